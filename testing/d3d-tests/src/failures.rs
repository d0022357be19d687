//! Each native allocation, submission and present of a small program fails in turn.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;

use ferrhi::*;
use windows::Win32::UI::WindowsAndMessaging::DestroyWindow;
use windows::core::{IUnknown, Interface};

use crate::intercept::{self, Fault};
use crate::window::Window;
use crate::{BACKENDS, dxbc, on, turn};

thread_local! {
    /// The bytes that this thread has allocated and not freed.
    static HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it hands every call to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const SHADERS: &str = "
    RWStructuredBuffer<uint> words : register(u0);
    [numthreads(1, 1, 1)] void count() { words[0] += 1; }

    cbuffer Tint : register(b0) { float4 tint; };
    Texture2D image : register(t0);
    SamplerState nearest : register(s0);
    float4 place(float2 position : POSITION) : SV_Position { return float4(position, 0, 1); }
    float4 shade() : SV_Target { return image.Sample(nearest, 0.5) * tint; }";

/// A program that makes every sort of object, uses every queue, and checks its own results.
struct Program {
    compute: ShaderPackage,
    vertex: ShaderPackage,
    pixel: ShaderPackage,
    window: Arc<Window>,
}

impl Program {
    fn new() -> Self {
        Self {
            compute: dxbc(SHADERS, c"count", c"cs_5_0"),
            vertex: dxbc(SHADERS, c"place", c"vs_5_0"),
            pixel: dxbc(SHADERS, c"shade", c"ps_5_0"),
            window: Arc::new(Window::new()),
        }
    }

    fn run(&self, device: &Device) -> Result<()> {
        self.compute(device)?;
        self.draw(device)?;
        self.present(device)?;
        device.wait_idle()
    }

    fn compute(&self, device: &Device) -> Result<()> {
        let desc = BufferDesc::unordered_access().size(16);
        let words = match device.capabilities().contains(Capabilities::HEAPS) {
            true => device.create_placed_buffer(
                desc,
                &device.create_heap(HeapDesc::new(1 << 16))?,
                0,
            )?,
            false => device.create_buffer(desc)?,
        };
        let view = device.create_buffer_view(&words, BufferViewDesc::structured(4))?;
        let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new(&self.compute))?;
        let mut copy = device.begin(Queue::Copy)?;
        copy.update_buffer(&words, &[41_u32]);
        let copied = device.submit([copy])?;
        let mut list = device.begin(Queue::Compute)?;
        list.wait_for(copied);
        list.clear_buffer(words.slice(4..), 7);
        list.bind_pipeline(&pipeline);
        list.bind(u(0), &view);
        list.dispatch([1, 1, 1]);
        let result = list.read_buffer(&words);
        device.submit([list])?;
        assert_eq!(result.wait::<u32>()?, [42, 7, 7, 7]);
        Ok(())
    }

    fn draw(&self, device: &Device) -> Result<()> {
        const INPUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];
        const COLOR: Format = Format::R8G8B8A8Unorm;
        let desc = GraphicsPipelineDesc::new(&self.vertex).pixel(&self.pixel).input(INPUT);
        let desc = desc.target(COLOR).depth(Format::D32Float, DepthStencil::DISABLED);
        let pipeline = device.create_graphics_pipeline(desc)?;
        let corners = [[-1.0_f32, -1.0], [-1.0, 3.0], [3.0, -1.0]];
        let vertices = device.create_buffer_with(BufferDesc::vertex(), &corners)?;
        let draws = BufferDesc::new(BufferUsage::INDIRECT);
        let draws = device.create_buffer_with(draws, &[3_u32, 1, 0, 0])?;
        let image = device.create_texture_with(TextureDesc::d2(COLOR, 1, 1), &[[255_u8; 4]])?;
        let sampler = device.create_sampler(SamplerDesc::point())?;
        let target = TextureDesc::target(COLOR, 1, 1).add_usage(TextureUsage::ANY_QUEUE);
        let target = device.create_texture(target)?;
        let depth = device.create_texture(TextureDesc::target(Format::D32Float, 1, 1))?;
        let ids = device.create_texture(TextureDesc::target(Format::R32Uint, 1, 1))?;
        let clock = device.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;
        device.timestamp_period(Queue::Graphics)?;

        let mut list = device.begin(Queue::Graphics)?;
        list.timed(&clock, 0, |list| list.render_pass(&[ids.cleared([u32::MAX; 4])], |_| {}));
        let colors = [target.cleared([0.0; 4])];
        let pass = RenderPassDesc::new(&colors).depth(DepthAttachment::cleared(&depth, 1.0));
        list.render_pass(pass, |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
            pass.bind(t(0), &image);
            pass.bind(s(0), &sampler);
            pass.set_constants(b(0), &[1.0_f32, 0.2, 0.0, 0.6]);
            pass.draw_indirect_count(&draws, draws.slice(4..), 1);
        });
        let (pixels, ids) = (list.read_texture(&target), list.read_texture(&ids));
        device.submit([list])?;
        assert_eq!(pixels.wait::<[u8; 4]>()?, [[255, 51, 0, 153]]);
        assert_eq!(ids.wait::<u32>()?, [u32::MAX]);
        Ok(())
    }

    fn present(&self, device: &Device) -> Result<()> {
        let desc = SwapChainDesc::new(16, 16).buffers(2);
        let mut chain = device.create_swap_chain(self.window.clone(), desc)?;
        show_a_frame(device, &mut chain)?;
        chain.resize(8, 8)?;
        show_a_frame(device, &mut chain)
    }
}

fn show_a_frame(device: &Device, chain: &mut SwapChain) -> Result<()> {
    let frame = chain.acquire()?.expect("the window is visible");
    let mut list = device.begin(Queue::Graphics)?;
    list.render_pass(&[frame.cleared([1.0; 4])], |_| {});
    device.submit([list])?;
    // Waiting keeps the order of the calls the same from run to run.
    device.wait(frame.present()?)
}

/// Runs the program on a new device with one call failing, and gives the names of the calls.
fn trial(
    program: &Program,
    backend: Backend,
    failing: Option<(usize, Fault)>,
) -> Vec<&'static str> {
    let held = HELD.get();
    let (outcome, mut calls) = intercept::run(failing, || {
        let device = Device::new(DeviceDesc::new().backend(backend))?;
        intercept::install(&device);
        let result = program.run(&device);
        if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::OutOfMemory) {
            program.run(&device).expect("the device works once there is memory again");
        }
        result.map(|()| intercept::count())
    });
    let failed = failing.and_then(|(index, _)| calls.names.get(index));
    let context = format!("{backend}, {failing:?} in {failed:?}: {outcome:?}");
    match (failing, outcome) {
        (None, outcome) => assert!(outcome.is_ok(), "{context}"),
        (Some((_, Fault::Removal)), Err(error)) => {
            assert_eq!(error.kind(), ErrorKind::DeviceLost, "{context}");
            assert!(error.to_string().contains("took too long"), "{context}");
        }
        (Some((_, Fault::OutOfMemory)), Err(error)) => {
            assert!(
                matches!(error.kind(), ErrorKind::OutOfMemory | ErrorKind::DeviceLost),
                "{context}"
            );
            assert!(error.to_string().contains("no memory"), "{context}");
        }
        // The failure came while the device was dropped, or it only cost an allocator its reuse.
        (Some((index, fault)), Ok(made)) => assert!(
            index >= made || (fault, failed) == (Fault::OutOfMemory, Some(&"ResetAllocator")),
            "{context}"
        ),
    }
    let native = calls.device.take().expect("something was created");
    assert_eq!(release(native), 0, "native objects outlive the device: {context}");
    let names = calls.names;
    let ours = names.capacity() * size_of::<&str>() + context.capacity();
    assert_eq!(HELD.get() - held, ours as isize, "memory outlives the device: {context}");
    names
}

/// Gives up a reference, and says how many are left. Every native object holds one of its device.
fn release(object: IUnknown) -> u32 {
    let release = object.vtable().Release;
    // SAFETY: the reference is owned, and given up once.
    unsafe { release(object.into_raw()) }
}

fn each_call_fails_in_turn(backend: Backend, fault: Fault, among: &[&str]) {
    let _turn = turn();
    let program = Program::new();
    // This also fills whatever is made once for the process, such as the loaded compiler.
    intercept::run(None, || ());
    let device = Device::new(DeviceDesc::new().backend(backend)).unwrap();
    program.run(&device).unwrap();
    intercept::install(&device);
    intercept::install_presenting(&device);
    drop(device);

    let names = trial(&program, backend, None);
    for name in among.iter().chain(&["CreateSwapChainForHwnd", "ResizeBuffers", "Present", "Map"]) {
        assert!(names.contains(name), "{name} is not among {names:?}");
    }
    // A trial takes seconds under Wine, so only a long run fails more than each call's first use.
    let is_long = std::env::var_os("FERRHI_FUZZ").is_some();
    for index in (0..names.len()).filter(|&at| is_long || !names[..at].contains(&names[at])) {
        trial(&program, backend, Some((index, fault)));
    }
    trial(&program, backend, None);
    println!("{backend}: {} calls", names.len());
}

const OF_D3D12: &[&str] = &["CreateHeap", "CreateCommittedResource", "Close", "Wait", "Signal"];
const OF_D3D11: &[&str] =
    &["CreateBuffer", "CreateTexture2D", "CreateGeometryShader", "CreateQuery"];

#[test]
fn d3d12_reports_no_memory_from_any_call_and_leaks_nothing() {
    each_call_fails_in_turn(Backend::D3d12, Fault::OutOfMemory, OF_D3D12);
}

#[test]
fn d3d12_reports_a_removal_at_any_call_with_its_reason_and_leaks_nothing() {
    each_call_fails_in_turn(Backend::D3d12, Fault::Removal, OF_D3D12);
}

#[test]
fn d3d11_reports_no_memory_from_any_call_and_leaks_nothing() {
    each_call_fails_in_turn(Backend::D3d11, Fault::OutOfMemory, OF_D3D11);
}

#[test]
fn d3d11_reports_a_removal_at_any_call_with_its_reason_and_leaks_nothing() {
    each_call_fails_in_turn(Backend::D3d11, Fault::Removal, OF_D3D11);
}

#[test]
fn a_destroyed_window_is_a_lost_surface_and_the_device_presents_to_the_next() {
    for backend in BACKENDS {
        on(backend, |device| {
            let window = Arc::new(Window::new());
            let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(16, 16))?;
            show_a_frame(device, &mut chain)?;
            // SAFETY: the window is this thread's.
            unsafe { DestroyWindow(window.raw()) }.unwrap();
            let error = show_a_frame(device, &mut chain).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::SurfaceLost, "{backend}: {error}");
            drop(chain);
            let desc = SwapChainDesc::new(16, 16).format(Format::B8G8R8A8UnormSrgb);
            show_a_frame(device, &mut device.create_swap_chain(Window::new(), desc)?)
        });
    }
}

//! A failure of any backend call is an error, and leaks nothing.

use super::idle_gpu::{IdleGpu, NoWindow};
use super::shader;
use crate::shader::Stage;
use crate::*;

/// Uses every kind of object once.
fn program(device: &Device) -> Result<()> {
    let texture = BindingKind::Texture(ViewDimension::D2, Scalar::Float);
    let vertex = shader(
        Stage::Vertex,
        &[(b(0), BindingKind::ConstantBuffer(16)), (b(1), BindingKind::ConstantBuffer(16))],
    );
    let pixel = shader(
        Stage::Pixel,
        &[(t(0).space(1), texture), (t(1), texture), (s(0), BindingKind::Sampler)],
    );
    let kernel = shader(
        Stage::Compute,
        &[(u(0), BindingKind::RwRawBuffer), (u(1), BindingKind::RwRawBuffer)],
    );

    let mut chain = device.create_swap_chain(NoWindow, SwapChainDesc::new(8, 8))?;
    let usage = TextureUsage::UNORDERED_ACCESS;
    let picture = device.create_texture_with(
        TextureDesc::target(Format::R8Unorm, 3, 2).add_usage(usage),
        &[0u8; 6],
    )?;
    picture.bindless_index()?;
    let heap = device.create_heap(HeapDesc::new(256))?;
    let buffer = device.create_placed_buffer(BufferDesc::unordered_access().size(16), &heap, 0)?;
    let counted =
        device.create_buffer_view(&buffer, BufferViewDesc::structured(4).counter(&buffer))?;
    let layout = device.create_binding_set_layout(BindingSetLayoutDesc::new(1).shader(&pixel))?;
    let set = device.create_binding_set(BindingSetDesc::new(&layout).bind(t(0), &picture))?;
    let desc = GraphicsPipelineDesc::new(&vertex).pixel(&pixel).target(chain.format()).set(&layout);
    let graphics =
        device.create_graphics_pipeline(desc.static_sampler(s(0), SamplerDesc::point()))?;
    let compute = device.create_compute_pipeline(ComputePipelineDesc::new(&kernel))?;
    let clock = device.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;
    let bundle = device.create_bundle(graphics.targets(), |pass| {
        pass.bind_pipeline(&graphics);
        pass.bind_set(&set);
        pass.set_constants(b(0), &[0u32; 4]);
        pass.draw(0..3);
    })?;

    for width in [8, 9] {
        chain.resize(width, 8)?;
        let frame = chain.acquire()?.expect("the window has an area");
        let mut list = device.begin(Queue::Graphics)?;
        list.bind_pipeline(&compute);
        list.bind(u(0), &counted);
        list.timed(&clock, 0, |list| list.dispatch([1, 1, 1]));
        list.copy_texture_to_buffer(&buffer, 0, &picture);
        list.render_pass(&[frame.discarded()], |pass| pass.execute(&bundle));
        device.submit([list])?;
        frame.present()?;
    }
    device.read_buffer::<u8>(&buffer).map(drop)
}

#[test]
fn each_backend_call_can_fail_with_an_error_and_no_leak() {
    let unharmed = IdleGpu::default();
    program(&unharmed.open()).unwrap();
    let calls = unharmed.machine().calls;
    assert!(calls > 40 && unharmed.machine().live.is_empty());

    for kind in [ErrorKind::OutOfMemory, ErrorKind::DeviceLost, ErrorKind::SurfaceLost] {
        for call in 1..=calls {
            let gpu = IdleGpu::default();
            gpu.machine().failure = Some((call, kind));
            let device = gpu.open();
            let error = program(&device).unwrap_err();
            assert!(error.to_string().contains("injected"), "call {call}: {error}");
            // Only losing the initial contents of resources turns a failure into a loss.
            assert!(error.kind() == kind || error.to_string().contains("initialised"), "{error}");
            let again = program(&device).map_err(|error| error.kind());
            match error.kind() {
                ErrorKind::DeviceLost => {
                    assert_eq!(again, Err(ErrorKind::DeviceLost), "call {call}")
                }
                _ => assert_eq!(again, Ok(()), "call {call}"),
            }
            drop(device);
            assert!(gpu.machine().live.is_empty(), "call {call} leaks after {kind:?}");
        }
    }
}

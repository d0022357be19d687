//! A Direct3D 12 device, and the making of resources and pipelines on it. None of this is timed.

use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, bail};
use windows::Win32::Foundation::HANDLE;
use windows::Win32::Graphics::Direct3D::Fxc::*;
use windows::Win32::Graphics::Direct3D::*;
use windows::Win32::Graphics::Direct3D12::*;
use windows::Win32::Graphics::Dxgi::Common::*;
use windows::Win32::Graphics::Dxgi::*;
use windows::core::{PCSTR, s};

use crate::draws::scene::{TEXTURES, Workload};

const FORMAT: DXGI_FORMAT = DXGI_FORMAT_R32_FLOAT;
const ONE_SAMPLE: DXGI_SAMPLE_DESC = DXGI_SAMPLE_DESC { Count: 1, Quality: 0 };
const DIRECT: D3D12_COMMAND_LIST_TYPE = D3D12_COMMAND_LIST_TYPE_DIRECT;

/// Bytes from one texel of a buffer to the next, where each is copied to or from a texture.
pub(super) const TEXEL_STRIDE: usize = D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT as usize;

pub(super) struct Gpu {
    pub(super) device: ID3D12Device,
    pub(super) queue: ID3D12CommandQueue,
    fence: ID3D12Fence,
    signalled: AtomicU64,
}

/// A closed command list, with an allocator of its own.
pub(super) struct List {
    pub(super) allocator: ID3D12CommandAllocator,
    pub(super) commands: ID3D12GraphicsCommandList,
}

/// A descriptor heap.
pub(super) struct Heap {
    pub(super) raw: ID3D12DescriptorHeap,
    step: usize,
}

impl Heap {
    pub(super) fn cpu(&self, index: usize) -> D3D12_CPU_DESCRIPTOR_HANDLE {
        // SAFETY: the heap is live.
        let start = unsafe { self.raw.GetCPUDescriptorHandleForHeapStart() };
        D3D12_CPU_DESCRIPTOR_HANDLE { ptr: start.ptr + index * self.step }
    }

    pub(super) fn gpu(&self, index: usize) -> D3D12_GPU_DESCRIPTOR_HANDLE {
        // SAFETY: the heap is live.
        let start = unsafe { self.raw.GetGPUDescriptorHandleForHeapStart() };
        D3D12_GPU_DESCRIPTOR_HANDLE { ptr: start.ptr + (index * self.step) as u64 }
    }
}

/// `object` as a description holds it, without a reference of its own.
fn lent<T: windows::core::Interface>(object: &T) -> ManuallyDrop<Option<T>> {
    // SAFETY: both are one pointer, and the copy is never released.
    unsafe { std::mem::transmute_copy(object) }
}

impl Gpu {
    pub(super) fn new(name: &str) -> Result<Self> {
        // SAFETY: each object comes from the call before, and each description outlives its call.
        unsafe {
            let factory: IDXGIFactory1 = CreateDXGIFactory1()?;
            let is_named = |adapter: &IDXGIAdapter1| {
                let text = |desc: DXGI_ADAPTER_DESC1| String::from_utf16_lossy(&desc.Description);
                adapter.GetDesc1().is_ok_and(|desc| text(desc).starts_with(name))
            };
            let adapter = (0..).map_while(|at| factory.EnumAdapters1(at).ok()).find(is_named);
            let adapter = adapter.with_context(|| format!("DXGI does not find {name}"))?;
            let mut device: Option<ID3D12Device> = None;
            D3D12CreateDevice(&adapter, D3D_FEATURE_LEVEL_11_0, &mut device)?;
            let device = device.context("there is no device")?;
            let queue = D3D12_COMMAND_QUEUE_DESC { Type: DIRECT, ..Default::default() };
            Ok(Self {
                queue: device.CreateCommandQueue(&queue)?,
                fence: device.CreateFence(0, D3D12_FENCE_FLAG_NONE)?,
                signalled: AtomicU64::new(0),
                device,
            })
        }
    }

    pub(super) fn list(&self) -> Result<List> {
        // SAFETY: the allocator is new.
        unsafe {
            let allocator: ID3D12CommandAllocator = self.device.CreateCommandAllocator(DIRECT)?;
            let commands: ID3D12GraphicsCommandList =
                self.device.CreateCommandList(0, DIRECT, &allocator, None)?;
            commands.Close()?;
            Ok(List { allocator, commands })
        }
    }

    /// A heap of target views, or else one of views that shaders see.
    pub(super) fn heap(&self, kind: D3D12_DESCRIPTOR_HEAP_TYPE, count: usize) -> Result<Heap> {
        let mut desc = D3D12_DESCRIPTOR_HEAP_DESC { Type: kind, ..Default::default() };
        desc.NumDescriptors = count as u32;
        if kind != D3D12_DESCRIPTOR_HEAP_TYPE_RTV {
            desc.Flags = D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE;
        }
        // SAFETY: the description outlives the call.
        unsafe {
            let step = self.device.GetDescriptorHandleIncrementSize(kind) as usize;
            Ok(Heap { raw: self.device.CreateDescriptorHeap(&desc)?, step })
        }
    }

    fn resource(
        &self,
        heap: D3D12_HEAP_TYPE,
        desc: D3D12_RESOURCE_DESC,
        state: D3D12_RESOURCE_STATES,
    ) -> Result<ID3D12Resource> {
        let heap = D3D12_HEAP_PROPERTIES { Type: heap, ..Default::default() };
        let desc = D3D12_RESOURCE_DESC {
            Height: 1,
            DepthOrArraySize: 1,
            MipLevels: 1,
            SampleDesc: ONE_SAMPLE,
            ..desc
        };
        let (flags, mut resource) = (D3D12_HEAP_FLAG_NONE, None);
        // SAFETY: the descriptions outlive the call.
        unsafe {
            self.device.CreateCommittedResource(&heap, flags, &desc, state, None, &mut resource)?;
        }
        resource.context("there is no resource")
    }

    /// A buffer of the upload or the readback heap that holds `bytes`.
    pub(super) fn buffer(&self, heap: D3D12_HEAP_TYPE, bytes: &[u8]) -> Result<ID3D12Resource> {
        let desc = D3D12_RESOURCE_DESC {
            Dimension: D3D12_RESOURCE_DIMENSION_BUFFER,
            Width: bytes.len() as u64,
            Layout: D3D12_TEXTURE_LAYOUT_ROW_MAJOR,
            ..Default::default()
        };
        let state = match heap {
            D3D12_HEAP_TYPE_UPLOAD => D3D12_RESOURCE_STATE_GENERIC_READ,
            _ => D3D12_RESOURCE_STATE_COPY_DEST,
        };
        let buffer = self.resource(heap, desc, state)?;
        // SAFETY: the buffer is new, and as long as the bytes.
        unsafe { with_bytes(&buffer, bytes.len(), |mapped| mapped.copy_from_slice(bytes)) }?;
        Ok(buffer)
    }

    /// A 1x1 texture.
    pub(super) fn texture(
        &self,
        flags: D3D12_RESOURCE_FLAGS,
        state: D3D12_RESOURCE_STATES,
    ) -> Result<ID3D12Resource> {
        let desc = D3D12_RESOURCE_DESC {
            Dimension: D3D12_RESOURCE_DIMENSION_TEXTURE2D,
            Width: 1,
            Format: FORMAT,
            Flags: flags,
            ..Default::default()
        };
        self.resource(D3D12_HEAP_TYPE_DEFAULT, desc, state)
    }

    /// Marks the end of all that has been submitted.
    pub(super) fn signal(&self) -> Result<()> {
        let value = self.signalled.fetch_add(1, Ordering::Relaxed) + 1;
        // SAFETY: the queue and the fence are live.
        Ok(unsafe { self.queue.Signal(&self.fence, value) }?)
    }

    /// Waits for the last [`signal`](Self::signal).
    pub(super) fn wait(&self) -> Result<()> {
        let value = self.signalled.load(Ordering::Relaxed);
        // SAFETY: with no event, the call itself waits.
        Ok(unsafe { self.fence.SetEventOnCompletion(value, HANDLE::default()) }?)
    }

    /// Runs what `record` records into `list`, which nothing else uses, and waits for it.
    pub(super) unsafe fn run(
        &self,
        List { allocator, commands }: &List,
        record: impl FnOnce(&ID3D12GraphicsCommandList) -> Result<()>,
    ) -> Result<()> {
        // SAFETY: the caller promises the list, and it is reset again only once it has finished.
        unsafe {
            commands.Reset(allocator, None)?;
            record(commands)?;
            commands.Close()?;
            self.queue.ExecuteCommandLists(&[Some(commands.clone().into())]);
            self.signal().and_then(|()| self.wait())?;
            Ok(allocator.Reset()?)
        }
    }

    /// The root signature of `workload`, which has one parameter, and its pipeline.
    pub(super) fn pipeline(
        &self,
        workload: Workload,
    ) -> Result<(ID3D12RootSignature, ID3D12PipelineState)> {
        let root = self.root_signature(workload)?;
        let vertex = compile(if workload.has_meshes() { c"vs_mesh" } else { c"vs_cover" })?;
        let pixel = compile(if workload.has_meshes() { c"ps_materials" } else { c"ps_constants" })?;
        let code = |code: &[u8]| D3D12_SHADER_BYTECODE {
            pShaderBytecode: code.as_ptr().cast(),
            BytecodeLength: code.len(),
        };
        let element = |name, format, slot| D3D12_INPUT_ELEMENT_DESC {
            SemanticName: name,
            Format: format,
            InputSlot: slot,
            ..Default::default()
        };
        let elements = [
            element(s!("POSITION"), DXGI_FORMAT_R32G32_FLOAT, 0),
            element(s!("WEIGHT"), FORMAT, 1),
        ];
        let mut desc = D3D12_GRAPHICS_PIPELINE_STATE_DESC {
            pRootSignature: lent(&root),
            VS: code(&vertex),
            PS: code(&pixel),
            SampleMask: u32::MAX,
            PrimitiveTopologyType: D3D12_PRIMITIVE_TOPOLOGY_TYPE_TRIANGLE,
            NumRenderTargets: 1,
            SampleDesc: ONE_SAMPLE,
            ..Default::default()
        };
        desc.RTVFormats[0] = FORMAT;
        desc.RasterizerState.FillMode = D3D12_FILL_MODE_SOLID;
        desc.RasterizerState.CullMode = D3D12_CULL_MODE_NONE;
        desc.BlendState.RenderTarget[0] = D3D12_RENDER_TARGET_BLEND_DESC {
            BlendEnable: true.into(),
            SrcBlend: D3D12_BLEND_ONE,
            DestBlend: D3D12_BLEND_ONE,
            BlendOp: D3D12_BLEND_OP_ADD,
            SrcBlendAlpha: D3D12_BLEND_ONE,
            DestBlendAlpha: D3D12_BLEND_ONE,
            BlendOpAlpha: D3D12_BLEND_OP_ADD,
            RenderTargetWriteMask: 0xf,
            ..Default::default()
        };
        if workload.has_meshes() {
            desc.InputLayout.pInputElementDescs = elements.as_ptr();
            desc.InputLayout.NumElements = 2;
        }
        // SAFETY: all that the description points to outlives the call.
        let pipeline = unsafe { self.device.CreateGraphicsPipelineState(&desc) }?;
        Ok((root, pipeline))
    }

    fn root_signature(&self, workload: Workload) -> Result<ID3D12RootSignature> {
        let textures = D3D12_DESCRIPTOR_RANGE {
            RangeType: D3D12_DESCRIPTOR_RANGE_TYPE_SRV,
            NumDescriptors: TEXTURES as u32,
            ..Default::default()
        };
        let mut parameter = D3D12_ROOT_PARAMETER {
            ParameterType: D3D12_ROOT_PARAMETER_TYPE_CBV,
            ShaderVisibility: D3D12_SHADER_VISIBILITY_PIXEL,
            ..Default::default()
        };
        if workload.has_meshes() {
            parameter.ParameterType = D3D12_ROOT_PARAMETER_TYPE_DESCRIPTOR_TABLE;
            parameter.Anonymous.DescriptorTable = D3D12_ROOT_DESCRIPTOR_TABLE {
                NumDescriptorRanges: 1,
                pDescriptorRanges: &textures,
            };
        }
        let desc = D3D12_ROOT_SIGNATURE_DESC {
            NumParameters: 1,
            pParameters: &parameter,
            Flags: D3D12_ROOT_SIGNATURE_FLAG_ALLOW_INPUT_ASSEMBLER_INPUT_LAYOUT,
            ..Default::default()
        };
        let mut blob = None;
        // SAFETY: all that the description points to outlives the call.
        unsafe {
            D3D12SerializeRootSignature(&desc, D3D_ROOT_SIGNATURE_VERSION_1, &mut blob, None)?;
            Ok(self.device.CreateRootSignature(0, &bytes_of(blob))?)
        }
    }
}

fn bytes_of(blob: Option<ID3DBlob>) -> Vec<u8> {
    // SAFETY: a blob holds as many bytes as it says.
    blob.map_or(Vec::new(), |blob| unsafe {
        std::slice::from_raw_parts(blob.GetBufferPointer().cast(), blob.GetBufferSize()).to_vec()
    })
}

fn compile(entry: &CStr) -> Result<Vec<u8>> {
    const SOURCE: &str = include_str!("../../../shaders/draws.hlsl");
    let profile = if entry.to_bytes().starts_with(b"vs") { s!("vs_5_1") } else { s!("ps_5_1") };
    let (mut code, mut errors) = (None, None);
    // SAFETY: the source is as long as is said, and the names end in a zero.
    let result = unsafe {
        D3DCompile(
            SOURCE.as_ptr().cast(),
            SOURCE.len(),
            None,
            None,
            None,
            PCSTR(entry.as_ptr().cast()),
            profile,
            D3DCOMPILE_ENABLE_UNBOUNDED_DESCRIPTOR_TABLES,
            0,
            &mut code,
            Some(&mut errors),
        )
    };
    if result.is_err() {
        bail!("{}", String::from_utf8_lossy(&bytes_of(errors)));
    }
    Ok(bytes_of(code))
}

/// Lends the first `size` bytes of a mappable buffer, which nothing else uses.
pub(super) unsafe fn with_bytes<T>(
    buffer: &ID3D12Resource,
    size: usize,
    access: impl FnOnce(&mut [u8]) -> T,
) -> Result<T> {
    let mut start = std::ptr::null_mut();
    // SAFETY: the caller promises the bytes, and they stay mapped while they are lent.
    unsafe {
        buffer.Map(0, None, Some(&mut start))?;
        let result = access(std::slice::from_raw_parts_mut(start.cast(), size));
        buffer.Unmap(0, None);
        Ok(result)
    }
}

pub(super) fn transition(
    resource: &ID3D12Resource,
    before: D3D12_RESOURCE_STATES,
    after: D3D12_RESOURCE_STATES,
) -> [D3D12_RESOURCE_BARRIER; 1] {
    let mut barrier = D3D12_RESOURCE_BARRIER::default();
    barrier.Anonymous.Transition = ManuallyDrop::new(D3D12_RESOURCE_TRANSITION_BARRIER {
        pResource: lent(resource),
        Subresource: 0,
        StateBefore: before,
        StateAfter: after,
    });
    [barrier]
}

/// The one texel of a texture, for a copy.
pub(super) fn texel_of(texture: &ID3D12Resource) -> D3D12_TEXTURE_COPY_LOCATION {
    D3D12_TEXTURE_COPY_LOCATION { pResource: lent(texture), ..Default::default() }
}

/// Texel number `index` of a buffer, for a copy.
pub(super) fn texel_in(buffer: &ID3D12Resource, index: usize) -> D3D12_TEXTURE_COPY_LOCATION {
    let mut location = texel_of(buffer);
    location.Type = D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT;
    location.Anonymous.PlacedFootprint = D3D12_PLACED_SUBRESOURCE_FOOTPRINT {
        Offset: (index * TEXEL_STRIDE) as u64,
        Footprint: D3D12_SUBRESOURCE_FOOTPRINT {
            Format: FORMAT,
            Width: 1,
            Height: 1,
            Depth: 1,
            RowPitch: D3D12_TEXTURE_DATA_PITCH_ALIGNMENT,
        },
    };
    location
}

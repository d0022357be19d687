//! The basic workloads by hand: the fewest Direct3D 12 calls that do each, and nothing between them.

mod gpu;

use anyhow::Result;
use bytemuck::{bytes_of, cast_slice};
use windows::Win32::Foundation::RECT;
use windows::Win32::Graphics::Direct3D::D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST;
use windows::Win32::Graphics::Direct3D12::*;
use windows::Win32::Graphics::Dxgi::Common::DXGI_FORMAT_R32_UINT;

use self::gpu::{Gpu, Heap, List, TEXEL_STRIDE, texel_in, texel_of, transition, with_bytes};
use super::scene::{CONSTANT_STRIDE, Scene, TEXTURES, Workload};
use super::{Contestant, LISTS};

const TARGET: D3D12_RESOURCE_STATES = D3D12_RESOURCE_STATE_RENDER_TARGET;

pub(crate) struct RawD3d12 {
    gpu: Gpu,
    /// In the order of [`Workload::BASIC`].
    pipelines: Vec<(ID3D12RootSignature, ID3D12PipelineState)>,
    constants: u64,
    objects: Vec<Object>,
    views: Heap,
    target_views: Heap,
    lists: Vec<(List, ID3D12Resource)>,
    pixels: ID3D12Resource,
    _resources: Vec<ID3D12Resource>,
}

struct Object {
    table: D3D12_GPU_DESCRIPTOR_HANDLE,
    vertices: [D3D12_VERTEX_BUFFER_VIEW; 2],
    indices: D3D12_INDEX_BUFFER_VIEW,
}

impl RawD3d12 {
    pub(crate) fn new(adapter: &str, scene: &Scene) -> Result<Self> {
        let gpu = Gpu::new(adapter)?;
        let count = scene.objects.len() * TEXTURES;
        let views = gpu.heap(D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, count)?;
        let target_views = gpu.heap(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, LISTS)?;
        let mut resources = load_textures(&gpu, scene, &views)?;
        let mut upload = |bytes: &[u8]| -> Result<(u64, u32)> {
            let buffer = resources.push_mut(gpu.buffer(D3D12_HEAP_TYPE_UPLOAD, bytes)?);
            // SAFETY: it is a live buffer.
            Ok((unsafe { buffer.GetGPUVirtualAddress() }, bytes.len() as u32))
        };
        let stream = |(address, size), stride| D3D12_VERTEX_BUFFER_VIEW {
            BufferLocation: address,
            SizeInBytes: size,
            StrideInBytes: stride,
        };
        let mut objects = Vec::new();
        for object in &scene.objects {
            let vertices = [
                stream(upload(cast_slice(&object.positions))?, 8),
                stream(upload(cast_slice(&object.weights))?, 4),
            ];
            let (address, size) = upload(cast_slice(&object.indices))?;
            let indices = D3D12_INDEX_BUFFER_VIEW {
                BufferLocation: address,
                SizeInBytes: size,
                Format: DXGI_FORMAT_R32_UINT,
            };
            objects.push(Object { table: views.gpu(objects.len() * TEXTURES), vertices, indices });
        }
        let list = |index| {
            let target = gpu.texture(D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, TARGET)?;
            // SAFETY: the heap has a place for each list's target.
            unsafe { gpu.device.CreateRenderTargetView(&target, None, target_views.cpu(index)) };
            Ok((gpu.list()?, target))
        };
        Ok(Self {
            pipelines: Workload::BASIC.iter().map(|&it| gpu.pipeline(it)).collect::<Result<_>>()?,
            constants: upload(cast_slice(&scene.constants))?.0,
            objects: scene.shuffle(objects),
            lists: (0..LISTS).map(list).collect::<Result<_>>()?,
            pixels: gpu.buffer(D3D12_HEAP_TYPE_READBACK, &[0; LISTS * TEXEL_STRIDE])?,
            _resources: resources,
            views,
            target_views,
            gpu,
        })
    }
}

/// Makes every object's textures, with their views in order in `views`.
fn load_textures(gpu: &Gpu, scene: &Scene, views: &Heap) -> Result<Vec<ID3D12Resource>> {
    let texels: Vec<_> = scene.objects.iter().flat_map(|object| object.texels).collect();
    let mut bytes = vec![0; texels.len() * TEXEL_STRIDE];
    for (place, texel) in bytes.chunks_mut(TEXEL_STRIDE).zip(&texels) {
        place[..4].copy_from_slice(bytes_of(texel));
    }
    let staging = gpu.buffer(D3D12_HEAP_TYPE_UPLOAD, &bytes)?;
    let (filled, read) =
        (D3D12_RESOURCE_STATE_COPY_DEST, D3D12_RESOURCE_STATE_PIXEL_SHADER_RESOURCE);
    let mut textures = Vec::new();
    // SAFETY: the list is new, and the heap and the staging buffer have a place for each texture.
    unsafe {
        gpu.run(&gpu.list()?, |commands| {
            for index in 0..texels.len() {
                let texture = &*textures.push_mut(gpu.texture(D3D12_RESOURCE_FLAG_NONE, filled)?);
                let source = texel_in(&staging, index);
                commands.CopyTextureRegion(&texel_of(texture), 0, 0, 0, &source, None);
                commands.ResourceBarrier(&transition(texture, filled, read));
                gpu.device.CreateShaderResourceView(texture, None, views.cpu(index));
            }
            Ok(())
        })?;
    }
    Ok(textures)
}

impl Contestant for RawD3d12 {
    fn supports(&self, workload: Workload) -> bool {
        Workload::BASIC.contains(&workload)
    }

    fn record(&self, list: usize, workload: Workload, repeats: usize) -> Result<()> {
        let (List { allocator, commands }, _) = &self.lists[list];
        let (root, pipeline) = &self.pipelines[workload as usize];
        let target = self.target_views.cpu(list);
        let viewport =
            D3D12_VIEWPORT { Width: 1.0, Height: 1.0, MaxDepth: 1.0, ..Default::default() };
        // SAFETY: in a round one thread records each list, once, after `finish` has reset its
        // allocator. Each arm binds all that its pipeline uses.
        unsafe {
            commands.Reset(allocator, pipeline)?;
            commands.SetDescriptorHeaps(&[Some(self.views.raw.clone())]);
            commands.SetGraphicsRootSignature(root);
            commands.IASetPrimitiveTopology(D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
            commands.RSSetViewports(&[viewport]);
            commands.RSSetScissorRects(&[RECT { left: 0, top: 0, right: 1, bottom: 1 }]);
            commands.OMSetRenderTargets(1, Some(&target), false, None);
            commands.ClearRenderTargetView(target, &[0.0; 4], None);
            for _ in 0..repeats {
                if workload == Workload::Constants {
                    for index in 0..self.objects.len() {
                        let address = self.constants + (index * CONSTANT_STRIDE) as u64;
                        commands.SetGraphicsRootConstantBufferView(0, address);
                        commands.DrawInstanced(3, 1, 0, 0);
                    }
                    continue;
                }
                for object in &self.objects {
                    commands.SetGraphicsRootDescriptorTable(0, object.table);
                    commands.IASetVertexBuffers(0, Some(&object.vertices));
                    commands.IASetIndexBuffer(Some(&object.indices));
                    commands.DrawIndexedInstanced(3, 1, 0, 0, 0);
                }
            }
            Ok(commands.Close()?)
        }
    }

    fn submit(&self, lists: usize) -> Result<()> {
        let all: [_; LISTS] =
            std::array::from_fn(|at| Some(self.lists[at].0.commands.clone().into()));
        // SAFETY: the lists have been recorded and closed.
        unsafe { self.gpu.queue.ExecuteCommandLists(&all[..lists]) };
        self.gpu.signal()
    }

    fn finish(&self, lists: usize) -> Result<Vec<f32>> {
        let (lists, source) = (&self.lists[..lists], D3D12_RESOURCE_STATE_COPY_SOURCE);
        self.gpu.wait()?;
        // SAFETY: one thread ends a round. Allocators are reset and memory is read only after a
        // wait, and the buffer holds a texel for each list.
        unsafe {
            lists.iter().try_for_each(|(list, _)| list.allocator.Reset())?;
            self.gpu.run(&lists[0].0, |commands| {
                for (index, (_, target)) in lists.iter().enumerate() {
                    let place = texel_in(&self.pixels, index);
                    commands.ResourceBarrier(&transition(target, TARGET, source));
                    commands.CopyTextureRegion(&place, 0, 0, 0, &texel_of(target), None);
                    commands.ResourceBarrier(&transition(target, source, TARGET));
                }
                Ok(())
            })?;
            with_bytes(&self.pixels, lists.len() * TEXEL_STRIDE, |bytes| {
                bytes
                    .chunks(TEXEL_STRIDE)
                    .map(|it| bytemuck::pod_read_unaligned(&it[..4]))
                    .collect()
            })
        }
    }
}

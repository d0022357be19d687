//! The workloads through wgpu, with its debug flags off.

use std::num::{NonZeroU32, NonZeroU64};
use std::sync::Mutex;

use anyhow::Result;
use bytemuck::{bytes_of, cast_slice};
use ferrhi::AdapterInfo;
use ferrhi_backend::contract::lock;
use wgpu::util::{DeviceExt, RenderEncoder};

use super::{
    Contestant, LISTS,
    scene::{self, CONSTANT_SIZE, CONSTANT_STRIDE, Indices, Scene, TEXTURES, Workload},
};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::R32Float;
const CONSTANTS_BINDING: u32 = 7;
const BINDLESS: wgpu::Features = wgpu::Features::TEXTURE_BINDING_ARRAY
    .union(wgpu::Features::SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING)
    .union(wgpu::Features::IMMEDIATES);
const TEXTURE: wgpu::BindingType = wgpu::BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: false },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

pub(crate) struct ThroughWgpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    constants: (wgpu::RenderPipeline, wgpu::BindGroup),
    materials: wgpu::RenderPipeline,
    material_layout: wgpu::BindGroupLayout,
    bindless: Option<(wgpu::RenderPipeline, wgpu::BindGroup)>,
    bundle: wgpu::RenderBundle,
    objects: Vec<Object>,
    indices: Vec<Indices>,
    targets: [wgpu::TextureView; LISTS],
    lists: [Mutex<Option<wgpu::CommandBuffer>>; LISTS],
}

struct Object {
    group: wgpu::BindGroup,
    views: Vec<wgpu::TextureView>,
    vertices: [wgpu::Buffer; 2],
    indices: wgpu::Buffer,
}

impl Object {
    fn draw_mesh<'a>(&'a self, pass: &mut impl RenderEncoder<'a>) {
        pass.set_vertex_buffer(0, Some(self.vertices[0].slice(..)));
        pass.set_vertex_buffer(1, Some(self.vertices[1].slice(..)));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..3, 0, 0..1);
    }
}

fn group_of(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    views: &[wgpu::TextureView],
) -> wgpu::BindGroup {
    let entries: [_; TEXTURES] = std::array::from_fn(|at| wgpu::BindGroupEntry {
        binding: at as u32,
        resource: wgpu::BindingResource::TextureView(&views[at]),
    });
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

impl ThroughWgpu {
    pub(crate) fn new(adapter: &AdapterInfo, scene: &Scene) -> Result<Self> {
        let (device, queue) =
            crate::wgpu_device::open(adapter, wgpu::Features::FLOAT32_BLENDABLE | BINDLESS)?;
        let table_size = (scene.objects.len() * TEXTURES) as u32;
        let has_bindless = device.features().contains(BINDLESS)
            && device.limits().max_binding_array_elements_per_shader_stage >= table_size;

        let maker = Maker {
            shaders: device.create_shader_module(wgpu::include_wgsl!("../../shaders/draws.wgsl")),
            device: &device,
            queue: &queue,
        };
        let layout = maker.layout((0..TEXTURES as u32).map(|binding| (binding, TEXTURE, None)));
        let materials = maker.pipeline(Workload::Materials, &layout, &maker.shaders);
        let (mut objects, mut views, mut indices) = (Vec::new(), Vec::new(), Vec::new());
        for object in &scene.objects {
            let first = views.len();
            views.extend(
                object.texels.map(|it| maker.texture(it, wgpu::TextureUsages::TEXTURE_BINDING)),
            );
            objects.push(maker.object(object, &layout, &views[first..]));
            let textures = std::array::from_fn(|index| (first + index) as u32);
            indices.push(Indices { textures, weight: object.weights[0] });
        }
        let objects = scene.shuffle(objects);

        let mut bundle =
            device.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
                color_formats: &[Some(FORMAT)],
                sample_count: 1,
                ..Default::default()
            });
        draw_objects(&mut bundle, &materials, &objects);
        let target = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let contestant = Self {
            constants: maker.constants(scene),
            bindless: has_bindless.then(|| maker.bindless(&views)),
            bundle: bundle.finish(&Default::default()),
            targets: std::array::from_fn(|_| maker.texture(0.0, target)),
            lists: Default::default(),
            indices: scene.shuffle(indices),
            materials,
            material_layout: layout,
            objects,
            device,
            queue,
        };
        contestant.finish(LISTS)?;
        Ok(contestant)
    }
}

struct Maker<'a> {
    device: &'a wgpu::Device,
    queue: &'a wgpu::Queue,
    shaders: wgpu::ShaderModule,
}

impl Maker<'_> {
    fn buffer(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        (self.device).create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    fn texture(&self, texel: f32, usage: wgpu::TextureUsages) -> wgpu::TextureView {
        let desc = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d::default(),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: FORMAT,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        (self.device.create_texture_with_data(
            self.queue,
            &desc,
            Default::default(),
            bytes_of(&texel),
        ))
        .create_view(&Default::default())
    }

    fn layout(
        &self,
        entries: impl IntoIterator<Item = (u32, wgpu::BindingType, Option<NonZeroU32>)>,
    ) -> wgpu::BindGroupLayout {
        let visibility = wgpu::ShaderStages::FRAGMENT;
        let entries: Vec<_> = (entries.into_iter())
            .map(|(binding, ty, count)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility,
                ty,
                count,
            })
            .collect();
        (self.device).create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        })
    }

    fn group<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = (u32, wgpu::BindingResource<'a>)>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (resources.into_iter())
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        (self.device).create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    fn object(
        &self,
        object: &scene::Object,
        layout: &wgpu::BindGroupLayout,
        views: &[wgpu::TextureView],
    ) -> Object {
        Object {
            group: group_of(self.device, layout, views),
            views: views.to_vec(),
            vertices: [cast_slice(&object.positions), cast_slice(&object.weights)]
                .map(|bytes| self.buffer(bytes, wgpu::BufferUsages::VERTEX)),
            indices: self.buffer(cast_slice(&object.indices), wgpu::BufferUsages::INDEX),
        }
    }

    fn constants(&self, scene: &Scene) -> (wgpu::RenderPipeline, wgpu::BindGroup) {
        let size = NonZeroU64::new(CONSTANT_SIZE as u64);
        let ty = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: true,
            min_binding_size: size,
        };
        let layout = self.layout([(CONSTANTS_BINDING, ty, None)]);
        let buffer = &self.buffer(cast_slice(&scene.constants), wgpu::BufferUsages::UNIFORM);
        let range = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size });
        let group = self.group(&layout, [(CONSTANTS_BINDING, range)]);
        (self.pipeline(Workload::Constants, &layout, &self.shaders), group)
    }

    fn bindless(&self, views: &[wgpu::TextureView]) -> (wgpu::RenderPipeline, wgpu::BindGroup) {
        let layout = self.layout([(0, TEXTURE, NonZeroU32::new(views.len() as u32))]);
        let views: Vec<_> = views.iter().collect();
        let group = self.group(&layout, [(0, wgpu::BindingResource::TextureViewArray(&views))]);
        let shader =
            self.device.create_shader_module(wgpu::include_wgsl!("../../shaders/bindless.wgsl"));
        (self.pipeline(Workload::Bindless, &layout, &shader), group)
    }

    fn pipeline(
        &self,
        workload: Workload,
        group: &wgpu::BindGroupLayout,
        pixel_shaders: &wgpu::ShaderModule,
    ) -> wgpu::RenderPipeline {
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(group)],
            immediate_size: if workload == Workload::Bindless {
                size_of::<Indices>() as u32
            } else {
                0
            },
        });
        let stream = |array_stride, attributes| {
            let step_mode = wgpu::VertexStepMode::Vertex;
            Some(wgpu::VertexBufferLayout { array_stride, step_mode, attributes })
        };
        let (positions, weights) =
            (wgpu::vertex_attr_array![0 => Float32x2], wgpu::vertex_attr_array![1 => Float32]);
        let streams = [stream(8, &positions[..]), stream(4, &weights[..])];
        let add = wgpu::BlendComponent {
            dst_factor: wgpu::BlendFactor::One,
            ..wgpu::BlendComponent::REPLACE
        };
        let vertex = Some(if workload.has_meshes() { "vs_mesh" } else { "vs_cover" });
        let pixel = &format!("ps_{}", workload.name());
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &self.shaders,
                entry_point: vertex,
                compilation_options: Default::default(),
                buffers: if workload.has_meshes() { &streams } else { &[] },
            },
            fragment: Some(wgpu::FragmentState {
                module: pixel_shaders,
                entry_point: Some(pixel),
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState {
                    blend: Some(wgpu::BlendState { color: add, alpha: add }),
                    ..FORMAT.into()
                })],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}

fn draw_objects<'a>(
    pass: &mut impl RenderEncoder<'a>,
    pipeline: &'a wgpu::RenderPipeline,
    objects: &'a [Object],
) {
    pass.set_pipeline(pipeline);
    for object in objects {
        pass.set_bind_group(0, Some(&object.group), &[]);
        object.draw_mesh(pass);
    }
}

impl Contestant for ThroughWgpu {
    fn supports(&self, workload: Workload) -> bool {
        workload != Workload::Bindless || self.bindless.is_some()
    }

    fn record(&self, list: usize, workload: Workload, repeats: usize) -> Result<()> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.targets[list],
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations::default(),
            })],
            ..Default::default()
        });
        for _ in 0..repeats {
            match (workload, &self.bindless) {
                (Workload::Constants, _) => {
                    let (pipeline, group) = &self.constants;
                    pass.set_pipeline(pipeline);
                    for index in 0..self.objects.len() {
                        pass.set_bind_group(0, group, &[(index * CONSTANT_STRIDE) as u32]);
                        pass.draw(0..3, 0..1);
                    }
                }
                (Workload::Materials, _) => draw_objects(&mut pass, &self.materials, &self.objects),
                // wgpu binds textures only in groups, so each draw makes one.
                (Workload::Slots, _) => {
                    pass.set_pipeline(&self.materials);
                    for object in &self.objects {
                        let group = group_of(&self.device, &self.material_layout, &object.views);
                        pass.set_bind_group(0, &group, &[]);
                        object.draw_mesh(&mut pass);
                    }
                }
                (Workload::Bundle, _) => pass.execute_bundles([&self.bundle]),
                (Workload::Bindless, Some((pipeline, group))) => {
                    pass.set_pipeline(pipeline);
                    pass.set_bind_group(0, group, &[]);
                    for indices in &self.indices {
                        pass.set_immediates(0, bytes_of(indices));
                        pass.draw(0..3, 0..1);
                    }
                }
                _ => anyhow::bail!("wgpu cannot do it"),
            }
        }
        drop(pass);
        *lock(&self.lists[list]) = Some(encoder.finish());
        Ok(())
    }

    fn submit(&self, lists: usize) -> Result<()> {
        self.queue.submit(self.lists[..lists].iter().filter_map(|list| lock(list).take()));
        Ok(())
    }

    fn finish(&self, lists: usize) -> Result<Vec<f32>> {
        let pixels = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 4 * lists as u64,
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let mut encoder = self.device.create_command_encoder(&Default::default());
        for (target, offset) in self.targets[..lists].iter().zip((0..).step_by(4)) {
            let layout = wgpu::TexelCopyBufferLayout { offset, ..Default::default() };
            let to = wgpu::TexelCopyBufferInfo { buffer: &pixels, layout };
            encoder.copy_texture_to_buffer(
                target.texture().as_image_copy(),
                to,
                Default::default(),
            );
        }
        self.queue.submit([encoder.finish()]);
        let bytes = crate::wgpu_device::read(&self.device, &pixels)?;
        Ok(bytes.chunks(4).map(bytemuck::pod_read_unaligned).collect())
    }
}

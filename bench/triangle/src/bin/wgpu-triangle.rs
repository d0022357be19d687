//! A red triangle through wgpu.

use pollster::block_on;
use triangle::SIDE;
use wgpu::*;

const FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

fn pipeline(device: &Device) -> RenderPipeline {
    let module = &device.create_shader_module(include_wgsl!("../../shaders/red.wgsl"));
    device.create_render_pipeline(&RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

fn main() -> triangle::Result<()> {
    triangle::run(|| {
        let flags = InstanceFlags::empty();
        let instance =
            InstanceDescriptor { flags, ..InstanceDescriptor::new_without_display_handle() };
        let adapter = block_on(Instance::new(instance).request_adapter(&Default::default()))?;
        let (device, queue) = block_on(adapter.request_device(&Default::default()))?;
        let target = device.create_texture(&TextureDescriptor {
            label: None,
            size: Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: TextureDimension::D2,
            format: FORMAT,
            usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        let buffer = &device.create_buffer(&BufferDescriptor {
            label: None,
            size: (4 * SIDE * SIDE).into(),
            usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&RenderPassDescriptor {
            color_attachments: &[Some(RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: Operations { load: LoadOp::Clear(Color::BLACK), store: StoreOp::Store },
            })],
            ..Default::default()
        });
        pass.set_pipeline(&pipeline(&device));
        pass.draw(0..3, 0..1);
        drop(pass);
        let layout = TexelCopyBufferLayout { bytes_per_row: Some(4 * SIDE), ..Default::default() };
        let rows = TexelCopyBufferInfo { buffer, layout };
        encoder.copy_texture_to_buffer(target.as_image_copy(), rows, target.size());
        queue.submit([encoder.finish()]);
        buffer.map_async(MapMode::Read, .., drop);
        device.poll(PollType::wait_indefinitely())?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    })
}

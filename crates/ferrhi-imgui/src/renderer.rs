//! Turning a frame's draw lists into one render pass.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;

use bytemuck::{Pod, Zeroable};
use dear_imgui_rs::{
    BackendFlags, Context, DrawCmd, DrawData, SynchronousRendererConsumer, TextureId, sys,
};
use ferrhi::{
    Blend, ColorSpace, CommandList, Device, Format, GraphicsPipeline, GraphicsPipelineDesc,
    IndexFormat, Rect, RenderPass, RenderPassDesc, Result, Sampler, SamplerDesc, ShaderPackage,
    TextureView, s, t,
};

use crate::geometry::{Geometry, LAYOUT};
use crate::refused;
use crate::textures::Textures;

const VERTEX_SHADER: &[u8] = include_bytes!("../shaders/compiled/imgui.vs_main.fshader");
const PIXEL_SHADER: &[u8] = include_bytes!("../shaders/compiled/imgui.ps_main.fshader");

/// `Draw` in `imgui.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Draw {
    scale: [f32; 2],
    offset: [f32; 2],
    encoding: u32,
    white: f32,
    texture_is_linear: u32,
}

/// Draws the frames of one Dear ImGui [`Context`].
pub struct Renderer {
    device: Device,
    consumer: SynchronousRendererConsumer,
    pipelines: HashMap<Format, GraphicsPipeline>,
    geometry: Geometry,
    painter: Painter,
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("device", &self.device).finish_non_exhaustive()
    }
}

/// What a pass reads.
struct Painter {
    textures: Textures,
    linear: Sampler,
    point: Sampler,
    color_space: ColorSpace,
    white: f32,
}

impl Renderer {
    /// Becomes the renderer of `context`, before its first frame.
    pub fn new(device: &Device, context: &mut Context) -> Result<Self> {
        let consumer = context.create_synchronous_renderer_consumer().map_err(refused)?;
        context.set_renderer_name(Some("ferrhi-imgui")).map_err(refused)?;
        let flags = BackendFlags::RENDERER_HAS_TEXTURES | BackendFlags::RENDERER_HAS_VTX_OFFSET;
        let io = context.io_mut();
        io.set_backend_flags(io.backend_flags() | flags);
        let platform = context.platform_io_mut();
        // SAFETY: the markers have the callbacks' signature, last for ever, and touch nothing.
        unsafe {
            platform.set_draw_callback_reset_render_state_raw(Some(marker::<0>));
            platform.set_draw_callback_set_sampler_linear_raw(Some(marker::<1>));
            platform.set_draw_callback_set_sampler_nearest_raw(Some(marker::<2>));
            platform.set_draw_callback_set_sampler_from_texture_raw(Some(marker::<3>));
        }
        let painter = Painter {
            textures: Textures::default(),
            linear: device.create_sampler(SamplerDesc::linear())?,
            point: device.create_sampler(SamplerDesc::point())?,
            color_space: ColorSpace::Srgb,
            white: 80.0,
        };
        let (pipelines, geometry) = Default::default();
        Ok(Self { device: device.clone(), consumer, pipelines, geometry, painter })
    }

    /// Says how the display reads the targets from now on, and how many nits white has in HDR.
    pub fn set_color_space(&mut self, color_space: ColorSpace, white: f32) {
        (self.painter.color_space, self.painter.white) = (color_space, white);
    }

    /// Lets widgets show a 2D view, which is kept alive until it is [removed](Self::remove_texture).
    ///
    /// Its values are taken to be sRGB-encoded, whether or not its format says so.
    pub fn add_texture(&mut self, view: &TextureView) -> TextureId {
        self.painter.textures.add(view)
    }

    /// Gives back the view behind `id`. Frames that have been drawn may still be in flight.
    pub fn remove_texture(&mut self, id: TextureId) -> Option<TextureView> {
        self.painter.textures.views.remove(&id)
    }

    /// Ends the frame of `context`, and records a pass that draws it over what `target` holds.
    ///
    /// The target has one sample, and its size is the display's times the framebuffer scale.
    pub fn draw(
        &mut self,
        context: &mut Context,
        list: &mut CommandList,
        target: &TextureView,
    ) -> Result<()> {
        let frame = context.try_render(&self.consumer).map_err(refused)?;
        let requests = frame.texture_requests().iter();
        let feedback = requests.map(|request| self.painter.textures.serve(&self.device, request));
        let feedback = feedback.collect::<Result<Vec<_>>>()?;
        let frame = frame.reconcile_texture_feedback(feedback).map_err(refused)?;

        let pipeline = match self.pipelines.entry(target.format()) {
            Entry::Occupied(made) => made.into_mut(),
            Entry::Vacant(place) => place.insert(create_pipeline(&self.device, target.format())?),
        };
        let [vertices, indices] = self.geometry.upload(&self.device, list, &frame)?;
        let mut painted = Ok(());
        list.render_pass(RenderPassDesc::new(&[target.kept()]).label("Dear ImGui"), |pass| {
            pass.bind_pipeline(pipeline);
            pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
            pass.bind_index_buffer(indices, IndexFormat::Uint16);
            painted = self.painter.paint(pass, &frame, target);
        });
        painted
    }
}

fn create_pipeline(device: &Device, format: Format) -> Result<GraphicsPipeline> {
    let desc = GraphicsPipelineDesc::new(&ShaderPackage::from_bytes(VERTEX_SHADER)?)
        .pixel(&ShaderPackage::from_bytes(PIXEL_SHADER)?)
        .input(LAYOUT)
        .blended_target(format, Blend::ALPHA);
    device.create_graphics_pipeline(desc.label("Dear ImGui"))
}

impl Painter {
    fn paint(&self, pass: &mut RenderPass, frame: &DrawData, target: &TextureView) -> Result<()> {
        let mut constants = self.constants(frame, target);
        let (mut first_vertex, mut first_index) = (0, 0);
        pass.bind(s(0), &self.linear);
        for draw_list in frame.draw_lists() {
            for command in draw_list.commands() {
                match command {
                    DrawCmd::Elements { count, cmd_params: at } => {
                        let view = self.view(at.texture_id)?;
                        constants.texture_is_linear = view.format().is_srgb().into();
                        pass.push_constants(&constants);
                        pass.bind(t(0), view);
                        pass.set_scissor(scissor(frame, at.clip_rect));
                        let start = (first_index + at.idx_offset) as u32;
                        let base_vertex = (first_vertex + at.vtx_offset) as i32;
                        pass.draw_indexed(start..start + count as u32, base_vertex);
                    }
                    DrawCmd::SetSamplerNearest => pass.bind(s(0), &self.point),
                    DrawCmd::SetSamplerLinear
                    | DrawCmd::SetSamplerFromTexture
                    | DrawCmd::ResetRenderState => pass.bind(s(0), &self.linear),
                    // SAFETY: whoever added the callback vouched for it, and this renderer promises
                    // callbacks no state.
                    DrawCmd::RawCallback(callback) => unsafe { callback.invoke() },
                }
            }
            first_vertex += draw_list.vtx_buffer().len();
            first_index += draw_list.idx_buffer().len();
        }
        Ok(())
    }

    fn view(&self, id: TextureId) -> Result<&TextureView> {
        self.textures.views.get(&id).ok_or_else(|| {
            let id = id.id();
            refused(format_args!(
                "a widget shows texture {id}, which is unknown or removed; take an id from \
                 Renderer::add_texture"
            ))
        })
    }

    fn constants(&self, frame: &DrawData, target: &TextureView) -> Draw {
        let ([left, top], [across, down]) = (frame.display_pos(), frame.framebuffer_scale());
        let [width, height] = target.extent().map(|side| side as f32);
        let scale = [2.0 * across / width, -2.0 * down / height];
        let encoding = match self.color_space {
            ColorSpace::Hdr10 => 3,
            ColorSpace::ExtendedLinear => 2,
            _ => target.format().is_srgb().into(),
        };
        let offset = [-1.0 - left * scale[0], 1.0 - top * scale[1]];
        Draw { scale, offset, encoding, white: self.white, texture_is_linear: 0 }
    }
}

/// A clip rectangle in pixels. Ferrhi clamps it to the target, and skips the draw if it is empty.
fn scissor(frame: &DrawData, clip: [f32; 4]) -> Rect {
    let (origin, scale) = (frame.display_pos(), frame.framebuffer_scale());
    let [left, top, right, bottom] =
        [0, 1, 2, 3].map(|side| ((clip[side] - origin[side % 2]) * scale[side % 2]) as u32);
    Rect::new(left as i32, top as i32, right.saturating_sub(left), bottom.saturating_sub(top))
}

/// Dear ImGui knows its standard callbacks by their addresses, so these must not be merged.
unsafe extern "C" fn marker<const ID: u8>(_: *const sys::ImDrawList, _: *const sys::ImDrawCmd) {
    std::hint::black_box(ID);
}

//! The passes of a frame, in their order. Ferrhi puts the barriers between them.

use ferrhi::{
    ColorAttachment, CommandList, DepthAttachment, GraphicsPipeline, Rect, RenderPass,
    RenderPassDesc, Texture, TextureView, Viewport, b, t, u,
};

use super::constants::FrameConstants;
use super::model::Model;
use super::pipelines::Pipelines;
use super::targets::{Targets, tiles};
use super::timings::Stopwatch;
use super::{Settings, Show};
use crate::scene::Alpha;

pub(super) struct Passes<'a> {
    pub(super) model: &'a Model,
    pub(super) pipelines: &'a Pipelines,
    pub(super) targets: &'a Targets,
    pub(super) settings: &'a Settings,
    pub(super) constants: FrameConstants,
}

impl Passes<'_> {
    pub(super) fn record(
        &self,
        list: &mut CommandList,
        watch: &mut Stopwatch,
        output: &TextureView,
    ) {
        watch.time(list, "Shadow map", |list| self.shadow_map(list));
        watch.time(list, "G-buffer", |list| self.g_buffer(list));
        watch.time(list, "Light culling", |list| self.cull_lights(list));
        watch.time(list, "Lighting", |list| self.light(list));
        watch.time(list, "Transparency", |list| self.transparency(list));
        watch.time(list, "Glow", |list| self.glow(list));
        watch.time(list, "Tone mapping", |list| self.display(list, output));
    }

    fn shadow_map(&self, list: &mut CommandList) {
        let depth = DepthAttachment::cleared(&self.targets.shadow, 1.0);
        list.render_pass(RenderPassDesc::depth_only(depth).label("shadow map"), |pass| {
            if self.settings.shadows {
                pass.set_constants(b(0), &self.constants);
                self.model.draw(pass, |batch, _| self.pipelines.shadows[batch].as_ref());
            }
        });
    }

    fn g_buffer(&self, list: &mut CommandList) {
        let colors = self.targets.g_buffer.each_ref().map(|it| it.cleared([0.0; 4]));
        let depth = DepthAttachment::cleared(&self.targets.depth, 0.0);
        list.render_pass(RenderPassDesc::new(&colors).depth(depth).label("G-buffer"), |pass| {
            pass.set_constants(b(0), &self.constants);
            self.draw_surfaces(pass, |alpha| alpha != Alpha::Blend);
        });
    }

    fn cull_lights(&self, list: &mut CommandList) {
        let ([across, down], cull) = (tiles(self.targets.extent()), &self.pipelines.cull);
        list.bind_pipeline(cull);
        list.set_constants(b(0), &self.constants);
        list.bind(t(1), &self.model.lights);
        list.bind(u(0), &self.targets.tiles);
        list.dispatch(cull.groups_for([across, down, self.constants.words_per_tile]));
    }

    fn light(&self, list: &mut CommandList) {
        self.cover(list, self.targets.light.discarded(), &self.pipelines.light, |pass| {
            self.bind_lights(pass);
            self.bind_targets(pass);
        });
    }

    fn transparency(&self, list: &mut CommandList) {
        let Targets { fragment_count, first_fragments, fragments, depth, light, .. } = self.targets;
        list.clear_buffer(fragment_count, 0);
        list.clear_buffer(first_fragments, 0);
        if !self.model.has_transparency() {
            return;
        }
        let written = [fragment_count, first_fragments, fragments];
        let desc = RenderPassDesc::depth_only(DepthAttachment::read_only(depth));
        let desc = written.into_iter().fold(desc, RenderPassDesc::writes);
        list.render_pass(desc.label("transparent fragments"), |pass| {
            pass.set_constants(b(0), &self.constants);
            self.bind_lights(pass);
            (0..).zip(written).for_each(|(number, buffer)| pass.bind(u(number), buffer));
            self.draw_surfaces(pass, |alpha| alpha == Alpha::Blend);
        });
        self.cover(list, light.kept(), &self.pipelines.resolve, |pass| self.bind_targets(pass));
    }

    fn glow(&self, list: &mut CommandList) {
        let (Targets { glare: [glare, across], light, .. }, pipelines) =
            (self.targets, self.pipelines);
        self.cover(list, glare.discarded(), &pipelines.glare, |pass| pass.bind(t(9), light));
        // It spreads over the same share of the picture at any size, until its taps would leave gaps.
        let [width, height] = glare.extent().map(|side| side as f32);
        let texels = (height / 120.0).min(2.0);
        for (from, to, stride) in
            [(glare, across, [texels / width, 0.0]), (across, glare, [0.0, texels / height])]
        {
            self.cover(list, to.discarded(), &pipelines.blur, |pass| {
                pass.bind(t(9), from);
                pass.push_constants(&stride);
            });
        }
    }

    fn display(&self, list: &mut CommandList, output: &TextureView) {
        let (Targets { light, glare, tone_mapped, .. }, pipelines) = (self.targets, self.pipelines);
        self.cover(list, tone_mapped.discarded(), &pipelines.tone_map, |pass| {
            pass.bind(t(9), light);
            pass.bind(t(10), &glare[0]);
        });
        let show = self.settings.show;
        let last = if show == Show::Picture { &pipelines.display } else { &pipelines.inspect };
        self.cover(list, output.discarded(), last, |pass| {
            self.bind_inspected(pass, show, self.constants.encoding);
        });
    }

    /// Draws a small sRGB picture of each target, from left to right. Each is filled with the middle
    /// of what is not `covered`.
    pub(super) fn thumbnails(&self, list: &mut CommandList, strip: &Texture, covered: f32) {
        let cell = [strip.extent()[0] / Show::ALL.len() as u32, strip.extent()[1]];
        let [[width, height], [across, down]] =
            [cell, self.targets.extent()].map(|it| it.map(|side| side as f32));
        let aspect = (across / down).clamp(0.25, 4.0);
        let tall = height.max(width / (aspect * (1.0 - covered)));
        let (wide, top) = (tall * aspect, (height - tall) / 2.0);
        let shift = (width - wide * (1.0 + covered)) / 2.0;
        list.render_pass(RenderPassDesc::new(&[strip.discarded()]).label("thumbnails"), |pass| {
            pass.bind_pipeline(&self.pipelines.thumbnail);
            pass.set_constants(b(0), &self.constants);
            for &show in Show::ALL {
                self.bind_inspected(pass, show, 0);
                let left = width * show as u32 as f32;
                pass.set_scissor(Rect::new(left as i32, 0, cell[0], cell[1]));
                pass.set_viewport(match show {
                    Show::Shadow => Viewport::new(left, 0.0, width, height),
                    _ => Viewport::new(left + shift, top, wide, tall),
                });
                pass.draw(0..3);
            }
        });
    }

    /// A pass that runs `pipeline` for every pixel of `target`.
    fn cover(
        &self,
        list: &mut CommandList,
        target: ColorAttachment,
        pipeline: &GraphicsPipeline,
        bind: impl FnOnce(&mut RenderPass),
    ) {
        list.render_pass(&[target], |pass| {
            pass.bind_pipeline(pipeline);
            pass.set_constants(b(0), &self.constants);
            bind(pass);
            pass.draw(0..3);
        });
    }

    fn draw_surfaces(&self, pass: &mut RenderPass, takes: fn(Alpha) -> bool) {
        let surfaces = &self.pipelines.surfaces;
        self.model.draw(pass, |batch, kind| takes(kind.alpha).then(|| &surfaces[batch]));
    }

    /// The registers of `shading.hlsli`.
    fn bind_lights(&self, pass: &mut RenderPass) {
        pass.bind(t(0), &self.targets.shadow);
        pass.bind(t(1), &self.model.lights);
        pass.bind(t(2), &self.targets.tiles);
    }

    /// The registers of `targets.hlsli`.
    fn bind_targets(&self, pass: &mut RenderPass) {
        (3..).zip(&self.targets.g_buffer).for_each(|(number, target)| pass.bind(t(number), target));
        pass.bind(t(6), &self.targets.depth);
        pass.bind(t(7), &self.targets.first_fragments);
        pass.bind(t(8), &self.targets.fragments);
    }

    fn bind_inspected(&self, pass: &mut RenderPass, show: Show, encoding: u32) {
        self.bind_lights(pass);
        self.bind_targets(pass);
        pass.bind(t(9), &self.targets.tone_mapped);
        pass.bind(t(10), &self.targets.glare[0]);
        pass.push_constants(&[0, 0, show as u32, encoding]);
    }
}

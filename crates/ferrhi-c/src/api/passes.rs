//! Render passes, and bundles.

use std::ops::Range;

use ferrhi::*;

use super::Label;
use super::binding::Resource;
use super::lists::List;
use super::textures::View;
use crate::declare::{commands, enums, functions, own_enums, structs};
use crate::failure::invalid;
use crate::object::New;
use crate::value::{Desc, Reserved, span};

own_enums! {
    /// What an attachment holds when its pass begins.
    enum Load from 0 {
        /// What it held before.
        Keep,
        /// Its clear value.
        Clear,
        /// Anything, which is the cheapest when every pixel is drawn.
        Discard,
    }
}

enums! {
    /// What an attachment holds when its pass has ended.
    enum Store from 0 {
        /// What was drawn.
        Keep,
        /// Anything, which saves a tile-based GPU from writing it to memory.
        Discard,
    }
}

impl Load {
    fn with<T>(self, clear: T) -> ferrhi::Load<T> {
        match self {
            Self::Keep => ferrhi::Load::Keep,
            Self::Clear => ferrhi::Load::Clear(clear),
            Self::Discard => ferrhi::Load::Discard,
        }
    }
}

pub(crate) struct Color(pub(crate) [f64; 4]);

impl Color {
    pub(crate) fn for_clearing(self, view: &TextureView) -> ClearValue {
        match view.format().scalar() {
            Scalar::Uint => self.0.map(|channel| channel as u32).into(),
            Scalar::Sint => self.0.map(|channel| channel as i32).into(),
            _ => self.0.map(|channel| channel as f32).into(),
        }
    }
}

/// A `FerrhiRenderPassDesc`. It owns the colour targets, which [`RenderPassDesc`] borrows.
pub(crate) struct Pass<'a> {
    label: &'a str,
    colors: Vec<ColorAttachment<'a>>,
    depth: Option<DepthAttachment<'a>>,
    extent: [u32; 2],
    writes: Vec<Resource<'a>>,
    occlusion: Option<(&'a QuerySet, Range<u32>)>,
}

impl Pass<'_> {
    fn desc(&self) -> RenderPassDesc<'_> {
        let desc = match self.extent {
            [0, 0] => RenderPassDesc::new(&self.colors),
            [width, height] => RenderPassDesc::without_targets(width, height),
        };
        let desc = self.depth.into_iter().fold(desc.label(self.label), RenderPassDesc::depth);
        let desc = self.writes.iter().copied().fold(desc, RenderPassDesc::writes);
        self.occlusion.iter().fold(desc, |desc, it| desc.occlusion(it.0, it.1.clone()))
    }
}

structs! {
    /// A colour, linear also for sRGB formats. Doubles hold the values of integer formats too.
    fixed struct Color(Color) {
        r: f64,
        g: f64,
        b: f64,
        a: f64,
    }
    from { Self([r, g, b, a]) }
    end

    /// A colour target of a pass.
    fixed struct ColorAttachment(ColorAttachment<'a>) {
        /// A texture, a texture view or a frame.
        view: View<'a>,
        load: Load,
        store: Store,
        clear: Color,
        /// If not null, where its samples are averaged to when the pass ends.
        resolve: Option<View<'a>>,
        _reserved: Reserved<24>,
    }
    from {
        let attachment = view.0.kept().load(load.with(clear.for_clearing(view.0))).store(store);
        resolve.map_or(attachment, |destination| attachment.resolve(destination.0))
    }
    end

    /// The depth-stencil target of a pass.
    fixed struct DepthAttachment(DepthAttachment<'a>) {
        /// A texture or a texture view, or null for none.
        view: View<'a>,
        depth_load: Load,
        depth_store: Store,
        stencil_load: Load,
        stencil_store: Store,
        clear_depth: f32,
        clear_stencil: u8,
        /// It is tested against and never written, so the pass's shaders may read it too.
        read_only: bool,
        _reserved: Reserved<34>,
    }
    from {
        (if read_only { Self::read_only(view.0) } else { Self::kept(view.0) })
            .depth(depth_load.with(clear_depth), depth_store)
            .stencil(stencil_load.with(clear_stencil), stencil_store)
    }
    end

    /// A render pass to be recorded.
    growing struct RenderPassDesc(Pass<'a>) {
        label: Label<'a>,
        /// Up to 8, from SV_Target0 on.
        colors[color_count]: Vec<ColorAttachment<'a>>,
        depth: Option<DepthAttachment<'a>>,
        /// The width and height of a pass that has no targets.
        extent: [u32; 2],
        /// What it binds to u registers. No barrier can come inside a pass, so they are named here.
        writes[write_count]: Vec<Resource<'a>>,
        /// If not null, it may write the queries of this set that the next two name.
        occlusion: Option<&'a QuerySet>,
        first_query: u32,
        query_count: u32,
    }
    from {
        if extent != [0; 2] && (!colors.is_empty() || depth.is_some()) {
            Err(invalid("its targets give its size; leave its extent 0"))?;
        }
        let (label, queries) = (label.unwrap_or_default(), span(first_query, query_count)?);
        Self { label, colors, depth, extent, writes, occlusion: occlusion.zip(Some(queries)) }
    }
    end

    /// A bundle to be recorded.
    growing struct BundleDesc(BundleDesc) {
        label: Label<'a>,
        /// Those of the passes that will replay it.
        targets: TargetFormats,
    }
    from { Self::from(targets).label(label.unwrap_or_default()) }
    end
}

commands! {
    /// Begins a render pass, with nothing bound and the viewport and scissor covering its targets.
    fn cmd_begin_pass(list, desc[desc_size]: Desc<Pass>) {
        list.begin_pass(&desc.0.desc())?;
    }

    /// Ends the render pass.
    fn cmd_end_pass(list) {
        list.end_pass()?;
    }

    /// Replays a bundle in the pass, whose own pipeline and bindings are the same afterwards.
    fn cmd_execute(list, bundle: &Bundle) {
        list.pass()?.execute(bundle);
    }
}

functions! {
    /// Begins a bundle: a list that is one pass from start to end, and is not submitted. It starts
    /// with nothing bound, and uses the viewports and scissors of the pass that replays it.
    fn begin_bundle(device: &Device, desc[desc_size]: Desc<BundleDesc>, list: New<List>) {
        // SAFETY: `List` replaces nothing that it borrows, and drops the recorder on a failure.
        list.set(List::new(unsafe { Unscoped::bundle(device, &desc.0) }?));
    }

    /// Ends a bundle, which keeps alive all that it uses. The list is still to be released.
    fn end_bundle(list: &List, bundle: New<Bundle>) {
        bundle.set(list.finish()?.into_bundle()?);
    }
}

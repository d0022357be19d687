//! The targets of a render pass, and how each begins and ends.

use ferrhi_backend::contract::{ColorTarget, DepthTarget, Load, State, Store};
use ferrhi_backend::{ensure, setters};

use super::tracker::Tracker;
use crate::device::Core;
use crate::{ClearValue, Format, FormatSupport, Result, TextureView};

/// A colour target of a pass. Made by [`TextureView::cleared`], [`kept`](TextureView::kept) and
/// [`discarded`](TextureView::discarded).
#[derive(Clone, Copy, Debug)]
pub struct ColorAttachment<'a> {
    pub(super) view: &'a TextureView,
    load: Load<ClearValue>,
    store: Store,
    resolve: Option<&'a TextureView>,
}

impl TextureView {
    /// As a colour target that starts filled with `value`.
    ///
    /// Direct3D clears through floats, so an integer must be one that a float holds exactly (all up
    /// to 2^24 are), or the greatest of its type.
    pub fn cleared(&self, value: impl Into<ClearValue>) -> ColorAttachment<'_> {
        self.kept().load(Load::Clear(value.into()))
    }

    /// As a colour target that starts with what it holds.
    pub fn kept(&self) -> ColorAttachment<'_> {
        ColorAttachment { view: self, load: Load::Keep, store: Store::Keep, resolve: None }
    }

    /// As a colour target that starts with anything, for a pass that draws every pixel.
    pub fn discarded(&self) -> ColorAttachment<'_> {
        self.kept().load(Load::Discard)
    }
}

impl<'a> ColorAttachment<'a> {
    /// Averages its samples into `destination` when the pass ends.
    ///
    /// If the samples are not needed afterwards, also [store](Self::store) with [`Store::Discard`].
    #[must_use]
    pub fn resolve(self, destination: &'a TextureView) -> Self {
        Self { resolve: Some(destination), ..self }
    }

    setters! {
        /// Chooses how it begins.
        load: Load<ClearValue>,
        /// Chooses how it ends.
        store: Store,
    }

    /// Checks it, and asks `tracker` for its states.
    pub(super) fn prepare(&self, core: &Core, tracker: &mut Tracker) -> Result<ColorTarget> {
        let (view, format) = (self.view, self.view.format());
        let (handle, part) = view.attachment(core.id)?;
        ensure!(
            !format.has_depth(),
            InvalidAttachment,
            "{view:?} is {format}, and is given as a colour target; give it as the depth target"
        );
        tracker.require_exclusive((part, State::RenderTarget))?;
        let load = match self.load {
            Load::Clear(value) => Load::Clear(exact_as_floats(fitted(value, format), view)?),
            other => other,
        };
        let resolve = self.resolve.map(|destination| {
            let (handle, part) = destination.attachment(core.id)?;
            let (from, to) = (view.shape(), destination.shape());
            ensure!(
                from.samples > 1
                    && (to.samples, to.is_volume) == (1, false)
                    && (from.format, from.extent, from.layers) == (to.format, to.extent, to.layers),
                InvalidAttachment,
                "{view:?} ({from}) cannot be resolved to {destination:?} ({to}); resolve several \
                 samples to one, in 2D textures of one format and size"
            );
            core.require_format(format, FormatSupport::RESOLVE)?;
            tracker.require_exclusive((part, State::ResolveDestination))?;
            Ok(handle)
        });
        Ok(ColorTarget { view: handle, load, store: self.store, resolve: resolve.transpose()? })
    }
}

/// `value` in the type of `format`, and within its range: APIs disagree about what lies outside.
pub(super) fn fitted(value: ClearValue, format: Format) -> ClearValue {
    let bits = match format {
        Format::R10G10B10A2Uint => [10, 10, 10, 2],
        _ => [(format.block_bytes() * 8 / format.channels()).min(32); 4],
    };
    let each = [0, 1, 2, 3];
    match value.converted(format.scalar()) {
        ClearValue::Uint(it) => {
            ClearValue::Uint(each.map(|at| it[at].min(u32::MAX >> (32 - bits[at]))))
        }
        ClearValue::Sint(it) => ClearValue::Sint(each.map(|at| {
            let greatest = i32::MAX >> (32 - bits[at]);
            it[at].clamp(!greatest, greatest)
        })),
        float => float,
    }
}

fn exact_as_floats(value: ClearValue, view: &TextureView) -> Result<ClearValue> {
    let scalar = view.format().scalar();
    ensure!(
        scalar == crate::Scalar::Float
            || value.converted(crate::Scalar::Float).converted(scalar) == value,
        InvalidAttachment,
        "{view:?} is cleared to {value:?}, which Direct3D would round to floats; use a value up to \
         2^24 or the greatest one, or clear_texture"
    );
    Ok(value)
}

/// The depth-stencil target of a pass.
#[derive(Clone, Copy, Debug)]
pub struct DepthAttachment<'a> {
    pub(super) view: &'a TextureView,
    depth: (Load<f32>, Store),
    stencil: (Load<u8>, Store),
    pub(super) read_only: bool,
}

impl<'a> DepthAttachment<'a> {
    /// Starts with `depth` everywhere, and with a stencil of 0.
    pub fn cleared(view: &'a TextureView, depth: f32) -> Self {
        Self::kept(view).depth(Load::Clear(depth), Store::Keep).stencil(Load::Clear(0), Store::Keep)
    }

    /// Starts with what it holds.
    pub fn kept(view: &'a TextureView) -> Self {
        Self {
            view,
            depth: (Load::Keep, Store::Keep),
            stencil: (Load::Keep, Store::Keep),
            read_only: false,
        }
    }

    /// Is tested against and never written, so the pass's shaders may read it too.
    pub fn read_only(view: &'a TextureView) -> Self {
        Self { read_only: true, ..Self::kept(view) }
    }

    /// Chooses how depth begins and ends.
    #[must_use]
    pub fn depth(self, load: Load<f32>, store: Store) -> Self {
        Self { depth: (load, store), ..self }
    }

    /// Chooses how stencil begins and ends.
    #[must_use]
    pub fn stencil(self, load: Load<u8>, store: Store) -> Self {
        Self { stencil: (load, store), ..self }
    }

    /// Chooses how both end.
    #[must_use]
    pub fn store(self, store: Store) -> Self {
        self.depth(self.depth.0, store).stencil(self.stencil.0, store)
    }

    /// Checks it, and asks `tracker` for its state.
    pub(super) fn prepare(&self, core: &Core, tracker: &mut Tracker) -> Result<DepthTarget> {
        let &Self { view, depth, stencil, read_only } = self;
        let (handle, part) = view.attachment(core.id)?;
        ensure!(
            view.format().has_depth(),
            InvalidAttachment,
            "{view:?} is {}, and is given as the depth target; give it as a colour target",
            view.format()
        );
        ensure!(
            !read_only
                || depth == (Load::Keep, Store::Keep) && stencil == (Load::Keep, Store::Keep),
            InvalidAttachment,
            "{view:?} is read-only, and is cleared or discarded; keep it, or make it writable"
        );
        if let Load::Clear(value) = depth.0 {
            ensure!(
                (0.0..=1.0).contains(&value),
                InvalidAttachment,
                "{view:?} is cleared to depth {value}; use 0 to 1"
            );
        }
        tracker.require((part, if read_only { State::DepthRead } else { State::DepthWrite }))?;
        Ok(DepthTarget {
            view: handle,
            depth_load: depth.0,
            depth_store: depth.1,
            stencil_load: stencil.0,
            stencil_store: stencil.1,
            read_only,
        })
    }
}

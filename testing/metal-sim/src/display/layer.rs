//! Layers, their drawables and their colour spaces.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use metal_sim_msl::TextureKind;

use super::check_transaction;
use crate::control::Failure;
use crate::format::Format;
use crate::foundation::{List, Text, string_constants};
use crate::gpu::{self, FIRST, Pass};
use crate::lock;
use crate::profile::{MAX_TEXTURE_SIZE, NEVER};
use crate::resource::{Mode, Options, Plan, Texture, Usage};
use crate::runtime::{AnyId, Class, Id, Object, Plain, class};
use crate::structs::{Extent, Rect};

/// The last drawable that a layer has shown.
#[derive(Clone)]
pub(crate) struct Frame {
    /// How many it has shown.
    pub(crate) count: usize,
    pub(crate) size: [usize; 2],
    pub(crate) format: usize,
    pub(crate) bytes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Layer {
    pub(super) sublayers: Mutex<Vec<Id<Layer>>>,
    /// The serial of its superlayer.
    parent: AtomicU64,
    /// How many of its drawables are alive.
    drawables: AtomicUsize,
    pub(super) shown: Mutex<Option<Frame>>,
}

class!(pub(super) LAYER = "CALayer", |methods| {
    methods.add_to_class("new", |class: &'static Class| Id::new(class, Layer::default()));
    methods.flag("opaque", false).read_only("frame", Rect::default());
    methods.read_only("contentsScale", 1f64);
    methods.add("setFrame:", |this: AnyId, frame: Rect| {
        check_transaction();
        this.set("frame", frame);
    });
    methods.add("setContentsScale:", |this: AnyId, scale: f64| {
        check_transaction();
        this.set("contentsScale", scale);
    });
    methods.add("bounds", |this: AnyId| Rect { origin: [0.0; 2], ..this.get("frame") });
    methods.add("sublayers", |this: Id<Layer>| {
        Some(lock(&this.sublayers).clone()).filter(|all| !all.is_empty()).map(List::id)
    });
    methods.add("addSublayer:", |this: Id<Layer>, sublayer: Id<Layer>| {
        remove_from_superlayer(sublayer.clone());
        sublayer.parent.store(this.serial(), SeqCst);
        lock(&this.sublayers).push(sublayer);
    });
    methods.add("removeFromSuperlayer", remove_from_superlayer);
});

fn remove_from_superlayer(layer: Id<Layer>) {
    check_transaction();
    if let Some(parent) = Id::<Layer>::find(layer.parent.swap(0, SeqCst)) {
        lock(&parent.sublayers).retain(|it| it.serial() != layer.serial());
    }
}

class!(METAL_LAYER = "CAMetalLayer", |methods| {
    methods.inherit(&LAYER);
    methods.object::<Plain>("device").object::<ColorSpace>("colorspace");
    methods.property("framebufferOnly", true).property("drawableSize", Extent::default());
    methods.property_since("wantsExtendedDynamicRangeContent", false, [(10, 11), (16, 0)]);
    methods.property_since("displaySyncEnabled", true, [(10, 13), NEVER]);
    methods.read_only("pixelFormat", 80usize).read_only("maximumDrawableCount", 3usize);
    methods.add("setPixelFormat:", |this: AnyId, code: usize| {
        // BGRA8 and its sRGB twin, the two of 10 bits, and RGBA16Float.
        let is_drawable = matches!(code, 80 | 81 | 90 | 94 | 115);
        require!(is_drawable, LayerSetting, "a layer cannot have the pixel format {code}");
        this.set("pixelFormat", code);
    });
    methods.add("setMaximumDrawableCount:", |this: AnyId, count: usize| {
        require!(matches!(count, 2 | 3), LayerSetting, "a layer cannot have {count} drawables");
        this.set("maximumDrawableCount", count);
    });
    methods.add("nextDrawable", next_drawable);
});

pub(crate) struct Drawable {
    layer: Id<Layer>,
    texture: Id<Texture>,
    /// Whether a command buffer has been asked to present it.
    scheduled: AtomicBool,
}

class!(DRAWABLE = "CAMetalDrawable", |methods| {
    methods.add("texture", |this: Id<Drawable>| this.texture.clone());
});

fn next_drawable(layer: Id<Layer>) -> Option<Id<Drawable>> {
    require!(layer.linked::<Plain>("device").is_some(), LayerSetting, "{layer} has no device");
    let [width, height] = layer.get::<Extent>("drawableSize").0.map(|it| it as usize);
    let fits = [width, height].iter().all(|it| (1..=MAX_TEXTURE_SIZE).contains(it));
    let is_free = || layer.drawables.load(SeqCst) < layer.integer("maximumDrawableCount");
    // The layer's patience is a second, which is not meant for a GPU as slow as this one.
    let comes_free = || {
        gpu::block_until(Some(Duration::from_secs(1)), is_free) || {
            gpu::settle();
            is_free()
        }
    };
    if !fits || Failure::Drawable.strikes() || !comes_free() {
        return None;
    }
    let framebuffer_only = layer.get("framebufferOnly");
    let mut texture = Texture::allocate(&Plan {
        kind: TextureKind::D2,
        format: Format::new(layer.integer("pixelFormat")),
        size: [width, height, 1],
        levels: 1,
        slices: 1,
        samples: 1,
        usage: if framebuffer_only { Usage::RENDER_TARGET } else { Usage::ANY },
        options: Options::of(Mode::Private),
    })?;
    (texture.framebuffer_only, texture.presented) = (framebuffer_only, Some(Arc::default()));
    layer.drawables.fetch_add(1, SeqCst);
    let drawable = Drawable { layer, texture: texture.id(), scheduled: AtomicBool::new(false) };
    Some(Id::new(&DRAWABLE, drawable))
}

impl Id<Drawable> {
    pub(crate) fn schedule(&self) {
        let again = self.scheduled.swap(true, SeqCst);
        require!(!again, DrawablePresented, "a drawable is presented for the second time");
    }

    /// The work of showing it, for a command buffer that is being committed.
    pub(crate) fn present(self) -> Pass {
        self.texture.presented.as_ref().inspect(|it| it.store(true, SeqCst));
        let mut pass = Pass::named("the presentation of a drawable");
        pass.touch(FIRST, false, self.texture.all_parts());
        pass.push(move |_| {
            let (texture, mut shown) = (&self.texture, lock(&self.layer.shown));
            let [width, height, _] = texture.levels[0].size;
            *shown = Some(Frame {
                count: shown.as_ref().map_or(0, |frame| frame.count) + 1,
                size: [width, height],
                format: texture.format.code,
                bytes: texture.bytes().lend(0, texture.backing.bytes.len(), |it| it.to_vec()),
            });
        });
        pass
    }
}

impl Drop for Drawable {
    fn drop(&mut self) {
        self.layer.drawables.fetch_sub(1, SeqCst);
        gpu::announce();
    }
}

/// A `CGColorSpace`, which is only its name.
struct ColorSpace(Id<Text>);

class!(COLOR_SPACE = "CGColorSpace", |_| {});

string_constants! {
    kCGColorSpaceSRGB = "kCGColorSpaceSRGB";
    kCGColorSpaceExtendedLinearSRGB = "kCGColorSpaceExtendedLinearSRGB";
    kCGColorSpaceITUR_2100_PQ = "kCGColorSpaceITUR_2100_PQ";
}

#[unsafe(no_mangle)]
extern "C" fn CGColorSpaceCreateWithName(name: &Object) -> *const Object {
    Id::new(&COLOR_SPACE, ColorSpace(name.id())).give_to_program()
}

#[unsafe(no_mangle)]
extern "C" fn CGColorSpaceGetName(space: &Object) -> *const Object {
    space.id::<ColorSpace>().0.as_ptr()
}

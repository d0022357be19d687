//! Render pass descriptors, and which of them the GPU accepts.

use metal_sim_msl::{Class, TextureKind, Value};

use crate::format::Format;
use crate::profile::{MAX_TEXTURE_SIZE, PROFILE};
use crate::raster::{Aspect, Attachment, Load, Surface, Targets};
use crate::resource::{Buffer, Mode, Texture, Usage};
use crate::rule::choose;
use crate::runtime::{Descriptor, Methods, class};
use crate::state::Formats;
use crate::structs::ClearColor;

const DRAWN: [&str; 4] = ["texture", "level", "slice", "depthPlane"];
const RESOLVED: [&str; 4] = ["resolveTexture", "resolveLevel", "resolveSlice", "resolveDepthPlane"];
const STATED_SIZE: [&str; 2] = ["renderTargetWidth", "renderTargetHeight"];

class!(DESCRIPTOR = "MTLRenderPassDescriptor", |methods| {
    methods.plain().child("colorAttachments", &COLORS).object::<Buffer>("visibilityResultBuffer");
    methods.child("depthAttachment", &DEPTH).child("stencilAttachment", &STENCIL);
    methods.integers(&STATED_SIZE, 0);
    methods.integers(&["renderTargetArrayLength", "defaultRasterSampleCount"], 0);
});

class!(COLORS = "MTLRenderPassColorAttachmentDescriptorArray", |methods| methods
    .elements(&COLOR, 8));

class!(COLOR = "MTLRenderPassColorAttachmentDescriptor", |methods| {
    add_properties(methods).property("clearColor", ClearColor([0.0, 0.0, 0.0, 1.0]));
});

class!(DEPTH = "MTLRenderPassDepthAttachmentDescriptor", |methods| {
    add_properties(methods).property("clearDepth", 1f64);
});

class!(STENCIL = "MTLRenderPassStencilAttachmentDescriptor", |methods| {
    add_properties(methods).property("clearStencil", 0u32);
});

fn add_properties(methods: &mut Methods) -> &mut Methods {
    for [texture, place @ ..] in [DRAWN, RESOLVED] {
        methods.object::<Texture>(texture).integers(&place, 0);
    }
    methods.integers(&["loadAction", "storeAction"], 0)
}

pub(super) fn targets(descriptor: &Descriptor) -> Targets {
    let stated_layers = descriptor.integer("renderTargetArrayLength");
    let layers = stated_layers.max(1);
    let mut colors = [const { None }; 8];
    for (index, color) in descriptor.elements("colorAttachments") {
        colors[index] = attachment(&color, Aspect::Color, layers);
    }
    let depth = attachment(&descriptor.child("depthAttachment"), Aspect::Depth, layers);
    let stencil = attachment(&descriptor.child("stencilAttachment"), Aspect::Stencil, layers);
    let all: Vec<&Attachment> = colors.iter().chain([&depth, &stencil]).flatten().collect();

    let stated_samples = descriptor.integer("defaultRasterSampleCount");
    let samples = all.first().map_or(stated_samples, |first| first.surface.texture.samples);
    let agree = all.iter().all(|it| it.surface.texture.samples == samples)
        && [0, samples].contains(&stated_samples);
    require!(agree && samples > 0, Attachment, "a pass has no sample count, or several");
    require!(PROFILE.supports_samples(samples), SampleCount, "a pass has {samples} samples");
    let can_layer = layers == 1 || samples == 1 || PROFILE.mac || PROFILE.apple >= 7;
    require!(can_layer, Attachment, "{} has no multisampled layers", PROFILE.name);
    let size = [0, 1].map(|axis| {
        let least = all.iter().map(|it| it.surface.size()[axis]).min();
        let size = Some(descriptor.integer(STATED_SIZE[axis])).filter(|&it| it != 0).or(least);
        let size = size.filter(|&it| it <= least.unwrap_or(MAX_TEXTURE_SIZE));
        size.unwrap_or_else(|| broken!(Attachment, "{} is unknown or too large", STATED_SIZE[axis]))
    });

    let format = |it: &Option<Attachment>| it.as_ref().map(|it| it.surface.texture.format);
    let formats = Formats {
        colors: colors.each_ref().map(format),
        depth: format(&depth),
        stencil: format(&stencil),
        samples,
    };
    formats.check_tile_memory();
    let is_shared = match (&depth, &stencil) {
        (Some(depth), Some(stencil)) if formats.depth == formats.stencil => {
            depth.surface.is(&stencil.surface)
        }
        _ => true,
    };
    let suits = formats.has_one_depth_stencil() && is_shared;
    require!(suits, Attachment, "depth and stencil are not one texture with both aspects");
    for (index, one) in colors.iter().flatten().enumerate() {
        let is_repeated = colors.iter().flatten().take(index).any(|it| it.surface.is(&one.surface));
        require!(!is_repeated, Attachment, "{} is attached twice", one.surface.texture);
    }
    let visibility = descriptor.linked("visibilityResultBuffer");
    Targets {
        colors,
        depth,
        stencil,
        formats,
        size,
        layers,
        visibility,
        visible: Default::default(),
    }
}

fn surface(descriptor: &Descriptor, names: [&'static str; 4], layers: usize) -> Option<Surface> {
    let texture = descriptor.linked::<Texture>(names[0])?;
    let [level, slice, plane] = [1, 2, 3].map(|index| descriptor.integer(names[index]));
    texture.check_use(Usage::RENDER_TARGET);
    let (kind, format) = (texture.kind, texture.format);
    let is_row = matches!(kind, TextureKind::D1 | TextureKind::D1Array | TextureKind::Buffer);
    require!(format.can_render() && !is_row, Attachment, "{texture} is {kind:?} with {format}");
    let exists = texture.levels.get(level).is_some_and(|level| match kind {
        TextureKind::D3 => slice == 0 && plane.saturating_add(layers) <= level.size[2],
        _ => plane == 0 && slice.saturating_add(layers) <= texture.slices,
    });
    let place = format_args!("level {level}, slice {slice} and plane {plane}");
    require!(exists, Attachment, "{texture} has no {layers} layers at {place}");
    Some(Surface { texture, level, slice, plane })
}

fn attachment(descriptor: &Descriptor, aspect: Aspect, layers: usize) -> Option<Attachment> {
    let surface = surface(descriptor, DRAWN, layers)?;
    let (texture, format) = (&surface.texture, surface.texture.format);
    let has_aspect = match aspect {
        Aspect::Color => format.color().is_some(),
        Aspect::Depth => format.depth().is_some(),
        Aspect::Stencil => format.stencil().is_some(),
    };
    require!(has_aspect, Attachment, "{texture} with {format} is attached as {aspect:?}");
    let loads = [Load::Garbage, Load::Keep, Load::Clear(clear_value(descriptor, aspect, format))];
    let load = choose(&loads, descriptor.integer("loadAction"), "load action");
    let action = descriptor.integer("storeAction");
    require!(action < 4, StoreAction, "the store action {action} of {texture} is never settled");
    let (stores, resolves) = (action & 1 != 0, action & 2 != 0);
    let has_memory = texture.backing.mode() != Mode::Memoryless;
    let suits = has_memory || !stores && !matches!(load, Load::Keep);
    require!(suits, Memoryless, "{texture} is loaded or stored");

    let resolve = self::surface(descriptor, RESOLVED, layers);
    let suits = resolve.as_ref().map_or(!resolves, |resolve| {
        resolves
            && (texture.samples > 1 && resolve.texture.samples == 1)
            && (resolve.texture.format == format && resolve.size() == surface.size())
            && resolve.texture.backing.mode() != Mode::Memoryless
    });
    require!(suits, StoreAction, "the resolve texture of {texture} does not suit it or its action");
    require!(!resolves || format.can_resolve(), UnsupportedFormat, "{format} cannot be resolved");
    Some(Attachment { surface, aspect, load, stores, resolve })
}

fn clear_value(descriptor: &Descriptor, aspect: Aspect, format: Format) -> Value {
    match aspect {
        Aspect::Color => {
            descriptor.get::<ClearColor>("clearColor").0.map(|it| match format.class() {
                Class::Float => (it as f32).to_bits(),
                Class::Uint => it as u32,
                Class::Sint => (it as i32).cast_unsigned(),
            })
        }
        Aspect::Depth => [(descriptor.get::<f64>("clearDepth") as f32).to_bits(); 4],
        Aspect::Stencil => [descriptor.get("clearStencil"); 4],
    }
}

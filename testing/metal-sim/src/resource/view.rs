//! Textures that share the memory of another texture, or of a buffer.

use metal_sim_msl::TextureKind::{self, *};

use super::texture_descriptor::{faces, is_array, kind};
use super::{Plan, Texture, Usage};
use crate::format::Format;
use crate::profile::PROFILE;
use crate::runtime::{Descriptor, Id, Methods};
use crate::structs::Range;

/// Red, green, blue and alpha, as `MTLTextureSwizzle`s.
const UNSWIZZLED: [u8; 4] = [2, 3, 4, 5];

pub(super) fn add_constructors(texture: &mut Methods) {
    let whole = |this: Id<Texture>, format: usize| {
        let [levels, slices] = [this.levels.len(), this.slices].map(|count| Range::new(0, count));
        view(&this, format, this.kind, [levels, slices], UNSWIZZLED)
    };
    let part = |this: Id<Texture>, format: usize, ty: usize, levels: Range, slices: Range| {
        view(&this, format, kind(ty), [levels, slices], UNSWIZZLED)
    };
    let swizzled = |this: Id<Texture>,
                    format: usize,
                    ty: usize,
                    levels: Range,
                    slices: Range,
                    swizzle: u32| {
        view(&this, format, kind(ty), [levels, slices], swizzle.to_le_bytes())
    };
    let name = "newTextureViewWithPixelFormat:";
    texture.add(name, whole).allocates();
    texture.add(&format!("{name}textureType:levels:slices:"), part).allocates();
    texture.add(&format!("{name}textureType:levels:slices:swizzle:"), swizzled).allocates();
}

fn view(
    parent: &Id<Texture>,
    format: usize,
    kind: TextureKind,
    [levels, slices]: [Range; 2],
    swizzle: [u8; 4],
) -> Id<Texture> {
    let format = Format::new(format);
    parent.check_use(Usage::ANY);
    if !format.is_twin_of(&parent.format) {
        let own = parent.format;
        let are_colors = format.color().is_some() && own.color().is_some();
        let is_stencil = format.is_stencil_view() && format.stencil() == own.stencil();
        let suits = format.bytes() == own.bytes() && (are_colors || is_stencil);
        require!(suits, TextureView, "{parent} has {own}, and is viewed as {format}");
        parent.check_use(Usage::FORMAT_VIEW);
    }
    let suits = match parent.kind {
        D1 | D1Array => matches!(kind, D1 | D1Array),
        D2 => matches!(kind, D2 | D2Array),
        D2Array | Cube | CubeArray => matches!(kind, D2 | D2Array | Cube | CubeArray),
        D2Multisample | D2MultisampleArray => matches!(kind, D2Multisample | D2MultisampleArray),
        D3 | Buffer => kind == parent.kind,
    };
    let [width, height, _] = parent.levels[0].size;
    let suits = suits && (faces(kind) == 1 || width == height);
    require!(suits, TextureView, "{parent} is {:?}, and is viewed as {kind:?}", parent.kind);
    let within = |range: Range, count| range.length > 0 && range.end() <= count;
    let whole = match is_array(kind) {
        true => slices.length.is_multiple_of(faces(kind)),
        false => slices.length == faces(kind),
    };
    require!(
        within(levels, parent.levels.len()) && within(slices, parent.slices) && whole,
        TextureView,
        "{parent} has no {kind:?} with the levels {levels:?} and the slices {slices:?}"
    );
    require!(swizzle.iter().all(|&it| it <= 5), InvalidArgument, "{swizzle:?} is no swizzle");
    let view = Texture {
        kind,
        format,
        levels: parent.levels[levels.indices()].to_vec(),
        slices: slices.length,
        start: parent.start + slices.start * parent.slice_bytes,
        swizzle: Some(swizzle).filter(|&it| it != UNSWIZZLED),
        _parent: Some(parent.any()),
        ..Texture::clone(parent)
    };
    view.id()
}

pub(super) fn of_buffer(
    buffer: Id<super::Buffer>,
    descriptor: Descriptor,
    offset: usize,
    row: usize,
) -> Id<Texture> {
    let plan = Plan::of(&descriptor);
    let is_linear = matches!(plan.kind, D2 | Buffer) && plan.levels == 1;
    require!(is_linear && plan.format.color().is_some(), BufferTexture, "{plan:?} is not linear");
    let own = buffer.backing.storage.options;
    require!(plan.options.agrees_with(own), BufferTexture, "{buffer} has {own:?}, unlike {plan:?}");
    let alignment = PROFILE.linear_alignment;
    require!(
        offset.is_multiple_of(alignment) && row.is_multiple_of(alignment),
        BufferTexture,
        "the offset {offset} and the {row} bytes of a row must be multiples of {alignment}"
    );
    let [width, height, _] = plan.size;
    let (texels, plane) = (width * plan.format.bytes(), row.saturating_mul(height));
    require!(
        texels <= row && offset.saturating_add(plane) <= buffer.length(),
        BufferTexture,
        "{height} rows of {texels} bytes, {row} apart from {offset} on, do not fit {buffer} of {}",
        buffer.length()
    );
    let mut texture = Texture::new(&plan, buffer.backing.clone());
    (texture.levels[0].row, texture.levels[0].plane, texture.slice_bytes) = (row, plane, plane);
    Texture { start: texture.start + offset, _parent: Some(buffer.any()), ..texture }.id()
}

//! Textures, their views, and samplers.

use std::ops::Range;

use ferrhi::*;

use super::Label;
use crate::declare::{enums, flags, functions, structs};
use crate::failure::{Result, invalid};
use crate::object::{Any, Head, New};
use crate::value::{Desc, Facts, FromC, Out, c_type, span};

/// `FERRHI_ALL_MIPS`
pub(crate) const ALL_MIPS: u32 = u32::MAX;

enums! {
    /// The shape of a texture. All but 3D may have layers.
    enum TextureDimension from 0 {
        D2,
        D1,
        D3,
        /// Squares in groups of six layers: +X, -X, +Y, -Y, +Z, -Z.
        Cube,
    }

    /// The shape in which a shader sees a texture.
    enum ViewDimension from 1 {
        D1, D1Array, D2, D2Array, D2Multisample, D2MultisampleArray, D3, Cube, CubeArray,
    }

    /// How texels, or mips, are combined.
    enum Filter from 0 { Linear, Point, }

    /// What lies outside coordinates 0 to 1.
    enum AddressMode from 0 { Clamp, Wrap, Mirror, Border, MirrorOnce, }

    /// The colour behind FERRHI_ADDRESS_MODE_BORDER.
    enum BorderColor from 0 { TransparentBlack, OpaqueBlack, OpaqueWhite, }

    /// A test of a new value, on the left, against a stored one.
    enum Compare from 1 {
        Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always,
    }
}

flags! {
    /// What a texture is bound as. Copying needs no flag.
    flags TextureUsage: u32 as TEXTURE {
        /// Read by shaders, in a t register.
        SHADER_RESOURCE,
        /// Written by shaders, in a u register.
        UNORDERED_ACCESS,
        /// A colour target, a destination of resolves, or a chain of generated mips.
        RENDER_TARGET,
        DEPTH_STENCIL,
        /// A target that the compute and copy queues use too.
        ANY_QUEUE,
    }
}

/// A texture view, or a texture as the view of all of itself.
pub(crate) struct View<'a>(pub(crate) &'a TextureView);

c_type!([] View<'_> = *const Head, |_, name| format!("FerrhiResource *{name}"););

impl FromC for View<'_> {
    unsafe fn receive(raw: *const Head, _: usize) -> Result<Self> {
        // SAFETY: as the caller promises.
        let object = unsafe { Any::receive(raw, 0) }?;
        let view = object.get().or_else(|| object.get().map(Texture::view));
        view.map(Self).ok_or_else(|| object.is_no("texture or texture view"))
    }

    fn is_absent(raw: &*const Head) -> bool {
        raw.is_null()
    }
}

/// A sampler, with the description that a layout needs to make it a static one.
pub(crate) struct DescribedSampler(pub(crate) Sampler, pub(crate) SamplerDesc);

/// A `FerrhiSubresources`: the first and the count of the mips, and of the layers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Selection([(u32, Option<u32>); 2]);

impl Selection {
    pub(crate) const ALL: Self = Self([(0, None); 2]);

    /// Its mips and its layers, in a texture that has `totals` of them.
    pub(crate) fn within(self, totals: [u32; 2]) -> Result<[Range<u32>; 2]> {
        let [mips, layers] = [0, 1].map(|axis| {
            let (first, count) = self.0[axis];
            span(first, count.unwrap_or(totals[axis].saturating_sub(first).max(1)))
        });
        Ok([mips?, layers?])
    }
}

/// A `FerrhiTextureViewDesc`, whose defaults depend on the texture.
pub(crate) struct ViewDesc(TextureViewDesc, Selection);

impl ViewDesc {
    fn of(self, texture: &TextureDesc) -> Result<TextureViewDesc> {
        let Self(desc, selection) = self;
        let [mips, _] = selection.within([texture.mips, 1])?;
        let slices = texture.mip_extent(mips.start)[2];
        let [_, layers] = selection.within([1, texture.layers.max(slices)])?;
        Ok(match selection.0[1] {
            (0, None) => desc.mips(mips),
            (layer, Some(1)) => desc.mips(mips).layer(layer),
            _ => desc.mips(mips).layers(layers),
        })
    }
}

pub(crate) struct ViewInfo(Format, [u32; 2]);

structs! {
    /// A texture to be created.
    growing struct TextureDesc(TextureDesc) {
        label: Label<'a>,
        dimension: TextureDimension,
        format: Format,
        width: u32,
        /// A 1D texture needs none.
        height: u32,
        /// Only a 3D texture needs it.
        depth: u32,
        /// Each face of a cube is one. The default is 1, or 6 for a cube.
        layers: Option<u32>,
        /// A number, or FERRHI_ALL_MIPS. The default is 1.
        mips: u32,
        /// The default is 1.
        samples: u32,
        /// The default is FERRHI_TEXTURE_SHADER_RESOURCE.
        usage: TextureUsage,
    }
    from {
        use TextureDimension::*;
        let mut desc = Self::d2(format, 1, 1).label(label.unwrap_or_default());
        let (least_height, least_depth) = (u32::from(dimension == D1), u32::from(dimension != D3));
        desc.dimension = dimension;
        desc.extent = [width, height.max(least_height), depth.max(least_depth)];
        desc.layers = layers.unwrap_or(if dimension == Cube { 6 } else { 1 });
        desc.mips = if mips == ALL_MIPS { desc.max_mips() } else { mips.max(1) };
        desc.usage = if usage.is_empty() { desc.usage } else { usage };
        desc.samples(samples.max(1))
    }
    into |it| {
        let ([width, height, depth], layers) = (it.extent, Some(it.layers));
        let Self { dimension, format, mips, samples, usage, .. } = it;
        (None, dimension, format, width, height, depth, layers, mips, samples, usage)
    };
    end

    /// A range of mips in a range of layers. A count of 0 reaches the last.
    fixed struct Subresources(Selection) {
        first_mip: u32,
        mip_count: Option<u32>,
        first_layer: u32,
        layer_count: Option<u32>,
    }
    from { Self([(first_mip, mip_count), (first_layer, layer_count)]) }
    end

    /// A texture view to be created. The defaults are as the texture has it.
    growing struct TextureViewDesc(ViewDesc) {
        label: Label<'a>,
        /// The shape that shaders declare. With a layer count of 1, the default is no array.
        dimension: Option<ViewDimension>,
        /// The texture's sRGB twin.
        format: Option<Format>,
        /// The plane that shaders read. Depth arrives in red, and stencil in green as a uint.
        aspect: Option<Aspect>,
        /// The layers of a 3D texture are depth slices to draw to.
        subresources: Selection,
    }
    from {
        let desc = TextureViewDesc::new().label(label.unwrap_or_default());
        Self(desc.dimension(dimension).format(format).aspect(aspect), subresources)
    }
    end

    /// Facts about a texture view.
    growing struct TextureViewInfo(ViewInfo) {
        format: Format,
        /// The width of its first mip.
        width: u32,
        height: u32,
    }
    into |Self(format, [width, height])| (format, width, height);
    end

    /// A sampler to be created. The default is trilinear, and clamps at the edges.
    growing struct SamplerDesc(SamplerDesc) {
        min_filter: Filter,
        mag_filter: Filter,
        mip_filter: Filter,
        address_u: AddressMode,
        address_v: AddressMode,
        address_w: AddressMode,
        border: BorderColor,
        /// Up to 16. Above 1, all three filters must be linear.
        anisotropy: u32,
        /// Makes it a SamplerComparisonState.
        compare: Option<Compare>,
        /// Keeps the level of detail between the next two.
        clamp_lod: bool,
        min_lod: f32,
        max_lod: f32,
        lod_bias: f32,
    }
    from {
        let desc = Self::linear().min_filter(min_filter).mag_filter(mag_filter);
        let mut desc = desc.mip_filter(mip_filter).anisotropy(anisotropy.max(1)).lod_bias(lod_bias);
        desc.address = [address_u, address_v, address_w];
        (desc.border, desc.compare) = (border, compare);
        match clamp_lod {
            true => desc.lod_clamp(min_lod, max_lod),
            false if [min_lod, max_lod] == [0.0; 2] => desc,
            false => Err(invalid("min_lod and max_lod count only with clamp_lod; set that too"))?,
        }
    }
    end
}

functions! {
    /// Creates a texture that starts with `data`, without waiting. The data is tightly packed in
    /// the order of a DDS file: layers, mips, depth slices, rows. With none, the contents are
    /// unspecified.
    fn create_texture(
        device: &Device,
        desc[desc_size]: Desc<TextureDesc>,
        data[size]: &[u8],
        texture: New<Texture>,
    ) {
        texture.set(match data {
            [] => device.create_texture(desc.0)?,
            data => device.create_texture_with(desc.0, data)?,
        });
    }

    /// Gives what a texture was created from, with the defaults filled in and without the label.
    fn get_texture_desc(texture: &Texture, desc[desc_size]: Facts<TextureDesc>) {
        desc.set(texture.desc().clone());
    }

    /// Gives the room that a texture would take in a heap.
    fn get_texture_allocation_info(
        device: &Device,
        desc[desc_size]: Desc<TextureDesc>,
        info[info_size]: Facts<AllocationInfo>,
    ) {
        info.set(device.texture_allocation_info(&desc.0)?);
    }

    /// Creates a texture at `offset` in a heap, which takes that memory over from its aliases.
    fn create_placed_texture(
        device: &Device,
        desc[desc_size]: Desc<TextureDesc>,
        heap: &Heap,
        offset: u64,
        texture: New<Texture>,
    ) {
        texture.set(device.create_placed_texture(desc.0, heap, offset)?);
    }

    /// Gives the id<MTLTexture>, ID3D12Resource, VkImage or ID3D11Resource, borrowed. Leave it in
    /// its home state, which it reaches with the first submission after its creation.
    fn get_native_texture(texture: &Texture, native: Out<NativeResource>) {
        // SAFETY: the header passes the conditions on.
        native.set(unsafe { texture.native() }?);
    }

    /// Wraps a texture that other code made on the native device. It must be as `desc` says, allow
    /// copies both ways, and be in its home state whenever a list that uses it starts. A VkImage
    /// must outlive the result and those lists; the other APIs count references.
    fn import_texture(
        device: &Device,
        native: u64,
        desc[desc_size]: Desc<TextureDesc>,
        texture: New<Texture>,
    ) {
        let object = std::ptr::with_exposed_provenance_mut(native as usize);
        let native = match device.adapter().backend {
            _ if native == 0 => Err(crate::value::null().about("native"))?,
            Backend::Metal => NativeResource::Metal(object),
            Backend::D3d12 => NativeResource::D3d12(object),
            Backend::D3d11 => NativeResource::D3d11(object),
            _ => NativeResource::Vulkan(native),
        };
        // SAFETY: the header passes the conditions on.
        texture.set(unsafe { device.import_texture(native, desc.0) }?);
    }

    /// Creates a view. A t register reads all its mips; a u register and a pass use the first.
    fn create_texture_view(
        device: &Device,
        texture: &Texture,
        desc[desc_size]: Desc<ViewDesc>,
        view: New<TextureView>,
    ) {
        view.set(device.create_texture_view(texture, desc.0.of(texture.desc())?)?);
    }

    /// Describes a texture view, a texture or a frame.
    fn get_texture_view_info(view: View, info[info_size]: Facts<ViewInfo>) {
        info.set(ViewInfo(view.0.format(), view.0.extent()));
    }

    /// Creates a sampler. Those of equal descriptions share one native object.
    fn create_sampler(
        device: &Device,
        desc[desc_size]: Desc<SamplerDesc>,
        sampler: New<DescribedSampler>,
    ) {
        sampler.set(DescribedSampler(device.create_sampler(desc.0)?, desc.0));
    }
}

//! Textures.

use std::ops::Deref;
use std::sync::Arc;

use bytemuck::NoUninit;
use ferrhi_backend::contract::{AllocationInfo, BarrierTarget, TextureHandle};
use ferrhi_backend::ensure;

use super::heap::Site;
use super::{Origin, Part, Resource};
use crate::device::Core;
use crate::lifetime::{Owned, Ref, compared_by_identity};
use crate::name::{Name, debug_as_name};
use crate::{
    Capabilities, Compression, Device, FormatSupport, Heap, NativeResource, Result, TextureDesc,
    TextureDimension, TextureUsage, TextureView, TextureViewDesc,
};

/// Texels that the GPU reads or writes. Clones share them.
///
/// It dereferences to the [`TextureView`] of the whole texture, so it can be bound or drawn to as
/// it is.
#[derive(Clone)]
pub struct Texture {
    view: TextureView,
}

impl Device {
    /// Creates a texture whose contents are unspecified.
    pub fn create_texture(&self, desc: TextureDesc) -> Result<Texture> {
        self.initialised(Texture::new(self.core(), desc, None)?)
    }

    /// Creates a texture that starts with `data`. It does not wait.
    ///
    /// The data is tightly packed in the order of a DDS file: for each layer, each mip; in a mip,
    /// each depth slice; in a slice, each row of blocks. To give only mip 0, or rows with padding,
    /// use [`write_texture`](Self::write_texture).
    pub fn create_texture_with<T: NoUninit>(
        &self,
        desc: TextureDesc,
        data: &[T],
    ) -> Result<Texture> {
        let data: &[u8] = bytemuck::cast_slice(data);
        let texture = Texture::new(self.core(), desc, None)?;
        let size = texture.desc().packed_size();
        ensure!(
            !texture.desc().format.has_stencil() && texture.desc().samples == 1,
            InvalidCopy,
            "{texture:?} has stencil or several samples, so it takes no initial data; clear it in \
             a pass, or write each aspect with Device::write_texture"
        );
        ensure!(
            data.len() as u64 == size,
            OutOfBounds,
            "{texture:?} holds {size} bytes, but its initial data has {}; give every mip of every \
             layer, tightly packed",
            data.len()
        );
        self.set_up(size, |setup| setup.initialise_texture(&texture, data))?;
        Ok(texture)
    }

    /// The room that a texture would take in a [`Heap`].
    pub fn texture_allocation_info(&self, desc: &TextureDesc) -> Result<AllocationInfo> {
        let room = Heap::require(self.core()).and_then(|()| {
            // SAFETY: the description is checked, and the device has heaps.
            unsafe {
                self.core().raw.texture_allocation_info(&native_desc(self.core(), desc.clone())?)
            }
        });
        room.map_err(|error| error.about(Name("texture", &desc.label)))
    }

    /// Creates a texture at `offset` in `heap`, which takes that memory over from its aliases.
    pub fn create_placed_texture(
        &self,
        desc: TextureDesc,
        heap: &Heap,
        offset: u64,
    ) -> Result<Texture> {
        let name = Name("texture", &desc.label);
        let site = heap.site(self.core(), name, offset, self.texture_allocation_info(&desc)?)?;
        self.initialised(Texture::new(self.core(), desc, Some(site))?)
    }

    /// Wraps a texture that other code made on the [native device](Self::native).
    ///
    /// # Safety
    /// `desc` must describe it truly, and it must allow copies in both directions. It must be in
    /// the [home state](TextureDesc::home) of `desc` whenever a list that uses it starts. A Vulkan
    /// image must outlive all such lists and the returned texture; the other APIs count references.
    pub unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: TextureDesc,
    ) -> Result<Texture> {
        let core = self.core();
        // SAFETY: the description is checked, and the caller vouches for the texture.
        Texture::wrap(core, desc, None, |desc| unsafe { core.raw.import_texture(native, desc) })
    }

    fn initialised(&self, texture: Texture) -> Result<Texture> {
        self.set_up(texture.desc().packed_size(), |setup| setup.initialise(texture.whole()))?;
        Ok(texture)
    }
}

/// Checks `desc`, and makes it readable by shaders unless it is just a target.
fn native_desc(core: &Core, mut desc: TextureDesc) -> Result<TextureDesc> {
    let targets = TextureUsage::RENDER_TARGET | TextureUsage::DEPTH_STENCIL;
    if desc.usage.is_empty() || !targets.contains(desc.usage) {
        desc.usage |= TextureUsage::SHADER_RESOURCE;
    }
    check_shape(core, &desc)?;
    check_format(core, &desc)?;
    Ok(desc)
}

fn check_shape(core: &Core, desc: &TextureDesc) -> Result<()> {
    let &TextureDesc { dimension, extent, layers, mips, samples, .. } = desc;
    let [width, height, depth] = extent;
    ensure!(
        ![width, height, depth, layers, mips, samples].contains(&0),
        InvalidDescription,
        "it has extent {extent:?}, {layers} layers, {mips} mips and {samples} samples; make each at \
         least 1"
    );
    let (fits, rule) = match dimension {
        TextureDimension::D1 => (height == 1 && depth == 1, "a height and depth of 1"),
        TextureDimension::D2 => (depth == 1, "a depth of 1"),
        TextureDimension::D3 => (layers == 1, "one layer"),
        TextureDimension::Cube => (
            width == height && depth == 1 && layers.is_multiple_of(6),
            "square faces and six layers for each cube",
        ),
    };
    ensure!(
        fits,
        InvalidDescription,
        "it is {dimension:?} with extent {extent:?} and {layers} layers; give it {rule}"
    );
    let limits = core.limits();
    let side = match dimension {
        TextureDimension::D3 => limits.texture_3d_size,
        _ => limits.texture_size,
    };
    ensure!(
        extent.iter().all(|&length| length <= side) && layers <= limits.texture_layers,
        LimitExceeded,
        "it has extent {extent:?} and {layers} layers; keep within {side} texels a side and {} layers",
        limits.texture_layers
    );
    ensure!(
        mips <= desc.max_mips(),
        InvalidDescription,
        "it has {mips} mips; extent {extent:?} has room for {}",
        desc.max_mips()
    );
    ensure!(
        samples == 1
            || dimension == TextureDimension::D2
                && mips == 1
                && desc.usage.intersects(TextureUsage::RENDER_TARGET | TextureUsage::DEPTH_STENCIL)
                && !desc.usage.contains(TextureUsage::UNORDERED_ACCESS),
        InvalidDescription,
        "it has {samples} samples; make it a 2D target with one mip and no unordered access"
    );
    Ok(())
}

fn check_format(core: &Core, desc: &TextureDesc) -> Result<()> {
    let &TextureDesc { dimension, format, usage, samples, .. } = desc;
    let fits = match dimension {
        TextureDimension::D1 => {
            !format.has_depth()
                && !format.is_compressed()
                && !usage.contains(TextureUsage::RENDER_TARGET)
        }
        TextureDimension::D3 => {
            !format.has_depth()
                && matches!(format.compression(), Compression::None | Compression::Bc)
        }
        _ => true,
    };
    ensure!(
        fits,
        InvalidDescription,
        "a {dimension:?} texture cannot be {format} with {usage:?}; use a 2D texture or array"
    );
    ensure!(
        !(format.is_srgb() && usage.contains(TextureUsage::UNORDERED_ACCESS)),
        InvalidDescription,
        "shaders cannot write {format}; create it in the linear twin, and read it through an sRGB view"
    );
    match format.compression() {
        Compression::Bc => {
            core.require(Capabilities::BC_TEXTURES, "decode the blocks on the CPU")?
        }
        Compression::Etc2 => core.require(Capabilities::ETC2_TEXTURES, "use a BC format")?,
        Compression::Astc => core.require(Capabilities::ASTC_TEXTURES, "use a BC format")?,
        _ => {}
    }
    let [across, down] = format.block_extent();
    if !desc.extent[0].is_multiple_of(across) || !desc.extent[1].is_multiple_of(down) {
        core.require(Capabilities::PARTIAL_BLOCKS, "round the size up to whole blocks")?;
    }
    let mut needed = FormatSupport::TEXTURE;
    needed.set(FormatSupport::RENDER_TARGET, usage.contains(TextureUsage::RENDER_TARGET));
    needed.set(FormatSupport::DEPTH_STENCIL, usage.contains(TextureUsage::DEPTH_STENCIL));
    needed.set(FormatSupport::UNORDERED_ACCESS, usage.contains(TextureUsage::UNORDERED_ACCESS));
    core.require_format(format, needed)?;
    ensure!(
        core.format_support(format).has_samples(samples),
        Unsupported,
        "{format} cannot have {samples} samples here; choose a count that Device::format_support has"
    );
    Ok(())
}

impl Texture {
    /// A texture in the state `Undefined`.
    fn new(core: &Arc<Core>, desc: TextureDesc, site: Option<Site>) -> Result<Self> {
        let placement = site.as_ref().map(|site| site.placement);
        // SAFETY: the description and the site are checked.
        Self::wrap(core, desc, site, |desc| unsafe { core.raw.create_texture(desc, placement) })
    }

    fn wrap(
        core: &Arc<Core>,
        desc: TextureDesc,
        site: Option<Site>,
        create: impl FnOnce(&TextureDesc) -> Result<TextureHandle>,
    ) -> Result<Self> {
        let name = Name("texture", &desc.label).kept();
        let desc = native_desc(core, desc).map_err(|error| error.about(&name))?;
        let raw = core.watch(create(&desc)).map_err(|error| error.about(&name))?;
        let read_only = TextureUsage::SHADER_RESOURCE | TextureUsage::ANY_QUEUE;
        let watched = site.is_some() || !read_only.contains(desc.usage);
        let (origin, members) = site.map_or((Origin::Own, Vec::new()), Site::into_origin);
        let resource = Resource {
            name,
            target: BarrierTarget::Texture(raw, desc.subresources()),
            home: desc.home(),
            any_queue: desc.is_for_any_queue(),
            watched,
            origin,
            desc: Some(desc.into()),
        };
        let resource = Owned::new(core, resource, members);
        let whole = TextureViewDesc::new();
        Ok(Self { view: TextureView::new(core, resource.as_ref(), resource.member(), &whole)? })
    }

    /// What it was created from.
    pub fn desc(&self) -> &TextureDesc {
        self.resource().texture().1
    }

    /// The view of the whole texture.
    pub fn view(&self) -> &TextureView {
        &self.view
    }

    /// The native texture, for code that calls the native API itself.
    ///
    /// # Safety
    /// It must not be destroyed or outlive this texture, and must be left in its home state, which
    /// it reaches with the first submission after its creation.
    pub unsafe fn native(&self) -> Result<NativeResource> {
        // SAFETY: the texture is live.
        Ok(unsafe { self.view.view.core().raw.native_texture(self.resource().texture().0) })
    }

    pub(crate) fn resource(&self) -> &Ref<Resource> {
        &self.view.view.part.as_ref().expect("a texture's view shows a part of it").resource
    }

    pub(crate) fn whole(&self) -> Part {
        Part::whole(*self.resource())
    }
}

impl Deref for Texture {
    type Target = TextureView;

    #[inline]
    fn deref(&self) -> &TextureView {
        &self.view
    }
}

debug_as_name!(Texture, |texture| texture.resource().name);
compared_by_identity!(Texture, view);

//! Views of textures.

use std::ops::Range;
use std::sync::{Arc, Weak};

use ferrhi_backend::contract::{
    BackBuffer, BarrierTarget, DescriptorHandle, Object, State, TextureViewInfo, ViewRole,
};
use ferrhi_backend::{ensure, error, setters};

use super::view::first_mip;
use super::{Descriptor, Origin, Part, Resource, View};
use crate::binding::Fit;
use crate::device::{Core, DeviceId};
use crate::lifetime::{Member, Owned, Ref, compared_by_identity};
use crate::name::{Name, debug_as_name};
use crate::swap_chain::Lease;
use crate::{
    Aspect, BindingKind, Device, Format, FormatSupport, Result, Scalar, Subresources, Texture,
    TextureDesc, TextureDimension, TextureUsage, ViewDimension,
};

/// A texture view to be created. What is not set is as the texture has it.
#[derive(Clone, Debug, Default)]
pub struct TextureViewDesc {
    label: String,
    dimension: Option<ViewDimension>,
    format: Option<Format>,
    aspect: Option<Aspect>,
    mips: Option<Range<u32>>,
    layers: Option<Range<u32>>,
    /// Whether the layers were given as one layer, and not as an array of one.
    single_layer: bool,
}

impl TextureViewDesc {
    /// The whole texture.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only one mip.
    #[must_use]
    pub fn mip(self, mip: u32) -> Self {
        self.mips(mip..mip.saturating_add(1))
    }

    /// Only these mips.
    #[must_use]
    pub fn mips(self, mips: Range<u32>) -> Self {
        Self { mips: Some(mips), ..self }
    }

    /// Only one layer or cube face, seen as a plain texture. Of a 3D texture, one depth slice to
    /// draw to.
    #[must_use]
    pub fn layer(self, layer: u32) -> Self {
        Self { single_layer: true, ..self.layers(layer..layer.saturating_add(1)) }
    }

    /// Only these layers, seen as an array. Of a 3D texture, depth slices to draw to.
    #[must_use]
    pub fn layers(self, layers: Range<u32>) -> Self {
        Self { layers: Some(layers), single_layer: false, ..self }
    }

    setters! {
        /// Names it. Without a name, errors use the texture's.
        label: into String,
        /// The shape that shaders declare, such as an array for a texture of one layer, or a cube
        /// for six layers of a cube array.
        dimension: into Option<ViewDimension>,
        /// The texture's [sRGB twin](Format::srgb_twin).
        format: into Option<Format>,
        /// The plane that shaders read. Depth arrives in red, and stencil in green as a `uint`.
        aspect: into Option<Aspect>,
    }
}

/// Mips and layers of a texture, as shaders and passes see them. It keeps the texture alive.
///
/// One view serves every usage of its texture. A `t` register reads all its mips; a `u` register
/// and a pass use the first.
#[derive(Clone)]
pub struct TextureView {
    // What a bind reads is kept here, so that it follows no pointer. An engine walks thousands of
    // these a frame, so nothing else is.
    pub(crate) sampled: DescriptorHandle,
    pub(crate) fit: Fit,
    pub(crate) view: Owned<View>,
}

/// What a pass needs to know of a view.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) format: Format,
    pub(crate) extent: [u32; 2],
    pub(crate) layers: u32,
    pub(crate) samples: u32,
    pub(crate) is_volume: bool,
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { format, extent: [width, height], layers, samples, .. } = self;
        write!(f, "{format}, {width}x{height}, {layers} layers, {samples} samples")
    }
}

impl Device {
    /// Creates a view of `texture`.
    pub fn create_texture_view(
        &self,
        texture: &Texture,
        desc: TextureViewDesc,
    ) -> Result<TextureView> {
        self.core().id.owns(texture.view().view.device, &texture.resource().name)?;
        let member = texture.view().view.first_member().expect("a view keeps its texture alive");
        TextureView::new(self.core(), *texture.resource(), member, &desc)
    }
}

impl TextureView {
    /// A view of `resource`, a texture that `member` keeps alive.
    pub(super) fn new(
        core: &Arc<Core>,
        resource: Ref<Resource>,
        member: Member,
        desc: &TextureViewDesc,
    ) -> Result<Self> {
        let (_, whole) = resource.texture();
        let name = match &*desc.label {
            "" => resource.name.clone(),
            label => Name("texture view", label).kept(),
        };
        let info = resolve(&resource, desc).map_err(|error| error.about(&name))?;
        let TextureViewInfo { dimension, format, subresources, .. } = info;
        let usage = whole.usage;
        let support = core.format_support(format);
        let is_volume = whole.dimension == TextureDimension::D3;
        let is_slices = is_volume && desc.layers.is_some();
        let range = match is_volume {
            true => Subresources::new(subresources.mips(), 0..1),
            false => subresources,
        };
        let create = |role, dimension, mut subresources: Subresources| {
            if role != ViewRole::Sampled {
                subresources.mip_count = 1;
            }
            let info = TextureViewInfo { role, dimension, subresources, ..info };
            // SAFETY: the view is checked, and each role is asked for only with its usage.
            unsafe { core.raw.create_texture_view(&info) }
        };

        let part = Part { resource, range };
        let view = View::new(core, name, Some(part)).fill(core, Object::TextureView, |view| {
            if usage.contains(TextureUsage::SHADER_RESOURCE) && !is_slices {
                let handle = create(ViewRole::Sampled, dimension, range)?;
                view.read = Some(Descriptor { handle, kinds: sampled_kinds(&info) });
            }
            if usage.contains(TextureUsage::UNORDERED_ACCESS) && !is_slices && !format.is_srgb() {
                let dimension = match dimension {
                    ViewDimension::Cube | ViewDimension::CubeArray => ViewDimension::D2Array,
                    other => other,
                };
                let handle = create(ViewRole::Unordered, dimension, range)?;
                let kinds = [BindingKind::RwTexture(dimension, format.scalar()); 2];
                view.write = Some(Descriptor { handle, kinds });
            }
            if usage.contains(TextureUsage::DEPTH_STENCIL)
                || usage.contains(TextureUsage::RENDER_TARGET)
                    && support.contains(FormatSupport::RENDER_TARGET)
            {
                let is_array = is_volume || subresources.layer_count > 1;
                let dimension = flat_dimension(whole, is_array);
                view.attachment = Some(create(ViewRole::Attachment, dimension, subresources)?);
            }
            Ok(())
        })?;
        let [width, height, _] = whole.mip_extent(subresources.first_mip);
        let shape = Shape {
            format,
            extent: [width, height],
            layers: subresources.layer_count,
            samples: whole.samples,
            is_volume,
        };
        Ok(Self::own(core, view, shape, member))
    }

    fn own(core: &Arc<Core>, view: View, shape: Shape, texture: Member) -> Self {
        let sampled = view.read.filter(|_| !view.watched);
        Self {
            sampled: sampled.map_or(DescriptorHandle::NULL, |it| it.handle),
            fit: sampled.and_then(|it| Fit::of(core.id, it.kinds[1])).unwrap_or(Fit::NO_ROUTE),
            view: Owned::new(core, View { shape: Some(shape), ..view }, [texture]),
        }
    }

    pub(crate) fn shape(&self) -> Shape {
        self.view.shape.expect("a texture's view is made with its shape")
    }

    /// The view of a swap chain's buffer, which lists may use while they can get `lease`.
    pub(crate) fn of_frame(
        core: &Arc<Core>,
        name: String,
        buffer: BackBuffer,
        format: Format,
        lease: Weak<Lease>,
    ) -> Self {
        let resource = Resource {
            name: name.clone().into(),
            target: BarrierTarget::Texture(buffer.texture, Subresources::one(0, 0)),
            home: State::RenderTarget,
            any_queue: false,
            watched: true,
            origin: Origin::Frame(lease),
            desc: None,
        };
        let resource = Owned::new(core, resource, Vec::new());
        let mut view = View::new(core, name, Some(Part::whole(resource.as_ref())));
        view.attachment = Some(buffer.view);
        let shape =
            Shape { format, extent: buffer.extent, layers: 1, samples: 1, is_volume: false };
        Self::own(core, view, shape, resource.member())
    }

    /// The format that it shows the texels in.
    pub fn format(&self) -> Format {
        self.shape().format
    }

    /// The width and height of its first mip.
    pub fn extent(&self) -> [u32; 2] {
        self.shape().extent
    }

    /// The native view for a pass, and what the pass writes through it.
    pub(crate) fn attachment(&self, device: DeviceId) -> Result<(DescriptorHandle, Part)> {
        device.owns(self.view.device, &self.view.name)?;
        self.view.attachment.zip(self.view.part.map(first_mip)).ok_or_else(|| {
            error!(
                MissingUsage,
                "{self:?} cannot be drawn to; create its texture with RENDER_TARGET or DEPTH_STENCIL"
            )
        })
    }
}

/// Checks `desc`, and fills in what it leaves open. A 3D texture's layers are its depth slices.
fn resolve(resource: &Resource, desc: &TextureViewDesc) -> Result<TextureViewInfo> {
    let (texture, whole) = resource.texture();
    let format = desc.format.unwrap_or(whole.format);
    ensure!(
        format == whole.format || Some(format) == whole.format.srgb_twin(),
        InvalidDescription,
        "{} cannot be viewed as {format}; use its own format or its sRGB twin",
        whole.format
    );
    let aspect = desc.aspect.unwrap_or(format.aspects()[0]);
    ensure!(
        format.aspects().contains(&aspect),
        InvalidDescription,
        "{format} has no {aspect:?} aspect; view one of {:?}",
        format.aspects()
    );
    let mips = desc.mips.clone().unwrap_or(0..whole.mips);
    let all_layers = whole.layers.max(whole.mip_extent(mips.start)[2]);
    let layers = desc.layers.clone().unwrap_or(0..all_layers);
    ensure!(
        !mips.is_empty()
            && mips.end <= whole.mips
            && !layers.is_empty()
            && layers.end <= all_layers,
        OutOfBounds,
        "the view has mips {mips:?} of layers {layers:?}; choose at least one of mips 0..{} and of \
         layers 0..{all_layers}",
        whole.mips
    );
    let subresources = Subresources::new(mips, layers);

    let count = subresources.layer_count;
    let is_array = if desc.layers.is_some() { !desc.single_layer } else { count > 1 };
    let dimension = desc.dimension.unwrap_or(match whole.dimension {
        TextureDimension::D1 if is_array => ViewDimension::D1Array,
        TextureDimension::D1 => ViewDimension::D1,
        TextureDimension::D3 => ViewDimension::D3,
        TextureDimension::Cube if desc.layers.is_none() && count == 6 => ViewDimension::Cube,
        TextureDimension::Cube if desc.layers.is_none() => ViewDimension::CubeArray,
        _ => flat_dimension(whole, is_array),
    });
    let fits = match (whole.dimension, dimension) {
        (TextureDimension::D1, ViewDimension::D1) => count == 1,
        (TextureDimension::D1, other) => other == ViewDimension::D1Array,
        (TextureDimension::D3, other) => other == ViewDimension::D3,
        (TextureDimension::Cube, ViewDimension::Cube) => count == 6,
        (TextureDimension::Cube, ViewDimension::CubeArray) => count.is_multiple_of(6),
        (_, other) => {
            other == flat_dimension(whole, true)
                || other == flat_dimension(whole, false) && count == 1
        }
    };
    ensure!(
        fits,
        InvalidDescription,
        "{count} layers of a {:?} texture with {} samples cannot be a {dimension}; change the \
         dimension or the layers",
        whole.dimension,
        whole.samples
    );
    let role = ViewRole::Sampled;
    Ok(TextureViewInfo { texture, role, dimension, format, aspect, subresources })
}

fn flat_dimension(texture: &TextureDesc, is_array: bool) -> ViewDimension {
    match (texture.samples > 1, is_array) {
        (false, false) => ViewDimension::D2,
        (false, true) => ViewDimension::D2Array,
        (true, false) => ViewDimension::D2Multisample,
        (true, true) => ViewDimension::D2MultisampleArray,
    }
}

fn sampled_kinds(
    &TextureViewInfo { dimension, format, aspect, .. }: &TextureViewInfo,
) -> [BindingKind; 2] {
    let texture = |scalar| BindingKind::Texture(dimension, scalar);
    aspect.pick(
        [texture(format.scalar()); 2],
        [BindingKind::DepthTexture(dimension), texture(Scalar::Float)],
        [texture(Scalar::Uint); 2],
    )
}

debug_as_name!(TextureView, |view| view.view.name);
compared_by_identity!(TextureView, view);

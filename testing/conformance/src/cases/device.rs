//! What a device says of itself.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    adapter_is_listed_and_can_be_opened_by_name,
    adapter_can_be_opened_by_its_index,
    unknown_adapter_name_lists_the_known_ones,
    limits_reach_the_stated_minimum,
    capabilities_agree_with_format_support,
    formats_that_engines_rely_on_are_everywhere,
    memory_use_follows_a_buffer_up_and_down,
    native_texture_can_be_imported_again,
    texture_of_another_api_is_not_imported,
}

fn adapter_is_listed_and_can_be_opened_by_name(gpu: &Gpu) -> Check {
    let AdapterInfo { name, backend, .. } = gpu.adapter();
    let listed = Device::adapters().iter().any(|it| (&it.name, &it.backend) == (name, backend));
    expect::that(listed, "the adapter is listed")?;
    let other = Device::new(gpu.desc().adapter(AdapterPreference::Named(name.to_uppercase())))?;
    expect::equal(&[&other.adapter().name], &[name])
}

fn adapter_can_be_opened_by_its_index(gpu: &Gpu) -> Check {
    let adapters = Device::adapters();
    let open = |index| Device::new(gpu.desc().adapter(AdapterPreference::Index(index)));
    let own = gpu.adapter();
    let index = adapters.iter().position(|it| (&it.name, it.backend) == (&own.name, own.backend));
    expect::that(index.is_some(), "the adapter is listed")?;
    let other = open(index.unwrap_or_default())?;
    expect::equal(
        &[(&other.adapter().name, other.adapter().backend)],
        &[(&own.name, own.backend)],
    )?;
    expect::error(open(adapters.len()), ErrorKind::Unavailable, &["Index", &own.name])
}

fn unknown_adapter_name_lists_the_known_ones(gpu: &Gpu) -> Check {
    let desc = gpu.desc().adapter(AdapterPreference::Named("Voodoo 2".into()));
    let opened = Device::new(desc.backend(gpu.adapter().backend));
    expect::error(opened, ErrorKind::Unavailable, &["Voodoo 2", &gpu.adapter().name])
}

fn limits_reach_the_stated_minimum(gpu: &Gpu) -> Check {
    let sizes = |it: &Limits| {
        [
            it.buffer_size,
            it.buffer_view_size,
            it.typed_buffer_elements.into(),
            it.constant_buffer_size.into(),
            it.texture_size.into(),
            it.texture_3d_size.into(),
            it.texture_layers.into(),
            it.vertex_attributes.into(),
            it.binding_sets.into(),
            it.group_threads.into(),
            it.group_memory.into(),
            it.dispatch_groups.into(),
        ]
    };
    let (found, least) = (sizes(gpu.limits()), sizes(&Limits::default()));
    expect::equal(&std::array::from_fn::<_, 12, _>(|at| found[at].min(least[at])), &least)?;
    let alignment = gpu.limits().buffer_view_alignment;
    expect::that(alignment.is_power_of_two() && alignment <= 256, "views align to at most 256")
}

fn capabilities_agree_with_format_support(gpu: &Gpu) -> Check {
    for &format in Format::ALL {
        let capability = match format.compression() {
            Compression::Bc => Capabilities::BC_TEXTURES,
            Compression::Etc2 => Capabilities::ETC2_TEXTURES,
            Compression::Astc => Capabilities::ASTC_TEXTURES,
            _ => continue,
        };
        let supported = gpu.format_support(format).contains(FormatSupport::TEXTURE);
        expect::equal(
            &[(format, supported)],
            &[(format, gpu.capabilities().contains(capability))],
        )?;
    }
    Ok(())
}

fn formats_that_engines_rely_on_are_everywhere(gpu: &Gpu) -> Check {
    use FormatSupport as Can;
    let color = Can::TEXTURE
        | Can::FILTER
        | Can::RENDER_TARGET
        | Can::BLEND
        | Can::SAMPLES_4
        | Can::RESOLVE;
    let depth = Can::TEXTURE | Can::DEPTH_STENCIL | Can::SAMPLES_4;
    let written = Can::TEXTURE | Can::UNORDERED_ACCESS | Can::UNORDERED_LOAD | Can::RW_TYPED_BUFFER;
    let expected = [
        (Format::R8G8B8A8Unorm, color | Can::UNORDERED_ACCESS | Can::VERTEX),
        (Format::R8G8B8A8UnormSrgb, color),
        (Format::B8G8R8A8Unorm, color),
        (Format::R16G16B16A16Float, color | Can::UNORDERED_ACCESS | Can::VERTEX),
        (Format::R32Float, written | Can::RENDER_TARGET),
        (Format::R32Uint, written | Can::RENDER_TARGET),
        (Format::R32G32B32Float, Can::VERTEX),
        (Format::D16Unorm, depth),
        (Format::D24UnormS8Uint, depth),
        (Format::D32Float, depth),
    ];
    expect::equal(
        &expected.map(|(format, needed)| (format, gpu.format_support(format) & needed)),
        &expected,
    )
}

fn memory_use_follows_a_buffer_up_and_down(gpu: &Gpu) -> Check {
    const SIZE: u64 = 8 << 20;
    let before = gpu.memory_use().allocated;
    let buffer = gpu.create_buffer(BufferDesc::vertex().size(SIZE))?;
    let during = gpu.memory_use();
    expect::that((SIZE..2 * SIZE).contains(&(during.allocated - before)), "use grows by the size")?;
    expect::that(
        during.reserved >= during.allocated && during.budget > 0,
        "the figures are ordered",
    )?;
    drop(buffer);
    expect::equal(&[gpu.memory_use().allocated], &[before])
}

fn native_texture_can_be_imported_again(gpu: &Gpu) -> Check {
    let original = gpu.target(Format::R8G8B8A8Unorm, [2, 1])?;
    let buffer = gpu.storage(&[0u32])?;
    gpu.wait_idle()?;
    // SAFETY: the handles are only compared, or handed back while the original lives and is home.
    let (device, native_buffer, native_texture, imported) = unsafe {
        let native = original.native()?;
        (
            gpu.native(),
            buffer.native()?,
            native,
            gpu.import_texture(native, original.desc().clone())?,
        )
    };
    let backend = match (device, native_buffer) {
        (NativeDevice::Metal { .. }, NativeResource::Metal(_)) => Some(Backend::Metal),
        (NativeDevice::D3d12 { .. }, NativeResource::D3d12(_)) => Some(Backend::D3d12),
        (NativeDevice::Vulkan { .. }, NativeResource::Vulkan(_)) => Some(Backend::Vulkan),
        (NativeDevice::D3d11 { .. }, NativeResource::D3d11(_)) => Some(Backend::D3d11),
        _ => None,
    };
    expect::equal(&[backend], &[Some(gpu.adapter().backend)])?;
    expect::that(native_buffer != native_texture, "each object has its own handle")?;

    gpu.run(|list| list.render_pass(&[imported.cleared([0.0, 1.0, 0.0, 1.0])], |_| {}))?;
    let green = gpu.load_texels(t(0), &imported, [2, 1])?;
    expect::equal(&green, &[[0.0, 1.0, 0.0, 1.0]; 2])?;
    drop(imported);
    gpu.wait_idle()?;
    expect::equal(&gpu.read_texture(&original)?, &[[0u8, 255, 0, 255]; 2])
}

fn texture_of_another_api_is_not_imported(gpu: &Gpu) -> Check {
    let foreign = match gpu.adapter().backend {
        Backend::Vulkan => NativeResource::Metal(std::ptr::dangling_mut()),
        _ => NativeResource::Vulkan(1),
    };
    let desc = TextureDesc::d2(Format::R8Unorm, 1, 1).label("video");
    // SAFETY: a device does not touch a handle of another API.
    let imported = unsafe { gpu.import_texture(foreign, desc) };
    expect::error(imported, ErrorKind::InvalidDescription, &["\"video\"", "NativeResource"])
}

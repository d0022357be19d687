//! Each wrong description gets an error that names the object and the cause.

use ferrhi::ErrorKind::*;
use ferrhi::*;

use crate::expect::error;
use crate::gpu::{Check, Gpu, pipeline, shader};

cases! {
    wrong_buffers_are_refused,
    wrong_buffer_views_are_refused,
    wrong_textures_are_refused,
    wrong_texture_views_are_refused,
    wrong_samplers_are_refused,
    wrong_input_layouts_are_refused,
    wrong_pipelines_are_refused,
    package_with_no_code_for_the_backend_is_refused,
    wrong_layouts_are_refused,
    wrong_binding_sets_are_refused,
}

const COLOR: Format = Format::R8G8B8A8Unorm;

fn wrong_buffers_are_refused(gpu: &Gpu) -> Check {
    let create = |desc: BufferDesc| gpu.create_buffer(desc.label("particles"));
    error(create(BufferDesc::vertex()), InvalidDescription, &["\"particles\"", "no bytes"])?;
    error(create(BufferDesc::vertex().size(u64::MAX)), LimitExceeded, &["\"particles\""])?;
    let written = BufferDesc::unordered_access().size(4).memory(Memory::Upload);
    error(create(written), InvalidDescription, &["Upload", "UNORDERED_ACCESS"])?;
    let bound = BufferDesc::readback().size(4).add_usage(BufferUsage::VERTEX);
    error(create(bound), InvalidDescription, &["Readback", "VERTEX"])?;
    error(
        gpu.create_buffer_with(BufferDesc::vertex().size(4), &[0u32; 2]),
        OutOfBounds,
        &["8 bytes"],
    )?;
    let unmappable = create(BufferDesc::vertex().size(4))?;
    // SAFETY: nothing uses the buffer.
    error(unsafe { unmappable.map() }, MissingUsage, &["\"particles\"", "device memory"])?;
    error(gpu.read_buffer::<[u8; 3]>(&unmappable), Misaligned, &["4 bytes"])
}

fn wrong_buffer_views_are_refused(gpu: &Gpu) -> Check {
    let buffer = gpu.storage(&[0u8; 1024])?;
    let view = |bytes, desc| gpu.create_buffer_view(buffer.slice(bytes), desc);
    error(view(0..2048, BufferViewDesc::raw()), OutOfBounds, &["\"storage\"", "0..2048"])?;
    error(view(256..256, BufferViewDesc::raw()), InvalidDescription, &["no bytes"])?;
    error(view(2..6, BufferViewDesc::raw()), Misaligned, &["offset 2"])?;
    error(view(0..1024, BufferViewDesc::structured(12)), Misaligned, &["12-byte"])?;
    error(view(0..1024, BufferViewDesc::structured(0)), InvalidDescription, &["stride"])?;
    error(view(0..1024, BufferViewDesc::typed(Format::Bc1Unorm)), Unsupported, &["Bc1Unorm"])?;
    let vertices = gpu.create_buffer(BufferDesc::vertex().size(16))?;
    error(vertices.view(), MissingUsage, &["SHADER_RESOURCE"])?;
    error(
        view(0..16, BufferViewDesc::raw().counter(&vertices)),
        MissingUsage,
        &["UNORDERED_ACCESS"],
    )
}

fn wrong_textures_are_refused(gpu: &Gpu) -> Check {
    let (flat, target) = (|| TextureDesc::d2(COLOR, 8, 8), || TextureDesc::target(COLOR, 8, 8));
    let written = TextureUsage::UNORDERED_ACCESS;
    for (desc, kind, cause) in [
        (TextureDesc::d2(COLOR, 0, 8), InvalidDescription, "at least 1"),
        (TextureDesc::d2(COLOR, u32::MAX, 8), LimitExceeded, "texels a side"),
        (flat().layers(1 << 20), LimitExceeded, "layers"),
        (flat().mips(5), InvalidDescription, "room for 4"),
        (TextureDesc::cube(COLOR, 8).layers(7), InvalidDescription, "six layers"),
        (TextureDesc::d3(COLOR, 2, 2, 2).layers(2), InvalidDescription, "one layer"),
        (TextureDesc::d3(Format::D32Float, 2, 2, 2), InvalidDescription, "D32Float"),
        (
            TextureDesc::d1(COLOR, 8).add_usage(TextureUsage::RENDER_TARGET),
            InvalidDescription,
            "2D",
        ),
        (flat().samples(4), InvalidDescription, "4 samples"),
        (target().samples(4).mips(2), InvalidDescription, "one mip"),
        (target().samples(3), Unsupported, "3 samples"),
        (flat().add_usage(TextureUsage::DEPTH_STENCIL), Unsupported, "DEPTH_STENCIL"),
        (
            TextureDesc::d2(Format::D32Float, 8, 8).add_usage(written),
            Unsupported,
            "UNORDERED_ACCESS",
        ),
        (
            TextureDesc::d2(Format::R8G8B8A8UnormSrgb, 8, 8).add_usage(written),
            InvalidDescription,
            "twin",
        ),
    ] {
        error(gpu.create_texture(desc.label("albedo")), kind, &["texture \"albedo\"", cause])?;
    }
    error(gpu.create_texture_with(flat().mips(2), &[0u32; 64]), OutOfBounds, &["320 bytes"])?;
    error(gpu.create_texture_with(target().samples(4), &[0u32; 256]), InvalidCopy, &["samples"])
}

fn wrong_texture_views_are_refused(gpu: &Gpu) -> Check {
    let texture =
        gpu.create_texture(TextureDesc::d2(COLOR, 8, 8).layers(6).mips(2).label("atlas"))?;
    let whole = TextureViewDesc::new;
    for (desc, kind, cause) in [
        (whole().mip(2), OutOfBounds, "mips 2..3"),
        (whole().mip(u32::MAX), OutOfBounds, "mips"),
        (whole().layers(3..3), OutOfBounds, "layers 3..3"),
        (whole().layers(3..7), OutOfBounds, "layers 3..7"),
        (whole().format(Format::R32Uint), InvalidDescription, "R32Uint"),
        (whole().aspect(Aspect::Stencil), InvalidDescription, "Stencil"),
        (whole().dimension(ViewDimension::Cube), InvalidDescription, "TextureCube"),
        (whole().dimension(ViewDimension::D2), InvalidDescription, "6 layers"),
    ] {
        error(gpu.create_texture_view(&texture, desc), kind, &["\"atlas\"", cause])?;
    }
    Ok(())
}

fn wrong_samplers_are_refused(gpu: &Gpu) -> Check {
    for (desc, cause) in [
        (SamplerDesc::linear().anisotropy(17), "anisotropy is 17"),
        (SamplerDesc::point().anisotropy(2), "point filter"),
        (SamplerDesc::linear().lod_clamp(2.0, 1.0), "2 to 1"),
        (SamplerDesc::linear().lod_bias(f32::NAN), "NaN"),
    ] {
        error(gpu.create_sampler(desc), InvalidDescription, &["sampler", cause])?;
    }
    Ok(())
}

fn wrong_input_layouts_are_refused(gpu: &Gpu) -> Check {
    let position = InputElement::new("POSITION", Format::R32G32Float);
    let other = InputElement::new("TEXCOORD", Format::R32Float);
    let cases: [(&[InputElement], _, _, _); 8] = [
        (&[other], None, SignatureMismatch, "POSITION0"),
        (
            &[InputElement::new("POSITION", Format::R32G32Uint)],
            None,
            SignatureMismatch,
            "R32G32Uint",
        ),
        (&[InputElement::new("POSITION", Format::D32Float)], None, Unsupported, "VERTEX"),
        (&[position.offset(2)], None, Misaligned, "offset 2"),
        (&[position.slot(16)], None, LimitExceeded, "slot 16"),
        (&[position, other.per_instance(1)], None, InvalidDescription, "TEXCOORD"),
        (&[position], Some(4), InvalidDescription, "stride of 4"),
        (&[position], Some(10), Misaligned, "stride of 10"),
    ];
    for (elements, stride, kind, cause) in cases {
        let desc = pipeline("basics.vs_position", "basics.ps_color").input(elements).label("mesh");
        let desc = stride.into_iter().fold(desc, |desc, stride| desc.stride(0, stride));
        error(gpu.create_graphics_pipeline(desc), kind, &["pipeline \"mesh\"", cause])?;
    }
    Ok(())
}

fn wrong_pipelines_are_refused(gpu: &Gpu) -> Check {
    let sky = || pipeline("basics.vs_cover", "basics.ps_color");
    let stencil = StencilFace::new(Compare::Equal, StencilOp::Keep);
    let stencil = DepthStencil::DISABLED.stencil(stencil, stencil);
    for (desc, kind, cause) in [
        (pipeline("basics.ps_color", "basics.ps_color"), WrongStage, "ps_color"),
        (pipeline("basics.vs_cover", "misuse.ps_textured"), SignatureMismatch, "TEXCOORD3"),
        (sky().target(Format::R32Uint), SignatureMismatch, "SV_Target0"),
        (sky().target(Format::D32Float), Unsupported, "RENDER_TARGET"),
        (sky().blended_target(Format::R32Uint, Blend::ALPHA), Unsupported, "BLEND"),
        ((0..9).fold(sky(), |desc, _| desc.target(COLOR)), LimitExceeded, "9 colour targets"),
        (sky().target(COLOR).samples(5), Unsupported, "5 samples"),
        (sky().depth(Format::D32Float, stencil), InvalidDescription, "stencil"),
        (sky().topology(Topology::PatchList(3)), InvalidDescription, "hull shader"),
    ] {
        error(gpu.create_graphics_pipeline(desc.label("sky")), kind, &["pipeline \"sky\"", cause])?;
    }
    error(gpu.kernel("basics.vs_cover"), WrongStage, &["compute"])
}

fn package_with_no_code_for_the_backend_is_refused(gpu: &Gpu) -> Check {
    let reflection = shader("order.cs_double").reflection().clone();
    let contents = shader::PackageContents::new(reflection, "it was left out on purpose");
    let empty = ShaderPackage::new(contents).map_err(Error::from)?;
    let created = gpu.create_compute_pipeline(ComputePipelineDesc::new(&empty).label("empty"));
    error(created, InvalidShader, &["pipeline \"empty\"", "left out on purpose"])
}

fn wrong_layouts_are_refused(gpu: &Gpu) -> Check {
    let (empty, texture) =
        (PipelineLayoutDesc::new, BindingKind::Texture(ViewDimension::D2, Scalar::Float));
    let set = gpu.create_binding_set_layout(BindingSetLayoutDesc::new(0).entry(t(0), texture))?;
    for (desc, kind, cause) in [
        (empty().slot(u(0), texture), InvalidDescription, "u0"),
        (empty().slot(t(0), texture).slot(t(0), BindingKind::RawBuffer), LayoutMismatch, "t0"),
        (empty().slot(t(0), texture).set(&set), LayoutMismatch, "two sources"),
        (empty().set(&set).set(&set), InvalidDescription, "two binding sets"),
        (empty().static_sampler(t(2), SamplerDesc::point()), InvalidDescription, "t2"),
        (empty().push_constants(132), LimitExceeded, "132 bytes"),
        (empty().slot_array(b(0), BindingKind::ConstantBuffer(16), 15), LimitExceeded, "14"),
        (empty().slot_array(t(0), texture, u32::MAX), LimitExceeded, "65535"),
    ] {
        error(gpu.create_pipeline_layout(desc), kind, &["layout", cause])?;
    }
    error(
        gpu.create_binding_set_layout(BindingSetLayoutDesc::new(3)),
        InvalidDescription,
        &["space 3"],
    )?;

    let desc = || ComputePipelineDesc::new(&shader("order.cs_add_one"));
    let without_source =
        gpu.create_pipeline_layout(empty().slot(u(0), BindingKind::RwRawBuffer))?;
    let created = gpu.create_compute_pipeline(desc().layout(&without_source));
    error(created, LayoutMismatch, &["\"source\"", "t0"])?;
    error(
        gpu.create_compute_pipeline(desc().set(&set)),
        LayoutMismatch,
        &["\"source\"", "Texture2D"],
    )
}

fn wrong_binding_sets_are_refused(gpu: &Gpu) -> Check {
    let layout = BindingSetLayoutDesc::new(2)
        .entry(b(0), BindingKind::ConstantBuffer(64))
        .entry(t(0), BindingKind::Texture(ViewDimension::Cube, Scalar::Float))
        .entry(u(0), BindingKind::RwRawBuffer);
    let layout = gpu.create_binding_set_layout(layout)?;
    let (buffer, flat) = (gpu.storage(&[0u32])?, gpu.target(COLOR, [1, 1])?);
    let constants = gpu.create_buffer(BufferDesc::constant().size(512))?;
    let filled = || BindingSetDesc::new(&layout).bind(u(0), &buffer);
    for (desc, kind, cause) in [
        (BindingSetDesc::new(&layout), MissingBinding, "u0, space2"),
        (filled().bind(t(1), &flat), LayoutMismatch, "t1, space2"),
        (filled().bind(t(0), &flat), BindingMismatch, "TextureCube"),
        (filled().bind(b(0), constants.slice(..48)), BindingMismatch, "64 bytes"),
        (filled().bind(b(0), constants.slice(16..)), Misaligned, "256"),
        (filled().bind(b(0), &buffer), MissingUsage, "CONSTANT"),
    ] {
        error(gpu.create_binding_set(desc.label("material")), kind, &["\"material\"", cause])?;
    }
    Ok(())
}

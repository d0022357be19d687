//! Sharing pipelines, making them on many threads, and making them from plain SPIR-V.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, Stop, pipeline, shader};

cases! {
    equal_descriptions_share_one_object,
    many_threads_create_pipelines_at_once,
    spirv_runs_as_it_is_or_the_error_says_how_to_translate_it,
}

pub(super) fn masked(mask: u8) -> GraphicsPipelineDesc<'static> {
    let blend = Blend::OPAQUE.write_mask(WriteMask::from_bits_truncate(mask));
    pipeline("basics.vs_cover", "basics.ps_color").blended_target(Format::R8G8B8A8Unorm, blend)
}

/// `pipeline` writes the channels of `mask`, and no others.
pub(super) fn expect_mask(gpu: &Gpu, pipeline: &GraphicsPipeline, mask: u8) -> Check {
    let found = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(pipeline);
        pass.push_constants(&[1.0f32; 4]);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[0, 1, 2, 3].map(|channel| (mask >> channel & 1) * 255)])
}

fn equal_descriptions_share_one_object(gpu: &Gpu) -> Check {
    let graphics = |mask, label| gpu.create_graphics_pipeline(masked(mask).label(label));
    let (first, again, other) =
        (graphics(1, "first")?, graphics(1, "again")?, graphics(2, "other")?);
    expect::equal(&[first == again, first == other], &[true, false])?;

    let kernels = [
        gpu.kernel("order.cs_double")?,
        gpu.kernel("order.cs_double")?,
        gpu.kernel("order.cs_store")?,
    ];
    expect::equal(&[kernels[0] == kernels[1], kernels[0] == kernels[2]], &[true, false])?;

    let derived =
        gpu.create_pipeline_layout(PipelineLayoutDesc::new().shader(&shader("order.cs_double")))?;
    let stated =
        gpu.create_pipeline_layout(PipelineLayoutDesc::new().slot(u(0), BindingKind::RwRawBuffer))?;
    let sampler = || gpu.create_sampler(SamplerDesc::point());
    expect::equal(&[derived == stated, sampler()? == sampler()?], &[true, true])
}

fn many_threads_create_pipelines_at_once(gpu: &Gpu) -> Check {
    let all_masks = || {
        (0..16).map(|mask| gpu.create_graphics_pipeline(masked(mask))).collect::<Result<Vec<_>>>()
    };
    let made =
        std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(all_masks)).map(|it| it.join()));
    let mut first = None;
    for pipelines in made {
        let pipelines = pipelines.map_err(|_| Stop::fail("a thread panicked"))??;
        expect::equal(&pipelines, first.get_or_insert_with(|| pipelines.clone()))?;
    }
    (0..).zip(first.iter().flatten()).try_for_each(|(mask, it)| expect_mask(gpu, it, mask))
}

/// A kernel that stores 42 in binding 0, assembled by hand as SPIR-V 1.0 has it.
fn spirv() -> Vec<u32> {
    let instructions: [(u32, &[u32]); _] = [
        (17, &[1]),                                    // Capability Shader
        (14, &[0, 1]),                                 // MemoryModel Logical GLSL450
        (15, &[5, 1, u32::from_le_bytes(*b"go\0\0")]), // EntryPoint GLCompute %1 "go"
        (16, &[1, 17, 1, 1, 1]),                       // ExecutionMode %1 LocalSize 1 1 1
        (71, &[5, 6, 4]),                              // Decorate %5 ArrayStride 4
        (72, &[6, 0, 35, 0]),                          // MemberDecorate %6 0 Offset 0
        (71, &[6, 3]),                                 // Decorate %6 BufferBlock
        (71, &[8, 34, 0]),                             // Decorate %8 DescriptorSet 0
        (71, &[8, 33, 0]),                             // Decorate %8 Binding 0
        (19, &[2]),                                    // %2 = TypeVoid
        (33, &[3, 2]),                                 // %3 = TypeFunction %2
        (21, &[4, 32, 0]),                             // %4 = TypeInt 32 0
        (29, &[5, 4]),                                 // %5 = TypeRuntimeArray %4
        (30, &[6, 5]),                                 // %6 = TypeStruct %5
        (32, &[7, 2, 6]),                              // %7 = TypePointer Uniform %6
        (59, &[7, 8, 2]),                              // %8 = Variable %7 Uniform
        (32, &[9, 2, 4]),                              // %9 = TypePointer Uniform %4
        (43, &[4, 10, 0]),                             // %10 = Constant %4 0
        (43, &[4, 11, 42]),                            // %11 = Constant %4 42
        (54, &[2, 1, 0, 3]),                           // %1 = Function %2 None %3
        (248, &[12]),                                  // %12 = Label
        (65, &[9, 13, 8, 10, 10]),                     // %13 = AccessChain %9 %8 %10 %10
        (62, &[13, 11]),                               // Store %13 %11
        (253, &[]),                                    // Return
        (56, &[]),                                     // FunctionEnd
    ];
    let words = instructions.into_iter().flat_map(|(opcode, operands)| {
        [(operands.len() as u32 + 1) << 16 | opcode].into_iter().chain(operands.iter().copied())
    });
    [0x0723_0203, 0x0001_0000, 0, 14, 0].into_iter().chain(words).collect()
}

fn spirv_runs_as_it_is_or_the_error_says_how_to_translate_it(gpu: &Gpu) -> Check {
    let package = ShaderPackage::from_spirv(bytemuck::cast_slice(&spirv()), "go");
    let created =
        gpu.create_compute_pipeline(ComputePipelineDesc::new(&package.map_err(Error::from)?));
    if created.is_err() && gpu.adapter().backend != Backend::Vulkan {
        return expect::error(created, ErrorKind::InvalidShader, &["translate"]);
    }
    let (kernel, output) = (created?, gpu.storage(&[0u32])?);
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(u(0), &output);
        list.dispatch([1, 1, 1]);
    })?;
    expect::equal(&gpu.read_buffer(&output)?, &[42u32])
}

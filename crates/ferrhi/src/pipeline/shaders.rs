//! Checking shaders against the device and against one another.

use ferrhi_backend::shader::{Reflection, ShaderPackage, ShaderUses, Stage};
use ferrhi_backend::{ensure, error};

use crate::device::Core;
use crate::{Capabilities, RegisterClass, Result};

/// Checks that the device can run `shader` as `stage`, and returns it with the code to do so.
pub(super) fn prepare(core: &Core, shader: &ShaderPackage, stage: Stage) -> Result<ShaderPackage> {
    let reflection = shader.reflection();
    check(core, reflection, stage).map_err(|error| {
        error.about(format_args!("{} shader \"{}\"", reflection.stage, reflection.entry))
    })?;
    #[cfg(feature = "translate")]
    if core.properties.adapter.backend != crate::Backend::Vulkan && is_spirv_only(shader) {
        return Ok(ferrhi_shader::translate(shader)?);
    }
    Ok(shader.clone())
}

#[cfg(feature = "translate")]
fn is_spirv_only(shader: &ShaderPackage) -> bool {
    let code = shader.contents();
    code.spirv.is_ok() && code.metal.is_err() && code.hlsl.is_err()
}

fn check(core: &Core, reflection: &Reflection, stage: Stage) -> Result<()> {
    ensure!(
        reflection.stage == stage,
        WrongStage,
        "it is given as the {stage} shader; compile it for that stage, or give it as its own"
    );
    match stage {
        Stage::Hull | Stage::Domain => core.require(
            Capabilities::TESSELLATION,
            "tessellate in a compute shader, and draw its output with an indirect draw",
        )?,
        Stage::Geometry => core.require(
            Capabilities::GEOMETRY_SHADERS,
            "expand primitives with instancing in the vertex shader, which can also write \
             SV_RenderTargetArrayIndex, or in a compute shader",
        )?,
        Stage::Compute => check_group(core, reflection)?,
        _ => {}
    }
    let mut uses = reflection.uses;
    ensure!(
        ShaderUses::all().contains(uses),
        Unsupported,
        "it uses a feature of a later release of Ferrhi; update Ferrhi"
    );
    if stage == Stage::Geometry {
        uses -= ShaderUses::TARGET_ARRAY_INDEX | ShaderUses::VIEWPORT_INDEX;
    }
    let needs = [
        (
            ShaderUses::TARGET_ARRAY_INDEX | ShaderUses::VIEWPORT_INDEX,
            Capabilities::LAYERED_RENDERING,
            "draw each layer or viewport by itself",
        ),
        (
            ShaderUses::TEXTURE_ATOMICS,
            Capabilities::TEXTURE_ATOMICS,
            "use a raw or structured buffer",
        ),
        (ShaderUses::WAVE_OPERATIONS, Capabilities::WAVE_OPERATIONS, "use groupshared memory"),
        (ShaderUses::FLOAT64, Capabilities::FLOAT64, "use float"),
        (ShaderUses::INT64, Capabilities::INT64, "use pairs of 32-bit integers"),
        (ShaderUses::NATIVE_16_BIT, Capabilities::NATIVE_16_BIT, "use 32-bit types"),
    ];
    for (used, capability, remedy) in needs {
        if uses.intersects(used) {
            core.require(capability, remedy)?;
        }
    }
    let writes = reflection.bindings.iter().any(|it| it.register.class == RegisterClass::Unordered);
    if writes && !matches!(stage, Stage::Pixel | Stage::Compute) {
        core.require(Capabilities::VERTEX_STAGE_WRITES, "write from a pixel or compute shader")?;
    }
    Ok(())
}

fn check_group(
    core: &Core,
    &Reflection { group_size, group_memory, .. }: &Reflection,
) -> Result<()> {
    let limits = core.limits();
    ensure!(
        group_size.iter().zip(limits.group_size).all(|(&size, limit)| size <= limit)
            && group_size.map(u64::from).iter().product::<u64>() <= limits.group_threads.into(),
        LimitExceeded,
        "its numthreads are {group_size:?}; keep within {:?}, and {} threads in all",
        limits.group_size,
        limits.group_threads
    );
    ensure!(
        group_memory <= limits.group_memory,
        LimitExceeded,
        "it has {group_memory} bytes of groupshared memory; keep within {}",
        limits.group_memory
    );
    Ok(())
}

/// Checks that `previous` writes all that `next` reads.
pub(super) fn check_link(previous: &ShaderPackage, next: &ShaderPackage) -> Result<()> {
    if !previous.states_varyings() || !next.states_varyings() {
        return Ok(());
    }
    let (previous, next) = (previous.reflection(), next.reflection());
    let per_vertex = next.inputs.iter().map(|input| (input, &previous.outputs));
    let per_patch = next.patch_constants.iter().filter(|_| next.stage == Stage::Domain);
    for (input, outputs) in
        per_vertex.chain(per_patch.map(|input| (input, &previous.patch_constants)))
    {
        let fault = match input.source(outputs) {
            None => "does not write it".to_owned(),
            Some(output)
                if output.scalar != input.scalar || output.components < input.components =>
            {
                format!("writes it as {}{}", output.scalar, output.components)
            }
            Some(_) => continue,
        };
        return Err(error!(
            SignatureMismatch,
            "{} shader \"{}\" reads {input} as {}{}, but {} shader \"{}\" {fault}; make them agree",
            next.stage,
            next.entry,
            input.scalar,
            input.components,
            previous.stage,
            previous.entry
        ));
    }
    Ok(())
}

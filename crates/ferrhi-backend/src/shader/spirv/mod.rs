//! A package's SPIR-V: taking it in, and fitting it to one Vulkan pipeline.

mod combined;
mod module;
mod reflect;
mod usage;

use spirv::{Decoration, ExecutionModel, Op, StorageClass};

use self::module::{Declarations, Fault, Instruction, Module};
use self::reflect::Reflector;
use self::usage::Usage;
use super::{
    PackageContents, Reflection, ShaderBinding, ShaderError, ShaderPackage, Stage, Target,
};
use crate::Register;

/// A SPIR-V module with one entry point, named [`ENTRY`](Self::ENTRY).
///
/// Its descriptor sets are register spaces and its bindings are register numbers, so `b0` and
/// `t0` collide until [`ShaderPackage::spirv_for`] has placed them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SpirvCode {
    /// The module.
    pub words: Vec<u32>,
    /// The id of each variable that is bound, with its register.
    pub variables: Vec<(u32, Register)>,
}

impl SpirvCode {
    /// The name of the entry point, whatever it was in the source.
    pub const ENTRY: &'static std::ffi::CStr = c"main";
}

/// Where a pipeline layout puts one binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DescriptorPlace {
    /// The descriptor set.
    pub set: u32,
    /// The binding in that set. An array is one binding with a descriptor for each element.
    pub binding: u32,
}

impl ShaderPackage {
    /// The entry point `entry` of a SPIR-V module.
    ///
    /// A descriptor set is a register space and a binding is a register number, whose letter
    /// follows from the type. A combined image and sampler at binding N is `tN` and `sN`.
    /// Stages link by the `UserSemantic` decoration where they have it, and else by location.
    ///
    /// What is read for the reflection is checked. The code itself must be valid, as it must be
    /// for Vulkan.
    pub fn from_spirv(bytes: &[u8], entry: &str) -> Result<Self, ShaderError> {
        let mut module = Module::from_bytes(bytes).map_err(malformed)?;
        let (function, stage) = select_entry(&mut module, entry)?;
        combined::split(&mut module);

        let declarations = Declarations::new(&module);
        let usage = Usage::of(function, &declarations).map_err(malformed)?;
        let Reflector { reflection, variables, .. } =
            Reflector::run(&module, &declarations, &usage, Reflection::new(stage, entry))
                .map_err(|fault| ShaderError::invalid(entry, format!("cannot be used: {fault}")))?;

        // A resource that is listed but not used has no place in a pipeline layout, and an
        // input that is not read may have no source.
        let is_kept = |id: &u32| {
            usage.variables.contains(id)
                || matches!(declarations.variable(*id), Some((StorageClass::Output, _)))
        };
        let interface = module.all(Op::EntryPoint).flat_map(|found| found.string(2).1);
        let interface: Vec<u32> = interface.copied().filter(is_kept).collect();
        module.instructions.retain_mut(|instruction| {
            if instruction.op == Op::EntryPoint {
                instruction.words.truncate(2);
                instruction.words.extend([u32::from_le_bytes(*b"main"), 0]);
                instruction.words.extend(&interface);
            }
            !is_for_tools(instruction)
        });

        let reason = "it was made from SPIR-V and not translated; turn on the `translate` \
                      feature, or make a package of it with `ferrhi shader`";
        let mut contents = PackageContents::new(reflection, reason);
        let words = module.to_words().map_err(malformed)?;
        contents.spirv = Ok(SpirvCode { words, variables });
        Self::new(contents)
    }

    /// The module for one pipeline: `place` says where its layout puts each of the reflection's
    /// bindings, and the inputs move to the outputs of `previous`, the stage before this one.
    ///
    /// - Descriptors are uniform and storage buffers, uniform and storage texel buffers, sampled
    ///   and storage images, and samplers: never combined ones. A counter is a storage buffer.
    ///   Unbounded arrays of different types may share a place.
    /// - Push constants start at offset 0.
    /// - Vertex inputs and pixel outputs are at their [`location`](super::Varying::location).
    /// - Y is not flipped: use a viewport of negative height.
    /// - Compiled shaders are SPIR-V 1.5 or lower, and need no relaxed block layout.
    /// - They subtract the base vertex and instance themselves, so need `shaderDrawParameters`.
    /// - Their storage images have no format unless they are used atomically, so need
    ///   `shaderStorageImageWriteWithoutFormat` and its twin for reading.
    /// - Their vertex stage always writes the point size and no later stage does, so leave
    ///   `shaderTessellationAndGeometryPointSize` off.
    /// - They rely on robust buffer and image access for Direct3D's results out of bounds.
    #[doc(hidden)]
    pub fn spirv_for(
        &self,
        previous: Option<&Reflection>,
        place: impl Fn(&ShaderBinding) -> DescriptorPlace,
    ) -> Result<Vec<u32>, ShaderError> {
        let code = self.code(Target::Spirv, &self.contents().spirv)?;
        let reflection = self.reflection();
        let mut module = Module::from_words(&code.words).map_err(malformed)?;
        let mut changes = Vec::new();
        for &(id, register) in &code.variables {
            let binding = reflection.bindings.iter().find(|found| found.register == register);
            let binding = binding.ok_or_else(|| malformed(format!("{register} is not bound")))?;
            let DescriptorPlace { set, binding } = place(binding);
            changes.push((id, Decoration::DescriptorSet, set));
            changes.push((id, Decoration::Binding, binding));
        }
        if let Some(previous) = previous {
            changes.extend(relocations(&module, reflection, previous)?);
        }
        for (id, decoration, value) in changes {
            decorate(&mut module, id, decoration, value);
        }
        module.to_words().map_err(malformed)
    }

    /// Like [`spirv_for`](Self::spirv_for), for the pixel shader of a pipeline that blends from
    /// two sources: `SV_Target1` becomes the second source of target 0.
    #[doc(hidden)]
    pub fn dual_source_spirv_for(
        &self,
        previous: Option<&Reflection>,
        place: impl Fn(&ShaderBinding) -> DescriptorPlace,
    ) -> Result<Vec<u32>, ShaderError> {
        let mut module =
            Module::from_words(&self.spirv_for(previous, place)?).map_err(malformed)?;
        let outputs = located(&module, StorageClass::Output);
        for (id, ..) in outputs.into_iter().filter(|&(_, location, _)| location == 1) {
            decorate(&mut module, id, Decoration::Location, 0);
            decorate(&mut module, id, Decoration::Index, 1);
        }
        module.to_words().map_err(malformed)
    }
}

fn malformed(reason: Fault) -> ShaderError {
    ShaderError::Malformed { what: "SPIR-V module", reason }
}

/// Removes every entry point but `name`, and gives its function and stage.
fn select_entry(module: &mut Module, name: &str) -> Result<(u32, Stage), ShaderError> {
    let is_named = |found: &Instruction| found.op == Op::EntryPoint && found.string(2).0 == name;
    let Some(index) = module.instructions.iter().position(is_named) else {
        let names: Vec<_> = module.all(Op::EntryPoint).map(|found| found.string(2).0).collect();
        let reason = format!("is not in the SPIR-V module, whose entry points are {names:?}");
        return Err(ShaderError::invalid(name, reason));
    };
    let (model, function) =
        (module.instructions[index].word(0), module.instructions[index].word(1));
    let stage = match ExecutionModel::from_u32(model) {
        Some(ExecutionModel::Vertex) => Stage::Vertex,
        Some(ExecutionModel::TessellationControl) => Stage::Hull,
        Some(ExecutionModel::TessellationEvaluation) => Stage::Domain,
        Some(ExecutionModel::Geometry) => Stage::Geometry,
        Some(ExecutionModel::Fragment) => Stage::Pixel,
        Some(ExecutionModel::GLCompute) => Stage::Compute,
        _ => {
            return Err(ShaderError::invalid(name, "is for a stage that Ferrhi does not have"));
        }
    };
    let mut positions = 0..;
    module.instructions.retain(|found| match (positions.next(), found.op) {
        (position, Op::EntryPoint) => position == Some(index),
        (_, Op::ExecutionMode | Op::ExecutionModeId) => found.word(0) == function,
        _ => true,
    });
    Ok((function, stage))
}

/// Whether an instruction only describes the source. Drivers need an extension for some of
/// these, and older ones refuse a source language that is newer than they are.
fn is_for_tools(instruction: &Instruction) -> bool {
    let describes = |at| {
        use Decoration::{CounterBuffer, UserSemantic, UserTypeGOOGLE};
        let decoration = Decoration::from_u32(instruction.word(at));
        matches!(decoration, Some(CounterBuffer | UserSemantic | UserTypeGOOGLE))
    };
    match instruction.op {
        Op::Source | Op::SourceContinued => true,
        Op::DecorateId | Op::DecorateString => describes(1),
        Op::MemberDecorateString => describes(2),
        Op::Extension => instruction.string(0).0.starts_with("SPV_GOOGLE_"),
        _ => false,
    }
}

/// The id and location of each variable of `class` that the entry point lists, and whether it
/// is a patch constant.
fn located(module: &Module, class: StorageClass) -> Vec<(u32, u32, bool)> {
    let declarations = Declarations::new(module);
    let interface = module.all(Op::EntryPoint).flat_map(|found| found.string(2).1);
    interface
        .filter(|&&id| declarations.variable(id).is_some_and(|(found, _)| found == class))
        .filter_map(|&id| {
            let is_patch = declarations.decoration(id, Decoration::Patch).is_some();
            Some((id, declarations.decoration(id, Decoration::Location)?, is_patch))
        })
        .collect()
}

/// The new location of each input. A variable of several vectors follows its first.
fn relocations(
    module: &Module,
    reflection: &Reflection,
    previous: &Reflection,
) -> Result<Vec<(u32, Decoration, u32)>, ShaderError> {
    let mut changes = Vec::new();
    for (id, location, is_patch) in located(module, StorageClass::Input) {
        let (inputs, outputs) = match is_patch {
            true => (&reflection.patch_constants, &previous.patch_constants),
            false => (&reflection.inputs, &previous.outputs),
        };
        if let Some(input) = inputs.iter().find(|input| input.location == location) {
            let source = input
                .source(outputs)
                .ok_or_else(|| ShaderError::unlinked(reflection, input, previous))?;
            changes.push((id, Decoration::Location, source.location));
        }
    }
    Ok(changes)
}

fn decorate(module: &mut Module, id: u32, decoration: Decoration, value: u32) {
    let new = Instruction::new(Op::Decorate, &[id, decoration as u32, value]);
    let list = &mut module.instructions;
    let is_same = |old: &&mut Instruction| old.decorates(decoration) && old.word(0) == id;
    if let Some(old) = list.iter_mut().find(is_same) {
        *old = new;
    } else if let Some(first) = list.iter().position(|old| old.op == Op::Decorate) {
        list.insert(first, new);
    }
}

//! Reads an entry point's [`Reflection`] out of a SPIR-V module.

use std::cell::Cell;

use spirv::{BuiltIn, Capability, Decoration, Dim, ExecutionMode, Op, StorageClass};

use super::module::{Declarations, Fault, Instruction, Module};
use super::usage::Usage;
use crate::shader::{Reflection, ShaderBinding, ShaderUses, Stage, Varying};
use crate::{BindingKind, Register, Scalar, ViewDimension};

/// How many types one module may make us visit, and how deeply they may nest. A damaged module
/// can describe a type that holds itself.
const MAX_VISITS: u32 = 1 << 20;
const MAX_DEPTH: u32 = 64;

pub(super) struct Reflector<'a> {
    module: &'a Module,
    declarations: &'a Declarations<'a>,
    usage: &'a Usage,
    visits: Cell<u32>,
    pub reflection: Reflection,
    /// The variable behind each binding.
    pub variables: Vec<(u32, Register)>,
}

impl<'a> Reflector<'a> {
    /// `module` has one entry point left, which `reflection` names.
    pub(super) fn run(
        module: &'a Module,
        declarations: &'a Declarations<'a>,
        usage: &'a Usage,
        reflection: Reflection,
    ) -> Result<Self, Fault> {
        let visits = Cell::new(0);
        let mut this = Self { module, declarations, usage, visits, reflection, variables: vec![] };
        let interface = module.all(Op::EntryPoint).flat_map(|entry| entry.string(2).1);
        // An output counts though it is never written, since the next stage may declare it.
        let outputs = interface
            .filter(|&&id| matches!(declarations.variable(id), Some((StorageClass::Output, _))));
        let variables: std::collections::BTreeSet<_> = outputs.chain(&usage.variables).collect();
        for &id in variables {
            this.variable(id)?;
        }
        this.execution()?;
        let Reflection { inputs, outputs, patch_constants, .. } = &mut this.reflection;
        for varyings in [inputs, outputs, patch_constants] {
            // Variables that share a location by component are one value.
            varyings
                .sort_by_key(|varying| (varying.location, 4u32.saturating_sub(varying.components)));
            varyings.dedup_by_key(|varying| varying.location);
        }
        Ok(this)
    }

    fn visit(&self, id: u32, depth: u32) -> Result<&'a Instruction, Fault> {
        self.visits.set(self.visits.get() + 1);
        if depth > MAX_DEPTH || self.visits.get() > MAX_VISITS {
            return Err(format!("type %{id} is too large, or holds itself"));
        }
        self.declarations.get(id)
    }

    fn variable(&mut self, id: u32) -> Result<(), Fault> {
        let Some((class, pointee)) = self.declarations.variable(id) else {
            return Ok(());
        };
        match class {
            StorageClass::Input | StorageClass::Output => self.interface(id, class, pointee)?,
            StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer => {
                self.resource(id)?;
            }
            StorageClass::PushConstant => {
                self.reflection.push_constant_size = self.size(pointee, None, 0)?;
            }
            StorageClass::Workgroup => {
                let size = self.size(pointee, None, 0)?;
                self.reflection.group_memory = self.reflection.group_memory.saturating_add(size);
            }
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, id: u32, binding: ShaderBinding) {
        if !self.variables.contains(&(id, binding.register)) {
            self.variables.push((id, binding.register));
        }
        // Variables of one kind may be views of the same resource.
        let key = |b: &ShaderBinding| (b.register, b.kind, b.count);
        if !self.reflection.bindings.iter().any(|other| key(other) == key(&binding)) {
            self.reflection.bindings.push(binding);
        }
    }

    fn resource(&mut self, id: u32) -> Result<(), Fault> {
        let counts = [Decoration::CounterBuffer as u32, id];
        let owner = self.module.all(Op::DecorateId).find(|found| found.from(1) == counts);
        let owner = owner.map_or(id, |found| found.word(0));
        let mut binding = self.binding(owner)?;
        // A counter comes with its buffer, so the buffer is bound though only the counter is used.
        self.add(owner, binding.clone());
        if owner != id {
            if binding.count != 1 {
                return Err(format!("\"{}\" is an array of buffers with counters", binding.name));
            }
            binding.register = binding.register.counter();
            binding.name += ".counter";
            self.add(id, binding);
        }
        Ok(())
    }

    fn binding(&self, id: u32) -> Result<ShaderBinding, Fault> {
        let declarations = self.declarations;
        let (class, pointee) = declarations.variable(id).ok_or("a counter has no buffer")?;
        let outer = declarations.get(pointee)?;
        let (element, count) = match outer.op {
            Op::TypeArray => (outer.word(1), declarations.integer(outer.word(2))?),
            Op::TypeRuntimeArray => (outer.word(1), ShaderBinding::UNBOUNDED),
            _ => (pointee, 1),
        };
        let name = declarations.name(id).or(declarations.name(element));
        let name = name.map_or_else(|| format!("%{id}"), str::to_owned);
        let kind = self.kind(id, class, element).map_err(|fault| format!("\"{name}\" {fault}"))?;
        let number = declarations.decoration(id, Decoration::Binding);
        let number = number.ok_or_else(|| format!("\"{name}\" has no binding"))?;
        let space = declarations.decoration(id, Decoration::DescriptorSet).unwrap_or(0);
        let register = Register::new(kind.class(), number).space(space);
        if register == Register::PUSH_CONSTANTS {
            return Err(format!("\"{name}\" is in {register}; make it a push constant block"));
        }
        let mut binding = ShaderBinding::new(name, register, kind);
        binding.count = count;
        Ok(binding)
    }

    fn kind(&self, id: u32, class: StorageClass, element: u32) -> Result<BindingKind, Fault> {
        let declarations = self.declarations;
        let found = declarations.get(element)?;
        let compared = self.usage.compared.contains(&id);
        match found.op {
            Op::TypeSampler if compared => Ok(BindingKind::ComparisonSampler),
            Op::TypeSampler => Ok(BindingKind::Sampler),
            Op::TypeImage => self.image(found, compared),
            Op::TypeStruct
                if class == StorageClass::Uniform
                    && declarations.decoration(element, Decoration::BufferBlock).is_none() =>
            {
                let size = self.size(element, None, 0)?.checked_next_multiple_of(16);
                Ok(BindingKind::ConstantBuffer(size.ok_or("is too large")?))
            }
            Op::TypeStruct => {
                let sealed = |m| declarations.member(element, m, Decoration::NonWritable).is_some();
                let read_only = declarations.decoration(id, Decoration::NonWritable).is_some()
                    || (0..found.from(1).len()).all(sealed);
                Ok(if read_only { BindingKind::RawBuffer } else { BindingKind::RwRawBuffer })
            }
            op => Err(format!("is an Op{op:?}, which cannot be bound")),
        }
    }

    fn image(&self, image: &Instruction, compared: bool) -> Result<BindingKind, Fault> {
        let scalar = self.scalar(image.word(1))?;
        let (arrayed, multisampled) = (image.word(4) != 0, image.word(5) != 0);
        let writable = image.word(6) == 2;
        let dimension = match (Dim::from_u32(image.word(2)), arrayed, multisampled) {
            (Some(Dim::DimBuffer), ..) if writable => {
                return Ok(BindingKind::RwTypedBuffer(scalar));
            }
            (Some(Dim::DimBuffer), ..) => return Ok(BindingKind::TypedBuffer(scalar)),
            (Some(Dim::Dim1D), false, false) => ViewDimension::D1,
            (Some(Dim::Dim1D), true, false) => ViewDimension::D1Array,
            (Some(Dim::Dim2D), false, false) => ViewDimension::D2,
            (Some(Dim::Dim2D), true, false) => ViewDimension::D2Array,
            (Some(Dim::Dim2D), false, true) => ViewDimension::D2Multisample,
            (Some(Dim::Dim2D), true, true) => ViewDimension::D2MultisampleArray,
            (Some(Dim::Dim3D), false, false) => ViewDimension::D3,
            (Some(Dim::DimCube), false, false) => ViewDimension::Cube,
            (Some(Dim::DimCube), true, false) => ViewDimension::CubeArray,
            _ => return Err("is a kind of image that Direct3D lacks; use a 2D texture".into()),
        };
        Ok(match (writable, compared) {
            (true, _) => BindingKind::RwTexture(dimension, scalar),
            (_, true) => BindingKind::DepthTexture(dimension),
            _ => BindingKind::Texture(dimension, scalar),
        })
    }

    fn scalar(&self, id: u32) -> Result<Scalar, Fault> {
        let found = self.declarations.get(id)?;
        match (found.op, found.word(1), found.word(2)) {
            (Op::TypeFloat, 16 | 32, _) => Ok(Scalar::Float),
            (Op::TypeInt, 16 | 32, 0) => Ok(Scalar::Uint),
            (Op::TypeInt, 16 | 32, _) => Ok(Scalar::Sint),
            _ => Err("has components that are not float, int or uint".into()),
        }
    }

    /// Bytes to the end of the last component. `matrix` is the stride of the member's matrices,
    /// and whether they are row-major. What has no explicit layout is packed tightly.
    fn size(&self, id: u32, matrix: Option<(u32, bool)>, depth: u32) -> Result<u32, Fault> {
        let declarations = self.declarations;
        let found = self.visit(id, depth)?;
        let inner = || self.size(found.word(1), matrix, depth + 1);
        let span = |count: u32, stride: u32, last: u32| {
            count.saturating_sub(1).saturating_mul(stride).saturating_add(last)
        };
        Ok(match found.op {
            Op::TypeBool => 4,
            Op::TypeInt | Op::TypeFloat => found.word(1) / 8,
            Op::TypeVector => inner()?.saturating_mul(found.word(2)),
            Op::TypeMatrix => {
                let (column, columns) = (inner()?, found.word(2));
                let rows = declarations.get(found.word(1))?.word(2).max(1);
                match matrix {
                    Some((stride, true)) => {
                        span(rows, stride, (column / rows).saturating_mul(columns))
                    }
                    Some((stride, false)) => span(columns, stride, column),
                    None => column.saturating_mul(columns),
                }
            }
            Op::TypeArray => {
                let element = inner()?;
                let stride = declarations.decoration(id, Decoration::ArrayStride);
                span(declarations.integer(found.word(2))?, stride.unwrap_or(element), element)
            }
            Op::TypeStruct => {
                let mut end = 0u32;
                for (index, &member) in found.from(1).iter().enumerate() {
                    let get = |decoration| declarations.member(id, index, decoration);
                    let row_major = get(Decoration::RowMajor).is_some();
                    let matrix = get(Decoration::MatrixStride).map(|stride| (stride, row_major));
                    let size = self.size(member, matrix, depth + 1)?;
                    end = end.max(get(Decoration::Offset).unwrap_or(end).saturating_add(size));
                }
                end
            }
            op => return Err(format!("holds an Op{op:?}, which has no size")),
        })
    }

    fn interface(&mut self, id: u32, class: StorageClass, mut pointee: u32) -> Result<(), Fault> {
        let declarations = self.declarations;
        let (stage, is_input) = (self.reflection.stage, class == StorageClass::Input);
        let decorated = |decoration| declarations.decoration(id, decoration);
        if decorated(Decoration::Sample).is_some() && is_input {
            self.reflection.uses |= ShaderUses::SAMPLE_RATE;
        }
        if let Some(built_in) = decorated(Decoration::BuiltIn) {
            self.reflection.uses |= system_value(built_in, is_input);
            return Ok(());
        }
        let is_patch = decorated(Decoration::Patch).is_some();
        let per_vertex =
            stage == Stage::Hull || is_input && matches!(stage, Stage::Domain | Stage::Geometry);
        if per_vertex && !is_patch {
            pointee = declarations.get(pointee)?.word(1);
        }
        if declarations.member(pointee, 0, Decoration::BuiltIn).is_some() {
            return Ok(());
        }
        // The second source of dual-source blending is Direct3D's SV_Target1.
        let second = decorated(Decoration::Index).unwrap_or(0);
        let mut location = decorated(Decoration::Location).unwrap_or(0).saturating_add(second);
        let mut varyings = Vec::new();
        self.vectors(pointee, &mut location, &mut varyings, 0).map_err(|fault| {
            format!("\"{}\" {fault}", declarations.name(id).unwrap_or("an input or output"))
        })?;
        let semantic = declarations.semantic(id).unwrap_or_default().to_ascii_uppercase();
        let name = semantic.trim_end_matches(|c: char| c.is_ascii_digit());
        let first: u32 = semantic[name.len()..].parse().unwrap_or(0);
        for (varying, index) in varyings.iter_mut().zip(0..) {
            let skipped = decorated(Decoration::Component).unwrap_or(0);
            varying.components = varying.components.saturating_add(skipped);
            if !name.is_empty() {
                (varying.semantic, varying.semantic_index) =
                    (name.into(), first.saturating_add(index));
            }
        }
        let reflection = &mut self.reflection;
        match (is_patch, is_input) {
            (true, _) => reflection.patch_constants.extend(varyings),
            (_, true) => reflection.inputs.extend(varyings),
            (_, false) => reflection.outputs.extend(varyings),
        }
        Ok(())
    }

    /// Adds a varying for each vector in the type `id`, from `location` on.
    fn vectors(
        &self,
        id: u32,
        location: &mut u32,
        varyings: &mut Vec<Varying>,
        depth: u32,
    ) -> Result<(), Fault> {
        let found = self.visit(id, depth)?;
        let (scalar, components) = match found.op {
            Op::TypeStruct => {
                for (index, &member) in found.from(1).iter().enumerate() {
                    let stated = self.declarations.member(id, index, Decoration::Location);
                    *location = stated.unwrap_or(*location);
                    self.vectors(member, location, varyings, depth + 1)?;
                }
                return Ok(());
            }
            Op::TypeArray | Op::TypeMatrix => {
                let count = match found.op {
                    Op::TypeArray => self.declarations.integer(found.word(2))?,
                    _ => found.word(2),
                };
                return (0..count)
                    .try_for_each(|_| self.vectors(found.word(1), location, varyings, depth + 1));
            }
            Op::TypeVector => (found.word(1), found.word(2)),
            _ => (id, 1),
        };
        if *location > 255 {
            return Err("reaches past location 255".into());
        }
        varyings.push(Varying::new(*location, self.scalar(scalar)?, components));
        *location += 1;
        Ok(())
    }

    fn execution(&mut self) -> Result<(), Fault> {
        let declarations = self.declarations;
        let by_id = |ids: &Instruction, first: usize| -> Result<[u32; 3], Fault> {
            let at = |index| declarations.integer(ids.word(first + index));
            Ok([at(0)?, at(1)?, at(2)?])
        };
        let reflection = &mut self.reflection;
        for found in &self.module.instructions {
            match (found.op, ExecutionMode::from_u32(found.word(1))) {
                (Op::ExecutionMode, Some(ExecutionMode::LocalSize)) => {
                    reflection.group_size = [found.word(2), found.word(3), found.word(4)];
                }
                (Op::ExecutionModeId, Some(ExecutionMode::LocalSizeId)) => {
                    reflection.group_size = by_id(found, 2)?;
                }
                // Decorations come after execution modes, and this one overrides them.
                (Op::Decorate, _)
                    if found.decorates(Decoration::BuiltIn)
                        && found.word(2) == BuiltIn::WorkgroupSize as u32
                        && reflection.stage == Stage::Compute =>
                {
                    reflection.group_size = by_id(declarations.get(found.word(0))?, 2)?;
                }
                (Op::Capability, _) => reflection.uses |= feature(found.word(0)),
                _ => {}
            }
        }
        reflection.uses.set(ShaderUses::TEXTURE_ATOMICS, self.usage.texture_atomics);
        Ok(())
    }
}

fn system_value(built_in: u32, is_input: bool) -> ShaderUses {
    match (BuiltIn::from_u32(built_in), is_input) {
        (Some(BuiltIn::VertexIndex), true) => ShaderUses::VERTEX_ID,
        (Some(BuiltIn::InstanceIndex), true) => ShaderUses::INSTANCE_ID,
        (Some(BuiltIn::SampleId | BuiltIn::SamplePosition), true) => ShaderUses::SAMPLE_RATE,
        (Some(BuiltIn::Layer), false) => ShaderUses::TARGET_ARRAY_INDEX,
        (Some(BuiltIn::ViewportIndex), false) => ShaderUses::VIEWPORT_INDEX,
        (Some(BuiltIn::FragDepth), false) => ShaderUses::DEPTH_OUTPUT,
        (Some(BuiltIn::SampleMask), false) => ShaderUses::COVERAGE_OUTPUT,
        _ => ShaderUses::empty(),
    }
}

fn feature(capability: u32) -> ShaderUses {
    let waves = Capability::GroupNonUniform as u32..=Capability::GroupNonUniformQuad as u32;
    match Capability::from_u32(capability) {
        Some(Capability::Float64) => ShaderUses::FLOAT64,
        Some(Capability::Int64) => ShaderUses::INT64,
        Some(Capability::Float16 | Capability::Int16) => ShaderUses::NATIVE_16_BIT,
        _ if waves.contains(&capability) => ShaderUses::WAVE_OPERATIONS,
        _ => ShaderUses::empty(),
    }
}

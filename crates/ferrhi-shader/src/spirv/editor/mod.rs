//! A SPIR-V module that is being changed: look-ups and new declarations.

mod code;
mod sweep;

use std::collections::HashMap;

use rspirv::binary::Assemble;
use rspirv::dr::{self, Instruction, Operand};
use rspirv::spirv::{
    BuiltIn, Capability, Decoration, ExecutionMode, ExecutionModel, Op, StorageClass,
};

/// What a type id stands for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Void,
    Bool,
    /// Width, and whether it is signed.
    Int(u32, bool),
    Float(u32),
    /// Component type and count.
    Vector(u32, u32),
    /// Column type and count.
    Matrix(u32, u32),
    /// Element type and length, which a runtime array lacks.
    Array(u32, Option<u32>),
    Struct(Vec<u32>),
    Pointer(StorageClass, u32),
    Other,
}

impl Type {
    pub(crate) const UINT: Self = Self::Int(32, false);
    pub(crate) const INT: Self = Self::Int(32, true);
    pub(crate) const FLOAT: Self = Self::Float(32);

    /// The type of part `index` of a composite.
    pub(crate) fn part(&self, index: u32) -> Option<u32> {
        match self {
            Self::Vector(part, _) | Self::Matrix(part, _) | Self::Array(part, _) => Some(*part),
            Self::Struct(members) => members.get(index as usize).copied(),
            _ => None,
        }
    }

    /// How many parts a composite of known length has.
    pub(crate) fn count(&self) -> Option<u32> {
        match self {
            Self::Vector(_, count) | Self::Matrix(_, count) => Some(*count),
            Self::Array(_, count) => *count,
            Self::Struct(members) => Some(members.len() as u32),
            _ => None,
        }
    }
}

pub(crate) fn ids(ids: &[u32]) -> Vec<Operand> {
    ids.iter().copied().map(Operand::IdRef).collect()
}

/// Operand `index` as an id, or 0, which is no id.
pub(crate) fn id_at(instruction: &Instruction, index: usize) -> u32 {
    instruction.operands.get(index).and_then(Operand::id_ref_any).unwrap_or(0)
}

pub(crate) fn literal_at(operands: &[Operand], index: usize) -> Option<u32> {
    match operands.get(index)? {
        Operand::LiteralBit32(value) | Operand::LiteralExtInstInteger(value) => Some(*value),
        Operand::LiteralBit64(value) => u32::try_from(*value).ok(),
        _ => None,
    }
}

/// A module with one entry point.
#[derive(Clone)]
pub(crate) struct Editor {
    pub module: dr::Module,
    /// Types, constants and global variables by id.
    globals: HashMap<u32, Instruction>,
    /// The type of each value.
    types: HashMap<u32, u32>,
    /// The instructions written since the last [`take_code`](Self::take_code).
    code: Vec<Instruction>,
}

impl Editor {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        let module =
            dr::load_bytes(bytes).map_err(|fault| format!("its SPIR-V cannot be read: {fault}"))?;
        if module.entry_points.len() != 1 {
            return Err("its SPIR-V does not have exactly one entry point".into());
        }
        let declared = module.types_global_values.iter();
        let globals =
            declared.filter_map(|found| Some((found.result_id?, found.clone()))).collect();
        let values = module.all_inst_iter();
        let types = values.filter_map(|found| found.result_id.zip(found.result_type)).collect();
        let editor = Self { module, globals, types, code: Vec::new() };
        super::extent::check(&editor).map(|()| editor)
    }

    /// The module, less whatever nothing uses any more.
    pub(crate) fn finish(mut self) -> Vec<u32> {
        self.sweep();
        self.module.assemble()
    }

    pub(crate) fn model(&self) -> ExecutionModel {
        self.module.entry_points[0].operands[0].unwrap_execution_model()
    }

    pub(crate) fn set_model(&mut self, model: ExecutionModel) {
        self.module.entry_points[0].operands[0] = model.into();
    }

    pub(crate) fn set_entry_name(&mut self, name: &str) {
        self.module.entry_points[0].operands[2] = name.into();
    }

    pub(crate) fn entry(&self) -> u32 {
        id_at(&self.module.entry_points[0], 1)
    }

    /// The operands of an execution mode, if the entry point has it.
    pub(crate) fn mode(&self, mode: ExecutionMode) -> Option<&[Operand]> {
        let found =
            self.module.execution_modes.iter().find(|found| found.operands[1] == mode.into());
        found.map(|found| &found.operands[2..])
    }

    pub(crate) fn has(&self, capability: Capability) -> bool {
        self.module.capabilities.iter().any(|found| found.operands[0] == capability.into())
    }

    pub(crate) fn require(&mut self, capability: Capability) {
        if !self.has(capability) {
            let declared = Instruction::new(Op::Capability, None, None, vec![capability.into()]);
            self.module.capabilities.push(declared);
        }
    }

    pub(crate) fn new_id(&mut self) -> u32 {
        let header = self.module.header.get_or_insert(dr::ModuleHeader::new(1));
        header.bound += 1;
        header.bound - 1
    }

    pub(crate) fn global(&self, id: u32) -> Option<&Instruction> {
        self.globals.get(&id)
    }

    pub(crate) fn get(&self, id: u32) -> Type {
        let Some(found) = self.global(id) else {
            return Type::Other;
        };
        let literal = |index| literal_at(&found.operands, index).unwrap_or(0);
        match found.class.opcode {
            Op::TypeVoid => Type::Void,
            Op::TypeBool => Type::Bool,
            Op::TypeInt => Type::Int(literal(0), literal(1) != 0),
            Op::TypeFloat => Type::Float(literal(0)),
            Op::TypeVector => Type::Vector(id_at(found, 0), literal(1)),
            Op::TypeMatrix => Type::Matrix(id_at(found, 0), literal(1)),
            Op::TypeArray | Op::TypeRuntimeArray => {
                Type::Array(id_at(found, 0), self.integer(id_at(found, 1)))
            }
            Op::TypeStruct => {
                Type::Struct(found.operands.iter().filter_map(Operand::id_ref_any).collect())
            }
            Op::TypePointer => {
                Type::Pointer(found.operands[0].unwrap_storage_class(), id_at(found, 1))
            }
            _ => Type::Other,
        }
    }

    /// The component type of a scalar or vector type, and how many components it has.
    pub(crate) fn components(&self, id: u32) -> (u32, u32) {
        match self.get(id) {
            Type::Vector(scalar, count) => (scalar, count),
            _ => (id, 1),
        }
    }

    pub(crate) fn type_of(&self, value: u32) -> u32 {
        self.types.get(&value).copied().unwrap_or(0)
    }

    /// The storage class of a pointer value, and the type that it points to.
    pub(crate) fn pointee(&self, pointer: u32) -> (StorageClass, u32) {
        match self.get(self.type_of(pointer)) {
            Type::Pointer(class, pointee) => (class, pointee),
            _ => (StorageClass::Generic, 0),
        }
    }

    /// The bits of a scalar constant, or of the default of a specialisation constant.
    pub(crate) fn integer(&self, id: u32) -> Option<u32> {
        let found = self.global(id)?;
        let is_constant = matches!(found.class.opcode, Op::Constant | Op::SpecConstant);
        literal_at(&found.operands, 0).filter(|_| is_constant)
    }

    /// The global variables of these classes.
    pub(crate) fn variables(&self, classes: &[StorageClass]) -> Vec<u32> {
        let declared = self.module.types_global_values.iter();
        let variables = declared.filter(|found| found.class.opcode == Op::Variable);
        variables
            .filter_map(|found| found.result_id)
            .filter(|&id| classes.contains(&self.pointee(id).0))
            .collect()
    }

    /// The variables that are bound to registers.
    pub(crate) fn resources(&self) -> Vec<u32> {
        self.variables(&[
            StorageClass::Uniform,
            StorageClass::UniformConstant,
            StorageClass::StorageBuffer,
        ])
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.module.functions.iter().flat_map(dr::Function::all_inst_iter)
    }

    pub(crate) fn name(&self, id: u32) -> &str {
        self.debug_name(Op::Name, &[Operand::IdRef(id)])
    }

    pub(crate) fn member_name(&self, id: u32, member: u32) -> &str {
        self.debug_name(Op::MemberName, &[Operand::IdRef(id), Operand::LiteralBit32(member)])
    }

    fn debug_name(&self, op: Op, target: &[Operand]) -> &str {
        let mut names = self.module.debug_names.iter();
        let found =
            names.find(|found| found.class.opcode == op && found.operands.starts_with(target));
        found.map_or("", |found| found.operands[target.len()].unwrap_literal_string())
    }

    pub(crate) fn set_name(&mut self, id: u32, name: &str) {
        let names = &mut self.module.debug_names;
        names.retain(|found| found.class.opcode != Op::Name || id_at(found, 0) != id);
        names.push(Instruction::new(Op::Name, None, None, vec![Operand::IdRef(id), name.into()]));
    }

    /// The operands of a decoration of `id`, or of one of its members.
    pub(crate) fn decoration(
        &self,
        id: u32,
        member: Option<u32>,
        decoration: Decoration,
    ) -> Option<&[Operand]> {
        let mut key = vec![Operand::IdRef(id)];
        key.extend(member.map(Operand::LiteralBit32));
        key.push(decoration.into());
        self.module.annotations.iter().find_map(|found| found.operands.strip_prefix(&key[..]))
    }

    pub(crate) fn is_decorated(&self, id: u32, decoration: Decoration) -> bool {
        self.decoration(id, None, decoration).is_some()
    }

    /// The number that a decoration of `id`, or of one of its members, carries.
    pub(crate) fn number(
        &self,
        id: u32,
        member: Option<u32>,
        decoration: Decoration,
    ) -> Option<u32> {
        literal_at(self.decoration(id, member, decoration)?, 0)
    }

    pub(crate) fn built_in(&self, id: u32, member: Option<u32>) -> Option<BuiltIn> {
        Some(self.decoration(id, member, Decoration::BuiltIn)?.first()?.unwrap_built_in())
    }

    pub(crate) fn decorate(&mut self, id: u32, decoration: Decoration, value: Option<Operand>) {
        self.undecorate(id, |found| found == decoration);
        let op =
            if matches!(value, Some(Operand::IdRef(_))) { Op::DecorateId } else { Op::Decorate };
        let operands = [Operand::IdRef(id), decoration.into()].into_iter().chain(value).collect();
        self.module.annotations.push(Instruction::new(op, None, None, operands));
    }

    pub(crate) fn set_number(&mut self, id: u32, decoration: Decoration, value: u32) {
        self.decorate(id, decoration, Some(Operand::LiteralBit32(value)));
    }

    pub(crate) fn set_semantic(&mut self, id: u32, semantic: &str) {
        let operands = vec![Operand::IdRef(id), Decoration::UserSemantic.into(), semantic.into()];
        self.module.annotations.push(Instruction::new(Op::DecorateString, None, None, operands));
    }

    /// Removes the decorations of `id` itself that `is_unwanted` picks.
    pub(crate) fn undecorate(&mut self, id: u32, is_unwanted: impl Fn(Decoration) -> bool) {
        self.module.annotations.retain(|found| {
            !matches!(found.operands[..], [Operand::IdRef(target), Operand::Decoration(kind), ..]
                if target == id && is_unwanted(kind))
        });
    }

    /// Declares something new at the end of the declarations, or moves `id` there.
    pub(crate) fn declare(
        &mut self,
        id: u32,
        op: Op,
        ty: Option<u32>,
        operands: Vec<Operand>,
    ) -> u32 {
        let instruction = Instruction::new(op, ty, Some(id), operands);
        if self.globals.insert(id, instruction.clone()).is_some() {
            self.module.types_global_values.retain(|found| found.result_id != Some(id));
        }
        self.types.extend(ty.map(|ty| (id, ty)));
        self.module.types_global_values.push(instruction);
        id
    }

    /// The id of an equal declaration, which is made if there is none.
    pub(crate) fn intern(&mut self, op: Op, ty: Option<u32>, operands: Vec<Operand>) -> u32 {
        let is_equal = |found: &&Instruction| {
            found.class.opcode == op && found.result_type == ty && found.operands == operands
        };
        let found = self.module.types_global_values.iter().find(is_equal);
        found.and_then(|found| found.result_id).unwrap_or_else(|| {
            let id = self.new_id();
            self.declare(id, op, ty, operands)
        })
    }

    /// The id of a type. Arrays and structs are always new, as equal ones may be decorated.
    pub(crate) fn make(&mut self, ty: Type) -> u32 {
        let (literal, id) = (Operand::LiteralBit32, Operand::IdRef);
        let (op, operands) = match ty {
            Type::Void | Type::Other => (Op::TypeVoid, vec![]),
            Type::Bool => (Op::TypeBool, vec![]),
            Type::Int(width, signed) => (Op::TypeInt, vec![literal(width), literal(signed.into())]),
            Type::Float(width) => (Op::TypeFloat, vec![literal(width)]),
            Type::Vector(scalar, 1) => return scalar,
            Type::Vector(scalar, count) => (Op::TypeVector, vec![id(scalar), literal(count)]),
            Type::Matrix(column, count) => (Op::TypeMatrix, vec![id(column), literal(count)]),
            Type::Pointer(class, pointee) => (Op::TypePointer, vec![class.into(), id(pointee)]),
            Type::Array(element, Some(length)) => {
                (Op::TypeArray, ids(&[element, self.uint(length)]))
            }
            Type::Array(element, None) => (Op::TypeRuntimeArray, ids(&[element])),
            Type::Struct(members) => (Op::TypeStruct, ids(&members)),
        };
        if matches!(op, Op::TypeArray | Op::TypeRuntimeArray | Op::TypeStruct) {
            let id = self.new_id();
            return self.declare(id, op, None, operands);
        }
        self.intern(op, None, operands)
    }

    /// The id of a vector type, or of the scalar for a count of 1.
    pub(crate) fn vector(&mut self, scalar: Type, count: u32) -> u32 {
        let scalar = self.make(scalar);
        self.make(Type::Vector(scalar, count))
    }

    /// The constant of a 32-bit scalar or vector type that has `bits` in each component.
    pub(crate) fn splat(&mut self, ty: u32, bits: u32) -> u32 {
        let (scalar, count) = self.components(ty);
        let value = self.intern(Op::Constant, Some(scalar), vec![Operand::LiteralBit32(bits)]);
        match count {
            1 => value,
            _ => self.intern(Op::ConstantComposite, Some(ty), ids(&vec![value; count as usize])),
        }
    }

    pub(crate) fn uint(&mut self, value: u32) -> u32 {
        let uint = self.make(Type::UINT);
        self.splat(uint, value)
    }

    pub(crate) fn null(&mut self, ty: u32) -> u32 {
        self.intern(Op::ConstantNull, Some(ty), vec![])
    }

    /// Declares `id` as a global variable, in place of what it was.
    pub(crate) fn declare_variable(&mut self, id: u32, class: StorageClass, pointee: u32) -> u32 {
        let pointer = self.make(Type::Pointer(class, pointee));
        self.declare(id, Op::Variable, Some(pointer), vec![class.into()])
    }

    pub(crate) fn variable(&mut self, class: StorageClass, pointee: u32) -> u32 {
        let id = self.new_id();
        self.declare_variable(id, class, pointee)
    }
}

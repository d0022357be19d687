//! Turns every buffer into a plain array of words, which code addresses by explicit offsets.
//!
//! No target's own struct layout can hold all that Direct3D's does: a member in the tail of an
//! array, a column-major integer matrix, a `float3` with a stride of 12. Words hold anything.

use std::collections::HashMap;
use std::rc::Rc;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Decoration, GlslStd450Op, Op, Scope, StorageClass};

use super::shape::{Shape, width};
use super::words::{Address, Storage, Words};
use super::{Editor, Type, extent, id_at, ids, literal_at};

/// A copy becomes one instruction for each number. This is all of the largest constant buffer.
const MAX_COPIED: u32 = 16384;

/// One buffer variable, and how its block is laid out.
#[derive(Clone)]
pub(crate) struct Buffer {
    pub variable: u32,
    /// The first variable of its register. Direct3D allows only one, so that serves for all.
    pub first: u32,
    pub shape: Rc<Shape>,
    /// For a constant buffer or push constants, the size in bytes.
    pub constant_size: Option<u32>,
    pub is_writable: bool,
}

/// A pointer into a buffer, as the place that it stands for.
#[derive(Clone)]
struct Pointer {
    address: Address,
    shape: Rc<Shape>,
    ty: u32,
    /// It points to an array of buffers, none of which is chosen yet.
    is_array: bool,
}

/// With `guard`, a read past the end of a buffer gives zero and a write there does nothing.
pub(crate) fn flatten(editor: &mut Editor, buffers: &[Buffer], guard: bool) -> Result<(), String> {
    let mut pass = Flattener { pointers: HashMap::new(), words: Words::new(guard) };
    for buffer in buffers {
        pass.pointers.insert(buffer.variable, redeclare(editor, buffer));
    }
    editor.try_rewrite(|editor, instruction| pass.visit(editor, instruction))
}

/// The block type of a buffer variable.
pub(crate) fn block_of(editor: &Editor, variable: u32) -> u32 {
    match editor.get(editor.pointee(variable).1) {
        Type::Array(block, _) => block,
        _ => editor.pointee(variable).1,
    }
}

fn redeclare(editor: &mut Editor, buffer: &Buffer) -> Pointer {
    let &Buffer { variable, constant_size, .. } = buffer;
    let (class, outer) = editor.pointee(variable);
    let old = block_of(editor, variable);
    let (class, storage, element) = match constant_size {
        Some(_) => (class, Storage::Rows, editor.vector(Type::UINT, 4)),
        None => (StorageClass::StorageBuffer, Storage::Words, editor.make(Type::UINT)),
    };
    let data =
        editor.make(Type::Array(element, constant_size.map(|size| size.div_ceil(16).max(1))));
    editor.set_number(data, Decoration::ArrayStride, if constant_size.is_some() { 16 } else { 4 });
    let block = editor.make(Type::Struct(vec![data]));
    editor.decorate(block, Decoration::Block, None);

    let member = || vec![Operand::IdRef(block), Operand::LiteralBit32(0)];
    let mut decorations = vec![vec![Decoration::Offset.into(), Operand::LiteralBit32(0)]];
    if constant_size.is_none() && !buffer.is_writable {
        decorations.push(vec![Decoration::NonWritable.into()]);
    }
    if editor.decoration(old, Some(0), Decoration::Coherent).is_some() {
        decorations.push(vec![Decoration::Coherent.into()]);
    }
    for decoration in decorations {
        let operands = [member(), decoration].concat();
        editor.module.annotations.push(Instruction::new(Op::MemberDecorate, None, None, operands));
    }
    let operands = [member(), vec!["words".into()]].concat();
    editor.module.debug_names.push(Instruction::new(Op::MemberName, None, None, operands));
    let name = [variable, old]
        .map(|id| editor.name(id).to_owned())
        .into_iter()
        .find(|name| !name.is_empty());
    for id in [variable, block] {
        editor.set_name(id, name.as_deref().unwrap_or("buffer"));
    }

    let pointee = match editor.get(outer) {
        Type::Array(_, length) => editor.make(Type::Array(block, length)),
        _ => block,
    };
    editor.declare_variable(variable, class, pointee);
    Pointer {
        address: Address::new(buffer.first, storage),
        shape: buffer.shape.clone(),
        ty: old,
        is_array: outer != old,
    }
}

struct Flattener {
    pointers: HashMap<u32, Pointer>,
    words: Words,
}

impl Flattener {
    fn visit(&mut self, editor: &mut Editor, instruction: Instruction) -> Result<(), String> {
        let op = instruction.class.opcode;
        // Mesa 22 fails on a copy between two structs that differ in their names.
        if let (Op::CopyLogical, Some(ty)) = (op, instruction.result_type)
            && extent::components(editor, ty) <= MAX_COPIED
        {
            let copy = rebuilt(editor, id_at(&instruction, 0), ty);
            editor.stand_in(&instruction, copy);
            return Ok(());
        }
        let mut operands = instruction.operands.iter().filter_map(Operand::id_ref_any);
        let Some(pointer) = operands.find_map(|id| self.pointers.get(&id)).cloned() else {
            editor.push(instruction);
            return Ok(());
        };
        self.words.forget_rows();
        let is_copy = matches!(op, Op::Load | Op::Store | Op::CopyMemory);
        if is_copy && extent::components(editor, pointer.ty) > MAX_COPIED {
            let name = editor.name(pointer.address.variable);
            return Err(format!(
                "more than {MAX_COPIED} numbers of \"{name}\" are copied at once; use a loop"
            ));
        }
        let result = instruction.result_id.unwrap_or(0);
        let unsupported = || {
            let name = editor.name(pointer.address.variable);
            format!(
                "buffer \"{name}\" is used by Op{op:?}, which not every backend can do; read it into a variable first"
            )
        };
        match op {
            Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject => {
                let mut pointer = pointer;
                pointer.address.is_non_uniform |=
                    editor.is_decorated(result, Decoration::NonUniform);
                for index in instruction.operands[1..].iter().filter_map(Operand::id_ref_any) {
                    pointer = pointer.indexed(editor, index)?;
                }
                self.pointers.insert(result, pointer);
            }
            Op::Load => {
                let value = self.load(editor, &pointer)?;
                editor.stand_in(&instruction, value);
            }
            Op::Store => self.store(editor, &pointer, id_at(&instruction, 1))?,
            Op::CopyMemory => {
                let (target, source) = (id_at(&instruction, 0), id_at(&instruction, 1));
                let value = match self.pointers.get(&source).cloned() {
                    Some(source) => self.load(editor, &source)?,
                    None => editor.load(source),
                };
                self.visit(editor, Instruction::new(Op::Store, None, None, ids(&[target, value])))?;
            }
            Op::ArrayLength => {
                let array =
                    pointer.part(editor, literal_at(&instruction.operands, 1).unwrap_or(0))?;
                let Shape::Repeat(stride, _) = *array.shape else {
                    return Err(unsupported());
                };
                let length = array.address.count_to_end(editor, stride);
                editor.stand_in(&instruction, length);
            }
            _ if (Op::AtomicLoad as u32..=Op::AtomicXor as u32).contains(&(op as u32))
                && width(editor, pointer.ty) == 4 =>
            {
                let uint = editor.make(Type::UINT);
                let mut operands = instruction.operands[1..].to_vec();
                for operand in &mut operands {
                    if let Operand::IdRef(value) = operand {
                        *value = editor.bitcast(uint, *value);
                    }
                }
                let old = self.words.atomic(editor, &pointer.address, op, operands);
                if let Some(ty) = instruction.result_type {
                    let old = editor.bitcast(ty, old);
                    editor.stand_in(&instruction, old);
                }
            }
            _ => return Err(unsupported()),
        }
        Ok(())
    }

    fn load(&mut self, editor: &mut Editor, pointer: &Pointer) -> Result<u32, String> {
        let ty = pointer.ty;
        if let Some(count) = pointer.run(editor) {
            let words = self.words.load(editor, &pointer.address, count);
            return Ok(editor.bitcast(ty, words));
        }
        if let Some(transposed) = pointer.transposed(editor) {
            let matrix = self.load(editor, &transposed)?;
            return Ok(editor.emit(Op::Transpose, ty, &[matrix]));
        }
        let uint = editor.make(Type::UINT);
        Ok(match editor.get(ty) {
            Type::Int(64, _) | Type::Float(64) => {
                let words = self.words.load(editor, &pointer.address, 2);
                join(editor, ty, words)
            }
            found @ (Type::Int(..) | Type::Float(_)) => {
                let word = self.words.load(editor, &pointer.address, 1);
                let shift = pointer.address.bit_in_word(editor);
                let bits = editor.emit(Op::ShiftRightLogical, uint, &[word, shift]);
                if let Type::Int(_, signed) = found {
                    return Ok(editor.emit(
                        if signed { Op::SConvert } else { Op::UConvert },
                        ty,
                        &[bits],
                    ));
                }
                let pair = editor.vector(Type::FLOAT, 2);
                let pair = editor.standard(GlslStd450Op::UnpackHalf2x16, pair, &[bits]);
                let low = editor.extract(pair, 0);
                editor.emit(Op::FConvert, ty, &[low])
            }
            found => {
                let mut parts = Vec::new();
                for index in
                    0..found.count().ok_or("a whole buffer is copied; copy its elements")?
                {
                    parts.push(self.load(editor, &pointer.part(editor, index)?)?);
                }
                editor.construct(ty, &parts)
            }
        })
    }

    fn store(&mut self, editor: &mut Editor, pointer: &Pointer, value: u32) -> Result<(), String> {
        if let Some(count) = pointer.run(editor) {
            let ty = editor.vector(Type::UINT, count);
            let words = editor.bitcast(ty, value);
            self.words.store(editor, &pointer.address, words);
            return Ok(());
        }
        if let Some(transposed) = pointer.transposed(editor) {
            let matrix = editor.emit(Op::Transpose, transposed.ty, &[value]);
            return self.store(editor, &transposed, matrix);
        }
        let uint = editor.make(Type::UINT);
        match editor.get(pointer.ty) {
            Type::Int(64, _) | Type::Float(64) => {
                let words = split(editor, value);
                self.words.store(editor, &pointer.address, words);
            }
            found @ (Type::Int(bits, _) | Type::Float(bits)) => {
                let widened = if let Type::Float(_) = found {
                    let (float, pair) = (editor.make(Type::FLOAT), editor.vector(Type::FLOAT, 2));
                    let float = editor.emit(Op::FConvert, float, &[value]);
                    let pair = editor.construct(pair, &[float, float]);
                    editor.standard(GlslStd450Op::PackHalf2x16, uint, &[pair])
                } else {
                    editor.emit(Op::UConvert, uint, &[value])
                };
                let (shift, mask) =
                    (pointer.address.bit_in_word(editor), editor.uint((1 << bits) - 1));
                let [new, mask] = [widened, mask]
                    .map(|bits| editor.emit(Op::ShiftLeftLogical, uint, &[bits, shift]));
                let new = editor.emit(Op::BitwiseAnd, uint, &[new, mask]);
                let kept = editor.emit(Op::Not, uint, &[mask]);
                // Another thread may be writing the rest of this word.
                let (scope, relaxed) = (editor.uint(Scope::Device as u32), editor.uint(0));
                for (op, bits) in [(Op::AtomicAnd, kept), (Op::AtomicOr, new)] {
                    let operands = vec![
                        Operand::IdScope(scope),
                        Operand::IdMemorySemantics(relaxed),
                        Operand::IdRef(bits),
                    ];
                    self.words.atomic(editor, &pointer.address, op, operands);
                }
            }
            found => {
                for index in
                    0..found.count().ok_or("a whole buffer is copied; copy its elements")?
                {
                    let part = editor.extract(value, index);
                    self.store(editor, &pointer.part(editor, index)?, part)?;
                }
            }
        }
        Ok(())
    }
}

/// The parts of `value`, put together as a `ty`.
fn rebuilt(editor: &mut Editor, value: u32, ty: u32) -> u32 {
    let found = editor.get(ty);
    let Some(count) = found.count().filter(|_| editor.type_of(value) != ty) else { return value };
    let part = |index| {
        let part = editor.extract(value, index);
        rebuilt(editor, part, found.part(index).unwrap_or(0))
    };
    let parts: Vec<u32> = (0..count).map(part).collect();
    editor.emit(Op::CompositeConstruct, ty, &parts)
}

/// The 64-bit scalar of type `ty` whose halves are `words`.
fn join(editor: &mut Editor, ty: u32, words: u32) -> u32 {
    match editor.get(ty) {
        Type::Float(_) => editor.standard(GlslStd450Op::PackDouble2x32, ty, &[words]),
        _ => editor.bitcast(ty, words),
    }
}

fn split(editor: &mut Editor, value: u32) -> u32 {
    let words = editor.vector(Type::UINT, 2);
    match editor.get(editor.type_of(value)) {
        Type::Float(_) => editor.standard(GlslStd450Op::UnpackDouble2x32, words, &[value]),
        _ => editor.bitcast(words, value),
    }
}

impl Pointer {
    fn part(&self, editor: &Editor, index: u32) -> Result<Self, String> {
        let step = match &*self.shape {
            Shape::Repeat(stride, inner) => Some((stride.wrapping_mul(index), inner)),
            Shape::Fields(fields) => {
                fields.get(index as usize).map(|(_, offset, shape)| (*offset, shape))
            }
            Shape::Scalar => None,
        };
        let ((offset, shape), ty) =
            step.zip(editor.get(self.ty).part(index)).ok_or("an index leaves its type")?;
        Ok(Self { address: self.address.plus(offset), shape: shape.clone(), ty, is_array: false })
    }

    /// The part that the value `index` picks.
    fn indexed(mut self, editor: &mut Editor, index: u32) -> Result<Self, String> {
        if self.is_array {
            self.address.is_non_uniform |= editor.is_decorated(index, Decoration::NonUniform);
            (self.address.descriptor, self.is_array) = (Some(index), false);
            return Ok(self);
        }
        match (editor.integer(index), &*self.shape) {
            (None, &Shape::Repeat(stride, _)) => {
                let uint = editor.make(Type::UINT);
                let index = match width(editor, editor.type_of(index)) {
                    4 => editor.bitcast(uint, index),
                    _ => editor.emit(Op::UConvert, uint, &[index]),
                };
                self.address.steps.push((index, stride));
                self.part(editor, 0)
            }
            (constant, _) => self.part(editor, constant.unwrap_or(u32::MAX)),
        }
    }

    /// How many words this is, if it is a scalar or vector of 32-bit words side by side.
    fn run(&self, editor: &Editor) -> Option<u32> {
        let (scalar, count) = editor.components(self.ty);
        let is_packed = matches!(*self.shape, Shape::Scalar | Shape::Repeat(4, _));
        (is_packed && width(editor, scalar) == 4).then_some(count)
    }

    /// The same matrix seen the other way round, if its vectors then lie side by side.
    fn transposed(&self, editor: &mut Editor) -> Option<Self> {
        let (Type::Matrix(column, columns), Shape::Repeat(outer, inner)) =
            (editor.get(self.ty), &*self.shape)
        else {
            return None;
        };
        let Shape::Repeat(inner, scalar) = &**inner else {
            return None;
        };
        (inner > outer).then(|| {
            let (component, rows) = editor.components(column);
            let row = editor.make(Type::Vector(component, columns));
            let shape = Shape::Repeat(*inner, Rc::new(Shape::Repeat(*outer, scalar.clone())));
            Self { shape: Rc::new(shape), ty: editor.make(Type::Matrix(row, rows)), ..self.clone() }
        })
    }
}

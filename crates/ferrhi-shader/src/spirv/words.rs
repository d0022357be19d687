//! Reading and writing the words of a flattened buffer.

use std::collections::HashMap;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Capability, Decoration, Op};

use super::guard::Guards;
use super::{Editor, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    /// `uint4 words[N]`, the one array that packs alike in every target's constant buffers.
    Rows,
    /// `uint words[]`.
    Words,
}

/// A place in a flattened buffer.
#[derive(Clone)]
pub(super) struct Address {
    pub variable: u32,
    storage: Storage,
    /// The index into an array of buffers.
    pub descriptor: Option<u32>,
    pub is_non_uniform: bool,
    /// The offset in bytes is this, plus each `uint` value of `steps` times its stride.
    offset: u32,
    pub steps: Vec<(u32, u32)>,
}

impl Address {
    pub(super) fn new(variable: u32, storage: Storage) -> Self {
        Self {
            variable,
            storage,
            descriptor: None,
            is_non_uniform: false,
            offset: 0,
            steps: Vec::new(),
        }
    }

    pub(super) fn plus(&self, bytes: u32) -> Self {
        Self { offset: self.offset.wrapping_add(bytes), ..self.clone() }
    }

    /// Whether the offset within each `unit` bytes is known without running the shader.
    fn steps_by(&self, unit: u32) -> bool {
        self.steps.iter().all(|(_, stride)| stride.is_multiple_of(unit))
    }

    /// The offset divided by `unit`, a power of two.
    fn index(&self, editor: &mut Editor, unit: u32) -> u32 {
        let uint = editor.make(Type::UINT);
        if !self.steps_by(unit) {
            let (bytes, shift) = (self.index(editor, 1), editor.uint(unit.ilog2()));
            return editor.emit(Op::ShiftRightLogical, uint, &[bytes, shift]);
        }
        let mut terms = Vec::new();
        for &(index, stride) in &self.steps {
            let factor = editor.uint(stride / unit);
            terms.push(if stride == unit {
                index
            } else {
                editor.emit(Op::IMul, uint, &[index, factor])
            });
        }
        if terms.is_empty() || self.offset >= unit {
            terms.push(editor.uint(self.offset / unit));
        }
        terms.into_iter().reduce(|sum, term| editor.emit(Op::IAdd, uint, &[sum, term])).unwrap_or(0)
    }

    /// The first bit, within its word, of a value narrower than a word.
    pub(super) fn bit_in_word(&self, editor: &mut Editor) -> u32 {
        if self.steps_by(4) {
            return editor.uint(self.offset % 4 * 8);
        }
        let (uint, three) = (editor.make(Type::UINT), editor.uint(3));
        let bytes = self.index(editor, 1);
        let byte = editor.emit(Op::BitwiseAnd, uint, &[bytes, three]);
        editor.emit(Op::ShiftLeftLogical, uint, &[byte, three])
    }

    /// A pointer to the buffer's block, or to what `indices` pick in it.
    fn pointer(&self, editor: &mut Editor, indices: &[u32]) -> u32 {
        let path: Vec<u32> = self.descriptor.iter().chain(indices).copied().collect();
        let pointer = editor.chain(self.variable, &path);
        if let (true, Some(index)) = (self.is_non_uniform, self.descriptor) {
            editor.require(match self.storage {
                Storage::Rows => Capability::UniformBufferArrayNonUniformIndexing,
                Storage::Words => Capability::StorageBufferArrayNonUniformIndexing,
            });
            for id in [index, pointer] {
                editor.decorate(id, Decoration::NonUniform, None);
            }
        }
        pointer
    }

    /// A pointer to element `index + further` of the buffer's array.
    fn element(&self, editor: &mut Editor, index: u32, further: u32) -> u32 {
        let (zero, added) = (editor.uint(0), editor.uint(further));
        let index = match editor.integer(index) {
            _ if further == 0 => index,
            Some(known) => editor.uint(known.wrapping_add(further)),
            None => editor.emit(Op::IAdd, editor.type_of(index), &[index, added]),
        };
        self.pointer(editor, &[zero, index])
    }

    pub(super) fn word_count(&self, editor: &mut Editor) -> u32 {
        let (uint, block) = (editor.make(Type::UINT), self.pointer(editor, &[]));
        editor.emit_with(
            Op::ArrayLength,
            uint,
            vec![Operand::IdRef(block), Operand::LiteralBit32(0)],
        )
    }

    /// How many elements of `stride` bytes fit from here to the end of the buffer.
    pub(super) fn count_to_end(&self, editor: &mut Editor, stride: u32) -> u32 {
        let uint = editor.make(Type::UINT);
        let mut count = self.word_count(editor);
        let unit = if stride.is_multiple_of(4) && self.offset.is_multiple_of(4) { 4 } else { 1 };
        let steps = [
            (Op::IMul, 4 / unit, 1),
            (Op::ISub, self.offset / unit, 0),
            (Op::UDiv, (stride / unit).max(1), 1),
        ];
        for (op, operand, _) in steps.into_iter().filter(|(_, operand, idle)| operand != idle) {
            let operand = editor.uint(operand);
            count = editor.emit(op, uint, &[count, operand]);
        }
        count
    }
}

pub(super) struct Words {
    guards: Option<Guards>,
    /// The rows of a constant buffer that the present instruction has loaded, by their offset.
    rows: HashMap<u32, u32>,
}

impl Words {
    pub(super) fn new(guard: bool) -> Self {
        Self { guards: guard.then(Guards::default), rows: HashMap::new() }
    }

    pub(super) fn forget_rows(&mut self) {
        self.rows.clear();
    }

    /// A `uint`, or a vector of `count` of them.
    pub(super) fn load(&mut self, editor: &mut Editor, address: &Address, count: u32) -> u32 {
        let ty = editor.vector(Type::UINT, count);
        if address.storage == Storage::Words {
            return self.access(editor, address, (Op::Load, count), ty, &[], |editor, index, _| {
                let word = |further| {
                    let pointer = address.element(editor, index, further);
                    editor.load(pointer)
                };
                let words: Vec<u32> = (0..count).map(word).collect();
                editor.construct(ty, &words)
            });
        }
        let first = address.offset / 4 % 4;
        if address.steps_by(16) && first + count <= 4 {
            let row = *self.rows.entry(address.offset / 16).or_insert_with(|| row(editor, address));
            return editor.slice(row, first, count);
        }
        if count > 1 {
            let words: Vec<u32> =
                (0..count).map(|word| self.load(editor, &address.plus(word * 4), 1)).collect();
            return editor.construct(ty, &words);
        }
        let (row, word, three) = (row(editor, address), address.index(editor, 4), editor.uint(3));
        let lane = editor.emit(Op::BitwiseAnd, ty, &[word, three]);
        editor.emit(Op::VectorExtractDynamic, ty, &[row, lane])
    }

    pub(super) fn store(&mut self, editor: &mut Editor, address: &Address, words: u32) {
        let (count, void) = (editor.components(editor.type_of(words)).1, editor.make(Type::Void));
        self.access(
            editor,
            address,
            (Op::Store, count),
            void,
            &[words],
            |editor, index, values| {
                for further in 0..count {
                    let (pointer, word) = (
                        address.element(editor, index, further),
                        editor.extract(values[0], further),
                    );
                    editor.effect(Op::Store, &[pointer, word]);
                }
                0
            },
        );
    }

    /// Runs the atomic `op`, whose `operands` after the pointer are scopes, semantics and `uint`s.
    pub(super) fn atomic(
        &mut self,
        editor: &mut Editor,
        address: &Address,
        op: Op,
        mut operands: Vec<Operand>,
    ) -> u32 {
        let has_result = op != Op::AtomicStore;
        let ty = editor.make(if has_result { Type::UINT } else { Type::Void });
        let values: Vec<u32> = operands
            .iter()
            .filter(|found| matches!(found, Operand::IdRef(_)))
            .map(Operand::unwrap_id_ref)
            .collect();
        operands.truncate(operands.len() - values.len());
        self.access(editor, address, (op, 1), ty, &values, |editor, index, values| {
            let pointer = address.element(editor, index, 0);
            let operands = [super::ids(&[pointer]), operands, super::ids(values)].concat();
            if has_result {
                return editor.emit_with(op, ty, operands);
            }
            editor.push(Instruction::new(op, None, None, operands));
            0
        })
    }

    /// Has `body` do `what` (an operation and a count of words) to `values` at a word index.
    fn access(
        &mut self,
        editor: &mut Editor,
        address: &Address,
        what: (Op, u32),
        result: u32,
        values: &[u32],
        body: impl FnOnce(&mut Editor, u32, &[u32]) -> u32,
    ) -> u32 {
        let index = address.index(editor, 4);
        // Metal gives no size for a buffer in an array.
        match self.guards.as_mut().filter(|_| address.descriptor.is_none()) {
            Some(guards) => {
                guards.call(editor, address, what, result, &[&[index], values].concat(), body)
            }
            None => body(editor, index, values),
        }
    }
}

fn row(editor: &mut Editor, address: &Address) -> u32 {
    let index = address.index(editor, 16);
    let pointer = address.element(editor, index, 0);
    editor.load(pointer)
}

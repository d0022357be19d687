//! Writes new instructions and functions into a module, and rewrites those it has.

use std::mem::take;

use rspirv::dr::{self, Instruction, Operand};
use rspirv::spirv::Op;

use super::{Editor, Type, ids};

impl Editor {
    /// Writes an instruction.
    pub(crate) fn push(&mut self, instruction: Instruction) {
        self.types.extend(instruction.result_id.zip(instruction.result_type));
        self.code.push(instruction);
    }

    /// Writes an instruction that has a result, and gives its id.
    pub(crate) fn emit_with(&mut self, op: Op, ty: u32, operands: Vec<Operand>) -> u32 {
        let id = self.new_id();
        self.push(Instruction::new(op, Some(ty), Some(id), operands));
        id
    }

    pub(crate) fn emit(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        self.emit_with(op, ty, ids(operands))
    }

    /// Writes an instruction that has no result.
    pub(crate) fn effect(&mut self, op: Op, operands: &[u32]) {
        self.push(Instruction::new(op, None, None, ids(operands)));
    }

    /// Gives the result id of `replaced` to `value`.
    pub(crate) fn stand_in(&mut self, replaced: &Instruction, value: u32) {
        let (ty, id) = (replaced.result_type, replaced.result_id);
        self.push(Instruction::new(Op::CopyObject, ty, id, ids(&[value])));
    }

    pub(crate) fn load(&mut self, pointer: u32) -> u32 {
        self.emit(Op::Load, self.pointee(pointer).1, &[pointer])
    }

    /// A pointer to a part of what `base` points to.
    pub(crate) fn chain(&mut self, base: u32, indices: &[u32]) -> u32 {
        if indices.is_empty() {
            return base;
        }
        let (class, mut ty) = self.pointee(base);
        for &index in indices {
            ty = self.get(ty).part(self.integer(index).unwrap_or(0)).unwrap_or(0);
        }
        let pointer = self.make(Type::Pointer(class, ty));
        self.emit(Op::AccessChain, pointer, &[&[base], indices].concat())
    }

    pub(crate) fn extract(&mut self, composite: u32, index: u32) -> u32 {
        match self.get(self.type_of(composite)).part(index) {
            Some(ty) => self.emit_with(
                Op::CompositeExtract,
                ty,
                vec![Operand::IdRef(composite), Operand::LiteralBit32(index)],
            ),
            None => composite,
        }
    }

    /// The scalar or vector of `count` components of `vector` from `first` on.
    pub(crate) fn slice(&mut self, vector: u32, first: u32, count: u32) -> u32 {
        match self.components(self.type_of(vector)) {
            (_, all) if all == count => vector,
            _ if count == 1 => self.extract(vector, first),
            (scalar, _) => {
                let ty = self.make(Type::Vector(scalar, count));
                let mut operands = ids(&[vector, vector]);
                operands.extend((first..first + count).map(Operand::LiteralBit32));
                self.emit_with(Op::VectorShuffle, ty, operands)
            }
        }
    }

    pub(crate) fn construct(&mut self, ty: u32, parts: &[u32]) -> u32 {
        match parts {
            [only] if self.type_of(*only) == ty => *only,
            _ => self.emit(Op::CompositeConstruct, ty, parts),
        }
    }

    pub(crate) fn bitcast(&mut self, ty: u32, value: u32) -> u32 {
        if self.type_of(value) == ty { value } else { self.emit(Op::Bitcast, ty, &[value]) }
    }

    /// The id of the `GLSL.std.450` instruction set.
    pub(crate) fn standard_set(&mut self) -> u32 {
        let name = vec![Operand::from("GLSL.std.450")];
        let found = self.module.ext_inst_imports.iter().find(|found| found.operands == name);
        found.and_then(|found| found.result_id).unwrap_or_else(|| {
            let id = self.new_id();
            self.module.ext_inst_imports.push(Instruction::new(
                Op::ExtInstImport,
                None,
                Some(id),
                name,
            ));
            id
        })
    }

    /// Calls a function of `GLSL.std.450`.
    pub(crate) fn standard(
        &mut self,
        function: rspirv::spirv::GlslStd450Op,
        ty: u32,
        arguments: &[u32],
    ) -> u32 {
        let mut operands = vec![
            Operand::IdRef(self.standard_set()),
            Operand::LiteralExtInstInteger(function as u32),
        ];
        operands.extend(ids(arguments));
        self.emit_with(Op::ExtInst, ty, operands)
    }

    /// Replaces each instruction in each function by what `visit` writes for it.
    pub(crate) fn try_rewrite(
        &mut self,
        mut visit: impl FnMut(&mut Self, Instruction) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut functions = take(&mut self.module.functions);
        for block in functions.iter_mut().flat_map(|function| &mut function.blocks) {
            take(&mut block.instructions).into_iter().try_for_each(|old| visit(self, old))?;
            block.instructions = self.take_code();
        }
        functions.append(&mut self.module.functions);
        self.module.functions = functions;
        Ok(())
    }

    pub(crate) fn rewrite(&mut self, mut visit: impl FnMut(&mut Self, Instruction)) {
        let visit = |editor: &mut Self, instruction| {
            visit(editor, instruction);
            Ok(())
        };
        self.try_rewrite(visit).unwrap_or_default();
    }

    pub(crate) fn take_code(&mut self) -> Vec<Instruction> {
        take(&mut self.code)
    }

    /// Starts a block of the function that [`function`](Self::function) is writing.
    pub(crate) fn label(&mut self, id: u32) {
        self.push(Instruction::new(Op::Label, None, Some(id), vec![]));
    }

    /// Adds a function whose code `body` writes, given the parameters' ids.
    pub(crate) fn function(
        &mut self,
        name: &str,
        result: u32,
        parameters: &[u32],
        body: impl FnOnce(&mut Self, &[u32]),
    ) -> u32 {
        let interrupted = self.take_code();
        let signature = self.intern(Op::TypeFunction, None, ids(&[&[result], parameters].concat()));
        let control = rspirv::spirv::FunctionControl::NONE.into();
        let id = self.emit_with(Op::Function, result, vec![control, Operand::IdRef(signature)]);
        let mut function = dr::Function::new();
        function.def = self.code.pop();
        function.end = Some(Instruction::new(Op::FunctionEnd, None, None, vec![]));
        let arguments: Vec<u32> =
            parameters.iter().map(|&ty| self.emit(Op::FunctionParameter, ty, &[])).collect();
        function.parameters = self.take_code();
        let first = self.new_id();
        self.label(first);
        body(self, &arguments);
        for instruction in std::mem::replace(&mut self.code, interrupted) {
            match function.blocks.last_mut() {
                Some(block) if instruction.class.opcode != Op::Label => {
                    block.instructions.push(instruction)
                }
                _ => function
                    .blocks
                    .push(dr::Block { label: Some(instruction), instructions: vec![] }),
            }
        }
        self.module.functions.push(function);
        self.set_name(id, name);
        id
    }

    /// Makes the entry point run `before`, then what it ran so far, then `after`.
    pub(crate) fn wrap_entry(
        &mut self,
        before: impl FnOnce(&mut Self),
        after: impl FnOnce(&mut Self),
    ) {
        let (inner, void) = (self.entry(), self.make(Type::Void));
        let outer = self.function("main", void, &[], |editor, _| {
            before(editor);
            editor.emit(Op::FunctionCall, void, &[inner]);
            after(editor);
            editor.effect(Op::Return, &[]);
        });
        self.set_name(inner, "body");
        self.module.entry_points[0].operands[1] = Operand::IdRef(outer);
        for mode in &mut self.module.execution_modes {
            mode.operands[0] = Operand::IdRef(outer);
        }
    }
}

//! Which variables an entry point really uses, and how.

use std::collections::{BTreeSet, HashMap};

use spirv::Op;

use super::module::{Declarations, Fault};

#[derive(Default)]
pub(super) struct Usage {
    /// The global variables that the entry point or a function under it names.
    pub variables: BTreeSet<u32>,
    /// The ids that lead to a comparison, textures and samplers among them.
    pub compared: BTreeSet<u32>,
    pub texture_atomics: bool,
}

impl Usage {
    pub(super) fn of(entry: u32, declarations: &Declarations) -> Result<Self, Fault> {
        let mut usage = Self::default();
        let mut made_from: HashMap<u32, Vec<u32>> = HashMap::new();
        let mut compared = Vec::new();
        let mut seen = BTreeSet::from([entry]);
        let mut pending = vec![entry];
        while let Some(function) = pending.pop() {
            for instruction in declarations.function(function)? {
                let operands = |first: usize, count: usize| {
                    let words = instruction.from(first);
                    &words[..count.min(words.len())]
                };
                let named = match instruction.op {
                    Op::Store | Op::AtomicStore => operands(0, 1),
                    Op::CopyMemory => operands(0, 2),
                    Op::Select => operands(3, 2),
                    Op::Phi => instruction.from(2),
                    Op::ExtInst => instruction.from(4),
                    Op::Load
                    | Op::AccessChain
                    | Op::InBoundsAccessChain
                    | Op::PtrAccessChain
                    | Op::CopyObject
                    | Op::SampledImage => {
                        let count = if instruction.op == Op::SampledImage { 2 } else { 1 };
                        let sources = made_from.entry(instruction.word(1)).or_default();
                        sources.extend(operands(2, count));
                        operands(2, 1)
                    }
                    Op::FunctionCall => {
                        let callee = instruction.word(2);
                        let parameters = declarations.function(callee)?.iter().skip(1);
                        for (parameter, &argument) in parameters.zip(instruction.from(3)) {
                            made_from.entry(parameter.word(1)).or_default().push(argument);
                        }
                        if seen.insert(callee) {
                            pending.push(callee);
                        }
                        instruction.from(3)
                    }
                    Op::ImageSampleDrefImplicitLod
                    | Op::ImageSampleDrefExplicitLod
                    | Op::ImageSampleProjDrefImplicitLod
                    | Op::ImageSampleProjDrefExplicitLod
                    | Op::ImageDrefGather => {
                        compared.push(instruction.word(2));
                        &[]
                    }
                    Op::ImageTexelPointer => {
                        usage.texture_atomics = true;
                        operands(2, 1)
                    }
                    op if op == Op::ArrayLength || is_atomic(op) => operands(2, 1),
                    _ => &[],
                };
                let globals = named.iter().filter(|&&id| declarations.variable(id).is_some());
                usage.variables.extend(globals);
            }
        }
        while let Some(id) = compared.pop() {
            if usage.compared.insert(id) {
                compared.extend(made_from.get(&id).into_iter().flatten());
            }
        }
        Ok(usage)
    }
}

fn is_atomic(op: Op) -> bool {
    (Op::AtomicLoad as u32..=Op::AtomicXor as u32).contains(&(op as u32))
        || matches!(op, Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT)
}

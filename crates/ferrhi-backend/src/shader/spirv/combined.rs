//! Splits combined image samplers, which Direct3D and Metal lack, into an image and a sampler.

use std::collections::HashMap;

use spirv::Op;

use super::module::{Instruction, Module};

/// Each id that stood for a combined image sampler, or for a pointer to or an array of them,
/// stands for the image from here on, and gets a twin for the sampler.
struct Splitter {
    /// From a combined type to the type of its image half and that of its sampler half.
    halves: HashMap<u32, (u32, u32)>,
    /// From a split value to its sampler, and the type that it had.
    twins: HashMap<u32, (u32, u32)>,
    output: Vec<Instruction>,
}

pub(super) fn split(module: &mut Module) {
    let mut splitter =
        Splitter { halves: HashMap::new(), twins: HashMap::new(), output: Vec::new() };
    let mut sampler = module.all(Op::TypeSampler).next().map(|found| found.word(0));
    let mut combined: Vec<u32> = module.all(Op::TypeSampledImage).map(|t| t.word(0)).collect();
    let is_array = |op| matches!(op, Op::TypeArray | Op::TypeRuntimeArray);
    let mut is_needed = false;
    for found in &module.instructions {
        is_needed |= found.op == Op::TypePointer && combined.contains(&found.word(2));
        if is_array(found.op) && combined.contains(&found.word(1)) {
            combined.push(found.word(0));
        }
    }
    if !is_needed {
        return;
    }

    let sampler = *sampler.get_or_insert_with(|| module.new_id());
    let mut has_sampler = false;
    for instruction in std::mem::take(&mut module.instructions) {
        // A type is declared once, and this one must come before the twins that use it.
        if matches!(instruction.op, Op::TypeSampler | Op::TypeSampledImage) && !has_sampler {
            splitter.output.push(Instruction::new(Op::TypeSampler, &[sampler]));
            has_sampler = true;
        }
        if instruction.op != Op::TypeSampler {
            splitter.rewrite(instruction, sampler, module);
        }
    }

    for mut instruction in splitter.output {
        let twin_of = |id: &u32| splitter.twins.get(id).map(|&(twin, _)| twin);
        if instruction.op == Op::EntryPoint {
            let twins: Vec<u32> = instruction.string(2).1.iter().filter_map(twin_of).collect();
            instruction.words.extend(twins);
        } else if matches!(instruction.op, Op::Name | Op::Decorate)
            && let Some(twin) = instruction.words.first().and_then(twin_of)
        {
            let mut copy = instruction.clone();
            copy.words[0] = twin;
            module.instructions.push(copy);
        }
        module.instructions.push(instruction);
    }
}

impl Splitter {
    fn rewrite(&mut self, mut instruction: Instruction, sampler: u32, module: &mut Module) {
        let id = instruction.word(0);
        match instruction.op {
            Op::TypeSampledImage => drop(self.halves.insert(id, (instruction.word(1), sampler))),
            Op::TypeArray | Op::TypeRuntimeArray | Op::TypePointer => {
                let at = if instruction.op == Op::TypePointer { 2 } else { 1 };
                if let Some(&(image, sampler)) = self.halves.get(&instruction.word(at))
                    && instruction.words.len() > at
                {
                    let twin = module.new_id();
                    let mut copy = instruction.clone();
                    (copy.words[0], copy.words[at]) = (twin, sampler);
                    instruction.words[at] = image;
                    self.output.push(copy);
                    self.halves.insert(id, (id, twin));
                }
            }
            Op::TypeFunction => {
                let parameters = instruction.words.split_off(instruction.words.len().min(2));
                for parameter in parameters {
                    match self.halves.get(&parameter) {
                        Some(&(image, sampler)) => instruction.words.extend([image, sampler]),
                        None => instruction.words.push(parameter),
                    }
                }
            }
            Op::FunctionCall => {
                for argument in instruction.words.split_off(instruction.words.len().min(3)) {
                    instruction.words.push(argument);
                    instruction.words.extend(self.twins.get(&argument).map(|&(twin, _)| twin));
                }
            }
            Op::Variable
            | Op::FunctionParameter
            | Op::Load
            | Op::AccessChain
            | Op::InBoundsAccessChain
            | Op::CopyObject => return self.split_value(instruction, module),
            op if takes_sampled_image(op) => {
                // It is put together here, as it must be in the block that uses it.
                let image = instruction.word(2);
                if let (Some(&(sampler, combined)), Some(operand)) =
                    (self.twins.get(&image), instruction.words.get_mut(2))
                {
                    *operand = module.new_id();
                    let words = [combined, *operand, image, sampler];
                    self.output.push(Instruction::new(Op::SampledImage, &words));
                }
            }
            _ => {}
        }
        self.output.push(instruction);
    }

    fn split_value(&mut self, mut instruction: Instruction, module: &mut Module) {
        let is_declaration = matches!(instruction.op, Op::Variable | Op::FunctionParameter);
        let source = self.twins.get(&instruction.word(2)).map(|&(twin, _)| twin);
        let (Some(&(image, sampler)), &[combined, id, ..], true) = (
            self.halves.get(&instruction.word(0)),
            instruction.words.as_slice(),
            is_declaration || source.is_some(),
        ) else {
            return self.output.push(instruction);
        };
        let twin = module.new_id();
        let mut copy = instruction.clone();
        (copy.words[0], copy.words[1]) = (sampler, twin);
        if let (false, Some(source), Some(word)) = (is_declaration, source, copy.words.get_mut(2)) {
            *word = source;
        }
        instruction.words[0] = image;
        self.twins.insert(id, (twin, combined));
        self.output.extend([instruction, copy]);
    }
}

fn takes_sampled_image(op: Op) -> bool {
    let within = |first: Op, last: Op| (first as u32..=last as u32).contains(&(op as u32));
    within(Op::ImageSampleImplicitLod, Op::ImageSampleProjDrefExplicitLod)
        || within(Op::ImageSparseSampleImplicitLod, Op::ImageSparseSampleProjDrefExplicitLod)
        || within(Op::ImageSparseGather, Op::ImageSparseDrefGather)
        || matches!(op, Op::ImageGather | Op::ImageDrefGather | Op::Image | Op::ImageQueryLod)
}

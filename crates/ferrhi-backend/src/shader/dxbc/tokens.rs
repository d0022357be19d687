//! The declarations of a shader model 4 or 5 program.

use std::collections::HashMap;

use super::{Bytes, Container, Declared, Parsed, hidden_counter, stage};
use crate::{
    BindingKind, Register, RegisterClass, Scalar, ViewDimension,
    shader::{Reflection, ShaderUses},
};

const CUSTOM_DATA: u32 = 53;
const DCL_RESOURCE: u32 = 88;
const DCL_CONSTANT_BUFFER: u32 = 89;
const DCL_SAMPLER: u32 = 90;
const DCL_INPUT_PS: u32 = 98;
const DCL_INPUT_CONTROL_POINT_COUNT: u32 = 147;
const DCL_THREAD_GROUP: u32 = 155;
const DCL_UAV_TYPED: u32 = 156;
const DCL_UAV_RAW: u32 = 157;
const DCL_UAV_STRUCTURED: u32 = 158;
const DCL_TGSM_RAW: u32 = 159;
const DCL_TGSM_STRUCTURED: u32 = 160;
const DCL_RESOURCE_RAW: u32 = 161;
const DCL_RESOURCE_STRUCTURED: u32 = 162;
const IMM_ATOMIC_ALLOC: u32 = 178;
const IMM_ATOMIC_CONSUME: u32 = 179;

/// The low byte of the version word of shader model 5.1, whose registers have spaces and ranges.
const MODEL_5_1: u32 = 0x51;

pub(super) fn reflect(container: &Container, reflection: &mut Reflection) -> Parsed<()> {
    let program = container.chunk(b"SHEX").or(container.chunk(b"SHDR"));
    let program = program.ok_or(match container.chunk(b"DXIL") {
        Some(_) => "it holds DXIL; use `from_dxil`",
        None => "it holds no program",
    })?;
    let version = program.word(0)?;
    reflection.stage = stage(version)?;
    let has_spaces = version & 0xff >= MODEL_5_1;
    let mut names = match container.chunk(b"RDEF") {
        Some(chunk) => names(chunk, has_spaces)?,
        None => HashMap::new(),
    };
    let (program, mut at) = (program.part(0, program.size(1)?.saturating_mul(4))?, 2);
    while at * 4 < program.0.len() {
        let token = program.word(at)?;
        let length = match token & 0x7ff {
            CUSTOM_DATA => program.size(at + 1)?,
            _ => (token >> 24 & 0x7f) as usize,
        };
        let instruction = Instruction::new(program.part(at * 4, length.saturating_mul(4))?)?;
        at += length;
        if let Some(kind) = instruction.binding_kind(has_spaces)? {
            let mut declared = instruction.declared(kind, has_spaces)?;
            let register = Register::new(kind.class(), declared.number).space(declared.space);
            declared.name = names.remove(&register);
            declared.add_to(reflection)?;
        } else {
            instruction.describe(reflection)?;
        }
    }
    Ok(())
}

/// The name of each resource.
fn names(chunk: Bytes, has_spaces: bool) -> Parsed<HashMap<Register, String>> {
    let name = |record: Bytes| {
        let class = match record.word(1)? {
            0 => RegisterClass::Constant,
            1 | 2 | 5 | 7 => RegisterClass::Resource,
            3 => RegisterClass::Sampler,
            _ => RegisterClass::Unordered,
        };
        let space = if has_spaces { record.word(8)? } else { 0 };
        Ok((Register::new(class, record.word(5)?).space(space), chunk.name(record.size(0)?)?))
    };
    let size = if has_spaces { 40 } else { 32 };
    chunk.records(chunk.size(3)?, chunk.size(2)?, size)?.map(name).collect()
}

struct Instruction<'a> {
    opcode: u32,
    /// The bits whose meaning depends on the opcode.
    controls: u32,
    words: Bytes<'a>,
}

impl<'a> Instruction<'a> {
    fn new(words: Bytes<'a>) -> Parsed<Self> {
        let token = words.word(0)?;
        Ok(Self { opcode: token & 0x7ff, controls: token >> 11 & 0x1fff, words })
    }

    /// The word at `index` behind the operand of a declaration, which is a token and its indices.
    fn trailing(&self, index: usize) -> Parsed<u32> {
        let indices = (self.words.word(1)? >> 20 & 3) as usize;
        self.words.word(2 + indices + index)
    }

    /// What it declares, if that is a resource.
    fn binding_kind(&self, has_spaces: bool) -> Parsed<Option<BindingKind>> {
        Ok(Some(match self.opcode {
            DCL_CONSTANT_BUFFER => {
                let vectors = if has_spaces { self.trailing(0) } else { self.words.word(3) };
                // No size at all stands for the largest.
                let vectors = Some(vectors?).filter(|&count| count != 0).unwrap_or(4096);
                BindingKind::ConstantBuffer(vectors.saturating_mul(16))
            }
            DCL_SAMPLER if self.controls & 0xf == 1 => BindingKind::ComparisonSampler,
            DCL_SAMPLER => BindingKind::Sampler,
            DCL_RESOURCE_RAW => BindingKind::RawBuffer,
            DCL_UAV_RAW => BindingKind::RwRawBuffer,
            DCL_RESOURCE_STRUCTURED => BindingKind::StructuredBuffer(self.trailing(0)?),
            DCL_UAV_STRUCTURED => BindingKind::RwStructuredBuffer(self.trailing(0)?),
            DCL_RESOURCE | DCL_UAV_TYPED => {
                let scalar = match self.trailing(0)? & 0xf {
                    3 => Scalar::Sint,
                    4 => Scalar::Uint,
                    _ => Scalar::Float,
                };
                super::typed(self.dimension()?, scalar, self.opcode == DCL_UAV_TYPED)
            }
            _ => return Ok(None),
        }))
    }

    /// The shape of a typed resource, or `None` for a buffer.
    fn dimension(&self) -> Parsed<Option<ViewDimension>> {
        Ok(Some(match self.controls & 0x1f {
            1 => return Ok(None),
            2 => ViewDimension::D1,
            3 => ViewDimension::D2,
            4 => ViewDimension::D2Multisample,
            5 => ViewDimension::D3,
            6 => ViewDimension::Cube,
            7 => ViewDimension::D1Array,
            8 => ViewDimension::D2Array,
            9 => ViewDimension::D2MultisampleArray,
            10 => ViewDimension::CubeArray,
            _ => return Err("a resource has no known dimension".into()),
        }))
    }

    /// Before 5.1 a declaration names one register. From then on it has an id, the first and last
    /// register of a range, and as its last word the space.
    fn declared(&self, kind: BindingKind, has_spaces: bool) -> Parsed<Declared> {
        let words = self.words;
        if !has_spaces {
            return Ok(Declared {
                name: None,
                space: 0,
                number: words.word(2)?,
                count: Some(1),
                kind,
            });
        }
        let (number, last) = (words.word(3)?, words.word(4)?);
        let count = last.checked_add(1).map(|end| end.saturating_sub(number));
        Ok(Declared { name: None, space: words.word(words.0.len() / 4 - 1)?, number, count, kind })
    }

    /// Notes what any other instruction says about the shader.
    fn describe(&self, reflection: &mut Reflection) -> Parsed<()> {
        let mut share =
            |bytes| reflection.group_memory = reflection.group_memory.saturating_add(bytes);
        match self.opcode {
            DCL_TGSM_RAW => share(self.trailing(0)?),
            DCL_TGSM_STRUCTURED => share(self.trailing(0)?.saturating_mul(self.trailing(1)?)),
            DCL_THREAD_GROUP => {
                reflection.group_size =
                    [self.words.word(1)?, self.words.word(2)?, self.words.word(3)?];
            }
            DCL_INPUT_CONTROL_POINT_COUNT => reflection.patch_size = self.controls & 0x3f,
            // The two modes that interpolate at each sample.
            DCL_INPUT_PS if matches!(self.controls & 0xf, 6 | 7) => {
                reflection.uses |= ShaderUses::SAMPLE_RATE;
            }
            IMM_ATOMIC_ALLOC | IMM_ATOMIC_CONSUME => return Err(hidden_counter()),
            _ => {}
        }
        Ok(())
    }
}

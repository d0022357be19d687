//! The values that pass into and out of a stage.

use super::{Container, Parsed};
use crate::{
    Scalar,
    shader::{Reflection, ShaderUses, Stage, Varying},
};

/// The tags that one signature may have, each with the bytes in one of its elements. Elements of
/// more than 24 bytes start with the number of a stream.
type Forms = &'static [(&'static [u8; 4], usize)];

const INPUTS: Forms = &[(b"ISGN", 24), (b"ISG1", 32)];
const OUTPUTS: Forms = &[(b"OSGN", 24), (b"OSG5", 28), (b"OSG1", 32)];
const PATCH_CONSTANTS: Forms = &[(b"PCSG", 24), (b"PSG1", 32)];

/// Each of 32 registers has four components, in each of four streams.
const MOST_ELEMENTS: usize = 512;

struct Element {
    varying: Varying,
    /// Whether the compiler marked it as a system value. FXC does not mark a pixel shader's
    /// outputs, and `SV_Position` is an ordinary input of a vertex shader.
    is_marked: bool,
}

pub(super) fn reflect(container: &Container, reflection: &mut Reflection) -> Parsed<()> {
    let stage = reflection.stage;
    for Element { varying, is_marked } in elements(container, INPUTS)? {
        reflection.uses |= match (stage, varying.semantic.as_str()) {
            (Stage::Vertex, "SV_VERTEXID") => ShaderUses::VERTEX_ID,
            (Stage::Vertex, "SV_INSTANCEID") => ShaderUses::INSTANCE_ID,
            (Stage::Pixel, "SV_SAMPLEINDEX") => ShaderUses::SAMPLE_RATE,
            _ => ShaderUses::empty(),
        };
        if !is_marked && (stage == Stage::Vertex || !is_system(&varying)) {
            append(&mut reflection.inputs, varying);
        }
    }
    for Element { varying, .. } in elements(container, OUTPUTS)? {
        reflection.uses |= match varying.semantic.as_str() {
            "SV_RENDERTARGETARRAYINDEX" => ShaderUses::TARGET_ARRAY_INDEX,
            "SV_VIEWPORTARRAYINDEX" => ShaderUses::VIEWPORT_INDEX,
            "SV_DEPTH" | "SV_DEPTHGREATEREQUAL" | "SV_DEPTHLESSEQUAL" => ShaderUses::DEPTH_OUTPUT,
            "SV_COVERAGE" => ShaderUses::COVERAGE_OUTPUT,
            _ => ShaderUses::empty(),
        };
        if varying.semantic == "SV_TARGET" {
            reflection.outputs.push(Varying { location: varying.semantic_index, ..varying });
        } else if !is_system(&varying) {
            append(&mut reflection.outputs, varying);
        }
    }
    for Element { varying, .. } in elements(container, PATCH_CONSTANTS)? {
        if !is_system(&varying) {
            append(&mut reflection.patch_constants, varying);
        }
    }
    Ok(())
}

fn is_system(varying: &Varying) -> bool {
    varying.semantic.starts_with("SV_")
}

/// Bytecode links by semantic and packs several values into a register, so locations just count.
fn append(varyings: &mut Vec<Varying>, varying: Varying) {
    varyings.push(Varying { location: varyings.len() as u32, ..varying });
}

fn elements(container: &Container, forms: Forms) -> Parsed<Vec<Element>> {
    let found = forms.iter().find_map(|&(tag, size)| Some((container.chunk(tag)?, size)));
    let Some((chunk, size)) = found else {
        return Ok(Vec::new());
    };
    if chunk.size(0)? > MOST_ELEMENTS {
        return Err("a signature has more values than a stage can pass".into());
    }
    let first = usize::from(size > 24);
    let element = |record: super::Bytes| {
        let scalar = match record.word(first + 3)? {
            1 | 4 | 7 => Scalar::Uint,
            2 | 5 | 8 => Scalar::Sint,
            _ => Scalar::Float,
        };
        let mut varying = Varying::new(0, scalar, (record.word(first + 5)? & 0xf).count_ones());
        varying.semantic = chunk.name(record.size(first)?)?.to_ascii_uppercase();
        varying.semantic_index = record.word(first + 1)?;
        Ok(Element { varying, is_marked: record.word(first + 2)? != 0 })
    };
    chunk.records(chunk.size(1)?, chunk.size(0)?, size)?.map(element).collect()
}

//! A package's HLSL, and its fitting to one Direct3D pipeline.

use std::ffi::CStr;

use super::{Reflection, ShaderError, ShaderPackage, Stage, Target, Varying};
use crate::{Register, RegisterClass};

/// HLSL for shader model 5.1, whose inputs are not yet fitted to a previous stage.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HlslCode {
    /// The text.
    pub text: String,
}

impl HlslCode {
    /// The struct of the inputs. Like the two below, it has its braces and each of its members
    /// on a line of their own, and a member is a system value or has four components.
    pub const INPUT: &str = "FerrhiInput";
    /// The struct of the outputs.
    pub const OUTPUT: &str = "FerrhiOutput";
    /// The struct of the patch constants, which a hull shader writes and a domain shader reads.
    pub const PATCH: &str = "FerrhiPatch";
}

/// The shader model to write HLSL for.
#[derive(Clone, Copy)]
pub enum HlslModel<'a> {
    /// 5.1, for Direct3D 12. Every resource keeps its register and space; a counter is in
    /// [`Register::counter`] and the push constants are in [`Register::PUSH_CONSTANTS`].
    Sm51,
    /// 5.0, for Direct3D 11, which has no spaces. The function gives the number to use in place
    /// of each binding's register, and of [`Register::PUSH_CONSTANTS`]. An array takes
    /// consecutive numbers. A pixel shader's `u` numbers must come after its targets.
    Sm50(&'a dyn Fn(Register) -> u32),
}

/// The arguments of `D3DCompile`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct HlslSource {
    /// The text, in ASCII and with no includes.
    pub text: String,
    /// The entry point.
    pub entry: &'static CStr,
    /// The profile, such as `vs_5_1`.
    pub profile: &'static CStr,
    /// The `D3DCOMPILE_*` flags that the text needs.
    pub flags: u32,
}

impl ShaderPackage {
    /// The HLSL to compile for one pipeline, in which `previous` is the stage before this one.
    ///
    /// - The input signature matches the output signature of `previous` register for register.
    /// - A vertex input has the semantic [`direct3d_semantic`](super::Varying::direct3d_semantic).
    /// - Every [`RawBuffer`](crate::BindingKind::RawBuffer) and
    ///   [`RwRawBuffer`](crate::BindingKind::RwRawBuffer) is a byte-address buffer, which needs a
    ///   raw view. So is each counter.
    /// - Push constants are an ordinary `cbuffer`.
    /// - Vertex and instance ids need no correction.
    #[doc(hidden)]
    pub fn hlsl_for(
        &self,
        model: HlslModel,
        previous: Option<&ShaderPackage>,
    ) -> Result<HlslSource, ShaderError> {
        let code = self.code(Target::Hlsl, &self.contents().hlsl)?;
        let reflection = self.reflection();
        let mut text = code.text.clone();
        if let Some(previous) = previous {
            text = link(text, reflection, previous)?;
        }
        if let HlslModel::Sm50(number) = model {
            text = renumber(&text, number).ok_or_else(|| ShaderError::Malformed {
                what: "shader package",
                reason: "its HLSL has a register that cannot be read".into(),
            })?;
        }
        let (old, new) = match reflection.stage {
            Stage::Vertex => (c"vs_5_0", c"vs_5_1"),
            Stage::Hull => (c"hs_5_0", c"hs_5_1"),
            Stage::Domain => (c"ds_5_0", c"ds_5_1"),
            Stage::Geometry => (c"gs_5_0", c"gs_5_1"),
            Stage::Pixel => (c"ps_5_0", c"ps_5_1"),
            Stage::Compute => (c"cs_5_0", c"cs_5_1"),
        };
        const ENABLE_UNBOUNDED_DESCRIPTOR_TABLES: u32 = 1 << 20;
        let (profile, flags) = match model {
            HlslModel::Sm50(_) => (old, 0),
            HlslModel::Sm51 => (new, ENABLE_UNBOUNDED_DESCRIPTOR_TABLES),
        };
        Ok(HlslSource { text, entry: c"main", profile, flags })
    }
}

/// Declares the inputs exactly as `previous` declares its outputs. Direct3D links stages by
/// register, and the compiler gives equal declarations equal registers.
fn link(
    mut text: String,
    reflection: &Reflection,
    previous: &ShaderPackage,
) -> Result<String, ShaderError> {
    let writer = previous.reflection();
    let Ok(written) = &previous.contents().hlsl else {
        // The position is first in our signatures; where the rest lies in bytecode is unknown.
        if reflection.inputs.is_empty() && reflection.patch_constants.is_empty() {
            return Ok(text);
        }
        let reason = format!(
            "follows \"{}\", which is bytecode; give both stages as bytecode or compile both \
             with Ferrhi",
            writer.entry
        );
        return Err(ShaderError::invalid(&reflection.entry, reason));
    };
    let mut structs =
        vec![(HlslCode::INPUT, &reflection.inputs, HlslCode::OUTPUT, &writer.outputs)];
    if reflection.stage == Stage::Domain {
        let patch = HlslCode::PATCH;
        structs.push((patch, &reflection.patch_constants, patch, &writer.patch_constants));
    }
    for (ours, inputs, theirs, outputs) in structs {
        let (Some(ours), Some(theirs)) = (body(&text, ours), body(&written.text, theirs)) else {
            continue;
        };
        let spelled = |varying: &Varying| {
            let (name, index) = varying.direct3d_semantic();
            format!("{name}{index}")
        };
        let mut wanted = Vec::new();
        for (declaration, semantic) in members(&text[ours.clone()]) {
            let semantic = match inputs.iter().find(|input| spelled(input) == semantic) {
                Some(input) => match input.source(outputs) {
                    Some(output) => spelled(output),
                    None => return Err(ShaderError::unlinked(reflection, input, writer)),
                },
                None => semantic.to_owned(),
            };
            wanted.push((declaration, semantic));
        }
        let mut lines = String::new();
        for (declaration, semantic) in members(&written.text[theirs]) {
            lines += &match wanted.iter().position(|(_, wanted)| wanted == semantic) {
                Some(index) => format!("{} : {semantic};\n", wanted.remove(index).0),
                None => format!("{declaration}_unread : {semantic};\n"),
            };
        }
        for (declaration, semantic) in wanted {
            lines += &format!("{declaration} : {semantic};\n");
        }
        text.replace_range(ours, &lines);
    }
    Ok(text)
}

/// Where the members of the struct `name` are.
fn body(text: &str, name: &str) -> Option<std::ops::Range<usize>> {
    let head = format!("struct {name}\n{{\n");
    let start = text.find(&head)? + head.len();
    Some(start..start + text[start..].find('}')?)
}

/// The declaration and the semantic of each member.
fn members(body: &str) -> impl Iterator<Item = (&str, &str)> {
    body.lines().filter_map(|line| line.strip_suffix(';')?.split_once(" : "))
}

/// Replaces each `register(t3, space1)` by `register(tN)`.
fn renumber(text: &str, number: &dyn Fn(Register) -> u32) -> Option<String> {
    const CLASSES: [RegisterClass; 4] = [
        RegisterClass::Constant,
        RegisterClass::Resource,
        RegisterClass::Unordered,
        RegisterClass::Sampler,
    ];
    let mut pieces = text.split(" : register(");
    // Shader model 5.0 indexes resources only by constants, which are always uniform.
    let mut result = String::from("#define NonUniformResourceIndex(index) (index)\n");
    result += pieces.next()?;
    for piece in pieces {
        let (arguments, rest) = piece.split_once(')')?;
        let (slot, space) = arguments.split_once(", space").unwrap_or((arguments, "0"));
        let class = CLASSES.into_iter().find(|class| slot.starts_with(class.letter()))?;
        let register = Register::new(class, slot[1..].parse().ok()?).space(space.parse().ok()?);
        result += &format!(" : register({}{}){rest}", class.letter(), number(register));
    }
    Some(result)
}

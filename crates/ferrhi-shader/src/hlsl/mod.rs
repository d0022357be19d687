//! HLSL as Microsoft's FXC reads it.
//!
//! Slang is stricter than FXC, and differs from it in packing, registers and arithmetic. So the
//! source is parsed here with its types, and written out again with nothing left to Slang's rules.
//! What this parser does not understand goes to Slang as it is, which also reports the errors.

mod calls;
mod convert;
mod declarators;
mod entry;
mod expressions;
mod functions;
mod globals;
mod intrinsics;
mod items;
mod layout;
mod loops;
mod objects;
mod operators;
mod parser;
mod registers;
mod statements;
mod structs;
mod types;
mod varyings;

use ferrhi_backend::shader::Stage;
pub(crate) use intrinsics::remedy;
pub(crate) use items::functions;

use self::entry::WRAPPER;
use self::globals::Resource;
use self::parser::{MAX_DEPTH, Parser};
use self::varyings::Varyings;
use crate::spirv::Editor;
use crate::targets::Notes;
use crate::text::{Fault, Kind, Place, Token};

/// What every translation may call.
const PRELUDE: &str = "\
    float2 ferrhi_unpack(uint v) { return spirv_asm { result:$$float2 = OpExtInst glsl450 UnpackHalf2x16 $v }; }
    uint ferrhi_pack(float2 v) { return spirv_asm { result:$$uint = OpExtInst glsl450 PackHalf2x16 $v }; }
    uint ferrhi_primitive() { return spirv_asm { result:$$uint = OpLoad builtin(PrimitiveId:uint) }; }
    float4 ferrhi_lacking() { return GetRenderTargetSampleCount(); }
    #define EvaluateAttributeCentroid EvaluateAttributeAtCentroid
";

/// A file as Slang is to see it.
pub(crate) struct Program {
    pub text: String,
    /// The function to compile, unless the declaration of the entry point was not understood.
    pub entry: Option<&'static str>,
    /// The control points of the patch that a hull or domain shader reads, or 0.
    pub patch_size: u32,
    pub warnings: Vec<Fault>,
    resources: Vec<Resource>,
    varyings: Varyings,
    places: Vec<Place>,
}

impl Program {
    pub(crate) fn new(all: &[Token], entry: &str, stage: Stage) -> Result<Self, Fault> {
        let (mut tokens, mut orders, mut depth) = (Vec::new(), Vec::new(), 0u32);
        for token in all {
            match &*token.text {
                "(" | "[" | "{" if depth == MAX_DEPTH => {
                    return Err(
                        token.fault(format!("this nests more than {MAX_DEPTH} deep; split it"))
                    );
                }
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            if token.kind != Kind::Directive {
                tokens.push(token.clone());
            } else if token.text.starts_with("#pragma pack_matrix") {
                orders.push((tokens.len(), token.text.contains("row_major")));
            }
        }
        let mut parser = Parser::new(&tokens, entry, stage);
        parser.orders = orders;
        parser.file();
        let Parser { output, found, varyings, patch_size, warnings, resources, fault, .. } = parser;
        fault.map_or(Ok(()), Err)?;
        Ok(Self {
            text: PRELUDE.to_owned() + &output.replace(|it: char| !it.is_ascii(), "?"),
            entry: found.map(|_| WRAPPER),
            patch_size,
            varyings,
            warnings,
            resources,
            places: tokens.iter().map(|token| token.place).collect(),
        })
    }

    /// Where in the source a line of the text came from.
    pub(crate) fn place_of(&self, line: u32) -> Place {
        let marks = self.text.lines().take(line as usize);
        let index = marks
            .filter_map(|line| line.strip_prefix("/*")?.split_once('*')?.0.parse().ok())
            .last();
        self.place(index.unwrap_or(usize::MAX))
    }

    fn place(&self, index: usize) -> Place {
        self.places.get(index).copied().unwrap_or_default()
    }

    /// Puts the compiled module's inputs, outputs and resources in their places, and tells how
    /// each buffer is laid out.
    pub(crate) fn bind(&self, editor: &mut Editor) -> Result<Notes, Fault> {
        self.varyings.decorate(editor);
        registers::assign(editor, &self.resources, self.varyings.targets)
            .map_err(|(at, message)| Fault(self.place(at), message))
    }
}

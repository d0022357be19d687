//! From one SPIR-V module to each backend's code.

mod direct3d;
mod metal;
mod signature;

use std::collections::HashMap;
use std::rc::Rc;

use ferrhi_backend::shader::{
    BufferLayout, PackageContents, Reflection, ShaderError, ShaderPackage, SpirvCode, Stage,
};
use ferrhi_backend::{BindingKind, Register};
use rspirv::spirv::{BuiltIn, Decoration, ImageFormat, StorageClass};

use crate::spirv::buffers::{self, Buffer, block_of};
use crate::spirv::shape::Shape;
use crate::spirv::{Editor, Type, arithmetic, interface};

/// What a front end knows that its SPIR-V does not say, by variable.
#[derive(Default)]
pub(crate) struct Notes {
    /// The layouts of the buffers whose decorations are not to be believed.
    pub layouts: HashMap<u32, (Rc<Shape>, BufferLayout)>,
    /// The formats from which Direct3D's declarations of writable textures follow.
    pub formats: HashMap<u32, ImageFormat>,
    /// Arithmetic must give Direct3D's results in the corners.
    pub is_hlsl: bool,
}

/// A module that is ready for each target's own passes.
pub(crate) struct Portable {
    editor: Editor,
    buffers: Vec<Buffer>,
    variables: Vec<(u32, Register)>,
    notes: Notes,
    contents: PackageContents,
}

impl Portable {
    /// `contents` came from [`ShaderPackage::from_spirv`].
    pub(crate) fn new(mut contents: PackageContents, mut notes: Notes) -> Result<Self, String> {
        let code = contents.spirv.clone()?;
        let mut editor = Editor::from_bytes(&bytes(&code.words))?;
        editor.sweep();
        interface::normalise(&mut editor);

        let pushed = editor.variables(&[StorageClass::PushConstant]).into_iter();
        let pushed = pushed.map(|variable| (variable, Register::PUSH_CONSTANTS));
        let mut buffers = Vec::new();
        let mut layouts = Vec::new();
        for (variable, register) in code.variables.iter().copied().chain(pushed) {
            let block = block_of(&editor, variable);
            if !matches!(editor.get(block), Type::Struct(_)) {
                layouts.extend(notes.layouts.remove(&variable).map(|(_, element)| element));
                continue;
            }
            let reflection = &mut contents.reflection;
            let binding = reflection.bindings.iter_mut().find(|found| found.register == register);
            let (shape, mut layout) = notes
                .layouts
                .remove(&variable)
                .unwrap_or_else(|| described(&editor, variable, register));
            let is_writable =
                binding.as_ref().is_some_and(|found| found.kind == BindingKind::RwRawBuffer);
            let constant_size = match binding.map(|found| &mut found.kind) {
                None => {
                    reflection.push_constant_size = layout.size;
                    Some(layout.size)
                }
                Some(BindingKind::ConstantBuffer(size)) => {
                    layout.size = layout.size.next_multiple_of(16);
                    *size = layout.size;
                    Some(layout.size)
                }
                Some(_) => None,
            };
            let first = code
                .variables
                .iter()
                .find(|found| found.1 == register)
                .map_or(variable, |found| found.0);
            buffers.push(Buffer { variable, first, shape, constant_size, is_writable });
            layouts.extend((register.counted().is_none() && first == variable).then_some(layout));
        }
        if contents.layouts.is_empty() {
            layouts.sort_by_key(|layout| layout.register);
            contents.layouts = layouts;
        }
        Ok(Self { editor, buffers, variables: code.variables.clone(), notes, contents })
    }

    fn reflection(&self) -> &Reflection {
        &self.contents.reflection
    }

    /// A copy of the module with flat buffers, for Vulkan or Metal.
    fn lowered(&self, guard: bool) -> Result<Editor, String> {
        let mut editor = self.editor.clone();
        if self.notes.is_hlsl {
            arithmetic::define(&mut editor);
        }
        buffers::flatten(&mut editor, &self.buffers, guard)?;
        let output = |built_in| interface::find(&editor, StorageClass::Output, built_in);
        if let Some(position) =
            output(BuiltIn::Position).filter(|_| self.reflection().stage != Stage::Hull)
        {
            // A depth pre-pass and the pass after it must compute the same depths.
            editor.decorate(position, Decoration::Invariant, None);
        }
        Ok(editor)
    }

    /// Replaces the package's SPIR-V by one that gives Direct3D's results.
    pub(crate) fn lower_spirv(&mut self) -> Result<(), String> {
        let mut editor = self.lowered(false)?;
        if self.reflection().stage == Stage::Vertex {
            let float = editor.make(Type::FLOAT);
            interface::default_output(&mut editor, BuiltIn::PointSize, float, 1f32.to_bits());
        }
        // A buffer that is there only for its counter's sake goes, but keeps its binding.
        editor.sweep();
        let kept = editor.resources();
        let variables =
            self.variables.iter().copied().filter(|(id, _)| kept.contains(id)).collect();
        self.contents.spirv = Ok(SpirvCode { words: editor.finish(), variables });
        Ok(())
    }

    /// Runs each target's own passes, and stops short of SPIRV-Cross.
    #[cfg(test)]
    pub(crate) fn prepare_targets(&self) {
        drop((self.lowered(true), direct3d::prepare(self)));
    }

    /// Adds the code, or the reason why there is none, for Metal and Direct3D.
    pub(crate) fn finish(mut self) -> Result<ShaderPackage, ShaderError> {
        if self.contents.metal.is_err() {
            self.contents.metal = metal::translate(&self);
        }
        if self.contents.hlsl.is_err() {
            self.contents.hlsl = direct3d::translate(&self);
        }
        for bytecode in [&mut self.contents.dxbc, &mut self.contents.dxil] {
            if let Err(reason) = bytecode {
                *reason = "it holds HLSL for the system's compiler instead".into();
            }
        }
        ShaderPackage::new(self.contents)
    }
}

/// The layout that a buffer's own decorations give.
fn described(editor: &Editor, variable: u32, register: Register) -> (Rc<Shape>, BufferLayout) {
    let block = block_of(editor, variable);
    let shape = Shape::decorated(editor, block);
    let whole = shape.describe(editor, block);
    let name =
        [editor.name(variable), editor.name(block)].into_iter().find(|name| !name.is_empty());
    let (size, members) = match &whole.members[..] {
        [array] if array.type_name.contains("[]") => (array.stride, array.members.clone()),
        _ => (whole.size, whole.members),
    };
    (shape, BufferLayout::new(name.unwrap_or_default(), register, size, members))
}

pub(crate) fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// What SPIRV-Cross said, without its wrapping.
fn refusal(error: spirv_cross2::SpirvCrossError) -> String {
    match error {
        spirv_cross2::SpirvCrossError::UnsupportedSpirv(reason) => reason,
        other => other.to_string(),
    }
}

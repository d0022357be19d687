//! Gives any shader the inputs and outputs that the HLSL front end writes directly.
//!
//! Each location is one variable, of four components unless it is a vertex input, and each
//! built-in is a variable of its own. Then stages that were compiled apart agree on every type,
//! which Metal and Direct3D demand.

use std::collections::HashMap;

use rspirv::dr::Operand;
use rspirv::spirv::{BuiltIn, Capability, Decoration, ExecutionModel, Op, StorageClass};

use super::{Editor, Type, id_at, retype};

/// A vector or a built-in within a variable that has become private, and where it really is.
struct Link {
    private: u32,
    path: Vec<u32>,
    public: u32,
    /// Its first component in `public`, unless it is a built-in.
    component: Option<u32>,
    /// Both variables are arrays of this many vertices.
    vertices: Option<u32>,
}

/// Where a part of a variable is, and what it inherits from the parts around it.
#[derive(Clone)]
struct Part {
    path: Vec<u32>,
    built_in: Option<BuiltIn>,
    component: u32,
    qualifiers: Vec<Decoration>,
}

const QUALIFIERS: [Decoration; 5] = [
    Decoration::Flat,
    Decoration::NoPerspective,
    Decoration::Centroid,
    Decoration::Sample,
    Decoration::Invariant,
];

pub(crate) fn normalise(editor: &mut Editor) {
    use ExecutionModel::*;
    let model = editor.model();
    // The threads of a patch share what passes between the tessellation stages, and the
    // interpolation functions need the input itself, so neither can be copied.
    let keeps_inputs = matches!(model, GLCompute | TessellationEvaluation)
        || editor.has(Capability::InterpolationFunction);
    let inputs = if keeps_inputs { Vec::new() } else { split(editor, StorageClass::Input) };
    let outputs =
        if model == TessellationControl { Vec::new() } else { split(editor, StorageClass::Output) };
    if inputs.is_empty() && outputs.is_empty() {
        return;
    }
    let write = |editor: &mut Editor| outputs.iter().for_each(|link| link.write(editor));
    if model == Geometry {
        editor.rewrite(|editor, instruction| {
            if instruction.class.opcode == Op::EmitVertex {
                write(editor);
            }
            editor.push(instruction);
        });
    }
    editor.wrap_entry(
        |editor| inputs.iter().for_each(|link| link.read(editor)),
        |editor| if model == Geometry { Default::default() } else { write(editor) },
    );
}

fn split(editor: &mut Editor, class: StorageClass) -> Vec<Link> {
    let model = editor.model();
    let is_input = class == StorageClass::Input;
    let mut splitter = Splitter {
        class,
        is_padded: !(is_input && model == ExecutionModel::Vertex),
        private: 0,
        vertices: None,
        location: 0,
        publics: HashMap::new(),
        links: Vec::new(),
    };
    for variable in editor.variables(&[class]) {
        let mut ty = editor.pointee(variable).1;
        splitter.vertices = None;
        if let Type::Array(element, length) = editor.get(ty)
            && is_input
            && matches!(model, ExecutionModel::Geometry | ExecutionModel::TessellationControl)
        {
            (ty, splitter.vertices) = (element, length);
        }
        let number = |decoration| editor.number(variable, None, decoration).unwrap_or(0);
        let is_vector = editor.get(editor.components(ty).0).part(0).is_none();
        let is_done = is_vector && (editor.components(ty).1 == 4 || !splitter.is_padded);
        let is_shared = editor.variables(&[class]).into_iter().any(|other| {
            editor.number(other, None, Decoration::Location) == Some(number(Decoration::Location))
                && editor.is_decorated(other, Decoration::Component)
        });
        if editor.built_in(variable, None).is_some()
            || is_done && !is_shared && number(Decoration::Index) == 0
        {
            continue;
        }
        (splitter.private, splitter.location) =
            (variable, number(Decoration::Location) + number(Decoration::Index));
        let qualifiers =
            QUALIFIERS.into_iter().filter(|&found| editor.is_decorated(variable, found)).collect();
        let part = Part {
            path: Vec::new(),
            built_in: None,
            component: number(Decoration::Component),
            qualifiers,
        };
        splitter.visit(editor, ty, part);
        retype::set_storage(editor, variable, StorageClass::Private);
        editor.undecorate(variable, |found| {
            !matches!(found, Decoration::Location | Decoration::Component)
        });
        editor.undecorate(ty, |found| found == Decoration::Block);
        editor.module.annotations.retain(|found| {
            found.class.opcode != Op::MemberDecorate
                || id_at(found, 0) != ty
                || is_layout(&found.operands[2])
        });
    }
    for link in &splitter.links {
        editor.undecorate(link.private, |_| true);
    }
    splitter.links
}

fn is_layout(decoration: &Operand) -> bool {
    use Decoration::{ColMajor, MatrixStride, Offset, RowMajor};
    matches!(decoration, Operand::Decoration(Offset | MatrixStride | RowMajor | ColMajor))
}

struct Splitter {
    class: StorageClass,
    is_padded: bool,
    /// The variable being split, its vertex count, and its next location.
    private: u32,
    vertices: Option<u32>,
    location: u32,
    /// The new variable at each location.
    publics: HashMap<u32, u32>,
    links: Vec<Link>,
}

impl Splitter {
    fn visit(&mut self, editor: &mut Editor, ty: u32, part: Part) {
        let found = editor.get(ty);
        if part.built_in.is_some()
            || !matches!(found, Type::Struct(_) | Type::Array(..) | Type::Matrix(..))
        {
            return self.link(editor, ty, part);
        }
        for index in 0..found.count().unwrap_or(0) {
            let mut part = part.clone();
            let member = Some(index);
            part.path.push(index);
            part.built_in = editor.built_in(ty, member);
            part.component =
                editor.number(ty, member, Decoration::Component).unwrap_or(part.component);
            part.qualifiers.extend(
                QUALIFIERS
                    .into_iter()
                    .filter(|&found| editor.decoration(ty, member, found).is_some()),
            );
            self.location =
                editor.number(ty, member, Decoration::Location).unwrap_or(self.location);
            if part.built_in.is_none() || self.is_member_used(editor, index) {
                self.visit(editor, found.part(index).unwrap_or(0), part);
            }
        }
    }

    /// A block of built-ins lists them all, and one that is written changes the picture.
    fn is_member_used(&self, editor: &Editor, member: u32) -> bool {
        let at = 1 + usize::from(self.vertices.is_some());
        let mut uses = editor.instructions().filter(|found| id_at(found, 0) == self.private);
        uses.any(|found| editor.integer(id_at(found, at)).is_none_or(|index| index == member))
    }

    fn link(&mut self, editor: &mut Editor, mut ty: u32, part: Part) {
        let is_shared = part.built_in.is_none() && self.publics.contains_key(&self.location);
        if part.built_in.is_none() && (self.is_padded || part.component != 0) {
            ty = editor.make(Type::Vector(editor.components(ty).0, 4));
        }
        if self.vertices.is_some() {
            ty = editor.make(Type::Array(ty, self.vertices));
        }
        let public =
            if is_shared { self.publics[&self.location] } else { editor.variable(self.class, ty) };
        for qualifier in part.qualifiers {
            editor.decorate(public, qualifier, None);
        }
        if let Some(built_in) = part.built_in {
            editor.decorate(public, Decoration::BuiltIn, Some(built_in.into()));
        } else {
            let name = format!("{}{}", editor.name(self.private), self.location);
            editor.set_name(public, &name);
            editor.set_number(public, Decoration::Location, self.location);
            self.publics.insert(self.location, public);
            self.location += 1;
        }
        let component = part.built_in.is_none().then_some(part.component);
        self.links.push(Link {
            private: self.private,
            path: part.path,
            public,
            component,
            vertices: self.vertices,
        });
    }
}

impl Link {
    /// Pointers to the private and the public side, for each vertex or each element of a built-in.
    fn pointers(&self, editor: &mut Editor) -> Vec<(u32, u32)> {
        let mut pairs = Vec::new();
        for vertex in 0..self.vertices.unwrap_or(1) {
            let vertex = self.vertices.map(|_| editor.uint(vertex));
            let path: Vec<u32> = vertex
                .into_iter()
                .chain(self.path.iter().map(|&index| editor.uint(index)))
                .collect();
            let pair =
                (editor.chain(self.private, &path), editor.chain(self.public, vertex.as_slice()));
            match editor.get(editor.pointee(pair.1).1) {
                Type::Array(_, Some(length)) => pairs.extend((0..length).map(|index| {
                    let index = [editor.uint(index)];
                    (editor.chain(pair.0, &index), editor.chain(pair.1, &index))
                })),
                _ => pairs.push(pair),
            }
        }
        pairs
    }

    fn read(&self, editor: &mut Editor) {
        for (private, public) in self.pointers(editor) {
            let (value, count) =
                (editor.load(public), editor.components(editor.pointee(private).1).1);
            let value = editor.slice(value, self.component.unwrap_or(0), count);
            editor.effect(Op::Store, &[private, value]);
        }
    }

    fn write(&self, editor: &mut Editor) {
        for (private, public) in self.pointers(editor) {
            let value = editor.load(private);
            let (Some(first), (_, count @ ..4)) =
                (self.component, editor.components(editor.type_of(value)))
            else {
                editor.effect(Op::Store, &[public, value]);
                continue;
            };
            for index in 0..count {
                let lane = [editor.uint(first + index)];
                let (pointer, value) = (editor.chain(public, &lane), editor.extract(value, index));
                editor.effect(Op::Store, &[pointer, value]);
            }
        }
    }
}

/// The input or output that is `built_in`.
pub(crate) fn find(editor: &Editor, class: StorageClass, built_in: BuiltIn) -> Option<u32> {
    editor.variables(&[class]).into_iter().find(|&id| editor.built_in(id, None) == Some(built_in))
}

/// Adds an output that always has the 32 `bits` in its only component, unless the shader writes it.
pub(crate) fn default_output(editor: &mut Editor, built_in: BuiltIn, ty: u32, bits: u32) {
    if find(editor, StorageClass::Output, built_in).is_some() {
        return;
    }
    let variable = editor.variable(StorageClass::Output, ty);
    editor.decorate(variable, Decoration::BuiltIn, Some(built_in.into()));
    let path = if editor.get(ty).part(0).is_some() { vec![editor.uint(0)] } else { vec![] };
    let pointer = editor.chain(variable, &path);
    let value = editor.splat(editor.pointee(pointer).1, bits);
    editor.effect(Op::Store, &[pointer, value]);
    let (code, entry) = (editor.take_code(), Some(editor.entry()));
    let function = editor.module.functions.iter_mut().find(|found| found.def_id() == entry);
    if let Some(block) = function.and_then(|function| function.blocks.first_mut()) {
        let variables =
            block.instructions.iter().rposition(|found| found.class.opcode == Op::Variable);
        let at = variables.map_or(0, |last| last + 1);
        block.instructions.splice(at..at, code);
    }
}

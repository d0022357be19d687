//! The entry point of a graphics stage in HLSL.
//!
//! SPIRV-Cross has no tessellation for HLSL, and orders inputs by what a stage happens to read.
//! So it sees the inputs and outputs only as static variables, which this code fills and empties.

use ferrhi_backend::Scalar;
use ferrhi_backend::shader::{HlslCode, Reflection, Stage, Varying};
use rspirv::spirv::{BuiltIn, Decoration, ExecutionMode as Mode, StorageClass};

use crate::spirv::{Editor, Type, literal_at, retype};

const INPUT: &str = HlslCode::INPUT;
const OUTPUT: &str = HlslCode::OUTPUT;
const PATCH: &str = HlslCode::PATCH;

/// One member of a struct, or one parameter of the entry point.
struct Element {
    /// Both sides of a link sort by this, and the position is first.
    rank: u32,
    /// Modifiers and type.
    ty: String,
    name: String,
    length: Option<u32>,
    semantic: String,
    /// Pairs of a part of a static variable and the part of this element that it is. `@` stands
    /// for the index of the vertex, and `$` for the element.
    parts: Vec<(String, String)>,
}

#[derive(Default)]
pub(super) struct Signature {
    inputs: Vec<Element>,
    outputs: Vec<Element>,
    patch: Vec<Element>,
    /// The inputs that belong to no vertex, in a stage that sees several vertices.
    parameters: Vec<Element>,
    /// Statements that come before the shader's own.
    prologue: String,
    attributes: String,
    stage: Option<Stage>,
    /// The keyword of a geometry shader's input, and the type of its stream.
    primitive: (&'static str, &'static str),
    input_vertices: u32,
    output_vertices: u32,
    /// The functions of a geometry shader, all of which need the stream.
    functions: Vec<String>,
}

impl Signature {
    /// Makes each input and output a static variable, and notes what it was.
    pub(super) fn take(editor: &mut Editor, reflection: &Reflection) -> Result<Self, String> {
        let mut signature = Self { stage: Some(reflection.stage), ..Self::default() };
        signature.read_modes(editor, reflection)?;
        for variable in editor.variables(&[StorageClass::Input, StorageClass::Output]) {
            signature.add(editor, reflection, variable)?;
            retype::set_storage(editor, variable, StorageClass::Private);
            editor.undecorate(variable, |_| true);
        }
        let has_position = signature.outputs.iter().any(|output| output.rank == 0);
        if !has_position && !matches!(reflection.stage, Stage::Pixel | Stage::Hull) {
            signature.outputs.push(Element::new(0, "float4", "position".into(), "SV_Position"));
        }
        if reflection.stage == Stage::Pixel && signature.inputs.iter().all(|input| input.rank != 0)
        {
            signature.inputs.push(Element::new(0, "float4", "position".into(), "SV_Position"));
        }
        for list in [&mut signature.inputs, &mut signature.outputs, &mut signature.patch] {
            list.sort_by_key(|element| element.rank);
        }
        if reflection.stage == Stage::Geometry {
            let functions: Vec<u32> =
                editor.module.functions.iter().filter_map(|found| found.def_id()).collect();
            for function in
                functions.into_iter().filter(|&id| id != editor.entry()).collect::<Vec<_>>()
            {
                if editor.name(function).is_empty() {
                    editor.set_name(function, &format!("function_i{function}"));
                }
                signature.functions.push(editor.name(function).to_owned());
            }
            signature.functions.push("vert_main".into());
        }
        Ok(signature)
    }

    fn read_modes(&mut self, editor: &Editor, reflection: &Reflection) -> Result<(), String> {
        fn pick<T: Copy>(editor: &Editor, choices: &[(Mode, T)]) -> Option<T> {
            choices.iter().find(|(mode, _)| editor.mode(*mode).is_some()).map(|&(_, choice)| choice)
        }
        let number = |mode| editor.mode(mode).and_then(|operands| literal_at(operands, 0));
        self.output_vertices = number(Mode::OutputVertices).unwrap_or(1);
        match reflection.stage {
            Stage::Pixel if editor.mode(Mode::EarlyFragmentTests).is_some() => {
                self.attributes += "[earlydepthstencil]\n"
            }
            Stage::Geometry => {
                let inputs = [
                    (Mode::InputLines, ("line", 2)),
                    (Mode::Triangles, ("triangle", 3)),
                    (Mode::InputLinesAdjacency, ("lineadj", 4)),
                    (Mode::InputTrianglesAdjacency, ("triangleadj", 6)),
                ];
                let streams =
                    [(Mode::OutputPoints, "PointStream"), (Mode::OutputLineStrip, "LineStream")];
                (self.primitive.0, self.input_vertices) =
                    pick(editor, &inputs).unwrap_or(("point", 1));
                self.primitive.1 = pick(editor, &streams).unwrap_or("TriangleStream");
                self.attributes += &format!("[maxvertexcount({})]\n", self.output_vertices);
                if let Some(instances @ 2..) = number(Mode::Invocations) {
                    self.attributes += &format!("[instance({instances})]\n");
                }
            }
            Stage::Hull | Stage::Domain => {
                let domains = [
                    (Mode::Triangles, ("tri", 3, 1)),
                    (Mode::Quads, ("quad", 4, 2)),
                    (Mode::Isolines, ("isoline", 2, 0)),
                ];
                let (Some((domain, edges, insides)), 1..) =
                    (pick(editor, &domains), reflection.patch_size)
                else {
                    return Err("Direct3D needs the domain and the size of the patch in both \
                                tessellation stages, and only HLSL states them there; write both in HLSL"
                        .into());
                };
                self.input_vertices = reflection.patch_size;
                self.attributes += &format!("[domain(\"{domain}\")]\n");
                for (rank, semantic, length) in
                    [(0, "SV_TessFactor", edges), (1, "SV_InsideTessFactor", insides)]
                {
                    let element = Element {
                        length: Some(length),
                        ..Element::new(rank, "float", format!("factors{rank}"), semantic)
                    };
                    self.patch.extend((length != 0).then_some(element));
                }
                if reflection.stage == Stage::Hull {
                    let spacings = [
                        (Mode::SpacingFractionalEven, "fractional_even"),
                        (Mode::SpacingFractionalOdd, "fractional_odd"),
                    ];
                    let shapes = [
                        (Mode::PointMode, "point"),
                        (Mode::Isolines, "line"),
                        (Mode::VertexOrderCcw, "triangle_ccw"),
                    ];
                    self.attributes += &format!(
                        "[partitioning(\"{}\")]\n[outputtopology(\"{}\")]\n[outputcontrolpoints({})]\n\
                         [patchconstantfunc(\"FerrhiConstants\")]\n",
                        pick(editor, &spacings).unwrap_or("integer"),
                        pick(editor, &shapes).unwrap_or("triangle_cw"),
                        self.output_vertices
                    );
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn add(
        &mut self,
        editor: &mut Editor,
        reflection: &Reflection,
        variable: u32,
    ) -> Result<(), String> {
        let (class, mut ty) = editor.pointee(variable);
        let (stage, is_input) = (reflection.stage, class == StorageClass::Input);
        let built_in = editor.built_in(variable, None);
        let is_patch = editor.is_decorated(variable, Decoration::Patch);
        let of_vertex = !is_patch
            && matches!(
                built_in,
                None | Some(
                    BuiltIn::Position
                        | BuiltIn::PointSize
                        | BuiltIn::ClipDistance
                        | BuiltIn::CullDistance
                )
            );
        let has_vertices =
            stage == Stage::Hull || is_input && matches!(stage, Stage::Domain | Stage::Geometry);

        let name = format!("{}{variable}", if is_input { "in" } else { "out" });
        editor.set_name(variable, &format!("ferrhi_{name}"));
        let mut value = format!("ferrhi_{name}");
        if has_vertices && of_vertex {
            ty = editor.get(ty).part(0).unwrap_or(ty);
            value += "[@]";
        }
        let mut elements = match built_in {
            None => {
                let varyings = match (is_patch, is_input) {
                    (true, _) => &reflection.patch_constants,
                    (_, true) => &reflection.inputs,
                    (_, false) => &reflection.outputs,
                };
                let location = editor.number(variable, None, Decoration::Location);
                let varying = varyings.iter().find(|found| Some(found.location) == location);
                let (scalar, components) = editor.components(ty);
                let varying = varying.filter(|_| editor.get(scalar).part(0).is_none());
                let varying = varying.ok_or("an input or output is not a plain vector")?;
                let is_target = stage == Stage::Pixel && !is_input;
                let mut element = Element::varying(varying, components, name, is_target);
                element.parts.push((value, "$".into()));
                vec![element]
            }
            Some(built_in) => self.system_value(editor, built_in, is_input, ty, name, value)?,
        };
        if stage == Stage::Pixel && is_input {
            let modifiers = [
                (Decoration::Flat, "nointerpolation "),
                (Decoration::NoPerspective, "noperspective "),
                (Decoration::Centroid, "centroid "),
                (Decoration::Sample, "sample "),
            ];
            for (_, modifier) in
                modifiers.into_iter().filter(|(found, _)| editor.is_decorated(variable, *found))
            {
                elements
                    .iter_mut()
                    .filter(|found| found.rank < SYSTEM)
                    .for_each(|found| found.ty.insert_str(0, modifier));
            }
        }
        match (is_patch, is_input) {
            (true, _) => self.patch.extend(elements),
            (_, true) if has_vertices && !of_vertex => self.parameters.extend(elements),
            (_, true) => self.inputs.extend(elements),
            (_, false) => self.outputs.extend(elements),
        }
        Ok(())
    }

    fn system_value(
        &mut self,
        editor: &Editor,
        built_in: BuiltIn,
        is_input: bool,
        ty: u32,
        name: String,
        mut value: String,
    ) -> Result<Vec<Element>, String> {
        let has = |mode| editor.mode(mode).is_some();
        let (rank, hlsl_type, semantic) = match built_in {
            BuiltIn::Position => (0, "float4", "SV_Position"),
            BuiltIn::FragCoord => {
                self.prologue += &format!("    {value}.w = 1.0 / {value}.w;\n");
                // A depth that may only grow or shrink demands a position that is interpolated.
                let is_conservative = has(Mode::DepthGreater) || has(Mode::DepthLess);
                (
                    0,
                    if is_conservative { "linear noperspective centroid float4" } else { "float4" },
                    "SV_Position",
                )
            }
            BuiltIn::ClipDistance | BuiltIn::CullDistance => {
                return Ok(distances(editor, built_in, ty, &name, &value));
            }
            BuiltIn::Layer => (SYSTEM + 4, "uint", "SV_RenderTargetArrayIndex"),
            BuiltIn::ViewportIndex => (SYSTEM + 5, "uint", "SV_ViewportArrayIndex"),
            BuiltIn::PrimitiveId => (SYSTEM + 6, "uint", "SV_PrimitiveID"),
            BuiltIn::VertexIndex => (SYSTEM + 7, "uint", "SV_VertexID"),
            BuiltIn::InstanceIndex => (SYSTEM + 8, "uint", "SV_InstanceID"),
            BuiltIn::FrontFacing => (SYSTEM + 9, "bool", "SV_IsFrontFace"),
            BuiltIn::SampleId => (SYSTEM + 10, "uint", "SV_SampleIndex"),
            BuiltIn::SampleMask => {
                value += "[0]";
                (SYSTEM + 11, "uint", "SV_Coverage")
            }
            BuiltIn::FragDepth if has(Mode::DepthGreater) => {
                (SYSTEM, "float", "SV_DepthGreaterEqual")
            }
            BuiltIn::FragDepth if has(Mode::DepthLess) => (SYSTEM, "float", "SV_DepthLessEqual"),
            BuiltIn::FragDepth => (SYSTEM, "float", "SV_Depth"),
            BuiltIn::FragStencilRefEXT => (SYSTEM + 12, "uint", "SV_StencilRef"),
            BuiltIn::InvocationId if self.stage == Some(Stage::Hull) => {
                self.prologue += &format!("    {value} = id;\n");
                return Ok(Vec::new());
            }
            BuiltIn::InvocationId if self.attributes.contains("[instance") => {
                (SYSTEM, "uint", "SV_GSInstanceID")
            }
            BuiltIn::TessCoord if has(Mode::Triangles) => (SYSTEM, "float3", "SV_DomainLocation"),
            BuiltIn::TessCoord => {
                value += ".xy";
                (SYSTEM, "float2", "SV_DomainLocation")
            }
            BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner => {
                let rank = u32::from(built_in == BuiltIn::TessLevelInner);
                for factors in self.patch.iter_mut().filter(|found| found.rank == rank) {
                    let indices = 0..factors.length.unwrap_or(0);
                    factors.parts = indices
                        .map(|index| (format!("{value}[{index}]"), format!("$[{index}]")))
                        .collect();
                }
                return Ok(Vec::new());
            }
            BuiltIn::PointCoord => {
                self.prologue += &format!("    {value} = 0.5;\n");
                return Ok(Vec::new());
            }
            // A static variable starts at zero, and Direct3D's ids already leave the base out.
            BuiltIn::BaseVertex | BuiltIn::BaseInstance | BuiltIn::InvocationId => {
                return Ok(Vec::new());
            }
            BuiltIn::PointSize if !is_input => return Ok(Vec::new()),
            other => {
                return Err(format!("shader model 5.1 has nothing like the built-in {other:?}"));
            }
        };
        Ok(vec![Element {
            parts: vec![(value, "$".into())],
            ..Element::new(rank, hlsl_type, name, semantic)
        }])
    }

    /// Puts this entry point in place of the one at the end of `text`.
    pub(super) fn wrap(&self, text: &str) -> Result<String, String> {
        let last = text.rfind("\nvoid main()").ok_or("SPIRV-Cross wrote no entry point")?;
        let attribute = text[..last].rfind("\n[earlydepthstencil]");
        let mut text = text[..attribute.unwrap_or(last)].to_owned();
        let Self { attributes, prologue, input_vertices, output_vertices, .. } = self;
        let parameters: String = self.parameters.iter().map(|found| format!(", {found}")).collect();
        let mut read = copies(&self.parameters, "", "", true);
        let write = format!(
            "    {OUTPUT} output = ({OUTPUT})0;\n{}    return output;\n",
            copies(&self.outputs, "output.", "id", false)
        );
        for vertex in 0..*input_vertices {
            read += &copies(&self.inputs, &format!("input[{vertex}]."), &vertex.to_string(), true);
        }

        let entry = match self.stage {
            Some(Stage::Hull) => {
                let input = format!("InputPatch<{INPUT}, {input_vertices}> input");
                let finished: String = (0..*output_vertices)
                    .map(|vertex| {
                        copies(
                            &self.outputs,
                            &format!("points[{vertex}]."),
                            &vertex.to_string(),
                            true,
                        )
                    })
                    .collect();
                let constants = copies(&self.patch, "patch.", "", false);
                // With `id` a constant in each branch, the control points need no array in memory.
                let run = format!(
                    "{prologue}    vert_main();\n{}",
                    copies(&self.outputs, "output.", "id", false)
                );
                let case = |id| {
                    format!(
                        "    case {id}:\n    {{\n    uint id = {id};\n{run}    break;\n    }}\n"
                    )
                };
                let run = match *output_vertices {
                    count @ ..=4 => format!(
                        "    [forcecase] switch (thread)\n    {{\n{}    }}\n",
                        (0..count).map(case).collect::<String>()
                    ),
                    _ => format!("    uint id = thread;\n{run}"),
                };
                // The patch's thread 0 computes its constants, and sees what the others wrote.
                format!(
                    "{PATCH} FerrhiConstants({input}, const OutputPatch<{OUTPUT}, {output_vertices}> points{parameters})\n{{\n\
                     {read}{finished}    uint id = 0;\n{prologue}    vert_main();\n    {PATCH} patch = ({PATCH})0;\n{constants}    return patch;\n}}\n\n\
                     {attributes}{OUTPUT} main({input}, uint thread : SV_OutputControlPointID{parameters})\n{{\n\
                     {read}    {OUTPUT} output = ({OUTPUT})0;\n{run}    return output;\n}}\n"
                )
            }
            Some(Stage::Domain) => format!(
                "{attributes}{OUTPUT} main({PATCH} patch, const OutputPatch<{INPUT}, {input_vertices}> input{parameters})\n{{\n\
                 {read}{}{prologue}    vert_main();\n{write}}}\n",
                copies(&self.patch, "patch.", "", true)
            ),
            Some(Stage::Geometry) => {
                let stream = format!("inout {}<{OUTPUT}> stream", self.primitive.1);
                text = format!("{OUTPUT} FerrhiOutputs();\n\n{}", self.pass_stream(&text, &stream));
                format!(
                    "{OUTPUT} FerrhiOutputs()\n{{\n{write}}}\n\n\
                     {attributes}void main({} {INPUT} input[{input_vertices}], {stream}{parameters})\n{{\n{read}{prologue}    vert_main(stream);\n}}\n",
                    self.primitive.0
                )
            }
            _ => {
                let input =
                    if self.inputs.is_empty() { String::new() } else { format!("{INPUT} input") };
                let (result, write) =
                    if self.outputs.is_empty() { ("void", "") } else { (OUTPUT, write.as_str()) };
                let body = if self.stage == Some(Stage::Pixel) { "frag_main" } else { "vert_main" };
                let read = copies(&self.inputs, "input.", "", true);
                format!(
                    "{attributes}{result} main({input})\n{{\n{read}{prologue}    {body}();\n{write}}}\n"
                )
            }
        };
        let mut structs = String::new();
        for (name, elements) in
            [(INPUT, &self.inputs), (OUTPUT, &self.outputs), (PATCH, &self.patch)]
        {
            let members: String = elements.iter().map(|found| format!("    {found};\n")).collect();
            if !members.is_empty() || *input_vertices != 0 && name != PATCH {
                structs += &format!("struct {name}\n{{\n{members}}};\n\n");
            }
        }
        Ok(format!("{structs}{text}\n{entry}"))
    }

    /// Adds the stream to the parameters of each function, and to the arguments of each call.
    fn pass_stream(&self, text: &str, parameter: &str) -> String {
        let mut result = String::new();
        for line in text.lines() {
            let added = if line.starts_with(' ') { "stream" } else { parameter };
            let passed = self.functions.iter().fold(line.to_owned(), |line, name| {
                line.replace(&format!("{name}("), &format!("{name}({added}, "))
            });
            result += &passed.replace("stream, )", "stream)");
            result.push('\n');
        }
        result
    }
}

/// The rank from which system values other than the position sort, after every location.
const SYSTEM: u32 = 1000;

impl Element {
    fn new(rank: u32, ty: &str, name: String, semantic: &str) -> Self {
        Self {
            rank,
            ty: ty.into(),
            name,
            length: None,
            semantic: semantic.into(),
            parts: Vec::new(),
        }
    }

    fn varying(varying: &Varying, components: u32, name: String, is_target: bool) -> Self {
        let (semantic, index) =
            if is_target { ("SV_Target", varying.location) } else { varying.direct3d_semantic() };
        let scalar: Scalar = varying.scalar;
        Self::new(
            2 + varying.location,
            &format!("{scalar}{components}"),
            name,
            &format!("{semantic}{index}"),
        )
    }
}

impl std::fmt::Display for Element {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let length = self.length.map(|length| format!("[{length}]")).unwrap_or_default();
        write!(f, "{} {}{length} : {}", self.ty, self.name, self.semantic)
    }
}

/// Clip or cull distances, four to a register.
fn distances(editor: &Editor, built_in: BuiltIn, ty: u32, name: &str, value: &str) -> Vec<Element> {
    let total = if let Type::Array(_, Some(length)) = editor.get(ty) { length } else { 0 };
    let register = |index: u32| {
        let count = (total - index * 4).min(4);
        let rank = SYSTEM + index + if built_in == BuiltIn::CullDistance { 2 } else { 0 };
        let part = |lane| (format!("{value}[{}]", index * 4 + lane), format!("$[{lane}]"));
        let element = Element::new(
            rank,
            &format!("float{count}"),
            format!("{name}_{index}"),
            &format!("SV_{built_in:?}{index}"),
        );
        Element { parts: (0..count).map(part).collect(), ..element }
    };
    (0..total.div_ceil(4)).map(register).collect()
}

/// Statements that copy `elements`, which are members of `holder`, to or from the static variables.
fn copies(elements: &[Element], holder: &str, vertex: &str, inwards: bool) -> String {
    let mut statements = String::new();
    for element in elements {
        for (value, part) in &element.parts {
            let (value, part) = (
                value.replace('@', vertex),
                part.replace('$', &format!("{holder}{}", element.name)),
            );
            let (target, source) = if inwards { (value, part) } else { (part, value) };
            statements += &format!("    {target} = {source};\n");
        }
    }
    statements
}

//! MSL, by way of SPIRV-Cross.

use std::num::NonZeroU32;

use ferrhi_backend::RegisterClass;
use ferrhi_backend::shader::{
    MetalCode, MetalLibrary, MetalSlot, MetalTable, Reflection, ShaderBinding, ShaderUses, Stage,
};
use rspirv::spirv::{BuiltIn, Decoration, Op, StorageClass};
use spirv_cross2::compile::msl::{
    ArgumentBuffersTier, BindTarget, CompilerOptions, ResourceBinding,
};
use spirv_cross2::targets::Msl;
use spirv_cross2::{Compiler, Module};

use super::{Portable, refusal};
use crate::spirv::{Editor, Type, id_at, interface, names};

/// What SPIRV-Cross calls an entry point named `main`.
const ENTRY: &str = "main0";

pub(super) fn translate(portable: &Portable) -> Result<MetalCode, String> {
    let reflection = portable.reflection();
    let mut editor = portable.lowered(true)?;
    editor.sweep();
    check(reflection, &editor)?;
    let mut code = place(reflection, &editor)?;
    if reflection.stage == Stage::Pixel {
        let int = editor.make(Type::INT);
        let mask = editor.make(Type::Array(int, Some(1)));
        interface::default_output(&mut editor, BuiltIn::SampleMask, mask, u32::MAX);
    }

    // Registers of different letters collide as bindings, so each variable gets a new one.
    let mut targets = Vec::new();
    for (&(variable, register), binding) in portable.variables.iter().zip(0..) {
        editor.set_number(variable, Decoration::DescriptorSet, 0);
        editor.set_number(variable, Decoration::Binding, binding);
        let slots = code.slots.iter().zip(&reflection.bindings);
        let found = slots.filter(|(slot, _)| slot.register == register);
        targets.extend(found.map(|(slot, found)| {
            (ResourceBinding::from_qualified(0, binding), slot.index, found.count)
        }));
    }
    targets
        .extend(code.push_constants.map(|index| (ResourceBinding::PushConstantBuffer, index, 1)));
    names::make_safe(&mut editor);

    let model = editor.model();
    let words = editor.finish();
    let mut compiler = Compiler::<Msl>::new(Module::from_words(&words)).map_err(refusal)?;
    for (binding, index, count) in targets {
        let target = BindTarget {
            buffer: index,
            texture: index,
            sampler: index,
            count: NonZeroU32::new(count),
        };
        compiler.add_resource_binding(model, binding, &target).map_err(refusal)?;
    }
    let mut options = CompilerOptions::default();
    options.version = code.version.into();
    options.texture_1d_as_2d = true;
    options.texture_buffer_native = true;
    options.argument_buffers_tier = ArgumentBuffersTier::Tier2;
    options.force_fragment_with_side_effects_execution = true;
    options.check_discarded_frag_stores = true;
    options.buffer_size_buffer_index = code.buffer_sizes.unwrap_or(0);
    let text = compiler.compile(&options).map_err(refusal)?.to_string();
    let text = with_const_buffers(text, &code);
    code.library = MetalLibrary::Source(match reflection.stage {
        Stage::Vertex => with_point_size(link_by_semantic(text, "out", &reflection.outputs)),
        Stage::Pixel => with_optional_outputs(link_by_semantic(text, "in", &reflection.inputs)),
        _ => text,
    });
    Ok(code)
}

fn check(reflection: &Reflection, editor: &Editor) -> Result<(), String> {
    let writes = |built_in| interface::find(editor, StorageClass::Output, built_in).is_some();
    Err(match reflection.stage {
        Stage::Hull | Stage::Domain => {
            "Metal has no hull or domain shaders; tessellate in a compute shader and draw the result indirectly"
        }
        Stage::Geometry => {
            "Metal has no geometry shaders; use instancing, SV_RenderTargetArrayIndex in the vertex \
             shader, or a compute shader"
        }
        _ if reflection.uses.contains(ShaderUses::FLOAT64) => "Metal has no `double`; use `float`",
        _ if writes(BuiltIn::CullDistance) => "Metal has no SV_CullDistance; use SV_ClipDistance",
        _ => return Ok(()),
    }
    .into())
}

/// Packs the bindings into Metal's tables.
fn place(reflection: &Reflection, editor: &Editor) -> Result<MetalCode, String> {
    let mut code = MetalCode::new(MetalLibrary::Source(String::new()), ENTRY);
    if reflection.uses.contains(ShaderUses::TEXTURE_ATOMICS) {
        code.version = (3, 1);
    }
    let mut used = [0u32; 3];
    let mut take = |table: MetalTable, count: u32| {
        let first = used[table as usize];
        used[table as usize] = first.saturating_add(count);
        first
    };
    for binding @ &ShaderBinding { register, count, .. } in &reflection.bindings {
        let (table, count) = (MetalTable::of(binding), count.max(1));
        code.slots.push(MetalSlot { register, table, index: take(table, count), count });
    }
    code.push_constants = (reflection.push_constant_size != 0).then(|| take(MetalTable::Buffer, 1));
    for length in editor.instructions().filter(|found| found.class.opcode == Op::ArrayLength) {
        let is_unbounded = |found: &&rspirv::dr::Instruction| {
            found.result_id == Some(id_at(length, 0))
                && matches!(editor.get(editor.pointee(id_at(found, 0)).1), Type::Array(_, None))
        };
        if editor.global(id_at(length, 0)).is_none()
            && editor.instructions().any(|found| is_unbounded(&found))
        {
            return Err(
                "Metal cannot tell the size of a bindless buffer; pass it in a constant".into()
            );
        }
        code.buffer_sizes.get_or_insert_with(|| take(MetalTable::Buffer, 1));
    }
    for table in [MetalTable::Buffer, MetalTable::Texture, MetalTable::Sampler] {
        let (wanted, capacity) = (used[table as usize], table.capacity());
        if wanted > capacity {
            let kind = format!("{table:?}").to_lowercase();
            return Err(format!(
                "it needs {wanted} {kind} slots, but Metal has {capacity} for a stage; use an unbounded array"
            ));
        }
    }
    Ok(code)
}

/// Where the members of the entry point's struct `main0_in` or `main0_out` are.
fn members(text: &str, direction: &str) -> Option<std::ops::Range<usize>> {
    let head = format!("struct {ENTRY}_{direction}\n{{\n");
    let start = text.find(&head)? + head.len();
    Some(start..start + text[start..].find("};\n")?)
}

fn link_by_semantic(
    mut text: String,
    direction: &str,
    varyings: &[ferrhi_backend::shader::Varying],
) -> String {
    if let Some(range) = members(&text, direction) {
        let linked = varyings.iter().fold(text[range.clone()].to_owned(), |body, varying| {
            body.replace(&format!("user(locn{})", varying.location), &MetalCode::link(varying))
        });
        text.replace_range(range, &linked);
    }
    text
}

/// SPIRV-Cross leaves `const` off read-only buffers outside vertex shaders, so they look written.
/// Each buffer has a type of its own.
fn with_const_buffers(mut text: String, code: &MetalCode) -> String {
    let read_only = (code.slots.iter()).filter(|it| {
        it.table == MetalTable::Buffer && it.register.class == RegisterClass::Resource
    });
    for slot in read_only {
        let place = text.split_once(&format!(" [[buffer({})]]", slot.index));
        let argument = place.and_then(|(before, _)| before.rsplit(['(', ',']).next());
        let declared = argument.and_then(|it| it.trim_start().split_once(['&', '*']));
        if let Some((pointee, _)) = declared
            && pointee.starts_with("device ")
            && !pointee.contains("const ")
        {
            let uses = ['&', '*'].map(|sign| format!("{pointee}{sign}"));
            text = uses.iter().fold(text, |text, it| text.replace(it, &format!("const {it}")));
        }
    }
    text
}

/// Metal demands a point size for points, and refuses one for anything else.
fn with_point_size(mut text: String) -> String {
    let Some(range) = members(&text, "out") else {
        return text;
    };
    let member = "    float gl_PointSize [[point_size]];\n";
    if text.contains(member) {
        let plain = member.replace("point_size", "user(unused_point_size)");
        return text
            .replace(member, &format!("#ifdef FERRHI_POINTS\n{member}#else\n{plain}#endif\n"));
    }
    text.insert_str(range.end, &format!("#ifdef FERRHI_POINTS\n{member}#endif\n"));
    let start = format!("    {ENTRY}_out out = {{}};\n");
    text.replace(
        &start,
        &format!("{start}#ifdef FERRHI_POINTS\n    out.gl_PointSize = 1.0;\n#endif\n"),
    )
}

/// Metal refuses a pixel shader that writes what the pipeline has no attachment for, and takes
/// the sample mask from the shader. So the shader fills a plain struct, of which the outputs that
/// the variant wants are returned.
fn with_optional_outputs(mut text: String) -> String {
    let Some(range) = members(&text, "out") else {
        return text;
    };
    let writes_mask =
        text.matches("out.gl_SampleMask").count() > 1 || !text.contains("out.gl_SampleMask = -1;");
    let (mut plain, mut declared, mut copied) = (String::new(), String::new(), String::new());
    let mut conditions = Vec::new();
    for line in text[range.clone()].lines() {
        let Some((declaration, attribute)) = line.split_once(" [[") else {
            continue;
        };
        let name = declaration.rsplit(' ').next().unwrap_or_default();
        let condition = match attribute.split_once('(').unwrap_or((attribute, "")) {
            ("color", target) => format!("!defined(FERRHI_NO_TARGET{})", &target[..1]),
            ("depth", _) => "!defined(FERRHI_NO_DEPTH)".into(),
            ("stencil]];", _) => "!defined(FERRHI_NO_STENCIL)".into(),
            _ if writes_mask => "1".into(),
            _ => "defined(FERRHI_SAMPLE_MASK)".into(),
        };
        let line = match attribute {
            "color(1)]];" => format!(
                "#ifdef FERRHI_DUAL_SOURCE\n{declaration} [[color(0), index(1)]];\n#else\n{line}\n#endif"
            ),
            _ => line.to_owned(),
        };
        plain += &format!("{declaration};\n");
        declared += &format!("#if {condition}\n{line}\n#endif\n");
        copied += &format!("#if {condition}\n    result.{name} = out.{name};\n#endif\n");
        conditions.push(condition);
    }
    let any = conditions.join(" || ");
    let replacement = format!(
        "{plain}}};\n\n#if {any}\nstruct {ENTRY}_result\n{{\n{declared}}};\n\n\
         static inline {ENTRY}_result {ENTRY}_return(thread {ENTRY}_out& out)\n{{\n    {ENTRY}_result result;\n{copied}\
         #ifdef FERRHI_SAMPLE_MASK\n    result.gl_SampleMask &= FERRHI_SAMPLE_MASK;\n#endif\n    return result;\n}}\n\
         #else\n#define {ENTRY}_result void\n#define {ENTRY}_return(out)\n#endif\n"
    );
    text.replace_range(range.start..range.end + "};\n".len(), &replacement);
    text.replace(
        &format!("fragment {ENTRY}_out {ENTRY}("),
        &format!("fragment {ENTRY}_result {ENTRY}("),
    )
    .replace(" return out;\n", &format!(" return {ENTRY}_return(out);\n"))
}

//! A package's reflection as text.

use std::fmt::Write;

use ferrhi_backend::shader::{ShaderBinding, ShaderPackage, Stage};

/// What a shader binds, reads and writes, with the offset of each member of its buffers.
pub fn describe(package: &ShaderPackage) -> String {
    let reflection = package.reflection();
    let mut text = format!("{} shader {}\n", reflection.stage, reflection.entry);
    if let (Stage::Compute, [x, y, z]) = (reflection.stage, reflection.group_size) {
        let _ = writeln!(
            text,
            "threads: {x}, {y}, {z}\ngroupshared: {} bytes",
            reflection.group_memory
        );
    }
    let lists = [
        ("input", &reflection.inputs),
        ("output", &reflection.outputs),
        ("patch constant", &reflection.patch_constants),
    ];
    for (what, varyings) in lists {
        for found in varyings {
            let _ = writeln!(
                text,
                "{what} {}: {}{} {}",
                found.location, found.scalar, found.components, found
            );
        }
    }
    for ShaderBinding { name, register, kind, count, .. } in &reflection.bindings {
        let length = match *count {
            1 => String::new(),
            ShaderBinding::UNBOUNDED => "[]".into(),
            count => format!("[{count}]"),
        };
        let _ = writeln!(text, "{register}: {kind} {name}{length}");
    }
    for layout in &package.contents().layouts {
        let _ = writeln!(text, "\n{layout}");
    }
    text
}

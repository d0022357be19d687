//! Hand-written Metal kernels, whose interface the command line states.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use ferrhi::shader::{MetalInterface, Stage};
use ferrhi::{BindingKind, ShaderPackage, u};

use crate::compiler::has_extension;

/// The kernel `entry` of a `.metal` or `.metallib` file, with the `[[buffer(n)]]` of `buffers`.
pub(super) fn load(
    path: &Path,
    entry: Option<&str>,
    threads: [u32; 3],
    buffers: impl IntoIterator<Item = u32>,
) -> Result<ShaderPackage> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let interface = |entry: &str| {
        let kernel = MetalInterface::new(Stage::Compute, entry).group_size(threads);
        buffers
            .into_iter()
            .fold(kernel, |it, index| it.bind(u(index), BindingKind::RwRawBuffer, index))
    };
    if has_extension(path, &["metallib"]) {
        let entry = entry.with_context(|| {
            format!("say with --entry which kernel of {} to run", path.display())
        })?;
        return Ok(ShaderPackage::from_metallib(&bytes, interface(entry))?);
    }
    let source = String::from_utf8_lossy(&bytes);
    // MSL forbids the name `main`, so the default stands for the file's one kernel.
    let entry = match (entry.filter(|&entry| entry != "main"), &kernels(&source)[..]) {
        (Some(entry), _) => entry.to_owned(),
        (None, [only]) => only.clone(),
        (None, all) => bail!("{} has the kernels {all:?}; name one with --entry", path.display()),
    };
    Ok(ShaderPackage::from_msl(&source, interface(&entry))?)
}

/// The names that follow `kernel void` or `[[kernel]] void`, outside comments.
fn kernels(source: &str) -> Vec<String> {
    let (mut code, mut rest) = (String::new(), source);
    while let Some(start) = ["//", "/*"].iter().filter_map(|mark| rest.find(mark)).min() {
        let end = if rest[start..].starts_with("//") { "\n" } else { "*/" };
        code = code + &rest[..start] + " ";
        rest = rest[start + 2..].split_once(end).map_or("", |(_, rest)| rest);
    }
    code += rest;
    let words = code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty());
    let words: Vec<_> = words.collect();
    let declared =
        words.array_windows().filter(|[first, second, _]| (*first, *second) == ("kernel", "void"));
    let mut names: Vec<_> = declared.map(|[.., name]| name.to_string()).collect();
    names.dedup();
    names
}

#[cfg(test)]
mod tests {
    #[test]
    fn kernels_are_found_in_both_spellings_and_not_in_comments() {
        let source = "// kernel void old()\n/* kernel void older() */ kernel/**/void add(device int* a) {}\n\
                      void helper() {}\n[[kernel]] void\nscale_2() {} /* kernel void open";
        assert_eq!(super::kernels(source), ["add", "scale_2"]);
    }
}

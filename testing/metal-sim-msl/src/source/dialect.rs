//! Refuses what C++ allows and MSL does not.

use super::declaration::STAGES;
use super::outline::Outline;
use super::tokens::Tokens;
use crate::CompileError;

const FORBIDDEN: [&str; 11] = [
    "double",
    "new",
    "delete",
    "goto",
    "virtual",
    "try",
    "throw",
    "dynamic_cast",
    "typeid",
    "thread_local",
    "asm",
];

/// The language version that brought each attribute.
const ATTRIBUTES_SINCE: [(&str, (u32, u32)); 7] = [
    ("max_total_threads_per_threadgroup", (2, 1)),
    ("invariant", (2, 1)),
    ("stencil", (2, 1)),
    ("primitive_id", (2, 2)),
    ("barycentric_coord", (2, 2)),
    ("host_name", (2, 2)),
    ("required_threads_per_threadgroup", (4, 0)),
];

/// The language version that brought each name of the standard library.
const NAMES_SINCE: [(&str, (u32, u32)); 10] = [
    ("interpolant", (2, 3)),
    ("texture_buffer", (2, 1)),
    ("simd_sum", (2, 1)),
    ("simd_ballot", (2, 1)),
    ("calculate_clamped_lod", (2, 2)),
    ("calculate_unclamped_lod", (2, 2)),
    ("min_lod_clamp", (2, 2)),
    ("simd_is_helper_thread", (2, 3)),
    ("atomic_ulong", (2, 4)),
    ("atomic_float", (3, 0)),
];

const FRAGMENT_ONLY: [&str; 6] = [
    "dfdx",
    "dfdy",
    "fwidth",
    "discard_fragment",
    "calculate_clamped_lod",
    "calculate_unclamped_lod",
];

pub(super) fn check(
    tokens: &Tokens<'_>,
    outline: &Outline<'_>,
    version: (u32, u32),
) -> Result<(), CompileError> {
    for at in tokens.all() {
        check_word(tokens, at)?;
        check_version(tokens, at, version)?;
    }
    for variable in &outline.variables {
        let is_sampler =
            variable.type_name(tokens) == "sampler" && variable.has_keyword(tokens, "constexpr");
        let mut spaces =
            outline.through_aliases(tokens, variable).map(|declaration| declaration.own_space);
        if variable.words.len() > 1 && !is_sampler && !spaces.any(|space| space == Some("constant"))
        {
            return Err(tokens.error(
                variable.place(),
                "program scope variable must reside in constant address space",
            ));
        }
    }
    let fragment_only = outline.reaching(tokens, |word| FRAGMENT_ONLY.contains(&word));
    for function in &outline.functions {
        let (name, place) = (function.name, function.head.place());
        if name == "main" {
            return Err(tokens.error(place, "a function cannot be called 'main'"));
        }
        if matches!(function.stage, Some("vertex" | "kernel")) && fragment_only.contains(name) {
            let message = format!(
                "'{name}' is no fragment function, so it cannot take derivatives or discard"
            );
            return Err(tokens.error(place, message));
        }
    }
    Ok(())
}

fn check_word(tokens: &Tokens<'_>, at: usize) -> Result<(), CompileError> {
    let (before, word, after) = (tokens.before(at), tokens.text(at), tokens.text(at + 1));
    if FORBIDDEN.contains(&word) && (before, word) != ("=", "delete") {
        Err(tokens.error(at, format!("'{word}' is not supported in Metal")))
    } else if (word, after) == ("long", "long") {
        Err(tokens.error(at, "'long long' is not supported in Metal"))
    } else if STAGES.contains(&word) && matches!(after, ";" | "=" | "." | ")" | "(") {
        Err(tokens.error(at, format!("'{word}' is a keyword and cannot be a name")))
    } else {
        Ok(())
    }
}

fn check_version(tokens: &Tokens<'_>, at: usize, version: (u32, u32)) -> Result<(), CompileError> {
    let require = |name: &str, table: &[(&str, (u32, u32))]| match table
        .iter()
        .find(|(known, _)| *known == name)
    {
        Some(&(_, (major, minor))) if version < (major, minor) => {
            Err(tokens.error(at, format!("'{name}' needs language version {major}.{minor}")))
        }
        _ => Ok(()),
    };
    let word = tokens.text(at);
    if tokens.is_attribute(at) {
        let attributes = super::declaration::attributes(tokens, at);
        attributes.iter().try_for_each(|attribute| require(attribute.name, &ATTRIBUTES_SINCE))
    } else if word.starts_with("atomic_")
        && matches!(tokens.before(at), "." | "->")
        && tokens.text(at + 1) == "("
    {
        // Only textures have methods of such names.
        require(word, &[(word, (3, 1))])
    } else {
        require(word, &NAMES_SINCE)
    }
}

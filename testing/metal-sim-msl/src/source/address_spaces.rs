//! Checks address spaces, which are erased before clang sees the source.
//!
//! clang has them too, but with them it refuses to copy a struct out of `device` memory. These
//! checks work on tokens, and let pass whatever they cannot be sure of.

use std::collections::{HashMap, HashSet};

use super::declaration::{ADDRESS_SPACES, Declaration};
use super::outline::{Definition, Outline, qualified_locals};
use super::tokens::{Span, Tokens};
use crate::CompileError;

pub(super) fn check(tokens: &Tokens<'_>, outline: &Outline<'_>) -> Result<(), CompileError> {
    check_pointers_are_qualified(tokens, outline)?;
    let holds_pointer = |member: &&Declaration<'_>| {
        let mut declarations = outline.through_aliases(tokens, member);
        declarations.any(|declaration| {
            tokens.texts(declaration.span.clone()).any(|text| matches!(text, "*" | "&"))
        })
    };
    let members = outline.structs.values().flatten();
    let pointer_members = members.filter(holds_pointer).map(|member| member.name(tokens)).collect();
    for function in &outline.functions {
        let locals = qualified_locals(tokens, function.body.clone());
        check_storage(tokens, function, &locals)?;
        let variables = variable_spaces(tokens, function, &locals);
        let scope = Scope { tokens, variables, pointer_members: &pointer_members };
        scope.check_bindings(outline, function, &locals)?;
    }
    Ok(())
}

/// Whether a word is a scalar, vector, matrix, atomic or texture type.
fn is_built_in_type(word: &str) -> bool {
    const SCALARS: [&str; 13] = [
        "bool", "char", "uchar", "short", "ushort", "int", "uint", "long", "ulong", "half",
        "float", "void", "unsigned",
    ];
    const TEXTURES: [&str; 6] =
        ["texture1d", "texture2d", "texture3d", "texturecube", "depth2d", "depthcube"];
    let name = word.trim_start_matches("packed_").trim_start_matches("atomic_");
    let is_shape = |rest: &str| {
        matches!(rest.as_bytes(), [] | [b'2'..=b'4'] | [b'2'..=b'4', b'x', b'2'..=b'4'])
    };
    SCALARS.iter().any(|scalar| name.strip_prefix(scalar).is_some_and(is_shape))
        || TEXTURES.contains(&word.trim_end_matches("_array").trim_end_matches("_ms"))
}

fn check_pointers_are_qualified(
    tokens: &Tokens<'_>,
    outline: &Outline<'_>,
) -> Result<(), CompileError> {
    let is_type = |word: &str| is_built_in_type(word) || outline.structs.contains_key(word);
    // A variable may take a type's name, and then `*` after it multiplies.
    let variables: HashSet<_> = (tokens.all())
        .filter(|&at| is_type(tokens.before(at)) || matches!(tokens.before(at), "&" | "*"))
        .map(|at| tokens.text(at))
        .filter(|word| !is_built_in_type(word))
        .collect();
    for at in tokens.all() {
        let word = tokens.text(at);
        if !is_type(word) || variables.contains(word) || matches!(tokens.before(at), "." | "->") {
            continue;
        }
        let is_qualifier = |at: &usize| {
            let word = tokens.text(*at);
            ADDRESS_SPACES.contains(&word)
                || matches!(
                    word,
                    "const" | "volatile" | "struct" | "unsigned" | "int" | "metal" | "simd" | "::"
                )
                || tokens.text(at + 1) == "::"
        };
        let after = if tokens.text(at + 1) == "<" { tokens.skip_in_type(at + 1) } else { at + 1 };
        let end = (after..).find(|at| !is_qualifier(at)).unwrap_or(after);
        let start = (0..at).rev().take_while(is_qualifier).last().unwrap_or(at);
        let what = match tokens.text(end) {
            "*" => "pointer",
            "&" => "reference",
            _ => continue,
        };
        if !tokens
            .texts(start..at)
            .chain(tokens.texts(after..end))
            .any(|word| ADDRESS_SPACES.contains(&word))
        {
            return Err(tokens
                .error(end, format!("{what} type must have explicit address space qualifier")));
        }
    }
    Ok(())
}

fn check_storage(
    tokens: &Tokens<'_>,
    function: &Definition<'_>,
    locals: &[Declaration<'_>],
) -> Result<(), CompileError> {
    for local in locals {
        let message = match local.own_space {
            Some("device" | "constant") => {
                "an automatic variable cannot be in the device or constant address space"
            }
            Some("threadgroup") if function.stage != Some("kernel") => {
                "threadgroup variables can be declared only in a kernel function"
            }
            _ => continue,
        };
        return Err(tokens.error(local.place(), message));
    }
    Ok(())
}

/// For each variable, the address space that it is in or points to, if that is certain.
fn variable_spaces<'s>(
    tokens: &Tokens<'s>,
    function: &Definition<'s>,
    locals: &[Declaration<'s>],
) -> HashMap<&'s str, Option<&'s str>> {
    let mut spaces = HashMap::new();
    let mut declare = |name, space| {
        let known = spaces.entry(name).or_insert(space);
        if *known != space {
            *known = None;
        }
    };
    let qualified = || function.parameters.iter().chain(locals);
    for variable in qualified() {
        let declarator = variable.span.start..variable.place();
        let levels = tokens.texts(declarator).filter(|text| matches!(*text, "*" | "&")).count();
        declare(
            variable.name(tokens),
            variable.target_space.or(variable.own_space).filter(|_| levels < 2),
        );
    }
    for at in function.body.clone() {
        let may_be_declared =
            tokens.is_word(at - 1) || matches!(tokens.before(at), ">" | "&" | "*");
        let is_declared =
            may_be_declared && matches!(tokens.text(at + 1), "=" | ";" | "[" | "(" | "{" | ":");
        if tokens.is_word(at) && is_declared && qualified().all(|variable| variable.place() != at) {
            if is_built_in_type(tokens.before(at)) {
                declare(tokens.text(at), Some("thread"));
            } else if tokens.text(at + 1) == "="
                || tokens.is_word(at - 1) && tokens.before(at) != "return"
            {
                declare(tokens.text(at), None);
            }
        }
    }
    spaces
}

struct Scope<'a, 's> {
    tokens: &'a Tokens<'s>,
    variables: HashMap<&'s str, Option<&'s str>>,
    pointer_members: &'a HashSet<&'s str>,
}

impl<'s> Scope<'_, 's> {
    fn check_bindings(
        &self,
        outline: &Outline<'s>,
        function: &Definition<'s>,
        locals: &[Declaration<'s>],
    ) -> Result<(), CompileError> {
        let tokens = self.tokens;
        for local in locals {
            if let Some(initializer) = &local.initializer {
                self.check_binding(initializer.clone(), &[local])?;
            }
        }
        for call in function
            .body
            .clone()
            .filter(|&at| tokens.text(at + 1) == "(" && tokens.before(at) != ".")
        {
            let overloads =
                || outline.functions.iter().filter(|callee| callee.name == tokens.text(call));
            if overloads().next().is_none() {
                continue;
            }
            let arguments = tokens.split_at_commas(tokens.inside(call + 1));
            for (index, argument) in arguments.iter().enumerate() {
                let candidates =
                    overloads().filter(|callee| callee.parameters.len() == arguments.len());
                let parameters: Vec<_> =
                    candidates.map(|callee| &callee.parameters[index]).collect();
                self.check_binding(argument.clone(), &parameters)?;
            }
        }
        Ok(())
    }

    /// Refuses an expression whose address space none of `targets` can point to.
    fn check_binding(
        &self,
        expression: Span,
        targets: &[&Declaration<'s>],
    ) -> Result<(), CompileError> {
        let tokens = self.tokens;
        let Some(from) = self.space_of(expression.clone()) else {
            return Ok(());
        };
        let refuses = |target: &&Declaration<'s>| {
            // A conversion would make a temporary, and these tokens do not tell the types.
            let takes_temporary = target.target_space == Some("thread")
                && target.has_keyword(tokens, "&")
                && (target.has_keyword(tokens, "const")
                    || tokens.before(target.place() - 1) == "&");
            !takes_temporary && target.target_space.is_some_and(|to| to != from)
        };
        match targets.first().and_then(|target| target.target_space) {
            Some(to) if targets.iter().all(refuses) => Err(tokens.error(
                expression.start,
                format!("a pointer or reference to address space '{to}' cannot refer to an object in address space '{from}'"),
            )),
            _ => Ok(()),
        }
    }

    /// The address space of `a`, `&a.b[i]`, `*a` and the like.
    fn space_of(&self, expression: Span) -> Option<&'s str> {
        let tokens = self.tokens;
        let root =
            expression.start + usize::from(matches!(tokens.text(expression.start), "&" | "*"));
        let mut at = root + 1;
        while at < expression.end {
            at = match tokens.text(at) {
                "[" => tokens.skip(at),
                "." | "->" if !self.pointer_members.contains(tokens.text(at + 1)) => at + 2,
                _ => return None,
            };
        }
        *self.variables.get(tokens.text(root))?
    }
}

//! The few edits that turn MSL into C++. None of them moves a token to another line.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Range;

use super::declaration::{ADDRESS_SPACES, Declaration, attributes};
use super::outline::{Definition, Outline, declarators, qualified_locals};
use super::tokens::{Span, Tokens};
use crate::CompileError;

struct Edits<'a, 's> {
    tokens: &'a Tokens<'s>,
    list: Vec<(Range<usize>, String)>,
}

pub(super) fn to_cpp(tokens: &Tokens<'_>, outline: &Outline<'_>) -> Result<String, CompileError> {
    let mut edits = Edits { tokens, list: Vec::new() };
    edits.drop_overloads_by_address_space(outline)?;
    edits.keep_threads_together(outline);
    edits.adapt_attributes();
    let entries = outline.functions.iter().filter(|function| function.stage.is_some());
    for (index, entry) in entries.enumerate() {
        for local in qualified_locals(tokens, entry.body.clone()) {
            if local.own_space == Some("threadgroup") {
                edits.share_variables(index, &local);
            }
        }
    }
    Ok(edits.apply())
}

impl Edits<'_, '_> {
    fn insert(&mut self, before: usize, text: String) {
        let at = self.tokens.bytes(before..before + 1).start;
        self.list.push((at..at, text));
    }

    fn blank(&mut self, span: Span) {
        for at in span {
            self.list.push((self.tokens.bytes(at..at + 1), " ".repeat(self.tokens.text(at).len())));
        }
    }

    fn apply(mut self) -> String {
        self.list.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
        let (mut result, mut copied) = (String::new(), 0);
        for (bytes, text) in self.list {
            if bytes.start >= copied {
                result += &self.tokens.source[copied..bytes.start];
                result += &text;
                copied = bytes.end;
            }
        }
        result + &self.tokens.source[copied..]
    }

    /// Overloads that differ only in address spaces would be one function defined twice.
    fn drop_overloads_by_address_space(
        &mut self,
        outline: &Outline<'_>,
    ) -> Result<(), CompileError> {
        let tokens = self.tokens;
        let mut seen: HashMap<_, &Definition<'_>> = HashMap::new();
        for function in &outline.functions {
            let name_start = (function.head.span.clone()).find(|&at| tokens.text(at) == "operator");
            let name = name_start.unwrap_or(function.head.place())..function.parameter_list.start;
            let qualifiers = function.parameter_list.end..function.body.start;
            let parameters = function.parameters.iter().map(|parameter| parameter.span.clone());
            let parts: Vec<_> = [function.span.start..function.head.span.start, name, qualifiers]
                .into_iter()
                .chain(parameters)
                .collect();
            let key: Vec<_> = parts.iter().map(|part| erased(tokens, part.clone())).collect();
            let first = *seen.entry((&function.scope, key)).or_insert(function);
            let signature =
                |of: &Definition<'_>| tokens.texts(of.parameter_list.start..of.body.start);
            if signature(first).eq(signature(function)) {
                continue;
            }
            if erased(tokens, first.body.clone()).1 != erased(tokens, function.body.clone()).1 {
                let message = "the simulator cannot run overloads that differ in address space and also in what they do";
                return Err(tokens.error(function.head.place(), message));
            }
            self.blank(function.span.clone());
        }
        Ok(())
    }

    /// The scheduler brings threads together by the order of their calls in the code. So that this
    /// is the order in which they are due, the calls are inlined and each lap of a loop ends in one.
    fn keep_threads_together(&mut self, outline: &Outline<'_>) {
        const PREFIXES: [&str; 7] =
            ["sample", "calculate_", "interpolate_", "dfd", "fwidth", "simd", "quad_"];
        let tokens = self.tokens;
        let exchanges = |word: &str| PREFIXES.iter().any(|prefix| word.starts_with(prefix));
        let exchanging = outline.reaching(tokens, exchanges);
        let waiting = outline.reaching(tokens, |word| word == "threadgroup_barrier");
        for function in &outline.functions {
            if function.stage.is_none()
                && (exchanging.contains(function.name) || waiting.contains(function.name))
            {
                self.insert(function.head.span.start, "__flatten ".into());
            }
            let loop_bodies = function.body.clone().filter_map(|at| match tokens.text(at) {
                "for" | "while" => Some(tokens.skip(at + 1)),
                "do" => Some(at + 1),
                _ => None,
            });
            for body in loop_bodies.filter(|&body| tokens.text(body) == "{") {
                if tokens
                    .calls(tokens.inside(body))
                    .any(|name| exchanges(name) || exchanging.contains(name))
                {
                    self.insert(body + 1, "__msl::lap __lap; ".into());
                }
            }
        }
    }

    /// clang passes over attributes that it does not know, which suits all but these.
    fn adapt_attributes(&mut self) {
        let tokens = self.tokens;
        for attribute in
            tokens.all().filter(|&at| tokens.is_attribute(at)).flat_map(|at| attributes(tokens, at))
        {
            match attribute.name {
                "threadgroup" => self.blank(attribute.brackets),
                "function_constant" if tokens.text(attribute.brackets.end) == ";" => {
                    self.insert(attribute.brackets.end, "{}".into());
                }
                _ => {}
            }
        }
    }

    /// Makes `threadgroup T a[4];` a `typedef`, and `a` a reference to that type in shared memory.
    fn share_variables(&mut self, entry: usize, statement: &Declaration<'_>) {
        let tokens = self.tokens;
        let mut references = String::new();
        self.insert(statement.span.start, "typedef ".into());
        for variable in declarators(tokens, statement.span.clone()) {
            let (name, place) = (variable.name(tokens), variable.place());
            self.insert(place, "__type_of_".into());
            _ = write!(
                references,
                "; auto &{name} = __msl::threadgroup_variable<__type_of_{name}, {entry}, {place}>()"
            );
        }
        self.insert(statement.span.end, references);
    }
}

/// Whether some tokens say `const` once address spaces are gone, and the rest of them.
fn erased<'s>(tokens: &Tokens<'s>, span: Span) -> (bool, Vec<&'s str>) {
    let is_const = tokens.texts(span.clone()).any(|text| matches!(text, "const" | "constant"));
    (
        is_const,
        tokens
            .texts(span)
            .filter(|text| !matches!(*text, "const" | "volatile") && !ADDRESS_SPACES.contains(text))
            .collect(),
    )
}

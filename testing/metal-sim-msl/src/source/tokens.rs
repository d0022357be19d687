//! Splits preprocessed source into tokens, and pairs their brackets.

use std::ops::Range;

use crate::CompileError;

/// A run of tokens, by their indices.
pub(super) type Span = Range<usize>;

struct Token {
    bytes: Range<usize>,
    line: u32,
    /// For an opening bracket, the index of the one that closes it; else the token's own.
    last: usize,
}

pub(super) struct Tokens<'s> {
    pub(super) source: &'s str,
    list: Vec<Token>,
}

impl<'s> Tokens<'s> {
    /// Returns `None` if the brackets do not pair.
    pub(super) fn new(source: &'s str) -> Option<Self> {
        let mut list: Vec<Token> = Vec::new();
        let mut open = Vec::new();
        let (mut line, mut start) = (1, 0);
        for text in source.split_inclusive('\n') {
            let end = start + text.len();
            if let Some(directive) = text.trim_start().strip_prefix('#') {
                let marker = directive.split_whitespace().next().and_then(|n| n.parse().ok());
                line = marker.unwrap_or(line + 1);
                start = end;
                continue;
            }
            while let Some(skip) = source[start..end].find(|c: char| !c.is_whitespace()) {
                let first = start + skip;
                start = first + token_length(&source[first..end]);
                let index = list.len();
                match &source[first..start] {
                    "(" => open.push((index, ")")),
                    "[" => open.push((index, "]")),
                    "{" => open.push((index, "}")),
                    closing @ (")" | "]" | "}") => {
                        let (opening, _) = open.pop().filter(|(_, wanted)| *wanted == closing)?;
                        list[opening].last = index;
                    }
                    _ => {}
                }
                list.push(Token { bytes: first..start, line, last: index });
            }
            line += 1;
            start = end;
        }
        open.is_empty().then_some(Self { source, list })
    }

    pub(super) fn all(&self) -> Span {
        0..self.list.len()
    }

    /// The text of a token, or nothing past the end.
    pub(super) fn text(&self, at: usize) -> &'s str {
        self.list.get(at).map_or("", |token| &self.source[token.bytes.clone()])
    }

    pub(super) fn before(&self, at: usize) -> &'s str {
        self.text(at.wrapping_sub(1))
    }

    pub(super) fn texts(&self, span: Span) -> impl Iterator<Item = &'s str> {
        span.map(|at| self.text(at))
    }

    /// The names that may be called within `span`.
    pub(super) fn calls(&self, span: Span) -> impl Iterator<Item = &'s str> {
        span.filter(|&at| matches!(self.text(at + 1), "(" | "<")).map(|at| self.text(at))
    }

    pub(super) fn bytes(&self, span: Span) -> Range<usize> {
        self.list[span.start].bytes.start..self.list[span.end - 1].bytes.end
    }

    pub(super) fn line(&self, at: usize) -> u32 {
        self.list[at].line
    }

    pub(super) fn is_word(&self, at: usize) -> bool {
        self.text(at).starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    pub(super) fn is_attribute(&self, at: usize) -> bool {
        self.text(at) == "[" && self.text(at + 1) == "["
    }

    /// The index after a token, or after everything that it brackets.
    pub(super) fn skip(&self, at: usize) -> usize {
        self.list.get(at).map_or(at, |token| token.last) + 1
    }

    /// The same, but `<` opens template arguments if something closes them.
    pub(super) fn skip_in_type(&self, at: usize) -> usize {
        if self.text(at) == "<" {
            let mut inner = at + 1;
            while !matches!(self.text(inner), "" | ";" | "{" | ")" | "}") {
                if self.text(inner) == ">" {
                    return inner + 1;
                }
                inner = self.skip_in_type(inner);
            }
        }
        self.skip(at)
    }

    /// What stands between a bracket and its partner.
    pub(super) fn inside(&self, at: usize) -> Span {
        at + 1..self.skip(at) - 1
    }

    /// The tokens of `span` that no bracket within it encloses.
    pub(super) fn outermost(&self, span: Span) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(span.start), |&at| Some(self.skip_in_type(at)))
            .take_while(move |&at| at < span.end)
    }

    pub(super) fn split_at_commas(&self, span: Span) -> Vec<Span> {
        let commas = self.outermost(span.clone()).filter(|&at| self.text(at) == ",");
        let mut start = span.start;
        commas
            .chain([span.end])
            .map(|end| std::mem::replace(&mut start, end + 1)..end)
            .filter(|piece| !piece.is_empty())
            .collect()
    }

    /// An error in clang's form, with the line and a caret under it.
    pub(super) fn error(&self, at: usize, message: impl std::fmt::Display) -> CompileError {
        let Token { bytes, line, .. } = &self.list[at];
        let line_start = self.source[..bytes.start].rfind('\n').map_or(0, |end| end + 1);
        let text = self.source[line_start..].lines().next().unwrap_or_default();
        let column = bytes.start - line_start + 1;
        CompileError::Invalid(format!(
            "program_source:{line}:{column}: error: {message}\n{line:5} | {text}\n      | {:>column$}\n",
            "^"
        ))
    }
}

fn token_length(rest: &str) -> usize {
    let until = |stop: &dyn Fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let first = rest.chars().next().unwrap_or_default();
    let starts_number =
        rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit());
    if starts_number {
        until(&|c| !in_word(c) && c != '.' && c != '\'')
    } else if in_word(first) {
        until(&|c| !in_word(c))
    } else if first == '"' || first == '\'' {
        rest[1..].find(first).map_or(1, |length| length + 2)
    } else if ["::", "->", "==", "!=", "<=", "<<"].iter().any(|pair| rest.starts_with(pair)) {
        2
    } else {
        first.len_utf8()
    }
}

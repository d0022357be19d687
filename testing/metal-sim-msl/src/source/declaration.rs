//! Reads one declaration: of a variable, a parameter, a member, or the front of a function.

use super::tokens::{Span, Tokens};

pub(super) const ADDRESS_SPACES: [&str; 4] = ["device", "constant", "thread", "threadgroup"];
pub(super) const STAGES: [&str; 3] = ["vertex", "fragment", "kernel"];
const SPECIFIERS: [&str; 10] = [
    "const",
    "volatile",
    "static",
    "inline",
    "constexpr",
    "struct",
    "typename",
    "typedef",
    "extern",
    "enum",
];

/// One name within `[[…]]`.
#[derive(Clone)]
pub(super) struct Attribute<'s> {
    pub(super) name: &'s str,
    pub(super) arguments: Span,
    /// The whole `[[…]]` that it stands in.
    pub(super) brackets: Span,
}

#[derive(Clone, Default)]
pub(super) struct Declaration<'s> {
    pub(super) span: Span,
    /// The identifiers that are not keywords: normally the type, then the name.
    pub(super) words: Vec<usize>,
    pub(super) attributes: Vec<Attribute<'s>>,
    /// Whether it is a pointer or a reference.
    pub(super) indirect: bool,
    /// The address space of what it points to.
    pub(super) target_space: Option<&'s str>,
    /// The address space of the declared thing itself.
    pub(super) own_space: Option<&'s str>,
    /// What follows `=`.
    pub(super) initializer: Option<Span>,
}

impl<'s> Declaration<'s> {
    pub(super) fn parse(tokens: &Tokens<'s>, span: Span) -> Self {
        let mut this = Self { span: span.clone(), ..Self::default() };
        this.read(tokens, span);
        this
    }

    fn read(&mut self, tokens: &Tokens<'s>, span: Span) {
        for at in tokens.outermost(span.clone()) {
            match tokens.text(at) {
                "[" if tokens.is_attribute(at) => self.attributes.extend(attributes(tokens, at)),
                "__attribute__" | "alignas" => {}
                "(" if matches!(tokens.before(at), "__attribute__" | "alignas") => {}
                "(" if matches!(tokens.text(at + 1), "*" | "&") => {
                    self.read(tokens, tokens.inside(at))
                }
                "(" | "{" => return,
                "=" => {
                    self.initializer = Some(at + 1..span.end);
                    return;
                }
                "*" | "&" => {
                    self.indirect = true;
                    self.target_space = self.own_space.take().or(self.target_space);
                }
                "::" if tokens.is_word(at.wrapping_sub(1))
                    && self.words.last() == Some(&(at - 1)) =>
                {
                    self.words.pop();
                }
                word if ADDRESS_SPACES.contains(&word) => self.own_space = Some(word),
                word if SPECIFIERS.contains(&word) || STAGES.contains(&word) => {}
                _ if tokens.is_word(at) => self.words.push(at),
                _ => {}
            }
        }
    }

    pub(super) fn name(&self, tokens: &Tokens<'s>) -> &'s str {
        self.words.last().map_or("", |&at| tokens.text(at))
    }

    pub(super) fn type_name(&self, tokens: &Tokens<'s>) -> &'s str {
        self.words.first().map_or("", |&at| tokens.text(at))
    }

    /// The token that an error about it points to.
    pub(super) fn place(&self) -> usize {
        self.words.last().copied().unwrap_or(self.span.start)
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&Attribute<'s>> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub(super) fn has_keyword(&self, tokens: &Tokens<'s>, keyword: &str) -> bool {
        tokens.outermost(self.span.clone()).any(|at| tokens.text(at) == keyword)
    }
}

pub(super) fn attributes<'s>(tokens: &Tokens<'s>, at: usize) -> Vec<Attribute<'s>> {
    let pieces = tokens.split_at_commas(tokens.inside(at + 1));
    let attribute = |piece: Span| Attribute {
        name: tokens.text(piece.start),
        arguments: if piece.len() > 2 { piece.start + 2..piece.end - 1 } else { 0..0 },
        brackets: at..tokens.skip(at),
    };
    pieces.into_iter().map(attribute).collect()
}

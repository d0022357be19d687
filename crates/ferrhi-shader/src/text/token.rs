//! Tokens, each of which knows where it was written.

use std::rc::Rc;

use super::decode::is_space;

/// A place in one of the [`Files`](super::Files). Line 0 is the whole file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// Something wrong at a place.
#[derive(Debug)]
pub(crate) struct Fault(pub Place, pub String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Number,
    String,
    Symbol,
    /// A whole directive that the preprocessor leaves to the compiler, such as `#version 450`.
    Directive,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: Rc<str>,
    pub place: Place,
    pub starts_line: bool,
    pub follows_space: bool,
    /// The name of a macro, met inside that macro's own expansion.
    pub is_final: bool,
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> Fault {
        Fault(self.place, message.into())
    }

    /// Another token at this one's place.
    pub(crate) fn with(&self, kind: Kind, text: &str) -> Self {
        Self { kind, text: text.into(), ..self.clone() }
    }
}

const SYMBOLS: [&str; 23] = [
    "<<=", ">>=", "...", "##", "::", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "^^", "++",
    "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
];

/// The characters of `text` with their places, less each backslash that ends a line.
fn characters(text: &str, file: u32) -> Vec<(char, Place)> {
    let mut characters = Vec::with_capacity(text.len());
    for (text, line) in text.split('\n').zip(1..) {
        let joined = text.trim_end_matches([' ', '\t']).strip_suffix('\\');
        let ending = joined.is_none().then_some('\n');
        for (character, column) in joined.unwrap_or(text).chars().chain(ending).zip(1..) {
            characters.push((character, Place { file, line, column }));
        }
    }
    characters
}

pub(crate) fn tokenize(text: &str, file: u32) -> Result<Vec<Token>, Fault> {
    let characters = characters(text, file);
    let at = |index: usize| characters.get(index).map_or('\n', |&(character, _)| character);
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let mut tokens: Vec<Token> = Vec::new();
    let (mut starts_line, mut follows_space) = (true, false);
    let mut end = 0;
    while let Some(&(first, place)) = characters.get(end) {
        let start = end;
        end += 1;
        let until = |stop: &dyn Fn(usize) -> bool| {
            (start + 1..).find(|&i| at(i) == '\n' || stop(i)).unwrap_or(start + 1)
        };
        let kind = match (first, at(end)) {
            ('/', '/') => {
                end = until(&|_| false);
                continue;
            }
            ('/', '*') => {
                let close = (end + 1..characters.len()).find(|&i| at(i) == '*' && at(i + 1) == '/');
                end = 2 + close.ok_or(Fault(place, "this comment has no closing `*/`".into()))?;
                follows_space = true;
                continue;
            }
            _ if is_space(first) => {
                starts_line |= first == '\n';
                follows_space = true;
                continue;
            }
            ('0'..='9', _) | ('.', '0'..='9') => {
                let is_hex = matches!(at(end), 'x' | 'X');
                end = until(&|i| match (at(i - 1), at(i)) {
                    ('e' | 'E', '+' | '-') => is_hex,
                    ('.', '#') => at(i + 1) == '#',
                    (_, next) => !is_word(next) && next != '.',
                });
                Kind::Number
            }
            _ if is_word(first) => {
                end = until(&|i| !is_word(at(i)));
                Kind::Word
            }
            ('"', _) => {
                // A backslash in the name of an include separates folders, and escapes nothing.
                let is_path = tokens.last().is_some_and(|last| last.is("include"));
                while !matches!(at(end), '"' | '\n') {
                    end += if at(end) == '\\' && !is_path && at(end + 1) != '\n' { 2 } else { 1 };
                }
                end += usize::from(at(end) == '"');
                Kind::String
            }
            _ => {
                let fits = |symbol: &&&str| symbol.chars().zip(start..).all(|(c, i)| c == at(i));
                if first.is_ascii() && at(end).is_ascii_punctuation() {
                    end = start
                        + SYMBOLS.iter().chain(&["^="]).find(fits).map_or(1, |symbol| symbol.len());
                }
                Kind::Symbol
            }
        };
        let text: String = characters[start..end].iter().map(|&(character, _)| character).collect();
        tokens.push(Token {
            kind,
            text: text.into(),
            place,
            starts_line,
            follows_space,
            is_final: false,
        });
        (starts_line, follows_space) = (false, false);
    }
    Ok(tokens)
}

/// The index of the bracket that closes the one at `open`.
pub(crate) fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    let mut depth = 0;
    (open..tokens.len()).find(|&index| {
        match &*tokens[index].text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth <= 0
    })
}

/// Tokens as text for a compiler, with the way back from a place in that text to a token.
pub(crate) struct Printed {
    pub text: String,
    /// The line and column of each token.
    starts: Vec<(u32, u32)>,
}

impl Printed {
    pub(crate) fn new(tokens: &[Token]) -> Self {
        let (mut text, mut starts) = (String::new(), Vec::with_capacity(tokens.len()));
        let (mut line, mut line_start) = (1, 0);
        let mut previous: Option<&Token> = None;
        for token in tokens {
            let row =
                |token: &Token| (token.place.file, token.place.line, token.kind == Kind::Directive);
            match previous.replace(token) {
                Some(last) if row(last) != row(token) || token.kind == Kind::Directive => {
                    text.push('\n');
                    (line, line_start) = (line + 1, text.len());
                }
                Some(_) => text.push(' '),
                None => {}
            }
            starts.push((line, (text.len() - line_start) as u32 + 1));
            // Columns then count the same in bytes and in characters.
            text.extend(token.text.chars().map(|c| if c.is_ascii() { c } else { '?' }));
        }
        text.push('\n');
        Self { text, starts }
    }

    /// The index of the token at a place in the text, unless that is past the last token's line.
    pub(crate) fn token_at(&self, line: u32, column: u32) -> Option<usize> {
        let after = self.starts.partition_point(|&start| start <= (line, column.max(1)));
        after.checked_sub(1).filter(|&index| self.starts[index].0 == line)
    }
}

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

const SYMBOLS: [&str; 24] = [
    "<<=", ">>=", "...", "##", "::", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "^^", "++",
    "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=",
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
                    end = start + SYMBOLS.iter().find(fits).map_or(1, |symbol| symbol.len());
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

/// Tokens as text for a compiler, with the way back from a line of that text to the source.
pub(crate) struct Printed {
    pub text: String,
    /// Where the tokens of each line were written, with no column.
    lines: Vec<Place>,
}

impl Printed {
    pub(crate) fn new(tokens: &[Token]) -> Self {
        let (mut text, mut lines) = (String::new(), Vec::new());
        let row = |token: &Token| Place { column: 0, ..token.place };
        let share_line = |a: &Token, b: &Token| {
            row(a) == row(b) && a.kind != Kind::Directive && b.kind != Kind::Directive
        };
        for line in tokens.chunk_by(share_line) {
            let words: Vec<&str> = line.iter().map(|token| &*token.text).collect();
            text += &words.join(" ").replace(|c: char| !c.is_ascii(), "?");
            text.push('\n');
            lines.push(row(&line[0]));
        }
        Self { text, lines }
    }

    /// Where a line of the text came from. One that it does not have gives the whole file.
    pub(crate) fn place_of(&self, line: u32) -> Place {
        let index = (line as usize).checked_sub(1);
        index.and_then(|index| self.lines.get(index)).copied().unwrap_or_default()
    }
}

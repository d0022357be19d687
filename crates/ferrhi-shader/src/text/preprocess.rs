//! The directives of the preprocessor.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::macros::{Macros, spell};
use super::{Fault, Files, Kind, Place, Token, evaluate, tokenize};
use crate::{Language, ShaderSource};

const MAX_INCLUDE_DEPTH: usize = 64;
/// Files that include each other twice reach this many tokens long before they reach that depth.
const MAX_TOKENS: usize = 16_000_000;

/// The tokens of `text`, which is that of file 0, after directives and macros.
///
/// `predefined` comes before the source's own defines.
pub(crate) fn preprocess(
    source: &ShaderSource,
    text: &str,
    predefined: &[(&str, &str)],
    files: &mut Files,
) -> Result<Vec<Token>, Fault> {
    let mut preprocessor = Preprocessor {
        source,
        files,
        macros: Macros::default(),
        including: Vec::new(),
        once: HashSet::new(),
        tokens_read: 0,
        pending: Vec::new(),
        output: Vec::new(),
    };
    let defines = source.defines.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    for (name, value) in predefined.iter().copied().chain(defines) {
        preprocessor.define(name, value).map_err(|Fault(_, message)| {
            Fault(Place::default(), format!("the define `{name}={value}` is wrong: {message}"))
        })?;
    }
    preprocessor.file(0, text)?;
    preprocessor.flush()?;
    Ok(preprocessor.output)
}

struct Preprocessor<'a> {
    source: &'a ShaderSource,
    files: &'a mut Files,
    macros: Macros,
    /// The files being read, outermost first.
    including: Vec<PathBuf>,
    once: HashSet<PathBuf>,
    tokens_read: usize,
    /// Tokens whose macros are not expanded yet. They wait so that an `#if` may stand among a
    /// macro's arguments.
    pending: Vec<Token>,
    output: Vec<Token>,
}

/// An `#if` whose `#endif` has not come.
struct Condition {
    place: Place,
    is_live: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

impl Preprocessor<'_> {
    fn define(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let tokens = tokenize(&format!("#{name} {value}"), 0)?;
        self.macros.define(&tokens[0], &tokens[1..])
    }

    fn flush(&mut self) -> Result<(), Fault> {
        let expanded = self.macros.expand(std::mem::take(&mut self.pending))?;
        self.output.extend(expanded);
        Ok(())
    }

    fn file(&mut self, file: u32, text: &str) -> Result<(), Fault> {
        self.including.push(self.files.name(file).to_owned());
        let mut tokens = tokenize(text, file)?;
        self.tokens_read += tokens.len();
        let mut conditions: Vec<Condition> = Vec::new();
        // What `#line` has made of this file's name and line numbers.
        let (mut alias, mut shift) = (file, 0);
        for line in tokens.chunk_by_mut(|_, next| !next.starts_line) {
            let next_line = line.last().map_or(0, |last| i64::from(last.place.line)) + 1;
            for Token { place, .. } in &mut *line {
                let shifted = u32::try_from(i64::from(place.line) + shift);
                (place.file, place.line) = (alias, shifted.unwrap_or(u32::MAX));
            }
            let is_live = conditions.last().is_none_or(|condition| condition.is_live);
            match &*line {
                [hash, name, rest @ ..] if hash.is("#") => {
                    if self.conditional(&mut conditions, name, rest)? || !is_live {
                        continue;
                    }
                    if !name.is("line") {
                        self.directive(name, rest)?;
                    } else if let [number, rest @ ..] = &self.macros.expand(rest.to_vec())?[..] {
                        let number: u32 =
                            number.text.parse().map_err(|_| name.fault("#line needs a number"))?;
                        shift = i64::from(number) - next_line;
                        if let Some(path) = rest.first().filter(|path| path.kind == Kind::String) {
                            alias = self.files.number(Path::new(path.text.trim_matches('"')));
                        }
                    }
                }
                [hash] if hash.is("#") => {}
                _ if is_live => self.pending.extend_from_slice(line),
                _ => {}
            }
        }
        self.including.pop();
        match conditions.last() {
            Some(open) => Err(Fault(open.place, "this #if has no #endif".into())),
            None => Ok(()),
        }
    }

    /// Handles the directive if it is one of `#if`'s family, and says whether it was.
    fn conditional(
        &mut self,
        conditions: &mut Vec<Condition>,
        name: &Token,
        rest: &[Token],
    ) -> Result<bool, Fault> {
        match &*name.text {
            "if" | "ifdef" | "ifndef" => {
                let is_settled = conditions.last().is_some_and(|outer| !outer.is_live);
                conditions.push(Condition {
                    place: name.place,
                    is_live: false,
                    is_settled,
                    has_else: false,
                });
            }
            "elif" | "else" | "endif" => {}
            _ => return Ok(false),
        }
        let Some(condition) =
            conditions.last_mut().filter(|open| !open.has_else || name.is("endif"))
        else {
            return Err(name.fault(format!("this #{} has no #if", name.text)));
        };
        let is_defined = || match rest.first() {
            Some(word) => Ok(self.macros.contains(&word.text)),
            None => Err(name.fault(format!("#{} needs a name", name.text))),
        };
        condition.is_live = match &*name.text {
            "endif" => return Ok(conditions.pop().is_some()),
            _ if condition.is_settled => false,
            "ifdef" => is_defined()?,
            "ifndef" => !is_defined()?,
            "else" => true,
            _ => self.test(name, rest)?,
        };
        condition.is_settled |= condition.is_live;
        condition.has_else = name.is("else");
        Ok(true)
    }

    fn test(&mut self, name: &Token, tokens: &[Token]) -> Result<bool, Fault> {
        // The name after `defined` must not expand. A macro may bring another `defined`.
        let tokens = self.resolve_defined(tokens);
        let tokens = self.macros.expand(tokens)?;
        match evaluate(&self.resolve_defined(&tokens), Some(0)) {
            Some(value) => Ok(value != 0),
            None => Err(name.fault(format!("`{}` is not an integer expression", spell(&tokens)))),
        }
    }

    fn resolve_defined(&self, mut tokens: &[Token]) -> Vec<Token> {
        let mut resolved = Vec::new();
        while let Some(token) = tokens.split_off_first() {
            let (name, rest) = match tokens {
                [open, name, close, rest @ ..] if open.is("(") && close.is(")") => (name, rest),
                [name, rest @ ..] => (name, rest),
                [] => (token, tokens),
            };
            if token.is("defined") {
                resolved.push(
                    token.with(
                        Kind::Number,
                        if self.macros.contains(&name.text) { "1" } else { "0" },
                    ),
                );
                tokens = rest;
            } else {
                resolved.push(token.clone());
            }
        }
        resolved
    }

    fn directive(&mut self, name: &Token, rest: &[Token]) -> Result<(), Fault> {
        self.flush()?;
        let first = rest.first().map_or("", |token| &token.text);
        match &*name.text {
            "define" => self.macros.define(name, rest)?,
            "undef" => self.macros.remove(first),
            "include" => self.include(name, rest)?,
            "error" => return Err(name.fault(format!("#error {}", spell(rest)))),
            "warning" => self.files.warn(name.fault(spell(rest))),
            "pragma" if first == "once" => {
                self.once.extend(self.including.last().map(|path| identity(path)));
            }
            "pragma" | "version" | "extension" => {
                match &*name.text {
                    "version" => self.define("__VERSION__", first)?,
                    "extension" if first.starts_with("GL_") => self.define(first, "1")?,
                    _ => {}
                }
                self.output
                    .push(name.with(Kind::Directive, &format!("#{} {}", name.text, spell(rest))));
            }
            "language" | "lang" if self.source.language == Language::Slang => {}
            other => return Err(name.fault(format!("#{other} is not a directive"))),
        }
        Ok(())
    }

    fn include(&mut self, directive: &Token, rest: &[Token]) -> Result<(), Fault> {
        let written = match rest.first() {
            Some(first) if first.kind == Kind::String => first.text.to_string(),
            Some(first) if first.is("<") => spell(rest),
            _ => spell(&self.macros.expand(rest.to_vec())?),
        };
        let between =
            |open, close| written.strip_prefix(open)?.split_once(close).map(|(name, _)| name);
        let Some(name) = between('"', '"').or(between('<', '>')) else {
            return Err(directive.fault("#include needs a file name in \"\" or <>"));
        };
        // Microsoft's compiler looks beside each file on the way here, innermost first.
        let beside = self.including.iter().rev().filter_map(|path| path.parent());
        let given = self.source.includes.iter().map(PathBuf::as_path);
        let mut folders: Vec<&Path> = match written.starts_with('<') {
            true => given.chain(beside).collect(),
            false => beside.chain(given).collect(),
        };
        folders.dedup();
        let Some(path) = self.files.find(name, &folders) else {
            let folders: Vec<_> = folders.iter().map(|folder| folder.join("")).collect();
            return Err(directive.fault(format!(
                "cannot find include \"{name}\" in {folders:?}; add its folder with -I"
            )));
        };
        if self.once.contains(&identity(&path)) {
            return Ok(());
        }
        if self.including.len() > MAX_INCLUDE_DEPTH || self.tokens_read > MAX_TOKENS {
            return Err(directive.fault(format!(
                "includes nest more than {MAX_INCLUDE_DEPTH} deep or repeat without end at \
                 \"{name}\"; give it `#pragma once`"
            )));
        }
        let text = self.files.load(&path);
        let text = text
            .map_err(|cause| directive.fault(format!("cannot read {}: {cause}", path.display())))?;
        let file = self.files.number(&path);
        self.file(file, &text)
    }
}

/// The same for every path to one file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

//! Macros and their expansion, by C's rules.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Fault, Kind, Token, tokenize};

/// How many tokens macros may produce in one compilation, and how deeply their arguments may nest.
const MAX_TOKENS: usize = 4_000_000;
const MAX_DEPTH: usize = 128;
/// A long token, as pasting makes, counts once more for each time that it has this many bytes.
const TOKEN_BYTES: usize = 32;

struct Macro {
    /// `None` for a macro with no parentheses. The last of a variadic one is `__VA_ARGS__`.
    parameters: Option<Vec<Rc<str>>>,
    body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    defined: HashMap<Rc<str>, Rc<Macro>>,
    /// The macros whose expansions are being read.
    active: Vec<Rc<str>>,
    produced: usize,
}

/// What is left to read, last first. `None` ends the expansion of the innermost active macro.
type Input = Vec<Option<Token>>;

impl Macros {
    pub(super) fn contains(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.defined.remove(name);
    }

    /// Takes what follows `#define`.
    pub(super) fn define(&mut self, directive: &Token, tokens: &[Token]) -> Result<(), Fault> {
        let Some((name, mut body)) =
            tokens.split_first().filter(|(name, _)| name.kind == Kind::Word)
        else {
            return Err(directive.fault("a macro needs a name"));
        };
        let mut parameters = None;
        if body.first().is_some_and(|open| open.is("(") && !open.follows_space) {
            let close = body.iter().position(|token| token.is(")"));
            let close = close.ok_or_else(|| name.fault("this macro's parameters have no `)`"))?;
            let names = body[1..close].iter().filter(|token| !token.is(","));
            let spell = |token: &Token| {
                if token.is("...") { "__VA_ARGS__".into() } else { token.text.clone() }
            };
            parameters = Some(names.map(spell).collect());
            body = &body[close + 1..];
        }
        let definition = Macro { parameters, body: body.to_vec() };
        self.defined.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }

    pub(super) fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>, Fault> {
        self.expand_within(tokens, 0)
    }

    fn expand_within(&mut self, tokens: Vec<Token>, depth: usize) -> Result<Vec<Token>, Fault> {
        let mut output = Vec::with_capacity(tokens.len());
        let mut input: Input = tokens.into_iter().rev().map(Some).collect();
        while let Some(token) = self.next(&mut input) {
            let is_candidate = token.kind == Kind::Word && !token.is_final;
            let Some(definition) =
                is_candidate.then(|| self.defined.get(&token.text).cloned()).flatten()
            else {
                output.push(match &*token.text {
                    "__LINE__" => token.with(Kind::Number, &token.place.line.to_string()),
                    _ => token,
                });
                continue;
            };
            let arguments = match &definition.parameters {
                None => Vec::new(),
                Some(parameters)
                    if input.iter().rev().flatten().next().is_some_and(|next| next.is("(")) =>
                {
                    self.arguments(&token, parameters, &mut input)?
                }
                Some(_) => {
                    output.push(token);
                    continue;
                }
            };
            self.count(&token, &[], depth)?;
            let expansion = self.substitute(&token, &definition, &arguments, depth)?;
            self.active.push(token.text);
            input.push(None);
            input.extend(expansion.into_iter().rev().map(Some));
        }
        Ok(output)
    }

    /// Counts `tokens` that the macro `name` gives, as one at least.
    fn count(&mut self, name: &Token, tokens: &[Token], depth: usize) -> Result<(), Fault> {
        let weights = tokens.iter().map(|token| 1 + token.text.len() / TOKEN_BYTES);
        self.produced += weights.sum::<usize>().max(1);
        if self.produced > MAX_TOKENS || depth > MAX_DEPTH {
            return Err(name.fault(format!("macro `{}` expands too far", name.text)));
        }
        Ok(())
    }

    fn next(&mut self, input: &mut Input) -> Option<Token> {
        loop {
            match input.pop()? {
                Some(mut token) => {
                    token.is_final |= self.active.contains(&token.text);
                    return Some(token);
                }
                None => drop(self.active.pop()),
            }
        }
    }

    fn arguments(
        &mut self,
        name: &Token,
        parameters: &[Rc<str>],
        input: &mut Input,
    ) -> Result<Vec<Vec<Token>>, Fault> {
        let is_variadic = parameters.last().is_some_and(|last| &**last == "__VA_ARGS__");
        let (mut arguments, mut current) = (Vec::new(), Vec::new());
        let mut depth = 0;
        self.next(input);
        loop {
            let token =
                self.next(input).ok_or_else(|| name.fault("this macro's arguments have no `)`"))?;
            let takes_commas = is_variadic && arguments.len() + 1 == parameters.len();
            match &*token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 && !takes_commas => arguments.push(std::mem::take(&mut current)),
                text => {
                    depth += i32::from(text == "(") - i32::from(text == ")");
                    current.push(token);
                }
            }
        }
        if !(parameters.is_empty() && arguments.is_empty() && current.is_empty()) {
            arguments.push(current);
        }
        if is_variadic && arguments.len() + 1 == parameters.len() {
            arguments.push(Vec::new());
        }
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            return Err(
                name.fault(format!("macro `{}` takes {wanted} arguments, not {given}", name.text))
            );
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        name: &Token,
        definition: &Macro,
        arguments: &[Vec<Token>],
        depth: usize,
    ) -> Result<Vec<Token>, Fault> {
        let argument = |token: &Token| {
            let mut parameters = definition.parameters.iter().flatten();
            parameters.position(|parameter| *parameter == token.text).map(|index| &arguments[index])
        };
        let mut output: Vec<Token> = Vec::new();
        let mut body = definition.body.iter().peekable();
        // Whether `##` came last, and whether what came before it was an empty argument.
        let (mut pasting, mut was_empty) = (false, true);
        while let Some(token) = body.next() {
            if token.is("##") {
                pasting = true;
                continue;
            }
            let is_pasted = pasting || body.peek().is_some_and(|next| next.is("##"));
            let quoted = body.next_if(|next| token.is("#") && argument(next).is_some());
            let mut tokens = match (quoted.and_then(argument), argument(token)) {
                (Some(quoted), _) => vec![name.with(Kind::String, &format!("{:?}", spell(quoted)))],
                (_, Some(argument)) if is_pasted => argument.clone(),
                (_, Some(argument)) => self.expand_within(argument.clone(), depth + 1)?,
                _ => vec![Token { place: name.place, ..token.clone() }],
            };
            let is_empty = tokens.is_empty();
            if let Some(first) = tokens.first_mut() {
                first.follows_space = token.follows_space;
                // Microsoft's preprocessor lets a paste give several tokens, as in `a##.x`.
                if pasting
                    && !was_empty
                    && let Some(left) = output.pop()
                {
                    let joined =
                        tokenize(&format!("{}{}", left.text, first.text), 0).unwrap_or_default();
                    let placed = |new: Token| Token {
                        place: left.place,
                        follows_space: left.follows_space,
                        ..new
                    };
                    tokens.splice(..1, joined.into_iter().map(placed));
                }
            }
            was_empty = is_empty && (was_empty || !pasting);
            pasting = false;
            self.count(name, &tokens, depth)?;
            output.extend(tokens);
        }
        Ok(output)
    }
}

/// The tokens as they were written, with single spaces.
pub(super) fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.follows_space && !text.is_empty() {
            text.push(' ');
        }
        text += &token.text;
    }
    text
}

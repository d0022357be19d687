//! The state of one translation: the place in the tokens, the names in scope and the output.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use ferrhi_backend::shader::Stage;

use super::entry::Entry;
use super::globals::Resource;
use super::intrinsics::is_intrinsic;
use super::types::{Field, Modifiers, Numeric, Type};
use super::varyings::Varyings;
use crate::text::{Fault, Kind, Token, closing};

/// How deeply statements, expressions and types may nest.
pub(super) const MAX_DEPTH: u32 = 100;

/// Names that are free in HLSL, but mean something to Slang or to the code written for it.
const RESERVED: &str = "Array String This alignof and as associatedtype attribute_syntax catch \
    coherent constexpr countof defer dyn dynamic_uniform each expand extension func functype \
    fwd_diff bwd_diff get highp implementing import indices init internal is layout let lowp \
    mediump module no_diff nonempty none nullptr or override param payload primitives property \
    readonly ref require restrict sample select semantic set some spirv_asm syntax throws \
    type_param typealias var vertices where writeonly main";

/// Where a variable lives, which says what a store to it affects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Home {
    Local,
    Member,
    Global,
    /// It is this one of the program's resources.
    Resource(usize),
}

pub(super) struct Variable {
    pub code: String,
    pub ty: Type,
    pub home: Home,
    /// The value of a constant scalar.
    pub value: Option<f64>,
    /// Slang takes it for a constant.
    pub is_literal: bool,
}

pub(super) struct Function {
    pub code: String,
    pub parameters: Vec<Field>,
    /// How many of the parameters have no default.
    pub required: usize,
    pub result: Type,
    pub is_defined: Cell<bool>,
    pub effects: Cell<Effects>,
}

impl Function {
    /// Its name within its struct.
    pub(super) fn own_code(&self) -> &str {
        self.code.rsplit("::").next().unwrap_or_default()
    }
}

/// Running counts of what the code read so far does. Two of them tell what lies between.
#[derive(Clone, Copy, Default)]
pub(super) struct Effects {
    /// Reads of what is not constant, and calls.
    pub reads: u32,
    pub local_stores: u32,
    pub member_stores: u32,
    /// Stores that outlast the function.
    pub outward: u32,
    /// What involves the neighbouring pixels.
    pub derivatives: u32,
    /// Samples whose offset is not a constant.
    pub offsets: u32,
}

pub(super) struct Parser<'a> {
    pub tokens: &'a [Token],
    /// The tokens from which `#pragma pack_matrix` has rows or columns, in order.
    pub orders: Vec<(usize, bool)>,
    pub at: usize,
    /// Half of a `>>` has been taken.
    pub is_split: bool,
    depth: u32,
    pub entry: &'a str,
    pub stage: Stage,

    /// The first scope is the file's, where names have their namespaces.
    pub scopes: Vec<HashMap<String, Rc<Variable>>>,
    pub types: HashMap<String, (Type, Modifiers)>,
    pub functions: HashMap<String, Vec<Rc<Function>>>,
    /// Each enclosing namespace or struct with its own, as in `A::B::`.
    pub namespaces: Vec<String>,
    /// The names that Slang sees at the level of the file.
    taken: HashSet<String>,
    serial: u32,

    /// The result type of the function being read, and the temporaries that it needs.
    pub current: Option<(Type, String)>,
    pub effects: Effects,
    /// The tokens of the last argument that was read, unless it is a constant.
    pub varying_argument: Option<Range<usize>>,
    /// The tokens of each offset of a sample that is not a constant as it stands.
    pub offsets: Vec<Range<usize>>,

    pub output: String,
    helpers: HashMap<String, String>,
    pub resources: Vec<Resource>,
    /// The entry point, once it has been read.
    pub found: Option<Entry>,
    /// What the last attributes said: the name of a patch constant function, and how many laps
    /// of a loop to unroll.
    pub patch_function: Option<String>,
    pub laps: Option<u32>,
    pub varyings: Varyings,
    /// The control points of the patch that a hull or domain shader reads, or 0.
    pub patch_size: u32,
    pub warnings: Vec<Fault>,
    pub fault: Option<Fault>,
}

/// A comment that ties the code after it to token `index`.
pub(super) fn mark(index: usize) -> String {
    format!("\n/*{index}*/")
}

pub(super) fn member_code(name: &str) -> String {
    let is_reserved = RESERVED.split_ascii_whitespace().any(|word| word == name);
    if is_reserved { format!("{name}_") } else { name.to_owned() }
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: &'a [Token], entry: &'a str, stage: Stage) -> Self {
        Self {
            tokens,
            orders: Vec::new(),
            at: 0,
            is_split: false,
            depth: 0,
            entry,
            stage,
            scopes: vec![HashMap::new()],
            types: HashMap::new(),
            functions: HashMap::new(),
            namespaces: vec![String::new()],
            taken: HashSet::new(),
            serial: 0,
            current: None,
            effects: Effects::default(),
            varying_argument: None,
            offsets: Vec::new(),
            output: String::new(),
            helpers: HashMap::new(),
            resources: vec![Resource::constants("$Globals"), Resource::constants("$Params")],
            found: None,
            patch_function: None,
            laps: None,
            varyings: Varyings::default(),
            patch_size: 0,
            warnings: Vec::new(),
            fault: None,
        }
    }

    /// The text of the token `ahead` of the next, which is empty at the end.
    pub(super) fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |token| &token.text)
    }

    pub(super) fn is_word(&self, ahead: usize) -> bool {
        self.tokens.get(self.at + ahead).is_some_and(|token| token.kind == Kind::Word)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.at += usize::from(is_next);
        is_next
    }

    pub(super) fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    pub(super) fn word(&mut self) -> Option<&'a str> {
        let word = self.is_word(0).then(|| self.peek(0))?;
        self.at += 1;
        Some(word)
    }

    /// A name with its namespaces.
    pub(super) fn path(&mut self) -> Option<String> {
        let mut path = if self.eat("::") { "::".to_owned() } else { String::new() };
        path += self.word()?;
        while self.peek(0) == "::" && self.is_word(1) {
            path = format!("{path}::{}", self.peek(1));
            self.at += 2;
        }
        Some(path)
    }

    /// Passes one token, or all up to the bracket that closes it.
    pub(super) fn skip(&mut self) {
        self.at = closing(self.tokens, self.at).map_or(self.tokens.len(), |close| close + 1);
    }

    /// Stops the translation because of token `at`.
    pub(super) fn fail<T>(&mut self, at: usize, message: impl Into<String>) -> Option<T> {
        let token = self.tokens.get(at).or(self.tokens.last())?;
        self.fault.get_or_insert_with(|| token.fault(message));
        None
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth == MAX_DEPTH || self.fault.is_some() {
            return self.fail(self.at, format!("this nests more than {MAX_DEPTH} deep; split it"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(HashMap::new());
        let result = parse(self);
        self.scopes.pop();
        result
    }

    pub(super) fn within<T>(&mut self, path: &str, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.namespaces.push(format!("{path}::"));
        let result = parse(self);
        self.namespaces.pop();
        result
    }

    /// What `parse` makes of the next statement or declaration. If it makes nothing of it, Slang
    /// gets it as it is, and either knows what it means or says what is wrong with it.
    pub(super) fn or_verbatim(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Option<String>,
    ) -> String {
        let start = self.at;
        if let Some(code) = self.nested(parse) {
            return code;
        }
        (self.at, self.is_split) = (start, false);
        loop {
            let first = self.peek(0);
            self.skip();
            let is_body = first == "{" && !matches!(self.peek(0), ";" | "," | "else");
            if first == ";" || is_body || matches!(self.peek(0), "" | "}") {
                return self.verbatim(start);
            }
        }
    }

    /// The tokens from `start` up to the next.
    pub(super) fn verbatim(&self, start: usize) -> String {
        let spell = |index: usize| {
            let text = &*self.tokens[index].text;
            let code = match self.variable(text) {
                _ if index > 0 && self.tokens[index - 1].is(".") => None,
                Some(variable) => Some(variable.code.clone()),
                None => Numeric::named(text).map(|numeric| numeric.to_string()),
            };
            mark(index) + code.as_deref().unwrap_or(text)
        };
        (start..self.at.min(self.tokens.len())).map(spell).collect()
    }

    /// `name` in the present namespace.
    pub(super) fn qualified(&self, name: &str) -> String {
        format!("{}{name}", self.namespaces.last().map_or("", String::as_str))
    }

    pub(super) fn find<'m, T>(&self, map: &'m HashMap<String, T>, path: &str) -> Option<&'m T> {
        match path.strip_prefix("::") {
            Some(path) => map.get(path),
            None => self.namespaces.iter().rev().find_map(|at| map.get(&format!("{at}{path}"))),
        }
    }

    pub(super) fn variable(&self, path: &str) -> Option<Rc<Variable>> {
        let local = self.scopes[1..].iter().rev().find_map(|scope| scope.get(path));
        local.or_else(|| self.find(&self.scopes[0], path)).cloned()
    }

    pub(super) fn define(&mut self, name: &str, variable: Variable) {
        let name = if self.scopes.len() == 1 { self.qualified(name) } else { name.to_owned() };
        self.scopes.last_mut().map(|scope| scope.insert(name, Rc::new(variable)));
    }

    /// A name for Slang that hides nothing, so that its rules of scope do not matter.
    pub(super) fn fresh(&mut self, name: &str) -> String {
        let mut code = name.replace("::", "_").replace('$', "");
        if member_code(name) != name
            || is_intrinsic(name)
            || self.taken.contains(&code)
            || self.variable(name).is_some()
        {
            self.serial += 1;
            code = format!("{code}_{}_", self.serial);
        }
        code
    }

    /// The same for something that the whole file can see.
    pub(super) fn fresh_global(&mut self, name: &str) -> String {
        let code = self.fresh(name);
        self.taken.insert(code.clone());
        code
    }

    /// A name for something of our own.
    pub(super) fn unique(&mut self, what: &str) -> String {
        self.serial += 1;
        format!("ferrhi_{what}{}", self.serial)
    }

    /// A variable of the function being read.
    pub(super) fn temporary(&mut self, ty: &Type) -> Option<String> {
        let name = self.unique("temporary");
        self.current.as_mut()?.1 += &format!("{};", ty.declare(&name));
        Some(name)
    }

    /// A call to a function that has `body`, and the parameters `a0`, `a1` and so on.
    pub(super) fn helper(
        &mut self,
        result: &Type,
        arguments: &[(String, Type)],
        body: &str,
    ) -> String {
        let parameters = arguments.iter().enumerate();
        let parameters: Vec<_> = parameters.map(|(n, (_, ty))| format!("{ty} a{n}")).collect();
        let definition = format!("{result} @({}) {{ {body} }}", parameters.join(", "));
        let count = self.helpers.len();
        let name = self.helpers.entry(definition).or_insert_with_key(|definition| {
            let name = format!("ferrhi_helper{count}");
            self.output += &format!("{}{}", mark(self.at), definition.replacen('@', &name, 1));
            name
        });
        let arguments: Vec<_> = arguments.iter().map(|(code, _)| code.as_str()).collect();
        format!("{name}({})", arguments.join(", "))
    }
}

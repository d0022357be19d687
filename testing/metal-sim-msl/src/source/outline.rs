//! Finds the functions, structs, aliases and variables of a program.
//!
//! This is no C++ parser: it passes over what it does not recognise, and leaves that to clang.

use std::collections::{HashMap, HashSet};

use super::declaration::{Declaration, STAGES, attributes};
use super::tokens::{Span, Tokens};

/// A function with a body.
pub(super) struct Definition<'s> {
    /// All of it, from `template` to the closing brace.
    pub(super) span: Span,
    /// The namespaces and structs around it, each followed by `::`.
    pub(super) scope: String,
    /// What stands before the parameters, with the attributes that follow them.
    pub(super) head: Declaration<'s>,
    pub(super) name: &'s str,
    pub(super) parameter_list: Span,
    pub(super) parameters: Vec<Declaration<'s>>,
    pub(super) body: Span,
    /// `vertex`, `fragment` or `kernel`, for an entry point.
    pub(super) stage: Option<&'s str>,
}

#[derive(Default)]
pub(super) struct Outline<'s> {
    pub(super) functions: Vec<Definition<'s>>,
    /// The data members of each struct.
    pub(super) structs: HashMap<&'s str, Vec<Declaration<'s>>>,
    pub(super) aliases: HashMap<&'s str, Declaration<'s>>,
    pub(super) variables: Vec<Declaration<'s>>,
}

impl<'s> Outline<'s> {
    pub(super) fn new(tokens: &Tokens<'s>) -> Self {
        let mut outline = Self::default();
        outline.variables = outline.read_scope(tokens, tokens.all(), "");
        outline
    }

    /// Records what a namespace or struct holds, and returns its variables.
    fn read_scope(&mut self, tokens: &Tokens<'s>, span: Span, scope: &str) -> Vec<Declaration<'s>> {
        let mut variables = Vec::new();
        let mut start = span.start;
        while start < span.end {
            if matches!(tokens.text(start), "public" | "private" | "protected") {
                start += 2;
                continue;
            }
            let front = match tokens.text(start) {
                "template" if tokens.text(start + 1) == "<" => tokens.skip_in_type(start + 1),
                _ => start,
            };
            let Item { parameters, block, end } = Item::delimit(tokens, front..span.end);
            let item = front..end;
            match (tokens.text(front), parameters, block) {
                ("namespace" | "extern", None, Some(block)) => {
                    let named = tokens.text(front) == "namespace" && block > front + 1;
                    let inner = if named {
                        format!("{scope}{}::", tokens.text(front + 1))
                    } else {
                        scope.into()
                    };
                    variables.extend(self.read_scope(tokens, tokens.inside(block), &inner));
                }
                ("using", ..) if tokens.text(front + 2) == "=" => {
                    self.aliases
                        .insert(tokens.text(front + 1), Declaration::parse(tokens, front + 3..end));
                }
                (_, Some(parameters), Some(body)) => {
                    self.functions
                        .push(Definition::new(tokens, start, front, parameters, body, scope));
                }
                ("struct" | "class" | "union" | "typedef", None, Some(block)) => {
                    self.read_struct(tokens, item, block, scope);
                }
                ("typedef", ..) => {
                    let alias = Declaration::parse(tokens, item);
                    self.aliases.insert(alias.name(tokens), alias);
                }
                ("using" | "enum" | "struct" | "class" | "union" | "friend" | ";", ..)
                | (_, Some(_), _) => {}
                _ => variables.extend(declarators(tokens, item)),
            }
            start = end;
        }
        variables
    }

    fn read_struct(&mut self, tokens: &Tokens<'s>, item: Span, block: usize, scope: &str) {
        let head_end = (item.start..block).find(|&at| tokens.text(at) == ":").unwrap_or(block);
        let tag = Declaration::parse(tokens, item.start + 1..head_end).name(tokens);
        let inner = format!("{scope}{tag}@{block}::");
        let mut members = self.read_scope(tokens, tokens.inside(block), &inner);
        members.retain(|member| !member.has_keyword(tokens, "static"));
        if tokens.text(item.start) == "typedef" {
            self.structs.insert(tokens.text(tokens.skip(block)), members.clone());
        }
        self.structs.insert(tag, members);
    }

    /// A declaration, then those of the aliases that its type goes through.
    pub(super) fn through_aliases<'a>(
        &'a self,
        tokens: &'a Tokens<'s>,
        declaration: &'a Declaration<'s>,
    ) -> impl Iterator<Item = &'a Declaration<'s>> {
        std::iter::successors(Some(declaration), |from| self.aliases.get(from.type_name(tokens)))
            .take(self.aliases.len() + 1)
    }

    /// The members of the struct that a declaration holds by value.
    pub(super) fn members<'a>(
        &'a self,
        tokens: &'a Tokens<'s>,
        of: &'a Declaration<'s>,
    ) -> Option<&'a [Declaration<'s>]> {
        self.through_aliases(tokens, of)
            .take_while(|declaration| !declaration.indirect)
            .find_map(|declaration| self.structs.get(declaration.type_name(tokens)))
            .map(Vec::as_slice)
    }

    /// The names of the functions that mention a word which `wanted` accepts, or call one that does.
    pub(super) fn reaching(
        &self,
        tokens: &Tokens<'s>,
        wanted: impl Fn(&str) -> bool,
    ) -> HashSet<&'s str> {
        let mut found = HashSet::new();
        loop {
            let known = found.len();
            for function in &self.functions {
                let mut calls = tokens.calls(function.body.clone());
                if calls.any(|name| wanted(name) || found.contains(name)) {
                    found.insert(function.name);
                }
            }
            if found.len() == known {
                return found;
            }
        }
    }
}

impl<'s> Definition<'s> {
    fn new(
        tokens: &Tokens<'s>,
        start: usize,
        front: usize,
        parameters: usize,
        body: usize,
        scope: &str,
    ) -> Self {
        let mut head = Declaration::parse(tokens, front..parameters);
        let trailing = tokens.outermost(parameters..body).filter(|&at| tokens.is_attribute(at));
        head.attributes.extend(trailing.flat_map(|at| attributes(tokens, at)));
        let parameter_list = tokens.inside(parameters);
        let pieces = tokens.split_at_commas(parameter_list.clone()).into_iter();
        Self {
            span: start..tokens.skip(body),
            scope: scope.into(),
            name: head.name(tokens),
            stage: STAGES
                .into_iter()
                .find(|stage| head.has_keyword(tokens, stage) || head.attribute(stage).is_some()),
            head,
            parameter_list,
            parameters: pieces
                .filter(|piece| piece.len() > 1 || tokens.text(piece.start) != "void")
                .map(|piece| Declaration::parse(tokens, piece))
                .collect(),
            body: tokens.inside(body),
        }
    }
}

/// The landmarks of one declaration or definition.
struct Item {
    /// The parenthesis that opens its parameters.
    parameters: Option<usize>,
    /// The brace that opens its body.
    block: Option<usize>,
    end: usize,
}

impl Item {
    fn delimit(tokens: &Tokens<'_>, span: Span) -> Self {
        let mut item = Self { parameters: None, block: None, end: span.end };
        let (mut assigned, mut initializing_members) = (false, false);
        let mut at = span.start;
        while at < span.end {
            match tokens.text(at) {
                "operator" => {
                    at = tokens.skip(at + 1);
                    at = (at..span.end).find(|&at| tokens.text(at) == "(").unwrap_or(span.end);
                    continue;
                }
                "=" => assigned = true,
                ":" => initializing_members = item.parameters.is_some(),
                "(" if !assigned
                    && !matches!(tokens.before(at), "__attribute__" | "alignas" | "decltype") =>
                {
                    item.parameters.get_or_insert(at);
                }
                "{" if !(assigned || initializing_members && tokens.is_word(at - 1)) => {
                    item.block.get_or_insert(at);
                    if item.parameters.is_some()
                        || matches!(tokens.text(span.start), "namespace" | "extern")
                    {
                        item.end = tokens.skip(at);
                        break;
                    }
                }
                ";" => {
                    item.end = at + 1;
                    break;
                }
                _ => {}
            }
            at = tokens.skip_in_type(at);
        }
        item
    }
}

/// The variables of `T a, b`, which share the first one's address space.
pub(super) fn declarators<'s>(tokens: &Tokens<'s>, span: Span) -> Vec<Declaration<'s>> {
    let pieces = tokens.split_at_commas(span).into_iter();
    let mut all: Vec<_> = pieces.map(|piece| Declaration::parse(tokens, piece)).collect();
    if let Some((first, rest)) = all.split_first_mut() {
        for other in rest {
            other.own_space = first.own_space;
        }
    }
    all
}

/// The statements of a function that begin with an address space, and so declare something.
pub(super) fn qualified_locals<'s>(tokens: &Tokens<'s>, body: Span) -> Vec<Declaration<'s>> {
    let statement = |start: usize| {
        let end = tokens.outermost(start..body.end).find(|&at| tokens.text(at) == ";")?;
        let front = tokens.texts(start..end).find(|word| !matches!(*word, "const" | "volatile"))?;
        super::declaration::ADDRESS_SPACES
            .contains(&front)
            .then(|| Declaration::parse(tokens, start..end))
    };
    body.clone()
        .filter(|&at| matches!(tokens.before(at), ";" | "{" | "}") && tokens.is_word(at))
        .filter_map(statement)
        .collect()
}

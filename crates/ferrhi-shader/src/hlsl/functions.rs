//! Functions and methods.

use std::cell::Cell;
use std::mem::{replace, take};
use std::rc::Rc;

use super::entry::Entry;
use super::parser::{Function, Home, Parser, Variable, mark, member_code};
use super::types::{Field, Flow, Modifiers, Struct, Type};

impl Parser<'_> {
    /// A function, or a method of `owner`.
    pub(super) fn function(&mut self, owner: Option<&Rc<Struct>>) -> Option<String> {
        let attributes = self.attributes()?;
        let (result, modifiers) = self.declared_type()?;
        self.function_after(attributes, &result, &modifiers, owner)
    }

    /// The same, from its name on.
    pub(super) fn function_after(
        &mut self,
        attributes: String,
        result: &Type,
        modifiers: &Modifiers,
        owner: Option<&Rc<Struct>>,
    ) -> Option<String> {
        let (at, path) = (self.at, self.path()?);
        let mut field = self.field(at, &path, result, modifiers);
        let outside = path.rsplit_once("::").and_then(|(holder, name)| {
            let Some((Type::Struct(holder), _)) = self.find(&self.types, holder) else {
                return None;
            };
            Some((holder.clone(), name))
        });
        let Some((holder, name)) = outside else {
            return self.scoped(|this| this.definition(attributes, field, owner.map(Rc::as_ref)));
        };
        field.name = name.into();
        let code =
            self.inside(&holder, |this| this.definition(attributes, field, Some(&holder)))?;
        Some(format!("extension {} {{{code}}}", holder.code))
    }

    /// From the parameters on. `field` has the name and the result.
    fn definition(
        &mut self,
        attributes: String,
        mut field: Field,
        owner: Option<&Struct>,
    ) -> Option<String> {
        let (parameters, required, mut list) = self.parameters()?;
        self.clauses(&mut field)?;
        let has_body = self.peek(0) == "{";
        let function = self.overload(&field, parameters.clone(), required, owner, has_body);
        if !has_body {
            // Slang needs no declaration ahead of a call, and takes none in a struct.
            let keeps_defaults = required < parameters.len() && owner.is_none();
            let code =
                format!("{}{} {}({});", mark(field.at), field.ty, function.code, list.join(", "));
            return self.expect(";").map(|()| if keeps_defaults { code } else { String::new() });
        }

        let outer = self.current.replace((field.ty.clone(), String::new()));
        let before = take(&mut self.effects);
        let body = self.block();
        let effects = replace(&mut self.effects, before);
        let (_, temporaries) = replace(&mut self.current, outer)?;
        let body = body?;
        function.effects.set(effects);
        // Slang wants to be told which parameters end up as the offset of a sample.
        let offsets = take(&mut self.offsets);
        for (code, parameter) in list.iter_mut().zip(&parameters) {
            if offsets.iter().cloned().flatten().any(|at| self.tokens[at].is(&parameter.name)) {
                code.insert_str(0, "constexpr ");
            }
        }
        let list = list.join(", ");

        let head = match owner {
            Some(_) if field.modifiers.is_static => "static ",
            _ if effects.member_stores != 0 => "[mutating]",
            _ => "",
        };
        let (at, name) = (mark(field.at), function.own_code());
        let code = format!("{at}{head}{} {name}({list}) {{{temporaries}{body}}}", field.ty);
        if owner.is_none() && self.qualified(&field.name) == self.entry && self.found.is_none() {
            let patch_function = self.patch_function.take();
            self.found =
                Some(Entry { attributes, function, result: field, parameters, patch_function });
        }
        Some(code)
    }

    /// The parameters, which come into scope, how many have no default, and their code.
    fn parameters(&mut self) -> Option<(Vec<Field>, usize, Vec<String>)> {
        self.expect("(")?;
        if self.peek(1) == ")" {
            self.eat("void");
        }
        let (mut parameters, mut required, mut list) = (Vec::new(), 0, Vec::new());
        while !self.eat(")") {
            (parameters.is_empty() || self.eat(",")).then_some(())?;
            self.attributes()?;
            let (ty, modifiers) = self.declared_type()?;
            let mut field = match self.is_word(0) {
                true => self.declarator(&ty, &modifiers)?.0,
                false => self.field(self.at, &format!("unnamed{}", list.len()), &ty, &modifiers),
            };
            let mut default = String::new();
            match self.eat("=") {
                true => default = format!(" = {}", self.initialiser(&mut field.ty)?.code),
                false => required += 1,
            }
            field.code = self.fresh(&field.name);
            let flow = match modifiers.flow {
                Flow::In => "",
                Flow::Out => "out ",
                Flow::InOut => "inout ",
            };
            let (code, ty) = (field.code.clone(), field.ty.clone());
            list.push(format!("{}{flow}{}{default}", mark(field.at), ty.declare(&code)));
            self.define(
                &field.name,
                Variable { code, ty, home: Home::Local, value: None, is_literal: false },
            );
            parameters.push(field);
        }
        Some((parameters, required, list))
    }

    /// The function that was declared with these parameters, or else a new one.
    fn overload(
        &mut self,
        field: &Field,
        parameters: Vec<Field>,
        required: usize,
        owner: Option<&Struct>,
        has_body: bool,
    ) -> Rc<Function> {
        let key = self.qualified(&field.name);
        let known = self.functions.get(&key).cloned().unwrap_or_default();
        let is_alike = |other: &&Rc<Function>| {
            other.parameters.iter().map(|it| &it.ty).eq(parameters.iter().map(|it| &it.ty))
        };
        let code = match (known.iter().find(is_alike), owner) {
            (Some(declared), _) if !has_body || !declared.is_defined.replace(true) => {
                return declared.clone();
            }
            // It differs only as `half` does from `float`, so the first serves for both.
            (Some(_), _) => self.fresh_global(&format!("ferrhi_unused{}", field.at)),
            (None, Some(owner)) if field.modifiers.is_static => {
                format!("{}::{}", owner.code, member_code(&field.name))
            }
            (None, Some(_)) => member_code(&field.name),
            (None, None) => {
                known.first().map_or_else(|| self.fresh_global(&key), |it| it.code.clone())
            }
        };
        let function = Rc::new(Function {
            code,
            parameters,
            required,
            result: field.ty.clone(),
            is_defined: Cell::new(has_body),
            effects: Cell::default(),
        });
        self.functions.entry(key).or_default().push(function.clone());
        function
    }
}

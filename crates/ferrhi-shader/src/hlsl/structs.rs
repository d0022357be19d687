//! Structs and classes, with their bases and methods.

use std::rc::Rc;

use super::parser::{Home, MAX_DEPTH, Parser, Variable, mark};
use super::types::{Field, Modifiers, Struct, Type};

/// The most fields in a struct, with those of the structs within it.
const MAX_FIELDS: u32 = 1 << 16;

impl Parser<'_> {
    /// Reads a definition and writes it at the level of the file, wherever it stands.
    pub(super) fn structure(&mut self) -> Option<Type> {
        let start = self.at;
        self.at += 1;
        let name = self.word().map_or(format!("Unnamed{start}"), str::to_owned);
        let (mut base, mut interfaces) = (None, Vec::new());
        while self.eat(":") || self.eat(",") {
            match self.known_type() {
                Some((Type::Struct(found), _)) => base = Some(found),
                _ => interfaces.push(self.path()?),
            }
        }
        self.expect("{")?;
        let name = self.qualified(&name);
        let mut fields = base.as_ref().map_or(Vec::new(), |base| base.fields.clone());
        let mut methods = Vec::new();
        self.within(&name, |this| this.members(&mut fields, &mut methods))?;
        let inherited = base.iter().flat_map(|base| base.methods.clone());
        let inherited: Vec<_> =
            inherited.filter(|(name, _)| methods.iter().all(|own| own.0 != *name)).collect();
        methods.splice(..0, inherited);

        let extent = fields.iter().fold((1, 0u32), |(depth, size), field| {
            let (inner, more) = match field.ty.innermost() {
                Type::Struct(found) => found.extent,
                _ => (0, 0),
            };
            (depth.max(inner + 1), size.saturating_add(more + 1))
        });
        if extent.0 > MAX_DEPTH / 4 || extent.1 > MAX_FIELDS {
            let depth = MAX_DEPTH / 4;
            return self.fail(
                start,
                format!("structs nest {depth} deep and hold {MAX_FIELDS} fields at most"),
            );
        }
        let count = fields.iter().try_fold(0u32, |sum, field| sum.checked_add(field.ty.count()?));
        let code = self.fresh_global(&name);
        let found = Rc::new(Struct { name, code, fields, base, methods, count, extent });
        let ty = Type::Struct(found.clone());
        self.types.insert(found.name.clone(), (ty.clone(), Modifiers::default()));

        let end = self.at;
        let mut body: String = found.fields.iter().map(declare).collect();
        for &(_, start) in &found.methods {
            self.at = start;
            body +=
                &self.inside(&found, |this| this.or_verbatim(|this| this.function(Some(&found))));
        }
        self.at = end;
        let colon = if interfaces.is_empty() { "" } else { ":" };
        let (at, code, interfaces) = (mark(start), &found.code, interfaces.join(", "));
        self.output += &format!("{at}struct {code} {colon}{interfaces} {{{body}}};");
        Some(ty)
    }

    /// Takes the fields up to the closing brace, and notes where the methods are.
    fn members(
        &mut self,
        fields: &mut Vec<Field>,
        methods: &mut Vec<(Rc<str>, usize)>,
    ) -> Option<()> {
        while !self.eat("}") {
            if self.eat(";") {
                continue;
            }
            let start = self.at;
            self.attributes()?;
            if self.peek(0) == "typedef" {
                self.typedef()?;
                continue;
            }
            let (ty, modifiers) = self.declared_type()?;
            if self.peek(1) == "(" {
                methods.push((self.peek(0).into(), start));
                while !matches!(self.peek(0), "{" | ";" | "") {
                    self.skip();
                }
                self.skip();
            } else if modifiers.is_static {
                let code = self.variables(&ty, &modifiers)?;
                self.output += &code;
            } else {
                while !self.eat(";") {
                    fields.push(self.declarator(&ty, &modifiers)?.0);
                    (self.eat(",") || self.peek(0) == ";").then_some(())?;
                }
            }
        }
        Some(())
    }

    /// Runs `parse` with the members of `owner` in scope.
    pub(super) fn inside<T>(
        &mut self,
        owner: &Rc<Struct>,
        parse: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let member = |code: &str, ty| Variable {
            code: code.into(),
            ty,
            home: Home::Member,
            value: None,
            is_literal: false,
        };
        self.scoped(|this| {
            this.define("this", member("this", Type::Struct(owner.clone())));
            for field in &owner.fields {
                this.define(&field.name, member(&field.code, field.ty.clone()));
            }
            this.within(&owner.name, parse)
        })
    }

    pub(super) fn typedef(&mut self) -> Option<String> {
        self.expect("typedef")?;
        let (ty, modifiers) = self.declared_type()?;
        let mut code = String::new();
        while !self.eat(";") {
            let (field, _) = self.declarator(&ty, &modifiers)?;
            if let Type::Other(_) = ty {
                code += &format!("typedef {};", field.ty.declare(&field.code));
            }
            self.types.insert(self.qualified(&field.name), (field.ty, field.modifiers));
            self.eat(",");
        }
        Some(code)
    }
}

pub(super) fn declare(field: &Field) -> String {
    format!("{}{};", mark(field.at), field.ty.declare(&field.code))
}

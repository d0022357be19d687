//! Statements, and variables other than the program's inputs.

use super::parser::{Home, Parser, Variable, mark};
use super::types::{Field, Modifiers, Scalar, Type};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Option<String> {
        self.expect("{")?;
        self.scoped(|this| {
            let mut code = String::from("{");
            while !this.eat("}") {
                this.tokens.get(this.at).filter(|_| this.fault.is_none())?;
                code += &this.or_verbatim(Self::statement);
            }
            Some(code + "}")
        })
    }

    /// What an `if` or a loop governs.
    pub(super) fn body(&mut self) -> Option<String> {
        if self.peek(0) == "{" {
            return self.block();
        }
        Some(format!("{{{}}}", self.scoped(|this| this.or_verbatim(Self::statement))))
    }

    pub(super) fn condition(&mut self) -> Option<String> {
        let test = self.expression()?;
        // Of a vector, FXC wants `any` or `all`, and so does Slang.
        let is_single = test.ty.count() == Some(1);
        Some(if is_single { self.convert(&test, &Scalar::Bool.into()) } else { test.code })
    }

    pub(super) fn bracketed(&mut self, parse: fn(&mut Self) -> Option<String>) -> Option<String> {
        self.expect("(")?;
        parse(self).filter(|_| self.eat(")")).map(|code| format!("({code})"))
    }

    /// What `parse` reads before `end`, which may be nothing.
    pub(super) fn until(
        &mut self,
        end: &str,
        parse: fn(&mut Self) -> Option<String>,
    ) -> Option<String> {
        let code = if self.peek(0) == end { String::new() } else { parse(self)? };
        self.expect(end).map(|()| code)
    }

    pub(super) fn effect(&mut self) -> Option<String> {
        self.expression().map(|value| value.code)
    }

    fn statement(&mut self) -> Option<String> {
        let mut attributes = self.attributes()?;
        let (start, keyword, laps) = (self.at, self.peek(0), self.laps);
        self.at += 1;
        let rest = match keyword {
            "if" => self.branches()?,
            "while" => return self.while_loop(&attributes, laps),
            "do" => {
                // It is only a hint, and FXC may not manage it in the form that it will see.
                attributes = attributes.replace("[unroll]", "");
                let body = self.body().filter(|_| self.eat("while"))?;
                format!(
                    "{body} while {};",
                    self.bracketed(Self::condition).filter(|_| self.eat(";"))?
                )
            }
            "for" => return self.for_loop(&attributes, laps),
            "switch" => {
                // Slang takes no hints here.
                attributes.clear();
                let selector = |this: &mut Self| this.expression().map(|it| this.integer(&it));
                self.bracketed(selector)? + &self.block()?
            }
            "case" => {
                let label = self.expression().filter(|_| self.eat(":"))?;
                label.value.map_or(label.code, |value| value.to_string()) + ":"
            }
            "default" => self.expect(":").map(|()| ":".to_owned())?,
            "break" | "continue" | "discard" => self.expect(";").map(|()| ";".to_owned())?,
            "return" => {
                self.until(";", |this| {
                    let (value, result) = (this.expression()?, this.current.as_ref()?.0.clone());
                    Some(this.convert(&value, &result))
                })? + ";"
            }
            _ => {
                self.at = start;
                return match keyword {
                    "{" => self.block(),
                    "typedef" => self.typedef(),
                    _ => self.simple(),
                };
            }
        };
        Some(format!("{attributes}{}{keyword} {rest}", mark(start)))
    }

    /// What follows `if`, with each `else if` after it.
    fn branches(&mut self) -> Option<String> {
        let mut code = String::new();
        loop {
            code += &(self.bracketed(Self::condition)? + &self.body()?);
            if !self.eat("else") {
                return Some(code);
            }
            if !self.eat("if") {
                return Some(code + "else" + &self.body()?);
            }
            code += "else if";
        }
    }

    /// A declaration or an expression, with its `;`.
    pub(super) fn simple(&mut self) -> Option<String> {
        let start = self.at;
        match self.declared_type() {
            Some((ty, modifiers)) if self.is_word(0) || self.peek(0) == ";" => {
                self.variables(&ty, &modifiers)
            }
            _ if self.peek(0) == ";" && self.at == start => {
                self.expect(";").map(|()| String::new())
            }
            _ => {
                self.at = start;
                Some(self.until(";", Self::effect)? + ";")
            }
        }
    }

    /// Variables of one type, with the `;`, which are local, static or `groupshared`.
    pub(super) fn variables(&mut self, ty: &Type, modifiers: &Modifiers) -> Option<String> {
        let mut code = String::new();
        while !self.eat(";") {
            let (field, _) = self.declarator(ty, modifiers)?;
            code += &self.variable_after(field)?;
            (self.eat(",") || self.peek(0) == ";").then_some(())?;
        }
        Some(code)
    }

    fn variable_after(&mut self, mut field: Field) -> Option<String> {
        let Modifiers { is_static, is_const, is_groupshared, is_precise, .. } = field.modifiers;
        let (is_global, reads) = (self.scopes.len() == 1, self.effects.reads);
        let start = if self.eat("=") { Some(self.initialiser(&mut field.ty)?) } else { None };
        let value =
            start.as_ref().and_then(|start| start.value).filter(|it| is_const && it.is_finite());
        let is_integer =
            field.ty.numeric().is_some_and(|ty| matches!(ty.scalar, Scalar::Int | Scalar::Uint));
        let (start, is_literal) = match (start, value) {
            (_, Some(value)) if is_integer => (format!(" = {}({value})", field.ty), true),
            (Some(start), _) => {
                let is_literal =
                    is_const && reads == self.effects.reads && !start.code.contains("ferrhi_");
                (format!(" = {}", start.code), is_literal)
            }
            // Direct3D starts a static at zero. Shaders rely on that for what they leave unset in
            // an output too, but clearing a local array would take time.
            (None, _) => {
                let is_cleared = is_static || !matches!(field.ty, Type::Array(..));
                let is_cleared = is_cleared && !is_groupshared && field.ty.count().is_some();
                (if is_cleared { " = {}".into() } else { String::new() }, false)
            }
        };
        let storage = match (is_groupshared, is_static, is_literal) {
            (true, ..) => "groupshared ",
            (_, true, true) => "static const ",
            (_, _, true) => "const ",
            (_, true, _) if is_global || !is_const => "static ",
            _ if is_precise => "precise ",
            _ if is_const => "const ",
            _ => "",
        };
        let code = match is_global {
            true => self.fresh_global(&self.qualified(&field.name)),
            false => self.fresh(&field.name),
        };
        let declaration = format!("{}{storage}{}{start};", mark(field.at), field.ty.declare(&code));
        let home = if is_global || is_static { Home::Global } else { Home::Local };
        self.define(&field.name, Variable { code, ty: field.ty, home, value, is_literal });
        Some(declaration)
    }
}

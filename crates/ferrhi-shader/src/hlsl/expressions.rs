//! The grammar of expressions, with names, literals, members and indices.

use std::rc::Rc;

use super::parser::{Effects, Home, Parser, Variable, mark, member_code};
use super::types::{Form, Numeric, Scalar, Type};
use crate::text::{Kind, precedence};

/// Code for Slang, with its type in HLSL.
#[derive(Clone)]
pub(super) struct Expression {
    pub code: String,
    pub ty: Type,
    /// The value of a constant scalar.
    pub value: Option<f64>,
    /// The variable that it is, or is a part of.
    pub root: Option<Rc<Variable>>,
}

impl Expression {
    pub(super) fn new(code: String, ty: impl Into<Type>) -> Self {
        Self { code, ty: ty.into(), value: None, root: None }
    }

    /// A part of this, which `path` picks.
    pub(super) fn part(self, path: &str, ty: impl Into<Type>) -> Self {
        Self { code: self.code + path, ty: ty.into(), value: None, root: self.root }
    }
}

/// The level of `+`. In the arguments of a template, `>` and `>>` are not operators.
const ADDITIVE: u32 = 9;

/// How many operators may follow each other, as in `a + b + c`.
const MAX_CHAIN: u32 = 1000;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Option<Expression> {
        let mut value = self.assignment()?;
        while self.eat(",") {
            let next = self.assignment()?;
            value = Expression::new(format!("{}, {}", value.code, next.code), next.ty);
        }
        Some(value)
    }

    pub(super) fn assignment(&mut self) -> Option<Expression> {
        self.nested(|this| {
            let before = this.effects;
            let left = this.binary(1)?;
            let (at, operator) = (this.at, this.peek(0));
            if this.eat("?") {
                let before = this.effects;
                let yes = this.expression()?;
                this.expect(":")?;
                let no = this.assignment()?;
                return Some(this.choose(&left, &yes, &no, this.has_effects_since(before)));
            }
            let Some(operator) = operator.strip_suffix('=') else {
                return Some(left);
            };
            let can_repeat = !this.has_effects_since(before);
            this.at += 1;
            let right = this.assignment()?;
            Some(this.assign(at, operator, left, &right, can_repeat))
        })
    }

    /// The value of an argument of a template.
    pub(super) fn template_number(&mut self) -> Option<u32> {
        self.binary(ADDITIVE)?.value.map(|value| value as u32)
    }

    fn binary(&mut self, lowest: u32) -> Option<Expression> {
        let mut left = self.unary()?;
        for _ in 0..MAX_CHAIN {
            let Some(level) = precedence(self.peek(0)).filter(|&level| level >= lowest) else {
                return Some(left);
            };
            let (at, operator, before) = (self.at, self.peek(0), self.effects);
            self.at += 1;
            let right = self.binary(level + 1)?;
            left = self.operate(at, operator, &left, &right, self.has_effects_since(before));
        }
        self.fail(self.at, format!("this has more than {MAX_CHAIN} operators in a row; split it"))
    }

    fn unary(&mut self) -> Option<Expression> {
        let (start, operator) = (self.at, self.peek(0));
        if matches!(operator, "+" | "-" | "!" | "~" | "++" | "--") {
            self.at += 1;
            let value = self.nested(Self::unary)?;
            return Some(self.prefix(operator, value));
        }
        if self.eat("(")
            && let Some((ty, _)) = self.known_type()
            && let Some(ty) = self.dimensions(ty)
            && self.eat(")")
        {
            let value = self.nested(Self::unary)?;
            let code = self.cast(&value, &ty).unwrap_or_else(|| format!("({ty}){}", value.code));
            let code = format!("{}({code})", mark(start));
            return Some(Expression { code, ..self.converted(&value, &ty) });
        }
        self.at = start;
        let mut value = self.primary()?;
        for _ in 0..MAX_CHAIN {
            value = match self.peek(0) {
                "." => self.member(value)?,
                "[" => {
                    let index = self.subscript()?;
                    self.index(value, &index)
                }
                operator @ ("++" | "--") => {
                    self.at += 1;
                    self.store_to(&value);
                    Expression::new(value.code + operator, value.ty)
                }
                _ => return Some(value),
            };
        }
        self.fail(self.at, format!("this has more than {MAX_CHAIN} operators in a row; split it"))
    }

    pub(super) fn subscript(&mut self) -> Option<Expression> {
        self.expect("[")?;
        self.expression().filter(|_| self.eat("]"))
    }

    pub(super) fn arguments(&mut self) -> Option<Vec<Expression>> {
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            (arguments.is_empty() || self.eat(",")).then_some(())?;
            let (start, reads) = (self.at, self.effects.reads);
            arguments.push(self.assignment()?);
            self.varying_argument = (reads != self.effects.reads).then_some(start..self.at);
        }
        Some(arguments)
    }

    fn primary(&mut self) -> Option<Expression> {
        let (start, token) = (self.at, self.tokens.get(self.at)?);
        self.at += 1;
        let value = match &*token.text {
            "(" => {
                let inner = self.expression().filter(|_| self.eat(")"))?;
                Expression { code: format!("({})", inner.code), ..inner }
            }
            "true" => constant("true".into(), Scalar::Bool, 1.0),
            "false" => constant("false".into(), Scalar::Bool, 0.0),
            "'" if self.peek(1) == "'" && self.peek(0).len() == 1 => {
                let byte = self.peek(0).as_bytes()[0];
                self.at += 2;
                constant(byte.to_string(), Scalar::Int, byte.into())
            }
            text if token.kind == Kind::Number => self.number(text)?,
            text if token.kind == Kind::String => Expression::new(text.into(), Type::unknown()),
            _ => {
                self.at = start;
                self.named()?
            }
        };
        Some(Expression { code: mark(start) + &value.code, ..value })
    }

    fn named(&mut self) -> Option<Expression> {
        let start = self.at;
        if let Some((Type::Numeric(ty), _)) = self.known_type() {
            let values = self.arguments()?;
            let code = self.construct(ty, &values);
            let code = code.unwrap_or_else(|| format!("{ty}({})", join(&values)));
            let value = values.first().and_then(|first| first.value).filter(|_| ty.count() == 1);
            let value = value.map(|value| ty.scalar.hold(value));
            return Some(Expression { value, ..Expression::new(format!("({code})"), ty) });
        }
        self.at = start;
        let path = self.path()?;
        if self.peek(0) == "(" {
            let arguments = self.arguments()?;
            self.effects.reads += 1;
            return Some(self.call_named(&path, arguments));
        }
        let variable = self.variable(&path);
        self.effects.reads += u32::from(!variable.as_ref().is_some_and(|found| found.is_literal));
        Some(match variable {
            Some(found) => Expression {
                value: found.value,
                root: Some(found.clone()),
                ..Expression::new(found.code.clone(), found.ty.clone())
            },
            None => Expression::new(path, Type::unknown()),
        })
    }

    fn number(&mut self, text: &str) -> Option<Expression> {
        let text = text.to_ascii_lowercase();
        if let Some((number, letters)) = text.rsplit_once('.')
            && lanes(letters).is_some()
        {
            let number = self.number(number)?;
            return self
                .swizzle(Expression { code: format!("({})", number.code), ..number }, letters);
        }
        if text.ends_with("#inf") {
            return Some(Expression::new("asfloat(0x7f800000u)".into(), Scalar::Float));
        }
        let hex = text.strip_prefix("0x");
        if hex.is_none() && text.contains(['.', 'e', 'f', 'h']) {
            let value: f64 = text.trim_end_matches(['f', 'h', 'l']).parse().ok()?;
            // Beyond a float's range it is infinite, and Slang has no literal for that.
            let code = format!("{:?}", value.min(1e300));
            return Some(match text.ends_with('l') {
                true => constant(code + "l", Scalar::Double, value),
                false => constant(code, Scalar::Float, value),
            });
        }
        let digits = hex.unwrap_or(&text).trim_end_matches(['u', 'l']);
        let radix = hex.map_or(if digits.starts_with('0') { 8 } else { 10 }, |_| 16);
        let value = u64::from_str_radix(digits, radix).ok()?;
        let (suffix, scalar) = match (text.contains("ll") || value >> 32 != 0, text.contains('u')) {
            (true, true) => ("ull", Scalar::Uint64),
            (true, false) => ("ll", Scalar::Int64),
            (false, false) if value >> 31 == 0 => ("", Scalar::Int),
            (false, _) => ("u", Scalar::Uint),
        };
        Some(constant(format!("{value}{suffix}"), scalar, value as f64))
    }

    fn member(&mut self, value: Expression) -> Option<Expression> {
        self.expect(".")?;
        let (at, name) = (self.at, self.word()?);
        let mut holder = value.ty.clone();
        if let Type::Object(object) = &value.ty {
            match object.constants() {
                Some(contents) => holder = contents.clone(),
                None => return self.method(value.clone(), object, name),
            }
        }
        let path = format!(".{}{}", mark(at), member_code(name));
        if self.peek(0) == "(" {
            let arguments = self.arguments()?;
            self.effects.reads += 1;
            return Some(self.call_method(value, &holder, name, arguments));
        }
        Some(match &holder {
            Type::Struct(found) => {
                let field = found.fields.iter().find(|field| &*field.name == name);
                let shared = self.scopes[0].get(&format!("{}::{name}", found.name));
                match (field, shared) {
                    (Some(field), _) => value.part(&path, field.ty.clone()),
                    (_, Some(shared)) => Expression::new(shared.code.clone(), shared.ty.clone()),
                    _ => value.part(&path, Type::unknown()),
                }
            }
            _ => self
                .swizzle(value.clone(), name)
                .unwrap_or_else(|| value.part(&path, Type::unknown())),
        })
    }

    fn swizzle(&mut self, value: Expression, letters: &str) -> Option<Expression> {
        let from = value.ty.numeric()?;
        let indices = match from.form {
            Form::Matrix(rows, columns) => cells(letters, rows, columns)?,
            _ => lanes(letters).filter(|lanes| lanes.iter().all(|&lane| lane < from.count()))?,
        };
        let to = from.scalar.vector(indices.len() as u32);
        Some(match (&indices[..], from.grid()) {
            (&[index], _) => Expression { value: value.value, ..value.part(&from.path(index), to) },
            (_, None) if from.count() == 1 => Expression::new(format!("{to}({})", value.code), to),
            (_, None) => {
                let letters: String =
                    indices.iter().map(|&at| from.path(at).split_off(1)).collect();
                value.part(&format!(".{letters}"), to)
            }
            _ if from.is_rows() => Expression::new(self.pick(&value, &indices, to)?, to),
            _ => value.part(&format!(".{letters}"), to),
        })
    }

    fn index(&mut self, value: Expression, index: &Expression) -> Expression {
        if let Type::Object(object) = &value.ty
            && let Some(key) = object.key()
        {
            let (index, element) = (self.convert(index, &key.into()), object.element.clone());
            return value.part(&format!("[{index}]"), element);
        }
        let path = format!("[{}]", self.integer(index));
        let (is_only, ty) = match &value.ty {
            Type::Array(element, _) => (false, Type::clone(element)),
            Type::Numeric(from @ Numeric { scalar, form }) => match *form {
                Form::Matrix(rows, columns) => {
                    (rows == 1, Numeric { form: Form::Vector(columns), ..*from }.into())
                }
                _ => (from.count() == 1, (*scalar).into()),
            },
            _ => (false, Type::unknown()),
        };
        value.part(if is_only { "" } else { &path }, ty)
    }

    /// Notes that `target` is written.
    pub(super) fn store_to(&mut self, target: &Expression) {
        *match target.root.as_ref().map(|root| (root.home, root.ty.count())) {
            Some((Home::Local, Some(_))) => &mut self.effects.local_stores,
            Some((Home::Member, _)) => &mut self.effects.member_stores,
            _ => &mut self.effects.outward,
        } += 1;
    }

    pub(super) fn has_effects_since(&self, before: Effects) -> bool {
        let counts = |it: Effects| (it.local_stores, it.member_stores, it.outward, it.derivatives);
        counts(before) != counts(self.effects)
    }
}

pub(super) fn join(values: &[Expression]) -> String {
    values.iter().map(|value| value.code.as_str()).collect::<Vec<_>>().join(", ")
}

fn constant(code: String, scalar: Scalar, value: f64) -> Expression {
    Expression { value: Some(value), ..Expression::new(code, scalar) }
}

/// The components that `xyz` or `bgra` names.
fn lanes(letters: &str) -> Option<Vec<u32>> {
    let within = |set: &str| letters.chars().map(|it| Some(set.find(it)? as u32)).collect();
    let lanes: Option<Vec<u32>> = within("xyzw");
    lanes.or_else(|| within("rgba")).filter(|lanes| (1..=4).contains(&lanes.len()))
}

/// The components that `_11_22` or `_m00_m11` names.
fn cells(letters: &str, rows: u32, columns: u32) -> Option<Vec<u32>> {
    let cell = |name: &str| {
        let (row, column, first) = match *name.as_bytes() {
            [b'm', row, column] => (row, column, b'0'),
            [row, column] => (row, column, b'1'),
            _ => return None,
        };
        let [row, column] = [row, column].map(|digit| u32::from(digit.wrapping_sub(first)));
        (row < rows && column < columns).then_some(row * columns + column)
    };
    let cells: Option<Vec<u32>> = letters.strip_prefix('_')?.split('_').map(cell).collect();
    cells.filter(|cells| cells.len() <= 4)
}

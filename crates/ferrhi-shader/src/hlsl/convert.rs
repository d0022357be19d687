//! FXC's conversions, constructors and initialiser lists, spelled out.
//!
//! FXC drops the components that are too many, and treats any value as a row of numbers. Slang
//! does neither.

use std::rc::Rc;

use super::expressions::Expression;
use super::parser::Parser;
use super::types::{Form, Numeric, Scalar, Type};

impl Parser<'_> {
    /// `value` as a `to`, where no cast is written. What cannot be converted stays as it is.
    pub(super) fn convert(&mut self, value: &Expression, to: &Type) -> String {
        let is_implicit = match (&value.ty, to) {
            (from, to) if from == to => false,
            (Type::Numeric(_), Type::Numeric(_)) => true,
            (Type::Struct(from), Type::Struct(to)) => from.derives_from(to),
            (from, to) => from.count() == to.count(),
        };
        is_implicit.then(|| self.cast(value, to)).flatten().unwrap_or_else(|| value.code.clone())
    }

    /// `value` as a `to`, as a cast makes it.
    pub(super) fn cast(&mut self, value: &Expression, to: &Type) -> Option<String> {
        if value.ty == *to {
            return Some(value.code.clone());
        }
        if let (Some(from), Some(to)) = (value.ty.numeric(), to.numeric()) {
            return self.cast_numbers(value, from, to);
        }
        let argument = [(value.code.clone(), value.ty.clone())];
        match (value.ty.components("a0")?, to.count()?) {
            _ if value.value == Some(0.0) => Some(self.helper(to, &[], "return {};")),
            (all, count) if all.len() == 1 => {
                to.components("")?;
                self.assemble(to, &argument, vec![all[0].0.clone(); count as usize])
            }
            (all, _) => self.assemble(to, &argument, all.into_iter().map(|it| it.0).collect()),
        }
    }

    fn cast_numbers(&mut self, value: &Expression, from: Numeric, to: Numeric) -> Option<String> {
        let code = &value.code;
        let typed = |code: String, count| match from.scalar == to.scalar {
            true => code,
            false => format!("{}({code})", to.scalar.vector(count)),
        };
        let indices: Vec<u32> = match (from.form, to.form) {
            _ if from.count() == 1 && to.count() == 1 => return Some(typed(code.clone(), 1)),
            _ if from.count() == 1 && !to.is_rows() => {
                return Some(format!("{to}({})", typed(code.clone(), 1)));
            }
            _ if from.count() == 1 || to.count() == 1 => vec![0; to.count() as usize],
            (Form::Matrix(rows, columns), Form::Matrix(new_rows, new_columns)) => {
                (new_rows <= rows && new_columns <= columns).then_some(())?;
                (0..to.count()).map(|at| at / new_columns * columns + at % new_columns).collect()
            }
            _ if from.count() == to.count() => (0..to.count()).collect(),
            _ if from.count() < to.count() || from.grid().or(to.grid()).is_some() => return None,
            _ => (0..to.count()).collect(),
        };
        if from.grid().or(to.grid()).is_some() {
            return self.pick(value, &indices, to);
        }
        Some(match to.count() {
            count if count == from.count() => typed(code.clone(), count),
            count => typed(format!("({code}).{}", &"xyzw"[..count as usize]), count),
        })
    }

    /// A `to` made of the components of `value` that have these indices.
    pub(super) fn pick(
        &mut self,
        value: &Expression,
        indices: &[u32],
        to: Numeric,
    ) -> Option<String> {
        let from = value.ty.numeric()?;
        let parts = indices.iter().map(|&index| format!("a0{}", from.path(index))).collect();
        self.assemble(&to.into(), &[(value.code.clone(), value.ty.clone())], parts)
    }

    /// A `to` whose components are the first of `parts`, which are code in terms of `arguments`.
    pub(super) fn assemble(
        &mut self,
        to: &Type,
        arguments: &[(String, Type)],
        parts: Vec<String>,
    ) -> Option<String> {
        let targets = to.components("r").filter(|targets| targets.len() <= parts.len())?;
        let stores = targets.iter().zip(parts);
        let stores: String = stores
            .map(|((at, scalar), part)| format!("{at} = {}({part});", scalar.name()))
            .collect();
        Some(self.helper(to, arguments, &format!("{to} r; {stores} return r;")))
    }

    /// A `to` made of all the components of `values`, in order.
    fn gather(&mut self, to: &Type, values: &[Expression]) -> Option<String> {
        let mut parts = Vec::new();
        for (index, value) in values.iter().enumerate() {
            parts.extend(value.ty.components(&format!("a{index}"))?.into_iter().map(|it| it.0));
        }
        (parts.len() == to.count()? as usize).then_some(())?;
        let arguments: Vec<_> = values.iter().map(|it| (it.code.clone(), it.ty.clone())).collect();
        self.assemble(to, &arguments, parts)
    }

    /// `float4(a, b)` and the like.
    pub(super) fn construct(&mut self, to: Numeric, values: &[Expression]) -> Option<String> {
        if let [value] = values {
            return self.cast(value, &to.into());
        }
        let counts = values.iter().map(|value| {
            value.ty.numeric().filter(|from| from.grid().is_none()).map(Numeric::count)
        });
        let counts = counts.collect::<Option<Vec<u32>>>().filter(|counts| {
            let all_are = |wanted| counts.iter().all(|&count| count == wanted);
            counts.iter().sum::<u32>() == to.count()
                && !to.is_rows()
                && to.grid().is_none_or(|(_, columns)| all_are(1) || all_are(columns))
        });
        let Some(counts) = counts else {
            return self.gather(&to.into(), values);
        };
        let parts = values.iter().zip(counts);
        let parts: Vec<_> = parts
            .map(|(value, count)| self.convert(value, &to.scalar.vector(count).into()))
            .collect();
        Some(format!("{to}({})", parts.join(", ")))
    }

    /// What follows the `=` of a declaration. An array with no length gets one.
    pub(super) fn initialiser(&mut self, ty: &mut Type) -> Option<Expression> {
        if self.peek(0) != "{" {
            let value = self.assignment()?;
            if let (Type::Array(_, None), Type::Array(..)) = (&*ty, &value.ty) {
                *ty = value.ty.clone();
            }
            return Some(self.converted(&value, ty));
        }
        let mut values = Vec::new();
        let written = self.list(&mut values)?;
        let total = values.iter().try_fold(0u32, |sum, value| sum.checked_add(value.ty.count()?));
        if let Type::Array(element, None) = &*ty
            && let Some((total @ 1.., each @ 1..)) = total.zip(element.count())
        {
            *ty = Type::Array(Rc::clone(element), Some(total.div_ceil(each)));
        }
        let mut rest = &values[..];
        let code = self.fill(ty, &mut rest).filter(|_| rest.is_empty());
        let code = code.or_else(|| self.gather(ty, &values)).unwrap_or(written);
        Some(Expression::new(code, ty.clone()))
    }

    pub(super) fn converted(&mut self, value: &Expression, to: &Type) -> Expression {
        let scalar = to.numeric().filter(|to| to.count() == 1).map(|to| to.scalar);
        Expression {
            value: scalar.zip(value.value).map(|(scalar, value)| scalar.hold(value)),
            ..Expression::new(self.convert(value, to), to.clone())
        }
    }

    /// Adds the values in a list and in the lists within it, and gives it as it is written.
    fn list(&mut self, values: &mut Vec<Expression>) -> Option<String> {
        self.expect("{")?;
        let mut parts = Vec::new();
        while !self.eat("}") {
            parts.push(if self.peek(0) == "{" {
                self.nested(|this| this.list(values))?
            } else {
                values.push(self.assignment()?);
                values.last()?.code.clone()
            });
            (self.eat(",") || self.peek(0) == "}").then_some(())?;
        }
        Some(format!("{{{}}}", parts.join(", ")))
    }

    /// A list for Slang with braces around each part, unless a value straddles two parts.
    fn fill(&mut self, ty: &Type, values: &mut &[Expression]) -> Option<String> {
        if values.first()?.ty == *ty {
            return Some(values.split_off_first()?.code.clone());
        }
        let parts: Option<Vec<String>> = match ty {
            Type::Numeric(to) => {
                let mut sum = 0u32;
                let length = 1 + values.iter().position(|value| {
                    sum = sum.saturating_add(value.ty.count().unwrap_or(u32::MAX));
                    sum >= to.count()
                })?;
                let taken = values.split_off(..length).filter(|_| sum == to.count())?;
                return self.construct(*to, taken);
            }
            Type::Array(element, length) => {
                (0..(*length)?).map(|_| self.fill(element, values)).collect()
            }
            Type::Struct(found) if found.count != Some(0) => {
                found.fields.iter().map(|field| self.fill(&field.ty, values)).collect()
            }
            _ => None,
        };
        Some(format!("{{{}}}", parts?.join(", ")))
    }

    /// `value` as an index, or as what a `switch` tests.
    pub(super) fn integer(&mut self, value: &Expression) -> String {
        match value.ty.numeric().map(|from| from.scalar) {
            Some(scalar) if scalar.is_float() => self.convert(value, &Scalar::Int.into()),
            Some(scalar) => self.convert(value, &scalar.promoted().into()),
            None => value.code.clone(),
        }
    }
}

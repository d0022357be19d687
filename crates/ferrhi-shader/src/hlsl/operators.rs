//! Operators, with their operands brought to one type.

use super::expressions::Expression;
use super::parser::{Parser, mark};
use super::types::{Numeric, Scalar, Type};

impl Parser<'_> {
    /// A call that computes `formula` for each component of `arguments`, which are `a0`, `a1` and
    /// so on in it. A matrix goes row by row.
    pub(super) fn componentwise(
        &mut self,
        result: Numeric,
        arguments: &[(String, Type)],
        formula: &str,
    ) -> Expression {
        let Some((rows, columns)) = result.grid() else {
            let body = format!("return {formula};");
            return Expression::new(self.helper(&result.into(), arguments, &body), result);
        };
        let mut body = format!("{result} r;");
        for row in 0..rows {
            let part = |(index, (_, ty)): (usize, &(String, Type))| {
                let scalar = ty.numeric().map_or(result.scalar, |ty| ty.scalar);
                (format!("a{index}[{row}]"), scalar.vector(columns).into())
            };
            let parts: Vec<_> = arguments.iter().enumerate().map(part).collect();
            let row_type = result.scalar.vector(columns);
            body += &format!("r[{row}] = {};", self.componentwise(row_type, &parts, formula).code);
        }
        Expression::new(self.helper(&result.into(), arguments, &(body + "return r;")), result)
    }

    /// Each of `values` as a `to`, to be passed to a helper.
    pub(super) fn all_as(&mut self, values: &[&Expression], to: Numeric) -> Vec<(String, Type)> {
        values.iter().map(|value| (self.convert(value, &to.into()), to.into())).collect()
    }

    pub(super) fn prefix(&mut self, operator: &str, value: Expression) -> Expression {
        if operator.len() == 2 {
            self.store_to(&value);
        }
        let Some(from) = value.ty.numeric().filter(|_| operator.len() == 1) else {
            return Expression::new(format!(" {operator}{}", value.code), value.ty);
        };
        let to = from.of(if operator == "!" { Scalar::Bool } else { from.scalar.promoted() });
        let operand = self.all_as(&[&value], to);
        if to.grid().is_some() {
            return self.componentwise(to, &operand, &format!("{operator}a0"));
        }
        let folded = value.value.map(|value| match operator {
            "-" => -value,
            "!" => u8::from(value == 0.0).into(),
            "~" => !(value as i64) as f64,
            _ => value,
        });
        let code = format!(" {operator}{}", operand[0].0);
        Expression { value: folded.map(|it| to.scalar.hold(it)), ..Expression::new(code, to) }
    }

    /// The types in which `operator` works, and of its result.
    fn operation(operator: &str, left: &Type, right: &Type) -> Option<(Numeric, Numeric)> {
        let left = left.numeric()?;
        let common = left.common(right.numeric()?)?;
        let (operands, is_test) = match operator {
            "&&" | "||" => (Scalar::Bool, true),
            "==" | "!=" => (common.scalar, true),
            "<" | ">" | "<=" | ">=" => (common.scalar.promoted(), true),
            "<<" | ">>" => (left.scalar.promoted(), false),
            _ => (common.scalar.promoted(), false),
        };
        Some((common.of(operands), common.of(if is_test { Scalar::Bool } else { operands })))
    }

    /// FXC evaluates both sides of `&&` and `||`, which shows if the right one `has_effects`.
    pub(super) fn operate(
        &mut self,
        at: usize,
        operator: &str,
        left: &Expression,
        right: &Expression,
        has_effects: bool,
    ) -> Expression {
        let written = |left: &str, right: &str| format!("{left}{}{operator} {right}", mark(at));
        let Some((operands, result)) = Self::operation(operator, &left.ty, &right.ty) else {
            return Expression::new(written(&left.code, &right.code), Type::unknown());
        };
        let both = self.all_as(&[left, right], operands);
        let is_logic = matches!(operator, "&&" | "||");
        if result.grid().is_some() || is_logic && (has_effects || result.count() > 1) {
            let formula = match operator {
                "&&" => "and(a0, a1)".into(),
                "||" => "or(a0, a1)".into(),
                _ => format!("a0 {operator} a1"),
            };
            return self.componentwise(result, &both, &formula);
        }
        let value = left.value.zip(right.value).and_then(|(a, b)| {
            fold(operator, operands.scalar.hold(a), operands.scalar.hold(b), operands.scalar)
        });
        let value = value.map(|value| result.scalar.hold(value));
        Expression { value, ..Expression::new(written(&both[0].0, &both[1].0), result) }
    }

    /// `?:`, of which FXC evaluates both sides too.
    pub(super) fn choose(
        &mut self,
        test: &Expression,
        yes: &Expression,
        no: &Expression,
        has_effects: bool,
    ) -> Expression {
        let types = || {
            let (test, sides) = (test.ty.numeric()?, yes.ty.numeric()?.common(no.ty.numeric()?)?);
            Some((test, sides.common(test.of(Scalar::Bool))?))
        };
        let Some((condition, result)) = types() else {
            let is_single = test.ty.count() == Some(1);
            let test =
                self.convert(test, &if is_single { Scalar::Bool.into() } else { Type::Void });
            let ty = if yes.ty == no.ty { yes.ty.clone() } else { Type::unknown() };
            return Expression::new(format!("{test} ? {} : {}", yes.code, no.code), ty);
        };
        let sides = self.all_as(&[yes, no], result);
        if condition.count() > 1 || has_effects {
            let arguments = [self.all_as(&[test], result.of(Scalar::Bool)), sides].concat();
            return self.componentwise(result, &arguments, "select(a0, a1, a2)");
        }
        let code = self.convert(test, &Scalar::Bool.into());
        Expression {
            value: test.value.and_then(|test| if test != 0.0 { yes.value } else { no.value }),
            ..Expression::new(format!("{code} ? {} : {}", sides[0].0, sides[1].0), result)
        }
    }

    /// `target = value` or `target += value`. With `can_repeat`, naming the target does nothing.
    pub(super) fn assign(
        &mut self,
        at: usize,
        mut operator: &str,
        target: Expression,
        value: &Expression,
        can_repeat: bool,
    ) -> Expression {
        self.store_to(&target);
        let mut value = value.clone();
        // `integer *= 0.5` multiplies floats.
        if let Some((operands, _)) = Self::operation(operator, &target.ty, &value.ty)
            && (Type::from(operands) != target.ty || operands.grid().is_some())
            && can_repeat
            && !operator.is_empty()
        {
            value.code = format!("({})", value.code);
            value = self.operate(at, operator, &target, &value, false);
            operator = "";
        }
        let value = self.convert(&value, &target.ty);
        Expression::new(format!("{}{}{operator}= {value}", target.code, mark(at)), target.ty)
    }
}

fn fold(operator: &str, a: f64, b: f64, scalar: Scalar) -> Option<f64> {
    let (x, y) = (a as i64, b as i64);
    let test = |holds: bool| Some(u8::from(holds).into());
    let integer = match operator {
        "==" => return test(a == b),
        "!=" => return test(a != b),
        "<" => return test(a < b),
        ">" => return test(a > b),
        "<=" => return test(a <= b),
        ">=" => return test(a >= b),
        "+" => return Some(a + b),
        "-" => return Some(a - b),
        "*" if scalar.is_float() => return Some(a * b),
        "/" if scalar.is_float() => return Some(a / b),
        _ if scalar.is_float() || scalar.bytes() != 4 => return None,
        "*" => x.wrapping_mul(y),
        "/" => x.checked_div(y)?,
        "%" => x.checked_rem(y)?,
        "<<" => x << (y & 31),
        ">>" => x >> (y & 31),
        "&" | "&&" => x & y,
        "|" | "||" => x | y,
        _ => x ^ y,
    };
    Some((integer as i32).into())
}

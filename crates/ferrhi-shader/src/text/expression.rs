//! Integer constant expressions, as `#if` has them.

use super::{Kind, Token};

/// The value of `tokens`, in which every name has the value `of_names`.
pub(crate) fn evaluate(tokens: &[Token], of_names: Option<i64>) -> Option<i64> {
    let mut parser = Parser { rest: tokens, of_names, depth: 0 };
    let value = parser.conditional()?;
    value.filter(|_| parser.rest.is_empty())
}

/// A number, or `None` after a division by zero, which is harmless on the side of `&&`, `||` or
/// `?:` that is not taken.
type Value = Option<i64>;

struct Parser<'a> {
    rest: &'a [Token],
    of_names: Option<i64>,
    depth: u32,
}

/// How tightly a binary operator binds, from 1 up.
pub(crate) fn precedence(operator: &str) -> Option<u32> {
    Some(match operator {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" => 4,
        "&" => 5,
        "==" | "!=" => 6,
        "<" | ">" | "<=" | ">=" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}

impl Parser<'_> {
    fn eat(&mut self, text: &str) -> Option<()> {
        self.rest.first().filter(|token| token.is(text))?;
        self.rest.split_off_first().map(drop)
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth < 200)?;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Option<Value> {
        let condition = self.binary(1)?;
        if self.eat("?").is_none() {
            return Some(condition);
        }
        let yes = self.nested(Self::conditional)?;
        self.eat(":")?;
        let no = self.nested(Self::conditional)?;
        Some(condition.and_then(|condition| if condition != 0 { yes } else { no }))
    }

    fn binary(&mut self, lowest: u32) -> Option<Value> {
        let mut left = self.unary()?;
        while let Some((operator, rest)) = self.rest.split_first()
            && let Some(level) = precedence(&operator.text).filter(|&level| level >= lowest)
        {
            self.rest = rest;
            let right = self.binary(level + 1)?;
            left = left.and_then(|left| apply(&operator.text, left, right));
        }
        Some(left)
    }

    fn unary(&mut self) -> Option<Value> {
        let token = self.rest.split_off_first()?;
        Some(match &*token.text {
            "+" => self.nested(Self::unary)?,
            "-" => self.nested(Self::unary)?.map(i64::wrapping_neg),
            "~" => self.nested(Self::unary)?.map(|value| !value),
            "!" => self.nested(Self::unary)?.map(|value| i64::from(value == 0)),
            "(" => {
                let value = self.nested(Self::conditional)?;
                self.eat(")")?;
                value
            }
            "true" => Some(1),
            "false" => Some(0),
            _ if token.kind == Kind::Word => Some(self.of_names?),
            digits => Some(integer(digits)?),
        })
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', _, ..] => (text, 8),
        _ => (text, 10),
    };
    u64::from_str_radix(digits, radix).ok().map(u64::cast_signed)
}

fn apply(operator: &str, a: i64, b: Value) -> Value {
    Some(match operator {
        "||" => i64::from(a != 0 || b? != 0),
        "&&" => i64::from(a != 0 && b? != 0),
        "|" => a | b?,
        "^" => a ^ b?,
        "&" => a & b?,
        "==" => i64::from(a == b?),
        "!=" => i64::from(a != b?),
        "<" => i64::from(a < b?),
        ">" => i64::from(a > b?),
        "<=" => i64::from(a <= b?),
        ">=" => i64::from(a >= b?),
        "<<" => a.wrapping_shl(b? as u32),
        ">>" => a.wrapping_shr(b? as u32),
        "+" => a.wrapping_add(b?),
        "-" => a.wrapping_sub(b?),
        "*" => a.wrapping_mul(b?),
        "/" => a.checked_div(b?)?,
        _ => a.checked_rem(b?)?,
    })
}

//! The intrinsic functions: the types that they take and give, and FXC's formula for each that
//! Slang lacks or computes in another way.

use super::expressions::Expression;
use super::parser::Parser;
use super::types::{Flow, Form, Numeric, Scalar, Type};

/// Those that work on each component of floats, by their count of arguments.
const OF_FLOATS: [&str; 3] = [
    "acos asin atan ceil cos cosh ddx ddx_coarse ddx_fine ddy ddy_coarse ddy_fine degrees exp \
     exp2 floor frac fwidth isfinite isinf isnan log log10 log2 radians rcp round rsqrt saturate \
     sin sinh sqrt tan tanh trunc",
    "atan2 fmod ldexp pow step",
    "fma lerp smoothstep",
];

/// Those that work on each component of any numbers.
const OF_NUMBERS: [&str; 3] = [
    "abs asfloat asint asuint countbits f16tof32 f32tof16 firstbithigh firstbitlow reversebits sign",
    "max min",
    "clamp mad",
];

const OTHERS: &str = "D3DCOLORtoUBYTE4 InterlockedAdd InterlockedAnd \
    InterlockedCompareExchange InterlockedCompareStore InterlockedExchange InterlockedMax \
    InterlockedMin InterlockedOr InterlockedXor NonUniformResourceIndex all any clip cross \
    determinant distance dot dst faceforward frexp length lit modf msad4 mul normalize reflect \
    refract sincos transpose";

/// FXC multiplies out some powers up to this, so shaders rely on them for negative numbers.
const MAX_MULTIPLIED_POWER: f64 = 8.0;

fn lists() -> impl Iterator<Item = &'static str> {
    OF_FLOATS.into_iter().chain(OF_NUMBERS).chain([OTHERS])
}

fn has(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|word| word == name)
}

pub(super) fn is_intrinsic(name: &str) -> bool {
    lists().any(|list| has(list, name))
}

/// Whether `name` is one such as `tex2D` or `texCUBElod`.
pub(super) fn is_direct3d_9(name: &str) -> bool {
    let rest =
        ["tex1D", "tex2D", "tex3D", "texCUBE"].iter().find_map(|kind| name.strip_prefix(kind));
    matches!(rest, Some("" | "bias" | "grad" | "lod" | "proj"))
}

/// What to use in place of the intrinsic `name`, if it is one that is lacking.
pub(crate) fn remedy(name: &str) -> Option<&'static str> {
    match name {
        _ if is_direct3d_9(name) => Some("use a texture's `Sample` method"),
        _ if name.starts_with("EvaluateAttribute") => {
            Some("declare the input `centroid` or `sample`")
        }
        _ => name.starts_with("GetRenderTargetSample").then_some("pass the value in a constant"),
    }
}

fn common(values: &[Expression]) -> Option<Numeric> {
    let mut types = values.iter().map(|value| value.ty.numeric());
    types.next()?.and_then(|first| types.try_fold(first, |all, next| all.common(next?)))
}

fn floats(ty: Numeric) -> Numeric {
    if ty.scalar.is_float() { ty } else { ty.of(Scalar::Float) }
}

impl Parser<'_> {
    /// The call, unless the arguments do not fit or have types that only Slang knows.
    pub(super) fn intrinsic(&mut self, name: &str, values: &[Expression]) -> Option<Expression> {
        let is_in =
            |lists: [&str; 3]| has(lists.get(values.len().wrapping_sub(1)).unwrap_or(&""), name);
        if is_in(OF_FLOATS) {
            return Some(self.of_floats(name, values, floats(common(values)?)));
        }
        if is_in(OF_NUMBERS) {
            return Some(self.of_numbers(name, values, common(values)?));
        }
        if name.starts_with("Interlocked") {
            let scalar = values.first()?.ty.numeric()?.scalar;
            return Some(self.interlocked(name, name, (Type::unknown(), scalar), values));
        }
        let first = values.first()?.ty.numeric()?;
        let all: Vec<_> = values.iter().collect();
        let inputs = |ty: Numeric| vec![(ty.into(), Flow::In); values.len()];
        let (float, float4) = (Scalar::Float.vector(1), Scalar::Float.vector(4));
        Some(match (name, values) {
            ("mul", [a, b]) => self.product(a, b)?,
            ("dot", [a, b]) => {
                let ty = common(values).filter(|ty| ty.count() <= 4)?;
                let ty = ty.scalar.promoted().vector(ty.count());
                let [a, b] = [a, b].map(|value| self.converted(value, &ty.into()));
                self.product(&a, &b)?
            }
            ("all" | "any", [_]) => {
                let paths = (0..first.count()).map(|index| format!("a0{}", first.path(index)));
                let formula = match first.grid() {
                    Some(_) => {
                        paths.collect::<Vec<_>>().join(if name == "all" { "&&" } else { "||" })
                    }
                    None => format!("{name}(a0)"),
                };
                let tests = self.all_as(&all, first.of(Scalar::Bool));
                self.componentwise(Scalar::Bool.vector(1), &tests, &formula)
            }
            ("clip", [_]) => self.call(name, &inputs(floats(first)), values, Type::Void),
            ("cross", [_, _]) => {
                let ty = floats(common(values)?).scalar.vector(3);
                self.call(name, &inputs(ty), values, ty)
            }
            ("determinant", [_]) if first.count() == 1 => values[0].clone(),
            ("length" | "determinant", [_]) | ("distance", [_, _]) => {
                let ty = floats(common(values)?);
                self.call(name, &inputs(ty), values, ty.scalar)
            }
            // FXC makes NaN of a negative scalar in the form in which it would see this.
            ("normalize", [_]) if first.count() == 1 => {
                let argument = self.all_as(&all, floats(first));
                self.componentwise(floats(first), &argument, "a0 / abs(a0)")
            }
            ("normalize", [_]) | ("reflect", [_, _]) | ("faceforward", [_, _, _]) => {
                let ty = floats(common(values)?);
                self.call(name, &inputs(ty), values, ty)
            }
            ("refract", [_, _, _]) => {
                let ty = floats(common(&values[..2])?);
                let parameters = [ty, ty, float].map(|ty| (ty.into(), Flow::In));
                self.call(name, &parameters, values, ty)
            }
            ("transpose", [value]) => {
                let Form::Matrix(rows, columns) = first.form else {
                    return None;
                };
                let to = Numeric { form: Form::Matrix(columns, rows), ..first };
                let indices: Vec<_> =
                    (0..to.count()).map(|at| at % rows * columns + at / rows).collect();
                Expression::new(self.pick(value, &indices, to)?, to)
            }
            ("sincos", [_, _, _]) | ("modf", [_, _]) => {
                let ty = floats(if name == "modf" { first } else { common(values)? });
                let parameters = [Flow::In, Flow::Out, Flow::Out].map(|flow| (ty.into(), flow));
                self.call(
                    name,
                    &parameters,
                    values,
                    if name == "modf" { ty.into() } else { Type::Void },
                )
            }
            ("frexp", [value, exponent]) => self.frexp(value, exponent, first.of(Scalar::Float))?,
            ("lit", [_, _, _]) => {
                let formula = "float4(1, max(a0, 0), a0 > 0 && a1 > 0 ? pow(a1, a2) : 0, 1)";
                let arguments = self.all_as(&all, float);
                self.componentwise(float4, &arguments, formula)
            }
            ("dst", [_, _]) => {
                let arguments = self.all_as(&all, float4);
                self.componentwise(float4, &arguments, "float4(1, a0.y * a1.y, a0.z, a1.w)")
            }
            ("D3DCOLORtoUBYTE4", [_]) => {
                let arguments = self.all_as(&all, float4);
                self.componentwise(Scalar::Int.vector(4), &arguments, "int4(a0.zyxw * 255.001953)")
            }
            ("msad4", [_, _, _]) => {
                let parameters =
                    [1, 2, 4].map(|count| (Scalar::Uint.vector(count).into(), Flow::In));
                self.call(name, &parameters, values, Scalar::Uint.vector(4))
            }
            ("NonUniformResourceIndex", [value]) => {
                let ty =
                    if first.scalar.is_float() { Scalar::Int } else { first.scalar.promoted() };
                Expression::new(format!("{name}({})", self.integer(value)), ty)
            }
            _ => return None,
        })
    }

    fn of_floats(&mut self, name: &str, values: &[Expression], ty: Numeric) -> Expression {
        self.effects.derivatives += u32::from(name.starts_with("dd") || name == "fwidth");
        let power = values.get(1).and_then(|exponent| exponent.value);
        let power =
            power.filter(|it| it.fract() == 0.0 && (0.0..=MAX_MULTIPLIED_POWER).contains(it));
        let formula = match (name, power) {
            ("pow", Some(0.0)) => Some("1".into()),
            ("pow", Some(power)) => Some(vec!["a0"; power as usize].join(" * ")),
            // FXC rounds the halves among constants upwards, and all others to even.
            ("round", _) if self.varying_argument.is_none() => Some("floor(a0 + 0.5)".into()),
            ("ldexp", _) => Some("a0 * exp2(a1)".into()),
            // SPIR-V's is undefined when the edges are the other way round.
            ("smoothstep", _) => {
                let t = "saturate((a2 - a0) / (a1 - a0))";
                Some(format!("{t} * {t} * (3 - 2 * {t})"))
            }
            _ => None,
        };
        let result = if name.starts_with("is") { ty.of(Scalar::Bool) } else { ty };
        self.apply(name, values, (ty, result), formula)
    }

    fn of_numbers(&mut self, name: &str, values: &[Expression], ty: Numeric) -> Expression {
        use Scalar::{Float, Int, Uint};
        let own = ty.scalar.promoted();
        let integer = if own.is_float() { Int } else { own };
        // Slang's own go through 16-bit types, which few of its targets have.
        let halves = |lane: &dyn Fn(&str) -> String, to: Scalar| {
            let count = ty.grid().map_or(ty.count(), |(_, columns)| columns);
            let lanes =
                (0..count).map(|index| lane(&format!("a0{}", to.vector(count).path(index))));
            Some(format!("{}({})", to.vector(count), lanes.collect::<Vec<_>>().join(", ")))
        };
        let (from, to, formula) = match name {
            "asfloat" => (own, Float, None),
            "asint" => (own, Int, None),
            "asuint" => (own, Uint, None),
            "sign" => (own, Int, None),
            "countbits" | "firstbitlow" | "reversebits" => (integer.max(Uint), Uint, None),
            "firstbithigh" => {
                let result = ty.grid().map_or(ty.count(), |(_, columns)| columns);
                (integer, Uint, Some(format!("{}(firstbithigh(a0))", Uint.vector(result))))
            }
            "f16tof32" => (Uint, Float, halves(&|it| format!("ferrhi_unpack({it}).x"), Float)),
            "f32tof16" => {
                (Float, Uint, halves(&|it| format!("ferrhi_pack(float2({it}, 0))"), Uint))
            }
            // SPIR-V's is undefined when the bounds are the other way round.
            "clamp" => (own, own, Some("min(max(a0, a1), a2)".into())),
            "mad" => (own, own, Some("a0 * a1 + a2".into())),
            _ => (own, own, None),
        };
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.value).collect();
        let value = match (name, numbers.as_deref()) {
            ("min", Some(&[a, b])) => Some(a.min(b)),
            ("max", Some(&[a, b])) => Some(a.max(b)),
            _ => None,
        };
        Expression { value, ..self.apply(name, values, (ty.of(from), ty.of(to)), formula) }
    }

    /// Slang's function of the same name on each component, or else `formula`.
    fn apply(
        &mut self,
        name: &str,
        values: &[Expression],
        (from, to): (Numeric, Numeric),
        formula: Option<String>,
    ) -> Expression {
        if formula.is_none() && to.grid().is_none() {
            return self.call(name, &vec![(from.into(), Flow::In); values.len()], values, to);
        }
        let own = || format!("{name}({})", ["a0", "a1", "a2"][..values.len()].join(", "));
        let arguments = self.all_as(&values.iter().collect::<Vec<_>>(), from);
        self.componentwise(to, &arguments, &formula.unwrap_or_else(own))
    }

    /// `mul`, which leaves out the rows or columns that one side has too many.
    fn product(&mut self, a: &Expression, b: &Expression) -> Option<Expression> {
        let (left, right) = (a.ty.numeric()?, b.ty.numeric()?);
        let scalar = left.scalar.max(right.scalar).promoted();
        let (rows, a_inner) = match left.form {
            Form::Matrix(rows, columns) => (Some(rows), columns),
            _ => (None, left.count()),
        };
        let (b_inner, columns) = match right.form {
            Form::Matrix(rows, columns) => (rows, Some(columns)),
            _ => (right.count(), None),
        };
        if left.form == Form::Scalar || right.form == Form::Scalar {
            let ty = left.common(right)?.of(scalar);
            let both = self.all_as(&[a, b], ty);
            return Some(self.componentwise(ty, &both, "a0 * a1"));
        }
        let inner = a_inner.min(b_inner);
        let numeric = |form| Numeric { scalar, form };
        let left = numeric(rows.map_or(Form::Vector(inner), |rows| Form::Matrix(rows, inner)));
        let right = numeric(columns.map_or(Form::Vector(inner), |it| Form::Matrix(inner, it)));
        let result = match (rows, columns) {
            (Some(rows), Some(columns)) => numeric(Form::Matrix(rows, columns)),
            _ => scalar.vector(rows.or(columns).unwrap_or(1)),
        };
        let both = [self.all_as(&[a], left), self.all_as(&[b], right)].concat();
        if scalar.is_float() && inner > 1 && rows != Some(1) && columns != Some(1) {
            let name = if rows.or(columns).is_some() { "mul" } else { "dot" };
            return Some(Expression::new(format!("{name}({}, {})", both[0].0, both[1].0), result));
        }
        let columns = columns.unwrap_or(1);
        let sum = |at: u32| {
            let term = |k| {
                let (a, b) = (at / columns * inner + k, k * columns + at % columns);
                format!("a0{} * a1{}", left.path(a), right.path(b))
            };
            (0..inner).map(term).collect::<Vec<_>>().join(" + ")
        };
        let sums = (0..result.count()).map(sum).collect();
        Some(Expression::new(self.assemble(&result.into(), &both, sums)?, result))
    }

    /// FXC's mantissa has no sign, and its exponent is a float.
    fn frexp(
        &mut self,
        value: &Expression,
        exponent: &Expression,
        ty: Numeric,
    ) -> Option<Expression> {
        self.store_to(exponent);
        let kept = self.temporary(&ty.into())?;
        let row = Scalar::Float.vector(ty.grid().map_or(ty.count(), |(_, columns)| columns));
        let [power, mantissa] = [
            format!("{row}(asuint(a0) >> 23 & 255) - 126"),
            "asfloat(asuint(a0) & 0x7fffff | 0x3f000000)".to_owned(),
        ]
        .map(|formula| {
            let formula = format!("select(a0 != 0, {formula}, {row}(0))");
            self.componentwise(ty, &[(kept.clone(), ty.into())], &formula)
        });
        let (value, power) = (self.convert(value, &ty.into()), self.convert(&power, &exponent.ty));
        let code = format!("({kept} = {value}, {} = {power}, {})", exponent.code, mantissa.code);
        Some(Expression::new(code, ty))
    }

    /// The interlocked operation `name` on a `scalar`, whose first argument says where that is.
    pub(super) fn interlocked(
        &mut self,
        callee: &str,
        name: &str,
        (place, scalar): (Type, Scalar),
        values: &[Expression],
    ) -> Expression {
        self.effects.outward += 1;
        let operands = if name.starts_with("InterlockedCompare") { 2 } else { 1 };
        let mut parameters = vec![(place, Flow::In)];
        parameters.extend(vec![(scalar.into(), Flow::In); operands]);
        parameters.push((scalar.into(), Flow::Out));
        self.call(callee, &parameters, values, Type::Void)
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::shader::Stage;

    use crate::hlsl::Program;
    use crate::text::tokenize;

    #[test]
    fn every_intrinsic_takes_or_passes_on_arguments_of_any_shape() {
        let declared = "float a; int3 b; float4x1 c; float2x2 d; float4x4 e; int2x3 f;";
        for name in super::lists().flat_map(str::split_ascii_whitespace) {
            let mut calls = String::new();
            for x in 'a'..='f' {
                calls += &format!("{name}({x});");
                for y in 'a'..='f' {
                    calls += &format!("{name}({x}, {y}); {name}({x}, {y}, {y});");
                }
            }
            let tokens = tokenize(&format!("void main() {{ {declared} {calls} }}"), 0).unwrap();
            assert!(Program::new(&tokens, "main", Stage::Pixel).unwrap().entry.is_some(), "{name}");
        }
    }
}

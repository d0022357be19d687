//! Calls: the choice among overloads, and the passing of arguments by copy.

use std::rc::Rc;

use super::expressions::{Expression, join};
use super::intrinsics::{is_direct3d_9, is_intrinsic};
use super::parser::{Effects, Function, Home, Parser, member_code};
use super::types::{Flow, Scalar, Type};

/// What it costs to spread a scalar over a vector. Dropping components costs more, and a change
/// of scalar type less.
const RESHAPED: u32 = 100;

impl Parser<'_> {
    pub(super) fn call_named(&mut self, path: &str, arguments: Vec<Expression>) -> Expression {
        let own = self.find(&self.functions, path).and_then(|found| best(found, &arguments));
        if is_intrinsic(path)
            && own.as_ref().is_none_or(|&(cost, _)| cost >= RESHAPED)
            && let Some(result) = self.intrinsic(path, &arguments)
        {
            return result;
        }
        if let Some((_, function)) = own {
            self.effects.member_stores += function.effects.get().member_stores.min(1);
            return self.call_function(&function.code, &function, &arguments);
        }
        // It is an error only if the entry point comes to it, as with FXC.
        if is_direct3d_9(path) {
            return Expression::new("ferrhi_lacking()".into(), Scalar::Float.vector(4));
        }
        let first = self.find(&self.functions, path).and_then(|found| found.first());
        let name = first.filter(|_| !is_intrinsic(path)).map_or(path, |first| &first.code);
        Expression::new(format!("{name}({})", join(&arguments)), Type::unknown())
    }

    /// A method of one of the program's own structs, or of a type that only Slang knows.
    pub(super) fn call_method(
        &mut self,
        object: Expression,
        holder: &Type,
        name: &str,
        arguments: Vec<Expression>,
    ) -> Expression {
        let callee = format!("{}.{}", object.code, member_code(name));
        if let Type::Struct(found) = holder
            && let Some(overloads) = self.functions.get(&format!("{}::{name}", found.name))
            && let Some((_, function)) = best(overloads, &arguments)
        {
            if function.effects.get().member_stores != 0 {
                self.store_to(&object);
            }
            return self.call_function(&callee, &function, &arguments);
        }
        Expression::new(format!("{callee}({})", join(&arguments)), Type::unknown())
    }

    fn call_function(
        &mut self,
        callee: &str,
        function: &Function,
        arguments: &[Expression],
    ) -> Expression {
        let Effects { outward, derivatives, offsets, .. } = function.effects.get();
        self.effects.outward += outward.min(1);
        self.effects.derivatives += derivatives.min(1);
        self.effects.offsets += offsets.min(1);
        let parameters = function.parameters.iter().map(|it| (it.ty.clone(), it.modifiers.flow));
        self.call(callee, &parameters.collect::<Vec<_>>(), arguments, function.result.clone())
    }

    /// Converts each argument for its parameter. Those beyond the parameters stay as they are.
    ///
    /// Slang passes outputs by reference. So one goes through a temporary if it has another type,
    /// or if the function could reach the variable in another way.
    pub(super) fn call(
        &mut self,
        callee: &str,
        parameters: &[(Type, Flow)],
        arguments: &[Expression],
        result: impl Into<Type>,
    ) -> Expression {
        let (mut before, mut passed, mut after) = (Vec::new(), Vec::new(), Vec::new());
        let is_written = |index: usize| parameters.get(index).is_some_and(|it| it.1 != Flow::In);
        for (index, argument) in arguments.iter().enumerate() {
            let Some((ty, flow)) = parameters.get(index) else {
                passed.push(argument.code.clone());
                continue;
            };
            if *flow == Flow::In {
                passed.push(self.convert(argument, ty));
                continue;
            }
            self.store_to(argument);
            let is_reachable = argument.root.as_ref().is_some_and(|root| {
                let shares = |(other, value): (usize, &Expression)| {
                    value.root.as_ref().is_some_and(|it| Rc::ptr_eq(it, root))
                        && other != index
                        && is_written(other)
                };
                root.home != Home::Local || arguments.iter().enumerate().any(shares)
            });
            // Copying a whole array of `groupshared` memory would race with the other threads.
            let is_copied = ty.count().and(argument.ty.count()).is_some()
                && (argument.ty != *ty || is_reachable && !matches!(ty, Type::Array(..)));
            let Some(name) = is_copied.then(|| self.temporary(ty)).flatten() else {
                passed.push(argument.code.clone());
                continue;
            };
            if *flow == Flow::InOut {
                before.push(format!("{name} = {}", self.convert(argument, ty)));
            }
            let copy = self.convert(&Expression::new(name.clone(), ty.clone()), &argument.ty);
            after.push(format!("{} = {copy}", argument.code));
            passed.push(name);
        }
        let (mut code, result) = (format!("{callee}({})", passed.join(", ")), result.into());
        if !after.is_empty() {
            if let Some(kept) = result.count().and_then(|_| self.temporary(&result)) {
                code = format!("{kept} = {code}");
                after.push(kept);
            }
            code = format!("({})", [before, vec![code], after].concat().join(", "));
        }
        Expression::new(code, result)
    }
}

/// The overload that the arguments fit best, with the cost of converting them.
fn best(overloads: &[Rc<Function>], arguments: &[Expression]) -> Option<(u32, Rc<Function>)> {
    let priced = overloads.iter().filter_map(|function| {
        (function.required..=function.parameters.len()).contains(&arguments.len()).then_some(())?;
        let pairs = arguments.iter().zip(&function.parameters);
        let total: Option<u32> = pairs.map(|(value, to)| cost(&value.ty, &to.ty)).sum();
        Some((total?, function.clone()))
    });
    priced.min_by_key(|&(cost, _)| cost)
}

fn cost(from: &Type, to: &Type) -> Option<u32> {
    match (from, to) {
        _ if from == to => Some(0),
        (Type::Numeric(from), Type::Numeric(to)) => {
            let shape = match (from.count(), to.count()) {
                _ if from.form == to.form => 0,
                (from, to) if from == to => 10,
                (1, _) => RESHAPED,
                (from, to) => RESHAPED * (10 + from.checked_sub(to)?),
            };
            let scalar = match (from.scalar, to.scalar) {
                (from, to) if from == to => 0,
                (from, to) if from.is_float() == to.is_float() && to != Scalar::Bool => 1,
                (from, to) => 2 + u32::from(to < from),
            };
            Some(shape + scalar)
        }
        (Type::Struct(from), Type::Struct(to)) => from.derives_from(to).then_some(1),
        (Type::Object(from), Type::Object(to)) => (from.name == to.name).then_some(1),
        (Type::Other(_), _) | (_, Type::Other(_)) => Some(0),
        _ => (from.count() == to.count()).then_some(RESHAPED),
    }
}

//! Textures, buffers, samplers, patches and streams, and their methods.

use ferrhi_backend::shader::Stage;
use rspirv::spirv::ImageFormat;

use super::expressions::Expression;
use super::parser::{Home, Parser, mark};
use super::types::{Flow, Modifiers, Numeric, Scalar, Type};
use super::varyings::Side;

/// Direct3D's patterns of 1, 2, 4, 8 and 16 samples, in sixteenths of a pixel from its centre.
const SAMPLE_PLACES: &str = "0,0, 4,4, -4,-4, -2,-6, 6,-2, -6,2, 2,6, \
    1,-3, -1,3, 5,1, -3,-5, -5,5, -7,-1, 3,7, 7,-7, \
    1,1, -1,-3, -3,2, 4,-1, -5,-2, 2,5, 5,3, 3,-5, -2,6, 0,-7, -4,-6, -6,4, -8,0, 7,-4, 6,7, -7,-8";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    /// The components of a coordinate without the layer, and whether there is a layer.
    Texture(u32, bool),
    Typed,
    Structured,
    Raw,
    Constants,
    Sampler,
    /// To Slang, an array.
    Patch,
    Stream,
}

impl Family {
    pub(super) fn of(name: &str) -> Option<Self> {
        let prefixes = ["RW", "RasterizerOrdered", "Append", "Consume"];
        let name = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
        Some(match name {
            "Texture1D" => Self::Texture(1, false),
            "Texture1DArray" => Self::Texture(1, true),
            "Texture2D" | "Texture2DMS" => Self::Texture(2, false),
            "Texture2DArray" | "Texture2DMSArray" => Self::Texture(2, true),
            "Texture3D" | "TextureCube" => Self::Texture(3, false),
            "TextureCubeArray" => Self::Texture(3, true),
            "Buffer" => Self::Typed,
            "StructuredBuffer" => Self::Structured,
            "ByteAddressBuffer" => Self::Raw,
            "ConstantBuffer" => Self::Constants,
            "SamplerState" | "SamplerComparisonState" => Self::Sampler,
            "InputPatch" | "OutputPatch" => Self::Patch,
            "PointStream" | "LineStream" | "TriangleStream" => Self::Stream,
            _ => return None,
        })
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct Object {
    /// Without the arguments of the template.
    pub name: String,
    /// Its type for Slang.
    pub code: String,
    pub family: Family,
    pub element: Type,
    /// The control points of a patch.
    pub count: u32,
    pub modifiers: Modifiers,
}

impl Object {
    /// The struct whose members it has.
    pub(super) fn constants(&self) -> Option<&Type> {
        (self.family == Family::Constants).then_some(&self.element)
    }

    /// The type between its `[]`.
    pub(super) fn key(&self) -> Option<Numeric> {
        match self.family {
            Family::Texture(axes, layers) => Some(Scalar::Uint.vector(axes + u32::from(layers))),
            Family::Typed | Family::Structured | Family::Patch => Some(Scalar::Uint.vector(1)),
            _ => None,
        }
    }

    fn is_writable(&self) -> bool {
        self.name.starts_with('R')
    }

    /// A format that has the declared type. Direct3D holds a writable view to its declaration.
    pub(super) fn format(&self) -> Option<ImageFormat> {
        use ImageFormat::*;
        let is_typed = matches!(self.family, Family::Texture(..) | Family::Typed);
        let texel = self.element.numeric().filter(|_| is_typed && self.is_writable())?;
        let formats = match (texel.scalar, self.modifiers.norm) {
            (Scalar::Float, None) => [R32f, Rg32f, Rgba32f],
            (Scalar::Float, Some(false)) => [R8, Rg8, Rgba8],
            (Scalar::Float, Some(true)) => [R8Snorm, Rg8Snorm, Rgba8Snorm],
            (Scalar::Uint, _) => [R32ui, Rg32ui, Rgba32ui],
            (Scalar::Int, _) => [R32i, Rg32i, Rgba32i],
            _ => return None,
        };
        Some(formats[texel.count().min(3) as usize - 1])
    }

    /// The parameters and the result of a texture's method `name`.
    fn texture_method(&self, name: &str) -> Option<(Vec<Type>, Type)> {
        let Family::Texture(axes, _) = self.family else {
            return None;
        };
        let full = self.key()?.count();
        let float = |count| Type::from(Scalar::Float.vector(count));
        let int = |count| Type::from(Scalar::Int.vector(count));
        let element = self.element.clone();
        // A cube has no offsets, and what takes their place is a clamp.
        let offset = if self.name.contains("Cube") { Type::unknown() } else { int(axes) };
        let (rest, result) = match name {
            "Load" if self.is_writable() => return Some((vec![int(full)], element)),
            "Load" if self.name.contains("MS") => {
                return Some((vec![int(full), int(1), offset], element));
            }
            "Load" => return Some((vec![int(full + 1), offset], element)),
            "CalculateLevelOfDetail" | "CalculateLevelOfDetailUnclamped" => {
                return Some((vec![Type::unknown(), float(axes)], float(1)));
            }
            "Sample" => (vec![offset], element),
            "SampleLevel" | "SampleBias" => (vec![float(1), offset], element),
            "SampleGrad" => (vec![float(axes), float(axes), offset], element),
            "SampleCmp" | "SampleCmpLevelZero" => (vec![float(1), offset], float(1)),
            _ if name.starts_with("Gather") => {
                let compared = name.starts_with("GatherCmp").then(|| float(1));
                let rest = compared.into_iter().chain([offset]).collect();
                (rest, element.numeric()?.scalar.vector(4).into())
            }
            _ => return None,
        };
        Some(([vec![Type::unknown(), float(full)], rest].concat(), result))
    }
}

impl Parser<'_> {
    /// What follows `value.name`, where `value` is `object`.
    pub(super) fn method(
        &mut self,
        value: Expression,
        object: &Object,
        name: &str,
    ) -> Option<Expression> {
        self.effects.reads += 1;
        if let ("mips" | "sample", Some(key)) = (name, object.key()) {
            let (level, place) = (self.subscript()?, self.subscript()?);
            let place = self.convert(&place, &key.of(Scalar::Int).into());
            let both = format!("{place}, {}", self.convert(&level, &Scalar::Int.into()));
            let wide = Scalar::Int.vector(key.count() + 1);
            let arguments = if name == "mips" { format!("{wide}({both})") } else { both };
            return Some(value.part(&format!(".Load({arguments})"), object.element.clone()));
        }
        let mut callee = format!("{}.{}{name}", value.code, mark(self.at - 1));
        if self.peek(0) == "<" {
            self.at += 1;
            let (ty, _) = self.known_type().filter(|_| self.eat(">"))?;
            let arguments = self.arguments()?;
            let result = if name == "Load" { ty.clone() } else { Type::Void };
            let parameters = [(Scalar::Uint.into(), Flow::In), (ty.clone(), Flow::In)];
            return Some(self.call(&format!("{callee}<{ty}>"), &parameters, &arguments, result));
        }
        if name == "Length" && object.family == Family::Patch {
            return Some(Expression::new(format!("{}u", object.count), Scalar::Uint));
        }
        if self.peek(0) != "(" {
            return Some(Expression::new(callee, Type::unknown()));
        }
        let mut arguments = self.arguments()?;
        let uint = |count| Type::from(Scalar::Uint.vector(count));
        let words = name.strip_prefix("Load").or(name.strip_prefix("Store"));
        let words =
            words.and_then(|count| if count.is_empty() { Some(1) } else { count.parse().ok() });
        let (parameters, result) = match (object.family, name, words) {
            (_, "GetDimensions", _) => return self.dimensions_of(&callee, object, &arguments),
            (_, "GetSamplePosition", _) => return self.sample_position(&value, object, &arguments),
            (Family::Structured, "IncrementCounter" | "DecrementCounter", _) => {
                return self.count(&value, name == "IncrementCounter");
            }
            (Family::Raw, _, None) if name.starts_with("Interlocked") && !name.contains("64") => {
                let is_signed = arguments.get(1)?.ty.numeric()?.scalar == Scalar::Int;
                if !(is_signed && matches!(name, "InterlockedMin" | "InterlockedMax")) {
                    return Some(self.interlocked(
                        &callee,
                        name,
                        (uint(1), Scalar::Uint),
                        &arguments,
                    ));
                }
                let (buffer, at) = (&value.code, self.convert(&arguments[0], &uint(1)));
                arguments[0].code =
                    format!("__getEquivalentStructuredBuffer<int>({buffer})[({at}) / 4]");
                return Some(self.interlocked(
                    name,
                    name,
                    (Type::unknown(), Scalar::Int),
                    &arguments,
                ));
            }
            (Family::Raw, _, Some(count @ 1..=4)) if name.starts_with("Load") => {
                (vec![uint(1)], uint(count))
            }
            (Family::Raw, _, Some(count @ 1..=4)) => (vec![uint(1), uint(count)], Type::Void),
            (Family::Typed | Family::Structured, "Load", _) => {
                (vec![Scalar::Int.into()], object.element.clone())
            }
            (Family::Stream, "Append", _) if self.stage == Stage::Geometry => {
                let field = self.field(self.at - 1, name, &object.element, &object.modifiers);
                let (flat, vertex) = (self.flat(&field, Side::Out)?, arguments.first_mut()?);
                vertex.code = format!("{flat}_pack({})", self.convert(vertex, &object.element));
                (vec![], Type::Void)
            }
            (_, "Consume", _) => (vec![], object.element.clone()),
            (_, "Append", _) => (vec![object.element.clone()], Type::Void),
            _ => object.texture_method(name).unwrap_or((vec![], Type::unknown())),
        };
        // A guard around a bindless texture is there because the index may be bad.
        let is_bindless = value.root.is_some_and(|root| matches!(root.ty, Type::Array(_, None)));
        let has_derivatives = matches!(name, "Sample" | "SampleBias" | "SampleCmp") && !is_bindless;
        let is_offset = |last: &Type| {
            arguments.len() > 1 && last.numeric().is_some_and(|it| it.scalar == Scalar::Int)
        };
        let has_offset =
            arguments.len() == parameters.len() && parameters.last().is_some_and(is_offset);
        if let Some(offset) =
            self.varying_argument.take().filter(|_| has_offset && !name.starts_with("Gather"))
        {
            self.offsets.push(offset);
            self.effects.offsets += 1;
        }
        self.effects.derivatives += u32::from(has_derivatives);
        self.effects.outward += u32::from(name == "Consume" || result == Type::Void);
        let parameters: Vec<_> = parameters.into_iter().map(|ty| (ty, Flow::In)).collect();
        // With four offsets, each component comes from a gather of its own.
        if let Some((rest, offsets)) = arguments.split_last_chunk::<4>()
            && name.starts_with("Gather")
            && rest.len() >= 2
        {
            let gather = |(offset, lane): (&Expression, char)| {
                let arguments = [rest, std::slice::from_ref(offset)].concat();
                format!("{}.{lane}", self.call(&callee, &parameters, &arguments, Type::Void).code)
            };
            let lanes: Vec<_> = offsets.iter().zip("xyzw".chars()).map(gather).collect();
            return Some(Expression::new(format!("{result}({})", lanes.join(", ")), result));
        }
        if object.family == Family::Raw && name == "Store" {
            callee += "<uint>";
        }
        Some(self.call(&callee, &parameters, &arguments, result))
    }

    fn dimensions_of(
        &mut self,
        callee: &str,
        object: &Object,
        arguments: &[Expression],
    ) -> Option<Expression> {
        let uint = Type::from(Scalar::Uint);
        let mut parameters = vec![(uint.clone(), Flow::Out); arguments.len()];
        let sizes =
            object.key().map_or(1, Numeric::count) - u32::from(object.name.contains("Cube"));
        if arguments.len() == sizes as usize + 2 {
            parameters[0].1 = Flow::In;
        }
        let (Family::Structured, [count, stride]) = (object.family, arguments) else {
            return Some(self.call(callee, &parameters, arguments, Type::Void));
        };
        // Slang's own stride is not FXC's.
        let bytes = super::layout::structured(&object.element, &object.modifiers)?.size;
        let bytes = self.convert(&Expression::new(format!("{bytes}u"), Scalar::Uint), &stride.ty);
        let unused = Expression::new(self.temporary(&uint)?, uint);
        let call = self.call(callee, &parameters, &[count.clone(), unused], Type::Void);
        self.store_to(stride);
        Some(Expression::new(format!("({}, {} = {bytes})", call.code, stride.code), Type::Void))
    }

    /// SPIR-V cannot ask where a sample is, so this gives its place in the standard pattern.
    fn sample_position(
        &mut self,
        texture: &Expression,
        object: &Object,
        arguments: &[Expression],
    ) -> Option<Expression> {
        let index = self.all_as(&[arguments.first()?], Scalar::Uint.vector(1));
        let layers = if object.name.ends_with("Array") { "size, " } else { "" };
        let body = format!(
            "static const int places[62] = {{ {SAMPLE_PLACES} }}; uint size, count;
             a0.GetDimensions(size, size, {layers}count); uint at = 2 * (count - 1 + a1);
             return a1 < count && count <= 16 ? float2(places[at], places[at + 1]) / 16 : float2(0);"
        );
        let arguments = [vec![(texture.code.clone(), texture.ty.clone())], index].concat();
        let result = Type::from(Scalar::Float.vector(2));
        Some(Expression::new(self.helper(&result, &arguments, &body), result))
    }

    /// Slang has counters only in append and consume buffers, so this one is a buffer of its own.
    fn count(&mut self, buffer: &Expression, is_up: bool) -> Option<Expression> {
        let root = buffer.root.as_ref().filter(|root| root.ty == buffer.ty);
        let Some(Home::Resource(index)) = root.map(|root| root.home) else {
            let message =
                "only a buffer that is named here as a global variable can have a counter";
            return self.fail(self.at - 3, message);
        };
        self.resources[index].has_counter = true;
        self.effects.outward += 1;
        let (step, result) = if is_up { ("1u", "old") } else { ("0xffffffffu", "old - 1") };
        let body = format!(
            "uint old; InterlockedAdd(ferrhi_counter{index}[0], {step}, old); return {result};"
        );
        Some(Expression::new(self.helper(&Scalar::Uint.into(), &[], &body), Scalar::Uint))
    }
}

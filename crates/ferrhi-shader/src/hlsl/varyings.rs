//! What passes into and out of a stage, taken apart into one vector for each semantic.

use ferrhi_backend::shader::Stage;
use rspirv::spirv::{Capability, Decoration, StorageClass};

use super::expressions::Expression;
use super::parser::{Parser, mark};
use super::types::{Field, Form, Numeric, Scalar, Type};
use crate::spirv::{Editor, distances};

/// Direct3D has 32 registers each way, into which it packs several values.
const MAX_VALUES: usize = 128;

/// Where values come from or go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    In,
    Out,
    /// Each of the vertices that a hull or a geometry shader reads.
    Vertex,
    /// Each of those that pass from the hull shader to the domain shader.
    ControlPoint,
    PatchIn,
    PatchOut,
}

/// An input or output of the wrapper that is no system value, or is a target.
pub(super) struct Varying {
    /// The end of its variable's name.
    code: String,
    location: u32,
    semantic: Option<String>,
    decorations: Vec<Decoration>,
}

#[derive(Default)]
pub(super) struct Varyings {
    all: Vec<Varying>,
    /// How many inputs and how many outputs have a location.
    locations: [u32; 2],
    /// The struct that stands for each type on each side.
    flats: Vec<(Type, Side, String)>,
    /// One more than the number of the pixel shader's last target.
    pub targets: u32,
}

impl Varyings {
    /// Gives the variables of the compiled module their locations, semantics and interpolation.
    pub(super) fn decorate(&self, editor: &mut Editor) {
        for variable in editor.variables(&[StorageClass::Input, StorageClass::Output]) {
            let name = editor.name(variable);
            let Some(varying) = self.all.iter().find(|it| name.ends_with(&it.code)) else {
                continue;
            };
            editor.set_number(variable, Decoration::Location, varying.location);
            editor.set_name(variable, varying.semantic.as_deref().unwrap_or("target"));
            varying.semantic.iter().for_each(|semantic| editor.set_semantic(variable, semantic));
            for &decoration in &varying.decorations {
                editor.decorate(variable, decoration, None);
                if decoration == Decoration::Sample {
                    editor.require(Capability::SampleRateShading);
                }
            }
        }
    }
}

/// The parameters, or the members of a struct, on one side.
pub(super) struct Group {
    side: Side,
    /// What comes before their names in code.
    holder: &'static str,
    declarations: Vec<String>,
    seen: Vec<(String, u32)>,
}

/// The tessellation factors, which stay arrays.
const FACTORS: [&str; 2] = ["SV_TESSFACTOR", "SV_INSIDETESSFACTOR"];

impl Group {
    pub(super) fn new(side: Side, holder: &'static str) -> Self {
        Self { side, holder, declarations: Vec::new(), seen: Vec::new() }
    }

    pub(super) fn declarations(&self) -> Vec<String> {
        let factors = FACTORS.iter().filter_map(|name| {
            let last = self.seen.iter().filter(|it| it.0 == *name).map(|it| it.1).max()?;
            Some(format!("float ferrhi_{name}[{}] : {name}", last.saturating_add(1)))
        });
        self.declarations.iter().cloned().chain(factors).collect()
    }
}

/// The only type that Slang takes for a system value.
fn system_type(semantic: &str) -> Option<Numeric> {
    Some(match semantic.strip_prefix("SV_")? {
        "POSITION" => Scalar::Float.vector(4),
        "DEPTH" | "DEPTHGREATEREQUAL" | "DEPTHLESSEQUAL" => Scalar::Float.vector(1),
        "ISFRONTFACE" => Scalar::Bool.vector(1),
        "DISPATCHTHREADID" | "GROUPID" | "GROUPTHREADID" => Scalar::Uint.vector(3),
        "COVERAGE"
        | "GROUPINDEX"
        | "GSINSTANCEID"
        | "INSTANCEID"
        | "OUTPUTCONTROLPOINTID"
        | "PRIMITIVEID"
        | "RENDERTARGETARRAYINDEX"
        | "SAMPLEINDEX"
        | "STENCILREF"
        | "VERTEXID"
        | "VIEWPORTARRAYINDEX" => Scalar::Uint.vector(1),
        _ => return None,
    })
}

/// One register's worth of a parameter or of the result.
struct Value {
    /// The code for each of its components.
    places: Vec<String>,
    ty: Numeric,
    semantic: (String, u32),
    interpolation: Vec<Decoration>,
    at: usize,
}

impl Value {
    /// Appends the components of `other`, if they fit.
    fn absorb(&mut self, other: &Self) -> bool {
        let count = self.ty.count() + other.ty.count();
        let fits = count <= 4 && self.ty.scalar == other.ty.scalar;
        if fits {
            self.places.extend_from_slice(&other.places);
            self.ty = self.ty.scalar.vector(count);
        }
        fits
    }
}

impl Parser<'_> {
    /// The name of a struct of plain values that stands for the type of `field`. The functions
    /// whose names add `_pack` and `_unpack` to it convert between the two.
    pub(super) fn flat(&mut self, field: &Field, side: Side) -> Option<String> {
        let mut flats = self.varyings.flats.iter();
        if let Some((.., name)) = flats.find(|it| it.0 == field.ty && it.1 == side) {
            return Some(name.clone());
        }
        // The file may have streams of several types, and the entry point uses one.
        if side == Side::Out {
            self.varyings.locations[1] = 0;
        }
        let (name, ty) = (format!("ferrhi_flat{}", self.varyings.flats.len()), &field.ty);
        let mut group = Group::new(side, "flat.");
        let (read, write) = self.link(&mut group, "value", field)?;
        let (at, members) = (mark(field.at), group.declarations().join(";"));
        self.output += &format!(
            "{at}struct {name} {{ {members}; }};
             {name} {name}_pack({ty} value) {{ {name} flat = {{}}; {write} return flat; }}
             {ty} {name}_unpack({name} flat) {{ {ty} value = {{}}; {read} return value; }}"
        );
        self.varyings.flats.push((ty.clone(), side, name.clone()));
        Some(name)
    }

    /// Adds to `group` the values in the variable `name`. Gives the code that fills the variable
    /// from them, and the code that fills them from the variable.
    pub(super) fn link(
        &mut self,
        group: &mut Group,
        name: &str,
        field: &Field,
    ) -> Option<(String, String)> {
        let mut values = Vec::new();
        self.values(name.into(), &field.ty, field, &mut None, &[], &mut values)?;
        let (mut read, mut write) = (String::new(), String::new());
        for value in values {
            let outer = self.varying(group, &value)?;
            let Value { places, ty, .. } = value;
            let inner = Expression::new(format!("{ty}({})", places.join(", ")), ty);
            write += &format!("{} = {};", outer.code, self.convert(&inner, &outer.ty));
            let converted = self.convert(&outer, &ty.into());
            for (place, index) in places.iter().zip(0..) {
                read += &format!("{place} = {converted}{};", ty.path(index));
            }
        }
        Some((read, write))
    }

    /// Takes `place`, which is a `ty` within `field`, apart. A semantic overrides those inside.
    fn values(
        &mut self,
        place: String,
        ty: &Type,
        field: &Field,
        outer: &mut Option<(String, u32)>,
        interpolation: &[Decoration],
        values: &mut Vec<Value>,
    ) -> Option<()> {
        let mut own = field.semantic.clone();
        let semantic = if outer.is_some() { outer } else { &mut own };
        let stated = &field.modifiers.interpolation;
        let interpolation = if stated.is_empty() { interpolation } else { stated };
        let numeric = match ty {
            _ if values.len() > MAX_VALUES
                || ty.count().is_some_and(|it| it as usize > 4 * MAX_VALUES) =>
            {
                return self.fail(field.at, format!("a stage passes {MAX_VALUES} values at most"));
            }
            Type::Numeric(numeric) => *numeric,
            Type::Struct(found) => {
                let first = values.len();
                return found.fields.iter().try_for_each(|inner| {
                    let place = format!("{place}.{}", inner.code);
                    self.values(place, &inner.ty, inner, semantic, interpolation, values)?;
                    // Under one semantic, members share a register as they do in a constant buffer.
                    let is_vector = inner.ty.numeric().is_some_and(|it| it.grid().is_none());
                    if let (Some((_, next)), [.., earlier, last]) =
                        (&mut *semantic, &mut values[first..])
                        && is_vector
                        && earlier.absorb(last)
                    {
                        *next -= 1;
                        values.pop();
                    }
                    Some(())
                });
            }
            Type::Array(element, Some(length @ ..=512)) => {
                return (0..*length).try_for_each(|index| {
                    self.values(
                        format!("{place}[{index}]"),
                        element,
                        field,
                        semantic,
                        interpolation,
                        values,
                    )
                });
            }
            _ => {
                return self.fail(
                    field.at,
                    format!(
                        "`{}` has a type that is unknown, or cannot pass between stages",
                        field.name
                    ),
                );
            }
        };
        let Some((name, next)) = semantic else {
            return self.fail(
                field.at,
                format!("`{}` needs a semantic, such as `: TEXCOORD0`", field.name),
            );
        };
        let cells = |first: u32, step: u32, count: u32| -> Vec<String> {
            (0..count).map(|at| format!("{place}{}", numeric.path(first + at * step))).collect()
        };
        let vectors: Vec<(Vec<String>, u32)> = match (numeric.form, field.modifiers.is_row_major) {
            (Form::Matrix(rows, columns), Some(true)) => {
                (0..rows).map(|row| (cells(row * columns, 1, columns), columns)).collect()
            }
            (Form::Matrix(rows, columns), _) => {
                (0..columns).map(|column| (cells(column, columns, rows), rows)).collect()
            }
            _ => vec![(cells(0, 1, numeric.count()), numeric.count())],
        };
        for (places, count) in vectors {
            let (ty, semantic) = (numeric.scalar.vector(count), (name.clone(), *next));
            values.push(Value {
                places,
                ty,
                semantic,
                interpolation: interpolation.into(),
                at: field.at,
            });
            *next = next.saturating_add(1);
        }
        Some(())
    }

    /// Declares what `value` is in the wrapper.
    fn varying(&mut self, group: &mut Group, value: &Value) -> Option<Expression> {
        let (stage, side, (name, index)) = (self.stage, group.side, &value.semantic);
        if group.seen.contains(&value.semantic) {
            return self.fail(value.at, format!("the semantic {name}{index} is used twice"));
        }
        group.seen.push(value.semantic.clone());
        let is_output = matches!(
            (side, stage),
            (Side::Out | Side::PatchOut, _) | (Side::ControlPoint, Stage::Hull)
        );
        let is_streamed = stage == Stage::Vertex && !is_output;
        let is_system = match name.as_str() {
            _ if FACTORS.contains(&name.as_str()) => {
                return Some(Expression::new(
                    format!("{}ferrhi_{name}[{index}]", group.holder),
                    Scalar::Float,
                ));
            }
            // Slang crashes on it as a parameter of a patch constant function.
            "SV_PRIMITIVEID" if (stage, side) == (Stage::Hull, Side::In) => {
                return Some(Expression::new("ferrhi_primitive()".into(), Scalar::Uint));
            }
            "SV_POSITION" => !is_streamed,
            "SV_VERTEXID" | "SV_INSTANCEID" => is_streamed,
            "SV_CLIPDISTANCE" | "SV_CULLDISTANCE" | "SV_TARGET" => false,
            _ => name.starts_with("SV_") && !matches!(side, Side::Vertex | Side::ControlPoint),
        };
        let code = self.unique("value");
        let place = format!("{}{code}", group.holder);
        if is_system {
            let ty = system_type(name).unwrap_or(value.ty);
            group.declarations.push(format!("{}{ty} {code} : {name}", mark(value.at)));
            return Some(Expression::new(place, ty));
        }

        let (location, semantic) = match (stage, is_output) {
            (Stage::Pixel, true) if name == "SV_TARGET" && *index < 8 => {
                self.varyings.targets = self.varyings.targets.max(index + 1);
                (*index, None)
            }
            (Stage::Pixel, true) | (Stage::Compute, _) => {
                let wanted = if is_output {
                    "SV_Target0 to SV_Target7, or SV_Depth"
                } else {
                    "SV_DispatchThreadID"
                };
                return self.fail(
                    value.at,
                    format!(
                        "a {stage} shader has no {name}{index} here; use the likes of {wanted}"
                    ),
                );
            }
            _ => {
                let name = match name.as_str() {
                    _ if is_streamed => name,
                    "SV_CLIPDISTANCE" => distances::CLIP,
                    "SV_CULLDISTANCE" => distances::CULL,
                    // Direct3D would take a system value's name for the system value.
                    _ => name.trim_start_matches("SV_"),
                };
                let next = &mut self.varyings.locations[usize::from(is_output)];
                *next += 1;
                (*next - 1, Some(format!("{name}{index}")))
            }
        };
        let decorations = match (side, stage) {
            (Side::In, Stage::Pixel) => value.interpolation.clone(),
            (Side::PatchIn | Side::PatchOut, _) => vec![Decoration::Patch],
            _ => Vec::new(),
        };
        let ty = value.ty.of(if value.ty.scalar == Scalar::Bool {
            Scalar::Uint
        } else {
            value.ty.scalar
        });
        // No later pass can widen what the threads of a patch share, so it has all four components.
        let (declared, place) = match side {
            Side::ControlPoint | Side::PatchIn | Side::PatchOut => {
                (ty.scalar.vector(4), format!("{place}.{}", &"xyzw"[..ty.count() as usize]))
            }
            _ => (ty, place),
        };
        let spelled = if semantic.is_some() { "FERRHI" } else { "SV_Target" };
        group
            .declarations
            .push(format!("{}{declared} {code} : {spelled}{location}", mark(value.at)));
        self.varyings.all.push(Varying { code, location, semantic, decorations });
        Some(Expression::new(place, ty))
    }
}

//! Checks the parameters and results of an entry point, and plans how each gets its value.

mod arguments;
mod built_ins;
mod description;

use built_ins::Allowed;
pub(crate) use built_ins::{BuiltIn, SIMD_WIDTH, Thread};
use description::{Description, Port, PortType};
pub(crate) use description::{RawEntry, Slot, texture_type};

use crate::{
    ArgumentKind, Attribute, Class, Color, CompileError, Interpolation, Outputs, Scalar, Signature,
    Stage, ValueType, Varying,
};

/// What each slot of an entry point carries.
pub(crate) type Plan = Vec<Wire>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Wire {
    /// By its place in `Signature::arguments`.
    Argument(usize),
    BuiltIn(BuiltIn),
    Attribute(usize),
    /// By its place in `Signature::varyings`.
    Varying(usize),
    ColorInput(usize),
    Position,
    PointSize,
    ClipDistances,
    RenderTargetArrayIndex,
    ViewportArrayIndex,
    Color(Color),
    Depth,
    Stencil,
    SampleMask,
    /// `[[point_size]]` in a struct that a fragment function shares with a vertex function.
    Nothing,
}

const INTERPOLATIONS: [(&str, Interpolation); 7] = [
    ("center_perspective", Interpolation::CenterPerspective),
    ("center_no_perspective", Interpolation::CenterNoPerspective),
    ("centroid_perspective", Interpolation::CentroidPerspective),
    ("centroid_no_perspective", Interpolation::CentroidNoPerspective),
    ("sample_perspective", Interpolation::SamplePerspective),
    ("sample_no_perspective", Interpolation::SampleNoPerspective),
    ("flat", Interpolation::Flat),
];

pub(crate) fn connect(
    entry: &Description,
    threadgroup_memory: usize,
) -> Result<(Signature, Plan), CompileError> {
    let mut signature = Signature {
        name: entry.name.clone(),
        stage: entry.stage,
        arguments: Vec::new(),
        attributes: Vec::new(),
        varyings: Vec::new(),
        outputs: Outputs::default(),
        color_inputs: Vec::new(),
        per_sample: false,
        early_fragment_tests: entry.early_fragment_tests,
        max_total_threads: entry.max_total_threads,
        threadgroup_memory,
        function_constants: entry.function_constants,
    };
    let (mut plan, mut resources) = (Plan::new(), Vec::new());
    for (index, port) in entry.ports.iter().enumerate() {
        let is_parameter = !port.is_output && !port.in_stage_in;
        plan.push(match if is_parameter { arguments::kind(port)? } else { None } {
            Some(ArgumentKind::Threadgroup { .. }) if entry.stage != Stage::Kernel => {
                return Err(
                    port.error("points to threadgroup memory, which only a kernel function has")
                );
            }
            Some(kind) => {
                resources.push((port, kind));
                Wire::Argument(resources.len() - 1)
            }
            None => {
                check_unique(port, &entry.ports[..index])?;
                if port.is_output {
                    output(&mut signature, port)?
                } else {
                    input(&mut signature, port)?
                }
            }
        });
    }
    signature.arguments = arguments::place(&resources)?;

    let problem = match entry.stage {
        Stage::Vertex
            if !signature.outputs.position && entry.ports.iter().any(|port| port.is_output) =>
        {
            "is a vertex function whose result has no [[position]]"
        }
        Stage::Fragment if signature.early_fragment_tests && signature.outputs.depth => {
            "cannot write depth after early fragment tests"
        }
        _ => return Ok((signature, plan)),
    };
    Err(description::error(entry.line, &entry.name, problem))
}

/// The attribute that says what a port is, as against those that only qualify it.
fn role(port: &Port) -> Option<&str> {
    let qualifies = |name: &str| {
        matches!(name, "invariant" | "index" | "raster_order_group" | "maybe_unused")
            || name.starts_with("user(")
            || INTERPOLATIONS.iter().any(|(known, _)| *known == name)
    };
    port.attributes.iter().map(String::as_str).find(|name| !qualifies(name))
}

fn check_unique(port: &Port, earlier: &[Port]) -> Result<(), CompileError> {
    let key = |port: &Port| (port.is_output, port.index, port.source.unwrap_or(0));
    match (
        role(port),
        earlier.iter().find(|other| role(other) == role(port) && key(other) == key(port)),
    ) {
        (Some(role), Some(other)) => {
            Err(port.error(format!("has the same '{role}' attribute as '{}'", other.name)))
        }
        _ => Ok(()),
    }
}

fn input(signature: &mut Signature, port: &Port) -> Result<Wire, CompileError> {
    match (signature.stage, port.in_stage_in, role(port)) {
        (Stage::Vertex, true, Some("attribute")) => {
            let index = index_below(port, 31)?;
            signature.attributes.push(Attribute {
                name: port.name.clone(),
                index,
                ty: number(port)?,
            });
            Ok(Wire::Attribute(index as usize))
        }
        (Stage::Vertex, true, _) => {
            Err(port.error("is in a vertex function's [[stage_in]], so it needs [[attribute(n)]]"))
        }
        (Stage::Kernel, true, _) => {
            Err(port.error("is in a kernel's [[stage_in]], which the simulator does not have"))
        }
        (Stage::Fragment, true, None) => varying(signature, port),
        (Stage::Fragment, true, Some("point_size")) => Ok(Wire::Nothing),
        (Stage::Fragment, _, Some("color")) => {
            let attachment = index_below(port, 8)?;
            signature.color_inputs.push(Color { attachment, source: 0, ty: number(port)? });
            Ok(Wire::ColorInput(attachment as usize))
        }
        (_, _, None) => {
            Err(port.error("is no resource, so it needs an attribute that says which input it is"))
        }
        (stage, _, Some(attribute)) => {
            let (allowed, built_in) = built_ins::find(stage, attribute).ok_or_else(|| {
                port.error(format!(
                    "cannot have attribute '{attribute}' as an input of this type and stage"
                ))
            })?;
            require(port, allowed)?;
            signature.per_sample |= attribute == "sample_id";
            Ok(Wire::BuiltIn(built_in))
        }
    }
}

fn output(signature: &mut Signature, port: &Port) -> Result<Wire, CompileError> {
    let outputs = &mut signature.outputs;
    let is_member = port.used;
    let (present, allowed, wire) = match (signature.stage, role(port)) {
        (Stage::Kernel, _) => {
            return Err(port.error("is a result, but a kernel function must return void"));
        }
        (Stage::Vertex, None) if is_member => return varying(signature, port),
        (Stage::Vertex, None | Some("position")) => {
            (&mut outputs.position, Allowed::Float(4), Wire::Position)
        }
        (Stage::Vertex, Some("point_size")) => {
            (&mut outputs.point_size, Allowed::Float(1), Wire::PointSize)
        }
        (Stage::Vertex, Some("render_target_array_index")) => {
            (&mut outputs.render_target_array_index, Allowed::Index, Wire::RenderTargetArrayIndex)
        }
        (Stage::Vertex, Some("viewport_array_index")) => {
            (&mut outputs.viewport_array_index, Allowed::Index, Wire::ViewportArrayIndex)
        }
        (Stage::Vertex, Some("clip_distance")) => {
            outputs.clip_distances = port.array_length.unwrap_or(1);
            let valid = matches!(port.ty, PortType::Number(ty) if Allowed::Float(1).contains(ty))
                && outputs.clip_distances <= 8;
            return valid
                .then_some(Wire::ClipDistances)
                .ok_or_else(|| port.error("must be a float, or an array of up to 8"));
        }
        (Stage::Fragment, None | Some("color")) => {
            let attachment = if role(port).is_some() { index_below(port, 8)? } else { 0 };
            let color = Color { attachment, source: port.source.unwrap_or(0), ty: number(port)? };
            if color.source > u32::from(attachment == 0) {
                return Err(
                    port.error("has an [[index]] out of bounds: only color 0 has a second source")
                );
            }
            if outputs
                .colors
                .iter()
                .any(|other| (other.attachment, other.source) == (attachment, color.source))
            {
                return Err(port.error("needs a [[color(n)]] of its own"));
            }
            outputs.colors.push(color);
            return Ok(Wire::Color(color));
        }
        (Stage::Fragment, Some("depth(any)" | "depth(less)" | "depth(greater)")) => {
            (&mut outputs.depth, Allowed::Float(1), Wire::Depth)
        }
        (Stage::Fragment, Some("stencil")) => (&mut outputs.stencil, Allowed::UInt, Wire::Stencil),
        (Stage::Fragment, Some("sample_mask")) => {
            (&mut outputs.sample_mask, Allowed::UInt, Wire::SampleMask)
        }
        (_, Some(other)) => {
            return Err(
                port.error(format!("cannot have attribute '{other}' as a result of this stage"))
            );
        }
    };
    require(port, allowed)?;
    *present = true;
    Ok(wire)
}

fn varying(signature: &mut Signature, port: &Port) -> Result<Wire, CompileError> {
    let (ty, usual) = match port.ty {
        PortType::Interpolant(ty, interpolation) if !port.is_output => (ty, interpolation),
        _ => (number(port)?, Interpolation::CenterPerspective),
    };
    let user_name = port
        .attributes
        .iter()
        .find_map(|attribute| attribute.strip_prefix("user(")?.strip_suffix(')'));
    let name = user_name.unwrap_or(&port.name).to_owned();
    if signature.varyings.iter().any(|other| other.name == name) {
        return Err(port.error(format!("has the name '{name}', which another member has")));
    }
    let stated = INTERPOLATIONS
        .iter()
        .find(|(name, _)| port.attributes.iter().any(|attribute| attribute == name));
    let interpolation = match (ty.scalar.class(), stated) {
        (Class::Float, None) => usual,
        (Class::Float, Some(&(_, stated))) => stated,
        (_, None | Some((_, Interpolation::Flat))) => Interpolation::Flat,
        _ => return Err(port.error("is an integer, so it can only be flat")),
    };
    signature.per_sample |= signature.stage == Stage::Fragment
        && matches!(
            interpolation,
            Interpolation::SamplePerspective | Interpolation::SampleNoPerspective
        );
    signature.varyings.push(Varying { name, ty, interpolation });
    Ok(Wire::Varying(signature.varyings.len() - 1))
}

fn number(port: &Port) -> Result<ValueType, CompileError> {
    match port.ty {
        PortType::Number(ty) if port.array_length.is_none() && !matches!(ty.scalar, Scalar::Long | Scalar::ULong) => Ok(ty),
        _ => Err(port.error("must be a scalar or a vector: a stage's inputs and outputs cannot be matrices, arrays, structs, packed or 64 bits wide")),
    }
}

fn require(port: &Port, allowed: Allowed) -> Result<(), CompileError> {
    let valid = allowed.contains(number(port)?);
    valid.then_some(()).ok_or_else(|| {
        port.error(format!(
            "has a type that is not valid for attribute '{}'",
            role(port).unwrap_or("position")
        ))
    })
}

fn index_below(port: &Port, limit: u32) -> Result<u32, CompileError> {
    let message =
        format!("has an index that is out of bounds: it must be between 0 and {}", limit - 1);
    port.index.filter(|&index| index < limit).ok_or_else(|| port.error(message))
}

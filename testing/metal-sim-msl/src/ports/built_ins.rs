//! The built-in inputs of each stage: their attributes, their types and their values.

use crate::{FragmentInput, Scalar, Stage, Threadgroup, Value, ValueType, VertexInput};

/// Threads in a SIMD-group, as on Apple GPUs.
pub(crate) const SIMD_WIDTH: u32 = 32;

/// One thread of a dispatch.
pub(crate) struct Thread {
    pub(crate) group: Threadgroup,
    /// The size of its own group, which the edge of the grid may have cut short.
    pub(crate) size: [u32; 3],
    pub(crate) index: u32,
}

impl Thread {
    fn position(&self) -> [u32; 3] {
        let [width, height, _] = self.size;
        [self.index % width, self.index / width % height, self.index / (width * height)]
    }
}

/// How to get a built-in's value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum BuiltIn {
    Vertex(fn(&VertexInput) -> Value),
    Fragment(fn(&FragmentInput) -> Value),
    Kernel(fn(&Thread) -> Value),
}

/// The types that a built-in may be declared with.
#[derive(Clone, Copy)]
pub(super) enum Allowed {
    Bool,
    Float(u32),
    FloatUpTo(u32),
    UInt,
    /// `ushort` or `uint`, with at most so many components.
    Unsigned(u32),
    /// `uchar`, `ushort` or `uint`.
    Index,
}

impl Allowed {
    pub(super) fn contains(self, ValueType { scalar, components }: ValueType) -> bool {
        match self {
            Self::Bool => (scalar, components) == (Scalar::Bool, 1),
            Self::Float(count) => (scalar, components) == (Scalar::Float, count),
            Self::FloatUpTo(most) => scalar == Scalar::Float && components <= most,
            Self::UInt => (scalar, components) == (Scalar::UInt, 1),
            Self::Unsigned(most) => {
                matches!(scalar, Scalar::UShort | Scalar::UInt) && components <= most
            }
            Self::Index => {
                matches!(scalar, Scalar::UChar | Scalar::UShort | Scalar::UInt) && components == 1
            }
        }
    }
}

pub(super) fn find(stage: Stage, attribute: &str) -> Option<(Allowed, BuiltIn)> {
    match stage {
        Stage::Vertex => vertex(attribute).map(|get| (Allowed::Unsigned(1), BuiltIn::Vertex(get))),
        Stage::Fragment => {
            fragment(attribute).map(|(allowed, get)| (allowed, BuiltIn::Fragment(get)))
        }
        Stage::Kernel => (kernel_vector(attribute)
            .map(|get| (Allowed::Unsigned(3), BuiltIn::Kernel(get))))
        .or_else(|| {
            kernel_scalar(attribute).map(|get| (Allowed::Unsigned(1), BuiltIn::Kernel(get)))
        }),
    }
}

type Get<Input> = fn(&Input) -> Value;

fn vertex(attribute: &str) -> Option<Get<VertexInput>> {
    Some(match attribute {
        "vertex_id" => |vertex| [vertex.vertex_id; 4],
        "instance_id" => |vertex| [vertex.instance_id; 4],
        "base_vertex" => |vertex| [vertex.base_vertex; 4],
        "base_instance" => |vertex| [vertex.base_instance; 4],
        _ => return None,
    })
}

fn fragment(attribute: &str) -> Option<(Allowed, Get<FragmentInput>)> {
    fn floats(from: &[f32]) -> Value {
        std::array::from_fn(|i| from.get(i).map_or(0, |x| x.to_bits()))
    }
    Some(match attribute {
        "position" => (Allowed::Float(4), |fragment| floats(&fragment.position)),
        "point_coord" => (Allowed::Float(2), |fragment| floats(&fragment.point_coord)),
        "barycentric_coord" => {
            (Allowed::FloatUpTo(3), |fragment| floats(&fragment.barycentric_coord))
        }
        "front_facing" => (Allowed::Bool, |fragment| [fragment.front_facing.into(); 4]),
        "sample_id" => (Allowed::UInt, |fragment| [fragment.sample_id; 4]),
        "sample_mask" => (Allowed::UInt, |fragment| [fragment.sample_mask; 4]),
        "primitive_id" => (Allowed::UInt, |fragment| [fragment.primitive_id; 4]),
        "render_target_array_index" => {
            (Allowed::Index, |fragment| [fragment.render_target_array_index; 4])
        }
        "viewport_array_index" => (Allowed::Index, |fragment| [fragment.viewport_array_index; 4]),
        "threads_per_simdgroup" => (Allowed::Unsigned(1), |_| [SIMD_WIDTH; 4]),
        // Each quad is alone in its SIMD-group.
        "thread_index_in_simdgroup" | "thread_index_in_quadgroup" => {
            (Allowed::Unsigned(1), |fragment| {
                [fragment.position[0] as u32 % 2 + fragment.position[1] as u32 % 2 * 2; 4]
            })
        }
        _ => return None,
    })
}

fn kernel_vector(attribute: &str) -> Option<Get<Thread>> {
    fn axes(axis: impl Fn(usize) -> u32) -> Value {
        [axis(0), axis(1), axis(2), 0]
    }
    Some(match attribute {
        "thread_position_in_grid" => |thread| {
            axes(|i| thread.group.position[i] * thread.group.size[i] + thread.position()[i])
        },
        "thread_position_in_threadgroup" => |thread| axes(|i| thread.position()[i]),
        "threadgroup_position_in_grid" => |thread| axes(|i| thread.group.position[i]),
        "threads_per_grid" => |thread| axes(|i| thread.group.threads_per_grid[i]),
        "threads_per_threadgroup" => |thread| axes(|i| thread.size[i]),
        "dispatch_threads_per_threadgroup" => |thread| axes(|i| thread.group.size[i]),
        "threadgroups_per_grid" => {
            |thread| axes(|i| thread.group.threads_per_grid[i].div_ceil(thread.group.size[i]))
        }
        _ => return None,
    })
}

fn kernel_scalar(attribute: &str) -> Option<Get<Thread>> {
    Some(match attribute {
        "thread_index_in_threadgroup" => |thread| [thread.index; 4],
        "thread_index_in_simdgroup" => |thread| [thread.index % SIMD_WIDTH; 4],
        "thread_index_in_quadgroup" => |thread| [thread.index % 4; 4],
        "simdgroup_index_in_threadgroup" => |thread| [thread.index / SIMD_WIDTH; 4],
        "quadgroup_index_in_threadgroup" => |thread| [thread.index / 4; 4],
        "simdgroups_per_threadgroup" => {
            |thread| [thread.size.iter().product::<u32>().div_ceil(SIMD_WIDTH); 4]
        }
        "quadgroups_per_threadgroup" => {
            |thread| [thread.size.iter().product::<u32>().div_ceil(4); 4]
        }
        "threads_per_simdgroup" | "thread_execution_width" => |_| [SIMD_WIDTH; 4],
        _ => return None,
    })
}

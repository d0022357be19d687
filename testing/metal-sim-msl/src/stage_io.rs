//! What goes into and comes out of one invocation.

use crate::Value;

/// The inputs of one vertex.
#[derive(Clone, Debug, Default)]
pub struct VertexInput {
    /// By `[[attribute(n)]]`, already decoded from their vertex formats.
    pub attributes: [Value; 31],
    /// Includes the base vertex.
    pub vertex_id: u32,
    /// Includes the base instance.
    pub instance_id: u32,
    /// `[[base_vertex]]`
    pub base_vertex: u32,
    /// `[[base_instance]]`
    pub base_instance: u32,
}

/// The built-in results of one vertex. Those that the function lacks are 0, and the point size 1.
#[derive(Clone, Debug, Default)]
pub struct VertexOutput {
    /// In clip space.
    pub position: [f32; 4],
    /// `[[clip_distance]]`
    pub clip_distances: [f32; 8],
    /// `[[point_size]]`
    pub point_size: f32,
    /// `[[render_target_array_index]]`
    pub render_target_array_index: u32,
    /// `[[viewport_array_index]]`
    pub viewport_array_index: u32,
}

/// The built-in inputs of one fragment.
#[derive(Clone, Debug, Default)]
pub struct FragmentInput {
    /// Window x and y, depth, and 1/w.
    pub position: [f32; 4],
    /// The attachments' present colours; only those in `Signature::color_inputs` are read.
    pub colors: [Value; 8],
    /// `[[barycentric_coord]]`
    pub barycentric_coord: [f32; 3],
    /// `[[point_coord]]`
    pub point_coord: [f32; 2],
    /// `[[sample_id]]`
    pub sample_id: u32,
    /// The covered samples.
    pub sample_mask: u32,
    /// The pass's samples per pixel.
    pub sample_count: u32,
    /// `[[primitive_id]]`
    pub primitive_id: u32,
    /// `[[render_target_array_index]]`
    pub render_target_array_index: u32,
    /// `[[viewport_array_index]]`
    pub viewport_array_index: u32,
    /// `[[front_facing]]`
    pub front_facing: bool,
    /// Whether it runs only to give its neighbours derivatives, and so has no side effects.
    pub helper: bool,
}

/// The results of one fragment. Only those in `Signature::outputs` have meaning.
#[derive(Clone, Debug, Default)]
pub struct FragmentOutput {
    /// By `[[color(n)]]`.
    pub colors: [Value; 8],
    /// `[[color(0), index(1)]]`
    pub second_source: Value,
    /// `[[depth(…)]]`
    pub depth: f32,
    /// `[[stencil]]`
    pub stencil: u32,
    /// `[[sample_mask]]`
    pub sample_mask: u32,
    /// Whether it was a helper or called `discard_fragment`.
    pub discarded: bool,
}

/// One threadgroup of a dispatch.
#[derive(Clone, Copy, Debug)]
pub struct Threadgroup {
    /// `[[threadgroup_position_in_grid]]`
    pub position: [u32; 3],
    /// The size of a whole group.
    pub size: [u32; 3],
    /// The dispatch's size in threads. Groups at its far edges are cut short to fit.
    pub threads_per_grid: [u32; 3],
}

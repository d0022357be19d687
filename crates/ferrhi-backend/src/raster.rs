//! The fixed stages between the vertex and the blender: assembly, rasteriser, depth and stencil.

use crate::key::compared_by_key;
use crate::{Format, Limits, setters};

/// How vertices form primitives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Each vertex is a point of one pixel.
    PointList,
    /// Each two vertices are a line.
    LineList,
    /// Each vertex continues the line.
    LineStrip,
    /// Each three vertices are a triangle.
    #[default]
    TriangleList,
    /// Each vertex makes a triangle with the two before it.
    TriangleStrip,
    /// Each this many vertices, 1 to 32, are the control points of a patch for a hull shader.
    PatchList(u32),
}

impl Topology {
    /// Whether the highest index restarts it.
    pub const fn is_strip(self) -> bool {
        matches!(self, Self::LineStrip | Self::TriangleStrip)
    }
}

/// Which triangles are dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Cull {
    /// None.
    #[default]
    None,
    /// Those that face the viewer.
    Front,
    /// Those that face away.
    Back,
}

/// The order of a front face's vertices, as seen on the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Winding {
    /// Direct3D's default.
    #[default]
    Clockwise,
    /// OpenGL's and glTF's default.
    CounterClockwise,
}

/// An offset added to the depth of triangles. Its floats compare and hash by their bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    /// In steps of the depth format.
    pub constant: i32,
    /// Multiplied by the steepest slope of depth across a pixel.
    pub slope: f32,
    /// The largest sum of both, or 0 for no limit.
    pub clamp: f32,
}

compared_by_key!(DepthBias, |DepthBias { constant, slope, clamp }| {
    (constant, slope.to_bits(), clamp.to_bits())
});

/// How primitives become pixels. The default fills both faces and clips at depths 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Rasterizer {
    /// Which triangles are dropped.
    pub cull: Cull,
    /// Which side is the front.
    pub front: Winding,
    /// Whether only the edges of triangles are drawn.
    pub wireframe: bool,
    /// Whether depth outside 0 to 1 is clipped away, or else clamped.
    pub depth_clip: bool,
    /// The offset of depth.
    pub depth_bias: DepthBias,
    /// Whether the alpha of `SV_Target0` decides how many samples are covered.
    pub alpha_to_coverage: bool,
    /// The samples that may be written, one bit each.
    pub sample_mask: u32,
}

impl Rasterizer {
    /// The default.
    pub const fn new() -> Self {
        Self {
            cull: Cull::None,
            front: Winding::Clockwise,
            wireframe: false,
            depth_clip: true,
            depth_bias: DepthBias { constant: 0, slope: 0.0, clamp: 0.0 },
            alpha_to_coverage: false,
            sample_mask: u32::MAX,
        }
    }

    /// Offsets depth, as [`DepthBias`] describes.
    #[must_use]
    pub const fn depth_bias(mut self, constant: i32, slope: f32, clamp: f32) -> Self {
        self.depth_bias = DepthBias { constant, slope, clamp };
        self
    }

    setters! {
        /// Drops front or back faces.
        cull: Cull,
        /// Chooses which side is the front.
        front: Winding,
        /// Draws only edges.
        wireframe: bool,
        /// Clips depth, or else clamps it.
        depth_clip: bool,
        /// Turns alpha into coverage.
        alpha_to_coverage: bool,
        /// Writes only these samples.
        sample_mask: u32,
    }
}

impl Default for Rasterizer {
    fn default() -> Self {
        Self::new()
    }
}

/// A test of a new value, on the left, against a stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    /// Always fails.
    Never,
    /// `<`.
    Less,
    /// `==`.
    Equal,
    /// `<=`.
    LessEqual,
    /// `>`.
    Greater,
    /// `!=`.
    NotEqual,
    /// `>=`.
    GreaterEqual,
    /// Always passes.
    Always,
}

/// What happens to a stored stencil value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StencilOp {
    /// Nothing.
    Keep,
    /// It becomes 0.
    Zero,
    /// It becomes the reference.
    Replace,
    /// It grows by 1, up to 255.
    IncrementSaturate,
    /// It shrinks by 1, down to 0.
    DecrementSaturate,
    /// Its bits flip.
    Invert,
    /// It grows by 1, wrapping around.
    Increment,
    /// It shrinks by 1, wrapping around.
    Decrement,
}

/// The stencil test of front or of back faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StencilFace {
    /// The reference against the stored value.
    pub compare: Compare,
    /// Done when the stencil test fails.
    pub fail: StencilOp,
    /// Done when it passes and the depth test fails.
    pub depth_fail: StencilOp,
    /// Done when both pass.
    pub pass: StencilOp,
}

impl StencilFace {
    /// Passes everything and changes nothing.
    pub const IGNORE: Self = Self::new(Compare::Always, StencilOp::Keep);

    /// Tests with `compare`, and does `pass` where both tests pass.
    pub const fn new(compare: Compare, pass: StencilOp) -> Self {
        Self { compare, fail: StencilOp::Keep, depth_fail: StencilOp::Keep, pass }
    }

    fn writes(&self) -> bool {
        [self.fail, self.depth_fail, self.pass] != [StencilOp::Keep; 3]
    }
}

/// The depth and stencil tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct DepthStencil {
    /// The pixel's depth against the stored one.
    pub depth_compare: Compare,
    /// Whether pixels that pass store their depth.
    pub depth_write: bool,
    /// The stencil test of front faces, points and lines.
    pub front: StencilFace,
    /// The stencil test of back faces.
    pub back: StencilFace,
    /// The stencil bits that are compared.
    pub stencil_read_mask: u8,
    /// The stencil bits that are changed.
    pub stencil_write_mask: u8,
}

impl DepthStencil {
    /// Tests nothing and writes nothing.
    pub const DISABLED: Self = Self::test(Compare::Always);

    /// Tests depth, and leaves it as it is.
    pub const fn test(compare: Compare) -> Self {
        Self {
            depth_compare: compare,
            depth_write: false,
            front: StencilFace::IGNORE,
            back: StencilFace::IGNORE,
            stencil_read_mask: 0xff,
            stencil_write_mask: 0xff,
        }
    }

    /// Tests depth, and stores it where the test passes.
    pub const fn write(compare: Compare) -> Self {
        Self { depth_write: true, ..Self::test(compare) }
    }

    /// Adds stencil tests for front and back faces.
    #[must_use]
    pub const fn stencil(self, front: StencilFace, back: StencilFace) -> Self {
        Self { front, back, ..self }
    }

    setters! {
        /// Compares only these stencil bits.
        stencil_read_mask: u8,
        /// Changes only these stencil bits.
        stencil_write_mask: u8,
    }

    /// Whether depth is tested or written.
    pub fn uses_depth(&self) -> bool {
        self.depth_write || self.depth_compare != Compare::Always
    }

    /// Whether stencil is tested or written.
    pub fn uses_stencil(&self) -> bool {
        [self.front, self.back] != [StencilFace::IGNORE; 2]
    }

    /// Whether depth or stencil can change.
    pub fn writes(&self) -> bool {
        self.depth_write
            || self.stencil_write_mask != 0 && (self.front.writes() || self.back.writes())
    }
}

impl Default for DepthStencil {
    fn default() -> Self {
        Self::DISABLED
    }
}

/// The formats of a pass's targets. A pipeline or bundle fits the passes with equal ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TargetFormats {
    /// The colour formats, from `SV_Target0` up and without gaps.
    pub colors: [Option<Format>; Limits::COLOR_TARGETS],
    /// The depth-stencil format.
    pub depth: Option<Format>,
    /// Samples in each texel.
    pub samples: u32,
}

impl TargetFormats {
    /// No targets, and one sample.
    pub const NONE: Self = Self { colors: [None; Limits::COLOR_TARGETS], depth: None, samples: 1 };

    /// The colour formats that there are.
    pub fn colors(&self) -> impl Iterator<Item = Format> + use<> {
        self.colors.into_iter().flatten()
    }
}

impl std::fmt::Display for TargetFormats {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "colour formats {:?}, ", self.colors().collect::<Vec<_>>())?;
        match self.depth {
            Some(format) => write!(f, "depth format {format}")?,
            None => f.write_str("no depth")?,
        }
        write!(f, " and sample count {}", self.samples)
    }
}

/// The rectangle of the target, and the range of depth, that clip space maps to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Viewport {
    /// The left edge, in pixels.
    pub x: f32,
    /// The top edge, in pixels.
    pub y: f32,
    /// The width, in pixels.
    pub width: f32,
    /// The height, in pixels.
    pub height: f32,
    /// The depth of the near plane, 0 to 1.
    pub min_depth: f32,
    /// The depth of the far plane, `min_depth` to 1.
    pub max_depth: f32,
}

impl Viewport {
    /// A rectangle with the whole range of depth.
    pub const fn new(x: f32, y: f32, width: f32, height: f32) -> Self {
        Self { x, y, width, height, min_depth: 0.0, max_depth: 1.0 }
    }
}

/// A rectangle of pixels, counted from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Rect {
    /// The left edge.
    pub x: i32,
    /// The top edge.
    pub y: i32,
    /// The width.
    pub width: u32,
    /// The height.
    pub height: u32,
}

impl Rect {
    /// A rectangle from its top left corner and its size.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    /// The part that lies within a target of `extent`.
    pub fn clamped_to(self, extent: [u32; 2]) -> Self {
        let clamp = |start: i32, length: u32, limit: u32| {
            let [from, to] = [0, length]
                .map(|offset| (i64::from(start) + i64::from(offset)).clamp(0, limit.into()));
            (from as i32, (to - from) as u32)
        };
        let (x, width) = clamp(self.x, self.width, extent[0]);
        let (y, height) = clamp(self.y, self.height, extent[1]);
        Self { x, y, width, height }
    }

    /// Whether it covers no pixel.
    pub const fn is_empty(self) -> bool {
        self.width == 0 || self.height == 0
    }
}

/// When a vertex stream moves on to its next element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// With each vertex.
    Vertex,
    /// After this many instances. Instance `i` of a draw reads element
    /// `first_instance + i / rate`.
    Instance(u32),
    /// Never: every vertex reads the first element.
    Constant,
}

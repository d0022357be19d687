//! How a pixel shader's output is merged into a colour target.

/// What a side of the blend equation is multiplied by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendFactor {
    /// 0.
    Zero,
    /// 1.
    One,
    /// The shader's colour.
    SourceColor,
    /// One minus the shader's colour.
    InverseSourceColor,
    /// The shader's alpha.
    SourceAlpha,
    /// One minus the shader's alpha.
    InverseSourceAlpha,
    /// The target's colour.
    DestinationColor,
    /// One minus the target's colour.
    InverseDestinationColor,
    /// The target's alpha.
    DestinationAlpha,
    /// One minus the target's alpha.
    InverseDestinationAlpha,
    /// The lesser of the shader's alpha and one minus the target's.
    SourceAlphaSaturated,
    /// The pass's blend factor.
    Constant,
    /// One minus the pass's blend factor.
    InverseConstant,
    /// The colour of `SV_Target1`.
    Source1Color,
    /// One minus the colour of `SV_Target1`.
    InverseSource1Color,
    /// The alpha of `SV_Target1`.
    Source1Alpha,
    /// One minus the alpha of `SV_Target1`.
    InverseSource1Alpha,
}

impl BlendFactor {
    /// The factor that means the same in the alpha equation, where Direct3D refuses colours.
    #[doc(hidden)]
    pub const fn for_alpha(self) -> Self {
        match self {
            Self::SourceColor => Self::SourceAlpha,
            Self::InverseSourceColor => Self::InverseSourceAlpha,
            Self::DestinationColor => Self::DestinationAlpha,
            Self::InverseDestinationColor => Self::InverseDestinationAlpha,
            Self::Source1Color => Self::Source1Alpha,
            Self::InverseSource1Color => Self::InverseSource1Alpha,
            other => other,
        }
    }

    const fn reads_source_1(self) -> bool {
        matches!(self.for_alpha(), Self::Source1Alpha | Self::InverseSource1Alpha)
    }
}

/// How the two sides of the blend equation are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendOp {
    /// Source plus destination.
    Add,
    /// Source minus destination.
    Subtract,
    /// Destination minus source.
    ReverseSubtract,
    /// The lesser, without the factors.
    Min,
    /// The greater, without the factors.
    Max,
}

/// `op(shader * source, target * destination)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendEquation {
    /// The factor of the shader's output.
    pub source: BlendFactor,
    /// The factor of what the target holds.
    pub destination: BlendFactor,
    /// How they are combined.
    pub op: BlendOp,
}

impl BlendEquation {
    /// The shader's output replaces the target's.
    pub const REPLACE: Self = Self::add(BlendFactor::One, BlendFactor::Zero);

    /// `shader * source + target * destination`.
    pub const fn add(source: BlendFactor, destination: BlendFactor) -> Self {
        Self { source, destination, op: BlendOp::Add }
    }
}

bitflags::bitflags! {
    /// The channels of a target that are written.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct WriteMask: u8 {
        /// Red.
        const RED = 1;
        /// Green.
        const GREEN = 2;
        /// Blue.
        const BLUE = 4;
        /// Alpha.
        const ALPHA = 8;
    }
}

/// The blending and write mask of one colour target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Blend {
    /// The equation for red, green and blue.
    pub color: BlendEquation,
    /// The equation for alpha.
    pub alpha: BlendEquation,
    /// The channels that are written.
    pub write_mask: WriteMask,
}

impl Blend {
    /// No blending.
    pub const OPAQUE: Self = Self::uniform(BlendEquation::REPLACE);

    /// "Over", for colour that is not multiplied by its alpha yet.
    pub const ALPHA: Self = Self::new(
        BlendEquation::add(BlendFactor::SourceAlpha, BlendFactor::InverseSourceAlpha),
        Self::PREMULTIPLIED.alpha,
    );

    /// "Over", for colour that is multiplied by its alpha.
    pub const PREMULTIPLIED: Self =
        Self::uniform(BlendEquation::add(BlendFactor::One, BlendFactor::InverseSourceAlpha));

    /// The sum of both.
    pub const ADDITIVE: Self =
        Self::uniform(BlendEquation::add(BlendFactor::One, BlendFactor::One));

    /// One equation for colour and another for alpha.
    pub const fn new(color: BlendEquation, alpha: BlendEquation) -> Self {
        Self { color, alpha, write_mask: WriteMask::all() }
    }

    /// The same equation for all four channels.
    pub const fn uniform(equation: BlendEquation) -> Self {
        Self::new(equation, equation)
    }

    crate::setters! {
        /// Writes only these channels.
        write_mask: WriteMask,
    }

    /// Whether the target is read at all.
    pub fn is_enabled(&self) -> bool {
        self.color != BlendEquation::REPLACE || self.alpha != BlendEquation::REPLACE
    }

    /// Whether a factor comes from `SV_Target1`.
    pub fn is_dual_source(&self) -> bool {
        [self.color, self.alpha]
            .iter()
            .any(|side| side.source.reads_source_1() || side.destination.reads_source_1())
    }
}

impl Default for Blend {
    fn default() -> Self {
        Self::OPAQUE
    }
}

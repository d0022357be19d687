//! Descriptions of swap chains.

use crate::{Format, setters};

/// How a display reads the values in a swap chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColorSpace {
    /// Standard dynamic range, in `B8G8R8A8Unorm` or its sRGB twin.
    #[default]
    Srgb,
    /// BT.2020 primaries on the PQ curve, in `R10G10B10A2Unorm`.
    Hdr10,
    /// sRGB primaries, linear and not limited to 0 to 1 (scRGB), in `R16G16B16A16Float`.
    ExtendedLinear,
}

impl ColorSpace {
    /// The formats that carry it. The first is the default.
    pub const fn formats(self) -> &'static [Format] {
        match self {
            Self::Srgb => &[Format::B8G8R8A8Unorm, Format::B8G8R8A8UnormSrgb],
            Self::Hdr10 => &[Format::R10G10B10A2Unorm],
            Self::ExtendedLinear => &[Format::R16G16B16A16Float],
        }
    }
}

/// When a presented frame reaches the display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PresentMode {
    /// At a vertical blank, in order.
    #[default]
    Vsync,
    /// At once. Where the system cannot tear, as soon as it allows.
    Tearing,
}

/// A swap chain to be created.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SwapChainDesc {
    /// Its name in errors.
    pub label: String,
    /// The size of the window, in pixels. With a side of 0 there are no frames.
    pub extent: [u32; 2],
    /// One of the colour space's [`formats`](ColorSpace::formats).
    pub format: Format,
    /// How the display reads it.
    pub color_space: ColorSpace,
    /// 2 or 3.
    pub buffers: u32,
    /// When frames are shown.
    pub present_mode: PresentMode,
    /// How many frames, the one being recorded included, may be unfinished at once. At least 1.
    pub frames_in_flight: u32,
}

impl SwapChainDesc {
    /// Three `B8G8R8A8Unorm` buffers with vsync, and two frames in flight.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            label: String::new(),
            extent: [width, height],
            format: Format::B8G8R8A8Unorm,
            color_space: ColorSpace::Srgb,
            buffers: 3,
            present_mode: PresentMode::Vsync,
            frames_in_flight: 2,
        }
    }

    /// Chooses the colour space, and its default format with it.
    #[must_use]
    pub fn color_space(self, color_space: ColorSpace) -> Self {
        Self { color_space, format: color_space.formats()[0], ..self }
    }

    setters! {
        /// Names it.
        label: into String,
        /// Chooses the format.
        format: Format,
        /// Sets the number of buffers.
        buffers: u32,
        /// Chooses vsync or tearing.
        present_mode: PresentMode,
        /// Bounds how far the CPU runs ahead.
        frames_in_flight: u32,
    }
}

/// What a window can show at the moment. It changes when the window moves to another display.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PresentSupport {
    /// The colour spaces that the swap chain can be given.
    pub color_spaces: Vec<ColorSpace>,
    /// Whether [`PresentMode::Tearing`] really skips the wait for a vertical blank.
    pub tearing: bool,
}

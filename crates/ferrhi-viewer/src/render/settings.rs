//! What the user can choose.

/// How a frame is drawn.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// What fills the picture.
    pub show: Show,
    /// Stops of brightness.
    pub exposure: f32,
    /// Whether the sun casts shadows.
    pub shadows: bool,
    /// Whether what is brighter than white glows.
    pub glow: bool,
    /// Coloured lamps around the scene, besides its own. At most [`Self::MOST_LAMPS`] are lit.
    pub lamps: u32,
    /// The nits of white on an HDR display.
    pub white: f32,
    /// The nits that highlights approach on an HDR display.
    pub peak: f32,
}

impl Settings {
    /// How many [`lamps`](Self::lamps) there are.
    pub const MOST_LAMPS: u32 = 1024;
}

impl Default for Settings {
    fn default() -> Self {
        let show = Show::Picture;
        Self {
            show,
            exposure: 0.0,
            shadows: true,
            glow: true,
            lamps: 0,
            white: 203.0,
            peak: 1000.0,
        }
    }
}

macro_rules! shows {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// The finished picture, or one of the targets on the way to it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Show {
            $($(#[$doc])* $variant,)*
        }

        impl Show {
            /// All of them, in the order that `ps_inspect` counts them in.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name on the command line and in the panel.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

shows! {
    /// The finished picture.
    Picture "picture",
    /// The base colour.
    Color "color",
    /// The normal in the world.
    Normal "normal",
    /// The roughness.
    Roughness "roughness",
    /// How metallic the surface is.
    Metallic "metallic",
    /// The ambient occlusion.
    Occlusion "occlusion",
    /// The light that surfaces give off.
    Emission "emission",
    /// The depth, white in front.
    Depth "depth",
    /// The shadow map.
    Shadow "shadow",
    /// How many lights reach into each tile.
    Lights "lights",
    /// How many transparent fragments each pixel has.
    Layers "layers",
    /// The blurred highlights.
    Glow "glow",
}

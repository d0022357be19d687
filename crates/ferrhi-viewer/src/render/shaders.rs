//! The entry points, their committed packages, and their sources.

use ferrhi::{Result, ShaderPackage};

macro_rules! shaders {
    ($($file:literal: $($entry:ident)*;)*) => {
        #[derive(Clone)]
        pub(crate) struct Shaders {
            $($(pub(super) $entry: ShaderPackage,)*)*
        }

        impl Shaders {
            pub(crate) fn built_in() -> Result<Self> {
                Ok(Self {$($(
                    $entry: ShaderPackage::from_bytes(include_bytes!(concat!(
                        "../../shaders/compiled/", $file, ".", stringify!($entry), ".fshader"
                    )))?,
                )*)*})
            }

            /// Each package, after the names of its file and its entry point.
            pub(crate) fn each(&mut self) -> Vec<(&'static str, &'static str, &mut ShaderPackage)> {
                vec![$($((concat!($file, ".hlsl"), stringify!($entry), &mut self.$entry),)*)*]
            }
        }
    };
}

shaders! {
    "surface": vs_surface vs_shadow ps_shadow ps_opaque ps_masked ps_transparent;
    "lighting": cs_cull ps_light ps_resolve;
    "display": vs_cover ps_glare ps_blur ps_tone_map ps_display ps_inspect;
}

macro_rules! sources {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("../../shaders/", $name)))),*] };
}

/// Each file's name and text.
pub(crate) const SOURCES: [(&str, &str); 6] = sources! {
    "frame.hlsli" "shading.hlsli" "targets.hlsli" "surface.hlsl" "lighting.hlsl" "display.hlsl"
};

//! The cases, a file for each group.

/// Lists the functions that are the cases of a group. One that is left out is dead code.
macro_rules! cases {
    ($($name:ident,)*) => {
        pub(super) const CASES: &[$crate::Case] = &[$($crate::Case {
            path: concat!(module_path!(), "::", stringify!($name)),
            run: $name,
        }),*];
    };
}

macro_rules! groups {
    ($($group:ident,)*) => {
        pub(crate) const GROUPS: &[&[$crate::Case]] = &[$($group::CASES),*];
    };
}

mod barriers;
mod basics;
mod binding;
mod bindless;
mod blend;
mod buffers;
mod bundles;
mod cache;
mod clears;
mod compressed;
mod copies;
mod depth_stencil;
mod device;
mod draws;
mod formats;
mod heaps;
mod images;
mod indirect;
mod input;
mod labels;
mod language;
mod lifetimes;
mod mips;
mod misuse_commands;
mod misuse_creation;
mod model;
mod packing;
mod passes;
mod pipelines;
mod precision;
mod queries;
mod queues;
mod raster;
mod readback;
mod rebinding;
mod samplers;
mod scopes;
mod semantics;
mod stages;
mod textures;
mod viewports;

groups! {
    basics,
    buffers,
    formats,
    compressed,
    textures,
    samplers,
    scopes,
    copies,
    clears,
    mips,
    readback,
    input,
    draws,
    raster,
    blend,
    depth_stencil,
    passes,
    viewports,
    indirect,
    queries,
    stages,
    labels,
    pipelines,
    cache,
    misuse_creation,
    misuse_commands,
    lifetimes,
    device,
    bundles,
    barriers,
    binding,
    rebinding,
    bindless,
    queues,
    heaps,
    images,
    model,
    packing,
    language,
    semantics,
    precision,
}

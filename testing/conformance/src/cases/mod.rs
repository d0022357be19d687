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

mod basics;
mod semantics;
mod language;
mod packing;
mod heaps;
mod queues;
mod bindless;
mod binding;
mod pipelines;
mod misuse_creation;
mod misuse_commands;
mod lifetimes;
mod device;
mod bundles;
mod barriers;

groups! {
    basics,
    pipelines,
    misuse_creation,
    misuse_commands,
    lifetimes,
    device,
    bundles,
    barriers,
    binding,
    bindless,
    queues,
    heaps,
    packing,
    language,
    semantics,
}

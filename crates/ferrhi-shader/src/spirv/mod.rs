//! Passes over SPIR-V, each of which closes one gap between what a front end writes and what
//! Direct3D means.

pub(crate) mod arithmetic;
pub(crate) mod buffers;
pub(crate) mod distances;
mod editor;
mod extent;
mod guard;
pub(crate) mod interface;
pub(crate) mod names;
pub(crate) mod retype;
pub(crate) mod shape;
mod words;

pub(crate) use editor::{Editor, Type, id_at, ids, literal_at};

//! An Objective-C runtime, as far as the `objc2` bindings need one.

mod class;
mod exports;
mod method;
mod object;
mod properties;

pub(crate) use class::{Class, Methods, class, current_selector};
pub(crate) use exports::{start_counting, stop_counting};
pub(crate) use method::{Array, Out};
pub(crate) use object::{AnyId, Id, Object, live_objects};
pub(crate) use properties::{Descriptor, Plain};

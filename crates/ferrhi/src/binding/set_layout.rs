//! What the binding sets of one register space hold.

use std::sync::atomic::{AtomicU64, Ordering};

use ferrhi_backend::contract::{LayoutEntry, Object, SetLayoutHandle};
use ferrhi_backend::ensure;
use ferrhi_backend::shader::{ShaderBinding, ShaderPackage};

use super::entries;
use crate::device::Core;
use crate::lifetime::{Owned, Record};
use crate::name::debug_as_name;
use crate::{BindingKind, Device, Register, Result};

/// The layout of binding sets, to be created.
///
/// Registers that are given in space 0 are taken to be in the layout's space.
#[derive(Clone, Debug)]
pub struct BindingSetLayoutDesc {
    space: u32,
    entries: Vec<LayoutEntry>,
}

impl BindingSetLayoutDesc {
    /// No registers yet, of `space`.
    pub fn new(space: u32) -> Self {
        Self { space, entries: Vec::new() }
    }

    /// Adds every register of the space that `shader` uses, but for unbounded arrays.
    #[must_use]
    pub fn shader(mut self, shader: &ShaderPackage) -> Self {
        let bindings = shader.reflection().bindings.iter().filter(|binding| {
            binding.register.space == self.space && binding.count != ShaderBinding::UNBOUNDED
        });
        self.entries.extend(bindings.map(entries::of_binding));
        self
    }

    /// Takes a register out again, to leave it to a slot or a static sampler.
    #[must_use]
    pub fn without(mut self, register: Register) -> Self {
        let register = in_space(register, self.space);
        self.entries.retain(|it| it.register != register && it.register != register.counter());
        self
    }

    /// Adds one register.
    #[must_use]
    pub fn entry(self, register: Register, kind: BindingKind) -> Self {
        self.entry_array(register, kind, 1)
    }

    /// Adds an array of `count` registers.
    #[must_use]
    pub fn entry_array(mut self, first: Register, kind: BindingKind, count: u32) -> Self {
        self.entries.push(LayoutEntry { register: in_space(first, self.space), kind, count });
        self
    }
}

pub(super) fn in_space(register: Register, space: u32) -> Register {
    if register.space == 0 { register.space(space) } else { register }
}

/// Which registers of one space a [`BindingSet`](crate::BindingSet) supplies.
///
/// Layouts of equal registers are one object, and compare equal. A set fits the pipelines that
/// were made with its layout.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BindingSetLayout {
    pub(super) shape: Owned<SetShape>,
}

pub(super) struct SetShape {
    pub(super) raw: SetLayoutHandle,
    pub(super) id: u64,
    pub(super) space: u32,
    pub(super) entries: Vec<LayoutEntry>,
}

impl Record for SetShape {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::SetLayout(self.raw)) }
    }
}

/// A number that no other layout of any device has or will have.
pub(super) fn unique_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Device {
    /// Creates the layout of binding sets, or shares the live one of the same registers.
    pub fn create_binding_set_layout(
        &self,
        desc: BindingSetLayoutDesc,
    ) -> Result<BindingSetLayout> {
        let (core, space) = (self.core(), desc.space);
        let create = || {
            let entries = entries::merge(core, desc.entries)?;
            ensure!(
                !entries.is_empty() && entries.iter().all(|entry| entry.register.space == space),
                InvalidDescription,
                "it lists {:?}; give it at least one register, and only ones of its own space",
                entries.iter().map(|entry| entry.register).collect::<Vec<_>>()
            );
            self.shared.layouts.sets.get(entries.clone(), || {
                // SAFETY: the entries are sorted, checked, and of one space.
                let raw = core.watch(unsafe { core.raw.create_set_layout(&entries) })?;
                Ok(Owned::new(core, SetShape { raw, id: unique_id(), space, entries }, Vec::new()))
            })
        };
        let shape = create().map_err(|error| error.about(describe(space)))?;
        Ok(BindingSetLayout { shape })
    }
}

impl BindingSetLayout {
    /// The register space that its sets are for.
    pub fn space(&self) -> u32 {
        self.shape.space
    }
}

fn describe(space: u32) -> String {
    format!("the binding set layout of space {space}")
}

debug_as_name!(BindingSetLayout, |layout| describe(layout.space()));

//! Binding sets: the registers of one space, filled and checked once.

use ferrhi_backend::contract::{Object, SetElement, SetHandle};
use ferrhi_backend::{ensure, error, setters};

use super::set_layout::in_space;
use super::slots::sized_for;
use super::{Access, Binding, Bound, Fit, entries};
use crate::device::{Core, DeviceId};
use crate::lifetime::{Member, Owned, Record, compared_by_identity};
use crate::name::{Name, debug_as_name};
use crate::{BindingKind, BindingSetLayout, Device, Register, RegisterClass, Result};

/// A binding set to be created.
#[derive(Clone, Debug)]
pub struct BindingSetDesc<'a> {
    label: String,
    layout: &'a BindingSetLayout,
    bindings: Vec<(Register, Binding<'a>)>,
}

impl<'a> BindingSetDesc<'a> {
    /// A set of `layout` with nothing in it yet. A `b`, `t` or `s` register that is left so reads
    /// zero; a `u` register must be filled.
    pub fn new(layout: &'a BindingSetLayout) -> Self {
        Self { label: String::new(), layout, bindings: Vec::new() }
    }

    /// Puts `binding` in `register`. A register of space 0 is taken to be in the layout's space.
    #[must_use]
    pub fn bind(mut self, register: Register, binding: impl Into<Binding<'a>>) -> Self {
        self.bindings.push((in_space(register, self.layout.space()), binding.into()));
        self
    }

    setters! {
        /// Names it.
        label: into String,
    }
}

/// Resources for the registers of one space, which it keeps alive. It never changes.
#[derive(Clone)]
pub struct BindingSet {
    // What a bind reads is kept here, so that it follows no pointer.
    pub(super) raw: SetHandle,
    pub(super) fit: Fit,
    pub(crate) contents: Owned<SetContents>,
}

pub(crate) struct SetContents {
    pub(super) raw: SetHandle,
    pub(super) layout: u64,
    pub(super) space: u32,
    pub(crate) device: DeviceId,
    pub(crate) name: String,
    /// What shaders touch through the set, the watched resources first.
    accesses: Vec<Access>,
    watched: usize,
}

impl SetContents {
    pub(crate) fn accesses(&self, all: bool) -> &[Access] {
        if all { &self.accesses } else { &self.accesses[..self.watched] }
    }
}

impl Record for SetContents {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::Set(self.raw)) }
    }
}

impl Device {
    /// Creates a binding set. Everything in it is checked now, so binding it checks nothing again.
    pub fn create_binding_set(&self, desc: BindingSetDesc<'_>) -> Result<BindingSet> {
        let name = Name("binding set", &desc.label);
        self.fill_set(&desc, name).map_err(|error| error.about(name))
    }

    fn fill_set(&self, desc: &BindingSetDesc, name: Name) -> Result<BindingSet> {
        let (core, shape) = (self.core(), &desc.layout.shape);
        core.id.owns(shape.core().id, "its layout")?;
        let mut given = std::collections::BTreeMap::new();
        for &(register, binding) in &desc.bindings {
            let mut listed = shape.entries.iter();
            ensure!(
                listed.any(|it| (it.register..it.register.element(it.count)).contains(&register)),
                LayoutMismatch,
                "its layout has no {register}; leave that out, or add it to the layout"
            );
            given.insert(register, binding.for_register(core.id, register)?);
        }

        let mut members: Vec<Member> = vec![shape.member()];
        let mut accesses = Vec::new();
        let mut elements = Vec::new();
        for (register, kind) in entries::elements(&shape.entries) {
            let stand_in;
            let bound = match given.get(&register.counted().unwrap_or(register)) {
                Some(&bound) => bound,
                None if register.class == RegisterClass::Unordered => {
                    return Err(error!(
                        MissingBinding,
                        "{register} is empty; bind something for shaders to write"
                    ));
                }
                None => {
                    stand_in = self.stand_in(kind)?;
                    stand_in.binding().for_register(core.id, register)?
                }
            };
            members.push(bound.member());
            accesses.extend(bound.accesses(register.class));
            elements.push(match (bound, kind) {
                (Bound::Constants(_, range), BindingKind::ConstantBuffer(size)) => {
                    SetElement::Constants(sized_for(range, register, size.into())?)
                }
                (Bound::View(view), _) => {
                    SetElement::Descriptor(view.for_register(register)?.descriptor(register, kind)?)
                }
                (Bound::Constants(..), _) => unreachable!("only `b` registers take constants"),
            });
        }
        accesses.sort_by_key(|(part, _)| !part.resource.watched);
        let watched = accesses.partition_point(|(part, _)| part.resource.watched);

        // SAFETY: each element fits its entry, and `members` keeps them and the layout alive.
        let raw = core.watch(unsafe { core.raw.create_set(&desc.label, shape.raw, &elements) })?;
        let contents = SetContents {
            raw,
            layout: shape.id,
            space: shape.space,
            device: core.id,
            name: name.to_string(),
            accesses,
            watched,
        };
        Ok(BindingSet {
            raw,
            fit: if watched == 0 { Fit::of_set(shape.id, shape.space) } else { Fit::NO_ROUTE },
            contents: Owned::new(core, contents, members),
        })
    }
}

debug_as_name!(BindingSet, |set| set.contents.name);
compared_by_identity!(BindingSet, contents);

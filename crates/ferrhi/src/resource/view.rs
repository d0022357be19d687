//! The record behind everything that goes into a `t`, `u` or `s` register.

use std::sync::Mutex;

use ferrhi_backend::contract::{BindlessTable, DescriptorHandle, Object, State};
use ferrhi_backend::error;

use super::Part;
use super::texture_view::Shape;
use crate::binding::Access;
use crate::device::{Core, DeviceId};
use crate::lifetime::{Record, Ref, lock};
use crate::name::KeptName;
use crate::{BindingKind, Error, Register, RegisterClass, Result};

/// A native view or sampler, and the declarations that it fits.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    pub(crate) handle: DescriptorHandle,
    /// The most telling one first.
    pub(crate) kinds: [BindingKind; 2],
}

/// A buffer view, a texture view or a sampler.
pub(crate) struct View {
    pub(crate) device: DeviceId,
    /// Its resource's [`watched`](super::Resource::watched).
    pub(crate) watched: bool,
    /// For a `t` or `s` register.
    pub(crate) read: Option<Descriptor>,
    /// For a `u` register.
    pub(crate) write: Option<Descriptor>,
    pub(crate) attachment: Option<DescriptorHandle>,
    /// What it shows. A sampler shows nothing.
    pub(crate) part: Option<Part>,
    pub(super) shape: Option<Shape>,
    pub(crate) counter: Option<Ref<View>>,
    pub(crate) name: KeptName,
    /// Wraps its handles for their destruction, unless a swap chain owns them.
    pub(crate) object: Option<fn(DescriptorHandle) -> Object>,
    pub(crate) bindless: Mutex<Option<(BindlessTable, u32)>>,
}

impl View {
    /// A view with no native objects yet.
    pub(crate) fn new(core: &Core, name: impl Into<KeptName>, part: Option<Part>) -> Self {
        Self {
            device: core.id,
            watched: part.is_some_and(|part| part.resource.watched),
            read: None,
            write: None,
            attachment: None,
            part,
            shape: None,
            counter: None,
            name: name.into(),
            object: None,
            bindless: Mutex::new(None),
        }
    }

    /// Adds the native objects with `create`, and destroys them again if it fails half way.
    pub(crate) fn fill(
        mut self,
        core: &Core,
        object: fn(DescriptorHandle) -> Object,
        create: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Self> {
        self.object = Some(object);
        if let Err(error) = core.watch(create(&mut self)) {
            // SAFETY: nothing else has seen the view.
            unsafe { self.release(core) };
            return Err(error.about(self.name));
        }
        Ok(self)
    }

    /// The native object for a register that a shader declares as `kind`.
    #[inline]
    pub(crate) fn descriptor(
        &self,
        register: Register,
        kind: BindingKind,
    ) -> Result<DescriptorHandle> {
        match self.for_class(register.class) {
            Some(Descriptor { handle, kinds }) if kinds[0] == kind || kinds[1] == kind => {
                Ok(*handle)
            }
            _ => Err(self.mismatch(register, Some(kind))),
        }
    }

    #[inline]
    pub(crate) fn for_class(&self, class: RegisterClass) -> &Option<Descriptor> {
        match class {
            RegisterClass::Unordered => &self.write,
            _ => &self.read,
        }
    }

    /// Why it does not fit `register`, where a shader may have declared `kind`.
    #[cold]
    pub(crate) fn mismatch(&self, register: Register, kind: Option<BindingKind>) -> Error {
        let name = &self.name;
        match (self.for_class(register.class), self.part, register.class) {
            (None, Some(_), RegisterClass::Resource) => error!(
                MissingUsage,
                "{name} cannot be read in {register}; create its resource with SHADER_RESOURCE"
            ),
            (None, Some(_), RegisterClass::Unordered) => error!(
                MissingUsage,
                "{name} cannot be written in {register}; create its resource with \
                 UNORDERED_ACCESS, and view it in a format that shaders can write"
            ),
            (descriptor, ..) => {
                let what = descriptor.map_or(String::new(), |it| format!(", a {},", it.kinds[0]));
                let wanted = kind.map_or(String::new(), |kind| format!(", which is a {kind}"));
                error!(
                    BindingMismatch,
                    "{name}{what} does not fit {register}{wanted}; bind a view or sampler of the \
                     kind that the shader declares"
                )
            }
        }
    }

    /// What a shader touches through it in a register of `class`: its resource, and its counter.
    pub(crate) fn accesses(&self, class: RegisterClass) -> [Option<Access>; 2] {
        if class != RegisterClass::Unordered {
            return [self.part.map(|part| (part, State::Read)), None];
        }
        let counter = self.counter.and_then(|counter| counter.part);
        [self.part, counter].map(|part| Some((first_mip(part?), State::UnorderedAccess)))
    }

    /// The view that goes into `register`: its counter, if the register is one for a counter.
    #[inline]
    pub(crate) fn for_register(&self, register: Register) -> Result<&Self> {
        let Some(owner) = register.counted() else { return Ok(self) };
        self.counter.as_deref().ok_or_else(|| {
            error!(
                BindingMismatch,
                "{} has no counter, but the shader counts with {owner}; bind a view made with \
                 BufferViewDesc::counter",
                self.name
            )
        })
    }
}

/// The one mip of a view that shaders write and passes draw to.
pub(crate) fn first_mip(mut part: Part) -> Part {
    part.range.mip_count = 1;
    part
}

impl Record for View {
    unsafe fn release(&self, core: &Core) {
        if let Some((table, index)) = *lock(&self.bindless) {
            // SAFETY: every list that could read the index has finished.
            unsafe { core.bindless.remove(core, table, index) };
        }
        let descriptors = [self.read, self.write].into_iter().flatten().map(|it| it.handle);
        for handle in descriptors.chain(self.attachment) {
            if let Some(object) = self.object {
                // SAFETY: the caller promises that nothing uses it.
                unsafe { core.raw.destroy(object(handle)) };
            }
        }
    }
}

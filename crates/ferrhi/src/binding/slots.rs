//! What is bound to each register, and sending what has changed to the backend before a draw.
//!
//! A bind is a store into a table that is indexed by register. Unless it could also take a
//! [route](super::staged), the next draw walks the elements of the pipeline's layout to fill them.

use ferrhi_backend::contract::{BufferRange, DescriptorHandle, DrawEncoder, SetHandle, State};
use ferrhi_backend::{ensure, error};

use super::layout::{ConstantSlot, ViewSlot};
use super::set::SetContents;
use super::staged::{ConstantRoute, Fit, Staged, TextureRoute};
use super::stand_in::StandIn;
use super::table::{Table, key};
use super::{Bound, Signature};
use crate::lifetime::Ref;
use crate::pipeline::Program;
use crate::resource::{Part, View};
use crate::{
    BindingKind, BindingSet, Device, Limits, Queue, Register, RegisterClass, Result, TextureView,
};

/// Something that a shader touches, and the state that it must be in.
pub(crate) type Access = (Part, State);

#[derive(Clone, Copy)]
struct BoundSet {
    raw: SetHandle,
    layout: u64,
    contents: Ref<SetContents>,
}

bitflags::bitflags! {
    /// What has changed since the last draw, other than through a route.
    #[derive(Clone, Copy, PartialEq)]
    struct Stale: u8 {
        const PIPELINE = 1;
        const PUSH_CONSTANTS = 1 << 1;
        const CONSTANTS = 1 << 2;
        const VIEWS = 1 << 3;
        const SETS = 1 << 4;
    }
}

/// The bindings of a render pass, or the compute bindings of a list.
pub(crate) struct Slots {
    stale: Stale,
    program: Option<Program>,
    push_constants: [u32; Limits::PUSH_CONSTANT_SIZE as usize / 4],
    constants: Table<(Option<BufferRange>, ConstantRoute), 16>,
    /// The buffers of `constants`, which only dispatches need.
    constant_buffers: Table<Option<Part>, 16>,
    /// For `t`, `u` and `s` registers. Only the first have routes.
    views: [Table<(Option<Ref<View>>, TextureRoute), 64>; 3],
    sets: Table<Option<BoundSet>, 8>,
    staged: Staged,
}

impl Slots {
    pub(crate) fn new() -> Box<Self> {
        Box::new(Self {
            stale: Stale::all(),
            program: None,
            push_constants: [0; _],
            constants: Table::new(),
            constant_buffers: Table::new(),
            views: std::array::from_fn(|_| Table::new()),
            sets: Table::new(),
            staged: Staged::new(),
        })
    }

    /// Unbinds everything.
    pub(crate) fn clear(&mut self) {
        (self.program, self.staged.signature) = (None, None);
        self.push_constants.fill(0);
        self.constants.clear();
        self.views.iter_mut().for_each(Table::clear);
        self.sets.clear();
        self.resend();
    }

    /// Notes that the backend has lost all that it was sent.
    pub(crate) fn resend(&mut self) {
        self.stale = Stale::all();
        self.staged.binding_key = None;
    }

    #[inline]
    pub(crate) fn set_program(&mut self, program: Program) {
        if self.program.is_none_or(|bound| bound.raw != program.raw) {
            self.program = Some(program);
            self.stale |= Stale::PIPELINE;
        }
    }

    pub(crate) fn signature(&self) -> Option<Ref<Signature>> {
        self.program.map(|program| program.signature)
    }

    #[inline]
    fn view(&self, register: Register) -> Option<Ref<View>> {
        self.views[register.class as usize - 1].get(key(register)).0
    }

    fn set_view(&mut self, register: Register, view: Option<Ref<View>>) {
        self.views[register.class as usize - 1].entry(key(register)).0 = view;
        self.stale |= Stale::VIEWS;
    }

    pub(crate) fn bind(&mut self, register: Register, bound: Bound<'_>) {
        match bound {
            Bound::Constants(_, range) => self.bind_constants(register, range),
            Bound::View(view) => self.set_view(register, Some(view.as_ref())),
        }
    }

    /// Binds `texture` to a `t` register if its route shows that it fits, is this device's and is
    /// never watched.
    #[inline(always)]
    pub(crate) fn try_route(&mut self, register: Register, texture: &TextureView) -> bool {
        let (bound, route) = self.views[0].entry(key(register));
        let fits = route.fit == texture.fit;
        if fits && bound.replace(texture.view.as_ref()) != Some(texture.view.as_ref()) {
            self.staged.put_texture(*route, texture.sampled);
        }
        fits
    }

    #[inline(always)]
    pub(crate) fn bind_constants(&mut self, register: Register, range: BufferRange) {
        let (bound, ConstantRoute { size, element }) = self.constants.entry(key(register));
        *bound = Some(range);
        if holds(range, *size) {
            self.staged.put_constants(*element, BufferRange { size: *size, ..range });
        } else {
            self.stale |= Stale::CONSTANTS;
        }
    }

    /// Says which buffer, if any of the program's, the constants in `register` come from.
    pub(crate) fn note_constant_buffer(&mut self, register: Register, buffer: Option<Part>) {
        *self.constant_buffers.entry(key(register)) = buffer;
    }

    pub(crate) fn unbind(&mut self, register: Register) {
        if register.class == RegisterClass::Constant {
            self.constants.entry(key(register)).0 = None;
            self.note_constant_buffer(register, None);
            self.stale |= Stale::CONSTANTS;
        } else {
            self.set_view(register, None);
        }
    }

    #[inline]
    pub(crate) fn bind_set(&mut self, set: &BindingSet) {
        let bound = BoundSet { raw: set.raw, layout: set.layout, contents: set.contents.as_ref() };
        *self.sets.entry(set.space.into()) = Some(bound);
        self.stale |= Stale::SETS;
    }

    #[inline]
    pub(crate) fn push_constants(&mut self, bytes: &[u8]) -> Result<()> {
        let all: &mut [u8] = bytemuck::cast_slice_mut(&mut self.push_constants);
        ensure!(
            bytes.len() <= all.len(),
            LimitExceeded,
            "{} bytes of push constants are more than {}; use set_constants",
            bytes.len(),
            all.len()
        );
        all[..bytes.len()].copy_from_slice(bytes);
        self.stale |= Stale::PUSH_CONSTANTS;
        Ok(())
    }

    /// Sends the backend what it lacks for a draw or dispatch. `queue` is that of a dispatch.
    ///
    /// After an error there must be no draw, and a [`resend`](Self::resend) before the next flush.
    ///
    /// # Safety
    /// The program is of the kind that `encoder` expects now, and all that was bound is its
    /// device's and is in the state that its register needs.
    #[inline(always)]
    pub(crate) unsafe fn flush(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        device: &Device,
        queue: Option<Queue>,
    ) -> Result<()> {
        // SAFETY: the pipeline comes first, and all that is staged or sent is checked against its
        // layout, by a walk or by a route. The caller vouches for the rest.
        unsafe {
            if !self.stale.is_empty() {
                if self.stale.intersects(Stale::PIPELINE | Stale::CONSTANTS | Stale::VIEWS) {
                    self.stage(encoder, device, queue)?;
                }
                let stale = std::mem::replace(&mut self.stale, Stale::empty());
                let signature = self.staged.signature.expect("a pipeline has been sent");
                if stale.contains(Stale::SETS) {
                    self.flush_sets(encoder, &signature)?;
                }
                let words = signature.layout.push_constant_size as usize / 4;
                if stale.contains(Stale::PUSH_CONSTANTS) && words > 0 {
                    encoder.set_push_constants(&self.push_constants[..words]);
                }
            }
            self.staged.send(encoder);
        }
        Ok(())
    }

    /// Sends the pipeline if it is new, and fills the elements that no route has.
    #[inline(never)]
    unsafe fn stage(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        device: &Device,
        queue: Option<Queue>,
    ) -> Result<()> {
        let Some(Program { raw, binding_key, signature }) = self.program else {
            return Err(error!(MissingPipeline, "no pipeline is bound; call bind_pipeline first"));
        };
        if self.stale.contains(Stale::PIPELINE) {
            // SAFETY: as for `flush`.
            unsafe { encoder.set_pipeline(raw) };
            let is_new = self.staged.signature != Some(signature);
            if is_new {
                self.reroute(&signature, device);
            }
            if is_new || self.staged.binding_key != Some(binding_key) {
                self.staged.reset(signature, binding_key);
                self.stale = Stale::all();
            }
        }
        if self.stale.contains(Stale::CONSTANTS) {
            for (element, slot) in (0..).zip(&signature.constants) {
                let range = match self.constants.get(key(slot.register)).0 {
                    Some(range) => sized_for(range, slot.register, slot.size)?,
                    None => zero_constants(slot, device)?,
                };
                self.staged.put_constants(element, range);
            }
        }
        if self.stale.contains(Stale::VIEWS) {
            for (element, slot) in (0..=u8::MAX).zip(&signature.slots) {
                let &ViewSlot { register, bound_at, kind, .. } = slot;
                let handle = match self.view(bound_at) {
                    Some(view) => view.for_register(register)?.descriptor(register, kind)?,
                    None => zero_view(slot, device, queue)?,
                };
                self.staged.put_view(element, handle);
            }
        }
        Ok(())
    }

    /// Replaces the routes of the staged layout with those of `next`.
    fn reroute(&mut self, next: &Signature, device: &Device) {
        let is_read = |slot: &&ViewSlot| slot.register.class == RegisterClass::Resource;
        if let Some(last) = self.staged.signature {
            for slot in &last.constants {
                self.constants.entry(key(slot.register)).1 = ConstantRoute::default();
            }
            for slot in last.slots.iter().filter(is_read) {
                self.views[0].entry(key(slot.register)).1 = TextureRoute::default();
            }
        }
        for (element, slot) in (0..).zip(&next.constants) {
            self.constants.entry(key(slot.register)).1 = ConstantRoute { size: slot.size, element };
        }
        for (element, slot) in (0..64).zip(&next.slots) {
            if let Some(fit) = Fit::of(device.core().id, slot.kind) {
                self.views[0].entry(key(slot.register)).1 = TextureRoute { fit, element };
            }
        }
    }

    #[inline(always)]
    unsafe fn flush_sets(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        signature: &Signature,
    ) -> Result<()> {
        let pairs = signature.sets.iter().zip(&mut self.staged.sets);
        for (index, (&(space, layout), sent)) in pairs.enumerate() {
            let set = self.sets.entry(space.into()).as_ref();
            let Some(&BoundSet { raw, .. }) = set.filter(|set| set.layout == layout) else {
                return Err(wrong_set(set, space));
            };
            if raw != *sent {
                *sent = raw;
                // SAFETY: the set is of the layout that the signature has at this index.
                unsafe { encoder.set_binding_set(index, raw) };
            }
        }
        Ok(())
    }

    /// Calls `visit` for what the pipeline's shaders touch: what is watched, or else `all`.
    pub(crate) fn each_access(
        &self,
        all: bool,
        mut visit: impl FnMut(Access) -> Result<()>,
    ) -> Result<()> {
        let Some(signature) = self.signature() else { return Ok(()) };
        let mut visit =
            |it @ (part, _): Access| if all || part.resource.watched { visit(it) } else { Ok(()) };
        let constants = signature
            .constants
            .iter()
            .filter_map(|slot| Some((self.constant_buffers.get(key(slot.register))?, State::Read)));
        let views = (signature.slots.iter())
            .filter_map(|slot| Some(self.view(slot.bound_at)?.accesses(slot.register.class)));
        constants.chain(views.flatten().flatten()).try_for_each(&mut visit)?;
        let mut sets = signature.sets.iter().filter_map(|&(space, _)| self.sets.get(space.into()));
        sets.try_for_each(|set| set.contents.accesses(all).iter().copied().try_for_each(&mut visit))
    }

    /// Calls `visit` for the stand-in of each `u` register that the pipeline has and that is unbound.
    pub(crate) fn each_scratch(
        &self,
        device: &Device,
        queue: Queue,
        mut visit: impl FnMut(&StandIn) -> Result<()>,
    ) -> Result<()> {
        let Some(signature) = self.signature() else { return Ok(()) };
        (signature.slots.iter())
            .filter(|slot| slot.register.class == RegisterClass::Unordered)
            .filter(|slot| self.view(slot.bound_at).is_none())
            .try_for_each(|slot| visit(&device.stand_in_on(slot.kind, queue)?))
    }
}

#[cold]
fn wrong_set(set: Option<&BoundSet>, space: u32) -> crate::Error {
    match set {
        None => error!(MissingBinding, "no binding set is bound for space {space}; call bind_set"),
        Some(set) => error!(
            LayoutMismatch,
            "{} has another layout than the pipeline has for space {space}; create both from one \
             BindingSetLayout",
            set.contents.name
        ),
    }
}

/// Whether `range` holds a `cbuffer` of `size` bytes. Constant buffers are padded, so the vector
/// that the range ends in is inside too.
#[inline(always)]
fn holds(range: BufferRange, size: u64) -> bool {
    range.size + 16 > size
}

/// The first `size` bytes of constants that are bound to `register`.
pub(super) fn sized_for(range: BufferRange, register: Register, size: u64) -> Result<BufferRange> {
    ensure!(
        holds(range, size),
        BindingMismatch,
        "{register} is a cbuffer of {size} bytes, but {} are bound; bind at least that many",
        { range.size }
    );
    Ok(BufferRange { size, ..range })
}

#[cold]
fn zero_constants(slot: &ConstantSlot, device: &Device) -> Result<BufferRange> {
    if let Some(&range) = slot.stand_in.get() {
        return Ok(range);
    }
    let stand_in = device.stand_in(BindingKind::ConstantBuffer(0))?;
    let Bound::Constants(_, range) =
        stand_in.binding().for_register(device.core().id, slot.register)?
    else {
        unreachable!("`b` registers take only constants");
    };
    Ok(*slot.stand_in.get_or_init(|| BufferRange { size: slot.size, ..range }))
}

/// The stand-in for `slot`. Only a dispatch, on `queue`, can have one that is written.
#[cold]
fn zero_view(slot: &ViewSlot, device: &Device, queue: Option<Queue>) -> Result<DescriptorHandle> {
    let &ViewSlot { register, kind, .. } = slot;
    let descriptor =
        |stand_in: StandIn| match stand_in.binding().for_register(device.core().id, register)? {
            Bound::View(view) => view.descriptor(register, kind),
            Bound::Constants(..) => unreachable!("only `b` registers take constants"),
        };
    match (slot.stand_in.get(), register.class, queue) {
        (Some(&handle), ..) => Ok(handle),
        (_, RegisterClass::Unordered, Some(queue)) => descriptor(device.stand_in_on(kind, queue)?),
        (_, RegisterClass::Unordered, None) => Err(error!(
            MissingBinding,
            "nothing is bound to {}, and a pass has no stand-in for what shaders write; bind a \
             resource that the pass declares",
            slot.bound_at
        )),
        _ => descriptor(device.stand_in(kind)?).map(|handle| *slot.stand_in.get_or_init(|| handle)),
    }
}

//! What is bound to each register, and staging what has changed before a draw.
//!
//! A bind is a store into a table that is indexed by register. Unless it could also take a
//! [route](super::staged), the next draw walks the elements of the pipeline's layout to fill them.

use ferrhi_backend::contract::{
    BufferHandle, BufferRange, Changes, DescriptorHandle, DrawEncoder, State,
};
use ferrhi_backend::{ensure, error};

use super::layout::{ConstantSlot, ViewSlot};
use super::set::SetContents;
use super::staged::{ConstantRoute, Fit, ROUTED_SPACES, Route, Staged};
use super::stand_in::StandIn;
use super::table::{Table, key};
use super::{Bound, Doubts, Pending, Signature};
use crate::lifetime::Ref;
use crate::pipeline::Program;
use crate::resource::{Part, View};
use crate::{BindingKind, BindingSet, Device, Queue, Register, RegisterClass, Result, TextureView};

/// Something that a shader touches, and the state that it must be in.
pub(crate) type Access = (Part, State);

/// The bindings of a render pass, or the compute bindings of a list.
pub(crate) struct Slots {
    program: Option<Program>,
    /// An empty register holds the null range.
    constants: Table<(BufferRange, ConstantRoute), 16>,
    /// The buffers of `constants`, which only dispatches need.
    constant_buffers: Table<Option<Part>, 16>,
    /// For `t`, `u` and `s` registers. Only the first have routes.
    views: [Table<(Option<Ref<View>>, Route), 64>; 3],
    sets: Table<(Option<Ref<SetContents>>, Route), ROUTED_SPACES>,
    /// Whether textures and sets get routes, and so can be bound unseen.
    has_routes: bool,
    staged: Staged,
}

impl Slots {
    pub(crate) fn new() -> Self {
        Self {
            program: None,
            constants: Table::new(),
            constant_buffers: Table::new(),
            views: std::array::from_fn(|_| Table::new()),
            sets: Table::new(),
            has_routes: false,
            staged: Staged::new(),
        }
    }

    /// Unbinds everything, and says whether textures and sets are to get routes.
    pub(crate) fn restart(&mut self, has_routes: bool) {
        self.constants.clear();
        self.constant_buffers.clear();
        self.views.iter_mut().for_each(Table::clear);
        self.sets.clear();
        (self.program, self.staged.signature, self.has_routes) = (None, None, has_routes);
        self.staged.push_constants().fill(0);
        (self.pending().changes, self.pending().doubts) = (Changes::default(), Doubts::empty());
        self.resend();
    }

    #[inline(always)]
    pub(crate) fn pending(&mut self) -> &mut Pending {
        &mut self.staged.pending
    }

    #[inline]
    fn doubt(&mut self, doubts: Doubts) {
        self.pending().doubts |= doubts;
    }

    /// Notes that the backend has lost all that it was sent.
    pub(crate) fn resend(&mut self) {
        self.doubt(Doubts::UNSTAGED);
        self.staged.binding_key = None;
    }

    #[inline]
    pub(crate) fn set_program(&mut self, program: Program) {
        if self.program.is_none_or(|bound| bound.raw != program.raw) {
            self.program = Some(program);
            self.doubt(Doubts::PIPELINE);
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
        let (bound, _) = self.views[register.class as usize - 1].entry(key(register));
        if std::mem::replace(bound, view) != view {
            self.doubt(Doubts::VIEWS);
        }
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
        let (bound, route) = self.views[0].entry_in_use(key(register));
        let (fits, view) = (route.fit == texture.fit, Some(texture.view.as_ref()));
        if fits && *bound != view {
            *bound = view;
            self.staged.route_texture(*route, texture.sampled);
        }
        fits
    }

    /// The same for a set.
    #[inline(always)]
    pub(crate) fn try_route_set(&mut self, set: &BindingSet) -> bool {
        let (bound, route) = self.sets.entry_in_use(set.fit.space());
        let (fits, contents) = (route.fit == set.fit, Some(set.contents.as_ref()));
        if fits && *bound != contents {
            *bound = contents;
            self.staged.route_set(*route, set.raw);
        }
        fits
    }

    #[inline(always)]
    pub(crate) fn bind_constants(&mut self, register: Register, range: BufferRange) {
        let (bound, route) = self.constants.entry_in_use(key(register));
        if range.size < route.least || bound.size != range.size || bound.buffer != range.buffer {
            self.bind_other_constants(key(register), range.buffer, range.offset, range.size);
        } else if bound.offset != range.offset {
            bound.offset = range.offset;
            self.staged.route_offset(*route, range.offset);
        }
    }

    /// Binds constants that have no route, or that differ from the last in more than their offset.
    #[cold]
    #[inline(never)]
    fn bind_other_constants(&mut self, key: u64, buffer: BufferHandle, offset: u64, size: u64) {
        let (bound, route) = self.constants.entry(key);
        *bound = BufferRange { buffer, offset, size };
        if size < route.least {
            self.doubt(Doubts::CONSTANTS);
        } else {
            self.staged.route_constants(*route, *bound);
        }
    }

    /// Says which buffer, if any of the program's, the constants in `register` come from.
    pub(crate) fn note_constant_buffer(&mut self, register: Register, buffer: Option<Part>) {
        *self.constant_buffers.entry(key(register)) = buffer;
    }

    pub(crate) fn unbind(&mut self, register: Register) {
        if register.class == RegisterClass::Constant {
            self.constants.entry(key(register)).0 = BufferRange::NULL;
            self.note_constant_buffer(register, None);
            self.doubt(Doubts::CONSTANTS);
        } else {
            self.set_view(register, None);
        }
    }

    pub(crate) fn bind_set(&mut self, set: &BindingSet) {
        self.sets.entry(set.contents.space.into()).0 = Some(set.contents.as_ref());
        self.doubt(Doubts::SETS);
    }

    #[inline]
    pub(crate) fn push_constants(&mut self, bytes: &[u8]) -> Result<()> {
        let all = self.staged.push_constants();
        ensure!(
            bytes.len() <= all.len(),
            LimitExceeded,
            "{} bytes of push constants are more than {}; use set_constants",
            bytes.len(),
            all.len()
        );
        all[..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    /// Sends the pipeline if it is new, and fills the elements that no route has. `queue` is that of a
    /// dispatch.
    ///
    /// # Safety
    /// The program is of the kind that `encoder` expects now.
    pub(crate) unsafe fn stage(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        device: &Device,
        queue: Option<Queue>,
    ) -> Result<()> {
        let Some(Program { raw, binding_key, signature }) = self.program else {
            return Err(error!(MissingPipeline, "no pipeline is bound; call bind_pipeline first"));
        };
        if self.pending().doubts.contains(Doubts::PIPELINE) {
            // SAFETY: as the caller promises.
            unsafe { encoder.set_pipeline(raw) };
            let is_new = self.staged.signature != Some(signature);
            if is_new {
                self.reroute(&signature, device);
            }
            if is_new || self.staged.binding_key != Some(binding_key) {
                self.staged.reset(signature, binding_key);
                self.doubt(Doubts::UNSTAGED);
            }
        }
        if self.pending().doubts.contains(Doubts::CONSTANTS) {
            for (element, slot) in (0..).zip(&signature.constants) {
                let range = match self.constants.get(key(slot.register)).0 {
                    range if range == BufferRange::NULL => zero_constants(slot, device)?,
                    range => sized_for(range, slot.register, slot.size)?,
                };
                self.staged.put_constants(element, range);
            }
        }
        if self.pending().doubts.contains(Doubts::VIEWS) {
            for (element, slot) in (0..=u8::MAX).zip(&signature.slots) {
                let &ViewSlot { register, bound_at, kind, .. } = slot;
                let handle = match self.view(bound_at) {
                    Some(view) => view.for_register(register)?.descriptor(register, kind)?,
                    None => zero_view(slot, device, queue)?,
                };
                self.staged.put_view(element, handle);
            }
        }
        if self.pending().doubts.contains(Doubts::SETS) {
            for (element, &(space, layout)) in (0..).zip(&signature.sets) {
                match self.sets.get(space.into()).0 {
                    Some(set) if set.layout == layout => self.staged.put_set(element, set.raw),
                    other => return Err(wrong_set(other, space)),
                }
            }
        }
        self.pending().doubts -= Doubts::UNSTAGED;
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
                self.views[0].entry(key(slot.register)).1 = Route::default();
            }
            for &(space, _) in &last.sets {
                self.sets.entry(space.into()).1 = Route::default();
            }
        }
        for (element, slot) in (0..).zip(&next.constants) {
            let (least, change) = (least_to_hold(slot.size), Changes::constants(element));
            self.constants.entry(key(slot.register)).1 = ConstantRoute { least, element, change };
        }
        if !self.has_routes {
            return;
        }
        for (element, slot) in (0..=u8::MAX).zip(&next.slots) {
            if let Some(fit) = Fit::of(device.core().id, slot.kind) {
                self.views[0].entry(key(slot.register)).1 =
                    Route { fit, element, change: Changes::slot(element) };
            }
        }
        for (element, &(space, layout)) in (0..).zip(&next.sets) {
            self.sets.entry(space.into()).1 =
                Route { fit: Fit::of_set(layout, space), element, change: Changes::set(element) };
        }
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
        let mut sets =
            signature.sets.iter().filter_map(|&(space, _)| self.sets.get(space.into()).0);
        sets.try_for_each(|set| set.accesses(all).iter().copied().try_for_each(&mut visit))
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
fn wrong_set(set: Option<Ref<SetContents>>, space: u32) -> crate::Error {
    match set {
        None => error!(MissingBinding, "no binding set is bound for space {space}; call bind_set"),
        Some(set) => error!(
            LayoutMismatch,
            "{} has another layout than the pipeline has for space {space}; create both from one \
             BindingSetLayout",
            set.name
        ),
    }
}

/// The fewest bytes that hold a `cbuffer` of `size`. Constant buffers are padded, so the vector that
/// a range ends in is inside too.
fn least_to_hold(size: u64) -> u64 {
    size.saturating_sub(15)
}

/// The first `size` bytes of constants that are bound to `register`.
pub(super) fn sized_for(range: BufferRange, register: Register, size: u64) -> Result<BufferRange> {
    ensure!(
        range.size >= least_to_hold(size),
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

//! What is bound to each register, and sending what has changed to the backend before a draw.
//!
//! A bind is a store into a table that is indexed by register. A draw that follows one walks the
//! elements of the pipeline's layout, and passes on those that differ from what the backend has.

use ferrhi_backend::contract::{BufferRange, DescriptorHandle, DrawEncoder, SetHandle, State};
use ferrhi_backend::{ensure, error};

use super::layout::{ConstantSlot, ViewSlot};
use super::set::SetContents;
use super::stand_in::StandIn;
use super::{Bound, Signature};
use crate::lifetime::Ref;
use crate::pipeline::Program;
use crate::resource::{Part, View};
use crate::{BindingKind, BindingSet, Device, Limits, Queue, Register, RegisterClass, Result};

/// Something that a shader touches, and the state that it must be in.
pub(crate) type Access = (Part, State);

/// A map whose usual keys, the low registers of space 0, index an array.
struct Table<T, const DIRECT: usize> {
    direct: [Option<T>; DIRECT],
    rest: Vec<(u64, Option<T>)>,
}

impl<T: Copy, const DIRECT: usize> Table<T, DIRECT> {
    fn new() -> Self {
        Self { direct: [None; DIRECT], rest: Vec::new() }
    }

    fn clear(&mut self) {
        self.direct.fill(None);
        self.rest.clear();
    }

    #[inline]
    fn get(&self, key: u64) -> Option<&T> {
        if key < DIRECT as u64 {
            return self.direct[key as usize].as_ref();
        }
        self.rest.iter().find(|(other, _)| *other == key)?.1.as_ref()
    }

    #[inline]
    fn set(&mut self, key: u64, value: Option<T>) {
        if key < DIRECT as u64 {
            self.direct[key as usize] = value;
        } else if let Some(entry) = self.rest.iter_mut().find(|(other, _)| *other == key) {
            entry.1 = value;
        } else {
            self.rest.push((key, value));
        }
    }
}

#[inline]
fn key(register: Register) -> u64 {
    u64::from(register.space) << 32 | u64::from(register.number)
}

#[derive(Clone, Copy)]
struct BoundSet {
    raw: SetHandle,
    layout: u64,
    contents: Ref<SetContents>,
}

bitflags::bitflags! {
    /// What the backend may not have yet.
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
    constants: Table<BufferRange, 16>,
    /// The buffers of `constants`, which only dispatches need.
    constant_buffers: Table<Part, 16>,
    /// By class. That of constants stays empty.
    views: [Table<Ref<View>, 64>; 4],
    sets: Table<BoundSet, 8>,
    sent: Sent,
}

/// What the backend has, element by element of the layout.
struct Sent {
    /// The layout's id and the binding key.
    binding: Option<(u64, u64)>,
    constants: [BufferRange; Limits::CONSTANT_SLOTS],
    views: Vec<DescriptorHandle>,
    sets: Vec<SetHandle>,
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
            sent: Sent {
                binding: None,
                constants: [BufferRange::NULL; _],
                views: Vec::new(),
                sets: Vec::new(),
            },
        })
    }

    /// Unbinds everything.
    pub(crate) fn clear(&mut self) {
        self.program = None;
        self.push_constants.fill(0);
        self.constants.clear();
        self.views.iter_mut().for_each(Table::clear);
        self.sets.clear();
        self.resend();
    }

    /// Notes that the backend has lost all that it was sent.
    pub(crate) fn resend(&mut self) {
        self.stale = Stale::all();
        self.sent.binding = None;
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

    #[inline(always)]
    pub(crate) fn bind(&mut self, register: Register, bound: Bound<'_>) {
        match bound {
            Bound::Constants(_, range) => self.bind_constants(register, range),
            Bound::View(view) => {
                self.views[register.class as usize].set(key(register), Some(view.as_ref()));
                self.stale |= Stale::VIEWS;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn bind_constants(&mut self, register: Register, range: BufferRange) {
        self.constants.set(key(register), Some(range));
        self.stale |= Stale::CONSTANTS;
    }

    /// Says which buffer, if any of the program's, the constants in `register` come from.
    pub(crate) fn note_constant_buffer(&mut self, register: Register, buffer: Option<Part>) {
        self.constant_buffers.set(key(register), buffer);
    }

    pub(crate) fn unbind(&mut self, register: Register) {
        if register.class == RegisterClass::Constant {
            self.constants.set(key(register), None);
            self.constant_buffers.set(key(register), None);
            self.stale |= Stale::CONSTANTS;
        } else {
            self.views[register.class as usize].set(key(register), None);
            self.stale |= Stale::VIEWS;
        }
    }

    #[inline]
    pub(crate) fn bind_set(&mut self, set: &BindingSet) {
        let bound = BoundSet { raw: set.raw, layout: set.layout, contents: set.contents.as_ref() };
        self.sets.set(set.space.into(), Some(bound));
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
        if self.stale.is_empty() {
            return Ok(());
        }
        let Some(program) = &self.program else {
            return Err(error!(MissingPipeline, "no pipeline is bound; call bind_pipeline first"));
        };
        let signature = program.signature;
        // SAFETY: the pipeline comes first, and each `flush_` checks what it sends against the
        // pipeline's layout. The caller vouches for the rest.
        unsafe {
            if self.stale.contains(Stale::PIPELINE) {
                self.flush_pipeline(encoder, *program);
            }
            if self.stale.contains(Stale::CONSTANTS) {
                self.flush_constants(encoder, &signature, device)?;
            }
            if self.stale.contains(Stale::SETS) {
                self.flush_sets(encoder, &signature)?;
            }
            if self.stale.contains(Stale::VIEWS) {
                self.flush_views(encoder, &signature, device, queue)?;
            }
            if self.stale.contains(Stale::PUSH_CONSTANTS) {
                let words = signature.layout.push_constant_size as usize / 4;
                if words > 0 {
                    encoder.set_push_constants(&self.push_constants[..words]);
                }
            }
        }
        self.stale = Stale::empty();
        Ok(())
    }

    unsafe fn flush_pipeline(&mut self, encoder: &mut dyn DrawEncoder, program: Program) {
        // SAFETY: as for `flush`.
        unsafe { encoder.set_pipeline(program.raw) };
        let (signature, sent) = (&program.signature, &mut self.sent);
        let binding = Some((signature.id, program.binding_key));
        if sent.binding != binding {
            sent.binding = binding;
            sent.constants[..signature.constants.len()].fill(BufferRange::NULL);
            sent.views.clear();
            sent.views.resize(signature.slots.len(), DescriptorHandle::NULL);
            sent.sets.clear();
            sent.sets.resize(signature.sets.len(), SetHandle::NULL);
            self.stale = Stale::all();
        }
        self.stale.remove(Stale::PIPELINE);
    }

    #[inline(always)]
    unsafe fn flush_constants(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        signature: &Signature,
        device: &Device,
    ) -> Result<()> {
        let sent = &mut self.sent.constants[..signature.constants.len()];
        let mut changed = 0;
        for (index, (slot, sent)) in signature.constants.iter().zip(&mut *sent).enumerate() {
            let range = match self.constants.get(key(slot.register)) {
                Some(&range) => sized_for(range, slot.register, slot.size),
                None => zero_constants(slot, device),
            };
            let range = range?;
            changed |=
                u32::from(range.offset != sent.offset || range.buffer != sent.buffer) << index;
            *sent = range;
        }
        if changed != 0 {
            // SAFETY: each range is aligned, and of its entry's size.
            unsafe { encoder.set_constants(sent, changed) };
        }
        Ok(())
    }

    #[inline(always)]
    unsafe fn flush_sets(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        signature: &Signature,
    ) -> Result<()> {
        let pairs = signature.sets.iter().zip(&mut self.sent.sets);
        for (index, (&(space, layout), sent)) in pairs.enumerate() {
            let Some(set) = self.sets.get(space.into()).filter(|set| set.layout == layout) else {
                return Err(self.wrong_set(space));
            };
            if set.raw != *sent {
                *sent = set.raw;
                // SAFETY: the set is of the layout that the signature has at this index.
                unsafe { encoder.set_binding_set(index, set.raw) };
            }
        }
        Ok(())
    }

    #[cold]
    fn wrong_set(&self, space: u32) -> crate::Error {
        match self.sets.get(space.into()) {
            None => {
                error!(MissingBinding, "no binding set is bound for space {space}; call bind_set")
            }
            Some(set) => error!(
                LayoutMismatch,
                "{} has another layout than the pipeline has for space {space}; create both from \
                 one BindingSetLayout",
                set.contents.name
            ),
        }
    }

    unsafe fn flush_views(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        signature: &Signature,
        device: &Device,
        queue: Option<Queue>,
    ) -> Result<()> {
        let (mut first, mut end) = (usize::MAX, 0);
        for (index, (slot, sent)) in signature.slots.iter().zip(&mut self.sent.views).enumerate() {
            let &ViewSlot { register, bound_at, kind, .. } = slot;
            let handle = match self.views[register.class as usize].get(key(bound_at)) {
                Some(view) => view.for_register(register)?.descriptor(register, kind)?,
                None => zero_view(slot, device, queue)?,
            };
            if handle != *sent {
                *sent = handle;
                (first, end) = (first.min(index), index + 1);
            }
        }
        if first < end {
            // SAFETY: each descriptor fits its element.
            unsafe { encoder.set_slots(&self.sent.views, first..end) };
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
        let constants = signature.constants.iter().filter_map(|slot| {
            Some((*self.constant_buffers.get(key(slot.register))?, State::Read))
        });
        let views = signature.slots.iter().filter_map(|slot| {
            let class = slot.register.class;
            Some(self.views[class as usize].get(key(slot.bound_at))?.accesses(class))
        });
        let sets = signature.sets.iter().filter_map(|&(space, _)| self.sets.get(space.into()));
        (constants.chain(views.flatten().flatten()))
            .chain(sets.flat_map(|set| set.contents.accesses(all)).copied())
            .filter(|(part, _)| all || part.resource.watched)
            .try_for_each(&mut visit)
    }

    /// Calls `visit` for the stand-in of each `u` register that the pipeline has and that is unbound.
    pub(crate) fn each_scratch(
        &self,
        device: &Device,
        queue: Queue,
        mut visit: impl FnMut(&StandIn) -> Result<()>,
    ) -> Result<()> {
        let Some(signature) = self.signature() else { return Ok(()) };
        let written = &self.views[RegisterClass::Unordered as usize];
        (signature.slots.iter())
            .filter(|slot| slot.register.class == RegisterClass::Unordered)
            .filter(|slot| written.get(key(slot.bound_at)).is_none())
            .try_for_each(|slot| visit(&device.stand_in_on(slot.kind, queue)?))
    }
}

/// The first `size` bytes of constants that are bound to `register`.
///
/// Constant buffers are padded, so the vector that the range ends in is inside too.
#[inline(always)]
pub(super) fn sized_for(range: BufferRange, register: Register, size: u64) -> Result<BufferRange> {
    ensure!(
        range.size + 16 > size,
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

//! The states of resources within one list, and the barriers between them.
//!
//! A list finds every resource in its home state and leaves it so, which lets lists record in any
//! order. The tracker therefore knows only what is *away*, or was touched lately: a short array.
//! Before a pass it sends everything else home, so that draws read resources without tracking them.

use std::sync::Arc;

use ferrhi_backend::contract::{Barrier, Encoder, Split, State, ValidationLog};
use ferrhi_backend::{ensure, error};

use crate::binding::Access;
use crate::lifetime::Ref;
use crate::resource::{Origin, Part, Resource};
use crate::swap_chain::Lease;
use crate::{Error, Queue, Result, Subresources};

/// With more entries than this, a run of copies sends them home, so that searching stays cheap.
const CROWDED: usize = 64;

/// Subresources that share a state. Entries never overlap.
#[derive(Clone, Copy)]
struct Entry {
    part: Part,
    state: State,
    /// The command that last needed them.
    command: u64,
    /// Whether shaders have written them since their last barrier.
    written: bool,
    /// The state that a split barrier is taking them to, and all that it covers.
    heading_to: Option<(State, Subresources)>,
}

pub(super) struct Tracker {
    queue: Queue,
    /// Whether the program states the barriers, and the tracker only checks them.
    pub(super) explicit: bool,
    validation: Option<Arc<ValidationLog>>,
    entries: Vec<Entry>,
    command: u64,
    /// The first transitions of new resources, which go ahead of `barriers`.
    births: Vec<Barrier>,
    barriers: Vec<Barrier>,
    /// The frames that the list draws to.
    pub(super) leases: Vec<Arc<Lease>>,
    /// Under validation, each use of a placed resource in order, and whether it is an activation.
    placed: Vec<(Ref<Resource>, bool)>,
}

impl Tracker {
    pub(super) fn new(queue: Queue, validation: Option<Arc<ValidationLog>>) -> Self {
        Self {
            queue,
            explicit: false,
            validation,
            entries: Vec::new(),
            command: 1,
            births: Vec::new(),
            barriers: Vec::new(),
            leases: Vec::new(),
            placed: Vec::new(),
        }
    }

    /// Whether even resources that are only ever read must be checked when they are bound.
    pub(super) fn watches_all(&self) -> bool {
        self.explicit
    }

    /// Starts on the needs of the next pass, dispatch or copy.
    pub(super) fn next_command(&mut self) {
        self.command += 1;
    }

    /// Notes that the current command needs `part` in `state`.
    pub(super) fn require(&mut self, access @ (part, _): Access) -> Result<()> {
        // No barrier can name a frame.
        let is_frame = matches!(part.resource.origin, Origin::Frame(_));
        self.require_as(access, self.explicit && !is_frame)
    }

    /// As [`require`](Self::require), for a target, which a pass cannot have twice.
    pub(super) fn require_exclusive(&mut self, access @ (part, _): Access) -> Result<()> {
        let mut needed = self.entries.iter().filter(|entry| entry.command == self.command);
        ensure!(
            !needed.any(|entry| overlaps(entry.part, part)),
            Hazard,
            "{part} is a target twice over; give each target its own mip or layer"
        );
        self.require(access)
    }

    /// As [`require`](Self::require), for a resource that the program does not know of.
    pub(super) fn require_internal(&mut self, access: Access) -> Result<()> {
        self.require_as(access, false)
    }

    fn require_as(&mut self, (part, state): Access, explicit: bool) -> Result<()> {
        self.admit(part, false)?;
        self.tile(part);
        for entry in self.entries.iter_mut().filter(|entry| overlaps(entry.part, part)) {
            if entry.command == self.command {
                ensure!(
                    serves(entry.state, state),
                    Hazard,
                    "{} is needed as {:?} and as {state:?} at once; use two resources, or two \
                     mips or layers",
                    entry.part,
                    entry.state
                );
            } else if explicit {
                entry.check(state)?;
                if state == State::UnorderedAccess {
                    entry.note_write(self.validation.as_deref());
                } else if state.writes() {
                    // Direct3D orders these by itself, so its programmers state no barrier.
                    self.barriers.push(entry.move_to(state));
                }
            } else if entry.state != state || state.writes() {
                self.barriers.push(entry.move_to(state));
            }
            entry.command = self.command;
        }
        Ok(())
    }

    /// Checks that a draw can use `part` in `state`, as no barrier can come in a pass.
    pub(super) fn check(&mut self, (part, state): Access) -> Result<()> {
        self.admit(part, false)?;
        if state != part.resource.home {
            self.tile(part);
        }
        for entry in self.entries.iter_mut().filter(|entry| overlaps(entry.part, part)) {
            if self.explicit && entry.command != self.command {
                entry.check(state)?;
                if state == State::UnorderedAccess {
                    entry.note_write(self.validation.as_deref());
                    entry.command = self.command;
                }
            } else if !serves(entry.state, state) {
                return Err(entry.clash_in_pass(state));
            }
        }
        Ok(())
    }

    /// Checks that the list may use `part` at all.
    fn admit(&mut self, part: Part, activation: bool) -> Result<()> {
        let resource = part.resource;
        ensure!(
            resource.any_queue || self.queue == Queue::Graphics,
            WrongQueue,
            "{} is a target for the graphics queue alone; create it with ANY_QUEUE to use it on the \
             {} queue",
            resource.name,
            self.queue
        );
        match &resource.origin {
            Origin::Frame(lease) => {
                let lease = lease.upgrade().ok_or_else(|| {
                    error!(
                        StaleFrame,
                        "{} has been presented or resized; draw to the frame that acquire gives now",
                        resource.name
                    )
                })?;
                if !self.leases.iter().any(|held| Arc::ptr_eq(held, &lease)) {
                    self.leases.push(lease);
                }
            }
            Origin::Heap(_) if self.validation.is_some() => {
                self.placed.push((resource, activation))
            }
            _ => {}
        }
        Ok(())
    }

    /// Splits and adds entries until some of them cover exactly `part`.
    fn tile(&mut self, part: Part) {
        let mut covered = 0;
        for index in 0..self.entries.len() {
            let entry = self.entries[index];
            if let Some(shared) = intersection(entry.part, part) {
                covered += area(shared);
                self.entries[index].part.range = shared;
                let rest = around(entry.part.range, shared);
                self.entries
                    .extend(rest.map(|range| Entry { part: Part { range, ..part }, ..entry }));
            }
        }
        if covered < area(part.range) {
            self.fill_with_home(part);
        }
    }

    fn fill_with_home(&mut self, mut part: Part) {
        let mut rest = Vec::new();
        loop {
            match self.entries.iter().find_map(|entry| intersection(entry.part, part)) {
                Some(known) => rest.extend(around(part.range, known)),
                None => self.entries.push(Entry {
                    part,
                    state: part.resource.home,
                    command: 0,
                    written: false,
                    heading_to: None,
                }),
            }
            let Some(range) = rest.pop() else { return };
            part.range = range;
        }
    }

    /// Sends home what the current command has not asked for, unless `stays` or barriers are explicit.
    pub(super) fn settle(&mut self, stays: impl Fn(State) -> bool) {
        let command = self.command;
        if !self.explicit {
            self.send_home(|entry| entry.command != command && !stays(entry.state));
        }
    }

    /// [`settle`](Self::settle), for a command that needs nothing at home.
    pub(super) fn settle_if_crowded(&mut self) {
        if self.entries.len() > CROWDED {
            self.settle(|_| false);
        }
    }

    /// Sends everything home.
    pub(super) fn restore(&mut self) -> Result<()> {
        self.check_no_split(|_| true)?;
        self.send_home(|_| true);
        Ok(())
    }

    fn check_no_split(&self, among: impl Fn(&Entry) -> bool) -> Result<()> {
        match self.entries.iter().find(|entry| entry.heading_to.is_some() && among(entry)) {
            Some(entry) => Err(entry.unfinished_split()),
            None => Ok(()),
        }
    }

    fn send_home(&mut self, goes: impl Fn(&Entry) -> bool) {
        for mut entry in self.entries.extract_if(.., |entry| goes(entry)) {
            if entry.state != entry.part.resource.home {
                self.barriers.push(entry.move_to(entry.part.resource.home));
            }
        }
    }

    /// Takes a barrier that the program states.
    pub(super) fn state_barrier(
        &mut self,
        part: Part,
        before: State,
        after: State,
        split: Split,
    ) -> Result<()> {
        self.admit(part, false)?;
        self.tile(part);
        for entry in self.entries.iter_mut().filter(|entry| overlaps(entry.part, part)) {
            ensure!(
                entry.command != self.command,
                InvalidBarrier,
                "{} is in two barriers of one call; make two calls",
                entry.part
            );
            match (split, entry.heading_to) {
                (Split::End, Some((state, range))) if state == after => {
                    ensure!(
                        range == part.range,
                        InvalidBarrier,
                        "a split barrier began on {} and ends on {part}; give both halves the same \
                         mips and layers",
                        Part { range, ..part }
                    );
                }
                (Split::End, _) => {
                    return Err(error!(
                        InvalidBarrier,
                        "a split barrier of {} to {after:?} ends, but none began; begin it first",
                        entry.part
                    ));
                }
                (_, Some(_)) => return Err(entry.unfinished_split()),
                (_, None) => {}
            }
            ensure!(
                entry.state == before,
                InvalidBarrier,
                "a barrier takes {} from {before:?}, but it is in {:?}; state that as the state before",
                entry.part,
                entry.state
            );
            entry.command = self.command;
            entry.heading_to = (split == Split::Begin).then_some((after, part.range));
            if split != Split::Begin {
                entry.move_to(after);
            }
        }
        if before != after || before.writes() {
            self.barriers.push(Barrier { target: part.target(), before, after, split });
        }
        Ok(())
    }

    /// Gives `whole` its memory, with no contents, in its home state.
    ///
    /// # Safety
    /// `encoder` is the list's, and is outside any pass.
    pub(super) unsafe fn activate(&mut self, whole: Part, encoder: &mut dyn Encoder) -> Result<()> {
        self.admit(whole, true)?;
        let (before, after) = (State::Undefined, whole.resource.home);
        let birth = Barrier { target: whole.target(), before, after, split: Split::Whole };
        let Origin::Heap(own) = &whole.resource.origin else {
            self.births.push(birth);
            return Ok(());
        };
        // A transition may write, so an alias must have made its last one before it loses the memory.
        let is_alias = |entry: &Entry| matches!(&entry.part.resource.origin, Origin::Heap(it) if it.overlaps(own));
        self.check_no_split(is_alias)?;
        self.send_home(is_alias);
        // SAFETY: as the caller promises.
        unsafe {
            self.issue(encoder);
            self.barriers.push(birth);
            self.issue(encoder);
        }
        Ok(())
    }

    /// Records the barriers that have gathered, as one batch.
    ///
    /// # Safety
    /// `encoder` is the list's, and is outside any pass.
    pub(super) unsafe fn issue(&mut self, encoder: &mut dyn Encoder) {
        for batch in [&mut self.births, &mut self.barriers] {
            if !batch.is_empty() {
                // SAFETY: each barrier starts from the tracked state, a resource is born once, and a
                // command moves an entry once.
                unsafe { encoder.barriers(batch) };
                batch.clear();
            }
        }
    }

    /// Reports uses of placed resources whose memory an alias holds. Called in submission order.
    pub(super) fn check_aliasing(&self) {
        let Some(log) = &self.validation else { return };
        for (resource, activation) in &self.placed {
            let Origin::Heap(tenancy) = &resource.origin else { continue };
            if !activation && let Err(complaint) = tenancy.check_active() {
                log.report(log::Level::Error, &complaint);
            } else if !activation {
                continue;
            }
            tenancy.activate();
        }
    }
}

impl Entry {
    fn move_to(&mut self, after: State) -> Barrier {
        let before = std::mem::replace(&mut self.state, after);
        self.written = false;
        Barrier { target: self.part.target(), before, after, split: Split::Whole }
    }

    /// Checks that the program's own barriers have brought it to `state`.
    fn check(&self, state: State) -> Result<()> {
        if self.heading_to.is_some() {
            return Err(self.unfinished_split());
        }
        ensure!(
            serves(self.state, state),
            InvalidBarrier,
            "{} is needed as {state:?}, but is in {:?}; a barrier between the two is missing",
            self.part,
            self.state
        );
        Ok(())
    }

    /// A missing UAV barrier is only reported, since leaving one out may be the very purpose.
    fn note_write(&mut self, validation: Option<&ValidationLog>) {
        if std::mem::replace(&mut self.written, true)
            && let Some(log) = validation
        {
            let part = self.part;
            let complaint = format!(
                "shaders use {part} again after writing it; a UAV barrier between the two is missing"
            );
            log.report(log::Level::Error, &complaint);
        }
    }

    #[cold]
    fn unfinished_split(&self) -> Error {
        error!(
            InvalidBarrier,
            "a split barrier of {} has begun and not ended; end it first", self.part
        )
    }

    #[cold]
    fn clash_in_pass(&self, state: State) -> Error {
        match (self.state, state) {
            (State::Read, _) => error!(
                UndeclaredWrite,
                "{} is bound for writing; declare it with RenderPassDesc::writes", self.part
            ),
            (in_pass, _) => error!(
                Hazard,
                "{} is bound as {state:?}, but the pass has it as {in_pass:?}; use a copy, or a later pass",
                self.part
            ),
        }
    }
}

fn serves(state: State, needed: State) -> bool {
    state == needed || (state, needed) == (State::DepthRead, State::Read)
}

fn overlaps(one: Part, other: Part) -> bool {
    intersection(one, other).is_some()
}

fn intersection(one: Part, other: Part) -> Option<Subresources> {
    if one.resource != other.resource {
        return None;
    }
    let shared = |one: std::ops::Range<u32>, other: std::ops::Range<u32>| {
        one.start.max(other.start)..one.end.min(other.end)
    };
    let (one, other) = (one.range, other.range);
    let range =
        Subresources::new(shared(one.mips(), other.mips()), shared(one.layers(), other.layers()));
    (area(range) > 0).then_some(range)
}

fn area(range: Subresources) -> u32 {
    range.mip_count * range.layer_count
}

/// What is left of `outer` without `inner`, which lies within it.
fn around(outer: Subresources, inner: Subresources) -> impl Iterator<Item = Subresources> {
    let (mips, layers) = (outer.mips(), outer.layers());
    [
        Subresources::new(mips.start..inner.first_mip, outer.layers()),
        Subresources::new(inner.mips().end..mips.end, outer.layers()),
        Subresources::new(inner.mips(), layers.start..inner.first_layer),
        Subresources::new(inner.mips(), inner.layers().end..layers.end),
    ]
    .into_iter()
    .filter(|&range| area(range) > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_and_what_is_around_it_cover_each_subresource_once() {
        let outer = Subresources::new(1..5, 2..6);
        let spans = |all: std::ops::Range<u32>| {
            all.clone().flat_map(move |start| (start + 1..=all.end).map(move |end| start..end))
        };
        for mips in spans(outer.mips()) {
            for layers in spans(outer.layers()) {
                let inner = Subresources::new(mips.clone(), layers);
                let pieces: Vec<_> = around(outer, inner).chain([inner]).collect();
                assert_eq!(pieces.iter().map(|&piece| area(piece)).sum::<u32>(), area(outer));
                for (mip, layer) in
                    outer.mips().flat_map(|mip| outer.layers().map(move |it| (mip, it)))
                {
                    assert!(
                        pieces
                            .iter()
                            .any(|it| it.mips().contains(&mip) && it.layers().contains(&layer))
                    );
                }
            }
        }
    }
}

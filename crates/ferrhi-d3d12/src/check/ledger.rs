//! Direct3D 12's rules for resource states.

use std::{collections::HashMap, fmt};

use ferrhi_backend::Queue;
use windows::Win32::Graphics::Direct3D12::*;

use crate::{states::allowed_on, view::Parts};

#[cfg(test)]
mod tests;

type States = D3D12_RESOURCE_STATES;

/// The address of a native resource.
pub(super) type ResourceId = usize;

const COMMON: States = D3D12_RESOURCE_STATE_COMMON;

/// Each state with its name, whether it writes, and the flag that a resource needs for it.
#[rustfmt::skip]
const STATES: [(States, &str, bool, D3D12_RESOURCE_FLAGS); 13] = {
    const ANY: D3D12_RESOURCE_FLAGS = D3D12_RESOURCE_FLAG_NONE;
    const COLOR: D3D12_RESOURCE_FLAGS = D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET;
    const DEPTH: D3D12_RESOURCE_FLAGS = D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL;
    const UNORDERED: D3D12_RESOURCE_FLAGS = D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS;
    [
        (D3D12_RESOURCE_STATE_VERTEX_AND_CONSTANT_BUFFER, "VERTEX_AND_CONSTANT_BUFFER", false, ANY),
        (D3D12_RESOURCE_STATE_INDEX_BUFFER,               "INDEX_BUFFER",               false, ANY),
        (D3D12_RESOURCE_STATE_RENDER_TARGET,              "RENDER_TARGET",              true,  COLOR),
        (D3D12_RESOURCE_STATE_UNORDERED_ACCESS,           "UNORDERED_ACCESS",           true,  UNORDERED),
        (D3D12_RESOURCE_STATE_DEPTH_WRITE,                "DEPTH_WRITE",                true,  DEPTH),
        (D3D12_RESOURCE_STATE_DEPTH_READ,                 "DEPTH_READ",                 false, DEPTH),
        (D3D12_RESOURCE_STATE_NON_PIXEL_SHADER_RESOURCE,  "NON_PIXEL_SHADER_RESOURCE",  false, ANY),
        (D3D12_RESOURCE_STATE_PIXEL_SHADER_RESOURCE,      "PIXEL_SHADER_RESOURCE",      false, ANY),
        (D3D12_RESOURCE_STATE_INDIRECT_ARGUMENT,          "INDIRECT_ARGUMENT",          false, ANY),
        (D3D12_RESOURCE_STATE_COPY_DEST,                  "COPY_DEST",                  true,  ANY),
        (D3D12_RESOURCE_STATE_COPY_SOURCE,                "COPY_SOURCE",                false, ANY),
        (D3D12_RESOURCE_STATE_RESOLVE_DEST,               "RESOLVE_DEST",               true,  ANY),
        (D3D12_RESOURCE_STATE_RESOLVE_SOURCE,             "RESOLVE_SOURCE",             false, ANY),
    ]
};

fn writes(states: States) -> bool {
    STATES.iter().any(|&(state, _, writes, _)| writes && states.contains(state))
}

/// States as the documentation spells them.
struct Named(States);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let held = STATES.iter().filter(|(state, ..)| self.0.contains(*state));
        match held.map(|(_, name, ..)| *name).collect::<Vec<_>>() {
            names if names.is_empty() => f.write_str("COMMON"),
            names => f.write_str(&names.join(" | ")),
        }
    }
}

/// What a native command does to a resource.
pub(super) enum Event {
    Transition {
        resource: ResourceId,
        /// One, or `D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES`.
        subresource: u32,
        /// Before and after.
        states: [States; 2],
        half: D3D12_RESOURCE_BARRIER_FLAGS,
    },
    /// The resource takes over its memory.
    Alias(ResourceId),
    Discard(ResourceId),
    Use {
        resource: ResourceId,
        parts: Parts,
        state: States,
        user: &'static str,
    },
    /// A fault that was plain while recording.
    Fault(String),
}

/// What the rules need to know about a resource.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub is_buffer: bool,
    pub flags: D3D12_RESOURCE_FLAGS,
    pub subresources: usize,
    /// Whether it is a placed target, which is unusable until it has been initialised.
    pub needs_discard: bool,
}

impl Shape {
    /// Whether it is promoted to every state, and always decays.
    fn is_stateless(self) -> bool {
        self.is_buffer || self.flags.contains(D3D12_RESOURCE_FLAG_ALLOW_SIMULTANEOUS_ACCESS)
    }

    fn promotes_to(self, state: States) -> bool {
        let to_textures = D3D12_RESOURCE_STATE_ALL_SHADER_RESOURCE
            | D3D12_RESOURCE_STATE_COPY_SOURCE
            | D3D12_RESOURCE_STATE_COPY_DEST;
        self.is_stateless() || to_textures.contains(state)
    }

    /// Whether a list of `queue` may name `states` for such a resource.
    fn check_legal(self, states: States, queue: Queue) -> Result<(), String> {
        let flagged =
            |&(state, _, _, flag): &_| !states.contains(state) || self.flags.contains(flag);
        let denied = self.flags.contains(D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE)
            && (states & D3D12_RESOURCE_STATE_ALL_SHADER_RESOURCE) != COMMON;
        let reason = if !allowed_on(queue).contains(states) {
            "this queue does not have"
        } else if writes(states) && states.0.count_ones() > 1 {
            "joins a write with another state"
        } else if denied || !STATES.iter().all(flagged) {
            "its flags do not allow"
        } else {
            return Ok(());
        };
        Err(format!("meets the state {}, which {reason}", Named(states)))
    }
}

#[derive(Clone, Copy)]
struct Subresource {
    state: States,
    /// Whether it came to `state` by a use, not a barrier.
    is_promoted: bool,
    /// The after-state of a split barrier that has begun.
    pending: Option<States>,
    is_garbage: bool,
    /// Whether the current `ExecuteCommandLists` call has touched it.
    is_touched: bool,
}

impl Subresource {
    /// Promotes it to hold `state` if the rules allow that, and says whether it now does.
    fn promote(&mut self, shape: Shape, state: States) -> bool {
        let adds_a_read = self.is_promoted && !writes(self.state) && !writes(state);
        if !self.state.contains(state)
            && shape.promotes_to(state)
            && (self.state == COMMON || adds_a_read)
        {
            self.state |= state;
            self.is_promoted = true;
        }
        self.state.contains(state)
    }

    fn touch(&mut self, shape: Shape, queue: Queue) -> Result<(), String> {
        let is_first = !std::mem::replace(&mut self.is_touched, true);
        if is_first && queue == Queue::Copy && self.state != COMMON {
            return Err(format!("reaches the queue in {}, not COMMON", Named(self.state)));
        }
        shape.check_legal(self.state, queue)
    }

    fn transition(
        &mut self,
        shape: Shape,
        [before, after]: [States; 2],
        half: D3D12_RESOURCE_BARRIER_FLAGS,
    ) -> Result<(), String> {
        self.promote(shape, before);
        let (real, pending) = (self.state, self.pending);
        // It goes on as the barrier says, so that one fault is not reported again and again.
        self.is_promoted = false;
        (self.state, self.pending) = match half {
            D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY => (before, Some(after)),
            _ => (after, None),
        };
        let expected = (half == D3D12_RESOURCE_BARRIER_FLAG_END_ONLY).then_some(after);
        if real != before {
            Err(format!("is in {}, but a barrier starts from {}", Named(real), Named(before)))
        } else if before == after {
            Err(format!("has a barrier from {} to the same state", Named(before)))
        } else if pending != expected {
            Err("has halves of a split barrier that do not match".into())
        } else {
            Ok(())
        }
    }

    fn access(&mut self, shape: Shape, state: States, user: &str) -> Result<(), String> {
        if self.pending.is_some() {
            Err(format!("is used by {user} in the middle of a split barrier"))
        } else if !self.promote(shape, state) {
            Err(format!("is in {}, but {user} needs {}", Named(self.state), Named(state)))
        } else if std::mem::take(&mut self.is_garbage) {
            Err(format!("is a placed target that {user} uses before it was discarded"))
        } else {
            Ok(())
        }
    }

    /// Ends the `ExecuteCommandLists` call.
    fn decay(&mut self, shape: Shape, queue: Queue) -> Result<(), String> {
        let is_promoted_read = self.is_promoted && !writes(self.state);
        if self.is_touched && (shape.is_stateless() || queue == Queue::Copy || is_promoted_read) {
            self.state = COMMON;
        }
        (self.is_touched, self.is_promoted) = (false, false);
        match self.pending.take() {
            Some(_) => Err("is left in the middle of a split barrier".into()),
            None => Ok(()),
        }
    }
}

struct Entry {
    label: String,
    shape: Shape,
    subresources: Vec<Subresource>,
    /// One native texture may have been imported several times.
    owners: usize,
}

impl Entry {
    /// Applies a rule to each of some subresources, and describes the first fault.
    fn apply(
        &mut self,
        indices: impl Iterator<Item = u32>,
        mut rule: impl FnMut(&mut Subresource, Shape) -> Result<(), String>,
    ) -> Option<String> {
        let mut first = None;
        for index in indices {
            let result = match self.subresources.get_mut(index as usize) {
                Some(subresource) => rule(subresource, self.shape),
                None => Err("does not exist".into()),
            };
            first = first.or(result.err().map(|fault| (index, fault)));
        }
        first.map(|(index, fault)| match self.shape.is_buffer {
            true => format!("buffer {:?} {fault}", self.label),
            false => format!("subresource {index} of texture {:?} {fault}", self.label),
        })
    }

    fn play(&mut self, event: &Event, queue: Queue) -> Option<String> {
        let all = 0..self.subresources.len() as u32;
        match *event {
            Event::Transition { subresource, states, half, .. } => {
                let indices = match subresource {
                    D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES => all,
                    index => index..index + 1,
                };
                self.apply(indices, |it, shape| {
                    let legal =
                        states.iter().try_for_each(|&state| shape.check_legal(state, queue));
                    it.touch(shape, queue).and(legal).and(it.transition(shape, states, half))
                })
            }
            Event::Use { ref parts, state, user, .. } => {
                self.apply(parts.indices(), |it, shape| {
                    (it.touch(shape, queue).and(shape.check_legal(state, queue)))
                        .and(it.access(shape, state, user))
                })
            }
            Event::Discard(_) => self.apply(all, |it, shape| {
                let state = match shape.flags.contains(D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL) {
                    true => D3D12_RESOURCE_STATE_DEPTH_WRITE,
                    false => D3D12_RESOURCE_STATE_RENDER_TARGET,
                };
                it.is_garbage = false;
                it.touch(shape, queue).and(it.access(shape, state, "a discard"))
            }),
            Event::Alias(_) => self.apply(all, |it, shape| {
                it.is_garbage = shape.needs_discard;
                Ok(())
            }),
            Event::Fault(_) => None,
        }
    }
}

/// The state of every subresource between submissions.
#[derive(Default)]
pub(super) struct Ledger(HashMap<ResourceId, Entry>);

impl Ledger {
    pub(super) fn add(&mut self, id: ResourceId, label: &str, shape: Shape, state: States) {
        let subresource = Subresource {
            state,
            is_promoted: false,
            pending: None,
            is_garbage: shape.needs_discard,
            is_touched: false,
        };
        let entry = self.0.entry(id).or_insert_with(|| Entry {
            label: label.to_owned(),
            shape,
            subresources: vec![subresource; shape.subresources],
            owners: 0,
        });
        entry.owners += 1;
    }

    pub(super) fn remove(&mut self, id: ResourceId) {
        if let Some(entry) = self.0.get_mut(&id) {
            entry.owners -= 1;
            if entry.owners == 0 {
                self.0.remove(&id);
            }
        }
    }

    /// Plays the lists of one `ExecuteCommandLists` call, and gives their distinct faults.
    pub(super) fn execute<'a>(
        &mut self,
        queue: Queue,
        lists: impl IntoIterator<Item = &'a [Event]>,
    ) -> Vec<String> {
        let (mut faults, mut touched) = (Vec::new(), Vec::new());
        let mut report = |fault: Option<String>| {
            faults.extend(fault.filter(|fault| !faults.contains(fault)));
        };
        for event in lists.into_iter().flatten() {
            report(match event {
                Event::Fault(fault) => Some(fault.clone()),
                Event::Transition { resource, .. }
                | Event::Use { resource, .. }
                | Event::Alias(resource)
                | Event::Discard(resource) => {
                    touched.push(*resource);
                    match self.0.get_mut(resource) {
                        Some(entry) => entry.play(event, queue),
                        None => Some("a list uses a resource that has been destroyed".into()),
                    }
                }
            });
        }
        touched.sort_unstable();
        touched.dedup();
        for id in touched {
            report(self.0.get_mut(&id).and_then(|entry| {
                entry.apply(0..entry.subresources.len() as u32, |it, shape| it.decay(shape, queue))
            }));
        }
        faults
    }
}

//! Resource states as stages, accesses and image layouts.

use std::slice;

use ash::vk;
use ferrhi_backend::{
    Result,
    contract::{Barrier, BarrierTarget, Split, State},
};

use crate::{
    error::Call,
    texture::{self, Texture},
};

type Stage = vk::PipelineStageFlags2;
type Access = vk::AccessFlags2;

/// The layout of `Read` and of `DepthRead`, so that one descriptor serves in both states.
pub(crate) const READ_LAYOUT: vk::ImageLayout = vk::ImageLayout::READ_ONLY_OPTIMAL;

pub(crate) fn layout(state: State) -> vk::ImageLayout {
    match state {
        State::Undefined => vk::ImageLayout::UNDEFINED,
        State::Read | State::DepthRead => READ_LAYOUT,
        State::RenderTarget | State::DepthWrite | State::ResolveDestination => {
            vk::ImageLayout::ATTACHMENT_OPTIMAL
        }
        State::CopySource => vk::ImageLayout::TRANSFER_SRC_OPTIMAL,
        State::CopyDestination | State::Clear => vk::ImageLayout::TRANSFER_DST_OPTIMAL,
        _ => vk::ImageLayout::GENERAL,
    }
}

/// The stages that one queue has. A barrier may name no others.
#[derive(Clone, Copy)]
pub(crate) struct Stages {
    shaders: Stage,
    all: Stage,
}

impl Stages {
    pub(crate) fn new(queue: vk::QueueFlags, features: &vk::PhysicalDeviceFeatures) -> Self {
        let (mut shaders, mut fixed) = (Stage::NONE, Stage::ALL_COMMANDS | Stage::ALL_TRANSFER);
        if queue.contains(vk::QueueFlags::COMPUTE) {
            shaders |= Stage::COMPUTE_SHADER;
            fixed |= Stage::DRAW_INDIRECT;
        }
        if queue.contains(vk::QueueFlags::GRAPHICS) {
            shaders |= Stage::VERTEX_SHADER | Stage::FRAGMENT_SHADER;
            if features.tessellation_shader == vk::TRUE {
                shaders |=
                    Stage::TESSELLATION_CONTROL_SHADER | Stage::TESSELLATION_EVALUATION_SHADER;
            }
            if features.geometry_shader == vk::TRUE {
                shaders |= Stage::GEOMETRY_SHADER;
            }
            fixed |= Stage::VERTEX_INPUT | Stage::COLOR_ATTACHMENT_OUTPUT;
            fixed |= Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        }
        Self { shaders, all: shaders | fixed }
    }

    /// Whether the queue does nothing but copy. It then has neither events nor debug labels.
    pub(crate) fn only_copies(self) -> bool {
        self.shaders.is_empty()
    }

    /// Where and how this queue touches a buffer or texture that is in `state`.
    fn scope(self, state: State, is_buffer: bool) -> (Stage, Access) {
        let tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        let tested = Access::DEPTH_STENCIL_ATTACHMENT_READ;
        let drawn = Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE;
        let uses: &[_] = match state {
            State::Read if is_buffer => &[
                (self.shaders, Access::UNIFORM_READ | Access::SHADER_READ),
                (Stage::VERTEX_INPUT, Access::INDEX_READ | Access::VERTEX_ATTRIBUTE_READ),
                (Stage::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ),
                (Stage::ALL_TRANSFER, Access::TRANSFER_READ),
            ],
            State::Read => &[(self.shaders, Access::SHADER_READ)],
            State::UnorderedAccess => &[(self.shaders, Access::SHADER_READ | Access::SHADER_WRITE)],
            State::RenderTarget | State::ResolveDestination => {
                &[(Stage::COLOR_ATTACHMENT_OUTPUT, drawn)]
            }
            State::DepthWrite => &[(tests, tested | Access::DEPTH_STENCIL_ATTACHMENT_WRITE)],
            State::DepthRead => &[(tests, tested), (self.shaders, Access::SHADER_READ)],
            State::CopySource => &[(Stage::ALL_TRANSFER, Access::TRANSFER_READ)],
            State::CopyDestination | State::Clear => {
                &[(Stage::ALL_TRANSFER, Access::TRANSFER_WRITE)]
            }
            _ => &[(Stage::ALL_COMMANDS, Access::MEMORY_READ | Access::MEMORY_WRITE)],
        };
        (uses.iter().copied())
            .filter(|&(stages, _)| stages.intersects(self.all))
            .reduce(|all, (stages, access)| (all.0 | stages, all.1 | access))
            // Only other queues use this state. The barrier still has to chain with their semaphore.
            .unwrap_or((Stage::ALL_COMMANDS, Access::NONE))
    }
}

/// Records barriers, and keeps the storage and the events that they need from list to list.
pub(crate) struct Barriers {
    stages: Stages,
    /// Drivers flush whole caches, not ranges of buffers, so one barrier stands for every buffer.
    memory: Option<vk::MemoryBarrier2<'static>>,
    images: Vec<vk::ImageMemoryBarrier2<'static>>,
    events: Vec<vk::Event>,
    used_events: usize,
    /// The split barriers that have begun, each with the event that it sets.
    begun: Vec<(BarrierTarget, vk::Event)>,
}

impl Barriers {
    pub(crate) fn new(stages: Stages) -> Self {
        Self {
            stages,
            memory: None,
            images: Vec::new(),
            events: Vec::new(),
            used_events: 0,
            begun: Vec::new(),
        }
    }

    /// Records `barriers` into `commands`, which is recording and outside a pass.
    pub(crate) unsafe fn record(
        &mut self,
        device: &ash::Device,
        commands: vk::CommandBuffer,
        barriers: &[Barrier],
    ) -> Result<()> {
        let has_events = !self.stages.only_copies();
        let at_once = barriers.iter().filter(|it| match it.split {
            Split::Whole => true,
            Split::Begin => false,
            Split::End => !has_events,
        });
        // SAFETY: by the contract the resources are live and in the states before. An event is
        // waited for once, after it was set, and equal barriers give equal dependencies.
        unsafe {
            if let Some(dependency) = self.gather(at_once) {
                device.cmd_pipeline_barrier2(commands, &dependency);
            }
            for half in barriers.iter().filter(|it| has_events && it.split != Split::Whole) {
                let begun = self.begun.iter().position(|(target, _)| *target == half.target);
                let event = match begun {
                    Some(index) => self.begun.swap_remove(index).1,
                    None => self.begin_split(device, half.target)?,
                };
                let dependency = self.gather([half]).unwrap_or_default();
                match half.split {
                    Split::Begin => device.cmd_set_event2(commands, event, &dependency),
                    _ => device.cmd_wait_events2(commands, &[event], &[dependency]),
                }
            }
        }
        Ok(())
    }

    fn begin_split(&mut self, device: &ash::Device, target: BarrierTarget) -> Result<vk::Event> {
        if self.used_events == self.events.len() {
            // SAFETY: an event needs nothing but a live device.
            let event = unsafe { device.create_event(&Default::default(), None) };
            self.events.push(event.of("vkCreateEvent")?);
        }
        let event = self.events[self.used_events];
        self.used_events += 1;
        self.begun.push((target, event));
        Ok(event)
    }

    /// `barriers`, whose textures must be live, as one dependency. `None` if there are none.
    unsafe fn gather<'a>(
        &mut self,
        barriers: impl IntoIterator<Item = &'a Barrier>,
    ) -> Option<vk::DependencyInfo<'_>> {
        self.memory = None;
        self.images.clear();
        for barrier in barriers {
            let is_buffer = matches!(barrier.target, BarrierTarget::Buffer(_));
            let (src_stages, mut src_access) = self.stages.scope(barrier.before, is_buffer);
            let (dst_stages, dst_access) = self.stages.scope(barrier.after, is_buffer);
            if !barrier.before.writes() {
                src_access = Access::NONE;
            }
            // A texture that keeps its layout needs no more than a buffer does.
            let keeps_layout = is_buffer || barrier.before == barrier.after;
            // What an alias wrote lies outside the scope of an image barrier.
            if keeps_layout || barrier.before == State::Undefined {
                let memory = self.memory.get_or_insert_default();
                memory.src_stage_mask |= src_stages;
                memory.src_access_mask |= src_access;
                memory.dst_stage_mask |= dst_stages;
                memory.dst_access_mask |= dst_access;
            }
            if !keeps_layout && let BarrierTarget::Texture(handle, part) = barrier.target {
                // SAFETY: the caller promises that the texture is live.
                let texture: &Texture = unsafe { handle.record() };
                self.images.push(
                    transition(texture::raw(handle), texture.barrier_range(part))
                        .src_stage_mask(src_stages)
                        .src_access_mask(src_access)
                        .old_layout(layout(barrier.before))
                        .dst_stage_mask(dst_stages)
                        .dst_access_mask(dst_access)
                        .new_layout(layout(barrier.after)),
                );
            }
        }
        (self.memory.is_some() || !self.images.is_empty()).then(|| {
            vk::DependencyInfo::default()
                .memory_barriers(self.memory.as_slice())
                .image_memory_barriers(&self.images)
        })
    }

    /// Readies the events for another list. The GPU must be done with them.
    pub(crate) unsafe fn reset(&mut self, device: &ash::Device) -> Result<()> {
        self.begun.clear();
        for &event in &self.events[..std::mem::take(&mut self.used_events)] {
            // SAFETY: the caller promises that no unfinished command uses the event.
            unsafe { device.reset_event(event) }.of("vkResetEvent")?;
        }
        Ok(())
    }

    /// Destroys the events. The GPU must be done with them.
    pub(crate) unsafe fn destroy(&mut self, device: &ash::Device) {
        for event in self.events.drain(..) {
            // SAFETY: the caller promises that no unfinished command uses the event.
            unsafe { device.destroy_event(event, None) };
        }
    }
}

/// A barrier on `range` of `image` that leaves it with the queue family that it has.
pub(crate) fn transition(
    image: vk::Image,
    range: vk::ImageSubresourceRange,
) -> vk::ImageMemoryBarrier2<'static> {
    vk::ImageMemoryBarrier2::default()
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .image(image)
        .subresource_range(range)
}

/// Lets the CPU see what copies have written. `commands` is recording and outside a pass.
pub(crate) unsafe fn show_to_host(device: &ash::Device, commands: vk::CommandBuffer) {
    let barrier = vk::MemoryBarrier2::default()
        .src_stage_mask(Stage::ALL_TRANSFER)
        .src_access_mask(Access::TRANSFER_WRITE)
        .dst_stage_mask(Stage::HOST)
        .dst_access_mask(Access::HOST_READ);
    let dependency = vk::DependencyInfo::default().memory_barriers(slice::from_ref(&barrier));
    // SAFETY: the caller promises the place, and every queue has these stages.
    unsafe { device.cmd_pipeline_barrier2(commands, &dependency) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scope(queue: vk::QueueFlags, state: State, is_buffer: bool) -> (Stage, Access) {
        Stages::new(queue, &Default::default()).scope(state, is_buffer)
    }

    #[test]
    fn a_compute_queue_names_no_graphics_stage() {
        let (stages, access) = scope(vk::QueueFlags::COMPUTE, State::Read, true);
        assert_eq!(stages, Stage::COMPUTE_SHADER | Stage::DRAW_INDIRECT | Stage::ALL_TRANSFER);
        assert!(!access.intersects(Access::INDEX_READ | Access::VERTEX_ATTRIBUTE_READ));
    }

    #[test]
    fn a_copy_queue_orders_a_state_that_it_cannot_use_against_everything() {
        let queue = vk::QueueFlags::TRANSFER;
        assert_eq!(scope(queue, State::Read, false), (Stage::ALL_COMMANDS, Access::NONE));
        assert_eq!(scope(queue, State::Read, true), (Stage::ALL_TRANSFER, Access::TRANSFER_READ));
    }

    #[test]
    fn stages_of_features_that_are_off_are_not_named() {
        let (stages, _) =
            scope(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE, State::Read, false);
        assert_eq!(stages, Stage::VERTEX_SHADER | Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER);
    }
}

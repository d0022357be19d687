//! Dispatches, their bindings, and clears of what shaders write.

use ferrhi_backend::contract::{BufferRange, Encoder, State};
use ferrhi_backend::{ensure, error};

use super::Recording;
use super::attachment::fitted;
use super::copy::start;
use super::seat::LentSeat;
use crate::binding::{Access, Slots, StandIn};
use crate::{
    Binding, BindingSet, BufferSlice, BufferUsage, ClearValue, CommandList, ComputePipeline,
    Constants, DispatchArguments, Queue, Register, RegisterClass, Result, TextureView, u,
};

/// Compute bindings last for the whole list, and are apart from those of its render passes.
impl CommandList {
    /// Chooses the pipeline of the dispatches that follow.
    pub fn bind_pipeline(&mut self, pipeline: &ComputePipeline) {
        self.record("bind_pipeline", |list| {
            list.device_id().owns(pipeline.compute.device, &pipeline.compute.name)?;
            list.slots().set_program(pipeline.compute.program);
            Ok(())
        });
    }

    /// Binds one register for the dispatches that follow, whichever pipeline they use.
    pub fn bind<'a>(&mut self, register: Register, binding: impl Into<Binding<'a>>) {
        self.record("bind", |list| {
            let bound = binding.into().for_register(list.device_id(), register)?;
            if register.class == RegisterClass::Constant {
                list.slots().note_constant_buffer(register, bound.part());
            }
            list.slots().bind(register, bound);
            Ok(())
        });
    }

    /// Empties a register, so that it reads zero and what is written to it is lost.
    pub fn unbind(&mut self, register: Register) {
        self.slots().unbind(register);
    }

    /// Binds `set` to its register space until another set replaces it.
    pub fn bind_set(&mut self, set: &BindingSet) {
        self.record("bind_set", |list| {
            list.device_id().owns(set.contents.device, &set.contents.name)?;
            list.slots().bind_set(set);
            Ok(())
        });
    }

    /// Copies `constants` to memory that lasts until the list has finished, and binds them to a `b`
    /// register.
    pub fn set_constants(&mut self, register: Register, constants: &(impl Constants + ?Sized)) {
        self.record("set_constants", |list| {
            let Recording { constants: ring, core, .. } = &mut list.recording;
            let range = ring.push_constants(core, register, constants.constant_bytes())?;
            list.slots().note_constant_buffer(register, None);
            list.slots().bind_constants(register, range);
            Ok(())
        });
    }

    /// Sets the start of the `cbuffer` in `b999`, up to 128 bytes. The rest stays as it is.
    pub fn push_constants(&mut self, constants: &(impl Constants + ?Sized)) {
        self.record("push_constants", |list| {
            list.slots().push_constants(constants.constant_bytes())
        });
    }

    /// Runs `groups` groups of threads along each axis. It sees all that earlier commands wrote.
    pub fn dispatch(&mut self, groups: [u32; 3]) {
        self.record("dispatch", |list| {
            let limit = list.device.limits().dispatch_groups;
            ensure!(
                groups.iter().all(|&count| count <= limit),
                LimitExceeded,
                "{groups:?} groups are more than {limit} along an axis; spread them over the others"
            );
            let encoder = list.prepare_dispatch(None)?;
            if !groups.contains(&0) {
                // SAFETY: the pipeline and its bindings are set, and the counts are checked.
                unsafe { encoder.dispatch(groups) };
            }
            Ok(())
        });
    }

    /// Runs as many groups as the [`DispatchArguments`] at the start of `arguments` say.
    pub fn dispatch_indirect<'a>(&mut self, arguments: impl Into<BufferSlice<'a>>) {
        let arguments = arguments.into();
        self.record("dispatch_indirect", |list| {
            arguments.used_as(list.device_id(), BufferUsage::INDIRECT, 4)?;
            let range = arguments.first(list.device_id(), size_of::<DispatchArguments>() as u64)?;
            let encoder = list.prepare_dispatch(Some((arguments.buffer().part(), State::Read)))?;
            // SAFETY: the pipeline and its bindings are set, and the arguments are checked.
            unsafe { encoder.dispatch_indirect(start(range)) };
            Ok(())
        });
    }

    /// Fills `bytes` of a buffer with unordered access with `value`. The offset and size are
    /// multiples of 4.
    pub fn clear_buffer<'a>(&mut self, bytes: impl Into<BufferSlice<'a>>, value: u32) {
        let bytes = bytes.into();
        self.record("clear_buffer", |list| {
            list.check_queue(Queue::Compute)?;
            let range = bytes.used_as(list.device_id(), BufferUsage::UNORDERED_ACCESS, 4)?;
            ensure!(
                range.size.is_multiple_of(4),
                Misaligned,
                "{} bytes of {:?} cannot be cleared; clear a multiple of 4",
                range.size,
                bytes.buffer()
            );
            if range.size > 0 {
                let access = (bytes.buffer().part(), State::Clear);
                // SAFETY: the range is checked, and the buffer is in its state.
                unsafe { list.recording.transfer(&[access], &[])?.clear_buffer(&range, value) };
            }
            Ok(())
        });
    }

    /// Fills the first mip of a view with unordered access. Targets are cleared by their passes.
    pub fn clear_texture(&mut self, view: &TextureView, value: impl Into<ClearValue>) {
        self.record("clear_texture", |list| {
            list.check_queue(Queue::Compute)?;
            list.recording.clear_texture(view, value.into(), false)
        });
    }

    fn slots(&mut self) -> &mut Slots {
        LentSeat::for_dispatches(&mut self.compute, self.device.core())
    }

    /// Brings all that the pipeline uses into its state, and binds it.
    fn prepare_dispatch(&mut self, arguments: Option<Access>) -> Result<&mut dyn Encoder> {
        self.check_queue(Queue::Compute)?;
        let Self { recording, device, compute, .. } = self;
        let (slots, queue) = (LentSeat::for_dispatches(compute, device.core()), recording.queue);
        slots.each_scratch(device, queue, |scratch| recording.clear_stand_in(scratch))?;

        let tracker = &mut recording.tracker;
        tracker.next_command();
        slots.each_scratch(device, queue, |scratch| {
            let bound = scratch.binding().for_register(device.core().id, u(0))?;
            bound.accesses(RegisterClass::Unordered).try_for_each(|it| tracker.require_internal(it))
        })?;
        arguments.into_iter().try_for_each(|access| tracker.require(access))?;
        slots.each_access(tracker.watches_all(), |access| tracker.require(access))?;
        // What earlier dispatches wrote may stay so, unless this one could reach it by index.
        let is_bindless = slots.signature().is_some_and(|signature| signature.is_bindless());
        tracker.settle(|state| state == State::UnorderedAccess && !is_bindless);
        tracker.settle_if_crowded();

        if !std::mem::replace(&mut recording.is_dispatching, true) {
            slots.resend();
        }
        let encoder = recording.issue_barriers();
        // SAFETY: the program is a compute pipeline, each bind checked the device of what it bound,
        // and the barriers have just been recorded.
        unsafe {
            slots.stage(encoder, device, Some(queue))?;
            let (bindings, changes) = slots.pending().take();
            encoder.bind(bindings, changes);
        }
        Ok(encoder)
    }
}

impl Recording {
    fn clear_texture(
        &mut self,
        view: &TextureView,
        value: ClearValue,
        internal: bool,
    ) -> Result<()> {
        self.core.id.owns(view.view.device, &view.view.name)?;
        let (Some(written), [Some((part, _)), _]) =
            (view.view.write, view.view.accesses(RegisterClass::Unordered))
        else {
            return Err(error!(
                MissingUsage,
                "shaders cannot write {view:?}; create it with UNORDERED_ACCESS, or clear it in a pass"
            ));
        };
        let access = &[(part, State::Clear)][..];
        let encoder =
            if internal { self.transfer(&[], access)? } else { self.transfer(access, &[])? };
        // SAFETY: the view is unordered and in its state, and the value is of its type.
        unsafe { encoder.clear_texture(written.handle, fitted(value, view.format())) };
        Ok(())
    }

    fn clear_stand_in(&mut self, stand_in: &StandIn) -> Result<()> {
        match stand_in {
            StandIn::Texture(view) => self.clear_texture(view, ClearValue::Uint([0; 4]), true),
            StandIn::Buffer(buffer, _) => {
                let range: BufferRange = buffer.slice(..).checked(self.core.id)?;
                // SAFETY: a writable stand-in has unordered access and a size that 4 divides.
                unsafe {
                    self.transfer(&[], &[(buffer.part(), State::Clear)])?.clear_buffer(&range, 0)
                };
                Ok(())
            }
            StandIn::Constants(_) | StandIn::Sampler(_) => unreachable!("shaders write neither"),
        }
    }
}

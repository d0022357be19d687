//! What is bound to the layout during replay, and moving it into a pipeline's slots.

use std::{ffi::c_void, ptr};

use ferrhi_backend::{
    RegisterClass, Result,
    contract::{BufferRange, DescriptorHandle, Handle, SetElement, SetHandle},
    shader::Stage,
};
use windows::{Win32::Graphics::Direct3D11::*, core::Interface};

use crate::{
    binding::{Origin, Plan, Run, SETS, Slot},
    buffer::Buffer,
    builtin::PushConstants,
    mirror::Mirror,
    view::{View, Viewed},
};

/// Calls one of six methods of a context, which differ only in their stage.
macro_rules! for_stage {
    ($context:ident, $stage:expr, [$vs:ident $hs:ident $ds:ident $gs:ident $ps:ident $cs:ident] $arguments:tt) => {
        match $stage {
            Stage::Vertex => $context.$vs $arguments,
            Stage::Hull => $context.$hs $arguments,
            Stage::Domain => $context.$ds $arguments,
            Stage::Geometry => $context.$gs $arguments,
            Stage::Pixel => $context.$ps $arguments,
            _ => $context.$cs $arguments,
        }
    };
}

/// Borrowed native objects, as the context's methods take them.
///
/// # Safety
///
/// Each pointer is null, or is a live `T`.
pub(crate) unsafe fn interfaces<T: Interface>(pointers: &[*mut c_void]) -> &[Option<T>] {
    // SAFETY: an optional interface is one nullable pointer, and a shared slice drops none.
    unsafe { std::slice::from_raw_parts(pointers.as_ptr().cast(), pointers.len()) }
}

/// The unsafe methods here need every handle that was set since the last
/// [`unbind`](Self::unbind), or that the plan reads, to be live.
pub(crate) struct Bound {
    device: ID3D11Device1,
    pub(crate) push_constants: PushConstants,
    pub(crate) constants: Vec<BufferRange>,
    pub(crate) slots: Vec<DescriptorHandle>,
    pub(crate) sets: [SetHandle; SETS],
    /// The groups of [`Origin`]s that the context has yet to be given.
    pub(crate) dirty: u32,
    /// The end of the `t` slots that the compute stage has been given.
    compute_resources: usize,
    /// The end of the `u` slots that the compute stage, or the pass, has been given.
    unordered: usize,
    /// The views whose plain or structured mirror shaders may have written.
    written: Vec<(DescriptorHandle, bool)>,
    /// The arguments of the next native call. They are addresses so that this can change threads.
    objects: Vec<usize>,
}

impl Bound {
    pub(crate) fn new(device: &ID3D11Device1) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            push_constants: PushConstants::new(device)?,
            constants: Vec::new(),
            slots: Vec::new(),
            sets: [Handle::NULL; SETS],
            dirty: u32::MAX,
            compute_resources: 0,
            unordered: 0,
            written: Vec::new(),
            objects: Vec::new(),
        })
    }

    /// Gives the context what has changed. `targets` counts the colour targets of the open pass.
    pub(crate) unsafe fn apply(
        &mut self,
        context: &ID3D11DeviceContext1,
        plan: &Plan,
        targets: Option<u32>,
    ) -> Result<()> {
        let dirty = std::mem::take(&mut self.dirty);
        // SAFETY: the caller vouches for the handles.
        unsafe {
            if plan.unordered_groups & dirty != 0 {
                self.set_unordered(context, plan, targets)?;
            }
            for run in plan.runs.iter().filter(|run| run.group & dirty != 0) {
                match run.class {
                    RegisterClass::Constant => self.set_constants(context, run),
                    _ => self.set_descriptors(context, run)?,
                }
            }
        }
        Ok(())
    }

    /// Takes the compute stage's views off the context, so that none clashes with a resource's
    /// next use, and copies written mirrors back. The next `apply` binds everything again.
    pub(crate) unsafe fn unbind(&mut self, context: &ID3D11DeviceContext1) {
        let none = [ptr::null_mut(); D3D11_COMMONSHADER_INPUT_RESOURCE_SLOT_COUNT as usize];
        // SAFETY: null is a valid view, and no count is above the array's length.
        unsafe {
            if self.compute_resources != 0 {
                context.CSSetShaderResources(0, Some(interfaces(&none[..self.compute_resources])));
            }
            if self.unordered != 0 {
                context.CSSetUnorderedAccessViews(
                    0,
                    self.unordered as u32,
                    Some(none.as_ptr().cast()),
                    None,
                );
            }
        }
        (self.compute_resources, self.unordered, self.dirty) = (0, 0, u32::MAX);
        for (view, structured) in self.written.drain(..) {
            // SAFETY: the caller vouches for the handles.
            if let Some(mirror) = unsafe { View::of(view) }.mirrors[usize::from(structured)].get() {
                mirror.write_back(context);
            }
        }
    }

    /// Empties every slot of the context, and then does as [`unbind`](Self::unbind).
    pub(crate) unsafe fn clear(&mut self, context: &ID3D11DeviceContext1) {
        (self.compute_resources, self.unordered) = (0, 0);
        // SAFETY: the caller vouches for the handles.
        unsafe {
            context.ClearState();
            self.unbind(context);
        }
    }

    unsafe fn element(&self, origin: Origin) -> SetElement {
        match origin {
            Origin::Constants(element) => SetElement::Constants(self.constants[element]),
            Origin::Slot(element) => SetElement::Descriptor(self.slots[element]),
            // SAFETY: the set is live, and `create_set` made it from its elements.
            Origin::Set(set, element) => unsafe {
                self.sets[set].record::<Vec<SetElement>>()[element]
            },
            Origin::PushConstants | Origin::StaticSampler(_) => {
                SetElement::Descriptor(Handle::NULL)
            }
        }
    }

    unsafe fn descriptor(&self, origin: Origin) -> DescriptorHandle {
        // SAFETY: the caller vouches for the handles.
        match unsafe { self.element(origin) } {
            SetElement::Descriptor(descriptor) => descriptor,
            SetElement::Constants(_) => {
                unreachable!("the contract keeps constants in `b` registers")
            }
        }
    }

    unsafe fn set_constants(&self, context: &ID3D11DeviceContext1, run: &Run) {
        const SLOTS: usize = D3D11_COMMONSHADER_CONSTANT_BUFFER_API_SLOT_COUNT as usize;
        let mut buffers = [self.push_constants.raw.as_raw(); SLOTS];
        // Both are counted in constants of 16 bytes, and must be multiples of 16 of those.
        let (mut firsts, mut counts) = ([0; SLOTS], [16; SLOTS]);
        // SAFETY: the caller vouches for the handles, and no run is longer than the arrays.
        unsafe {
            for (index, slot) in run.slots.iter().enumerate() {
                if let SetElement::Constants(range) = self.element(slot.origin) {
                    let constants = &Buffer::of(range.buffer).constants;
                    buffers[index] = constants.as_ref().map_or(ptr::null_mut(), Interface::as_raw);
                    firsts[index] = (range.offset / 16) as u32;
                    counts[index] = (range.size.next_multiple_of(256) / 16) as u32;
                }
            }
            for_stage!(context, run.stage,
                [VSSetConstantBuffers1 HSSetConstantBuffers1 DSSetConstantBuffers1
                 GSSetConstantBuffers1 PSSetConstantBuffers1 CSSetConstantBuffers1]
                (run.first, run.slots.len() as u32, Some(buffers.as_ptr().cast()),
                 Some(firsts.as_ptr()), Some(counts.as_ptr())));
        }
    }

    unsafe fn set_descriptors(&mut self, context: &ID3D11DeviceContext1, run: &Run) -> Result<()> {
        self.objects.clear();
        // SAFETY: the caller vouches for the handles, whose words are objects of the run's class.
        unsafe {
            for slot in &run.slots {
                let object = match slot.origin {
                    Origin::StaticSampler(word) => word as usize,
                    origin => match self.descriptor(origin) {
                        direct if direct.word != 0 && !slot.structured => direct.word as usize,
                        view => self.mirror(context, view, slot.structured)?,
                    },
                };
                self.objects.push(object);
            }
            let objects =
                std::slice::from_raw_parts(self.objects.as_ptr().cast(), self.objects.len());
            if run.class == RegisterClass::Sampler {
                for_stage!(context, run.stage,
                    [VSSetSamplers HSSetSamplers DSSetSamplers
                     GSSetSamplers PSSetSamplers CSSetSamplers]
                    (run.first, Some(interfaces(objects))));
                return Ok(());
            }
            for_stage!(context, run.stage,
                [VSSetShaderResources HSSetShaderResources DSSetShaderResources
                 GSSetShaderResources PSSetShaderResources CSSetShaderResources]
                (run.first, Some(interfaces(objects))));
        }
        if run.stage == Stage::Compute {
            self.compute_resources =
                self.compute_resources.max(run.first as usize + run.slots.len());
        }
        Ok(())
    }

    /// Sets every `u` slot at once, so that no view lingers in one while it moves to another.
    unsafe fn set_unordered(
        &mut self,
        context: &ID3D11DeviceContext1,
        plan: &Plan,
        targets: Option<u32>,
    ) -> Result<()> {
        let mut views = [0; D3D11_1_UAV_SLOT_COUNT as usize];
        // SAFETY: the caller vouches for the handles, which are writable views. The planner keeps
        // every number behind the targets and within the array.
        unsafe {
            for (&number, slot) in &plan.unordered {
                let earlier = plan.unordered.range(..number).map(|(_, slot)| slot);
                views[number as usize] = self.writable(context, slot, earlier)?;
                self.unordered = self.unordered.max(number as usize + 1);
            }
            let first = targets.unwrap_or(0);
            let count = self.unordered as u32 - first;
            let views = Some(views[first as usize..].as_ptr().cast());
            match targets {
                None => context.CSSetUnorderedAccessViews(0, count, views, None),
                // The wrapper takes the count of targets from a slice, which cannot say "keep".
                Some(_) => (ID3D11DeviceContext::vtable(context)
                    .OMSetRenderTargetsAndUnorderedAccessViews)(
                    context.as_raw(),
                    D3D11_KEEP_RENDER_TARGETS_AND_DEPTH_STENCIL,
                    ptr::null(),
                    ptr::null_mut(),
                    first,
                    count,
                    views.map_or(ptr::null(), <*const _>::cast),
                    ptr::null(),
                ),
            }
        }
        Ok(())
    }

    /// The native view for a `u` slot. The runtime lets a subresource be in only one of them.
    unsafe fn writable<'a>(
        &mut self,
        context: &ID3D11DeviceContext1,
        slot: &Slot,
        earlier: impl Iterator<Item = &'a Slot>,
    ) -> Result<usize> {
        // SAFETY: the caller vouches for the handles, which are views.
        unsafe {
            let view = self.descriptor(slot.origin);
            let mut mirrored = view.word == 0 || slot.structured;
            for other in earlier.map(|slot| self.descriptor(slot.origin)) {
                // This is how the stand-in for unbound slots comes, and an empty slot is as good.
                if other == view {
                    return Ok(0);
                }
                if let (Viewed::Buffer(a), Viewed::Buffer(b)) =
                    (&View::of(view).viewed, &View::of(other).viewed)
                {
                    let (a, b) = (a.range, b.range);
                    mirrored |= a.buffer == b.buffer
                        && (a.offset + a.size <= b.offset || b.offset + b.size <= a.offset);
                }
            }
            if !mirrored && !self.written.contains(&(view, false)) {
                return Ok(view.word as usize);
            }
            if !self.written.contains(&(view, slot.structured)) {
                self.written.push((view, slot.structured));
            }
            self.mirror(context, view, slot.structured)
        }
    }

    #[cold]
    unsafe fn mirror(
        &self,
        context: &ID3D11DeviceContext1,
        view: DescriptorHandle,
        structured: bool,
    ) -> Result<usize> {
        // SAFETY: the handle is a live view, so what it shows is live too.
        let mirror = unsafe { Mirror::of(&self.device, View::of(view), structured) }?;
        mirror.refresh(context);
        Ok(mirror.view.pointer() as usize)
    }
}

//! Binding sets.

use ferrhi_backend::{
    Result,
    contract::{SetElement, SetHandle},
};

use crate::{
    buffer,
    descriptors::{CpuHandle, Descriptor},
    gpu::Gpu,
    layout::Place,
    tables::{Resident, SAMPLERS, VIEWS},
    view,
};

/// The record of a set layout's handle: the place of each element.
pub(crate) struct SetLayout(pub Vec<Place>);

/// The record of a [`SetHandle`], whose word holds the [`resident_offset`] of both its tables.
pub(crate) struct Set {
    /// What its tables of views and of samplers hold, for a list that cannot use resident ones.
    pub tables: [Vec<CpuHandle>; 2],
    /// What it was made from. Only the checker needs this, so it is empty without one.
    pub elements: Vec<SetElement>,
    _residents: [Option<Resident>; 2],
    _constants: Vec<Descriptor>,
}

/// Bytes from the start of the first heap to one of a set's tables, or `u32::MAX` if that heap had
/// no room for it.
#[inline]
pub(crate) fn resident_offset(set: SetHandle, kind: usize) -> u32 {
    (set.word >> (32 * kind)) as u32
}

pub(crate) unsafe fn create_set(
    gpu: &Gpu,
    layout: &SetLayout,
    elements: &[SetElement],
) -> Result<SetHandle> {
    let (mut tables, mut constants) = ([Vec::new(), Vec::new()], Vec::new());
    for (place, element) in layout.0.iter().zip(elements) {
        tables[place.kind].push(match element {
            // SAFETY: the contract promises live elements.
            SetElement::Descriptor(view) => unsafe { view::descriptor(*view, place.structured) },
            SetElement::Constants(range) => {
                let desc = buffer::constants_view(range);
                // SAFETY: the description outlives the call, and lies within a live buffer.
                let descriptor = gpu.descriptors.views.create(|handle| unsafe {
                    gpu.raw.CreateConstantBufferView(Some(&desc), handle);
                })?;
                let handle = descriptor.handle;
                constants.push(descriptor);
                handle
            }
        });
    }
    // SAFETY: the elements outlive the set, and it owns the descriptors of its constants.
    let residents = [VIEWS, SAMPLERS].map(|kind| unsafe { gpu.tables[kind].settle(&tables[kind]) });
    let offset =
        |kind: usize| u64::from(residents[kind].as_ref().map_or(u32::MAX, Resident::offset));
    let word = offset(VIEWS) | offset(SAMPLERS) << 32;
    let set = Set {
        tables,
        elements: gpu.checker.as_ref().map_or(Vec::new(), |_| elements.to_vec()),
        _residents: residents,
        _constants: constants,
    };
    Ok(SetHandle::new(word, set))
}

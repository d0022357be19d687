//! Stable indices into the tables that unbounded arrays read.

use std::sync::Mutex;

use ferrhi_backend::contract::BindlessTable;
use ferrhi_backend::{ensure, error};

use crate::device::Core;
use crate::lifetime::{Owned, lock};
use crate::resource::View;
use crate::{BufferView, Capabilities, Result, Sampler, TextureView};

/// Which indices of the three tables are taken.
#[derive(Default)]
pub(crate) struct Indices([Mutex<Table>; 3]);

#[derive(Default)]
struct Table {
    next: u32,
    free: Vec<u32>,
}

impl Indices {
    /// Empties `index`, and lets another view take it.
    ///
    /// # Safety
    /// No open or unfinished list reads the index.
    pub(crate) unsafe fn remove(&self, core: &Core, table: BindlessTable, index: u32) {
        // SAFETY: the index was written before, and the caller promises that it is unused.
        match unsafe { core.raw.write_bindless(table, index, None) } {
            Ok(()) => lock(&self.0[table as usize]).free.push(index),
            Err(error) => log::warn!("bindless index {index} of {table:?} is lost: {error}"),
        }
    }
}

fn index_of(view: &Owned<View>) -> Result<u32> {
    let mut taken = lock(&view.bindless);
    if let Some((_, index)) = *taken {
        return Ok(index);
    }
    let core = view.core();
    core.require(Capabilities::BINDLESS, "bind through slots or binding sets")?;
    let found = view.read.and_then(|read| Some((read.handle, BindlessTable::of(read.kinds[1])?)));
    let (handle, table) = found.ok_or_else(|| {
        error!(
            MissingUsage,
            "the bindless tables hold textures and raw or structured buffers that shaders read; \
             create it with SHADER_RESOURCE, and not as a typed view"
        )
    })?;
    let limit = match table {
        BindlessTable::Textures => core.limits().bindless_textures,
        BindlessTable::Buffers => core.limits().bindless_buffers,
        BindlessTable::Samplers => core.limits().bindless_samplers,
    };
    let mut indices = lock(&core.bindless.0[table as usize]);
    let index = indices.free.last().copied().unwrap_or(indices.next);
    ensure!(
        index < limit,
        LimitExceeded,
        "all {limit} indices of the bindless table {table:?} are taken; drop views to free some"
    );
    // SAFETY: the index is free and within the table, and the view takes it out when released.
    core.watch(unsafe { core.raw.write_bindless(table, index, Some(handle)) })?;
    if indices.free.pop().is_none() {
        indices.next += 1;
    }
    *taken = Some((table, index));
    Ok(index)
}

macro_rules! bindless_index {
    ($($type:ty: $example:literal,)*) => {$(
        impl $type {
            #[doc = concat!("Its index in an unbounded array such as `", $example, "`.")]
            ///
            /// The first call takes an index, which stays the same until this is dropped. Make that
            /// call before beginning the lists that read the index, and keep this alive until they
            /// have begun. It needs [`Capabilities::BINDLESS`].
            pub fn bindless_index(&self) -> Result<u32> {
                index_of(&self.view).map_err(|error| error.about(&self.view.name))
            }
        }
    )*};
}

bindless_index! {
    TextureView: "Texture2D textures[]",
    BufferView: "ByteAddressBuffer buffers[]",
    Sampler: "SamplerState samplers[]",
}

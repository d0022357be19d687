//! Queries. A list resolves only what it wrote, so it owns the native ones: a later list that
//! writes the same index cannot spoil results that are still to be read.

use std::{
    collections::HashMap,
    ops::Range,
    time::{Duration, Instant},
};

use ferrhi_backend::{Result, contract::QuerySetHandle, error};
use ferrhi_d3d::{Check, created};
use windows::{
    Win32::{Foundation::S_OK, Graphics::Direct3D11::*},
    core::Interface,
};

/// The queries of one list.
#[derive(Default)]
pub(crate) struct Queries {
    /// The last one written to each index of each set.
    written: HashMap<(u64, u32), ID3D11Query>,
    occlusion: Pool,
    timestamps: Pool,
}

#[derive(Default)]
struct Pool {
    queries: Vec<ID3D11Query>,
    used: usize,
}

impl Queries {
    /// The native query for a write of `index`.
    pub(crate) fn write(
        &mut self,
        device: &ID3D11Device1,
        kind: D3D11_QUERY,
        set: QuerySetHandle,
        index: u32,
    ) -> Result<ID3D11Query> {
        let pool = match kind {
            D3D11_QUERY_TIMESTAMP => &mut self.timestamps,
            _ => &mut self.occlusion,
        };
        if pool.used == pool.queries.len() {
            pool.queries.push(create_query(device, kind)?);
        }
        let query = pool.queries[pool.used].clone();
        pool.used += 1;
        self.written.insert((set.word, index), query.clone());
        Ok(query)
    }

    /// The native queries of `indices`. Only after an error is one missing.
    pub(crate) fn written(&self, set: QuerySetHandle, indices: Range<u32>) -> Vec<ID3D11Query> {
        indices.filter_map(|index| self.written.get(&(set.word, index)).cloned()).collect()
    }

    pub(crate) fn has_timestamps(&self) -> bool {
        self.timestamps.used != 0
    }

    pub(crate) fn reset(&mut self) {
        self.written.clear();
        (self.occlusion.used, self.timestamps.used) = (0, 0);
    }
}

pub(crate) fn create_query(device: &ID3D11Device1, kind: D3D11_QUERY) -> Result<ID3D11Query> {
    let desc = D3D11_QUERY_DESC { Query: kind, MiscFlags: 0 };
    // SAFETY: the description and the output outlive the call.
    created("CreateQuery", |out| unsafe { device.CreateQuery(&desc, Some(out)) })
}

/// The result of an ended query, if the GPU has reached it. `T` is plain numbers.
pub(crate) fn poll<T: Default>(
    context: &ID3D11DeviceContext1,
    query: &ID3D11Query,
) -> Result<Option<T>> {
    let mut data = T::default();
    // The wrapper hides the difference between `S_OK` and `S_FALSE`, which is the answer.
    let get_data = ID3D11DeviceContext::vtable(context).GetData;
    // SAFETY: both objects are live, and the call refuses a size that is not its result's.
    let code = unsafe {
        get_data(context.as_raw(), query.as_raw(), (&raw mut data).cast(), size_of::<T>() as u32, 0)
    };
    code.check("GetData")?;
    Ok((code == S_OK).then_some(data))
}

/// Waits for the result of an ended query. A lost device, or a minute without one, is an error.
pub(crate) fn result<T: Default>(context: &ID3D11DeviceContext1, query: &ID3D11Query) -> Result<T> {
    const PATIENCE: Duration = Duration::from_secs(60);
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Some(data) = poll(context, query)? {
            return Ok(data);
        }
        // SAFETY: the calls take no arguments.
        unsafe { context.GetDevice().and_then(|device| device.GetDeviceRemovedReason()) }
            .check("GetData")?;
        std::thread::yield_now();
    }
    Err(error!(DeviceLost, "the driver gave no result for a query in a minute; open a new device"))
}

//! Occlusion and timestamp queries.

use std::ops::Range;

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Result,
    contract::{BufferAddress, QueryKind, QuerySetHandle},
    error,
};

use crate::{buffer, commands::Encoder, error::Call, gpu::Gpu};

/// The record of a query set. The handle's word is its `VkQueryPool`.
struct QuerySet {
    control: vk::QueryControlFlags,
}

fn raw(set: QuerySetHandle) -> vk::QueryPool {
    vk::QueryPool::from_raw(set.word)
}

impl Gpu {
    pub(crate) unsafe fn new_query_set(
        &self,
        label: &str,
        kind: QueryKind,
        count: u32,
    ) -> Result<QuerySetHandle> {
        let (ty, control) = match kind {
            QueryKind::Occlusion => (vk::QueryType::OCCLUSION, vk::QueryControlFlags::PRECISE),
            QueryKind::BinaryOcclusion => (vk::QueryType::OCCLUSION, Default::default()),
            QueryKind::Timestamp => (vk::QueryType::TIMESTAMP, Default::default()),
            _ => {
                return Err(error!(Unsupported, "the Vulkan backend has no {kind:?} queries"));
            }
        };
        let info = vk::QueryPoolCreateInfo::default().query_type(ty).query_count(count);
        // SAFETY: by the contract the count is above 0, and nobody else has the new pool yet.
        unsafe {
            let pool = self.raw.create_query_pool(&info, None).of("vkCreateQueryPool")?;
            self.name(pool, label);
            Ok(QuerySetHandle::new(pool.as_raw(), QuerySet { control }))
        }
    }

    pub(crate) unsafe fn destroy_query_set(&self, set: QuerySetHandle) {
        // SAFETY: by the contract the set is live, and no list uses it any more.
        unsafe {
            self.raw.destroy_query_pool(raw(set), None);
            set.into_record::<QuerySet>();
        }
    }
}

impl Encoder {
    /// Readies `queries` of a live set to be written. It comes outside a pass.
    pub(crate) unsafe fn reset_queries(&mut self, set: QuerySetHandle, queries: Range<u32>) {
        if !queries.is_empty() {
            let count = queries.len() as u32;
            // SAFETY: the caller promises the set and the place, and the contract the range.
            unsafe {
                self.device.cmd_reset_query_pool(self.commands, raw(set), queries.start, count)
            }
        }
    }

    pub(crate) unsafe fn begin_query(&mut self, index: u32) {
        // SAFETY: by the contract the open pass has a live set, whose queries it has reset.
        unsafe {
            let control = self.occlusion.record::<QuerySet>().control;
            self.device.cmd_begin_query(self.commands, raw(self.occlusion), index, control);
        }
    }

    pub(crate) unsafe fn end_query(&mut self, index: u32) {
        // SAFETY: by the contract this query of the pass's set is open.
        unsafe { self.device.cmd_end_query(self.commands, raw(self.occlusion), index) }
    }

    /// Writes a query that has been reset, once all earlier work has finished.
    pub(crate) unsafe fn write_timestamp(&mut self, set: QuerySetHandle, index: u32) {
        let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
        // SAFETY: the caller promises the query, and the contract a queue that has timestamps.
        unsafe { self.device.cmd_write_timestamp2(self.commands, stage, raw(set), index) }
    }

    pub(crate) unsafe fn copy_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    ) {
        self.wrote_buffer = true;
        // SAFETY: by the contract this list has written the queries, so the wait ends, and the
        // destination is aligned and has room.
        unsafe {
            self.device.cmd_copy_query_pool_results(
                self.commands,
                raw(set),
                queries.start,
                queries.len() as u32,
                buffer::raw(destination.buffer),
                destination.offset,
                size_of::<u64>() as u64,
                vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT,
            );
        }
    }
}

//! Occlusion and timestamp queries.

use ferrhi::*;

use super::Label;
use crate::declare::{commands, enums, functions, structs};
use crate::object::New;
use crate::value::{Desc, Out, span};

enums! {
    /// What a query measures.
    enum QueryKind from 1 {
        /// How many samples passed the depth and stencil tests.
        Occlusion,
        /// Whether any did: 0, or else any other value.
        BinaryOcclusion,
        /// The GPU's clock, in ticks.
        Timestamp,
    }
}

structs! {
    /// A query set to be created.
    growing struct QuerySetDesc(QuerySetDesc) {
        label: Label<'a>,
        kind: QueryKind,
        /// Up to FERRHI_MAX_QUERIES.
        count: u32,
    }
    from { Self::new(kind, count).label(label.unwrap_or_default()) }
    end
}

functions! {
    /// Creates a set of queries. A list writes each at most once, and resolves those that it wrote.
    fn create_query_set(device: &Device, desc[desc_size]: Desc<QuerySetDesc>, set: New<QuerySet>) {
        set.set(device.create_query_set(desc.0)?);
    }

    /// Gives what the queries of a set measure, and how many there are.
    fn get_query_set_info(set: &QuerySet, kind: Out<QueryKind>, count: Out<u32>) {
        kind.set(set.kind());
        count.set(set.count());
    }

    /// Gives the length of one tick of the timestamps that a queue writes.
    fn get_timestamp_period(device: &Device, queue: Queue, nanoseconds: Out<f64>) {
        nanoseconds.set(device.timestamp_period(queue)?);
    }
}

commands! {
    /// Begins to count samples, in one of the occlusion queries that the pass has named.
    fn cmd_begin_query(list, index: u32) {
        list.begin_query(index)?;
    }

    /// Ends the occlusion query.
    fn cmd_end_query(list) {
        list.end_query()?;
    }

    /// Begins to time passes, dispatches and copies: timestamp `index` is when they start, and
    /// `index + 1` when they have finished. Timings lie outside passes, and do not nest.
    fn cmd_begin_timing(list, set: &QuerySet, index: u32) {
        list.begin_timing(set, index)?;
    }

    /// Ends the timing.
    fn cmd_end_timing(list) {
        list.end_timing()?;
    }

    /// Writes a uint64_t for each query to `destination`, which starts at a multiple of 8.
    fn cmd_resolve_queries(list, set: &QuerySet, first: u32, count: u32, destination: BufferSlice) {
        list.list()?.resolve_queries(set, span(first, count)?, destination);
    }

    /// Reads a uint64_t for each query, without blocking.
    fn cmd_read_queries(list, set: &QuerySet, first: u32, count: u32, readback: New<Readback>) {
        readback.set(list.list()?.read_queries(set, span(first, count)?));
    }
}

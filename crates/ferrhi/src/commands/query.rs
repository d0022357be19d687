//! Writing and resolving queries.

use std::ops::Range;

use ferrhi_backend::contract::{Encoder, QueryKind, QuerySetHandle};
use ferrhi_backend::{ensure, error};

use super::copy::{start, written};
use super::render_pass::Output;
use crate::lifetime::Ref;
use crate::resource::Queries;
use crate::{BufferSlice, BufferUsage, CommandList, Outcome, QuerySet, Queue, RenderPass, Result};

/// The queries that a list has written.
#[derive(Default)]
pub(super) struct Written {
    ranges: Vec<(Ref<Queries>, Range<u32>)>,
    is_timing: bool,
}

impl Written {
    /// How many of `queries` have been written.
    fn count(&self, set: &QuerySet, queries: &Range<u32>) -> u32 {
        let of_set = self.ranges.iter().filter(|(other, _)| *other == set.queries.as_ref());
        of_set
            .map(|(_, it)| it.end.min(queries.end).saturating_sub(it.start.max(queries.start)))
            .sum()
    }
}

/// The occlusion queries of a pass.
pub(super) struct Occlusion {
    set: Ref<Queries>,
    first: u32,
    used: Vec<bool>,
    is_open: bool,
}

impl Occlusion {
    pub(super) fn claim(
        list: &mut CommandList,
        set: &QuerySet,
        queries: Range<u32>,
    ) -> Result<Self> {
        list.claim(set, queries.clone(), false)?;
        let used = vec![false; queries.len()];
        Ok(Self { set: set.queries.as_ref(), first: queries.start, used, is_open: false })
    }

    pub(super) fn native(&self) -> (QuerySetHandle, Range<u32>) {
        (self.set.raw, self.first..self.first + self.used.len() as u32)
    }

    /// Writes the queries that the pass left out, which would otherwise keep old values on Metal
    /// and never become available on Vulkan.
    ///
    /// # Safety
    /// `encoder` is in the pass of these queries, and none is open.
    pub(super) unsafe fn write_unused(&self, encoder: &mut dyn Encoder) {
        for (index, _) in (self.first..).zip(&self.used).filter(|(_, used)| !**used) {
            // SAFETY: the query is the pass's, and has not been written.
            unsafe {
                encoder.begin_occlusion(index);
                encoder.end_occlusion(index);
            }
        }
    }

    fn open(&mut self, index: u32) -> Result<()> {
        let (name, range) = (&self.set.name, self.native().1);
        ensure!(
            !self.is_open,
            InvalidQuery,
            "occlusion queries cannot nest; end one before the next"
        );
        ensure!(
            range.contains(&index),
            OutOfBounds,
            "the pass has queries {range:?} of {name}, not {index}; widen RenderPassDesc::occlusion"
        );
        let used = std::mem::replace(&mut self.used[(index - self.first) as usize], true);
        ensure!(!used, InvalidQuery, "query {index} of {name} is written twice; use another");
        self.is_open = true;
        Ok(())
    }
}

impl RenderPass<'_> {
    /// Counts the samples of what `record` draws that pass the depth and stencil tests, in one of
    /// the pass's [occlusion queries](crate::RenderPassDesc::occlusion).
    ///
    /// `record` is not called if the query is refused. An earlier error does not skip it.
    pub fn query<R: Outcome>(&mut self, index: u32, record: impl FnOnce(&mut Self) -> R) {
        self.record("query", |pass| {
            pass.open_query(index)?;
            // SAFETY: it is the open query, and all that was opened since has been closed.
            if pass.nested("query", record) { unsafe { pass.close_query(index) } } else { Ok(()) }
        });
    }

    pub(super) fn open_query(&mut self, index: u32) -> Result<()> {
        self.check_not_bundle()?;
        let (encoder, occlusion) = self.occlusion()?;
        occlusion.open(index)?;
        // SAFETY: the query is the pass's and unwritten, and no other is open.
        unsafe { encoder.begin_occlusion(index) };
        Ok(())
    }

    /// # Safety
    /// Query `index` is open, and all that was opened since has been closed.
    pub(super) unsafe fn close_query(&mut self, index: u32) -> Result<()> {
        let (encoder, occlusion) = self.occlusion()?;
        occlusion.is_open = false;
        // SAFETY: as the caller promises.
        unsafe { encoder.end_occlusion(index) };
        Ok(())
    }

    fn occlusion(&mut self) -> Result<(&mut dyn Encoder, &mut Occlusion)> {
        match &mut self.state.output {
            Output::List { encoder, occlusion: Some(occlusion), .. } => {
                Ok((&mut **encoder, occlusion))
            }
            _ => Err(error!(
                InvalidQuery,
                "the pass has no queries; give it RenderPassDesc::occlusion"
            )),
        }
    }
}

impl CommandList {
    /// Measures the passes, dispatches and copies that `record` records: timestamp `index` is when
    /// they start, and `index + 1` when they have finished.
    ///
    /// Apple GPUs have timestamps only at the edges of passes, so there is none between draws, and
    /// timings do not nest.
    ///
    /// `record` is not called if the list has already failed, or if the timing is refused.
    pub fn timed<R: Outcome>(
        &mut self,
        set: &QuerySet,
        index: u32,
        record: impl FnOnce(&mut Self) -> R,
    ) {
        self.record("timed", |list| {
            list.open_timing(set, index)?;
            list.nested(record)?;
            // SAFETY: it is the open timing, and all that was opened since has been closed.
            unsafe { list.close_timing(set.queries.raw, index) };
            Ok(())
        });
    }

    pub(super) fn open_timing(&mut self, set: &QuerySet, index: u32) -> Result<()> {
        self.check_queue(Queue::Compute)?;
        ensure!(
            !self.queries.is_timing,
            InvalidQuery,
            "timings cannot nest; end one before the next"
        );
        self.claim(set, index..index.saturating_add(2), true)?;
        (self.queries.is_timing, self.recording.is_dispatching) = (true, false);
        // SAFETY: both queries are unwritten timestamps, and no timing or pass is open.
        unsafe { self.recording.encoder().begin_timing(set.queries.raw, index) };
        Ok(())
    }

    /// # Safety
    /// This timing is open, and all that was opened since has been closed.
    pub(super) unsafe fn close_timing(&mut self, set: QuerySetHandle, index: u32) {
        (self.queries.is_timing, self.recording.is_dispatching) = (false, false);
        // SAFETY: as the caller promises.
        unsafe { self.recording.encoder().end_timing(set, index) };
    }

    /// Writes a `u64` for each of `queries`, which this list has written, to the start of
    /// `destination`. That is a multiple of 8.
    pub fn resolve_queries<'a>(
        &mut self,
        set: &QuerySet,
        queries: Range<u32>,
        destination: impl Into<BufferSlice<'a>>,
    ) {
        let destination = destination.into();
        self.record("resolve_queries", |list| {
            let (device, count) = (list.device_id(), queries.len() as u32);
            set.check(device, &queries)?;
            ensure!(
                !list.queries.is_timing && list.queries.count(set, &queries) == count,
                InvalidQuery,
                "queries {queries:?} of {set:?} are not all written yet; resolve them in the list that \
                 writes them, afterwards and outside any timing"
            );
            destination.used_as(device, BufferUsage::empty(), 8)?;
            let to = start(destination.first(device, u64::from(count) * 8)?);
            let access = written(destination.buffer())?;
            if count > 0 {
                // SAFETY: this list has written the queries, and the destination is checked.
                unsafe { list.recording.transfer(&[access], &[])?.resolve_queries(set.queries.raw, queries, to) };
            }
            Ok(())
        });
    }

    /// Notes that the list is about to write `queries`.
    fn claim(&mut self, set: &QuerySet, queries: Range<u32>, timestamps: bool) -> Result<()> {
        set.check(self.device_id(), &queries)?;
        ensure!(
            (set.kind() == QueryKind::Timestamp) == timestamps,
            InvalidQuery,
            "{set:?} holds {:?} queries; create one of the kind that this needs",
            set.kind()
        );
        ensure!(
            self.queries.count(set, &queries) == 0,
            InvalidQuery,
            "the list has already written some of queries {queries:?} of {set:?}; use others"
        );
        self.queries.ranges.push((set.queries.as_ref(), queries));
        Ok(())
    }
}

//! How long the GPU takes over each pass, read back a few frames late.

use std::collections::VecDeque;

use ferrhi::{
    Capabilities, CommandList, Device, QueryKind, QuerySet, QuerySetDesc, Queue, Readback, Result,
};

const MOST_PASSES: u32 = 16;

pub(crate) struct Timings {
    /// With the milliseconds of a tick. A device may have no timestamps.
    queries: Option<(QuerySet, f64)>,
    in_flight: VecDeque<Measured>,
    /// Each pass of the last frame that has finished, with its milliseconds.
    pub(crate) latest: Vec<(&'static str, f64)>,
}

/// Times the passes of one list.
pub(crate) struct Stopwatch {
    queries: Option<QuerySet>,
    names: Vec<&'static str>,
}

pub(crate) struct Measured(Vec<&'static str>, Readback);

impl Timings {
    pub(crate) fn new(device: &Device) -> Result<Self> {
        let mut queries = None;
        if device.capabilities().contains(Capabilities::TIMESTAMPS) {
            let set = device.create_query_set(
                QuerySetDesc::new(QueryKind::Timestamp, 2 * MOST_PASSES).label("passes"),
            )?;
            queries = Some((set, device.timestamp_period(Queue::Graphics)? / 1e6));
        }
        Ok(Self { queries, in_flight: VecDeque::new(), latest: Vec::new() })
    }

    pub(crate) fn stopwatch(&self) -> Stopwatch {
        Stopwatch { queries: self.queries.as_ref().map(|(set, _)| set.clone()), names: Vec::new() }
    }

    /// Takes the measurement of a list that has been submitted, and reads those that have finished.
    pub(crate) fn submitted(&mut self, measured: Option<Measured>) -> Result<()> {
        self.in_flight.extend(measured);
        while let (Some(Measured(names, ticks)), Some((_, period))) =
            (self.in_flight.front(), &self.queries)
            && ticks.is_ready()?
        {
            let spans = ticks.wait::<[u64; 2]>()?.into_iter();
            let times = spans.map(|[start, end]| end.saturating_sub(start) as f64 * period);
            self.latest = names.iter().copied().zip(times).collect();
            self.in_flight.pop_front();
        }
        Ok(())
    }
}

impl Stopwatch {
    pub(crate) fn time(
        &mut self,
        list: &mut CommandList,
        name: &'static str,
        record: impl FnOnce(&mut CommandList),
    ) {
        list.group(name, |list| match &self.queries {
            Some(queries) => list.timed(queries, 2 * self.names.len() as u32, record),
            None => record(list),
        });
        self.names.push(name);
    }

    pub(crate) fn stop(self, list: &mut CommandList) -> Option<Measured> {
        let ticks = list.read_queries(&self.queries?, 0..2 * self.names.len() as u32);
        Some(Measured(self.names, ticks))
    }
}

//! Events and fences.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::Duration;

use super::order::{Past, observe, observed};
use super::scheduler::{announce, block_until, settled};
use crate::lock;
use crate::runtime::{AnyId, Id, Methods, class};

/// All that has been captured by the updates so far.
#[derive(Default)]
pub(crate) struct Fence(pub(super) Mutex<Past>);

#[derive(Default)]
pub(crate) struct Event(Mutex<Signals>);

#[derive(Default)]
struct Signals {
    /// The highest value whose signal all work to come follows anyway.
    settled: u64,
    /// The later values, rising, each with what its signal followed.
    recent: VecDeque<(u64, Past)>,
}

class!(FENCE = "MTLFence", |methods| _ = methods.made_by_device());

class!(SHARED_EVENT = "MTLSharedEvent", |methods| {
    methods.made_by_device();
    methods.add("signaledValue", |this: Id<Event>| {
        let value = this.value();
        this.reached(value).inspect(observe);
        value
    });
    methods.add("setSignaledValue:", |this: Id<Event>, value: u64| {
        this.signal(value, observed(), &settled());
        announce();
    });
    methods.add("waitUntilSignaledValue:timeoutMS:", |this: Id<Event>, value: u64, time: u64| {
        block_until(Some(Duration::from_millis(time)), || this.value() >= value);
        this.reached(value).inspect(observe).is_some()
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    device.add("newFence", |_: AnyId| Id::new(&FENCE, Fence::default())).allocates();
    device.add("newSharedEvent", |_: AnyId| Id::new(&SHARED_EVENT, Event::default())).allocates();
}

impl Event {
    pub(super) fn value(&self) -> u64 {
        let signals = lock(&self.0);
        signals.recent.back().map_or(signals.settled, |signal| signal.0)
    }

    /// What a wait for `value` follows, if that has been reached.
    pub(super) fn reached(&self, value: u64) -> Option<Past> {
        let Signals { settled, recent } = &*lock(&self.0);
        if value <= *settled {
            return Some(Past::default());
        }
        recent.get(recent.partition_point(|it| it.0 < value)).map(|signal| signal.1.clone())
    }

    /// A value that is no higher than the present one changes nothing.
    pub(super) fn signal(&self, value: u64, past: Past, settled: &Past) {
        let signals = &mut *lock(&self.0);
        if value > signals.recent.back().map_or(signals.settled, |signal| signal.0) {
            signals.recent.push_back((value, past));
        }
        while let Some((value, _)) = signals.recent.pop_front_if(|it| settled.includes(&it.1)) {
            signals.settled = value;
        }
    }
}

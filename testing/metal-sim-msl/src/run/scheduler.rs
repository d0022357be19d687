//! Runs the threads of a vertex, a quad or a threadgroup in turn, each on a fibre of its own.

use std::cell::RefCell;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult};

use super::context::{Context, Pause};
use crate::ports::{SIMD_WIDTH, Slot};

/// Room for the shader's variables and for the simulator's hooks, which run on the same stack.
const STACK_BYTES: usize = 512 << 10;

thread_local! {
    static SPARE_STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    New,
    Paused(Pause),
    Finished,
}

/// One thread of a shader.
pub(super) struct Lane {
    run: unsafe extern "C" fn(*mut Slot),
    slots: *mut Slot,
    index: usize,
    pub(super) helper: bool,
    state: State,
    fibre: Option<Coroutine<(), Pause, (), DefaultStack>>,
    stack: (usize, usize),
}

impl Lane {
    /// # Safety
    ///
    /// `slots` must hold the inputs of `run`, and nothing else may use them while the lane lives.
    pub(super) unsafe fn new(
        run: unsafe extern "C" fn(*mut Slot),
        slots: *mut Slot,
        index: usize,
        helper: bool,
    ) -> Self {
        Self { run, slots, index, helper, state: State::New, fibre: None, stack: (0, 0) }
    }

    /// Runs it until it pauses or ends.
    fn advance(&mut self, context: &Context<'_>) -> Result<(), String> {
        let fibre = match &mut self.fibre {
            Some(fibre) => fibre,
            empty => {
                let spare = SPARE_STACKS.with_borrow_mut(Vec::pop);
                let stack = spare.map_or_else(|| DefaultStack::new(STACK_BYTES), Ok);
                let stack = stack.map_err(|error| format!("it cannot get a stack: {error}"))?;
                self.stack = (stack.limit().get(), stack.base().get());
                let (run, slots) = (self.run, self.slots);
                // SAFETY: the fibre is resumed only within `Context::enter`, and `new` was promised
                // the slots.
                empty.insert(Coroutine::with_stack(stack, move |yielder, ()| unsafe {
                    Context::current().thread.yielder.set(yielder);
                    run(slots);
                }))
            }
        };
        context.thread.stack.set(self.stack);
        context.thread.index.set(self.index);
        context.thread.helper.set(self.helper);
        let result = fibre.resume(());
        self.helper = context.thread.helper.get();
        context.thread.undo_writes();
        match result {
            // A helper's inputs are extrapolated, so it may stray where no real fragment would.
            CoroutineResult::Yield(Pause::Fault) if self.helper => self.finish(),
            CoroutineResult::Yield(Pause::Fault) => return Err(context.fault.take()),
            CoroutineResult::Yield(pause) => self.state = State::Paused(pause),
            CoroutineResult::Return(()) => self.finish(),
        }
        Ok(())
    }

    fn finish(&mut self) {
        self.state = State::Finished;
        if let Some(mut fibre) = self.fibre.take() {
            // SAFETY: the stack holds only the shader's plain data and hooks that, when they pause,
            // own nothing with a destructor.
            unsafe { fibre.force_reset() };
            SPARE_STACKS.with_borrow_mut(|spare| spare.push(fibre.into_stack()));
        }
    }

    fn exchange_site(&self) -> Option<usize> {
        match self.state {
            State::Paused(Pause::Exchange { site, .. }) => Some(site),
            _ => None,
        }
    }

    fn at_barrier(&self) -> bool {
        matches!(self.state, State::Paused(Pause::Barrier { .. }))
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        self.finish();
    }
}

/// Runs all the lanes to their ends.
pub(super) fn run(context: &Context<'_>, lanes: &mut [Lane]) -> Result<(), String> {
    context.enter(|| {
        loop {
            for group in lanes.chunks_mut(SIMD_WIDTH as usize) {
                run_to_barrier(context, group)?;
            }
            let Some(waiting) = lanes.iter().position(Lane::at_barrier) else { return Ok(()) };
            if let Some(absent) = lanes.iter().position(|lane| lane.state != lanes[waiting].state) {
                return Err(format!("it has a divergent barrier: thread {waiting} waits at one that thread {absent} does not reach"));
            }
        }
    })
}

fn run_to_barrier(context: &Context<'_>, group: &mut [Lane]) -> Result<(), String> {
    for lane in group.iter_mut().filter(|lane| !lane.helper) {
        lane.advance(context)?;
    }
    // Helpers run only for as long as a real fragment wants their values.
    while group.iter().any(|lane| !lane.helper && lane.exchange_site().is_some()) {
        for helper in group.iter_mut().filter(|lane| lane.state == State::New) {
            helper.advance(context)?;
        }
        // Those furthest behind in the code go first, so that they catch up with the rest.
        let site = group.iter().filter_map(Lane::exchange_site).min();
        let mut active = 0;
        for (index, lane) in
            group.iter().enumerate().filter(|(_, lane)| lane.exchange_site() == site)
        {
            if let State::Paused(Pause::Exchange { value, .. }) = lane.state {
                context.exchanged.borrow_mut().values[index] = value;
                active |= 1 << index;
            }
        }
        context.exchanged.borrow_mut().active = active;
        for (index, lane) in (0..).zip(&mut *group).filter(|(index, _)| active >> index & 1 != 0) {
            context.exchanged.borrow_mut().own = index;
            lane.advance(context)?;
        }
    }
    Ok(())
}

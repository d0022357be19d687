//! Timing rivals against one another.
//!
//! A machine's speed drifts, and each rival leaves the caches and the heap in its own state. So they
//! take turns in short rounds, in an order that is shuffled each time.

use anyhow::{Context, Result};

use crate::report::{Rival, Table};

/// Rounds that are not counted, in which drivers compile and pools grow.
const WARM_UP: usize = 2;

/// One cell of the table, and a round of the work that fills it, which gives its nanoseconds.
pub(crate) struct Entry<'a> {
    pub(crate) row: String,
    pub(crate) rival: Rival,
    pub(crate) round: Box<dyn FnMut() -> Result<f64> + 'a>,
}

/// Puts the median of `rounds` rounds of each entry into `table`.
pub(crate) fn race(table: &mut Table, rounds: usize, mut entries: Vec<Entry<'_>>) -> Result<()> {
    let mut samples = vec![Vec::new(); entries.len()];
    let (mut order, mut dice) = (Vec::from_iter(0..entries.len()), fastrand::Rng::with_seed(1));
    for round in 0..WARM_UP + rounds {
        dice.shuffle(&mut order);
        for &turn in &order {
            let Entry { row, rival, round: run } = &mut entries[turn];
            let nanoseconds = run().with_context(|| format!("{row} through {}", rival.name()))?;
            samples[turn].extend((round >= WARM_UP).then_some(nanoseconds));
        }
    }
    for (Entry { row, rival, .. }, mut samples) in entries.into_iter().zip(samples) {
        samples.sort_by(f64::total_cmp);
        table.set(row, rival, samples[samples.len() / 2]);
    }
    Ok(())
}

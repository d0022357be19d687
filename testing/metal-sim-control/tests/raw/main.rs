//! The simulator under raw Metal calls: each rule is kept and then broken, and it is as unkind as
//! it says. These link only on the `metal` rig:
//!
//! ```sh
//! cargo xtask cargo metal -- test -p metal-sim-control
//! ```

#[macro_use]
mod judge;

mod arguments;
mod blits;
mod commands;
mod fixture;
mod layers;
mod objects;
mod ordering;
mod passes;
mod pipelines;
mod resources;
mod unkindness;

use std::collections::BTreeSet;

#[test]
fn no_rule_lacks_a_test() {
    let tested = [
        arguments::RULES,
        blits::RULES,
        commands::RULES,
        layers::RULES,
        objects::RULES,
        ordering::RULES,
        passes::RULES,
        pipelines::RULES,
        resources::RULES,
    ];
    let tested: BTreeSet<_> = tested.concat().into_iter().map(String::from).collect();
    assert_eq!(tested, metal_sim_control::rules().into_iter().collect());
}

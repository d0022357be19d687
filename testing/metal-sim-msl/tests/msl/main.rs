//! Shows that the simulator's shader half is a fair and strict judge.

mod faults;
mod fixture;
mod language;
mod other_generators;
mod refusals;
mod sampling;
mod stages;
mod threads;

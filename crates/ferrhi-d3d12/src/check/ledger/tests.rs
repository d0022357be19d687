//! Each rule is shown to pass a right sequence and to catch a wrong one. The expected outcomes are
//! those of Microsoft's "Using resource barriers to synchronize resource states in Direct3D 12".

use Queue::{Compute, Copy, Graphics};

use super::*;

const PIXEL: States = D3D12_RESOURCE_STATE_PIXEL_SHADER_RESOURCE;
const NON_PIXEL: States = D3D12_RESOURCE_STATE_NON_PIXEL_SHADER_RESOURCE;
const SHADERS: States = D3D12_RESOURCE_STATE_ALL_SHADER_RESOURCE;
const UNORDERED: States = D3D12_RESOURCE_STATE_UNORDERED_ACCESS;
const TARGET: States = D3D12_RESOURCE_STATE_RENDER_TARGET;
const SOURCE: States = D3D12_RESOURCE_STATE_COPY_SOURCE;
const DEST: States = D3D12_RESOURCE_STATE_COPY_DEST;
const ALL: u32 = D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES;

const BUFFER: ResourceId = 1;
/// Two mips, writable by shaders.
const TEXTURE: ResourceId = 2;
/// Placed, and so far not discarded.
const PLACED_TARGET: ResourceId = 3;

fn ledger() -> Ledger {
    let mut ledger = Ledger::default();
    let shape = |is_buffer, subresources, flags| Shape {
        is_buffer,
        flags,
        subresources,
        needs_discard: flags == D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET,
    };
    let writable = D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS;
    ledger.add(BUFFER, "particles", shape(true, 1, writable), COMMON);
    ledger.add(TEXTURE, "sky", shape(false, 2, writable), COMMON);
    let target = shape(false, 1, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET);
    ledger.add(PLACED_TARGET, "albedo", target, TARGET);
    ledger
}

fn used(resource: ResourceId, subresource: u32, state: States) -> Event {
    Event::Use { resource, parts: Parts::single(subresource), state, user: "a test" }
}

fn split(
    resource: ResourceId,
    subresource: u32,
    states: [States; 2],
    half: D3D12_RESOURCE_BARRIER_FLAGS,
) -> Event {
    Event::Transition { resource, subresource, states, half }
}

fn barrier(resource: ResourceId, subresource: u32, before: States, after: States) -> Event {
    split(resource, subresource, [before, after], D3D12_RESOURCE_BARRIER_FLAG_NONE)
}

/// The faults of several calls with one list each.
fn faults(calls: &[(Queue, &[Event])]) -> Vec<String> {
    let mut ledger = ledger();
    (calls.iter()).flat_map(|&(queue, list)| ledger.execute(queue, [list])).collect()
}

#[track_caller]
fn passes(calls: &[(Queue, &[Event])]) {
    assert_eq!(faults(calls), [""; 0]);
}

#[track_caller]
fn fails(calls: &[(Queue, &[Event])], reason: &str) {
    let faults = faults(calls);
    assert!(faults.first().is_some_and(|fault| fault.contains(reason)), "{faults:?}");
}

#[test]
fn a_wrong_before_state_is_named_once() {
    let list = [
        barrier(TEXTURE, ALL, COMMON, UNORDERED),
        barrier(TEXTURE, 1, DEST, PIXEL),
        used(TEXTURE, 1, PIXEL),
    ];
    assert_eq!(
        faults(&[(Graphics, &list)]),
        [
            "subresource 1 of texture \"sky\" is in UNORDERED_ACCESS, but a barrier starts from COPY_DEST"
        ]
    );
}

#[test]
fn buffers_are_promoted_to_any_state_and_textures_only_to_reads_and_copies() {
    passes(&[(Graphics, &[used(BUFFER, 0, UNORDERED), used(TEXTURE, 0, DEST)])]);
    fails(
        &[(Graphics, &[used(TEXTURE, 0, UNORDERED)])],
        "is in COMMON, but a test needs UNORDERED_ACCESS",
    );
}

#[test]
fn promoted_reads_add_up_but_a_write_needs_a_barrier() {
    passes(&[(Graphics, &[used(TEXTURE, 0, PIXEL), used(TEXTURE, 0, NON_PIXEL)])]);
    fails(&[(Graphics, &[used(BUFFER, 0, PIXEL), used(BUFFER, 0, DEST)])], "needs COPY_DEST");
    fails(&[(Graphics, &[used(BUFFER, 0, DEST), used(BUFFER, 0, PIXEL)])], "is in COPY_DEST");
}

#[test]
fn an_explicit_read_state_is_not_widened() {
    let list = [barrier(TEXTURE, 0, COMMON, PIXEL), used(TEXTURE, 0, NON_PIXEL)];
    fails(&[(Graphics, &list)], "needs NON_PIXEL_SHADER_RESOURCE");
}

#[test]
fn a_barrier_must_name_every_read_that_was_promoted() {
    let from = |before| [used(TEXTURE, 0, PIXEL), barrier(TEXTURE, ALL, before, DEST)];
    passes(&[(Graphics, &from(SHADERS))]);
    fails(&[(Graphics, &from(COMMON))], "a barrier starts from COMMON");
    fails(&[(Graphics, &from(NON_PIXEL))], "a barrier starts from NON_PIXEL");
}

#[test]
fn decay_comes_after_each_call_not_after_each_list() {
    let (write, read) = ([used(BUFFER, 0, DEST)], [used(BUFFER, 0, PIXEL)]);
    passes(&[(Graphics, &write), (Graphics, &read)]);
    assert_eq!(
        ledger().execute(Graphics, [&write[..], &read[..]]),
        ["buffer \"particles\" is in COPY_DEST, but a test needs PIXEL_SHADER_RESOURCE"]
    );
}

#[test]
fn a_texture_decays_from_a_promoted_read_or_on_the_copy_queue_only() {
    let (write, read) = ([used(TEXTURE, 0, DEST)], [used(TEXTURE, 0, PIXEL)]);
    passes(&[(Graphics, &read), (Copy, &write), (Graphics, &read)]);
    fails(&[(Graphics, &write), (Graphics, &read)], "is in COPY_DEST");
    let explicit = [barrier(TEXTURE, 0, COMMON, SOURCE)];
    fails(
        &[(Graphics, &explicit), (Copy, &[used(TEXTURE, 0, SOURCE)])],
        "in COPY_SOURCE, not COMMON",
    );
}

#[test]
fn the_compute_queue_has_no_pixel_shader_state() {
    fails(&[(Compute, &[barrier(TEXTURE, 0, SHADERS, UNORDERED)])], "this queue does not have");
    let explicit = [barrier(TEXTURE, 0, COMMON, SHADERS)];
    fails(
        &[(Graphics, &explicit), (Compute, &[used(TEXTURE, 0, NON_PIXEL)])],
        "this queue does not have",
    );
}

#[test]
fn impossible_barriers_are_caught() {
    fails(&[(Graphics, &[barrier(TEXTURE, 0, COMMON, TARGET)])], "its flags do not allow");
    fails(&[(Graphics, &[barrier(BUFFER, 0, COMMON, DEST | SOURCE)])], "joins a write");
    fails(&[(Graphics, &[barrier(BUFFER, 0, DEST, DEST)])], "to the same state");
    fails(&[(Graphics, &[barrier(TEXTURE, 2, COMMON, DEST)])], "does not exist");
    fails(&[(Graphics, &[barrier(9, 0, COMMON, DEST)])], "destroyed");
}

#[test]
fn a_split_barrier_has_two_halves_and_nothing_between() {
    let half = |half| split(BUFFER, ALL, [DEST, PIXEL], half);
    let begin = || half(D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY);
    let end = || half(D3D12_RESOURCE_BARRIER_FLAG_END_ONLY);
    passes(&[(Graphics, &[begin(), end(), used(BUFFER, 0, PIXEL)])]);
    fails(&[(Graphics, &[begin(), used(BUFFER, 0, DEST), end()])], "used by a test in the middle");
    fails(&[(Graphics, &[end()])], "do not match");
    fails(&[(Graphics, &[begin()])], "is left in the middle");
}

#[test]
fn a_placed_target_is_discarded_when_new_and_after_each_aliasing_barrier() {
    let (discard, draw) = (|| Event::Discard(PLACED_TARGET), || used(PLACED_TARGET, 0, TARGET));
    passes(&[(Graphics, &[discard(), draw()])]);
    fails(&[(Graphics, &[draw()])], "before it was discarded");
    fails(
        &[(Graphics, &[discard(), Event::Alias(PLACED_TARGET), draw()])],
        "before it was discarded",
    );
    let wrong_state = [barrier(PLACED_TARGET, ALL, TARGET, PIXEL), discard()];
    fails(&[(Graphics, &wrong_state)], "a discard needs RENDER_TARGET");
}

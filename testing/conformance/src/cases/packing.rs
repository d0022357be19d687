//! Constant and structured buffers are laid out as FXC lays them out.
//!
//! Each buffer holds the floats 0, 1, 2 and so on, so a member reads as its offset in words.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    scalar_fills_the_tail_of_a_float3,
    scalars_fill_the_tail_of_an_array,
    scalar_fills_the_tail_of_a_matrix,
    matrices_keep_their_stated_order,
    packoffset_places_members,
    structs_in_an_array_start_new_registers,
    nested_structs_and_bools_pack_as_scalars_do,
    structured_buffers_are_packed_tightly,
    loose_globals_and_resources_take_the_first_free_registers,
}

fn counting(count: u16) -> Vec<f32> {
    (0..count).map(f32::from).collect()
}

#[track_caller]
fn check(gpu: &Gpu, kernel: &str, register: u32, expected: &[f32]) -> Check {
    let bind = |list: &mut CommandList| list.set_constants(b(register), &counting(64)[..]);
    expect::equal(&gpu.compute(kernel, expected.len(), bind)?, expected)
}

fn scalar_fills_the_tail_of_a_float3(gpu: &Gpu) -> Check {
    // The second float3 would straddle a register, so it moves on to word 8.
    check(gpu, "packing.cs_vectors", 0, &[2.0, 3.0, 5.0, 8.0, 11.0])
}

fn scalars_fill_the_tail_of_an_array(gpu: &Gpu) -> Check {
    check(gpu, "packing.cs_array", 1, &[0.0, 4.0, 8.0, 9.0, 10.0, 11.0])
}

fn scalar_fills_the_tail_of_a_matrix(gpu: &Gpu) -> Check {
    // The columns are (0, 1, 2), (4, 5, 6) and (8, 9, 10), and the next matrix starts at 12.
    check(gpu, "packing.cs_square", 2, &[8.0, 32.0, 56.0, 11.0, 12.0 + 2.0 * 4.0 + 1.0, 2.0])
}

fn matrices_keep_their_stated_order(gpu: &Gpu) -> Check {
    // Element [r][c] is 4r + c in the first, and 16 + 4c + r in the second.
    check(gpu, "packing.cs_orders", 3, &[80.0, 90.0, 100.0, 128.0, 146.0, 13.0, 23.0])
}

fn packoffset_places_members(gpu: &Gpu) -> Check {
    check(gpu, "packing.cs_placed", 4, &[10.0, 1.0, 2.0, 23.0])
}

fn structs_in_an_array_start_new_registers(gpu: &Gpu) -> Check {
    // Lights of five words start at 4 and at 12, and the last float follows at once.
    check(gpu, "packing.cs_structs", 5, &[5.0, 13.0, 7.0, 15.0, 8.0, 16.0, 17.0])
}

fn nested_structs_and_bools_pack_as_scalars_do(gpu: &Gpu) -> Check {
    // The outer struct starts at 4 and the inner at 8; the matrix has rows at 12 and 16.
    check(gpu, "packing.cs_nested", 6, &[0.0, 1.0, 4.0, 9.0, 1.0, 11.0, 18.0, 19.0])
}

fn structured_buffers_are_packed_tightly(gpu: &Gpu) -> Check {
    let (vertices, copies) = (gpu.storage(&counting(30))?, gpu.storage(&[0f32; 30])?);
    let found = gpu.compute("packing.cs_tight", 8, |list| {
        list.bind(t(0), &vertices);
        list.bind(u(1), &copies);
    })?;
    expect::equal(&found, &[3f32, 18.0, 7.0, 22.0, 10.0, 25.0, 14.0, 29.0])?;
    let mut swapped = counting(30);
    swapped.rotate_left(15);
    expect::equal(&gpu.read_buffer(&copies)?, &swapped)
}

fn loose_globals_and_resources_take_the_first_free_registers(gpu: &Gpu) -> Check {
    let inputs = [gpu.storage(&[50f32])?, gpu.storage(&[60f32])?];
    let found = gpu.compute("globals.cs_loose", 5, |list| {
        list.set_constants(b(0), &counting(8)[..]);
        list.bind(t(0), &inputs[0]);
        list.bind(t(1), &inputs[1]);
    })?;
    expect::equal(&found, &[3f32, 4.5, 6.0, 50.0, 60.0])
}

//! Numbers of 64 and of 16 bits.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, Stop, shader};

cases! {
    doubles_keep_what_floats_lose_or_are_refused,
    integers_of_64_bits_carry_or_are_refused,
    integers_of_16_bits_wrap_or_are_refused,
}

#[track_caller]
fn gives(
    gpu: &Gpu,
    needed: Capabilities,
    name: &str,
    operands: [u32; 2],
    words: [u32; 2],
) -> Check {
    let is_claimed = gpu.capabilities().contains(needed);
    if is_claimed
        && gpu.adapter().backend == Backend::D3d12
        && shader(name).contents().hlsl.is_err()
    {
        return Err(Stop::Skip("Direct3D 12 takes such a shader only as DXIL".into()));
    }
    let found = gpu.compute(name, 2, |list| list.set_constants(b(0), &operands));
    gpu.claimed(needed, found)?.map_or(Ok(()), |found| expect::equal(&found, &words))
}

fn doubles_keep_what_floats_lose_or_are_refused(gpu: &Gpu) -> Check {
    let (operands, sum) = ([1_073_741_824f32, 0.25].map(f32::to_bits), 1_073_741_824.25f64);
    gives(gpu, Capabilities::FLOAT64, "precision.cs_double", operands, bytemuck::cast(sum))
}

fn integers_of_64_bits_carry_or_are_refused(gpu: &Gpu) -> Check {
    let product = bytemuck::cast(4_000_000_007u64 * 3_000_000_019);
    gives(gpu, Capabilities::INT64, "precision.cs_int64", [4_000_000_007, 3_000_000_019], product)
}

fn integers_of_16_bits_wrap_or_are_refused(gpu: &Gpu) -> Check {
    let expected = [40_000 * 3 % 65_536, (40_000 - 65_536i32).cast_unsigned()];
    gives(gpu, Capabilities::NATIVE_16_BIT, "precision.cs_int16", [40_000, 3], expected)
}

//! HLSL means on every backend what it means on Direct3D.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    matrices_multiply_cast_and_swizzle_by_rows,
    parameters_are_copied_in_and_out_whatever_their_names,
    rounding_and_remainders_are_those_of_hlsl,
    get_dimensions_measures_views,
    reads_beyond_a_view_give_zero_and_writes_there_are_lost,
    stores_out_of_order_all_arrive,
    groups_share_memory_behind_barriers,
    interlocked_operations_work_on_buffers_and_shared_memory,
    interlocked_operations_on_textures_work_or_are_refused,
    wave_intrinsics_work_or_are_refused,
}

/// The constants in `b0`.
fn numbers(reals: [f32; 4], integers: [i32; 4]) -> [[u32; 4]; 2] {
    [reals.map(f32::to_bits), integers.map(i32::cast_unsigned)]
}

fn matrices_multiply_cast_and_swizzle_by_rows(gpu: &Gpu) -> Check {
    // Element [r][c] is 4r + c.
    let counting: Vec<f32> = (0..16u8).map(f32::from).collect();
    let found = gpu.compute("language.cs_matrices", 9, |list| {
        list.set_constants(b(0), &numbers([0.0; 4], [3, 1, 0, 0]));
        list.set_constants(b(1), &counting[..]);
    })?;
    let (row_times_vector, vector_times_column) = (4.0 + 10.0 + 18.0, 1.0 + 10.0 + 27.0);
    let expected = [row_times_vector, vector_times_column, 17.0, 4.0, 1.0, -9.0, 36.0, -4.0, 13f32];
    expect::equal(&found, &expected)
}

fn parameters_are_copied_in_and_out_whatever_their_names(gpu: &Gpu) -> Check {
    let constants = numbers([1.5, 20.0, 300.0, 4000.0], [0; 4]);
    let found =
        gpu.compute("language.cs_functions", 9, |list| list.set_constants(b(0), &constants))?;
    expect::equal(&found, &[4000f32, 1.0, 301.5, 1.5, 41.0, 20.0, 1.5, 3980.0, 12.0])
}

fn rounding_and_remainders_are_those_of_hlsl(gpu: &Gpu) -> Check {
    let constants = numbers([2.5, -3.5, -7.5, 2.0], [-7, 2, 33, 0]);
    let found: Vec<f32> =
        gpu.compute("language.cs_rounding", 14, |list| list.set_constants(b(0), &constants))?;
    // Halves go to the even neighbour, and remainders have the sign of the dividend.
    expect::equal(&found[..6], &[2.0, -4.0, -1.5, -1.5, 0.25, -3.0])?;
    // Division rounds towards zero, and a shift uses the low five bits of its count.
    expect::equal(&found[6..], &[-3.0, -1.0, -4.0, 4.0, -1.0, 5.0, -1.0, 2.5])
}

fn get_dimensions_measures_views(gpu: &Gpu) -> Check {
    const COLOR: Format = Format::R8G8B8A8Unorm;
    let buffer = gpu.storage(&[0u32; 256])?;
    let particles = gpu.create_buffer_view(buffer.slice(..140), BufferViewDesc::structured(20))?;
    let bytes = gpu.create_buffer_view(buffer.slice(256..300), BufferViewDesc::raw())?;
    let texels = gpu.create_buffer_view(buffer.slice(512..564), BufferViewDesc::typed(COLOR))?;
    let layers = gpu.create_texture(TextureDesc::d2(COLOR, 12, 6).layers(5).mips(3))?;
    let volume = gpu.create_texture(TextureDesc::d3(COLOR, 2, 3, 4))?;
    let strip = gpu.create_texture(TextureDesc::d1(COLOR, 9))?;
    let found = gpu.compute("language.cs_dimensions", 12, |list| {
        let views: [Binding; 6] = [
            (&particles).into(),
            (&bytes).into(),
            (&texels).into(),
            (&layers).into(),
            (&volume).into(),
            (&strip).into(),
        ];
        (0..).zip(views).for_each(|(number, view)| list.bind(t(number), view));
    })?;
    expect::equal(&found, &[7u8, 20, 44, 13, 6, 3, 5, 3, 2, 3, 4, 9].map(f32::from))
}

fn reads_beyond_a_view_give_zero_and_writes_there_are_lost(gpu: &Gpu) -> Check {
    let (read, written) = (gpu.storage(&[5u32; 8])?, gpu.storage(&[1u32; 8])?);
    let read_view = gpu.create_buffer_view(read.slice(..16), BufferViewDesc::raw())?;
    let written_view =
        gpu.create_buffer_view(written.slice(..16), BufferViewDesc::structured(4))?;
    let found = gpu.compute("language.cs_beyond", 2, |list| {
        list.bind(t(1), &read_view);
        list.bind(u(1), &written_view);
    })?;
    expect::equal(&found, &[105f32, 100.0])?;
    expect::equal(&gpu.read_buffer(&written)?, &[1u32, 1, 1, 9, 1, 1, 1, 1])
}

/// FXC drops some of these in shader model 5.0 unless the compiler works around it.
fn stores_out_of_order_all_arrive(gpu: &Gpu) -> Check {
    let constants = numbers([5.0, 2.0, 0.0, 0.0], [0; 4]);
    let found =
        gpu.compute("language.cs_scattered", 5, |list| list.set_constants(b(0), &constants))?;
    expect::equal(&found, &[5f32, 1.0, 2.0, 3.0, 4.0])
}

fn groups_share_memory_behind_barriers(gpu: &Gpu) -> Check {
    let (kernel, sums) = (gpu.kernel("language.cs_groups")?, gpu.storage(&[0u32; 4])?);
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(u(1), &sums);
        list.dispatch([2, 2, 1]);
    })?;
    let sum = |[x, y]: [u32; 2]| -> u32 {
        (0..16).map(|at| 4 * x + at % 4 + 10 * (2 * y + at / 4 % 2) + 100 * (at / 8)).sum()
    };
    expect::equal(&gpu.read_buffer(&sums)?, &[[0, 0], [1, 0], [0, 1], [1, 1]].map(sum))
}

fn interlocked_operations_work_on_buffers_and_shared_memory(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("language.cs_interlocked")?;
    let words = gpu.storage(&[0u32, 0xffff, 0, 0, 0])?;
    let (raw, pairs) = (gpu.storage(&[100u32, 0])?, gpu.storage(&[0i32, -9])?);
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(u(1), &words);
        list.bind(u(2), &raw);
        list.bind(u(3), &pairs);
        list.dispatch([1, 1, 1]);
    })?;
    expect::equal(&gpu.read_buffer(&words)?, &[0xffu32, 0xff00, 0x101, 77, 1])?;
    expect::equal(&gpu.read_buffer(&raw)?, &[128u32, 0x8000_0003])?;
    expect::equal(&gpu.read_buffer(&pairs)?, &[-4i32, 3])
}

fn interlocked_operations_on_textures_work_or_are_refused(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("language.cs_histogram");
    if !gpu.capabilities().contains(Capabilities::TEXTURE_ATOMICS) {
        return expect::error(kernel, ErrorKind::Unsupported, &["TEXTURE_ATOMICS"]);
    }
    let desc = TextureDesc::d2(Format::R32Uint, 2, 1).add_usage(TextureUsage::UNORDERED_ACCESS);
    let (kernel, histogram) = (kernel?, gpu.create_texture_with(desc, &[100u32, 200])?);
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(u(4), &histogram);
        list.dispatch([1, 1, 1]);
    })?;
    expect::equal(&gpu.read_texture(&histogram)?, &[112u32, 216])
}

fn wave_intrinsics_work_or_are_refused(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("language.cs_waves");
    if !gpu.capabilities().contains(Capabilities::WAVE_OPERATIONS) {
        return expect::error(kernel, ErrorKind::Unsupported, &["WAVE_OPERATIONS"]);
    }
    let (kernel, sum) = (kernel?, gpu.storage(&[0u32])?);
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(u(1), &sum);
        list.dispatch([1, 1, 1]);
    })?;
    // However the four threads are split into waves, the waves' sums add up to this.
    expect::equal(&gpu.read_buffer(&sum)?, &[10u32])
}

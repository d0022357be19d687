//! Kernels: positions, threadgroup memory, barriers, atomics and SIMD-groups.

use metal_sim_msl::Threadgroup;

use crate::fixture::{Bindings, Buffer, compile};

#[test]
fn a_group_at_the_edge_of_the_grid_is_cut_short() {
    let library = compile(
        "kernel void k(device uint4 *out, uint2 grid [[thread_position_in_grid]], uint2 size [[threads_per_threadgroup]],
                       uint index [[thread_index_in_threadgroup]], uint2 groups [[threadgroups_per_grid]]) {
            out[index] = uint4(grid, size.x, groups.y);
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[[0u32; 4]; 5])]);
    let group = Threadgroup { position: [1, 2, 0], size: [4, 2, 1], threads_per_grid: [6, 9, 1] };
    bindings.invoker(&library.functions()[0]).unwrap().threadgroup(&group).unwrap();
    assert_eq!(
        bindings.buffers[0].read::<[u32; 4]>(),
        [[4, 4, 2, 5], [5, 4, 2, 5], [4, 5, 2, 5], [5, 5, 2, 5], [0; 4]]
    );
}

#[test]
fn barriers_order_a_reduction_over_the_largest_group() {
    let library = compile(
        "void wait() { threadgroup_barrier(mem_flags::mem_threadgroup | mem_flags::mem_device); }
        kernel void k(device uint *sums, threadgroup uint *tile [[threadgroup(0)]], uint id [[thread_position_in_grid]],
                      uint local [[thread_position_in_threadgroup]], uint group [[threadgroup_position_in_grid]]) {
            tile[local] = id;
            for (uint half_size = 512; half_size > 0; half_size /= 2) {
                wait();
                if (local < half_size) tile[local] += tile[local + half_size];
            }
            if (local == 0) sums[group] = tile[0];
        }",
    );
    let bindings = Bindings { threadgroup_length: 4096, ..Bindings::of([Buffer::new(&[0u32; 2])]) };
    bindings.dispatch(&library.functions()[0], 2048, 1024).unwrap();
    assert_eq!(bindings.buffers[0].read::<u32>(), [(0..1024).sum::<u32>(), (1024..2048).sum()]);
}

#[test]
fn threadgroup_variables_are_shared_and_start_as_garbage() {
    let library = compile(
        "kernel void k(device uint2 *out, uint local [[thread_index_in_threadgroup]], uint group [[threadgroup_position_in_grid]]) {
            threadgroup atomic_uint highest;
            if (local == 0) out[group].x = atomic_exchange_explicit(&highest, 0, memory_order_relaxed);
            threadgroup_barrier(mem_flags::mem_threadgroup);
            atomic_fetch_max_explicit(&highest, local * 7 % 10 + group, memory_order_relaxed);
            threadgroup_barrier(mem_flags::mem_threadgroup);
            out[group].y = atomic_load_explicit(&highest, memory_order_relaxed);
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[0u32; 4])]);
    bindings.dispatch(&library.functions()[0], 20, 10).unwrap();
    assert_eq!(bindings.buffers[0].read::<u32>(), [0xcdcd_cdcd, 9, 0xcdcd_cdcd, 10]);
}

#[test]
fn simd_group_functions_see_only_the_active_threads() {
    let library = compile(
        "kernel void k(device uint4 *out, uint id [[thread_position_in_grid]], uint lane [[thread_index_in_simdgroup]]) {
            uint odd_sum = 0;
            if (id % 2) odd_sum = simd_sum(id);
            out[id] = uint4(odd_sum, simd_prefix_exclusive_sum(1u), quad_shuffle_xor(id, 1), (simd_vote::vote_t)simd_ballot(lane < 3));
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[[0u32; 4]; 40])]);
    bindings.dispatch(&library.functions()[0], 40, 40).unwrap();
    let odd_sum =
        |id: u32| (0..40).filter(|other| other % 2 == 1 && other / 32 == id / 32).sum::<u32>();
    let expected: Vec<_> = (0..40).map(|id| [odd_sum(id) * (id % 2), id % 32, id ^ 1, 7]).collect();
    assert_eq!(bindings.buffers[0].read::<[u32; 4]>(), expected);
}

#[test]
fn threads_that_skip_part_of_a_loop_rejoin_for_its_next_lap() {
    let library = compile(
        "kernel void k(device uint4 *out, constant uint &laps, uint id [[thread_position_in_grid]]) {
            uint4 counts = 0;
            for (uint lap = 0; lap < laps; lap++) {
                counts.x += simd_sum(1u);
                if (id == lap) { counts.z = simd_sum(1u); break; }
                if (id % 2) continue;
                counts.y += simd_sum(1u);
            }
            counts.w = simd_sum(1u);
            out[id] = counts;
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[[0u32; 4]; 5]), Buffer::new(&[3u32])]);
    bindings.dispatch(&library.functions()[0], 5, 5).unwrap();
    // Five, four and three threads start the laps; two, two and one of them end one.
    let expected = [[5, 0, 1, 5], [9, 0, 1, 5], [12, 4, 1, 5], [12, 0, 0, 5], [12, 5, 0, 5]];
    assert_eq!(bindings.buffers[0].read::<[u32; 4]>(), expected);
}

#[test]
fn host_threads_compile_and_run_one_source_at_once() {
    // The time makes the source new to the cache.
    let source = format!(
        "// {:?}\nkernel void k(device uint *p, uint i [[thread_position_in_grid]]) {{ p[i] *= 2; }}",
        std::time::SystemTime::now()
    );
    std::thread::scope(|scope| {
        for seed in 0..4u32 {
            let source = &source;
            scope.spawn(move || {
                let bindings = Bindings::of([Buffer::new(&[seed; 100])]);
                bindings.dispatch(&compile(source).functions()[0], 100, 10).unwrap();
                assert_eq!(bindings.buffers[0].read::<u32>(), [seed * 2; 100]);
            });
        }
    });
}

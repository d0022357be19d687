//! What MSL leaves undefined stops the shader with a named fault.

use crate::fixture::{Bindings, Buffer, compile};

/// Runs four threads of a kernel whose buffer `p` holds 0, 1, 2, -1 and the lowest integer.
fn fault_of(body: &str) -> String {
    let source = format!(
        "kernel void k(device int *p, const device int *input, uint i [[thread_position_in_grid]]) {{\n{body} }}"
    );
    let bindings = Bindings::of([Buffer::new(&[0, 1, 2, -1, i32::MIN]), Buffer::new(&[0])]);
    bindings.dispatch(&compile(&source).functions()[0], 4, 4).unwrap_err().to_string()
}

#[track_caller]
fn assert_faults(cases: &[(&str, &str)]) {
    for (body, cause) in cases {
        let fault = fault_of(body);
        assert!(
            fault.starts_with("function \"k\"") && fault.contains(cause),
            "{body}\nshould say {cause:?}: {fault}"
        );
    }
}

#[test]
fn an_access_outside_a_buffer_is_named() {
    assert_faults(&[
        (
            "p[0] = p[i + 2];",
            "reads 4 bytes outside the memory it may use, at offset 20 from buffer \"p\", which has 20 bytes",
        ),
        (
            "p[-1] = 0;",
            "writes 4 bytes outside the memory it may use, at offset -4 from buffer \"p\"",
        ),
        ("struct S { int a[6]; }; *(device S *)p = {};", "writes 24 bytes"),
        ("p[0] = *(device int *)(ulong(p[1]) << 40);", "no resident buffer is there"),
        ("*(device int *)input = 1;", "buffer \"input\", which is read-only"),
        ("threadgroup int a[2]; (a + 0)[i] = 1;", "offset 8 from its threadgroup variables"),
    ]);
}

#[test]
fn undefined_arithmetic_and_subscripts_are_named_with_their_line() {
    assert_faults(&[
        ("p[1] = 1 / p[0];", "division by zero, or one that overflows on line 2"),
        ("p[1] = p[4] % p[3];", "one that overflows"),
        ("p[1] = (int2(1) / int2(p[0], 1)).x;", "division by zero"),
        ("int a[3] = {1, 2, 3}; p[0] = a[i];", "index outside its array on line 2"),
    ]);
}

#[test]
fn a_barrier_that_some_threads_miss_is_named() {
    assert_faults(&[
        (
            "if (i == 2) return; threadgroup_barrier(mem_flags::mem_none);",
            "thread 0 waits at one that thread 2 does not reach",
        ),
        (
            "if (i < 1) { p[0]++; threadgroup_barrier(mem_flags::mem_none); } else { threadgroup_barrier(mem_flags::mem_none); p[1]++; }",
            "divergent barrier",
        ),
    ]);
}

#[test]
fn a_misaligned_or_missing_buffer_is_named() {
    let library = compile("kernel void k(device float4 *p) { p[0] *= 2; }");
    let mut bindings = Bindings::of([Buffer::new(&[0f32; 8])]);
    bindings.offsets.insert(0, 4);
    assert!(
        bindings
            .dispatch(&library.functions()[0], 1, 1)
            .unwrap_err()
            .cause
            .contains("needs alignment 16")
    );
    assert!(
        Bindings::default()
            .dispatch(&library.functions()[0], 1, 1)
            .unwrap_err()
            .cause
            .contains("nothing is bound")
    );
}

#[test]
fn only_a_real_fragment_is_blamed_for_a_stray_read() {
    let library = compile(
        "struct In { float2 uv; }; fragment float f(In in [[stage_in]], device float *p) { return dfdy(p[uint(in.uv.x)]); }",
    );
    let bindings = Bindings::of([Buffer::new(&[0f32])]);
    assert!(
        bindings.shade(&library.functions()[0], [1.0, 0.0], [false, true, false, true]).is_ok()
    );
    assert!(bindings.shade(&library.functions()[0], [1.0, 0.0], [false; 4]).is_err());
}

#[test]
fn signed_overflow_wraps_and_is_no_fault() {
    let bindings = Bindings::of([Buffer::new(&[i32::MAX])]);
    bindings
        .dispatch(&compile("kernel void k(device int *p) { p[0] += 1; }").functions()[0], 1, 1)
        .unwrap();
    assert_eq!(bindings.buffers[0].read::<i32>(), [i32::MIN]);
}

//! Hand-written vertex and fragment functions: what they declare, and what they compute.

use metal_sim_msl::*;

use crate::fixture::{Bindings, Buffer, bits, close, compile, floats};

fn value(scalar: Scalar, components: u32) -> ValueType {
    ValueType { scalar, components }
}

#[test]
fn arguments_are_described_with_their_slots_and_types() {
    let library = compile(
        "enum Slot { Frame = 4 };
        typedef struct { float4x4 view; packed_float3 eye; } Uniforms;
        namespace passes {
        [[kernel, max_total_threads_per_threadgroup(8 * 8)]]
        void blur(constant Uniforms &frame [[buffer(Frame)]], device half *out, const device uint2 *spare [[buffer(0)]],
                  array<depth2d<float>, 3> maps [[texture(2)]], texture3d<ushort, access::write> volume [[texture(9)]],
                  sampler point [[sampler(5)]], threadgroup float2 *tile [[threadgroup(1)]]) {
            threadgroup uint count, totals[3];
            out[0] = frame.eye.x + maps[1].sample(point, tile[0]);
        } }",
    );
    let signature = library.function("passes::blur").unwrap().signature();
    let buffer = |space, writable, size, alignment| ArgumentKind::Buffer {
        space,
        writable,
        size,
        alignment,
    };
    let texture = |kind, depth, scalar, access| {
        ArgumentKind::Texture(TextureType { kind, depth, scalar, access })
    };
    let arguments: Vec<_> = signature
        .arguments
        .iter()
        .map(|a| (a.name.as_str(), a.kind, a.index, a.array_length, a.used))
        .collect();
    assert_eq!(
        arguments,
        [
            ("frame", buffer(AddressSpace::Constant, false, 80, 16), 4, 1, true),
            ("out", buffer(AddressSpace::Device, true, 2, 2), 1, 1, true),
            ("spare", buffer(AddressSpace::Device, false, 8, 8), 0, 1, false),
            ("maps", texture(TextureKind::D2, true, Scalar::Float, Access::Sample), 2, 3, true),
            ("volume", texture(TextureKind::D3, false, Scalar::UShort, Access::Write), 9, 1, false),
            ("point", ArgumentKind::Sampler, 5, 1, true),
            ("tile", ArgumentKind::Threadgroup { size: 8 }, 1, 1, true),
        ]
    );
    assert_eq!(
        (signature.stage, signature.max_total_threads, signature.threadgroup_memory),
        (Stage::Kernel, Some(64), 16)
    );
}

#[test]
fn a_vertex_function_takes_a_matrix_in_four_attributes() {
    let library = compile(
        "struct In {
            float3 position [[attribute(0)]]; short id [[attribute(1)]];
            float4 m0 [[attribute(4)]]; float4 m1 [[attribute(5)]]; float4 m2 [[attribute(6)]]; float4 m3 [[attribute(7)]];
        };
        struct Out {
            float4 position [[position, invariant]]; half2 shade [[user(locn0)]]; int id; float size [[point_size]];
            float clip [[clip_distance]] [2]; uint layer [[render_target_array_index]];
        };
        vertex Out vertexMain(const In in [[stage_in]], uint instance [[instance_id]], uint base [[base_instance]]) {
            return {float4x4(in.m0, in.m1, in.m2, in.m3) * float4(in.position, 1), half2(0.5, 2), in.id, 3, {1, -1}, instance - base};
        }",
    );
    let function = library.function("vertexMain").unwrap();
    let signature = function.signature();
    assert_eq!(
        signature.attributes.iter().map(|attribute| attribute.index).collect::<Vec<_>>(),
        [0, 1, 4, 5, 6, 7]
    );
    assert_eq!(signature.attributes[1].ty, value(Scalar::Short, 1));
    let varyings: Vec<_> =
        signature.varyings.iter().map(|varying| (varying.name.as_str(), varying.ty)).collect();
    assert_eq!(varyings, [("locn0", value(Scalar::Half, 2)), ("id", value(Scalar::Int, 1))]);
    let outputs = Outputs {
        position: true,
        point_size: true,
        clip_distances: 2,
        render_target_array_index: true,
        ..Outputs::default()
    };
    assert_eq!(signature.outputs, outputs);

    let mut input = VertexInput { instance_id: 7, base_instance: 5, ..VertexInput::default() };
    input.attributes[0] = bits([1.0, 2.0, 3.0, 0.0]);
    input.attributes[1][0] = (-9i32).cast_unsigned();
    let matrix = [
        [0.0, 1.0, 0.0, 0.0],
        [-1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 2.0, 0.0],
        [10.0, 20.0, 30.0, 1.0],
    ];
    input.attributes[4..8].copy_from_slice(&matrix.map(bits));
    let mut varyings = [[0; 4]; 2];
    let output =
        Bindings::default().invoker(function).unwrap().vertex(&input, &mut varyings).unwrap();
    assert_eq!(
        (output.position, output.point_size, output.render_target_array_index),
        ([8.0, 21.0, 36.0, 1.0], 3.0, 2)
    );
    assert_eq!(output.clip_distances[..2], [1.0, -1.0]);
    assert_eq!((&floats(varyings[0])[..2], varyings[1][0].cast_signed()), (&[0.5, 2.0][..], -9));
}

#[test]
fn a_vertex_function_pulls_its_vertices_through_a_pointer() {
    let library = compile(
        "struct Vertex { packed_float3 position; float scale; };
        vertex float4 vertexMain(device const Vertex *vertices [[buffer(0)]], ushort id [[vertex_id]]) {
            Vertex v = vertices[id];
            return float4(v.position * v.scale, 1);
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[[0.0f32; 4], [1.0, 2.0, 3.0, 10.0]])]);
    let input = VertexInput { vertex_id: 1, ..VertexInput::default() };
    let output =
        bindings.invoker(&library.functions()[0]).unwrap().vertex(&input, &mut []).unwrap();
    assert_eq!(output.position, [10.0, 20.0, 30.0, 1.0]);
}

#[test]
fn a_fragment_function_has_built_ins_and_many_results() {
    let library = compile(
        "struct In { float4 position [[position]]; float2 uv [[centroid_no_perspective]]; };
        struct Out {
            half4 color [[color(0)]]; half4 factor [[color(0), index(1)]]; int2 id [[color(3)]];
            float depth [[depth(greater)]]; uint mask [[sample_mask]];
        };
        fragment Out fragmentMain(In in [[stage_in]], bool front [[front_facing]], uint sample [[sample_id]]) {
            return {half4(half2(in.uv), front, 1), 0.5, -int2(in.position.xy), in.position.z * 2, 5};
        }
        [[early_fragment_tests]] fragment void early() {}",
    );
    let signature = library.functions()[0].signature();
    assert_eq!(signature.varyings[0].interpolation, Interpolation::CentroidNoPerspective);
    assert_eq!(
        signature.outputs.colors[2],
        Color { attachment: 3, source: 0, ty: value(Scalar::Int, 2) }
    );
    assert!(
        signature.per_sample
            && signature.outputs.depth
            && signature.outputs.sample_mask
            && !signature.early_fragment_tests
    );
    assert!(library.functions()[1].signature().early_fragment_tests);

    let [.., last] =
        Bindings::default().shade(&library.functions()[0], [2.0, 3.0], [false; 4]).unwrap();
    assert_eq!(
        (floats(last.colors[0]), floats(last.second_source)),
        ([2.0, 3.0, 0.0, 1.0], [0.5; 4])
    );
    assert_eq!((&last.colors[3][..2], last.depth, last.sample_mask), (&[u32::MAX; 2][..], 0.5, 5));
}

#[test]
fn derivatives_are_right_after_threads_have_gone_different_ways() {
    let library = compile(
        "struct In { float2 uv; };
        float slope(float x) { return dfdx(x); }
        fragment float4 f(In in [[stage_in]]) {
            float sum = 0;
            for (int i = 0; i < int(in.uv.y); i++) sum += slope(in.uv.x);
            if (in.uv.x > 0) sum += dfdy(in.uv.y) * 100;
            return float4(sum, slope(in.uv.x * in.uv.y), dfdy(in.uv.x * in.uv.y), fwidth(-in.uv.x - in.uv.y));
        }",
    );
    let quad = Bindings::default().shade(&library.functions()[0], [2.0, 3.0], [false; 4]).unwrap();
    let expected = [
        [0.0, 0.0, 0.0, 5.0],
        [300.0, 0.0, 6.0, 5.0],
        [6.0, 6.0, 0.0, 5.0],
        [306.0, 6.0, 6.0, 5.0],
    ];
    assert_eq!(quad.map(|fragment| floats(fragment.colors[0])), expected);
}

#[test]
fn helpers_and_discarded_fragments_give_derivatives_but_write_nothing() {
    let library = compile(
        "struct In { float2 uv; };
        fragment float f(In in [[stage_in]], device atomic_uint *count, device uint *seen) {
            uint lane = in.uv.x + in.uv.y;
            seen[lane] += 1;
            if (lane == 2) discard_fragment();
            seen[lane] += 10;
            atomic_fetch_add_explicit(count, 1, memory_order_relaxed);
            return dfdx(in.uv.x) + dfdy(in.uv.y);
        }",
    );
    let bindings = Bindings::of([Buffer::new(&[0u32]), Buffer::new(&[0u32; 4])]);
    let quad =
        bindings.shade(&library.functions()[0], [1.0, 2.0], [false, true, false, false]).unwrap();
    assert_eq!(quad.each_ref().map(|fragment| fragment.discarded), [false, true, true, false]);
    assert_eq!([0, 3].map(|lane| floats(quad[lane].colors[0])[0]), [3.0; 2]);
    assert_eq!(
        (bindings.buffers[0].read::<u32>(), bindings.buffers[1].read::<u32>()),
        (vec![2], vec![11, 0, 1, 11])
    );
}

#[test]
fn an_interpolant_is_evaluated_anywhere_in_its_pixel() {
    let library = compile(
        "struct In { interpolant<float, interpolation::perspective> a; };
        fragment float4 f(In in [[stage_in]]) {
            return float4(in.a.interpolate_at_center(), in.a.interpolate_at_offset(float2(0.75, 0.5)),
                          in.a.interpolate_at_sample(1), in.a.interpolate_at_centroid());
        }",
    );
    // Across the screen, 1/w is 1 + x and a/w is x, with x counted from the first pixel's centre.
    let at = |x: f32| x / (1.0 + x);
    let columns = [0.0, 1.0, 0.0, 1.0];
    let inputs = columns.map(|x| FragmentInput {
        position: [x, 0.0, 0.0, 1.0 + x],
        sample_count: 4,
        sample_mask: 0b100,
        ..FragmentInput::default()
    });
    let varyings = columns.map(|x| [bits([at(x); 4])]);
    let bindings = Bindings::default();
    let quad = bindings
        .invoker(&library.functions()[0])
        .unwrap()
        .quad(&inputs, varyings.each_ref().map(|lane| &lane[..]))
        .unwrap();
    assert!(close(floats(quad[1].colors[0]), [1.0, 1.25, 1.375, 0.625].map(at)));
}

//! Texture reads, writes and filtering, against arithmetic.

use metal_sim_msl::TextureKind::*;
use metal_sim_msl::*;

use crate::fixture::{Bindings, Buffer, Image, close, compile, floats, try_compile};

const SAMPLERS: &str =
    "constexpr sampler point; constexpr sampler smooth(filter::linear, mip_filter::linear);";

fn with(textures: impl IntoIterator<Item = Image>) -> Bindings {
    Bindings { textures: textures.into_iter().collect(), ..Bindings::default() }
}

#[test]
fn filters_weigh_the_texels_around_a_place() {
    let textures = [
        Image::ramp(D2, [4, 8, 1], 1, 1),
        Image::ramp(D3, [4, 4, 4], 1, 1),
        Image::ramp(D1Array, [4, 1, 1], 1, 3),
    ];
    with(textures).assert_values(
        SAMPLERS,
        ", texture2d<float> t, texture3d<half> volume, texture1d_array<float> rows",
        &[
            ("t.sample(point, float2(0.49, 0.5))", [1.0, 4.0, 0.0, 0.0]),
            ("t.sample(smooth, float2(0.5, 0.59375))", [1.5, 4.25, 0.0, 0.0]),
            ("t.sample(smooth, float2(0.5), int2(1, -2))", [2.5, 1.5, 0.0, 0.0]),
            (
                "t.sample(sampler(coord::pixel, filter::linear), float2(2, 6.25))",
                [1.5, 5.75, 0.0, 0.0],
            ),
            ("volume.sample(smooth, float3(0.25, 0.5, 0.8125))", [0.5, 1.5, 2.75, 0.0]),
            ("rows.sample(smooth, 0.5, 1)", [1.5, 0.0, 1.0, 0.0]),
            ("rows.sample(point, 0.0, 9)", [0.0, 0.0, 2.0, 0.0]),
            ("t.gather(point, float2(0.5))", [1.0, 2.0, 2.0, 1.0]),
            ("t.gather(point, float2(0.5), int2(0, 1), component::y)", [5.0, 5.0, 4.0, 4.0]),
        ],
    );
}

#[test]
fn address_modes_bring_a_place_back_into_the_texture() {
    let mut bindings = with([Image::ramp(D2, [4, 4, 1], 1, 1)]);
    bindings
        .samplers
        .push(Sampler { address: [AddressMode::MirrorClampToEdge; 3], ..Sampler::default() });
    // The place is in the texel (-2, 5).
    bindings.assert_values("#define AT(...) t.sample(sampler(__VA_ARGS__), float2(-1.5, 5.5) / 4)", ", texture2d<float> t, sampler bound", &[
        ("AT(address::clamp_to_edge)", [0.0, 3.0, 0.0, 0.0]),
        ("AT(address::repeat)", [2.0, 1.0, 0.0, 0.0]),
        ("AT(address::mirrored_repeat)", [1.0, 2.0, 0.0, 0.0]),
        ("AT(s_address::repeat, t_address::clamp_to_edge)", [2.0, 3.0, 0.0, 0.0]),
        ("AT(bound)", [1.0, 3.0, 0.0, 0.0]),
        ("AT(address::clamp_to_zero)", [0.0; 4]),
        ("AT(address::clamp_to_border, border_color::opaque_black)", [0.0, 0.0, 0.0, 1.0]),
        ("t.sample(sampler(address::clamp_to_border, border_color::opaque_white, filter::linear), float2(1, 0.125))", [2.0, 0.5, 0.5, 0.5]),
        ("t.sample(sampler(address::repeat, filter::linear), float2(0))", [1.5, 1.5, 0.0, 0.0]),
    ]);
}

#[test]
fn the_level_follows_the_gradients_and_the_clamps() {
    let declarations = format!(
        "{SAMPLERS}
        #define LEVEL(s, ...) t.sample(s, float2(0.5), __VA_ARGS__).w
        #define TEXELS(x, y) gradient2d(float2(x, 0) / 64, float2(0, y) / 64)
        constexpr sampler stepped(mip_filter::nearest);
        constexpr sampler clamped(mip_filter::linear, lod_clamp(1.5, 3));
        constexpr sampler slanted(mip_filter::linear, max_anisotropy(4));"
    );
    with([Image::ramp(D2, [64, 64, 1], 7, 1)]).assert_values(&declarations, ", texture2d<float> t", &[
        ("LEVEL(smooth, level(2.25)), LEVEL(smooth, level(99)), LEVEL(smooth, level(-1)), LEVEL(point, level(2))", [2.25, 6.0, 0.0, 0.0]),
        ("LEVEL(stepped, level(1.4)), LEVEL(stepped, level(1.6)), LEVEL(smooth, bias(3)), LEVEL(clamped, level(5))", [1.0, 2.0, 0.0, 5.0]),
        ("LEVEL(smooth, TEXELS(8, 2)), LEVEL(smooth, TEXELS(0.5, 0.5)), LEVEL(clamped, TEXELS(1, 1)), LEVEL(clamped, TEXELS(32, 1))", [3.0, 0.0, 1.5, 3.0]),
        ("LEVEL(slanted, TEXELS(8, 4)), LEVEL(slanted, TEXELS(32, 1)), LEVEL(smooth, TEXELS(2, 2), min_lod_clamp(4)), 0", [2.0, 3.0, 4.0, 0.0]),
    ]);
}

#[test]
fn a_fragment_gets_its_level_from_its_quad_even_among_helpers() {
    let library = compile(&format!(
        "{SAMPLERS} struct In {{ float2 uv; }};
        fragment float4 f(In in [[stage_in]], texture2d<float> t) {{
            return float4(t.sample(smooth, in.uv).w, t.sample(smooth, in.uv, bias(1.5)).w,
                          t.calculate_clamped_lod(smooth, in.uv * 64), t.calculate_unclamped_lod(smooth, in.uv / 16));
        }}"
    ));
    let bindings = with([Image::ramp(D2, [64, 64, 1], 7, 1)]);
    let quad = bindings
        .shade(&library.functions()[0], [2.0 / 64.0, 4.0 / 64.0], [true, true, true, false])
        .unwrap();
    assert!(
        close(floats(quad[3].colors[0]), [2.0, 3.5, 6.0, -2.0]),
        "{:?}",
        floats(quad[3].colors[0])
    );
}

#[test]
fn cubes_pick_a_face_and_filter_across_its_edges() {
    let textures = [Image::ramp(Cube, [4, 4, 1], 3, 6), Image::ramp(CubeArray, [4, 4, 1], 1, 12)];
    with(textures).assert_values(
        SAMPLERS,
        ", texturecube<float> t, texturecube_array<float> many",
        &[
            ("t.sample(point, float3(1, 0.9, 0.4))", [1.0, 0.0, 0.0, 0.0]),
            ("t.sample(point, float3(-1, 0.9, 0.4))", [2.0, 0.0, 1.0, 0.0]),
            ("t.sample(point, float3(0.9, 1, 0.4))", [3.0, 2.0, 2.0, 0.0]),
            ("t.sample(point, float3(0.9, -1, 0.4))", [3.0, 1.0, 3.0, 0.0]),
            ("t.sample(point, float3(0.9, 0.4, 1))", [3.0, 1.0, 4.0, 0.0]),
            ("t.sample(point, float3(0.9, 0.4, -1))", [0.0, 1.0, 5.0, 0.0]),
            // Half of (3, 1) on +Z and half of (0, 1) on +X.
            ("t.sample(smooth, float3(1, 0.25, 1))", [1.5, 1.0, 2.0, 0.0]),
            // A third each of (3, 0) on +Z, (0, 0) on +X and (3, 3) on +Y.
            ("t.sample(smooth, float3(1, 1, 1))", [2.0, 1.0, 2.0, 0.0]),
            (
                "t.sample(smooth, float3(0, 0, 2), gradientcube(float3(2, 0, 0), 0))",
                [0.5, 0.5, 4.0, 1.0],
            ),
            ("many.sample(point, float3(0.9, 0.4, 1), 1)", [3.0, 1.0, 10.0, 0.0]),
            ("many.read(uint2(1, 2), 3, 1)", [1.0, 2.0, 9.0, 0.0]),
            (
                "many.get_array_size(), t.get_width(1), t.get_num_mip_levels(), 0",
                [2.0, 2.0, 3.0, 0.0],
            ),
        ],
    );
}

#[test]
fn comparison_comes_before_filtering() {
    let declarations = "#define TEST(how, reference) t.sample_compare(sampler(compare_func::how), float2(0.3), 1, reference)
        constexpr sampler soft(filter::linear, compare_func::less);";
    with([Image::ramp(D2Array, [4, 4, 1], 1, 2)]).assert_values(declarations, ", depth2d_array<float> t", &[
        ("TEST(less, 0.5), TEST(less, 1), TEST(less_equal, 1), TEST(never, 0)", [1.0, 0.0, 1.0, 0.0]),
        ("TEST(greater, 2), TEST(greater_equal, 0.5), TEST(equal, 1), TEST(not_equal, 1)", [1.0, 0.0, 1.0, 0.0]),
        ("t.sample_compare(soft, float2(1.75 / 4), 0, 1.9, level(0)), t.sample(soft, float2(1.75 / 4), 0), 0, 0", [0.25, 1.25, 0.0, 0.0]),
        ("t.gather_compare(soft, float2(0.5), 0, 1.5)", [0.0, 1.0, 1.0, 0.0]),
    ]);
}

#[test]
fn texels_are_read_written_and_counted_by_index() {
    let mut multisample = Image::ramp(D2Multisample, [4, 2, 1], 1, 1);
    multisample.shape.samples = 4;
    let textures = [
        Image::ramp(D2Array, [8, 4, 1], 2, 3),
        multisample,
        Image::ramp(TextureKind::Buffer, [100, 1, 1], 1, 1),
    ];
    let parameters = ", texture2d_array<float, access::read_write> t, texture2d_ms<float> ms, texture_buffer<float> row, texture2d<float> unbound";
    with(textures).assert_values("", parameters, &[
        ("t.read(ushort2(3, 1), 2, 1)", [3.0, 1.0, 2.0, 1.0]),
        ("t.read(uint2(4, 1), 2, 1)", [0.0; 4]),
        ("(t.write(float4(9, 8, 7, 6), uint2(1, 2), 1), t.write(1, uint2(8, 0), 0), t.fence(), t.read(uint2(1, 2), 1))", [9.0, 8.0, 7.0, 6.0]),
        ("t.get_width(1), t.get_height(), t.get_array_size(), t.get_num_mip_levels()", [4.0, 4.0, 3.0, 2.0]),
        ("ms.read(uint2(2, 1), 3).xyz, ms.get_num_samples()", [2.0, 1.0, 3.0, 4.0]),
        ("row.read(77u).x, row.get_width(), is_null_texture(row), is_null_texture(unbound)", [77.0, 100.0, 0.0, 1.0]),
    ]);
}

#[test]
fn texture_atomics_count_every_thread() {
    let source =
        "kernel void k(texture2d<int, access::read_write> t, uint i [[thread_position_in_grid]]) {
        t.atomic_fetch_add(uint2(0), i);
        t.atomic_fetch_min(uint2(1, 0), -int(i));
    }";
    let library =
        try_compile(source, &Options { language_version: (3, 1), ..Options::default() }).unwrap();
    let mut image = Image::new(D2, [2, 1, 1], 1, 1, |_| [0.0; 4]);
    image.shape.class = Class::Sint;
    let bindings = with([image]);
    bindings.dispatch(&library.functions()[0], 10, 4).unwrap();
    let texel = |x| {
        bindings.textures[0].load(Texel { position: [x, 0, 0], ..Texel::default() })[0]
            .cast_signed()
    };
    assert_eq!([texel(0), texel(1)], [45, -9]);
}

#[test]
fn textures_samplers_and_pointers_are_read_out_of_buffers() {
    let library = compile(
        "template <class T> struct Descriptor { T value; };
        struct Table { sampler filter [[id(0)]]; device float4 *out [[id(1)]]; Descriptor<texture2d<float>> textures [[id(2)]][1]; };
        kernel void k(const device Table &table, uint i [[thread_position_in_grid]]) {
            table.out[i] += table.textures[i].value.sample(table.filter, float2(0.5));
        }",
    );
    let out = Buffer::new(&[[1.0f32; 4]; 3]);
    let address = out.address();
    let bindings = Bindings {
        buffers: vec![Buffer::new(&[1, address, 2, 1, 7])],
        samplers: vec![Sampler { mag_filter: Filter::Linear, ..Sampler::default() }],
        resident: vec![out],
        ..with([Image::ramp(D2, [4, 4, 1], 1, 1), Image::ramp(D2, [8, 8, 1], 1, 1)])
    };
    let fault = bindings.dispatch(&library.functions()[0], 3, 3).unwrap_err();
    assert_eq!(fault.cause, "texture 7 is not resident");
    assert_eq!(
        bindings.resident[0].read::<[f32; 4]>()[..2],
        [[4.5, 4.5, 1.0, 1.0], [2.5, 2.5, 1.0, 1.0]]
    );
    assert_eq!(*bindings.reached.borrow(), [(address, false), (address, true)]);
}

//! `ferrhi run`

use crate::desk::{Desk, Said};

/// A desk with the floats 0 to 255 in `f.bin`, and the integers in `i.bin`.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("f.bin", &(0..=255u8).map(f32::from).collect::<Vec<_>>());
    desk.write("i.bin", &(0..=255u32).collect::<Vec<_>>());
    desk
}

#[track_caller]
fn run(desk: &Desk, hlsl: &str, options: &str) -> Said {
    desk.write_text("a.hlsl", hlsl);
    desk.ok(&format!("run a.hlsl --validate {options}"))
}

const PACKED: &str = "
struct Item { float3 position; float2 uv; };
cbuffer Constants : register(b0) { float3 first; float tail; float array[2]; float last; };
StructuredBuffer<Item> items : register(t0);
RWStructuredBuffer<float> o : register(u0);
[numthreads(1, 1, 1)] void main() {
    o[0] = tail; o[1] = array[1]; o[2] = last; o[3] = items[2].uv.y;
}";

#[test]
fn source_and_its_package_read_constants_and_structures_as_direct3d_packs_them() {
    let desk = desk();
    desk.write_text("a.hlsl", PACKED);
    desk.ok("shader a.hlsl -o a.package");
    for file in ["a.hlsl", "a.package"] {
        let options = "--validate --entry main --in b0=f.bin --in t0=f.bin";
        assert_eq!(desk.ok(&format!("run {file} {options} --out u0={file}.bin:24")).out, "");
        assert_eq!(desk.read::<f32>(&format!("{file}.bin")), [3.0, 8.0, 9.0, 14.0, 0.0, 0.0]);
    }
}

#[test]
fn what_is_short_or_absent_reads_as_zeros_and_what_is_unused_is_ignored() {
    let desk = desk();
    desk.write("short.bin", &[1.0f32, 2.0, 3.0, 4.0]);
    let options =
        "--in b0=short.bin --in t7=f.bin --in b3=f.bin --out u0=o.bin:16 --out u5=idle.bin:3";
    let said = run(&desk, PACKED, options);
    assert_eq!(desk.read::<f32>("o.bin"), [4.0, 0.0, 0.0, 0.0]);
    assert_eq!(desk.read::<u8>("idle.bin"), [0; 3]);
    assert!(
        said.err.contains("t0") && said.err.contains("u5") && !said.err.contains("t7"),
        "{}",
        said.err
    );
}

#[test]
fn groups_entry_spaces_arrays_push_constants_and_raw_buffers_work() {
    let desk = desk();
    desk.write("step.bin", &[100u32]);
    desk.write("other.bin", &[7000u32]);
    let hlsl = "
        cbuffer Pushed : register(b999) { uint step; };
        ByteAddressBuffer raw[2] : register(t40, space2);
        RWByteAddressBuffer o : register(u3);
        [numthreads(1, 1, 1)] void fill(uint3 group : SV_GroupID) {
            uint at = 4 * (group.x + 2 * group.y + 2 * group.z);
            o.Store(at, o.Load(at) + step * raw[0].Load(at) + raw[1].Load(0));
        }";
    let inputs = "--in b999=step.bin --in t40,space2=i.bin --in t41,space2=other.bin --in u3=i.bin";
    run(&desk, hlsl, &format!("--entry fill --groups 2,1,3 {inputs} --out u3=o.bin:28"));
    assert_eq!(desk.read::<u32>("o.bin"), [7000, 7101, 7202, 7303, 7404, 7505, 6]);
}

#[test]
fn typed_buffers_take_their_declared_type_or_a_stated_format() {
    let desk = desk();
    desk.write("bytes.bin", &[0u8, 0, 0, 0, 255, 0, 255, 0]);
    let hlsl = "
        Buffer<float4> wide : register(t0);
        Buffer<uint> narrow : register(t1);
        Buffer<float4> colors : register(t2);
        RWBuffer<float4> o : register(u0);
        [numthreads(1, 1, 1)] void main() { o[0] = wide[2] + narrow[100]; o[1] = colors[1]; }";
    let inputs = "--in t0=f.bin --in t1=i.bin --in t2=bytes.bin --format t2=R8G8B8A8_UNORM";
    run(&desk, hlsl, &format!("{inputs} --out u0=o.bin:32"));
    assert_eq!(desk.read::<f32>("o.bin"), [108.0, 109.0, 110.0, 111.0, 1.0, 0.0, 1.0, 0.0]);
    desk.fails("run a.hlsl --format t3=R8Uint", 1, &["no Buffer<T>", "t3"]);
    desk.fails("run a.hlsl --format t1=R8Uint --format t1=R16Uint", 2, &["t1 is given twice"]);
    desk.fails("run a.hlsl --format buffer0=R8Uint", 2, &["has no buffer0"]);
}

#[test]
fn append_consume_and_counter_buffers_have_counters_that_can_be_set_and_saved() {
    let desk = desk();
    desk.write("ten.bin", &[10u32]);
    let hlsl = "
        ConsumeStructuredBuffer<uint> source : register(u0);
        AppendStructuredBuffer<uint> sink : register(u1);
        RWStructuredBuffer<uint> counted : register(u2);
        [numthreads(1, 1, 1)] void main() {
            for (uint lap = 1; lap <= 3; lap++) {
                sink.Append(source.Consume());
                uint slot = counted.IncrementCounter();
                counted[slot] = 11 * lap;
            }
        }";
    let outputs =
        "--out u1=sink:16 --out u2=counted:16 --out u0.counter=left:4 --out u1.counter=added:4";
    run(&desk, hlsl, &format!("--in u0=i.bin --in u0.counter=ten.bin {outputs}"));
    let found = ["sink", "counted", "left", "added"].map(|name| desk.read::<u32>(name));
    assert_eq!(found, [&[9, 8, 7, 0][..], &[11, 22, 33, 0], &[7], &[3]]);
}

#[test]
fn glsl_and_its_spirv_run_with_bindings_as_register_numbers() {
    let desk = desk();
    let glsl = "#version 450
        layout(local_size_x = 4) in;
        layout(binding = 0) uniform Constants { vec4 scale; };
        layout(binding = 1) readonly buffer Source { float source[]; };
        layout(binding = 2) buffer Sink { float sink[]; };
        void main() { sink[gl_GlobalInvocationID.x] = scale.w * source[gl_GlobalInvocationID.x]; }";
    desk.write_text("a.comp", glsl);
    desk.ok("shader a.comp --target spirv -o a.spv");
    for file in ["a.comp", "a.spv"] {
        desk.ok(&format!(
            "run {file} --validate --in b0=f.bin --in t1=f.bin --out u2={file}.bin:16"
        ));
        assert_eq!(desk.read::<f32>(&format!("{file}.bin")), [0.0, 3.0, 6.0, 9.0]);
    }
}

#[test]
fn a_metal_kernel_runs_on_metal_and_is_refused_elsewhere() {
    let desk = desk();
    let msl = "#include <metal_stdlib>
        kernel void twice(constant float* from [[buffer(0)]], device float* to [[buffer(4)]],
                          uint id [[thread_position_in_grid]]) { to[id] = 2 * from[id]; }";
    desk.write_text("a.metal", msl);
    let line =
        "run a.metal --threads 2,1,1 --groups 2,1,1 --in buffer0=f.bin --out buffer4=o.bin:20";
    if cfg!(any(target_vendor = "apple", feature = "metal-gnustep")) {
        desk.ok(&format!("{line} --backend metal --validate"));
        assert_eq!(desk.read::<f32>("o.bin"), [0.0, 2.0, 4.0, 6.0, 0.0]);
    } else {
        desk.fails(line, 1, &["a.metal", "hand-written for Metal"]);
    }
}

#[test]
fn bad_files_and_sizes_are_errors_that_write_nothing() {
    let desk = desk();
    desk.write_text("a.hlsl", PACKED);
    desk.write_text("bad.hlsl", "[numthreads(1, 1, 1)]\nvoid main() { oops(); }");
    let texture = "Texture2D<float> t; RWBuffer<float> o; [numthreads(1, 1, 1)] void main() { o[0] = t[uint2(0, 0)]; }";
    desk.write_text("texture.hlsl", texture);
    desk.write_text("cut.fshader", "FERRHISH\x01");
    desk.write_text("text.spv", "not a module");
    for (arguments, word) in [
        ("absent.hlsl", "absent.hlsl"),
        ("absent.metal", "absent.metal"),
        ("bad.hlsl", "bad.hlsl:2"),
        ("cut.fshader", "cut.fshader"),
        ("text.spv", "text.spv"),
        ("a.hlsl --entry other", "other"),
        ("a.hlsl --in b0=absent.bin", "absent.bin"),
        ("a.hlsl --groups 1,4294967295,1", "4294967295"),
        ("a.hlsl --out u1=huge.bin:999999999999999", "999999999999999 bytes"),
        ("texture.hlsl --in t0=f.bin", "only buffers"),
    ] {
        let register = if arguments.ends_with("metal") { "buffer0" } else { "u0" };
        desk.fails(&format!("run {arguments} --out {register}=o.bin:16"), 1, &[word]);
        assert!(!desk.path("o.bin").exists(), "{arguments}");
    }
}

//! The same programs, as MSL from generators that the standard library here was not written for.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

use metal_sim_msl::*;
use naga::back::msl;

use crate::fixture::{Bindings, Buffer, Image, bits, close, floats};

/// Each group of eight reverses its numbers through threadgroup memory, scales and counts them.
const COMPUTE_WGSL: &str = "
    @group(0) @binding(0) var<storage, read_write> numbers: array<f32, 16>;
    @group(0) @binding(1) var<storage, read_write> large: atomic<u32>;
    var<workgroup> tile: array<f32, 8>;
    @compute @workgroup_size(8)
    fn reverse(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
        tile[local] = numbers[id.x];
        workgroupBarrier();
        let x = tile[7u - local];
        numbers[id.x] = length(vec2f(3.0, 4.0) * x) + f32(id.x % 3u);
        if x > 10.0 { atomicAdd(&large, 1u); }
    }";

/// Transforms a vertex; samples a texture, and adds the slope of the coordinate.
const DRAW_WGSL: &str = "
    @group(0) @binding(0) var<uniform> transform: mat4x4f;
    @group(0) @binding(1) var image: texture_2d<f32>;
    @group(0) @binding(2) var filtering: sampler;
    struct Varyings { @builtin(position) position: vec4f, @location(0) uv: vec2f }
    @vertex fn place(@location(0) position: vec3f) -> Varyings {
        return Varyings(transform * vec4f(position, 1.0), position.yx * 0.5);
    }
    @fragment fn shade(in: Varyings) -> @location(0) vec4f {
        if in.position.x < 1.0 { discard; }
        return textureSample(image, filtering, in.uv) + vec4f(0.0, 0.0, dpdx(in.uv.x), 0.0);
    }";

/// [`COMPUTE_WGSL`] in HLSL.
const COMPUTE_HLSL: &CStr = c"
    RWStructuredBuffer<float> numbers;
    RWStructuredBuffer<Atomic<uint>> large;
    groupshared float tile[8];
    [shader(\"compute\")] [numthreads(8, 1, 1)]
    void reverse(uint3 id : SV_DispatchThreadID, uint local : SV_GroupIndex) {
        tile[local] = numbers[id.x];
        GroupMemoryBarrierWithGroupSync();
        float x = tile[7 - local];
        numbers[id.x] = length(float2(3, 4) * x) + id.x % 3;
        if (x > 10) large[0].add(1);
    }";

/// [`DRAW_WGSL`] in HLSL.
const DRAW_HLSL: &CStr = c"
    cbuffer Constants { column_major float4x4 transform; }
    Texture2D image;
    SamplerState filtering;
    struct Varyings { float4 position : SV_Position; float2 uv : TEXCOORD; };
    [shader(\"vertex\")] Varyings place(float3 position : POSITION) {
        return { mul(transform, float4(position, 1)), position.yx * 0.5 };
    }
    [shader(\"fragment\")] float4 shade(Varyings input) : SV_Target {
        if (input.position.x < 1) discard;
        return image.Sample(filtering, input.uv) + float4(0, 0, ddx(input.uv.x), 0);
    }";

/// One entry point, through Slang's own Metal target.
fn from_slang(hlsl: &CStr, entry: &str) -> Function {
    const SLANG_LANGUAGE: c_int = 1;
    type Handle = *mut c_void;
    type Text = *const c_char;

    let path = ferrhi_shader::toolchain::setup().unwrap();
    let (arguments, name) =
        ([c"-target".as_ptr(), c"metal".as_ptr()], CString::new(entry).unwrap());
    // SAFETY: the library is Slang, which stays loaded, and each type is that of the function's
    // declaration in its headers. The strings outlive the request, and the request its results.
    let source = unsafe {
        let slang = Box::leak(Box::new(libloading::Library::new(path).unwrap()));
        macro_rules! call {
            ($function:ident($($argument:expr => $ty:ty),*) -> $result:ty) => {{
                type Signature = unsafe extern "C" fn($($ty),*) -> $result;
                slang.get::<Signature>(stringify!($function).as_bytes()).unwrap()($($argument),*)
            }};
        }
        let session = call!(spCreateSession(std::ptr::null() => Text) -> Handle);
        let job = call!(spCreateCompileRequest(session => Handle) -> Handle);
        let (list, file) = (arguments.as_ptr(), c"shader".as_ptr());
        call!(spProcessCommandLineArguments(job => Handle, list => *const Text, 2 => c_int) -> i32);
        call!(spAddTranslationUnit(job => Handle, SLANG_LANGUAGE => c_int, file => Text) -> c_int);
        call!(spAddTranslationUnitSourceString(
            job => Handle, 0 => c_int, file => Text, hlsl.as_ptr() => Text
        ) -> ());
        call!(spAddEntryPoint(job => Handle, 0 => c_int, name.as_ptr() => Text, 0 => u32) -> c_int);
        let status = call!(spCompile(job => Handle) -> i32);
        let messages = CStr::from_ptr(call!(spGetDiagnosticOutput(job => Handle) -> Text));
        assert!(status >= 0, "{}", messages.to_string_lossy());
        let mut length = 0;
        let code =
            call!(spGetCompileRequestCode(job => Handle, &mut length => *mut usize) -> *const u8);
        assert!(!code.is_null(), "Slang gives no code");
        String::from_utf8_lossy(std::slice::from_raw_parts(code, length))
    };
    compile(&source).function(entry).unwrap().clone()
}

fn from_naga(wgsl: &str) -> Library {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = naga::front::wgsl::parse_str(wgsl).unwrap();
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module).unwrap();
    let mut resources = msl::EntryPointResources::default();
    for (_, variable) in module.global_variables.iter() {
        let Some(binding) = variable.binding else { continue };
        let mut target = msl::BindTarget { mutable: true, ..Default::default() };
        match module.types[variable.ty].inner {
            naga::TypeInner::Image { .. } => target.texture = Some(0),
            naga::TypeInner::Sampler { .. } => {
                target.sampler = Some(msl::BindSamplerTarget::Resource(0))
            }
            _ => target.buffer = binding.binding.try_into().ok(),
        }
        resources.resources.insert(binding, target);
    }
    let options = msl::Options {
        lang_version: (3, 0),
        per_entry_point_map: module
            .entry_points
            .iter()
            .map(|entry| (entry.name.clone(), resources.clone()))
            .collect(),
        fake_missing_bindings: false,
        ..Default::default()
    };
    let (source, _) =
        msl::write_string(&module, &info, &options, &msl::PipelineOptions::default()).unwrap();
    compile(&source)
}

fn compile(source: &str) -> Library {
    Library::compile(source, &Options::default())
        .unwrap_or_else(|error| panic!("{error}\n{source}"))
}

fn assert_computes(kernel: &Function) {
    let numbers: Vec<_> = (0..16u8).map(f32::from).collect();
    let bindings = Bindings {
        threadgroup_length: 32,
        ..Bindings::of([Buffer::new(&numbers), Buffer::new(&[0u32])])
    };
    bindings.dispatch(kernel, 16, 8).unwrap();
    let expected: Vec<_> = (0..16u8).map(|id| f32::from(5 * (id ^ 7) + id % 3)).collect();
    assert_eq!(
        (bindings.buffers[0].read::<f32>(), bindings.buffers[1].read::<u32>()),
        (expected, vec![5])
    );
}

fn assert_draws(vertex: &Function, fragment: &Function) {
    let columns = [
        [0.0f32, 1.0, 0.0, 0.0],
        [-1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 2.0, 0.0],
        [10.0, 20.0, 30.0, 1.0],
    ];
    let bindings = Bindings {
        textures: vec![Image::ramp(TextureKind::D2, [16, 16, 1], 5, 1)],
        samplers: vec![Sampler {
            min_filter: Filter::Linear,
            mip_filter: Some(Filter::Nearest),
            ..Sampler::default()
        }],
        ..Bindings::of([Buffer::new(&columns)])
    };
    let mut input = VertexInput::default();
    input.attributes[0] = bits([1.0, 2.0, 3.0, 0.0]);
    let mut varyings = [[0; 4]];
    let output = bindings.invoker(vertex).unwrap().vertex(&input, &mut varyings).unwrap();
    assert_eq!(
        (output.position, &floats(varyings[0])[..2]),
        ([8.0, 21.0, 36.0, 1.0], &[1.0, 0.5][..])
    );
    assert_eq!(vertex.signature().varyings, fragment.signature().varyings);

    // A pixel spans four texels, so level 2 is read, between its first two texels.
    let quad = bindings.shade(fragment, [0.25; 2], [false; 4]).unwrap();
    assert_eq!(quad.each_ref().map(|fragment| fragment.discarded), [true, false, true, false]);
    assert!(
        close(floats(quad[3].colors[0]), [0.5, 0.5, 0.25, 2.0]),
        "{:?}",
        floats(quad[3].colors[0])
    );
}

#[test]
fn a_kernel_from_naga_gives_the_right_results() {
    assert_computes(&from_naga(COMPUTE_WGSL).functions()[0]);
}

#[test]
fn a_vertex_and_a_fragment_function_from_naga_give_the_right_results() {
    let library = from_naga(DRAW_WGSL);
    assert_draws(&library.functions()[0], &library.functions()[1]);
}

#[test]
fn a_kernel_from_slang_gives_the_right_results() {
    assert_computes(&from_slang(COMPUTE_HLSL, "reverse"));
}

#[test]
fn a_vertex_and_a_fragment_function_from_slang_give_the_right_results() {
    assert_draws(&from_slang(DRAW_HLSL, "place"), &from_slang(DRAW_HLSL, "shade"));
}

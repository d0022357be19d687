//! DXBC and DXIL that Ferrhi did not compile.

use std::array::from_fn;

use ferrhi::bytemuck::cast_slice;
use ferrhi::shader::HlslCode;
use ferrhi::*;
use windows::Win32::Graphics::Direct3D12::{D3D_SHADER_MODEL_5_1, D3D_SHADER_MODEL_6_0};

use crate::disguise::{self, Disguise};
use crate::{BACKENDS, dxbc, on};

/// The words that one group of `shader` leaves in the raw buffer `u0`.
fn output_of(device: &Device, shader: &ShaderPackage) -> Result<Vec<u32>> {
    let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new(shader))?;
    let output = device.create_buffer_with(BufferDesc::unordered_access(), &[0_u32])?;
    let mut list = device.begin(Queue::Compute)?;
    list.bind_pipeline(&pipeline);
    list.bind(u(0), &output);
    list.dispatch([1, 1, 1]);
    device.submit([list])?;
    device.read_buffer(&output)
}

fn storing(value: u32) -> String {
    format!(
        "RWByteAddressBuffer output : register(u0);
         [numthreads(1, 1, 1)] void main() {{ output.Store(0, {value}); }}"
    )
}

/// A package whose bytecode stores 1, and whose HLSL stores 2.
fn two_faced(profile: &std::ffi::CStr) -> ShaderPackage {
    let mut contents = dxbc(&storing(1), c"main", profile).contents().clone();
    contents.hlsl = Ok(HlslCode { text: storing(2) });
    ShaderPackage::new(contents).unwrap()
}

#[test]
fn dxbc_reads_and_writes_structured_buffers_in_its_own_registers() {
    let shader = dxbc(
        "struct Pair { uint left; uint right; };
         cbuffer Scale : register(b3) { uint scale; };
         StructuredBuffer<Pair> pairs : register(t9);
         RWStructuredBuffer<uint> sums : register(u2);
         [numthreads(2, 1, 1)] void main(uint at : SV_GroupIndex) {
             sums[at] += (pairs[at].left + pairs[at].right) * scale;
         }",
        c"main",
        c"cs_5_0",
    );
    for backend in BACKENDS {
        on(backend, |device| {
            let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new(&shader))?;
            let pairs = device.create_buffer_with(BufferDesc::shader_resource(), &[0_u32; 4])?;
            let sums = device.create_buffer_with(BufferDesc::unordered_access(), &[5_u32, 6])?;
            let pair_view = device.create_buffer_view(&pairs, BufferViewDesc::structured(8))?;
            let sum_view = device.create_buffer_view(&sums, BufferViewDesc::structured(4))?;
            let mut list = device.begin(Queue::Graphics)?;
            for (data, scale) in [([1_u32, 2, 3, 4], 10_u32), ([1, 0, 0, 2], 1000)] {
                list.update_buffer(&pairs, &data);
                list.bind_pipeline(&pipeline);
                list.set_constants(b(3), &scale);
                list.bind(t(9), &pair_view);
                list.bind(u(2), &sum_view);
                list.dispatch([1, 1, 1]);
            }
            device.submit([list])?;
            assert_eq!(device.read_buffer::<u32>(&sums)?, [1035, 2076], "{backend}");
            Ok(())
        });
    }
}

#[test]
fn dxbc_of_shader_model_4_draws_with_its_own_semantics() {
    let text = "struct Corner { float4 position : SV_Position; float4 color : COLOR3; };
        Corner place(float2 position : Place, float4 color : TINT1) {
            Corner corner = { float4(position, 0, 1), color };
            return corner;
        }
        float4 shade(Corner corner) : SV_Target { return corner.color; }";
    let (vertex, pixel) = (dxbc(text, c"place", c"vs_4_0"), dxbc(text, c"shade", c"ps_4_0"));
    let input = [
        InputElement::new("PLACE", Format::R32G32Float),
        InputElement::new("TINT1", Format::R32G32B32A32Float),
    ];
    let corners =
        [[-1.0_f32, -1.0], [-1.0, 3.0], [3.0, -1.0]].map(|[x, y]| [x, y, 1.0, 0.2, 0.0, 0.6]);
    for backend in BACKENDS {
        on(backend, |device| {
            let target = device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, 2, 1))?;
            let desc = GraphicsPipelineDesc::new(&vertex).pixel(&pixel).input(&input);
            let pipeline = device.create_graphics_pipeline(desc.target(target.format()))?;
            let vertices = device.create_buffer_with(BufferDesc::vertex(), &corners)?;
            let mut list = device.begin(Queue::Graphics)?;
            list.render_pass(&[target.cleared([0.0; 4])], |pass| {
                pass.bind_pipeline(&pipeline);
                pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
                pass.draw(0..3);
            });
            device.submit([list])?;
            assert_eq!(
                device.read_texture::<[u8; 4]>(&target)?,
                [[255, 51, 0, 153]; 2],
                "{backend}"
            );
            Ok(())
        });
    }
}

#[test]
fn bytecode_in_a_package_is_used_wherever_the_api_runs_it() {
    for (backend, of_model_5_1) in [(Backend::D3d12, 1), (Backend::D3d11, 2)] {
        on(backend, |device| {
            assert_eq!(output_of(device, &two_faced(c"cs_5_0"))?, [1], "{backend}");
            assert_eq!(output_of(device, &two_faced(c"cs_5_1"))?, [of_model_5_1], "{backend}");
            Ok(())
        });
    }
}

#[test]
fn bytecode_that_the_device_cannot_run_is_refused_with_the_reason() {
    let dxil = ComputePipelineDesc::new(&dxil());
    let assert_refused = |error: Error, reason: &str| {
        assert_eq!(error.kind(), ErrorKind::InvalidShader, "{error}");
        assert!(error.to_string().contains(reason), "{error}");
    };
    on(Backend::D3d11, |device| {
        let too_new = output_of(device, &dxbc(&storing(1), c"main", c"cs_5_1"));
        assert_refused(too_new.unwrap_err(), "_5_0");
        assert_refused(device.create_compute_pipeline(dxil.clone()).unwrap_err(), "DXIL");
        Ok(())
    });
    disguise::on(Backend::D3d12, Disguise::ShaderModel(D3D_SHADER_MODEL_5_1), |device| {
        assert_refused(device.create_compute_pipeline(dxil).unwrap_err(), "lacks shader model 6");
        Ok(())
    });
}

/// `simulate`, of `shaders.hlsl` beside it.
fn dxil() -> ShaderPackage {
    let bytes = include_bytes!("../../../crates/ferrhi-backend/tests/bytecode/simulate.cs_6_0.bin");
    ShaderPackage::from_dxil(bytes).unwrap()
}

#[test]
fn dxil_goes_to_a_device_of_shader_model_6() {
    disguise::on(Backend::D3d12, Disguise::ShaderModel(D3D_SHADER_MODEL_6_0), |device| {
        match check_simulation(device, &dxil()) {
            // Wine has no DXIL, so there it shows only that the native call is reached.
            Err(error) if std::env::var_os("WINECONFIGDIR").is_some() => {
                assert!(error.to_string().contains("CreateComputePipelineState"), "{error}");
                Ok(())
            }
            result => result,
        }
    });
}

#[test]
fn dxbc_of_shader_model_5_1_runs_with_every_kind_of_binding() {
    let bytes = include_bytes!("../../../crates/ferrhi-backend/tests/bytecode/simulate.cs_5_1.bin");
    on(Backend::D3d12, |device| check_simulation(device, &ShaderPackage::from_dxbc(bytes)?));
}

fn check_simulation(device: &Device, shader: &ShaderPackage) -> Result<()> {
    let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new(shader))?;
    let view = |data: &[u8], desc| {
        let buffer = device.create_buffer_with(BufferDesc::unordered_access(), data)?;
        Result::<_>::Ok((device.create_buffer_view(&buffer, desc)?, buffer))
    };
    let particles: [_; 24] = from_fn(|index| [0.0, 0.0, 0.0, 0.0, index as f32]);
    let (particles, _) = view(cast_slice(&particles), BufferViewDesc::structured(20))?;
    let (bytes, _) = view(cast_slice(&[100_u32; 24]), BufferViewDesc::raw())?;
    let typed = BufferViewDesc::typed(Format::R32G32B32A32Sint);
    let (numbers, _) = view(cast_slice(&[[-1000_i32, 0, 0, 0]; 24]), typed)?;
    let (results, output) = view(&[0; 24 * 16], BufferViewDesc::structured(16))?;
    let marks = TextureDesc::d2(Format::R32Uint, 24, 1).layers(2);
    let marks = device.create_texture(marks.add_usage(TextureUsage::UNORDERED_ACCESS))?;
    // A matrix that doubles, and the tint.
    let mut frame: [[f32; 4]; 5] = from_fn(|x| from_fn(|y| if x == y { 2.0 } else { 0.0 }));
    frame[4] = [1.0, 2.0, 3.0, 0.0];

    let mut list = device.begin(Queue::Compute)?;
    list.bind_pipeline(&pipeline);
    list.set_constants(b(2), &frame);
    for (register, view) in [(t(1), particles), (t(2), bytes), (t(3), numbers), (u(0), results)] {
        list.bind(register, &view);
    }
    list.bind(u(1), &marks);
    list.dispatch([1, 1, 1]);
    device.submit([list])?;
    let expected: [_; 24] = from_fn(|index| [2.0, 4.0, 6.0, 2.0 * (23.0 - index as f32 - 900.0)]);
    assert_eq!(device.read_buffer::<[f32; 4]>(&output)?, expected);
    assert_eq!(device.read_texture::<u32>(&marks)?[..24], from_fn::<_, 24, _>(|at| at as u32));
    Ok(())
}

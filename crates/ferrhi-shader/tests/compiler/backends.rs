//! What one backend cannot do is said when compiling, and does not stop the others.

use ferrhi_backend::shader::MetalInterface;
use ferrhi_shader::{Output, ShaderPackage, Stage};

use crate::{assert_says, hlsl};

#[test]
fn each_lack_is_a_warning_with_the_backend_and_the_reason() {
    let compute = |declarations: &str, value: &str| {
        format!(
            "{declarations} RWStructuredBuffer<float> o; [numthreads(1, 1, 1)] void main() {{ o[0] = {value}; }}"
        )
    };
    let geometry = "struct V { float4 at : SV_Position; };
        [maxvertexcount(1)] void main(point V v[1], inout PointStream<V> s) { s.Append(v[0]); }";
    let culled = "float4 main(out float d : SV_CullDistance) : SV_Position { d = 1; return 1; }";
    let sampled = "t.SampleLevel(s[16], 0, 0).x";
    for (text, backend, reason) in [
        (geometry.to_owned(), "Metal", "no geometry shaders"),
        (culled.to_owned(), "Metal", "SV_CullDistance"),
        (compute("double d;", "d * d"), "Metal", "`double`"),
        (compute("Texture2D t; SamplerState s[17];", sampled), "Metal", "17 sampler slots"),
        (compute("", "WaveActiveSum(o[1])"), "Direct3D", "shader model 6"),
        (compute("uint64_t w;", "w * w >> 40"), "Direct3D", "64-bit"),
    ] {
        let compiled = hlsl(&text).compile().unwrap();
        let [warning] = &compiled.warnings[..] else { panic!("{text}: {:?}", compiled.warnings) };
        assert_says(warning, &["test.hlsl", "warning", backend, reason]);
        let [lacking, other] = match backend {
            "Metal" => [Output::Msl, Output::Hlsl],
            _ => [Output::Hlsl, Output::Msl],
        };
        assert_says(lacking.bytes(&compiled.package).unwrap_err(), &[reason]);
        for output in [other, Output::Spirv] {
            assert!(!output.bytes(&compiled.package).unwrap().is_empty());
        }
    }
}

#[test]
fn a_package_of_a_metallib_gives_that_and_no_source() {
    let interface = MetalInterface::new(Stage::Compute, "blur");
    let package = ShaderPackage::from_metallib(b"MTLB code", interface).unwrap();
    assert_eq!(Output::Metallib.bytes(&package).unwrap(), b"MTLB code");
    assert_says(Output::Msl.bytes(&package).unwrap_err(), &["blur", "no MSL", "`metallib`"]);
}

//! What Metal would abort on is an error, or a capability that is not claimed.

use ferrhi::shader::{MetalInterface, Stage};
use ferrhi::*;

use crate::profiles::{Profile, assert_error, on_each_profile, open};
use crate::scene::{COLOR, run};

#[test]
fn targets_must_fit_on_an_apple_chip_unpacked_and_aligned() {
    use Format::{R8G8B8A8Uint, R8Unorm, R11G11B10Float, R32Float, R32G32Float};
    const WIDE: Format = Format::R32G32B32A32Float;
    on_each_profile(|profile| {
        let device = open()?;
        let cases: [(&[Format], _); 5] = [
            (&[COLOR, COLOR], None),
            (&[R8G8B8A8Uint; 4], None),
            (&[COLOR, COLOR, R8Unorm], Some("65 bytes")),
            (&[R11G11B10Float; 3], Some("72 bytes")),
            (&[R8Unorm, R32Float, R8Unorm, R32G32Float], Some("68 bytes")),
        ];
        for (formats, excess) in cases {
            let target = |&format| device.create_texture(TextureDesc::target(format, 1, 1));
            let targets = [WIDE; 3].iter().chain(formats).map(target);
            let targets = targets.collect::<Result<Vec<_>>>()?;
            let colors: Vec<_> = targets.iter().map(|target| target.discarded()).collect();
            let drawn = run(&device, Queue::Graphics, |list| list.render_pass(&colors[..], |_| {}));
            match excess.filter(|_| profile != Profile::Intel) {
                Some(bytes) => assert_error(drawn, ErrorKind::LimitExceeded, &[bytes]),
                None => device.wait(drawn?)?,
            }
        }
        Ok(())
    });
}

#[test]
fn choosing_among_multisampled_layers_needs_a_mac_or_an_a14() {
    const SOURCE: &str = "#include <metal_stdlib>
        using namespace metal;
        struct Out { float4 at [[position]]; uint layer [[render_target_array_index]]; };
        vertex Out choose(uint id [[vertex_id]]) { return Out { float4(0.0), id }; }";
    on_each_profile(|profile| {
        let device = open()?;
        let shader = ShaderPackage::from_msl(SOURCE, MetalInterface::new(Stage::Vertex, "choose"))?;
        let desc = GraphicsPipelineDesc::new(&shader).depth(Format::D32Float, Default::default());
        device.create_graphics_pipeline(desc.clone())?;
        let multisampled = device.create_graphics_pipeline(desc.samples(4));
        match profile {
            Profile::Iphone => assert_error(multisampled, ErrorKind::Unsupported, &["4 samples"]),
            _ => drop(multisampled?),
        }
        Ok(())
    });
}

#[test]
fn typed_buffer_of_bgra_is_only_read() {
    on_each_profile(|_| {
        let device = open()?;
        let both = FormatSupport::TYPED_BUFFER | FormatSupport::RW_TYPED_BUFFER;
        let support = [COLOR, Format::B8G8R8A8Unorm].map(|it| device.format_support(it) & both);
        assert_eq!(support, [both, FormatSupport::TYPED_BUFFER]);
        Ok(())
    });
}

#[test]
fn rgb32_copy_that_outgrows_the_largest_buffer_is_an_error() {
    on_each_profile(|profile| {
        // The Macs would need four times the memory.
        if profile != Profile::Iphone {
            return Ok(());
        }
        let device = open()?;
        let (width, height) = (4096, (device.limits().buffer_size / (16 * 4096)) as u32 + 1);
        let texture = TextureDesc::d2(Format::R32G32B32Float, width, height);
        let texture = device.create_texture(texture)?;
        assert_error(device.read_texture::<f32>(&texture), ErrorKind::LimitExceeded, &["split"]);
        Ok(())
    });
}

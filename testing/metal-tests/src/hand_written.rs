//! MSL that a person wrote, as source and as a metallib.

use ferrhi::shader::{MetalInterface, Stage};
use ferrhi::*;

use crate::profiles::{assert_error, on_each_profile, open};
use crate::scene::{self, COLOR};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const NOTHING: [u8; 4] = [0; 4];

#[test]
fn vertices_are_pulled_through_a_device_pointer() {
    on_each_profile(|_| {
        let device = open()?;
        let pull = MetalInterface::new(Stage::Vertex, "pull");
        let desc = scene::shaded(pull.bind(t(0), BindingKind::StructuredBuffer(24), 30))?;
        let pipeline = device.create_graphics_pipeline(desc.target(COLOR))?;
        // A triangle around the centre of the first of four pixels, and one around the third.
        let triangle = |x: f32, [red, green]: [f32; 2]| {
            [[-0.2, -1.0], [0.0, 1.0], [0.2, -1.0]].map(|[dx, y]| [x + dx, y, red, green, 0.0, 1.0])
        };
        let vertices = [triangle(-0.75, [1.0, 0.0]), triangle(0.25, [0.0, 1.0])];
        let vertices = device.create_buffer_with(BufferDesc::shader_resource(), &vertices)?;
        let vertices = device.create_buffer_view(&vertices, BufferViewDesc::structured(24))?;
        // Metal's `vertex_id` includes the first vertex, and hand-written code keeps that.
        for (range, first) in [(0..6, RED), (3..6, NOTHING)] {
            let pixels = scene::draw(&device, [4, 1], |pass| {
                pass.bind_pipeline(&pipeline);
                pass.bind(t(0), &vertices);
                pass.draw(range);
            })?;
            assert_eq!(pixels, [first, NOTHING, GREEN, NOTHING]);
        }
        Ok(())
    });
}

fn place() -> MetalInterface {
    let place = MetalInterface::new(Stage::Vertex, "place").attribute(0, Scalar::Float, 2);
    let place = (3..7).fold(place, |place, column| place.attribute(column, Scalar::Float, 4));
    place.bind(b(0), BindingKind::ConstantBuffer(32), 30)
}

#[test]
fn matrix_of_each_instance_comes_in_four_attributes() {
    on_each_profile(|_| {
        let device = open()?;
        let column = |at| InputElement::location(at, Format::R32G32B32A32Float);
        let mut layout = vec![InputElement::location(0, Format::R32G32Float)];
        layout.extend((3..7).map(|at| column(at).slot(1).per_instance(1)));
        let desc = scene::shaded(place())?.input(&layout).topology(Topology::TriangleStrip);
        let pipeline = device.create_graphics_pipeline(desc.target(COLOR))?;

        let square = [[0f32, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
        let square = device.create_buffer_with(BufferDesc::vertex(), &square)?;
        // The first is moved left by its last column. The second is given a quarter turn to the
        // right, and moved right by its third column, which `z` of 1 brings in.
        let matrices = [
            [[0.5f32, 0., 0., 0.], [0., 1., 0., 0.], [0., 0., 0., 0.], [-1., 0., 0., 1.]],
            [[0., -1., 0., 0.], [1., 0., 0., 0.], [0.5, 0., 0., 0.], [-0.5, 0., 0., 1.]],
        ];
        let matrices = device.create_buffer_with(BufferDesc::vertex(), &matrices)?;
        let pixels = scene::draw(&device, [4, 2], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind_vertex_buffers(0, &[square.slice(..), matrices.slice(..)]);
            pass.set_constants(b(0), &[[1f32, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]]);
            pass.draw_instanced(0..4, 0..2);
        })?;
        assert_eq!(pixels, [RED, NOTHING, NOTHING, NOTHING, NOTHING, NOTHING, GREEN, GREEN]);
        Ok(())
    });
}

fn looking_up<'a>(texture: BindingKind) -> Result<GraphicsPipelineDesc<'a>> {
    let look_up = MetalInterface::new(Stage::Pixel, "look_up").bind(t(1), texture, 9);
    let look_up = scene::function(look_up.bind(s(2), BindingKind::Sampler, 5))?;
    Ok(GraphicsPipelineDesc::new(&scene::function(scene::cover())?).pixel(&look_up).target(COLOR))
}

#[test]
fn registers_reach_the_texture_and_sampler_indices_that_are_stated() {
    on_each_profile(|_| {
        let device = open()?;
        let desc = looking_up(BindingKind::Texture(ViewDimension::D2, Scalar::Float))?;
        let pipeline = device.create_graphics_pipeline(desc)?;
        let palette = device.create_texture_with(TextureDesc::d2(COLOR, 2, 1), &[RED, GREEN])?;
        for (address, expected) in [(AddressMode::Wrap, RED), (AddressMode::Clamp, GREEN)] {
            let sampler = device.create_sampler(SamplerDesc::point().address(address))?;
            let pixels = scene::draw(&device, [1, 1], |pass| {
                pass.bind_pipeline(&pipeline);
                pass.bind(t(1), &palette);
                pass.bind(s(2), &sampler);
                pass.push_constants(&[1.25f32, 0.5, 0.0, 0.0]);
                pass.draw(0..3);
            })?;
            assert_eq!(pixels, [expected]);
        }
        Ok(())
    });
}

#[test]
fn compiler_errors_reach_the_user_whole() {
    on_each_profile(|_| {
        let source = "#include <metal_stdlib>\n\
                      kernel void broken(device float* out [[buffer(0)]]) {\n\
                      out[0] = first_unknown;\n\
                      out[1] = second_unknown;\n\
                      }\n";
        let interface = MetalInterface::new(Stage::Compute, "broken").group_size([1; 3]);
        let made = scene::kernel(&open()?, &ShaderPackage::from_msl(source, interface)?);
        let words = ["\"broken\"", ":3:", "first_unknown", ":4:", "second_unknown"];
        assert_error(made, ErrorKind::InvalidShader, &words);
        Ok(())
    });
}

#[test]
fn function_that_is_missing_or_of_another_stage_or_too_new_is_named() {
    on_each_profile(|_| {
        let device = open()?;
        let make = |interface: MetalInterface| {
            scene::kernel(&device, &scene::function(interface.group_size([1; 3]))?)
        };
        let named = |entry| make(MetalInterface::new(Stage::Compute, entry));
        assert_error(named("apend"), ErrorKind::InvalidShader, &["\"apend\"", "\"append\""]);
        assert_error(named("shade"), ErrorKind::WrongStage, &["\"shade\"", "`kernel`"]);
        assert_error(make(scene::append().version(9, 0)), ErrorKind::Unsupported, &["MSL 9.0"]);
        Ok(())
    });
}

#[test]
fn interface_that_the_source_contradicts_is_refused() {
    on_each_profile(|_| {
        let device = open()?;
        let vertex = |entry| MetalInterface::new(Stage::Vertex, entry);
        let make = |it| device.create_graphics_pipeline(scene::shaded(it)?.target(COLOR));
        let invalid = ErrorKind::InvalidShader;
        assert_error(make(vertex("pull")), invalid, &["`vertices`", "[[buffer(30)]]"]);
        assert_error(make(vertex("place")), ErrorKind::SignatureMismatch, &["[[attribute("]);

        let source = "#include <metal_stdlib>\n\
                      struct Light { float3 direction; float power; };\n\
                      kernel void lit(constant Light& light [[buffer(0)]],\n\
                      device float* out [[buffer(1)]]) { out[0] = light.power; }\n";
        let lit = MetalInterface::new(Stage::Compute, "lit").group_size([1; 3]);
        let lit = lit.push_constants(16, 0).bind(u(0), BindingKind::RwRawBuffer, 1);
        let made = scene::kernel(&device, &ShaderPackage::from_msl(source, lit)?);
        assert_error(made, invalid, &["`light`", "32 bytes", "states 16"]);

        for (dimension, scalar, fault) in [
            (ViewDimension::Cube, Scalar::Float, "another shape"),
            (ViewDimension::D2, Scalar::Uint, "another type"),
        ] {
            let desc = looking_up(BindingKind::Texture(dimension, scalar))?;
            assert_error(device.create_graphics_pipeline(desc), invalid, &["`palette`", fault]);
        }
        Ok(())
    });
}

/// The simulator's stand-in for a metallib is its magic number and then the source.
#[test]
fn metallib_runs_and_one_that_metal_refuses_is_an_error() {
    on_each_profile(|_| {
        let device = open()?;
        let load = |bytes: &[u8]| {
            scene::kernel(&device, &ShaderPackage::from_metallib(bytes, scene::append())?)
        };
        let (kernel, number) =
            (load(format!("MTLB{}", scene::SOURCE).as_bytes())?, scene::number(&device, 4)?);
        scene::run(&device, Queue::Graphics, |list| scene::dispatch(list, &kernel, &number, 2))?;
        assert_eq!(device.read_buffer::<u32>(&number)?, [42]);
        assert_error(load(b"MTLB\x01\x80\xff"), ErrorKind::InvalidShader, &["metallib"]);
        Ok(())
    });
}

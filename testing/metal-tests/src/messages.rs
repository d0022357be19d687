//! What a draw costs in each workload of the benchmark, with the benchmark's own shaders.
//!
//! The expected messages are the fewest that a hand-written renderer could send: one for each
//! table that changes, and the draw.

use std::collections::BTreeMap;

use ferrhi::*;
use metal_sim_control::{Messages, count_messages};

use crate::profiles::{Profile, on_each_profile, open};
use crate::scene::run;

const DRAWS: usize = 20;
const FORMAT: Format = Format::R32Float;

const DRAW: &str = "drawPrimitives:vertexStart:vertexCount:instanceCount:baseInstance:";
const MESH: [&str; 3] = [
    "setFragmentTextures:withRange:",
    "setVertexBuffers:offsets:withRange:",
    "drawIndexedPrimitives:indexCount:indexType:indexBuffer:indexBufferOffset:instanceCount:\
     baseVertex:baseInstance:",
];

macro_rules! shader {
    ($entry:literal) => {
        ShaderPackage::from_bytes(include_bytes!(concat!(
            "../../../bench/shaders/compiled/draws.",
            $entry,
            ".fshader"
        )))?
    };
}

/// Each draw adds to the one pixel of its target.
fn adding<'a>(vertex: &ShaderPackage, pixel: &ShaderPackage) -> GraphicsPipelineDesc<'a> {
    GraphicsPipelineDesc::new(vertex).pixel(pixel).blended_target(FORMAT, Blend::ADDITIVE)
}

/// Seven textures, each of which holds `value`.
fn textures(device: &Device, value: usize) -> Result<Vec<Texture>> {
    let texture = |_| device.create_texture_with(TextureDesc::d2(FORMAT, 1, 1), &[value as f32]);
    (0..7).map(texture).collect()
}

/// Counts the messages of a whole pass, and checks that its draws add up to `sum`.
fn count(device: &Device, sum: usize, record: impl FnOnce(&mut RenderPass)) -> Result<Messages> {
    let target = device.create_texture(TextureDesc::target(FORMAT, 1, 1))?;
    let mut messages = Messages::default();
    run(device, Queue::Graphics, |list| {
        list.render_pass(&[target.cleared([0.0; 4])], |pass| {
            messages = count_messages(|| record(pass));
        });
    })?;
    assert_eq!(device.read_texture::<f32>(&target)?, [sum as f32]);
    Ok(messages)
}

/// Checks that each draw after the first sends `selectors` once, and nothing else. `record` makes
/// as many draws as it is told, of which the Nth adds N times `weight`.
fn assert_each_draw_sends(
    device: &Device,
    selectors: &[&str],
    weight: usize,
    record: impl Fn(&mut RenderPass, usize),
) -> Result<()> {
    // The first list may have to allocate, which later ones reuse.
    count(device, weight, |pass| record(pass, 1))?;
    let one = count(device, weight, |pass| record(pass, 1))?;
    let all = count(device, weight * DRAWS * (DRAWS + 1) / 2, |pass| record(pass, DRAWS))?;
    let mut expected: BTreeMap<_, _> = one.sent;
    for selector in selectors {
        *expected.entry(selector.to_string()).or_default() += DRAWS - 1;
    }
    assert_eq!(all, Messages { sent: expected, ..one });
    Ok(())
}

#[test]
fn constants_cost_an_offset_and_the_draw() {
    on_each_profile(|_| {
        let device = open()?;
        let desc = adding(&shader!("vs_cover"), &shader!("ps_constants"));
        let pipeline = device.create_graphics_pipeline(desc)?;
        let values: Vec<_> = (1..=DRAWS).map(|value| [value as f32; 64]).collect();
        let constants = device.create_buffer_with(BufferDesc::constant(), &values)?;
        let selectors = ["setFragmentBufferOffset:atIndex:", DRAW];
        assert_each_draw_sends(&device, &selectors, 1, |pass, draws| {
            pass.bind_pipeline(&pipeline);
            for draw in 0..draws as u64 {
                pass.bind(b(0), constants.slice(256 * draw..256 * draw + 16));
                pass.draw(0..3);
            }
        })?;
        assert_each_draw_sends(&device, &selectors, 1, |pass, draws| {
            pass.bind_pipeline(&pipeline);
            for value in 1..=draws {
                pass.set_constants(b(0), &(value as f32));
                pass.draw(0..3);
            }
        })
    });
}

struct Object {
    textures: Vec<Texture>,
    set: BindingSet,
    vertices: [Buffer; 2],
    indices: Buffer,
}

impl Object {
    fn new(device: &Device, layout: &BindingSetLayout, value: usize) -> Result<Self> {
        let textures = textures(device, value)?;
        let set = (0..).zip(&textures);
        let set = set.fold(BindingSetDesc::new(layout), |set, (slot, it)| set.bind(t(slot), it));
        let vertices = |data: &[f32]| device.create_buffer_with(BufferDesc::vertex(), data);
        Ok(Self {
            set: device.create_binding_set(set)?,
            vertices: [vertices(&[-1.0, -1.0, 3.0, -1.0, -1.0, 3.0])?, vertices(&[1.0; 3])?],
            indices: device.create_buffer_with(BufferDesc::index(), &[0u32, 1, 2])?,
            textures,
        })
    }

    fn draw(&self, pass: &mut RenderPass) {
        pass.bind_vertex_buffers(0, &[self.vertices[0].slice(..), self.vertices[1].slice(..)]);
        pass.bind_index_buffer(&self.indices, IndexFormat::Uint32);
        pass.draw_indexed(0..3, 0);
    }
}

#[test]
fn materials_slots_and_bundles_cost_textures_streams_and_the_draw() {
    const STREAMS: &[InputElement] = &[
        InputElement::new("POSITION", Format::R32G32Float),
        InputElement::new("WEIGHT", Format::R32Float).slot(1),
    ];
    on_each_profile(|_| {
        let (device, pixel) = (open()?, shader!("ps_materials"));
        let layout = BindingSetLayoutDesc::new(0).shader(&pixel);
        let layout = device.create_binding_set_layout(layout)?;
        let objects = (1..=DRAWS).map(|value| Object::new(&device, &layout, value));
        let objects = objects.collect::<Result<Vec<_>>>()?;
        let desc = adding(&shader!("vs_mesh"), &pixel).input(STREAMS);
        let with_slots = device.create_graphics_pipeline(desc.clone())?;
        let with_set = device.create_graphics_pipeline(desc.set(&layout))?;

        let materials = |pass: &mut RenderPass, draws: usize| {
            pass.bind_pipeline(&with_set);
            for object in &objects[..draws] {
                pass.bind_set(&object.set);
                object.draw(pass);
            }
        };
        assert_each_draw_sends(&device, &MESH, 7, materials)?;

        assert_each_draw_sends(&device, &MESH, 7, |pass, draws| {
            pass.bind_pipeline(&with_slots);
            for object in &objects[..draws] {
                (0..).zip(&object.textures).for_each(|(slot, it)| pass.bind(t(slot), it));
                object.draw(pass);
            }
        })?;

        assert_each_draw_sends(&device, &MESH, 7, |pass, draws| {
            let bundle = device.create_bundle(with_set.targets(), |it| materials(it, draws));
            pass.execute(&bundle.unwrap());
        })
    });
}

#[test]
fn bindless_costs_push_constants_and_the_draw_however_full_the_table() {
    on_each_profile(|profile| {
        let device = open()?;
        let desc = adding(&shader!("vs_cover"), &shader!("ps_bindless"));
        let pipeline = device.create_graphics_pipeline(desc)?;
        let objects = (1..=DRAWS).map(|value| textures(&device, value));
        let objects = objects.collect::<Result<Vec<_>>>()?;
        let pushed = objects.iter().map(|textures| {
            let indices = textures.iter().map(|texture| texture.bindless_index());
            indices.chain([Ok(1f32.to_bits())]).collect()
        });
        let pushed = pushed.collect::<Result<Vec<Vec<u32>>>>()?;
        let record = |pass: &mut RenderPass, draws: usize| {
            pass.bind_pipeline(&pipeline);
            for words in &pushed[..draws] {
                pass.push_constants(&words[..]);
                pass.draw(0..3);
            }
        };
        let selectors = ["setFragmentBytes:length:atIndex:", DRAW];
        assert_each_draw_sends(&device, &selectors, 7, record)?;
        let sparse = count(&device, 7, |pass| record(pass, 1))?;

        let views = (0..10 * 1024).map(|_| {
            let view = device.create_texture_view(&objects[0][0], TextureViewDesc::new())?;
            view.bindless_index().map(|_| view)
        });
        let _views = views.collect::<Result<Vec<_>>>()?;
        assert_each_draw_sends(&device, &selectors, 7, record)?;

        // Without a residency set, a pass declares the table once, 1024 entries at a time.
        let full = count(&device, 7, |pass| record(pass, 1))?;
        let declarations = if profile == Profile::AppleSilicon { 0 } else { 10 };
        assert_eq!(full.total(), sparse.total() + declarations);
        Ok(())
    });
}

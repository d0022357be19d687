//! What the backend does differently for some drivers gives the same pixels.

use ferrhi::*;
use metal_sim_control::count_messages;

use crate::profiles::{Profile, on_each_profile, open};
use crate::scene::{self, COLOR, run};

/// Records and submits a list, and returns whether that made a texture.
fn makes_a_texture(device: &Device, record: impl FnOnce(&mut CommandList)) -> Result<bool> {
    let mut made = false;
    run(device, Queue::Graphics, |list| {
        made = count_messages(|| record(list)).sent.contains_key("newTextureWithDescriptor:");
    })?;
    Ok(made)
}

#[test]
fn small_mip_of_a_narrow_target_keeps_what_is_not_drawn_over() {
    on_each_profile(|profile| {
        let device = open()?;
        let desc = scene::shaded(scene::cover())?.target(Format::R8Unorm);
        let pipeline = device.create_graphics_pipeline(desc)?;
        let target = TextureDesc::target(Format::R8Unorm, 8, 4).mips(3).layers(2);
        let target = device.create_texture(target)?;
        let part = target.region().mip(2).layer(1);
        device.write_texture(part, &[10u8, 20], 0)?;
        let view = device.create_texture_view(&target, TextureViewDesc::new().mip(2).layer(1))?;
        let is_detour = makes_a_texture(&device, |list| {
            list.render_pass(&[view.kept()], |pass| {
                pass.bind_pipeline(&pipeline);
                pass.set_scissor(Rect::new(1, 0, 1, 1));
                pass.push_constants(&[0.2f32; 4]);
                pass.draw(0..3);
            });
        })?;
        assert_eq!(device.read_texture::<u8>(part)?, [10, 51]);
        assert_eq!(is_detour, profile == Profile::Intel);
        Ok(())
    });
}

#[test]
fn resolve_reaches_a_later_mip_and_layer() {
    on_each_profile(|profile| {
        let device = open()?;
        let samples = device.create_texture(TextureDesc::target(COLOR, 1, 1).samples(4))?;
        let target = device.create_texture(TextureDesc::target(COLOR, 2, 2).mips(2).layers(2))?;
        let layer = |layer| target.region().mip(1).layer(layer);
        device.write_texture(layer(0), &[9u8; 4], 0)?;
        let view = device.create_texture_view(&target, TextureViewDesc::new().mip(1).layer(1))?;
        let is_detour = makes_a_texture(&device, |list| {
            list.render_pass(&[samples.cleared([0.2; 4]).resolve(&view)], |_| {});
        })?;
        assert_eq!(device.read_texture::<u8>(layer(0))?, [9; 4]);
        assert_eq!(device.read_texture::<u8>(layer(1))?, [51; 4]);
        assert_eq!(is_detour, profile == Profile::Intel);
        Ok(())
    });
}

//! A compute shader moves the stars of a galaxy, and a draw in the same list reads them.
//!
//! The buffer is bound for writing and then for reading. The barrier between is the list's work.

use std::f32::consts::TAU;

use bytemuck::NoUninit;
use ferrhi::*;
use glam::{Quat, Vec3};

use crate::props::*;
use crate::shell::{App, Frame};

const STARS: u32 = 4096;

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Star {
    position: Vec3,
    size: f32,
    velocity: Vec3,
    warmth: f32,
}

pub(super) struct Galaxy {
    movement: ComputePipeline,
    sprites: GraphicsPipeline,
    stars: Buffer,
}

impl Galaxy {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let movement = ComputePipelineDesc::new(&shader!("particles.cs_move")?);
        let sprites = GraphicsPipelineDesc::new(&shader!("particles.vs_sprite")?)
            .pixel(&shader!("particles.ps_sprite")?)
            .topology(Topology::TriangleStrip)
            .blended_target(format, Blend::ADDITIVE);
        let stars: Vec<_> = (0..STARS).map(star).collect();
        Ok(Self {
            movement: device.create_compute_pipeline(movement)?,
            sprites: device.create_graphics_pipeline(sprites)?,
            stars: device
                .create_buffer_with(BufferDesc::unordered_access().label("stars"), &stars)?,
        })
    }
}

impl App for Galaxy {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let camera = Camera::new(Vec3::new(0.0, 7.0, -6.0), frame.aspect(), frame.time);
        let mut list = device.begin(Queue::Graphics)?;
        list.bind_pipeline(&self.movement);
        list.push_constants(&frame.elapsed.min(0.1));
        list.bind(u(0), &self.stars);
        list.dispatch(self.movement.groups_for([STARS, 1, 1]));
        list.render_pass(&[frame.target.cleared(NIGHT)], |pass| {
            pass.bind_pipeline(&self.sprites);
            pass.set_constants(b(0), &camera);
            pass.bind(t(0), &self.stars);
            pass.draw_instanced(0..4, 0..STARS);
        });
        device.submit([list])?;
        Ok(())
    }
}

/// Each star's ellipse is turned a little further than those inside it. Arms show where they crowd.
fn star(index: u32) -> Star {
    let random = |which: u32| noise(4 * index + which);
    let distance = random(0);
    let turn = Quat::from_rotation_y(7.0 * distance);
    let axes = Vec3::new(1.0, 0.0, 0.68) * (0.1 + 4.0 * distance);
    let (sine, cosine) = (random(1) * TAU).sin_cos();
    Star {
        position: turn * (axes * Vec3::new(cosine, 0.0, sine)) + Vec3::Y * 0.1 * (random(2) - 0.5),
        velocity: turn * (axes * Vec3::new(-sine, 0.0, cosine)) * 0.5,
        size: 0.025 + 0.2 * random(3).powi(4),
        warmth: (1.0 - distance).powi(2),
    }
}

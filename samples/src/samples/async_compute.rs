//! The compute queue works out the next frame's ripples while the graphics queue draws this one's.
//!
//! Two buffers take turns. A list waits, on the GPU, for the last use of its buffer by the other
//! queue; the CPU waits for nothing. A device with one queue runs the same code in order.

use ferrhi::*;

use crate::props::full_screen;
use crate::shell::{App, Frame};

/// Cells along a side of the pond, as in the shader.
const SIDE: u32 = 192;

struct Pond {
    slopes: Buffer,
    last_use: SyncPoint,
}

pub(super) struct Ripples {
    ripple: ComputePipeline,
    water: GraphicsPipeline,
    /// This frame's, and the next one's.
    ponds: [Pond; 2],
}

impl Ripples {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let ripple = ComputePipelineDesc::new(&shader!("async_compute.cs_ripple")?);
        let ripple = device.create_compute_pipeline(ripple)?;
        let water = full_screen(&shader!("async_compute.ps_water")?, format)?;
        let pond = |label| -> Result<Pond> {
            let size = u64::from(SIDE * SIDE) * size_of::<[f32; 2]>() as u64;
            let desc = BufferDesc::unordered_access().size(size).label(label);
            Ok(Pond { slopes: device.create_buffer(desc)?, last_use: device.submit([])? })
        };
        let mut ponds = [pond("even pond")?, pond("odd pond")?];
        ponds[0].ripple(device, &ripple, 0.0)?;
        Ok(Self { ripple, water: device.create_graphics_pipeline(water)?, ponds })
    }
}

impl Pond {
    fn ripple(&mut self, device: &Device, pipeline: &ComputePipeline, time: f32) -> Result<()> {
        let mut list = device.begin(Queue::Compute)?;
        list.wait_for(self.last_use);
        list.bind_pipeline(pipeline);
        list.push_constants(&time);
        list.bind(u(0), &self.slopes);
        list.dispatch(pipeline.groups_for([SIDE, SIDE, 1]));
        self.last_use = device.submit([list])?;
        Ok(())
    }
}

impl App for Ripples {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let [pond, next] = &mut self.ponds;
        next.ripple(device, &self.ripple, frame.time + frame.elapsed)?;

        let mut list = device.begin(Queue::Graphics)?;
        list.wait_for(pond.last_use);
        list.render_pass(&[frame.target.discarded()], |pass| {
            pass.bind_pipeline(&self.water);
            pass.set_constants(b(0), &frame.target.extent());
            pass.bind(t(0), &pond.slopes);
            pass.draw(0..3);
        });
        pond.last_use = device.submit([list])?;
        self.ponds.swap(0, 1);
        Ok(())
    }
}

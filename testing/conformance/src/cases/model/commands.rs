//! Random commands. Each is recorded, and done to the model.

use ferrhi::ErrorKind::*;
use ferrhi::*;

use super::world::{EACH, FORMAT, Patch, World};
use crate::gpu::{Check, pipeline};

/// The error that a command must cause. The model is then thrown away, with the list.
type Mistake = Option<ErrorKind>;

pub(super) struct Recorder<'a, 'gpu> {
    pub(super) world: &'a mut World<'gpu>,
    pub(super) list: &'a mut CommandList,
    /// With the bytes that each must give.
    pub(super) readbacks: &'a mut Vec<(Readback, Vec<u8>)>,
}

impl Recorder<'_, '_> {
    pub(super) fn command(&mut self) -> Check<Mistake> {
        type Command<'a, 'gpu> = fn(&mut Recorder<'a, 'gpu>) -> Check<Mistake>;
        let commands: [(Command, Queue); _] = [
            (Self::copy_buffer, Queue::Copy),
            (Self::update, Queue::Copy),
            (Self::copy_buffer_to_texture, Queue::Copy),
            (Self::copy_texture_to_buffer, Queue::Copy),
            (Self::copy_texture_region, Queue::Copy),
            (Self::read, Queue::Copy),
            (Self::clear, Queue::Compute),
            (Self::dispatch, Queue::Compute),
            (Self::dispatch, Queue::Compute),
            (Self::draw, Queue::Graphics),
            (Self::draw, Queue::Graphics),
        ];
        if self.blunders() {
            return Ok(Some(self.blunder()));
        }
        loop {
            let (command, least) = commands[self.world.random.usize(..commands.len())];
            if self.list.queue().covers(least) {
                return command(self);
            }
            if self.blunders() {
                return command(self).map(|_| Some(WrongQueue));
            }
        }
    }

    fn blunders(&mut self) -> bool {
        self.world.random.u8(..40) == 0
    }

    fn blunder(&mut self) -> ErrorKind {
        let Self { world, list, .. } = self;
        let (patch, far) = (world.patch(), world.random.u32(10..));
        let (buffer, texture) = (&world.buffers[patch.texture], &world.textures[patch.texture]);
        match world.random.u8(..7) {
            0 => (list.update_buffer(buffer.slice(buffer.size() - 1..), &[0u16]), OutOfBounds),
            1 => (list.copy_buffer(buffer, buffer.slice(..u64::MAX)), OutOfBounds),
            2 => (list.copy_texture_region(texture, texture.region().mip(far)), OutOfBounds),
            3 => (
                list.update_texture(world.region(patch).origin([far, 0, 0]), &[0u8; 512], 0),
                OutOfBounds,
            ),
            4 => (list.copy_texture_to_buffer(buffer, 3, texture), InvalidCopy),
            5 => (list.copy_buffer(&world.shared.upload.0, buffer.slice(..4)), MissingUsage),
            _ => (list.copy_buffer(buffer, &world.shared.foreign), WrongDevice),
        }
        .1
    }

    fn copy_buffer(&mut self) -> Check<Mistake> {
        let Self { world, list, .. } = self;
        let length = world.some_noise().len();
        let ((source, from), (destination, to)) = (world.place(length), world.place(length));
        let bytes = if world.random.bool() {
            list.copy_buffer(world.slice(destination, &to), world.slice(source, &from));
            world.contents.buffers[source][from].to_vec()
        } else {
            let (upload, bytes) = &world.shared.upload;
            list.copy_buffer(world.slice(destination, &to), upload.slice(..length as u64));
            bytes[..length].to_vec()
        };
        world.contents.buffers[destination][to].copy_from_slice(&bytes);
        Ok(None)
    }

    fn update(&mut self) -> Check<Mistake> {
        let Self { world, list, .. } = self;
        let data = world.some_noise();
        let (index, bytes) = world.place(data.len());
        list.update_buffer(world.slice(index, &bytes), &data);
        world.contents.buffers[index][bytes].copy_from_slice(&data);
        let (patch, pitch) = world.pitched_patch();
        let data = world.noise(patch.span(pitch));
        list.update_texture(world.region(patch), &data, pitch as u32);
        world.contents.write(patch, &data, pitch);
        Ok(None)
    }

    fn copy_buffer_to_texture(&mut self) -> Check<Mistake> {
        let Self { world, list, .. } = self;
        let (patch, pitch) = world.pitched_patch();
        let (index, bytes) = world.place(patch.span(pitch));
        list.copy_buffer_to_texture(world.region(patch), world.slice(index, &bytes), pitch as u32);
        let data = world.contents.buffers[index][bytes].to_vec();
        world.contents.write(patch, &data, pitch);
        Ok(None)
    }

    fn copy_texture_to_buffer(&mut self) -> Check<Mistake> {
        let Self { world, list, .. } = self;
        let (patch, pitch) = world.pitched_patch();
        let (index, bytes) = world.place(patch.span(pitch));
        list.copy_texture_to_buffer(world.slice(index, &bytes), pitch as u32, world.region(patch));
        let texels = world.contents.read(patch);
        let rows = world.contents.buffers[index][bytes].chunks_mut(pitch);
        for (row, texels) in rows.zip(texels.chunks(patch.row_bytes())) {
            row[..texels.len()].copy_from_slice(texels);
        }
        Ok(None)
    }

    /// A source and a destination, which share a mip only now and then.
    fn two_patches(&mut self) -> (Patch, Patch, Mistake) {
        loop {
            let (one, other) = (self.world.patch(), self.world.patch());
            if !one.shares_its_mip_with(other) || self.world.random.u8(..4) == 0 {
                return (one, other, one.shares_its_mip_with(other).then_some(Hazard));
            }
        }
    }

    fn copy_texture_region(&mut self) -> Check<Mistake> {
        let (from, to, mistake) = self.two_patches();
        let Self { world, list, .. } = self;
        let extent = [0, 1].map(|axis| from.extent[axis].min(to.extent[axis]));
        let (from, to) = (Patch { extent, ..from }, Patch { extent, ..to });
        list.copy_texture_region(world.region(to), world.region(from));
        world.contents.write(to, &world.contents.read(from), to.row_bytes());
        Ok(mistake)
    }

    fn read(&mut self) -> Check<Mistake> {
        let Self { world, list, readbacks } = self;
        let ((index, bytes), patch) = (world.place(99), world.patch());
        let readback = list.read_buffer(world.slice(index, &bytes));
        readbacks.push((readback, world.contents.buffers[index][bytes].to_vec()));
        readbacks.push((list.read_texture(world.region(patch)), world.contents.read(patch)));
        Ok(None)
    }

    fn color(&mut self) -> ([u8; 4], [f32; 4]) {
        let bytes = self.world.random.u32(..).to_le_bytes();
        (bytes, bytes.map(|byte| f32::from(byte) / 255.0))
    }

    fn clear(&mut self) -> Check<Mistake> {
        let (bytes, color) = self.color();
        let Self { world, list, .. } = self;
        let patch = world.patch().widened();
        list.clear_texture(&world.view(patch)?, color);
        world.contents.paint(patch, |_| bytes);
        let (index, range) = world.place(200);
        let range = range.start / 4 * 4..range.end / 4 * 4;
        list.clear_buffer(world.slice(index, &range), u32::from_le_bytes(bytes));
        world.contents.buffers[index][range].as_chunks_mut().0.fill(bytes);
        Ok(None)
    }

    fn dispatch(&mut self) -> Check<Mistake> {
        let is_in_place = self.blunders();
        let Self { world, list, .. } = self;
        let from = world.random.usize(..EACH);
        let to = if is_in_place { from } else { (from + world.random.usize(1..EACH)) % EACH };
        let (words, salt) = (world.random.u32(1..=128), world.random.u32(..));
        let mut source = world.contents.buffers[from].clone();
        let kernel = world.gpu.kernel("model.cs_mix")?;
        list.bind_pipeline(&kernel);
        if is_in_place || world.random.u8(..4) > 0 {
            list.bind(t(0), &world.buffers[from]);
        } else {
            list.unbind(t(0));
            source.fill(0);
        }
        list.bind(u(0), &world.buffers[to]);
        list.set_constants(b(0), &[words, salt]);
        list.dispatch(kernel.groups_for([words, 1, 1]));
        let pairs =
            world.contents.buffers[to].as_chunks_mut().0.iter_mut().zip(source.as_chunks().0);
        for (word, added) in pairs.take(words as usize) {
            let tripled = u32::from_le_bytes(*word).wrapping_mul(3);
            *word =
                tripled.wrapping_add(u32::from_le_bytes(*added)).wrapping_add(salt).to_le_bytes();
        }
        Ok(is_in_place.then_some(Hazard))
    }

    fn draw(&mut self) -> Check<Mistake> {
        let ((tile, patch, mistake), (bytes, color)) = (self.two_patches(), self.color());
        let Self { world, list, .. } = self;
        let (source, target) = (world.view(tile)?, world.view(patch)?);
        let desc = pipeline("model.vs_cover", "model.ps_tile").target(FORMAT);
        let pipeline = world.gpu.create_graphics_pipeline(desc)?;
        let record = |pass: &mut RenderPass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(1), &source);
            pass.push_constants(&tile.whole);
            pass.draw(0..3);
        };
        let bundle =
            world.random.bool().then(|| world.gpu.create_bundle(pipeline.targets(), record));
        let (bundle, draws_unbound) = (bundle.transpose()?, world.random.u8(..15) == 0);
        let mut attachment = target.kept();
        if world.random.bool() {
            attachment = target.cleared(color);
            world.contents.paint(patch.widened(), |_| bytes);
        }
        let ([x, y], [width, height]) = (patch.origin, patch.extent);
        list.render_pass(&[attachment], |pass| {
            pass.set_scissor(Rect::new(x as i32, y as i32, width, height));
            if draws_unbound {
                pass.draw(0..3);
            }
            match &bundle {
                Some(bundle) => pass.execute(bundle),
                None => record(pass),
            }
        });
        let (texels, [across, down]) = (world.contents.read(tile.widened()), tile.whole);
        world.contents.paint(patch, |[x, y]| {
            let [red, green, blue, alpha] =
                texels.as_chunks().0[(y % down * across + x % across) as usize];
            [green, blue, alpha, red]
        });
        Ok(draws_unbound.then_some(MissingPipeline).or(mistake))
    }
}

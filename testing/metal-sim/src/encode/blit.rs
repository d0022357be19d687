//! The blit encoder.

use std::array::from_fn;

use super::CommandBuffer;
use super::encoder::{Encoder, Kind, Open};
use crate::gpu::{FIRST, Pass, SampleBuffer};
use crate::profile::{MAX_TEXTURE_SIZE, NEVER, PROFILE};
use crate::resource::{Buffer, GARBAGE, Part, Place, Texture, Usage, backing_of};
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};
use crate::structs::{Range, Size};

/// `MTLCounterDontSample`.
const NO_SAMPLE: usize = usize::MAX;

const SAMPLE_INDICES: [&str; 2] = ["startOfEncoderSampleIndex", "endOfEncoderSampleIndex"];

struct Blit;

impl Kind for Blit {}

type This = Id<Encoder<Blit>>;

class!(DESCRIPTOR = "MTLBlitPassDescriptor", |methods| {
    methods.plain().child("sampleBufferAttachments", &SAMPLINGS);
});

class!(SAMPLINGS = "MTLBlitPassSampleBufferAttachmentDescriptorArray", |methods| {
    methods.elements(&SAMPLING, 4);
});

class!(SAMPLING = "MTLBlitPassSampleBufferAttachmentDescriptor", |methods| {
    methods.object::<SampleBuffer>("sampleBuffer").integers(&SAMPLE_INDICES, NO_SAMPLE);
});

class!(ENCODER = "MTLBlitCommandEncoder", |methods| {
    Encoder::<Blit>::add_methods(methods);
    Encoder::<Blit>::add_fence_methods(methods);
    methods.add("fillBuffer:range:value:", fill);
    methods.add("copyFromBuffer:sourceOffset:toBuffer:destinationOffset:size:", copy_bytes);
    methods.add("synchronizeResource:", synchronise).since((10, 11), NEVER);
    methods.add("sampleCountersInBuffer:atSampleIndex:withBarrier:", sample_counters);
    methods.add("resolveCounters:inRange:destinationBuffer:destinationOffset:", resolve_counters);

    let source = "copyFromTexture:sourceSlice:sourceLevel:sourceOrigin:sourceSize:";
    let destination = "toTexture:destinationSlice:destinationLevel:destinationOrigin:";
    methods.add(
        &format!("{source}{destination}"),
        |this,
         from,
         from_slice,
         from_level,
         from_origin,
         size,
         to,
         to_slice,
         to_level,
         to_origin| {
            let from = Region::new(from, from_slice, from_level, from_origin, size);
            copy_texels(this, from, Region::new(to, to_slice, to_level, to_origin, size));
        },
    );
    let rows = "copyFromBuffer:sourceOffset:sourceBytesPerRow:sourceBytesPerImage:sourceSize:";
    methods.add(
        &format!("{rows}{destination}options:"),
        |this, buffer, offset, row, image, size, texture, slice, level, origin, options| {
            let region = Region::new(texture, slice, level, origin, size);
            transfer(this, region, Place { buffer, offset }, [row, image], options, true);
        },
    );
    let rows = "toBuffer:destinationOffset:destinationBytesPerRow:destinationBytesPerImage:";
    methods.add(
        &format!("{source}{rows}options:"),
        |this, texture, slice, level, origin, size, buffer, offset, row, image, options| {
            let region = Region::new(texture, slice, level, origin, size);
            transfer(this, region, Place { buffer, offset }, [row, image], options, false);
        },
    );
});

pub(super) fn add_constructors(command_buffer: &mut Methods) {
    let plain = |buffer: Id<CommandBuffer>| Encoder::begin(&ENCODER, buffer, Pass::default(), Blit);
    command_buffer.add("blitCommandEncoder", plain).allocates();
    let described = |buffer: Id<CommandBuffer>, descriptor: Descriptor| {
        let mut pass = Pass::default();
        for (_, sampling) in descriptor.elements("sampleBufferAttachments") {
            let Some(samples) = sampling.linked::<SampleBuffer>("sampleBuffer") else { continue };
            require!(PROFILE.is_apple_gpu(), CounterSampling, "the GPU has no stage boundaries");
            let indices = SAMPLE_INDICES.map(|name| sampling.integer(name)).into_iter();
            for (list, index) in pass.samples.iter_mut().zip(indices).filter(|it| it.1 != NO_SAMPLE)
            {
                samples.check_holds(Range::new(index, 1));
                list.push((samples.clone(), index));
            }
        }
        Encoder::begin(&ENCODER, buffer, pass, Blit)
    };
    command_buffer.add("blitCommandEncoderWithDescriptor:", described).allocates();
}

/// Checks bytes that are filled, or copied between buffers.
fn checked_bytes(buffer: Id<Buffer>, offset: usize, length: usize) -> Place {
    require!(length > 0, EmptyCommand, "no bytes of {buffer} are copied or filled");
    let is_aligned = !PROFILE.mac || offset.is_multiple_of(4) && length.is_multiple_of(4);
    require!(is_aligned, BlitAlignment, "macOS blits whole words, not {length} bytes at {offset}");
    let place = Place { buffer, offset };
    let fits = length <= place.room();
    require!(fits, BlitBounds, "{} has no {length} bytes at {offset}", place.buffer);
    place
}

fn fill(this: This, buffer: Id<Buffer>, range: Range, value: u8) {
    let place = checked_bytes(buffer, range.start, range.length);
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, true, [place.part(range.length)]);
        pass.push(move |_| place.lend(0, range.length, |bytes| bytes.fill(value)));
    });
}

fn copy_bytes(
    this: This,
    source: Id<Buffer>,
    from: usize,
    target: Id<Buffer>,
    to: usize,
    size: usize,
) {
    let (from, to) = (checked_bytes(source, from, size), checked_bytes(target, to, size));
    let overlaps = from.part(size).overlaps(&to.part(size));
    require!(!overlaps, BlitBounds, "a copy within {} overlaps itself", to.buffer);
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, false, [from.part(size)]);
        pass.touch(FIRST, true, [to.part(size)]);
        pass.push(move |_| {
            let ((source, from), (target, to)) = (from.bytes(), to.bytes());
            target.copy_from(to, source, from, size);
        });
    });
}

fn synchronise(this: This, resource: AnyId) {
    let backing = backing_of(&resource);
    let mode = backing.mode();
    require!(backing.storage.managed.is_some(), ManagedOnly, "{resource} has {mode:?} storage");
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, false, [backing.part(&resource, backing.bytes.clone())]);
        pass.push(move |_| {
            let (storage, length) = (&backing.storage, backing.bytes.len());
            storage.managed.as_ref().inspect(|it| it.copy_from(0, &storage.gpu, 0, length));
        });
    });
}

fn sample_counters(this: This, samples: Id<SampleBuffer>, index: usize, _barrier: bool) {
    require!(!PROFILE.is_apple_gpu(), CounterSampling, "an Apple GPU cannot sample between blits");
    samples.check_holds(Range::new(index, 1));
    this.encode(|open| open.pass.push(move |execution| samples.sample(index, execution.node())));
}

fn resolve_counters(
    this: This,
    samples: Id<SampleBuffer>,
    range: Range,
    buffer: Id<Buffer>,
    offset: usize,
) {
    samples.check_holds(range);
    let alignment = PROFILE.constant_alignment;
    require!(
        offset.is_multiple_of(alignment),
        BlitAlignment,
        "{offset} is no multiple of {alignment}"
    );
    let place = checked_bytes(buffer, offset, 8 * range.length);
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, true, [place.part(8 * range.length)]);
        pass.push(move |execution| samples.resolve(range, &place, execution));
    });
}

/// A box in one level of one slice, counted in blocks.
struct Region {
    texture: Id<Texture>,
    slice: usize,
    level: usize,
    origin: [usize; 3],
    size: [usize; 3],
}

impl Region {
    fn new(
        texture: Id<Texture>,
        slice: usize,
        level: usize,
        Size(origin): Size,
        Size(size): Size,
    ) -> Self {
        texture.check_use(Usage::ANY);
        require!(!size.contains(&0), EmptyCommand, "{size:?} texels of {texture} are copied");
        let exists = slice < texture.slices && level < texture.levels.len();
        require!(exists, BlitBounds, "{texture} has no level {level} of slice {slice}");
        let (edge, block) = (texture.levels[level].size, texture.format.block());
        for axis in 0..3 {
            let end = origin[axis].saturating_add(size[axis]);
            let name = format_args!("{size:?} at {origin:?} of {texture}, which has {edge:?}");
            require!(end <= edge[axis], BlitBounds, "a blit reaches {name}");
            let is_whole = origin[axis].is_multiple_of(block[axis])
                && (end.is_multiple_of(block[axis]) || end == edge[axis]);
            require!(is_whole, BlitAlignment, "a blit cuts through blocks with {name}");
        }
        let [origin, size] =
            [origin, size].map(|it| from_fn(|axis| it[axis].div_ceil(block[axis])));
        Self { texture, slice, level, origin, size }
    }

    /// Where each row starts in the storage.
    fn rows(&self) -> impl Iterator<Item = usize> {
        let ([x, y, z], [_, height, depth]) = (self.origin, self.size);
        let start = move |row| [x, y + row % height, z + row / height];
        (0..height * depth).map(move |row| self.texture.offset(self.slice, self.level, start(row)))
    }

    fn row_bytes(&self) -> usize {
        self.size[0] * self.texture.samples * self.texture.format.bytes()
    }

    /// From its first byte to its last.
    fn part(&self) -> Part {
        let start = self.texture.offset(self.slice, self.level, self.origin);
        let end = self.rows().last().unwrap_or(start) + self.row_bytes();
        self.texture.backing.part(&self.texture, start..end)
    }
}

fn copy_texels(this: This, from: Region, to: Region) {
    let (source, target) = (&from.texture, &to.texture);
    let [own, other] = [source, target].map(|texture| (texture.format, texture.samples));
    require!(own == other, BlitMismatch, "{source} has {own:?}, but {target} {other:?}");
    let meets = |axis: usize| from.origin[axis].abs_diff(to.origin[axis]) < from.size[axis];
    let overlaps = from.part().overlaps(&to.part()) && (0..3).all(meets);
    require!(!overlaps, BlitBounds, "a copy within {target} overlaps itself");
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, false, [from.part()]);
        pass.touch(FIRST, true, [to.part()]);
        pass.push(move |_| {
            for (source, target) in from.rows().zip(to.rows()) {
                to.texture.bytes().copy_from(target, from.texture.bytes(), source, to.row_bytes());
            }
        });
    });
}

/// Which bytes of a texel an `MTLBlitOption` picks, and how many they take up in a buffer.
fn aspect(texture: &Id<Texture>, option: usize) -> (std::ops::Range<usize>, usize) {
    require!(texture.samples == 1, BlitAspect, "{texture} has {} samples", texture.samples);
    let format = texture.format;
    match (option, format.depth(), format.stencil()) {
        (0, None, _) | (0, _, None) => (0..format.bytes(), format.bytes()),
        (1, Some(depth), Some(_)) => (0..depth.bytes(), 4),
        (2, Some(_), Some(stencil)) => (stencil..stencil + 1, 1),
        _ => broken!(BlitAspect, "the option {option} does not suit {texture} with {format}"),
    }
}

/// Copies between a texture and rows in a buffer.
fn transfer(
    this: This,
    region: Region,
    place: Place,
    [row, image]: [usize; 2],
    option: usize,
    upload: bool,
) {
    let (picked, stride) = aspect(&region.texture, option);
    let (Place { buffer, offset }, [width, height, depth]) = (&place, region.size);
    require!(offset.is_multiple_of(stride), BlitAlignment, "{offset} is no multiple of {stride}");
    let suits = row.is_multiple_of(stride) && (width..=MAX_TEXTURE_SIZE).contains(&(row / stride));
    require!(suits, BlitPitch, "rows of {width} x {stride} bytes are {row} apart");
    let suits = image.is_multiple_of(stride) && (image >= row * height || image == 0 && depth == 1);
    require!(suits, BlitPitch, "images of {height} x {row} bytes are {image} apart");
    // Metal's validation counts the padding of the last row and image too.
    let needed = image.max(row * height).saturating_mul(depth);
    require!(needed <= place.room(), BlitBounds, "{buffer} has no {needed} bytes at {offset}");

    let start_of = move |index: usize| index / height * image + index % height * row;
    this.encode(|Open { pass, .. }| {
        pass.touch(FIRST, upload, [region.part()]);
        pass.touch(FIRST, !upload, [place.part(start_of(height * depth - 1) + width * stride)]);
        pass.push(move |_| {
            let (texels, (rows, first)) = (region.texture.bytes(), place.bytes());
            let copy = |in_texture, in_buffer, length| match upload {
                true => texels.copy_from(in_texture, rows, in_buffer, length),
                false => rows.copy_from(in_buffer, texels, in_texture, length),
            };
            let bytes = region.texture.format.bytes();
            for (index, in_texture) in region.rows().enumerate() {
                let in_buffer = first + start_of(index);
                if picked.len() == bytes {
                    copy(in_texture, in_buffer, width * bytes);
                    continue;
                }
                if !upload {
                    rows.lend(in_buffer, width * stride, |row| row.fill(GARBAGE));
                }
                for x in 0..width {
                    copy(
                        in_texture + x * bytes + picked.start,
                        in_buffer + x * stride,
                        picked.len(),
                    );
                }
            }
        });
    });
}

//! Buffers and textures in plain memory, and short ways to run a shader on them.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use bytemuck::Pod;
use metal_sim_msl::*;

pub(crate) fn try_compile(source: &str, options: &Options) -> Result<Library, CompileError> {
    Library::compile(
        &format!("#include <metal_stdlib>\nusing namespace metal;\n#line 1\n{source}"),
        options,
    )
}

pub(crate) fn compile(source: &str) -> Library {
    try_compile(source, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn floats(value: Value) -> [f32; 4] {
    value.map(f32::from_bits)
}

pub(crate) fn bits(value: [f32; 4]) -> Value {
    value.map(f32::to_bits)
}

pub(crate) struct Buffer {
    /// `u128` for its alignment.
    storage: Vec<Cell<u128>>,
    length: usize,
}

impl Buffer {
    pub(crate) fn new<T: Pod>(contents: &[T]) -> Self {
        let length = size_of_val(contents);
        let mut storage = vec![0u128; length.div_ceil(16)];
        bytemuck::cast_slice_mut(&mut storage)[..length]
            .copy_from_slice(bytemuck::cast_slice::<T, u8>(contents));
        Self { storage: storage.into_iter().map(Cell::new).collect(), length }
    }

    pub(crate) fn read<T: Pod>(&self) -> Vec<T> {
        let storage: Vec<_> = self.storage.iter().map(Cell::get).collect();
        bytemuck::cast_slice(&storage)[..self.length / size_of::<T>()].to_vec()
    }

    pub(crate) fn address(&self) -> u64 {
        self.storage.as_ptr() as u64
    }

    fn memory(&self) -> Memory {
        Memory { start: self.address() as *mut u8, length: self.length }
    }
}

/// A texture whose texels are a function of their place, until they are written.
pub(crate) struct Image {
    pub(crate) shape: TextureShape,
    texel: Box<dyn Fn(Texel) -> Value>,
    written: RefCell<Vec<(Texel, Value)>>,
}

impl Image {
    pub(crate) fn new(
        kind: TextureKind,
        size: [u32; 3],
        levels: u32,
        slices: u32,
        texel: impl Fn(Texel) -> [f32; 4] + 'static,
    ) -> Self {
        let shape = TextureShape { kind, class: Class::Float, size, levels, slices, samples: 1 };
        Self { shape, texel: Box::new(move |at| bits(texel(at))), written: RefCell::default() }
    }

    /// Each texel holds its x, its y, its z plus its slice and its sample, and its level.
    pub(crate) fn ramp(kind: TextureKind, size: [u32; 3], levels: u32, slices: u32) -> Self {
        Self::new(
            kind,
            size,
            levels,
            slices,
            |Texel { position: [x, y, z], slice, level, sample }| {
                [x, y, z + slice + sample, level].map(|n| n as f32)
            },
        )
    }

    fn check(&self, at: Texel) {
        let TextureShape { size, levels, slices, samples, .. } = self.shape;
        let inside = (0..3).all(|axis| at.position[axis] < (size[axis] >> at.level).max(1));
        assert!(
            inside && at.level < levels && at.slice < slices && at.sample < samples,
            "{at:?} is outside"
        );
    }
}

impl Texture for Image {
    fn shape(&self) -> TextureShape {
        self.shape
    }

    fn load(&self, at: Texel) -> Value {
        self.check(at);
        let written = self.written.borrow();
        written
            .iter()
            .rfind(|(place, _)| *place == at)
            .map_or_else(|| (self.texel)(at), |(_, value)| *value)
    }

    fn store(&self, at: Texel, value: Value) {
        self.check(at);
        self.written.borrow_mut().push((at, value));
    }
}

/// Resources by slot. A texture's or sampler's id is its slot plus one.
#[derive(Default)]
pub(crate) struct Bindings {
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) offsets: HashMap<u32, usize>,
    pub(crate) textures: Vec<Image>,
    pub(crate) samplers: Vec<Sampler>,
    pub(crate) threadgroup_length: usize,
    /// Buffers that are in no slot but may be reached by address.
    pub(crate) resident: Vec<Buffer>,
    /// The start of each of those that was asked for, and whether for writing.
    pub(crate) reached: RefCell<Vec<(u64, bool)>>,
}

impl Resources for Bindings {
    fn buffer(&self, index: u32) -> Option<Memory> {
        let Memory { start, length } = self.buffers.get(index as usize)?.memory();
        let offset = self.offsets.get(&index).copied().unwrap_or(0);
        Some(Memory { start: start.wrapping_add(offset), length: length - offset })
    }

    fn texture(&self, index: u32) -> Option<&dyn Texture> {
        Some(self.textures.get(index as usize)?)
    }

    fn sampler(&self, index: u32) -> Option<Sampler> {
        self.samplers.get(index as usize).copied()
    }

    fn threadgroup_length(&self, _: u32) -> usize {
        self.threadgroup_length
    }

    fn memory_at(&self, address: u64, write: bool) -> Result<Memory, String> {
        let holds =
            |buffer: &&Buffer| address.wrapping_sub(buffer.address()) < buffer.length as u64;
        let buffer = self.resident.iter().find(holds).ok_or("no resident buffer is there")?;
        self.reached.borrow_mut().push((buffer.address(), write));
        Ok(buffer.memory())
    }

    fn texture_by_id(&self, id: u64, _: TextureType, _: bool) -> Result<&dyn Texture, String> {
        self.texture(id as u32 - 1).ok_or(format!("texture {id} is not resident"))
    }

    fn sampler_by_id(&self, id: u64) -> Result<Sampler, String> {
        self.sampler(id as u32 - 1).ok_or(format!("there is no sampler {id}"))
    }
}

impl Bindings {
    pub(crate) fn of(buffers: impl IntoIterator<Item = Buffer>) -> Self {
        Self { buffers: buffers.into_iter().collect(), ..Self::default() }
    }

    pub(crate) fn invoker<'a>(&'a self, function: &'a Function) -> Result<Invoker<'a>, Fault> {
        // SAFETY: the buffers are cells that live as long as `self`.
        unsafe { Invoker::new(function, self) }
    }

    /// Runs a kernel over a row of threads.
    pub(crate) fn dispatch(
        &self,
        function: &Function,
        threads: u32,
        group_size: u32,
    ) -> Result<(), Fault> {
        let mut invoker = self.invoker(function)?;
        (0..threads.div_ceil(group_size)).try_for_each(|x| {
            invoker.threadgroup(&Threadgroup {
                position: [x, 0, 0],
                size: [group_size, 1, 1],
                threads_per_grid: [threads, 1, 1],
            })
        })
    }

    /// Shades the quad at the origin, where the one varying is the pixel's index times `step`.
    pub(crate) fn shade(
        &self,
        function: &Function,
        step: [f32; 2],
        helpers: [bool; 4],
    ) -> Result<[FragmentOutput; 4], Fault> {
        let pixels = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
        let inputs = std::array::from_fn(|lane| FragmentInput {
            position: [pixels[lane][0] + 0.5, pixels[lane][1] + 0.5, 0.25, 1.0],
            helper: helpers[lane],
            ..FragmentInput::default()
        });
        let varyings = pixels.map(|[x, y]| [bits([x * step[0], y * step[1], 0.0, 0.0])]);
        self.invoker(function)?.quad(&inputs, varyings.each_ref().map(|lane| &lane[..]))
    }

    /// Checks that each expression, made a `float4`, has its expected value in a kernel.
    #[track_caller]
    pub(crate) fn assert_values(
        mut self,
        declarations: &str,
        parameters: &str,
        cases: &[(&str, [f32; 4])],
    ) {
        let statements: String = cases
            .iter()
            .map(|(expression, _)| format!("*out++ = float4({expression});\n"))
            .collect();
        let source = format!(
            "{declarations}\nkernel void evaluate(device float4 *out [[buffer({})]]{parameters}) {{\n{statements}}}",
            self.buffers.len()
        );
        self.buffers.push(Buffer::new(&vec![[f32::NAN; 4]; cases.len()]));
        self.dispatch(&compile(&source).functions()[0], 1, 1).unwrap();
        let results = self.buffers.last().unwrap().read::<[f32; 4]>();
        let wrong: Vec<_> = (cases.iter().zip(results))
            .filter(|((_, expected), actual)| !close(*expected, *actual))
            .map(|((expression, expected), actual)| {
                format!("{expression} is {actual:?}, not {expected:?}")
            })
            .collect();
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    }
}

pub(crate) fn close(a: [f32; 4], b: [f32; 4]) -> bool {
    a.into_iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-4)
}

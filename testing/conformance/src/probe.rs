//! Reading textures in shaders, by `textures.hlsl` and `formats.hlsl`.

use ferrhi::*;

use crate::gpu::Gpu;
use crate::texel::{self, Texel};

/// The number of the register in which `textures.hlsl` declares `dimension`.
pub(crate) fn register_of(dimension: ViewDimension) -> u32 {
    use ViewDimension::*;
    let all = [D1, D1Array, D2, D2Array, D3, Cube, CubeArray, D2Multisample, D2MultisampleArray];
    all.iter().take_while(|&&other| other != dimension).count() as u32
}

/// Tells `formats.hlsl` which of its registers to use, with what values, and how wide a row is.
pub(crate) fn push_source(list: &mut CommandList, at: Register, values: [[u32; 4]; 2], width: u32) {
    list.push_constants(&[values[0], values[1], [at.number, width, 0, 0]]);
}

impl Gpu {
    /// What a kernel of `textures.hlsl` finds at each of `probes`.
    pub(crate) fn probe(
        &self,
        kernel: &str,
        probes: &[[f32; 4]],
        bind: impl FnOnce(&mut CommandList),
    ) -> Result<Vec<[f32; 4]>> {
        let kernel = self.kernel(kernel)?;
        let (places, output) = (self.storage(probes)?, self.storage(probes)?);
        self.run(|list| {
            list.bind_pipeline(&kernel);
            list.bind(t(16), &places);
            list.bind(u(7), &output);
            bind(list);
            list.dispatch([probes.len() as u32, 1, 1]);
        })?;
        self.read_buffer(&output)
    }

    /// The red of `view`, declared as `dimension`, at each x, y, layer or slice, and mip or sample.
    pub(crate) fn load_red(
        &self,
        view: &TextureView,
        dimension: ViewDimension,
        places: &[[u32; 4]],
    ) -> Result<Vec<f32>> {
        let probes: Vec<_> = places.iter().map(|place| place.map(|it| it as f32)).collect();
        let found = self.probe("textures.cs_load", &probes, |list| {
            list.push_constants(&register_of(dimension));
            list.bind(t(register_of(dimension)), view);
        })?;
        Ok(found.iter().map(|texel| texel[0]).collect())
    }

    /// The red of `view`, declared as `dimension`, sampled at each of `coordinates` in `mip`.
    pub(crate) fn sample_red(
        &self,
        (view, dimension): (&TextureView, ViewDimension),
        sampler: SamplerDesc,
        mip: f32,
        coordinates: &[[f32; 4]],
    ) -> Result<Vec<f32>> {
        let sampler = self.create_sampler(sampler)?;
        let found = self.probe("textures.cs_sample_level", coordinates, |list| {
            list.push_constants(&[register_of(dimension), mip.to_bits()]);
            list.bind(t(register_of(dimension)), view);
            list.bind(s(0), &sampler);
        })?;
        Ok(found.iter().map(|texel| texel[0]).collect())
    }

    /// Every texel of a 2D view or typed buffer, as `formats.hlsl` loads it from `register`.
    pub(crate) fn load_texels<'a>(
        &self,
        register: Register,
        view: impl Into<Binding<'a>>,
        [width, height]: [u32; 2],
    ) -> Result<Vec<Texel>> {
        let kernel = self.kernel(match register.class {
            RegisterClass::Unordered => "formats.cs_load_writable",
            _ => "formats.cs_load",
        })?;
        let output = self.storage(&vec![[0u32; 4]; (width * height) as usize])?;
        self.run(|list| {
            list.bind_pipeline(&kernel);
            list.bind(register, view);
            list.bind(u(7), &output);
            push_source(list, register, [[0; 4]; 2], width);
            list.dispatch([width, height, 1]);
        })?;
        let scalar = [Scalar::Float, Scalar::Uint, Scalar::Sint][register.number as usize % 3];
        let found: Vec<[u32; 4]> = self.read_buffer(&output)?;
        Ok(found.into_iter().map(|bits| texel::from_bits(scalar, bits)).collect())
    }
}

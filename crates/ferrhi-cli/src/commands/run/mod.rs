//! `ferrhi run`

mod buffers;
mod metal;
mod place;

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use ferrhi::shader::Stage;
use ferrhi::{ComputePipelineDesc, Queue, ShaderPackage};

use self::buffers::Buffers;
use self::place::{Input, Output, Place, Typed};
use crate::compiler::{Compiler, has_extension};
use crate::gpu::Gpu;
use crate::{WrongUsage, output};

/// Dispatch a compute shader on buffers from files
#[derive(clap::Args)]
pub(crate) struct Run {
    /// HLSL, Slang, GLSL, SPIR-V, a package, DXBC, DXIL, or a .metal or .metallib kernel
    file: PathBuf,
    #[command(flatten)]
    compiler: Compiler,
    /// How many groups to dispatch
    #[arg(long, value_name = "X,Y,Z", default_value = "1,1,1", value_parser = parse_counts)]
    groups: [u32; 3],
    /// The threads in each group of a Metal kernel [default: 1,1,1]
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_counts)]
    threads: Option<[u32; 3]>,
    /// Fill a register, such as b0, t1,space2, u0, u0.counter or (for Metal) buffer0
    #[arg(long = "in", value_name = "REGISTER=FILE")]
    inputs: Vec<Input>,
    /// Save a register, which starts zeroed unless it has an --in too
    #[arg(long = "out", value_name = "REGISTER=FILE:BYTES")]
    outputs: Vec<Output>,
    /// The format of a Buffer<T> or RWBuffer<T> [default: 32 bits for each component of T]
    #[arg(long = "format", value_name = "REGISTER=FORMAT")]
    formats: Vec<Typed>,
}

fn parse_counts(text: &str) -> Result<[u32; 3], &'static str> {
    let counts = text.split(',').map(|count| count.trim().parse());
    match counts.collect::<Result<Vec<_>, _>>().as_deref() {
        Ok(&[x]) => Ok([x, 1, 1]),
        Ok(&[x, y]) => Ok([x, y, 1]),
        Ok(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("give up to three whole numbers, as in 8,8,1"),
    }
}

impl Run {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        self.check()?;
        let shader = self.load()?;
        self.check_formats(&shader)?;
        let device = gpu.open()?;
        let most = device.limits().buffer_view_size;
        for Output { place, size, .. } in &self.outputs {
            ensure!(*size <= most, "{place} is {size} bytes, and this device can bind {most}");
        }
        let pipeline = device.create_compute_pipeline(ComputePipelineDesc::new(&shader));
        let backend = device.adapter().backend;
        let pipeline =
            pipeline.with_context(|| format!("cannot run {} on {backend}", self.file.display()))?;

        let mut list = device.begin(Queue::Graphics)?;
        let mut buffers = Buffers::new(&self, &device, &shader);
        list.bind_pipeline(&pipeline);
        buffers.bind(&mut list)?;
        list.dispatch(self.groups);
        device.wait(device.submit([list])?)?;

        for Output { place, path, size } in &self.outputs {
            let mut bytes = match buffers.bound.get(&place.register()) {
                Some(buffer) => device.read_buffer(buffer)?,
                None => {
                    log::warn!(
                        "the shader does not use {place}, so {} is all zeros",
                        path.display()
                    );
                    Vec::new()
                }
            };
            bytes.resize(*size as usize, 0);
            output::write(path, &bytes)?;
        }
        Ok(())
    }

    fn is_metal(&self) -> bool {
        has_extension(&self.file, &["metal", "metallib"])
    }

    /// Where there is an input or an output.
    fn places(&self) -> impl Iterator<Item = Place> {
        self.inputs.iter().map(|it| it.place).chain(self.outputs.iter().map(|it| it.place))
    }

    fn check(&self) -> Result<(), WrongUsage> {
        let (places, inputs) = (self.places().collect::<Vec<_>>(), self.inputs.len());
        let twice = |places: &[Place]| {
            (1..places.len()).find(|&at| places[..at].contains(&places[at])).map(|at| places[at])
        };
        let is_foreign = |place: &&Place| matches!(place, Place::Metal(_)) != self.is_metal();
        let typed: Vec<_> = self.formats.iter().map(|it| it.place).collect();
        let repeated = [&places[..inputs], &places[inputs..], &typed].into_iter().find_map(twice);
        let complaint = if let Some(place) = repeated {
            format!("{place} is given twice")
        } else if let Some(place) = places.iter().chain(&typed).find(is_foreign) {
            let own = if self.is_metal() { "buffer0, buffer1" } else { "b0, t0, u0" };
            format!("{} has no {place}; its registers are {own} and so on", self.file.display())
        } else if self.threads.is_some() && !self.is_metal() {
            "--threads is for Metal kernels; other shaders state their group size".into()
        } else {
            return Ok(());
        };
        Err(WrongUsage(complaint))
    }

    fn check_formats(&self, shader: &ShaderPackage) -> Result<()> {
        use ferrhi::BindingKind::{RwTypedBuffer, TypedBuffer};
        let bindings = shader.reflection().bindings.iter();
        let typed = bindings.filter(|it| matches!(it.kind, TypedBuffer(_) | RwTypedBuffer(_)));
        let registers = typed.flat_map(|it| (0..it.count).map(|index| it.register.element(index)));
        for Typed { place, .. } in &self.formats {
            ensure!(
                registers.clone().any(|register| register == place.register()),
                "the shader uses no Buffer<T> or RWBuffer<T> in {place}; correct --format, or leave \
                 it out"
            );
        }
        Ok(())
    }

    fn load(&self) -> Result<ShaderPackage> {
        if !self.is_metal() {
            return self.compiler.load(&self.file, Some(Stage::Compute));
        }
        self.compiler.refuse_source_options(&self.file)?;
        let buffers: BTreeSet<_> = self.places().map(|place| place.register().number).collect();
        let threads = self.threads.unwrap_or([1; 3]);
        metal::load(&self.file, self.compiler.entry.as_deref(), threads, buffers)
    }
}

//! The buffers of one dispatch: filled from files, and bound as the shader declares them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};
use ferrhi::shader::ShaderBinding;
use ferrhi::{
    BindingKind, Buffer, BufferDesc, BufferViewDesc, CommandList, Device, Format, Register,
    RegisterClass, Scalar, ShaderPackage,
};

use super::Run;
use super::place::Place;

/// Metal aborts on a buffer that is shorter than the struct that a kernel takes from it.
const LEAST_FOR_METAL: u64 = 1 << 16;

pub(super) struct Buffers<'a> {
    run: &'a Run,
    device: &'a Device,
    shader: &'a ShaderPackage,
    /// What was bound to `t` and `u` registers.
    pub(super) bound: BTreeMap<Register, Buffer>,
}

impl<'a> Buffers<'a> {
    pub(super) fn new(run: &'a Run, device: &'a Device, shader: &'a ShaderPackage) -> Self {
        Self { run, device, shader, bound: BTreeMap::new() }
    }

    /// Binds each register that the shader uses and the command line gives.
    pub(super) fn bind(&mut self, list: &mut CommandList) -> Result<()> {
        let reflection = self.shader.reflection();
        if let size @ 1.. = reflection.push_constant_size {
            list.push_constants(
                &self.constants(Register::PUSH_CONSTANTS, "push constants", size)?[..],
            );
        }
        for binding in reflection.bindings.iter().filter(|it| it.register.counted().is_none()) {
            let name = &binding.name;
            ensure!(
                binding.count != ShaderBinding::UNBOUNDED,
                "\"{name}\" is an unbounded array, which `run` cannot fill; give it a length"
            );
            for register in (0..binding.count).map(|index| binding.register.element(index)) {
                let bound = self.bind_one(list, binding, register);
                bound.with_context(|| format!("cannot bind \"{name}\""))?;
            }
        }
        Ok(())
    }

    fn bind_one(
        &mut self,
        list: &mut CommandList,
        binding: &ShaderBinding,
        register: Register,
    ) -> Result<()> {
        use BindingKind::*;
        let (mut view, element) = match binding.kind {
            ConstantBuffer(size) => {
                let bytes = self.constants(register, &binding.name, size)?;
                list.bind(
                    register,
                    &self.device.create_buffer_with(BufferDesc::constant(), &bytes)?,
                );
                return Ok(());
            }
            RawBuffer | RwRawBuffer => (BufferViewDesc::raw(), 4),
            StructuredBuffer(stride) | RwStructuredBuffer(stride) => {
                (BufferViewDesc::structured(stride), stride)
            }
            TypedBuffer(scalar) | RwTypedBuffer(scalar) => {
                let format = self.format(binding, register, scalar);
                (BufferViewDesc::typed(format), format.block_bytes())
            }
            kind if self.is_given(register) => {
                bail!("it is a {kind}, and `run` binds only buffers")
            }
            _ => {
                warn_of_absence(register, &binding.name);
                return Ok(());
            }
        };
        if !self.is_given(register) {
            warn_of_absence(register, &binding.name);
        }
        let has_counter = self
            .shader
            .reflection()
            .bindings
            .iter()
            .any(|it| it.register == binding.register.counter());
        let counter = has_counter.then(|| self.create(register.counter(), 4)).transpose()?;
        if let Some(counter) = &counter {
            view = view.counter(counter);
        }
        let buffer = self.create(register, element)?;
        list.bind(register, &self.device.create_buffer_view(&buffer, view)?);
        Ok(())
    }

    fn is_given(&self, register: Register) -> bool {
        self.run.places().any(|place| place.register() == register)
    }

    /// The format that `--format` names, or else 32 bits for each component that the shader declares.
    fn format(&self, binding: &ShaderBinding, register: Register, scalar: Scalar) -> Format {
        use Format::*;
        let named = self.run.formats.iter().find(|it| it.place.register() == register);
        let sizes = match scalar {
            Scalar::Uint => [R32Uint, R32G32Uint, R32G32B32Uint, R32G32B32A32Uint],
            Scalar::Sint => [R32Sint, R32G32Sint, R32G32B32Sint, R32G32B32A32Sint],
            _ => [R32Float, R32G32Float, R32G32B32Float, R32G32B32A32Float],
        };
        let element = self.shader.layout(binding.register).map(|layout| layout.size);
        let declared = sizes.into_iter().find(|it| Some(it.block_bytes()) == element);
        named.map(|it| it.format).or(declared).unwrap_or(sizes[0])
    }

    /// The register's input, cut or padded with zeros to `size` bytes.
    fn constants(&self, register: Register, name: &str, size: u32) -> Result<Vec<u8>> {
        if !self.is_given(register) {
            warn_of_absence(register, name);
        }
        let mut bytes = self.input(register, size.into())?;
        bytes.resize(size as usize, 0);
        Ok(bytes)
    }

    /// Up to `most` bytes of the register's input, if it has one.
    fn input(&self, register: Register, most: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(input) = self.run.inputs.iter().find(|it| it.place.register() == register) {
            let read =
                File::open(&input.path).and_then(|file| file.take(most).read_to_end(&mut bytes));
            read.with_context(|| format!("cannot read {}", input.path.display()))?;
        }
        Ok(bytes)
    }

    /// A whole number of elements, with room for the register's input and for its output.
    fn create(&mut self, register: Register, element: u32) -> Result<Buffer> {
        let place = self.run.places().find(|place| place.register() == register);
        let place = place.unwrap_or(Place::Hlsl(register));
        let most = self.device.limits().buffer_view_size;
        let mut bytes = self.input(register, most + 1)?;
        let output = self.run.outputs.iter().find(|it| it.place == place);
        let size = output.map_or(0, |it| it.size).max(bytes.len() as u64);
        ensure!(size <= most, "{place} has more than the {most} bytes that this device can bind");
        let least = if let Place::Metal(_) = place { LEAST_FOR_METAL } else { 1 };
        let whole = size.max(least).next_multiple_of(element.max(1).into());
        bytes.resize(whole as usize, 0);
        let desc = match register.class {
            RegisterClass::Unordered => BufferDesc::unordered_access(),
            _ => BufferDesc::shader_resource(),
        };
        let buffer = self.device.create_buffer_with(desc.label(place.to_string()), &bytes)?;
        self.bound.insert(register, buffer.clone());
        Ok(buffer)
    }
}

fn warn_of_absence(register: Register, name: &str) {
    log::warn!("nothing is given for {} (\"{name}\"), so it reads as zeros", Place::Hlsl(register));
}

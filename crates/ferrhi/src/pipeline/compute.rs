//! Compute pipelines.

use ferrhi_backend::contract::Object;
use ferrhi_backend::setters;
use ferrhi_backend::shader::{ShaderPackage, Stage};

use super::{LayoutChoice, Program, layout_setters, shaders};
use crate::device::{Core, DeviceId};
use crate::lifetime::{Owned, Record};
use crate::name::{Name, debug_as_name};
use crate::{Device, Result};

/// A compute pipeline to be created.
#[derive(Clone, Debug)]
pub struct ComputePipelineDesc {
    label: String,
    shader: ShaderPackage,
    layout: LayoutChoice,
}

impl ComputePipelineDesc {
    /// Runs `shader`, with all its registers in slots.
    pub fn new(shader: &ShaderPackage) -> Self {
        Self { label: String::new(), shader: shader.clone(), layout: LayoutChoice::default() }
    }

    setters! {
        /// Names it.
        label: into String,
    }

    layout_setters!();
}

/// A compute shader with its layout.
///
/// Pipelines of equal descriptions are one object, named by the first, and compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ComputePipeline {
    pub(crate) compute: Owned<Compute>,
}

pub(crate) struct Compute {
    pub(crate) program: Program,
    pub(crate) device: DeviceId,
    pub(crate) name: String,
    group_size: [u32; 3],
}

impl Record for Compute {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::ComputePipeline(self.program.raw)) }
    }
}

impl Device {
    /// Compiles a compute pipeline, or shares the live one of the same description.
    pub fn create_compute_pipeline(&self, desc: ComputePipelineDesc) -> Result<ComputePipeline> {
        let (core, name) = (self.core(), Name("pipeline", &desc.label));
        let create = || {
            let shader = shaders::prepare(core, &desc.shader, Stage::Compute)?;
            let signature = desc.layout.resolve(self, std::slice::from_ref(&shader))?;
            self.shared.pipelines.compute.get((signature.id, shader.clone()), || {
                // SAFETY: the shader is checked against the device and the layout, which the
                // pipeline keeps alive.
                let created = unsafe {
                    core.raw.create_compute_pipeline(&desc.label, signature.raw, &shader)
                };
                let compute = Compute {
                    program: Program::new(core.watch(created)?, &signature),
                    device: core.id,
                    name: name.to_string(),
                    group_size: shader.reflection().group_size,
                };
                Ok(Owned::new(core, compute, vec![signature.member()]))
            })
        };
        Ok(ComputePipeline { compute: create().map_err(|error| error.about(name))? })
    }
}

impl ComputePipeline {
    /// The shader's `numthreads`.
    pub fn group_size(&self) -> [u32; 3] {
        self.compute.group_size
    }

    /// How many groups cover `threads` threads along each axis.
    pub fn groups_for(&self, threads: [u32; 3]) -> [u32; 3] {
        [0, 1, 2].map(|axis| threads[axis].div_ceil(self.compute.group_size[axis]))
    }
}

debug_as_name!(ComputePipeline, |pipeline| pipeline.compute.name);

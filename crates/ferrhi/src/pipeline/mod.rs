//! Graphics and compute pipelines.

mod cache;
mod compute;
mod graphics;
mod input;
mod shaders;

use std::path::PathBuf;
use std::sync::Arc;

use ferrhi_backend::contract::{CreatedPipeline, GraphicsState, PipelineHandle};
use ferrhi_backend::ensure;
use ferrhi_backend::shader::ShaderPackage;

pub use compute::{ComputePipeline, ComputePipelineDesc};
pub(crate) use graphics::{Graphics, checked_targets};
pub use graphics::{GraphicsPipeline, GraphicsPipelineDesc};
pub use input::InputElement;

use crate::binding::Signature;
use crate::device::Core;
use crate::lifetime::{Interner, Owned, Ref};
use crate::{Device, PipelineLayout, PipelineLayoutDesc, Result};

/// What binding needs to know of a pipeline of either kind.
#[derive(Clone, Copy)]
pub(crate) struct Program {
    pub(crate) raw: PipelineHandle,
    pub(crate) binding_key: u64,
    pub(crate) signature: Ref<Signature>,
}

impl Program {
    fn new(created: CreatedPipeline, signature: &Owned<Signature>) -> Self {
        Self {
            raw: created.handle,
            binding_key: created.binding_key,
            signature: signature.as_ref(),
        }
    }
}

/// A device's live pipelines, by the id of their layout and all else that they were made from.
pub(crate) struct Pipelines {
    graphics: Interner<(u64, Vec<ShaderPackage>, GraphicsState), Graphics>,
    compute: Interner<(u64, ShaderPackage), compute::Compute>,
    cache: Option<cache::CacheFile>,
}

impl Pipelines {
    pub(crate) fn new(core: &Arc<Core>, cache: Option<PathBuf>) -> Self {
        Self {
            graphics: Interner::default(),
            compute: Interner::default(),
            cache: cache.map(|path| cache::CacheFile::open(core, path)),
        }
    }
}

/// The layout of a pipeline: stated, or derived from its shaders.
#[derive(Clone, Debug, Default)]
struct LayoutChoice {
    stated: Option<PipelineLayout>,
    derived: PipelineLayoutDesc,
}

impl LayoutChoice {
    fn resolve(&self, device: &Device, shaders: &[ShaderPackage]) -> Result<Owned<Signature>> {
        let Some(PipelineLayout { signature }) = &self.stated else {
            let desc = shaders.iter().fold(self.derived.clone(), PipelineLayoutDesc::shader);
            return Ok(device.create_pipeline_layout(desc)?.signature);
        };
        device.core().id.owns(signature.core().id, "its layout")?;
        ensure!(
            self.derived.is_empty(),
            InvalidDescription,
            "it has a stated layout, and sets or static samplers of its own; put those in the layout"
        );
        shaders.iter().try_for_each(|shader| signature.check(shader))?;
        Ok(signature.clone())
    }
}

/// The methods by which both kinds of description choose their layout.
macro_rules! layout_setters {
    () => {
        /// Uses a layout that is shared with other pipelines, instead of deriving one.
        #[must_use]
        pub fn layout(mut self, layout: &$crate::PipelineLayout) -> Self {
            self.layout.stated = Some(layout.clone());
            self
        }

        /// Takes the registers of `layout` from a binding set, in the derived layout.
        #[must_use]
        pub fn set(mut self, layout: &$crate::BindingSetLayout) -> Self {
            self.layout.derived = self.layout.derived.set(layout);
            self
        }

        /// Fixes the sampler in `register`, in the derived layout.
        #[must_use]
        pub fn static_sampler(
            mut self,
            register: $crate::Register,
            sampler: $crate::SamplerDesc,
        ) -> Self {
            self.layout.derived = self.layout.derived.static_sampler(register, sampler);
            self
        }
    };
}

use layout_setters;

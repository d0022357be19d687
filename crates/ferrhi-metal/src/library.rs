//! Compiling MSL, and loading metallibs.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, Weak},
};

use dispatch2::DispatchData;
use ferrhi_backend::{
    Result, ensure, error,
    shader::{MetalLibrary, MetalVariant, ShaderPackage, Stage},
};
use objc2_foundation::NSString;
use objc2_metal::{
    MTLCompileOptions, MTLDevice, MTLFunction, MTLFunctionConstantValues, MTLFunctionType,
    MTLLanguageVersion, MTLLibrary, MTLMathFloatingPointFunctions, MTLMathMode,
};

use crate::{
    gpu::Gpu,
    object::{Id, lock, reason},
    system::Release,
};

/// All that decides what a library holds.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Recipe {
    code: MetalLibrary,
    version: (u32, u32),
    /// Hand-written code gets the fast math that Xcode would give it. Translated code must treat
    /// NaN and infinity as Direct3D does.
    fast_math: bool,
}

impl Recipe {
    /// The backend's own source.
    pub(crate) fn internal(source: impl Into<String>) -> Self {
        Self { code: MetalLibrary::Source(source.into()), version: (3, 0), fast_math: false }
    }

    /// An error has the compiler's whole message.
    pub(crate) fn build(&self, gpu: &Gpu) -> Result<Id<dyn MTLLibrary>> {
        let source = match &self.code {
            MetalLibrary::Source(source) => NSString::from_str(source),
            MetalLibrary::Binary(bytes) => {
                let loaded = (gpu.raw).newLibraryWithData_error(&DispatchData::from_bytes(bytes));
                return loaded.map_err(|error| {
                    error!(
                        InvalidShader,
                        "Metal cannot load the metallib: {}; build it for this system",
                        reason(&error)
                    )
                });
            }
        };
        let ((major, minor), newest) = (self.version, gpu.features.release.language());
        ensure!(
            self.version <= newest,
            Unsupported,
            "it needs MSL {major}.{minor}, but this system compiles up to {}.{}; update the system",
            newest.0,
            newest.1
        );
        let options = MTLCompileOptions::new();
        options.setLanguageVersion(MTLLanguageVersion((major << 16 | minor) as usize));
        // Without this, a depth pre-pass and the pass after it may disagree about a position.
        options.setPreserveInvariance(true);
        if !self.fast_math {
            if gpu.features.release >= Release::MacOs15 {
                // The one older switch has become two, and both start as fast.
                options.setMathMode(MTLMathMode::Safe);
                options.setMathFloatingPointFunctions(MTLMathFloatingPointFunctions::Precise);
            } else {
                #[expect(deprecated, reason = "its successor needs macOS 15 or iOS 18")]
                options.setFastMathEnabled(false);
            }
        }
        (gpu.raw.newLibraryWithSource_options_error(&source, Some(&options)))
            .map_err(|error| error!(InvalidShader, "Metal cannot compile it:\n{}", reason(&error)))
    }
}

/// A function, and a claim on its library that lets other pipelines find that.
pub(crate) struct Function {
    pub(crate) raw: Id<dyn MTLFunction>,
    _library: Arc<Id<dyn MTLLibrary>>,
}

/// The libraries of the pipelines that are alive.
#[derive(Default)]
pub(crate) struct Libraries(Mutex<HashMap<Recipe, Weak<Id<dyn MTLLibrary>>>>);

impl Libraries {
    pub(crate) fn shader(
        &self,
        gpu: &Gpu,
        shader: &ShaderPackage,
        variant: &MetalVariant<'_>,
    ) -> Result<Function> {
        let (code, reflection) = (shader.metal()?, shader.reflection());
        let source = code.source_for(reflection, variant);
        let recipe = Recipe {
            code: source.map_or_else(|| code.library.clone(), MetalLibrary::Source),
            version: code.version.max((3, 0)),
            fast_math: code.hand_written,
        };
        let (stage, entry) = (reflection.stage, &reflection.entry);
        self.function(gpu, recipe, &code.entry, stage)
            .map_err(|error| error.about(format_args!("{stage} shader \"{entry}\"")))
    }

    /// A fragment function that does nothing but apply a sample mask.
    pub(crate) fn blank_fragment(&self, gpu: &Gpu, sample_mask: u32) -> Result<Function> {
        let source = match sample_mask {
            // Writing a mask would cost the early depth test.
            u32::MAX => "fragment void blank() {}\n".to_owned(),
            _ => format!(
                "struct Output {{ uint mask [[sample_mask]]; }};\n\
                 fragment Output blank() {{ return Output {{ {sample_mask}u }}; }}\n"
            ),
        };
        self.function(
            gpu,
            Recipe::internal(format!("#include <metal_stdlib>\n{source}")),
            "blank",
            Stage::Pixel,
        )
    }

    fn function(&self, gpu: &Gpu, recipe: Recipe, entry: &str, stage: Stage) -> Result<Function> {
        let library = self.library(gpu, recipe)?;
        let names = library.functionNames().to_vec();
        let names: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        ensure!(
            names.iter().any(|name| name == entry),
            InvalidShader,
            "its library has no such function; name one of {names:?}"
        );
        // Asked for in the plain way, a function with function constants aborts the process when
        // it reaches a pipeline. This way it is an error, or takes its defaults.
        let raw = library
            .newFunctionWithName_constantValues_error(
                &NSString::from_str(entry),
                &MTLFunctionConstantValues::new(),
            )
            .map_err(|error| error!(InvalidShader, "Metal cannot use it: {}", reason(&error)))?;
        let (function_type, keyword) = match stage {
            Stage::Vertex => (MTLFunctionType::Vertex, "vertex"),
            Stage::Pixel => (MTLFunctionType::Fragment, "fragment"),
            _ => (MTLFunctionType::Kernel, "kernel"),
        };
        ensure!(
            raw.functionType() == function_type,
            WrongStage,
            "it is no `{keyword}` function; state the stage that its source declares"
        );
        Ok(Function { raw, _library: library })
    }

    fn library(&self, gpu: &Gpu, recipe: Recipe) -> Result<Arc<Id<dyn MTLLibrary>>> {
        if let Some(library) = lock(&self.0).get(&recipe).and_then(Weak::upgrade) {
            return Ok(library);
        }
        // The lock is not held meanwhile, so that threads compile side by side.
        let library = Arc::new(recipe.build(gpu)?);
        let mut libraries = lock(&self.0);
        if libraries.len() == libraries.capacity() {
            libraries.retain(|_, library| library.strong_count() > 0);
        }
        libraries.insert(recipe, Arc::downgrade(&library));
        Ok(library)
    }
}

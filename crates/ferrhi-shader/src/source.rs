//! What to compile, and what comes of it.

use std::path::{Path, PathBuf};

use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::text::Files;
use crate::{Diagnostic, Result, front};

/// A language that shaders can be given in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// HLSL, with the packing, registers and arithmetic of Microsoft's FXC.
    Hlsl,
    /// Slang, with its modules, generics and interfaces.
    Slang,
    /// GLSL for Vulkan.
    Glsl,
    /// A SPIR-V module.
    Spirv,
}

impl Language {
    /// The language that a file's extension stands for, unless it is that of an include.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "hlsl" | "fx" | "vsh" | "psh" => Self::Hlsl,
            "slang" => Self::Slang,
            "glsl" | "vert" | "tesc" | "tese" | "geom" | "frag" | "comp" => Self::Glsl,
            "spv" => Self::Spirv,
            _ => return None,
        })
    }
}

/// The stage called `name` in Direct3D or Vulkan, such as `pixel`, `ps`, `fragment` or `frag`.
pub fn parse_stage(name: &str) -> Option<Stage> {
    Some(match name.to_ascii_lowercase().as_str() {
        "vertex" | "vs" | "vert" => Stage::Vertex,
        "hull" | "hs" | "tesc" => Stage::Hull,
        "domain" | "ds" | "tese" => Stage::Domain,
        "geometry" | "gs" | "geom" => Stage::Geometry,
        "pixel" | "ps" | "fragment" | "frag" => Stage::Pixel,
        "compute" | "cs" | "comp" => Stage::Compute,
        _ => return None,
    })
}

/// One entry point of one file, with the defines and include folders to compile it with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShaderSource {
    pub(crate) path: PathBuf,
    pub(crate) text: Option<String>,
    pub(crate) language: Language,
    pub(crate) entry: Option<String>,
    pub(crate) stage: Option<Stage>,
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) includes: Vec<PathBuf>,
    pub(crate) space: u32,
}

/// A shader that compiled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// Its code for each backend that can run it.
    pub package: ShaderPackage,
    /// The compiler's warnings, and one for each backend that cannot run it, with the reason.
    pub warnings: Vec<Diagnostic>,
    /// The files that were read. Compile again when one of them changes.
    pub files: Vec<PathBuf>,
}

impl ShaderSource {
    /// The file at `path`. Its extension gives the language, which is HLSL if it is unknown.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self {
            language: Language::of(&path).unwrap_or(Language::Hlsl),
            path,
            text: None,
            entry: None,
            stage: None,
            defines: Vec::new(),
            includes: Vec::new(),
            space: 0,
        }
    }

    /// `text`, treated as if it were the file at `name`.
    pub fn text(name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        Self { text: Some(text.into()), ..Self::file(name) }
    }

    /// Names the function to compile, in place of `main`.
    #[must_use]
    pub fn entry(self, name: impl Into<String>) -> Self {
        Self { entry: Some(name.into()), ..self }
    }

    /// States the stage, which otherwise follows from the source, or else from the file's name.
    #[must_use]
    pub fn stage(self, stage: Stage) -> Self {
        Self { stage: Some(stage), ..self }
    }

    /// States the language, whatever the extension is.
    #[must_use]
    pub fn language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// Defines a macro.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.defines.push((name.into(), value.into()));
        self
    }

    /// Adds a folder in which to look for includes.
    #[must_use]
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.includes.push(folder.into());
        self
    }

    /// Adds `offset` to the space of every register but that of the push constants.
    ///
    /// Direct3D 11 gives each stage its own registers, and a pipeline's stages share them. With
    /// the pixel shader in a space of its own, both can keep a buffer in `b0`.
    #[must_use]
    pub fn space(self, offset: u32) -> Self {
        Self { space: offset, ..self }
    }

    /// Compiles the entry point for every backend. Any number of threads may do so at once.
    ///
    /// A backend that cannot run the shader gives a warning, and does not stop the others.
    pub fn compile(&self) -> Result<Compiled> {
        self.compile_noting(&mut Files::new(&self.path))
    }

    pub(crate) fn compile_noting(&self, files: &mut Files) -> Result<Compiled> {
        let package = front::compile(self, files)?;
        let contents = package.contents();
        let lacking =
            [("Metal", contents.metal.as_ref().err()), ("Direct3D", contents.hlsl.as_ref().err())];
        let mut warnings = std::mem::take(&mut files.warnings);
        for (backend, reason) in lacking {
            let entry = &contents.reflection.entry;
            let message =
                reason.map(|reason| format!("{entry} has no code for {backend}: {reason}"));
            warnings.extend(message.map(|text| Diagnostic::error(&self.path, text).into_warning()));
        }
        Ok(Compiled { package, warnings, files: files.paths() })
    }

    /// The functions of the file that are entry points, with their stages.
    ///
    /// One is known by a name such as `vs_sky`, `PSMain` or `BlurCS`, by an attribute such as
    /// `[numthreads]` or `[shader("vertex")]`, by being `main`, or by being named with
    /// [`entry`](Self::entry). It is an error if the stage of the one to compile is not known.
    pub fn entry_points(&self) -> Result<Vec<(String, Stage)>> {
        front::entry_points(self, &mut Files::new(&self.path))
    }

    pub(crate) fn entry_name(&self) -> &str {
        self.entry.as_deref().unwrap_or("main")
    }

    /// The stage that the file's extension gives, as in `sky.vert`.
    pub(crate) fn stage_of_extension(&self) -> Option<Stage> {
        parse_stage(self.path.extension()?.to_str()?)
    }

    /// The same, or else that of the last word of its stem: `sky.vs.hlsl` or `sky_vs.hlsl`.
    pub(crate) fn stage_of_file(&self) -> Option<Stage> {
        let stem = self.path.file_stem()?.to_string_lossy();
        self.stage_of_extension().or_else(|| parse_stage(stem.rsplit(['.', '_', '-']).next()?))
    }
}

//! Getting a shader package from a file, for `shader` and `run`.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use ferrhi::ShaderPackage;
use ferrhi_shader::{Error, ShaderSource, Stage};

use crate::WrongUsage;
use crate::output::note;

#[derive(clap::Args)]
pub(crate) struct Compiler {
    /// The function to compile [default: main]
    #[arg(long, value_name = "E")]
    pub(crate) entry: Option<String>,
    /// Define a macro; with no value, as 1
    #[arg(short = 'D', value_name = "K=V", value_parser = parse_define)]
    defines: Vec<(String, String)>,
    /// Look for includes in this folder too
    #[arg(short = 'I', value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// Add this to the space of every register, so that stages can reuse each other's numbers
    #[arg(long, value_name = "N", default_value_t = 0)]
    space: u32,
}

fn parse_define(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return Err("a macro's name starts with a letter or an underscore");
    }
    Ok((name.into(), value.into()))
}

impl Compiler {
    /// `source` with these options.
    pub(crate) fn configure(&self, mut source: ShaderSource, stage: Option<Stage>) -> ShaderSource {
        source = self.entry.iter().fold(source.space(self.space), ShaderSource::entry);
        source = stage.into_iter().fold(source, ShaderSource::stage);
        source = self.includes.iter().fold(source, ShaderSource::include);
        self.defines.iter().fold(source, |source, (name, value)| source.define(name, value))
    }

    /// The one file at `path`, with these options.
    pub(crate) fn source(&self, path: &Path, stage: Option<Stage>) -> Result<ShaderSource> {
        if has_extension(path, &["spv"]) {
            self.refuse_source_options(path)?;
        }
        Ok(self.configure(ShaderSource::file(path), stage))
    }

    /// Refuses the options that only act on source, for a file that is not compiled here.
    pub(crate) fn refuse_source_options(&self, path: &Path) -> Result<(), WrongUsage> {
        let given = [
            ("-D", !self.defines.is_empty()),
            ("-I", !self.includes.is_empty()),
            ("--space", self.space != 0),
        ];
        given.into_iter().find(|&(_, is_given)| is_given).map_or(Ok(()), |(option, _)| {
            Err(WrongUsage(format!(
                "{option} has no effect on {}, which is not HLSL, Slang or GLSL; leave it out, or \
                 give such a source",
                path.display()
            )))
        })
    }

    /// Opens a package or Direct3D bytecode, or else compiles the file.
    pub(crate) fn load(&self, path: &Path, stage: Option<Stage>) -> Result<ShaderPackage> {
        if !is_compiled(path) {
            return self.compile(path, stage);
        }
        let package =
            open_compiled(path).with_context(|| format!("cannot read {}", path.display()))?;
        self.refuse_source_options(path)?;
        let (found, path) = (package.reflection(), path.display());
        match (stage, &self.entry) {
            (Some(stage), _) if stage != found.stage => {
                Err(anyhow!("{path} holds a {} shader, not a {stage} shader", found.stage))
            }
            // Scripts may spell out the default.
            (_, Some(entry)) if *entry != found.entry && entry != "main" => {
                Err(anyhow!("{path} holds only the entry point {}, not {entry}", found.entry))
            }
            _ => Ok(package),
        }
    }

    fn compile(&self, path: &Path, stage: Option<Stage>) -> Result<ShaderPackage> {
        match self.source(path, stage)?.compile() {
            Ok(compiled) => {
                compiled.warnings.iter().for_each(|warning| note!("{warning}"));
                Ok(compiled.package)
            }
            // Editors find a place only at the start of a line.
            Err(error @ Error::Source { .. }) => {
                note!("{error}");
                Err(anyhow!("cannot compile {}", path.display()))
            }
            Err(Error::Package(cause)) => Err(anyhow!("cannot use {}: {cause}", path.display())),
            Err(error) => Err(error.into()),
        }
    }
}

/// Whether `path` is a package or Direct3D bytecode.
pub(crate) fn is_compiled(path: &Path) -> bool {
    let mut start = Vec::new();
    // What is read from a pipe here would be lost to the compiler.
    path.is_file()
        && File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)).is_ok()
        && (is_package(path, &start) || start.starts_with(b"DXBC"))
}

fn is_package(path: &Path, bytes: &[u8]) -> bool {
    bytes.starts_with(b"FERRHISH") || has_extension(path, &["fshader"])
}

fn open_compiled(path: &Path) -> Result<ShaderPackage> {
    let bytes = fs::read(path)?;
    Ok(if is_package(path, &bytes) {
        ShaderPackage::from_bytes(&bytes)?
    } else {
        ShaderPackage::from_dxbc(&bytes)
            .or_else(|error| ShaderPackage::from_dxil(&bytes).or(Err(error)))?
    })
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
}

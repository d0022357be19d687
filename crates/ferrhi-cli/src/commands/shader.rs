//! `ferrhi shader`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use ferrhi_shader::{Batch, Error, Outcome, Output, Stage, Status, describe};

use crate::WrongUsage;
use crate::compiler::{Compiler, has_extension, is_compiled};
use crate::output::{counted, note, say};

/// Compile a shader, a folder of shaders or a list of permutations
#[derive(clap::Args)]
pub(crate) struct Shader {
    /// HLSL, Slang, GLSL, SPIR-V or a package; a folder; or a list, named *.txt or *.list
    file: PathBuf,
    #[command(flatten)]
    compiler: Compiler,
    /// vertex, pixel, compute, hull, domain or geometry [default: what the source suggests]
    #[arg(long, value_parser = parse_stage)]
    stage: Option<Stage>,
    /// What to make
    #[arg(long, value_enum, default_value = "package")]
    target: Target,
    /// The file to make, or the folder for all of the entry points
    #[arg(short, long, value_name = "OUT", required_unless_present = "reflect")]
    out: Option<PathBuf>,
    /// Print the bindings, and the offset of each member of each buffer
    #[arg(long)]
    reflect: bool,
    /// Compile even what is up to date in a folder of outputs
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// Code for every backend, with its reflection
    Package,
    /// SPIR-V for Vulkan
    Spirv,
    /// Metal source
    Msl,
    /// HLSL for shader model 5.1
    Hlsl,
    /// A Metal library; this needs Apple's tools
    Metallib,
}

fn parse_stage(name: &str) -> Result<Stage, &'static str> {
    ferrhi_shader::parse_stage(name).ok_or("use vertex, pixel, compute, hull, domain or geometry")
}

impl Shader {
    pub(super) fn run(self) -> Result<()> {
        let is_list = has_extension(&self.file, &["txt", "list"]);
        let is_many = is_list || self.file.is_dir() || self.out.as_deref().is_some_and(is_folder);
        let folder = match &self.out {
            _ if !is_many => return self.compile_one(self.out.as_deref()),
            Some(folder) if !self.reflect => folder,
            _ => {
                let complaint = "--reflect describes one shader; name its file, and give -o a file or leave it out";
                return Err(WrongUsage(complaint.into()).into());
            }
        };
        if is_compiled(&self.file) {
            let name = Path::new(self.file.file_name().unwrap_or_default());
            return self
                .compile_one(Some(&folder.join(name.with_extension(self.output().extension()))));
        }
        let configure = |source| self.compiler.configure(source, self.stage);
        let mut batch = Batch::new(self.output());
        if self.file.is_dir() {
            batch.add_folder(&self.file, folder, configure)?;
        } else if is_list {
            batch.add_list(&self.file, folder, configure)?;
        } else {
            batch.add_entry_points(self.compiler.source(&self.file, self.stage)?, folder);
        }
        ensure!(batch.outputs().len() > 0, self.nothing_found());
        summarise(&batch.force(self.force).run(show_progress))
    }

    fn nothing_found(&self) -> String {
        let stage = self.stage.map(|stage| format!("{stage} ")).unwrap_or_default();
        let file = self.file.display();
        match &self.compiler.entry {
            Some(entry) => format!(
                "no {stage}entry point called {entry} was found in {file}; correct --entry, or \
                 leave it out for all of them"
            ),
            None => format!(
                "no {stage}entry point was found in {file}; one is called main, has a name such as \
                 vs_sky or PSMain, has an attribute such as [shader(\"vertex\")], or is named with \
                 --entry"
            ),
        }
    }

    fn output(&self) -> Output {
        match self.target {
            Target::Package => Output::Package,
            Target::Spirv => Output::Spirv,
            Target::Msl => Output::Msl,
            Target::Hlsl => Output::Hlsl,
            Target::Metallib => Output::Metallib,
        }
    }

    fn compile_one(&self, out: Option<&Path>) -> Result<()> {
        if let Some(out) = out
            && out
                .canonicalize()
                .is_ok_and(|out| self.file.canonicalize().is_ok_and(|it| it == out))
        {
            return Err(
                WrongUsage(format!("-o would overwrite the source, {}", out.display())).into()
            );
        }
        let package = self.compiler.load(&self.file, self.stage)?;
        if let Some(out) = out {
            self.output().write(&package, out)?;
        }
        if self.reflect {
            say!("{}", describe(&package).trim_end())?;
        }
        Ok(())
    }
}

fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

fn show_progress(done: usize, total: usize, outcome: &Outcome) {
    let verdict = match outcome.result {
        Ok(Status::UpToDate) => "up to date",
        Ok(_) => "compiled",
        Err(_) => "FAILED",
    };
    note!("[{done}/{total}] {}: {verdict}", outcome.output.display());
    outcome.warnings.iter().for_each(|warning| note!("{warning}"));
    match &outcome.result {
        Err(error @ Error::Source { .. }) => note!("{error}"),
        Err(error) => note!("error: {error}"),
        Ok(_) => {}
    }
}

fn summarise(outcomes: &[Outcome]) -> Result<()> {
    let count = |test: fn(&&Outcome) -> bool| outcomes.iter().filter(test).count();
    let failed = count(|it| it.result.is_err());
    let skipped = count(|it| matches!(it.result, Ok(Status::UpToDate)));
    say!("{} compiled, {skipped} up to date, {failed} failed", outcomes.len() - skipped - failed)?;
    ensure!(failed == 0, "{} could not be made", counted(failed, "shader"));
    Ok(())
}

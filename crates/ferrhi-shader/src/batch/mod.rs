//! Compiling many shaders at once.

mod list;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::{fs, thread};

use crate::output::write_if_changed;
use crate::text::Files;
use crate::{Diagnostic, Error, Language, Output, Result, ShaderSource, stamp};

/// Shaders to compile on all cores. One that fails does not stop the others, and one whose
/// sources, options and output are as they were is skipped.
#[derive(Clone, Debug)]
pub struct Batch {
    output: Output,
    jobs: Vec<(ShaderSource, PathBuf)>,
    /// The lists and folders that jobs were found in.
    pub(crate) searched: Vec<PathBuf>,
    stamps: Option<PathBuf>,
    force: bool,
}

/// What became of one shader of a [`Batch`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The file to be made. A failure leaves it as it was.
    pub output: PathBuf,
    /// Whether it was made.
    pub result: Result<Status>,
    /// The warnings, if it was compiled.
    pub warnings: Vec<Diagnostic>,
    /// The source and its includes.
    pub files: Vec<PathBuf>,
}

/// How an output came to be current.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was compiled and written.
    Written,
    /// It was compiled to the bytes that the file already had.
    Unchanged,
    /// Nothing that it depends on has changed, so it was not compiled.
    UpToDate,
}

impl Batch {
    /// No shaders yet. Each will become a file of this kind.
    pub fn new(output: Output) -> Self {
        Self { output, jobs: Vec::new(), searched: Vec::new(), stamps: None, force: false }
    }

    /// Compiles even what is up to date.
    pub fn force(&mut self, force: bool) -> &mut Self {
        self.force = force;
        self
    }

    /// Keeps the notes on what is up to date in `folder`, not in `.ferrhi` beside each output.
    pub fn stamps(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.stamps = Some(folder.into());
        self
    }

    /// Adds one entry point, to be saved at `output`.
    pub fn add(&mut self, source: ShaderSource, output: impl Into<PathBuf>) -> &mut Self {
        self.jobs.push((source, output.into()));
        self
    }

    /// Adds each of a file's [entry points](ShaderSource::entry_points), to be saved in `folder` as
    /// `<stem>.<entry>.<extension>`. If the source names an entry point or a stage, it adds only
    /// those that match.
    pub fn add_entry_points(
        &mut self,
        source: ShaderSource,
        folder: impl AsRef<Path>,
    ) -> &mut Self {
        let extension = self.output.extension();
        let path =
            |entry: &str| folder.as_ref().join(format!("{}.{extension}", name_of(&source, entry)));
        // A file whose entry points cannot be told fails in the same way when the batch runs.
        let Ok(entries) = source.entry_points() else {
            return self.add(source.clone(), path(source.entry_name()));
        };
        for (entry, stage) in entries {
            if source.entry.as_ref().is_none_or(|only| *only == entry)
                && source.stage.is_none_or(|only| only == stage)
            {
                self.add(source.clone().entry(&entry).stage(stage), path(&entry));
            }
        }
        self
    }

    /// Adds the entry points of each shader file under `folder`, to be saved in the same tree under
    /// `output`. `configure` can add defines and include folders. SPIR-V files are passed over.
    pub fn add_folder(
        &mut self,
        folder: impl AsRef<Path>,
        output: impl AsRef<Path>,
        configure: impl Fn(ShaderSource) -> ShaderSource,
    ) -> Result<&mut Self> {
        let (root, output) = (folder.as_ref(), output.as_ref());
        // Links may form a loop, and what was made earlier is no source.
        let mut seen: HashSet<PathBuf> = output.canonicalize().into_iter().collect();
        self.searched.push(root.to_owned());
        if self.output == Output::Hlsl && root.canonicalize().is_ok_and(|it| seen.contains(&it)) {
            let message = "HLSL that is saved among its sources would be taken for more of them; \
                           choose another folder";
            return Err(Diagnostic::error(root, message).into());
        }
        let mut pending = vec![PathBuf::new()];
        while let Some(relative) = pending.pop() {
            let folder = root.join(&relative);
            let entries = fs::read_dir(&folder).map_err(Error::io("read", &folder))?;
            let mut names: Vec<_> = entries.flatten().map(|entry| entry.file_name()).collect();
            names.sort();
            for name in names.iter().filter(|name| !name.as_encoded_bytes().starts_with(b".")) {
                let path = folder.join(name);
                if path.is_dir() && path.canonicalize().is_ok_and(|found| seen.insert(found)) {
                    pending.push(relative.join(name));
                } else if path.is_file()
                    && Language::of(&path).is_some_and(|found| found != Language::Spirv)
                {
                    self.add_entry_points(
                        configure(ShaderSource::file(path)),
                        output.join(&relative),
                    );
                }
            }
        }
        Ok(self)
    }

    /// The files that [`run`](Self::run) makes, in the order of its outcomes.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.jobs.iter().map(|(_, output)| output.as_path())
    }

    /// Compiles the shaders. As each ends, `progress` hears on this thread how many are done, how
    /// many there are, and what became of it.
    pub fn run(&self, mut progress: impl FnMut(usize, usize, &Outcome)) -> Vec<Outcome> {
        let (next, total) = (AtomicUsize::new(0), self.jobs.len());
        let claims = Claims::of(&self.jobs);
        let (sender, receiver) = mpsc::channel();
        let mut outcomes = Vec::new();
        thread::scope(|scope| {
            for _ in 0..thread::available_parallelism().map_or(1, usize::from).min(total) {
                let (sender, next, claims) = (sender.clone(), &next, &claims);
                scope.spawn(move || {
                    let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    indices
                        .take_while(|&index| index < total)
                        .try_for_each(|index| sender.send((index, self.make(index, claims))).ok())
                });
            }
            drop(sender);
            for (index, outcome) in receiver {
                progress(outcomes.len() + 1, total, &outcome);
                outcomes.push((index, outcome));
            }
        });
        outcomes.sort_by_key(|&(index, _)| index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }

    fn make(&self, index: usize, claims: &Claims) -> Outcome {
        let (source, output) = &self.jobs[index];
        let outcome =
            |result, warnings, files| Outcome { output: output.clone(), result, warnings, files };
        if let Some(&first) = claims.makers.get(&**output).filter(|&&first| first != index) {
            let (other, _) = &self.jobs[first];
            let message = format!(
                "{} is also made from {}; rename one",
                output.display(),
                other.path.display()
            );
            return outcome(Err(Diagnostic::error(&source.path, message).into()), vec![], vec![]);
        }
        let stamp_path = match &self.stamps {
            Some(folder) => folder.join(format!("{:016x}", stamp::hash(output))),
            None => output
                .with_file_name(".ferrhi")
                .join(output.file_name().unwrap_or_default())
                .with_added_extension("stamp"),
        };
        let key = stamp::hash(&(stamp::key(source, self.output), output));
        if let Some(files) = stamp::check(&stamp_path, key).filter(|_| !self.force) {
            return outcome(Ok(Status::UpToDate), vec![], files);
        }
        let (mut files, mut warnings) = (Files::new(&source.path), Vec::new());
        let result = source.compile_noting(&mut files).and_then(|compiled| {
            warnings = compiled.warnings;
            claims.check_is_no_source(output, &files)?;
            let bytes = self.output.bytes(&compiled.package)?;
            let is_changed = write_if_changed(output, &bytes)?;
            // Without its stamp, the output is only made again.
            let _ = write_if_changed(
                &stamp_path,
                stamp::stamp(key, (output, &bytes), &files).as_bytes(),
            );
            Ok(if is_changed { Status::Written } else { Status::Unchanged })
        });
        outcome(result, warnings, files.paths())
    }
}

/// The files that the jobs of a batch make, and those that they start from.
struct Claims<'a> {
    /// The first job that makes each output.
    makers: HashMap<&'a Path, usize>,
    /// Canonical.
    sources: HashSet<PathBuf>,
}

impl<'a> Claims<'a> {
    fn of(jobs: &'a [(ShaderSource, PathBuf)]) -> Self {
        // Permutations share their file, which is looked up once.
        let files = jobs.iter().filter(|(source, _)| source.text.is_none());
        let files: HashSet<_> = files.map(|(source, _)| &source.path).collect();
        Self {
            makers: jobs.iter().enumerate().rev().map(|(index, job)| (&*job.1, index)).collect(),
            sources: files.iter().filter_map(|path| path.canonicalize().ok()).collect(),
        }
    }

    /// Checks that `output` is neither the source of a job nor one of the `files` that its own read.
    fn check_is_no_source(&self, output: &Path, files: &Files) -> Result<()> {
        let Ok(found) = output.canonicalize() else { return Ok(()) };
        let mut read = files.read.iter().filter_map(|(path, _)| path.canonicalize().ok());
        if self.sources.contains(&found) || read.any(|path| path == found) {
            let message = format!("{} is a source; save it under another name", output.display());
            return Err(files.whole_file_error(message));
        }
        Ok(())
    }
}

/// What the output of an entry point is called, less its extension.
fn name_of(source: &ShaderSource, entry: &str) -> String {
    // `sky.vert` and `sky.frag` differ only in their extensions.
    let stem = match source.stage_of_extension() {
        Some(_) => source.path.file_name(),
        None => source.path.file_stem(),
    };
    format!("{}.{entry}", stem.unwrap_or_default().display())
}

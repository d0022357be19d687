//! Compiling the shaders again, on a thread, whenever one is saved.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use ferrhi::{Error, ErrorKind, Result};
use ferrhi_shader::ShaderSource;

use crate::render::{SOURCES, Shaders};

const PAUSE: Duration = Duration::from_millis(200);

/// Which shaders a [`Viewer`](crate::Viewer) draws with.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShaderStatus {
    /// The built-in ones, and no folder is watched.
    BuiltIn,
    /// The built-in ones, until one is saved.
    Watched,
    /// The last good ones, while those that were saved are compiled.
    Compiling,
    /// Those that were saved last.
    Reloaded,
    /// The last good ones, because of this error.
    Broken(String),
}

/// `None` says that compiling has begun.
pub(crate) type News = Option<Result<Shaders>>;

/// Files by their names. Contents are compared, and not times, which some file systems keep only to
/// the second.
type Sources = BTreeMap<String, Vec<u8>>;

/// Watches until it is dropped.
pub(crate) struct Watcher {
    pub(crate) news: Receiver<News>,
    _alive: Sender<()>,
}

impl Watcher {
    /// Puts the built-in sources that `folder` lacks into it. If the others differ from the built-in
    /// ones, they are compiled at once.
    pub(crate) fn start(folder: &Path) -> Result<Self> {
        let mut missing = SOURCES.iter().filter(|(name, _)| !folder.join(name).exists());
        let filled = fs::create_dir_all(folder)
            .and_then(|()| missing.try_for_each(|(name, text)| fs::write(folder.join(name), text)));
        filled.map_err(|cause| {
            let folder = folder.display();
            Error::new(ErrorKind::Io, format!("the shaders cannot be put in {folder}: {cause}"))
        })?;

        let ((sender, news), (_alive, ended)) = (channel(), channel());
        let sources = SOURCES.into_iter().map(|(name, text)| (name.into(), text.into())).collect();
        let (folder, mut good) =
            (folder.to_owned(), Build { sources, shaders: Shaders::built_in()? });
        thread::spawn(move || {
            let (mut tried, mut seen) = (good.sources.clone(), good.sources.clone());
            while ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                // Editors save in several steps, so the files must stay the same over a pause.
                let before = std::mem::replace(&mut seen, sources_in(&folder));
                if seen == before && seen != tried {
                    tried = before;
                    _ = sender.send(None);
                    _ = sender.send(Some(good.update(&folder, &tried)));
                }
            }
        });
        Ok(Self { news, _alive })
    }
}

fn sources_in(folder: &Path) -> Sources {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names
        .filter(|name| name.ends_with(".hlsl") || name.ends_with(".hlsli"))
        .filter(|name| folder.join(name).is_file())
        .filter_map(|name| fs::read(folder.join(&name)).ok().map(|text| (name, text)))
        .collect()
}

/// Shaders, and what they were compiled from.
struct Build {
    sources: Sources,
    shaders: Shaders,
}

impl Build {
    /// Compiles the files that have changed, or all if one has that may be included. After an error
    /// it is as it was.
    fn update(&mut self, folder: &Path, sources: &Sources) -> Result<Shaders> {
        let mut shaders = self.shaders.clone();
        let each = shaders.each();
        let has_changed = |name: &str| sources.get(name) != self.sources.get(name);
        let mut changed = sources.keys().chain(self.sources.keys()).filter(|it| has_changed(it));
        let has_new_include = changed.any(|name| each.iter().all(|(file, ..)| file != name));
        for (file, entry, package) in each {
            if has_new_include || has_changed(file) {
                *package = ShaderSource::file(folder.join(file)).entry(entry).compile()?.package;
            }
        }
        *self = Self { sources: sources.clone(), shaders: shaders.clone() };
        Ok(shaders)
    }
}

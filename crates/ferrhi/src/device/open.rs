//! Choosing a backend and an adapter.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;

use ferrhi_backend::contract::{Instance, Open, ValidationLog};
use ferrhi_backend::{ensure, error, setters};
#[cfg(feature = "plugins")]
use ferrhi_plugin::{Plugin, Source};

use super::Core;
use crate::{AdapterInfo, AdapterKind, Backend, Device, ErrorKind, Result};

/// Which adapter to open, where there are several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AdapterPreference {
    /// A discrete GPU if there is one, else an integrated one, and a software renderer last.
    #[default]
    Discrete,
    /// An integrated GPU if there is one, to save power; else as for `Discrete`.
    Integrated,
    /// A software renderer such as WARP or lavapipe if there is one; else as for `Discrete`.
    Software,
    /// The first whose name contains this, in any letter case. If none does, it is an error.
    Named(String),
    /// The one at this index of [`Device::adapters`], which tells identical GPUs apart and also
    /// decides the backend. If there is none, or another backend is asked for, it is an error.
    Index(usize),
}

impl AdapterPreference {
    /// The index of the preferred adapter. Of equals, the system's first is taken.
    fn choose(&self, adapters: &[AdapterInfo]) -> Result<usize> {
        let rank = |at, adapter: &AdapterInfo| match (self, adapter.kind) {
            (Self::Index(index), _) => (at == *index).then_some(0),
            (Self::Named(name), _) => {
                adapter.name.to_lowercase().contains(&name.to_lowercase()).then_some(0)
            }
            (Self::Integrated, AdapterKind::Integrated) => Some(0),
            (Self::Software, AdapterKind::Software) => Some(0),
            (_, AdapterKind::Discrete) => Some(1),
            (_, AdapterKind::Integrated) => Some(2),
            (_, AdapterKind::Software) => Some(4),
            _ => Some(3),
        };
        let ranked = adapters.iter().enumerate().filter_map(|(at, it)| Some((rank(at, it)?, at)));
        ranked.min().map(|(_, index)| index).ok_or_else(|| {
            let names: Vec<_> = adapters.iter().map(|adapter| &adapter.name).collect();
            error!(Unavailable, "no adapter is {self:?}; choose one of {names:?}")
        })
    }
}

/// The backend of entry `index` in the adapters of all backends, and its index among that one's.
fn locate(
    all: &[AdapterInfo],
    index: usize,
    demanded: Option<Backend>,
) -> Result<(Backend, usize)> {
    let AdapterInfo { backend, name, .. } = &all[AdapterPreference::Index(index).choose(all)?];
    if let Some(demanded) = demanded {
        ensure!(
            demanded == *backend,
            InvalidDescription,
            "adapter {index} is {name:?} on {backend}, but {demanded} is asked for; take the index \
             of a {demanded} adapter in Device::adapters, or name no backend"
        );
    }
    Ok((*backend, all[..index].iter().filter(|other| other.backend == *backend).count()))
}

/// A device to be opened.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeviceDesc {
    /// The backend. With `None`, the environment variable `FERRHI_BACKEND` names it; without that,
    /// the first of [`Backend::ALL`] that works is taken.
    ///
    /// With the cargo feature `plugins`, a backend that is not linked in is looked for as a plugin,
    /// and `FERRHI_BACKEND` may be the path of one.
    pub backend: Option<Backend>,
    /// The plugin to load, whatever is linked in: a backend's name in any letter case, or a path
    /// with a folder in it. It needs the cargo feature `plugins`.
    ///
    /// A name is looked for in the folders of `FERRHI_PLUGIN_PATH`, then beside the program, then in
    /// `../lib` (`../Frameworks` on Apple's systems) from there. A plugin's code is trusted, as the
    /// program's own is, and stays loaded while any object of its devices lives.
    pub plugin: Option<PathBuf>,
    /// The adapter.
    pub adapter: AdapterPreference,
    /// Whether the native API's validation is on, with Ferrhi's own slower checks. See
    /// [`Device::take_validation_errors`].
    pub validation: bool,
    /// The file that compiled pipelines are kept in between runs.
    pub pipeline_cache: Option<PathBuf>,
}

impl DeviceDesc {
    /// The platform's best backend, on its fastest adapter.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps compiled pipelines in the file at `path`, which is read now, and written by
    /// [`Device::save_pipeline_cache`] and when the device is dropped.
    ///
    /// A file that is damaged, or from another adapter, driver or release, is ignored with a line
    /// in the log.
    #[must_use]
    pub fn pipeline_cache(mut self, path: impl Into<PathBuf>) -> Self {
        self.pipeline_cache = Some(path.into());
        self
    }

    /// Loads this [plugin](#structfield.plugin), and falls back on nothing else.
    #[must_use]
    pub fn plugin(mut self, name_or_path: impl Into<PathBuf>) -> Self {
        self.plugin = Some(name_or_path.into());
        self
    }

    setters! {
        /// Takes this backend or none.
        backend: into Option<Backend>,
        /// Chooses the adapter.
        adapter: into AdapterPreference,
        /// Turns validation on.
        validation: bool,
    }

    /// The one backend that it or the environment asks for, if any.
    fn demanded(&self) -> Result<Option<Provider>> {
        const VARIABLE: &str = "FERRHI_BACKEND";
        if let Some(plugin) = &self.plugin {
            return Provider::plugin(plugin.as_os_str(), self.backend).map(Some);
        }
        let named = || {
            let name = std::env::var_os(VARIABLE).filter(|name| !name.is_empty())?;
            let provider = match name.to_string_lossy() {
                path if path.contains(std::path::is_separator) => Provider::plugin(&name, None),
                name => name.parse().and_then(Provider::of),
            };
            Some(provider.map_err(|error| error.about(VARIABLE)))
        };
        self.backend.map(Provider::of).or_else(named).transpose()
    }

    fn open_on(&self, provider: &Provider, adapter: &AdapterPreference) -> Result<Core> {
        let log = self.validation.then(Arc::<ValidationLog>::default);
        let device = provider.open(log.clone()).and_then(|instance| {
            let index = adapter.choose(&instance.adapters())?;
            instance.create_device(index)
        });
        Ok(Core::new(device.map_err(|error| error.about(provider.backend()))?, log))
    }

    pub(super) fn open(&self) -> Result<Core> {
        let demanded = self.demanded()?;
        if let AdapterPreference::Index(index) = self.adapter {
            let named = demanded.as_ref().map(Provider::backend);
            let (backend, own) = locate(&Device::adapters(), index, named)?;
            let provider = demanded.map_or_else(|| Provider::any(backend), Ok)?;
            return self.open_on(&provider, &AdapterPreference::Index(own));
        }
        if let Some(provider) = demanded {
            return self.open_on(&provider, &self.adapter);
        }
        let (mut failed, mut absent) = (Vec::new(), Vec::new());
        for &backend in Backend::ALL {
            match Provider::of(backend).map(|provider| self.open_on(&provider, &self.adapter)) {
                Ok(Ok(core)) => return Ok(core),
                Ok(Err(error)) => failed.push(error.to_string()),
                Err(error) => absent.push(error.to_string()),
            }
        }
        let reasons = if failed.is_empty() { absent } else { failed };
        Err(crate::Error::new(ErrorKind::Unavailable, reasons.join("\n")))
    }
}

/// Where a backend's code is.
enum Provider {
    Linked(Backend, Open),
    #[cfg(feature = "plugins")]
    Loaded(Plugin),
}

impl Provider {
    /// The linked `backend`, or else its plugin.
    fn of(backend: Backend) -> Result<Self> {
        if let Some((_, open)) = linked().find(|&(other, _)| other == backend) {
            return Ok(Self::Linked(backend, open));
        }
        Self::plugin(backend.name().as_ref(), None).map_err(|cause| {
            let present: Vec<_> = linked().map(|(backend, _)| backend.name()).collect();
            error!(
                Unavailable,
                "this build does not have the {backend} backend, only {present:?}, as each needs \
                 its own platform and its cargo feature of the ferrhi crate; and {cause}"
            )
        })
    }

    #[cfg(feature = "plugins")]
    fn plugin(name_or_path: &OsStr, backend: Option<Backend>) -> Result<Self> {
        Plugin::load(Source::parse(name_or_path)?)?.being(backend).map(Self::Loaded)
    }

    #[cfg(not(feature = "plugins"))]
    fn plugin(name_or_path: &OsStr, _: Option<Backend>) -> Result<Self> {
        Err(error!(Unavailable, "loading the plugin {name_or_path:?} needs the feature `plugins`"))
    }

    /// As [`of`](Self::of), or else a plugin of `backend` that was loaded by path.
    fn any(backend: Backend) -> Result<Self> {
        let provider = Self::of(backend);
        #[cfg(feature = "plugins")]
        let provider = provider.or_else(|error| {
            let loaded = Plugin::all().into_iter().find(|it| it.backend() == backend);
            loaded.map(Self::Loaded).ok_or(error)
        });
        provider
    }

    fn backend(&self) -> Backend {
        match self {
            Self::Linked(backend, _) => *backend,
            #[cfg(feature = "plugins")]
            Self::Loaded(plugin) => plugin.backend(),
        }
    }

    fn open(&self, log: Option<Arc<ValidationLog>>) -> Result<Box<dyn Instance>> {
        match self {
            Self::Linked(_, open) => open(log),
            #[cfg(feature = "plugins")]
            Self::Loaded(plugin) => plugin.open(log),
        }
    }
}

/// The backends of this build, in the order of [`Backend::ALL`].
fn linked() -> impl Iterator<Item = (Backend, Open)> {
    let backends: &[(Backend, Open)] = &[
        #[cfg(any(all(feature = "metal", target_vendor = "apple"), feature = "metal-gnustep"))]
        (Backend::Metal, ferrhi_metal::open),
        #[cfg(all(feature = "d3d12", windows))]
        (Backend::D3d12, ferrhi_d3d12::open),
        #[cfg(all(feature = "vulkan", not(target_vendor = "apple")))]
        (Backend::Vulkan, ferrhi_vulkan::open),
        #[cfg(all(feature = "d3d11", windows))]
        (Backend::D3d11, ferrhi_d3d11::open),
    ];
    backends.iter().copied()
}

impl Device {
    /// The backends that this build contains, in the order in which they are tried.
    pub fn backends() -> Vec<Backend> {
        linked().map(|(backend, _)| backend).collect()
    }

    /// Every adapter that some linked backend or plugin can open. One GPU may be listed for several.
    pub fn adapters() -> Vec<AdapterInfo> {
        let instances = Backend::ALL.iter().filter_map(|&backend| {
            let provider = Provider::any(backend).ok()?;
            let note = |error: &_| log::info!("{backend} has no adapters: {error}");
            provider.open(None).inspect_err(note).ok()
        });
        instances.flat_map(|instance| instance.adapters()).collect()
    }

    /// Opens a device on the backend that a plugin holds, whatever `desc` and the environment name.
    /// An adapter's index counts only that backend's.
    ///
    /// # Safety
    /// `open` is the entry point of `backend`, and what it returns keeps the backend contract.
    #[doc(hidden)]
    pub unsafe fn with_backend(backend: Backend, open: Open, desc: DeviceDesc) -> Result<Self> {
        Ok(Self::over(desc.open_on(&Provider::Linked(backend, open), &desc.adapter)?, desc))
    }
}

#[cfg(test)]
mod tests {
    use super::{AdapterPreference::*, *};

    fn adapters(list: &[(&str, AdapterKind)]) -> Vec<AdapterInfo> {
        let describe = |&(name, kind): &(&str, AdapterKind)| {
            let mut adapter = AdapterInfo::new(Backend::Vulkan, name);
            adapter.kind = kind;
            adapter
        };
        list.iter().map(describe).collect()
    }

    #[test]
    fn each_preference_finds_its_adapter() {
        let all = adapters(&[
            ("WARP", AdapterKind::Software),
            ("Iris Xe", AdapterKind::Integrated),
            ("Radeon A", AdapterKind::Discrete),
            ("Radeon B", AdapterKind::Discrete),
        ]);
        let chosen = [Discrete, Integrated, Software, Named("RADEON b".into())]
            .map(|preference| preference.choose(&all).unwrap());
        assert_eq!(chosen, [2, 1, 0, 3]);
    }

    #[test]
    fn index_tells_identical_adapters_apart_and_decides_the_backend() {
        let all = [Backend::D3d12, Backend::D3d12, Backend::Vulkan, Backend::Vulkan]
            .map(|backend| AdapterInfo::new(backend, "Radeon"));
        assert_eq!(Index(1).choose(&all), Ok(1));
        assert_eq!(locate(&all, 1, None), Ok((Backend::D3d12, 1)));
        assert_eq!(locate(&all, 2, Some(Backend::Vulkan)), Ok((Backend::Vulkan, 0)));
        let kind = |index, backend| locate(&all, index, backend).unwrap_err().kind();
        assert_eq!(kind(1, Some(Backend::Vulkan)), ErrorKind::InvalidDescription);
        assert_eq!(kind(4, None), ErrorKind::Unavailable);
    }

    #[test]
    fn kind_is_a_wish_but_name_is_a_demand() {
        let all = adapters(&[("WARP", AdapterKind::Software), ("Iris", AdapterKind::Integrated)]);
        assert_eq!(Discrete.choose(&all), Ok(1));
        let error = Named("GeForce".into()).choose(&all).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unavailable);
        assert!(error.to_string().contains("Iris"), "{error}");
    }
}

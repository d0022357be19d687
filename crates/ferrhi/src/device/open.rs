//! Choosing a backend and an adapter.

use std::path::PathBuf;
use std::sync::Arc;

use ferrhi_backend::contract::{self, Open, ValidationLog};
use ferrhi_backend::{error, setters};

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
}

impl AdapterPreference {
    /// The index of the preferred adapter. Of equals, the system's first is taken.
    fn choose(&self, adapters: &[AdapterInfo]) -> Result<usize> {
        let rank = |adapter: &AdapterInfo| match (self, adapter.kind) {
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
        let ranked = adapters.iter().enumerate().filter_map(|(at, it)| Some((rank(it)?, at)));
        ranked.min().map(|(_, index)| index).ok_or_else(|| {
            let names: Vec<_> = adapters.iter().map(|adapter| &adapter.name).collect();
            error!(Unavailable, "no adapter is {self:?}; choose one of {names:?}")
        })
    }
}

/// A device to be opened.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeviceDesc {
    /// The backend. With `None`, the environment variable `FERRHI_BACKEND` names it; without that,
    /// the first of [`Backend::ALL`] that works is taken.
    pub backend: Option<Backend>,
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

    setters! {
        /// Takes this backend or none.
        backend: into Option<Backend>,
        /// Chooses the adapter.
        adapter: into AdapterPreference,
        /// Turns validation on.
        validation: bool,
    }

    fn named_backend(&self) -> Result<Option<Backend>> {
        const VARIABLE: &str = "FERRHI_BACKEND";
        match (self.backend, std::env::var_os(VARIABLE)) {
            (None, Some(name)) if !name.is_empty() => {
                let backend = name.to_string_lossy().parse::<Backend>();
                backend.map(Some).map_err(|error| error.about(VARIABLE))
            }
            (backend, _) => Ok(backend),
        }
    }

    pub(super) fn open(
        &self,
        log: Option<&Arc<ValidationLog>>,
    ) -> Result<Box<dyn contract::Device>> {
        let named = self.named_backend()?;
        let mut reasons = Vec::new();
        for (backend, open) in linked().filter(|(it, _)| named.is_none_or(|named| named == *it)) {
            let opened = open(log.cloned()).and_then(|instance| {
                let index = self.adapter.choose(&instance.adapters())?;
                instance.create_device(index)
            });
            match opened.map_err(|error| error.about(backend)) {
                Ok(device) => return Ok(device),
                Err(error) if named.is_some() => return Err(error),
                Err(error) => reasons.push(error.to_string()),
            }
        }
        if reasons.is_empty() {
            let wanted = named.map_or("any", Backend::name);
            let present: Vec<_> = linked().map(|(backend, _)| backend.name()).collect();
            reasons.push(format!(
                "this build does not have {wanted} backend, only {present:?}; each backend needs \
                 its own platform and its cargo feature of the ferrhi crate"
            ));
        }
        Err(crate::Error::new(ErrorKind::Unavailable, reasons.join("\n")))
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

    /// Every adapter that some backend of this build can open. One GPU may be listed for several.
    pub fn adapters() -> Vec<AdapterInfo> {
        let instances = linked().filter_map(|(backend, open)| {
            open(None).inspect_err(|error| log::info!("{backend} has no adapters: {error}")).ok()
        });
        instances.flat_map(|instance| instance.adapters()).collect()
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
    fn kind_is_a_wish_but_name_is_a_demand() {
        let all = adapters(&[("WARP", AdapterKind::Software), ("Iris", AdapterKind::Integrated)]);
        assert_eq!(Discrete.choose(&all), Ok(1));
        let error = Named("GeForce".into()).choose(&all).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unavailable);
        assert!(error.to_string().contains("Iris"), "{error}");
    }
}

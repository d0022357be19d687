//! The DXGI factory and its adapters.

use ferrhi_backend::{AdapterInfo, AdapterKind, Backend, Result, error};
use windows::{
    Win32::Graphics::Dxgi::*,
    core::{BOOL, Interface},
};

/// The DXGI factory.
#[derive(Clone)]
pub struct Factory {
    pub(crate) raw: IDXGIFactory4,
}

impl Factory {
    /// Opens DXGI, with its debug layer if that is asked for and installed.
    pub fn new(debug: bool) -> Result<Self> {
        // SAFETY: the call takes only flags.
        let create = |flags| unsafe { CreateDXGIFactory2::<IDXGIFactory4>(flags) };
        let checked = debug.then(|| create(DXGI_CREATE_FACTORY_DEBUG).ok());
        match checked.flatten().map_or_else(|| create(Default::default()), Ok) {
            Ok(raw) => Ok(Self { raw }),
            Err(error) => Err(error!(
                Unavailable,
                "DXGI 1.4 could not be opened ({error}); Direct3D needs Windows 10 or later"
            )),
        }
    }

    /// The system's adapters in its own order, which follows the user's choice for this program,
    /// and then WARP. A backend still has to ask each whether it has its API.
    pub fn adapters(&self, backend: Backend) -> Vec<Adapter> {
        let mut adapters: Vec<_> = (0..)
            // SAFETY: an index past the end is an error.
            .map_while(|index| unsafe { self.raw.EnumAdapters1(index) }.ok())
            .filter_map(|raw| Adapter::new(raw, backend))
            .collect();
        if !adapters.iter().any(|it| it.info.kind == AdapterKind::Software) {
            // SAFETY: the call takes no arguments.
            let warp = unsafe { self.raw.EnumWarpAdapter() };
            adapters.extend(warp.ok().and_then(|raw| Adapter::new(raw, backend)));
        }
        adapters
    }

    /// Whether presenting can skip the wait for a vertical blank.
    pub(crate) fn allows_tearing(&self) -> bool {
        let mut allowed = BOOL(0);
        self.raw.cast::<IDXGIFactory5>().is_ok_and(|factory| {
            // SAFETY: this feature's data is one `BOOL`.
            let asked = unsafe {
                factory.CheckFeatureSupport(
                    DXGI_FEATURE_PRESENT_ALLOW_TEARING,
                    (&raw mut allowed).cast(),
                    size_of::<BOOL>() as u32,
                )
            };
            asked.is_ok() && allowed.as_bool()
        })
    }
}

/// A GPU, or WARP.
#[derive(Clone)]
pub struct Adapter {
    /// What a device is created on.
    pub raw: IDXGIAdapter1,
    /// Its facts. Only a device knows whether hardware is discrete or integrated: see
    /// [`set_unified_memory`](Self::set_unified_memory).
    pub info: AdapterInfo,
    shared_memory: u64,
}

impl Adapter {
    fn new(raw: IDXGIAdapter1, backend: Backend) -> Option<Self> {
        // SAFETY: the call takes no arguments.
        let desc = unsafe { raw.GetDesc1() }.ok()?;
        let name = desc.Description.split(|&unit| unit == 0).next()?;
        let mut info = AdapterInfo::new(backend, String::from_utf16_lossy(name));
        (info.vendor_id, info.device_id) = (desc.VendorId, desc.DeviceId);
        info.memory = desc.DedicatedVideoMemory as u64;
        // With no display driver, the first adapter is WARP under its own ids but without the flag.
        let is_warp = (desc.VendorId, desc.DeviceId) == (0x1414, 0x8c);
        if is_warp || desc.Flags & DXGI_ADAPTER_FLAG_SOFTWARE.0 as u32 != 0 {
            info.kind = AdapterKind::Software;
        }
        // SAFETY: the pointer is to a constant.
        if let Ok(version) = unsafe { raw.CheckInterfaceSupport(&IDXGIDevice::IID) } {
            let parts = [48, 32, 16, 0].map(|shift| ((version >> shift) as u16).to_string());
            info.driver = parts.join(".");
        }
        Some(Self { raw, info, shared_memory: desc.SharedSystemMemory as u64 })
    }

    /// Completes [`info`](Self::info) with whether the adapter shares the CPU's memory.
    pub fn set_unified_memory(&mut self, unified: bool) {
        if unified {
            self.info.memory = self.info.memory.max(self.shared_memory);
        }
        if self.info.kind != AdapterKind::Software {
            self.info.kind = match unified {
                true => AdapterKind::Integrated,
                false => AdapterKind::Discrete,
            };
        }
    }

    /// The bytes that the system advises this process to stay below.
    pub fn budget(&self) -> u64 {
        let mut memory = DXGI_QUERY_VIDEO_MEMORY_INFO::default();
        let asked = self.raw.cast::<IDXGIAdapter3>().and_then(|adapter| {
            // SAFETY: every adapter has node 0, and the output is a local.
            unsafe { adapter.QueryVideoMemoryInfo(0, DXGI_MEMORY_SEGMENT_GROUP_LOCAL, &mut memory) }
        });
        match asked {
            Ok(()) if memory.Budget != 0 => memory.Budget,
            _ => self.info.memory,
        }
    }
}

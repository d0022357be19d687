//! How new the operating system is.

use objc2::runtime::ProtocolObject;
use objc2_foundation::NSProcessInfo;
use objc2_metal::{MTLDevice, MTLGPUFamily};

/// A year's releases of macOS and iOS, which have the same Metal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Release {
    /// Too old for Ferrhi.
    Older,
    /// With iOS 16.
    MacOs13,
    /// With iOS 17.
    MacOs14,
    /// With iOS 18.
    MacOs15,
    /// With iOS 26, or anything later.
    MacOs26,
}

impl Release {
    /// The release that `device` runs under.
    pub(crate) fn of(device: &ProtocolObject<dyn MTLDevice>) -> Self {
        let major = NSProcessInfo::processInfo().operatingSystemVersion().majorVersion;
        // The family is the weaker sign: a virtual Mac may lack it.
        let is_mac = cfg!(target_os = "macos")
            || !cfg!(target_os = "ios") && device.supportsFamily(MTLGPUFamily::Mac2);
        match if is_mac || major >= 26 { major } else { major - 3 } {
            ..13 => Self::Older,
            13 => Self::MacOs13,
            14 => Self::MacOs14,
            // A program linked with an older SDK is told 16 in place of 26.
            15..26 => Self::MacOs15,
            26.. => Self::MacOs26,
        }
    }

    /// The newest version of MSL that it compiles.
    pub(crate) fn language(self) -> (u32, u32) {
        match self {
            Self::Older => (2, 4),
            Self::MacOs13 => (3, 0),
            Self::MacOs14 => (3, 1),
            Self::MacOs15 => (3, 2),
            Self::MacOs26 => (4, 0),
        }
    }
}

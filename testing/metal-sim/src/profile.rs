//! The machines that the simulator can play.

use std::sync::LazyLock;

/// A system's major and minor version.
pub(crate) type Version = (usize, usize);

/// Later than every version, for what a system never had.
pub(crate) const NEVER: Version = (usize::MAX, 0);

pub(crate) const MAX_TEXTURE_SIZE: usize = 16384;
pub(crate) const MAX_THREADS: usize = 1024;
pub(crate) const THREADGROUP_MEMORY: usize = 32768;

pub(crate) struct Profile {
    /// Its value of `METAL_SIM_PROFILE`.
    key: &'static str,
    pub(crate) name: &'static str,
    /// Whether it runs macOS, and so has the family Mac2.
    pub(crate) mac: bool,
    pub(crate) system: Version,
    /// Its Apple GPU family, or 0 for a GPU of another maker.
    pub(crate) apple: usize,
    /// The newest MSL that its system compiles.
    pub(crate) language: Version,
    pub(crate) max_buffer_length: usize,
    /// Of an offset in the `constant` address space.
    pub(crate) constant_alignment: usize,
    /// Of a texture on a buffer.
    pub(crate) linear_alignment: usize,
    pub(crate) max_samples: usize,
    pub(crate) argument_samplers: usize,
    /// Nanoseconds in a tick of the GPU's clock.
    pub(crate) tick: u64,
}

const PROFILES: [Profile; 3] = [
    Profile {
        key: "apple-silicon",
        name: "Metal simulator (Apple M1, macOS 15)",
        mac: true,
        system: (15, 0),
        apple: 7,
        language: (3, 2),
        max_buffer_length: 1 << 30,
        constant_alignment: 4,
        linear_alignment: 16,
        max_samples: 4,
        argument_samplers: 1024,
        tick: 1,
    },
    Profile {
        key: "intel",
        name: "Metal simulator (Intel Mac, macOS 13)",
        mac: true,
        system: (13, 0),
        apple: 0,
        language: (3, 0),
        max_buffer_length: 1 << 30,
        constant_alignment: 256,
        linear_alignment: 256,
        max_samples: 8,
        argument_samplers: 1024,
        tick: 40,
    },
    Profile {
        key: "iphone",
        name: "Metal simulator (Apple A13, iOS 16)",
        mac: false,
        system: (16, 0),
        apple: 6,
        language: (3, 0),
        max_buffer_length: 1 << 28,
        constant_alignment: 4,
        linear_alignment: 64,
        max_samples: 4,
        argument_samplers: 96,
        tick: 1,
    },
];

/// The machine that `METAL_SIM_PROFILE` names, or the first.
pub(crate) static PROFILE: LazyLock<&Profile> = LazyLock::new(|| {
    let Some(key) = std::env::var_os("METAL_SIM_PROFILE").filter(|key| !key.is_empty()) else {
        return &PROFILES[0];
    };
    PROFILES.iter().find(|profile| key == profile.key).unwrap_or_else(|| {
        let keys = PROFILES.map(|profile| profile.key);
        broken!(InvalidArgument, "METAL_SIM_PROFILE is {key:?}; set it to one of {keys:?}")
    })
});

impl Profile {
    /// Whether its system has what came with these versions of macOS and iOS.
    pub(crate) fn has(&self, macos: Version, ios: Version) -> bool {
        self.system >= if self.mac { macos } else { ios }
    }

    pub(crate) fn is_apple_gpu(&self) -> bool {
        self.apple > 0
    }

    pub(crate) fn supports_family(&self, family: usize) -> bool {
        match family {
            1001..=1010 => family - 1000 <= self.apple,
            2001 | 2002 => self.mac,
            // The common families, and Metal 3.
            3001..=3003 | 5001 => true,
            _ => false,
        }
    }

    pub(crate) fn supports_samples(&self, count: usize) -> bool {
        count.is_power_of_two() && count <= self.max_samples
    }
}

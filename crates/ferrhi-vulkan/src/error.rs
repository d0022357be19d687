//! Vulkan's result codes as Ferrhi's errors.

use ash::{prelude::VkResult, vk};
use ferrhi_backend::{Error, Result, error};

/// The error for `code`, which the Vulkan function `call` returned.
#[cold]
pub(crate) fn failure(call: &str, code: vk::Result) -> Error {
    match code {
        vk::Result::ERROR_OUT_OF_HOST_MEMORY
        | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        | vk::Result::ERROR_OUT_OF_POOL_MEMORY
        | vk::Result::ERROR_FRAGMENTED_POOL
        | vk::Result::ERROR_FRAGMENTATION
        | vk::Result::ERROR_TOO_MANY_OBJECTS => error!(
            OutOfMemory,
            "{call} failed with VK_{code:?}; drop resources or make smaller ones"
        ),
        vk::Result::ERROR_DEVICE_LOST => error!(
            DeviceLost,
            "{call} found the device lost: a shader hung or faulted, or the driver was reset; \
             make a new device"
        ),
        vk::Result::ERROR_SURFACE_LOST_KHR => {
            error!(SurfaceLost, "{call} found the window gone; make a new swap chain")
        }
        vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR => {
            error!(Native, "{call} found the window in use; drop its other swap chain first")
        }
        _ => error!(Native, "{call} failed with VK_{code:?}"),
    }
}

/// Names the call that a result came from.
pub(crate) trait Call<T> {
    fn of(self, call: &str) -> Result<T>;
}

impl<T> Call<T> for VkResult<T> {
    #[inline]
    fn of(self, call: &str) -> Result<T> {
        self.map_err(|code| failure(call, code))
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::ErrorKind;

    use super::*;

    #[test]
    fn failures_that_a_program_can_recover_from_have_their_own_kind() {
        for (code, kind) in [
            (vk::Result::ERROR_OUT_OF_HOST_MEMORY, ErrorKind::OutOfMemory),
            (vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, ErrorKind::OutOfMemory),
            (vk::Result::ERROR_DEVICE_LOST, ErrorKind::DeviceLost),
            (vk::Result::ERROR_SURFACE_LOST_KHR, ErrorKind::SurfaceLost),
            (vk::Result::ERROR_UNKNOWN, ErrorKind::Native),
        ] {
            let error = failure("vkQueueSubmit2", code);
            assert_eq!(error.kind(), kind);
            assert!(error.to_string().contains("vkQueueSubmit2"), "{error}");
        }
    }
}

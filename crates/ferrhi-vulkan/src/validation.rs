//! The Khronos validation layer, and the way of its messages into the log.

use std::{
    ffi::{CStr, c_void},
    sync::Arc,
};

use ash::vk;
use ferrhi_backend::contract::ValidationLog;
use log::Level;

type Severity = vk::DebugUtilsMessageSeverityFlagsEXT;
type Kind = vk::DebugUtilsMessageTypeFlagsEXT;

pub(crate) const LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// Whether the layer is installed. If it is not, `log` is told where to get it.
pub(crate) fn find_layer(entry: &ash::Entry, log: &ValidationLog) -> bool {
    // SAFETY: the call takes no handles, and `entry` keeps the loader loaded.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }.unwrap_or_default();
    let found = layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(LAYER));
    if !found {
        log.report(
            Level::Warn,
            "Vulkan's validation layer is not installed, so only Ferrhi's own checks run; install \
             the Vulkan SDK, or the package vulkan-validationlayers (Debian, Ubuntu) or \
             vulkan-validation-layers (Fedora, Arch)",
        );
    }
    found
}

/// A messenger that reports to `log`, which must outlive it.
pub(crate) fn messenger(log: &Arc<ValidationLog>) -> vk::DebugUtilsMessengerCreateInfoEXT<'_> {
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Kind::GENERAL | Kind::VALIDATION | Kind::PERFORMANCE)
        .pfn_user_callback(Some(report))
        .user_data(Arc::as_ptr(log).cast_mut().cast())
}

unsafe extern "system" fn report(
    severity: Severity,
    kind: Kind,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    log: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes data that is valid during the call, and the pointer that `messenger`
    // gave it, whose log outlives the messenger.
    let (message, log) = unsafe { ((*data).message_as_c_str(), &*log.cast::<ValidationLog>()) };
    let level = match (kind.contains(Kind::VALIDATION), severity) {
        (true, Severity::ERROR) => Level::Error,
        (true, _) => Level::Warn,
        // Advice on speed, and the loader's remarks about drivers that it passed over.
        (false, _) => Level::Debug,
    };
    log.report(level, &message.unwrap_or_default().to_string_lossy());
    vk::FALSE
}

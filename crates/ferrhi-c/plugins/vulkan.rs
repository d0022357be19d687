//! The Vulkan plugin.

#[cfg(not(target_vendor = "apple"))]
ferrhi_c::export!(Vulkan, ferrhi_vulkan::open);

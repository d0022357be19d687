//! The Metal plugin.

#[cfg(any(target_vendor = "apple", feature = "metal-gnustep"))]
ferrhi_c::export!(Metal, ferrhi_metal::open);

//! The Direct3D 12 plugin.

#[cfg(windows)]
ferrhi_c::export!(D3d12, ferrhi_d3d12::open);

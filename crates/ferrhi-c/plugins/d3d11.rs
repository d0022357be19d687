//! The Direct3D 11 plugin.

#[cfg(windows)]
ferrhi_c::export!(D3d11, ferrhi_d3d11::open);

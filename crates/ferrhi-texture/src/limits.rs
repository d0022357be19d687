//! The largest images that are read. They are checked before anything of that size is allocated.

use ferrhi::{Result, TextureDesc};
use ferrhi_backend::{ensure, error};

const SIDE: u32 = 32_768;
const LAYERS: u32 = 2048 * 6;
/// Bytes in a file, and in the texels made from it.
pub(crate) const BYTES: u64 = 8 << 30;

/// Checks that `desc` is neither empty nor absurd, after which its sizes cannot overflow.
pub(crate) fn check_shape(desc: &TextureDesc) -> Result<()> {
    let &TextureDesc { extent: [width, height, depth], layers, .. } = desc;
    ensure!(
        ![width, height, depth, layers].contains(&0),
        InvalidData,
        "its size is {width}x{height}x{depth} with {layers} layers, which is empty; export it again"
    );
    ensure!(
        width.max(height).max(depth) <= SIDE && layers <= LAYERS && (depth == 1 || layers == 1),
        LimitExceeded,
        "its size is {width}x{height}x{depth} with {layers} layers; keep within {SIDE} texels a \
         side, and {LAYERS} layers or one volume"
    );
    Ok(())
}

/// Room for the texels of `desc`.
pub(crate) fn reserve(desc: &TextureDesc) -> Result<Vec<u8>> {
    let size = desc.packed_size();
    ensure!(
        size <= BYTES,
        LimitExceeded,
        "its texels would take {size} bytes as {}; keep within {BYTES}",
        desc.format
    );
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX)).map_err(|_| {
        error!(OutOfMemory, "there is no room for its {size} bytes of texels; use a smaller image")
    })?;
    Ok(bytes)
}

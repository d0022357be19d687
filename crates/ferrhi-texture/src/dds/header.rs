//! `DDS_HEADER`, and `DDS_HEADER_DXT10` where it follows.

use ferrhi::{Result, TextureDesc, TextureDimension};
use ferrhi_backend::{ensure, error};

use super::encoding::Encoding;
use super::{dxgi, legacy::PixelFormat};

const HAS_MIP_COUNT: u32 = 0x2_0000;
const HAS_DEPTH: u32 = 0x80_0000;
const IS_CUBE: u32 = 0x200;
const ALL_FACES: u32 = 0xfc00;
const IS_VOLUME: u32 = 0x20_0000;

/// What a file says that it holds. The numbers are not yet checked.
pub(super) struct Header<'a> {
    pub(super) desc: TextureDesc,
    pub(super) encoding: Encoding,
    pub(super) is_premultiplied: bool,
    /// The rest of the file.
    pub(super) body: &'a [u8],
}

impl<'a> Header<'a> {
    pub(super) fn read(mut file: &'a [u8]) -> Result<Self> {
        let file = &mut file;
        let [_magic, size, flags, height, width, _pitch, depth, mips] = take(file, "header")?;
        // A few early tools wrote 24.
        ensure!(
            size == 124 || size == 24,
            InvalidData,
            "its header gives its own size as {size}, not 124; export it again"
        );
        let reserved: [u32; 11] = take(file, "header")?;
        let [_size, format_flags, four_cc, bits, masks @ ..] = take::<8>(file, "header")?;
        let [_, caps, ..] = take::<5>(file, "header")?;
        let pixel_format = PixelFormat {
            flags: format_flags,
            four_cc: four_cc.to_le_bytes(),
            bits,
            masks,
            is_signed_by_tool: reserved != [0; 11],
        };

        let mut is_cube = caps & IS_CUBE != 0;
        let mut is_volume =
            !is_cube && (caps & IS_VOLUME != 0 || flags & HAS_DEPTH != 0 && depth > 1);
        let (mut is_row, mut count) = (false, 1);
        let (encoding, is_premultiplied) = if &pixel_format.four_cc == b"DX10" {
            let [format, dimension, misc, array_size, alpha_mode] = take(file, "DX10 header")?;
            ensure!(
                matches!(dimension, 0 | 2..=4),
                InvalidData,
                "its DX10 header has resource dimension {dimension}, which is no texture; export it again"
            );
            is_cube |= misc & 4 != 0;
            is_volume = dimension == 4 || dimension == 0 && is_volume;
            is_row = dimension == 2 && height <= 1;
            count = array_size.max(1);
            (dxgi::encoding(format)?, alpha_mode & 7 == 2)
        } else {
            (pixel_format.encoding(file)?, matches!(&pixel_format.four_cc, b"DXT2" | b"DXT4"))
        };

        let format = encoding.format();
        let mut desc = if is_volume {
            TextureDesc::d3(format, width, height, depth.max(1)).layers(count)
        } else if is_cube {
            ensure!(
                matches!(caps & ALL_FACES, 0 | ALL_FACES) && width == height,
                Unsupported,
                "it is a cube with faces of {width}x{height}, and lacks some or is not square; \
                 export six square faces"
            );
            TextureDesc::cube(format, width).layers(count.saturating_mul(6))
        } else {
            TextureDesc::d2(format, width, if is_row { 1 } else { height }).layers(count)
        };
        if is_row && !is_cube && !format.is_compressed() {
            desc.dimension = TextureDimension::D1;
        }
        // Without its flag, the field holds a true count or whatever was in memory.
        if flags & HAS_MIP_COUNT != 0 || mips <= desc.max_mips() {
            desc.mips = mips.max(1);
        }
        Ok(Self { desc, encoding, is_premultiplied, body: file })
    }
}

/// Takes the next `N` words of a file's `part`.
pub(super) fn take<const N: usize>(file: &mut &[u8], part: &str) -> Result<[u32; N]> {
    let bytes = file.split_off(..4 * N).ok_or_else(|| {
        error!(InvalidData, "it is truncated: it ends within its {part}; copy or export it again")
    })?;
    let (words, _) = bytes.as_chunks();
    Ok(std::array::from_fn(|index| u32::from_le_bytes(words[index])))
}

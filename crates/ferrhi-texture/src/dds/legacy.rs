//! `DDS_PIXELFORMAT`: how files named their format before Direct3D 10.

use ferrhi::Format::*;
use ferrhi::Result;
use ferrhi_backend::{ensure, error};

use super::encoding::{Encoding, Masks, Pairs};
use super::header::take;

const ALPHA_PIXELS: u32 = 0x1;
const ALPHA_ONLY: u32 = 0x2;
const FOUR_CC: u32 = 0x4;
const PALETTE: u32 = 0x20;
const RGB: u32 = 0x40;
const LUMINANCE: u32 = 0x2_0000;
const BUMP_LUMINANCE: u32 = 0x4_0000;
const BUMP: u32 = 0x8_0000;
/// NVIDIA's tools added this one.
const SRGB: u32 = 0x4000_0000;

pub(super) struct PixelFormat {
    pub(super) flags: u32,
    pub(super) four_cc: [u8; 4],
    pub(super) bits: u32,
    /// Red, green, blue and alpha.
    pub(super) masks: [u32; 4],
    /// Whether the header's reserved words hold a tool's name, which D3DX never left.
    pub(super) is_signed_by_tool: bool,
}

impl PixelFormat {
    /// Takes the palette, if there is one, from what follows the header.
    pub(super) fn encoding(&self, file: &mut &[u8]) -> Result<Encoding> {
        let has_code = self.four_cc != [0; 4] && (self.has(FOUR_CC) || self.bits == 0);
        let mut encoding = if has_code {
            self.by_code()?
        } else if self.has(PALETTE) {
            let colors = Box::new(take::<256>(file, "palette")?.map(u32::to_le_bytes));
            Encoding::Indexed { colors, has_alpha: self.bits == 16 }
        } else {
            self.by_masks()?
        };
        match &mut encoding {
            Encoding::Native(format) if self.has(SRGB) => {
                *format = format.srgb_twin().unwrap_or(*format)
            }
            Encoding::Masked(masks) => masks.is_srgb = self.has(SRGB),
            _ => {}
        }
        Ok(encoding)
    }

    fn has(&self, flags: u32) -> bool {
        self.flags & flags != 0
    }

    fn by_code(&self) -> Result<Encoding> {
        Ok(Encoding::Native(match &self.four_cc {
            b"DXT1" => Bc1Unorm,
            b"DXT2" | b"DXT3" => Bc2Unorm,
            // All but the first two are normal maps, whose shaders put the channels back in order.
            b"DXT4" | b"DXT5" | b"RXGB" | b"A2D5" | b"xGBR" | b"RxBG" | b"RBxG" | b"xRBG"
            | b"RGxB" | b"xGxR" => Bc3Unorm,
            b"ATI1" | b"BC4U" => Bc4Unorm,
            b"BC4S" => Bc4Snorm,
            b"ATI2" | b"A2XY" | b"BC5U" => Bc5Unorm,
            b"BC5S" => Bc5Snorm,
            b"BC6H" => Bc6hUfloat,
            b"BC7L" | b"BC7\0" => Bc7Unorm,
            b"RGBG" => return Ok(Encoding::Paired(Pairs::Rgbg)),
            b"GRGB" => return Ok(Encoding::Paired(Pairs::Grgb)),
            b"YUY2" => return Ok(Encoding::Paired(Pairs::Yuy2)),
            b"UYVY" => return Ok(Encoding::Paired(Pairs::Uyvy)),
            // A `D3DFORMAT`.
            [36, 0, 0, 0] => R16G16B16A16Unorm,
            [110, 0, 0, 0] => R16G16B16A16Snorm,
            [111, 0, 0, 0] => R16Float,
            [112, 0, 0, 0] => R16G16Float,
            [113, 0, 0, 0] => R16G16B16A16Float,
            [114, 0, 0, 0] => R32Float,
            [115, 0, 0, 0] => R32G32Float,
            [116, 0, 0, 0] => R32G32B32A32Float,
            _ if self.masks != [0; 4] && self.has(RGB | LUMINANCE) => return self.by_masks(),
            code => {
                return Err(error!(
                    Unsupported,
                    "its FourCC \"{}\" cannot be loaded; export it as BC or RGBA",
                    code.escape_ascii()
                ));
            }
        }))
    }

    fn by_masks(&self) -> Result<Encoding> {
        let (bits, masks) = self.repaired();
        let is_bump = self.has(BUMP | BUMP_LUMINANCE);
        let native = match (bits, masks, is_bump) {
            (8, [0xff, 0, 0, 0], false) => Some(R8Unorm),
            (16, [0xff, 0xff00, 0, 0], false) => Some(R8G8Unorm),
            (16, [0xff, 0xff00, 0, 0], true) => Some(R8G8Snorm),
            (16, [0xffff, 0, 0, 0], false) => Some(R16Unorm),
            (32, [0xffff, 0xffff_0000, 0, 0], false) => Some(R16G16Unorm),
            (32, [0xffff, 0xffff_0000, 0, 0], true) => Some(R16G16Snorm),
            (32, [0xff, 0xff00, 0xff_0000, 0xff00_0000], false) => Some(R8G8B8A8Unorm),
            (32, [0xff, 0xff00, 0xff_0000, 0xff00_0000], true) => Some(R8G8B8A8Snorm),
            (32, [0xff_0000, 0xff00, 0xff, 0xff00_0000], false) => Some(B8G8R8A8Unorm),
            (32, [0x3ff, 0xf_fc00, 0x3ff0_0000, 0xc000_0000], false) => Some(R10G10B10A2Unorm),
            // D3DX wrote this format's red and blue masks swapped, and games' loaders expect that.
            (32, [0x3ff0_0000, 0xf_fc00, 0x3ff, 0xc000_0000], false) if !self.is_signed_by_tool => {
                Some(R10G10B10A2Unorm)
            }
            (32, [u32::MAX, 0, 0, 0], false) => Some(R32Float),
            _ => None,
        };
        if let Some(format) = native {
            return Ok(Encoding::Native(format));
        }
        let is_channel = |mask: u32| {
            let run = mask.checked_shr(mask.trailing_zeros()).unwrap_or(0);
            run <= 0xffff && (run + 1).is_power_of_two() && u32::BITS - mask.leading_zeros() <= bits
        };
        ensure!(
            matches!(bits, 8 | 16 | 24 | 32)
                && masks != [0; 4]
                && masks.into_iter().all(is_channel),
            InvalidData,
            "its pixel format makes no sense: flags {:#x}, {} bits, masks {:x?}; export it again",
            self.flags,
            self.bits,
            self.masks
        );
        let signed_channels = if self.has(BUMP_LUMINANCE) { 2 } else { 3 * usize::from(is_bump) };
        Ok(Encoding::Masked(Masks { signed_channels, ..Masks::new(bits as usize / 8, masks) }))
    }

    /// The size and masks that the writer meant.
    fn repaired(&self) -> (u32, [u32; 4]) {
        let [red, green, blue, alpha] = self.masks;
        let fits = |mask: u32| mask != 0 && u32::BITS - mask.leading_zeros() <= self.bits;
        let is_grey =
            self.has(LUMINANCE) || self.has(RGB) && (green, blue, alpha) == (0, 0, 0xff00);
        if is_grey && !self.has(BUMP_LUMINANCE) {
            let (bits, grey, alpha) = match (self.bits, self.has(ALPHA_PIXELS)) {
                (8, true) if alpha == 0xf0 => (8, 0x0f, 0xf0),
                (8 | 16, true) if alpha == 0xff00 => (16, 0xff, 0xff00),
                (16, true) if !fits(alpha) && red != 0xffff => (16, 0xff, 0xff00),
                (8, _) => (8, 0xff, 0),
                (16, false) if !fits(red) => (16, 0xffff, 0),
                (bits, _) => (bits, red, alpha),
            };
            (bits, [grey, grey, grey, alpha])
        } else if self.has(ALPHA_ONLY) && !self.has(RGB) && self.bits == 8 {
            (8, [0, 0, 0, 0xff])
        } else {
            // As in Microsoft's loader, alpha's mask counts with or without its flag.
            let bits = if self.bits == 15 { 16 } else { self.bits };
            (bits, [red, green, blue, if fits(alpha) { alpha } else { 0 }])
        }
    }
}

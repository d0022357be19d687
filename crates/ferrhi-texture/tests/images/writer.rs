use ferrhi::{Error, ErrorKind, Result};
use ferrhi_texture::Image;

pub(crate) const FLAGS: usize = 2;
pub(crate) const PITCH: usize = 5;
pub(crate) const DEPTH: usize = 6;
pub(crate) const MIPS: usize = 7;
pub(crate) const TOOL: usize = 17;
pub(crate) const CAPS2: usize = 28;
pub(crate) const DIMENSION: usize = 33;
pub(crate) const MISC: usize = 34;
pub(crate) const ARRAY_SIZE: usize = 35;
pub(crate) const ALPHA_MODE: usize = 36;

/// The words of a DDS file's headers.
#[derive(Clone)]
pub(crate) struct Dds(Vec<u32>);

impl Dds {
    pub(crate) fn masked(flags: u32, bits: u32, masks: [u32; 4]) -> Self {
        let mut words = vec![0; 32];
        words[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x2_1007, 1, 1]);
        words[19..23].copy_from_slice(&[32, flags, 0, bits]);
        words[23..27].copy_from_slice(&masks);
        Self(words)
    }

    pub(crate) fn coded(code: &[u8; 4]) -> Self {
        Self::masked(4, 0, [0; 4]).with(21, u32::from_le_bytes(*code))
    }

    pub(crate) fn dxgi(format: u32) -> Self {
        let mut file = Self::coded(b"DX10");
        file.0.extend([format, 3, 0, 1, 0]);
        file
    }

    pub(crate) fn with(mut self, word: usize, value: u32) -> Self {
        self.0[word] = value;
        self
    }

    pub(crate) fn sized(self, width: u32, height: u32) -> Self {
        self.with(4, width).with(3, height)
    }

    pub(crate) fn bytes(&self, body: &[u8]) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).chain(body.iter().copied()).collect()
    }

    pub(crate) fn load(&self, body: &[u8]) -> Result<Image> {
        Image::decode(&self.bytes(body))
    }
}

/// The bytes 0, 1, 2 and so on.
pub(crate) fn ramp(length: usize) -> Vec<u8> {
    (0..length).map(|at| at as u8).collect()
}

#[track_caller]
pub(crate) fn refused(result: Result<Image>, kind: ErrorKind, words: &str) -> Error {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    error
}

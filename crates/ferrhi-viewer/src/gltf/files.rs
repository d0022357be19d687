//! Getting at bytes: the `.glb` container, text encodings, and URIs.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use ferrhi::{Error, ErrorKind, Result};
use percent_encoding::percent_decode_str;

use super::{broken, ensure};

/// Bytes in one file, and in all the buffers of a model. A `.glb` can hold no more.
pub(super) const MOST_BYTES: u64 = 4 << 30;

/// Reads a file, but no pipe or device, which might never end.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let about = fs::metadata(path)?;
        if !about.is_file() || about.len() > MOST_BYTES {
            return Err(io::Error::other("it is no plain file of at most 4 GiB"));
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(about.len()).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|cause| Error::new(ErrorKind::Io, format!("{path:?} cannot be read: {cause}")))
}

/// The bytes of a data URI, or of a file that is named from `folder`.
pub(super) fn read_uri(folder: &Path, uri: &str) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (kind, data) =
            data.split_once(',').ok_or_else(|| broken!("its data URI has no comma"))?;
        let mut data: Vec<u8> = percent_decode_str(data).collect();
        if !kind.ends_with(";base64") {
            return Ok(data);
        }
        data.retain(|&byte| !byte.is_ascii_whitespace() && byte != b'=');
        return STANDARD_NO_PAD
            .decode(data)
            .map_err(|cause| broken!("its data URI is no base64: {cause}"));
    }
    let name = percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    ensure!(
        !name.contains("://") && !name.starts_with("//"),
        "{uri:?} is not fetched; put the file beside the model, and name it by a relative path"
    );
    // Some exporters write a name that has a percent sign as it is.
    let is_verbatim =
        !name.contains('/') && !folder.join(&name).exists() && folder.join(uri).exists();
    read(&folder.join(if is_verbatim { uri } else { &name }))
}

/// The JSON of a `.gltf` or `.glb` file, and the latter's binary chunk.
pub(super) fn split(file: &[u8]) -> Result<(Cow<'_, str>, Option<&[u8]>)> {
    if !file.starts_with(b"glTF") {
        return Ok((text(file), None));
    }
    let cut_short = || broken!("it is cut short at {} bytes; copy or export it again", file.len());
    let bytes = |start: usize, length| {
        file.get(start..).and_then(|it| it.get(..length)).ok_or_else(cut_short)
    };
    let number =
        |at| bytes(at, 4).map(|it| u32::from_le_bytes([it[0], it[1], it[2], it[3]]) as usize);
    let (version, length) = (number(4)?, number(8)?);
    ensure!(version == 2, "it is a .glb of version {version}; convert it to glTF 2");
    bytes(0, length)?;
    ensure!(bytes(16, 4)? == b"JSON", "its first chunk is not JSON; export it again");
    let json = bytes(20, number(12)?)?;
    let next = 20 + json.len();
    let has_binary = next < length && bytes(next + 4, 4)? == b"BIN\0";
    let binary = has_binary.then(|| bytes(next + 8, number(next)?)).transpose()?;
    Ok((text(json), binary))
}

/// glTF is UTF-8, but editors save it with a byte-order mark, or as UTF-16.
fn text(bytes: &[u8]) -> Cow<'_, str> {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        Cow::Owned(String::from_utf16_lossy(&units))
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] | rest @ [b'{', 0, ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, b'{', ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest),
    }
}

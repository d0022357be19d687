//! The text of a source file, however it was saved.

/// In a file of some legacy code page, byte N above ASCII stands as this character plus N. Such
/// bytes matter only in the names of includes, where the file system can settle the code page.
const RAW: u32 = 0xf700;

/// The text of a file, with `\n` for each line break.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let utf32 = |bytes: &[u8], read: fn([u8; 4]) -> u32| -> String {
        let units = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(read(unit)));
        units.map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    // With no byte-order mark, UTF-16 shows by the zero halves of its ASCII characters.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => encoding_rs::UTF_16LE.decode(bytes).0.into_owned(),
        _ if zeros(1) > zeros(0) * 4 + bytes.len() / 16 => {
            encoding_rs::UTF_16LE.decode(bytes).0.into_owned()
        }
        _ if zeros(0) > zeros(1) * 4 + bytes.len() / 16 => {
            encoding_rs::UTF_16BE.decode(bytes).0.into_owned()
        }
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => legacy(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
        },
    };
    // Control-Z ended a file in DOS.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\0']);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    let mut previous = 0u8;
    for &byte in bytes {
        // The second byte of a character in Shift-JIS, GBK or Big5 can be a backslash. At the end
        // of a comment, it must not swallow the next line.
        let is_raw = !byte.is_ascii() || byte == b'\\' && !previous.is_ascii();
        text.extend(char::from_u32(u32::from(byte) + if is_raw { RAW } else { 0 }));
        previous = byte;
    }
    text
}

/// Whether `character` separates tokens, as a no-break space pasted from a web page should.
pub(super) fn is_space(character: char) -> bool {
    character.is_whitespace()
        || matches!(u32::from(character), 0xfeff | 0x200b)
        || u32::from(character) == RAW + 0xa0
}

/// What a file name from decoded text may have meant, most likely first.
pub(super) fn readings(name: &str) -> Vec<String> {
    let raw = |character: char| u8::try_from(u32::from(character).wrapping_sub(RAW)).ok();
    if !name.chars().any(|character| raw(character).is_some()) {
        return vec![name.to_owned()];
    }
    let bytes: Vec<u8> = name.chars().map(|c| raw(c).unwrap_or(c as u8)).collect();
    use encoding_rs::{
        BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
    };
    [UTF_8, EUC_KR, SHIFT_JIS, GBK, BIG5, WINDOWS_1252, WINDOWS_1250, WINDOWS_1251]
        .iter()
        .filter_map(|code| code.decode_without_bom_handling_and_without_replacement(&bytes))
        .map(String::from)
        .collect()
}

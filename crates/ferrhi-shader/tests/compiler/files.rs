//! Files as Windows saves them, and the search for includes.

use encoding_rs::{EUC_KR, SHIFT_JIS, WINDOWS_1252};
use ferrhi_shader::ShaderSource;

use crate::{Folder, SIZED, hlsl, refused, width};

#[test]
fn every_encoding_and_line_ending_gives_the_same_shader() {
    // The second byte of 表 is a backslash in Shift-JIS, which must not join the lines.
    let text = |comment| {
        format!("// {comment}\n#define WIDTH \\\n 7\n/* {comment} */ {SIZED}").replace('\n', "\r\n")
    };
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text("조명"));
    let files: [Vec<u8>; 9] = [
        marked.clone().into(),
        utf16(marked.clone(), u16::to_le_bytes),
        utf16(marked, u16::to_be_bytes),
        utf16(text("조명"), u16::to_le_bytes),
        EUC_KR.encode(&text("조명 계산")).0.into(),
        SHIFT_JIS.encode(&text("一覧表")).0.into(),
        WINDOWS_1252.encode(&text("éclairé – 90°")).0.into(),
        text("old").replace("\r\n", "\r").into(),
        (text("DOS") + "\x1a").into(),
    ];
    let folder = Folder::new();
    for (index, bytes) in files.into_iter().enumerate() {
        assert_eq!(width(ShaderSource::file(folder.write("a.hlsl", bytes))), 7, "file {index}");
    }
}

#[test]
fn includes_are_found_with_backslashes_in_any_case_and_in_any_code_page() {
    let folder = Folder::new();
    folder.write("My Game/공통 파일/Sizes.HLSLI", "#pragma once\nstatic const int WIDTH = 5;");
    let text = format!(
        "#include \"..\\공통 파일\\sizes.hlsli\"\n#include \"../공통 파일/SIZES.hlsli\"\n{SIZED}"
    );
    for bytes in [text.as_bytes(), &EUC_KR.encode(&text).0] {
        assert_eq!(width(ShaderSource::file(folder.write("My Game/셰이더/a b.hlsl", bytes))), 5);
    }
}

#[test]
fn an_include_is_sought_beside_each_includer_and_then_in_the_given_folders() {
    let folder = Folder::new();
    let source =
        ShaderSource::file(folder.write("a.hlsl", format!("#include \"lib/outer.h\"\n{SIZED}")));
    folder.write("lib/outer.h", "#include \"size.h\"");
    refused(source.clone(), &["outer.h:1:", "size.h"]);
    let source = source.include(folder.path("given"));
    for (name, size) in [("given/size.h", 2), ("size.h", 3), ("lib/size.h", 4)] {
        folder.write(name, format!("#define WIDTH {size}"));
        assert_eq!(width(source.clone()), size);
    }
}

#[test]
fn macros_paste_nest_and_take_any_number_of_arguments() {
    let text = "#define JOIN(a, b) a##b\n#define FIRST(a, ...) a\n#define N12 (ONE + 2)
        #if !defined(ONE) || ONE != 1\n#error\n#elif 0\n#else\n#define WIDTH FIRST(JOIN(N, 12), 8, 9)\n#endif\n";
    assert_eq!(width(hlsl(&format!("{text}{SIZED}")).define("ONE", "1")), 3);
}

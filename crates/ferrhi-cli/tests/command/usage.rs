//! What holds for every subcommand.

use std::io;

use crate::desk::{Desk, expect};

#[test]
fn wrong_usage_ends_with_2_and_names_what_is_wrong() {
    let desk = Desk::new();
    for (line, word) in [
        ("", "Usage"),
        ("paint", "paint"),
        ("info --backend opengl", "metal, d3d12, vulkan or d3d11"),
        ("sample", "NAME"),
        ("sample teapot", "triangle"),
        ("sample cube --size 0x600", "at least 1"),
        ("sample cube --size 800", "800x600"),
        ("sample cube --size 4294967296x1", "800x600"),
        ("sample cube --frames 0", "--frames"),
        ("shader a.hlsl", "--out"),
        ("shader a.hlsl --stage mesh -o a", "vertex, pixel, compute"),
        ("shader a.hlsl --target wgsl -o a", "metallib"),
        ("shader a.hlsl -D =1 -o a", "macro's name"),
        ("shader . --reflect", "one shader"),
        ("run a.hlsl --groups 1,1,1,1", "three whole numbers"),
        ("run a.hlsl --in a.bin", "b0=constants.bin"),
        ("run a.hlsl --in s0=a.bin", "no buffer's register"),
        ("run a.hlsl --out u0=a.bin", "u0=result.bin:64"),
        ("run a.hlsl --out u0=a.bin:0", "at least 1 byte"),
        ("run a.hlsl --out t0=a.bin:4", "cannot write t0"),
        ("run a.hlsl --in t0=a --in t0=b", "t0 is given twice"),
        ("run a.hlsl --out buffer0=a.bin:4", "b0, t0, u0"),
        ("run a.metal --out u0=a.bin:4", "buffer0"),
        ("run a.hlsl --threads 8,1,1", "Metal kernels"),
        ("run a.hlsl --format t0=rgb", "no format"),
        ("diff a.png", "B.png"),
        ("diff a.png b.png --outliers 101", "0 to 100"),
        ("selftest no_such_case", "no_such_case"),
        ("setup --platform amiga", "windows"),
    ] {
        assert_eq!(desk.fails(line, 2, &[word]).out, "", "{line}");
    }
    assert!(desk.list("").is_empty());
}

#[test]
fn help_and_version_succeed() {
    let desk = Desk::new();
    assert!(desk.ok("--help").out.contains("selftest"));
    assert_eq!(desk.ok("--version").out.trim(), concat!("ferrhi ", env!("CARGO_PKG_VERSION")));
}

#[test]
fn device_options_may_stand_on_either_side_of_the_subcommand() {
    let absent = if cfg!(windows) { "metal" } else { "d3d12" };
    let desk = Desk::new();
    desk.fails(&format!("--backend {absent} --validate info"), 1, &[absent]);
    desk.fails(&format!("info --validate --backend {absent}"), 1, &[absent]);
    // What needs no device takes them too.
    desk.ok(&format!("--validate sample --list --backend {absent} --validate"));
}

#[test]
fn an_unknown_adapter_is_an_error_that_lists_the_real_ones() {
    Desk::new().fails("info --adapter abacus", 1, &["abacus", "choose one of"]);
}

#[test]
fn a_reader_that_has_gone_changes_no_exit_code() {
    let desk = Desk::new();
    for (line, code) in
        [("sample --list", 0), ("info", 0), ("--help", 0), ("diff a b", 1), ("paint", 2)]
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        expect(desk.command(line).stdout(writer.try_clone().unwrap()).stderr(writer), code, &[]);
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::{self, File};
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_full_disk_is_an_error() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        expect(Desk::new().command("sample --list").stdout(full), 1, &["standard output"]);
    }

    #[test]
    fn no_driver_is_an_error_that_says_what_to_install() {
        let desk = Desk::new();
        let mut command = desk.command("sample triangle --backend vulkan --out t.png");
        command.env("VK_DRIVER_FILES", "none.json").env("VK_ICD_FILENAMES", "none.json");
        expect(&mut command, 1, &["mesa-vulkan-drivers"]);
        assert!(desk.list("").is_empty());
    }

    #[test]
    fn no_display_is_an_error_unless_the_picture_goes_to_a_file() {
        let desk = Desk::new();
        for (line, code, words) in
            [("sample triangle", 1, &["--out"][..]), ("sample triangle --out t.png", 0, &[])]
        {
            let mut command = desk.command(line);
            command
                .env_remove("DISPLAY")
                .env_remove("WAYLAND_DISPLAY")
                .env_remove("WAYLAND_SOCKET");
            expect(&mut command, code, words);
        }
    }

    #[test]
    fn a_file_is_replaced_whole_and_keeps_its_links_and_permissions() {
        let desk = Desk::new();
        desk.write_text("real.png", "old");
        fs::set_permissions(desk.path("real.png"), fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real.png", desk.path("link.png")).unwrap();
        let reader = File::open(desk.path("real.png")).unwrap();

        desk.ok("sample triangle --size 8x8 --out link.png");
        assert_eq!(io::read_to_string(reader).unwrap(), "old");
        assert_eq!(desk.read_png("real.png").0, [8, 8]);
        assert!(desk.path("link.png").is_symlink());
        assert_eq!(desk.path("real.png").metadata().unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(desk.list(""), ["link.png", "real.png"]);
    }

    #[test]
    fn a_picture_can_go_down_a_pipe() {
        let said = Desk::new().ok("sample triangle --size 8x8 --out /dev/stdout");
        assert!(said.out.starts_with("\u{fffd}PNG\r\n"));
    }
}

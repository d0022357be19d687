//! `ferrhi sample`. The lanes of `cargo xtask test` compare backends, and try real windows.

use std::collections::HashSet;

use crate::desk::{Desk, expect};

#[test]
fn the_list_is_the_names_one_a_line() {
    let names = "triangle cube instancing vertex-pulling multi-target particles metal-source \
                 async-compute gpu-culling bindless threads transparency";
    assert!(Desk::new().ok("sample --list").out.lines().eq(names.split(' ')));
}

#[test]
fn the_triangle_has_the_pixels_that_arithmetic_gives_and_needs_no_compiler() {
    let desk = Desk::new();
    let mut command = desk.command("sample triangle --validate --out t.png");
    assert_eq!(expect(command.env("FERRHI_SLANG", "nowhere"), 0, &[]).out, "");
    let (size, pixels) = desk.read_png("t.png");
    assert_eq!(size, [800, 600]);
    for (at, found) in pixels.into_iter().enumerate() {
        let x = ((at % 800) as f64 + 0.5) / 400.0 - 1.0;
        let y = 1.0 - ((at / 800) as f64 + 0.5) / 300.0;
        // The weight of each corner. No pixel's centre lies on an edge at this size.
        let red = y + 0.5;
        let weights = [red, (1.0 - red) / 2.0 - x, (1.0 - red) / 2.0 + x];
        let expected = if weights.iter().all(|&it| it > 0.0) { weights } else { [0.2, 0.2, 0.3] };
        let is_near = (0..3).all(|it| (f64::from(found[it]) - 255.0 * expected[it]).abs() <= 0.6);
        assert!(is_near && found[3] == 255, "{found:?} at {x}, {y}, not {expected:?}");
    }
}

/// All but the triangles, which are still.
fn moving_samples(desk: &Desk) -> Vec<String> {
    let names = desk.ok("sample --list").out;
    names
        .lines()
        .filter(|name| !["triangle", "metal-source"].contains(name))
        .map(String::from)
        .collect()
}

#[test]
fn each_sample_moves_and_gives_the_same_frame_every_time() {
    let desk = Desk::new();
    for name in moving_samples(&desk) {
        let [first, fifth, again] = [1, 5, 5].map(|frames| {
            desk.ok(&format!(
                "sample {name} --validate --size 121x90 --frames {frames} --out s.png"
            ));
            desk.read_png("s.png").1
        });
        assert!(fifth == again, "{name} is not deterministic");
        assert!(first != fifth, "{name} is still");
        assert!(first.iter().collect::<HashSet<_>>().len() > 16, "{name} is blank");
        assert!(first.iter().all(|pixel| pixel[3] == 255), "{name} is not opaque");
    }
}

#[test]
fn each_sample_fits_a_single_pixel() {
    let desk = Desk::new();
    for name in moving_samples(&desk) {
        desk.ok(&format!("sample {name} --validate --size 1x1 --out s.png"));
        assert_eq!(desk.read_png("s.png").0, [1, 1]);
    }
}

#[test]
#[cfg(not(target_vendor = "apple"))]
fn hand_written_msl_is_refused_by_other_backends() {
    Desk::new().fails("sample metal-source --backend vulkan --out m.png", 1, &["Metal"]);
}

#[test]
fn a_failure_leaves_the_old_picture_and_nothing_else() {
    let desk = Desk::new();
    desk.write_text("t.png", "old");
    desk.fails("sample triangle --size 1000000x1000000 --out t.png", 1, &["1000000"]);
    desk.fails(
        "sample triangle --size 8x8 --out missing/t.png",
        1,
        &["cannot write missing/t.png"],
    );
    desk.fails("sample triangle --size 8x8 --out .", 1, &["cannot write ."]);
    assert_eq!(desk.read::<u8>("t.png"), b"old");
    assert_eq!(desk.list(""), ["t.png"]);
}

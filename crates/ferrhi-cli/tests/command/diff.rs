//! `ferrhi diff`

use png::ColorType;

use crate::desk::Desk;

/// `a.png`, 50 by 40 of grey 100, and `b.png`, the same but for `changes` to its green.
fn pair(changes: &[(usize, usize, u8)]) -> Desk {
    let (desk, mut pixels) = (Desk::new(), [[100; 3]; 2000]);
    desk.write_png("a.png", [50, 40], ColorType::Grayscale, &[100; 2000]);
    changes.iter().for_each(|&(x, y, green)| pixels[50 * y + x][1] = green);
    desk.write_png("b.png", [50, 40], ColorType::Rgb, pixels.as_flattened());
    desk
}

#[test]
fn pictures_are_compared_by_colour_not_by_encoding() {
    assert_eq!(pair(&[]).ok("diff a.png b.png").out, "identical: 50x40\n");
}

#[test]
fn three_steps_are_allowed_everywhere_and_four_are_not() {
    let everywhere = |green| (0..2000).map(|at| (at % 50, at / 50, green)).collect::<Vec<_>>();
    pair(&everywhere(103)).ok("diff a.png b.png");
    let desk = pair(&everywhere(96));
    desk.fails("diff a.png b.png", 1, &["100.0000%"]);
    desk.ok("diff a.png b.png --tolerance 4");
}

#[test]
fn one_pixel_in_a_thousand_may_be_an_outlier() {
    let desk = pair(&[(1, 1, 0), (2, 2, 255)]);
    desk.ok("diff a.png b.png");
    desk.fails("diff a.png b.png --outliers 0", 1, &[]);
    pair(&[(1, 1, 0), (2, 2, 255), (3, 3, 104)]).fails("diff a.png b.png", 1, &["0.1500%"]);
}

#[test]
fn the_report_and_the_map_say_how_far_and_where() {
    let desk = pair(&[(0, 0, 102), (7, 30, 110), (45, 3, 150), (20, 20, 90)]);
    let report = desk.fails("diff a.png b.png --out map.png", 1, &[]).out;
    for words in ["4 of 2000", "50 at 45,3", "0.0360", "3 (0.1500%) beyond 3, from 7,3 to 45,30"] {
        assert!(report.contains(words), "{words} is not in\n{report}");
    }
    let (size, map) = desk.read_png("map.png");
    let red = (0..2000).filter(|&at| map[at] == [255, 0, 0, 255]);
    assert_eq!((size, red.collect::<Vec<_>>()), ([50, 40], vec![195, 1020, 1507]));
    assert!(map[0][2] > map[0][0] && map[1][2] == map[1][0]);
}

#[test]
fn sixteen_bits_are_compared_by_their_upper_eight() {
    let desk = pair(&[]);
    let mut encoder = png::Encoder::new(std::fs::File::create(desk.path("b.png")).unwrap(), 50, 40);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.write_header().unwrap().write_image_data([[100, 7]; 2000].as_flattened()).unwrap();
    assert_eq!(desk.ok("diff a.png b.png").out, "identical: 50x40\n");
}

#[test]
fn alpha_counts() {
    let desk = pair(&[]);
    desk.write_png("b.png", [50, 40], ColorType::GrayscaleAlpha, &[100; 4000]);
    assert!(desk.fails("diff a.png b.png", 1, &[]).out.contains("155 at 0,0"));
}

#[test]
fn other_sizes_and_bad_files_are_errors_that_name_the_file() {
    let desk = pair(&[]);
    desk.write_png("tall.png", [40, 50], ColorType::Grayscale, &[100; 2000]);
    desk.fails("diff a.png tall.png", 1, &["a.png is 50x40", "tall.png is 40x50"]);
    desk.write("cut.png", &desk.read::<u8>("a.png")[..45]);
    desk.write_text("text.png", "not a picture");
    for name in ["cut.png", "text.png", "missing.png"] {
        desk.fails(&format!("diff a.png {name}"), 1, &[name]);
    }
}

use ferrhi::ErrorKind::*;
use ferrhi_texture::Image;

use crate::photographs::{jpeg_file, png_file};
use crate::writer::*;

fn whole_files() -> Vec<Vec<u8>> {
    vec![
        Dds::coded(b"DXT5").sized(5, 5).bytes(&ramp(64)),
        Dds::dxgi(95).with(MISC, 4).bytes(&ramp(96)),
        Dds::dxgi(98).sized(4, 4).with(DIMENSION, 4).with(DEPTH, 2).bytes(&ramp(32)),
        Dds::masked(0x41, 16, [0xf00, 0xf0, 0xf, 0xf000]).sized(3, 3).bytes(&ramp(18)),
        Dds::masked(0x2_0001, 16, [0xff, 0, 0, 0xff00]).sized(3, 1).bytes(&ramp(6)),
        Dds::masked(0x20, 8, [0; 4]).sized(2, 2).bytes(&ramp(1028)),
        jpeg_file(jpeg_encoder::ColorType::Rgb, &[1, 2, 3], true),
    ]
}

#[test]
fn file_cut_anywhere_is_called_truncated() {
    for file in whole_files() {
        Image::decode(&file).unwrap();
        for length in 4..file.len() {
            refused(Image::decode(&file[..length]), InvalidData, "truncated");
        }
    }
    let file = png_file(png::ColorType::Rgb, png::BitDepth::Eight, &ramp(6));
    refused(Image::decode(&file[..file.len() - 20]), InvalidData, "truncated");
    let within_a_mip = Dds::dxgi(61).sized(4, 4).with(MIPS, 3).load(&ramp(18));
    refused(within_a_mip, InvalidData, "takes 21 bytes, but 18");
}

#[test]
fn absurd_header_is_refused_by_its_cause() {
    let file = || Dds::dxgi(2);
    let files = [
        (file().sized(u32::MAX, 1), LimitExceeded, "4294967295x1"),
        (file().with(ARRAY_SIZE, u32::MAX).with(MISC, 4), LimitExceeded, "layers"),
        (file().sized(32_768, 32_768).with(ARRAY_SIZE, 2048), InvalidData, "truncated"),
        (file().sized(0, 4), InvalidData, "empty"),
        (file().with(MIPS, 255), InvalidData, "255 mips"),
        (file().with(1, 0), InvalidData, "not 124"),
        (file().with(DIMENSION, 1), InvalidData, "dimension 1"),
        (file().with(CAPS2, 0x600), Unsupported, "six square faces"),
        (Dds::dxgi(103), Unsupported, "DXGI format 103"),
        (Dds::coded(b"CTX1"), Unsupported, "CTX1"),
        (Dds::masked(0x40, 13, [1, 2, 4, 0]), InvalidData, "13 bits"),
        (Dds::masked(0x40, 16, [0x505, 0, 0, 0]), InvalidData, "505"),
    ];
    for (file, kind, words) in files {
        refused(file.load(&[0; 16]), kind, words);
    }
}

#[test]
fn small_file_cannot_ask_for_a_huge_picture() {
    let mut png = Vec::new();
    png::Encoder::new(&mut png, 30_000, 30_000).write_header().unwrap();
    refused(Image::decode(&png), InvalidData, "cannot hold 30000x30000");
    let mut jpeg = jpeg_file(jpeg_encoder::ColorType::Luma, &[0], false);
    let frame = jpeg.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    jpeg[frame + 5..][..4].copy_from_slice(&[0x70, 0, 0x70, 0]);
    refused(Image::decode(&jpeg), InvalidData, "cannot hold 28672x28672");
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("벽 1.dds");
    refused(Image::open(&path), Io, "벽 1.dds");
    for (contents, words) in [("", "empty"), ("GIF89a", "GIF8"), ("version https://x", "LFS")] {
        std::fs::write(&path, contents).unwrap();
        assert!(refused(Image::open(&path), InvalidData, words).to_string().contains("벽 1.dds"));
    }
    std::fs::write(&path, &whole_files()[0]).unwrap();
    assert!(Image::open(&path).unwrap().desc().label.ends_with("벽 1.dds"));
}

/// `FERRHI_FUZZ` multiplies the number of rounds.
#[test]
fn mutated_files_load_whole_or_are_refused() {
    const EDGES: [u32; 12] = [0, 1, 2, 3, 4, 6, 8, 16, 32, 0xff, 0x8000, u32::MAX];
    let scale = std::env::var("FERRHI_FUZZ").map_or(1, |scale| scale.parse().unwrap());
    let (files, mut loaded) = (whole_files(), 0);
    let rounds = 20_000 * scale;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut file = random.choice(&files[..files.len() - 1]).unwrap().clone();
        for _ in 0..random.usize(1..5) {
            let word = 4 * random.usize(1..file.len().min(180) / 4);
            let value = match random.u8(..3) {
                0 => random.u32(..),
                1 => random.u32(..200),
                _ => random.choice(EDGES).unwrap(),
            };
            file[word..][..4].copy_from_slice(&value.to_le_bytes());
        }
        if let Ok(image) = Image::decode(&file).and_then(|image| image.decompressed()) {
            assert_eq!(image.data().len() as u64, image.desc().packed_size(), "seed {seed}");
            loaded += 1;
        }
    }
    assert!(loaded > rounds / 10 && loaded < rounds, "{loaded} of {rounds} loaded");
}

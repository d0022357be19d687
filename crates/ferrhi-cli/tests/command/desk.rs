//! An empty folder to run the command in.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::PathBuf;
use std::process::{Command, Output};

use ferrhi::bytemuck::{self, Pod};
use tempfile::TempDir;

pub(crate) struct Desk(TempDir);

/// What a run printed.
pub(crate) struct Said {
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ferrhi"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs `ferrhi LINE`, which must succeed.
    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> Said {
        expect(&mut self.command(line), 0, &[])
    }

    /// Runs `ferrhi LINE`, which must end with `code` and have each of `words` in its complaint.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, code: i32, words: &[&str]) -> Said {
        expect(&mut self.command(line), code, words)
    }

    pub(crate) fn write<T: Pod>(&self, name: &str, values: &[T]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytemuck::cast_slice(values)).unwrap();
    }

    pub(crate) fn write_text(&self, name: &str, text: &str) {
        self.write(name, text.as_bytes());
    }

    pub(crate) fn read<T: Pod>(&self, name: &str) -> Vec<T> {
        let bytes = fs::read(self.path(name)).unwrap();
        bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
    }

    /// The sorted names in `folder`.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub(crate) fn write_png(
        &self,
        name: &str,
        [width, height]: [u32; 2],
        color: png::ColorType,
        bytes: &[u8],
    ) {
        let mut encoder = png::Encoder::new(File::create(self.path(name)).unwrap(), width, height);
        encoder.set_color(color);
        encoder.write_header().unwrap().write_image_data(bytes).unwrap();
    }

    pub(crate) fn read_png(&self, name: &str) -> ([u32; 2], Vec<[u8; 4]>) {
        let file = BufReader::new(File::open(self.path(name)).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        assert_eq!(
            (frame.color_type, frame.bit_depth),
            (png::ColorType::Rgba, png::BitDepth::Eight)
        );
        ([frame.width, frame.height], bytes.as_chunks().0.to_vec())
    }
}

#[track_caller]
pub(crate) fn expect(command: &mut Command, code: i32, words: &[&str]) -> Said {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(status.code(), Some(code), "{command:?}\n{out}\n{err}");
    for word in words {
        assert!(err.contains(word), "{command:?} did not say {word:?}:\n{err}");
    }
    Said { out, err }
}

//! `ferrhi sample`

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ferrhi_samples::{SAMPLES, Sample};

use crate::gpu::Gpu;
use crate::output::say;
use crate::picture::parse_size;
use crate::showing::show_or_save;

/// Show a sample in a window, or draw it to a file
#[derive(clap::Args)]
pub(crate) struct ShowSample {
    #[arg(value_name = "NAME", value_parser = sample_named(), required_unless_present = "list")]
    sample: Option<Sample>,
    /// Print the names, one a line
    #[arg(long, conflicts_with = "sample")]
    list: bool,
    /// Save the last frame, and open no window
    #[arg(long, value_name = "F.png")]
    out: Option<PathBuf>,
    /// The size in pixels
    #[arg(long, value_name = "WxH", default_value = "800x600", value_parser = parse_size)]
    size: [u32; 2],
    /// Draw this many frames, each 1/60 s on [default: 1 to a file; until a window is closed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
}

fn sample_named() -> impl TypedValueParser<Value = Sample> {
    let names = SAMPLES.iter().map(|sample| PossibleValue::new(sample.name).help(sample.about));
    let find = |name| SAMPLES.iter().copied().find(|it| it.name == name).ok_or("no such sample");
    PossibleValuesParser::new(names).try_map(move |name: String| find(name))
}

impl ShowSample {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        let Some(Sample { name, create, .. }) = self.sample else {
            return SAMPLES.iter().try_for_each(|sample| say!("{}", sample.name));
        };
        let device = gpu.open()?;
        let create = |format| create(&device, format);
        show_or_save(&device, name, self.size, self.frames, self.out.as_deref(), create)
    }
}

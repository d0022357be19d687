//! `ferrhi diff`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::output::say;
use crate::picture::Picture;

/// Show how far two pictures differ, and where; fail if that is beyond the tolerance
#[derive(clap::Args)]
pub(crate) struct Diff {
    #[arg(value_name = "A.png")]
    first: PathBuf,
    #[arg(value_name = "B.png")]
    second: PathBuf,
    /// Save a map: red where pixels are beyond the tolerance, blue where they differ by less
    #[arg(long, value_name = "F.png")]
    out: Option<PathBuf>,
    /// How far a channel may differ, out of 255, before its pixel is an outlier
    #[arg(long, value_name = "STEPS", default_value_t = 3)]
    tolerance: u8,
    /// The share of outliers that is allowed, for edges that rasterisers round differently
    #[arg(long, value_name = "PERCENT", default_value_t = 0.1, value_parser = parse_percent)]
    outliers: f64,
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse().ok();
    percent.filter(|it| (0.0..=100.0).contains(it)).ok_or("give a number from 0 to 100")
}

impl Diff {
    pub(super) fn run(self) -> Result<()> {
        let (first, second) = (Picture::load(&self.first)?, Picture::load(&self.second)?);
        let ([width, height], [other_width, other_height]) = (first.size, second.size);
        ensure!(
            first.size == second.size,
            "{} is {width}x{height}, but {} is {other_width}x{other_height}",
            self.first.display(),
            self.second.display()
        );
        let pairs = first.pixels.iter().zip(&second.pixels);
        let distances: Vec<_> = pairs.map(|(&one, &other)| distance(one, other)).collect();
        if let Some(path) = &self.out {
            self.map(&first, &distances).save(path)?;
        }

        let (total, place) = (distances.len(), |at| [at % width as usize, at / width as usize]);
        let beyond = |limit| distances.iter().enumerate().filter(move |&(_, &it)| it > limit);
        let Some((at, &largest)) = beyond(0).rev().max_by_key(|&(_, it)| it) else {
            return say!("identical: {width}x{height}");
        };
        let ([x, y], sum) = (place(at), distances.iter().map(|&it| f64::from(it)).sum::<f64>());
        say!("different: {} of {total} pixels", beyond(0).count())?;
        say!(
            "largest:   {largest} at {x},{y}: {:?} and {:?}",
            first.pixels[at],
            second.pixels[at]
        )?;
        say!("mean:      {:.4}", sum / total as f64)?;

        let (tolerance, count) = (self.tolerance, beyond(self.tolerance).count());
        let percent = 100.0 * count as f64 / total as f64;
        let within = bounds(beyond(tolerance).map(|(at, _)| place(at)))
            .map(|[left, top, right, bottom]| format!(", from {left},{top} to {right},{bottom}"));
        say!(
            "outliers:  {count} ({percent:.4}%) beyond {tolerance}{}",
            within.unwrap_or_default()
        )?;
        ensure!(
            percent <= self.outliers,
            "{percent:.4}% of the pixels differ by more than {tolerance}, and {}% may",
            self.outliers
        );
        Ok(())
    }

    /// The differences, over a dim copy of `picture`.
    fn map(&self, picture: &Picture, distances: &[u8]) -> Picture {
        let mark = |(&[red, green, blue, _], &distance): (&[u8; 4], &u8)| match distance {
            0 => {
                let grey = red / 12 + green / 6 + blue / 24;
                [grey, grey, grey, 255]
            }
            _ if distance <= self.tolerance => [0, 64, 192, 255],
            _ => [255, 0, 0, 255],
        };
        let pixels = picture.pixels.iter().zip(distances).map(mark).collect();
        Picture { size: picture.size, pixels }
    }
}

/// The largest difference of any channel, alpha included.
fn distance(one: [u8; 4], other: [u8; 4]) -> u8 {
    (0..4).fold(0, |largest, channel| largest.max(one[channel].abs_diff(other[channel])))
}

/// The left, top, right and bottom of the box around `places`.
fn bounds(places: impl Iterator<Item = [usize; 2]>) -> Option<[usize; 4]> {
    let boxes = places.map(|[x, y]| [x, y, x, y]);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
}

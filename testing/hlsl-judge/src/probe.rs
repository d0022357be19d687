//! A shader, with the values that it must give in its comments.

use std::ffi::CStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// The name of an entry point, and its profile.
pub(crate) type Entry = (&'static str, &'static CStr);

const ENTRIES: [Entry; 6] = [
    ("main", c"cs_5_0"),
    ("VSMain", c"vs_5_0"),
    ("HSMain", c"hs_5_0"),
    ("DSMain", c"ds_5_0"),
    ("GSMain", c"gs_5_0"),
    ("PSMain", c"ps_5_0"),
];

pub(crate) struct Probe {
    pub path: PathBuf,
    pub text: String,
}

/// The name and the values in `// name = 1 2 3`.
fn claim(line: &str) -> Option<(&str, Vec<f32>)> {
    let (name, values) = line.trim().strip_prefix("// ")?.split_once(" =")?;
    let values = values.split_whitespace().map(|value| value.parse().ok());
    Some((name, values.collect::<Option<_>>()?)).filter(|_| !name.contains(' '))
}

fn spell(values: &[f32]) -> String {
    values.iter().map(|value| format!(" {value}")).collect()
}

impl Probe {
    pub(crate) fn all(folder: &Path) -> Result<Vec<Self>> {
        let mut probes = Vec::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "hlsl") {
                probes.push(Self { text: fs::read_to_string(&path)?, path });
            }
        }
        probes.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(probes)
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> {
        ENTRIES.into_iter().filter(|(name, _)| self.text.contains(&format!(" {name}(")))
    }

    pub(crate) fn package(&self, entry: &str) -> PathBuf {
        self.path.with_extension(format!("{entry}.fshader"))
    }

    pub(crate) fn claims(&self) -> impl Iterator<Item = (&str, Vec<f32>)> {
        self.text.lines().filter_map(claim)
    }

    /// Checks that `found` has one list for each comment, with its values.
    pub(crate) fn compare(&self, found: &[Vec<f32>]) -> Result<()> {
        let claims: Vec<_> = self.claims().collect();
        ensure!(
            claims.len() == found.len(),
            "it gives {} lists, not {}",
            found.len(),
            claims.len()
        );
        let is_near = |(a, b): (&f32, &f32)| a == b || (a - b).abs() <= 1e-3 + 1e-6 * b.abs();
        let mut faults = String::new();
        for ((name, expected), found) in claims.iter().zip(found) {
            if found.len() != expected.len() || !found.iter().zip(expected).all(is_near) {
                faults +=
                    &format!("\n  {name} gives{}\n  {name} wants{}", spell(found), spell(expected));
            }
        }
        ensure!(faults.is_empty(), "{faults}");
        Ok(())
    }

    /// Writes `found` into the comments that have no values, and checks the others.
    pub(crate) fn settle(&self, found: &[Vec<f32>]) -> Result<()> {
        let mut lists = found.iter();
        let mut settled = |line: &str| match claim(line).map(|(_, old)| (old, lists.next())) {
            Some((old, Some(new))) if old.is_empty() => format!("{line}{}\n", spell(new)),
            _ => format!("{line}\n"),
        };
        let text: String = self.text.lines().map(&mut settled).collect();
        fs::write(&self.path, &text)?;
        Self { path: self.path.clone(), text }.compare(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_or_a_list_that_differs_or_is_missing_fails() {
        let text = "// Prose = words\n// first = 1 2.5\n    // second = -3\n".into();
        let probe = Probe { path: PathBuf::new(), text };
        probe.compare(&[vec![1.0, 2.5], vec![-3.0]]).unwrap();
        for wrong in [vec![1.0], vec![1.0, 2.51], vec![1.0, f32::NAN], vec![1.0, 2.5, 0.0]] {
            assert!(probe.compare(&[wrong, vec![-3.0]]).unwrap_err().to_string().contains("first"));
        }
        probe.compare(&[vec![1.0, 2.5]]).unwrap_err();
    }
}

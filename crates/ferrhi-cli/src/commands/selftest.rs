//! `ferrhi selftest`

use std::time::Instant;

use anyhow::{Result, ensure};
use ferrhi_conformance::{Case, Outcome, Runner, cases};
use serde_json::json;

use crate::gpu::Gpu;
use crate::output::{self, counted, say};
use crate::{WrongUsage, logger};

/// Run the conformance suite on this device
#[derive(clap::Args)]
pub(crate) struct Selftest {
    /// Only the cases with one of these in their name
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Print JSON, with the progress on standard error
    #[arg(long)]
    json: bool,
    /// Print the cases' names, and run none
    #[arg(long, conflicts_with = "json")]
    list: bool,
}

impl Selftest {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        let chosen = self.choose()?;
        if self.list {
            return chosen.iter().try_for_each(|case| say!("{}", case.name()));
        }
        let mut runner = Runner::new(gpu.desc()?)?;
        let adapter = runner.device().adapter().clone();
        self.report(&format!("{}: {}\n", adapter.backend, adapter.name))?;

        let (mut passed, mut failed, mut skipped) = (0, Vec::new(), 0);
        let mut results = Vec::new();
        for case in chosen {
            // The name comes first, so that a driver's crash or hang shows its case.
            self.report(&format!("{} ... ", case.name()))?;
            let start = Instant::now();
            let (outcome, reason) = match logger::leaving_validation_to(|| runner.run(case)) {
                Outcome::Passed => {
                    passed += 1;
                    self.report("ok\n")?;
                    ("passed", None)
                }
                Outcome::Failed(reason) => {
                    failed.push(case.name());
                    self.report(&format!("FAILED\n{reason}\n"))?;
                    ("failed", Some(reason))
                }
                Outcome::Skipped(reason) => {
                    skipped += 1;
                    self.report(&format!("skipped: {reason}\n"))?;
                    ("skipped", Some(reason))
                }
            };
            let seconds = start.elapsed().as_millis() as f64 / 1000.0;
            results.push(json!({ "name": case.name(), "outcome": outcome, "reason": reason, "seconds": seconds }));
        }

        self.report(&format!("{passed} passed, {} failed, {skipped} skipped\n", failed.len()))?;
        if self.json {
            let summary = json!({
                "backend": adapter.backend.name(),
                "adapter": adapter.name,
                "passed": passed,
                "failed": failed.len(),
                "skipped": skipped,
                "cases": results,
            });
            say!("{summary:#}")?;
        }
        ensure!(
            failed.is_empty(),
            "{} failed:\n  {}",
            counted(failed.len(), "case"),
            failed.join("\n  ")
        );
        Ok(())
    }

    fn choose(&self) -> Result<Vec<&'static Case>, WrongUsage> {
        let has = |case: &Case, filter: &String| case.name().contains(filter);
        if let Some(filter) = self.filters.iter().find(|it| !cases().any(|case| has(case, it))) {
            return Err(WrongUsage(format!(
                "no case has {filter:?} in its name; `--list` names them"
            )));
        }
        let wanted =
            |case: &&Case| self.filters.is_empty() || self.filters.iter().any(|it| has(case, it));
        Ok(cases().filter(wanted).collect())
    }

    fn report(&self, text: &str) -> Result<()> {
        if self.json {
            output::print_note(format_args!("{text}"));
            return Ok(());
        }
        output::print(format_args!("{text}"))
    }
}

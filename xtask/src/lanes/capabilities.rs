//! What a device reports is what `docs/capabilities.md` says.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::station::Station;
use super::table::Device;
use crate::folders;
use crate::process::Run;

/// Each backend's column of the first table, and the columns of its rigs in the second.
const COLUMNS: [(&str, &str, &[&str]); 4] = [
    ("vulkan", "Vulkan", &["vulkan"]),
    ("metal", "Metal", &["metal-apple-silicon", "metal-intel", "metal-iphone"]),
    ("d3d12", "Direct3D 12", &["d3d12"]),
    ("d3d11", "Direct3D 11", &["d3d11"]),
];

/// For each capability, in lower case as `ferrhi info` has it, its cell under each heading of any table.
type Page = BTreeMap<String, BTreeMap<String, String>>;

fn read_page() -> Result<Page> {
    let text = fs::read_to_string(folders::checkout().join("docs/capabilities.md"))?;
    let (mut page, mut headings) = (Page::new(), Vec::new());
    for line in text.lines().filter_map(|line| line.strip_prefix('|')) {
        let cells: Vec<_> = line.split('|').map(|it| it.trim().replace('`', "")).collect();
        if cells[0] == "Capability" {
            headings = cells;
        } else if line.starts_with(" `") {
            let row = page.entry(cells[0].to_lowercase()).or_default();
            row.extend(headings.iter().cloned().zip(cells));
        }
    }
    Ok(page)
}

pub(super) fn check(device: Device) -> Result<()> {
    let info = Station::open(device)?.command()?.args(["info", "--json"]).read()?;
    let info: Value = serde_json::from_str(&info)?;
    let rig = (!device.rig.is_native()).then_some(device.name);
    let faults = disagreements(&read_page()?, device.backend, rig, &info["capabilities"])?;
    ensure!(faults.is_empty(), "docs/capabilities.md is wrong about {}", faults.join(", "));
    Ok(())
}

/// The capabilities on which `page` differs from what a device of `backend` has `reported`.
fn disagreements(
    page: &Page,
    backend: &str,
    rig: Option<&str>,
    reported: &Value,
) -> Result<Vec<String>> {
    let reported = reported.as_object().context("`ferrhi info` lists no capabilities")?;
    let (_, column, _) = COLUMNS.iter().find(|it| it.0 == backend).context("no such backend")?;
    let agrees = |name: &String| {
        let (row, has) = (page.get(name)?, reported.get(name)?.as_bool()?);
        let (stated, opposite) = if has { ("yes", "no") } else { ("no", "yes") };
        let on_rig = rig.map_or(Some(stated), |rig| row.get(rig).map(String::as_str))?;
        Some(on_rig == stated && !row.get(*column)?.starts_with(opposite))
    };
    let names = page.keys().chain(reported.keys().filter(|&name| !page.contains_key(name)));
    Ok(names.filter(|name| agrees(name) != Some(true)).cloned().collect())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_dagger_marks_exactly_what_a_backend_may_have_and_none_of_its_rigs_has() {
        for (name, row) in read_page().unwrap() {
            for (_, column, rigs) in COLUMNS {
                let untried = row[column] != "no" && rigs.iter().all(|&rig| row[rig] == "no");
                assert_eq!(row[column].ends_with('†'), untried, "{name} on {column}");
            }
        }
    }

    #[test]
    fn a_wrong_missing_or_unknown_capability_is_named() {
        let page = read_page().unwrap();
        let stated = page.iter().map(|(name, row)| (name.clone(), json!(row["d3d11"] == "yes")));
        let mut reported = Value::Object(stated.collect());
        let faults = |rig, reported: &_| disagreements(&page, "d3d11", rig, reported).unwrap();
        assert_eq!(faults(Some("d3d11"), &reported), [""; 0]);

        reported["bindless"] = json!(true);
        reported["float64"] = json!(reported["float64"] == false);
        reported["heaps"].take();
        reported["telepathy"] = json!(false);
        assert_eq!(faults(Some("d3d11"), &reported), ["bindless", "float64", "heaps", "telepathy"]);
        // On a real device, what only some devices have may be either way.
        assert_eq!(faults(None, &reported), ["bindless", "heaps", "telepathy"]);
    }
}

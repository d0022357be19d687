//! `ferrhi info`, `selftest` and `setup`.

use std::path::Path;

use ferrhi::{Capabilities, Format, Limits};
use serde_json::{Value, json};

use crate::desk::{Desk, expect};

#[test]
fn info_gives_adapters_limits_capabilities_and_formats() {
    let desk = Desk::new();
    let info: Value = serde_json::from_str(&desk.ok("info --json").out).unwrap();
    assert!(info["adapters"].as_array().unwrap().contains(&info["adapter"]));
    assert!(
        info["limits"]["texture_size"].as_u64().unwrap() >= Limits::default().texture_size.into()
    );
    let capabilities = info["capabilities"].as_object().unwrap();
    assert_eq!(capabilities.len(), Capabilities::all().iter().count());
    assert!(capabilities.values().all(Value::is_boolean));
    assert_eq!(info["formats"].as_object().unwrap().len(), Format::ALL.len());
    assert!(info["formats"]["B8G8R8A8Unorm"].as_array().unwrap().contains(&json!("render_target")));

    let text = desk.ok("info").out;
    for word in [info["adapter"]["name"].as_str().unwrap(), "texture_size", "bindless", "D32Float"]
    {
        assert!(text.contains(word), "{word} is not in\n{text}");
    }
}

#[test]
fn selftest_counts_the_cases_that_a_filter_chooses_and_needs_no_compiler() {
    let desk = Desk::new();
    let names = desk.ok("selftest --list basics::").out;
    let mut command = desk.command("selftest --json --validate basics::");
    let said = expect(command.env("FERRHI_SLANG", "nowhere"), 0, &["0 failed"]);
    let report: Value = serde_json::from_str(&said.out).unwrap();
    let cases = report["cases"].as_array().unwrap();
    assert!(cases.iter().map(|case| case["name"].as_str().unwrap()).eq(names.lines()));
    assert!(cases.iter().all(|case| case["outcome"] == "passed"));
    assert_eq!([&report["passed"], &report["failed"], &report["skipped"]], [cases.len(), 0, 0]);
    assert!((1..desk.ok("selftest --list").out.lines().count()).contains(&cases.len()));
}

#[test]
fn setup_prints_the_path_of_the_compiler_last() {
    let said = Desk::new().ok("setup");
    assert!(Path::new(said.out.lines().last().unwrap()).is_file(), "{}", said.out);
}

#[test]
fn a_missing_compiler_is_an_error_that_says_how_to_get_it() {
    let desk = Desk::new();
    desk.write_text("a.hlsl", "[numthreads(1, 1, 1)] void main() {}");
    for line in ["setup", "shader a.hlsl -o a.fshader", "run a.hlsl"] {
        expect(
            desk.command(line).env("FERRHI_SLANG", "nowhere"),
            1,
            &["FERRHI_SLANG", "ferrhi setup"],
        );
    }
}

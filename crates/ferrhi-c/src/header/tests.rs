//! The committed header is fresh, and keeps what earlier ones promised.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

use ferrhi_backend::contract::wire::schema;

use super::Header;

const REMEDY: &str = "run `FERRHI_WRITE_HEADER=1 cargo test -p ferrhi-c --lib`";

/// What the crate's `file` holds, after `update` has had its turn if that is asked for.
fn committed(file: &str, update: impl FnOnce(String) -> String) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    if env::var_os("FERRHI_WRITE_HEADER").is_some() {
        fs::write(&path, update(fs::read_to_string(&path).unwrap_or_default())).unwrap();
    }
    fs::read_to_string(path).unwrap()
}

#[test]
fn the_header_is_what_the_declarations_give() {
    let text = Header::written().text;
    assert!(committed("include/ferrhi.h", |_| text.clone()) == text, "it is stale; {REMEDY}");
}

/// Lines are only ever added to `abi.txt`, so a change that breaks compiled programs shows there.
#[test]
fn both_tables_keep_every_promise_of_earlier_releases() {
    let promises = [Header::written().promises, ferrhi_plugin::declarations()].concat();
    let ledger = committed("abi.txt", |mut ledger| {
        let is_new = |promise: &&String| !ledger.lines().any(|line| line == *promise);
        let new: String = promises.iter().filter(is_new).flat_map(|it| [it, "\n"]).collect();
        ledger += &new;
        ledger
    });
    let now: BTreeSet<_> = promises.iter().map(String::as_str).collect();
    let before: BTreeSet<_> = ledger.lines().collect();
    let (broken, new) = (&before - &now, &now - &before);
    assert!(broken.is_empty(), "these no longer hold; add only at the end: {broken:#?}");
    assert!(new.is_empty(), "raise the table's version if it is released, and {REMEDY}: {new:#?}");
}

/// The schema's lists are held to the enums by exhaustive matches.
#[test]
fn each_enum_has_every_value_that_it_has_in_rust() {
    let mut compared = 0;
    for (name, values) in Header::written().enums {
        if let Some((_, variants)) = schema().into_iter().find(|(other, _)| *other == name) {
            let values: BTreeSet<_> = values.iter().map(String::as_str).collect();
            assert_eq!(values, variants.iter().map(|(name, _)| *name).collect(), "{name}");
            compared += 1;
        }
    }
    assert!(compared >= 25, "only {compared} enums have the names of the schema");
}

//! What the driver is given of a pipeline cache, and what the log says.

use std::fs;

use ferrhi::*;
use vulkan_tests::{Disguise, driver};

use crate::{kernel, take_log, turn, vulkan};

#[test]
fn driver_gets_its_own_data_back_and_nothing_else() {
    let _turn = turn(Disguise::None);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pipelines");
    let start = || {
        kernel(&Device::new(vulkan().pipeline_cache(&path)).unwrap(), "order.cs_double").unwrap();
        (driver().cache_seeds.pop().unwrap() > 0, take_log().concat())
    };
    assert_eq!(start(), (false, String::new()));
    assert_eq!(start(), (true, String::new()));

    let whole = fs::read(&path).unwrap();
    let changed = |at: usize| [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat();
    for (file, cause) in [
        (Vec::new(), "no pipeline cache"),
        (changed(8), "format version"),
        (changed(whole.len() - 1), "damaged"),
        (whole[..whole.len() / 2].to_vec(), "damaged"),
    ] {
        fs::write(&path, file).unwrap();
        let (is_seeded, log) = start();
        assert!(!is_seeded && log.contains("pipelines is ignored") && log.contains(cause), "{log}");
        assert_eq!(start(), (true, String::new()));
    }

    // The file is now that of another GPU.
    driver().disguise = Disguise::Spare;
    let (is_seeded, log) = start();
    assert!(!is_seeded && log.contains("is ignored"), "{log}");
}

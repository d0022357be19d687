//! `plugin-tests BACKEND FAKES [FILTER]...`: the loader's rules, and then the conformance suite,
//! through the plugin in `../lib`. `FAKES` holds what `c/fake.c` is built into. With filters, only
//! the cases with one of them in their name run. The `plugin` lanes run this.

mod loader;

use std::path::Path;

use ferrhi::{Device, DeviceDesc};
use ferrhi_conformance::{Case, Outcome, Runner, cases};

fn main() -> ferrhi::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [backend, fakes, filters @ ..] = &arguments[..] else {
        panic!("usage: plugin-tests BACKEND FAKES [FILTER]...");
    };
    let chosen = choose(filters);
    assert_eq!(Device::backends(), [], "build this package apart from those with backends");
    let backend = backend.parse()?;
    loader::check(backend, Path::new(fakes))?;

    let mut runner = Runner::new(DeviceDesc::new().backend(backend).validation(true))?;
    let (mut passed, mut failed) = (0, Vec::new());
    for case in chosen {
        // The name comes first, so that a crash or a hang shows its case.
        eprintln!("{}", case.name());
        match runner.run(case) {
            Outcome::Passed => passed += 1,
            Outcome::Skipped(reason) => eprintln!("  is skipped: {reason}"),
            Outcome::Failed(reason) => {
                eprintln!("  FAILED: {reason}");
                failed.push(case.name());
            }
        }
    }
    println!("{passed} passed, {} failed", failed.len());
    assert!(passed > 0 && failed.is_empty(), "{failed:#?}");
    Ok(())
}

fn choose(filters: &[String]) -> Vec<&'static Case> {
    let has = |case: &Case, filter: &String| case.name().contains(filter);
    if let Some(filter) = filters.iter().find(|it| !cases().any(|case| has(case, it))) {
        panic!("no case has {filter:?} in its name; `ferrhi selftest --list` names them");
    }
    cases().filter(|case| filters.is_empty() || filters.iter().any(|it| has(case, it))).collect()
}

#[cfg(test)]
mod tests {
    use super::{cases, choose};

    const HEADER: &str = include_str!("../../../crates/ferrhi-c/include/ferrhi.h");

    const PROGRAMS: [&str; 6] = [
        include_str!("../c/arguments.c"),
        include_str!("../c/commands.c"),
        include_str!("../c/loader.c"),
        include_str!("../c/resources.c"),
        include_str!("../c/test.h"),
        include_str!("../../../crates/ferrhi-c/examples/sdl/window.cpp"),
    ];

    #[test]
    fn each_filter_adds_its_cases() {
        let names: Vec<String> = cases().map(|case| case.name().into()).collect();
        assert_eq!(choose(&names).len(), names.len());
        assert_eq!(choose(&[]).len(), names.len());
        assert!(choose(&names[..1]).len() < names.len());
    }

    #[test]
    #[should_panic = "no case has \"no such case\""]
    fn a_filter_that_matches_nothing_fails() {
        choose(&[String::new(), "no such case".into()]);
    }

    #[test]
    fn each_function_of_the_table_is_called_from_c() {
        let table = HEADER.split("struct FerrhiTable").nth(1).unwrap().split('}').next().unwrap();
        let names = table.split("(*").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        let (called, uncalled): (Vec<_>, Vec<_>) = names.partition(|name| {
            let calls = ['(', ','].map(|next| format!("ferrhi_{name}{next}"));
            PROGRAMS.iter().any(|program| calls.iter().any(|call| program.contains(call)))
        });
        assert!(called.len() > 100 && uncalled.is_empty(), "{uncalled:?}");
    }
}

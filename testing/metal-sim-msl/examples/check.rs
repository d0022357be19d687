//! Compiles the `.metal` files named on the command line, and prints why any is refused.

use std::process::ExitCode;

use metal_sim_msl::{Library, Options};

fn main() -> std::io::Result<ExitCode> {
    let mut code = ExitCode::SUCCESS;
    for path in std::env::args().skip(1) {
        if let Err(error) = Library::compile(&std::fs::read_to_string(&path)?, &Options::default())
        {
            eprintln!("{path}:\n{error}");
            code = ExitCode::FAILURE;
        }
    }
    Ok(code)
}

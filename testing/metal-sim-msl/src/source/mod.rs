//! Checks preprocessed MSL and turns it into C++.

mod address_spaces;
mod declaration;
mod dialect;
mod harness;
mod outline;
mod rewrite;
mod tokens;

pub(crate) use harness::MAX_ENTRIES;

use crate::CompileError;

pub(crate) fn translate(preprocessed: &str, version: (u32, u32)) -> Result<String, CompileError> {
    let Some(tokens) = tokens::Tokens::new(preprocessed) else {
        // clang says best which bracket has no partner.
        return Ok(preprocessed.into());
    };
    let outline = outline::Outline::new(&tokens);
    dialect::check(&tokens, &outline, version)?;
    address_spaces::check(&tokens, &outline)?;
    Ok(rewrite::to_cpp(&tokens, &outline)? + &harness::write(&tokens, &outline)?)
}

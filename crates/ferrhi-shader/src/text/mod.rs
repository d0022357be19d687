//! From files to tokens: decoding, includes and macros, for HLSL and GLSL.
//!
//! The compilers have preprocessors, but theirs stop at files as Windows saves them, and do not
//! say which line each token came from. The HLSL front end needs both.

mod decode;
mod expression;
mod files;
mod macros;
mod preprocess;
mod token;

pub(crate) use decode::decode;
pub(crate) use expression::{evaluate, precedence};
pub(crate) use files::Files;
pub(crate) use preprocess::preprocess;
pub(crate) use token::{Fault, Kind, Place, Printed, Token, closing, tokenize};

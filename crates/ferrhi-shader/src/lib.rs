//! The shader compiler.

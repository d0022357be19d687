//! Small programs on Ferrhi's public API, one idea each, and the [`shell`] that shows them.

pub mod shell;

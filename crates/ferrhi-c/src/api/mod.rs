//! The C API, a topic to a file. A new function also needs a place at the end of the table.

pub(crate) mod barriers;
pub(crate) mod binding;
pub(crate) mod buffers;
pub(crate) mod copies;
pub(crate) mod devices;
pub(crate) mod draws;
pub(crate) mod formats;
pub(crate) mod lists;
pub(crate) mod passes;
pub(crate) mod pipelines;
pub(crate) mod queries;
pub(crate) mod shaders;
pub(crate) mod swap_chains;
pub(crate) mod textures;

/// A label that may be null.
type Label<'a> = Option<&'a str>;

/// A description that C gets back has none, as nothing would own the text.
impl crate::value::IntoC for Label<'_> {
    fn give(self) -> Self::Raw {
        std::ptr::null()
    }
}

//! Ferrhi's C API, and the three functions that make a backend a plugin.
//!
//! C and C++ programs use `include/ferrhi.h`, and `docs/c-api.md` is their manual. Each function,
//! struct and enum of that header is declared once, in `src/api`. From that declaration come the
//! checks of its arguments, its entry in the table, and its text in the header.

mod api;
mod declare;
mod entry;
mod failure;
#[cfg(test)]
mod header;
mod object;
mod table;
mod value;

#[doc(hidden)]
pub use {
    entry::{deinitialize, graphics_device, initialize},
    ferrhi::Backend,
    ferrhi_plugin::{Served, Table},
};

/// Makes the shared library that it is used in the plugin of one backend, given the name of its
/// [`Backend`](ferrhi::Backend) and its `open`.
#[macro_export]
macro_rules! export {
    ($backend:ident, $open:path) => {
        const _: () = {
            use std::ffi::{c_char, c_void};

            static SERVED: $crate::Served =
                $crate::Served { backend: $crate::Backend::$backend, open: $open };
            static CONTRACT: $crate::Table = SERVED.table();

            #[unsafe(no_mangle)]
            unsafe extern "C" fn Initialize(
                abi_version: u32,
                desc: *const c_void,
                desc_size: usize,
                text: *mut c_char,
            ) -> u32 {
                // SAFETY: the caller keeps the rules of `ferrhi.h`.
                unsafe { $crate::initialize(&SERVED, abi_version, desc, desc_size, text) }
            }

            #[unsafe(no_mangle)]
            extern "C" fn GetGraphicsDevice() -> *const c_void {
                $crate::graphics_device(&CONTRACT)
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn Deinitialize(text: *mut c_char) -> u32 {
                // SAFETY: the caller keeps the rules of `ferrhi.h`.
                unsafe { $crate::deinitialize(text) }
            }
        };
    };
}

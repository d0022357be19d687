//! This ABI as lines of text, which a test holds against those of earlier releases.

use std::mem::offset_of;

use ferrhi_backend::contract::wire::schema;
use ferrhi_backend::contract::{Bindings, BufferHandle, BufferRange, Changes, Draw};
use ferrhi_backend::{Rect, Viewport};

use crate::abi::{Slice, Table};
use crate::calls::{self, Reply};
use crate::draws::{Draws, Indirect};
use crate::logging::Listener;
use crate::window::SYSTEMS;

/// One line for each function, field and variant of this ABI, with its place. Once released, a
/// line never changes.
pub fn declarations() -> Vec<String> {
    let functions = [
        ("root", calls::root::DECLARATIONS),
        ("device", calls::device::DECLARATIONS),
        ("encoder", calls::encoder::DECLARATIONS),
        ("swap_chain", calls::swap_chain::DECLARATIONS),
        ("draws", Draws::DECLARATIONS),
    ];
    let mut lines = Vec::new();
    let mut list = |table: &str, entries: Vec<String>| {
        lines.extend(entries.iter().enumerate().map(|(at, entry)| format!("{table} {at} {entry}")));
    };
    for (table, entries) in functions {
        // How `stringify!` spaces its tokens differs between compilers.
        list(table, entries.iter().map(|it| it.replace(char::is_whitespace, "")).collect());
    }
    for (table, entries) in schema() {
        list(table, entries.iter().map(|(name, holds)| format!("{name} {holds}")).collect());
    }
    list("WindowSystem", SYSTEMS.iter().map(|system| format!("{system:?}")).collect());
    let changes = [
        Changes::PUSH_CONSTANTS,
        Changes::INDEX_BUFFER,
        Changes::set(1),
        Changes::constants(1),
        Changes::slot(1),
        Changes::slot(u8::MAX),
        Changes::vertex_buffers(1),
    ];
    list("Changes", changes.iter().map(|bits| format!("{bits:x?}")).collect());
    lines.extend(layouts());
    lines
}

/// The bytes of each field of the structs that cross as they are, where pointers have 64 bits.
fn layouts() -> Vec<String> {
    fn size<S, F>(_: fn(&S) -> &F) -> usize {
        size_of::<F>()
    }
    macro_rules! layouts {
        ($($struct:ty { $($field:ident)* })*) => {vec![$($({
            let start = offset_of!($struct, $field);
            let bytes = start..start + size(|it: &$struct| &it.$field);
            format!("{} {bytes:?} {}", stringify!($struct), stringify!($field))
        },)*)*]};
    }
    type Bytes = Slice<u8>;
    layouts! {
        Table { size root root_calls device_calls encoder_calls swap_chain_calls draws }
        Bytes { length }
        Reply { context receive }
        Listener { context hear release }
        Indirect { buffers offsets max_count indexed }
        BufferHandle { word }
        BufferRange { buffer offset size }
        Viewport { x y width height min_depth max_depth }
        Rect { x y width height }
        Draw { count instances first first_instance }
        Bindings {
            draw base_vertex streams push_constant_count constant_count slot_count index_bytes
            index_buffer sets push_constants constants vertex_buffers slots
        }
    }
}

//! Files are written here, field by field, and read back through the public API.

mod blocks;
mod damage;
mod formats;
mod photographs;
mod shapes;
mod writer;

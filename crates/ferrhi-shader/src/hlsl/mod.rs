//! HLSL as Microsoft's FXC reads it.

mod items;

pub(crate) use items::functions;

//! The viewer on glTF files that the tests write, on the device that `FERRHI_BACKEND` names or else
//! the default one. Reloading needs `ferrhi setup`.

mod broken;
mod file;
mod frame;
mod geometry;
mod interaction;
mod materials;
mod picture;
mod reading;

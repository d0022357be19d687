//! Loads DDS, PNG and JPEG files into Ferrhi textures.
//!
//! ```no_run
//! use ferrhi_texture::Image;
//!
//! # fn load(device: &ferrhi::Device) -> ferrhi::Result<()> {
//! let sky = Image::open("sky.dds")?.upload(device)?;
//! let albedo = Image::open("brick.png")?.srgb(true).upload(device)?;
//! # Ok(()) }
//! ```
//!
//! Blocks go to the device as they are if it has their format, and are decoded on the CPU if not.

mod blocks;
mod dds;
mod image;
mod jpeg;
mod limits;
mod png;
mod upload;

pub use image::Image;

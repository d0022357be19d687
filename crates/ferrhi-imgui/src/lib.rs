//! A [Dear ImGui](https://github.com/ocornut/imgui) renderer on Ferrhi.
//!
//! It draws font and user textures, clips, takes draw lists of more than 65,536 vertices, follows
//! the framebuffer scale of a high-DPI window, and writes to SDR and HDR targets. Input is the
//! business of a platform crate such as `dear-imgui-winit`.
//!
//! ```no_run
//! use ferrhi_imgui::{Renderer, imgui};
//!
//! # fn draw(device: &ferrhi::Device, frame: &ferrhi::Frame, picture: &ferrhi::Texture) -> ferrhi::Result<()> {
//! let mut context = imgui::Context::create();
//! let mut renderer = Renderer::new(device, &mut context)?;
//! let picture = renderer.add_texture(picture);
//!
//! context.io_mut().set_display_size([800.0, 600.0]);
//! let ui = context.frame();
//! ui.window("Hello").build(|| ui.image(picture, [64.0, 64.0]));
//!
//! let mut list = device.begin(ferrhi::Queue::Graphics)?;
//! renderer.draw(&mut context, &mut list, frame)?;
//! device.submit([list])?;
//! # Ok(()) }
//! ```

mod geometry;
mod renderer;
mod textures;

pub use dear_imgui_rs as imgui;
pub use renderer::Renderer;

/// Dear ImGui's complaint as one of Ferrhi's errors.
fn refused(cause: impl std::fmt::Display) -> ferrhi::Error {
    ferrhi::Error::new(ferrhi::ErrorKind::InvalidDescription, format!("Dear ImGui: {cause}"))
}

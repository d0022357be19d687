//! A glTF viewer: a small deferred renderer on Ferrhi's public API, with one set of HLSL shaders
//! for every backend. It is what `ferrhi view` runs.
//!
//! A [`Renderer`] draws a [`Scene`]. A [`Viewer`] adds the panel, the mouse and shader reloading.
//! Neither knows of windows: they draw to any colour target.
//!
//! ```no_run
//! use ferrhi::*;
//! use ferrhi_viewer::{Renderer, Scene};
//!
//! let device = Device::new(DeviceDesc::new())?;
//! let target = device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, 800, 600))?;
//! let scene = Scene::open("helmet.glb")?;
//! Renderer::new(&device, scene, target.format())?.draw_complete(&target)?;
//! # Ok::<(), Error>(())
//! ```

mod camera;
mod gltf;
mod panel;
mod reload;
mod render;
mod scene;
mod viewer;
mod warnings;

pub use camera::Camera;
pub use ferrhi_imgui::imgui;
pub use reload::ShaderStatus;
pub use render::{Renderer, Settings, Show};
pub use scene::Scene;
pub use viewer::Viewer;

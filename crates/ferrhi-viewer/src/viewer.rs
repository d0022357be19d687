//! The renderer with a panel, a mouse and shaders that reload.

use std::ops::RangeInclusive;
use std::path::Path;

use ferrhi::{ColorSpace, Error, ErrorKind, Queue, Result, TextureView};
use ferrhi_imgui::imgui::{Context, Io, MouseButton};
use glam::Vec2;

use crate::panel::{self, Panel};
use crate::reload::Watcher;
use crate::render::{HDR_SPACES, SOURCES, Timings, color_space_of};
use crate::{Camera, Renderer, ShaderStatus};

/// Pixels to a point.
const SCALES: RangeInclusive<f32> = 0.125..=16.0;

/// The interactive viewer. It owns a Dear ImGui context, of which a process can have only one.
pub struct Viewer {
    renderer: Renderer,
    panel: Panel,
    timings: Timings,
    watcher: Option<Watcher>,
    /// The button that was pressed outside the panel, and is still down.
    drag: Option<MouseButton>,
    imgui: ferrhi_imgui::Renderer,
    context: Context,
}

impl Viewer {
    /// Puts a panel over what `renderer` draws.
    pub fn new(mut renderer: Renderer) -> Result<Self> {
        let refused = |cause| Error::new(ErrorKind::Unavailable, format!("Dear ImGui: {cause}"));
        let mut context = Context::try_create().map_err(refused)?;
        context.set_ini_filename(None::<&str>).map_err(refused)?;
        panel::set_style(&mut context);
        let mut imgui = ferrhi_imgui::Renderer::new(&renderer.device, &mut context)?;
        let thumbnails = imgui.add_texture(renderer.add_thumbnails(panel::THUMBNAIL_TEXELS)?);
        let (panel, timings) =
            (Panel::new(thumbnails, renderer.camera), Timings::new(&renderer.device)?);
        Ok(Self { renderer, panel, timings, watcher: None, drag: None, imgui, context })
    }

    /// Reloads the shaders whenever one in `folder` is saved. The folder gets those that it lacks.
    ///
    /// A broken shader is shown in the panel and logged, and the last good ones go on drawing.
    pub fn watch_shaders(&mut self, folder: &Path) -> Result<()> {
        self.watcher = Some(Watcher::start(folder)?);
        self.panel.shaders = ShaderStatus::Watched;
        Ok(())
    }

    /// The folder of the built-in shaders' sources, if this was built from a checkout that is there.
    #[doc(hidden)]
    pub fn own_shaders() -> Option<&'static Path> {
        // Cargo keeps the sources of what it installs too, but those are not for editing.
        let folder = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders"));
        let has = |name| folder.join(name).exists();
        let is_checkout = has("../../../.git") && !has("../../../.cargo-ok");
        (is_checkout && SOURCES.iter().all(|(name, _)| has(name))).then_some(folder)
    }

    /// What has come of [watching](Self::watch_shaders) the shaders.
    pub fn shader_status(&self) -> &ShaderStatus {
        &self.panel.shaders
    }

    /// The renderer, with the camera and the settings as the user has left them.
    pub fn renderer(&self) -> &Renderer {
        &self.renderer
    }

    /// Takes the window's mouse events, in points.
    pub fn input(&mut self) -> &mut Io {
        self.context.io_mut()
    }

    /// Says what the display can show. The panel offers HDR if that is among it.
    pub fn offer_color_spaces(&mut self, offered: &[ColorSpace]) {
        self.panel.hdr = HDR_SPACES.into_iter().find(|space| offered.contains(space));
    }

    /// The colour space that the user has chosen. The next target should have a format of it.
    pub fn color_space(&self) -> ColorSpace {
        self.panel.hdr.filter(|_| self.panel.wants_hdr).unwrap_or(ColorSpace::Srgb)
    }

    /// Submits a frame that comes `elapsed` seconds after the last, with `scale` pixels to a point.
    pub fn draw(&mut self, target: &TextureView, scale: f32, elapsed: f32) -> Result<()> {
        if !(SCALES.contains(&scale) && elapsed.is_finite()) {
            let text = format!(
                "the viewer cannot draw at a scale of {scale} after {elapsed} seconds; give a scale \
                 in {SCALES:?} and a finite time"
            );
            return Err(Error::new(ErrorKind::InvalidDescription, text));
        }
        self.reload_shaders(target)?;
        // A draw that failed has left its frame open.
        self.context.end_frame();
        let size = target.extent().map(|side| side as f32 / scale);
        let io = self.context.io_mut();
        io.set_display_size(size);
        io.set_display_framebuffer_scale([scale; 2]);
        io.set_delta_time(elapsed.max(1e-6));
        let ui = self.context.frame();
        steer(&mut self.renderer.camera, &mut self.drag, ui.io());
        self.panel.build(ui, &mut self.renderer, &self.timings);
        self.renderer.draw(target)?;

        let Renderer { device, settings, .. } = &self.renderer;
        let (mut list, mut watch, mut drawn) =
            (device.begin(Queue::Graphics)?, self.timings.stopwatch(), Ok(()));
        self.imgui.set_color_space(color_space_of(target.format()), settings.white);
        watch.time(&mut list, "Panel", |list| {
            drawn = self.imgui.draw(&mut self.context, list, target)
        });
        drawn?;
        let measured = watch.stop(&mut list);
        device.submit([list])?;
        self.timings.submitted(measured)
    }

    fn reload_shaders(&mut self, target: &TextureView) -> Result<()> {
        let Some(news) = self.watcher.as_ref().and_then(|it| it.news.try_recv().ok()) else {
            return Ok(());
        };
        let replaced = news.map(|it| it.and_then(|it| self.renderer.replace_shaders(it, target)));
        self.panel.shaders = match replaced {
            None => ShaderStatus::Compiling,
            Some(Ok(())) => ShaderStatus::Reloaded,
            Some(Err(error)) if error.kind() == ErrorKind::DeviceLost => return Err(error),
            Some(Err(error)) => {
                log::warn!("the last good shaders stay: {error}");
                ShaderStatus::Broken(error.to_string())
            }
        };
        Ok(())
    }
}

/// The left button orbits, the others pan, and the wheel zooms.
fn steer(camera: &mut Camera, drag: &mut Option<MouseButton>, io: &Io) {
    // When frames are slow, a drag's last move and its release come in one, and the move counts.
    let [width, height] = io.display_size();
    let moved = Vec2::from(io.mouse_delta()) / height;
    match drag {
        Some(MouseButton::Left) => camera.orbit(moved),
        Some(_) => camera.pan(moved, width / height),
        None => {}
    }
    let is_free = !io.want_capture_mouse();
    let buttons = [MouseButton::Left, MouseButton::Right, MouseButton::Middle];
    *drag = buttons.into_iter().find(|&button| is_free && io.mouse_down(button));
    if is_free {
        camera.approach(io.mouse_wheel());
    }
}

//! `ferrhi view`

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ferrhi::{ColorSpace, Device, Format};
use ferrhi_samples::shell::winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use ferrhi_samples::shell::winit::window::Window;
use ferrhi_samples::shell::{App, Frame};
use ferrhi_viewer::{Renderer, Scene, Settings, Show, Viewer, imgui};

use crate::gpu::Gpu;
use crate::picture::parse_size;
use crate::showing::show_or_save;

/// Dear ImGui takes some frames to size a window, and the times of the passes come late.
const FRAMES_TO_SETTLE: u32 = 6;

/// How far a touchpad scrolls for one step of a wheel.
const POINTS_PER_STEP: f64 = 40.0;

/// Show a glTF scene in a window, or draw it to a file
#[derive(clap::Args)]
pub(crate) struct View {
    /// A .gltf or .glb file [default: a built-in scene]
    file: Option<PathBuf>,
    /// Save a frame that has all its textures, and open no window
    #[arg(long, value_name = "F.png")]
    out: Option<PathBuf>,
    /// The size in pixels
    #[arg(long, value_name = "WxH", default_value = "800x600", value_parser = parse_size)]
    size: [u32; 2],
    /// Show one of the frame's targets
    #[arg(long, value_name = "TARGET", default_value = "picture", value_parser = show_named())]
    show: Show,
    /// Look from this many degrees around the scene and above it; 0,0 is its front
    #[arg(long, value_name = "YAW,PITCH", value_parser = parse_angles, allow_hyphen_values = true)]
    from: Option<[f32; 2]>,
    /// Add this many coloured lamps
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(Settings::MOST_LAMPS)))]
    lamps: u32,
    /// Have the panel in the saved frame
    #[arg(long, requires = "out")]
    panel: bool,
    /// Put the shaders that this folder lacks into it, and reload them when one is saved
    #[arg(long, value_name = "DIR", conflicts_with = "out")]
    shaders: Option<PathBuf>,
}

fn show_named() -> impl TypedValueParser<Value = Show> {
    let find =
        |name| Show::ALL.iter().copied().find(|it| it.name() == name).ok_or("no such target");
    PossibleValuesParser::new(Show::ALL.iter().map(|it| it.name()))
        .try_map(move |it: String| find(it))
}

fn parse_angles(text: &str) -> Result<[f32; 2], &'static str> {
    let angle = |text: &str, most| text.trim().parse().ok().filter(|it: &f32| it.abs() <= most);
    let angles =
        text.split_once(',').and_then(|it| Some([angle(it.0, 360.0)?, angle(it.1, 90.0)?]));
    angles.ok_or("give a yaw of -360 to 360 and a pitch of -90 to 90, as in 30,20")
}

impl View {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        let scene = self.file.as_ref().map_or_else(|| Ok(Scene::showcase()), Scene::open)?;
        let name = self.file.as_ref().and_then(|it| it.file_name());
        let name = name.map_or("the built-in scene".into(), |it| it.to_string_lossy());
        let device = gpu.open()?;
        let frames = self.panel.then_some(FRAMES_TO_SETTLE);
        let create = |format| self.app(&device, scene, format);
        show_or_save(&device, &name, self.size, frames, self.out.as_deref(), create)
    }

    fn app(&self, device: &Device, scene: Scene, format: Format) -> ferrhi::Result<Box<dyn App>> {
        let mut renderer = Renderer::new(device, scene, format)?;
        (renderer.settings.show, renderer.settings.lamps) = (self.show, self.lamps);
        if let Some([yaw, pitch]) = self.from {
            renderer.camera.frame_from(yaw.to_radians(), pitch.to_radians());
        }
        if self.out.is_none() {
            let mut viewer = Viewer::new(renderer)?;
            if let Some(folder) = self.shaders.as_deref().or(Viewer::own_shaders()) {
                viewer.watch_shaders(folder)?;
            }
            return Ok(Box::new(Interactive(viewer)));
        }
        renderer.wait_for_textures()?;
        Ok(match self.panel {
            true => Box::new(Interactive(Viewer::new(renderer)?)),
            false => Box::new(Still(renderer)),
        })
    }
}

struct Still(Renderer);

impl App for Still {
    fn draw(&mut self, _: &Device, frame: &Frame) -> ferrhi::Result<()> {
        self.0.draw_complete(frame.target)
    }
}

struct Interactive(Viewer);

impl App for Interactive {
    fn draw(&mut self, _: &Device, frame: &Frame) -> ferrhi::Result<()> {
        self.0.offer_color_spaces(frame.color_spaces);
        self.0.draw(frame.target, frame.scale_factor(), frame.elapsed)
    }

    fn event(&mut self, window: &Window, event: &WindowEvent) {
        let (input, scale) = (self.0.input(), window.scale_factor());
        match *event {
            WindowEvent::CursorMoved { position, .. } => {
                input.add_mouse_pos_event(position.to_logical::<f32>(scale).into());
            }
            // Dear ImGui's word for nowhere.
            WindowEvent::CursorLeft { .. } if !input.mouse_down(imgui::MouseButton::Left) => {
                input.add_mouse_pos_event([f32::MIN; 2]);
            }
            WindowEvent::MouseInput { button, state, .. } => {
                let button = match button {
                    MouseButton::Left => imgui::MouseButton::Left,
                    MouseButton::Right => imgui::MouseButton::Right,
                    MouseButton::Middle => imgui::MouseButton::Middle,
                    _ => return,
                };
                input.add_mouse_button_event(button, state.is_pressed());
            }
            WindowEvent::MouseWheel { delta, .. } => input.add_mouse_wheel_event(match delta {
                MouseScrollDelta::LineDelta(across, up) => [across, up],
                MouseScrollDelta::PixelDelta(by) => {
                    by.to_logical::<f32>(scale * POINTS_PER_STEP).into()
                }
            }),
            WindowEvent::Focused(has_focus) => input.add_focus_event(has_focus),
            _ => {}
        }
    }

    fn color_space(&self, offered: &[ColorSpace]) -> ColorSpace {
        Some(self.0.color_space()).filter(|it| offered.contains(it)).unwrap_or(ColorSpace::Srgb)
    }
}

//! Runs an [`App`] in a window, or with no display into a picture.
//!
//! ```no_run
//! use ferrhi::*;
//! use ferrhi_samples::shell::{App, Frame, Shell};
//!
//! struct Pulse;
//!
//! impl App for Pulse {
//!     fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
//!         let mut list = device.begin(Queue::Graphics)?;
//!         list.render_pass(&[frame.target.cleared([frame.time.fract(), 0.0, 0.0, 1.0])], |_| {});
//!         device.submit([list]).map(drop)
//!     }
//! }
//!
//! let device = Device::new(DeviceDesc::new())?;
//! Shell::new("pulse").show(&device, |_format| Ok::<_, Error>(Pulse))?;
//! # Ok::<(), Error>(())
//! ```

mod window;

use std::collections::VecDeque;

use ferrhi::{ColorSpace, Device, Error, Format, Result, TextureDesc, TextureView};
pub use winit;
use winit::event::WindowEvent;
use winit::window::Window;

/// A program that draws frames, and fails with an `E`.
pub trait App<E = Error> {
    /// Submits the work that draws `frame`. The shell presents or saves it.
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<(), E>;

    /// Sees each event of the window before the shell does: input, focus, size and scale.
    fn event(&mut self, _window: &Window, _event: &WindowEvent) {}

    /// Which of the colour spaces that the window can show the next frame is in. The format of the
    /// frame's target changes with it.
    fn color_space(&self, _offered: &[ColorSpace]) -> ColorSpace {
        ColorSpace::Srgb
    }
}

impl<E, A: App<E> + ?Sized> App<E> for Box<A> {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<(), E> {
        (**self).draw(device, frame)
    }

    fn event(&mut self, window: &Window, event: &WindowEvent) {
        (**self).event(window, event);
    }

    fn color_space(&self, offered: &[ColorSpace]) -> ColorSpace {
        (**self).color_space(offered)
    }
}

/// What to draw to, and when.
#[non_exhaustive]
pub struct Frame<'a> {
    /// The colour target, with unspecified contents. Its extent follows the window.
    pub target: &'a TextureView,
    /// The colour spaces that [`App::color_space`] was offered. A picture has only sRGB.
    pub color_spaces: &'a [ColorSpace],
    /// Seconds since the first frame.
    pub time: f32,
    /// Seconds since the previous frame, or one step for the first.
    pub elapsed: f32,
    /// The window, unless the frame goes to a picture.
    pub window: Option<&'a Window>,
}

impl Frame<'_> {
    /// The target's width over its height.
    pub fn aspect(&self) -> f32 {
        let [width, height] = self.target.extent();
        width as f32 / height as f32
    }

    /// Pixels to a point: 2 on a Retina display, and 1 in a picture.
    pub fn scale_factor(&self) -> f32 {
        self.window.map_or(1.0, |window| window.scale_factor() as f32)
    }
}

/// Seconds between frames that are counted, and so do not follow the clock.
const STEP: f32 = 1.0 / 60.0;

/// How an [`App`] is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shell {
    /// The window's title.
    pub title: String,
    /// The size of the picture, or of the window at first, in pixels.
    pub size: [u32; 2],
    /// How many frames to draw, each a sixtieth of a second after the last. With `None` a picture
    /// gets one, and a window follows the clock until it is closed.
    pub frames: Option<u32>,
}

impl Shell {
    /// 800 by 600 pixels of `B8G8R8A8Unorm`.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), size: [800, 600], frames: None }
    }

    /// Opens a window, has `create` make the app for its format, and draws until the window is
    /// closed or Escape is pressed. Call it once, on the main thread.
    pub fn show<A: App<E>, E: From<Error>>(
        &self,
        device: &Device,
        create: impl FnOnce(Format) -> Result<A, E>,
    ) -> Result<(), E> {
        window::run(self, device, create)
    }

    /// Draws with no window, and returns the last frame as rows of RGBA, from the top.
    pub fn capture<A: App<E>, E: From<Error>>(
        &self,
        device: &Device,
        create: impl FnOnce(Format) -> Result<A, E>,
    ) -> Result<Vec<[u8; 4]>, E> {
        let (format, [width, height]) = (Format::B8G8R8A8Unorm, self.size);
        let desc = TextureDesc::target(format, width, height).label("picture");
        let target = device.create_texture(desc)?;
        let mut app = create(format)?;
        let mut in_flight = VecDeque::new();
        for index in 0..self.frames.unwrap_or(1).max(1) {
            let (time, color_spaces) = (index as f32 * STEP, &[ColorSpace::Srgb]);
            let frame = Frame { target: &target, color_spaces, time, elapsed: STEP, window: None };
            app.draw(device, &frame)?;
            // There is no swap chain here to keep the CPU from running far ahead.
            in_flight.push_back(device.submit([])?);
            if in_flight.len() > 2 {
                in_flight.pop_front().map(|oldest| device.wait(oldest)).transpose()?;
            }
        }
        let mut pixels = device.read_texture::<[u8; 4]>(&target)?;
        pixels.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        Ok(pixels)
    }
}

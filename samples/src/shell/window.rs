//! The event loop, the window and its swap chain.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ferrhi::{ColorSpace, Device, Error, ErrorKind, Format, Result, SwapChain, SwapChainDesc};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::NamedKey;
use winit::window::{Window, WindowId};

use super::{App, Frame, STEP, Shell};

/// How long to rest while the window can show no frame, as when it is minimised.
const NAP: Duration = Duration::from_millis(50);

pub(super) fn run<A: App<E>, E: From<Error>>(
    shell: &Shell,
    device: &Device,
    create: impl FnOnce(Format) -> Result<A, E>,
) -> Result<(), E> {
    let largest = device.limits().texture_size;
    if !shell.size.iter().all(|side| (1..=largest).contains(side)) {
        let [width, height] = shell.size;
        let message = format!("a window cannot be {width}x{height}; use sides of 1 to {largest}");
        return Err(Error::new(ErrorKind::LimitExceeded, message).into());
    }
    let events = EventLoop::new().map_err(no_window)?;
    let mut handler = Handler { shell, device, create: Some(create), open: None, result: Ok(()) };
    let ended = events.run_app(&mut handler);
    handler.result?;
    ended.map_err(|cause| {
        Error::new(ErrorKind::SurfaceLost, format!("the display was lost: {cause}")).into()
    })
}

fn no_window(cause: impl ToString) -> Error {
    // winit starts its messages with a place in its own source.
    let cause = cause.to_string();
    let cause = cause
        .strip_prefix("os error at ")
        .and_then(|rest| rest.split_once(": "))
        .map_or(&*cause, |(_, it)| it);
    let cause = cause.trim_end_matches('.');
    let message = format!("no window can be opened ({cause}); run it where there is a display");
    Error::new(ErrorKind::Unavailable, message)
}

struct Handler<'a, A, F, E> {
    shell: &'a Shell,
    device: &'a Device,
    create: Option<F>,
    open: Option<Open<A>>,
    result: Result<(), E>,
}

/// An app in its window.
struct Open<A> {
    app: A,
    swap_chain: SwapChain,
    color_spaces: Vec<ColorSpace>,
    window: Arc<Window>,
    drawn: u32,
    first_frame: Option<Instant>,
    time: f32,
}

impl<A> Open<A> {
    fn new<E: From<Error>>(
        shell: &Shell,
        device: &Device,
        events: &ActiveEventLoop,
        create: impl FnOnce(Format) -> Result<A, E>,
    ) -> Result<Self, E> {
        let attributes = Window::default_attributes()
            .with_title(&shell.title)
            .with_inner_size(PhysicalSize::<u32>::from(shell.size));
        let window = Arc::new(events.create_window(attributes).map_err(no_window)?);
        let PhysicalSize { width, height } = window.inner_size();
        let desc = SwapChainDesc::new(width, height).label(&shell.title);
        let swap_chain = device.create_swap_chain(window.clone(), desc)?;
        let color_spaces = swap_chain.support()?.color_spaces;
        let app = create(swap_chain.format())?;
        window.request_redraw();
        Ok(Self { app, swap_chain, color_spaces, window, drawn: 0, first_frame: None, time: -STEP })
    }

    /// Returns whether the window could take a frame.
    fn draw<E: From<Error>>(&mut self, shell: &Shell, device: &Device) -> Result<bool, E>
    where
        A: App<E>,
    {
        let PhysicalSize { width, height } = self.window.inner_size();
        self.swap_chain.resize(width, height)?;
        let color_space = self.app.color_space(&self.color_spaces);
        if color_space != self.swap_chain.desc().color_space {
            self.swap_chain.configure(self.swap_chain.desc().clone().color_space(color_space))?;
        }
        let Some(buffer) = self.swap_chain.acquire()? else {
            return Ok(false);
        };
        let time = match shell.frames {
            Some(_) => self.drawn as f32 * STEP,
            None => self.first_frame.get_or_insert_with(Instant::now).elapsed().as_secs_f32(),
        };
        let elapsed = shell.frames.map_or(time - self.time, |_| STEP);
        let (color_spaces, window) = (&self.color_spaces, Some(&*self.window));
        let frame = Frame { target: &buffer, color_spaces, time, elapsed, window };
        self.app.draw(device, &frame)?;
        buffer.present()?;
        (self.time, self.drawn) = (time, self.drawn.saturating_add(1));
        Ok(true)
    }
}

impl<A, F, E> Handler<'_, A, F, E> {
    fn end(&mut self, events: &ActiveEventLoop, result: Result<(), E>) {
        (self.open, self.result) = (None, result);
        events.exit();
    }
}

impl<A: App<E>, F: FnOnce(Format) -> Result<A, E>, E: From<Error>> ApplicationHandler
    for Handler<'_, A, F, E>
{
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let Some(create) = self.create.take() else { return };
        match Open::new(self.shell, self.device, events, create) {
            Ok(open) => self.open = Some(open),
            Err(error) => self.end(events, Err(error)),
        }
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if let (StartCause::ResumeTimeReached { .. }, Some(open)) = (cause, &self.open) {
            events.set_control_flow(ControlFlow::Wait);
            open.window.request_redraw();
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = &mut self.open else { return };
        open.app.event(&open.window, &event);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.end(events, Ok(())),
            WindowEvent::KeyboardInput { event, .. } if event.logical_key == NamedKey::Escape => {
                self.end(events, Ok(()));
            }
            // It may be on another display now. If the surface is lost, the next frame says so.
            WindowEvent::Moved(_) | WindowEvent::ScaleFactorChanged { .. } => {
                if let Ok(support) = open.swap_chain.support() {
                    open.color_spaces = support.color_spaces;
                }
            }
            WindowEvent::RedrawRequested => match open.draw(self.shell, self.device) {
                Ok(true) if self.shell.frames.is_some_and(|frames| open.drawn >= frames) => {
                    self.end(events, Ok(()));
                }
                Ok(true) => open.window.request_redraw(),
                Ok(false) => events.set_control_flow(ControlFlow::wait_duration(NAP)),
                Err(error) => self.end(events, Err(error)),
            },
            _ => {}
        }
    }

    // The swap chain has to go while its display is still connected.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.open = None;
    }
}

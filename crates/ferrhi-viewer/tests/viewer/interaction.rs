//! The mouse, the panel, and shaders that reload.

use std::fs;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use ferrhi::Texture;
use ferrhi_viewer::imgui::MouseButton;
use ferrhi_viewer::{ShaderStatus, Show, Viewer};
use tempfile::TempDir;

use crate::file::{File, unlit};
use crate::picture::{Color, FORMAT, Picture, is_near, srgb, target};

/// In points. The panel ends at 274, and the square is in the middle of the rest.
const SIZE: [u32; 2] = [600, 200];
const MIDDLE: [f32; 2] = [437.0, 100.0];

struct Session {
    viewer: Viewer,
    target: Texture,
    scale: u32,
    _turn: MutexGuard<'static, ()>,
}

impl Session {
    fn new(scale: u32) -> Self {
        // A process has one current Dear ImGui context.
        static TURNS: Mutex<()> = Mutex::new(());
        let _turn = TURNS.lock().unwrap_or_else(PoisonError::into_inner);
        let viewer =
            Viewer::new(File::of_square(|_| unlit([0.5, 0.0, 0.0, 1.0])).renderer()).unwrap();
        let target = target(FORMAT, SIZE.map(|side| side * scale));
        let mut session = Self { viewer, target, scale, _turn };
        // The panel finds its size in the first frame.
        session.draw();
        session
    }

    fn draw(&mut self) -> Picture {
        self.viewer.draw(&self.target, self.scale as f32, 0.1).unwrap();
        Picture::read(&self.target)
    }

    fn look(&mut self, point: [f32; 2]) -> Color {
        self.draw().pixel(point.map(|it| it as u32 * self.scale))
    }

    fn drag(&mut self, button: MouseButton, from: [f32; 2], to: [f32; 2]) {
        self.viewer.input().add_mouse_pos_event(from);
        self.draw();
        self.viewer.input().add_mouse_button_event(button, true);
        self.draw();
        self.viewer.input().add_mouse_pos_event(to);
        self.viewer.input().add_mouse_button_event(button, false);
        self.draw();
    }

    /// Draws until the shaders have been compiled again, with whatever outcome.
    fn await_shaders(&mut self) -> ShaderStatus {
        let mut has_begun = false;
        for _ in 0..6000 {
            self.draw();
            match self.viewer.shader_status() {
                ShaderStatus::Compiling => has_begun = true,
                status if has_begun => return status.clone(),
                _ => {}
            }
            thread::sleep(Duration::from_millis(100));
        }
        panic!("the shaders stay {:?}", self.viewer.shader_status());
    }
}

#[test]
fn mouse_orbits_pans_and_zooms_except_over_the_panel() {
    let mut session = Session::new(1);
    let camera = |session: &Session| session.viewer.renderer().camera;
    session.drag(MouseButton::Left, [200.0, 18.0], [200.0, 20.0]);
    session.viewer.input().add_mouse_wheel_event([0.0, 1.0]);
    session.draw();
    assert_eq!([camera(&session).pitch, camera(&session).zoom], [0.0, 1.0]);

    // The square reaches 95 points from the middle.
    let (red, beside) = (srgb([0.5, 0.0, 0.0]), [590.0, 100.0]);
    assert!(!is_near(session.look(beside), red));
    session.drag(MouseButton::Right, MIDDLE, [547.0, 100.0]);
    assert!(is_near(session.look(beside), red) && !is_near(session.look(MIDDLE), red));

    session.viewer.input().add_mouse_wheel_event([0.0, 1.0]);
    session.drag(MouseButton::Left, MIDDLE, [462.0, 110.0]);
    let camera = camera(&session);
    assert!(camera.yaw < 0.0 && camera.pitch > 0.0 && camera.zoom < 1.0, "{camera:?}");
}

#[test]
fn viewer_draws_again_after_an_error() {
    let mut session = Session::new(1);
    let depth = target(ferrhi::Format::D32Float, SIZE);
    assert!(session.viewer.draw(&depth, 1.0, 0.1).is_err());
    for (scale, elapsed) in [(0.0, 0.1), (-1.0, 0.1), (f32::NAN, 0.1), (1.0, f32::INFINITY)] {
        let error = session.viewer.draw(&session.target, scale, elapsed).unwrap_err();
        assert!(error.to_string().contains("give a scale"), "{error}");
    }
    assert!(is_near(session.look(MIDDLE), srgb([0.5, 0.0, 0.0])));
}

#[test]
fn click_on_a_thumbnail_shows_its_target_at_any_scale() {
    for scale in [1, 2] {
        let mut session = Session::new(scale);
        // The square in the first of the second row. A material is metallic by default.
        let metallic = [47.0, 103.0];
        assert!(is_near(session.look(metallic), [255; 3]));
        session.drag(MouseButton::Left, metallic, metallic);
        assert_eq!(session.viewer.renderer().settings.show, Show::Metallic);
        assert!(is_near(session.look(MIDDLE), [255; 3]));
    }
}

#[test]
fn saved_shader_reloads_and_a_broken_one_leaves_the_last_good() {
    let (mut session, folder) = (Session::new(1), TempDir::new().unwrap());
    session.viewer.watch_shaders(folder.path()).unwrap();
    let path = folder.path().join("lighting.hlsl");
    let (source, shading) = (fs::read_to_string(&path).unwrap(), "shade(surface, pixel)");
    let line = 1 + source.lines().position(|line| line.contains(shading)).unwrap();
    let mut save = |declaration: &str, light: &str| {
        let edited = source
            .replace(shading, light)
            .replace("float3 backdrop", &format!("{declaration} float3 backdrop"));
        fs::write(&path, edited).unwrap();
        (session.await_shaders(), session.look(MIDDLE))
    };

    let (status, green) = save("", "0, 0.5, 0");
    assert!(
        status == ShaderStatus::Reloaded && is_near(green, srgb([0.0, 0.5, 0.0])),
        "{status:?}"
    );
    // One that does not compile, and one that compiles but wants a texture where a buffer is bound.
    let misfit = "Texture2D misfit : register(t7);";
    let faults = [
        ("", "nonsense", format!("lighting.hlsl:{line}")),
        (misfit, "misfit[pixel].rgb", "t7".into()),
    ];
    for (declaration, light, complaint) in faults {
        let (status, color) = save(declaration, light);
        assert!(
            matches!(&status, ShaderStatus::Broken(it) if it.contains(&complaint)),
            "{status:?}"
        );
        assert_eq!(color, green);
    }
    let (status, blue) = save("", "0, 0, 0.5");
    assert!(status == ShaderStatus::Reloaded && is_near(blue, srgb([0.0, 0.0, 0.5])), "{status:?}");
}

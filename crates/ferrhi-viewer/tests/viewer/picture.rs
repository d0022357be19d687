//! Drawing a scene from the front, and looking at its pixels.

use std::sync::LazyLock;

use ferrhi::{Device, DeviceDesc, Format, Texture, TextureDesc};
use ferrhi_viewer::{Renderer, Scene, Show};

use crate::file::File;

pub(crate) type Color = [u8; 3];

pub(crate) const BLACK: Color = [0; 3];
pub(crate) const WHITE: Color = [255; 3];
pub(crate) const RED: Color = [255, 0, 0];
pub(crate) const GREEN: Color = [0, 255, 0];
pub(crate) const BLUE: Color = [0, 0, 255];

/// The camera leaves a margin of 5%, so a square from -1 to 1 has about 40 pixels to a unit. The
/// side is odd, so that no line through the middle runs between pixels.
pub(crate) const SIDE: u32 = 85;
pub(crate) const FORMAT: Format = Format::R8G8B8A8Unorm;

/// The middle of each texel of a 2x2 texture on the square.
pub(crate) const QUARTERS: [[f32; 2]; 4] = [[-0.5, 0.5], [0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]];

pub(crate) static DEVICE: LazyLock<Device> =
    LazyLock::new(|| Device::new(DeviceDesc::new().validation(true)).unwrap());

pub(crate) fn target(format: Format, [width, height]: [u32; 2]) -> Texture {
    DEVICE.create_texture(TextureDesc::target(format, width, height)).unwrap()
}

pub(crate) fn from_the_front(scene: Scene) -> Renderer {
    let mut renderer = Renderer::new(&DEVICE, scene, FORMAT).unwrap();
    renderer.camera.frame_from(0.0, 0.0);
    renderer
}

impl File {
    pub(crate) fn renderer(&self) -> Renderer {
        from_the_front(self.open().unwrap())
    }

    pub(crate) fn show(&self, show: Show) -> Picture {
        Picture::of(&mut self.renderer(), show)
    }
}

#[derive(PartialEq)]
pub(crate) struct Picture {
    pub(crate) pixels: Vec<Color>,
    size: [u32; 2],
}

impl Picture {
    pub(crate) fn of(renderer: &mut Renderer, show: Show) -> Self {
        let target = target(FORMAT, [SIDE; 2]);
        renderer.settings.show = show;
        renderer.draw_complete(&target).unwrap();
        Self::read(&target)
    }

    pub(crate) fn read(target: &Texture) -> Self {
        let pixels = DEVICE.read_texture::<[u8; 4]>(target).unwrap();
        assert_eq!(DEVICE.take_validation_errors(), [""; 0]);
        let pixels = pixels.into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect();
        Self { pixels, size: target.extent() }
    }

    pub(crate) fn pixel(&self, [x, y]: [u32; 2]) -> Color {
        self.pixels[(y * self.size[0] + x) as usize]
    }

    /// At a point of the square's plane.
    pub(crate) fn at(&self, [x, y]: [f32; 2]) -> Color {
        self.pixel([x, -y].map(|it| ((0.5 + it / 2.1) * SIDE as f32) as u32))
    }

    /// Whether anything is drawn within a pixel of a point.
    pub(crate) fn is_marked(&self, [x, y]: [f32; 2]) -> bool {
        let steps = [-0.025, 0.0, 0.025];
        steps.iter().any(|across| steps.iter().any(|up| self.at([x + across, y + up]) != BLACK))
    }

    #[track_caller]
    pub(crate) fn expect(&self, point: [f32; 2], expected: Color) {
        let found = self.at(point);
        assert!(is_near(found, expected), "{point:?} is {found:?}, not {expected:?}");
    }

    #[track_caller]
    pub(crate) fn expect_quarters(&self, expected: [Color; 4]) {
        for (point, color) in QUARTERS.into_iter().zip(expected) {
            self.expect(point, color);
        }
    }
}

pub(crate) fn is_near(one: Color, other: Color) -> bool {
    (0..3).all(|channel| one[channel].abs_diff(other[channel]) <= 2)
}

/// The sRGB codes of linear light.
pub(crate) fn srgb(light: [f32; 3]) -> Color {
    let curve =
        |it: f32| if it < 0.003_130_8 { 12.92 * it } else { 1.055 * it.powf(1.0 / 2.4) - 0.055 };
    light.map(|it| (255.0 * curve(it)).round() as u8)
}

/// How [`Show::Normal`] shows a unit vector.
pub(crate) fn normal(vector: [f32; 3]) -> Color {
    vector.map(|it| (127.5 * it + 127.5).round() as u8)
}

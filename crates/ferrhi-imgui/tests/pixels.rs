//! The renderer's pixels, on the device that `FERRHI_BACKEND` names or else the default one.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ferrhi::{ColorSpace, Device, DeviceDesc, Format, Queue, Result, TextureDesc};
use ferrhi_imgui::Renderer;
use ferrhi_imgui::imgui::{Context, DrawListMut, OwnedTextureData, TextureFormat, TextureRef};

type Pixel = [u8; 4];

const SIDE: usize = 160;
const BLACK: Pixel = [0, 0, 0, 255];
const RED: Pixel = [255, 0, 0, 255];
const GREEN: Pixel = [0, 255, 0, 255];
const BLUE: Pixel = [0, 0, 255, 255];
const GREY: Pixel = [128, 128, 128, 255];
const WHITE: Pixel = [255; 4];

struct Canvas {
    device: Device,
    renderer: Renderer,
    context: Context,
    format: Format,
    _turn: MutexGuard<'static, ()>,
}

impl Canvas {
    fn new(scale: f32) -> Self {
        // A process has one current Dear ImGui context.
        static TURNS: Mutex<()> = Mutex::new(());
        let _turn = TURNS.lock().unwrap_or_else(PoisonError::into_inner);
        let device = Device::new(DeviceDesc::new().validation(true)).unwrap();
        let mut context = Context::create();
        context.set_ini_filename(None::<&str>).unwrap();
        context.io_mut().set_display_size([SIDE as f32 / scale; 2]);
        context.io_mut().set_display_framebuffer_scale([scale; 2]);
        let renderer = Renderer::new(&device, &mut context).unwrap();
        Self { device, renderer, context, format: Format::R8G8B8A8Unorm, _turn }
    }

    /// One frame, over black.
    fn draw(&mut self, paint: impl FnOnce(&DrawListMut)) -> Result<Vec<Pixel>> {
        paint(&self.context.frame().get_background_draw_list());
        let desc = TextureDesc::target(self.format, SIDE as u32, SIDE as u32);
        let target = self.device.create_texture(desc)?;
        let mut list = self.device.begin(Queue::Graphics)?;
        list.render_pass(&[target.cleared([0.0, 0.0, 0.0, 1.0])], |_| {});
        self.renderer.draw(&mut self.context, &mut list, &target)?;
        self.device.submit([list])?;
        let pixels = self.device.read_texture(&target)?;
        assert_eq!(self.device.take_validation_errors(), [""; 0]);
        Ok(pixels)
    }

    /// The texture's four texels, as squares of 80 pixels.
    fn quarters<'a>(&mut self, texture: impl Into<TextureRef<'a>>) -> Result<Vec<Pixel>> {
        self.draw(|list| {
            list.set_sampler_nearest();
            list.add_image(texture, [0.0; 2], [SIDE as f32; 2], [0.0; 2], [1.0; 2], [1.0; 4]);
        })
    }
}

fn fill(list: &DrawListMut, from: [f32; 2], to: [f32; 2], color: Pixel) {
    list.add_rect(from, to, color.map(|it| f32::from(it) / 255.0)).filled(true).build();
}

#[track_caller]
fn expect(pixels: &[Pixel], tolerance: u8, expected: impl Fn(usize, usize) -> Pixel) {
    for (index, pixel) in pixels.iter().enumerate() {
        let (x, y) = (index % SIDE, index / SIDE);
        let wanted = expected(x, y);
        let is_near = (0..4).all(|at| pixel[at].abs_diff(wanted[at]) <= tolerance);
        assert!(is_near, "({x}, {y}) is {pixel:?}, not {wanted:?}");
    }
}

#[test]
fn user_texture_is_upright_and_keeps_its_values_in_either_encoding() {
    let mut canvas = Canvas::new(1.0);
    let texels = [RED, GREEN, BLUE, GREY];
    for format in [Format::R8G8B8A8Unorm, Format::R8G8B8A8UnormSrgb] {
        let texture = canvas.device.create_texture_with(TextureDesc::d2(format, 2, 2), &texels);
        let id = canvas.renderer.add_texture(&texture.unwrap());
        for target in [Format::R8G8B8A8Unorm, Format::R8G8B8A8UnormSrgb] {
            canvas.format = target;
            expect(&canvas.quarters(id).unwrap(), 1, |x, y| texels[y / 80 * 2 + x / 80]);
        }
    }
}

#[test]
fn removed_texture_is_an_error_and_the_next_frame_draws() {
    let mut canvas = Canvas::new(1.0);
    let texture = canvas.device.create_texture(TextureDesc::d2(Format::R8G8B8A8Unorm, 2, 2));
    let id = canvas.renderer.add_texture(&texture.unwrap());
    assert!(canvas.renderer.remove_texture(id).is_some());
    let error = canvas.quarters(id).unwrap_err().to_string();
    assert!(error.contains("add_texture"), "{error}");
    expect(&canvas.draw(|_| {}).unwrap(), 0, |_, _| BLACK);
}

#[test]
fn managed_alpha_texture_is_white_and_blends() {
    let mut canvas = Canvas::new(1.0);
    let alphas = OwnedTextureData::from_pixels(TextureFormat::Alpha8, 2, 2, &[255, 0, 128, 255]);
    let id = canvas.context.register_texture(alphas.unwrap());
    let blended = [WHITE, BLACK, GREY, WHITE];
    expect(&canvas.quarters(id).unwrap(), 1, |x, y| blended[y / 80 * 2 + x / 80]);
}

#[test]
fn clipping_and_geometry_follow_the_framebuffer_scale() {
    for scale in [1.0, 1.5, 2.0] {
        let pixels = Canvas::new(scale).draw(|list| {
            let flood = |color| fill(list, [-500.0; 2], [500.0; 2], color);
            list.with_clip_rect([10.0, 20.0], [30.0, 50.0], || flood(RED));
            list.with_clip_rect([-40.0, 60.0], [4.0, 900.0], || flood(GREEN));
            list.with_clip_rect([200.0, 0.0], [300.0, 50.0], || flood(WHITE));
            fill(list, [40.0, 2.0], [44.0, 8.0], BLUE);
        });
        expect(&pixels.unwrap(), 0, |x, y| {
            match ((x as f32 / scale) as u32, (y as f32 / scale) as u32) {
                (10..30, 20..50) => RED,
                (..4, 60..) => GREEN,
                (40..44, 2..8) => BLUE,
                _ => BLACK,
            }
        });
    }
}

#[test]
fn draw_list_of_102400_vertices_draws_each_rectangle_in_its_place() {
    let color = |x: usize, y: usize| [x as u8, y as u8, 200, 255];
    let mut canvas = Canvas::new(1.0);
    canvas.draw(|list| fill(list, [0.0; 2], [1.0; 2], RED)).unwrap();
    let pixels = canvas.draw(|list| {
        for (x, y) in (0..SIDE * SIDE).map(|index| (index % SIDE, index / SIDE)) {
            let corner = [x as f32, y as f32];
            fill(list, corner, corner.map(|it| it + 1.0), color(x, y));
        }
    });
    assert!(canvas.context.io().metrics_render_vertices() >= 102_400);
    expect(&pixels.unwrap(), 0, color);
}

/// Glyphs are drawn into the atlas when first used, so the second frame updates the texture.
#[test]
fn glyph_added_later_appears_and_has_four_times_the_ink_at_twice_the_scale() {
    let ink = |scale| {
        let mut canvas = Canvas::new(scale);
        canvas.draw(|list| list.add_text([4.0; 2], [1.0; 4], ".")).unwrap();
        let pixels = canvas.draw(|list| list.add_text([4.0; 2], [1.0; 4], "HMW")).unwrap();
        pixels.iter().map(|pixel| f32::from(pixel[0]) / 255.0).sum::<f32>()
    };
    let (normal, dense) = (ink(1.0), ink(2.0));
    // Three glyphs have cells of about 7x13 pixels, and fill a fifth of them or so.
    assert!((30.0..120.0).contains(&normal), "{normal}");
    // They are rasterised anew at each scale, so their edges differ a little.
    assert!((3.4..4.6).contains(&(dense / normal)), "{dense} against {normal}");
}

#[test]
fn white_has_its_nits_in_hdr() {
    let mut canvas = Canvas::new(1.0);
    let mut white = |color_space: ColorSpace, nits| {
        canvas.format = color_space.formats()[0];
        canvas.renderer.set_color_space(color_space, nits);
        let pixels = canvas.draw(|list| fill(list, [0.0; 2], [8.0; 2], WHITE)).unwrap();
        u32::from_le_bytes(pixels[0])
    };
    // 100 nits are 0.508 on the PQ curve, and 160 are 2.0 in scRGB: the half float 0x4000.
    assert!((white(ColorSpace::Hdr10, 100.0) & 0x3ff).abs_diff(520) <= 1);
    assert!((white(ColorSpace::ExtendedLinear, 160.0) & 0xffff).abs_diff(0x4000) <= 1);
}

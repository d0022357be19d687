//! The built-in scene: a copper knot, balls and glass on a tiled stage, ringed with lamps.

use std::f32::consts::{FRAC_PI_2, TAU};

use ferrhi::{Format, TextureDesc};
use ferrhi_texture::Image;
use glam::{Affine2, Mat4, Quat, Vec2, Vec3, Vec3Swizzles, Vec4, vec3};

use super::{Alpha, Bounds, Light, Map, Material, Mesh, Object, Picture, Role, Scene, Sun};

const LAMPS: u32 = 48;

/// Each ball's place on the stage and radius, its colour, and how metallic and rough it is.
const BALLS: [([f32; 3], [f32; 3], f32, f32); 6] = [
    ([-0.50, 0.16, 0.15], [0.95, 0.95, 0.96], 1.0, 0.08),
    ([-0.27, 0.50, 0.10], [1.00, 0.76, 0.33], 1.0, 0.32),
    ([0.02, 0.62, 0.075], [0.60, 0.02, 0.02], 0.0, 0.18),
    ([0.27, 0.60, 0.055], [0.80, 0.78, 0.72], 0.0, 0.70),
    ([-0.57, 0.43, 0.07], [0.02, 0.16, 0.50], 0.0, 0.25),
    ([0.26, -0.56, 0.12], [0.56, 0.57, 0.58], 1.0, 0.45),
];

const PLINTH: f32 = 0.2;

impl Scene {
    /// A scene that needs no file, and uses every pass of the renderer.
    pub fn showcase() -> Self {
        let mut scene = Self {
            sun: Sun { towards: vec3(-0.74, 0.62, 0.16).normalize(), color: vec3(3.9, 3.2, 2.4) },
            ambient: 0.45,
            focus: Some(Bounds { min: vec3(-0.6, -0.22, -0.6), max: vec3(0.6, 0.5, 0.6) }),
            ..Self::empty()
        };
        scene.add_stage();
        scene.add_knot();
        scene.add_glass();
        scene.add_lamps();
        let sphere = scene.add_sphere(20);
        for ([x, z, radius], color, metallic, roughness) in BALLS {
            let transform = placed(vec3(x, radius, z), Quat::IDENTITY, radius);
            scene.add(&sphere, plain(color, metallic, roughness), transform);
        }
        scene
    }

    fn add(&mut self, mesh: &Mesh, material: Material, transform: Mat4) {
        self.objects.push(Object { mesh: mesh.clone(), material: self.materials.len(), transform });
        self.materials.push(material);
    }

    /// A map whose texels `paint` gives, from coordinates of -1 to 1.
    fn paint(&mut self, name: &str, side: u32, paint: fn(Vec2) -> Vec4) -> Map {
        let texel = move |index: u32| {
            let place = Vec2::new((index % side) as f32, (index / side) as f32) + 0.5;
            (255.0 * paint(2.0 * place / side as f32 - 1.0) + 0.5).to_array().map(|it| it as u8)
        };
        let load = move || {
            let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, side, side);
            Image::new(desc, (0..side * side).flat_map(texel).collect())
        };
        self.pictures.push(Picture { name: name.into(), load: Box::new(load) });
        Map::of(self.pictures.len() - 1)
    }

    fn add_stage(&mut self) {
        let mut tiles = plain([0.16, 0.18, 0.24], 0.0, 0.28);
        let checks = self.paint("tiles", 128, |at| {
            let is_light = (at.x < 0.0) == (at.y < 0.0);
            Vec3::splat(if is_light { 1.0 } else { 0.62 }).extend(1.0)
        });
        let bevels = self.paint("bevels", 128, |at| {
            let within = 2.0 * at.rem_euclid(Vec2::ONE) - 1.0;
            let tilt = 0.3 * within.signum() * (10.0 * within.abs() - 9.0).max(Vec2::ZERO);
            (0.5 * vec3(tilt.x, -tilt.y, 1.0).normalize() + 0.5).extend(1.0)
        });
        let contact = self.paint("contact shadows", 128, |at| Vec4::splat(open_sky(at)));
        let transform = Affine2::from_scale(Vec2::splat(5.0));
        tiles.maps[Role::Color as usize] = Some(Map { transform, ..checks });
        tiles.maps[Role::Normal as usize] = Some(Map { transform, ..bevels });
        tiles.maps[Role::Occlusion as usize] = Some(Map { uv_set: 1, ..contact });
        let floor = self.add_lathed(96, &[[0.0, 0.0], [1.0, 0.0]]);
        self.add(&floor, tiles, Mat4::IDENTITY);

        let rim =
            [[0.99, 0.0], [1.0, 0.012], [1.03, 0.012], [1.04, 0.0], [1.04, -0.05], [0.0, -0.05]];
        let rim = self.add_lathed(96, &rim);
        self.add(&rim, plain([0.22, 0.22, 0.24], 1.0, 0.35), Mat4::IDENTITY);
        let plinth = [[0.0, 0.07], [PLINTH - 0.012, 0.07], [PLINTH, 0.058], [PLINTH, 0.0]];
        let plinth = self.add_lathed(48, &plinth);
        self.add(&plinth, plain([0.55, 0.54, 0.52], 0.0, 0.45), Mat4::IDENTITY);
    }

    fn add_knot(&mut self) {
        let trefoil = |angle: f32| {
            let (lift, swell) = (3.0 * angle).sin_cos();
            (Vec2::from_angle(2.0 * angle + FRAC_PI_2) * (2.0 + swell)).extend(1.1 * lift)
        };
        let knot = self.add_tube([180, 20], 0.56, trefoil);
        let transform = placed(
            vec3(0.0, 0.395, 0.0),
            Quat::from_rotation_y(0.42) * Quat::from_rotation_x(-0.2),
            0.11,
        );
        self.add(&knot, plain([0.97, 0.48, 0.26], 1.0, 0.22), transform);
    }

    /// Three discs that cut through one another, which no order of draws could blend.
    fn add_glass(&mut self) {
        let disc = self.add_lathed(48, &[[0.0, 0.0], [1.0, 0.0]]);
        let ring = self.add_tube([48, 8], 0.03, |angle| Vec2::from_angle(angle).extend(0.0));
        let colors = [[0.0, 0.7, 1.0], [1.0, 0.1, 0.45], [1.0, 0.7, 0.05]];
        for (index, color) in colors.into_iter().enumerate() {
            let turn = Quat::from_rotation_y(index as f32 * TAU / 6.0 + 0.36);
            let transform = placed(vec3(0.58, 0.185, 0.1), turn, 0.18);
            let glass = Material {
                color: Vec3::from(color).extend(0.4).into(),
                emission: 0.5 * Vec3::from(color),
                alpha: Alpha::Blend,
                is_double_sided: true,
                ..plain(color, 0.0, 0.1)
            };
            self.add(&disc, glass, transform * Mat4::from_rotation_x(FRAC_PI_2));
            self.add(&ring, plain([0.9, 0.9, 0.9], 1.0, 0.3), transform);
        }
    }

    fn add_lamps(&mut self) {
        let bulb = self.add_sphere(6);
        let post = self.add_lathed(8, &[[0.003, 0.0], [0.004, -0.036], [0.012, -0.045]]);
        for index in 0..LAMPS {
            let share = index as f32 / LAMPS as f32;
            let position = Quat::from_rotation_y(TAU * share) * vec3(0.0, 0.045, 0.92);
            let color = Light::hue(share);
            self.lights.push(Light::point(position, 0.03 * color, 0.3));
            let lit =
                Material { emission: 12.0 * color, is_unlit: true, ..plain([0.0; 3], 0.0, 1.0) };
            self.add(&bulb, lit, placed(position, Quat::IDENTITY, 0.012));
            self.add(&post, plain([0.1; 3], 1.0, 0.4), Mat4::from_translation(position));
        }
    }
}

fn plain(color: [f32; 3], metallic: f32, roughness: f32) -> Material {
    Material {
        color: Vec3::from(color).extend(1.0).into(),
        metallic,
        roughness,
        ..Material::default()
    }
}

fn placed(position: Vec3, rotation: Quat, scale: f32) -> Mat4 {
    Mat4::from_scale_rotation_translation(Vec3::splat(scale), rotation, position)
}

/// The share of the sky that a point of the floor sees, past the plinth and the balls.
fn open_sky(at: Vec2) -> f32 {
    let past_ball = |[x, z, radius]: [f32; 3]| {
        1.0 - (radius / vec3(x, radius, z).distance(at.extend(0.0).xzy())).powi(3)
    };
    let past_plinth = 1.0 - 0.7 * (-12.0 * (at.length() - PLINTH).max(0.0)).exp();
    past_plinth * BALLS.iter().map(|ball| past_ball(ball.0)).product::<f32>()
}

//! Boxes along the axes.

use glam::{BVec3, Mat4, Vec3};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Bounds {
    /// Of no points, it is the origin.
    pub(crate) fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let boxes = points.into_iter().map(|point| Self { min: point, max: point });
        boxes
            .reduce(|a, b| Self { min: a.min.min(b.min), max: a.max.max(b.max) })
            .unwrap_or_default()
    }

    pub(crate) fn center(self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// Half its diagonal, or 1 if it is as good as a point.
    pub(crate) fn radius(self) -> f32 {
        Some(self.min.distance(self.max) / 2.0).filter(|&it| it > 1e-15).unwrap_or(1.0)
    }

    pub(crate) fn corners(self) -> [Vec3; 8] {
        let high = |bits: usize| BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
        std::array::from_fn(|bits| Vec3::select(high(bits), self.max, self.min))
    }

    pub(crate) fn transformed(self, transform: Mat4) -> Self {
        Self::around(self.corners().map(|corner| transform.transform_point3(corner)))
    }
}

//! The work that every contestant does, and the pixel that must come of it.
//!
//! Each draw adds a small whole number to the one `f32` of a 1x1 target. The number depends on
//! everything that the draw binds, so a bind that is left out or mixed up changes the sum.

/// Textures in a material.
pub(crate) const TEXTURES: usize = 7;

/// Bytes from one draw's constants to the next.
pub(crate) const CONSTANT_STRIDE: usize = 256;

/// Bytes in one draw's constants.
pub(crate) const CONSTANT_SIZE: usize = 16;

/// What is done for each draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Workload {
    /// A new offset into one constant buffer, then a draw.
    Constants,
    /// The object's own set of textures, two vertex buffers and index buffer, then a draw.
    Materials,
    /// As `Materials`, with the textures bound one by one.
    Slots,
    /// The [`Indices`] of the object's textures as push constants, then a draw.
    Bindless,
    /// `Materials`, recorded beforehand and replayed.
    Bundle,
}

impl Workload {
    pub(crate) const ALL: [Self; 5] =
        [Self::Constants, Self::Materials, Self::Slots, Self::Bindless, Self::Bundle];

    /// Those that every backend's hand-written calls have.
    pub(crate) const BASIC: &[Self] = &[Self::Constants, Self::Materials];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Constants => "constants",
            Self::Materials => "materials",
            Self::Slots => "slots",
            Self::Bindless => "bindless",
            Self::Bundle => "bundle",
        }
    }

    /// Whether it draws the objects' meshes, or else three vertices from no buffer.
    pub(crate) fn has_meshes(self) -> bool {
        !matches!(self, Self::Constants | Self::Bindless)
    }
}

/// The push constants of [`Workload::Bindless`].
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Indices {
    pub(crate) textures: [u32; TEXTURES],
    pub(crate) weight: f32,
}

/// The contents of one object's resources.
pub(crate) struct Object {
    /// The one `R32Float` texel of each texture.
    pub(crate) texels: [f32; TEXTURES],
    /// The first vertex stream. The three vertices that `indices` leaves out cover nothing.
    pub(crate) positions: [[f32; 2]; 6],
    /// The second vertex stream: the same weight for each vertex.
    pub(crate) weights: [f32; 6],
    pub(crate) indices: [u32; 3],
}

pub(crate) struct Scene {
    /// In the order in which their resources are created.
    pub(crate) objects: Vec<Object>,
    /// The one constant buffer: an `f32` every [`CONSTANT_STRIDE`] bytes, for each object.
    pub(crate) constants: Vec<f32>,
    /// The index of the object of each draw.
    order: Vec<usize>,
}

impl Scene {
    pub(crate) fn new(objects: usize) -> Self {
        let mut dice = fastrand::Rng::with_seed(1);
        let mut below = |bound: usize| dice.usize(..bound);
        let mut scene = Self {
            objects: Vec::new(),
            constants: vec![0.0; objects * CONSTANT_STRIDE / 4],
            order: (0..objects).collect(),
        };
        for index in 0..objects {
            let first = 3 * below(2);
            let mut positions = [[0.0; 2]; 6];
            positions[first..first + 3].copy_from_slice(&[[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]]);
            scene.objects.push(Object {
                texels: std::array::from_fn(|_| (1 + below(4)) as f32),
                positions,
                weights: [(1 + below(4)) as f32; 6],
                indices: [0, 1, 2].map(|corner| first as u32 + corner),
            });
            scene.constants[index * CONSTANT_STRIDE / 4] = (1 + below(100)) as f32;
            scene.order.swap(index, below(index + 1));
        }
        scene
    }

    /// Puts one item for each of the objects into the order in which they are drawn.
    pub(crate) fn shuffle<T>(&self, items: Vec<T>) -> Vec<T> {
        let mut items: Vec<_> = items.into_iter().map(Some).collect();
        self.order.iter().filter_map(|&index| items[index].take()).collect()
    }

    /// The pixel that one pass over the objects leaves. It is exact while it is below 2^24.
    pub(crate) fn pixel(&self, workload: Workload) -> f32 {
        match workload {
            Workload::Constants => self.constants.iter().step_by(CONSTANT_STRIDE / 4).sum(),
            _ => {
                (self.objects.iter()).map(|it| it.weights[0] * it.texels.iter().sum::<f32>()).sum()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffling_keeps_every_item_and_moves_most() {
        let mut items = Scene::new(100).shuffle((0..100).collect());
        assert!(items.iter().enumerate().filter(|&(at, &item)| at == item).count() < 10);
        items.sort_unstable();
        assert_eq!(items, (0..100).collect::<Vec<_>>());
    }
}

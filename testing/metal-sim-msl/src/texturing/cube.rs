//! The faces of a cube texture.

/// For each face, the axis and sign that give its s, its t and its normal.
const FACES: [[(usize, f32); 3]; 6] = [
    [(2, -1.0), (1, -1.0), (0, 1.0)],
    [(2, 1.0), (1, -1.0), (0, -1.0)],
    [(0, 1.0), (2, 1.0), (1, 1.0)],
    [(0, 1.0), (2, -1.0), (1, -1.0)],
    [(0, 1.0), (1, -1.0), (2, 1.0)],
    [(0, -1.0), (1, -1.0), (2, -1.0)],
];

fn in_face(face: u32, vector: [f32; 3]) -> [f32; 3] {
    FACES[face as usize].map(|(axis, sign)| vector[axis] * sign)
}

/// The face that a direction points at, and the place on it from 0 to 1.
pub(super) fn project(direction: [f32; 3]) -> (u32, [f32; 3]) {
    let [x, y, z] = direction.map(f32::abs);
    let axis = if z >= x && z >= y { 2 } else { usize::from(y >= x) };
    let face = axis as u32 * 2 + u32::from(direction[axis] < 0.0);
    let [s, t, major] = in_face(face, direction);
    (face, [0.5 * s / major + 0.5, 0.5 * t / major + 0.5, 0.0])
}

/// How the place on a face changes as the direction changes by `gradient`.
pub(super) fn project_gradient(face: u32, direction: [f32; 3], gradient: [f32; 3]) -> [f32; 3] {
    let ([s, t, major], [ds, dt, d_major]) = (in_face(face, direction), in_face(face, gradient));
    let quotient =
        |value: f32, change: f32| 0.5 * (change * major - value * d_major) / (major * major);
    [quotient(s, ds), quotient(t, dt), 0.0]
}

/// The face and texel that lie one step beyond an edge of `face`.
pub(super) fn across_edge(face: u32, texel: [i64; 2], size: u32) -> (u32, [u32; 3]) {
    let size = size as f32;
    let [s, t] = texel.map(|index| (2.0 * index as f32 + 1.0) / size - 1.0);
    // Folding the texel down over the edge keeps it in its row or column.
    let depth = 2.0 - s.abs().max(t.abs());
    let mut direction = [0.0; 3];
    for ((axis, sign), value) in
        FACES[face as usize].into_iter().zip([s.clamp(-1.0, 1.0), t.clamp(-1.0, 1.0), depth])
    {
        direction[axis] = value * sign;
    }
    let (face, place) = project(direction);
    (face, place.map(|along| (along * size).min(size - 1.0) as u32))
}

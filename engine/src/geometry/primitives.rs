//! The built-in shapes: centred on the origin, with their axis along Y.

use glam::{DVec2, DVec3};
use smallvec::{SmallVec, smallvec};

use super::MeshData;
use crate::transform::sin_cos;

/// A built-in shape, centred on its node and standing along Y. The fields are those of the format.
///
/// `T` is the type of a dimension, which is `f64` wherever a program meets one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Primitive<T = f64> {
    Box {
        size: [T; 3],
    },
    /// In XZ, facing up.
    Plane {
        size: [T; 2],
    },
    Sphere {
        radius: T,
    },
    Cylinder {
        radius: T,
        height: T,
    },
    Cone {
        radius: T,
        height: T,
    },
    /// The height is from tip to tip.
    Capsule {
        radius: T,
        height: T,
    },
    /// The radii of the centre line and of the tube.
    Torus {
        radius: T,
        tube: T,
    },
}

impl<T> Primitive<T> {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Box { .. } => "Box",
            Self::Plane { .. } => "Plane",
            Self::Sphere { .. } => "Sphere",
            Self::Cylinder { .. } => "Cylinder",
            Self::Cone { .. } => "Cone",
            Self::Capsule { .. } => "Capsule",
            Self::Torus { .. } => "Torus",
        }
    }

    /// Each field's name in the format, and its one, two or three numbers.
    pub(crate) fn fields(&self) -> SmallVec<[(&'static str, &[T]); 2]> {
        let one = std::slice::from_ref;
        match self {
            Self::Box { size } => smallvec![("size", &size[..])],
            Self::Plane { size } => smallvec![("size", &size[..])],
            Self::Sphere { radius } => smallvec![("radius", one(radius))],
            Self::Cylinder { radius, height } | Self::Cone { radius, height } | Self::Capsule { radius, height } => {
                smallvec![("radius", one(radius)), ("height", one(height))]
            }
            Self::Torus { radius, tube } => smallvec![("radius", one(radius)), ("tube", one(tube))],
        }
    }

    /// Whether it takes `segments`.
    pub(crate) fn is_round(&self) -> bool {
        match self {
            Self::Box { .. } | Self::Plane { .. } => false,
            Self::Sphere { .. }
            | Self::Cylinder { .. }
            | Self::Cone { .. }
            | Self::Capsule { .. }
            | Self::Torus { .. } => true,
        }
    }

    /// Converts each dimension, in the order of [`fields`](Self::fields).
    pub(crate) fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Primitive<U> {
        match self {
            Self::Box { size } => Primitive::Box { size: size.each_ref().map(f) },
            Self::Plane { size } => Primitive::Plane { size: size.each_ref().map(f) },
            Self::Sphere { radius } => Primitive::Sphere { radius: f(radius) },
            Self::Cylinder { radius, height } => Primitive::Cylinder { radius: f(radius), height: f(height) },
            Self::Cone { radius, height } => Primitive::Cone { radius: f(radius), height: f(height) },
            Self::Capsule { radius, height } => Primitive::Capsule { radius: f(radius), height: f(height) },
            Self::Torus { radius, tube } => Primitive::Torus { radius: f(radius), tube: f(tube) },
        }
    }
}

/// A point of an outline that is turned about Y, as (distance from the axis, height).
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub at: DVec2,
    pub normal: DVec2,
    pub v: f64,
}

impl Primitive {
    pub(crate) const DEFAULT_SEGMENTS: usize = 48;

    /// Each kind, with the dimensions that the format gives it by default.
    pub(crate) const DEFAULTS: [Self; 7] = [
        Self::Box { size: [1.0; 3] },
        Self::Plane { size: [1.0; 2] },
        Self::Sphere { radius: 0.5 },
        Self::Cylinder { radius: 0.5, height: 1.0 },
        Self::Cone { radius: 0.5, height: 1.0 },
        Self::Capsule { radius: 0.25, height: 1.0 },
        Self::Torus { radius: 0.5, tube: 0.125 },
    ];

    /// An upper bound, known before anything is allocated.
    pub(crate) fn triangle_count(self, segments: usize) -> usize {
        let per_segment = match self {
            Self::Box { .. } => return 12,
            Self::Plane { .. } => return 2,
            Self::Cylinder { .. } => 4,
            Self::Cone { .. } => 2,
            Self::Sphere { .. } | Self::Capsule { .. } | Self::Torus { .. } => quarter(segments).saturating_mul(4),
        };
        per_segment.saturating_mul(segments)
    }

    pub(crate) fn build(self, segments: usize) -> MeshData {
        let mut mesh = MeshData::default();
        let steps = quarter(segments);
        match self {
            Self::Box { size } => {
                use DVec3 as V;
                let sides = [V::Z, V::X, V::NEG_Z, V::NEG_X].map(|normal| (normal, V::Y));
                for (normal, up) in sides.into_iter().chain([(V::Y, V::NEG_Z), (V::NEG_Y, V::Z)]) {
                    add_face(&mut mesh, normal, up, size.into());
                }
            }
            Self::Plane { size: [x, z] } => add_face(&mut mesh, DVec3::Y, DVec3::NEG_Z, DVec3::new(x, 0.0, z)),
            Self::Sphere { radius } => revolve(&mut mesh, &arc(DVec2::ZERO, radius, 0.0, 180.0, 2 * steps), segments),
            Self::Torus { radius, tube } => {
                revolve(&mut mesh, &arc(DVec2::new(radius, 0.0), tube, 0.0, 360.0, (2 * steps).max(4)), segments);
            }
            Self::Cylinder { radius, height } => {
                let [top, bottom] = [0.5, -0.5].map(|side| DVec2::new(radius, side * height));
                add_cap(&mut mesh, top, 1.0, segments);
                add_band(&mut mesh, top, bottom, DVec2::X, segments);
                add_cap(&mut mesh, bottom, -1.0, segments);
            }
            Self::Cone { radius, height } => {
                let (tip, rim) = (DVec2::new(0.0, height / 2.0), DVec2::new(radius, -height / 2.0));
                add_band(&mut mesh, tip, rim, DVec2::new(height, radius).normalize_or(DVec2::Y), segments);
                add_cap(&mut mesh, rim, -1.0, segments);
            }
            Self::Capsule { radius, height } => {
                let centre = DVec2::new(0.0, height / 2.0 - radius);
                let mut outline =
                    [arc(centre, radius, 0.0, 90.0, steps), arc(-centre, radius, 90.0, 180.0, steps)].concat();
                outline.iter_mut().filter(|_| height > 0.0).for_each(|ring| ring.v = 0.5 - ring.at.y / height);
                revolve(&mut mesh, &outline, segments);
            }
        }
        mesh
    }
}

/// The steps in a quarter circle that are about as long as those around.
fn quarter(segments: usize) -> usize {
    segments.div_ceil(4)
}

fn add_face(mesh: &mut MeshData, normal: DVec3, up: DVec3, size: DVec3) {
    let first = mesh.positions.len() as u32;
    for (u, v) in [(0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)] {
        mesh.positions.push((normal * 0.5 + up.cross(normal) * (u - 0.5) + up * (0.5 - v)) * size + 0.0);
        mesh.normals.push(normal.as_vec3());
        mesh.uvs.push([u as f32, v as f32]);
    }
    mesh.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|triangle| triangle.map(|corner| first + corner)));
}

/// Part of a circle, with angles measured from +Y.
fn arc(centre: DVec2, radius: f64, from: f64, to: f64, steps: usize) -> Vec<Ring> {
    let ring = |step: usize| {
        let v = step as f64 / steps as f64;
        let normal = DVec2::from(sin_cos(from + (to - from) * v));
        Ring { at: centre + normal * radius, normal, v }
    };
    (0..=steps).map(ring).collect()
}

fn add_band(mesh: &mut MeshData, from: DVec2, to: DVec2, normal: DVec2, segments: usize) {
    revolve(mesh, &[Ring { at: from, normal, v: 0.0 }, Ring { at: to, normal, v: 1.0 }], segments);
}

/// A disc that faces up or down by the sign of `facing`, with the uvs of a plane.
///
/// It is cut by halving its rim over and over. A fan would have three times the length of edge to draw.
fn add_cap(mesh: &mut MeshData, rim: DVec2, facing: f64, segments: usize) {
    let first = mesh.positions.len();
    for segment in 0..segments {
        let (sin, cos) = sin_cos(360.0 * (segment as f64 / segments as f64) - 180.0);
        mesh.positions.push(DVec3::new(rim.x * sin, rim.y, rim.x * cos) + 0.0);
        mesh.normals.push((DVec3::Y * facing + 0.0).as_vec3());
        mesh.uvs.push([0.5 + sin / 2.0, 0.5 + facing * cos / 2.0].map(|part| part as f32));
    }
    let mut arcs = vec![(0, segments / 2), (segments / 2, segments)];
    while let Some((from, to)) = arcs.pop() {
        if to - from > 1 {
            let middle = from.midpoint(to);
            let corners = if facing > 0.0 { [from, middle, to] } else { [from, to, middle] };
            mesh.triangles.push(corners.map(|corner| (first + corner % segments) as u32));
            arcs.extend([(from, middle), (middle, to)]);
        }
    }
}

/// Turns an outline, listed from the top down its outer side, about Y. The seam is at the back.
pub(super) fn revolve(mesh: &mut MeshData, outline: &[Ring], segments: usize) {
    let first = mesh.positions.len();
    for ring in outline {
        // A point on the axis serves one triangle, and takes the direction of that triangle's middle.
        let lead = if ring.at.x == 0.0 { 0.5 } else { 0.0 };
        for segment in 0..=segments {
            let u = (segment as f64 + lead) / segments as f64;
            let (sin, cos) = sin_cos(360.0 * u - 180.0);
            let turned = |point: DVec2| DVec3::new(point.x * sin, point.y, point.x * cos) + 0.0;
            mesh.positions.push(turned(ring.at));
            mesh.normals.push(turned(ring.normal).as_vec3());
            mesh.uvs.push([u as f32, ring.v as f32]);
        }
    }
    for (row, pair) in outline.windows(2).enumerate() {
        for segment in 0..segments {
            let above = (first + row * (segments + 1) + segment) as u32;
            let below = above + segments as u32 + 1;
            match (pair[0].at.x == 0.0, pair[1].at.x == 0.0) {
                (true, _) => mesh.triangles.push([above, below, below + 1]),
                (_, true) => mesh.triangles.push([above, below, above + 1]),
                _ => mesh.triangles.extend([[above, below, below + 1], [above, below + 1, above + 1]]),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn solids_face_outward_and_enclose_their_volume() {
        let cases = [
            (Primitive::Box { size: [1.0, 2.0, 3.0] }, 6.0),
            (Primitive::Sphere { radius: 2.0 }, 32.0 / 3.0 * PI),
            (Primitive::Cylinder { radius: 2.0, height: 3.0 }, 12.0 * PI),
            (Primitive::Cone { radius: 2.0, height: 3.0 }, 4.0 * PI),
            (Primitive::Capsule { radius: 1.0, height: 5.0 }, (3.0 + 4.0 / 3.0) * PI),
            (Primitive::Torus { radius: 3.0, tube: 1.0 }, 6.0 * PI * PI),
        ];
        for (primitive, expected) in cases {
            let mesh = primitive.build(200);
            assert!(mesh.triangles.len() <= primitive.triangle_count(200));
            let mut volume = 0.0;
            for triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|index| mesh.positions[index as usize]);
                volume += a.dot(b.cross(c)) / 6.0;
                let face = (b - a).cross(c - a).normalize().as_vec3();
                assert!(triangle.iter().all(|&index| mesh.normals[index as usize].dot(face) > 0.99), "{primitive:?}");
            }
            assert!((volume / expected - 1.0).abs() < 1e-3, "{primitive:?} holds {volume}");
        }
    }
}

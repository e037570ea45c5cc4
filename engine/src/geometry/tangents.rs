//! The tangents that a normal map needs: a file's own, or else those of MikkTSpace.

use bevy_mikktspace::{Ops, TangentSpace, generate_tangents};
use glam::{DMat3, DVec3, Vec3, Vec4};

use super::Geometry;

type Tangents = Vec<[[f32; 4]; 3]>;

impl Geometry {
    /// At each corner of each triangle, with the sign of the bitangent.
    pub(crate) fn tangents(&self, for_second_uvs: bool) -> &[[[f32; 4]; 3]] {
        self.tangents[usize::from(for_second_uvs)].get_or_init(|| {
            let topology = &self.topology;
            match &self.rest {
                Some(rest) => self.carried_from(rest, rest.tangents(for_second_uvs)),
                None if topology.tangents.is_empty() => self.generated(for_second_uvs),
                None => topology
                    .triangles
                    .iter()
                    .map(|triangle| triangle.map(|index| topology.tangents[index as usize]))
                    .collect(),
            }
        })
    }

    /// Two edges of a triangle, and its normal at about their length.
    fn frame(&self, triangle: usize) -> DMat3 {
        let [a, b, c] = self.topology.triangles[triangle].map(|index| self.positions[index as usize]);
        let normal = (b - a).cross(c - a);
        DMat3::from_cols(b - a, c - a, normal / normal.length().sqrt())
    }

    /// Tangents move with their triangles, whatever has deformed those.
    fn carried_from(&self, rest: &Self, tangents: &[[[f32; 4]; 3]]) -> Tangents {
        let carry = |(triangle, corners): (usize, &[[f32; 4]; 3])| {
            let now_from_rest = self.frame(triangle) * rest.frame(triangle).try_inverse().unwrap_or(DMat3::ZERO);
            corners.map(|tangent| {
                let moved = (now_from_rest * Vec3::from_slice(&tangent).as_dvec3()).try_normalize();
                moved.map_or(tangent, |moved| moved.as_vec3().extend(tangent[3]).into())
            })
        };
        tangents.iter().enumerate().map(carry).collect()
    }

    fn generated(&self, for_second_uvs: bool) -> Tangents {
        let topology = &self.topology;
        let uvs = if for_second_uvs && !topology.second_uvs.is_empty() { &topology.second_uvs } else { &topology.uvs };
        let tangents = vec![[Vec4::new(1.0, 0.0, 0.0, 1.0).into(); 3]; topology.triangles.len()];
        let mut mesh = MikkMesh { geometry: self, uvs, tangents };
        // Its type of error has no values.
        _ = generate_tangents::<_, Portable>(&mut mesh);
        mesh.tangents
    }
}

struct Portable;

impl Ops for Portable {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acosf(x)
    }
}

struct MikkMesh<'a> {
    geometry: &'a Geometry,
    uvs: &'a [[f32; 2]],
    tangents: Tangents,
}

impl MikkMesh<'_> {
    fn index(&self, face: usize, corner: usize) -> usize {
        self.geometry.topology.triangles[face][corner] as usize
    }
}

impl bevy_mikktspace::Geometry<Portable> for MikkMesh<'_> {
    fn num_faces(&self) -> usize {
        self.tangents.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        (self.geometry.positions[self.index(face, corner)] - self.geometry.anchor()).as_vec3().into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        let flat = || self.geometry.frame(face).z_axis.normalize_or(DVec3::Z).as_vec3();
        self.geometry.normals.get(self.index(face, corner)).copied().unwrap_or_else(flat).into()
    }

    /// Our v runs down a picture, and the bitangent up.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.uvs.get(self.index(face, corner)).map_or([0.0; 2], |&[u, v]| [u, 1.0 - v])
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        if let Some(space) = space {
            self.tangents[face][corner] = space.tangent_encoded();
        }
    }
}

//! Meshes: their primitives, morph targets and skin weights.

use std::sync::Arc;

use glam::{Affine2, DVec2, DVec3, Vec3};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Accessor, Index};

use serde_json::Value;

use super::Importer;
use super::material::UvSets;
use crate::geometry::{Influence, MeshData, MorphTarget, Rigging};
use crate::scene::{Mesh, MeshSource, Part};
use crate::source::Problem;

fn attribute(primitive: &Primitive, semantic: Semantic) -> Option<Index<Accessor>> {
    primitive.attributes.get(&Checked::Valid(semantic)).copied()
}

impl Importer<'_> {
    pub(super) fn mesh(&mut self, index: Index<json::Mesh>) -> Result<Mesh, Problem> {
        if let Some(known) = self.meshes.get(&index.value()) {
            return Ok(known.clone());
        }
        let mesh = self.get("mesh", &self.root.meshes, index)?;
        let mut parts = Vec::new();
        for (place, primitive) in mesh.primitives.iter().enumerate() {
            // The specification says to skip one that has no positions.
            if let Some(positions) = attribute(primitive, Semantic::Positions) {
                parts.push(
                    self.part(primitive, &self.json["meshes"][index.value()]["primitives"][place], positions)
                        .map_err(|problem| problem.context(format_args!("(mesh {index})")))?,
                );
            }
        }
        let label = mesh.name.clone().unwrap_or_else(|| format!("#{index}")).into();
        Ok(self
            .meshes
            .entry(index.value())
            .or_insert(Mesh { label, parts: parts.into(), source: MeshSource::in_model(None) })
            .clone())
    }

    fn vectors(&self, accessor: Option<Index<Accessor>>) -> Result<Vec<Vec3>, Problem> {
        let elements = accessor.map(|accessor| self.elements_or_zero::<3>(accessor)).transpose()?;
        Ok(elements.into_iter().flatten().map(|vector| DVec3::from(vector).as_vec3()).collect())
    }

    fn uvs(&self, primitive: &Primitive, set: u32, transform: Affine2) -> Result<Vec<[f32; 2]>, Problem> {
        let uvs =
            attribute(primitive, Semantic::TexCoords(set)).map(|uvs| self.elements_or_zero::<2>(uvs)).transpose()?;
        Ok(uvs.into_iter().flatten().map(|uv| transform.transform_point2(DVec2::from(uv).as_vec2()).into()).collect())
    }

    fn part(&mut self, primitive: &Primitive, json: &Value, positions: Index<Accessor>) -> Result<Part, Problem> {
        let decompressed = self.decompress_primitive(json)?;
        let mode = if decompressed.is_some() { Mode::Triangles } else { self.valid("primitive mode", primitive.mode)? };
        let material = primitive.material.map(|material| self.material(material)).transpose()?;
        let sets = primitive
            .material
            .map(|material| UvSets::of(&self.json["materials"][material.value()]))
            .unwrap_or_default();
        let mut data = MeshData {
            positions: self.elements::<3>(positions)?.into_iter().map(DVec3::from).collect(),
            normals: self.vectors(attribute(primitive, Semantic::Normals))?,
            ..MeshData::default()
        };
        data.uvs = self.uvs(primitive, sets.first, sets.shared_transform.unwrap_or_default())?;
        data.second_uvs = sets.second.map_or(Ok(Vec::new()), |set| self.uvs(primitive, set, Affine2::IDENTITY))?;
        // The specification has tangents count only with normals. Exporters leave NaN in those of degenerate faces.
        if let Some(tangents) = attribute(primitive, Semantic::Tangents).filter(|_| !data.normals.is_empty()) {
            data.tangents = self
                .elements_or_zero::<4>(tangents)?
                .into_iter()
                .map(|tangent| tangent.map(|part| part as f32))
                .collect();
        }
        if let Some(colors) = attribute(primitive, Semantic::Colors(0)) {
            let (values, width) = self.numbers(colors)?;
            data.colors = values
                .chunks(width)
                .map(|color| [0, 1, 2, 3].map(|k| color.get(k).map_or(1.0, |&part| part as f32)))
                .collect();
        }
        // The default material is opaque.
        data.colors.iter_mut().filter(|_| material.is_none()).for_each(|color| color[3] = 1.0);
        let indices: Vec<u32> = match (decompressed, primitive.indices) {
            (Some(indices), _) => indices,
            (_, Some(indices)) => self.elements::<1>(indices)?.into_iter().map(|[index]| index as u32).collect(),
            _ => (0..data.positions.len() as u32).collect(),
        };
        let targets = primitive.targets.as_ref().map_or(0, Vec::len);
        // Primitives may share one large accessor, so vertices count toward the limit as well.
        self.loading
            .reserve_triangles((indices.len() / 3).max(data.positions.len() / 3 * (1 + targets / 4)), self.whole)?;
        assemble(&mut data, mode, &indices);
        let rigging = self.rigging(primitive, data.positions.len())?.map(Arc::new);
        Ok(Part {
            rigging,
            fallback: Some(self.default_material.clone()),
            ..Part::new(data, material).map_err(|why| self.error(why))?
        })
    }

    fn rigging(&self, primitive: &Primitive, vertices: usize) -> Result<Option<Rigging>, Problem> {
        let mut rigging = Rigging::default();
        for target in primitive.targets.iter().flatten() {
            rigging.targets.push(MorphTarget {
                positions: self.vectors(target.positions)?,
                normals: self.vectors(target.normals)?,
            });
        }
        let pair = |set| attribute(primitive, Semantic::Joints(set)).zip(attribute(primitive, Semantic::Weights(set)));
        let sets = (0..)
            .map_while(pair)
            .map(|(joints, weights)| Ok((self.elements::<4>(joints)?, self.elements::<4>(weights)?)));
        let sets = sets.collect::<Result<Vec<_>, Problem>>()?;
        let morphed = rigging
            .targets
            .iter()
            .flat_map(|target| [target.positions.len(), target.normals.len()])
            .filter(|&length| length > 0);
        if sets
            .iter()
            .flat_map(|(joints, weights)| [joints.len(), weights.len()])
            .chain(morphed)
            .any(|length| length != vertices)
        {
            return Err(self.error(format!(
                "a skin or a morph target does not have one value for each of the {vertices} vertices"
            )));
        }
        for (vertex, (joints, weights)) in (0..vertices).flat_map(|vertex| sets.iter().map(move |set| (vertex, set))) {
            let four = joints[vertex].into_iter().zip(weights[vertex]);
            rigging
                .influences
                .extend(four.map(|(joint, weight)| Influence { joint: joint as u32, weight: weight as f32 }));
        }
        Ok((!rigging.targets.is_empty() || !rigging.influences.is_empty()).then_some(rigging))
    }
}

fn assemble(data: &mut MeshData, mode: Mode, indices: &[u32]) {
    let pairs = || indices.windows(2).map(|pair| [pair[0], pair[1]]);
    match mode {
        Mode::Points => data.segments = indices.iter().map(|&point| [point; 2]).collect(),
        Mode::Lines => data.segments = indices.as_chunks().0.to_vec(),
        Mode::LineStrip => data.segments = pairs().collect(),
        Mode::LineLoop => data.segments = pairs().chain(indices.last().map(|&last| [last, indices[0]])).collect(),
        Mode::Triangles => data.triangles = indices.as_chunks().0.to_vec(),
        Mode::TriangleStrip => {
            data.triangles = (0..)
                .zip(indices.windows(3))
                .map(|(k, three)| [three[0], three[1 + k % 2], three[2 - k % 2]])
                .collect();
        }
        Mode::TriangleFan => data.triangles = pairs().skip(1).map(|[from, to]| [from, to, indices[0]]).collect(),
    }
}

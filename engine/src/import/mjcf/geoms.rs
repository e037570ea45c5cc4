//! Geoms: their shapes, and where those stand.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::super::meshes::convex_hull;
use super::placement::{self, from_z};
use super::settings::Resolved;
use super::{Importer, materials};
use crate::animation::Op;
use crate::geometry::{Geometry, MeshData, Primitive, Traits};
use crate::scene::{Mesh, MeshSource, Part};
use crate::source::{Element, Problem, did_you_mean};
use crate::transform::Kind;

/// Half the side of a plane that has no end.
const ENDLESS: f64 = 100.0;

/// The hull of a mesh that has only vertices takes time as the fourth power of their number.
const MAX_HULL_VERTICES: usize = 100;

/// The `tag` elements among the assets. One with no name goes by that of its file.
pub(super) fn assets<'a>(root: &'a Element, tag: &'a str) -> HashMap<&'a str, &'a Element> {
    let stem = |file: &'a str| std::path::Path::new(file.rsplit('\\').next()?).file_stem()?.to_str();
    let named = |asset: &'a Element| Some((asset.attribute("name").or_else(|| stem(asset.attribute("file")?))?, asset));
    root.all("asset").flat_map(|assets| assets.all(tag)).filter_map(named).collect()
}

impl<'a> Importer<'a> {
    /// The asset that an attribute of `user` names.
    pub(super) fn asset(&self, user: &Element, tag: &str, name: &str) -> Result<Resolved<'a>, Problem> {
        let known = &self.assets[tag];
        let missing =
            || user.error(format!("no {tag} is named `{name}`")).maybe_hint(did_you_mean(name, known.keys().copied()));
        self.classes.resolve(known.get(name).ok_or_else(missing)?, super::Classes::MAIN)
    }

    /// Groups 0 to 2, as MuJoCo shows them; or whatever can collide.
    pub(super) fn shows(&self, geom: &Resolved) -> Result<bool, Problem> {
        Ok(match self.shows_collision {
            true => geom.numbers_or("contype", [1.0])? != [0.0] || geom.numbers_or("conaffinity", [1.0])? != [0.0],
            false => geom.numbers_or("group", [0.0])?[0] <= 2.0,
        })
    }

    pub(super) fn geom(&mut self, geom: &Resolved<'a>) -> Result<(Vec<Op>, Mesh), Problem> {
        let element = geom.element();
        let kind = geom.get("type").unwrap_or("sphere");
        let mut size = geom.numbers_or("size", [0.0; 3])?.map(f64::abs);
        let mut ops = match geom
            .numbers::<6>("fromto")?
            .filter(|_| ["capsule", "cylinder", "box", "ellipsoid"].contains(&kind))
        {
            None => placement::ops(geom, &self.compiler)?,
            Some(ends) => {
                let [from, to] = [0, 3].map(|first| DVec3::from_slice(&ends[first..]));
                let half = from.distance(to) / 2.0;
                size =
                    if matches!(kind, "box" | "ellipsoid") { [size[0], size[0], half] } else { [size[0], half, 0.0] };
                vec![Op::plain(Kind::Translate, from.midpoint(to).to_array()), Op::quat(from_z(from - to))]
            }
        };
        let material = materials::of_geom(self, geom)?;
        let [radius, half, _] = size;
        let primitive = match (kind, geom.get("mesh")) {
            ("plane", _) => return Ok((ops, plane(element, size, &material)?.painted(&material.material, |_| true))),
            (_, Some(name)) => {
                if kind != "mesh" {
                    self.warn(element, format!("a {kind} that is fitted to a mesh is drawn as that mesh"));
                }
                let mesh = self.mesh(&self.asset(element, "mesh", name)?, &mut ops)?;
                return Ok((ops, mesh.painted(&material.material, |_| true)));
            }
            ("sphere", _) => Primitive::Sphere { radius },
            ("ellipsoid", _) => Primitive::Sphere { radius: 1.0 },
            ("box", _) => Primitive::Box { size: size.map(|half| 2.0 * half) },
            ("cylinder", _) => Primitive::Cylinder { radius, height: 2.0 * half },
            ("capsule", _) => Primitive::Capsule { radius, height: 2.0 * (half + radius) },
            _ => return Err(element.error(format!("a geom of type `{kind}` is not drawn"))),
        };
        let needed = match kind {
            "sphere" => 1,
            "cylinder" | "capsule" => 2,
            _ => 3,
        };
        if size[..needed].contains(&0.0) {
            self.warn(element, format!("a {kind} needs {needed} numbers above zero in its `size`"));
        }
        ops.extend((kind == "ellipsoid").then(|| Op::plain(Kind::Scale, size)));
        // Ours run along Y, and MuJoCo's along Z.
        ops.extend(matches!(kind, "cylinder" | "capsule").then(|| Op::rotate_x(90.0)));
        Ok((ops, self.primitives.get(self.loading, primitive, element.span)?.painted(&material.material, |_| true)))
    }

    /// An asset's mesh. The ops that it asks for are added to `ops`.
    fn mesh(&mut self, asset: &Resolved, ops: &mut Vec<Op>) -> Result<Mesh, Problem> {
        let element = asset.element();
        let [w, x, y, z] = asset.numbers_or("refquat", [1.0, 0.0, 0.0, 0.0])?;
        let own = [
            Some(asset.numbers_or("scale", [1.0; 3])?)
                .filter(|scale| *scale != [1.0; 3])
                .map(|scale| Op::plain(Kind::Scale, scale)),
            ([x, y, z] != [0.0; 3]).then(|| Op::quat(DQuat::from_xyzw(-x, -y, -z, w))),
            asset.numbers::<3>("refpos")?.map(|position| Op::plain(Kind::Translate, position.map(|part| -part))),
        ];
        ops.extend(own.into_iter().flatten().map(|op| op.at(element.span)));
        if let Some(name) = element.attribute("file") {
            let file = self.compiler.locate(self.loading, self.path, "meshdir", element, name);
            return self.loading.mesh_and_up(&file, element.span, false).map(|(mesh, _)| mesh);
        }
        let positions: Vec<DVec3> = element
            .values::<f64>(element.required("vertex")?)?
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(DVec3::from)
            .collect();
        let triangles = match element.attribute("face") {
            Some(faces) => element.values::<u32>(faces)?.as_chunks().0.to_vec(),
            None if positions.len() <= MAX_HULL_VERTICES => convex_hull(&positions),
            None => return Err(element.error("a mesh with no faces has more than the limit of 100 vertices")),
        };
        self.loading.reserve_triangles(triangles.len(), element.span)?;
        own_mesh(element, MeshData { positions, triangles, ..MeshData::default() }, Traits::default())
    }
}

fn own_mesh(element: &Element, data: MeshData, traits: Traits) -> Result<Mesh, Problem> {
    let mut geometry = Geometry::new(data).map_err(|why| element.error(why))?;
    geometry.traits = traits;
    let label = element.attribute("name").unwrap_or(&element.tag).into();
    Ok(Mesh { label, parts: Arc::new([Part::of(geometry, None)]), source: MeshSource::in_model(None) })
}

/// In XY, facing +Z. A half side of 0 has no end.
fn plane(element: &Element, size: [f64; 3], look: &materials::Look) -> Result<Mesh, Problem> {
    let half = [0, 1].map(|axis| if size[axis] > 0.0 { size[axis] } else { ENDLESS });
    let repeats = [0, 1]
        .map(|axis| look.repeats[axis] / 2.0 * if look.is_by_length || size[axis] == 0.0 { half[axis] } else { 1.0 });
    let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
    let data = MeshData {
        positions: corners.map(|[x, y]| DVec3::new(x * half[0], y * half[1], 0.0)).into(),
        uvs: corners.map(|[x, y]| [(x * repeats[0] - 0.5) as f32, (-y * repeats[1] - 0.5) as f32]).into(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        ..MeshData::default()
    };
    own_mesh(element, data, Traits { is_backdrop: true, ..Traits::default() })
}

//! A link's visuals: their shapes and materials.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::super::LoadContext;
use super::super::model::ModelNode;
use super::super::package::locate;
use super::super::primitives::Primitives;
use super::{numbers, origin, required_numbers};
use crate::animation::Op;
use crate::geometry::Primitive;
use crate::raster::Maps;
use crate::scene::{Color, Material, MaterialName, MaterialSpec, Mesh, Node};
use crate::source::{Element, ModelOptions, Problem, extension};
use crate::transform::Kind;

pub(super) struct Visuals<'a> {
    urdf: &'a Path,
    /// The materials at the top of the file, which win over any of the same name in a visual.
    at_top: HashMap<&'a str, &'a Element>,
    /// The first of each name in a visual, which other visuals may name too.
    in_visuals: HashMap<&'a str, &'a Element>,
    primitives: Primitives,
}

fn is_definition(material: &&Element) -> bool {
    material.child("color").is_some() || material.child("texture").is_some()
}

/// The first definition of each name.
fn by_name<'a>(materials: impl DoubleEndedIterator<Item = &'a Element>) -> HashMap<&'a str, &'a Element> {
    let named = |material: &'a Element| Some((material.attribute("name").filter(|name| !name.is_empty())?, material));
    materials.filter(is_definition).rev().filter_map(named).collect()
}

impl<'a> Visuals<'a> {
    pub fn new(robot: &'a Element, urdf: &'a Path) -> Self {
        let in_visuals =
            robot.all("link").flat_map(|link| link.all("visual")).flat_map(|visual| visual.all("material"));
        Self {
            urdf,
            at_top: by_name(robot.all("material")),
            in_visuals: by_name(in_visuals),
            primitives: Primitives::default(),
        }
    }

    /// Adds the `number`th visual or collision shape of the link at `link` to `nodes`.
    pub fn add(
        &mut self,
        loading: &mut LoadContext,
        visual: &Element,
        number: usize,
        link: usize,
        nodes: &mut Vec<ModelNode>,
    ) -> Result<(), Problem> {
        let geometry = visual.required_child("geometry")?;
        let shape = geometry.elements().next().ok_or_else(|| geometry.error("<geometry> is empty"))?;
        let mut ops = origin(visual)?;
        let mut mesh = None;
        let mut model = None;
        if shape.tag == "mesh" {
            let scale = numbers::<3>(shape, "scale")
                .or_else(|problem| numbers::<1>(shape, "scale").map(|one| one.map(|[s]| [s; 3])).or(Err(problem)))?;
            ops.extend(
                scale.filter(|scale| *scale != [1.0; 3]).map(|scale| Op::plain(Kind::Scale, scale).at(shape.span)),
            );
            let name = Some(shape.required("filename")?).filter(|name| !name.trim().is_empty());
            let file =
                locate(loading, self.urdf, name.ok_or_else(|| shape.error("this <mesh> names no file"))?, shape.span)?;
            if matches!(extension(&file).as_str(), "gltf" | "glb") {
                // glTF has Y up, and a robot Z.
                ops.push(Op::rotate_x(90.0).at(geometry.span));
                model = Some(loading.model(&file, shape.span, ModelOptions::default(), shape.span)?);
            } else {
                mesh = Some(loading.mesh(&file, shape.span)?);
            }
        } else {
            // Ours run along Y, and URDF's along Z.
            ops.extend(matches!(shape.tag.as_str(), "cylinder" | "capsule").then(|| Op::rotate_x(90.0).at(shape.span)));
            mesh = Some(self.primitives.get(loading, primitive(shape)?, shape.span)?);
        }
        let material = self.material(loading, visual);
        let material = loading.or_left_out(material, visual.span, "its material").flatten();
        // A mesh's own materials win, as in RViz.
        let painted = |mesh: &Mesh| match &material {
            Some(material) if mesh.parts.iter().any(|part| part.material.is_none()) => {
                mesh.painted(material, |part| part.material.is_none())
            }
            _ => mesh.clone(),
        };
        let mesh = mesh.as_ref().map(painted);
        super::slips::check(visual, &mut loading.problems);
        let node = Node {
            mesh,
            span: visual.span,
            element: super::kept(visual, ""),
            ..Node::new(&format!("{}#{number}", visual.tag)).transform(ops)
        };
        nodes.push(ModelNode::new(Some(link), node));
        let first = nodes.len();
        nodes.extend(model.iter().flat_map(|model| &model.nodes).map(|inner| ModelNode {
            parent: Some(inner.parent.map_or(first - 1, |parent| first + parent)),
            node: Arc::new(Node { mesh: inner.node.mesh.as_ref().map(painted), ..Node::clone(&inner.node) }),
            skin: inner.skin.iter().map(|joint| first + joint).collect(),
        }));
        Ok(())
    }

    fn material(&self, loading: &mut LoadContext, visual: &Element) -> Result<Option<Material>, Problem> {
        let Some(written) = visual.child("material") else { return Ok(None) };
        let name = written.attribute("name").unwrap_or_default();
        let own = Some(written).filter(is_definition);
        let Some(material) = self.at_top.get(name).copied().or(own).or(self.in_visuals.get(name).copied()) else {
            loading.problems.add(Problem::warning(written.span, format!("material `{name}` is never given a colour")));
            return Ok(None);
        };
        let rgba = material.child("color").map(|color| rgba(loading, color)).transpose()?.flatten();
        let mut spec = MaterialSpec {
            color: rgba.map(Color::from_srgb),
            name: MaterialName(Some(name.into())),
            ..MaterialSpec::default()
        };
        if let Some(file) =
            material.child("texture").and_then(|texture| texture.find("filename")).filter(|file| !file.value.is_empty())
        {
            let image = locate(loading, self.urdf, &file.value, file.span)
                .and_then(|path| loading.image(&path, file.span, true));
            spec.maps = loading.problems.tolerate(image).map(Maps::of_picture).unwrap_or_default();
        }
        Ok(Some(spec.into()))
    }
}

fn rgba(loading: &mut LoadContext, color: &Element) -> Result<Option<[f64; 4]>, Problem> {
    numbers::<4>(color, "rgba").or_else(|problem| {
        let [red, green, blue] = color.numbers(color.required("rgba")?).or(Err(problem))?;
        loading.problems.add(Problem::warning(color.span, "`rgba` has only three numbers, and is taken as opaque"));
        Ok(Some([red, green, blue, 1.0]))
    })
}

fn primitive(shape: &Element) -> Result<Primitive, Problem> {
    let size = |name| required_numbers::<1>(shape, name).map(|[size]| size.abs());
    Ok(match shape.tag.as_str() {
        "box" => Primitive::Box { size: required_numbers(shape, "size")?.map(f64::abs) },
        "sphere" => Primitive::Sphere { radius: size("radius")? },
        "cylinder" => Primitive::Cylinder { radius: size("radius")?, height: size("length")? },
        // A URDF capsule's length leaves out its caps.
        "capsule" => Primitive::Capsule { radius: size("radius")?, height: size("length")? + 2.0 * size("radius")? },
        other => {
            return Err(shape
                .error(format!("unknown geometry <{other}>"))
                .hint("it may be box, cylinder, sphere, capsule or mesh"));
        }
    })
}

//! A link's visuals: their shapes and materials.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::super::model::ModelNode;
use super::super::{LoadContext, extension};
use super::package::locate;
use super::{numbers, origin, required_numbers};
use crate::animation::Op;
use crate::geometry::Primitive;
use crate::raster::{Maps, Pattern, Texture};
use crate::scene::{Color, Material, MaterialName, MaterialSpec, Mesh, MeshSource, Node, Part, Shape};
use crate::source::{Element, Problem};
use crate::transform::Kind;

pub(super) struct Visuals<'a> {
    urdf: &'a Path,
    /// A material may be defined at the top or in any visual, and named from anywhere.
    definitions: HashMap<&'a str, &'a Element>,
    shapes: HashMap<String, Mesh>,
}

fn is_definition(material: &&Element) -> bool {
    material.child("color").is_some() || material.child("texture").is_some()
}

impl<'a> Visuals<'a> {
    pub fn new(robot: &'a Element, urdf: &'a Path) -> Self {
        let in_visuals =
            robot.all("link").flat_map(|link| link.all("visual")).flat_map(|visual| visual.all("material"));
        let defined = robot.all("material").chain(in_visuals).filter(is_definition);
        // Reversed, so that the first definition is the one that stays.
        let definitions = defined.rev().filter_map(|material| Some((material.attribute("name")?, material))).collect();
        Self { urdf, definitions, shapes: HashMap::new() }
    }

    /// Adds the `number`th visual of the link at `link` to `nodes`.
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
            let file = locate(loading, self.urdf, shape)?;
            match extension(&file).as_str() {
                "gltf" | "glb" => model = Some(loading.model(&file, shape.span, None)?),
                _ => mesh = Some(loading.mesh(&file, shape.span)?),
            }
        } else {
            // Ours run along Y, and URDF's along Z.
            ops.extend(matches!(shape.tag.as_str(), "cylinder" | "capsule").then(|| Op::rotate_x(90.0).at(shape.span)));
            mesh = Some(self.primitive(loading, shape)?);
        }
        if let (Some(mesh), Some(material)) = (&mut mesh, self.material(loading, visual)?) {
            let has_texture = |part: &Part| part.material.as_ref().is_some_and(|own| own.0.maps.any());
            let painted = |part: &Part| {
                if has_texture(part) { part.clone() } else { Part { material: Some(material.clone()), ..part.clone() } }
            };
            let is_all_painted = !mesh.parts.iter().any(has_texture);
            mesh.parts = mesh.parts.iter().map(painted).collect();
            mesh.source = MeshSource::in_model(is_all_painted.then(|| (mesh.source.clone(), material)));
        }
        super::slips::check_angles(visual, &mut loading.problems);
        let node = Node {
            mesh,
            span: visual.span,
            element: super::kept(visual, ""),
            ..Node::new(&format!("visual#{number}")).transform(ops)
        };
        nodes.push(ModelNode::new(Some(link), node));
        let first = nodes.len();
        nodes.extend(model.iter().flat_map(|model| &model.nodes).map(|inner| ModelNode {
            parent: Some(inner.parent.map_or(first - 1, |parent| first + parent)),
            node: inner.node.clone(),
            skin: inner.skin.iter().map(|joint| first + joint).collect(),
        }));
        Ok(())
    }

    fn primitive(&mut self, loading: &mut LoadContext, shape: &Element) -> Result<Mesh, Problem> {
        let size = |name| required_numbers::<1>(shape, name).map(|[size]| size.abs());
        let primitive = match shape.tag.as_str() {
            "box" => Primitive::Box { size: required_numbers(shape, "size")?.map(f64::abs) },
            "sphere" => Primitive::Sphere { radius: size("radius")? },
            "cylinder" => Primitive::Cylinder { radius: size("radius")?, height: size("length")? },
            // A URDF capsule's length leaves out its caps.
            "capsule" => {
                Primitive::Capsule { radius: size("radius")?, height: size("length")? + 2.0 * size("radius")? }
            }
            other => {
                return Err(shape
                    .error(format!("unknown geometry <{other}>"))
                    .hint("it may be box, cylinder, sphere, capsule or mesh"));
            }
        };
        let key = format!("{primitive:?}");
        if !self.shapes.contains_key(&key) {
            loading.reserve_triangles(primitive.triangle_count(Primitive::DEFAULT_SEGMENTS), shape.span)?;
            let mesh = Mesh::of_shape(
                primitive.name(),
                &Shape::Primitive { primitive, segments: Primitive::DEFAULT_SEGMENTS as f64 },
            )
            .map_err(|why| shape.error(why))?;
            self.shapes.insert(key.clone(), mesh);
        }
        Ok(self.shapes[&key].clone())
    }

    fn material(&self, loading: &mut LoadContext, visual: &Element) -> Result<Option<Material>, Problem> {
        let Some(written) = visual.child("material") else { return Ok(None) };
        let name = written.attribute("name").unwrap_or_default();
        let Some(material) = Some(written).filter(is_definition).or_else(|| self.definitions.get(name).copied()) else {
            loading.problems.add(Problem::warning(written.span, format!("material `{name}` is never given a colour")));
            return Ok(None);
        };
        let rgba = material.child("color").map(|color| numbers::<4>(color, "rgba")).transpose()?.flatten();
        let mut spec = MaterialSpec {
            color: rgba.map(Color::from_srgb),
            name: MaterialName(Some(name.into())),
            ..MaterialSpec::default()
        };
        if let Some(texture) = material
            .child("texture")
            .filter(|texture| texture.attribute("filename").is_some_and(|name| !name.is_empty()))
        {
            let image = locate(loading, self.urdf, texture).and_then(|file| loading.image(&file, texture.span, true));
            let pattern = loading.problems.tolerate(image).map(|image| Pattern::Image(Texture::repeating(image)));
            spec.maps = Arc::new(Maps { color: pattern, ..Maps::default() });
        }
        Ok(Some(spec.into()))
    }
}

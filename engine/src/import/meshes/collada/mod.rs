//! COLLADA's geometry and colours. Node transforms and the unit apply; the up axis rotates nothing.

mod faces;
mod material;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::{DAffine3, DVec3};

use super::super::xml;
use super::{File, Pieces, with_nan_as};
use crate::geometry::MeshData;
use crate::limits::MAX_TRIANGLES;
use crate::source::{Element, Problem, decode_text};
use crate::transform::{Axis, Kind, cofactor};

/// `<instance_node>` can multiply without end, or loop.
const MAX_NODES: usize = 1_000_000;

const MAX_CONTROLLERS: usize = 8;

/// Elements by their `id`.
struct Library<'a>(HashMap<&'a str, Vec<&'a Element>>);

impl<'a> Library<'a> {
    /// Exporters reuse one id for a node and its geometry, so the tag counts too.
    fn get(&self, tag: &str, url: &str) -> Option<&'a Element> {
        self.0.get(url.trim_start_matches('#'))?.iter().rfind(|element| element.tag == tag).copied()
    }

    /// The `tag` element that an attribute of `user` points to.
    fn follow(&self, user: &'a Element, attribute: &str, tag: &'a str) -> Result<&'a Element, Problem> {
        let url = user.required(attribute)?;
        self.get(tag, url).ok_or_else(|| user.error(format!("no <{tag}> has the id `{url}`")))
    }
}

/// A geometry's pieces, each with the symbol of its material.
type Shapes<'a> = Vec<(MeshData, Option<&'a str>)>;

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let (number, source) = file.loading.sources.add(file.path, decode_text(bytes));
    let root = &xml::parse(&source.text, number)?;
    if root.tag != "COLLADA" {
        return Err(root.error(format!("a COLLADA file begins with <COLLADA>, not <{}>", root.tag.as_str())));
    }
    let promised = |element: &Element| element.attribute("count").and_then(|count| count.parse::<u64>().ok());
    if let Some(element) = root.descendants().find(|element| promised(element) > Some(bytes.len() as u64)) {
        return Err(element.error("its count is more than the file can hold"));
    }
    let mut library = Library(HashMap::new());
    for (id, element) in root.descendants().filter_map(|element| Some((element.attribute("id")?, element))) {
        library.0.entry(id).or_default().push(element);
    }
    let unit = root.child("asset").and_then(|asset| asset.child("unit"));
    let metres = unit
        .and_then(|unit| Some(unit.numbers::<1>(&unit.attribute("meter")?.replace(',', "."))))
        .transpose()?
        .unwrap_or([1.0]);
    let binned = placements(root, &library, DAffine3::from_scale(DVec3::splat(metres[0])))?;

    if root.descendants().any(|element| element.tag == "channel") {
        file.warn("a COLLADA file's animation is not played; glTF's is");
    }
    let up = root.child("asset").and_then(|asset| asset.child("up_axis"));
    file.up = if up.is_some_and(|up| up.text.trim() == "Z_UP") { Axis::Z } else { Axis::Y };

    let mut shapes: HashMap<_, Shapes> = HashMap::new();
    let mut total = 0;
    for placement @ Placement { geometry, .. } in &binned {
        if let Entry::Vacant(slot) = shapes.entry(geometry.span) {
            let shapes = slot.insert(faces::read(geometry, &library, |symbol| placement.uv_set(symbol, &library))?);
            if let Some(kind) = geometry
                .elements()
                .find(|kind| shapes.is_empty() && ["spline", "brep", "convex_mesh"].contains(&kind.tag.as_str()))
            {
                file.loading
                    .problems
                    .add(Problem::warning(kind.span, format!("a <{}> with no faces is not drawn", kind.tag)));
            }
        }
        total += shapes[&geometry.span]
            .iter()
            .map(|(data, _)| data.triangles.len().max(data.positions.len() / 3))
            .sum::<usize>();
        if total > MAX_TRIANGLES {
            file.loading.reserve_triangles(total, file.whole)?;
        }
    }
    let mut pieces = Vec::new();
    let mut materials = HashMap::new();
    for placement in binned {
        for (data, symbol) in &shapes[&placement.geometry.span] {
            let material = placement.material(*symbol, &library).and_then(|element| {
                materials.entry(element.span).or_insert_with(|| material::read(file, element, &library)).clone()
            });
            pieces.push((transformed(data, &placement.matrix), material));
        }
    }
    Ok(pieces)
}

struct Placement<'a> {
    geometry: &'a Element,
    /// The element that binds its materials.
    instance: &'a Element,
    matrix: DAffine3,
}

impl<'a> Placement<'a> {
    fn binding(&self, symbol: Option<&str>) -> Option<&'a Element> {
        self.instance
            .descendants()
            .find(|element| element.tag == "instance_material" && element.attribute("symbol") == symbol)
    }

    fn material(&self, symbol: Option<&str>, library: &Library<'a>) -> Option<&'a Element> {
        library.get("material", self.binding(symbol).and_then(|binding| binding.attribute("target")).or(symbol)?)
    }

    fn uv_set(&self, symbol: Option<&str>, library: &Library<'a>) -> Option<&'a str> {
        let name = material::uv_name(self.material(symbol, library)?, library);
        self.binding(symbol)?
            .all("bind_vertex_input")
            .find(|input| input.attribute("semantic") == name)?
            .attribute("input_set")
    }
}

/// The geometry under a controller's skin and morphs, in its bind pose and with no target applied.
fn base_of<'a>(mut controller: &'a Element, library: &Library<'a>) -> Result<(&'a Element, DAffine3), Problem> {
    let mut matrix = DAffine3::IDENTITY;
    for _ in 0..MAX_CONTROLLERS {
        let inner = controller.child("morph").map_or_else(|| controller.required_child("skin"), Ok)?;
        matrix *= inner.child("bind_shape_matrix").map(matrix_of).transpose()?.unwrap_or_default();
        let is_geometry = library.get("geometry", inner.required("source")?).is_some();
        match library.get("controller", inner.required("source")?).filter(|_| !is_geometry) {
            Some(next) => controller = next,
            None => return Ok((library.follow(inner, "source", "geometry")?, matrix)),
        }
    }
    Err(controller.error("its controllers name each other in a loop"))
}

fn placements<'a>(root: &'a Element, library: &Library<'a>, unit: DAffine3) -> Result<Vec<Placement<'a>>, Problem> {
    let chosen = root.child("scene").and_then(|scene| scene.child("instance_visual_scene")?.attribute("url"));
    let first = || root.descendants().find(|element| element.tag == "visual_scene");
    let Some(scene) = chosen.and_then(|url| library.get("visual_scene", url)).or_else(first) else {
        let geometries = root.descendants().filter(|element| element.tag == "geometry");
        return Ok(geometries.map(|geometry| Placement { geometry, instance: geometry, matrix: unit }).collect());
    };
    let mut binned = Vec::new();
    let mut waiting = vec![(scene, unit)];
    let mut visited = 0;
    while let Some((node, mut matrix)) = waiting.pop() {
        for step in node.elements() {
            matrix *= step_matrix(step)?;
        }
        for child in node.elements().rev() {
            visited += 1;
            if visited > MAX_NODES {
                return Err(node.error("its nodes are instanced in a loop, or more than the limit of a million times"));
            }
            match child.tag.as_str() {
                "node" => waiting.push((child, matrix)),
                "instance_node" => waiting.push((library.follow(child, "url", "node")?, matrix)),
                "instance_geometry" => binned.push(Placement {
                    geometry: library.follow(child, "url", "geometry")?,
                    instance: child,
                    matrix,
                }),
                "instance_controller" => {
                    let (geometry, bind) = base_of(library.follow(child, "url", "controller")?, library)?;
                    binned.push(Placement { geometry, instance: child, matrix: matrix * bind });
                }
                _ => {}
            }
        }
    }
    Ok(binned)
}

/// An element's numbers, whatever the locale and the C library of the exporter.
fn numerals(element: &Element) -> String {
    with_nan_as(element.text.trim(), "NaN").replace(',', ".")
}

fn matrix_of(element: &Element) -> Result<DAffine3, Problem> {
    let mut numbers = element.numbers::<16>(&numerals(element))?;
    // An exporter's own inversions leave noise in the last row.
    numbers[12..15].iter_mut().filter(|number| number.abs() < 1e-5).for_each(|number| *number = 0.0);
    op_matrix(element, Kind::Matrix, &numbers)
}

fn op_matrix(element: &Element, kind: Kind, numbers: &[f64]) -> Result<DAffine3, Problem> {
    kind.matrix(numbers).map_err(|why| element.error(why))
}

/// The identity for an element that is no transform.
fn step_matrix(step: &Element) -> Result<DAffine3, Problem> {
    match step.tag.as_str() {
        "matrix" => matrix_of(step),
        "translate" => op_matrix(step, Kind::Translate, &step.numbers::<3>(&numerals(step))?),
        "scale" => op_matrix(step, Kind::Scale, &step.numbers::<3>(&numerals(step))?),
        "lookat" => op_matrix(step, Kind::LookAt, &step.numbers::<9>(&numerals(step))?),
        // Exporters write no rotation as all zeros.
        "rotate" => Ok(Kind::Rotate.matrix(&step.numbers::<4>(&numerals(step))?).unwrap_or_default()),
        "skew" => Err(step.error("<skew> is not supported").hint("export with transforms baked into matrices")),
        _ => Ok(DAffine3::IDENTITY),
    }
}

fn transformed(data: &MeshData, matrix: &DAffine3) -> MeshData {
    let mut data = data.clone();
    let for_normals = cofactor(&matrix.matrix3).as_mat3();
    data.positions.iter_mut().for_each(|position| *position = matrix.transform_point3(*position));
    data.normals.iter_mut().for_each(|normal| *normal = for_normals * *normal);
    if matrix.matrix3.determinant() < 0.0 {
        data.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    data
}

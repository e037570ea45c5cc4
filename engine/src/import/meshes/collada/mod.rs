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
use crate::transform::{Kind, cofactor};

/// `<instance_node>` can multiply without end, or loop.
const MAX_NODES: usize = 1_000_000;

/// Elements by their `id`.
struct Library<'a>(HashMap<(&'a str, &'a str), &'a Element>);

impl<'a> Library<'a> {
    /// Exporters reuse one id for a node and its geometry, so the tag is part of the key.
    fn get(&self, tag: &'a str, url: &'a str) -> Option<&'a Element> {
        self.0.get(&(tag, url.trim_start_matches('#'))).copied()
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
    let library = Library(
        root.descendants()
            .filter_map(|element| Some(((element.tag.as_str(), element.attribute("id")?), element)))
            .collect(),
    );
    let unit = root.child("asset").and_then(|asset| asset.child("unit"));
    let metres = unit
        .and_then(|unit| Some(unit.numbers::<1>(&unit.attribute("meter")?.replace(',', "."))))
        .transpose()?
        .unwrap_or([1.0]);
    let binned = placements(root, &library, DAffine3::from_scale(DVec3::splat(metres[0])))?;

    let mut shapes: HashMap<_, Shapes> = HashMap::new();
    let mut total = 0;
    for Placement { geometry, .. } in &binned {
        if let Entry::Vacant(slot) = shapes.entry(geometry.span) {
            slot.insert(faces::read(geometry, &library)?);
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
    for Placement { geometry, instance, matrix } in binned {
        for (data, symbol) in &shapes[&geometry.span] {
            let bindings = instance.descendants().filter(|element| element.tag == "instance_material");
            let bound = bindings
                .into_iter()
                .find(|binding| binding.attribute("symbol") == *symbol)
                .and_then(|binding| binding.attribute("target"));
            let material = bound.or(*symbol).and_then(|url| library.get("material", url)).and_then(|element| {
                materials.entry(element.span).or_insert_with(|| material::read(file, element, &library)).clone()
            });
            pieces.push((transformed(data, &matrix), material));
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
                    // A skin is shown in its bind pose.
                    let Some(skin) = library.follow(child, "url", "controller")?.child("skin") else { continue };
                    let bind = skin.child("bind_shape_matrix").map(matrix_of);
                    let matrix = matrix * bind.transpose()?.unwrap_or_default();
                    binned.push(Placement {
                        geometry: library.follow(skin, "source", "geometry")?,
                        instance: child,
                        matrix,
                    });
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

//! The faces of one `<geometry>`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use glam::DVec3;

use super::super::polygon::{add_face, add_face_with_holes, strip_triangles};
use super::super::{flipped_uv, vertex_color};
use super::{Library, Shapes, numerals};
use crate::geometry::MeshData;
use crate::source::{Element, Problem, Span};

const SEMANTICS: [(&str, usize); 4] = [("POSITION", 3), ("NORMAL", 3), ("TEXCOORD", 2), ("COLOR", 3)];

/// The values of one attribute, and which of a corner's indices picks among them.
struct Input {
    values: Rc<[f64]>,
    start: usize,
    stride: usize,
    offset: usize,
}

/// `uv_set` gives the set of uvs that a material's symbol is bound to, if it is bound to one.
pub(super) fn read<'a>(
    geometry: &'a Element,
    library: &Library<'a>,
    uv_set: impl Fn(Option<&str>) -> Option<&'a str>,
) -> Result<Shapes<'a>, Problem> {
    let kinds = ["triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips"];
    let groups = geometry
        .all("mesh")
        .chain(geometry.all("convex_mesh"))
        .flat_map(Element::elements)
        .filter(|group| kinds.contains(&group.tag.as_str()));
    let mut arrays = HashMap::new();
    let shape = |group: &'a Element| {
        let symbol = group.attribute("material");
        Ok((read_group(group, library, uv_set(symbol), &mut arrays)?, symbol))
    };
    groups.map(shape).collect()
}

/// One for each of [`SEMANTICS`], and how many indices a corner has.
fn inputs<'a>(
    group: &'a Element,
    library: &Library<'a>,
    uv_set: Option<&str>,
    arrays: &mut HashMap<Span, Rc<[f64]>>,
) -> Result<([Option<Input>; 4], usize), Problem> {
    let whole = |element: &Element, name: &str| {
        let values = element.values::<u32>(element.attribute(name).unwrap_or_default())?;
        Ok::<_, Problem>(values.first().map_or(0, |&value| value as usize))
    };
    let mut inputs = [None, None, None, None];
    let mut width = 1;
    for shared in group.all("input") {
        let offset = whole(shared, "offset")?;
        width = width.max(offset + 1);
        let own = match shared.attribute("semantic") {
            Some("VERTEX") => library.follow(shared, "source", "vertices")?.all("input").collect(),
            _ => vec![shared],
        };
        for input in own {
            let index = SEMANTICS.iter().position(|known| Some(known.0) == input.attribute("semantic"));
            let is_bound =
                input.attribute("semantic") == Some("TEXCOORD") && uv_set.is_some() && input.attribute("set") == uv_set;
            let Some(index) = index.filter(|&index| inputs[index].is_none() || is_bound) else { continue };
            let source = library.follow(input, "source", "source")?;
            let array = source.required_child("float_array")?;
            if let Entry::Vacant(slot) = arrays.entry(array.span) {
                slot.insert(array.values(&numerals(array))?.into());
            }
            let accessor = source.descendants().find(|element| element.tag == "accessor");
            let layout = |name| accessor.map_or(Ok(0), |accessor| whole(accessor, name));
            let start = layout("offset")?;
            let stride = layout("stride")?.max(SEMANTICS[index].1);
            inputs[index] = Some(Input { values: arrays[&array.span].clone(), start, stride, offset });
        }
    }
    Ok((inputs, width))
}

fn read_group<'a>(
    group: &'a Element,
    library: &Library<'a>,
    uv_set: Option<&str>,
    arrays: &mut HashMap<Span, Rc<[f64]>>,
) -> Result<MeshData, Problem> {
    let (inputs, width) = inputs(group, library, uv_set, arrays)?;
    let mut data = MeshData::default();
    let mut known = HashMap::new();
    let mut corners_of = |list: &Element, data: &mut MeshData| {
        let indices: Vec<isize> = list.values(list.text.trim())?;
        let mut corners = Vec::new();
        for corner in indices.chunks_exact(width) {
            let mut key = inputs.each_ref().map(|input| input.as_ref().map(|input| corner[input.offset] as usize));
            // Exporters write -1 for a corner that has no normal, uv or colour.
            key[1..].iter_mut().flatten().filter(|index| **index == usize::MAX).for_each(|index| *index = 0);
            let index = *known.entry(key).or_insert(data.positions.len() as u32);
            if index as usize == data.positions.len() {
                add_vertex(data, &inputs, key)
                    .ok_or_else(|| list.error("an index here is out of range, or there are no positions"))?;
            }
            corners.push(index);
        }
        Ok::<_, Problem>(corners)
    };
    for list in group.elements() {
        if list.tag == "ph" {
            let rings = list
                .all("p")
                .chain(list.all("h"))
                .map(|ring| corners_of(ring, &mut data))
                .collect::<Result<Vec<_>, _>>()?;
            add_face_with_holes(&mut data, &rings);
        } else if list.tag == "p" {
            for face in faces(group, &corners_of(list, &mut data)?)? {
                add_face(&mut data, &face).map_err(|why| list.error(why))?;
            }
        }
    }
    Ok(data)
}

fn add_vertex(data: &mut MeshData, inputs: &[Option<Input>; 4], indices: [Option<usize>; 4]) -> Option<()> {
    let values = |index: usize| {
        let input = inputs[index].as_ref()?;
        Some(
            indices[index]?
                .checked_mul(input.stride)
                .and_then(|skipped| input.values.get(input.start..)?.get(skipped..)?.get(..SEMANTICS[index].1)),
        )
    };
    data.positions.push(DVec3::from_slice(values(0)??));
    if let Some(normal) = values(1) {
        data.normals.push(DVec3::from_slice(normal?).as_vec3());
    }
    if let Some(uv) = values(2) {
        data.uvs.push(flipped_uv(uv?[0], uv?[1]));
    }
    if let Some(color) = values(3) {
        data.colors.push(vertex_color(DVec3::from_slice(color?).extend(1.0).into()));
    }
    Some(())
}

/// Divides the corners of one `<p>` into faces.
fn faces(group: &Element, corners: &[u32]) -> Result<Vec<Vec<u32>>, Problem> {
    let too_few = || group.error("there are fewer indices than the faces need");
    Ok(match group.tag.as_str() {
        "triangles" if !corners.len().is_multiple_of(3) => return Err(too_few()),
        "triangles" => corners.chunks(3).map(Vec::from).collect(),
        "lines" => corners.chunks(2).map(Vec::from).collect(),
        "linestrips" => corners.windows(2).map(Vec::from).collect(),
        "trifans" => corners.windows(2).skip(1).map(|pair| vec![corners[0], pair[0], pair[1]]).collect(),
        "tristrips" => strip_triangles(corners).map(Vec::from).collect(),
        "polylist" => {
            let sizes = group.required_child("vcount")?;
            let mut rest = corners;
            let face = |size: usize| rest.split_off(..size).map(Vec::from).ok_or_else(too_few);
            sizes.values(sizes.text.trim())?.into_iter().map(face).collect::<Result<_, _>>()?
        }
        _ => vec![corners.to_vec()],
    })
}

//! PLY, as text and in both byte orders. A file with no faces is drawn as points.

mod syntax;

use glam::{DVec3, Vec3};

use super::polygon::{add_face, strip_triangles};
use super::{File, Pieces, flipped_uv, vertex_color};
use crate::geometry::MeshData;
use crate::scene::MaterialSpec;
use crate::source::{Problem, decode_text};
use syntax::{Body, Group, Words, header, split};

/// The names of each scalar that is kept: position, normal, colour, uv.
const SCALARS: [&[&str]; 12] = [
    &["x"],
    &["y"],
    &["z"],
    &["nx"],
    &["ny"],
    &["nz"],
    &["red", "r", "diffuse_red"],
    &["green", "g", "diffuse_green"],
    &["blue", "b", "diffuse_blue"],
    &["alpha", "a"],
    &["s", "u", "texture_u", "texture_s"],
    &["t", "v", "texture_v", "texture_t"],
];
const NORMAL: usize = 3;
const COLOR: usize = 6;
const UV: usize = 10;

/// A vertex or a face.
struct Record {
    scalars: [f64; 12],
    corners: Box<[u32]>,
    corner_uvs: Box<[f32]>,
}

impl Record {
    fn new() -> Self {
        Self { scalars: [0.0; 12], corners: Box::default(), corner_uvs: Box::default() }
    }

    /// `slots` has, for each property, its place among the scalars.
    fn read(body: &mut Body, group: &Group, slots: &[Option<usize>]) -> Result<Self, String> {
        // A negative index becomes one that is out of range.
        let index = |value: f64| if value < 0.0 { u32::MAX } else { value as u32 };
        let mut record = Self::new();
        for (property, slot) in group.properties.iter().zip(slots) {
            let Some(length) = property.length else {
                let value = body.next(property.item)?;
                match (*slot, property.name) {
                    (Some(slot @ COLOR..UV), _) => record.scalars[slot] = value / property.item.full_color(),
                    (Some(slot), _) => record.scalars[slot] = value,
                    (None, "vertex1" | "vertex2") => {
                        record.corners = [&record.corners[..], &[index(value)]].concat().into()
                    }
                    _ => {}
                }
                continue;
            };
            let items = (0..body.next(length)? as usize).map(|_| body.next(property.item));
            match property.name {
                "vertex_indices" | "vertex_index" => {
                    record.corners = items.map(|item| item.map(index)).collect::<Result<_, _>>()?
                }
                "texcoord" => record.corner_uvs = items.map(|item| Ok(item? as f32)).collect::<Result<_, String>>()?,
                _ => items.into_iter().try_for_each(|item| item.map(drop))?,
            }
        }
        body.end_record();
        Ok(record)
    }
}

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let whole = file.whole;
    let damaged = |why: String| Problem::error(whole, format!("the PLY is damaged or cut off: {why}"));
    let decoded = (!bytes.starts_with(b"ply")).then(|| decode_text(bytes));
    let (header_text, rest) = split(decoded.as_deref().map_or(bytes, str::as_bytes))
        .ok_or_else(|| file.error("the file is cut off or is not PLY: it has no `end_header`"))?;
    let (format, groups) = header(&header_text).map_err(damaged)?;
    let text = (format == "ascii").then(|| decode_text(rest));
    let binary = Body::Binary { rest, is_big_endian: format == "binary_big_endian" };
    let mut body = text.as_deref().map_or(binary, |text| Body::Text(Words::new(text, &groups)));

    let mut data = MeshData::default();
    let mut faces = Vec::new();
    let mut have_colors = false;
    for group in groups.iter().filter(|group| !group.properties.is_empty()) {
        if group.count > rest.len() / group.properties.len() {
            return Err(file.error(format!(
                "the header promises {} of `{}`, more than the file can hold",
                group.count, group.name
            )));
        }
        let slot = |name| SCALARS.iter().position(|names| names.contains(&name));
        let slots: Vec<_> = group.properties.iter().map(|property| slot(property.name)).collect();
        let records = (0..group.count).map(|_| Record::read(&mut body, group, &slots));
        let mut records = records.collect::<Result<Vec<_>, _>>().map_err(damaged)?;
        // Scanners write 0 for opaque as often as 255.
        if records.iter().all(|record| record.scalars[COLOR + 3] == 0.0) {
            records.iter_mut().for_each(|record| record.scalars[COLOR + 3] = 1.0);
        }
        match group.name {
            "vertex" if has(group, 0..3) => data = vertices(group, &records),
            "face" if !records.is_empty() => {
                have_colors = has(group, COLOR..COLOR + 3);
                faces.append(&mut records);
            }
            "edge" if faces.is_empty() => faces.append(&mut records),
            "tristrips" => faces.extend(records.iter().flat_map(strip_faces)),
            _ => {}
        }
    }

    if body.has_surplus() {
        file.warn("some lines have more numbers than the header declares; the rest of each is skipped");
    }

    // A scanner marks the points that it missed with NaN.
    let is_missed = |index: &u32| data.positions.get(*index as usize).is_some_and(|position| position.is_nan());
    if faces.is_empty() {
        data.segments =
            (0..data.positions.len() as u32).filter(|point| !is_missed(point)).map(|point| [point; 2]).collect();
    }
    faces.retain(|face| !face.corners.iter().any(is_missed));
    data.positions.iter_mut().filter(|position| position.is_nan()).for_each(|position| *position = DVec3::ZERO);
    let data = with_faces(data, &faces, have_colors).map_err(|why| file.error(why))?;
    let mut textures = header_text.lines().filter_map(|line| line.trim().strip_prefix("comment TextureFile "));
    let texture = textures.next().filter(|_| !data.uvs.is_empty());
    let maps = if textures.next().is_some() {
        file.warn("a PLY with several textures is drawn with none");
        None
    } else {
        texture.and_then(|name| file.color_map(file.path, name.trim()))
    };
    let material = maps.map(|maps| MaterialSpec { maps, ..MaterialSpec::default() }.into());
    Ok(vec![(data, material)])
}

/// An index of -1 begins a new strip.
fn strip_faces(strips: &Record) -> impl Iterator<Item = Record> {
    let triangles = strips.corners.split(|&index| index == u32::MAX).flat_map(strip_triangles);
    triangles.map(|triangle| Record { corners: triangle.into(), ..Record::new() })
}

fn has(group: &Group, scalars: std::ops::Range<usize>) -> bool {
    SCALARS[scalars]
        .iter()
        .all(|names| names.iter().any(|name| group.properties.iter().any(|property| property.name == *name)))
}

fn color_of(record: &Record) -> [f32; 4] {
    vertex_color(
        [0, 1, 2, 3].map(|part| Some(record.scalars[COLOR + part]).filter(|part| !part.is_nan()).unwrap_or(1.0)),
    )
}

fn vertices(group: &Group, records: &[Record]) -> MeshData {
    let having = |scalars| records.iter().take(if has(group, scalars) { usize::MAX } else { 0 });
    let normal =
        |record: &Record| DVec3::from_slice(&record.scalars[NORMAL..]).as_vec3().try_normalize().unwrap_or(Vec3::ZERO);
    MeshData {
        positions: records.iter().map(|record| DVec3::from_slice(&record.scalars)).collect(),
        normals: having(NORMAL..COLOR).map(normal).collect(),
        colors: having(COLOR..COLOR + 3).map(color_of).collect(),
        uvs: having(UV..UV + 2).map(|record| flipped_uv(record.scalars[UV], record.scalars[UV + 1])).collect(),
        ..MeshData::default()
    }
}

fn with_faces(mut shared: MeshData, faces: &[Record], has_colors: bool) -> Result<MeshData, String> {
    let has_colors = has_colors && shared.colors.is_empty();
    let has_uvs = faces.iter().any(|face| !face.corner_uvs.is_empty());
    if !has_colors && !has_uvs {
        return faces.iter().try_for_each(|face| add_face(&mut shared, &face.corners)).map(|()| shared);
    }
    // What belongs to a face needs vertices that no other face shares.
    let mut own = MeshData::default();
    for face in faces {
        let first = own.positions.len() as u32;
        for (corner, index) in face.corners.iter().map(|&index| index as usize).enumerate() {
            let out_of_range = || {
                format!("index {index} is out of range: there are {} vertices, counted from 0", shared.positions.len())
            };
            own.positions.push(*shared.positions.get(index).ok_or_else(out_of_range)?);
            own.normals.extend(shared.normals.get(index));
            own.colors.extend(if has_colors { Some(color_of(face)) } else { shared.colors.get(index).copied() });
            let uv = |part: usize| face.corner_uvs.get(2 * corner + part).copied().map_or(0.0, f64::from);
            own.uvs.extend(if has_uvs { Some(flipped_uv(uv(0), uv(1))) } else { shared.uvs.get(index).copied() });
        }
        add_face(&mut own, &(first..first + face.corners.len() as u32).collect::<Vec<_>>())?;
    }
    Ok(own)
}

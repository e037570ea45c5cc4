//! PLY, as text and in both byte orders. A file with no faces is drawn as points.

use glam::{DVec3, Vec3};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Encoding, Property, PropertyAccess, PropertyAccessResult};

use super::polygon::{add_face, strip_triangles};
use super::{File, Pieces, flipped_uv, vertex_color, with_nan_as};
use crate::geometry::MeshData;
use crate::scene::MaterialSpec;
use crate::source::{Problem, decode_text};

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

impl PropertyAccess for Record {
    fn new() -> Self {
        let scalars = std::array::from_fn(|index| f64::from(index == COLOR + 3));
        Self { scalars, corners: Box::default(), corner_uvs: Box::default() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        // A negative index becomes one that is out of range.
        fn indices<T: TryInto<u32>>(list: Vec<T>) -> Box<[u32]> {
            list.into_iter().map(|index| index.try_into().unwrap_or(u32::MAX)).collect()
        }
        let is_corners = matches!(name, "vertex_indices" | "vertex_index");
        let mut set = |value: f64, full_color: f64| {
            if let Some(slot) = SCALARS.iter().position(|names| names.contains(&name)) {
                self.scalars[slot] = if (COLOR..UV).contains(&slot) { value / full_color } else { value };
            }
        };
        match property {
            Property::Char(value) => set(value.into(), 127.0),
            Property::UChar(value) => set(value.into(), 255.0),
            Property::Short(value) => set(value.into(), 255.0),
            Property::UShort(value) => set(value.into(), 65535.0),
            Property::Int(value) => set(value.into(), 255.0),
            Property::UInt(value) => set(value.into(), 255.0),
            Property::Float(value) => set(value.into(), 1.0),
            Property::Double(value) => set(value, 1.0),
            Property::ListChar(list) if is_corners => self.corners = indices(list),
            Property::ListUChar(list) if is_corners => self.corners = indices(list),
            Property::ListShort(list) if is_corners => self.corners = indices(list),
            Property::ListUShort(list) if is_corners => self.corners = indices(list),
            Property::ListInt(list) if is_corners => self.corners = indices(list),
            Property::ListUInt(list) if is_corners => self.corners = indices(list),
            Property::ListFloat(list) if name == "texcoord" => self.corner_uvs = list.into(),
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let whole = file.whole;
    let damaged = |error: ply_rs_bw::parser::ParseError| {
        Problem::error(
            whole,
            format!(
                "the PLY is damaged or cut off: {}",
                error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
            ),
        )
    };
    let decoded = (!bytes.starts_with(b"ply")).then(|| decode_text(bytes));
    let (header_text, body) = split(decoded.as_deref().map_or(bytes, str::as_bytes))
        .ok_or_else(|| file.error("the file is cut off or is not PLY: it has no `end_header`"))?;
    let is_structure =
        |line: &&str| ["ply", "format", "element", "property", "end_header"].iter().any(|word| line.starts_with(word));
    let structure: String =
        header_text.lines().map(str::trim).filter(is_structure).flat_map(|line| [line, "\n"]).collect();
    let parser = Parser::<Record>::new();
    let header = parser.read_header(&mut Reader::new(structure.as_bytes())).map_err(damaged)?;
    let lines = |text: String| {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        // The parser reads no NaN, but an overflow is as far from finite.
        lines.flat_map(|line| [with_nan_as(line, "1e999"), "\n".into()]).collect::<String>()
    };
    let text = (header.encoding == Encoding::Ascii).then(|| lines(decode_text(body)));
    let mut reader = Reader::new(text.as_deref().map_or(body, str::as_bytes));

    let mut data = MeshData::default();
    let mut faces = None;
    for element in header.elements.values().filter(|element| !element.properties.is_empty()) {
        if element.count > body.len() / element.properties.len() {
            return Err(file.error(format!(
                "the header promises {} of `{}`, more than the file can hold",
                element.count, element.name
            )));
        }
        let records = parser.read_payload_for_element(&mut reader, element, &header).map_err(damaged)?;
        match element.name.as_str() {
            "vertex" if has(element, 0..3) => data = vertices(element, &records),
            "face" if !records.is_empty() => faces = Some((has(element, COLOR..COLOR + 3), records)),
            "tristrips" => faces = Some((false, records.iter().flat_map(strip_faces).collect())),
            _ => {}
        }
    }
    match faces {
        Some((has_colors, faces)) => data = with_faces(data, &faces, has_colors).map_err(|why| file.error(why))?,
        None => data.segments = (0..data.positions.len() as u32).map(|point| [point; 2]).collect(),
    }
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

/// The header as text, and the bytes after it.
fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    const END: &[u8] = b"end_header";
    let end = bytes.windows(END.len() + 1).position(|window| window[0].is_ascii_control() && window[1..] == *END)?
        + END.len()
        + 1;
    let rest = &bytes[end..];
    let rest = &rest[rest.iter().position(|&byte| byte != b' ').unwrap_or(rest.len())..];
    // Binary data may itself begin with a line end, so exactly one is taken.
    let body =
        [&b"\r\n"[..], b"\n", b"\r"].into_iter().find_map(|line_end| rest.strip_prefix(line_end)).unwrap_or(rest);
    Some((decode_text(&bytes[..end]), body))
}

fn has(element: &ElementDef, scalars: std::ops::Range<usize>) -> bool {
    SCALARS[scalars].iter().all(|names| names.iter().any(|name| element.properties.contains_key(*name)))
}

fn color_of(record: &Record) -> [f32; 4] {
    // Alpha is left out: scanners write 0 for opaque as often as 255.
    vertex_color([record.scalars[COLOR], record.scalars[COLOR + 1], record.scalars[COLOR + 2], 1.0])
}

fn vertices(element: &ElementDef, records: &[Record]) -> MeshData {
    let having = |scalars| records.iter().take(if has(element, scalars) { usize::MAX } else { 0 });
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

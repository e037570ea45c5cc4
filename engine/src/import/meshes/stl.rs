//! STL, text or binary. Its normals are ignored: they are often zero, and always those of the faces.

use glam::{DVec3, Vec3};

use super::polygon::add_face;
use super::{File, Pieces, number};
use crate::geometry::MeshData;
use crate::source::{Problem, decode_text};

const HEADER: usize = 84;
const TRIANGLE: usize = 50;

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|count| u32::from_le_bytes(*count) as usize);
    let (records, rest) = bytes.get(HEADER..).unwrap_or_default().as_chunks::<TRIANGLE>();
    // A binary header may begin with `solid` too, so only the length tells the two apart.
    if let Some(count) = count.filter(|count| *count <= records.len()) {
        let are_faces = rest.is_empty() && records[count..].iter().any(|record| *record != [0; TRIANGLE]);
        if are_faces {
            file.warn(format!("the header counts {count} triangles, but {} follow, and all are read", records.len()));
        }
        return Ok(vec![(binary(file, if are_faces { records } else { &records[..count] }), None)]);
    }
    let text = decode_text(bytes).to_ascii_lowercase().replace('\0', " ");
    if !text.trim_start().starts_with("solid") || !(text.contains("facet") || text.contains("endsolid")) {
        let promise = count.map_or("is incomplete".into(), |count| format!("promises {count} triangles"));
        let length = bytes.len();
        return Err(
            file.error(format!("the file is cut off or is not STL: its header {promise}, and it has {length} bytes"))
        );
    }
    let data = from_text(&text).map_err(|(line, why)| {
        Problem::error(file.line(&text, line), format!("the STL is damaged or cut off: {why}"))
    })?;
    Ok(vec![(data, None)])
}

fn binary(file: &mut File, records: &[[u8; TRIANGLE]]) -> MeshData {
    if records.iter().any(|record| record[48..] != records[0][48..]) {
        file.warn("the colours of an STL's faces are not read");
    }
    let corners = |record: &[u8; TRIANGLE]| {
        let numbers = record[12..48].as_chunks::<4>().0;
        [0, 3, 6].map(|first| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[first + axis]))).as_dvec3())
    };
    let triangles = (0..records.len() as u32).map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner));
    MeshData {
        positions: records.iter().flat_map(corners).collect(),
        triangles: triangles.collect(),
        ..MeshData::default()
    }
}

/// An error has its line.
fn from_text(text: &str) -> Result<MeshData, (usize, String)> {
    let mut words =
        (1..).zip(text.lines()).flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    let mut data = MeshData::default();
    let mut face = None;
    let mut is_ended = false;
    let mut last = (1, "");
    while let Some((line, word)) = words.next() {
        match (word, &mut face) {
            ("loop", None) if last.1 == "outer" => (face, is_ended) = (Some(Vec::new()), false),
            ("vertex", Some(corners)) => {
                // Binary files hold f32, and the same part should be the same in both.
                let mut part = || Some(f64::from(number(words.next()?.1)? as f32));
                let position = part().zip(part()).zip(part()).ok_or((line, "a vertex needs three numbers".into()))?;
                corners.push(data.positions.len() as u32);
                data.positions.push(DVec3::new(position.0.0, position.0.1, position.1));
            }
            ("endloop" | "end", Some(corners)) if corners.len() >= 3 => {
                add_face(&mut data, corners).map_err(|why| (line, why))?;
                face = None;
            }
            (_, Some(_)) => return Err((line, format!("`{word}` stands where a vertex should"))),
            _ => is_ended |= word == "endsolid" || (last.1, word) == ("end", "solid"),
        }
        last = (line, word);
    }
    if is_ended { Ok(data) } else { Err((last.0, "it has no `endsolid`".into())) }
}

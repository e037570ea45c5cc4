//! STL, text or binary. Its normals are ignored: they are often zero, and always those of the faces.

use std::borrow::Cow;

use glam::Vec3;

use super::{File, Pieces, with_nan_as};
use crate::geometry::MeshData;
use crate::source::{Problem, decode_text};

const HEADER: usize = 84;
const TRIANGLE: usize = 50;

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let count = bytes.get(80..HEADER).map(|count| count.iter().rfold(0, |value, &byte| value << 8 | usize::from(byte)));
    // A binary header may begin with `solid` too, so only the length tells the two apart.
    let binary_length = count
        .and_then(|count| count.checked_mul(TRIANGLE)?.checked_add(HEADER))
        .filter(|&length| length <= bytes.len());
    let plain = if let Some(length) = binary_length {
        [&[0; 80], &bytes[80..length]].concat()
    } else {
        let mut text = decode_text(bytes).to_ascii_lowercase();
        if !text.trim_start().starts_with("solid") || !text.contains("facet") {
            let promise = count.map_or("is incomplete".into(), |count| format!("promises {count} triangles"));
            return Err(file.error(format!(
                "the file is cut off or is not STL: its header {promise}, and it has {} bytes",
                bytes.len()
            )));
        }
        // The parser takes only ASCII, even in the names of solids.
        text.retain(|c| c.is_ascii());
        text.lines().flat_map(|line| [mended(line.trim()), "\n".into()]).collect::<String>().into_bytes()
    };
    let scene = mesh_loader::stl::from_slice(&plain)
        .map_err(|error| file.error(format!("the STL is damaged or cut off: {error}")))?;
    let positions: Vec<_> =
        scene.meshes.iter().flat_map(|mesh| &mesh.vertices).map(|&vertex| Vec3::from(vertex).as_dvec3()).collect();
    let triangles =
        (0..positions.len() as u32 / 3).map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner)).collect();
    Ok(vec![(MeshData { positions, triangles, ..MeshData::default() }, None)])
}

/// The parser wants a name for every solid, and numbers in every normal.
fn mended(line: &str) -> Cow<'_, str> {
    match line.split_whitespace().next() {
        Some("solid") => "solid unnamed".into(),
        Some("facet") => with_nan_as(line, "0"),
        _ => line.into(),
    }
}

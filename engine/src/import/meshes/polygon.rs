//! Faces of any number of corners.

use glam::DVec3;

use crate::geometry::MeshData;
use crate::transform::unit;

/// Adds a face, concave or not, keeping its winding. Two corners are a line, and one is a point.
pub(super) fn add_face(data: &mut MeshData, corners: &[u32]) -> Result<(), String> {
    if let Some(index) = corners.iter().find(|&&index| index as usize >= data.positions.len()) {
        return Err(format!(
            "index {index} is out of range: there are {} vertices, counted from 0",
            data.positions.len()
        ));
    }
    match *corners {
        [] => {}
        [point] => data.segments.push([point; 2]),
        [from, to] => data.segments.push([from, to]),
        [a, b, c] => data.triangles.push([a, b, c]),
        _ => {
            let points: Vec<DVec3> = corners.iter().map(|&index| data.positions[index as usize]).collect();
            let fan = || (2..points.len()).map(|last| [0, last - 1, last]).collect();
            let triangles = concave_triangles(&points).unwrap_or_else(fan);
            data.triangles.extend(triangles.into_iter().map(|triangle| triangle.map(|corner| corners[corner])));
        }
    }
    Ok(())
}

/// `None` if a fan from the first corner covers the polygon rightly, or if it has no area.
fn concave_triangles(points: &[DVec3]) -> Option<Vec<[usize; 3]>> {
    let area = |[a, b, c]: [usize; 3]| (points[b] - points[a]).cross(points[c] - points[a]);
    let fan = (2..points.len()).map(|last| area([0, last - 1, last]));
    let normal = unit(fan.clone().sum())?;
    if fan.into_iter().all(|area| area.dot(normal) >= 0.0) {
        return None;
    }
    Some(cut_into_ears(points, &[], normal))
}

/// Adds a face whose outline is the first of `rings`, and whose holes are the others. Their indices are in range.
pub(super) fn add_face_with_holes(data: &mut MeshData, rings: &[Vec<u32>]) {
    let corners = rings.concat();
    let points: Vec<DVec3> = corners.iter().map(|&index| data.positions[index as usize]).collect();
    let outline = &points[..rings.first().map_or(0, Vec::len)];
    let Some(normal) = unit(outline.windows(2).map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0])).sum())
    else {
        return;
    };
    let ends = rings
        .iter()
        .filter(|ring| !ring.is_empty())
        .scan(0, |end, ring| Some(*end + ring.len()).inspect(|next| *end = *next));
    let hole_starts: Vec<usize> = ends.filter(|&end| end < points.len()).collect();
    data.triangles.extend(
        cut_into_ears(&points, &hole_starts, normal).into_iter().map(|triangle| triangle.map(|corner| corners[corner])),
    );
}

fn cut_into_ears(points: &[DVec3], hole_starts: &[usize], normal: DVec3) -> Vec<[usize; 3]> {
    let area = |[a, b, c]: [usize; 3]| (points[b] - points[a]).cross(points[c] - points[a]);
    let (across, up) = normal.any_orthonormal_pair();
    let flat = points.iter().map(|&point| [across, up].map(|axis| axis.dot(point - points[0])));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, hole_starts, &mut indices);
    let wound = |&[a, b, c]: &[usize; 3]| if area([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] };
    indices.as_chunks().0.iter().map(wound).collect()
}

/// The triangles of a strip, every other one turned so that all wind the same way.
pub(super) fn strip_triangles(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners.windows(3).enumerate().map(|(k, three)| [three[k % 2], three[1 - k % 2], three[2]])
}

/// The triangles of three points that have all the others behind them. A flat side may be covered more than once.
#[cfg(feature = "mjcf")]
pub(in super::super) fn convex_hull(points: &[DVec3]) -> Vec<[u32; 3]> {
    let count = points.len() as u32;
    let triples = (0..count).flat_map(|a| (a + 1..count).flat_map(move |b| (a + 1..count).map(move |c| [a, b, c])));
    let is_outermost = |triple: &[u32; 3]| {
        let [a, b, c] = triple.map(|corner| points[corner as usize]);
        let is_behind = |normal: DVec3| points.iter().all(|&point| normal.dot(point - a) <= 1e-9 * point.distance(a));
        unit((b - a).cross(c - a)).is_some_and(is_behind)
    };
    triples.filter(is_outermost).collect()
}

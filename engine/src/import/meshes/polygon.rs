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
    let (across, up) = normal.any_orthonormal_pair();
    let flat = points.iter().map(|&point| [across, up].map(|axis| axis.dot(point - points[0])));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    let wound = |&[a, b, c]: &[usize; 3]| if area([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] };
    Some(indices.as_chunks().0.iter().map(wound).collect())
}

/// The triangles of a strip, every other one turned so that all wind the same way.
pub(super) fn strip_triangles(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners.windows(3).enumerate().map(|(k, three)| [three[k % 2], three[1 - k % 2], three[2]])
}

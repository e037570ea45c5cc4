//! Solids made by moving an outline: along a line, about an axis, or along a path.

use glam::{DMat3, DVec2, DVec3};

use super::MeshData;
use super::primitives::{Ring, revolve};
use crate::transform::sin_cos;

/// An outline that bends by less than this, 32°, is smooth there.
const CREASE_COSINE: f64 = 0.85;

/// The edges of an outline, with normals to their right, and with `v` as the share of its length.
fn edges(points: &[DVec2]) -> Vec<[Ring; 2]> {
    let pairs: Vec<&[DVec2]> = points.windows(2).filter(|pair| pair[0] != pair[1]).collect();
    let normals: Vec<DVec2> = pairs.iter().map(|pair| -(pair[1] - pair[0]).normalize_or_zero().perp()).collect();
    let is_closed = points.first() == points.last();
    let total: f64 = pairs.iter().map(|pair| pair[0].distance(pair[1])).sum();
    let mut travelled = 0.0;
    let edge = |(index, pair): (usize, &&[DVec2])| {
        let own = normals[index];
        let before = index.checked_sub(1).or(is_closed.then_some(normals.len() - 1));
        let after = Some(index + 1).filter(|&next| next < normals.len()).or(is_closed.then_some(0));
        let [start, end] = [before, after].map(|other| match other.map(|other| normals[other]) {
            Some(other) if other.dot(own) > CREASE_COSINE => (own + other).normalize(),
            _ => own,
        });
        let first = Ring { at: pair[0], normal: start, v: travelled / total };
        travelled += pair[0].distance(pair[1]);
        [first, Ring { at: pair[1], normal: end, v: travelled / total }]
    };
    pairs.iter().enumerate().map(edge).collect()
}

/// Turns a profile of (distance from the axis, height) about Y. It may be listed from either end.
pub(super) fn lathe(profile: &[DVec2], segments: usize) -> MeshData {
    let volume: f64 = profile.windows(2).map(|pair| (pair[0].x + pair[1].x) * (pair[1].y - pair[0].y)).sum();
    let mut upward = profile.to_vec();
    if volume < 0.0 {
        upward.reverse();
    }
    let mut mesh = MeshData::default();
    for [lower, upper] in edges(&upward) {
        revolve(&mut mesh, &[upper, lower].map(|ring| Ring { v: 1.0 - ring.v, ..ring }), segments);
    }
    let ends = [profile.first(), profile.last()];
    mesh.traits.shows_both_sides = ends[0] != ends[1] && ends.iter().flatten().any(|end| end.x != 0.0);
    mesh
}

/// Twice the area, positive if the ring is counter-clockwise.
fn signed_area(ring: &[DVec2]) -> f64 {
    ring.windows(2).map(|pair| (pair[0] - ring[0]).perp_dot(pair[1] - ring[0])).sum()
}

/// The first ring is the outline in XY, and the others are its holes. It is centred along Z.
pub(super) fn extrude(mut rings: Vec<Vec<DVec2>>, depth: f64) -> Result<MeshData, String> {
    let mut mesh = MeshData::default();
    for (index, ring) in rings.iter_mut().enumerate() {
        ring.push(ring[0]);
        if (signed_area(ring) > 0.0) != (index == 0) {
            ring.reverse();
        }
        for ends in edges(ring) {
            let first = mesh.positions.len() as u32;
            for (end, side) in [(0, 0.5), (0, -0.5), (1, -0.5), (1, 0.5)] {
                let Ring { at, normal, v } = ends[end];
                add_vertex(&mut mesh, at.extend(side * depth), normal.extend(0.0), DVec2::new(v, 0.5 - side));
            }
            mesh.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|triangle| triangle.map(|corner| first + corner)));
        }
    }

    let points = rings.concat();
    let ends = rings.iter().scan(0, |end, ring| Some(*end + ring.len() as u32).inspect(|next| *end = *next));
    let hole_starts: Vec<u32> = ends.take(rings.len() - 1).collect();
    let mut indices = Vec::new();
    earcut::Earcut::new().earcut(points.iter().map(DVec2::to_array), &hole_starts, &mut indices);
    let triangles = indices.as_chunks::<3>().0;
    let area_of = |triangle: &[u32; 3]| signed_area(&triangle.map(|index| points[index as usize]));
    let area: f64 = rings.iter().map(|ring| signed_area(ring)).sum();
    if area <= 0.0 || (triangles.iter().map(|triangle| area_of(triangle).abs()).sum::<f64>() / area - 1.0).abs() > 1e-6
    {
        return Err("the outline has no area or crosses itself, or a hole is not inside it".into());
    }
    let (low, high) =
        points.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &point| (low.min(point), high.max(point)));
    for side in [1.0, -1.0] {
        let first = mesh.positions.len() as u32;
        for &point in &points {
            let share = (point - low) / (high - low);
            add_vertex(&mut mesh, point.extend(side * depth / 2.0), DVec3::Z * side, share.with_y(1.0 - share.y));
        }
        let wound =
            |triangle @ &[a, b, c]: &[u32; 3]| if area_of(triangle) * side > 0.0 { [a, b, c] } else { [a, c, b] };
        mesh.triangles.extend(triangles.iter().map(|triangle| wound(triangle).map(|corner| first + corner)));
    }
    Ok(mesh)
}

fn add_vertex(mesh: &mut MeshData, position: DVec3, normal: DVec3, uv: DVec2) {
    mesh.positions.push(position);
    mesh.normals.push(normal.as_vec3());
    mesh.uvs.push(uv.as_vec2().into());
}

/// A circle carried along a path without twisting, with mitred bends and flat ends.
pub(super) fn tube(mut path: Vec<DVec3>, radius: f64, segments: usize) -> Result<MeshData, String> {
    /// How many times its radius a sharp bend may stick out.
    const MITRE_LIMIT: f64 = 3.0;
    path.dedup();
    let directions: Vec<DVec3> = path.windows(2).map(|pair| (pair[1] - pair[0]).normalize_or(DVec3::Y)).collect();
    let last = directions.len().checked_sub(1).ok_or("all the points of the tube are the same")?;
    let mut across = directions[0].any_orthonormal_vector();
    let mut mesh = MeshData::default();
    let mut add_ring = |centre: DVec3, frame: DMat3, mitre: DVec3, radius: f64, facing: Option<DVec3>, v: f64| {
        let first = mesh.positions.len() as u32;
        for segment in 0..=segments {
            let u = segment as f64 / segments as f64;
            let (sin, cos) = sin_cos(360.0 * u);
            let outward = frame.x_axis * cos + frame.y_axis * sin;
            let offset = outward - frame.z_axis * (outward.dot(mitre) / frame.z_axis.dot(mitre).max(1.0 / MITRE_LIMIT));
            let normal = facing.unwrap_or((outward - mitre * outward.dot(mitre)).normalize_or(outward));
            add_vertex(&mut mesh, centre + offset * radius, normal, DVec2::new(u, v));
        }
        first
    };
    let mut bands = Vec::new();
    let mut previous = 0;
    for (index, &centre) in path.iter().enumerate() {
        let (incoming, outgoing) = (directions[index.saturating_sub(1)], directions[index.min(last)]);
        let mitre = (incoming + outgoing).normalize_or(incoming);
        let frame = DMat3::from_cols(across, incoming.cross(across), incoming);
        let v = index as f64 / (last + 1) as f64;
        let ring = add_ring(centre, frame, mitre, radius, None, v);
        if index == 0 {
            bands.push([0.0, radius].map(|radius| add_ring(centre, frame, mitre, radius, Some(-incoming), v)));
        } else {
            bands.push([previous, ring]);
        }
        if index > last {
            bands.push([radius, 0.0].map(|radius| add_ring(centre, frame, mitre, radius, Some(incoming), v)));
        }
        previous = ring;
        across = (across - mitre * (2.0 * across.dot(mitre))).normalize();
    }
    for ([from, to], step) in bands.into_iter().flat_map(|band| (0..segments as u32).map(move |step| (band, step))) {
        mesh.triangles.extend(
            [[from, from + 1, to + 1], [from, to + 1, to]].map(|triangle| triangle.map(|corner| corner + step)),
        );
    }
    Ok(mesh)
}

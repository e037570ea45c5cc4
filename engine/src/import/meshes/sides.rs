//! Whether a mesh has an inside. These formats do not say, and an open or jumbled one must show both its sides.

use glam::DVec3;

use super::Pieces;
use crate::geometry::MeshData;

/// Whether the pieces together are closed and wound consistently. If not, faces are wound to agree with their normals.
pub(super) fn close_up(pieces: &mut Pieces) -> bool {
    let is_closed = |pieces: &Pieces| pieces.iter().map(|(data, _)| boundary(data)).fold(0, u64::wrapping_add) == 0;
    is_closed(pieces) || {
        pieces.iter_mut().for_each(|(data, _)| wind_by_normals(data));
        is_closed(pieces)
    }
}

/// SplitMix64's finalizer.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// A checksum of the directed edges, in which each cancels its reverse. It needs neither welding nor a table of edges.
fn boundary(data: &MeshData) -> u64 {
    let hash =
        |position: &DVec3| (*position + 0.0).to_array().into_iter().fold(1, |hash, part| mix(hash ^ part.to_bits()));
    let vertices: Vec<u64> = data.positions.iter().map(hash).collect();
    let edge = |from: u64, to: u64| mix(from.wrapping_add(mix(to)));
    let edges = data.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let ends = edges.map(|ends| ends.map(|end| vertices[end as usize]));
    ends.fold(0, |sum: u64, [from, to]| sum.wrapping_add(edge(from, to)).wrapping_sub(edge(to, from)))
}

/// A back face is lit by the opposite of its normals, so one that is only wound backward would be dark.
fn wind_by_normals(MeshData { positions, normals, triangles, .. }: &mut MeshData) {
    for triangle in triangles.iter_mut().filter(|_| !normals.is_empty()) {
        let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
        let facing = (b - a).cross(c - a);
        if triangle.iter().all(|&corner| normals[corner as usize].as_dvec3().dot(facing) < 0.0) {
            triangle.swap(1, 2);
        }
    }
}

//! The least distance between two sets of meshes, under any affine matrices.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;

use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use parry3d_f64::math::{Pose, Vector};
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy, BvhNode};
use parry3d_f64::query::details::distance_segment_segment;
use parry3d_f64::query::{PointQuery, Ray, RayCast};
use parry3d_f64::shape::Triangle;

use crate::raster::Instance;

/// One node's mesh, in the world.
struct Body<'a> {
    parts: &'a [Instance<'a>],
    bounds: Aabb,
    /// Made only for a body that comes near another.
    surface: OnceCell<(Vec<Triangle>, Bvh)>,
}

/// The least distance between two sides, if it is under `horizon`, with the ranks of the nodes that have it.
/// It is 0 if they cross, or if one lies inside the other.
pub(super) fn nearest(sides: &[Vec<Instance>; 2], horizon: f64) -> Option<(f64, [u32; 2])> {
    let [first, second] =
        sides.each_ref().map(|side| side.chunk_by(|a, b| a.label == b.label).map(Body::new).collect::<Vec<_>>());
    let [first_tree, second_tree] = [&first, &second].map(|bodies| hierarchy(bodies.iter().map(|body| body.bounds)));
    let least = Cell::new(horizon);
    let mut nearest = None;
    for (a, b) in first_tree.leaf_pairs(&second_tree, |a, b| may_be_nearer(a, b, &least)) {
        let (a, b) = (&first[a as usize], &second[b as usize]);
        let before = least.get();
        if gap(&a.bounds, &b.bounds) < before {
            lower_to_surfaces(a, b, &least);
        }
        if least.get() > 0.0 && a.bounds.intersects(&b.bounds) && (a.holds_part_of(b) || b.holds_part_of(a)) {
            least.set(0.0);
        }
        if least.get() < before {
            nearest = Some((least.get(), [a.parts[0].label, b.parts[0].label]));
        }
    }
    nearest
}

fn hierarchy(boxes: impl Iterator<Item = Aabb>) -> Bvh {
    Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate())
}

fn gap(a: &Aabb, b: &Aabb) -> f64 {
    (a.mins - b.maxs).max(b.mins - a.maxs).max(Vector::ZERO).length()
}

fn may_be_nearer(a: &BvhNode, b: &BvhNode, least: &Cell<f64>) -> bool {
    gap(&a.aabb(), &b.aabb()) < least.get()
}

fn lower_to_surfaces(a: &Body, b: &Body, least: &Cell<f64>) {
    let [(first, first_tree), (second, second_tree)] = [a.surface(), b.surface()];
    // The pairs come in no useful order, so a near one is found first, by stepping from side to side.
    let nearest_to = |triangles: &'_ [Triangle], from: &Triangle| {
        let distance = |triangle: &&Triangle| triangle.center().distance_squared(from.center());
        *triangles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(from)
    };
    let near = (0..3).fold(first[0], |from, _| nearest_to(first, &nearest_to(second, &from)));
    least.set(least.get().min(triangle_distance(&near, &nearest_to(second, &near))));
    for (a, b) in first_tree.leaf_pairs(second_tree, |a, b| may_be_nearer(a, b, least)) {
        least.set(least.get().min(triangle_distance(&first[a as usize], &second[b as usize])));
    }
}

/// Unless an edge of one passes through the other, it is from a corner to a face or from an edge to an edge.
/// This is exact where GJK stops at a tolerance, and reports 0 if it does not converge.
fn triangle_distance(a: &Triangle, b: &Triangle) -> f64 {
    let mut least = f64::INFINITY;
    for (face, other) in [(a, b), (b, a)].into_iter().filter(|(face, _)| face.scaled_normal() != Vector::ZERO) {
        for edge in other.edges() {
            if face.intersects_local_ray(&Ray::new(edge.a, edge.b - edge.a), 1.0) && crosses_plane(face, edge.a, edge.b)
            {
                return 0.0;
            }
            least = least.min(face.project_local_point(edge.a, true).point.distance(edge.a));
        }
    }
    let edge_pairs = a.edges().into_iter().flat_map(|first| b.edges().map(|second| (first, second)));
    edge_pairs.map(|(first, second)| distance_segment_segment(&Pose::IDENTITY, &first, &second)).fold(least, f64::min)
}

/// Clearly so: for an edge that lies in the plane to within rounding, where a ray hits means nothing.
fn crosses_plane(face: &Triangle, from: Vector, to: Vector) -> bool {
    let normal = face.scaled_normal();
    normal.dot(to - from).abs() > 1e-10 * normal.length() * from.distance(to)
}

fn vector(point: glam::DVec3) -> Vector {
    point.to_array().into()
}

impl<'a> Body<'a> {
    fn new(parts: &'a [Instance<'a>]) -> Self {
        let corners = |part: &Instance| {
            let bounds = part.geometry.bounds.transformed(part.world_from_model);
            [vector(bounds.min), vector(bounds.max)]
        };
        Self { parts, bounds: Aabb::from_points(parts.iter().flat_map(corners)), surface: OnceCell::new() }
    }

    fn surface(&self) -> &(Vec<Triangle>, Bvh) {
        self.surface.get_or_init(|| {
            let mut triangles = Vec::new();
            for part in self.parts {
                let corner = |index: u32| {
                    vector(part.world_from_model.transform_point3(part.geometry.positions[index as usize]))
                };
                triangles.extend(part.geometry.triangles().iter().map(|indices| Triangle::from(indices.map(corner))));
            }
            let tree = hierarchy(triangles.iter().map(Triangle::local_aabb));
            (triangles, tree)
        })
    }

    /// The two surfaces do not cross, so one point of each connected piece settles that piece.
    fn holds_part_of(&self, other: &Self) -> bool {
        let points =
            one_point_a_piece(&other.surface().0).into_iter().filter(|point| self.bounds.contains_local_point(*point));
        // A closed surface winds once around a point inside it. One with small holes nearly does, and a bowl does not.
        points.into_iter().any(|point| winding_number(&self.surface().0, point).abs() > 0.99)
    }
}

/// Triangles are connected where they share a corner's position.
fn one_point_a_piece(triangles: &[Triangle]) -> Vec<Vector> {
    let mut leaders: Vec<usize> = (0..triangles.len()).collect();
    let leader_of = |leaders: &mut [usize], mut index: usize| {
        while leaders[index] != index {
            leaders[index] = leaders[leaders[index]];
            index = leaders[index];
        }
        index
    };
    let mut first_at = HashMap::new();
    for (index, triangle) in triangles.iter().enumerate() {
        for corner in triangle.vertices() {
            let neighbour = *first_at.entry((corner + 0.0).to_array().map(f64::to_bits)).or_insert(index);
            let [own, other] = [index, neighbour].map(|member| leader_of(&mut leaders, member));
            leaders[own] = other;
        }
    }
    (0..triangles.len()).filter(|&index| leaders[index] == index).map(|index| triangles[index].a).collect()
}

/// The solid angle that the triangles fill as seen from a point, in whole spheres, by Van Oosterom and Strackee's formula.
fn winding_number(triangles: &[Triangle], point: Vector) -> f64 {
    let half_angle = |triangle: &Triangle| {
        let [a, b, c] = triangle.vertices().map(|corner| (corner - point).normalize_or_zero());
        libm::atan2(a.dot(b.cross(c)), 1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    triangles.iter().map(half_angle).sum::<f64>() / std::f64::consts::TAU
}

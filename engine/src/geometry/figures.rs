//! The meshes of diagrams and machine parts: lines, arrows and swept outlines.

use glam::{DMat3, DVec2, DVec3};

use super::sweeps::{extrude, lathe, tube};
use super::{MeshData, Stroke};
use crate::transform::{look_along, sin_cos, unit};

/// The same at any angle, so that an arc that grows keeps its vertices.
const ARC_STEPS: usize = 128;
const ARROW_SEGMENTS: usize = 24;

/// `T` is the type of a dimension. The fields are those of the format.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Figure<T = f64> {
    Lines { points: Vec<[T; 3]>, closed: bool, pen: Pen<T> },
    Arc { radius: T, from: T, to: T, pen: Pen<T> },
    Grid { size: [T; 2], step: T, pen: Pen<T> },
    Arrow { from: [T; 3], to: [T; 3], radius: Option<T> },
    Axes { length: T, radius: Option<T> },
    Extrude { outline: Vec<[T; 2]>, holes: Vec<Vec<[T; 2]>>, depth: T },
    Lathe { profile: Vec<[T; 2]>, segments: T },
    Tube { points: Vec<[T; 3]>, radius: T, segments: T },
}

/// A [`Stroke`] as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pen<T> {
    pub width: Option<T>,
    pub dash: Option<T>,
}

impl<T> Pen<T> {
    fn map<'a, U>(&'a self, f: &mut dyn FnMut(&'a T) -> U) -> Pen<U> {
        Pen { width: self.width.as_ref().map(&mut *f), dash: self.dash.as_ref().map(f) }
    }
}

impl Pen<f64> {
    pub fn stroke(&self) -> Stroke {
        Stroke {
            width: self.width.map_or(Stroke::USUAL.width, |width| (width as f32).clamp(0.0, Stroke::WIDEST.width)),
            dash: self.dash.filter(|dash| *dash > 0.0).map(|dash| dash as f32),
        }
    }
}

fn map_points<'a, T, U, const N: usize>(points: &'a [[T; N]], f: &mut dyn FnMut(&'a T) -> U) -> Vec<[U; N]> {
    points.iter().map(|point| point.each_ref().map(&mut *f)).collect()
}

impl<T> Figure<T> {
    pub const NAMES: [&'static str; 8] = ["Lines", "Arc", "Grid", "Arrow", "Axes", "Extrude", "Lathe", "Tube"];

    pub fn map<'a, U>(&'a self, f: &mut dyn FnMut(&'a T) -> U) -> Figure<U> {
        match self {
            Self::Lines { points, closed, pen } => {
                Figure::Lines { points: map_points(points, f), closed: *closed, pen: pen.map(f) }
            }
            Self::Arc { radius, from, to, pen } => {
                Figure::Arc { radius: f(radius), from: f(from), to: f(to), pen: pen.map(f) }
            }
            Self::Grid { size, step, pen } => {
                Figure::Grid { size: size.each_ref().map(&mut *f), step: f(step), pen: pen.map(f) }
            }
            Self::Arrow { from, to, radius } => Figure::Arrow {
                from: from.each_ref().map(&mut *f),
                to: to.each_ref().map(&mut *f),
                radius: radius.as_ref().map(f),
            },
            Self::Axes { length, radius } => Figure::Axes { length: f(length), radius: radius.as_ref().map(f) },
            Self::Extrude { outline, holes, depth } => Figure::Extrude {
                outline: map_points(outline, f),
                holes: holes.iter().map(|hole| map_points(hole, f)).collect(),
                depth: f(depth),
            },
            Self::Lathe { profile, segments } => {
                Figure::Lathe { profile: map_points(profile, f), segments: f(segments) }
            }
            Self::Tube { points, radius, segments } => {
                Figure::Tube { points: map_points(points, f), radius: f(radius), segments: f(segments) }
            }
        }
    }

    /// Whether its numbers may change from pose to pose. Any values then make a mesh, of the same triangles.
    pub fn may_vary(&self) -> bool {
        matches!(self, Self::Lines { .. } | Self::Arc { .. } | Self::Arrow { .. } | Self::Axes { .. })
    }

    pub fn segments(&self) -> Option<&T> {
        if let Self::Lathe { segments, .. } | Self::Tube { segments, .. } = self { Some(segments) } else { None }
    }
}

impl Figure {
    pub fn check(&self) -> Result<(), &'static str> {
        match self {
            Self::Grid { step, .. } if *step <= 0.0 => Err("a grid's `step` must be more than 0"),
            Self::Grid { size, .. } if size[0].min(size[1]) < 0.0 => Err("a grid cannot have a negative size"),
            Self::Extrude { depth, .. } if *depth < 0.0 => Err("`depth` cannot be negative"),
            Self::Tube { radius, .. } if *radius < 0.0 => Err("`radius` cannot be negative"),
            Self::Lathe { profile, .. } if profile.iter().any(|point| point[0] < 0.0) => {
                Err("each point of a `profile` is (distance from the axis, height), and a distance cannot be negative")
            }
            _ => Ok(()),
        }
    }

    /// An upper bound, known before anything is allocated. A line's segment counts as a triangle.
    pub fn triangle_count(&self) -> usize {
        match self {
            Self::Lines { points, .. } => points.len(),
            Self::Arc { .. } => ARC_STEPS,
            Self::Grid { size, step, .. } => ((size[0] + size[1]) / step + 2.0) as usize,
            Self::Arrow { .. } | Self::Axes { .. } => 18 * ARROW_SEGMENTS,
            Self::Extrude { outline, holes, .. } => {
                4 * (outline.len() + holes.iter().map(|hole| hole.len() + 2).sum::<usize>())
            }
            Self::Lathe { profile, segments } => (2.0 * segments * profile.len() as f64) as usize,
            Self::Tube { points, segments, .. } => (2.0 * segments * (points.len() + 1) as f64) as usize,
        }
    }

    pub fn build(&self) -> Result<MeshData, String> {
        let in_space = |points: &[[f64; 3]]| points.iter().copied().map(DVec3::from).collect();
        let in_plane = |points: &Vec<[f64; 2]>| points.iter().copied().map(DVec2::from).collect::<Vec<_>>();
        Ok(match self {
            Self::Lines { points, closed, pen } => MeshData::strip(in_space(points), *closed, pen.stroke()),
            Self::Arc { radius, from, to, pen } => {
                let sweep = (to - from).clamp(-360.0, 360.0);
                let point = |step: usize| {
                    let (sin, cos) = sin_cos(from + sweep * step as f64 / ARC_STEPS as f64);
                    DVec3::new(cos, sin, 0.0) * radius
                };
                MeshData::strip((0..=ARC_STEPS).map(point).collect(), false, pen.stroke())
            }
            Self::Grid { size, step, pen } => grid(DVec2::from(*size) / 2.0, *step, pen.stroke()),
            Self::Arrow { from, to, radius } => arrow((*from).into(), (*to).into(), *radius),
            Self::Axes { length, radius } => axes(*length, *radius),
            Self::Extrude { outline, holes, depth } => {
                extrude([outline].into_iter().chain(holes).map(in_plane).collect(), *depth)?
            }
            Self::Lathe { profile, segments } => lathe(&in_plane(profile), *segments as usize),
            Self::Tube { points, radius, segments } => tube(in_space(points), *radius, *segments as usize)?,
        })
    }
}

impl MeshData {
    /// Linear, for X, Y and Z.
    pub const AXIS_COLORS: [[f32; 4]; 3] = [[1.0, 0.04, 0.04, 1.0], [0.04, 0.8, 0.04, 1.0], [0.06, 0.2, 1.0, 1.0]];

    pub fn strip(positions: Vec<DVec3>, closed: bool, stroke: Stroke) -> Self {
        let count = positions.len() as u32;
        let segments = (0..count.saturating_sub(u32::from(!closed))).map(|from| [from, (from + 1) % count]).collect();
        Self { positions, segments, stroke, ..Self::default() }
    }

    /// From each even position to the next.
    pub fn separate_lines(positions: Vec<DVec3>, stroke: Stroke) -> Self {
        let segments = (0..positions.len() as u32 / 2).map(|line| [2 * line, 2 * line + 1]).collect();
        Self { positions, segments, stroke, ..Self::default() }
    }
}

/// In XZ, with a line at every multiple of `step`.
fn grid(half: DVec2, step: f64, stroke: Stroke) -> MeshData {
    let offsets = |half: f64| {
        let count = (half / step + 1e-9) as i64;
        (-count..=count).flat_map(move |line| [-1.0, 1.0].map(|end| (line as f64 * step, end)))
    };
    let along_z = offsets(half.x).map(|(x, end)| DVec3::new(x, 0.0, end * half.y));
    let along_x = offsets(half.y).map(|(z, end)| DVec3::new(end * half.x, 0.0, z));
    MeshData::separate_lines(along_z.chain(along_x).collect(), stroke)
}

fn arrow(from: DVec3, to: DVec3, radius: Option<f64>) -> MeshData {
    // In radii of the shaft.
    const HEAD_LENGTH: f64 = 9.0;
    const HEAD_RADIUS: f64 = 3.0;
    let length = from.distance(to);
    // A short arrow thins, so that it is never more than half head.
    let radius = radius.map_or(0.02 * length, f64::abs).min(0.5 * length / HEAD_LENGTH);
    let neck = if radius > 0.0 { length / radius - HEAD_LENGTH } else { 1.0 };
    let profile = [[0.0, 0.0], [1.0, 0.0], [1.0, neck], [HEAD_RADIUS, neck], [0.0, neck + HEAD_LENGTH]];
    let mut mesh = lathe(&profile.map(DVec2::from), ARROW_SEGMENTS);
    let DMat3 { x_axis, y_axis, z_axis } = look_along(unit(to - from).unwrap_or(DVec3::Y), DVec3::Y);
    let turn = DMat3::from_cols(x_axis, -z_axis, y_axis);
    mesh.positions.iter_mut().for_each(|position| *position = from + turn * (*position * radius));
    mesh.normals.iter_mut().for_each(|normal| *normal = turn.as_mat3() * *normal);
    mesh
}

fn axes(length: f64, radius: Option<f64>) -> MeshData {
    let mut mesh = MeshData::default();
    for (axis, color) in DVec3::AXES.into_iter().zip(MeshData::AXIS_COLORS) {
        let MeshData { positions, normals, triangles, .. } = arrow(DVec3::ZERO, axis * length, radius);
        let first = mesh.positions.len() as u32;
        mesh.triangles.extend(triangles.iter().map(|triangle| triangle.map(|corner| first + corner)));
        mesh.positions.extend(positions);
        mesh.normals.extend(normals);
        mesh.colors.resize(mesh.positions.len(), color);
    }
    mesh
}

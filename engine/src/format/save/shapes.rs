//! Writes the meshes that a scene file can spell out.

use std::fmt::Display;

use super::super::rewrite::{INDENT, block};
use super::attachments::{call, color_text};
use super::fresh::wrapped;
use crate::animation::{List, Number, Shortest, Tuple, widened};
use crate::geometry::{Figure, Geometry, Pen, Primitive};
use crate::scene::{Color, Shape};

pub(super) fn shape_text(shape: &Shape<Number>) -> String {
    match shape {
        Shape::Primitive { primitive, segments } => {
            let size =
                |numbers: &[Number]| if let [only] = numbers { only.to_string() } else { Tuple(numbers).to_string() };
            let has_segments = primitive.is_round() && segments.literal() != Some(Primitive::DEFAULT_SEGMENTS as f64);
            let fields = primitive.fields().into_iter().map(|(key, numbers)| (key, Some(size(numbers))));
            call(primitive.name(), fields.chain([("segments", has_segments.then(|| segments.to_string()))]))
        }
        Shape::Figure(figure) => figure_text(figure),
    }
}

fn figure_text(figure: &Figure<Number>) -> String {
    fn points<const N: usize>(points: &[[Number; N]]) -> String {
        List(&points.iter().map(|point| Tuple(point)).collect::<Vec<_>>()).to_string()
    }
    let given = |number: &Option<Number>| number.as_ref().map(Number::to_string);
    let field = |key, value: &dyn Display| (key, Some(value.to_string()));
    let stroked = |name, own: Vec<_>, Pen { width, dash }: &Pen<Number>| {
        call(name, own.into_iter().chain([("width", given(width)), ("dash", given(dash))]))
    };
    match figure {
        Figure::Lines { points: list, closed, pen } => {
            stroked("Lines", vec![field("points", &points(list)), ("closed", closed.then(|| "true".into()))], pen)
        }
        Figure::Arc { radius, from, to, pen } => {
            stroked("Arc", vec![field("radius", radius), field("from", from), field("to", to)], pen)
        }
        Figure::Grid { size, step, pen } => {
            stroked("Grid", vec![field("size", &Tuple(size)), field("step", step)], pen)
        }
        Figure::Arrow { from, to, radius } => {
            call("Arrow", [field("from", &Tuple(from)), field("to", &Tuple(to)), ("radius", given(radius))])
        }
        Figure::Axes { length, radius } => call("Axes", [field("length", length), ("radius", given(radius))]),
        Figure::Extrude { outline, holes, depth } => {
            let holes: Vec<String> = holes.iter().map(|hole| points(hole)).collect();
            call("Extrude", [field("outline", &points(outline)), field("holes", &List(&holes)), field("depth", depth)])
        }
        Figure::Lathe { profile, segments } => {
            call("Lathe", [field("profile", &points(profile)), field("segments", segments)])
        }
        Figure::Tube { points: list, radius, segments } => {
            call("Tube", [field("points", &points(list)), field("radius", radius), field("segments", segments)])
        }
    }
}

pub(super) fn vertices_text(geometry: &Geometry, normals: &[glam::DVec3]) -> String {
    fn tuples<T: Display, const N: usize>(items: impl Iterator<Item = [T; N]>) -> Vec<String> {
        items.map(|item| Tuple(&item).to_string()).collect()
    }
    let lists = [
        ("positions", tuples(geometry.positions().iter().map(|position| position.to_array().map(Shortest)))),
        ("triangles", tuples(geometry.triangles().iter().copied())),
        ("normals", tuples(normals.iter().map(|normal| normal.to_array().map(Shortest)))),
        ("uvs", tuples(geometry.uvs().iter().map(|uv| uv.map(|part| Shortest(widened(part)))))),
        ("colors", geometry.colors().iter().map(|&color| color_text(&Color::Linear(color))).collect()),
    ];
    // An entry of `meshes` is two levels in, and its fields three.
    let indent = 3 * INDENT;
    let needed =
        lists.into_iter().filter(|(key, items)| !items.is_empty() || matches!(*key, "positions" | "triangles"));
    let fields: Vec<String> = needed.map(|(key, items)| format!("{key}: [{}]", wrapped(&items, indent))).collect();
    format!("Mesh{}", block(['(', ')'], &fields, indent - INDENT))
}

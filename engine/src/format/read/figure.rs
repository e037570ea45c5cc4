//! Reads lines, arrows and swept outlines.

use super::super::{Value, ValueKind};
use super::values::flag;
use super::{Fields, Read, Reader};
use crate::animation::Number;
use crate::geometry::{Figure, Pen, Primitive, Stroke};
use crate::source::Problem;

impl Reader<'_> {
    /// `value` has one of [`Figure::NAMES`].
    pub(super) fn figure(&mut self, value: Value) -> Read<Figure<Number>> {
        let name = value.name();
        let size = |reader: &mut Self, value| reader.number_in(value, 0.0..=f64::INFINITY);
        let segments = Primitive::DEFAULT_SEGMENTS as f64;
        Ok(match name {
            "Lines" => {
                let fields = self.fields(value, name, &["points", "closed", "width", "dash"])?;
                Figure::Lines {
                    closed: self.optional(&fields, "closed", |_, value| flag(value)).unwrap_or(false),
                    pen: self.pen(&fields),
                    points: self.required(&fields, "points", |reader, list| {
                        reader.points(list, 2, "a line needs at least two points")
                    })?,
                }
            }
            "Arc" => {
                let fields = self.fields(value, name, &["radius", "from", "to", "width", "dash"])?;
                let [radius, from, to] = [("radius", 1.0), ("from", 0.0), ("to", 360.0)]
                    .map(|(key, usual)| self.number_or(&fields, key, usual));
                for (key, angle) in [("from", &from), ("to", &to)] {
                    self.check_angle(angle, fields.get(key).unwrap_or(value).span());
                }
                Figure::Arc { radius, from, to, pen: self.pen(&fields) }
            }
            "Grid" => {
                let fields = self.fields(value, name, &["size", "step", "width", "dash"])?;
                let sides = self.optional(&fields, "size", |reader, value| match value.kind() {
                    ValueKind::Tuple | ValueKind::List => reader.vector(value),
                    _ => reader.number(value).map(|side| [side.clone(), side]),
                });
                let size = sides.unwrap_or([10.0; 2].map(Number::from));
                Figure::Grid { size, step: self.number_or(&fields, "step", 1.0), pen: self.pen(&fields) }
            }
            "Arrow" => {
                let fields = self.fields(value, name, &["to", "from", "radius"])?;
                Figure::Arrow {
                    from: self.sizes_or(&fields, "from", [0.0; 3]),
                    radius: self.optional(&fields, "radius", size),
                    to: self.required(&fields, "to", Self::vector)?,
                }
            }
            "Axes" => {
                let fields = self.fields(value, name, &["length", "radius"])?;
                Figure::Axes {
                    length: self.number_or(&fields, "length", 1.0),
                    radius: self.optional(&fields, "radius", size),
                }
            }
            "Extrude" => {
                let fields = self.fields(value, name, &["outline", "holes", "depth"])?;
                let ring = |reader: &mut Self, list| reader.points(list, 3, "an outline needs at least three points");
                let holes = |reader: &mut Self, list: Value| {
                    let first_number = list.items().next().and_then(|point| point.items().next());
                    if first_number.is_some_and(|number| number.items().next().is_none()) {
                        return Err(Problem::error(list.span(), "`holes` is a list of outlines")
                            .hint("put the points of each hole in brackets of their own: `[[(x, y), ..]]`"));
                    }
                    reader.list(list, |reader, hole| reader.points(hole, 3, "a hole needs at least three points"))
                };
                Figure::Extrude {
                    holes: self.optional(&fields, "holes", holes).unwrap_or_default(),
                    depth: self.number_or(&fields, "depth", 1.0),
                    outline: self.required(&fields, "outline", ring)?,
                }
            }
            "Lathe" => {
                let fields = self.fields(value, name, &["profile", "segments"])?;
                let profile = |reader: &mut Self, list| reader.points(list, 2, "a profile needs at least two points");
                Figure::Lathe {
                    segments: self.number_or(&fields, "segments", segments),
                    profile: self.required(&fields, "profile", profile)?,
                }
            }
            _ => {
                let fields = self.fields(value, "Tube", &["points", "radius", "segments"])?;
                Figure::Tube {
                    radius: self.number_or(&fields, "radius", 0.05),
                    segments: self.number_or(&fields, "segments", segments / 2.0),
                    points: self.required(&fields, "points", |reader, list| {
                        reader.points(list, 2, "a tube needs at least two points")
                    })?,
                }
            }
        })
    }

    fn points<const N: usize>(&mut self, list: Value, least: usize, if_too_few: &str) -> Read<Vec<[Number; N]>> {
        if list.items().count() < least && list.kind() == ValueKind::List {
            return Err(Problem::error(list.span(), if_too_few));
        }
        self.list(list, Self::vector)
    }

    fn pen(&mut self, fields: &Fields) -> Pen<Number> {
        Pen {
            width: self
                .optional(fields, "width", |reader, value| reader.number_in(value, 0.0..=Stroke::WIDEST.width.into())),
            dash: self.optional(fields, "dash", |reader, value| reader.number_in(value, 0.0..=f64::INFINITY)),
        }
    }
}

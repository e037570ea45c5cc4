//! Reads ops and keys.

use std::sync::Arc;

use glam::DVec3;

use super::super::marks::Role;
use super::super::{Value, ValueKind};
use super::values::{choice, flag, node_name, several, unknown};
use super::{Fields, Read, Reader};
use crate::animation::{Aim, Ease, Form, Keys, LinkOp, Number, Op, Wrap};
use crate::limits::MAX_NESTING;
use crate::source::Problem;
use crate::transform::{Axis, Kind};

const OPS: [&str; 20] = [
    "Translate",
    "RotateX",
    "RotateY",
    "RotateZ",
    "Rotate",
    "Quat",
    "Scale",
    "Shear",
    "Reflect",
    "Frame",
    "Matrix",
    "LookAt",
    "Pivot",
    "Inverse",
    "TranslateKeys",
    "ScaleKeys",
    "RotateKeys",
    "ClipOf",
    "At",
    "Aim",
];

impl Reader<'_> {
    /// `nesting` counts the ops around this list.
    pub(super) fn ops(&mut self, value: Value, nesting: usize) -> Read<Vec<Op>> {
        if nesting > MAX_NESTING {
            return Err(Problem::error(
                value.span(),
                format!("ops are nested more than the limit of {MAX_NESTING} deep"),
            ));
        }
        self.list(value, |reader, op| reader.op(op, nesting))
    }

    pub(in super::super) fn op(&mut self, value: Value, nesting: usize) -> Read<Op> {
        value.mark(|| Role::Op);
        let plain = |kind: Kind, numbers: &[Number]| Form::Plain(kind, numbers.into());
        let form = match value.name() {
            "Translate" => plain(Kind::Translate, &self.arguments::<3>(value)?),
            "RotateX" => plain(Kind::Turn(Axis::X), &self.arguments::<1>(value)?),
            "RotateY" => plain(Kind::Turn(Axis::Y), &self.arguments::<1>(value)?),
            "RotateZ" => plain(Kind::Turn(Axis::Z), &self.arguments::<1>(value)?),
            "Quat" => plain(Kind::Quat, &self.arguments::<4>(value)?),
            "Reflect" => plain(Kind::Reflect, &self.arguments::<3>(value)?),
            "Scale" => match several::<1>(value) {
                Ok([only]) if only.items().next().is_none() || !only.name().is_empty() => {
                    plain(Kind::Scale, &[self.number(only)?])
                }
                _ => plain(Kind::Scale, &self.arguments::<3>(value)?),
            },
            "Rotate" => {
                let fields = self.fields(value, "Rotate", &["axis", "angle"])?;
                let [x, y, z] = self.required(&fields, "axis", Self::vector)?;
                plain(Kind::Rotate, &[x, y, z, self.required(&fields, "angle", Self::number)?])
            }
            "Shear" => {
                let fields = self.fields(value, "Shear", &Kind::SHEARS)?;
                plain(Kind::Shear, &Kind::SHEARS.map(|key| self.number_or(&fields, key, 0.0)))
            }
            "Frame" => {
                let fields = self.fields(value, "Frame", &Kind::FRAME.map(|(key, _)| key))?;
                plain(
                    Kind::Frame,
                    Kind::FRAME.map(|(key, default)| self.vector_or(&fields, key, default)).as_flattened(),
                )
            }
            "LookAt" => {
                let fields = self.fields(value, "LookAt", &["eye", "target", "up"])?;
                let [eye, target] = ["eye", "target"].map(|key| self.required(&fields, key, Self::vector));
                plain(Kind::LookAt, [eye?, target?, self.vector_or(&fields, "up", DVec3::Y)].as_flattened())
            }
            "Matrix" => plain(Kind::Matrix, self.matrix_rows(value)?.as_flattened()),
            "Pivot" => {
                let [point, ops] = several(value).map_err(|problem| problem.hint("write `Pivot((x, y, z), [ops])`"))?;
                Form::Pivot(Box::new(self.vector(point)?), self.ops(ops, nesting + 1)?)
            }
            "Inverse" => {
                let [ops] = several(value).map_err(|problem| problem.hint("write `Inverse([ops])`"))?;
                Form::Inverse(self.ops(ops, nesting + 1)?)
            }
            "TranslateKeys" => {
                Form::VectorKeys(Kind::Translate, Arc::new(self.keys(value, "TranslateKeys", Self::vector)?))
            }
            "ScaleKeys" => Form::VectorKeys(Kind::Scale, Arc::new(self.keys(value, "ScaleKeys", Self::vector)?)),
            "RotateKeys" => Form::RotateKeys(Arc::new(self.rotation_keys(value, nesting)?)),
            "ClipOf" => self.clip_of_model(value)?,
            "At" | "Aim" if nesting > 0 => {
                return Err(Problem::error(
                    value.span(),
                    format!("`{}` can stand only directly in a node's `transform`", value.name()),
                ));
            }
            "At" => {
                let [target] = several(value).map_err(|problem| problem.hint("write `At(\"node\")`"))?;
                Form::Link(Arc::new(LinkOp { target: node_name(target)?, aim: None }))
            }
            "Aim" => {
                let fields = self.fields(value, "Aim", &["target", "axis", "up", "stretch"])?;
                let target = self.required(&fields, "target", |_, value| node_name(value))?;
                let [x, y, z] = self.vector_or(&fields, "axis", Aim::AXIS);
                let [up_x, up_y, up_z] = self.vector_or(&fields, "up", Aim::UP);
                let stretches = self.optional(&fields, "stretch", |_, value| flag(value)).unwrap_or(false);
                Form::Link(Arc::new(LinkOp {
                    target,
                    aim: Some(Aim { axis_and_up: [x, y, z, up_x, up_y, up_z], stretches }),
                }))
            }
            "Euler" | "RotateXYZ" => {
                return Err(
                    unknown("op", value, OPS).hint("write three rotations, as in `RotateZ(a), RotateY(b), RotateX(c)`")
                );
            }
            _ => return Err(unknown("op", value, OPS)),
        };
        if let Form::Plain(Kind::Turn(_) | Kind::Rotate, numbers) = &form {
            self.check_angle(&numbers[numbers.len() - 1], value.span());
        }
        Ok(Op::from(form).at(value.span()))
    }

    pub(super) fn number_or(&mut self, fields: &Fields, key: &str, default: f64) -> Number {
        self.optional(fields, key, Self::number).unwrap_or(default.into())
    }

    pub(super) fn vector_or(&mut self, fields: &Fields, key: &str, default: DVec3) -> [Number; 3] {
        self.optional(fields, key, Self::vector).unwrap_or_else(|| default.to_array().map(Number::from))
    }

    fn matrix_rows(&mut self, value: Value) -> Read<Vec<[Number; 4]>> {
        let misshapen = || {
            Problem::error(value.span(), "a `Matrix` is a list of three or four rows")
                .hint("write `Matrix([(1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z)])`")
        };
        let [rows] = several(value).map_err(|_| misshapen())?;
        if !matches!(rows.items().count(), 3 | 4) || rows.kind() == ValueKind::Struct {
            return Err(misshapen());
        }
        rows.items().map(|row| self.vector(row)).collect()
    }

    pub(super) fn keys<V>(
        &mut self,
        value: Value,
        name: &str,
        read: impl Fn(&mut Self, Value) -> Read<V>,
    ) -> Read<Keys<Number, V>> {
        let fields = self.fields(value, name, &["keys", "ease", "wrap"])?;
        let eases =
            [("Step", Ease::Step), ("Linear", Ease::Linear), ("Smooth", Ease::Smooth), ("Spline", Ease::Spline)];
        let wraps = [("Hold", Wrap::Hold), ("Loop", Wrap::Loop), ("PingPong", Wrap::PingPong)];
        let ease = self.optional(&fields, "ease", |_, value| choice(value, "ease", &eases)).unwrap_or_default();
        let wrap = self.optional(&fields, "wrap", |_, value| choice(value, "wrap", &wraps)).unwrap_or_default();
        let keys = self.required(&fields, "keys", |reader, list| {
            reader.filled_list(
                list,
                |span| Problem::error(span, "there must be at least one key"),
                |reader, key| {
                    let [time, value] =
                        several(key).map_err(|problem| problem.hint("a key is written `(time, value)`"))?;
                    // A track's numbers need their places, as no op stands around them.
                    let at = reader.number(time)?;
                    Ok((if name == "Track" { at.or_at(time.span()) } else { at }, read(reader, value)?))
                },
            )
        })?;
        Ok(Keys { keys, ease, wrap })
    }

    fn rotation_keys(&mut self, value: Value, nesting: usize) -> Read<Keys<Number, Vec<Op>>> {
        let keys = self.keys(value, "RotateKeys", |reader, ops| reader.ops(ops, nesting + 1))?;
        if keys.ease == Ease::Spline {
            return Err(Problem::error(value.name_span(), "`RotateKeys` cannot ease by `Spline`")
                .hint("use `Smooth`, or a track of angles"));
        }
        let is_rotation = |op: &&Op| matches!(op.form, Form::Plain(kind, _) if kind.is_rotation());
        match keys.keys.iter().flat_map(|key| &key.1).find(|op| !is_rotation(op)) {
            Some(op) => Err(Problem::error(op.span, "a key of `RotateKeys` holds only rotations")
                .hint("those are `RotateX`, `RotateY`, `RotateZ`, `Rotate` and `Quat`")),
            None => Ok(keys),
        }
    }
}

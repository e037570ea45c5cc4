//! One step of a node's transform.

use std::iter::once;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use smallvec::SmallVec;

use super::{Channel, Context, Dependence, Keys, LinkOp, Number, Property, Shortest};
use crate::source::{Problem, Span};
use crate::transform::{Kind, inverse, quaternion, rotation};

/// One step of a node's transform. A list of ops is their product, left to right.
///
/// Angles are degrees. The common ops have constructors, and any op parses from its text:
///
/// ```
/// use kinetree::Op;
///
/// let hinge: Op = r#"Pivot((1, 0, 0), [RotateZ("30 * t")])"#.parse()?;
/// assert_eq!(Op::translate(1.0, 2.0, 3.0).to_string(), "Translate(1, 2, 3)");
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Op {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Plain(Kind, Box<[Number]>),
    Pivot(Box<[Number; 3]>, Vec<Op>),
    Inverse(Vec<Op>),
    /// The kind is `Translate` or `Scale`.
    VectorKeys(Kind, Arc<Keys<Number, [Number; 3]>>),
    RotateKeys(Arc<Keys<Number, Vec<Op>>>),
    /// With the time at which the clip is read.
    #[cfg_attr(not(feature = "gltf"), allow(dead_code))]
    Clip(Arc<Channel>, Number),
    /// Only ever directly in a node's list. It has a matrix only in a pose.
    Link(Arc<LinkOp>),
}

impl From<Form> for Op {
    fn from(form: Form) -> Self {
        Self { form, span: Span::NOWHERE }
    }
}

impl Op {
    pub(crate) fn plain(kind: Kind, numbers: impl IntoIterator<Item = impl Into<Number>>) -> Self {
        Form::Plain(kind, numbers.into_iter().map(Into::into).collect()).into()
    }

    pub(crate) fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub(crate) fn link(&self) -> Option<&LinkOp> {
        if let Form::Link(link) = &self.form { Some(link) } else { None }
    }

    pub(crate) fn inner_mut(&mut self) -> Option<&mut Vec<Op>> {
        if let Form::Pivot(_, ops) | Form::Inverse(ops) = &mut self.form { Some(ops) } else { None }
    }

    /// Calls `visit` with each number that is read whenever the op is evaluated. Keys are not among them.
    pub(crate) fn for_each_number<'a>(&'a self, visit: &mut impl FnMut(&'a Number)) {
        match &self.form {
            Form::Plain(_, numbers) => numbers.iter().for_each(visit),
            Form::Pivot(point, ops) => {
                point.iter().for_each(&mut *visit);
                ops.iter().for_each(|op| op.for_each_number(visit));
            }
            Form::Inverse(ops) => ops.iter().for_each(|op| op.for_each_number(visit)),
            Form::Clip(_, time) => visit(time),
            Form::Link(link) => link.numbers().iter().for_each(visit),
            Form::VectorKeys(..) | Form::RotateKeys(_) => {}
        }
    }

    /// Calls `visit` with each number of its keys, which are fixed at load.
    pub(crate) fn for_each_key_number<'a>(&'a self, visit: &mut impl FnMut(&'a Number)) {
        match &self.form {
            Form::Plain(..) | Form::Clip(..) | Form::Link(_) => {}
            Form::Pivot(_, ops) | Form::Inverse(ops) => ops.iter().for_each(|op| op.for_each_key_number(visit)),
            Form::VectorKeys(_, keys) => {
                keys.keys.iter().flat_map(|(time, value)| once(time).chain(value)).for_each(visit)
            }
            Form::RotateKeys(keys) => {
                for (time, ops) in &keys.keys {
                    visit(time);
                    ops.iter().for_each(|op| op.for_each_number(visit));
                }
            }
        }
    }

    /// The same op with other numbers, those of its keys included. It has no place in a file.
    pub(crate) fn map_numbers(&self, f: &mut dyn FnMut(&Number) -> Number) -> Self {
        fn map_ops(ops: &[Op], f: &mut dyn FnMut(&Number) -> Number) -> Vec<Op> {
            ops.iter().map(|op| op.map_numbers(f)).collect()
        }
        Self::from(match &self.form {
            Form::Plain(kind, numbers) => Form::Plain(*kind, numbers.iter().map(f).collect()),
            Form::Pivot(point, ops) => Form::Pivot(Box::new(point.each_ref().map(&mut *f)), map_ops(ops, f)),
            Form::Inverse(ops) => Form::Inverse(map_ops(ops, f)),
            Form::VectorKeys(kind, keys) => {
                Form::VectorKeys(*kind, Arc::new(keys.map(|(time, value)| (f(time), value.each_ref().map(&mut *f)))))
            }
            Form::RotateKeys(keys) => Form::RotateKeys(Arc::new(keys.map(|(time, ops)| (f(time), map_ops(ops, f))))),
            Form::Clip(channel, time) => Form::Clip(channel.clone(), f(time)),
            Form::Link(link) => Form::Link(Arc::new(link.map_numbers(f))),
        })
    }

    pub(crate) fn dependence(&self, context: &Context) -> Dependence {
        let of_numbers =
            |numbers: &[Number]| numbers.iter().fold(Dependence::NONE, |all, number| all | number.dependence(context));
        let of_ops = |ops: &[Op]| ops.iter().fold(Dependence::NONE, |all, op| all | op.dependence(context));
        match &self.form {
            Form::Plain(_, numbers) => of_numbers(numbers),
            Form::Pivot(point, ops) => of_numbers(&**point) | of_ops(ops),
            Form::Inverse(ops) => of_ops(ops),
            Form::Clip(_, time) => time.dependence(context),
            Form::VectorKeys(..) | Form::RotateKeys(_) | Form::Link(_) => Dependence::TIME,
        }
    }

    /// Whether it depends on time.
    pub(crate) fn varies(&self, context: &Context) -> bool {
        self.dependence(context).time
    }

    pub(crate) fn evaluate(&self, context: &Context) -> Result<DAffine3, Problem> {
        let time_of = |time: &Number| time.raw(context);
        let plain = |kind: Kind, numbers: &[f64]| kind.matrix(numbers).map_err(|why| Problem::error(self.span, why));
        match &self.form {
            Form::Plain(kind, numbers) => {
                let mut values = SmallVec::<[f64; 16]>::new();
                for number in numbers {
                    values.push(number.value(context)?);
                }
                plain(*kind, &values)
            }
            Form::Pivot(_, ops) | Form::Inverse(ops) => self.around(&product(ops, context)?, context),
            Form::VectorKeys(kind, keys) => {
                let value_of = |value: &[Number; 3]| DVec3::from(value.each_ref().map(|number| number.raw(context)));
                plain(*kind, &keys.sample(context.time, time_of, value_of).to_array())
            }
            Form::RotateKeys(keys) => {
                let (key, share) = keys.locate(context.time, time_of);
                let from = product(&keys.keys[key].1, context)?;
                if share == 0.0 {
                    return Ok(from);
                }
                let to = product(&keys.keys[key + 1].1, context)?;
                let between = slerp(quaternion(&from.matrix3), quaternion(&to.matrix3), share);
                Ok(DAffine3::from_mat3(rotation(between).unwrap_or(from.matrix3)))
            }
            Form::Link(_) => {
                Err(Problem::error(self.span, "`At` and `Aim` can stand only directly in a node's `transform`"))
            }
            Form::Clip(channel, time) => {
                let (kind, width) = match channel.property {
                    Property::Rotation => (Kind::Quat, 4),
                    Property::Scale => (Kind::Scale, 3),
                    Property::Angle(axis) => (Kind::Turn(axis), 1),
                    _ => (Kind::Translate, 3),
                };
                let value = &mut [0.0; 4][..width];
                channel.sample(time.value(context)?, value);
                plain(kind, value)
            }
        }
    }

    /// The matrix of this `Pivot` or `Inverse`, if the product of its list were `inner`.
    pub(crate) fn around(&self, inner: &DAffine3, context: &Context) -> Result<DAffine3, Problem> {
        let Form::Pivot(point, _) = &self.form else {
            return inverse(inner).ok_or_else(|| {
                Problem::error(self.span, "the ops in this `Inverse` have no inverse")
                    .hint("a scale of zero flattens space, and nothing can undo that")
            });
        };
        let point = DVec3::new(point[0].value(context)?, point[1].value(context)?, point[2].value(context)?);
        Ok(DAffine3 { matrix3: inner.matrix3, translation: point - inner.matrix3 * point + inner.translation })
    }

    /// Whether its keys can differ from one scope to another.
    pub(crate) fn has_local_keys(&self) -> bool {
        let mut is_local = false;
        self.for_each_key_number(&mut |number| is_local |= number.is_local());
        is_local
    }

    /// Whether any of its numbers is so, those of its keys included.
    pub(crate) fn any_number(&self, is_so: impl Fn(&Number) -> bool) -> bool {
        let mut any = false;
        self.for_each_number(&mut |number| any |= is_so(number));
        self.for_each_key_number(&mut |number| any |= is_so(number));
        any
    }

    /// Checks the keys, which are fixed at load. The problem may be a warning.
    pub(crate) fn check_keys(&self, context: &Context) -> Result<(), Problem> {
        match &self.form {
            Form::Plain(..) | Form::Clip(..) | Form::Link(_) => Ok(()),
            Form::Pivot(_, ops) | Form::Inverse(ops) => {
                let problems = ops.iter().filter_map(|op| op.check_keys(context).err());
                problems.min_by_key(|problem| problem.severity).map_or(Ok(()), Err)
            }
            Form::VectorKeys(_, keys) => {
                keys.check_times(context, self.span)?;
                keys.keys.iter().flat_map(|(_, value)| value).try_for_each(|n| n.fixed(context, "a key").map(drop))
            }
            Form::RotateKeys(keys) => check_rotation_keys(keys, context, self.span),
        }
    }
}

pub(crate) fn product(ops: &[Op], context: &Context) -> Result<DAffine3, Problem> {
    let [first, rest @ ..] = ops else { return Ok(DAffine3::IDENTITY) };
    rest.iter().try_fold(first.evaluate(context)?, |product, op| Ok(product * op.evaluate(context)?))
}

/// Along the shorter arc between two unit quaternions.
pub(crate) fn slerp(from: DQuat, to: DQuat, share: f64) -> DQuat {
    let to = if from.dot(to) < 0.0 { -to } else { to };
    // Unlike the arc cosine of the dot product, this keeps its precision at small angles.
    let angle = 2.0 * libm::atan2((to - from).length(), (to + from).length());
    if angle < 1e-12 {
        return from;
    }
    (from * libm::sin((1.0 - share) * angle) + to * libm::sin(share * angle)) / libm::sin(angle)
}

fn check_rotation_keys(keys: &Keys<Number, Vec<Op>>, context: &Context, span: Span) -> Result<(), Problem> {
    keys.check_times(context, span)?;
    let mut read = Vec::new();
    for (time, ops) in &keys.keys {
        let mut angles = Vec::new();
        for op in ops {
            let Form::Plain(kind, numbers) = &op.form else { continue };
            let values = numbers.iter().map(|number| number.fixed(context, "a key")).collect::<Result<Vec<_>, _>>()?;
            angles.extend(values.last().filter(|_| *kind != Kind::Quat));
        }
        read.push((Shortest(time.raw(context)), quaternion(&product(ops, context)?.matrix3), angles));
    }
    for pair in read.windows(2).filter(|_| keys.ease != super::Ease::Step) {
        let [(from, a, a_angles), (to, b, b_angles)] = pair else { continue };
        let angle = |angles: &[f64], index: usize| angles.get(index).copied().unwrap_or(0.0);
        let full_turn_apart = |index| (angle(a_angles, index) - angle(b_angles, index)).abs() > 360.0 - 1e-9;
        let trouble = if a.dot(*b).abs() < 1e-12 {
            "are exactly 180° apart, so either way round is as short"
        } else if (0..a_angles.len().max(b_angles.len())).any(full_turn_apart) {
            "are written 360° or more apart, but slerp takes the shorter arc and never makes the full turn"
        } else {
            continue;
        };
        return Err(Problem::warning(span, format!("the keys at {from} s and {to} s {trouble}"))
            .hint("put the angle in a track, as in `RotateY(\"spin\")`, or add a key between them"));
    }
    Ok(())
}

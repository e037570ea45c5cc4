//! Changes to a robot's nodes, as changes to the XML that they were read from.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use crate::animation::{Form, Number, Op, Shortest};
use crate::scene::{Dialect, RobotElement};
use crate::source::{Element, Sources, Span};
use crate::transform::{Axis, Kind, rigid_rotation, unit};

/// A length or an angle that has been worked out is rounded by up to this much, to be short.
const ROUNDING: f64 = 5e-9;

/// The attributes that turn something in MJCF.
pub(super) const ORIENTATIONS: [&str; 5] = ["euler", "axisangle", "xyaxes", "zaxis", "quat"];

/// An attribute's name, and its new numbers.
type Setting<'a> = (&'a str, Vec<f64>);

#[derive(Default)]
pub(crate) struct XmlPatch {
    pub edits: Vec<(Span, String)>,
    /// A value comes from an expression, or an element would have to move, so the edits are not all that it takes.
    pub is_generated: bool,
    /// Each element that changes or is added, as it should read.
    pub elements: Vec<String>,
    /// The places to point at, with their labels.
    pub marks: Vec<(Span, String)>,
    pub adds_an_element: bool,
}

impl XmlPatch {
    /// Gives a node the ops `new` in place of `old`, if its file can say that.
    pub fn of_ops(sources: &Sources, node: &RobotElement, old: &[Op], new: &[Op]) -> Option<Self> {
        let (old_placing, old_rest) = old.split_at(node.count_placing(old));
        let (new_placing, new_rest) = new.split_at(new.len().checked_sub(old_rest.len())?);
        let mut patch = Self::default();
        if old_placing != new_placing {
            patch.place(sources, node, old_placing, new_placing)?;
        }
        for (old, new) in old_rest.iter().zip(new_rest).filter(|(old, new)| old != new) {
            (old.span == new.span).then_some(())?;
            patch.move_or_scale(sources, node, old, new)?;
        }
        (!patch.marks.is_empty()).then_some(patch)
    }

    /// Hangs one link or body from another.
    pub fn of_parent(sources: &Sources, node: &RobotElement, parent: &RobotElement) -> Option<Self> {
        (!["visual", "collision", "geom"].contains(&parent.owner.tag.as_str())).then_some(())?;
        if matches!(node.dialect, Dialect::Mjcf { .. }) {
            let fix = format!("<body name=\"{}\">..<{} name=\"{}\">..", parent.name, node.owner.tag, node.name);
            let marks = vec![(node.owner.span, String::new())];
            return Some(Self { is_generated: true, elements: vec![fix], marks, ..Self::default() });
        }
        let link = node.owner.child("parent")?.find("link")?;
        let name = parent.name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        let mut patch = Self { elements: vec![format!("<parent link=\"{name}\"/>")], ..Self::default() };
        patch.is_generated = sources.text(link.span)?.contains('$');
        patch.replace(link.span, name);
        Some(patch)
    }

    fn place(&mut self, sources: &Sources, node: &RobotElement, old: &[Op], new: &[Op]) -> Option<()> {
        let (old_offset, old_turns) = placement(old)?;
        let (offset, turns) = placement(new)?;
        let offset = (offset != old_offset).then(|| offset.map(short).to_vec());
        let has_turned = !rotation_of(&turns).abs_diff_eq(rotation_of(&old_turns), 1e-12);
        match node.dialect {
            Dialect::Urdf => {
                let has_quaternion =
                    node.owner.child("origin").is_some_and(|origin| origin.find("quat_xyzw").is_some());
                (!has_turned || !has_quaternion).then_some(())?;
                let angles =
                    angles_in(&turns, [Axis::Z, Axis::Y, Axis::X]).map(|[yaw, pitch, roll]| [roll, pitch, yaw]);
                let rpy = has_turned
                    .then(|| angles.unwrap_or_else(|| roll_pitch_yaw(&rotation_of(&turns))).map(radians).to_vec());
                let settings: Vec<_> =
                    [("xyz", offset), ("rpy", rpy)].into_iter().filter_map(|(name, new)| Some((name, new?))).collect();
                self.set_in_child(sources, &node.owner, "origin", &settings)
            }
            Dialect::Mjcf { has_radians, euler } => {
                let turn = has_turned.then(|| orientation(&node.owner, &turns, has_radians, euler));
                self.set(
                    sources,
                    &node.owner,
                    &offset.map(|offset| ("pos", offset)).into_iter().chain(turn).collect::<Vec<_>>(),
                )
            }
        }
    }

    fn move_or_scale(&mut self, sources: &Sources, node: &RobotElement, old: &Op, new: &Op) -> Option<()> {
        let owner = &*node.owner;
        match (&old.form, &new.form, node.dialect) {
            (Form::Plain(Kind::Scale, _), Form::Plain(Kind::Scale, factors), Dialect::Urdf) => {
                self.set_in_child(sources, owner.child("geometry")?, "mesh", &[("scale", constants(factors)?)])
            }
            (.., Dialect::Urdf) if owner.tag == "joint" => {
                // A mimic's multiplier is in its op too, and no part of its axis.
                let multiplier =
                    owner.child("mimic").and_then(|mimic| mimic.attribute("multiplier")?.trim().parse::<f64>().ok());
                let axis =
                    axis(new)?.into_iter().map(|part| part * multiplier.map_or(1.0, f64::signum) + 0.0).collect();
                self.set_in_child(sources, owner, "axis", &[("xyz", axis)])
            }
            (.., Dialect::Mjcf { .. }) => {
                let joint = owner.all("joint").find(|joint| joint.span == old.span)?;
                let new = match (&old.form, &new.form) {
                    (Form::Pivot(was, _), Form::Pivot(now, inner)) if was == now => inner.first()?,
                    _ => new,
                };
                self.set(sources, joint, &[("axis", axis(new)?)])
            }
            _ => None,
        }
    }

    fn replace(&mut self, span: Span, text: String) {
        let verb = if span.start == span.end { "add" } else { "should be" };
        self.marks.push((span, format!("{verb} {}", text.trim())));
        self.edits.push((span, text));
    }

    /// Adds the child if there is none.
    fn set_in_child(&mut self, sources: &Sources, owner: &Element, tag: &str, settings: &[Setting]) -> Option<()> {
        if let Some(child) = owner.child(tag) {
            return self.set(sources, child, settings);
        }
        let new = format!("<{tag}{}/>", settings.iter().map(as_attribute).collect::<String>());
        let last = owner.elements().rfind(|child| owner.span.contains(child.span))?.span;
        let before = &sources.file(last)?.text[..last.start as usize];
        self.edits.push((Span { start: last.end, ..last }, format!("{}{new}", &before[before.trim_end().len()..])));
        self.marks.push((owner.span, format!("add {new}")));
        self.elements.push(new);
        self.adds_an_element = true;
        Some(())
    }

    fn set(&mut self, sources: &Sources, element: &Element, settings: &[Setting]) -> Option<()> {
        let mut shown: Vec<(&str, String)> =
            element.attributes.iter().map(|old| (old.name.as_str(), old.value.clone())).collect();
        for setting @ (name, values) in settings {
            // One way of turning gives way to another.
            let is_it = |other: &str| other == *name || (ORIENTATIONS.contains(name) && ORIENTATIONS.contains(&other));
            let Some(place) = element.attributes.iter().position(|old| is_it(&old.name)) else {
                let last =
                    element.attributes.iter().map(|old| old.span).filter(|span| element.span.contains(*span)).max();
                let at = last.map_or(element.span.start + 1 + element.tag.len() as u32, |last| last.end + 1);
                self.replace(Span { start: at, end: at, ..element.span }, as_attribute(setting));
                shown.push((name, spelled("", values).join(" ")));
                continue;
            };
            let old = &element.attributes[place];
            let new = spelled(&old.value, values);
            shown[place] = (name, new.join(" "));
            if old.name != *name {
                let start = sources.file(old.span)?.text[..old.span.start as usize].rfind(&old.name)? as u32;
                self.replace(
                    Span { start, end: old.span.end + 1, ..old.span },
                    as_attribute(setting).trim().to_owned(),
                );
                continue;
            }
            let written = sources.text(old.span)?;
            let places = words(written);
            if places.len() != new.len() || old.value.split_whitespace().count() != new.len() {
                self.is_generated |= written.contains('$');
                self.replace(old.span, new.join(" "));
                continue;
            }
            for ((place, was), now) in
                places.into_iter().zip(old.value.split_whitespace()).zip(new).filter(|((_, was), now)| was != now)
            {
                self.is_generated |= written[place.clone()] != *was;
                self.replace(old.span.part(place), now);
            }
        }
        let attributes: String = shown.iter().map(|(name, value)| format!(" {name}=\"{value}\"")).collect();
        self.elements.push(format!("<{}{attributes}{}>", element.tag, if element.tag == "body" { "" } else { "/" }));
        Some(())
    }
}

fn as_attribute((name, values): &Setting) -> String {
    format!(" {name}=\"{}\"", spelled("", values).join(" "))
}

/// A number that stays, or has only changed its sign or its place, keeps the digits that it has in `old`.
fn spelled(old: &str, values: &[f64]) -> Vec<String> {
    let is_near = |word: &str, value: f64| word.parse().is_ok_and(|old: f64| (old - value).abs() <= 2.0 * ROUNDING);
    let spell = |(place, &value): (usize, &f64)| {
        let same = old.split_whitespace().nth(place).filter(|word| is_near(word, value));
        let mut sizes = old.split_whitespace().map(|word| word.trim_start_matches(['-', '+']));
        match (same, sizes.find(|size| is_near(size, value.abs()))) {
            (Some(same), _) => same.to_owned(),
            (None, Some(size)) => format!("{}{size}", if value < 0.0 { "-" } else { "" }),
            (None, None) => Shortest(value).to_string(),
        }
    };
    values.iter().enumerate().map(spell).collect()
}

fn words(text: &str) -> Vec<Range<usize>> {
    let start_of = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    text.split_whitespace().map(|word| start_of(word)..start_of(word) + word.len()).collect()
}

fn constants(numbers: &[Number]) -> Option<Vec<f64>> {
    numbers.iter().map(Number::as_f64).collect()
}

/// An op that turns, with its numbers.
type Turn = (Kind, Vec<f64>);

/// The offset and the turns of ops that are fixed and rigid.
fn placement(ops: &[Op]) -> Option<([f64; 3], Vec<Turn>)> {
    let mut matrix = DAffine3::IDENTITY;
    let mut turns = Vec::new();
    for op in ops {
        let Form::Plain(kind, numbers) = &op.form else { return None };
        let values = constants(numbers)?;
        matrix *= kind.matrix(&values).ok().filter(|_| kind.is_rotation() || *kind == Kind::Translate)?;
        turns.extend(kind.is_rotation().then_some((*kind, values)));
    }
    Some((matrix.translation.to_array(), turns))
}

fn rotation_of(turns: &[Turn]) -> DMat3 {
    turns.iter().filter_map(|(kind, values)| kind.matrix(values).ok()).map(|matrix| matrix.matrix3).product()
}

/// The angles of turns that are about these axes in this order. Of the many that give one rotation, they stay their own.
fn angles_in(turns: &[Turn], axes: [Axis; 3]) -> Option<[f64; 3]> {
    let mut turns = turns.iter().peekable();
    let angles =
        axes.map(|axis| turns.next_if(|(kind, _)| *kind == Kind::Turn(axis)).map_or(0.0, |(_, angle)| angle[0]));
    turns.next().is_none().then_some(angles)
}

/// An MJCF attribute for some turns: the one that `element` has, if that can say them.
fn orientation(element: &Element, turns: &[Turn], has_radians: bool, euler: [(Axis, bool); 3]) -> Setting<'static> {
    let angle = |degrees: f64| if has_radians { radians(degrees) } else { short(degrees) };
    let is_euler = euler.iter().all(|(_, is_intrinsic)| *is_intrinsic)
        && element.find("quat").or(element.find("axisangle")).is_none();
    match (angles_in(turns, euler.map(|(axis, _)| axis)).filter(|_| is_euler), turns) {
        (Some(angles), _) => ("euler", angles.map(angle).to_vec()),
        (_, [(Kind::Rotate, values)]) => ("axisangle", [&values[..3], &[angle(values[3])]].concat()),
        (_, [(Kind::Quat, values)]) => ("quat", [&values[3..], &values[..3]].concat()),
        _ => {
            let [x, y, z, w] = rigid_rotation(&rotation_of(turns)).to_array().map(short);
            ("quat", vec![w, x, y, z])
        }
    }
}

/// In degrees. Where the pitch is a quarter turn, roll and yaw are one turn, and roll takes it.
fn roll_pitch_yaw(DMat3 { x_axis: x, y_axis: y, z_axis: z }: &DMat3) -> [f64; 3] {
    let level = libm::hypot(x.x, x.y);
    let (roll, yaw) =
        if level < 1e-9 { (libm::atan2(-z.y, y.y), 0.0) } else { (libm::atan2(y.z, z.z), libm::atan2(x.y, x.x)) };
    [roll, libm::atan2(-x.z, level), yaw].map(f64::to_degrees)
}

/// The decimal of the fewest places that is within rounding of a value.
fn short(value: f64) -> f64 {
    let places = (0..=9).filter_map(|places| format!("{value:.places$}").parse::<f64>().ok());
    places.into_iter().find(|short| (short - value).abs() <= ROUNDING).unwrap_or(value)
}

/// A round number of degrees gets all the digits of its radians.
fn radians(degrees: f64) -> f64 {
    let round = (degrees * 100.0).round() / 100.0;
    if (round - degrees).to_radians().abs() <= ROUNDING { round.to_radians() } else { short(degrees.to_radians()) }
}

/// The axis that a joint's op has, where the joint's own value is positive.
fn axis(op: &Op) -> Option<Vec<f64>> {
    let Form::Plain(kind, numbers) = &op.form else { return None };
    let direction = match kind {
        Kind::Translate => DVec3::from_slice(&numbers.iter().map(Number::slope).collect::<Vec<_>>()),
        Kind::Turn(axis) => axis.direction() * numbers[0].slope().signum(),
        Kind::Rotate => DVec3::from_slice(&constants(&numbers[..3])?) * numbers[3].slope().signum(),
        _ => return None,
    };
    unit(direction).map(|_| direction.to_array().map(short).to_vec())
}

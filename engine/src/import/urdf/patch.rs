//! Changes to a link's ops, as changes to the XML that they were read from.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use super::super::xml::{self, Element};
use super::numbers;
use crate::animation::{Form, Number, Op, Shortest};
use crate::source::{Replacement, Span, replaced};
use crate::transform::{Axis, Kind, unit};

/// A length or an angle that has been worked out is rounded by up to this much, to be short.
const ROUNDING: f64 = 5e-9;

/// Edits to one URDF.
#[derive(Default)]
pub(crate) struct UrdfPatch {
    pub edits: Vec<Replacement>,
    /// Each element that they change or add, as it then reads.
    pub elements: Vec<String>,
}

impl UrdfPatch {
    /// Gives the link or the visual at `node` the ops `new` in place of `old`, if a URDF can say that.
    pub fn ops(text: &str, node: Span, old: &[Op], new: &[Op]) -> Option<Self> {
        let mended = xml::mended(text);
        let document = xml::parse(&mended, node.file).ok()?;
        let owner = owner(Element::root(&document, node.file), node)?;
        let origin = owner.child("origin");
        let of_origin = old.iter().take_while(|op| Some(op.span) == origin.map(Element::span)).count();
        let (old_origin, old_rest) = old.split_at(of_origin);
        let (new_origin, new_rest) = new.split_at(new.len().checked_sub(old_rest.len())?);

        let mut patch = Self::default();
        if old_origin != new_origin {
            let (xyz, rpy) = placement(new_origin)?;
            let (old_xyz, old_rpy) = placement(old_origin)?;
            let rpy = (rpy != old_rpy).then(|| ("rpy", rpy.map(radians)));
            if rpy.is_some() && origin.is_some_and(|origin| origin.attribute("quat_xyzw").is_some()) {
                return None;
            }
            let xyz = (xyz != old_xyz).then(|| ("xyz", xyz.map(short)));
            patch.set(text, owner, "origin", &xyz.into_iter().chain(rpy).collect::<Vec<_>>());
        }
        for (old, new) in old_rest.iter().zip(new_rest).filter(|(old, new)| old != new) {
            (old.span == new.span).then_some(())?;
            if owner.tag() == "joint" {
                let written = owner.child("axis").and_then(|axis| numbers::<3>(axis, "xyz").ok()?);
                patch.set(text, owner, "axis", &[("xyz", axis(written.unwrap_or([1.0, 0.0, 0.0]), old, new)?)]);
            } else {
                let (Form::Plain(Kind::Scale, _), Form::Plain(Kind::Scale, factors)) = (&old.form, &new.form) else {
                    return None;
                };
                patch.set(text, owner.child("geometry")?, "mesh", &[("scale", constants(factors)?.try_into().ok()?)]);
            }
        }
        Some(patch)
    }

    /// Hangs the link at `node` from the link at `parent`.
    pub fn parent(text: &str, node: Span, parent: Span) -> Option<Self> {
        let mended = xml::mended(text);
        let document = xml::parse(&mended, node.file).ok()?;
        let robot = Element::root(&document, node.file);
        let name = robot.all("link").find(|link| link.span() == parent)?.attribute_range("name")?;
        let element = owner(robot, node)?.child("parent")?;
        let mut patch = Self::default();
        patch.change(text, element, vec![(element.attribute_range("link")?, text[name].to_owned())]);
        Some(patch)
    }

    fn change(&mut self, text: &str, element: Element, mut edits: Vec<Replacement>) {
        let whole = element.span().range();
        let inside = |(range, new): &Replacement| (range.start - whole.start..range.end - whole.start, new.clone());
        edits.sort_by_key(|(range, _)| range.start);
        let changed = replaced(&text[whole.clone()], &edits.iter().map(inside).collect::<Vec<_>>());
        self.elements.push(changed.split_whitespace().collect::<Vec<_>>().join(" "));
        self.edits.extend(edits);
    }

    /// Sets attributes of one of `owner`'s children, and adds that child if there is none.
    fn set(&mut self, text: &str, owner: Element, tag: &str, attributes: &[(&str, [f64; 3])]) {
        let spelled = |values: &[f64; 3]| values.map(|value| Shortest(value).to_string()).join(" ");
        let added = |(name, values): &(&str, [f64; 3])| format!(" {name}=\"{}\"", spelled(values));
        let Some(element) = owner.child(tag) else {
            let new = format!("<{tag}{}/>", attributes.iter().map(added).collect::<String>());
            let last = owner.elements().next_back().unwrap_or(owner).span().range();
            let gap = &text[text[..last.start].trim_end().len()..last.start];
            self.edits.push((last.end..last.end, format!("{gap}{new}")));
            return self.elements.push(new);
        };
        let mut edits = Vec::new();
        for attribute @ (name, values) in attributes {
            let Some(range) = element.attribute_range(name) else {
                let ends = ["xyz", "filename"].iter().filter_map(|other| Some(element.attribute_range(other)?.end + 1));
                let at = ends.max().unwrap_or(element.span().start as usize + element.opening().len());
                edits.push((at..at, added(attribute)));
                continue;
            };
            match words(text, range.clone()) {
                words if words.len() == 3 => {
                    let differs = |(word, new): &(Range<usize>, &f64)| {
                        !text[word.clone()].parse().is_ok_and(|old: f64| (old - **new).abs() <= 2.0 * ROUNDING)
                    };
                    let changed = words.into_iter().zip(values).filter(differs);
                    edits.extend(changed.map(|(word, new)| (word, spelled_as_in(&text[range.clone()], *new))));
                }
                _ => edits.push((range, spelled(values))),
            }
        }
        self.change(text, element, edits);
    }
}

/// A number that has only changed its sign or its place keeps its digits.
fn spelled_as_in(attribute: &str, value: f64) -> String {
    let mut sizes = attribute.split_whitespace().map(|word| word.trim_start_matches(['-', '+']));
    match sizes.find(|size| size.parse().is_ok_and(|size: f64| (size - value.abs()).abs() <= ROUNDING)) {
        Some(size) => format!("{}{size}", if value < 0.0 { "-" } else { "" }),
        None => Shortest(value).to_string(),
    }
}

fn words(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let start_of = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    text[range].split_whitespace().map(|word| start_of(word)..start_of(word) + word.len()).collect()
}

/// The element whose `<origin>` places a node: a visual itself, or the joint that a link hangs from.
fn owner(robot: Element<'_>, node: Span) -> Option<Element<'_>> {
    let link = robot.all("link").find(|link| link.span().contains(node))?;
    if link.span() != node {
        return link.all("visual").find(|visual| visual.span() == node);
    }
    let name = link.attribute("name");
    robot.all("joint").find(|joint| joint.child("child").is_some_and(|child| child.attribute("link") == name))
}

fn constants(numbers: &[Number]) -> Option<Vec<f64>> {
    numbers.iter().map(Number::as_f64).collect()
}

/// The `xyz`, and the `rpy` in degrees, of ops that are fixed and rigid.
fn placement(ops: &[Op]) -> Option<([f64; 3], [f64; 3])> {
    let mut matrix = DAffine3::IDENTITY;
    let mut turns = Vec::new();
    for op in ops {
        let Form::Plain(kind, numbers) = &op.form else { return None };
        let values = constants(numbers)?;
        matrix *= kind.matrix(&values).ok()?;
        match kind {
            Kind::Translate => {}
            Kind::Turn(axis) => turns.push(Some((*axis as usize, values[0]))),
            Kind::Rotate | Kind::Quat => turns.push(None),
            _ => return None,
        }
    }
    // Yaw, pitch and roll in that order keep their own angles, of the many that give the same rotation.
    let in_order = turns.into_iter().collect::<Option<Vec<_>>>().filter(|turns| turns.is_sorted_by(|a, b| a.0 > b.0));
    let rpy = match in_order {
        Some(turns) => [0, 1, 2].map(|axis| turns.iter().find(|turn| turn.0 == axis).map_or(0.0, |turn| turn.1)),
        None => roll_pitch_yaw(&matrix.matrix3),
    };
    Some((matrix.translation.to_array(), rpy))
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

/// The axis of a joint whose op is `new`, if with the axis `written` it is `old`.
fn axis(written: [f64; 3], old: &Op, new: &Op) -> Option<[f64; 3]> {
    let (Form::Plain(old_kind, was), Form::Plain(kind, now)) = (&old.form, &new.form) else { return None };
    let sign = |old: &Number, new: &Number| {
        [(old.clone(), 1.0), (old.negated(), -1.0)].into_iter().find(|same| same.0 == *new).map(|same| same.1)
    };
    let direction = match (old_kind, kind) {
        (Kind::Translate, Kind::Translate) => {
            let component = |new| (0..3).find_map(|old| Some(sign(&was[old], new)? * written[old]));
            DVec3::from_slice(&now.iter().map(component).collect::<Option<Vec<_>>>()?)
        }
        (Kind::Turn(_) | Kind::Rotate, Kind::Turn(axis)) => Axis::direction(*axis) * sign(was.last()?, &now[0])?,
        (Kind::Turn(_) | Kind::Rotate, Kind::Rotate) => {
            DVec3::from_slice(&constants(&now[..3])?) * sign(was.last()?, &now[3])?
        }
        _ => return None,
    };
    unit(direction).map(|_| direction.to_array())
}

//! BVH motion capture: a node a joint, in the file's units.

use std::iter::Peekable;
use std::path::Path;
use std::sync::Arc;

use super::{LoadContext, Model, ModelNode};
use crate::animation::{Channel, Form, Interpolation, Number, Op, Property};
use crate::limits::MAX_FILE_BYTES;
use crate::scene::Node;
use crate::source::{Problem, Span};
use crate::transform::{Axis, Kind};

struct Joint {
    name: String,
    span: Span,
    parent: Option<usize>,
    offset: [f64; 3],
    /// Each with its column in a frame. The turns are in the order of the file.
    positions: Vec<(Axis, usize)>,
    turns: Vec<(Axis, usize)>,
}

struct Words<'a, I: Iterator<Item = &'a str>> {
    words: Peekable<I>,
    text: &'a str,
    file: u32,
    last: &'a str,
}

impl<'a, I: Iterator<Item = &'a str>> Words<'a, I> {
    /// Of the word last read.
    fn span(&self) -> Span {
        let start = self.last.as_ptr().addr() - self.text.as_ptr().addr();
        Span::new(self.file, start..start + self.last.len())
    }

    fn unexpected(&self, wanted: &str) -> Problem {
        Problem::error(
            self.span(),
            format!("expected {wanted}, found `{}`", &self.last[..self.last.floor_char_boundary(40)]),
        )
    }

    fn next(&mut self) -> Result<&'a str, Problem> {
        self.last = self.words.next().ok_or_else(|| Problem::error(self.span(), "the file is cut off after this"))?;
        Ok(self.last)
    }

    /// In any case, and with or without a colon.
    fn expect(&mut self, keyword: &str) -> Result<(), Problem> {
        let is_it = self.next()?.trim_end_matches(':').eq_ignore_ascii_case(keyword);
        self.words.next_if_eq(&":");
        is_it.then_some(()).ok_or_else(|| self.unexpected(&format!("`{keyword}`")))
    }

    fn number(&mut self) -> Result<f64, Problem> {
        let number = fast_float2::parse(self.next()?).ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.unexpected("a number"))
    }

    /// It may have spaces in it. The brace after it is read too.
    fn name(&mut self) -> Result<(String, Span), Problem> {
        let mut parts = vec![self.next()?];
        let span = self.span();
        while !self.last.ends_with('{') {
            parts.push(self.next()?);
        }
        Ok((parts.join(" ").trim_end_matches(['{', ' ']).to_owned(), span))
    }

    /// The joints, parents first, and how many channels they have.
    fn hierarchy(&mut self) -> Result<(Vec<Joint>, usize), Problem> {
        self.expect("HIERARCHY")?;
        let mut joints = Vec::<Joint>::new();
        let mut open = Vec::<usize>::new();
        let mut columns = 0;
        loop {
            match (self.next()?.to_ascii_uppercase().as_str(), open.last().copied()) {
                (kind @ ("ROOT" | "JOINT" | "END"), parent) => {
                    let (name, span) = self.name()?;
                    let name =
                        parent.filter(|_| kind == "END").map_or(name, |parent| format!("{}_end", joints[parent].name));
                    open.push(joints.len());
                    joints.push(Joint {
                        name,
                        span,
                        parent,
                        offset: [0.0; 3],
                        positions: Vec::new(),
                        turns: Vec::new(),
                    });
                }
                ("OFFSET", Some(joint)) => joints[joint].offset = [self.number()?, self.number()?, self.number()?],
                ("CHANNELS", Some(joint)) => {
                    for _ in 0..self.number()? as usize {
                        self.channel(&mut joints[joint], columns)?;
                        columns += 1;
                    }
                }
                ("}", Some(_)) => _ = open.pop(),
                ("MOTION", None) if !joints.is_empty() => return Ok((joints, columns)),
                (_, Some(_)) => return Err(self.unexpected("`OFFSET`, `CHANNELS`, `JOINT`, `End Site` or `}`")),
                (_, None) => return Err(self.unexpected("`ROOT` or `MOTION`")),
            }
        }
    }

    fn channel(&mut self, joint: &mut Joint, column: usize) -> Result<(), Problem> {
        let name = self.next()?.to_ascii_lowercase();
        let axis = name.get(..1).and_then(|first| "xyz".find(first)).map(|axis| Axis::ALL[axis]);
        match (axis, name.get(1..)) {
            (Some(axis), Some("position")) => joint.positions.push((axis, column)),
            (Some(axis), Some("rotation")) => joint.turns.push((axis, column)),
            _ => return Err(self.unexpected("a channel such as `Xposition` or `Zrotation`")),
        }
        Ok(())
    }
}

pub(super) fn read(loading: &mut LoadContext, path: &Path, named_at: Span) -> Result<Model, Problem> {
    let (file, source) = loading.text(path, MAX_FILE_BYTES, named_at)?;
    let text = source.text.as_str();
    let mut words = Words { words: text.split_whitespace().peekable(), text, file, last: &text[..0] };
    let (joints, columns) = words.hierarchy()?;
    words.expect("Frames")?;
    let (promised, count_at) = (words.number()?, words.span());
    ["Frame", "Time"].into_iter().try_for_each(|keyword| words.expect(keyword))?;
    let interval = Some(words.number()?).filter(|interval| *interval > 0.0 || promised <= 1.0);
    let interval = interval.ok_or_else(|| words.unexpected("a time above zero"))?.max(f64::MIN_POSITIVE);
    let mut values = Vec::new();
    // Where each line starts, in the text and among the values.
    let mut rows = Vec::new();
    while words.words.peek().is_some() {
        let end_of_last = words.span().end as usize;
        values.push(words.number()?);
        if text[end_of_last..words.span().start as usize].contains(['\n', '\r']) {
            rows.push((words.span(), values.len() - 1));
        }
    }
    // If each frame has a line, one of another length would shift all after it into the wrong channels.
    let odd_row = rows.windows(2).find(|pair| pair[1].1 - pair[0].1 != columns);
    if let Some(pair) = odd_row.filter(|_| rows.len() as f64 == promised) {
        let count = pair[1].1 - pair[0].1;
        return Err(Problem::error(
            pair[0].0,
            format!("this frame has {count} numbers, and the joints have {columns} channels"),
        ));
    }
    let frames: Vec<&[f64]> = values.chunks_exact(columns.max(1)).collect();
    if values.len() as f64 != promised * columns as f64 {
        let message =
            format!("the file promises {promised} frames of {columns} numbers, and has {} numbers", values.len());
        loading
            .problems
            .add(Problem::warning(count_at, message).hint(format!("the {} whole frames are played", frames.len())));
    }
    let times: Vec<f64> = (0..frames.len()).map(|frame| frame as f64 * interval).collect();
    let node = |joint: &Joint| {
        let ops = ops(joint, &frames, &times).into_iter().map(|op| op.at(joint.span));
        ModelNode::new(joint.parent, Node { span: joint.span, ..Node::new(&joint.name).transform(ops) })
    };
    Ok(Model {
        duration: times.last().copied().unwrap_or(0.0),
        ..Model::new(joints.iter().map(node).collect()).with_skeleton()
    })
}

/// A translation, wherever its channels stand, and then the turns in their order. A position replaces the offset.
fn ops(joint: &Joint, frames: &[&[f64]], times: &[f64]) -> Vec<Op> {
    let clip = |property, values| {
        let period = times.last().copied().unwrap_or(0.0);
        let channel = Channel {
            property,
            interpolation: Interpolation::Linear,
            times: times.to_vec(),
            values,
            period,
            source: Default::default(),
        };
        Op::from(Form::Clip(Arc::new(channel), Number::time()))
    };
    let position = |frame: &&[f64]| {
        let mut position = joint.offset;
        joint.positions.iter().for_each(|&(axis, column)| position[axis as usize] = frame[column]);
        position
    };
    let translation = match joint.positions.is_empty() || frames.is_empty() {
        true => Op::plain(Kind::Translate, joint.offset),
        false => clip(Property::Translation, frames.iter().flat_map(position).collect()),
    };
    let angles = continuous(&joint.turns, frames);
    let turn = |(index, (axis, _)): (usize, &(Axis, usize))| {
        clip(Property::Angle(*axis), angles.iter().skip(index).step_by(joint.turns.len()).copied().collect())
    };
    [translation].into_iter().chain(joint.turns.iter().enumerate().filter(|_| !frames.is_empty()).map(turn)).collect()
}

/// The angles, frame by frame. Of those that give a frame's rotation, each are the nearest to the last frame's, so
/// that the way between frames is the short one.
fn continuous(turns: &[(Axis, usize)], frames: &[&[f64]]) -> Vec<f64> {
    let mut all = Vec::<f64>::new();
    for frame in frames {
        let written: Vec<f64> = turns.iter().map(|(_, column)| frame[*column]).collect();
        let last = all.len().checked_sub(turns.len()).map_or(&written[..], |start| &all[start..]);
        let unwrapped = |angles: &[f64]| {
            angles
                .iter()
                .zip(last)
                .map(|(angle, last)| angle + 360.0 * ((last - angle) / 360.0).round())
                .collect::<Vec<_>>()
        };
        let distance =
            |angles: &Vec<f64>| angles.iter().zip(last).map(|(angle, last)| (angle - last).abs()).sum::<f64>();
        let other = match (turns, &written[..]) {
            ([(a, _), (b, _), (c, _)], &[first, second, third]) if a != b && b != c && a != c => {
                Some([first + 180.0, 180.0 - second, third + 180.0])
            }
            _ => None,
        };
        let plain = unwrapped(&written);
        let nearest =
            other.map(|other| unwrapped(&other)).filter(|other| distance(other) < distance(&plain)).unwrap_or(plain);
        all.extend(nearest);
    }
    all
}

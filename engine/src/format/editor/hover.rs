//! What to say of the text under the pointer.

use std::path::Path;

use glam::DAffine3;

use super::super::marks::{Mark, Role, SymbolKind};
use super::glossary;
use super::symbols::names_in;
use super::{Analysis, Position};
use crate::animation::{Number, Scope, Shortest, Tuple};
use crate::scene::{NodeId, Pose};
use crate::source::Span;

/// A longer definition is cut short.
const MAX_LINES_QUOTED: usize = 6;

fn rounded(value: f64) -> Shortest {
    Shortest::to_digits(if value.abs() < 1e-12 { 0.0 } else { value }, 6)
}

fn frame(matrix: DAffine3) -> String {
    let [x, y, z, origin] = matrix.to_cols_array_2d().map(|column| Tuple(&column.map(rounded)).to_string());
    format!("origin {origin}\n        x {x}  y {y}  z {z}")
}

/// Users' text stays text, whatever backquotes it has.
fn code_block(text: &str) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}\n{text}\n{fence}")
}

impl Analysis {
    /// In Markdown.
    pub fn hover(&self, file: &Path, position: Position) -> Option<String> {
        let point = self.point(file, position)?;
        let marks = self.marks_around(point);
        let parts =
            [self.meaning(point, &marks), self.definition(point), self.value(&marks), self.frames(point, &marks)];
        Some(parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n")).filter(|text| !text.is_empty())
    }

    /// Of a field, a built-in word or a function.
    fn meaning(&self, point: Span, marks: &[&Mark]) -> Option<String> {
        let text = &self.sources.file(point)?.text;
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let start = text[..point.start as usize].trim_end_matches(is_in_word).len();
        let after = text[start..].trim_start_matches(is_in_word);
        let word = &text[start..text.len() - after.len()];
        let owner =
            marks.iter().find_map(|mark| if let Role::Struct { name, .. } = &mark.role { Some(name) } else { None });
        let entry = match marks.first()? {
            Mark { role: Role::Expression { .. }, .. } => glossary::word("expression", word),
            Mark { is_quoted: true, .. } => None,
            _ if after.trim_start().starts_with(':') => glossary::field(owner?, word),
            _ => self
                .kinds_of_word(Span::new(point.file, start..start), marks)
                .find_map(|what| glossary::word(&what, word)),
        };
        Some(format!("**{word}**: {}", entry?.describe()))
    }

    /// What the word at a point may be. The reader marks only a word that it does not know as a choice, so for one that
    /// it knows, the field that holds it tells.
    fn kinds_of_word(&self, start: Span, marks: &[&Mark]) -> impl Iterator<Item = String> {
        let before = self.text(Span { start: 0, ..start }).trim_end();
        let field = before.strip_suffix(':').and_then(|before| names_in(before.rsplit(['\n', ',', '(']).next()?).pop());
        let of_mark = marks.iter().filter(|mark| mark.span.start == start.start).filter_map(|mark| match &mark.role {
            Role::Choice { what, .. } => Some(what.clone()),
            Role::Op => Some("op".to_owned()),
            _ => None,
        });
        let of_field = field.map(|(_, name, _)| name.to_owned());
        of_mark.chain(of_field).chain(["test", "mesh", "struct"].map(String::from)).collect::<Vec<_>>().into_iter()
    }

    /// What the name at a point stands for.
    fn definition(&self, point: Span) -> Option<String> {
        let link = self.link_at(point)?;
        if link.kind == SymbolKind::Node {
            let scene = self.scene.as_ref()?;
            let node = scene
                .walk(None)
                .map(|(node, _)| node)
                .find(|&node| scene.entry(node).node.span.contains(link.target))?;
            let world = scene.pose(0.0).ok()?.world(node);
            return Some(code_block(&format!("{}, at t = 0\n        {}", scene.short_path(node), frame(world))));
        }
        let body = self.marks.iter().find_map(|mark| match mark.role {
            Role::Definition { body, .. } if mark.span.contains(link.target) && link.span != link.target => {
                Some((mark.span, body))
            }
            _ => None,
        });
        let (key, body) = body?;
        let lines: Vec<&str> = self.text(body).lines().take(MAX_LINES_QUOTED).collect();
        Some(code_block(&format!("\"{}\": {}", self.text(key), lines.join("\n"))))
    }

    /// The first of the scene's nodes that was made from the text around a span, and how many local names it sees.
    pub(super) fn node_around(&self, span: Span) -> Option<(NodeId, usize)> {
        let scene = self.scene.as_ref()?;
        let written = |mark: &&Mark| {
            if let Role::Node { anchor, locals, .. } = mark.role { Some((anchor, locals)) } else { None }
        };
        let (anchor, locals) = self.marks_around(span).iter().find_map(written)?;
        let node = scene.walk(None).map(|(node, _)| node).find(|&node| scene.entry(node).node.span == anchor)?;
        Some((node, locals))
    }

    /// Of an expression, at the start and, if it changes, at some later times.
    fn value(&self, marks: &[&Mark]) -> Option<String> {
        let scene = self.scene.as_ref()?;
        let Mark { span, role: Role::Expression { locals, number: Some(number) }, .. } = marks.first()? else {
            return None;
        };
        let node = self.node_around(*span).filter(|(_, seen)| *seen == locals.len()).map(|(node, _)| node);
        let evaluate = |pose: &Pose, number: &Number| match node {
            Some(node) => Some(number.raw(&pose.context(node))),
            None => (!number.is_local()).then(|| number.raw(&pose.context_in(Scope::default()))),
        };
        let end = if scene.duration() > 0.0 { scene.duration() } else { 4.0 };
        let at = |time: f64| Some((time, evaluate(&scene.pose(time).ok()?, number)?));
        let values: Vec<(f64, f64)> = [0.0, 0.25, 0.5, 0.75].into_iter().filter_map(|share| at(share * end)).collect();
        let (_, first) = *values.first()?;
        let shown = |(time, value): &(f64, f64)| format!("= {} at t = {}", rounded(*value), rounded(*time));
        let is_still = values.iter().all(|(_, value)| *value == first);
        let lines = if is_still {
            format!("= {}", rounded(first))
        } else {
            values.iter().map(shown).collect::<Vec<_>>().join("\n")
        };
        let owner = node
            .filter(|_| number.is_local())
            .map(|node| format!("\nin {}", scene.short_path(node)))
            .unwrap_or_default();
        Some(code_block(&format!("{}\n{lines}{owner}", self.text(*span))))
    }

    /// In the world, before and after the op whose name is at a point.
    fn frames(&self, point: Span, marks: &[&Mark]) -> Option<String> {
        let scene = self.scene.as_ref()?;
        let op = marks.iter().find(|mark| matches!(mark.role, Role::Op))?;
        self.text(Span { end: point.start, ..op.span }).chars().all(char::is_alphabetic).then_some(())?;
        let (node, _) = self.node_around(point)?;
        let later = scene.entry(node).node.ops.iter().rev().position(|own| own.span == op.span)?;
        let steps = scene.pose(0.0).ok()?.steps(node);
        let index = steps.len().checked_sub(later + 1)?;
        let before = index.checked_sub(1).map_or(DAffine3::IDENTITY, |last| steps[last].product);
        let heading = format!("the frame of {} in the world, at t = 0", scene.short_path(node));
        Some(code_block(&format!("{heading}\nbefore  {}\nafter   {}", frame(before), frame(steps[index].product))))
    }
}

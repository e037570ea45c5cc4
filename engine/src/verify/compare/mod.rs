//! Holds another program's poses against the scene.

mod causes;
mod convention;
mod given;
mod habit;
mod json;
mod table;

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use glam::{DAffine3, DMat3};

pub use convention::Convention;

use super::report::write_causes;
use super::tolerance::{Tolerance, tolerances};
use super::{Cause, counted, shown};
use crate::animation::Shortest;
use crate::limits::MAX_FILE_BYTES;
use crate::scene::{NodeId, Scene, joints_and_solved_params};
use crate::source::{Error, Excerpt, Problem, Sources, Span, Tone, decode_text, listed, read_file};
use crate::transform::{largest_difference, rigid_rotation, turn_between};
use given::{Given, Moment, Names, Placement};
use habit::Evidence;

/// How sixteen numbers in a row were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Row by row: the translation is at 3, 7 and 11.
    RowMajor,
    /// Column by column, as in OpenGL: the translation is at 12, 13 and 14.
    ColumnMajor,
}

impl Layout {
    /// Its name in JSON, such as `row_major`.
    pub fn name(self) -> &'static str {
        if self == Self::RowMajor { "row_major" } else { "column_major" }
    }
}

/// The outcome of [`Scene::compare`]. It displays as `kinetree compare` prints it; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether every matrix given is the scene's.
    pub agree: bool,
    /// The path of the first node, in depth-first order, that is not.
    pub first: Option<String>,
    /// A mistake that explains all the matrices.
    pub convention: Option<Convention>,
    /// Edits to the scene that would give that first node the other program's matrices.
    pub causes: Vec<Cause>,
    /// For matrices given as sixteen numbers, the layout that fitted.
    pub layout: Option<Layout>,
    /// What was skipped or ignored, and what the comparison could not show.
    pub notes: Vec<String>,
    excerpt: Excerpt,
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.excerpt.fmt(f)?;
        write_causes(f, if self.convention.is_none() { &self.causes } else { &[] })
    }
}

impl Scene {
    /// Checks the poses in a file against the scene's, each component `within` an error.
    ///
    /// The file is the CSV or the JSON that `kinetree eval` prints, or other JSON that gives each name a matrix, or a
    /// `position` and a `quaternion`. It may set joints, and need not have every node.
    ///
    /// # Errors
    /// If the file cannot be read, or has no node in common with the scene.
    pub fn compare(&self, poses: impl AsRef<Path>, within: f64) -> Result<Comparison, Error> {
        let file = poses.as_ref();
        let unreadable = |error| Error::plain(format!("cannot read {}: {error}", file.display()));
        self.compare_file(file, &read_file(file, MAX_FILE_BYTES).map_err(unreadable)?, within)
    }

    /// As [`compare`](Self::compare), for the contents of such a file.
    ///
    /// # Errors
    /// As for `compare`.
    pub fn compare_text(&self, poses: impl AsRef<[u8]>, within: f64) -> Result<Comparison, Error> {
        if poses.as_ref().len() as u64 > MAX_FILE_BYTES {
            return Err(Error::plain("the poses are over the limit of 2 GiB"));
        }
        self.compare_file(Path::new("<poses>"), poses.as_ref(), within)
    }

    /// As [`compare`](Self::compare), for world matrices in memory, each with its time and its node.
    ///
    /// # Errors
    /// If there are none, a node is not in the scene, or the scene cannot be posed at one of the times.
    pub fn compare_poses(
        &self,
        poses: impl IntoIterator<Item = (f64, NodeId, DAffine3)>,
        within: f64,
    ) -> Result<Comparison, Error> {
        let mut poses: Vec<_> = poses.into_iter().collect();
        if poses.is_empty() {
            return Err(Error::plain("there are no matrices to compare"));
        }
        if poses.iter().any(|&(_, node, _)| self.node(node).is_none()) {
            return Err(Error::plain("a node to compare is not in this scene"));
        }
        poses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let moment = |together: &[(f64, NodeId, DAffine3)]| {
            let mut moment = Moment { time: together[0].0, ..Moment::default() };
            together.iter().for_each(|&(_, node, world)| moment.add(node, Placement::Matrix(world.into())));
            moment
        };
        self.compare_moments(poses.chunk_by(|a, b| a.0 == b.0).map(moment).collect(), Vec::new(), within)
    }

    fn compare_file(&self, path: &Path, bytes: &[u8], within: f64) -> Result<Comparison, Error> {
        let mut sources = Sources::default();
        let (file, source) = sources.add(path, decode_text(bytes));
        let mut names = Names::new(self);
        let read = if source.text.trim_start().starts_with(['[', '{']) { json::read } else { table::read };
        let mut moments = read(&source.text, file, &mut names).map_err(|problem| sources.error(problem))?;
        moments.retain(|moment| !moment.nodes.is_empty());
        if moments.is_empty() {
            let message = match listed(&names.unknown_nodes) {
                none if none.is_empty() => "the file holds no matrices to compare".to_owned(),
                unknown => format!("the file has no node in common with the scene: it has {unknown}"),
            };
            let hint = format!("the scene has {}", listed(self.nodes().map(|(node, _)| node.name())));
            return Err(sources.error(Problem::error(Span::new(file, 0..1), message).hint(hint)));
        }
        self.compare_moments(moments, names.notes(), within)
    }

    fn compare_moments(
        &self,
        mut moments: Vec<Moment>,
        mut notes: Vec<String>,
        within: f64,
    ) -> Result<Comparison, Error> {
        Tolerance::check(within)?;
        let mut ours = Vec::new();
        let joints = joints_and_solved_params(self);
        let mut is_at_zero = !joints.is_empty();
        for moment in &mut moments {
            let pose = moment.pose(self)?;
            let tolerances = tolerances(&pose, within);
            for given in &mut moment.nodes {
                given.tolerance = tolerances[pose.tree().rank(given.node) as usize];
                ours.push(pose.world(given.node));
            }
            is_at_zero &= joints.iter().all(|(_, joint)| pose.value(*joint) == 0.0);
        }
        let layout = settle_layout(&mut moments, &ours);
        notes.extend(
            layout.map(|layout| format!("the lists of sixteen numbers fit as {}", layout.name().replace('_', "-"))),
        );
        let is_reduced = |(given, ours): (&Given, &DAffine3)| {
            matches!(given.placement, Placement::Rigid(..)) && !given.placement.reduce(ours).abs_diff_eq(*ours, 1e-4)
        };
        if all_given(&moments).zip(&ours).any(is_reduced) {
            notes.push("a position and a quaternion hold no scale, so the scene's was not compared".into());
        }
        let holds: Vec<bool> = all_given(&moments).zip(&ours).map(|(given, ours)| given.is(ours)).collect();
        if is_at_zero && !holds.contains(&false) {
            notes.push(
                "every joint was at zero, which tries neither its axis nor its direction: give other values too".into(),
            );
        }
        let footers = notes.iter().map(|note| ("note", note.clone())).collect();
        let title = format!("all {} matrices are the scene's", holds.len());
        let excerpt = Excerpt { tone: Tone::Note("agree"), title, file: None, marks: Vec::new(), footers };
        let mut comparison =
            Comparison { agree: true, first: None, convention: None, causes: Vec::new(), layout, notes, excerpt };
        self.explain_differences(&Evidence { scene: self, moments: &moments, ours: &ours }, &holds, &mut comparison)?;
        Ok(comparison)
    }

    fn explain_differences(
        &self,
        evidence: &Evidence,
        holds: &[bool],
        comparison: &mut Comparison,
    ) -> Result<(), Error> {
        let moments = evidence.moments;
        let tree = &self.compiled()?.tree;
        let placed = moments.iter().flat_map(|moment| moment.nodes.iter().map(move |given| (moment, given)));
        let wrong = placed.zip(holds).filter(|(_, holds)| !**holds).map(|(wrong, _)| wrong);
        let Some((moment, first)) = wrong.clone().min_by_key(|(_, given)| tree.rank(given.node)) else { return Ok(()) };

        let pose = moment.pose(self)?;
        let causes::Causes { causes, mends_all, simply } = causes::causes(self, moments, holds, first.node);
        let habit = evidence.fixed_habit().or_else(|| evidence.fitted_habit().filter(|_| !simply));
        comparison.causes = causes;
        comparison.agree = false;
        comparison.first = Some(self.path(first.node));
        comparison.convention = habit.as_ref().map(|(convention, _)| *convention);

        let differing = wrong.map(|(_, given)| given.node).collect::<HashSet<_>>().len();
        let nodes = counted(all_given(moments).map(|given| given.node).collect::<HashSet<_>>().len(), "node");
        let verb = if differing == 1 { "differs" } else { "differ" };
        let excerpt = &mut comparison.excerpt;
        excerpt.tone = Tone::Failure("disagree");
        excerpt.title = format!(
            "{differing} of {nodes} {verb}, first `{}` at t = {}",
            self.short_path(first.node),
            shown(&[moment.time], 1e-4)
        );
        let ours = first.placement.reduce(&pose.world(first.node));
        let theirs = first.placement.affine();
        let error =
            theirs.map_or(f64::INFINITY, |theirs| largest_difference(&ours.to_cols_array(), &theirs.to_cols_array()));
        let verdict = match habit {
            Some((convention, what)) => ("cause", format!("the other program {what} ({})", convention.name())),
            None if error < 1e-3 => {
                ("help", format!("they differ by only {error:.1e}: for single precision, pass a larger `--within`"))
            }
            None if !mends_all && !comparison.causes.is_empty() => {
                ("note", "no convention and no single edit explains them all; this edit explains only that node".into())
            }
            None if comparison.causes.is_empty() => ("note", "no convention and no single edit explains this".into()),
            None => (
                "note",
                "no convention explains them all; the other program behaves as if the scene had this edit".into(),
            ),
        };
        let found =
            theirs.map_or("has a last row that is not (0, 0, 0, 1)".into(), |theirs| in_words(&ours, &theirs, error));
        excerpt.footers.splice(0..0, [("theirs", found), verdict]);
        Ok(())
    }
}

fn all_given(moments: &[Moment]) -> impl Iterator<Item = &Given> {
    moments.iter().flat_map(|moment| &moment.nodes)
}

/// Reads the lists of sixteen numbers, if there are any, in the layout in which more are affine, and then more agree.
fn settle_layout(moments: &mut [Moment], ours: &[DAffine3]) -> Option<Layout> {
    let flipped = |given: &Given| match given.placement {
        flat @ Placement::Flat(_) => Some(Given { placement: flat.transposed(), ..*given }),
        _ => None,
    };
    let readings = || all_given(moments).zip(ours).filter_map(|(given, ours)| Some(([*given, flipped(given)?], ours)));
    readings().next()?;
    let [as_rows, as_columns] = [0, 1].map(|way| {
        let affine = readings().filter(|(both, _)| both[way].placement.affine().is_some()).count();
        (affine, readings().filter(|(both, ours)| both[way].is(ours)).count())
    });
    if as_columns <= as_rows {
        return Some(Layout::RowMajor);
    }
    moments.iter_mut().flat_map(|moment| &mut moment.nodes).for_each(|given| *given = flipped(given).unwrap_or(*given));
    Some(Layout::ColumnMajor)
}

/// How their matrix differs from ours, leaving out what is small beside `error`, the largest difference in a component.
fn in_words(ours: &DAffine3, theirs: &DAffine3, error: f64) -> String {
    let small = error / 1000.0;
    let digits = |value: f64| Shortest::to_digits(value, 4);
    let place = |matrix: &DAffine3| shown(&matrix.translation.to_array(), error.min(1.0) / 100.0);
    let distance = ours.translation.distance(theirs.translation);
    let (axis, angle) = turn_between(&ours.matrix3, &theirs.matrix3);
    let [our_shape, their_shape] =
        [ours, theirs].map(|matrix| DMat3::from_quat(rigid_rotation(&matrix.matrix3).inverse()) * matrix.matrix3);
    let is_distorted = !our_shape.abs_diff_eq(their_shape, small.max(1e-12));
    let parts = [
        (distance > small)
            .then(|| format!("is {} away, at {} rather than {}", digits(distance), place(theirs), place(ours))),
        (angle > small.min(1e-4))
            .then(|| format!("is turned {}° about {}", digits(angle.to_degrees()), shown(&axis.to_array(), 1e-3))),
        is_distorted.then(|| "is scaled, sheared or mirrored otherwise".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", and ")
}

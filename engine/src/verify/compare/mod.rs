//! Holds another program's world matrices against the scene.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use glam::{DAffine3, DMat4, DVec4};
use serde::Deserialize;

use super::cause::{Trial, rank};
use super::measure::{Tolerance, tolerances};
use super::report::write_causes;
use super::search_by_posing::search_worlds;
use super::{Cause, Convention, confirmed, shown};
use crate::limits::MAX_FILE_BYTES;
use crate::scene::{NodeId, NodeName, Scene};
use crate::source::{Error, Excerpt, Problem, Sources, Span, Tone, decode_text, offset_of, read_file};
use crate::transform::largest_difference;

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
    excerpt: Excerpt,
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.excerpt.fmt(f)?;
        write_causes(f, if self.convention.is_none() { &self.causes } else { &[] })
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `time` and `nodes`, or a list of such")]
struct WrittenMoment {
    #[serde(default)]
    time: f64,
    nodes: Vec<WrittenNode>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `path` and `world`")]
struct WrittenNode {
    path: String,
    world: WrittenMatrix,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`world` must be four rows of four numbers, or sixteen numbers")]
enum WrittenMatrix {
    Rows([[f64; 4]; 4]),
    AffineRows([[f64; 4]; 3]),
    Flat([f64; 16]),
}

/// One of the other program's matrices.
struct Given {
    time: f64,
    node: NodeId,
    rank: usize,
    /// A flat list is read as rows until [`Layout`] is settled.
    world: DMat4,
    is_flat: bool,
    tolerance: Tolerance,
}

impl Given {
    fn is(&self, world: &DAffine3, transposed: bool) -> bool {
        let theirs = if transposed { self.world.transpose() } else { self.world };
        theirs.row(3).abs_diff_eq(DVec4::W, 1e-4) && self.tolerance.accepts(&DAffine3::from_mat4(theirs), world)
    }
}

impl Scene {
    /// Checks the world matrices in a JSON file against the scene's, each component `within` an error.
    ///
    /// The file has the shape that `kinetree eval --json` prints, or is a list of such. Only `time`,
    /// `path` and `world` are read, and it need not have every node.
    ///
    /// # Errors
    /// If the file cannot be read, names an unknown node, or holds no matrix.
    pub fn compare(&self, poses: impl AsRef<Path>, within: f64) -> Result<Comparison, Error> {
        let mut given = self.read_given(poses.as_ref(), within)?;
        let layout = given.iter().any(|one| one.is_flat).then(|| self.settle_layout(&mut given)).transpose()?;
        self.compare_given(given, layout, within)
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
        if !(within >= 0.0 && within.is_finite()) {
            return Err(Error::plain(format!("`within` must be a finite number from 0 up, not {within}")));
        }
        let mut poses: Vec<_> = poses.into_iter().collect();
        poses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut given = Vec::new();
        for moment in poses.chunk_by(|a, b| a.0 == b.0) {
            let pose = self.pose(moment[0].0)?;
            let tolerances = tolerances(&pose, within);
            for &(time, node, world) in moment {
                let rank =
                    pose.tree().find_rank(node).ok_or_else(|| Error::plain("a node to compare is not in this scene"))?
                        as usize;
                given.push(Given {
                    time,
                    node,
                    rank,
                    world: world.into(),
                    is_flat: false,
                    tolerance: tolerances[rank],
                });
            }
        }
        if given.is_empty() {
            return Err(Error::plain("there are no matrices to compare"));
        }
        self.compare_given(given, None, within)
    }

    fn compare_given(&self, given: Vec<Given>, layout: Option<Layout>, within: f64) -> Result<Comparison, Error> {
        let holds = self.agreement(&given, None)?;
        let read_as = layout
            .map(|layout| ("note", format!("the lists of sixteen numbers fit as {}", layout.name().replace('_', "-"))));
        let note = |title: String| Excerpt {
            tone: Tone::Note("agree"),
            title,
            file: None,
            marks: Vec::new(),
            footers: read_as.clone().into_iter().collect(),
        };
        let Some(first) = given.iter().zip(&holds).filter(|pair| !pair.1).map(|pair| pair.0).min_by_key(|one| one.rank)
        else {
            let excerpt = note(format!("all {} matrices are the scene's", given.len()));
            return Ok(Comparison { agree: true, first: None, convention: None, causes: Vec::new(), layout, excerpt });
        };

        let mut convention = None;
        for candidate in Convention::ALL {
            if convention.is_none() && !self.agreement(&given, Some(candidate))?.contains(&false) {
                convention = Some(candidate);
            }
        }
        let pose = self.pose(first.time)?;
        let name = self.short_path(first.node);
        let suspects = search_worlds(&pose, &[first.node], &|worlds| first.is(&worlds[0], false));
        let under = |trial: &Trial| trial.agreement(&given).unwrap_or(vec![false; given.len()]);
        let suspects = confirmed(self, suspects, |trial| {
            given.iter().zip(under(trial)).all(|(one, holds)| holds || one.node != first.node)
        });
        let causes = rank(self, suspects, |trial| holds.iter().copied().zip(under(trial)).collect());

        let [ours, theirs] =
            [pose.world(first.node).into(), first.world].map(|matrix: DMat4| matrix.transpose().to_cols_array());
        let wrong = holds.iter().filter(|holds| !**holds).count();
        let error = largest_difference(&ours, &theirs);
        let mut excerpt = note(format!(
            "{wrong} of {} matrices differ, first `{name}` at t = {}",
            given.len(),
            shown(&[first.time], 1e-4)
        ));
        excerpt.tone = Tone::Failure("disagree");
        excerpt.footers.extend([("  ours", shown(&ours, within)), ("theirs", shown(&theirs, within))]);
        excerpt.footers.push(match convention {
            Some(convention) => {
                ("cause", format!("the other program {} ({})", convention.explanation(), convention.name()))
            }
            None if error < 1e-3 => {
                ("help", format!("they differ by only {error:.1e}: for single precision, pass a larger `--within`"))
            }
            None if causes.is_empty() => ("note", "no convention and no single edit explains this".into()),
            None => (
                "note",
                "no convention explains them all; the other program behaves as if the scene had this edit".into(),
            ),
        });
        Ok(Comparison { agree: false, first: Some(self.path(first.node)), convention, causes, layout, excerpt })
    }

    fn read_given(&self, file: &Path, within: f64) -> Result<Vec<Given>, Error> {
        let bytes = read_file(file, MAX_FILE_BYTES)
            .map_err(|error| Error::plain(format!("cannot read {}: {error}", file.display())))?;
        let mut sources = Sources::default();
        let (number, source) = sources.add(file, decode_text(&bytes));
        let at = |offset: usize, length: usize| Span::new(number, offset..offset + length);
        let text = &source.text;
        let moments = if text.trim_start().starts_with('[') {
            serde_json::from_str(text)
        } else {
            serde_json::from_str(text).map(|one| vec![one])
        };
        let moments: Vec<WrittenMoment> = moments.map_err(|error| {
            sources.error(Problem::error(at(offset_of(text, error.line(), error.column()), 1), error.to_string()))
        })?;

        let by_path: HashMap<String, NodeId> = self.paths().map(|(node, path)| (path, node)).collect();
        let mut given = Vec::new();
        for WrittenMoment { time, nodes } in moments {
            let pose = self.pose(time)?;
            let tolerances = tolerances(&pose, within);
            for WrittenNode { path, world } in nodes {
                let node = by_path
                    .get(&path)
                    .copied()
                    .map_or_else(|| self.resolve(&NodeName { text: path.clone(), span: Span::NOWHERE }), Ok);
                let node = node.map_err(|problem| {
                    sources.error(Problem {
                        span: at(text.find(&format!("\"{path}\"")).unwrap_or(0), path.len() + 2),
                        ..problem
                    })
                })?;
                let (columns, is_flat) = match world {
                    WrittenMatrix::Rows(rows) => (DMat4::from_cols_array_2d(&rows), false),
                    WrittenMatrix::AffineRows([x, y, z]) => {
                        (DMat4::from_cols_array_2d(&[x, y, z, DVec4::W.into()]), false)
                    }
                    WrittenMatrix::Flat(numbers) => (DMat4::from_cols_array(&numbers), true),
                };
                let rank = pose.tree().rank(node) as usize;
                given.push(Given {
                    time,
                    node,
                    rank,
                    world: columns.transpose(),
                    is_flat,
                    tolerance: tolerances[rank],
                });
            }
        }
        if given.is_empty() {
            return Err(sources.error(Problem::error(at(0, 1), "the file holds no matrices to compare")));
        }
        Ok(given)
    }

    /// The layout in which more of the matrices are affine, and then in which more agree.
    fn settle_layout(&self, given: &mut [Given]) -> Result<Layout, Error> {
        let score = |given: &[Given]| {
            let affine = given.iter().filter(|one| one.world.row(3).abs_diff_eq(DVec4::W, 1e-4)).count();
            Ok::<_, Error>((affine, self.agreement(given, None)?.into_iter().filter(|holds| *holds).count()))
        };
        let flip = |given: &mut [Given]| {
            given.iter_mut().filter(|one| one.is_flat).for_each(|one| one.world = one.world.transpose())
        };
        let as_rows = score(given)?;
        flip(given);
        if score(given)? > as_rows {
            return Ok(Layout::ColumnMajor);
        }
        flip(given);
        Ok(Layout::RowMajor)
    }

    /// Whether each matrix is what this scene gives, as it is or under a mistaken convention.
    fn agreement(&self, given: &[Given], convention: Option<Convention>) -> Result<Vec<bool>, Error> {
        let mut holds = Vec::new();
        for moment in given.chunk_by(|a, b| a.time == b.time) {
            let pose = self.pose(moment[0].time)?;
            let mistaken = convention.map(|convention| convention.worlds(&pose));
            let world = |one: &Given| mistaken.as_ref().map_or_else(|| pose.world(one.node), |worlds| worlds[one.rank]);
            holds.extend(moment.iter().map(|one| one.is(&world(one), convention == Some(Convention::Transposed))));
        }
        Ok(holds)
    }
}

impl Trial<'_> {
    fn agreement(&self, given: &[Given]) -> Result<Vec<bool>, Error> {
        let mut holds = Vec::new();
        for moment in given.chunk_by(|a, b| a.time == b.time) {
            let pose = self.scene.pose(moment[0].time)?;
            holds.extend(moment.iter().map(|one| one.is(&super::measure::world(&pose, one.node, self.flipped), false)));
        }
        Ok(holds)
    }
}

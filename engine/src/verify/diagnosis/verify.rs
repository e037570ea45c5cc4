//! Makes each suspect's edits to the text, loads that, and runs every check on it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::PathBuf;

use super::super::TextEdit;
use super::evidence::Evidence;
use super::fit::{Suspect, Tier};
use super::rank::{order, rival_margin};
use super::slip::{Changes, Trial};
use super::write::{Patch, Writer};
use super::{Checks, Outcome};
use crate::format::on_large_stack;
use crate::import::Media;
use crate::limits::MAX_FILE_BYTES;
use crate::scene::Scene;
use crate::source::{SavedText, Span, read_file, replaced};

/// How many suspects are verified. A large scene gets fewer, by the nodes that would be loaded.
const MAX_TRIALS: usize = 40;
const MIN_TRIALS: usize = 3;
const MAX_NODES_LOADED: usize = 120_000;

/// A suspect that mended a check when it was tried.
pub(super) struct Verified {
    /// Its `mended` and `missed` are now of all the checks.
    pub suspect: Suspect,
    pub outcomes: Vec<Outcome>,
    pub breaks_a_check: bool,
    pub patch: Patch,
    pub edits: Vec<TextEdit>,
}

pub(super) struct Verification {
    pub suspects: Vec<Verified>,
    /// The least cost of one that might have been a cause or a rival, and was left untried.
    pub least_untried: f64,
}

pub(super) fn verify(evidence: &Evidence, checks: &Checks, mut suspects: Vec<Suspect>) -> Verification {
    let scene = evidence.scene;
    suspects.sort_by(order);
    let work = move || {
        let mut writer = Writer::new(scene);
        let mut media = Media::default();
        let mut done = Verification { suspects: Vec::new(), least_untried: f64::INFINITY };
        let mut patches = Vec::new();
        let mut trials = (MAX_NODES_LOADED / scene.node_count().max(1)).clamp(MIN_TRIALS, MAX_TRIALS);
        for suspect in suspects {
            let better = done.suspects.iter().find(|better| outdoes(better, &suspect));
            let matters = better.map_or(suspect.tier != Tier::Untested, |better| {
                suspect.missed.is_empty() && suspect.cost <= better.suspect.cost + rival_margin(&better.suspect)
            });
            if trials == 0 || (!matters && suspect.tier != Tier::Simple) {
                done.least_untried = done.least_untried.min(if matters { suspect.cost } else { f64::INFINITY });
                continue;
            }
            let Some(changes) = Changes::new(scene, &suspect.slips) else { continue };
            let Some(mut patch) = writer.write(&suspect.slips, &changes) else { continue };
            if patch.is_whole && patches.contains(&patch.files) {
                continue;
            }
            patches.push(patch.files.clone());
            trials -= 1;
            patch.is_whole &= checks.go_by_name;
            let trial = if patch.is_whole { reloaded(scene, &patch, &mut media) } else { changes.trial(scene) };
            done.suspects.extend(trial.and_then(|trial| run_checks(scene, checks, &trial, suspect, patch)));
        }
        done
    };
    on_large_stack(work).unwrap_or(Verification { suspects: Vec::new(), least_untried: 0.0 })
}

/// Whether one mends all that a later suspect does, and has no fault.
fn outdoes(better: &Verified, suspect: &Suspect) -> bool {
    better.suspect.is_an_answer() && better.suspect.mended.is_superset(&suspect.mended)
}

fn reloaded(scene: &Scene, patch: &Patch, media: &mut Media) -> Option<Trial<'static>> {
    let mut texts = HashMap::<PathBuf, String>::new();
    for file in scene.sources.files().iter().filter(|file| !file.text.is_empty()) {
        texts.entry(file.path.clone()).or_insert_with(|| file.text.clone());
    }
    for (&number, edits) in &patch.files {
        let file = scene.sources.file(Span::new(number, 0..0))?;
        texts.insert(file.path.clone(), replaced(&file.text, edits));
    }
    Some(Trial { scene: Cow::Owned(scene.reload(texts, media).ok()?), flipped: None })
}

fn run_checks(scene: &Scene, checks: &Checks, trial: &Trial, mut suspect: Suspect, patch: Patch) -> Option<Verified> {
    let outcomes =
        (checks.run)(trial).into_iter().zip(&checks.outcomes).map(|(after, before)| after.unwrap_or(*before));
    let outcomes: Vec<Outcome> = outcomes.collect();
    let fails = |check: &usize| outcomes[*check] == Outcome::Fails;
    let broken: Vec<usize> = (0..outcomes.len()).filter(|&check| outcomes[check] < checks.outcomes[check]).collect();
    suspect.missed = (&suspect.missed | &suspect.mended).into_iter().filter(fails).chain(broken.clone()).collect();
    suspect.mended =
        (0..outcomes.len()).filter(|check| checks.outcomes[*check] == Outcome::Fails && !fails(check)).collect();
    let edits = if patch.is_whole { text_edits(scene, &patch).unwrap_or_default() } else { Vec::new() };
    (!suspect.mended.is_empty()).then_some(Verified {
        suspect,
        outcomes,
        breaks_a_check: !broken.is_empty(),
        patch,
        edits,
    })
}

/// A patch in the files as they were saved. `None` unless each is on disk as it was loaded.
fn text_edits(scene: &Scene, patch: &Patch) -> Option<Vec<TextEdit>> {
    let mut all = Vec::new();
    for (&number, edits) in &patch.files {
        let file = scene.sources.file(Span::new(number, 0..0))?;
        let unsaved = scene.origin.unsaved.get(&file.path).map(|text| text.as_bytes().to_vec());
        let bytes = unsaved.or_else(|| read_file(&file.path, MAX_FILE_BYTES).ok())?;
        let saved = SavedText::new(&bytes).filter(|saved| saved.loads_as(&file.text))?;
        let edit = |(range, text): crate::source::Replacement| TextEdit {
            file: file.path.clone(),
            start: range.start,
            end: range.end,
            text,
        };
        all.extend(saved.translate(edits).into_iter().map(edit));
    }
    Some(all)
}

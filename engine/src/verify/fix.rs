//! Making the edits of the causes that are sure.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};

use similar::Algorithm;
use similar::udiff::unified_diff;

use super::{Cause, TestMode, TextEdit};
use crate::import::Media;
use crate::limits::MAX_FILE_BYTES;
use crate::scene::Scene;
use crate::source::{Error, PendingFile, SavedText, decode_text, is_same_file, read_file, replaced};

/// What [`Scene::fix`] did. It displays as each cause's summary, and then the diff.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fixes {
    /// Those whose edits were made, in order. The edits of each are to the text that the last one left.
    pub causes: Vec<Cause>,
    /// Those that are sure too, but have no edits, or have them in a file outside the scene's folder, or would break another scene.
    pub left: Vec<Cause>,
    /// All the changes, as a unified diff.
    pub diff: String,
}

impl fmt::Display for Fixes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printable = |text: &str| text.replace(|letter: char| letter.is_control() && !"\n\t".contains(letter), " ");
        self.causes.iter().try_for_each(|cause| writeln!(f, "fixed: {}", printable(cause.summary())))?;
        for cause in &self.left {
            let why = if cause.edits.is_empty() {
                "there is no text to edit"
            } else {
                "its file is outside the scene's folder, or another scene needs it as it is"
            };
            writeln!(f, "not fixed, as {why}: {}", printable(cause.summary()))?;
        }
        f.write_str(&printable(&self.diff))
    }
}

impl Scene {
    /// Makes the edits of the first cause that is [sure](Cause::sure) to the scene's files, and repeats until none is.
    ///
    /// It keeps comments, layout, encoding and line ends, and changes no test, no snapshot, and no file outside the
    /// scene's folder. This scene stays as it is: load it again to see the result.
    ///
    /// # Errors
    /// As for [`test`](Self::test), or if a file cannot be written. The edits made until then stay.
    pub fn fix(&self) -> Result<Fixes, Error> {
        self.fix_among(&[])
    }

    /// As [`fix`](Self::fix), but makes no edit that would break a test of one of `others`, which may share its files.
    ///
    /// # Errors
    /// As for `fix`.
    pub fn fix_among(&self, others: &[Scene]) -> Result<Fixes, Error> {
        let mut fixes = Fixes::default();
        let mut texts = BTreeMap::<PathBuf, [String; 2]>::new();
        let mut scene = Cow::Borrowed(self);
        let mut media = Media::default();
        loop {
            let results = scene.test_in_mode(TestMode::ReadOnly)?.results;
            let sure = results.into_iter().flat_map(|result| result.causes).filter(|cause| cause.sure);
            let can_be_made = |cause: &Cause| {
                let is_own = !cause.edits.is_empty() && cause.edits.iter().all(|edit| self.owns(&edit.file));
                is_own
                    && !others
                        .iter()
                        .any(|other| !is_same_file(other.file(), self.file()) && other.is_broken_by(&cause.edits))
            };
            let (possible, mut left): (Vec<Cause>, Vec<Cause>) = sure.partition(can_be_made);
            let Some(cause) = possible.into_iter().next() else {
                left.sort_by(|a, b| a.summary.cmp(&b.summary));
                left.dedup_by(|a, b| a.summary == b.summary);
                fixes.left = left;
                break;
            };
            // All are written out before any takes its file's place.
            let pending = cause.edits.chunk_by(|a, b| a.file == b.file).map(|edits| edited(&scene, edits));
            for (pending, path, [old, new]) in pending.collect::<Result<Vec<_>, _>>()? {
                pending.commit()?;
                texts.entry(path.to_owned()).or_insert([old, String::new()])[1] = new;
            }
            fixes.causes.push(cause);
            scene = Cow::Owned(scene.reload(HashMap::new(), &mut media)?);
        }
        for (path, [old, new]) in &texts {
            let name = path.display().to_string();
            fixes.diff += &unified_diff(Algorithm::Myers, old, new, 1, Some((&name, &name)));
        }
        Ok(fixes)
    }

    /// Whether a test that holds with the files as they are now would fail after some edits.
    fn is_broken_by(&self, edits: &[TextEdit]) -> bool {
        let mut texts = HashMap::new();
        for edits in edits.chunk_by(|a, b| a.file == b.file) {
            for path in self.origin.files.iter().filter(|path| is_same_file(path, &edits[0].file)) {
                let saved = read_file(path, MAX_FILE_BYTES).ok().and_then(|bytes| SavedText::new(&bytes));
                texts.extend(saved.map(|saved| (path.clone(), decode_text(with_edits(&saved, edits).as_bytes()))));
            }
        }
        let holding = |texts| {
            let scene = self.reload(texts, &mut Media::default());
            scene
                .iter()
                .flat_map(|scene| scene.tests.iter().map(|test| scene.holds(test).unwrap_or(false)))
                .collect::<Vec<_>>()
        };
        if texts.is_empty() {
            return false;
        }
        let after = holding(texts);
        holding(HashMap::new()).into_iter().enumerate().any(|(test, held)| held && after.get(test) != Some(&true))
    }
}

fn with_edits(saved: &SavedText, edits: &[TextEdit]) -> String {
    replaced(&saved.text, &edits.iter().map(|edit| (edit.start..edit.end, edit.text.clone())).collect::<Vec<_>>())
}

/// One file with its edits made, ready to take its place; and its text before and after.
fn edited<'e>(scene: &Scene, edits: &'e [TextEdit]) -> Result<(PendingFile, &'e Path, [String; 2]), Error> {
    let path = edits[0].file.as_path();
    let refusal = |why: &str| Error::writing(path, &std::io::Error::other(why));
    let old = read_file(path, MAX_FILE_BYTES).map_err(|error| Error::writing(path, &error))?;
    let is_as_loaded =
        |saved: &SavedText| scene.sources.files().iter().any(|file| file.path == path && saved.loads_as(&file.text));
    let saved = SavedText::new(&old).filter(is_as_loaded).ok_or_else(|| refusal("it has changed since it was read"))?;
    let new = saved
        .encode(&with_edits(&saved, edits))
        .ok_or_else(|| refusal("its encoding lacks a character of the edit"))?;
    let pending = PendingFile::revising(path, &new)?;
    Ok((pending, path, [old, new].map(|bytes| decode_text(&bytes))))
}

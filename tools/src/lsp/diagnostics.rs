//! Loads the open scenes after every change and runs their tests, and tells the editor what those find.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kinetree::Severity;
use kinetree::internal::editor::{Analysis, Analyzer, Finding};
use lsp_server::Notification;
use serde_json::{Value, json};

use super::protocol::{Client, range};
use super::workspace::Workspace;
use crate::lock::lock;

/// Tests start once typing has paused for this long.
const TEST_DELAY: Duration = Duration::from_millis(150);

/// What the newest load found.
#[derive(Default)]
pub struct Found {
    /// Counts the loads, so that tests of an older text are dropped.
    round: u64,
    by_file: BTreeMap<PathBuf, Vec<Finding>>,
    /// For each open file, the last reading of it that loaded.
    last_sound: BTreeMap<PathBuf, Arc<Analysis>>,
}

impl Found {
    pub fn in_file(&self, file: &Path) -> &[Finding] {
        self.by_file.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn last_sound(&self, file: &Path) -> Option<Arc<Analysis>> {
        self.last_sound.get(file).cloned()
    }

    /// Gives the files that they are in.
    fn add(&mut self, findings: Vec<Finding>) -> BTreeSet<PathBuf> {
        let files = findings.iter().map(|finding| finding.place.file.clone()).collect();
        for finding in findings {
            let known = self.by_file.entry(finding.place.file.clone()).or_default();
            if !known.contains(&finding) {
                known.push(finding);
            }
        }
        files
    }

    fn publish(&self, files: BTreeSet<PathBuf>, workspace: &Workspace, client: &Client) {
        for file in files {
            let diagnostics: Value = self.in_file(&file).iter().map(diagnostic).collect();
            let params = json!({"uri": workspace.uri(&file), "diagnostics": diagnostics});
            client.send(Notification::new("textDocument/publishDiagnostics".into(), params));
        }
    }
}

pub fn diagnostic(finding: &Finding) -> Value {
    let severity = if finding.severity == Severity::Error { 1 } else { 2 };
    json!({"range": range(&finding.place), "severity": severity, "source": "kinetree", "message": finding.message})
}

struct TestJob {
    round: u64,
    workspace: Workspace,
    scenes: Vec<Arc<Analysis>>,
}

/// Gives the channel for changes.
pub fn start(client: Client) -> (Sender<Workspace>, Arc<Mutex<Found>>) {
    let found = Arc::<Mutex<Found>>::default();
    let (changes, changed) = channel();
    let (tests, to_test) = channel();
    let shared = (client.clone(), found.clone());
    std::thread::spawn(move || run_tests(&to_test, &shared.0, &shared.1));
    let shared = found.clone();
    std::thread::spawn(move || load(&changed, &tests, &client, &shared));
    (changes, found)
}

fn load(changed: &Receiver<Workspace>, tests: &Sender<TestJob>, client: &Client, found: &Mutex<Found>) {
    let mut analyzer = Analyzer::default();
    let mut saves = 0;
    while let Ok(first) = changed.recv() {
        let workspace = changed.try_iter().last().unwrap_or(first);
        if std::mem::replace(&mut saves, workspace.saves) != workspace.saves {
            analyzer = Analyzer::default();
        }
        let mut scenes = BTreeMap::new();
        let mut readings = BTreeMap::new();
        for file in workspace.open_scenes() {
            let (root, analysis) = workspace.read(&mut analyzer, file);
            readings.insert(file.clone(), scenes.entry(root).or_insert(Arc::new(analysis)).clone());
        }

        let mut found = lock(found);
        found.round += 1;
        let mut files: BTreeSet<PathBuf> =
            std::mem::take(&mut found.by_file).into_keys().chain(readings.keys().cloned()).collect();
        files.extend(found.add(scenes.values().flat_map(|analysis| analysis.findings()).collect()));
        found.last_sound.retain(|file, _| readings.contains_key(file));
        found.last_sound.extend(readings.into_iter().filter(|(_, analysis)| analysis.is_sound()));
        found.publish(files, &workspace, client);
        _ = tests.send(TestJob { round: found.round, workspace, scenes: scenes.into_values().collect() });
    }
}

fn run_tests(jobs: &Receiver<TestJob>, client: &Client, found: &Mutex<Found>) {
    while let Ok(first) = jobs.recv() {
        let job = std::iter::from_fn(|| jobs.recv_timeout(TEST_DELAY).ok()).last().unwrap_or(first);
        for scene in &job.scenes {
            let findings = scene.test_findings();
            let mut found = lock(found);
            if found.round != job.round {
                break;
            }
            let files = found.add(findings);
            found.publish(files, &job.workspace, client);
        }
    }
}

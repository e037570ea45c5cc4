mod html;
mod junit;
mod text;

use std::path::PathBuf;

use kinetree::{Error, Fixes, MutationReport, TestMode, TestReport, TestResult};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::output::{SourceFiles, write_file};
use crate::scene_args::{self, LoadArgs};
use crate::scene_files::find_scenes;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Scenes, or folders to search for them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Also write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Also write one HTML page with the failures, causes and pictures
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write goldens and snapshots that are missing or fail
    #[arg(long)]
    update: bool,
    /// Make the edits of the causes that are sure, and print them as a diff
    #[arg(long, conflicts_with = "update")]
    fix: bool,
    /// List the swaps of neighbouring ops that no test would notice
    #[arg(long)]
    mutate: bool,
    #[command(flatten)]
    options: LoadArgs,
}

/// What became of one scene.
struct Suite {
    scene: PathBuf,
    tests: Outcome<TestReport>,
    mutation: Option<MutationReport>,
    fixes: Fixes,
}

impl Suite {
    fn results(&self) -> &[TestResult] {
        self.tests.as_ref().map_or(&[], |report| &report.results)
    }

    /// Why its tests could not be run, in plain text.
    fn error(&self) -> Option<String> {
        if let Err(Failure::Scene(error)) = &self.tests { Some(error.to_string()) } else { None }
    }

    fn survivors(&self) -> &[kinetree::Survivor] {
        self.mutation.as_ref().map_or(&[], |mutation| &mutation.survivors)
    }
}

struct Totals {
    passed: usize,
    failed: usize,
    /// Scenes whose tests could not be run.
    broken: usize,
    mutants: usize,
    survivors: usize,
}

impl Totals {
    fn of(suites: &[Suite]) -> Self {
        let count = |ok: bool| suites.iter().flat_map(Suite::results).filter(|result| result.ok == ok).count();
        Self {
            passed: count(true),
            failed: count(false),
            broken: suites.iter().filter(|suite| suite.tests.is_err()).count(),
            mutants: suites.iter().filter_map(|suite| suite.mutation.as_ref()).map(|mutation| mutation.mutants).sum(),
            survivors: suites.iter().map(|suite| suite.survivors().len()).sum(),
        }
    }

    fn is_success(&self) -> bool {
        self.passed > 0 && self.failed + self.broken + self.survivors == 0
    }
}

pub fn run(args: &Args) -> Outcome {
    let mut suites = Vec::new();
    let mut sources = Vec::new();
    let scenes = find_scenes(&args.paths)?;
    // Scenes may share files, so none is tested until all are fixed.
    for (fixed, scene) in fix_all(args, &scenes).into_iter().zip(scenes) {
        let suite = run_scene(args, scene, fixed, &mut sources);
        if let Err(failure) = &suite.tests {
            terminal::report(failure);
        }
        if !args.json {
            terminal::print(|out| text::write_progress(out, &suite))?;
        }
        suites.push(suite);
    }
    let totals = Totals::of(&suites);
    let sources = SourceFiles::new(&sources);
    let write = |path: &PathBuf, text: String| sources.refuse(path).and_then(|()| write_file(path, text.as_bytes()));
    let junit = args
        .junit
        .iter()
        .try_for_each(|path| write(path, junit::report(&suites).map_err(|error| Failure::writing(path, error))?));
    let page = args.report.iter().try_for_each(|path| write(path, html::page(&suites, &totals)));
    if args.json {
        crate::json::print(&to_json(&suites, &totals, args))?;
    } else {
        terminal::print(|out| text::write_summary(out, &suites, &totals, args.mutate))?;
    }
    if totals.passed + totals.failed + totals.broken == 0 {
        terminal::error("no tests were found: a scene lists them in `tests: [..]`");
    }
    junit.and(page)?;
    match suites.iter().filter_map(|suite| suite.tests.as_ref().err()).map(Failure::code).max() {
        Some(code) => Err(Failure::Exit(code)),
        None if totals.is_success() => Ok(()),
        None => Err(Failure::TESTS_FAILED),
    }
}

/// What `--fix` does to each scene. One that does not load is reported when it is tested.
fn fix_all(args: &Args, paths: &[PathBuf]) -> Vec<Result<Fixes, Error>> {
    let load = |path: &PathBuf| args.fix.then(|| args.options.loader().load(path).ok()).flatten();
    let all: Vec<_> = paths.iter().filter_map(load).collect();
    paths.iter().map(|path| load(path).map_or(Ok(Fixes::default()), |scene| scene.fix_among(&all))).collect()
}

fn run_scene(args: &Args, path: PathBuf, fixed: Result<Fixes, Error>, sources: &mut Vec<PathBuf>) -> Suite {
    let mut loader = args.options.loader();
    let mut mutation = None;
    let (fixes, failure) = fixed.map_or_else(|error| (Fixes::default(), Some(error)), |fixes| (fixes, None));
    let tests = scene_args::load(&mut loader, &path).and_then(|scene| {
        failure.map_or(Ok(()), Err)?;
        let report = scene.test_in_mode(if args.update { TestMode::Update } else { TestMode::Check })?;
        report.results.iter().for_each(|result| terminal::diagnostics(&result.warnings));
        mutation = args.mutate.then(|| scene.mutate()).transpose()?;
        Ok(report)
    });
    sources.extend_from_slice(loader.files());
    Suite { scene: path, tests, mutation, fixes }
}

fn to_json(suites: &[Suite], totals: &Totals, args: &Args) -> Value {
    let results = suites.iter().flat_map(|suite| {
        let scene = crate::json::path(Some(&suite.scene));
        let broken = suite.error().map(|message| json!({"scene": scene, "name": "load", "ok": false, "message": message, "line": null, "causes": []}));
        suite.results().iter().map(|result| crate::json::test_result(&suite.scene, result)).chain(broken)
    });
    let mut all = json!({"passed": totals.passed, "failed": totals.failed + totals.broken, "results": results.collect::<Value>()});
    if args.fix {
        let fixes = |Suite { scene, fixes, .. }: &Suite| json!({"scene": crate::json::path(Some(scene)), "causes": crate::json::causes(&fixes.causes), "diff": fixes.diff});
        all["fixes"] = suites.iter().filter(|suite| !suite.fixes.causes.is_empty()).map(fixes).collect();
    }
    if args.mutate {
        let survivors = suites
            .iter()
            .flat_map(|suite| suite.survivors().iter().map(move |survivor| (suite, survivor)))
            .map(|(suite, survivor)| {
                json!({
                    "scene": crate::json::path(Some(&suite.scene)),
                    "node": survivor.node,
                    "ops": survivor.ops,
                    "inside": survivor.inside,
                    "file": crate::json::path(survivor.file.as_deref()),
                    "line": survivor.line,
                    "suggestion": survivor.suggestion,
                })
            });
        all["mutants"] = totals.mutants.into();
        all["survivors"] = survivors.collect();
    }
    all
}

//! Snapshots and golden pictures.

use std::fs;

use kinetree::{Scene, TestMode, TestResult};

use crate::{Folder, assert_says};

fn run(folder: &Folder, text: &str, mode: TestMode) -> TestResult {
    folder.load("s.ron", text).unwrap().test_in_mode(mode).unwrap().results.remove(0)
}

fn arm(elbow: &str, others: &str) -> String {
    format!(
        r#"(duration: 4, nodes: [(name: "arm", transform: [RotateY("90 * t")], children: [
            (name: "elbow", transform: {elbow}, children: [(name: "hair", repeat: 200, transform: [Translate("i", 0, 0)])]), {others}])],
            tests: [Snapshot(file: "poses/arm.poses.ron")])"#
    )
}

const ELBOW: &str = r#"[Translate(0, 1, 0), RotateZ("360 * t")]"#;

#[test]
fn a_snapshot_is_written_only_on_update_and_holds_still() {
    let folder = Folder::new();
    let text = arm(ELBOW, "");
    assert_says(run(&folder, &text, TestMode::Check).message, &["does not exist", "--update"]);
    assert!(!folder.path("poses").exists());
    let file = run(&folder, &text, TestMode::Update).updated.unwrap();
    let first = fs::read_to_string(&file).unwrap();
    assert_says(&first, &["version: 1", "(time: 0.548,", "local: [(1, 0, 0, 0), (0, 1, 0, 1), (0, 0, 1, 0)]"]);
    assert!(run(&folder, &text, TestMode::Check).ok);
    fs::remove_file(&file).unwrap();
    run(&folder, &text, TestMode::Update);
    assert_eq!(fs::read_to_string(&file).unwrap(), first);
}

#[test]
fn a_failing_snapshot_names_the_topmost_change_and_what_came_and_went() {
    let folder = Folder::new();
    run(&folder, &arm(ELBOW, r#"(name: "old")"#), TestMode::Update);
    let result = run(
        &folder,
        &arm(r#"[RotateZ("360 * t"), Translate(0, 1, 0)]"#, r#"(name: "new", children: [()])"#),
        TestMode::Check,
    );
    assert_says(
        &result.message,
        &["changed: `arm/elbow`", "200 nodes below", "added: `arm/new`, with 1 node below", "removed: `arm/old`"],
    );
    assert!(!result.message.contains("hair"));
    assert_eq!(result.causes[0].fix.as_deref(), Some(ELBOW));
}

#[test]
fn a_snapshot_from_a_later_release_is_never_overwritten() {
    let folder = Folder::new();
    let file = folder.write("poses/arm.poses.ron", "Snapshot(version: 2, novelty: [])");
    assert_says(
        folder.load("s.ron", arm(ELBOW, "")).unwrap().test_in_mode(TestMode::Update).unwrap_err(),
        &["newer release"],
    );
    assert_says(fs::read_to_string(file).unwrap(), &["novelty"]);
}

/// A square of 10 by 10 pixels, in the given grey.
fn square(grey: &str, test: &str) -> String {
    format!(
        r##"(size: (40, 40), nodes: [(transform: [Translate(0, 0, 5)], camera: Orthographic(height: 4)),
            (name: "square", mesh: Box(), material: (color: "#{grey}{grey}{grey}", shading: Unlit))], tests: [{test}])"##
    )
}

#[test]
fn a_golden_is_exact_by_default_and_its_failure_leaves_three_pictures() {
    let folder = Folder::new();
    let exact = r#"Image(file: "g.png")"#;
    assert_says(run(&folder, &square("80", exact), TestMode::Check).message, &["does not exist", "--update"]);
    run(&folder, &square("80", exact), TestMode::Update);
    assert_says(
        run(&folder, &square("83", exact), TestMode::Check).message,
        &["100 pixels", "up to 3 levels", "`square` (100)"],
    );
    let middle = |kind: &str| image::open(folder.path(&format!("g.{kind}.png"))).unwrap().into_rgb8()[(20, 20)].0;
    assert_eq!([middle("expected"), middle("actual"), middle("difference")], [[0x80; 3], [0x83; 3], [255, 93, 93]]);

    for (allowance, holds) in [("levels: 2", false), ("pixels: 99", false), ("levels: 3", true), ("pixels: 100", true)]
    {
        assert_eq!(
            run(&folder, &square("83", &format!(r#"Image(file: "g.png", {allowance})"#)), TestMode::Check).ok,
            holds
        );
    }
    assert!(!folder.path("g.actual.png").exists());
}

#[test]
fn pixel_and_color_say_what_they_found() {
    let folder = Folder::new();
    assert_says(
        run(&folder, &square("80", r#"Pixel(at: (2, 20), node: "square")"#), TestMode::Check).message,
        &["background", "(15, 20)"],
    );
    assert_says(
        run(&folder, &square("80", r##"Color(at: (20, 20), expect: "#828282")"##), TestMode::Check).message,
        &["found: #808080"],
    );
}

#[cfg(unix)]
#[test]
fn update_writes_only_inside_the_scenes_folder() {
    let folder = Folder::new();
    folder.write("outside/keep", "");
    folder.write("inside/keep", "");
    std::os::unix::fs::symlink(folder.path("outside"), folder.path("inside/link")).unwrap();
    let absolute = folder.path("outside/g.png").display().to_string();
    for file in ["../outside/g.png", "link/g.png", "new/../../outside/g.png", &absolute] {
        let scene = Scene::load(folder.write("inside/s.ron", square("80", &format!("Image(file: {file:?})")))).unwrap();
        assert_says(scene.test_in_mode(TestMode::Update).unwrap_err(), &["outside the scene's folder"]);
        assert!(!folder.path("outside/g.png").exists());
    }
}

#[test]
fn update_spares_the_scenes_inputs_and_cannot_please_two_tests_with_one_file() {
    let folder = Folder::new();
    let tests = r#"tests: [Image(file: "g.png"), Image(file: "g.png", time: 1)]"#;
    let fading = folder.load("s.ron", format!(r#"(size: (4, 4), background: ("t", 0, 0), {tests})"#)).unwrap();
    assert!(!fading.test_in_mode(TestMode::Update).unwrap().passed());

    let before = std::fs::read(folder.path("g.png")).unwrap();
    let textured = format!(r#"(size: (8, 8), nodes: [(mesh: Box(), material: (texture: File("./g.png")))], {tests})"#);
    assert_says(folder.load("s.ron", textured).unwrap().test_in_mode(TestMode::Update).unwrap_err(), &["inputs"]);
    assert_eq!(std::fs::read(folder.path("g.png")).unwrap(), before);
}

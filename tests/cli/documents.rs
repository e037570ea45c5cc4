//! What the docs print, and what users have stored.

use crate::{Desk, assert_has, files_under, repository};

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    let files = files_under(&repository().join("docs")).chain([repository().join("README.md")]);
    let pages = files.filter(|file| file.extension().is_some_and(|extension| extension == "md"));
    pages.map(|file| (file.clone(), std::fs::read_to_string(file).unwrap().replace("\r\n", "\n")))
}

/// The fenced blocks whose opening line is this.
fn blocks<'a>(page: &'a str, opening: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(opening)?.strip_prefix('\n'))
}

#[test]
fn every_scene_in_the_docs_loads_and_passes_its_tests() {
    let desk = Desk::copy_of("scenes");
    let mut count = 0;
    for (_, page) in pages() {
        for scene in blocks(&page, "ron") {
            desk.write("s.ron", scene);
            assert_eq!(desk.run("check s.ron").stderr, "", "{scene}");
            if scene.contains("tests:") {
                desk.run("test s.ron");
            }
            count += 1;
        }
    }
    assert!(count >= 8);
}

fn page(name: &str) -> String {
    pages().find(|(file, _)| file.ends_with(name)).unwrap().1
}

#[test]
fn the_cause_in_the_readme_is_the_real_output() {
    let desk = Desk::with("");
    let scene = r#"Scene(
    nodes: [
        Node(name: "shoulder", transform: [RotateZ(30)], children: [
            Node(name: "elbow", transform: [RotateZ(60), Translate(2, 0, 0)], children: [
                Node(name: "hand", transform: [Translate(1, 0, 0)])])])],
    tests: [Position(node: "hand", expect: ("2 * cos(30)", "2 * sin(30) + 1", 0))])"#;
    desk.write("arm.ron", scene);
    assert_has(&desk.exits(1, "test arm.ron").stdout, &[blocks(&page("README.md"), "text failure").next().unwrap()]);
}

#[test]
fn the_failure_and_the_fix_that_the_docs_walk_through_are_the_real_output() {
    let page = page("testing.md");
    let block = |opening| blocks(&page, opening).next().unwrap();
    let desk = Desk::copy_of("scenes/robot");
    let robot = desk.text("scara.urdf");
    desk.write("reach.ron", block("ron robot"));
    desk.run("test reach.ron");
    desk.write("scara.urdf", robot.replace("0.32 0 0.085", "320 0 85"));
    assert_has(&desk.exits(1, "test reach.ron").stdout, &[block("text failure")]);
    assert_has(&desk.run("test reach.ron --fix").stdout, &[block("text fix")]);
    assert_eq!(desk.text("scara.urdf"), robot);
}

#[test]
fn the_change_that_the_docs_review_is_the_real_output() {
    let page = page("testing.md");
    let desk = Desk::copy_of("scenes/robot");
    desk.write("new.urdf", desk.text("scara.urdf").replace("0.32 0 0.085", "0.35 0 0.085"));
    assert_eq!(desk.exits(1, "diff scara.urdf new.urdf").stdout, blocks(&page, "text diff").next().unwrap());
}

#[test]
fn the_command_line_page_has_every_flag() {
    let desk = Desk::with("");
    let page = std::fs::read_to_string(repository().join("docs/cli.md")).unwrap();
    for command in ["new", "view", "render", "check", "tree", "eval", "explain", "test", "compare", "diff", "export"] {
        let help = desk.run(&format!("{command} -h")).stdout;
        let words = help.split(|letter: char| !letter.is_alphabetic() && letter != '-');
        assert_has(&page, &words.filter(|word| word.starts_with("--")).collect::<Vec<_>>());
    }
}

#[test]
fn every_link_in_the_docs_leads_to_a_file() {
    for (file, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(file.with_file_name(target).exists() || target.is_empty(), "{}: {target}", file.display());
        }
    }
}

fn frozen(folder: &str, hash: &str) -> Desk {
    let desk = Desk::copy_of(folder);
    let mut hasher = blake3::Hasher::new();
    desk.contents("").values().for_each(|bytes| _ = hasher.update(bytes));
    assert_eq!(&hasher.finalize().to_hex()[..16], hash, "these files never change: add a folder instead");
    assert_eq!(desk.run("check scene.ron").stderr, "");
    desk
}

#[test]
fn version_1_files_still_open_whole() {
    let desk = frozen("tests/fixtures/v1", "92fcc02ff01791ec");
    assert_eq!(desk.run("test scene.ron --json").json()["passed"], 12);
}

#[test]
fn the_additions_to_version_1_still_open_whole() {
    let desk = frozen("tests/fixtures/v1_additions", "9c922bf1eb5a491b");
    assert_eq!(desk.run("test . --json").json()["passed"], 23);
}

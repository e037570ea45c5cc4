//! What `fix` may and may not do to a file.

use kinetree::{Fixes, Scene, TestMode};
use proptest::prelude::*;

use crate::{Folder, as_people_save, assert_says, seeded};

const SWAPPED: &str = "// Un bras à deux joints
Scene(nodes: [(name: \"a\", transform: [
    RotateZ(90), // then turn
    Translate(1.50, 0, 0), // first reach
])], tests: [Pose(node: \"a\", expect: [Translate(1.5, 0, 0), RotateZ(90)])])
";

const MENDED: &str = "// Un bras à deux joints
Scene(nodes: [(name: \"a\", transform: [
    Translate(1.50, 0, 0), // first reach
    RotateZ(90), // then turn
])], tests: [Pose(node: \"a\", expect: [Translate(1.5, 0, 0), RotateZ(90)])])
";

#[test]
fn a_fix_keeps_comments_spelling_encoding_and_line_ends() {
    let folder = Folder::new();
    for (swapped, mended) in as_people_save(SWAPPED).into_iter().zip(as_people_save(MENDED)) {
        let fixes = folder.load("s.ron", swapped).unwrap().fix().unwrap();
        assert_eq!(std::fs::read(folder.path("s.ron")).unwrap(), mended);
        assert_says(fixes, &["fixed: ops 0 and 1 of a, line 3, are swapped", "@@ -2,4 +2,4 @@"]);
    }
}

#[test]
fn a_file_outside_the_scenes_folder_or_changed_since_loading_is_left_alone() {
    let folder = Folder::new();
    let part = r#"(prototypes: {"p": (nodes: [(name: "a", transform: [RotateZ(90), Translate(1, 0, 0)])])})"#;
    folder.write("part.ron", part);
    let text = r#"(include: ["../part.ron"], nodes: [(use: "p")], tests: [Pose(node: "a", expect: [Translate(1, 0, 0), RotateZ(90)])])"#;
    assert_says(folder.load("own/s.ron", text).unwrap().fix().unwrap(), &["not fixed, as its file is outside"]);
    assert_eq!(std::fs::read_to_string(folder.path("part.ron")).unwrap(), part);

    let scene = folder.load("s.ron", SWAPPED).unwrap();
    let newer = format!("// Saved again\n{SWAPPED}");
    folder.write("s.ron", &newer);
    assert!(scene.fix().unwrap().causes.is_empty());
    assert_eq!(std::fs::read_to_string(folder.path("s.ron")).unwrap(), newer);
}

#[test]
fn new_and_moved_lines_take_their_neighbours_tabs_and_their_own_comments() {
    let right = "(nodes: [\n\t(name: \"a\", transform: [\n\t\tTranslate(0, 0.5, 0),\n\t\t// yaw\n\t\tRotateY(\"40 * t\"), // swing\n\t], children: [\n\
                 \t\t// the tool\n\t\t(name: \"b\", transform: [Translate(1, 0, 0)]), // tip\n\t]),\n], duration: 1, tests: [Snapshot(file: \"s.poses.ron\")])";
    let tool = "\t// the tool\n\t(name: \"b\", transform: [Translate(1, 0, 0)]), // tip\n";
    let inside = tool.replace('\t', "\t\t");
    let folder = Folder::new();
    folder.load("s.ron", right).unwrap().test_in_mode(TestMode::Update).unwrap().assert_passed();
    for wrong in [
        right.replace("\t\tTranslate(0, 0.5, 0),\n", ""),
        right.replace(&format!("{inside}\t]),\n"), &format!("\t]),\n{tool}")),
    ] {
        assert_eq!(folder.load("s.ron", wrong).unwrap().fix().unwrap().causes.len(), 1);
        assert_eq!(std::fs::read_to_string(folder.path("s.ron")).unwrap(), right);
    }
}

#[test]
fn a_shared_file_is_left_alone_if_another_scene_needs_it_as_it_is() {
    let folder = Folder::new();
    folder.write("lib.ron", r#"(params: {"l": 1.5})"#);
    let expecting = |x: f64| {
        let text = format!(
            r#"(include: ["lib.ron"], nodes: [(name: "a", transform: [Translate("l", 0, 0)])], tests: [Pose(node: "a", expect: [Translate({x}, 0, 0)])])"#
        );
        folder.load(&format!("{x}.ron"), text).unwrap()
    };
    let fixes = expecting(2.0).fix_among(&[expecting(1.5)]).unwrap();
    assert_eq!((fixes.causes.len(), fixes.left.len()), (0, 1));
    assert_eq!(expecting(2.0).fix().unwrap().causes.len(), 1);
}

fn op() -> impl Strategy<Value = String> {
    let length = || (-20..20).prop_map(|twentieths| f64::from(twentieths) / 20.0);
    let turn =
        |angle: BoxedStrategy<String>| ("[XYZ]", angle).prop_map(|(axis, angle)| format!("Rotate{axis}({angle})"));
    prop_oneof![
        (length(), length(), length()).prop_map(|(x, y, z)| format!("Translate({x},  {y}, /* z */ {z})")),
        turn((-12..12_i32).prop_map(|steps| (15 * steps).to_string()).boxed()),
        turn((1..60).prop_map(|rate| format!("\"turn + {rate}*t\"")).boxed()),
    ]
}

/// A chain of nodes, each with its ops.
fn text(nodes: &[Vec<String>], tests: &str) -> String {
    let opened = nodes
        .iter()
        .zip(0..)
        .map(|(ops, k)| format!("// é {k}\r\n(name: \"n{k}\", transform: [{}], children: [\r\n", ops.join(",\t")));
    let nodes = opened.collect::<String>() + &"]),".repeat(nodes.len());
    format!("(duration: 2, params: {{\"turn\": 25}}, nodes: [{nodes}],\r\ntests: [{tests}])")
}

/// The text with each cause's edits made in turn, and nothing else changed.
fn replayed(mut text: String, fixes: &Fixes) -> String {
    for edit in fixes.causes.iter().flat_map(|cause| cause.edits.iter().rev()) {
        text.replace_range(edit.start..edit.end, &edit.text);
    }
    text
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn a_fix_touches_no_passing_scene_breaks_no_test_and_changes_only_its_edits(
        right in prop::collection::vec(prop::collection::vec(op(), 1..4), 1..5),
        slips in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), op(), 0..4), 1..3),
        watched in prop::collection::vec((any::<prop::sample::Index>(), 0..20), 1..6),
        has_snapshot: bool,
    ) {
        let folder = Folder::new();
        let bare = folder.load("s.ron", text(&right, "")).unwrap();
        let position = |(node, tenths): &(prop::sample::Index, i32)| {
            let (name, time) = (format!("n{}", node.index(right.len())), f64::from(*tenths) / 10.0);
            let at = crate::world(&bare, &name, time).translation;
            format!("Position(node: \"{name}\", time: {time}, expect: ({:.3}, {:.3}, {:.3}), within: 0.001),", at.x, at.y, at.z)
        };
        let snapshot = if has_snapshot { "Snapshot(file: \"s.poses.ron\")" } else { "" };
        let tests = watched.iter().map(position).collect::<String>() + snapshot;
        let on_disk = || std::fs::read_to_string(folder.path("s.ron")).unwrap();

        let passing = folder.load("s.ron", text(&right, &tests)).unwrap();
        passing.test_in_mode(TestMode::Update).unwrap().assert_passed();
        let recorded = std::fs::read(folder.path("s.poses.ron")).ok();
        prop_assert!(passing.fix().unwrap().causes.is_empty());
        prop_assert_eq!(on_disk(), text(&right, &tests));

        let mut wrong = right.clone();
        for (node, place, op, how) in slips {
            let ops = node.get_mut(&mut wrong);
            let place = place.index(ops.len());
            match how {
                0 => ops[place] = op,
                1 => ops.insert(place, op),
                2 if ops.len() > 1 => _ = ops.remove(place),
                _ => ops.rotate_left(1),
            }
        }
        let outcomes = |scene: &Scene| scene.test().unwrap().results.iter().map(|result| result.ok).collect::<Vec<_>>();
        let spoiled = folder.load("s.ron", text(&wrong, &tests)).unwrap();
        let before = outcomes(&spoiled);
        let fixes = spoiled.fix().unwrap();
        let after = outcomes(&Scene::load(folder.path("s.ron")).unwrap());
        prop_assert!(before.iter().zip(&after).all(|(before, after)| before <= after));
        prop_assert_eq!(on_disk(), replayed(text(&wrong, &tests), &fixes));
        let ending = format!("tests: [{tests}])");
        prop_assert!(on_disk().ends_with(&ending));
        prop_assert_eq!(std::fs::read(folder.path("s.poses.ron")).ok(), recorded);
    }
}

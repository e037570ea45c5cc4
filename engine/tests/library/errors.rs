//! Mistakes, near misses, and files as people save them.

use crate::{Folder, as_people_save, assert_near, assert_says, paths, refusal, scene, world};

/// `|` marks the place at which the first error must point.
#[track_caller]
fn assert_refused(marked: &str, parts: &[&str]) {
    let (before, after) = marked.split_once('|').unwrap();
    let error = refusal(&format!("{before}{after}"));
    assert_says(&error, parts);
    let place = (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count() + 1);
    let first = &error.diagnostics()[0];
    assert_eq!(first.line().zip(first.column()), Some(place), "{error}");
}

#[test]
fn a_misspelt_name_points_at_itself_and_suggests_the_right_one() {
    assert_refused("(nodes: [\n  (|transfrom: [])])", &["did you mean `transform`?", "(transfrom: [])"]);
    assert_refused("(nodes: [(transform: [|translate(1, 2, 3)])])", &["did you mean `Translate`?"]);
    assert_refused(
        r#"(params: {"reach": 1}, nodes: [(transform: [RotateX("2 * |raech")])])"#,
        &["did you mean `reach`?"],
    );
    assert_refused(r#"(meshes: {"link": Box()}, nodes: [(mesh: |"lnik")])"#, &["did you mean `link`?"]);
    assert_refused(
        r#"(prototypes: {"p": (params: {"size": 1})}, nodes: [(use: "p", with: {|"szie": 2})])"#,
        &["did you mean `size`?"],
    );
    assert_refused(r#"(background: |"grene")"#, &["did you mean `green`?"]);
    assert_refused(r#"(nodes: [(name: "hand")], tests: [Pose(node: |"hnad", expect: [])])"#, &["did you mean `hand`?"]);
    assert_refused(r#"(nodes: [(name: "hand", camera: Perspective(aim: |"hnad"))])"#, &["did you mean `hand`?"]);
}

#[test]
fn broken_syntax_says_what_to_write() {
    assert_refused("(nodes: [\n  (name: \"a\")| // first\n  (name: \"b\")])", &["comma is missing"]);
    assert_refused("(nodes: [(transform: [RotateZ(|t)])])", &["in quotes", "write \"t\""]);
    assert_refused("(nodes: [(transform: [RotateZ(90 |* sin(t))])])", &["in quotes", "write \"90 * sin(t)\""]);
    assert_refused("(nodes: [(transform: [Scale(2)|)])", &["unexpected `)`", "`]` missing"]);
    assert_refused("(nodes: |[(name: \"a\"),\n", &["never closed"]);
    assert_refused("(nodes: [(name: |\"a),\n (name: \"b\")])", &["never closed"]);
}

#[test]
fn near_misses_name_their_cause() {
    assert_refused("(nodes: [(name: |“arm”)])", &["curly quote", "plain quotes"]);
    assert_refused("(nodes:|\u{a0}[])", &["no-break space"]);
    assert_refused("(nodes: [(mesh: Sphere(radius: 0,|5))])", &["comma", "0.5"]);
    assert_refused("(nodes: [(transform: [|Translate(1,5, 0, 0)])])", &["expected 3 values, found 4", "1.5"]);
    assert_refused(r#"(nodes: [(mesh: File(|"C:\models\a.obj"))])"#, &["backslash", "\"C:/models/a.obj\""]);
    assert_refused(r#"|{"nodes": [{"mesh": null}]}"#, &["JSON"]);
    assert_refused("|// nothing\n", &["empty"]);
    assert_says(refusal(""), &["empty"]);
}

#[test]
fn near_misses_that_have_one_meaning_work() {
    let scene = scene(
        r#"(nodes: [(name: "n", mesh: Box, transform: [Translate((1, 2, 3)), Translate([1, 1, 1]), Scale([1, 2, 1]), Pivot([0, 0, 0], [])])])"#,
    );
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [2.5, 4.0, 4.5]);
}

#[test]
fn what_the_format_forbids_is_refused() {
    assert_refused(r#"(params: {|"a": "b", "b": "c + 1", "c": "a"})"#, &["cycle of params: a -> b -> c -> a"]);
    assert_refused(
        r#"(prototypes: {|"a": (nodes: [(use: "b")]), "b": (nodes: [(children: [(use: "a")])])})"#,
        &["a -> b -> a", "`when`"],
    );
    assert_refused(r#"(params: {"a": 1, |"a": 2})"#, &["duplicate key"]);
    assert_refused(r#"(params: {|"pi": 3})"#, &["built-in"]);
    assert_refused("(fps: 1, |fps: 2)", &["duplicate field"]);
    assert_refused("(version: |2, novelty: 1)", &["newer release"]);
    assert_refused("(nodes: [(transform: [RotateX(|NaN)])])", &["not a finite number"]);
    assert_refused(r#"(nodes: [(name: "n", transform: [RotateX("|0 / 0")])])"#, &["NaN", "`n`"]);
    assert_refused(r#"(nodes: [(mesh: Sphere(radius: "|1 + t"))])"#, &["depends on `t`"]);
    assert_refused(r#"(nodes: [(name: "a", repeat: 2), (name: |"a_1")])"#, &["two siblings are named `a_1`"]);
    assert_refused("(nodes: [(transform: [|Quat(0, 0, 0, 0)])])", &["zero length"]);
    assert_refused(
        "(nodes: [(transform: [|Matrix([(1,0,0,0), (0,1,0,0), (0,0,1,0), (4,5,6,1)])])])",
        &["looks transposed"],
    );
    assert_refused(r#"(tracks: {"k": |(keys: [(1, 0), (1, 5)])})"#, &["must rise"]);
    assert_refused(
        "(nodes: [(mesh: Mesh(positions: [(0,0,0), (1,0,0), (0,1,0)], triangles: [|(0, 1, 3)]))])",
        &["index 3"],
    );
    assert_refused("(nodes: [(camera: |Perspective(near: 5, far: 2))])", &["less than `far`"]);
    assert_refused("(background: |(255, 128, 0))", &["from 0 to 1"]);
}

#[test]
fn several_mistakes_are_reported_at_once_and_each_only_once() {
    let error = refusal(
        "(nodes: [\n(nmae: \"a\"),\n(mesh: Cube(), transform: [RotateQ(1),\n RotateX(\"u\")], repeat: 50),\n], sise: (1, 1))",
    );
    assert_eq!(
        error.diagnostics().iter().filter_map(|diagnostic| diagnostic.line()).collect::<Vec<_>>(),
        [2, 3, 3, 4, 5]
    );
}

#[test]
fn every_encoding_and_line_end_gives_the_same_scene_and_the_same_places() {
    let folder = Folder::new();
    let text =
        "// Größe\n(params: {\"länge\": 2},\n\tnodes: [(name: \"épaule\", transform: [Translate(\"länge\", 0, 0)])])\n";
    for bytes in as_people_save(text) {
        assert_near(world(&folder.load("s.ron", bytes).unwrap(), "épaule", 0.0).translation, [2.0, 0.0, 0.0]);
    }
    for bytes in as_people_save(&text.replace("transform", "transfrom")) {
        assert_says(folder.load("s.ron", bytes).unwrap_err(), &["s.ron:3:27"]);
    }
}

#[test]
fn names_may_be_in_any_script() {
    let scene = scene(
        r#"(params: {"長さ": 2, "लंबाई": 3}, nodes: [(name: "腕 🦾", transform: [Translate("長さ * लंबाई", 0, 0)])])"#,
    );
    assert_eq!(paths(&scene), ["腕 🦾"]);
    assert_near(world(&scene, "腕 🦾", 0.0).translation, [6.0, 0.0, 0.0]);
}

#[test]
fn an_unclosed_bracket_is_blamed_where_it_opens() {
    let around = |line: &str| format!("Scene(\n    nodes: [\n        {line}\n        Node(name: \"b\"),\n    ],\n)");
    assert_refused(
        &around("Node|(name: \"a\", mesh: Box(size: (1, 2, 3)),"),
        &["never closed", "`)` belongs before line 4"],
    );
    assert_refused(&around("Node(children: |[Node(mesh: Box()),"), &["never closed", "`])` belongs before line 4"]);
    assert_refused("(nodes: [\n|(name: \"a\",\n(name: \"b\"),\n])", &["never closed"]);
    assert_refused("Scene(\n  params: |{\"a\": 1,\n  nodes: [],\n)", &["never closed", "`}`"]);
}

#[test]
fn typing_slips_are_named_for_what_they_are() {
    let cases = [
        ("Scene(duration: 3|/2)", r#"write "3/2""#),
        ("(nodes: [(transform: [Translate(1 |/ 2, 0, 0)])])", r#"write "1 / 2""#),
        (r#"Scene(params: (|"a": 1))"#, "go in braces"),
        (r#"Scene(|"duration": 4)"#, "no quotes"),
        (r#"Scene(params: {"a": 1,|5})"#, "with a point"),
        ("Scene(|duration 4)", "expected `:`"),
        ("(nodes: [(transform: [Translate|[0, 1, 0]])])", "must be round"),
        (r#"(nodes: [|Node name: "c")])"#, "`(` is missing"),
        ("(nodes: [(mesh: Box(size: 1, |2, 3))])", "brackets of their own"),
        (r#"Scene(nodes: [Node(name: "a")|)])"#, "one too many"),
        (r#"Scene(nodes: [Node(name: |arm")])"#, "no opening quote"),
        ("Scene(\n  nodes:\n    Node(),\n    |Node(),\n  ],\n)", "`[` is missing"),
    ];
    for (text, message) in cases {
        assert_refused(text, &[message]);
    }
}

#[test]
fn habits_from_other_languages_are_named() {
    assert_refused("(nodes: [Node |{ name: \"a\" }])", &["round brackets", "write `Node( .. )`"]);
    assert_refused(r#"(params: {"a": "t", "b": "|a(t - 1)"})"#, &["takes no argument", "make it a function"]);
    assert_refused(r#"(params: {"a": 2, "b": "|a(3 + 1)"})"#, &["write `a * (..)`"]);
    assert_refused(r#"(environment: |"Studio")"#, &["leave out the quotes"]);
}

#[test]
fn cameras_that_take_turns_at_being_visible_get_a_warning() {
    let text = r#"(nodes: [(visible: "t < 1", camera: Perspective()), (visible: "t >= 1", camera: Perspective())])"#;
    assert_says(&scene(text).warnings()[0], &["no effect on which camera", "cuts"]);
}

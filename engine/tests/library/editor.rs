//! What the language server is told about a text.

use std::path::PathBuf;

use kinetree::internal::editor::{
    Analysis, Analyzer, Completion, CompletionKind, Position, Unsaved, identity, is_a_scene,
};

use crate::assert_says;

/// An unsaved text, with its cursor at the `|`.
struct Open {
    file: PathBuf,
    unsaved: Unsaved,
    cursor: Position,
}

impl Open {
    fn new(marked: &str) -> Self {
        let file = identity("unsaved.ron".as_ref());
        let mut unsaved = Unsaved::default();
        unsaved.insert(&file, &marked.replace('|', ""));
        Self { file, unsaved, cursor: Position::at(marked, marked.find('|').unwrap()) }
    }

    fn analysis(&self) -> Analysis {
        Analyzer::default().analyze(&self.file, &self.unsaved)
    }

    fn completions(&self) -> Vec<Completion> {
        let found = Analyzer::default().complete(&self.file, &self.file, self.cursor, &self.unsaved, None);
        found.map(|(_, items)| items).unwrap_or_default()
    }
}

#[test]
fn completion_offers_what_the_reader_expects_even_in_half_typed_text() {
    let cases: [(&str, &[&str], &[&str]); 17] = [
        ("|", &["Scene"], &["nodes"]),
        ("Scene(|)", &["nodes", "duration"], &["mesh"]),
        ("Scene(nodes: [|", &["Node"], &["name"]),
        ("Scene(nodes: [Node(name: \"a\", me|", &["mesh", "transform"], &["name"]),
        ("Scene(nodes: [Node(| name: \"a\")])", &["mesh"], &["name"]),
        ("Scene(\n nodes: [\n  Node(transform: [Rot|\n  Node(name: \"b\"),\n ],\n)", &["RotateZ", "Aim"], &["Box"]),
        (r#"(meshes: {"cog": Box()}, nodes: [(mesh: |)])"#, &["Sphere", "cog"], &["Translate"]),
        (r#"(nodes: [(mesh: Torus(radius: 1, |))])"#, &["tube", "segments"], &["radius"]),
        (r#"(nodes: [(material: (color: "or|"#, &["orange"], &["t"]),
        (r#"(params: {"a": 1}, nodes: [(repeat: 2, transform: [Scale("2 * |")])])"#, &["a", "i", "t", "sin"], &["Box"]),
        (r#"(prototypes: {"p": (params: {"n": 1})}, nodes: [(use: "p", with: {"|"})])"#, &["n"], &["p"]),
        (r#"(nodes: [(name: "arm")], tests: [Position(node: "|")])"#, &["arm"], &["t"]),
        (r#"(tracks: {"a": Track(keys: [(0, 1)], ease: |)})"#, &["Smooth"], &["Loop"]),
        ("Scene(nodes: [\nNode(mesh: |\n])", &["Sphere"], &["Node"]),
        ("Scene(nodes: [Node(name: \"z\", |mesh: Box())])", &["transform"], &["mesh"]),
        ("Scene(nodes: [Node(transform: [Translate(0, 1.|", &[], &["t"]),
        ("Scene(// no|\n)", &[], &["nodes"]),
    ];
    for (text, offered, absent) in cases {
        let labels: Vec<String> = Open::new(text).completions().into_iter().map(|item| item.label).collect();
        let has = |label: &&str| labels.iter().any(|known| known == label);
        assert!(offered.iter().all(has) && !absent.iter().any(has), "{text}: {labels:?}");
    }
}

#[test]
fn every_field_and_word_that_the_reader_knows_is_explained() {
    let in_node = [
        "|",
        "transform: [|]",
        "mesh: |",
        "light: |",
        "camera: |",
        "material: |",
        "label: |",
        "trail: |",
        "material: (texture: |)",
        "repeat: (count: 1, |)",
    ];
    let in_scene = [
        "|",
        "tests: [|]",
        "logs: [|]",
        "solve: [|]",
        "environment: |",
        r#"tracks: {"a": |}"#,
        r#"prototypes: {"a": |}"#,
        r#"params: {"a": "|"}"#,
    ];
    let in_nodes = in_node.map(|text| format!("nodes: [Node({text})]"));
    let mut count = 0;
    for place in in_nodes.into_iter().chain(in_scene.map(String::from)).map(|text| format!("Scene({text})")) {
        let outer = Open::new(&place).completions();
        let words = outer.iter().filter(|item| item.kind == CompletionKind::Word);
        let inner: Vec<_> = words
            .flat_map(|word| Open::new(&place.replace('|', &format!("{}(z: 0, |)", word.label))).completions())
            .collect();
        for item in outer.iter().chain(&inner).filter(|item| item.kind != CompletionKind::Color) {
            assert!(!item.documentation.is_empty(), "{} in {place}", item.label);
            count += 1;
        }
    }
    assert!(count > 300, "only {count} were looked at");
}

const ARM: &str = r##"Scene(duration: 4,
    params: {"len": 2, "sway": "10 * t"}, tracks: {"lift": Track(keys: [(0, "len")])}, functions: {"f(len)": "len + lift(1)"},
    materials: {"paint": Material(color: "#ff8000")},
    prototypes: {"link": Prototype(params: {"len": "len"}, nodes: [Node(name: "tip", transform: [Translate("len", 0, 0)])])},
    nodes: [
        Node(name: "arm", repeat: 2, transform: [Translate("len", "i", 0), RotateZ("90 + sway")], use: "link", with: {"len": "f(1)"}, material: "paint", label: "é😀{len}"),
        Node(name: "other", transform: [At("arm_1/tip")], children: [Node(name: "tip")]),
    ],
    tests: [Position(node: "other/tip", expect: (2, 4, 0))],
)"##;

fn hover(before: &str) -> String {
    let open = Open::new(&ARM.replacen(before, &format!("{before}|"), 1));
    open.analysis().hover(&open.file, open.cursor).unwrap_or_default()
}

#[test]
fn hover_gives_a_fields_default_an_expressions_value_and_an_ops_frames() {
    assert_says(hover("Scene(dura"), &["in seconds", "Default: `0`"]);
    assert_says(hover("90 + sw"), &["\"sway\": \"10 * t\"", "= 90 at t = 0", "= 110 at t = 2"]);
    assert_says(hover("0), Rotat"), &["counter-clockwise", "before  origin (2, 0, 0)", "x (0, 1, 0)  y (-1, 0, 0)"]);
    assert_says(hover("tests: [Posi"), &["Where a point"]);
}

/// The text with `§` in place of each reference to the name after `before`.
fn with_references_marked(before: &str) -> String {
    let open = Open::new(&ARM.replacen(before, &format!("{before}|"), 1));
    let analysis = open.analysis();
    let mut places = analysis.references(&analysis.occurrence_at(&open.file, open.cursor).unwrap().definition);
    places.sort();
    let mut text = ARM.to_owned();
    for [start, end] in places.iter().rev().map(|place| place.range.map(|position| position.offset_in(ARM))) {
        text.replace_range(start..end, "§");
    }
    text
}

#[test]
fn references_follow_scopes_paths_and_copies() {
    let cases: [(&str, &[&str]); 7] = [
        ("params: {\"l", &["{\"§\": 2", "(0, \"§\")", "{\"len\": \"§\"}", "Translate(\"§\", \"i\"", "😀{§}"]),
        ("with: {\"l", &["{\"§\": \"len\"}", "Translate(\"§\", 0", "with: {\"§\""]),
        ("\"f(l", &["f(§)", "\"§ + lift"]),
        ("len + li", &["{\"§\": Track", "§(1)"]),
        ("name: \"ar", &["name: \"§\", repeat", "§_1/tip"]),
        ("arm_1/t", &["name: \"§\", transform: [Translate", "arm_1/§"]),
        ("material: \"p", &["{\"§\": Material", "material: \"§\""]),
    ];
    for (before, expected) in cases {
        let marked = with_references_marked(before);
        assert_says(&marked, expected);
        assert_eq!(marked.matches('§').count(), expected.len(), "{marked}");
    }
}

#[test]
fn no_prefix_of_a_scene_upsets_anything() {
    for end in (0..ARM.len()).filter(|&end| ARM.is_char_boundary(end)).step_by(3) {
        for text in
            [format!("{}|", &ARM[..end]), format!("{}|{}", &ARM[..end], &ARM[ARM.ceil_char_boundary(end + 7)..])]
        {
            let open = Open::new(&text);
            let analysis = open.analysis();
            _ = (open.completions(), analysis.hover(&open.file, open.cursor), analysis.outline(&open.file));
            assert_eq!(
                analysis.is_sound(),
                analysis.findings().iter().all(|found| found.severity != kinetree::Severity::Error),
                "{text}"
            );
        }
    }
}

#[test]
fn other_programs_ron_is_not_taken_for_a_scene() {
    for text in ["Scene(", "(nodes: [", "// a\nScene(nodes: [], colour: 1)", "(duration: 1, materials: {})"] {
        assert!(is_a_scene(text.as_bytes()), "{text}");
    }
    for text in [
        "",
        "(resources: {}, entities: {})",
        "Config(size: 3)",
        "Snapshot(version: 1)",
        "{\"a\": 1}",
        "Scene(entities: [], skybox: 1)",
    ] {
        assert!(!is_a_scene(text.as_bytes()), "{text}");
    }
}

//! Labels and captions.

use kinetree::{Frame, RenderOptions, Renderer};

use crate::{FRONT, Folder, assert_says, extent_of, refusal, scene};

fn text(rows: u32, settings: &str, nodes: &str) -> String {
    format!(r#"(size: ({rows}, {rows}), background: "black", {settings} nodes: [{FRONT}, {nodes}])"#)
}

fn draw(settings: &str, nodes: &str) -> Frame {
    scene(&text(360, settings, nodes)).render(1.5).unwrap()
}

fn white(frame: &Frame) -> Option<[u32; 4]> {
    extent_of(frame, |color| color[..3].iter().all(|&level| level > 128))
}

#[test]
fn values_in_braces_are_drawn_as_if_they_were_typed() {
    let cases = [
        ("θ = {30 * t:.0}°", "θ = 45°"),
        ("{t} s", "1.5 s"),
        ("{-t / 4:.2}", "−0.38"),
        ("{t:+.1}", "+1.5"),
        ("{-0.001:.1}", "0.0"),
    ];
    for (live, typed) in cases {
        let [live_frame, typed_frame] = [live, typed].map(|label| draw("", &format!(r#"(label: "{label}")"#)));
        assert!(white(&live_frame).is_some() && live_frame.rgba() == typed_frame.rgba(), "{live}");
    }
}

#[test]
fn a_label_is_centred_on_its_node_and_keeps_its_layout_at_any_size() {
    let node = r#"(transform: [Translate(1, 0.5, -3)], label: "HOH")"#;
    let [small, large] = [360, 2160].map(|rows| white(&scene(&text(rows, "", node)).render(0.0).unwrap()).unwrap());
    assert!(small.iter().zip(large).all(|(small, large)| (6 * small).abs_diff(large) <= 6), "{small:?} {large:?}");
    let [left, right, top, bottom] = large;
    assert!((left + right).abs_diff(2 * 1620) <= 4 && (top + bottom).abs_diff(2 * 810) <= 12, "{large:?}");
}

#[test]
fn a_label_is_hidden_with_its_node_or_by_a_solid_in_front() {
    let solid = r#"mesh: Box(size: (2, 2, 1)), material: (color: "red", shading: Unlit)"#;
    let cases = [
        (r#"(visible: false, children: [(label: "A")])"#.to_owned(), false),
        (format!(r#"(label: "A"), (transform: [Translate(0, 0, 2)], {solid})"#), false),
        (format!(r#"(label: Label(text: "A", on_top: true)), (transform: [Translate(0, 0, 2)], {solid})"#), true),
        (format!(r#"(label: "A"), (transform: [Translate(0, 0, -2)], {solid})"#), true),
        (format!(r#"(label: "A", {solid})"#), true),
        (r#"(transform: [Translate(0, 0, 20)], label: "A")"#.to_owned(), false),
    ];
    for (nodes, shows) in cases {
        assert_eq!(white(&draw("", &nodes)).is_some(), shows, "{nodes}");
    }
}

#[test]
fn white_text_on_white_has_a_dark_halo() {
    let frame = draw("", r#"(label: "A", mesh: Box(size: (5, 5, 1)), material: (color: "white", shading: Unlit))"#);
    assert!(extent_of(&frame, |color| color[0] < 100).is_some());
}

#[test]
fn labels_at_one_point_step_aside() {
    let frame = draw("", r#"(label: Label(text: "HH", color: "red")), (label: Label(text: "HH", color: "lime"))"#);
    let [red, green] = [0, 1].map(|channel| extent_of(&frame, |color| color[channel] > 200 && color[2] < 60).unwrap());
    assert!(red[3] <= green[2] || green[3] <= red[2], "{red:?} {green:?}");
}

#[test]
fn captions_run_down_from_the_top_left() {
    let [one, two] = [r#"caption: "H","#, r#"caption: ["H", "H"],"#].map(|caption| white(&draw(caption, "")).unwrap());
    assert!(one[1] < 40 && one[3] < 40 && two[..3] == one[..3] && two[3] > one[3] + 14, "{one:?} {two:?}");
}

#[test]
fn the_labels_option_writes_names_beside_nodes() {
    let mut options = RenderOptions::default();
    options.labels = true;
    let scene = scene(&text(720, "", r#"(name: "elbow")"#));
    let [left, _, top, bottom] = white(Renderer::new(options).render(&scene.pose(0.0).unwrap()).unwrap()).unwrap();
    assert!((360..380).contains(&left) && top < 360 && bottom > 360);
}

#[test]
fn mistakes_in_text_are_named() {
    assert_says(refusal(r#"(nodes: [(label: "x = {spead}")], params: {"speed": 1})"#), &["did you mean `speed`?"]);
    assert_says(refusal(r#"(caption: "a { b")"#), &["has no partner", "write two"]);
    assert_says(refusal(r#"(caption: "{t:x}")"#), &["is not a format"]);
    assert!(scene(r#"(caption: "θ Ж ∑ ≤ é {{}}")"#).warnings().is_empty());
    assert_says(&scene(r#"(caption: "肘")"#).warnings()[0], &["no font has", "肘"]);
    let folder = Folder::new();
    folder.write("x.ttf", "not a font");
    assert_says(folder.load("s.ron", r#"(font: "x.ttf")"#).unwrap_err(), &["s.ron", "font"]);
}

#[test]
fn a_scenes_own_font_comes_first() {
    let folder = Folder::new();
    folder.write("mono.ttf", dejavu::sans_mono::regular());
    let width = |letters: &str| {
        let scene = folder.load("s.ron", text(720, r#"font: "mono.ttf","#, &format!(r#"(label: "|{letters}|")"#)));
        let [left, right, ..] = white(&scene.unwrap().render(0.0).unwrap()).unwrap();
        right - left
    };
    assert_eq!(width("iiii"), width("MMMM"));
}

#[test]
fn the_default_camera_frames_labels_too() {
    let text = r#"(nodes: [(mesh: Box(), material: (color: "navy"), label: Label(text: "A", offset: (0, 3, 0)))])"#;
    assert!(white(&scene(text).render(0.0).unwrap()).is_some());
}

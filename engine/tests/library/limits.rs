//! Each limit of the format: refused by name just past it, and working just under it.

use kinetree::Scene;

use crate::{Folder, assert_says, product, refusal, scene, world};

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

#[test]
fn nodes_may_be_written_a_thousand_deep() {
    let chain = |depth: usize| {
        format!(
            "(nodes: [{}])",
            nested("(transform: [Translate(1, 0, 0)], children: [", "(name: \"tip\")", "])", depth - 1)
        )
    };
    assert_eq!(world(&scene(&chain(1000)), "tip", 0.0).translation.x, 999.0);
    assert_says(refusal(&chain(1001)), &["limit of 1,000 deep"]);
    assert_says(refusal(&chain(50_000)), &["limit is 1,000"]);
}

#[test]
fn bottomless_brackets_are_refused() {
    for bracket in ["(", "[", "{", "A(", "(a:"] {
        assert_says(refusal(&format!("(nodes: {}", bracket.repeat(3_000_000))), &["nested too deep"]);
    }
}

#[test]
fn ops_and_expressions_may_nest_a_hundred_deep() {
    let ops = |depth| format!("[{}]", nested("Inverse([", "Translate(\"t\", 0, 0)", "])", depth));
    assert_eq!(product(&ops(100), 3.0).translation.x, 3.0);
    assert_says(refusal(&format!("(nodes: [(transform: {})])", ops(101))), &["limit of 100"]);
    for (open, close) in [("(", ")"), ("-", ""), ("abs(", ")"), ("1^", "")] {
        let op = |depth| format!("[Translate(\"{}\", 0, 0)]", nested(open, "1", close, depth));
        assert_eq!(product(&op(100), 0.0).translation.x, 1.0);
        assert_says(refusal(&format!("(nodes: [(transform: {})])", op(100_000))), &["limit of 100"]);
    }
    assert_eq!(product(&format!("[Translate(\"{}t\", 0, 0)]", "1+".repeat(200_000)), 1.0).translation.x, 200_001.0);
}

#[test]
fn prototypes_may_recurse_a_hundred_thousand_deep() {
    let chain = |links: usize| {
        format!(
            r#"(prototypes: {{"link": (params: {{"n": {links}, "x": "t"}}, nodes: [
                (when: "n > 0", transform: [Translate("x", 0, 0)], use: "link", with: {{"n": "n - 1", "x": "x"}}),
            ])}}, nodes: [(use: "link")])"#
        )
    };
    let deepest = scene(&chain(99_999));
    let (tip, depth) = deepest.nodes().last().unwrap();
    assert_eq!((depth + 1, deepest.pose(2.0).unwrap().world(tip.id()).translation.x), (100_000, 199_998.0));
    assert_says(refusal(&chain(100_000)), &["limit of 100,000", "`link`"]);
}

#[test]
fn more_than_ten_million_nodes_are_refused_before_any_is_made() {
    let forks = r#"(prototypes: {"p": (params: {"n": 40}, nodes: [(when: "n > 0", repeat: 2, use: "p", with: {"n": "n - 1"})])}, nodes: [(use: "p")])"#;
    let cubed = "(nodes: [(repeat: 1000, children: [(repeat: 1000, children: [(repeat: 1000)])])])";
    let written = format!("(nodes: [(children: [{}])])", "(),".repeat(10_000_000));
    for text in [forks, cubed, &written, "(nodes: [(repeat: 1e300)])", "(nodes: [(repeat: 10000001, when: 0)])"] {
        assert_says(refusal(text), &["limit of 10 million nodes"]);
    }
    assert_eq!(scene("(nodes: [(repeat: 10000000, when: \"i < 3\")])").nodes().count(), 3);
}

#[test]
fn triangles_are_counted_before_they_are_stored_and_shared_ones_once() {
    for nodes in ["(mesh: Sphere(segments: 1e18))", "(repeat: 200, mesh: Sphere(radius: \"1 + i\", segments: 1000))"] {
        assert_says(refusal(&format!("(nodes: [{nodes}])")), &["limit of 100 million"]);
    }
    assert_eq!(
        scene("(nodes: [(repeat: 20000, mesh: Sphere(radius: \"1 + 0 * i\", segments: 100))])").nodes().count(),
        20_000
    );
}

#[test]
fn pictures_and_frames_have_limits() {
    assert_says(refusal("(size: (16385, 2))"), &["limit of 16,384"]);
    assert_says(refusal("(duration: 1000001, fps: 10)"), &["limit of 10 million frames"]);
    assert_eq!(scene("(duration: 1000000, fps: 10)").frame_count(), 10_000_000);
    let widest = scene(
        r#"(size: (16384, 2), nodes: [(camera: Orthographic()), (transform: [Translate(0, 0, -1), Scale(1e6, 9, 1)], mesh: Box(), material: (color: "red", shading: Unlit))])"#,
    );
    assert!(widest.render(0.0).unwrap().rgba().chunks(4).all(|pixel| pixel == [255, 0, 0, 255]));
}

#[test]
fn a_scene_file_over_its_limit_is_not_read() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.ron")).unwrap().set_len((256 << 20) + 1).unwrap();
    assert_says(Scene::load(folder.path("huge.ron")).unwrap_err(), &["limit of 256 MiB"]);
}

#[test]
fn a_picture_whose_header_lies_is_refused() {
    let folder = Folder::new();
    let mut jpeg = std::io::Cursor::new(Vec::new());
    image::RgbImage::new(8, 8).write_to(&mut jpeg, image::ImageFormat::Jpeg).unwrap();
    let honest = jpeg.into_inner();
    let load = |bytes: &[u8]| {
        folder.write("t.jpg", bytes);
        folder.load("s.ron", r#"(nodes: [(material: (texture: File("t.jpg")))])"#)
    };
    assert!(load(&honest).is_ok());
    assert_says(load(&honest[..honest.len() - 3]).unwrap_err(), &["cut off"]);
    let sides = honest.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap() + 5;
    for (side, words) in [(16_000u16, "cannot hold"), (16_385, "16,384")] {
        let mut lying = honest.clone();
        lying[sides..sides + 4].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
        assert_says(load(&lying).unwrap_err(), &["t.jpg", words]);
    }
}

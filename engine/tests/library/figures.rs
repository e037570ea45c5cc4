//! The meshes of diagrams, trails, frusta, bones and views.

use kinetree::{Frame, RenderOptions, Renderer, Scene};

use crate::{FRONT, Folder, assert_near, assert_says, each_pixel, extent_of, pixels, refusal, scene};

const WHITE: &str = r#"material: (color: "white", shading: Unlit)"#;

/// 720 pixels square, in which a unit is 180.
fn figure(nodes: &str) -> Scene {
    scene(&format!(r#"(size: (720, 720), background: "black", duration: 2, nodes: [{FRONT}, {nodes}])"#))
}

fn drawn(frame: &Frame) -> [u32; 4] {
    extent_of(frame, |color| color[..3] != [0; 3]).unwrap()
}

#[track_caller]
fn assert_about(found: [u32; 4], expected: [u32; 4]) {
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 3), "{found:?} is not {expected:?}");
}

/// By the divergence theorem, so it is right only if the mesh is closed and faces outward.
fn volume(mesh: &str) -> f64 {
    let scene = scene(&format!(r#"(nodes: [(name: "n", mesh: {mesh})])"#));
    let pose = scene.pose(0.0).unwrap();
    let geometry = pose.mesh_instances(scene.find("n").unwrap()).next().unwrap().geometry;
    let corner = |index: u32| geometry.positions()[index as usize];
    geometry.triangles().iter().map(|&[a, b, c]| corner(a).dot(corner(b).cross(corner(c))) / 6.0).sum()
}

#[test]
fn swept_outlines_enclose_their_volumes_whichever_way_they_are_listed() {
    let pi = std::f64::consts::PI;
    let cases = [
        ("Extrude(outline: [(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)], depth: 2)", 8.0),
        ("Extrude(outline: [(0, 0), (0, 3), (3, 3), (3, 0)], holes: [[(1, 1), (1, 2), (2, 2), (2, 1)]])", 8.0),
        ("Lathe(profile: [(0, 0), (1, 0), (0, 3)], segments: 400)", pi),
        ("Lathe(profile: [(0, 3), (1, 0), (0, 0)], segments: 400)", pi),
        ("Tube(points: [(0, 0, 0), (4, 0, 0), (4, 3, 0), (4, 3, 3)], radius: 0.5, segments: 400)", 2.5 * pi),
    ];
    for (mesh, expected) in cases {
        assert!((volume(mesh) / expected - 1.0).abs() < 1e-3, "{} for {mesh}", volume(mesh));
    }
}

#[test]
fn arrows_arcs_axes_and_lines_follow_the_time() {
    let cases = [
        (r#"Arrow(to: (0, "t", 0), radius: 0.01)"#, [0.03, 2.0, 0.03]),
        (r#"Axes(length: "t")"#, [2.0; 3]),
        (r#"Arc(radius: "t", from: -90, to: "15 * t")"#, [2.0, 1.0, 0.0]),
        (r#"Lines(points: [(0, 0, 0), ("t", 1, "t * t")])"#, [2.0, 1.0, 4.0]),
        ("Grid(size: (4, 6), step: 0.5)", [2.0, 0.0, 3.0]),
    ];
    for (mesh, corner) in cases {
        let max = scene(&format!("(nodes: [(mesh: {mesh})])")).pose(2.0).unwrap().bounds().unwrap().max;
        assert!(max.abs_diff_eq(corner.into(), 1e-3), "{max} for {mesh}");
    }
    let shrunk = figure(r#"(mesh: Arrow(to: ("t", 0, 0)))"#);
    assert_near(shrunk.pose(0.0).unwrap().bounds().unwrap().max, [0.0; 3]);
}

#[test]
fn a_figure_that_cannot_be_made_is_refused_at_once() {
    let cases = [
        ("Grid(step: 0)", "more than 0"),
        ("Grid(size: 1e9, step: 1e-3)", "limit"),
        ("Lathe(profile: [(-1, 0), (1, 1)])", "cannot be negative"),
        ("Extrude(outline: [(0, 0), (1, 1)])", "three points"),
        (r#"Tube(points: [(0, 0, 0), ("t", 0, 0)])"#, "`t`"),
    ];
    for (mesh, reason) in cases {
        assert_says(refusal(&format!("(nodes: [(mesh: {mesh})])")), &[reason]);
    }
}

#[test]
fn a_lines_width_and_dashes_are_pixels_at_720_rows() {
    let scene = figure(&format!("(mesh: Lines(points: [(-1, 0, 0), (0.95, 0, 0)], width: 8, dash: 20), {WHITE})"));
    for rows in [360, 720, 1440] {
        let mut options = RenderOptions::default();
        options.size = Some((rows, rows));
        let frame = Renderer::new(options).render(&scene.pose(0.0).unwrap()).unwrap().clone();
        let [_, _, top, bottom] = drawn(&frame);
        assert_eq!(bottom - top, 8 * rows / 720);
        let row: Vec<bool> = (0..rows).map(|x| frame.pixel(x, rows / 2).unwrap()[0] > 128).collect();
        assert_eq!(row.windows(2).filter(|pair| pair == &[false, true]).count(), 9, "dashes in {rows} rows");
    }
}

#[test]
fn a_line_inside_a_thin_rod_never_shows() {
    let scene = figure(&format!(
        r#"(transform: [RotateZ(70), RotateX(25)], children: [
            (mesh: Cylinder(radius: 0.015, height: 3), material: (color: "red", shading: Unlit)),
            (mesh: Lines(points: [(0, -1.4, 0), (0, 1.4, 0)]), {WHITE})])"#
    ));
    let frame = scene.render(0.0).unwrap();
    assert!(extent_of(&frame, |color| color[0] == 255).is_some());
    assert_eq!(extent_of(&frame, |color| color[1] > 0), None);
}

#[test]
fn a_trail_covers_its_seconds_fades_and_is_the_same_in_any_order() {
    let scene = figure(r#"(transform: [Translate("t - 1", 0, 0)], trail: Trail(seconds: 1, color: "white"))"#);
    let frame = scene.render(1.5).unwrap();
    let [left, right, ..] = drawn(&frame);
    assert!((268..300).contains(&left) && right.abs_diff(450) <= 2, "{left} to {right}");
    assert!(frame.pixel(320, 360) < frame.pixel(380, 360) && frame.pixel(380, 360) < frame.pixel(440, 360));
    let mut renderer = Renderer::new(RenderOptions::default());
    let [.., last] = [2.0, 0.3, 1.4, 1.5].map(|time| renderer.render(&scene.pose(time).unwrap()).unwrap().clone());
    assert!(last.rgba() == frame.rgba());
}

#[test]
fn a_shown_camera_is_a_frustum_to_other_cameras_only() {
    // It looks along +X, and at its far plane it is 2 · 1.5 · tan(45°) high.
    let eye = "(transform: [RotateY(-90)], camera: Perspective(fov: 90, near: 0.5, far: 1.5, show: true))";
    assert_about(drawn(&figure(eye).render(0.0).unwrap()), [360, 630, 90, 630]);
    let own = scene(&format!(r#"(size: (80, 80), background: "black", nodes: [{eye}])"#)).render(0.0).unwrap();
    assert_eq!(extent_of(&own, |color| color[0] > 0), None);
}

#[test]
fn bones_join_each_node_to_its_parent() {
    let chain = "transform: [Translate(-1, 0, 0)], children: [(transform: [Translate(2, 1, 0)])]";
    let mut options = RenderOptions::default();
    options.skeleton = true;
    let by_option = Renderer::new(options).render(&figure(&format!("({chain})")).pose(0.0).unwrap()).unwrap().clone();
    let by_field = figure(&format!("(skeleton: true, {chain})")).render(0.0).unwrap();
    for frame in [by_option, by_field] {
        let is_drawn = |x, y| frame.pixel(x, y) != Some([0, 0, 0, 255]);
        assert!(is_drawn(270, 315) && is_drawn(450, 225) && !is_drawn(450, 360));
    }
}

#[test]
fn views_stand_side_by_side_as_each_camera_alone_sees() {
    let draw = |settings: &str| {
        let text = format!(
            r#"({settings}, nodes: [(mesh: Torus()),
                (name: "a", transform: [Translate(0, 0.5, 3)], camera: Perspective()),
                (name: "b", transform: [RotateX(-60), Translate(0, 0, 2)], camera: Perspective())])"#
        );
        scene(&text).render(0.0).unwrap()
    };
    let both = draw(r#"size: (200, 100), views: ["a", "b"]"#);
    for (camera, left) in [("a", 0), ("b", 100)] {
        let alone = draw(&format!(r#"size: (100, 100), camera: "{camera}""#));
        let mut away_from_the_divider = each_pixel(&alone).filter(|([x, _], _)| (2..98).contains(x));
        assert!(away_from_the_divider.all(|([x, y], color)| both.pixel(left + x, y) == Some(color)), "{camera}");
    }
    assert_says(refusal(r#"(views: ["a"], camera: "a")"#), &["both `views` and `camera`"]);
}

const WHOLE: &str = r#"(size: (160, 90), environment: Studio, occlusion: true, exposure: 0.8, tone_map: Neutral, nodes: [
    (name: "a", transform: [RotateZ("90 * t")], mesh: Arrow(to: (1, "t", 0)), children: [
        (transform: [Translate(1, 0, 0)], trail: Trail(seconds: 1), mesh: Arc(radius: 0.5, to: "60 * t", dash: 9))]),
    (mesh: Grid(size: 2)), (mesh: Lathe(profile: [(0, 0), (0.3, 0), (0, 1)]), material: (decal: true)),
])"#;

#[test]
fn a_figure_is_saved_whole_after_an_edit() {
    let folder = Folder::new();
    let mut edited = folder.load("s.ron", WHOLE).unwrap();
    edited.add(None, kinetree::Node::new("extra")).unwrap();
    edited.save(folder.path("saved.ron")).unwrap();
    let saved = Scene::load(folder.path("saved.ron")).unwrap();
    assert!(pixels(&saved.pose(0.7).unwrap()) == pixels(&edited.pose(0.7).unwrap()));
}

#[cfg(feature = "gltf")]
#[test]
fn an_export_names_what_it_cannot_hold() {
    let export = scene(WHOLE).export_glb().unwrap();
    let warnings: String = export.warnings.iter().map(ToString::to_string).collect();
    assert_says(warnings, &["trails", "dashes", "`decal`", "`environment`", "`occlusion`"]);
}

#[test]
fn axes_keep_their_colours_on_a_coloured_part_and_a_decal_line_covers_a_grid() {
    let [plain, on_black] = ["", r#"material: (color: "black"),"#]
        .map(|material| figure(&format!("({material} children: [(mesh: Axes())])")).render(0.0).unwrap());
    assert!(plain.rgba() == on_black.rgba());
    let line = r#"(mesh: Lines(points: [(-1, 0, 0), (1, 0, 0)], width: 3), material: (color: "red", decal: true))"#;
    let frame = figure(&format!("(transform: [RotateX(90)], mesh: Grid(width: 8)), {line}")).render(0.0).unwrap();
    assert_eq!(frame.pixel(400, 360), Some([255, 0, 0, 255]));
}

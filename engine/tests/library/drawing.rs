//! Cameras, lights, passes and overlays.

use kinetree::{Frame, Pass, RenderOptions, Renderer, Scene};

use crate::{FRONT, assert_says, scene};

/// 80 pixels square, on black.
fn small(nodes: &str) -> Scene {
    scene(&format!("(size: (80, 80), background: \"black\", ambient: 0, duration: 1, nodes: [{nodes}])"))
}

const MATT: &str = r#"material: (color: "white", specular: 0)"#;

fn draw(scene: &Scene, change: impl FnOnce(&mut RenderOptions)) -> Frame {
    let mut options = RenderOptions::default();
    change(&mut options);
    Renderer::new(options).render(&scene.pose(0.0).unwrap()).unwrap().clone()
}

fn pass(scene: &Scene, pass: Pass) -> Frame {
    draw(scene, |options| options.pass = pass)
}

/// The columns and rows in which something is seen, as [left, right, top, bottom].
fn extent(scene: &Scene) -> [u32; 4] {
    let ids = pass(scene, Pass::Id);
    let seen = (0..ids.height())
        .flat_map(|y| (0..ids.width()).map(move |x| (x, y)))
        .filter(|&(x, y)| ids.node_at(x, y).is_some());
    seen.fold([u32::MAX, 0, u32::MAX, 0], |[left, right, top, bottom], (x, y)| {
        [left.min(x), right.max(x + 1), top.min(y), bottom.max(y + 1)]
    })
}

#[test]
fn one_mirror_or_two_the_outside_shows_and_is_lit() {
    for ops in ["", "Scale(-1, 1, 1)", "Reflect(0, 0, 1)", "Scale(-1, 1, 1), Reflect(0, 1, 0)", "Scale(-1)"] {
        let scene =
            small(&format!("{FRONT}, (light: Directional()), (transform: [{ops}], children: [(mesh: Box(), {MATT})])"));
        assert_eq!(scene.render(0.0).unwrap().pixel(40, 40), Some([255; 4]), "{ops}");
        assert_eq!(pass(&scene, Pass::Depth).distances().unwrap()[40 * 80 + 40], 9.5, "{ops}");
    }
}

#[test]
fn normals_follow_a_stretch_and_survive_a_scale_of_zero() {
    // Stretching x by 2 turns the normal (1, 0, 1) to (1, 0, 2) / √5.
    let stretched = small(&format!("{FRONT}, (transform: [Scale(2, 1, 1), RotateY(45), RotateX(90)], mesh: Plane())"));
    assert_eq!(pass(&stretched, Pass::Normal).pixel(40, 40), Some([185, 128, 242, 255]));
    let flattened = small(&format!("{FRONT}, (transform: [Scale(1, 1, 0)], mesh: Sphere())"));
    assert_eq!(pass(&flattened, Pass::Normal).pixel(42, 37), Some([128, 128, 255, 255]));
}

#[test]
fn each_camera_shows_a_unit_square_where_its_projection_puts_it() {
    let cases = [
        ("Perspective(fov: 90)", [30, 50, 30, 50]),
        ("Orthographic(height: 4)", [30, 50, 30, 50]),
        ("Frustum(left: -0.25, right: 0.75, bottom: -0.5, top: 0.5, near: 1, far: 9)", [0, 40, 20, 60]),
        ("OrthoBox(left: -1, right: 3, bottom: -1, top: 1, near: -5, far: 5)", [10, 30, 20, 60]),
    ];
    for (camera, expected) in cases {
        for distortion in ["", "Scale(-3, 2, 5), Shear(xz: 0, yx: 0.5)"] {
            let nodes = format!(
                "(transform: [Translate(0, 0, 2), {distortion}], camera: {camera}), (transform: [RotateX(90)], mesh: Plane())"
            );
            assert_eq!(extent(&small(&nodes)), expected, "{camera} {distortion}");
        }
    }
}

#[test]
fn aim_keeps_its_node_in_the_middle() {
    let aimed = small(
        r#"(camera: Perspective(aim: "ball")), (name: "ball", transform: [Translate(3, 4, 5)], mesh: Sphere(segments: 200))"#,
    );
    let [left, right, top, bottom] = extent(&aimed);
    assert_eq!((left + right, top + bottom), (80, 80));
}

#[test]
fn the_default_camera_frames_the_whole_motion_at_any_scale() {
    for size in ["1e-9", "1", "1e12"] {
        let [left, right, top, bottom] =
            extent(&small(&format!("(transform: [Translate({size}, 0, 0), Scale({size})], mesh: Box())")));
        assert!(left.min(top) >= 2 && right.max(bottom) <= 78 && (right - left).max(bottom - top) > 60, "{size}");
    }
    let moving = small(r#"(transform: [RotateY("360 * t"), Translate(9, 0, 0)], mesh: Box())"#);
    assert!((0..12).all(|step| moving.render(f64::from(step) / 12.0).unwrap().blank_reason().is_none()));
}

#[test]
fn vertex_colours_blend_in_linear_light() {
    let strip = r#"Mesh(positions: [(-2.025,-9,0), (2.075,0,0), (-2.025,9,0)], triangles: [(0,1,2)], colors: ["black", "white", "black"])"#;
    let scene = small(&format!("{FRONT}, (mesh: {strip}, material: (shading: Unlit))"));
    assert_eq!(scene.render(0.0).unwrap().pixel(40, 40), Some([188, 188, 188, 255]));
}

#[test]
fn a_blank_frame_says_why() {
    let cases = [
        ("(transform: [Translate(0, 0, 20)], mesh: Box())", "behind the camera"),
        ("(transform: [Translate(9, 0, 0)], mesh: Box())", "outside the camera's view"),
        ("(transform: [RotateX(-90)], mesh: Plane())", "facing away"),
        ("(visible: false, mesh: Box())", "hidden"),
        ("(transform: [Scale(0)], mesh: Box())", "too small"),
        ("(mesh: Box(size: (50, 50, 50)))", "inside"),
        ("()", "no mesh"),
    ];
    for (node, words) in cases {
        assert_says(small(&format!("{FRONT}, {node}")).render(0.0).unwrap().blank_reason().unwrap(), &[words]);
    }
}

#[test]
fn a_lit_surface_never_shadows_itself() {
    let shapes = [
        "Plane(size: (90, 90))",
        "Sphere(radius: 2)",
        "Sphere(radius: 2, segments: 12)",
        "Box(size: (3, 1, 3))",
        "Cone(radius: 2, height: 2)",
    ];
    for (shape, light) in shapes.into_iter().flat_map(|shape| [(shape, "Directional"), (shape, "Point")]) {
        for elevation in [1, 4, 15, 45, 89] {
            let picture = |shadows: bool| {
                let nodes = format!(
                    "(transform: [LookAt(eye: (1, 4, 6), target: (0, 0, 0))], camera: Perspective()), (mesh: {shape}, {MATT}),
                     (transform: [RotateY(70), RotateX(-{elevation}), Translate(0, 0, 40)], light: {light}(shadows: {shadows}))"
                );
                draw(&small(&nodes), |options| options.size = Some((300, 300)))
            };
            let with = picture(true);
            let without = picture(false);
            let darkened =
                with.rgba().iter().zip(without.rgba()).filter(|(with, without)| with.abs_diff(**without) > 2).count();
            assert_eq!(darkened, 0, "{shape} under a {light} at {elevation}°");
        }
    }
}

#[test]
fn a_shadow_holds_still_while_something_else_moves() {
    let scene = small(&format!(
        r#"(transform: [LookAt(eye: (0, 4, 4), target: (0, 0, 0))], camera: Perspective()), (mesh: Plane(size: (9, 9)), {MATT}),
           (transform: [LookAt(eye: (1, 2, 0), target: (0, 0, 0))], light: Directional(shadows: true)),
           (transform: [Translate(0, 1, 0)], mesh: Torus()), (transform: [Translate("20 + 500 * t", 0, 0)], mesh: Box())"#
    ));
    assert!(scene.render(0.0).unwrap().rgba() == scene.render(0.77).unwrap().rgba());
}

#[test]
fn the_id_legend_names_the_colours_of_the_id_pass() {
    let scene = small(&format!(
        r#"{FRONT}, (name: "ball", repeat: 2, transform: [Translate("2 * i - 1", 0, 0)], mesh: Sphere())"#
    ));
    let ids = pass(&scene, Pass::Id);
    let legend = scene.pose(0.0).unwrap().id_legend();
    for ((node, [red, green, blue]), x) in legend.into_iter().zip([20, 60]) {
        assert_eq!((ids.node_at(x, 40), ids.pixel(x, 40)), (Some(node), Some([red, green, blue, 255])));
    }
    assert_eq!((ids.node_at(40, 40), ids.pixel(40, 40)), (None, Some([0, 0, 0, 255])));
}

#[test]
fn axes_show_through_meshes_and_a_trace_follows_its_node() {
    let scene = small(&format!(
        r#"{FRONT}, (name: "hand", transform: [RotateZ("360 * t"), Translate(1.525, 0.025, 0)], mesh: Box(), material: (color: "black", shading: Unlit))"#
    ));
    let axes = draw(&scene, |options| options.axes = true);
    let strongest = |frame: &Frame, x, y| (0..3).max_by_key(|&channel| frame.pixel(x, y).unwrap()[channel]);
    assert_eq!([strongest(&axes, 73, 39), strongest(&axes, 70, 36)], [Some(0), Some(1)]);
    let trace = draw(&scene, |options| options.traces = vec![scene.find("hand").unwrap()]);
    assert_eq!([(9, 40), (40, 9), (40, 40)].map(|(x, y)| trace.pixel(x, y).unwrap()[0] > 200), [true, true, false]);
}

#[test]
fn a_low_sun_does_not_blur_under_a_wall() {
    let nodes = format!(
        "(transform: [Translate(0, 9, 0), RotateX(-90)], camera: Orthographic(height: 4)),
         (mesh: Plane(size: (8, 8)), {MATT}), (transform: [Translate(0, 0.5, 0)], mesh: Box(size: (0.1, 1, 6))),
         (transform: [RotateY(-90), RotateX(-3)], light: Directional(intensity: 10, shadows: true))"
    );
    let frame = draw(&small(&nodes), |options| options.size = Some((400, 400)));
    // The wall covers columns 195 to 204. Before it, 10 · sin 3° is 191 in sRGB.
    assert_eq!(frame.pixel(190, 200), Some([191, 191, 191, 255]));
    assert!((205..400).all(|x| frame.pixel(x, 200) == Some([0, 0, 0, 255])));
}

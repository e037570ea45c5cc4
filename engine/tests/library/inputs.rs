//! Driving params, joints and matrices from a program.

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{Loader, Op, RenderOptions, Renderer, Scene};
use proptest::prelude::*;

use crate::random_scene::{INPUTS, ids, scene_text};
use crate::{Folder, assert_near, assert_says, pixels, scene, seeded, worlds};

fn slider() -> Scene {
    scene(
        r#"(size: (64, 48), params: {"x": 0, "half": "x / 2", "inverse": "1 / (x - 3)"}, nodes: [
        (name: "box", transform: [Translate("half", 0, 0)], mesh: Box()),
        (name: "mark", transform: [Translate("inverse", 0, 0)]),
    ])"#,
    )
}

#[test]
fn an_input_reaches_the_params_that_follow_from_it_and_stays_set() {
    let scene = slider();
    let [x, half] = ["x", "half"].map(|name| scene.input(name).unwrap());
    let pose = scene.pose_with(0.0, |inputs| inputs.set(x, 8.0)).unwrap().at(5.0).unwrap();
    assert_eq!(pose.value(half), 4.0);
    assert_near(pose.world(scene.find("box").unwrap()).translation, [4.0, 0.0, 0.0]);
    assert_eq!(scene.pose(0.0).unwrap().value(half), 0.0, "other poses are not affected");
}

#[test]
fn the_default_camera_holds_still_while_inputs_change() {
    let scene = slider();
    let options = RenderOptions::default();
    let still = scene.pose(0.0).unwrap();
    let moved = scene.pose_with(0.0, |inputs| inputs.set(scene.input("x").unwrap(), 1.0)).unwrap();
    assert_eq!(moved.viewpoint(&options).unwrap().eye, still.viewpoint(&options).unwrap().eye);
    assert_ne!(pixels(&moved), pixels(&still));
}

#[test]
fn a_matrix_stands_for_a_nodes_ops_everywhere() {
    let scene = scene(
        r#"(nodes: [(transform: [RotateZ(90)], children: [(name: "a", transform: [Scale(9)], children: [(name: "b")])])])"#,
    );
    let [a, b] = ["a", "b"].map(|name| scene.find(name).unwrap());
    let matrix = DAffine3::from_translation(DVec3::X);
    let pose = scene.pose_with(0.0, |inputs| inputs.set_matrix(a, matrix)).unwrap();
    assert_eq!(pose.local(a), matrix);
    assert_eq!(pose.world(b).translation, DVec3::Y);
    let steps = pose.explain(b, DVec3::ZERO, &RenderOptions::default()).unwrap().steps;
    assert_eq!((steps.len(), steps[1].product), (2, pose.world(b)));
}

#[test]
fn a_param_that_shaped_the_scene_is_no_input_and_the_error_says_where() {
    let text = r#"(params: {"size": 1, "count": 2, "base": 1, "derived": "2 * base", "key": 1, "flag": 1, "free": 3},
        tracks: {"lift": Track(keys: [(0, "key")])},
        prototypes: {"ball": (params: {"r": 1, "turn": 0}, nodes: [(mesh: Sphere(radius: "r"), transform: [RotateX("turn")])])},
        nodes: [(mesh: Box(size: ("size", 1, 1))),
            (repeat: "count", use: "ball", with: {"r": "derived", "turn": "free"}), (when: "flag")])"#;
    let scene = scene(text);
    for (name, what, line) in
        [("size", "size", 4), ("count", "`repeat`", 5), ("base", "size", 3), ("key", "a key", 2), ("flag", "`when`", 5)]
    {
        let error = scene.input(name).unwrap_err();
        assert_says(&error, &[name, "not an input", what]);
        assert_eq!(error.diagnostics()[0].line(), Some(line), "{error}");
    }
    assert!(scene.input("free").is_ok());
    assert_says(scene.input("fre").unwrap_err(), &["did you mean `free`?"]);
}

#[test]
fn a_failed_update_cannot_be_drawn_and_the_next_one_recovers() {
    let (scene, other) = (slider(), slider());
    let x = scene.input("x").unwrap();
    let mut pose = scene.pose(0.0).unwrap();
    assert_says(pose.update(0.0, |inputs| inputs.set(x, f64::NAN)).unwrap_err(), &["`x`", "NaN"]);
    assert_says(pose.update(0.0, |inputs| inputs.set(other.input("x").unwrap(), 1.0)).unwrap_err(), &["another scene"]);
    let foreign = other.find("box").unwrap();
    assert_says(
        pose.update(0.0, |inputs| inputs.set_matrix(foreign, DAffine3::IDENTITY)).unwrap_err(),
        &["not in this scene"],
    );
    assert_says(pose.update(0.0, |inputs| inputs.set(x, 3.0)).unwrap_err(), &["1 / (x - 3)", "`mark`"]);
    assert_says(Renderer::new(RenderOptions::default()).render(&pose).unwrap_err(), &["`mark`"]);

    pose.update(0.0, |inputs| inputs.set(x, 4.0)).unwrap();
    assert_eq!(pose.world(scene.find("mark").unwrap()).translation.x, 1.0);
    let node = scene.find("box").unwrap();
    assert_says(pose.update(0.0, |inputs| inputs.set_matrix(node, DAffine3::NAN)).unwrap_err(), &["matrix", "`box`"]);
}

#[cfg(feature = "urdf")]
#[test]
fn a_joint_that_two_models_share_goes_by_its_node() {
    let folder = Folder::new();
    let joint = r#"<joint name="arm:slide" type="prismatic"><parent link="a"/><child link="b"/></joint>"#;
    folder.write("r.urdf", format!(r#"<robot name="r"><link name="a"/><link name="b"/>{joint}</robot>"#));
    let file = folder.write(
        "s.ron",
        r#"(nodes: [(name: "row", children: [(name: "r", repeat: 2, model: "r.urdf", with: {"arm:slide": "i"})])])"#,
    );
    let reaches = |scene: &Scene, pose: &kinetree::Pose| {
        ["r_0/a/b", "r_1/a/b"].map(|path| pose.world(scene.find(path).unwrap()).translation.x)
    };
    let scene = Scene::load(&file).unwrap();
    for (name, expected) in
        [("r_0:arm:slide", [5.0, 1.0]), ("row/r_1:arm:slide", [0.0, 5.0]), ("arm:slide", [5.0, 5.0])]
    {
        let driven = scene.pose_with(0.0, |inputs| inputs.set(scene.input(name).unwrap(), 5.0)).unwrap();
        let loaded = Loader::new().set(name, "5").load(&file).unwrap();
        assert_eq!([reaches(&scene, &driven), reaches(&loaded, &loaded.pose(0.0).unwrap())], [expected; 2], "{name}");
    }
    assert_says(scene.input("row:arm:slide").unwrap_err(), &["more than one", "`row/r_0:arm:slide`"]);
    assert_says(Loader::new().set("r_7:arm:slide", "1").load(&file).unwrap_err(), &["no node is named `r_7`"]);
}

proptest! {
    #![proptest_config(seeded(64))]

    /// One pose goes through all the updates, and each time is held against a fresh load, bit for bit.
    #[test]
    fn setting_an_input_equals_loading_with_that_value(
        text in scene_text(60),
        updates in prop::collection::vec((0..4usize, -3.0..3.0f64, 0..3u8), 1..6),
    ) {
        let folder = Folder::new();
let path = folder.write("scene.ron", &text);
        let scene = Scene::load(&path).unwrap();
        let mut pose = scene.pose(0.0).unwrap();
        let mut loader = Loader::new();
        for (input, value, time) in updates {
            let time = f64::from(time) * 0.7;
            pose.update(time, |inputs| inputs.set(scene.input(INPUTS[input]).unwrap(), value)).unwrap();
            loader = loader.set(INPUTS[input], &value.to_string());
            let loaded = loader.load(&path).unwrap();
            let expected = loaded.pose(time).unwrap();
            prop_assert!(worlds(&scene, &pose) == worlds(&loaded, &expected));

            let mut options = RenderOptions::default();
            options.viewpoint = Some(kinetree::Viewpoint::new(DVec3::splat(6.0), DVec3::ZERO, DVec3::Y));
            let [driven, loaded] = [&pose, &expected].map(|pose| Renderer::new(options.clone()).render(pose).unwrap().rgba().to_vec());
            prop_assert!(driven == loaded);
        }
    }

    #[test]
    fn setting_matrices_equals_editing_those_nodes(
        text in scene_text(60),
        updates in prop::collection::vec((prop::collection::vec(0..5usize, 0..3), 0..2u8), 1..8),
    ) {
        let scene = scene(&text);
        let nodes = ids(&scene);
        let mut edited = scene.clone();
        let mut pose = scene.pose(0.0).unwrap();
        for (step, (picks, time)) in updates.into_iter().enumerate() {
            let matrix = DAffine3::from_rotation_translation(kinetree::glam::DQuat::from_rotation_x(step as f64), DVec3::Y);
            let picked = || picks.iter().map(|pick| nodes[pick * 211 % nodes.len()]);
            pose.update(time.into(), |inputs| picked().for_each(|node| inputs.set_matrix(node, matrix))).unwrap();
            picked().for_each(|node| edited.set_transform(node, [Op::matrix(matrix)]).unwrap());
            prop_assert!(worlds(&scene, &pose) == worlds(&edited, &edited.pose(time.into()).unwrap()));
        }
    }
}

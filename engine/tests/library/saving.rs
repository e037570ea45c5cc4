//! Saving a scene, and loading it again.

use kinetree::glam::{DVec3, Vec2, Vec3};
use kinetree::{Camera, Light, Loader, Material, Mesh, Node, Op, Scene, Test};
use proptest::prelude::*;

use crate::random_scene::{INPUTS, apply, edits, scene_text};
use crate::{Folder, assert_says, paths, pixels, scene, seeded, worlds};

/// The two have the same nodes, and the same matrices and pixels to the last bit.
#[track_caller]
fn assert_same(original: &Scene, saved: &Scene) {
    assert_eq!(paths(original), paths(saved));
    for time in [0.0, 0.7, 1.6] {
        let [a, b] = [original, saved].map(|scene| scene.pose(time).unwrap());
        assert!(worlds(original, &a) == worlds(saved, &b), "the poses differ at {time}");
        assert!(pixels(&a) == pixels(&b), "the pixels differ at {time}");
    }
}

/// Saves into a folder of its own, and returns the text after holding it against the scene.
#[track_caller]
fn round_trip(scene: &Scene, folder: &Folder) -> String {
    let path = folder.path("saved/scene.ron");
    scene.save(&path).unwrap();
    assert_same(scene, &Scene::load(&path).unwrap());
    std::fs::read_to_string(path).unwrap()
}

const ARM: &str = r#"// An arm.
Scene(
    params: {"reach": 2},
    nodes: [
        Node(name: "base", transform: [RotateY("90 * t")], children: [
            // The tool.
            Node(name: "tool", transform: [Translate("reach", 0, 0)], mesh: Box()),
            Node(name: "spare"),
            Node(mesh: Sphere()),
        ]),
    ],
)
"#;

#[test]
fn an_unedited_scene_saves_as_its_own_text() {
    assert_eq!(scene(ARM).to_ron().unwrap(), ARM);
}

#[test]
fn edits_change_only_their_own_text() {
    let mut scene = scene(ARM);
    let [base, tool, spare] = ["base", "tool", "spare"].map(|name| scene.find(name).unwrap());
    scene.remove(spare).unwrap();
    scene.set_material(tool, Some(Material::new(1, 0.5, 0))).unwrap();
    scene.add(Some(base), Node::new("light").transform([Op::rotate_x(-90)]).light(Light::directional())).unwrap();
    scene.add_test(Test::position("tool", DVec3::new(0.0, 0.0, -2.0)).at(1.0)).unwrap();
    scene.set_duration(4.0).unwrap();
    let expected = r##"// An arm.
Scene(
    params: {"reach": 2},
    duration: 4,
    nodes: [
        Node(name: "base", transform: [RotateY("90 * t")], children: [
            // The tool.
            Node(name: "tool", transform: [Translate("reach", 0, 0)], mesh: Box(), material: Material(color: (1, 0.5, 0))),
            Node(mesh: Sphere(), name: "#2"),
            Node(name: "light", transform: [RotateX(-90)], light: Directional()),
        ]),
    ],
    tests: [
        Position(node: "tool", expect: (0, 0, -2), time: 1),
    ],
)
"##;
    assert_eq!(scene.to_ron().unwrap(), expected);
}

#[test]
fn a_scene_built_in_code_keeps_its_meshes_materials_camera_and_light() {
    let folder = Folder::new();
    let picture = folder.path("paint.png");
    kinetree::image::RgbaImage::from_fn(2, 2, |x, y| [200 * x as u8, 200 * y as u8, 90, 255].into())
        .save(&picture)
        .unwrap();
    let grid = (0..36).map(|k| Vec3::new((k % 6) as f32 / 5.0, (k / 6) as f32 / 5.0, (k % 5) as f32 / 30.0));
    let cells = (0..30).filter(|k| k % 6 < 5).flat_map(|k| [[k, k + 1, k + 7], [k, k + 7, k + 6]]);
    let sheet = Mesh::builder(grid.clone(), cells)
        .normals(grid.clone().map(|at| at + Vec3::Z))
        .uvs(grid.clone().map(|at| Vec2::new(at.x, at.y)));
    let sheet = sheet.colors(grid).build().unwrap();
    let paint = Material::default().with_texture(&picture).unwrap().with_metallic(7).with_emissive(0.1, -1, 0);
    let mut scene = Scene::new();
    for k in 0..2 {
        scene
            .add(
                None,
                Node::new(&format!("sheet {k}"))
                    .transform([Op::translate(k, 0, 0)])
                    .mesh(sheet.clone())
                    .material(paint.clone()),
            )
            .unwrap();
    }
    let eye = Node::new("eye").transform([Op::translate(1, 1, 3)]).camera(Camera::perspective(50).with_aim("sheet 1"));
    scene.add(None, eye.light(Light::spot(1, 60, 0.3).with_intensity(3))).unwrap();
    let text = round_trip(&scene, &folder);
    assert_says(&text, &[r#"File("../paint.png")"#]);
    assert_eq!(
        [text.matches("positions").count(), text.matches("Material(").count()],
        [1, 1],
        "what is shared is written once"
    );
}

#[test]
fn a_param_that_was_set_is_saved_even_if_an_include_defines_it() {
    let folder = Folder::new();
    folder.write("parts/shared.ron", r#"(params: {"size": 1}, meshes: {"cube": Box(size: ("size", 1, 1))})"#);
    let file = folder.write(
        "s.ron",
        r#"(include: ["parts/shared.ron"], params: {"x": 0}, nodes: [(mesh: "cube", transform: [RotateY("x")])])"#,
    );
    let kept = round_trip(&Loader::new().set("x", "20 * t").load(&file).unwrap(), &folder);
    assert_says(kept, &[r#"include: ["../parts/shared.ron"]"#, r#""x": "20 * t""#]);
    let inlined = round_trip(&Loader::new().set("size", "3").load(&file).unwrap(), &folder);
    assert!(inlined.contains(r#""size": 3"#) && !inlined.contains("include"), "{inlined}");
}

#[test]
fn what_could_not_be_loaded_again_is_refused() {
    let mut tested = scene(r#"(nodes: [(name: "a")], tests: [Pose(node: "a", expect: [])])"#);
    tested.remove(tested.find("a").unwrap()).unwrap();
    assert_says(tested.to_ron().unwrap_err(), &["`a`", "cannot be saved"]);

    let mut timed = scene(r#"(duration: 2, params: {"half": "duration / 2"})"#);
    timed.set_duration(6.0).unwrap();
    assert_says(timed.to_ron().unwrap_err(), &["new duration"]);

    let mut deep = Scene::new();
    let mut last = None;
    for depth in 1..=1001 {
        assert!(depth != 1001 || deep.to_ron().unwrap().parse::<Scene>().is_ok());
        last = deep.add(last, Node::new("n")).ok();
    }
    assert_says(deep.to_ron().unwrap_err(), &["1,000 deep"]);
}

#[test]
fn a_scene_goes_through_serde() {
    let original = scene(ARM);
    let json = serde_json::to_string(&(7, &original)).unwrap();
    let (_, read): (u8, Scene) = serde_json::from_str(&json).unwrap();
    assert_same(&original, &read);
    assert_says(serde_json::from_str::<Scene>(r#""(nodse: [])""#).unwrap_err(), &["did you mean `nodes`?"]);
}

#[cfg(feature = "urdf")]
#[test]
fn a_robot_saves_as_nodes_with_its_joints_as_params_or_as_a_model_while_it_is_whole() {
    let folder = Folder::new();
    folder.write("part.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\nf 1 3 2\n");
    let robot = folder.write("r.urdf", r#"<robot name="r"><material name="teal"><color rgba="0.1 0.6 0.55 0.8"/></material>
        <link name="a"><visual><geometry><mesh filename="part.obj"/></geometry><material name="teal"/></visual></link>
        <link name="b"><visual><geometry><cylinder radius="0.1" length="1"/></geometry></visual></link><link name="c"/>
        <joint name="hinge-1" type="revolute"><parent link="a"/><child link="b"/><origin rpy="0.3 0 0"/><limit lower="-1" upper="1"/></joint>
        <joint name="twin" type="continuous"><parent link="b"/><child link="c"/><mimic joint="hinge-1" multiplier="-2"/></joint></robot>"#);
    let opened = Loader::new().set("hinge-1", "20 * t").load(&robot).unwrap();
    let text = round_trip(&opened, &folder);
    assert_says(
        &text,
        &[r#""hinge_1": "20 * t""#, r#"mesh: File("../part.obj"), material: "teal""#, r#"RotateX("hinge_1")"#],
    );
    assert!(!text.contains("r.urdf"));
    assert_says(opened.save(&robot).unwrap_err(), &["not overwritten"]);

    let file = folder.write("s.ron", r#"(nodes: [(name: "one", model: "r.urdf"), (name: "row", repeat: 2, model: "r.urdf", with: {"hinge-1": "9 * i"})])"#);
    let mut scene = Loader::new().set("one:hinge-1", "5").set("row_0:hinge-1", "t").load(file).unwrap();
    assert_eq!(round_trip(&scene, &folder).matches("r.urdf").count(), 3);
    scene.set_visible(scene.find("one/a/b").unwrap(), 0).unwrap();
    assert_eq!(round_trip(&scene, &folder).matches("r.urdf").count(), 2);
}

#[cfg(feature = "gltf")]
#[test]
fn a_skinned_and_animated_model_saves_as_nodes_that_refer_to_it() {
    let folder = Folder::new();
    let model = crate::gltf::document(serde_json::json!({
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 4, "WEIGHTS_0": 5}}]}],
        "nodes": [{"name": "skin", "mesh": 0, "skin": 0}, {"name": "bone", "children": [2]}, {"name": "bone"}],
        "skins": [{"joints": [1, 2]}],
        "animations": [crate::gltf::slide("slide", 2, "CUBICSPLINE")],
    }));
    let mut scene = Loader::new().clip("slide").load(folder.write("m.gltf", model)).unwrap();
    let text = round_trip(&scene, &folder);
    assert_says(
        &text,
        &[r#"MeshOf(model: "../m.gltf", clip: "slide", node: "skin", joints: ["#, "node: 2, property: Translation"],
    );
    let without_joint = text.replacen("joints: [", "joints: [\"extra\", ", 1);
    assert_says(folder.load("saved/wrong.ron", without_joint).unwrap_err(), &["`joints`"]);

    let mesh = scene.nodes().find_map(|(node, _)| node.mesh().cloned()).unwrap();
    scene.add(None, Node::new("at rest").transform([Op::translate(3, 0, 0)]).mesh(mesh)).unwrap();
    assert_says(round_trip(&scene, &folder), &["rest: true"]);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_saved_scene_loads_to_the_same_poses_and_pixels(text in scene_text(5), edits in edits(9), (input, value) in (0..4usize, -3.0..3.0f64)) {
        let mut scene = scene(&text);
        edits.into_iter().for_each(|edit| apply(&mut scene, edit));
        let saved = scene.to_ron().unwrap();
        let loaded = saved.parse::<Scene>().unwrap_or_else(|error| panic!("{error}\n{saved}"));
        assert_same(&scene, &loaded);
        prop_assert_eq!(loaded.to_ron().unwrap(), saved);

        // The params still reach all that they did.
        let [a, b] = [&scene, &loaded].map(|scene| scene.pose_with(0.4, |inputs| inputs.set(scene.input(INPUTS[input]).unwrap(), value)).unwrap());
        prop_assert!(worlds(&scene, &a) == worlds(&loaded, &b));
    }
}

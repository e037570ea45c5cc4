//! Robots.

use kinetree::Loader;
use kinetree::glam::DVec3;

use crate::meshes::binary_stl;
use crate::{Folder, as_people_save, assert_near, assert_says, paths, world};

fn robot(body: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<robot name=\"r\"><link name=\"base\"/>\n{body}</robot>")
}

/// A link of that name, and the joint `name-joint` that hangs it from the base.
fn limb(name: &str, kind: &str, inside: &str) -> String {
    format!(
        "<link name=\"{name}\"/><joint name=\"{name}-joint\" type=\"{kind}\"><parent link=\"base\"/><child link=\"{name}\"/>{inside}</joint>\n"
    )
}

pub fn sample() -> String {
    let origin = r#"<origin xyz="0 0 2" rpy="1.5707963267948966 0 1.5707963267948966"/><limit lower="-1" upper="1"/>"#;
    let visual = r#"<link name="can"><visual><geometry><cylinder radius="1" length="6"/></geometry><material name="red"/></visual></link>
        <material name="red"><color rgba="1 0 0 1"/></material><gazebo><sensor:camera/></gazebo>"#;
    robot(&(limb("épaule", "revolute", origin) + &limb("a/b", "prismatic", r#"<axis xyz="0 -3 4"/>"#) + visual))
}

#[test]
fn a_links_ops_read_as_its_joint_is_written_in_any_encoding() {
    let folder = Folder::new();
    for bytes in as_people_save(&sample()) {
        let scene = folder.load("r.URDF", bytes).unwrap();
        assert_eq!(paths(&scene), ["base", "base/épaule", "base/a_b", "can", "can/visual#0"]);
        let ops = scene.node(scene.find("épaule").unwrap()).unwrap().ops();
        assert_eq!(ops, ["Translate(0, 0, 2)", "RotateZ(90)", "RotateX(90)", "RotateX(\"épaule-joint\")"]);
        assert_near(world(&scene, "épaule", 0.0).transform_vector3(DVec3::X), [0.0, 1.0, 0.0]);
        assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [1.0, 1.0, 3.0]);
    }
}

#[test]
fn joints_are_set_by_their_names_and_past_a_limit_is_only_a_warning() {
    let folder = Folder::new();
    let set =
        Loader::new().set("épaule-joint", "90").set("a/b-joint", "5").load(folder.write("r.urdf", sample())).unwrap();
    assert_near(world(&set, "épaule", 0.0).y_axis, [1.0, 0.0, 0.0]);
    assert_near(world(&set, "a_b", 0.0).translation, [0.0, -3.0, 4.0]);
    assert_says(&set.warnings()[0], &["`épaule-joint`", "90", "57.2958"]);

    let driven = folder.load("s.ron", r#"(duration: 2, nodes: [(name: "r", repeat: 2, model: "r.urdf", with: {"a/b-joint": "5 * i * t", "épaule-joint": "60 * t"})])"#).unwrap();
    assert_near(world(&driven, "r_1/base/a_b", 2.0).translation, [0.0, -6.0, 8.0]);
    assert_near(world(&driven, "r_0/base/a_b", 2.0).translation, [0.0; 3]);
    assert_says(&driven.warnings()[0], &["past its limits", "at t = "]);
}

#[test]
fn mimics_follow_in_any_order_and_in_chains_but_not_in_loops() {
    let folder = Folder::new();
    let chain = [
        limb("c", "prismatic", r#"<mimic joint="b-joint" multiplier="2" offset="1"/>"#),
        limb("b", "revolute", r#"<mimic joint="a-joint" multiplier="-1" offset="0.5"/>"#),
    ]
    .concat();
    let scene = Loader::new()
        .set("a-joint", "180 / pi")
        .load(folder.write("r.urdf", robot(&(chain.clone() + &limb("a", "continuous", "")))))
        .unwrap();
    assert_near(world(&scene, "c", 0.0).translation, [2.0 * (-1.0 + 0.5) + 1.0, 0.0, 0.0]);
    assert_near(world(&scene, "b", 0.0).y_axis, [0.0, 0.877_582_56, -0.479_425_54]);
    let looped = folder.load("r.urdf", robot(&(chain + &limb("a", "revolute", r#"<mimic joint="c-joint"/>"#))));
    assert_says(looped.unwrap_err(), &["loop of mimic joints: c-joint -> b-joint -> a-joint -> c-joint"]);
}

#[test]
fn packages_are_found_above_and_beside_or_where_told_and_otherwise_listed() {
    let folder = Folder::new();
    let text = |package: &str| {
        robot(&format!(
            r#"<link name="m"><visual><geometry><mesh filename="package://{package}/{package}.stl" scale="2 1 1"/></geometry></visual></link>"#
        ))
    };
    for file in ["ws/own/own.stl", "ws/beside/beside.stl", "far/away/told.stl"] {
        folder.write(file, binary_stl("", 1));
    }
    for package in ["own", "beside", "told"] {
        let scene = Loader::new()
            .package("told", folder.path("far/away"))
            .load(folder.write("ws/own/urdf/r.urdf", text(package)))
            .unwrap();
        assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [4.0, 3.0, 1.0]);
    }
    assert_says(
        &folder.load("ws/own/urdf/r.urdf", text("lost")).unwrap().warnings()[0],
        &["--package lost=DIR", "ROS_PACKAGE_PATH", "r.urdf:3:"],
    );
}

#[test]
fn what_is_not_a_tree_of_numbers_is_refused() {
    let cases: [(String, &[&str]); 3] = [
        (limb("a", "fixed", "<origin xyz=\"0,5 0 0\"/>"), &["`0,5`", "point"]),
        (limb("a", "revolute", "<axis xyz=\"0 0 0\"/>"), &["zero length"]),
        (limb("a", "fixed", "").replace("parent link=\"base\"", "parent link=\"a\""), &["loop of joints"]),
    ];
    for (body, parts) in cases {
        assert_says(Folder::new().load("r.urdf", robot(&body)).unwrap_err(), parts);
    }
}

#[test]
fn a_mesh_path_may_count_from_a_folder_above_and_a_lost_leader_is_a_warning() {
    let folder = Folder::new();
    folder.write("car/wheel.stl", binary_stl("", 1));
    let link = r#"<link name="w"><visual><geometry><mesh filename="car/wheel.stl"/></geometry></visual></link>"#;
    let follower = limb("a", "revolute", r#"<origin xyz="1, 2, 3"/><mimic joint="gone"/>"#);
    let scene = folder.load("car/r.urdf", robot(&(follower + link))).unwrap();
    assert_says(&scene.warnings()[0], &["no joint is named `gone`"]);
    assert_near(world(&scene, "a", 0.0).translation, [1.0, 2.0, 3.0]);
    assert_eq!(scene.params()[0].name, "a-joint");
}

fn link(visuals: &str) -> String {
    robot(&format!("<link name=\"m\">{visuals}</link>"))
}

#[test]
fn a_broken_visual_is_one_warning_and_the_robot_keeps_its_links() {
    let folder = Folder::new();
    folder.write("empty.stl", [0; 84]);
    folder.write("cut.stl", "solid a\nfacet normal 0 0 0\nouter loop\nvertex 0 0");
    let meshes =
        ["", "gone.stl", "empty.stl", "cut.stl", "part.step"].map(|name| format!("<mesh filename=\"{name}\"/>"));
    for shape in meshes.iter().map(String::as_str).chain(["", "<box/>"]) {
        let scene = folder.load("r.urdf", link(&format!("<visual><geometry>{shape}</geometry></visual>"))).unwrap();
        assert_eq!((paths(&scene), scene.warnings().len()), (vec!["base".into(), "m".into()], 1), "{shape}");
    }
}

#[test]
fn collision_shapes_show_if_asked_for_or_if_there_is_nothing_else() {
    let folder = Folder::new();
    let shape = |tag: &str, size: u32| format!("<{tag}><geometry><box size=\"{size} 1 1\"/></geometry></{tag}>");
    let reach = |mut loader: Loader, shapes: &str| {
        loader.load(folder.write("r.urdf", link(shapes))).unwrap().pose(0.0).unwrap().bounds().unwrap().max.x
    };
    let both = shape("visual", 2) + &shape("collision", 4);
    let found = [
        reach(Loader::new(), &both),
        reach(Loader::new().collision(), &both),
        reach(Loader::new(), &shape("collision", 4)),
    ];
    assert_eq!(found, [1.0, 2.0, 2.0]);
}

#[test]
fn a_meshs_own_colour_wins_and_then_that_of_the_material_at_the_top() {
    let folder = Folder::new();
    folder.write("m.obj", "mtllib m.mtl\nv 0 0 0\nv 4 0 0\nv 0 4 0\nv 4 4 0\nf 1 2 3\nusemtl own\nf 2 4 3\n");
    folder.write("m.mtl", "newmtl own\nKd 0 1 0\n");
    let material = |rgba: &str| format!("<material name=\"paint\"><color rgba=\"{rgba}\"/></material>");
    let visual = format!("<visual><geometry><mesh filename=\"m.obj\"/></geometry>{}</visual>", material("0 0 1 1"));
    folder.write("r.urdf", robot(&format!("<link name=\"m\">{visual}</link>{}", material("1 0 0 1"))));
    let frame = crate::meshes::picture(&folder, "(model: \"r.urdf\")");
    assert_eq!([frame.pixel(5, 35), frame.pixel(35, 5)], [Some([255, 0, 0, 255]), Some([0, 255, 0, 255])]);
}

#[cfg(feature = "gltf")]
#[test]
fn a_gltf_visual_is_turned_to_z_up() {
    let folder = Folder::new();
    folder.write("m.gltf", crate::gltf::document(serde_json::json!({})));
    let scene =
        folder.load("r.urdf", link("<visual><geometry><mesh filename=\"m.gltf\"/></geometry></visual>")).unwrap();
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [1.0, 0.0, 1.0]);
}

#[test]
fn what_is_misspelt_or_misplaced_gets_a_warning_and_other_programs_words_do_not() {
    let warnings = |inside: &str| {
        let text = format!(r#"<robot name="r"><link name="a">{inside}</link></robot>"#);
        Folder::new().load("r.urdf", text).unwrap().warnings().iter().map(ToString::to_string).collect::<String>()
    };
    let visual = |inside: &str| format!(r#"<visual>{inside}<geometry><box size="1 1 1"/></geometry></visual>"#);
    assert_says(warnings(&visual(r#"<orgin xyz="0 0 1"/>"#)), &["has no <orgin>", "did you mean `origin`?"]);
    assert_says(warnings(&visual(r#"<origin ryp="0 0 1"/>"#)), &["did you mean `rpy`?"]);
    assert_says(warnings(r#"<origin xyz="0 0 1"/>"#), &["belongs in a <visual>"]);
    assert_says(warnings(&visual(r#"<material name="m"><color rgba="200 9 9 255"/></material>"#)), &["from 0 to 1"]);
    assert_eq!(warnings(r#"<self_collision_checking/><inertial><origin xyz="0 0 1"/></inertial>"#), "");
}

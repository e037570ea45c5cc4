//! MJCF. The outside tests hold `walker.xml` against MuJoCo.

use kinetree::glam::DVec3;
use kinetree::{Loader, Scene};

use crate::{Folder, as_people_save, assert_near, assert_says, pixels, world};

pub const WALKER: &str = include_str!("walker.xml");

fn model(head: &str, world: &str) -> String {
    format!("<mujoco>{head}\n<worldbody>{world}</worldbody></mujoco>")
}

fn load(head: &str, world: &str) -> Scene {
    Folder::new().load("m.xml", model(head, world)).unwrap()
}

fn far_corner(scene: &Scene) -> DVec3 {
    scene.pose(0.0).unwrap().bounds().unwrap().max
}

#[test]
fn only_a_body_has_a_bodys_name_in_any_encoding() {
    for bytes in as_people_save(WALKER) {
        let scene = Folder::new().load("w.xml", bytes).unwrap();
        assert!(["torso", "thigh", "torso#camera", "shin/foot/geom#0"].iter().all(|name| scene.find(name).is_ok()));
        assert_eq!(
            scene.params().iter().map(|param| &*param.name).collect::<Vec<_>>(),
            ["sway", "lean", "hip", "knee"]
        );
        assert!(scene.warnings().is_empty());
    }
}

#[test]
fn every_way_to_write_a_quarter_turn_about_x_is_one() {
    for (head, written) in [
        ("", "quat=\"1 1 0 0\""),
        ("", "axisangle=\"2 0 0 90\""),
        ("", "euler=\"90 0 0\""),
        ("<compiler angle=\"radian\" eulerseq=\"ZYX\"/>", "euler=\"0 0 1.5707963268\""),
        ("", "xyaxes=\"1 0 0 1 0 1\""),
        ("", "zaxis=\"0 -3 0\""),
    ] {
        let turned = world(&load(head, &format!("<body name=\"b\" {written}/>")), "b", 0.0);
        assert_near(turned.transform_vector3(DVec3::new(1.0, 2.0, 3.0)), [1.0, -3.0, 2.0]);
    }
}

#[test]
fn a_joint_turns_about_its_own_position_and_counts_from_its_ref() {
    let folder = Folder::new();
    let file = folder.write("m.xml", model("", r#"<body name="b"><joint name="j" pos="1 0 0" ref="30"/></body>"#));
    assert_near(world(&Scene::load(&file).unwrap(), "b", 0.0).translation, [0.0; 3]);
    assert_near(world(&Loader::new().set("j", "120").load(&file).unwrap(), "b", 0.0).translation, [1.0, -1.0, 0.0]);
}

#[test]
fn a_log_drives_free_and_ball_joints() {
    let folder = Folder::new();
    let hand = r#"<body name="hand" pos="1 0 0"><joint name="wrist" type="ball"/></body>"#;
    folder.write("m.xml", model("", &format!(r#"<body name="b" pos="0 0 5"><freejoint name="root"/>{hand}</body>"#)));
    folder.write("run.csv", "t,root_x,root_qz,root_qw,wrist_qx,wrist_qw\n0,0,0,1,0,1\n1,2,1,1,1,0\n");
    let scene = folder.load("s.ron", r#"(logs: [Log(file: "run.csv")], nodes: [(model: "m.xml")])"#).unwrap();
    assert_near(world(&scene, "hand", 1.0).transform_point3(DVec3::Z), [2.0, 1.0, 4.0]);
}

#[test]
fn defaults_are_inherited_and_groups_above_two_show_only_as_collision_shapes() {
    let folder = Folder::new();
    let classes = r#"<default class="a"><geom type="box" size="1 2 3" contype="0" conaffinity="0"/>
        <default class="b"><geom size="4" group="3" contype="1"/></default></default>"#;
    folder.write("classes.xml", format!("<mujoco><default>{classes}</default></mujoco>"));
    let text = model("<include file=\"classes.xml\"/>", r#"<body childclass="a"><geom/><geom class="b"/></body>"#);
    assert_near(far_corner(&folder.load("m.xml", text).unwrap()), [1.0, 2.0, 3.0]);
    assert_near(far_corner(&Loader::new().collision().load(folder.path("m.xml")).unwrap()), [4.0, 2.0, 3.0]);
    assert_near(far_corner(&load("", r#"<geom type="cylinder" size="1" fromto="2 0 0 5 0 0"/>"#)), [5.0, 1.0, 1.0]);
}

#[test]
fn an_endless_floor_leaves_the_framing_to_the_rest() {
    let ball = r#"<geom size="0.1" pos="0 0 0.1" rgba="1 0 0 1"/>"#;
    let red_pixels = |world: &str| {
        pixels(&load("", world).pose(0.0).unwrap()).chunks(4).filter(|pixel| pixel[0] / 2 > pixel[2]).count()
    };
    let alone = red_pixels(ball);
    assert!(alone > 10_000 && red_pixels(&format!("{ball}<geom type=\"plane\" size=\"0 0 1\"/>")) > alone * 9 / 10);
}

#[test]
fn a_missing_mesh_costs_only_its_geom() {
    let scene =
        load(r#"<asset><mesh file="gone.stl"/></asset>"#, r#"<body name="b"><geom type="mesh" mesh="gone"/></body>"#);
    assert_says(&scene.warnings()[0], &["gone.stl", "left out"]);
    assert!(scene.find("b").is_ok());
}

#[test]
fn misspelt_words_and_missing_sizes_get_warnings() {
    let text =
        r#"<mujoco><worldbody><body position="0 0 1"><goem/><geom type="box" size="1"/></body></worldbody></mujoco>"#;
    let warnings: String =
        Folder::new().load("m.xml", text).unwrap().warnings().iter().map(ToString::to_string).collect();
    assert_says(warnings, &["did you mean `pos`?", "did you mean `geom`?", "needs 3 numbers"]);
}

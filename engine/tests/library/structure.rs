//! Prototypes, repeats, includes and names.

use kinetree::Loader;

use crate::{Folder, assert_near, assert_says, paths, scene, world};

#[test]
fn unnamed_nodes_and_copies_are_named_by_their_places() {
    let scene = scene(
        r#"(prototypes: {"finger": (nodes: [(), (repeat: 2)])},
            nodes: [(name: "hand", use: "finger", children: [(when: 0), (), (name: "x", repeat: 3, when: "i != 1")])])"#,
    );
    assert_eq!(
        paths(&scene),
        ["hand", "hand/finger#0", "hand/finger#1_0", "hand/finger#1_1", "hand/#1", "hand/x_0", "hand/x_2"]
    );
}

#[test]
fn a_prototype_sees_its_own_params_and_the_files_but_not_its_users() {
    let scene = scene(
        r#"(params: {"i": 100, "size": 7},
            prototypes: {"p": (params: {"twice": "2 * given", "given": 1, "size": "size + 1"},
                nodes: [(name: "in", transform: [Translate("twice", "i", "size")])])},
            nodes: [(name: "a", repeat: 3, use: "p", with: {"given": "i + t"}, children: [
                (name: "own", repeat: (count: 2, index: "j"), transform: [Translate("i", "j", "size")]),
            ])])"#,
    );
    assert_near(world(&scene, "a_2/in", 0.5).translation, [5.0, 100.0, 8.0]);
    assert_near(world(&scene, "a_2/own_1", 0.5).translation, [2.0, 1.0, 7.0]);
}

#[test]
fn when_ends_a_recursive_prototype_whose_meshes_follow_its_params() {
    let scene = scene(
        r#"(prototypes: {"tower": (params: {"n": 4}, nodes: [
                (when: "n > 0", transform: [Translate(0, 1, 0)], mesh: Box(size: ("n", 1, 1)), use: "tower", with: {"n": "n - 1"}),
            ])},
            nodes: [(use: "tower")])"#,
    );
    assert_eq!(scene.nodes().count(), 5);
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [2.0, 4.5, 0.5]);
}

#[test]
fn visible_hides_all_below_and_may_change_with_time() {
    let scene = scene(r#"(nodes: [(visible: "t < 1", children: [(mesh: Sphere(radius: 2))])])"#);
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().min, [-2.0; 3]);
    assert_eq!(scene.pose(1.0).unwrap().bounds(), None);
}

#[test]
fn includes_are_relative_count_once_and_may_not_loop_or_clash() {
    let folder = Folder::new();
    folder.write("parts/base.ron", r#"(params: {"reach": 3}, nodes: [(name: "left out")])"#);
    folder.write("parts/arm.ron", r#"(include: ["base.ron"], prototypes: {"arm": (nodes: [(name: "tip", transform: [Translate("reach", 0, 0)])])})"#);
    let main = folder
        .load("main.ron", r#"(include: ["parts\\arm.ron", "./parts/../parts/base.ron"], nodes: [(use: "arm")])"#)
        .unwrap();
    assert_eq!(paths(&main), ["#0", "#0/tip"]);
    assert_near(world(&main, "tip", 0.0).translation, [3.0, 0.0, 0.0]);

    let clash = folder.load("clash.ron", r#"(include: ["parts/base.ron"], tracks: {"reach": (keys: [(0, 0)])})"#);
    assert_says(clash.unwrap_err(), &["`reach` is defined twice", "base.ron:1"]);
    folder.write("b.ron", r#"(include: ["a.ron"])"#);
    assert_says(
        folder.load("a.ron", r#"(include: ["b.ron"])"#).unwrap_err(),
        &["cycle of includes: a.ron -> b.ron -> a.ron"],
    );
}

#[test]
fn set_replaces_a_param_with_an_expression_and_refuses_an_unknown_one() {
    let folder = Folder::new();
    let file = folder.write(
        "s.ron",
        r#"(params: {"reach": 1, "k": 5}, nodes: [(name: "n", transform: [Translate("reach", 0, 0)])])"#,
    );
    let plain = Loader::new().load(&file).unwrap();
    let set = Loader::new().set("reach", "k * t").load(&file).unwrap();
    assert_near(world(&set, "n", 2.0).translation, [10.0, 0.0, 0.0]);
    assert_ne!(plain.fingerprint(), set.fingerprint());
    assert_says(Loader::new().set("raech", "1").load(&file).unwrap_err(), &["`raech`", "did you mean `reach`?"]);
}

#[test]
fn all_of_rons_spellings_are_read() {
    let scene = scene(
        "#![enable(implicit_some)]\n/* a /* nested */ comment */ Scene ( camera : None , nodes : [ Node ( // (name: \"no\")\n\
         r#name: Some(r#\"a \"b\"\"#), transform: [Translate(1_000, -.5, +2e-1,),], children: [(name: \"\\u{e9}\\\\\")],), ] , ) // end",
    );
    assert_eq!(paths(&scene), ["a \"b\"", "a \"b\"/é\\"]);
    assert_near(world(&scene, "é\\", 0.0).translation, [1000.0, -0.5, 0.2]);
}

//! xacro. The outside tests hold `arm.xacro` against the Python original.

use kinetree::{Error, Loader, Scene};

use crate::{Folder, as_people_save, assert_near, assert_says, paths, world};

pub const ARM: &str = include_str!("arm.xacro");

fn robot(body: &str) -> String {
    format!("<robot name=\"r\" xmlns:xacro=\"http://www.ros.org/wiki/xacro\">\n{body}</robot>")
}

fn load(body: &str) -> Result<Scene, Error> {
    Folder::new().load("r.urdf.xacro", robot(body))
}

#[test]
fn macros_blocks_and_conditions_expand_in_any_encoding_and_in_a_urdf() {
    let folder = Folder::new();
    for (bytes, name) in as_people_save(ARM).into_iter().zip(["a.xacro", "a.urdf"].into_iter().cycle()) {
        let scene = folder.load(name, bytes).unwrap();
        assert!(scene.find("link0/link1/link2/link3/tool/visual#0").is_ok() && scene.warnings().is_empty());
        assert_near(world(&scene, "link1", 0.0).translation, [0.3, 0.2, 0.25]);
    }
}

#[test]
fn expressions_have_the_values_and_the_spelling_of_python() {
    for (expression, expected) in [
        ("7 / 2", "3.5"),
        ("4 * 0.5", "2.0"),
        ("-7 // 2", "-4"),
        ("-2 ** 2", "-4"),
        ("1e-5 * 1", "1e-05"),
        ("round(0.5) + round(1.5)", "2"),
        ("1 &lt; 2 &lt; 2", "False"),
        ("'' or 'b' and 'c'", "c"),
        ("'b' in ['a', 'b'] and 'x' not in 'yes'", "True"),
        ("[2 * k for k in range(4) if k != 1][-2:]", "[4, 6]"),
        ("dict(a=1).get('b', 'none')", "none"),
        ("'a,b'.split(',')[1].upper() * 2", "BB"),
        ("degrees(atan2(1, 1))", "45.0"),
    ] {
        assert_eq!(paths(&load(&format!("<link name=\"${{{expression}}}\"/>")).unwrap()), [expected]);
    }
}

#[test]
fn an_argument_comes_from_the_loader_then_the_scene_then_its_default() {
    let folder = Folder::new();
    folder.write("a.xacro", ARM);
    let file = folder.write("s.ron", r#"(nodes: [(model: "a.xacro", args: {"links": 1, "tool": "false"})])"#);
    let has =
        |loader: Loader| ["link2", "link3", "spare"].map(|name| loader.clone().load(&file).unwrap().find(name).is_ok());
    assert_eq!(has(Loader::new()), [false, false, true]);
    assert_eq!(has(Loader::new().arg("links", "2")), [true, false, true]);
    assert_says(&Loader::new().arg("link", "2").load(&file).unwrap().warnings()[0], &["`link`", "`links`"]);
    assert_says(load("<link name=\"$(arg side)\"/>").unwrap_err(), &["xacro:2:", "--arg side=VALUE"]);
}

#[test]
fn includes_and_yaml_are_found_in_packages_and_may_have_a_namespace() {
    let folder = Folder::new();
    folder.write("parts/sizes.yaml", "arm: &arm\n  z: 1.5\n  turn: !degrees 90\nleg: *arm\n");
    folder.write(
        "parts/limb.xacro",
        robot(
            r#"<xacro:property name="sizes" value="${xacro.load_yaml('sizes.yaml')}"/>
            <xacro:macro name="limb" params="z yaw"><link name="limb"/><joint name="j" type="fixed">
            <parent link="base"/><child link="limb"/><origin xyz="0 0 ${z}" rpy="0 0 ${yaw}"/></joint></xacro:macro>"#,
        ),
    );
    let main = r#"<xacro:include filename="$(find parts)/limb.xacro" ns="p"/><link name="base"/>
        <xacro:property name="own" value="${xacro.load_yaml('$(find parts)/sizes.yaml')}"/>
        <xacro:p.limb z="${own['arm']['z']}" yaw="${own.leg.turn}"/>"#;
    let limb = world(&folder.load("robot/r.xacro", robot(main)).unwrap(), "limb", 0.0);
    assert_near(limb.transform_point3([1.0, 0.0, 0.0].into()), [0.0, 1.0, 1.5]);
}

#[test]
fn an_error_points_at_the_line_as_it_was_written() {
    for (right, wrong, parts) in [
        ("${reach / 10}", "${raech / 10}", ["a.xacro:9:", "did you mean `reach`?"]),
        ("<xacro:chain/>", "<xacro:chian/>", ["a.xacro:33:", "`chain`"]),
        ("kind=\"continuous\"", "kind=\"spinning\"", ["a.xacro:13:", "`spinning`"]),
    ] {
        assert_says(Folder::new().load("a.xacro", ARM.replace(right, wrong)).unwrap_err(), &parts);
    }
}

#[test]
fn nothing_is_executed_and_nothing_runs_away() {
    let calling =
        |calls: &str| format!("<xacro:macro name=\"m\" params=\"n\">{calls}</xacro:macro><xacro:m n=\"60\"/>");
    let twice = "<xacro:if value=\"${n}\"><xacro:m n=\"${n - 1}\"/><xacro:m n=\"${n - 1}\"/></xacro:if>";
    for (body, words) in [
        ("<link name=\"${__import__('os').getcwd()}\"/>".to_owned(), "__import__"),
        (calling("<xacro:m n=\"1\"/>"), "2,000 deep"),
        (calling(twice), "5 million"),
        ("<link name=\"${'a' * 10 ** 12}\"/>".to_owned(), "5 million"),
        ("<xacro:include filename=\"r.urdf.xacro\"/>".to_owned(), "2,000 deep"),
        ("<xacro:property name=\"a\" value=\"${a}\"/><link name=\"${a}\"/>".to_owned(), "defined by itself"),
    ] {
        assert_says(load(&body).unwrap_err(), &[words]);
    }
}

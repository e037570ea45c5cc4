//! What is legal, and nearly always a slip between degrees and radians.

use crate::{assert_says, scene};

fn warnings(node: &str) -> Vec<String> {
    let text = format!(
        r#"(params: {{"r": 2, "tau": "2 * pi", "quarter": 1.5708}}, functions: {{"wave(a)": "sin(a)"}}, nodes: [({node})])"#
    );
    scene(&text).warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn radians_get_one_warning() {
    let ops = [
        r#"RotateZ("pi / 2")"#,
        "RotateX(-1.5708)",
        r#"RotateX("quarter")"#,
        r#"Rotate(axis: (1, 1, 0), angle: "10 + 30 * pi / 180")"#,
        r#"RotateY("rad(90 * t)")"#,
        r#"Translate("r * sin(2 * pi * t)", 0, 0)"#,
        r#"Scale("cos(tau * t)")"#,
        r#"Scale("wave(6.283 * t)")"#,
    ];
    for node in ops.map(|op| format!("transform: [{op}]")).into_iter().chain(["camera: Perspective(fov: 0.785)".into()])
    {
        let found = warnings(&node);
        assert_eq!(found.len(), 1, "{node}");
        assert_says(&found[0], &["looks like radians"]);
    }
}

#[test]
fn lengths_and_conversions_get_none() {
    let ops = [
        r#"Translate("2 * pi * r", 1.5708, 0)"#,
        r#"RotateZ("360 * t / (2 * pi * r)")"#,
        r#"RotateZ("t / r * 180 / pi")"#,
        r#"RotateZ("deg(pi / 2) + 360 * tau * r / 5")"#,
        r#"RotateZ("3.14")"#,
        "RotateZ(1.5)",
    ];
    for node in ops.map(|op| format!("transform: [{op}]")).into_iter().chain(["camera: Perspective(fov: 0.5)".into()]) {
        assert_eq!(warnings(&node), [""; 0]);
    }
}

#[cfg(feature = "urdf")]
#[test]
fn degrees_in_a_urdf_and_radians_in_its_with_get_one_each() {
    let folder = crate::Folder::new();
    let robot = r#"<robot name="r"><link name="a"/><link name="b"/><joint name="j" type="revolute"><parent link="a"/><child link="b"/>
        <origin rpy="90 0 1.5708"/><limit lower="-45" upper="45"/></joint></robot>"#;
    folder.write("r.urdf", robot);
    let scene = folder.load("s.ron", r#"(nodes: [(model: "r.urdf", with: {"j": 0.7854})])"#).unwrap();
    let expected = ["write 45;", "90 in `rpy` looks like degrees", "45 in `upper`"];
    assert_eq!(scene.warnings().len(), expected.len());
    scene.warnings().iter().zip(expected).for_each(|(warning, words)| assert_says(warning, &[words]));
}

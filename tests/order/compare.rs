//! Another program's matrices.

use kinetree::glam::{DMat4, DVec3};
use kinetree::{Comparison, Convention, Error, Layout};
use serde_json::{Value, json};

use crate::{Folder, as_people_save, assert_says, scene};

const SCENE: &str = r#"(nodes: [(name: "é", transform: [Translate(1, 2, 3), RotateZ(30)], children: [
    (name: "b", transform: [Translate(0, 1, 0), RotateX(50)]), (name: "c", transform: [Translate(2, 0, 0), RotateY(70)])])])"#;

/// What a small engine makes of the scene, with one mistake or none.
fn engine(mistake: Option<Convention>) -> Vec<DMat4> {
    let local = |offset: [f64; 3], axis: DVec3, degrees: f64| {
        let angle = match mistake {
            Some(Convention::Radians) => degrees,
            Some(Convention::Clockwise) => -degrees.to_radians(),
            _ => degrees.to_radians(),
        };
        let shift = DMat4::from_translation(offset.into());
        let turn = DMat4::from_axis_angle(axis, angle);
        if mistake == Some(Convention::ReversedOps) { turn * shift } else { shift * turn }
    };
    let a = local([1.0, 2.0, 3.0], DVec3::Z, 30.0);
    let b = local([0.0, 1.0, 0.0], DVec3::X, 50.0);
    let c = local([2.0, 0.0, 0.0], DVec3::Y, 70.0);
    match mistake {
        Some(Convention::ParentAfterChild) => vec![a, b * a, c * a],
        Some(Convention::MissingPop) => vec![a, a * b, a * b * c],
        Some(Convention::LocalOnly) => vec![a, b, c],
        Some(Convention::Transposed) => [a, a * b, a * c].map(|matrix| matrix.transpose()).into(),
        _ => vec![a, a * b, a * c],
    }
}

fn written(worlds: &[DMat4], layout: fn(&DMat4) -> Value) -> String {
    let nodes: Value = ["é", "é/b", "é/c"]
        .iter()
        .zip(worlds)
        .map(|(path, world)| json!({"path": path, "world": layout(world)}))
        .collect();
    format!("{:#}", json!([{"time": 0, "nodes": nodes}]))
}

fn rows(matrix: &DMat4) -> Value {
    json!(matrix.transpose().to_cols_array_2d())
}

fn compare(bytes: impl AsRef<[u8]>) -> Result<Comparison, Error> {
    scene(SCENE).compare(Folder::new().write("poses.json", bytes), 1e-6)
}

#[test]
fn each_convention_is_named() {
    use Convention::*;
    for mistake in [ReversedOps, ParentAfterChild, Transposed, Radians, Clockwise, MissingPop, LocalOnly] {
        let found = compare(written(&engine(Some(mistake)), rows)).unwrap();
        assert_eq!((found.agree, found.convention), (false, Some(mistake)));
    }
}

#[test]
fn one_wrong_node_has_a_cause_and_no_convention() {
    let mut worlds = engine(None);
    worlds[2] = worlds[0] * DMat4::from_rotation_y(70f64.to_radians()) * DMat4::from_translation(DVec3::X * 2.0);
    let found = compare(written(&worlds, rows)).unwrap();
    assert_eq!((found.first.as_deref(), found.convention, &found.causes[0].ops[..]), (Some("é/c"), None, &[0, 1][..]));
}

#[test]
fn sixteen_numbers_fit_in_either_layout() {
    let by_columns = compare(written(&engine(None), |matrix| json!(matrix.to_cols_array()))).unwrap();
    let by_rows =
        compare(written(&engine(Some(Convention::LocalOnly)), |matrix| json!(matrix.transpose().to_cols_array())))
            .unwrap();
    assert_eq!((by_columns.agree, by_columns.layout), (true, Some(Layout::ColumnMajor)));
    assert_eq!((by_rows.convention, by_rows.layout), (Some(Convention::LocalOnly), Some(Layout::RowMajor)));
}

#[test]
fn the_file_may_be_in_any_encoding_and_must_share_a_node() {
    assert!(as_people_save(&written(&engine(None), rows)).iter().all(|bytes| compare(bytes).unwrap().agree));
    let further = compare(written(&engine(None), rows).replace("é/b", "é/d").replace("time", "tiem")).unwrap();
    assert!(further.agree);
    assert_says(further, &["all 2 matrices", "no such node: `é/d`", "ignored", "`tiem`"]);
    assert_says(
        compare(written(&engine(None), rows).replace('é', "x").replace('/', "")).unwrap_err(),
        &["no node in common"],
    );
    assert_says(compare("{\"nodes\": []}").unwrap_err(), &["no matrices"]);
    assert_says(compare("{\n\"nodes\": [,]}").unwrap_err(), &["poses.json:2:"]);
}

#[test]
fn poses_in_memory_are_compared_as_those_in_a_file_are() {
    use kinetree::glam::{DAffine3, DVec3};

    let scene = crate::scene(r#"(nodes: [(name: "tip", transform: [RotateZ("90 * t"), Translate(2, 0, 0)])])"#);
    let tip = scene.find("tip").unwrap();
    let turn = |time: f64| DAffine3::from_rotation_z(time * std::f64::consts::FRAC_PI_2);
    let shift = DAffine3::from_translation(DVec3::X * 2.0);
    assert!(scene.compare_poses([1.0, 0.5].map(|time| (time, tip, turn(time) * shift)), 1e-9).unwrap().agree);
    let wrong = scene.compare_poses([(1.0, tip, shift * turn(1.0))], 1e-9).unwrap();
    assert_eq!(wrong.convention, Some(kinetree::Convention::ReversedOps));
    assert!(scene.compare_poses([], 1e-9).is_err());
}

#[test]
fn names_may_map_to_matrices_or_to_positions_and_quaternions() {
    let worlds = engine(None);
    let (_, turn, place) = worlds[1].to_scale_rotation_translation();
    let rigid = json!({"position": place.to_array(), "quaternion": (-turn).to_array()});
    let shapes = [
        json!({"b": rows(&worlds[1]), "c": rows(&worlds[2])}),
        json!([{"time": 0, "nodes": {"b": rigid}}]),
        json!({"nodes": [{"name": "b", "position": place.to_array()}]}),
    ];
    for shape in shapes {
        let found = compare(shape.to_string()).unwrap();
        assert!(found.agree && found.notes.is_empty(), "{shape}: {found}");
    }
    let moved = json!({"b": rows(&(DMat4::from_translation(DVec3::X * 0.25) * worlds[1])), "c": rows(&worlds[2])});
    assert_says(compare(moved.to_string()).unwrap(), &["1 of 2 nodes differs, first `é/b`", "is 0.25 away"]);
    assert_says(compare(r#"{"b": {"position": [1, 2]}}"#).unwrap_err(), &["`b` needs", "poses.json:1:2"]);
}

#[cfg(feature = "urdf")]
#[test]
fn each_habit_of_a_real_engine_is_named_from_its_csv() {
    use Convention::*;
    use kinetree::glam::{DAffine3, DQuat};

    let robot = r#"<robot name="r"><link name="base"/><link name="arm"/><link name="hand"/>
        <joint name="a" type="continuous"><parent link="base"/><child link="arm"/><origin xyz="0.1 0 1" rpy="0.3 0 0"/><axis xyz="0 0 1"/></joint>
        <joint name="b" type="continuous"><parent link="arm"/><child link="hand"/><origin xyz="2 0.5 0"/><axis xyz="0 1 0"/></joint></robot>"#;
    let robot = Folder::new().load("r.urdf", robot).unwrap();
    let y_up = DAffine3::from_rotation_x(-std::f64::consts::FRAC_PI_2);
    let mirror = DAffine3::from_scale(DVec3::new(1.0, 1.0, -1.0));
    let table = |habit: Option<Convention>, frames: i32| {
        let mut text = "node,x,y,z,qx,qy,qz,qw,a,b\n".to_owned();
        for frame in 0..frames {
            let degrees = |frame: i32| [17.0, -31.0].map(|step| step * f64::from(frame));
            let [a, b] = match habit {
                Some(Radians) => degrees(frame),
                Some(Clockwise) => degrees(-frame).map(f64::to_radians),
                Some(Late) => degrees(frame - 1).map(f64::to_radians),
                _ => degrees(frame).map(f64::to_radians),
            };
            let arm = DAffine3::from_rotation_translation(
                DQuat::from_rotation_x(0.3) * DQuat::from_rotation_z(a),
                DVec3::new(0.1, 0.0, 1.0),
            );
            let hand = arm * DAffine3::from_rotation_translation(DQuat::from_rotation_y(b), DVec3::new(2.0, 0.5, 0.0));
            for (name, world) in [("base", DAffine3::IDENTITY), ("arm", arm), ("hand", hand)] {
                let world = match habit {
                    Some(Units) => DAffine3 { translation: world.translation * 1000.0, ..world },
                    Some(Inverted) => world.inverse(),
                    Some(Base) => y_up * world,
                    Some(Axes) => mirror * world * mirror,
                    _ => world,
                };
                let mut turn = DQuat::from_mat3(&world.matrix3).to_array();
                turn.rotate_right(usize::from(habit == Some(QuaternionOrder)));
                let numbers = world.translation.to_array().into_iter().chain(turn).chain(degrees(frame));
                text += &format!("{name}{}\n", numbers.map(|number| format!(",{number:.9}")).collect::<String>());
            }
        }
        robot.compare_text(text, 1e-6).unwrap()
    };
    let said = [
        (QuaternionOrder, "w first"),
        (Units, "times 1000 "),
        (Inverted, "the world in each node's frame"),
        (Base, "[RotateX(-90)]"),
        (Axes, "X, Y and −Z, which is left-handed"),
        (Late, "behind"),
        (Radians, "joints' values"),
        (Clockwise, "every joint"),
    ];
    for (habit, words) in said {
        assert_eq!(table(Some(habit), 4).convention, Some(habit));
        assert_says(table(Some(habit), 4), &[words]);
    }
    assert!(table(None, 4).agree && table(None, 4).notes.is_empty());
    assert_says(table(None, 1), &["agree", "every joint was at zero"]);
}

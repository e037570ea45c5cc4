//! Typed constructors and accessors, and what another renderer is fed.

use kinetree::glam::{DQuat, DVec3, Vec2, Vec3};
use kinetree::{
    Camera, EditError, Light, Material, Mesh, Node, Number, Op, OpKind, Pass, Primitive, RenderOptions, Renderer,
    Scene, Shading, Test,
};

use crate::{assert_near, assert_says, scene, world};

#[test]
fn typed_constructors_equal_their_text() {
    assert_eq!(Op::translate(1, 2usize, 0.1f32), "Translate(1, 2, 0.1)".parse().unwrap());
    assert_eq!(Op::rotate(DVec3::X, 30), "Rotate(axis: (1, 0, 0), angle: 30)".parse().unwrap());
    assert_eq!(Op::quat(DQuat::IDENTITY), "Quat(0, 0, 0, 1)".parse().unwrap());
    assert_ne!(Op::rotate_x(1), Op::rotate_y(1));
    assert_eq!("2*t".parse::<Number>().unwrap(), "2 * t".parse().unwrap());
    let glass = Material::new(1, 0, 0).with_opacity(0.5).with_shading(Shading::Flat).with_double_sided(true);
    assert_eq!(glass, r#"Material(color: "red", opacity: 0.5, shading: Flat, double_sided: true)"#.parse().unwrap());
    assert_ne!(glass, Material::new(1, 0, 0));
    let spot = Light::spot(2, 20, 0.5).with_color(0, 0, 1);
    assert_eq!(spot, r#"Spot(decay: 2, angle: 20, softness: 0.5, color: "blue")"#.parse().unwrap());
    assert_eq!(Camera::orthographic(3).with_range(1, 9), "Orthographic(height: 3, near: 1, far: 9)".parse().unwrap());
    let torus = Primitive::Torus { radius: 2.0, tube: 0.5 };
    assert_eq!(
        Mesh::primitive_with_segments(torus, 8).unwrap(),
        "Torus(radius: 2, tube: 0.5, segments: 8)".parse().unwrap()
    );
}

#[test]
fn a_mesh_that_cannot_be_built_says_why() {
    assert_says(Mesh::primitive(Primitive::Sphere { radius: -1.0 }).unwrap_err(), &["negative"]);
    assert_says(Mesh::primitive(Primitive::Sphere { radius: f64::NAN }).unwrap_err(), &["not a finite"]);
    assert_says(Mesh::primitive_with_segments(Primitive::Sphere { radius: 1.0 }, usize::MAX).unwrap_err(), &["limit"]);
    assert_says(Mesh::builder(Vec3::AXES, [[0, 1, 2]]).uvs([Vec2::ZERO]).build().unwrap_err(), &["1 uvs for 3"]);
    assert_says(Mesh::builder(Vec3::AXES, [[0, 1, 2]]).normals([Vec3::NAN; 3]).build().unwrap_err(), &["not a finite"]);
}

fn copies() -> Scene {
    scene(
        r#"(params: {"gap": 3}, nodes: [
        (name: "n", repeat: 3, transform: [Translate("gap * i", "i + 1", 0), Pivot((1, 0, 0), [RotateZ(0)])],
            mesh: Box(size: (1, 2, 3)), material: Material(color: (0.25, "i / 4", 1), roughness: 0.2)),
        (name: "other"),
    ])"#,
    )
}

#[test]
fn a_node_reads_back_as_values() {
    let scene = copies();
    let node = scene.node(scene.find("n_2").unwrap()).unwrap();
    let ops = node.transform();
    assert_eq!(ops.iter().map(Op::kind).collect::<Vec<_>>(), [OpKind::Translate, OpKind::Pivot]);
    assert_eq!(ops[0].numbers().iter().map(Number::as_f64).collect::<Vec<_>>(), [None, Some(3.0), Some(0.0)]);
    assert_eq!(ops[1].inner(), Some(&[Op::rotate_z(0)][..]));
    assert_eq!(node.material(), Some(Material::new(0.25, 0.5, 1).with_roughness(0.2)));
    let mesh = node.mesh().unwrap();
    assert_eq!(mesh.as_primitive(), Some(Primitive::Box { size: [1.0, 2.0, 3.0] }));
    assert_eq!(mesh.geometries().map(|geometry| geometry.triangles().len()).collect::<Vec<_>>(), [12]);
}

#[test]
fn ops_keep_their_values_on_another_node_and_are_refused_by_another_scene() {
    let mut scene = copies();
    let ops = scene.node(scene.find("n_2").unwrap()).unwrap().transform();
    let other = scene.find("other").unwrap();
    scene.set_transform(other, ops.clone()).unwrap();
    assert_near(world(&scene, "other", 0.0).translation, [6.0, 3.0, 0.0]);
    let driven = scene.pose_with(0.0, |inputs| inputs.set(scene.input("gap").unwrap(), 5.0)).unwrap();
    assert_near(driven.world(other).translation, [10.0, 3.0, 0.0]);
    assert!(matches!(Scene::new().add(None, Node::new("n").transform(ops)), Err(EditError::Foreign(_))));
}

#[test]
fn instances_and_camera_matrices_put_a_vertex_where_mathematics_does() {
    let scene = scene(
        r#"(size: (200, 100), nodes: [
        (transform: [Translate(0, 0, 4)], camera: Perspective(fov: 90)),
        (material: Material(color: "red", texture: Checker(colors: ("black", "white"), count: 2)), children: [
            (name: "shown", transform: [Translate(1, 2, 0)], mesh: Mesh(positions: [(0, 0, 0), (1, 0, 0), (0, 1, -1)], triangles: [(0, 1, 2)])),
            (name: "hidden", visible: false, mesh: Box()),
        ]),
    ])"#,
    );
    let pose = scene.pose(0.0).unwrap();
    assert_eq!(pose.mesh_instances(scene.find("hidden").unwrap()).count(), 0);
    let instance = pose.mesh_instances(scene.find("shown").unwrap()).next().unwrap();
    assert_eq!(instance.surface.color, [1.0, 0.0, 0.0, 1.0]);
    let texture = instance.surface.texture().unwrap();
    assert_eq!([texture[(0, 0)].0[0], texture[(texture.width() - 1, 0)].0[0]], [0, 255]);

    let camera = pose.camera_matrices(&RenderOptions::default()).unwrap();
    let in_eye = (camera.eye_from_world * instance.world_from_model).transform_point3(instance.geometry.positions()[1]);
    let ndc = camera.clip_from_eye.project_point3(in_eye);
    assert_near(ndc.with_z(0.0), [0.25, 0.5, 0.0]);
    assert!(ndc.z.abs() < 1.0, "near and far hold the mesh");
}

#[test]
fn one_draw_gives_colour_depth_and_ids_that_agree_at_edges() {
    for (samples, filter) in [(1, "Box"), (4, "Box"), (16, "Box"), (4, "Tent")] {
        let scene = scene(&format!(
            r#"(size: (150, 140), samples: {samples}, filter: {filter}, background: "black", nodes: [
            (transform: [Translate(0, 0, 9)], camera: Orthographic(height: 4)),
            (name: "far", transform: [RotateZ(17), RotateX(90)], mesh: Plane(size: (3, 3)), material: Material(color: "blue", shading: Unlit)),
            (name: "near", transform: [Translate(1, 0, 2), RotateZ(-29), RotateX(90)], mesh: Plane(size: (2, 1)), material: Material(color: "red", shading: Unlit)),
        ])"#
        ));
        let pose = scene.pose(0.0).unwrap();
        let draw = |change: &dyn Fn(&mut RenderOptions)| {
            let mut options = RenderOptions::default();
            change(&mut options);
            Renderer::new(options).render(&pose).unwrap().clone()
        };
        let all = draw(&|options| options.depth_and_ids = true);
        let ids = draw(&|options| options.pass = Pass::Id);
        let with_axes = draw(&|options| (options.depth_and_ids, options.axes) = (true, true));
        assert_eq!(all.to_image().as_raw(), draw(&|_| {}).rgba());
        assert_eq!(all.distances(), with_axes.distances(), "overlays hide nothing");
        for (x, y, pixel) in all.to_image().enumerate_pixels() {
            let name = all.node_at(x, y).map(|node| scene.node(node).unwrap().name());
            let (distance, channel) = match name.as_deref() {
                Some("near") => (7.0, Some(0)),
                Some(_) => (9.0, Some(2)),
                None => (f32::INFINITY, None),
            };
            assert_eq!(all.distances().unwrap()[(y * 150 + x) as usize], distance, "at {x}, {y}");
            let strongest = pixel[0].max(pixel[2]);
            assert!(
                filter == "Tent" || channel.map_or(strongest < 188, |channel| pixel[channel] == strongest),
                "at {x}, {y}"
            );
            assert!(samples > 1 || all.node_at(x, y) == ids.node_at(x, y));
        }
    }
}

#[test]
fn an_added_test_runs_names_its_cause_and_is_refused_if_it_names_no_node() {
    let mut scene = scene(
        r#"(params: {"reach": 2}, nodes: [(name: "tip", transform: [RotateZ("90 * t"), Translate("reach", 0, 0)])])"#,
    );
    scene
        .add_test(r#"Position(node: "tip", expect: ("reach", 0, 0), time: 5)"#.parse::<Test>().unwrap().at(0.0))
        .unwrap();
    scene.add_test(Test::position("tip", DVec3::new(2.0, 0.0, 0.0)).at(1.0)).unwrap();
    assert_says(scene.add_test(Test::position("tpi", DVec3::ZERO)).unwrap_err(), &["did you mean `tip`?"]);
    assert_says(scene.add_test(Test::position("tip", DVec3::NAN).at(1.0)).unwrap_err(), &["not a finite"]);
    let results = scene.test().unwrap().results;
    assert_eq!(
        results.iter().map(|result| (&*result.name, result.ok)).collect::<Vec<_>>(),
        [("Position tip", true), ("Position tip (2)", false)]
    );
    assert_eq!(results[1].causes[0].kind, kinetree::CauseKind::Swap);
}

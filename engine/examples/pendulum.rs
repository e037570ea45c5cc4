//! Builds a chain of pendulums in code, tests it, and saves it as `pendulum.ron` and `pendulum.png`.

use kinetree::glam::DVec3;
use kinetree::{Camera, Light, Material, Mesh, Node, Number, Op, Primitive, Scene, Test};

const LINKS: u32 = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rod = Mesh::primitive(Primitive::Cylinder { radius: 0.04, height: 1.0 })?;
    let ball = Mesh::primitive(Primitive::Sphere { radius: 0.16 })?;
    let mut scene = Scene::new();
    scene.set_duration(6.0)?;

    let mut hook = scene.add(None, Node::new("hook").mesh(ball.clone()))?;
    for link in 1..=LINKS {
        // Read from the left: swing about the hook, then go down the rod.
        let swing: Number = format!("25 * sin({} * t)", 60 * link).parse()?;
        let bob = Node::new(&format!("bob{link}")).transform([Op::rotate_z(swing), Op::translate(0, -1, 0)]);
        let paint = Material::new(0.95, f64::from(link) / 5.0, 0.1).with_roughness(0.3);
        hook = scene.add(Some(hook), bob.mesh(ball.clone()).material(paint))?;
        scene.add(Some(hook), Node::new("rod").transform([Op::translate(0, 0.5, 0)]).mesh(rod.clone()))?;
    }
    let middle = DVec3::new(0.0, -2.0, 0.0);
    let from = |eye: [f64; 3]| [Op::look_at(eye.into(), middle, DVec3::Y)];
    scene.add(None, Node::new("camera").transform(from([2.0, -1.0, 8.0])).camera(Camera::perspective(35)))?;
    scene
        .add(None, Node::new("sun").transform(from([-3.0, 3.0, 5.0])).light(Light::directional().with_shadows(true)))?;

    // Every swing passes through zero at three seconds, and no swing changes a rod's length.
    scene.add_test(Test::position("bob4", DVec3::new(0.0, -4.0, 0.0)).at(3.0))?;
    scene.add_test(Test::distance("bob2", "bob3", 1.0).at(0.8))?;
    scene.test()?.assert_passed();

    scene.save("pendulum.ron")?;
    scene.render(0.8)?.save_png("pendulum.png")?;
    println!("wrote pendulum.ron and pendulum.png");
    Ok(())
}

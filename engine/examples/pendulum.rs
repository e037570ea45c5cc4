//! Builds a chain of pendulums in code, and draws one moment of it into `pendulum.png`.

use kinetree::{Material, Mesh, Node, Number, Op, Scene};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (rod, ball): (Mesh, Mesh) = ("Cylinder(radius: 0.04)".parse()?, "Sphere(radius: 0.16)".parse()?);
    let mut scene = Scene::new();
    let mut hook = scene.add(None, Node::new("hook").mesh(ball.clone()))?;
    for link in 1..=4 {
        // Read from the left: swing about the hook, then go down the rod.
        let swing: Number = format!("25 * sin({link} * 60 * t)").parse()?;
        let bob = Node::new("bob").transform([Op::rotate_z(swing), Op::translate(0.0, -1.0, 0.0)]);
        let color = Material::new(0.95, 0.2 * f64::from(link), 0.1);
        hook = scene.add(Some(hook), bob.mesh(ball.clone()).material(color))?;
        scene.add(Some(hook), Node::new("rod").transform([Op::translate(0.0, 0.5, 0.0)]).mesh(rod.clone()))?;
    }
    scene.set_duration(6.0)?;

    println!("the last bob is at {:.3}", scene.pose(0.8)?.world(hook).translation);
    scene.render(0.8)?.save_png("pendulum.png")?;
    Ok(())
}

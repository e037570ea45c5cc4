//! Drives a robot's joints from a simulation, and draws every tenth of a second into `simulation/`.
//!
//! Each joint is a mass on a spring and a damper, which pull it toward a goal. The argument is a URDF file.

use kinetree::{Input, RenderOptions, Renderer, Scene};

const SCARA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scenes/robot/scara.urdf");

const STEP: f64 = 0.002;
const STEPS_PER_PICTURE: u32 = 50;
const PICTURES: u32 = 20;

struct Servo {
    joint: Input,
    /// In degrees or metres, as is `position`.
    goal: f64,
    position: f64,
    velocity: f64,
}

impl Servo {
    const STIFFNESS: f64 = 30.0;
    const DAMPING: f64 = 6.0;

    /// Semi-implicit Euler.
    fn step(&mut self) {
        self.velocity += (Self::STIFFNESS * (self.goal - self.position) - Self::DAMPING * self.velocity) * STEP;
        self.position += self.velocity * STEP;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene = Scene::load(std::env::args().nth(1).unwrap_or(SCARA.into()))?;
    let mut servos = Vec::new();
    for param in scene.params() {
        let goal = param.limits.map_or(90.0, |(low, high)| low + 0.62 * (high - low));
        servos.push(Servo { joint: scene.input(&param.name)?, goal, position: 0.0, velocity: 0.0 });
    }
    let (last_node, _) = scene.nodes().last().ok_or("the robot has no links")?;

    let mut pose = scene.pose(0.0)?;
    let mut options = RenderOptions::default();
    options.size = Some((640, 480));
    // The default view fits the robot at rest, and holds still. Widen it, to leave room for the motion.
    let mut viewpoint = pose.viewpoint(&options)?;
    viewpoint.zoom = 0.6;
    options.viewpoint = Some(viewpoint);
    let mut renderer = Renderer::new(options);
    for picture in 0..PICTURES {
        for _ in 0..STEPS_PER_PICTURE {
            servos.iter_mut().for_each(Servo::step);
        }
        let time = f64::from((picture + 1) * STEPS_PER_PICTURE) * STEP;
        pose.update(time, |inputs| servos.iter().for_each(|servo| inputs.set(servo.joint, servo.position)))?;
        renderer.render(&pose)?.save_png(format!("simulation/{picture:04}.png"))?;
        println!("t = {time:.1}: the end is at {:.3}", pose.world(last_node.id()).translation);
    }
    Ok(())
}

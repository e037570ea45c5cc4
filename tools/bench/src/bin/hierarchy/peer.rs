//! The tree in Bevy, with parallel animation and propagation.

use bevy_app::{App, TaskPoolPlugin, Update};
use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3};
use bevy_transform::prelude::*;
use bevy_transform::systems::StaticTransformOptimizations;

use crate::script::{script, time_of};
use crate::tree::{KEYS, Motion, Tree, TreeNode, speed};

#[derive(Resource)]
struct Frame(usize);

/// By frame, and then by node.
#[derive(Resource)]
struct Table<T>(Vec<Vec<T>>);

#[derive(Component)]
struct Joint {
    number: usize,
    index: f32,
    speed: f32,
}

fn turn(degrees: f32) -> Quat {
    Quat::from_rotation_y(degrees.to_radians())
}

fn track(time: f32) -> f32 {
    let next = KEYS.partition_point(|key| key.0 <= time).clamp(1, KEYS.len() - 1);
    let (from, to) = (KEYS[next - 1], KEYS[next]);
    from.1 + (to.1 - from.1) * ((time - from.0) / (to.0 - from.0)).clamp(0.0, 1.0)
}

type Joints<'world, 'state> = Query<'world, 'state, (&'static mut Transform, &'static Joint)>;

/// A system that turns every node by a formula of the time, compiled in.
fn animate(angle: impl Fn(&Joint, f32) -> f32 + Send + Sync) -> impl Fn(Res<Frame>, Joints) {
    move |frame, mut joints| {
        let time = time_of(frame.0) as f32;
        joints
            .par_iter_mut()
            .for_each(|(mut transform, joint)| transform.rotation = turn(angle(joint, time) + joint.index));
    }
}

fn set_angles(frame: Res<Frame>, table: Res<Table<f32>>, mut joints: Joints) {
    let angles = &table.0[frame.0];
    joints.par_iter_mut().for_each(|(mut transform, joint)| transform.rotation = turn(angles[joint.number]));
}

fn set_transforms(frame: Res<Frame>, table: Res<Table<Transform>>, mut joints: Joints) {
    let transforms = &table.0[frame.0];
    joints.par_iter_mut().for_each(|(mut transform, joint)| *transform = transforms[joint.number]);
}

fn set_few(frame: Res<Frame>, table: Res<Table<(Entity, f32)>>, mut transforms: Query<&mut Transform>) {
    for &(entity, angle) in &table.0[frame.0] {
        if let Ok(mut transform) = transforms.get_mut(entity) {
            transform.rotation = turn(angle);
        }
    }
}

fn local(node: TreeNode, degrees: f32) -> Transform {
    Transform::from_translation(Vec3::from(node.offset())).with_rotation(turn(degrees))
}

pub struct Peer {
    app: App,
    depth_first: Vec<Entity>,
}

impl Peer {
    pub fn new(tree: Tree) -> Self {
        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), TransformPlugin));
        // Where everything moves, looking for parts that hold still would be wasted work.
        app.insert_resource(match tree.motion {
            Motion::Still | Motion::FewJoints => StaticTransformOptimizations::enabled(),
            _ => StaticTransformOptimizations::disabled(),
        });

        let nodes = tree.nodes();
        let mut depth_first = Vec::new();
        for (number, &node) in nodes.iter().enumerate() {
            let joint = Joint { number, index: node.index as f32, speed: speed(node.level) as f32 };
            let mut entity = app.world_mut().spawn((local(node, joint.index), joint));
            if let Some(parent) = node.parent {
                entity.insert(ChildOf(depth_first[parent]));
            }
            depth_first.push(entity.id());
        }

        let script = script(tree).into_iter();
        // The script leaves out the root.
        let angles = |frame: Vec<(usize, f32)>| std::iter::once(0.0).chain(frame.into_iter().map(|(_, angle)| angle));
        match tree.motion {
            Motion::Still => &mut app,
            Motion::Steady => app.add_systems(Update, animate(|joint, time| joint.speed * time)),
            Motion::Track => app.add_systems(Update, animate(|joint, time| track(time - joint.index / 100.0))),
            Motion::Sine => app.add_systems(
                Update,
                animate(|joint, time| 30.0 * (joint.speed * time + 10.0 * joint.index).to_radians().sin()),
            ),
            Motion::Joints => {
                let table = script.map(|frame| angles(frame).collect::<Vec<f32>>()).collect();
                app.insert_resource(Table(table)).add_systems(Update, set_angles)
            }
            Motion::Matrices => {
                let locals =
                    |frame| angles(frame).zip(&nodes).map(|(angle, &node)| local(node, angle)).collect::<Vec<_>>();
                app.insert_resource(Table(script.map(locals).collect())).add_systems(Update, set_transforms)
            }
            Motion::FewJoints => {
                let by_entity = |frame: Vec<(usize, f32)>| {
                    frame.iter().map(|&(node, angle)| (depth_first[node], angle)).collect::<Vec<_>>()
                };
                app.insert_resource(Table(script.map(by_entity).collect())).add_systems(Update, set_few)
            }
        };
        Self { app, depth_first }
    }

    pub fn pose(&mut self, frame: usize) {
        self.app.insert_resource(Frame(frame)).update();
    }

    /// Where each node takes the point (1, 0, 0).
    pub fn points_on_x(&self) -> impl Iterator<Item = [f64; 3]> {
        let worlds = self.depth_first.iter().filter_map(|&entity| self.app.world().get::<GlobalTransform>(entity));
        worlds.map(|world| world.transform_point(Vec3::X).as_dvec3().to_array())
    }
}

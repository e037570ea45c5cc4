//! The tree in Bevy, with parallel animation and propagation.

use bevy_app::{App, TaskPoolPlugin, Update};
use bevy_ecs::prelude::*;
use bevy_math::Quat;
use bevy_transform::prelude::*;
use bevy_transform::systems::StaticTransformOptimizations;

use crate::tree::{CHILDREN, Tree};

#[derive(Resource)]
struct Time(f32);

/// In radians.
#[derive(Component)]
struct Spin {
    start: f32,
    speed: f32,
}

fn animate(time: Res<Time>, mut nodes: Query<(&mut Transform, &Spin)>) {
    nodes.par_iter_mut().for_each(|(mut transform, spin)| {
        transform.rotation = Quat::from_rotation_y(spin.start + spin.speed * time.0);
    });
}

pub struct Peer {
    app: App,
    depth_first: Vec<Entity>,
}

impl Peer {
    pub fn new(tree: Tree) -> Self {
        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), TransformPlugin)).insert_resource(Time(0.0));
        if tree.turns {
            // Looking for parts that hold still would be wasted work.
            app.add_systems(Update, animate).insert_resource(StaticTransformOptimizations::disabled());
        } else {
            app.insert_resource(StaticTransformOptimizations::enabled());
        }

        let mut depth_first = Vec::new();
        let mut waiting = vec![(None, 0, 0)];
        while let Some((parent, level, index)) = waiting.pop() {
            let spin = Spin { start: (index as f32).to_radians(), speed: (tree.speed(level) as f32).to_radians() };
            let place = Transform::from_xyz(if level == 0 { 0.0 } else { 1.0 }, index as f32 / 10.0, 0.0);
            let mut entity = app.world_mut().spawn((place.with_rotation(Quat::from_rotation_y(spin.start)), spin));
            if let Some(parent) = parent {
                entity.insert(ChildOf(parent));
            }
            depth_first.push(entity.id());
            if level < tree.levels {
                waiting.extend((0..CHILDREN).rev().map(|index| (Some(entity.id()), level + 1, index)));
            }
        }
        Self { app, depth_first }
    }

    pub fn pose(&mut self, time: f64) {
        self.app.insert_resource(Time(time as f32)).update();
    }

    pub fn origins(&self) -> impl Iterator<Item = [f64; 3]> {
        let worlds = self.depth_first.iter().filter_map(|&entity| self.app.world().get::<GlobalTransform>(entity));
        worlds.map(|world| world.translation().as_dvec3().to_array())
    }
}

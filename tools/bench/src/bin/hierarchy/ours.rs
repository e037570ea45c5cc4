//! The tree in kinetree.

use kinetree::glam::{DAffine3, Vec3};
use kinetree::{Input, NodeId, Pose, Scene};

use crate::Outcome;
use crate::script::{script, time_of};
use crate::tree::{Motion, Tree};

pub fn load(tree: Tree) -> Outcome<Scene> {
    if !matches!(tree.motion, Motion::Joints | Motion::FewJoints) {
        return Ok(tree.scene_text().parse()?);
    }
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("tree.urdf");
    std::fs::write(&file, tree.urdf_text())?;
    Ok(Scene::load(file)?)
}

pub struct Driver<'a> {
    pub pose: Pose<'a>,
    /// Of every node but the root, as is `nodes`.
    joints: Vec<Input>,
    nodes: Vec<NodeId>,
    /// By frame, as are the next two.
    angles: Vec<Vec<f32>>,
    matrices: Vec<Vec<DAffine3>>,
    few: Vec<Vec<(Input, f32)>>,
}

impl<'a> Driver<'a> {
    pub fn new(scene: &'a Scene, tree: Tree) -> Outcome<Self> {
        let nodes = tree.nodes();
        let mut driver = Self {
            pose: scene.pose(0.0)?,
            joints: Vec::new(),
            nodes: Vec::new(),
            angles: Vec::new(),
            matrices: Vec::new(),
            few: Vec::new(),
        };
        match tree.motion {
            Motion::Joints | Motion::FewJoints => {
                let joints =
                    (1..nodes.len()).map(|node| scene.input(&format!("j{node}"))).collect::<Result<Vec<_>, _>>()?;
                // Every joint is driven, even if only a few will change.
                driver.pose.update(0.0, |inputs| {
                    joints.iter().zip(&nodes[1..]).for_each(|(&joint, node)| inputs.set(joint, node.index.into()))
                })?;
                let by_input =
                    |frame: Vec<(usize, f32)>| frame.iter().map(|&(node, angle)| (joints[node - 1], angle)).collect();
                if tree.motion == Motion::FewJoints {
                    driver.few = script(tree).into_iter().map(by_input).collect();
                } else {
                    driver.angles =
                        script(tree).into_iter().map(|frame| frame.iter().map(|&(_, angle)| angle).collect()).collect();
                }
                driver.joints = joints;
            }
            Motion::Matrices => {
                driver.nodes = scene.nodes().skip(1).map(|(node, _)| node.id()).collect();
                let local = |(node, angle): (usize, f32)| {
                    let offset = DAffine3::from_translation(Vec3::from(nodes[node].offset()).into());
                    offset * DAffine3::from_rotation_y(f64::from(angle).to_radians())
                };
                driver.matrices =
                    script(tree).into_iter().map(|frame| frame.into_iter().map(local).collect()).collect();
            }
            _ => {}
        }
        Ok(driver)
    }

    pub fn pose(&mut self, frame: usize) -> Result<(), kinetree::Error> {
        self.pose.update(time_of(frame), |inputs| {
            for (&joint, &angle) in self.joints.iter().zip(of_frame(&self.angles, frame)) {
                inputs.set(joint, angle.into());
            }
            for &(joint, angle) in of_frame(&self.few, frame) {
                inputs.set(joint, angle.into());
            }
            for (&node, &matrix) in self.nodes.iter().zip(of_frame(&self.matrices, frame)) {
                inputs.set_matrix(node, matrix);
            }
        })
    }
}

fn of_frame<T>(table: &[Vec<T>], frame: usize) -> &[T] {
    table.get(frame).map_or(&[], Vec::as_slice)
}

//! The tree of the race: ten children a node, each moved off its parent and turned about Y.

use std::fmt::Write;

pub const CHILDREN: u32 = 10;

/// The keys of the track, as seconds and degrees.
pub const KEYS: [(f32, f32); 4] = [(0.0, 0.0), (0.1, 40.0), (0.25, -20.0), (0.4, 0.0)];

/// What turns the nodes. In each case, child `i` is turned `i` degrees further.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Still,
    /// An angle that is linear in time.
    Steady,
    /// One track, which each node reads at a delay of its own.
    Track,
    Sine,
    /// A program sets the angle of every joint.
    Joints,
    /// A program sets the local matrix of every node.
    Matrices,
    /// A program that drives every joint changes those of one leaf in a hundred, and others at each frame.
    FewJoints,
}

impl Motion {
    pub fn description(self) -> &'static str {
        match self {
            Self::Still => "all still",
            Self::Steady => "angles linear in t",
            Self::Track => "tracks",
            Self::Sine => "sin(..) expressions",
            Self::Joints => "every joint set",
            Self::Matrices => "every matrix set",
            Self::FewJoints => "1% of the leaves set",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Tree {
    /// Below the root.
    pub levels: u32,
    pub motion: Motion,
}

#[derive(Clone, Copy)]
pub struct TreeNode {
    /// In depth-first order.
    pub parent: Option<usize>,
    pub level: u32,
    /// Among its siblings.
    pub index: u32,
}

impl TreeNode {
    pub fn offset(self) -> [f32; 3] {
        [if self.level == 0 { 0.0 } else { 1.0 }, self.index as f32 / 10.0, 0.0]
    }
}

/// In degrees a second.
pub fn speed(level: u32) -> u32 {
    7 * (level + 1)
}

impl Tree {
    /// In depth-first order.
    pub fn nodes(self) -> Vec<TreeNode> {
        let mut nodes = Vec::new();
        let mut waiting = vec![TreeNode { parent: None, level: 0, index: 0 }];
        while let Some(node) = waiting.pop() {
            if node.level < self.levels {
                let child = |index| TreeNode { parent: Some(nodes.len()), level: node.level + 1, index };
                waiting.extend((0..CHILDREN).rev().map(child));
            }
            nodes.push(node);
        }
        nodes
    }

    pub fn scene_text(self) -> String {
        let angle = |level| match self.motion {
            Motion::Steady => format!("{} * t + i", speed(level)),
            Motion::Track => "swing(t - i / 100) + i".to_owned(),
            Motion::Sine => format!("30 * sin({} * t + 10 * i) + i", speed(level)),
            _ => "i".to_owned(),
        };
        let nodes = (0..=self.levels).rev().fold(String::new(), |children, level| {
            let (count, x) = if level == 0 { (1, 0) } else { (CHILDREN, 1) };
            let ops = format!(r#"Translate({x}, "i / 10", 0), RotateY("{}")"#, angle(level));
            format!("(repeat: {count}, transform: [{ops}], children: [{children}])")
        });
        format!(r#"(tracks: {{"swing": Track(keys: {KEYS:?})}}, nodes: [{nodes}])"#)
    }

    /// The tree as a robot, in which joint `jN` turns node N.
    pub fn urdf_text(self) -> String {
        let mut text = String::from("<robot name='tree'><link name='l0'/>\n");
        for (number, node) in self.nodes().into_iter().enumerate() {
            let (Some(parent), [x, y, z]) = (node.parent, node.offset()) else { continue };
            let ends = format!("<parent link='l{parent}'/><child link='l{number}'/>");
            let joint = format!("{ends}<origin xyz='{x} {y} {z}'/><axis xyz='0 1 0'/>");
            _ = writeln!(text, "<link name='l{number}'/><joint name='j{number}' type='continuous'>{joint}</joint>");
        }
        text + "</robot>"
    }
}

//! The tree of the race: ten children a node, each moved off its parent and turned about Y.

pub const CHILDREN: u32 = 10;

#[derive(Clone, Copy)]
pub struct Tree {
    /// Below the root.
    pub levels: u32,
    pub turns: bool,
}

impl Tree {
    /// In degrees a second. Child `i` starts at `i` degrees, `i` tenths up and one unit out.
    pub fn speed(self, level: u32) -> u32 {
        if self.turns { 7 * (level + 1) } else { 0 }
    }

    pub fn scene_text(self) -> String {
        let turned = |level| if self.turns { format!("{} * t", self.speed(level)) } else { "0".to_owned() };
        let below = (1..=self.levels).rev().fold(String::new(), |children, level| {
            let ops = format!(r#"Translate(1, "i / 10", 0), RotateY("{} + i")"#, turned(level));
            format!("(repeat: {CHILDREN}, transform: [{ops}], children: [{children}])")
        });
        format!(r#"(nodes: [(transform: [RotateY("{}")], children: [{below}])])"#, turned(0))
    }
}

//! What a node of a robot keeps of the XML that it was read from, so that a cause can be put in its words.

use std::sync::Arc;

use crate::animation::Op;
use crate::source::{Element, Span};
use crate::transform::Axis;

#[derive(Debug)]
pub(crate) struct RobotElement {
    /// A URDF's joint or visual, or an MJCF's body or geom. The link at the top of a URDF has only itself.
    pub owner: Arc<Element>,
    /// What other elements call the node.
    pub name: String,
    pub dialect: Dialect,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(all(feature = "urdf", feature = "mjcf")), allow(dead_code))]
pub(crate) enum Dialect {
    Urdf,
    /// Each of the three Euler angles has its axis, and whether that turns with the frame.
    Mjcf {
        has_radians: bool,
        euler: [(Axis, bool); 3],
    },
}

impl RobotElement {
    pub fn has_radians(&self) -> bool {
        !matches!(self.dialect, Dialect::Mjcf { has_radians: false, .. })
    }

    pub fn can_be_placed(&self) -> bool {
        !["link", "worldbody"].contains(&self.owner.tag.as_str()) && self.owner.find("fromto").is_none()
    }

    /// The span of the element that gives the node its place and its turn.
    fn placing(&self) -> Option<Span> {
        match self.dialect {
            Dialect::Urdf => self.owner.child("origin").map(|origin| origin.span),
            Dialect::Mjcf { .. } => Some(self.owner.span),
        }
    }

    /// How many of the node's first ops come from that.
    pub fn count_placing(&self, ops: &[Op]) -> usize {
        ops.iter().take_while(|op| Some(op.span) == self.placing()).count()
    }
}

//! `EXT_mesh_gpu_instancing`: a node whose mesh stands at many places.

use gltf::json::Index;

use super::Importer;
use crate::animation::{Op, widened};
use crate::limits::MAX_NODES;
use crate::scene::Node;
use crate::source::Problem;
use crate::transform::Kind;

impl Importer<'_> {
    /// A child for each instance of a node, which take its mesh from it.
    pub(super) fn instances(&self, index: usize, node: &mut Node) -> Result<Vec<Node>, Problem> {
        let attributes = &self.json["nodes"][index]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
        let mut columns = Vec::new();
        for (name, kind, width) in
            [("TRANSLATION", Kind::Translate, 3), ("ROTATION", Kind::Quat, 4), ("SCALE", Kind::Scale, 3)]
        {
            let Some(accessor) = attributes[name].as_u64() else { continue };
            match self.numbers(Index::new(accessor as u32))? {
                (values, found) if found == width => columns.push((kind, width, values)),
                _ => return Err(self.error(format!("the {name} of its instances does not have {width} numbers each"))),
            }
        }
        let count = columns.iter().map(|(_, width, values)| values.len() / width).min();
        let Some(count) = count.filter(|_| node.mesh.is_some()) else { return Ok(Vec::new()) };
        if count > MAX_NODES {
            return Err(self.error("it has more instances than the limit of 10 million nodes"));
        }
        let (mesh, deformer) = (node.mesh.take(), node.deformer.take());
        let instance = |number: usize| {
            let op = |(kind, width, values): &(Kind, usize, Vec<f64>)| {
                Op::plain(*kind, values[number * width..][..*width].iter().map(|&value| widened(value as f32)))
                    .at(self.whole)
            };
            let placed = Node::new(&format!("instance#{number}")).transform(columns.iter().map(op));
            Node { mesh: mesh.clone(), deformer: deformer.clone(), span: self.whole, ..placed }
        };
        Ok((0..count).map(instance).collect())
    }
}

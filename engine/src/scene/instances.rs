//! The meshes of a pose, skinned and morphed, each with its matrix and its material.

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::Pose;
use super::compiled::Drawable;
use crate::geometry::{Bounds, Geometry};
use crate::raster::Instance;
use crate::transform::relative;

impl Pose<'_> {
    /// The tightest box around every visible vertex, if there is one.
    pub fn bounds(&self) -> Option<Bounds> {
        let around = |instance: Instance| {
            Bounds::around(instance.geometry.points().map(|point| instance.world_from_model.transform_point3(point)))
        };
        self.instances().into_par_iter().filter_map(around).reduce_with(Bounds::union)
    }

    /// One of the compiled scene's drawables as it is now, hidden or not. Its label is its node's rank.
    #[inline]
    pub(crate) fn instance(&self, index: usize) -> Instance<'_> {
        let attachments = &self.compiled.attachments;
        let drawable = &attachments.drawables[index];
        let (geometry, world_from_model) = match attachments.deformed.binary_search(&index) {
            Ok(deformed) => {
                let (geometry, world) = &self.deformed_meshes()[deformed];
                (geometry, world)
            }
            Err(_) => (&*drawable.geometry, self.world_at(drawable.rank)),
        };
        let surfaces = if drawable.surface.moves() { &self.moving_surfaces } else { &attachments.still_surfaces };
        Instance { geometry, world_from_model, surface: &surfaces[drawable.surface.index()], label: drawable.rank }
    }

    /// What is visible, in tree order.
    pub(crate) fn instances(&self) -> Vec<Instance<'_>> {
        let mut instances = Vec::with_capacity(self.compiled.attachments.drawables.len());
        let shown = self
            .compiled
            .attachments
            .drawables
            .iter()
            .enumerate()
            .filter(|(_, drawable)| !self.is_hidden(drawable.rank));
        instances.extend(shown.map(|(index, _)| self.instance(index)));
        instances
    }

    fn deformed_meshes(&self) -> &[(Geometry, DAffine3)] {
        self.deformed.get().unwrap_or_else(|| {
            // Made before the cell is locked: a thread that waits for its helpers may take up work that needs it.
            let attachments = &self.compiled.attachments;
            let all =
                attachments.deformed.par_iter().map(|&index| self.deform(&attachments.drawables[index])).collect();
            self.deformed.get_or_init(|| all)
        })
    }

    fn deform(&self, drawable: &Drawable) -> (Geometry, DAffine3) {
        let id = self.tree().nodes[drawable.rank as usize];
        if let Some(shape) = self.scene.entry(id).node.live_shape.as_ref().filter(|_| drawable.is_live) {
            // Only a pose that has failed has numbers that make no mesh.
            let nothing = |_| Geometry::new(Default::default()).expect("an empty mesh is well formed");
            return (shape.geometry(&self.context(id)).unwrap_or_else(nothing), self.world(id));
        }
        let deformer = &self.scene.entry(id).node.deformer;
        let rigging = &drawable.rigging;
        let (deformer, rigging) = deformer.as_ref().zip(rigging.as_ref()).expect("only these are listed as deformed");
        let mut weights = deformer.weights.clone();
        if let Some(channel) = &deformer.weight_channel {
            channel.sample(deformer.clip_time.raw(&self.context(id)), &mut weights);
        }
        let joints = self.scene.skins.get(&id).filter(|_| !rigging.influences.is_empty()).into_iter().flatten();
        let mut joints: Vec<_> =
            joints.zip(&deformer.joint_from_model).map(|(&joint, bind)| self.world(joint) * *bind).collect();
        // A skin ignores its own node's transform. It is drawn in a frame near its joints, mirrored if they are.
        let frame = joints.first().map_or(self.world(id), |first| DAffine3 {
            matrix3: DMat3::from_diagonal(DVec3::new(first.matrix3.determinant().signum(), 1.0, 1.0)),
            translation: first.translation,
        });
        joints.iter_mut().for_each(|joint| *joint = relative(joint, &frame).unwrap_or(*joint));
        (rigging.deform(&drawable.geometry, &weights, &joints), frame)
    }
}

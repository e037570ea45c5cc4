//! What a program needs to draw a pose by itself.

use glam::{DAffine3, DMat4};
use image::RgbaImage;

use super::RenderOptions;
use crate::geometry::{Bounds, Geometry};
use crate::raster::{Instance, Lens, Pattern, Surface, srgb_bytes};
use crate::scene::{NodeId, Pose};
use crate::source::Error;

/// The side of the picture that stands for a checker.
const CHECKER_SIDE: u32 = 1024;

/// One geometry to draw, with one matrix and one material.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MeshInstance<'a> {
    /// Already skinned and morphed.
    pub geometry: &'a Geometry,
    /// The node's world matrix, unless a skin has put the vertices in another frame. If it mirrors, so that its
    /// determinant is negative, the front faces are the clockwise ones.
    pub world_from_model: DAffine3,
    /// The material that it is drawn with, wherever that came from.
    pub surface: &'a Surface,
}

/// A camera's view and projection, as OpenGL has them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CameraMatrices {
    /// The view matrix, a rigid one. The eye looks along −Z.
    pub eye_from_world: DAffine3,
    /// The projection, with near at −1 and far at +1. Where the camera gives no near or far, they are chosen to hold
    /// the pose's meshes.
    pub clip_from_eye: DMat4,
}

impl Pose<'_> {
    /// What one node draws: an instance for each material of its mesh, and none while it is hidden.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn mesh_instances(&self, node: NodeId) -> impl Iterator<Item = MeshInstance<'_>> {
        self.mesh_instances_as_drawn(node).map(|Instance { geometry, world_from_model, surface, .. }| MeshInstance {
            geometry,
            world_from_model: *world_from_model,
            surface,
        })
    }

    pub(super) fn mesh_instances_as_drawn(&self, node: NodeId) -> impl Iterator<Item = Instance<'_>> {
        let rank = self.tree().rank(node);
        let drawables =
            if self.is_hidden(rank) { 0..0 } else { self.compiled.attachments.drawables_in(rank..rank + 1) };
        drawables.map(|index| self.instance(index))
    }

    /// The matrices of the view that a [`Renderer`](crate::Renderer) would draw with these options.
    ///
    /// # Errors
    /// If the options' camera or size is unfit.
    pub fn camera_matrices(&self, options: &RenderOptions) -> Result<CameraMatrices, Error> {
        let chosen = self.choose_view(options)?;
        let lens = chosen.view.lens;
        let eye_from_world = chosen.view.world_from_eye.inverse();
        let boxes = self
            .instances()
            .into_iter()
            .map(|instance| instance.geometry.bounds.transformed(&(eye_from_world * *instance.world_from_model)));
        let (nearest, farthest) =
            boxes.reduce(Bounds::union).map_or((1.0, 1.0), |bounds| (-bounds.max.z, -bounds.min.z));
        let [has_near, has_far] = chosen.stated;
        let far = if has_far { lens.far } else { 2.0 * farthest.max(lens.near).max(f64::MIN_POSITIVE.sqrt()) };
        // A perspective depth buffer loses its precision as near approaches 0.
        let near = if has_near || !lens.perspective { lens.near } else { (nearest / 2.0).clamp(far * 1e-5, far / 2.0) };
        Ok(CameraMatrices { eye_from_world, clip_from_eye: Lens { near, far, ..lens }.clip_from_eye() })
    }
}

impl Surface {
    /// Decodes the sRGB picture that multiplies its colour, if it has one. A checker is drawn into one.
    pub fn texture(&self) -> Option<RgbaImage> {
        match self.maps.color.as_ref()? {
            Pattern::Image(texture) => {
                let mut reader =
                    image::ImageReader::new(std::io::Cursor::new(&texture.image.encoded)).with_guessed_format().ok()?;
                // Loading has held it to our own limits.
                reader.no_limits();
                Some(reader.decode().ok()?.into_rgba8())
            }
            Pattern::Checker { colors, count } => {
                let texels = colors.map(srgb_bytes);
                let square = |texel: u32| ((texel as f32 + 0.5) * count / CHECKER_SIDE as f32) as usize % 2;
                Some(RgbaImage::from_fn(CHECKER_SIDE, CHECKER_SIDE, |x, y| texels[square(x) ^ square(y)].into()))
            }
        }
    }
}

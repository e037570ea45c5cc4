//! From a pose to a picture: the view, the default lights, overlays and passes.

mod blank;
pub mod calibration;
mod external;
mod frame;
mod framing;
mod labels;
mod overlay;
mod paths;
pub mod preview;
mod spacing;

use std::borrow::Cow;
use std::ops::Range;
use std::time::Instant;

use glam::DVec3;

pub use external::{CameraMatrices, MeshInstance};
pub use frame::{Frame, Stats, node_indices, png_of};
pub(crate) use frame::{encode_png, id_color};
pub use framing::Viewpoint;
use framing::{ChosenView, default_lights, upright};
use labels::Labels;
pub use labels::unwritable_in_names;

use crate::animation::{Number, Scope};
use crate::raster::{
    Counts, DrawList, Instance, Look, NO_LABEL, PaintedMask, Rasterizer, Samples, Surroundings, Targets, paint_masks,
};
use crate::scene::{NodeId, Pose, Scene};
use crate::simd;
use crate::source::Error;
use overlay::Overlays;

/// What a [`Frame`] shows. All but `Color` take one sample, at each pixel's centre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pass {
    /// The lit picture.
    #[default]
    Color,
    /// Grey from white at the nearest point to dark at the farthest. See also [`Frame::distances`].
    Depth,
    /// The world normal, as `(n + 1) / 2`.
    Normal,
    /// A colour for each node: see [`Pose::id_legend`] and [`Frame::node_at`].
    Id,
}

/// How to draw. What is `None` comes from the scene.
///
/// ```
/// let mut options = kinetree::RenderOptions::default();
/// options.size = Some((640, 360));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Width and height in pixels.
    pub size: Option<(u32, u32)>,
    /// 1, 4 or 16 a pixel.
    pub samples: Option<u32>,
    /// A node that has a camera.
    pub camera: Option<NodeId>,
    /// Where to look from instead, keeping the camera's lens.
    pub viewpoint: Option<Viewpoint>,
    /// Whether the pixels show colour, depth, normals or nodes.
    pub pass: Pass,
    /// With [`Pass::Color`], also fills [`Frame::distances`] and [`Frame::node_at`] from the same draw.
    ///
    /// A pixel belongs to whichever covers most of its samples, a node or the background, and takes its distance from
    /// that node alone. So the two agree with each other at every edge, and with the colour.
    pub depth_and_ids: bool,
    /// Overlays each node's frame: X red, Y green, Z blue.
    pub axes: bool,
    /// Overlays the names of the nodes that have one of their own, and no label.
    pub labels: bool,
    /// Overlays a bone from each node to its parent.
    pub skeleton: bool,
    /// Overlays the paths that these nodes travel.
    pub traces: Vec<NodeId>,
    /// The seconds that traces cover.
    pub trace_duration: Option<f64>,
    /// Tints and outlines a node and all below it.
    pub highlight: Option<NodeId>,
    /// Overlays these frames, each given as its matrix to the world, larger than `axes` does.
    pub markers: Vec<glam::DAffine3>,
}

/// Draws poses, reusing its memory from frame to frame.
///
/// One frame's tiles are shared among the threads of the current [rayon](https://docs.rs/rayon) pool.
/// No thread count or processor changes a byte of the result.
pub struct Renderer {
    options: RenderOptions,
    rasterizer: Rasterizer,
    overlays: Overlays,
    labels: Labels,
    extras: preview::Extras,
    frame: Frame,
}

impl Renderer {
    /// A renderer that draws with these options.
    pub fn new(options: RenderOptions) -> Self {
        Self {
            options,
            rasterizer: Rasterizer::new(simd::level()),
            overlays: Overlays::default(),
            labels: Labels::default(),
            extras: preview::Extras::default(),
            frame: Frame::empty(),
        }
    }

    /// The options, to change between frames.
    pub fn options_mut(&mut self) -> &mut RenderOptions {
        &mut self.options
    }

    /// Draws a pose. The frame is overwritten by the next call; clone it to keep it.
    ///
    /// # Errors
    /// If an option is out of range or names a node that is not fit for it, or if the default camera
    /// or a trace needs a time at which the scene cannot be posed.
    pub fn render(&mut self, pose: &Pose) -> Result<&Frame, Error> {
        self.render_with_ghost(pose, pose, &[])
    }

    /// As [`render`](Self::render), and in [`Pass::Color`] with some nodes of another pose, see-through and of one colour.
    ///
    /// # Errors
    /// Also if one of `nodes` is not in the scene of `ghost`.
    pub fn render_with_ghost(&mut self, pose: &Pose, ghost: &Pose, nodes: &[NodeId]) -> Result<&Frame, Error> {
        ghost.check()?;
        if nodes.iter().any(|&node| ghost.scene.node(node).is_none()) {
            return Err(Error::plain("a node of the ghost is not in its scene"));
        }
        let started = Instant::now();
        let options = &self.options;
        let samples = match options.samples {
            Some(count) => {
                Samples::new(count).ok_or_else(|| Error::plain(format!("samples must be 1, 4 or 16, not {count}")))?
            }
            None => pose.scene.settings.samples,
        };
        if options.traces.iter().chain(&options.highlight).any(|&node| pose.scene.node(node).is_none()) {
            return Err(Error::plain("a node to trace or highlight is not in the scene"));
        }
        let views = pose.choose_views(options)?;
        let size = [views.iter().map(|chosen| chosen.view.size[0]).sum(), views[0].view.size[1]];
        let displaced = self.extras.ghosts(pose);
        let mut instances = pose.instances();
        self.extras.hide(pose, &mut instances);
        let own = instances.len();
        let triangles = instances.iter().map(|instance| instance.geometry.topology.triangles.len() as u64).sum();
        if options.pass == Pass::Color {
            self.overlays.paths.update(pose, options)?;
            instances.extend(overlay::ghosts(ghost, nodes));
            instances.extend(
                displaced.iter().map(|(mesh, world)| overlay::as_ghost(Instance { world_from_model: world, ..*mesh })),
            );
        }
        self.frame.begin(size, options, pose);
        let mut counts = Counts { binning: started.elapsed(), ..Counts::default() };
        let mut left = 0;
        for chosen in &views {
            let columns = left..left + chosen.view.size[0] as usize;
            left = columns.end;
            counts += self.draw_view(pose, chosen, &instances, own, samples, columns);
        }
        self.frame.finish();
        if self.options.pass == Pass::Color {
            let captions = self.labels.caption_masks(pose, size);
            counts.anything_seen |= !captions.is_empty();
            self.paint(&captions, 0..left);
        }
        self.frame.stats = Stats::new(own as u64, triangles, &counts);
        self.frame.blank_reason =
            (!counts.anything_seen).then(|| blank::reason(pose, &instances[..own], &views[0].view));
        Ok(&self.frame)
    }

    /// Draws one camera's picture into some columns of the frame. The first `own` of the meshes are the scene's.
    fn draw_view(
        &mut self,
        pose: &Pose,
        chosen: &ChosenView,
        meshes: &[Instance],
        own: usize,
        samples: Samples,
        columns: Range<usize>,
    ) -> Counts {
        let Self { options, rasterizer, overlays, labels, extras, frame } = self;
        let view = chosen.view;
        let settings = &pose.scene.settings;
        let is_color = options.pass == Pass::Color;
        let mut instances = Cow::Borrowed(meshes);
        let mut probes = Vec::new();
        if is_color {
            overlays.update(pose, options, chosen, extras.grid_lines(pose, &view));
            if overlays.instances().next().is_some() {
                instances.to_mut().splice(own..own, overlays.instances());
            }
            probes = labels.collect(pose, options, &view);
        }
        let is_unlit = pose.compiled.attachments.lights.is_empty() && settings.lighting.environment.is_none();
        let fallback_lights = is_unlit.then(|| default_lights(settings.up));
        let list = DrawList {
            view,
            instances: &instances,
            lights: fallback_lights.as_ref().unwrap_or(&pose.lights),
            ambient: pose.ambient,
            look: pose.look(),
            background: pose.background,
            samples,
            filter: settings.filter,
        };
        let beside = [columns.start, frame.width() as usize - columns.end];
        let mut counts = rasterizer.draw(&list, Targets { beside, probes: &mut probes, ..frame.targets() });
        if !is_color {
            return counts;
        }
        if let Some(node) = options.highlight {
            let mut ranks = vec![NO_LABEL; frame.pixels.len()];
            let targets = Targets { labels: Some(&mut ranks), beside, ..Targets::default() };
            rasterizer.draw(&DrawList { instances: &instances[..own], ..list }, targets);
            overlay::highlight(frame, &ranks, pose.tree().subtree(node));
        }
        if columns.start > 0 {
            frame.draw_divider(columns.start);
        }
        let masks = labels.masks(pose, &view, &instances, &probes);
        counts.anything_seen |= !masks.is_empty();
        self.paint(&masks, columns);
        counts
    }

    fn paint(&mut self, masks: &[PaintedMask], columns: Range<usize>) {
        let width = self.frame.width() as usize;
        if !masks.is_empty() {
            paint_masks(simd::level(), masks, &mut self.frame.pixels, width, columns);
        }
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Renderer").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Scene {
    /// One picture with the scene's own settings. For several, keep a [`Renderer`].
    ///
    /// # Errors
    /// If the scene cannot be posed at that time.
    pub fn render(&self, time: f64) -> Result<Frame, Error> {
        self.pose(time)?.render(RenderOptions::default())
    }
}

impl Pose<'_> {
    fn look(&self) -> Look<'_> {
        let settings = &self.scene.settings;
        let lighting = &settings.lighting;
        let context = self.context_in(Scope::default());
        let factor = |number: &Number| number.raw(&context).clamp(0.0, 1e30) as f32;
        let color = lighting.color().value(&context).unwrap_or_default();
        let surroundings = lighting.environment.as_ref().map(|source| Surroundings {
            environment: source.environment(),
            map_from_world: upright(settings.up).transpose(),
            power: [0, 1, 2].map(|channel| color[channel] * factor(&lighting.intensity)),
            is_background: lighting.shows_environment,
        });
        Look {
            surroundings,
            occlusion: lighting.occlusion,
            exposure: factor(&lighting.exposure),
            tone_map: lighting.tone_map,
        }
    }

    pub(crate) fn render(&self, options: RenderOptions) -> Result<Frame, Error> {
        let mut renderer = Renderer::new(options);
        renderer.render(self)?;
        Ok(renderer.frame)
    }

    /// The colour that [`Pass::Id`] gives each node that has a mesh. Black is no node.
    pub fn id_legend(&self) -> Vec<(NodeId, [u8; 3])> {
        let mut ranks: Vec<u32> = self.compiled.attachments.drawables.iter().map(|drawable| drawable.rank).collect();
        ranks.dedup();
        ranks.into_iter().map(|rank| (self.tree().nodes[rank as usize], id_color(rank))).collect()
    }

    /// Where the camera is and what it looks at: a place to start orbiting from.
    ///
    /// # Errors
    /// As for [`Renderer::render`].
    pub fn viewpoint(&self, options: &RenderOptions) -> Result<Viewpoint, Error> {
        const PROBE_HEIGHT: u32 = 48;
        let ChosenView { view, camera, .. } = self.choose_view(options)?;
        let width = (u64::from(PROBE_HEIGHT * view.size[0]) / u64::from(view.size[1])).clamp(1, 512) as u32;
        let probe = RenderOptions { size: Some((width, PROBE_HEIGHT)), pass: Pass::Depth, camera, ..options.clone() };
        let frame = self.render(probe)?;

        let mut seen: Vec<f32> =
            frame.distances().into_iter().flatten().copied().filter(|d| d.is_finite() && *d > 0.0).collect();
        seen.sort_by(f32::total_cmp);
        let focus = seen.get(seen.len() / 2).map_or(1.0, |&distance| f64::from(distance));
        let eye = view.world_from_eye.translation;
        let target = view.world_from_eye.transform_point3(DVec3::NEG_Z * focus);
        let lens = view.lens;
        let height = (lens.top - lens.bottom) * if lens.perspective { focus } else { 1.0 };
        Ok(Viewpoint {
            is_perspective: lens.perspective,
            height,
            ..Viewpoint::new(eye, target, self.scene.settings.up.direction())
        })
    }
}

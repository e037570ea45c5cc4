//! The text of a picture: labels at nodes, the letters of axes, and captions.

use std::sync::Arc;

use glam::{DVec3, Vec2};

use super::RenderOptions;
use super::overlay::{AXIS_LENGTH, sized_for_view};
use super::spacing::{TextBox, shifts};
use crate::animation::{Context, Scope};
use crate::raster::{CoverageMask, Instance, PaintedMask, Probe, View, srgb_bytes};
use crate::scene::{Label, NodeId, Offset, Pose, Scene};
use crate::text::{Paragraph, Setting, Typesetter};
use crate::transform::inverse;

/// These are in pixels at 720 rows.
const LABEL_SIZE: f32 = 24.0;
const CAPTION_SIZE: f32 = 28.0;
const NAME_SIZE: f32 = 17.0;
const LETTER_SIZE: f32 = 15.0;
const MARGIN: f32 = 20.0;

/// Letters on more axes than this would only hide them.
const MAX_LETTERED_NODES: usize = 300;

const WHITE: [u8; 4] = [255; 4];
const LETTERS: [(&str, [u8; 4]); 3] =
    [("x", [255, 96, 96, 255]), ("y", [90, 230, 90, 255]), ("z", [120, 160, 255, 255])];

/// A label with its values, in the pixels of one picture.
struct Text {
    paragraph: Paragraph,
    size: f32,
    color: [u8; 4],
    offset: Vec2,
}

/// Text at a point of the world.
struct Pinned {
    text: Text,
    pixel: Vec2,
    /// The rank of its node, its point and its distance, if a solid may hide it.
    depth_test: Option<(u32, DVec3, f64)>,
    steps_aside: bool,
}

#[derive(Default)]
pub(super) struct Labels {
    typesetter: Typesetter,
    pinned: Vec<Pinned>,
    /// The picture's rows over 720.
    scale: f32,
}

impl Labels {
    fn plain(&mut self, text: &str, size: f32, color: [u8; 4]) -> Text {
        Text { paragraph: self.typesetter.shape(text), size: size * self.scale, color, offset: Vec2::ZERO }
    }

    fn resolve(&mut self, label: &Label, context: &Context, usual_size: f32, usual_color: [u8; 4]) -> Text {
        let size = label.size.as_ref().map_or(usual_size, |size| size.raw(context).clamp(0.0, 360.0) as f32);
        let color = label.color.as_ref().and_then(|color| color.value(context).ok()).map_or(usual_color, srgb_bytes);
        let mut text = self.plain(&label.text_in(context), size, color);
        if let Some(Offset::OnScreen(offset)) = &label.offset {
            let [right, up] = offset.each_ref().map(|part| part.raw(context).clamp(-1e5, 1e5) as f32);
            text.offset = Vec2::new(right, -up) * self.scale;
        }
        text
    }

    /// Finds the labels that are in a view. Gives a probe for each one that a solid may hide.
    pub fn collect(&mut self, pose: &Pose, options: &RenderOptions, view: &View) -> Vec<Probe> {
        let scene = pose.scene;
        let tree = pose.tree();
        self.typesetter.use_fonts(&scene.settings.fonts);
        self.scale = view.size[1] as f32 / 720.0;
        self.pinned.clear();
        let picture = Vec2::from(view.size.map(|side| side as f32));
        let in_view = |point: DVec3| {
            let (pixel, distance) = view.project(point)?;
            let pixel = pixel.as_vec2();
            (pixel.cmpge(Vec2::ZERO) & pixel.cmplt(picture)).all().then_some((pixel, distance))
        };
        let label_of = |rank: u32| scene.entry(tree.nodes[rank as usize]).node.annotations.as_ref()?.label.as_ref();
        let shown = |count: usize| (0..count as u32).filter(|&rank| !pose.is_hidden(rank));

        for rank in shown(if options.axes && tree.nodes.len() <= MAX_LETTERED_NODES { tree.nodes.len() } else { 0 }) {
            let Some(axes) = sized_for_view(pose.world_at(rank), 1.3 * AXIS_LENGTH, view) else { continue };
            for (axis, (letter, color)) in DVec3::AXES.into_iter().zip(LETTERS) {
                let Some((pixel, _)) = in_view(axes.transform_point3(axis)) else { continue };
                let text = self.plain(letter, LETTER_SIZE, color);
                self.pinned.push(Pinned { text, pixel, depth_test: None, steps_aside: false });
            }
        }
        for &node in &pose.compiled.attachments.annotated {
            let rank = tree.rank(node);
            let Some(label) = label_of(rank).filter(|_| !pose.is_hidden(rank)) else { continue };
            let context = pose.context(node);
            let point = pose.label_point(node, label);
            let Some((pixel, distance)) = in_view(point) else { continue };
            let text = self.resolve(label, &context, LABEL_SIZE, ink_on(pose));
            let depth_test = (!label.on_top).then_some((rank, point, distance));
            self.pinned.push(Pinned { text, pixel, depth_test, steps_aside: true });
        }
        for rank in shown(if options.labels { tree.nodes.len() } else { 0 }).filter(|&rank| label_of(rank).is_none()) {
            let name = scene.entry(tree.nodes[rank as usize]).name();
            let Some((pixel, _)) = in_view(pose.world_at(rank).translation).filter(|_| !name.contains('#')) else {
                continue;
            };
            let mut text = self.plain(&name, NAME_SIZE, ink_on(pose));
            text.offset.x = (text.paragraph.size().x / 2.0 + 0.5) * text.size;
            self.pinned.push(Pinned { text, pixel, depth_test: None, steps_aside: true });
        }
        let tested = self.pinned.iter().filter(|pinned| pinned.depth_test.is_some());
        tested.map(|pinned| Probe { pixel: pinned.pixel.to_array().map(|part| part as usize), seen: None }).collect()
    }

    /// The masks of the labels that were collected, now that their probes have been read.
    pub fn masks(&mut self, pose: &Pose, view: &View, instances: &[Instance], probes: &[Probe]) -> Vec<PaintedMask> {
        let picture = Vec2::from(view.size.map(|side| side as f32));
        let boxed = |Pinned { text, pixel, .. }: &Pinned| {
            let half = text.paragraph.size() * (text.size / 2.0);
            TextBox { centre: (*pixel + text.offset).min(picture - half).max(half), half, em: text.size.max(1e-3) }
        };
        // Hidden ones keep their room, so that no other jumps when they come and go.
        let moving: Vec<TextBox> = self.pinned.iter().filter(|pinned| pinned.steps_aside).map(boxed).collect();
        let mut shifts = shifts(&moving).into_iter();
        let mut probes = probes.iter();
        let mut leaders = Vec::new();
        let mut masks = Vec::new();
        for pinned @ Pinned { text, .. } in &self.pinned {
            let shift = pinned.steps_aside.then(|| shifts.next()).flatten().unwrap_or(0.0);
            let test = pinned.depth_test.and_then(|test| Some((test, probes.next()?.seen?)));
            if test.is_some_and(|(test, (index, depth))| hides(pose, view, &instances[index], depth, test)) {
                continue;
            }
            let TextBox { centre, half, .. } = boxed(pinned);
            let centre = (centre + Vec2::Y * shift).min(picture - half).max(half);
            let nearest = pinned.pixel.clamp(centre - half, centre + half);
            let opacity = (shift.abs() / text.size - 0.7).clamp(0.0, 0.8);
            leaders.extend(
                (opacity > 0.0).then(|| leader(pinned.pixel, nearest, opacity, self.scale.max(1.0), text.color)),
            );
            let setting = Setting { top_left: centre - half, size: text.size, color: text.color, is_centred: true };
            self.typesetter.set(&text.paragraph, setting, picture, &mut masks);
        }
        leaders.append(&mut masks);
        leaders
    }

    /// The scene's captions, one under another from the top left of the whole picture.
    pub fn caption_masks(&mut self, pose: &Pose, size: [u32; 2]) -> Vec<PaintedMask> {
        let picture = Vec2::from(size.map(|side| side as f32));
        let mut corner = Vec2::new(MARGIN + 4.0, MARGIN) * self.scale;
        let mut masks = Vec::new();
        for caption in &pose.scene.settings.captions {
            let text = self.resolve(caption, &pose.context_in(Scope::default()), CAPTION_SIZE, ink_on(pose));
            let setting =
                Setting { top_left: corner + text.offset, size: text.size, color: text.color, is_centred: false };
            self.typesetter.set(&text.paragraph, setting, picture, &mut masks);
            corner.y += text.paragraph.size().y * text.size;
        }
        masks
    }
}

impl Pose<'_> {
    fn label_point(&self, node: NodeId, label: &Label) -> DVec3 {
        let in_frame = match &label.offset {
            Some(Offset::InFrame(point)) => point.each_ref().map(|part| part.raw(&self.context(node))).into(),
            _ => DVec3::ZERO,
        };
        self.world(node).transform_point3(in_frame)
    }

    /// Where the visible labels stand, and the trails start.
    pub(super) fn annotated_points(&self) -> impl Iterator<Item = DVec3> {
        let shown = self.compiled.attachments.annotated.iter().filter(|&&node| !self.is_hidden(self.tree().rank(node)));
        let points = |&node: &NodeId| {
            let own = self.scene.entry(node).node.annotations.as_deref();
            let label = own.and_then(|own| own.label.as_ref()).map(|label| self.label_point(node, label));
            [label, own.and_then(|own| own.trail.as_ref()).map(|_| self.world(node).translation)]
        };
        shown.flat_map(points).flatten().filter(|point| point.is_finite())
    }
}

/// The colour of text that has none: white, or on a light background, nearly black.
fn ink_on(pose: &Pose) -> [u8; 4] {
    let [red, green, blue, alpha] = pose.background;
    if (0.2 * red + 0.7 * green + 0.1 * blue) * alpha > 0.5 { [0x1c, 0x1e, 0x24, 255] } else { WHITE }
}

/// Whether a solid that is seen at a label's point hides it. Its own subtree does not, nor a solid that it is inside.
fn hides(pose: &Pose, view: &View, solid: &Instance, depth: f32, (rank, point, distance): (u32, DVec3, f64)) -> bool {
    /// In pixels: a label may lie on a surface.
    const TOLERANCE: f64 = 6.0;
    let pixel = view.pixel_height() * if view.lens.perspective { distance } else { 1.0 };
    let bounds = solid.geometry.bounds;
    let in_model = inverse(solid.world_from_model).map(|model_from_world| model_from_world.transform_point3(point));
    let is_inside = in_model.is_some_and(|point| point.cmpge(bounds.min).all() && point.cmple(bounds.max).all());
    let is_in_front = f64::from(view.lens.distance_at(depth)) < distance - TOLERANCE * pixel;
    is_in_front && !is_inside && !pose.tree().subtree_at(rank).contains(&solid.label)
}

/// A line from a label's point to where it has stepped.
fn leader(from: Vec2, to: Vec2, opacity: f32, width: f32, color: [u8; 4]) -> PaintedMask {
    let corner = (from.min(to) - width).floor();
    let size = (from.max(to) + width - corner).ceil().to_array().map(|side| side as usize);
    let coverage = |x: usize, y: usize| {
        let from_start = corner + Vec2::new(x as f32, y as f32) + 0.5 - from;
        let share = (from_start.dot(to - from) / (to - from).length_squared().max(1e-6)).clamp(0.0, 1.0);
        (width / 2.0 + 0.5 - from_start.distance((to - from) * share)).clamp(0.0, 1.0) * opacity
    };
    PaintedMask {
        mask: Arc::new(CoverageMask::new([0; 2], size, coverage)),
        at: corner.to_array().map(|part| part as i32),
        color,
    }
}

/// The letters of the nodes' names that no font has, as a message lists them.
pub fn unwritable_in_names(scene: &Scene) -> Option<String> {
    scene.settings.fonts.missing(&scene.walk(None).map(|(node, _)| scene.entry(node).name()).collect::<String>())
}

//! Writes a scene and its animation as binary glTF.

mod document;
mod mesh;
mod motion;

use glam::DAffine3;
use serde_json::json;

use crate::raster::Emitter;
use crate::scene::{NodeId, Pose, Scene};
use crate::source::{Diagnostic, Error, Problem, Problems, Span};
use crate::transform::{largest_difference, relative};
use document::Document;
use motion::{Factors, Samples};

/// Sampling holds this many matrices at most, about 2 GB.
const MAX_SAMPLES: u64 = 20_000_000;

/// A scene as a `.glb` file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Export {
    /// The file's contents.
    pub bytes: Vec<u8>,
    /// What glTF cannot hold, and what was written instead.
    pub warnings: Vec<Diagnostic>,
}

impl Scene {
    /// The hierarchy, meshes, materials, cameras and lights as glTF, with the animation sampled at the frame rate.
    ///
    /// # Errors
    /// If a frame cannot be posed, or the file would be too large.
    pub fn export_glb(&self) -> Result<Export, Error> {
        let pose = self.pose(0.0)?;
        let samples = Samples::take(&pose)?;
        let mut exporter = Exporter {
            document: Document::new(samples.times.clone()),
            meshes: mesh::Meshes::default(),
            problems: Problems::default(),
            gltf_nodes: Vec::new(),
            pose: &pose,
            samples,
        };
        if pose.compiled.attachments.animated_materials.iter().any(|animated| animated.uses > 0) {
            exporter.warn("materials that change with time are written as they are at t = 0");
        }
        if self.settings.cuts.is_some() {
            exporter.warn("glTF has no cuts: every camera is written, but not when each is used");
        }
        exporter.add_nodes();
        exporter.add_meshes();
        exporter.add_cameras();
        exporter.add_lights();
        Ok(Export { bytes: exporter.document.into_glb()?, warnings: exporter.problems.finish(&self.sources)? })
    }
}

struct Exporter<'a> {
    pose: &'a Pose<'a>,
    samples: Samples,
    document: Document,
    meshes: mesh::Meshes,
    problems: Problems,
    /// The glTF node that has each node's world matrix, by rank.
    gltf_nodes: Vec<usize>,
}

impl Exporter<'_> {
    fn warn(&mut self, message: &str) {
        self.problems.add(Problem::warning(Span::NOWHERE, message));
    }

    fn name(&self, node: NodeId, suffix: &str) -> String {
        self.pose.scene.entry(node).name().into_owned() + suffix
    }

    /// Adds a node with these local matrices, one for each time or one for all. A node cannot shear,
    /// so one that does becomes two: translation, rotation and scale, and under that a second rotation.
    fn add_moving(&mut self, name: &str, mut parent: Option<usize>, locals: &[DAffine3]) -> usize {
        let Factors { translation, rotation, scale, second_rotation } = Factors::of(locals);
        let outer_name = if second_rotation.is_some() { format!("{name} (shear)") } else { name.to_owned() };
        let mut node = self.document.add_node(&outer_name, parent);
        self.document.drive(node, "translation", &translation, "LINEAR");
        self.document.drive(node, "rotation", &rotation, "LINEAR");
        self.document.drive(node, "scale", &scale, "LINEAR");
        if let Some(rotation) = second_rotation {
            parent = Some(node);
            node = self.document.add_node(name, parent);
            self.document.drive(node, "rotation", &rotation, "LINEAR");
        }
        node
    }

    fn add_nodes(&mut self) {
        let pose = self.pose;
        for &node in &pose.tree().nodes {
            let entry = pose.scene.entry(node);
            let above = entry.parent.map(|above| self.gltf_nodes[pose.tree().rank(above) as usize]);
            let (parent, locals) = match self.samples.linked.remove(&node) {
                // It keeps its path, unless the frame above it is ever flat.
                Some(worlds) => match worlds.iter().map(|[own, above]| relative(own, above)).collect() {
                    Some(locals) => (above, locals),
                    None => (None, worlds.iter().map(|[own, _]| *own).collect()),
                },
                None => (
                    above.filter(|_| entry.node.inherit),
                    self.samples.locals.remove(&node).unwrap_or_else(|| vec![pose.local(node)]),
                ),
            };
            let index = self.add_moving(&self.name(node, ""), parent, &locals);
            self.gltf_nodes.push(index);
        }
    }

    fn add_meshes(&mut self) {
        let pose = self.pose;
        let mut next = 0;
        let by_node = pose.compiled.attachments.drawables.chunk_by(|a, b| a.rank == b.rank).map(|parts| {
            next += parts.len();
            (parts[0].rank, next - parts.len()..next)
        });
        for (rank, parts) in by_node {
            let node = pose.tree().nodes[rank as usize];
            let shown = self.samples.shown(rank);
            if !shown.contains(&true) {
                continue;
            }
            let instances: Vec<_> = parts.clone().map(|part| pose.instance(part)).collect();
            let mut holder = self.gltf_nodes[rank as usize];
            if parts.into_iter().any(|part| pose.compiled.attachments.deformed.binary_search(&part).is_ok()) {
                self.warn("skinned and morphed meshes are written in their shape at t = 0");
                let offset = relative(instances[0].world_from_model, &pose.world(node)).unwrap_or_default();
                holder = self.add_moving(&self.name(node, " (mesh)"), Some(holder), &[offset]);
            }
            if shown.contains(&false) {
                // glTF has no visibility, but a scale of zero does as well.
                holder = self.document.add_node(&self.name(node, " (visible)"), Some(holder));
                let scales: Vec<_> = shown.iter().map(|&shown| [f64::from(shown); 3]).collect();
                self.document.drive(holder, "scale", &scales, "STEP");
            }
            let label = pose.scene.entry(node).node.mesh.as_ref().map_or("", |mesh| &mesh.label);
            if let Some(mesh) = self.meshes.add(&mut self.document, label, &instances) {
                self.document.node(holder)["mesh"] = mesh.into();
            }
        }
    }

    fn add_cameras(&mut self) {
        let pose = self.pose;
        let size = self.pose.scene.settings.size.map(f64::from);
        for (index, &(node, _)) in pose.compiled.attachments.cameras.iter().enumerate() {
            let lens = pose.cameras[index].lens(size[0] / size[1]);
            let (half_width, half_height) = ((lens.right - lens.left) / 2.0, (lens.top - lens.bottom) / 2.0);
            if lens.left != -lens.right || lens.bottom != -lens.top || lens.near < 0.0 {
                self.warn("an off-axis camera, or one that sees behind itself, is written as a plain one");
            }
            let camera = if lens.perspective {
                let near = if lens.near > 0.0 { lens.near } else { (lens.far / 2.0).min(0.01) };
                let mut perspective = json!({"yfov": 2.0 * libm::atan(half_height), "aspectRatio": half_width / half_height, "znear": near});
                if lens.far.is_finite() {
                    perspective["zfar"] = lens.far.into();
                }
                json!({"type": "perspective", "perspective": perspective})
            } else {
                let near = lens.near.max(0.0);
                let far = if lens.far.is_finite() { lens.far.max(near + 1e-3) } else { near + 1e4 * half_height };
                json!({"type": "orthographic", "orthographic": {"xmag": half_width, "ymag": half_height, "znear": near, "zfar": far}})
            };
            // A view that is aimed or straightened is not its node's frame, and gets a node of its own.
            let views = std::mem::take(&mut self.samples.views[index]);
            let is_own_frame = views
                .iter()
                .all(|(view, world)| largest_difference(&view.to_cols_array(), &world.to_cols_array()) < 1e-9);
            let holder = match is_own_frame {
                true => self.gltf_nodes[pose.tree().rank(node) as usize],
                false => self.add_moving(
                    &self.name(node, " (view)"),
                    None,
                    &views.iter().map(|pair| pair.0).collect::<Vec<_>>(),
                ),
            };
            self.document.node(holder)["camera"] = self.document.push("cameras", camera).into();
        }
    }

    fn add_lights(&mut self) {
        let pose = self.pose;
        let compiled = &self.pose.compiled;
        for (&node, resolved) in compiled
            .attachments
            .lights
            .iter()
            .filter(|&&node| !pose.is_hidden(compiled.tree.rank(node)))
            .zip(&pose.lights)
        {
            let intensity = resolved.power.into_iter().fold(0.0, f32::max);
            let color = resolved.power.map(|part| if intensity > 0.0 { part / intensity } else { 1.0 });
            let mut light = json!({"type": "directional", "color": color, "intensity": intensity});
            if let Emitter::Point { decay, cone } = resolved.emitter {
                if decay != 2.0 {
                    self.warn("point and spot lights always fall off as the square of distance in glTF, whatever their `decay`");
                }
                light["type"] = if cone.is_some() { "spot" } else { "point" }.into();
                if let Some([outer, inner]) = cone.map(|cone| cone.map(|cosine| libm::acos(cosine.into()))) {
                    let outer = outer.clamp(1e-3, std::f64::consts::FRAC_PI_2 - 1e-6);
                    light["spot"] = json!({"innerConeAngle": inner.min(outer * 0.999), "outerConeAngle": outer});
                }
            }
            let index = self.document.push("lights", light);
            self.document.node(self.gltf_nodes[compiled.tree.rank(node) as usize])["extensions"] =
                self.document.extension("KHR_lights_punctual", json!({"light": index}));
        }
    }
}

//! Writes a scene and its animation as binary glTF.

mod document;
mod factors;
mod losses;
mod material;
mod mesh;
mod samples;

use glam::{DAffine3, DVec3};
use serde_json::json;

use crate::raster::Emitter;
use crate::scene::{NodeId, Pose, Scene};
use crate::source::{Diagnostic, Error, Problem, Problems, Span};
use crate::transform::{Axis, Y_UP_FROM_Z_UP, largest_difference, relative};
use document::Document;
use factors::Factors;
use losses::Losses;
use samples::{Keys, Samples, Track};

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
    /// The hierarchy, meshes, materials, cameras and lights as glTF, with Y up. The animation has a key at every
    /// frame, and more at steps and in fast spins.
    ///
    /// # Errors
    /// If a frame cannot be posed, or the file would be too large.
    pub fn export_glb(&self) -> Result<Export, Error> {
        let pose = self.pose(0.0)?;
        let mut losses = Losses::new(&pose);
        let mut is_own_frame = vec![true; pose.cameras.len()];
        let samples = Samples::take(&pose, |pose| {
            losses.look_at(pose);
            for (index, &(node, _)) in pose.compiled.attachments.cameras.iter().enumerate() {
                is_own_frame[index] &=
                    largest_difference(&pose.camera_frame(index).to_cols_array(), &pose.world(node).to_cols_array())
                        < 1e-9;
            }
        })?;
        let mut exporter = Exporter {
            document: Document::default(),
            meshes: mesh::Meshes::default(),
            problems: Problems::default(),
            gltf_nodes: Vec::new(),
            pose: &pose,
            samples,
        };
        losses.warnings().into_iter().for_each(|warning| exporter.problems.add(warning));
        if exporter.samples.is_coarse {
            exporter.warn(
                "there are too many steps and fast spins to give keys to them all, so the later ones are smoothed over",
            );
        }
        exporter.add_nodes();
        exporter.add_meshes();
        exporter.add_cameras(&is_own_frame);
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

    /// A track that cannot change has one key.
    fn keys(&mut self, track: Track) -> Keys {
        self.samples.keys.remove(&track).unwrap_or_else(|| vec![(0.0, track.at(self.pose))])
    }

    /// Adds a node with these local matrices. A node cannot shear,
    /// so one that does becomes two: translation, rotation and scale, and under that a second rotation.
    fn add_moving(&mut self, name: &str, mut parent: Option<usize>, keys: Keys) -> usize {
        let is_turned = parent.is_none() && self.pose.scene.settings.up == Axis::Z;
        let upright = |(time, local)| (time, if is_turned { Y_UP_FROM_Z_UP * local } else { local });
        let (times, locals): (Vec<f64>, Vec<DAffine3>) = keys.into_iter().map(upright).unzip();
        let Factors { translation, rotation, scale, second_rotation } = Factors::of(&locals);
        let outer_name = if second_rotation.is_some() { format!("{name} (shear)") } else { name.to_owned() };
        let mut node = self.document.add_node(&outer_name, parent);
        self.document.drive(node, "translation", &times, &translation, "LINEAR");
        self.document.drive(node, "rotation", &times, &rotation, "LINEAR");
        self.document.drive(node, "scale", &times, &scale, "LINEAR");
        if let Some(rotation) = second_rotation {
            parent = Some(node);
            node = self.document.add_node(name, parent);
            self.document.drive(node, "rotation", &times, &rotation, "LINEAR");
        }
        node
    }

    fn add_nodes(&mut self) {
        let pose = self.pose;
        for &node in &pose.tree().nodes {
            let entry = pose.scene.entry(node);
            let above = entry.parent.map(|above| self.gltf_nodes[pose.tree().rank(above) as usize]);
            let (parent, keys) = match entry.node.parents.as_ref().map(|_| self.keys(Track::FromAbove(node))) {
                // It keeps its path, unless the frame above it is ever flat.
                Some(keys) if keys.iter().all(|(_, local)| local.is_finite()) => (above, keys),
                Some(_) => (None, self.keys(Track::World(node))),
                None => (above.filter(|_| entry.node.inherit), self.keys(Track::Local(node))),
            };
            let index = self.add_moving(&self.name(node, ""), parent, keys);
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
            let mut keys = self.keys(Track::Shown(rank));
            keys.dedup_by_key(|(_, shown)| *shown);
            let (times, shown): (Vec<f64>, Vec<bool>) =
                keys.into_iter().map(|(time, shown)| (time, shown == DAffine3::IDENTITY)).unzip();
            if !shown.contains(&true) {
                continue;
            }
            let instances: Vec<_> = parts.clone().map(|part| pose.instance(part)).collect();
            let mut holder = self.gltf_nodes[rank as usize];
            if parts.into_iter().any(|part| pose.compiled.attachments.deformed.binary_search(&part).is_ok()) {
                self.warn("skinned, morphed and changing meshes are written in their shape at t = 0");
                let offset = relative(instances[0].world_from_model, &pose.world(node)).unwrap_or_default();
                holder = self.add_moving(&self.name(node, " (mesh)"), Some(holder), vec![(0.0, offset)]);
            }
            if shown.contains(&false) {
                // glTF has no visibility, but a scale of zero does as well.
                holder = self.document.add_node(&self.name(node, " (visible)"), Some(holder));
                let scales: Vec<_> = shown.iter().map(|&shown| [f64::from(shown); 3]).collect();
                self.document.drive(holder, "scale", &times, &scales, "STEP");
            }
            // glTF's positions are f32, in which a small thing far from its origin would lose its shape.
            let origin = instances[0].geometry.anchor().as_vec3().as_dvec3();
            if origin != DVec3::ZERO {
                holder = self.add_moving(
                    &self.name(node, " (origin)"),
                    Some(holder),
                    vec![(0.0, DAffine3::from_translation(origin))],
                );
            }
            let label = pose.scene.entry(node).node.mesh.as_ref().map_or("", |mesh| &mesh.label);
            if let Some(mesh) = self.meshes.add(&mut self.document, label, &instances, origin) {
                self.document.node(holder)["mesh"] = mesh.into();
            }
        }
    }

    /// `is_own_frame` says of each whether its view is always the frame of its node.
    fn add_cameras(&mut self, is_own_frame: &[bool]) {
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
            let views = self.keys(Track::View(index));
            let holder = match is_own_frame[index] {
                true => self.gltf_nodes[pose.tree().rank(node) as usize],
                false => self.add_moving(&self.name(node, " (view)"), None, views),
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
            // It takes π lux to make a white surface white.
            let mut light =
                json!({"type": "directional", "color": color, "intensity": intensity * std::f32::consts::PI});
            if let Emitter::Point { decay, cone, range } = resolved.emitter {
                if decay != 2.0 {
                    self.warn("point and spot lights always fall off as the square of distance in glTF, whatever their `decay`");
                }
                light["type"] = if cone.is_some() { "spot" } else { "point" }.into();
                if let Some(range) = range {
                    light["range"] = range.into();
                }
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

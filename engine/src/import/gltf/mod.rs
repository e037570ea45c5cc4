//! glTF 2.0. The `gltf` crate parses the container and the JSON; every index and range is checked here.

mod animation;
mod compression;
mod container;
mod data;
mod extensions;
mod instancing;
mod material;
mod mesh;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;
use gltf::json::extensions::scene::khr_lights_punctual as punctual;
use gltf::json::validation::Checked;
use gltf::json::{self, Index, Root};

use serde_json::Value;

use super::model::ModelNode;
use super::{LoadContext, Model};
use crate::animation::{Form, Number, Op, Property, widened};
use crate::raster::Image;
use crate::scene::{Camera, CameraKind, Color, Deformer, Light, LightKind, Material, Mesh, Node, Precedence};
use crate::source::{Problem, Span};
use crate::transform::Kind;

struct Importer<'a> {
    loading: &'a mut LoadContext,
    path: &'a Path,
    whole: Span,
    root: &'a Root,
    /// The same, with the extensions that the types lack.
    json: &'a Value,
    buffers: Vec<Vec<u8>>,
    decompressed_views: HashMap<usize, Vec<u8>>,
    decompressed_accessors: HashMap<usize, Vec<f64>>,
    default_material: Material,
    images: HashMap<(usize, bool), Option<Arc<Image>>>,
    /// By the address of an image, and a cutoff.
    coverages: HashMap<(usize, u32), Arc<Image>>,
    materials: HashMap<usize, Material>,
    meshes: HashMap<usize, Mesh>,
}

pub(super) fn read(
    loading: &mut LoadContext,
    path: &Path,
    named_at: Span,
    clip: Option<(&str, Span)>,
) -> Result<Model, Problem> {
    let bytes = loading.bytes(path, named_at)?;
    let whole = loading.whole(path);
    let container::Container { root, json, embedded } = container::open(loading, path, whole, &bytes)?;
    let mut importer = Importer {
        loading,
        path,
        whole,
        root: &root,
        json: &json,
        buffers: Vec::new(),
        decompressed_views: HashMap::new(),
        decompressed_accessors: HashMap::new(),
        default_material: material::default_material(),
        images: HashMap::new(),
        coverages: HashMap::new(),
        materials: HashMap::new(),
        meshes: HashMap::new(),
    };
    importer.load_buffers(embedded)?;
    let clip = importer.clip(clip)?;
    let clips = importer.clip_names();

    let order = importer.tree()?;
    // Where each of the file's nodes is in the model, whose instances come between them.
    let mut places = HashMap::new();
    let mut nodes = Vec::new();
    for &(index, parent) in &order {
        let in_node = |problem: Problem| problem.context(format_args!("(node {index})"));
        let mut node = importer.node(index, &clip).map_err(in_node)?;
        let instances = importer.instances(index, &mut node).map_err(in_node)?;
        let place = nodes.len();
        places.insert(index, place);
        nodes.push(ModelNode::new(parent.map(|parent| places[&order[parent].0]), node));
        nodes.extend(instances.into_iter().map(|instance| ModelNode::new(Some(place), instance)));
    }
    for &(index, _) in &order {
        let skin = root.nodes[index].skin.map(|skin| importer.get("skin", &root.skins, skin)).transpose()?;
        let node = &mut nodes[places[&index]];
        let joints = skin.filter(|_| node.node.mesh.is_some()).into_iter().flat_map(|skin| &skin.joints);
        let joints = joints.map(|joint| places.get(&joint.value()).copied()).collect::<Option<_>>();
        node.skin =
            joints.ok_or_else(|| importer.error(format!("a joint of the skin of node {index} is not in the scene")))?;
    }
    let first_camera = order.iter().find_map(|&(index, _)| root.get(root.nodes[index].camera?));
    Ok(Model { clips, duration: clip.duration, aspect: first_camera.and_then(aspect), ..Model::new(nodes) })
}

fn aspect(camera: &json::Camera) -> Option<f64> {
    let of_box = camera.orthographic.as_ref().map(|lens| (lens.xmag / lens.ymag).abs());
    camera
        .perspective
        .as_ref()
        .map_or(of_box, |lens| lens.aspect_ratio)
        .filter(|aspect| aspect.is_finite())
        .map(widened)
}

impl<'a> Importer<'a> {
    fn error(&self, message: impl Into<String>) -> Problem {
        Problem::error(self.whole, message)
    }

    fn get<T>(&self, what: &str, list: &'a [T], index: Index<T>) -> Result<&'a T, Problem> {
        list.get(index.value())
            .ok_or_else(|| self.error(format!("{what} {index} is out of range: the file has {}", list.len())))
    }

    fn valid<T: Copy>(&self, what: &str, value: Checked<T>) -> Result<T, Problem> {
        if let Checked::Valid(value) = value {
            Ok(value)
        } else {
            Err(self.error(format!("an unknown {what} is used")))
        }
    }

    /// The default scene's nodes in depth-first order, each with its parent's index in that order.
    fn tree(&self) -> Result<Vec<(usize, Option<usize>)>, Problem> {
        let root = self.root;
        let scene = root.scene.map(|scene| self.get("scene", &root.scenes, scene)).transpose()?.or(root.scenes.first());
        let tops = scene.map(|scene| scene.nodes.clone()).unwrap_or_else(|| {
            let children: std::collections::HashSet<_> =
                root.nodes.iter().flat_map(|node| node.children.iter().flatten()).collect();
            (0..root.nodes.len() as u32).map(Index::new).filter(|index| !children.contains(index)).collect()
        });
        let mut order = Vec::new();
        let mut is_seen = vec![false; root.nodes.len()];
        let mut waiting: Vec<_> = tops.into_iter().rev().map(|index| (index, None)).collect();
        while let Some((index, parent)) = waiting.pop() {
            let node = self.get("node", &root.nodes, index)?;
            if std::mem::replace(&mut is_seen[index.value()], true) {
                return Err(self.error(format!("node {index} has two parents, or is part of a cycle")));
            }
            waiting.extend(node.children.iter().flatten().rev().map(|&child| (child, Some(order.len()))));
            order.push((index.value(), parent));
        }
        Ok(order)
    }

    fn node(&mut self, index: usize, clip: &animation::Clip) -> Result<Node, Problem> {
        let written = &self.root.nodes[index];
        let channel = |property| clip.channels.get(&(index, property)).cloned();
        let op = |property, kind, values: Option<&[f32]>, identity: &[f32]| match channel(property) {
            Some(channel) => Some(Op::from(Form::Clip(channel, Number::time()))),
            None => values
                .filter(|values| *values != identity)
                .map(|values| Op::plain(kind, values.iter().copied().map(widened))),
        };
        let parts = [
            op(Property::Translation, Kind::Translate, written.translation.as_ref().map(|v| &v[..]), &[0.0; 3]),
            op(Property::Rotation, Kind::Quat, written.rotation.as_ref().map(|v| &v.0[..]), &[0.0, 0.0, 0.0, 1.0]),
            op(Property::Scale, Kind::Scale, written.scale.as_ref().map(|v| &v[..]), &[1.0; 3]),
        ];
        let mut ops: Vec<Op> = parts.into_iter().flatten().collect();
        if ops.is_empty() {
            ops.extend(
                written
                    .matrix
                    .map(|columns| affine(&columns.map(widened)))
                    .filter(|matrix| *matrix != DAffine3::IDENTITY)
                    .map(Op::matrix),
            );
        }
        let is_visible = self.json["nodes"][index]["extensions"]["KHR_node_visibility"]["visible"] != false;
        let mut node = Node::new(written.name.as_deref().unwrap_or_default())
            .transform(ops.into_iter().map(|op| op.at(self.whole)));
        node.span = self.whole;
        node.visible = clip.visible(index).unwrap_or(f64::from(is_visible).into());
        node.camera = written.camera.map(|camera| self.camera(camera)).transpose()?;
        let light = written.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref());
        node.light = light.map(|light| self.light(light.light)).transpose()?;
        if let Some(mesh) = written.mesh {
            let shared = self.mesh(mesh)?;
            let weights = written.weights.as_ref().or(self.root.meshes[mesh.value()].weights.as_ref());
            node.deformer = self.deformer(&shared, weights, channel(Property::Weights), written.skin)?.map(Arc::new);
            node.mesh = Some(shared);
        }
        Ok(node)
    }

    fn deformer(
        &self,
        mesh: &Mesh,
        weights: Option<&Vec<f32>>,
        weight_channel: Option<Arc<crate::animation::Channel>>,
        skin: Option<Index<json::Skin>>,
    ) -> Result<Option<Deformer>, Problem> {
        let riggings = || mesh.parts.iter().filter_map(|part| part.rigging.as_deref());
        let Some(targets) = riggings().map(|rigging| rigging.targets.len()).max() else { return Ok(None) };
        let weight_channel = weight_channel.filter(|_| targets > 0);
        if weight_channel.as_ref().is_some_and(|channel| channel.width() != targets) {
            return Err(
                self.error(format!("an animation does not have one weight for each of the {targets} morph targets"))
            );
        }
        let mut joint_from_model = Vec::new();
        if let Some(skin) = skin {
            let skin = self.get("skin", &self.root.skins, skin)?;
            let binds = skin.inverse_bind_matrices.map(|binds| self.elements::<16>(binds)).transpose()?;
            joint_from_model =
                binds.map_or(vec![DAffine3::IDENTITY; skin.joints.len()], |binds| binds.iter().map(affine).collect());
            let count = skin.joints.len().min(joint_from_model.len());
            if let Some(stray) = riggings()
                .flat_map(|rigging| &rigging.influences)
                .find(|by| by.weight != 0.0 && by.joint as usize >= count)
            {
                return Err(self.error(format!("joint {} is out of range: the skin has {count}", stray.joint)));
            }
        }
        let weights = (0..targets)
            .map(|target| weights.and_then(|weights| weights.get(target)).copied().map_or(0.0, widened))
            .collect();
        Ok(Some(Deformer {
            weights,
            weight_channel,
            clip_time: Number::time(),
            joint_from_model,
            source: Default::default(),
        }))
    }

    fn camera(&self, index: Index<json::Camera>) -> Result<Camera, Problem> {
        let camera = self.get("camera", &self.root.cameras, index)?;
        let (kind, near, far) = match (&camera.perspective, &camera.orthographic) {
            (Some(lens), _) => {
                (CameraKind::Perspective { fov: widened(lens.yfov).to_degrees().into() }, lens.znear, lens.zfar)
            }
            (_, Some(lens)) => (
                CameraKind::Orthographic { height: (2.0 * widened(lens.ymag.abs())).into() },
                lens.znear,
                Some(lens.zfar),
            ),
            _ => return Err(self.error(format!("camera {index} is neither perspective nor orthographic"))),
        };
        let number = |value: f32| Number::from(widened(value));
        Ok(Camera {
            precedence: Precedence::OfModel,
            ..Camera::new(kind, (near > 0.0).then(|| number(near)), far.map(number), self.whole)
        })
    }

    fn light(&self, index: Index<punctual::Light>) -> Result<Light, Problem> {
        let lights = self.root.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref());
        let light = self.get("light", lights.map_or(&[], |lights| &lights.lights), index)?;
        let decay = Number::from(2.0);
        let kind = match (self.valid("type of light", light.type_)?, &light.spot) {
            (punctual::Type::Directional, _) => LightKind::Directional,
            (punctual::Type::Spot, Some(spot)) => {
                let [inner, outer] = [spot.inner_cone_angle, spot.outer_cone_angle].map(widened);
                LightKind::Spot {
                    decay,
                    angle: outer.to_degrees().into(),
                    softness: (1.0 - inner / outer.max(1e-9)).into(),
                }
            }
            _ => LightKind::Point { decay },
        };
        let range = light.range.filter(|range| *range > 0.0 && kind != LightKind::Directional).map(Number::from);
        let [red, green, blue] = light.color;
        // It takes π lux to make a white surface white.
        let intensity = widened(light.intensity / std::f32::consts::PI).into();
        Ok(Light {
            kind: Arc::new(kind),
            color: Color::Linear([red, green, blue, 1.0]),
            intensity,
            shadows: false,
            range,
        })
    }
}

fn affine(columns: &[f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(glam::DMat4::from_cols_array(columns))
}

//! What a scene has and glTF has no place for.

use std::collections::BTreeSet;

use crate::animation::{Context, Number};
use crate::geometry::Stroke;
use crate::scene::{Annotations, NodeId, Pose, Scene};
use crate::source::{Problem, Span, listed};

fn varies<'a>(mut numbers: impl Iterator<Item = &'a Number>, context: Context) -> bool {
    numbers.any(|number| number.varies(&context))
}

pub(super) struct Losses<'a> {
    first: &'a Pose<'a>,
    /// The ranks of the lights that are hidden at some frames only.
    switched_lights: BTreeSet<u32>,
}

impl<'a> Losses<'a> {
    pub fn new(first: &'a Pose<'a>) -> Self {
        Self { first, switched_lights: BTreeSet::new() }
    }

    pub fn look_at(&mut self, pose: &Pose) {
        let ranks = pose.compiled.attachments.lights.iter().map(|&light| pose.tree().rank(light));
        self.switched_lights.extend(ranks.filter(|&rank| pose.is_hidden(rank) != self.first.is_hidden(rank)));
    }

    pub fn warnings(&self) -> Vec<Problem> {
        let pose = self.first;
        let scene = pose.scene;
        let attachments = &pose.compiled.attachments;
        let node = |id: NodeId| &scene.entry(id).node;
        let cameras = attachments.cameras.iter().map(|(id, _)| *id);
        let cameras =
            cameras.filter(|&id| varies(node(id).camera.iter().flat_map(|camera| camera.numbers()), pose.context(id)));
        let lights = attachments.lights.iter().copied();
        let changing = lights
            .clone()
            .filter(|&id| varies(node(id).light.iter().flat_map(|light| light.numbers()), pose.context(id)));
        let switched = self.switched_lights.iter().map(|&rank| pose.tree().nodes[rank as usize]);
        let frozen = |what: &str, nodes: Vec<NodeId>| {
            let names = listed(nodes.iter().map(|&id| scene.short_path(id)));
            (!nodes.is_empty()).then(|| format!("{what} are written as they are at t = 0: {names}"))
        };

        let usual = Scene::new().settings;
        let lighting = &scene.settings.lighting;
        let any_annotation = |has: fn(&Annotations) -> bool| {
            attachments.annotated.iter().flat_map(|&id| node(id).annotations.as_deref()).any(has)
        };
        let instances = pose.instances();
        let lost = [
            ("labels", any_annotation(|own| own.label.is_some())),
            ("captions", !scene.settings.captions.is_empty()),
            ("trails", any_annotation(|own| own.trail.is_some())),
            ("bones", any_annotation(|own| own.skeleton)),
            (
                "frusta",
                attachments
                    .cameras
                    .iter()
                    .any(|(id, _)| node(*id).camera.as_ref().is_some_and(|camera| camera.is_shown)),
            ),
            (
                "the widths and dashes of lines",
                instances.iter().any(|instance| instance.geometry.stroke != Stroke::USUAL),
            ),
            ("`decal`", instances.iter().any(|instance| instance.surface.extras.is_decal)),
        ];
        // The look of a model that is opened directly is none of its own.
        let has_own_look = scene.origin.text.is_some() || lighting.environment.is_none();
        let unheld = [
            ("shadows", lights.into_iter().any(|id| node(id).light.as_ref().is_some_and(|light| light.shadows))),
            ("`background`", has_own_look && scene.settings.background != usual.background),
            ("`ambient`", scene.settings.ambient != usual.ambient),
            ("`environment`", has_own_look && lighting.environment.is_some()),
            ("`occlusion`", has_own_look && lighting.occlusion),
            ("`exposure`", has_own_look && lighting.exposure != usual.lighting.exposure),
            ("`tone_map`", has_own_look && lighting.tone_map != usual.lighting.tone_map),
            ("`views`", !scene.settings.views.is_empty()),
        ];
        let those_used = |start: &str, features: &[(&str, bool)]| {
            let names: Vec<&str> = features.iter().filter(|(_, is_used)| *is_used).map(|(name, _)| *name).collect();
            (!names.is_empty()).then(|| format!("{start}: {}", names.join(", ")))
        };
        let has_animated_material = attachments.animated_materials.iter().any(|animated| animated.uses > 0);
        let messages = [
            has_animated_material.then(|| "materials that change with time are written as they are at t = 0".into()),
            frozen("cameras whose lenses change", cameras.collect()),
            frozen("lights whose colour, intensity or cone change", changing.collect()),
            frozen("lights that appear or disappear", switched.collect()),
            scene
                .settings
                .cuts
                .as_ref()
                .map(|_| "glTF has no cuts: every camera is written, but not when each is used".into()),
            those_used("glTF has no place for these", &lost),
            those_used("glTF leaves these to its viewer", &unheld),
        ];
        messages.into_iter().flatten().map(|message| Problem::warning(Span::NOWHERE, message)).collect()
    }
}

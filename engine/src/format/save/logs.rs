//! Writes the logs that were given from outside, and refuses what would cut a joint off from its log or its solver.

use super::fresh::option_fields;
use super::{Writer, Written, quoted};
use crate::scene::ModelUse;
use crate::source::{Problem, Span};

impl Writer<'_> {
    pub(super) fn added_logs(&self) -> Vec<String> {
        let entry = |(file, is_in_radians): &(std::path::PathBuf, bool)| {
            format!(
                "Log(file: {}{})",
                self.folder.refer_to(file),
                if *is_in_radians { ", angles: Radians" } else { "" }
            )
        };
        self.scene.origin.added_logs.iter().map(entry).collect()
    }

    /// A model that was opened directly with a log, as one node. Written as many, it would have no joints to drive.
    pub(super) fn model_with_log(&mut self) -> Option<String> {
        let scene = self.scene;
        let model =
            scene.models.uses.first().filter(|model| model.holder.is_none() && !scene.origin.added_logs.is_empty())?;
        let name = quoted(&model.file.path.file_stem().unwrap_or_default().to_string_lossy());
        let with = self.joint_values(model).map(|values| format!(", with: {values}")).unwrap_or_default();
        let options: String = option_fields(&model.file.options).map(|field| format!(", {field}")).collect();
        Some(format!("Node(name: {name}, model: {}{options}{with})", self.folder.refer_to(&model.file.path)))
    }

    pub(super) fn check_driven_joints(&self) -> Written<()> {
        let scene = self.scene;
        let is_written_as_nodes = |model: &&ModelUse| match model.holder {
            Some(holder) => scene.node(holder).is_some() && self.intact_model(holder).is_none(),
            None => scene.edits.any,
        };
        for (joint, variable) in scene.models.uses.iter().filter(is_written_as_nodes).flat_map(ModelUse::joints) {
            let definition = scene.bindings.definition(variable);
            if definition.logged.is_some() || definition.is_solved {
                let message = format!(
                    "the scene cannot be saved: a log or a `Reach` drives `{}`, and its model has been edited",
                    joint.name
                );
                return Err(Problem::error(Span::NOWHERE, message)
                    .hint("to attach a node to a model, give the node a `parent`"));
            }
        }
        if let Some(name) = &scene.origin.set_over_log {
            let message =
                format!("the scene cannot be saved: `{name}` was set in place of its log, which in a file would win");
            return Err(Problem::error(Span::NOWHERE, message).hint("take its column out of the log"));
        }
        Ok(())
    }
}

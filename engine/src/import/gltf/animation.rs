//! Chooses a clip, and reads its channels.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use gltf::json::Index;
use gltf::json::animation as json;
use gltf::json::validation::Checked;

use super::extensions::VISIBILITY_CHANNELS;
use super::{Importer, widened};
use crate::animation::{Channel, Interpolation, Number, Property, Shortest};
use crate::source::{Problem, Span, did_you_mean};

pub(super) struct Clip {
    pub channels: HashMap<(usize, Property), Arc<Channel>>,
    /// By node, the keys at which it appears or disappears, and whether it shows from each on.
    pub visibility: HashMap<usize, Vec<(f64, bool)>>,
    pub duration: f64,
}

/// The node and the property that a channel drives, unless an extension defines it.
fn target(channel: &json::Channel) -> Option<(usize, Property)> {
    let Checked::Valid(path) = channel.target.path else { return None };
    let property = match path {
        json::Property::Translation => Property::Translation,
        json::Property::Rotation => Property::Rotation,
        json::Property::Scale => Property::Scale,
        json::Property::MorphTargetWeights => Property::Weights,
    };
    Some((channel.target.node.value(), property))
}

impl Clip {
    /// An expression that is 1 while a node shows, if the clip changes that.
    pub fn visible(&self, node: usize) -> Option<Number> {
        let keys = self.visibility.get(&node)?;
        let period = Shortest(self.duration);
        let time = if self.duration > 0.0 { format!("if(t == {period}, t, t % {period})") } else { "0".into() };
        // A key's time is an f32, which may lie just after the frame that it is meant for.
        let step = |pair: &[(f64, bool)]| {
            format!(
                " {} ({time} >= {})",
                if pair[1].1 { '+' } else { '-' },
                Shortest::to_digits(pair[1].0 * (1.0 - 2e-7), 9)
            )
        };
        let steps: String = keys.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(step).collect();
        format!("{}{steps}", u8::from(keys.first()?.1)).parse().ok()
    }
}

impl Importer<'_> {
    pub(super) fn clip(&self, name: Option<(&str, Span)>) -> Result<Clip, Problem> {
        let mut channels = Vec::new();
        let mut visibility = HashMap::new();
        for index in self.chosen(name)? {
            let animation = &self.root.animations[index];
            for pair in self.json["animations"][index][VISIBILITY_CHANNELS].as_array().into_iter().flatten() {
                let [node, sampler] = [0, 1].map(|place| pair[place].as_u64().unwrap_or(u64::MAX) as u32);
                let keys =
                    self.channel(self.get("sampler", &animation.samplers, Index::new(sampler))?, Property::Weights)?;
                visibility.insert(
                    node as usize,
                    keys.times.into_iter().zip(keys.values.iter().map(|value| *value != 0.0)).collect::<Vec<_>>(),
                );
            }
            for (channel, target) in animation.channels.iter().filter_map(|channel| Some((channel, target(channel)?))) {
                self.get("node", &self.root.nodes, channel.target.node)?;
                channels.push((
                    target,
                    self.channel(self.get("sampler", &animation.samplers, channel.sampler)?, target.1)?,
                ));
            }
        }
        let ends = channels.iter().filter_map(|(_, channel)| channel.times.last().copied());
        let duration = ends.chain(visibility.values().filter_map(|keys| Some(keys.last()?.0))).fold(0.0, f64::max);
        let looped = |(target, channel)| (target, Arc::new(Channel { period: duration, ..channel }));
        Ok(Clip { channels: channels.into_iter().map(looped).collect(), visibility, duration })
    }

    /// An animation without a name goes by its number.
    pub(super) fn clip_names(&self) -> Vec<String> {
        self.root
            .animations
            .iter()
            .enumerate()
            .map(|(index, clip)| clip.name.clone().unwrap_or(index.to_string()))
            .collect()
    }

    fn chosen(&self, name: Option<(&str, Span)>) -> Result<Range<usize>, Problem> {
        let all = &self.root.animations[..];
        let Some((name, span)) = name else {
            let mut driven = HashSet::new();
            let are_independent = all
                .iter()
                .flat_map(|animation| &animation.channels)
                .filter_map(target)
                .all(|target| driven.insert(target));
            return Ok(if are_independent { 0..all.len() } else { 0..1 });
        };
        let names = self.clip_names();
        let index = names.iter().position(|known| known == name).ok_or_else(|| {
            let hint = did_you_mean(name, names.iter().map(String::as_str)).unwrap_or("it has no animations".into());
            Problem::error(
                if span == Span::NOWHERE { self.whole } else { span },
                format!("the file has no clip named `{name}`"),
            )
            .hint(hint)
        })?;
        Ok(index..index + 1)
    }

    fn channel(&self, sampler: &json::Sampler, property: Property) -> Result<Channel, Problem> {
        let interpolation = match self.valid("interpolation", sampler.interpolation)? {
            json::Interpolation::Step => Interpolation::Step,
            json::Interpolation::Linear => Interpolation::Linear,
            json::Interpolation::CubicSpline => Interpolation::Cubic,
        };
        let times: Vec<f64> =
            self.elements::<1>(sampler.input)?.into_iter().map(|[time]| widened(time as f32)).collect();
        if times.is_empty() || !times.is_sorted() {
            return Err(self.error(format!("the key times in accessor {} are missing or out of order", sampler.input)));
        }
        let channel = Channel {
            property,
            interpolation,
            times,
            values: self.numbers(sampler.output)?.0,
            period: 0.0,
            source: Default::default(),
        };
        let width = match property {
            Property::Rotation => 4,
            Property::Weights => channel.width().max(1),
            _ => 3,
        };
        if channel.width() != width {
            return Err(self.error(format!("accessor {} does not have a value for each key", sampler.output)));
        }
        Ok(channel)
    }
}

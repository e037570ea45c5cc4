//! A glTF document and its buffer, as they are built up.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};

use crate::source::Error;

pub(super) const VERTICES: u32 = 34962;
pub(super) const INDICES: u32 = 34963;

#[derive(Default)]
pub(super) struct Document {
    /// The top-level arrays, and a few that end up deeper.
    arrays: BTreeMap<&'static str, Vec<Value>>,
    extensions: BTreeSet<&'static str>,
    buffer: Vec<u8>,
    /// By their times, as bits.
    time_accessors: HashMap<Vec<u32>, usize>,
    has_overflow: bool,
}

impl Document {
    pub fn push(&mut self, array: &'static str, value: Value) -> usize {
        let array = self.arrays.entry(array).or_default();
        array.push(value);
        array.len() - 1
    }

    /// The `extensions` object of something that uses one.
    pub fn extension(&mut self, name: &'static str, value: Value) -> Value {
        self.extensions.insert(name);
        json!({name: value})
    }

    pub fn node(&mut self, index: usize) -> &mut Value {
        &mut self.arrays.entry("nodes").or_default()[index]
    }

    pub fn add_node(&mut self, name: &str, parent: Option<usize>) -> usize {
        let index = self.push("nodes", json!({"name": name}));
        match parent.map(|parent| &mut self.node(parent)["children"]) {
            Some(Value::Array(children)) => children.push(index.into()),
            Some(children) => *children = json!([index]),
            None => _ = self.push("roots", index.into()),
        }
        index
    }

    pub fn add_view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn add_floats<const N: usize>(&mut self, elements: &[[f32; N]], target: Option<u32>) -> usize {
        self.has_overflow |= !elements.as_flattened().iter().all(|value| value.is_finite());
        let bytes: Vec<u8> = elements.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        let extreme = |pick: fn(f32, f32) -> f32| -> Vec<f64> {
            (0..N).filter_map(|part| elements.iter().map(|element| element[part]).reduce(pick)).map(f64::from).collect()
        };
        let view = self.add_view(&bytes, target);
        let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1];
        let (min, max) = (extreme(f32::min), extreme(f32::max));
        self.push("accessors", json!({"bufferView": view, "componentType": 5126, "count": elements.len(), "type": kind, "min": min, "max": max}))
    }

    pub fn add_indices(&mut self, indices: &[u32]) -> usize {
        let view =
            self.add_view(&indices.iter().flat_map(|index| index.to_le_bytes()).collect::<Vec<_>>(), Some(INDICES));
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": 5125, "count": indices.len(), "type": "SCALAR"}),
        )
    }

    /// Gives a node's property its first value, and a channel if it changes.
    pub fn drive<const N: usize>(
        &mut self,
        node: usize,
        path: &str,
        times: &[f64],
        values: &[[f64; N]],
        interpolation: &str,
    ) {
        let default: [f64; N] = std::array::from_fn(|part| f64::from(path == "scale" || part == 3));
        let differs = |a: &[f64; N], b: &[f64; N]| {
            a.iter().zip(b).any(|(a, b)| (a - b).abs() > 1e-12 * (a.abs() + f64::from(N == 4)))
        };
        if differs(&values[0], &default) {
            self.has_overflow |= values[0].iter().any(|&value| !(value as f32).is_finite());
            self.node(node)[path] =
                json!(values[0].map(|value| if N == 4 { value.clamp(-1.0, 1.0) } else { value })[..]);
        }
        if !values.iter().any(|value| differs(value, &values[0])) {
            return;
        }
        let times: Vec<[f32; 1]> = times.iter().map(|&time| [time as f32]).collect();
        let bits: Vec<u32> = times.iter().map(|[time]| time.to_bits()).collect();
        let input = self.time_accessors.get(&bits).copied().unwrap_or_else(|| self.add_floats(&times, None));
        self.time_accessors.insert(bits, input);
        let output =
            self.add_floats(&values.iter().map(|value| value.map(|part| part as f32)).collect::<Vec<_>>(), None);
        let sampler =
            self.push("animation samplers", json!({"input": input, "output": output, "interpolation": interpolation}));
        self.push("channels", json!({"sampler": sampler, "target": {"node": node, "path": path}}));
    }

    pub fn into_glb(mut self) -> Result<Vec<u8>, Error> {
        let generator = concat!("kinetree ", env!("CARGO_PKG_VERSION"));
        let mut root = json!({"asset": {"version": "2.0", "generator": generator}, "scene": 0, "scenes": [{}]});
        if let Some(roots) = self.arrays.remove("roots") {
            root["scenes"][0]["nodes"] = roots.into();
        }
        if let Some(channels) = self.arrays.remove("channels") {
            root["animations"] =
                json!([{"name": "scene", "channels": channels, "samplers": self.arrays.remove("animation samplers")}]);
        }
        if let Some(lights) = self.arrays.remove("lights") {
            root["extensions"] = json!({"KHR_lights_punctual": {"lights": lights}});
        }
        if !self.extensions.is_empty() {
            root["extensionsUsed"] = json!(self.extensions);
        }
        if !self.buffer.is_empty() {
            root["buffers"] = json!([{"byteLength": self.buffer.len()}]);
        }
        self.arrays.into_iter().for_each(|(name, array)| root[name] = array.into());

        let text = root.to_string();
        if self.has_overflow || text.len() + self.buffer.len() > (u32::MAX - 64) as usize {
            return Err(Error::plain("the scene does not fit in glTF, whose limits are 4 GiB and numbers up to 3e38"));
        }
        let glb = gltf::Glb {
            header: gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 },
            json: text.into_bytes().into(),
            bin: (!self.buffer.is_empty()).then_some(self.buffer.into()),
        };
        glb.to_vec().map_err(|error| Error::plain(error.to_string()))
    }
}

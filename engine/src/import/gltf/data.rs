//! Buffers, views and accessors.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use gltf::json::accessor::ComponentType;
use gltf::json::buffer::View;
use gltf::json::{Accessor, Index};
use percent_encoding::percent_decode_str;

use super::Importer;
use crate::source::{Problem, beside};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// A run of elements within a view.
#[derive(Clone, Copy)]
struct Layout {
    view: Index<View>,
    offset: u64,
    count: usize,
    width: usize,
    component: ComponentType,
    normalized: bool,
}

/// What a stored number stands for.
pub(super) fn as_read(stored: f64, component: ComponentType, normalized: bool) -> f64 {
    let largest = match component {
        ComponentType::I8 => 127.0,
        ComponentType::U8 => 255.0,
        ComponentType::I16 => 32767.0,
        ComponentType::U16 => 65535.0,
        ComponentType::U32 | ComponentType::F32 => return stored,
    };
    if normalized { (stored / largest).max(-1.0) } else { stored }
}

impl Importer<'_> {
    pub(super) fn load_buffers(&mut self, mut embedded: Option<Vec<u8>>) -> Result<(), Problem> {
        for (index, buffer) in self.root.buffers.iter().enumerate() {
            // One with no data at all is a stand-in for an extension, and fails only if it is used.
            let extensions = self.json["buffers"][index]["extensions"].as_object();
            let is_fallback =
                cfg!(feature = "meshopt") && extensions.into_iter().flatten().any(|(_, own)| own["fallback"] == true);
            let uri = buffer.uri.as_deref().filter(|_| !is_fallback);
            let bytes = uri.map(|uri| self.fetch(uri)).transpose()?.or_else(|| embedded.take_if(|_| !is_fallback));
            if let Some(bytes) = bytes.as_ref().filter(|bytes| (bytes.len() as u64) < buffer.byte_length.0) {
                return Err(self.error(format!(
                    "buffer {index} is cut off: it has {} of its {} bytes",
                    bytes.len(),
                    buffer.byte_length.0
                )));
            }
            self.buffers.push(bytes.unwrap_or_default());
        }
        self.decompress_views()
    }

    /// The bytes of a data URI or of a file beside the document.
    pub(super) fn fetch(&mut self, uri: &str) -> Result<Vec<u8>, Problem> {
        if let Some(data) = uri.strip_prefix("data:") {
            return match data.split_once(',') {
                Some((kind, data)) if kind.ends_with(";base64") => {
                    BASE64.decode(data).map_err(|why| self.error(format!("a data URI is damaged: {why}")))
                }
                _ => Err(self.error("a data URI is not base64")),
            };
        }
        if uri.contains("://") {
            return Err(self.error(format!("only local files are read, never a URL such as {uri}")));
        }
        let decoded = beside(self.path, &percent_decode_str(uri).decode_utf8_lossy());
        let verbatim = beside(self.path, uri);
        self.loading.bytes(if !decoded.exists() && verbatim.exists() { &verbatim } else { &decoded }, self.whole)
    }

    pub(super) fn view(&self, index: Index<View>) -> Result<&[u8], Problem> {
        let view = self.get("buffer view", &self.root.buffer_views, index)?;
        if let Some(bytes) = self.decompressed_views.get(&index.value()) {
            return Ok(bytes);
        }
        self.get("buffer", &self.root.buffers, view.buffer)?;
        let start = usize::try_from(view.byte_offset.unwrap_or_default().0).unwrap_or(usize::MAX);
        let bytes = self.buffers[view.buffer.value()]
            .get(start..)
            .and_then(|rest| rest.get(..usize::try_from(view.byte_length.0).ok()?));
        bytes.ok_or_else(|| self.error(format!("buffer view {index} reaches past the end of its buffer")))
    }

    /// All the numbers of an accessor, and how many make an element.
    pub(super) fn numbers(&self, index: Index<Accessor>) -> Result<(Vec<f64>, usize), Problem> {
        let (values, width) = self.stored_numbers(index)?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(self.error(format!("a value is not a finite number (accessor {index})")));
        }
        Ok((values, width))
    }

    fn stored_numbers(&self, index: Index<Accessor>) -> Result<(Vec<f64>, usize), Problem> {
        let accessor = self.get("accessor", &self.root.accessors, index)?;
        let in_accessor = |problem: Problem| problem.context(format_args!("(accessor {index})"));
        let width = self.valid("accessor type", accessor.type_)?.multiplicity();
        let component = self.valid("component type", accessor.component_type)?.0;
        let count = usize::try_from(accessor.count.0).unwrap_or(usize::MAX);
        let layout =
            |view, offset, count| Layout { view, offset, count, width, component, normalized: accessor.normalized };
        if let Some(values) = self.decompressed_accessors.get(&index.value()) {
            return Ok((values.clone(), width));
        }
        let mut values = match accessor.buffer_view {
            Some(view) => {
                self.decode(layout(view, accessor.byte_offset.unwrap_or_default().0, count)).map_err(in_accessor)?
            }
            None if count <= self.buffers.iter().map(Vec::len).sum::<usize>().max(1 << 16) => vec![0.0; count * width],
            None => return Err(in_accessor(self.error(format!("a count of {count} is larger than the file")))),
        };
        if let Some(sparse) = &accessor.sparse {
            let changed = usize::try_from(sparse.count.0).unwrap_or(usize::MAX);
            let component = self.valid("component type", sparse.indices.component_type)?.0;
            let targets = Layout {
                width: 1,
                component,
                normalized: false,
                ..layout(sparse.indices.buffer_view, sparse.indices.byte_offset.0, changed)
            };
            let replacements = self
                .decode(layout(sparse.values.buffer_view, sparse.values.byte_offset.0, changed))
                .map_err(in_accessor)?;
            for (target, replacement) in
                self.decode(targets).map_err(in_accessor)?.into_iter().zip(replacements.chunks(width))
            {
                let element = values.chunks_mut(width).nth(target as usize);
                element
                    .ok_or_else(|| in_accessor(self.error(format!("sparse index {target} is out of range"))))?
                    .copy_from_slice(replacement);
            }
        }

        Ok((values, width))
    }

    /// An accessor whose elements must have `N` numbers.
    pub(super) fn elements<const N: usize>(&self, index: Index<Accessor>) -> Result<Vec<[f64; N]>, Problem> {
        self.grouped(index, self.numbers(index)?)
    }

    /// As [`elements`](Self::elements), for normals and uvs, where exporters leave NaN at degenerate corners.
    pub(super) fn elements_or_zero<const N: usize>(&self, index: Index<Accessor>) -> Result<Vec<[f64; N]>, Problem> {
        let (mut values, width) = self.stored_numbers(index)?;
        values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        self.grouped(index, (values, width))
    }

    fn grouped<const N: usize>(
        &self,
        index: Index<Accessor>,
        numbers: (Vec<f64>, usize),
    ) -> Result<Vec<[f64; N]>, Problem> {
        match numbers {
            (values, width) if width == N => Ok(values.as_chunks().0.to_vec()),
            (_, width) => {
                Err(self.error(format!("accessor {index} has {width} numbers an element, where {N} are needed")))
            }
        }
    }

    fn decode(
        &self,
        Layout { view, offset, count, width, component, normalized }: Layout,
    ) -> Result<Vec<f64>, Problem> {
        let bytes = self.view(view)?;
        let size = component.size();
        let stride = self.root.buffer_views[view.value()].byte_stride.map_or(0, |stride| stride.0).max(width * size);
        let needed = count.checked_sub(1).map_or(Some(0), |last| last.checked_mul(stride)?.checked_add(width * size));
        let bytes =
            usize::try_from(offset).ok().zip(needed).and_then(|(offset, needed)| bytes.get(offset..)?.get(..needed));
        let bytes =
            bytes.ok_or_else(|| self.error(format!("a count of {count} is larger than its buffer view can hold")))?;
        let value = |bytes: &[u8]| {
            let bits = bytes.iter().rfold(0u32, |bits, &byte| bits << 8 | u32::from(byte));
            let stored = match component {
                ComponentType::I8 => f64::from(bits as i8),
                ComponentType::I16 => f64::from(bits as i16),
                ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => f64::from(bits),
                ComponentType::F32 => f64::from(f32::from_bits(bits)),
            };
            as_read(stored, component, normalized)
        };
        Ok(bytes.chunks(stride).flat_map(|element| element[..width * size].chunks(size)).map(value).collect())
    }
}

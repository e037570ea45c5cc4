//! Draco, which compresses a primitive, and meshopt, which compresses a buffer view.

#[cfg(any(feature = "draco", feature = "meshopt"))]
use serde_json::Value;

use super::Importer;
use crate::source::Problem;

#[cfg(not(feature = "meshopt"))]
impl Importer<'_> {
    pub(super) fn decompress_views(&mut self) -> Result<(), Problem> {
        Ok(())
    }
}

#[cfg(feature = "meshopt")]
impl Importer<'_> {
    pub(super) fn decompress_views(&mut self) -> Result<(), Problem> {
        let mut total = 0u64;
        for (index, view) in self.json["bufferViews"].as_array().into_iter().flatten().enumerate() {
            let names = ["KHR_meshopt_compression", "EXT_meshopt_compression"];
            let Some(packed) = names.iter().find_map(|name| view["extensions"].get(name)) else { continue };
            let number = |key: &str| packed[key].as_u64().unwrap_or(0) as usize;
            let source = self
                .buffers
                .get(number("buffer"))
                .and_then(|buffer| buffer.get(number("byteOffset")..)?.get(..number("byteLength")));
            let damaged = |why: &str| self.error(format!("the compressed buffer view {index} is damaged: {why}"));
            let source = source.ok_or_else(|| damaged("it reaches past the end of its buffer"))?;
            // No stream holds more than a block of 8 KiB for every few of its bytes.
            let length = number("count").saturating_mul(number("byteStride"));
            total = total.saturating_add(length as u64);
            if length / 4096 > source.len() || total > crate::limits::MAX_FILE_BYTES {
                return Err(damaged("it promises more than it can hold, or over 2 GiB"));
            }
            let bytes = meshopt(packed, number("count"), number("byteStride"), source)
                .map_err(|why| damaged(&why.to_string()))?;
            self.decompressed_views.insert(index, bytes);
        }
        Ok(())
    }
}

#[cfg(feature = "meshopt")]
fn meshopt(packed: &Value, count: usize, stride: usize, source: &[u8]) -> Result<Vec<u8>, meshoptimizer_rs::Error> {
    use meshoptimizer_rs::{Error, Workspace, codec};
    let workspace = &mut Workspace::default();
    let mut bytes = match packed["mode"].as_str() {
        Some("ATTRIBUTES") => codec::decode_vertex_buffer(count, stride, source, workspace),
        Some("TRIANGLES") => codec::decode_index_buffer(count, stride, source, workspace),
        Some("INDICES") => codec::decode_index_sequence(count, stride, source, workspace),
        _ => Err(Error::InvalidParameter),
    }?;
    match packed["filter"].as_str().unwrap_or("NONE") {
        "NONE" => Ok(()),
        "OCTAHEDRAL" => codec::decode_filter_oct(&mut bytes, count, stride, workspace),
        "QUATERNION" => codec::decode_filter_quat(&mut bytes, count, stride, workspace),
        "EXPONENTIAL" => codec::decode_filter_exp(&mut bytes, count, stride, workspace),
        "COLOR" => codec::decode_filter_color(&mut bytes, count, stride, workspace),
        _ => Err(Error::InvalidParameter),
    }?;
    Ok(bytes)
}

#[cfg(not(feature = "draco"))]
impl Importer<'_> {
    pub(super) fn decompress_primitive(&mut self, _: &serde_json::Value) -> Result<Option<Vec<u32>>, Problem> {
        Ok(None)
    }
}

#[cfg(feature = "draco")]
impl Importer<'_> {
    /// Gives a compressed primitive's accessors their numbers, until the next call, and returns its indices.
    pub(super) fn decompress_primitive(&mut self, primitive: &Value) -> Result<Option<Vec<u32>>, Problem> {
        use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
        self.decompressed_accessors.clear();
        let Some(packed) = primitive["extensions"].get("KHR_draco_mesh_compression") else { return Ok(None) };
        let index_in = |value: &Value| value.as_u64().map_or(u32::MAX, |index| index as u32);
        let bytes = self.view(gltf::json::Index::new(index_in(&packed["bufferView"])))?;
        let mut limits = DecodeLimits::default();
        limits.max_faces = (crate::limits::MAX_TRIANGLES as u64).min((1 << 20) + 1024 * bytes.len() as u64);
        limits.max_points = 3 * limits.max_faces;
        let mut mesh = Mesh::new();
        let decoded = MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh);
        decoded.map_err(|why| self.error(format!("its Draco data is damaged: {why}")))?;
        for (name, id) in packed["attributes"].as_object().into_iter().flatten() {
            let index = index_in(&primitive["attributes"][name]) as usize;
            let Some((accessor, attribute)) =
                self.root.accessors.get(index).zip(mesh.attribute_by_unique_id(index_in(id)))
            else {
                continue;
            };
            let width = self.valid("accessor type", accessor.type_)?.multiplicity();
            let component = self.valid("component type", accessor.component_type)?.0;
            let value = |stored: f32| super::data::as_read(stored.into(), component, accessor.normalized);
            self.decompressed_accessors
                .insert(index, attribute.read_f32s(mesh.num_points(), width).into_iter().map(value).collect());
        }
        Ok(Some(mesh.faces().as_flattened().iter().map(|corner| corner.0).collect()))
    }
}

//! Wavefront OBJ.

use std::fmt::Write;
use std::path::Path;

use glam::DVec3;

use super::polygon::add_face;
use super::{File, Pieces, flipped_uv, mtl, vertex_color, with_nan_as};
use crate::geometry::MeshData;

use crate::source::{Problem, decode_text};

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let text = decode_text(bytes);
    let plain = Plain::new(&text).map_err(|(line, message)| Problem::error(file.line(&text, line), message))?;
    let mut definitions = Vec::new();
    for library in plain.libraries.iter().flat_map(|written| mtl::files(file.path, written)).collect::<Vec<_>>() {
        let read = mtl::read(file, &library);
        definitions.extend(file.loading.problems.tolerate(read).into_iter().flatten());
    }
    let names = definitions.iter().enumerate().map(|(index, (name, _))| (name.clone(), index));
    let library = |_: &Path| Ok((vec![tobj::Material::default(); definitions.len()], names.clone().collect()));
    let options =
        tobj::LoadOptions { single_index: true, triangulate: false, ignore_points: false, ignore_lines: false };
    let (models, _) = tobj::load_obj_buf(&mut plain.text.as_bytes(), &options, library)
        .map_err(|error| file.error(error.to_string()))?;
    let piece = |tobj::Model { mesh, .. }: tobj::Model| {
        let material = mesh.material_id.and_then(|index| definitions.get(index)).map(|definition| definition.1.clone());
        Ok((mesh_data(&mesh).map_err(|why| file.error(why))?, material))
    };
    models.into_iter().map(piece).collect()
}

/// The file in the plain dialect that `tobj` reads rightly. Checking on the way gives errors their lines.
#[derive(Default)]
struct Plain {
    text: String,
    libraries: Vec<String>,
    /// Of positions, uvs and normals so far.
    counts: [usize; 3],
    /// Which attributes the last face had. `tobj` misaligns them if that changes within a group.
    layout: [bool; 3],
    /// `tobj` needs colours on all vertices or on none.
    has_colors: bool,
    /// The file ends in the middle of the line being read.
    is_unfinished: bool,
}

impl Plain {
    fn new(text: &str) -> Result<Self, (usize, String)> {
        let is_colored = |line: &str| values(line).next() == Some("v") && values(line).nth(6).is_some();
        let has_colors = text.lines().any(is_colored);
        let mut plain = Self { text: "mtllib all\n".into(), has_colors, ..Self::default() };
        let mut joined = String::new();
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            plain.is_unfinished = !line.ends_with('\n');
            match line.trim_end().strip_suffix('\\').filter(|_| !line.starts_with('#')) {
                Some(start) => joined.extend([start, " "]),
                None => plain.add(std::mem::take(&mut joined) + line).map_err(|message| (number, message))?,
            }
        }
        Ok(plain)
    }

    fn add(&mut self, line: String) -> Result<(), String> {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let numbers = if matches!(keyword, "vt" | "vn") { with_nan_as(rest, "0") } else { rest.into() };
        let words: Vec<&str> = values(&numbers).collect();
        let mut write = |keyword: &str, words: &[&str]| {
            writeln!(self.text, "{keyword} {}", words.join(" ")).map_err(|error| error.to_string())
        };
        match keyword {
            "v" | "vt" | "vn" => {
                let (kind, least) =
                    [(0, 3), (1, 1), (2, 3)][["v", "vt", "vn"].iter().position(|known| *known == keyword).unwrap_or(0)];
                if let Some(word) =
                    words.iter().find(|word| !word.parse::<f64>().is_ok_and(|value| value.is_finite() || kind == 2))
                {
                    let advice = if word.contains(',') { ": write decimals with a point, not a comma" } else { "" };
                    return Err(format!("`{word}` is not a finite number{advice}"));
                }
                if words.len() < least {
                    return Err(format!("`{keyword}` needs {least} numbers; is the file cut off?"));
                }
                self.counts[kind] += 1;
                match (keyword, words.len()) {
                    ("vt", 1) => write(keyword, &[words[0], "0"]),
                    ("v", 6..) if self.has_colors => write(keyword, &words[..6]),
                    ("v", _) if self.has_colors => write(keyword, &[&words[..3], &["inf"; 3]].concat()),
                    _ => write(keyword, &words[..words.len().min(3)]),
                }
            }
            "f" | "l" | "p" => self.add_element(keyword, &words),
            "usemtl" if !rest.is_empty() => write(keyword, &[rest.trim()]),
            "mtllib" if !self.libraries.iter().any(|known| known == rest.trim()) => {
                self.libraries.push(rest.trim().to_owned());
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn add_element(&mut self, keyword: &str, corners: &[&str]) -> Result<(), String> {
        if keyword == "f" && corners.len() < 3 {
            // Elsewhere it is a face that an exporter has collapsed, which shows nothing.
            return if self.is_unfinished { Err("the file is cut off in the middle of a face".into()) } else { Ok(()) };
        }
        let mut layout = [true; 3];
        for corner in corners {
            let mut indices = corner.split('/');
            for (kind, name) in ["positions", "uvs", "normals"].into_iter().enumerate() {
                // Some exporters refer to uvs or normals and write none.
                let index = indices.next().filter(|index| kind == 0 || (!index.is_empty() && self.counts[kind] > 0));
                layout[kind] &= index.is_some();
                let is_in_range = |index: &&str| {
                    index.parse::<isize>().is_ok_and(|index| (1..=self.counts[kind]).contains(&index.unsigned_abs()))
                };
                if let Some(index) = index.filter(|index| !is_in_range(index)) {
                    return Err(format!(
                        "index `{index}` is out of range: {} {name} come before this line, counted from 1",
                        self.counts[kind]
                    ));
                }
            }
        }
        if std::mem::replace(&mut self.layout, layout) != layout {
            self.text.push_str("g\n");
        }
        let size = match keyword {
            "p" => 1,
            "l" => 2,
            _ => corners.len(),
        };
        for element in corners.windows(size) {
            self.text.push('f');
            for corner in element {
                let kept = corner.split('/').zip(layout).map(|(index, is_kept)| if is_kept { index } else { "" });
                kept.zip([" ", "/", "/"]).for_each(|(index, separator)| self.text.extend([separator, index]));
            }
            self.text.push('\n');
        }
        Ok(())
    }
}

/// The words before any comment.
fn values(text: &str) -> impl Iterator<Item = &str> {
    text.split('#').next().unwrap_or_default().split_whitespace()
}

fn mesh_data(mesh: &tobj::Mesh) -> Result<MeshData, String> {
    let vectors = |values: &[f64]| values.as_chunks().0.iter().copied().map(DVec3::from).collect::<Vec<_>>();
    // Infinity stands for no colour, and is clamped to white.
    let full_scale = if mesh.vertex_color.iter().any(|&part| part > 1.001 && part.is_finite()) { 255.0 } else { 1.0 };
    let mut data = MeshData {
        positions: vectors(&mesh.positions),
        normals: vectors(&mesh.normals).iter().map(|normal| normal.as_vec3()).collect(),
        uvs: mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| flipped_uv(u, v)).collect(),
        colors: vectors(&mesh.vertex_color)
            .iter()
            .map(|&color| vertex_color((color / full_scale).extend(1.0).into()))
            .collect(),
        ..MeshData::default()
    };
    let mut rest = &mesh.indices[..];
    let mut sizes = mesh.face_arities.iter();
    while let Some(face) = rest.split_off(..sizes.next().map_or(3, |&size| size as usize)) {
        add_face(&mut data, face)?;
    }
    Ok(data)
}

//! Wavefront OBJ.

use std::collections::HashMap;

use glam::DVec3;

use super::mtl::{self, Definition};
use super::polygon::add_face;
use super::{File, Pieces, flipped_uv, number, vertex_color};
use crate::geometry::MeshData;
use crate::source::{Problem, decode_text, listed};
use crate::transform::unit;

/// The indices of a position, a uv and a normal; and the smoothing group, which makes a normal if there is none.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Corner {
    position: u32,
    uv: Option<u32>,
    normal: Option<u32>,
    group: Option<u32>,
}

impl Corner {
    /// Whether it has a uv, and whether a normal.
    fn layout(self) -> [bool; 2] {
        [self.uv.is_some(), self.normal.or(self.group).is_some()]
    }
}

/// Elements in a row that have the same material and the same attributes.
#[derive(Default)]
struct Run {
    material: Option<String>,
    corners: Vec<Corner>,
    sizes: Vec<u32>,
}

impl Run {
    fn faces(&self) -> impl Iterator<Item = &[Corner]> {
        let mut rest = &self.corners[..];
        self.sizes.iter().filter_map(move |&size| rest.split_off(..size as usize))
    }
}

#[derive(Default)]
struct Statements {
    positions: Vec<DVec3>,
    /// By position, as far as the last that has one.
    colors: Vec<Option<DVec3>>,
    uvs: Vec<[f64; 2]>,
    normals: Vec<DVec3>,
    runs: Vec<Run>,
    libraries: Vec<String>,
    material: Option<String>,
    group: Option<u32>,
    has_curves: bool,
    /// The file ends in the middle of the line being read.
    is_unfinished: bool,
}

pub(super) fn read(file: &mut File, bytes: &[u8]) -> Result<Pieces, Problem> {
    let text = decode_text(bytes);
    let mut read = Statements::new(&text).map_err(|(line, why)| Problem::error(file.line(&text, line), why))?;
    if read.has_curves {
        file.warn("free-form curves and surfaces are not drawn");
    }
    if read.runs.is_empty() && !read.positions.is_empty() && !read.has_curves {
        file.warn("the file has no faces, so its vertices are drawn as points; is it cut off?");
        let point = |position| Corner { position, uv: None, normal: None, group: None };
        let corners = (0..read.positions.len() as u32).map(point).collect();
        read.runs.push(Run { material: None, corners, sizes: vec![1; read.positions.len()] });
    }
    let definitions = if file.has_materials { definitions(file, &read) } else { HashMap::new() };
    let smoothed = read.smoothed_normals();
    let full_scale = if read.colors.iter().flatten().any(|color| color.max_element() > 1.001) { 255.0 } else { 1.0 };
    let piece = |run: &Run| {
        let definition = run.material.as_ref().and_then(|name| definitions.get(name));
        let data = read.mesh_data(run, definition, &smoothed, full_scale).map_err(|why| file.error(why))?;
        Ok((data, definition.map(|definition| definition.material.clone())))
    };
    read.runs.iter().map(piece).collect()
}

fn definitions(file: &mut File, read: &Statements) -> HashMap<String, Definition> {
    let mut definitions = HashMap::new();
    let mut are_all_read = !read.libraries.is_empty();
    for library in read.libraries.iter().flat_map(|written| mtl::files(file.path, written)).collect::<Vec<_>>() {
        let defined = mtl::read(file, &library);
        are_all_read &= defined.is_ok();
        definitions.extend(file.loading.problems.tolerate(defined).into_iter().flatten());
    }
    // Exporters name no material in several ways.
    let is_missing =
        |name: &&String| !definitions.contains_key(*name) && !["None", "(null)", "default"].contains(&name.as_str());
    let missing: std::collections::BTreeSet<_> =
        read.runs.iter().flat_map(|run| &run.material).filter(is_missing).collect();
    if are_all_read && !missing.is_empty() {
        file.warn(format!("no MTL defines {}", listed(missing)));
    }
    definitions
}

impl Statements {
    /// An error has its line.
    fn new(text: &str) -> Result<Self, (usize, String)> {
        let mut statements = Self::default();
        let mut joined = String::new();
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            statements.is_unfinished = !line.ends_with('\n');
            match line.trim_end().strip_suffix('\\').filter(|_| !line.starts_with('#')) {
                Some(start) => joined.extend([start, " "]),
                None if joined.is_empty() => statements.add(line).map_err(|why| (number, why))?,
                None => statements.add(&(std::mem::take(&mut joined) + line)).map_err(|why| (number, why))?,
            }
        }
        Ok(statements)
    }

    fn add(&mut self, line: &str) -> Result<(), String> {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        // In `1.#IND`, the sign begins no comment.
        let words = rest.split_whitespace().take_while(|word| !word.starts_with('#'));
        let mut words =
            words.map(|word| if word.contains(".#") { word } else { word.split('#').next().unwrap_or_default() });
        match keyword {
            "v" => {
                let values = numbers(keyword, words, 3)?;
                if let Some(color) = values.get(3..6) {
                    self.colors.resize(self.positions.len(), None);
                    self.colors.push(Some(DVec3::from_slice(color)));
                }
                self.positions.push(DVec3::from_slice(&values));
            }
            "vt" => self.uvs.push(numbers(keyword, words, 1).map(|uv| [uv[0], uv.get(1).copied().unwrap_or(0.0)])?),
            "vn" => self.normals.push(DVec3::from_slice(&numbers(keyword, words, 3)?)),
            "f" | "l" | "p" => self.add_element(keyword, words)?,
            "s" => {
                self.group = words
                    .next()
                    .and_then(|group| if group == "on" { Some(1) } else { group.parse().ok() })
                    .filter(|group| *group != 0)
            }
            "usemtl" if !rest.is_empty() => self.material = Some(rest.trim().to_owned()),
            "mtllib" if !self.libraries.iter().any(|known| known == rest.trim()) => {
                self.libraries.push(rest.trim().to_owned())
            }
            "curv" | "surf" => self.has_curves = true,
            _ => {}
        }
        Ok(())
    }

    fn corner(&self, word: &str) -> Result<Corner, String> {
        let mut indices = word.split('/');
        let mut next = |name: &str, count: usize| {
            // Some exporters refer to uvs or normals and write none.
            let index = indices.next().filter(|index| name == "positions" || (!index.is_empty() && count > 0));
            let place = |index: &str| match index.parse::<isize>() {
                Ok(index) if (1..=count).contains(&index.unsigned_abs()) => {
                    Ok(if index > 0 { index - 1 } else { count as isize + index } as u32)
                }
                _ => Err(format!(
                    "index `{index}` is out of range: {count} {name} come before this line, counted from 1"
                )),
            };
            index.map(place).transpose()
        };
        let position = next("positions", self.positions.len())?.unwrap_or_default();
        Ok(Corner {
            position,
            uv: next("uvs", self.uvs.len())?,
            normal: next("normals", self.normals.len())?,
            group: None,
        })
    }

    fn add_element<'a>(&mut self, keyword: &str, words: impl Iterator<Item = &'a str>) -> Result<(), String> {
        let words: Vec<&str> = words.collect();
        if keyword == "f" && words.len() < 3 {
            // Elsewhere it is a face that an exporter has collapsed, which shows nothing.
            return if self.is_unfinished { Err("the file is cut off in the middle of a face".into()) } else { Ok(()) };
        }
        let mut corners = words.iter().map(|word| self.corner(word)).collect::<Result<Vec<_>, _>>()?;
        if corners.iter().any(|corner| corner.uv.is_none()) {
            corners.iter_mut().for_each(|corner| corner.uv = None);
        }
        if corners.iter().any(|corner| corner.normal.is_none()) {
            let group = self.group.filter(|_| keyword == "f");
            corners.iter_mut().for_each(|corner| (corner.normal, corner.group) = (None, group));
        }
        let size = match keyword {
            "p" => 1,
            "l" => 2,
            _ => corners.len(),
        };
        for element in corners.windows(size) {
            let is_alike = |run: &Run| run.material == self.material && run.corners[0].layout() == element[0].layout();
            let last = self.runs.pop_if(|run| is_alike(run));
            let mut run = last.unwrap_or_else(|| Run { material: self.material.clone(), ..Run::default() });
            run.corners.extend(element);
            run.sizes.push(size as u32);
            self.runs.push(run);
        }
        Ok(())
    }

    /// By position and group, the sum of the faces' normals, each as long as its face is large.
    fn smoothed_normals(&self) -> HashMap<(u32, u32), DVec3> {
        let mut normals = HashMap::new();
        for face in self.runs.iter().flat_map(Run::faces) {
            let Some(group) = face[0].group else { continue };
            let offset =
                |corner: Corner| self.positions[corner.position as usize] - self.positions[face[0].position as usize];
            let area: DVec3 = face.windows(2).map(|pair| offset(pair[0]).cross(offset(pair[1]))).sum();
            face.iter().for_each(|corner| *normals.entry((corner.position, group)).or_default() += area);
        }
        normals
    }

    fn mesh_data(
        &self,
        run: &Run,
        definition: Option<&Definition>,
        smoothed: &HashMap<(u32, u32), DVec3>,
        full_scale: f64,
    ) -> Result<MeshData, String> {
        let mut data = MeshData::default();
        let mut known = HashMap::new();
        let mut indices = Vec::new();
        let placed = |uv: [f64; 2]| definition.map_or(uv, |definition| definition.placed(uv));
        for face in run.faces() {
            indices.clear();
            for &corner in face {
                let index = *known.entry(corner).or_insert(data.positions.len() as u32);
                indices.push(index);
                if index as usize != data.positions.len() {
                    continue;
                }
                data.positions.push(self.positions[corner.position as usize]);
                data.uvs.extend(corner.uv.map(|uv| placed(self.uvs[uv as usize])).map(|[u, v]| flipped_uv(u, v)));
                let made = corner.group.map(|group| unit(smoothed[&(corner.position, group)]).unwrap_or_default());
                data.normals.extend(
                    corner.normal.map(|normal| self.normals[normal as usize]).or(made).map(|normal| normal.as_vec3()),
                );
                let color = self
                    .colors
                    .get(corner.position as usize)
                    .copied()
                    .flatten()
                    .map_or(DVec3::ONE, |color| color / full_scale);
                data.colors.extend((!self.colors.is_empty()).then(|| vertex_color(color.extend(1.0).into())));
            }
            add_face(&mut data, &indices)?;
        }
        Ok(data)
    }
}

/// Exporters leave NaN in uvs and normals, where it counts as zero.
fn numbers<'a>(keyword: &str, words: impl Iterator<Item = &'a str>, least: usize) -> Result<Vec<f64>, String> {
    let value = |word: &str| match number(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) if keyword != "v" => Ok(0.0),
        _ if word.contains(',') => {
            Err(format!("`{word}` is not a finite number: write decimals with a point, not a comma"))
        }
        _ => Err(format!("`{word}` is not a finite number")),
    };
    let values = words.map(value).collect::<Result<Vec<_>, _>>()?;
    if values.len() < least {
        Err(format!("`{keyword}` needs {least} numbers; is the file cut off?"))
    } else {
        Ok(values)
    }
}

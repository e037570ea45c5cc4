//! `Image`: the picture against a golden one.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use image::RgbaImage;

use super::pixel::ids;
use super::report::{Finding, Pictures};
use super::{TestMode, counted};
use crate::limits::MAX_FILE_BYTES;

use crate::import::decode_picture;
use crate::render::{Frame, encode_png};
use crate::scene::{Expectation, Scene};
use crate::source::{Error, read_file, write_atomically};

const KINDS: [&str; 3] = ["expected", "actual", "difference"];

fn read_golden(file: &Path) -> Result<RgbaImage, String> {
    match read_file(file, MAX_FILE_BYTES) {
        Ok(bytes) => {
            decode_picture(&bytes).map_err(|why| format!("the golden {} cannot be read: {why}", file.display()))
        }
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            Err(format!("the golden {} does not exist", file.display()))
        }
        Err(error) => Err(format!("the golden {} cannot be read: {error}", file.display())),
    }
}

/// Each pixel's largest difference in any channel, if the pictures are the same size.
fn differences(golden: &RgbaImage, frame: &Frame) -> Option<Vec<u8>> {
    let pairs = golden.as_chunks::<4>().0.iter().zip(frame.rgba().as_chunks::<4>().0);
    let largest = |(a, b): (&[u8; 4], &[u8; 4])| (0..4).fold(0, |largest, k| a[k].abs_diff(b[k]).max(largest));
    (golden.dimensions() == (frame.width(), frame.height())).then(|| pairs.map(largest).collect())
}

fn count_over(differences: &[u8], levels: u8) -> u64 {
    differences.iter().filter(|&&difference| difference > levels).count() as u64
}

fn is_match(golden: &RgbaImage, frame: &Frame, (levels, pixels): (u8, u64)) -> bool {
    differences(golden, frame).is_some_and(|differences| count_over(&differences, levels) <= pixels)
}

pub(super) fn image_holds(scene: &Scene, test: &Expectation, file: &Path, allowed: (u8, u64)) -> Result<bool, Error> {
    let Ok(golden) = read_golden(file) else { return Ok(false) };
    Ok(is_match(&golden, &scene.render(test.time)?, allowed))
}

pub(super) fn image(
    scene: &Scene,
    test: &Expectation,
    file: &Path,
    allowed: (u8, u64),
    mode: TestMode,
) -> Result<Finding, Error> {
    let golden = read_golden(file);
    let frame = scene.render(test.time)?;
    let size = [frame.width(), frame.height()];
    let holds = golden.as_ref().is_ok_and(|golden| is_match(golden, &frame, allowed));
    if mode == TestMode::Update || (holds && mode == TestMode::Check) {
        // Those of an earlier failure would mislead. Most often there are none.
        evidence_paths(scene, file).iter().for_each(|path| drop(std::fs::remove_file(path)));
    }
    if holds {
        return Ok(Finding::default());
    }
    if mode == TestMode::Update {
        return scene.update_file(test, file, &encode_png(size, frame.rgba()));
    }
    let golden = match golden {
        Ok(golden) => golden,
        Err(why) => {
            return Ok(Finding::failed(
                why,
                vec![("help", format!("make it with {}, and look at it", scene.how_to_update()))],
            ));
        }
    };

    let differences = differences(&golden, &frame);
    let mut finding = match &differences {
        Some(differences) => describe(scene, test, file, differences, allowed)?,
        None => {
            let (width, height) = golden.dimensions();
            Finding::failed(
                format!("the picture is {}x{}, but {} is {width}x{height}", size[0], size[1], file.display()),
                Vec::new(),
            )
        }
    };
    let marked =
        |(index, pixel): (usize, &[u8; 4])| match differences.as_ref().map_or(255, |differences| differences[index]) {
            difference if difference > allowed.0 => [255, 96 - difference.min(96), 96 - difference.min(96), 255],
            _ => [pixel[0] / 4 + 32, pixel[1] / 4 + 32, pixel[2] / 4 + 32, 255],
        };
    let difference: Vec<u8> = golden.as_chunks().0.iter().enumerate().flat_map(marked).collect();
    let pictures = Pictures {
        expected: encode_png(golden.dimensions().into(), &golden),
        actual: encode_png(size, frame.rgba()),
        difference: encode_png(golden.dimensions().into(), &difference),
    };
    if let Some(failure) = &mut finding.failure {
        failure.details.extend((mode == TestMode::Check).then(|| ("see", write_evidence(scene, file, &pictures))));
        failure.details.push(("help", format!("if the change is meant, accept it with {}", scene.how_to_update())));
    }
    Ok(Finding { pictures: Some(pictures), ..finding })
}

fn describe(
    scene: &Scene,
    test: &Expectation,
    file: &Path,
    differences: &[u8],
    (levels, pixels): (u8, u64),
) -> Result<Finding, Error> {
    let ids = ids(scene, test.time)?;
    let mut under = HashMap::<_, usize>::new();
    for (index, _) in (0..).zip(differences).filter(|(_, difference)| **difference > levels) {
        *under.entry(ids.node_at(index % ids.width(), index / ids.width())).or_default() += 1;
    }
    let mut under: Vec<_> = under.into_iter().collect();
    under.sort_by_key(|&(node, count)| (std::cmp::Reverse(count), node));
    let named = under.iter().take(8).map(|&(node, count)| {
        format!("{} ({count})", node.map_or("the background".into(), |node| format!("`{}`", scene.short_path(node))))
    });
    let named =
        named.chain((under.len() > 8).then(|| format!("and {} more", under.len() - 8))).collect::<Vec<_>>().join(", ");
    let count = count_over(differences, levels) as usize;
    let largest = differences.iter().max().unwrap_or(&0);
    let allowance =
        if (levels, pixels) == (0, 0) { String::new() } else { format!(" ({pixels} may, beyond {levels})") };
    let headline = format!(
        "the picture differs from {} in {}{allowance}, by up to {largest} levels",
        file.display(),
        counted(count, "pixel")
    );
    Ok(Finding::failed(headline, vec![("under them", named)]))
}

/// Beside the golden if that is in the scene's folder, and otherwise beside the scene.
fn evidence_paths(scene: &Scene, file: &Path) -> [PathBuf; 3] {
    let base = if scene.owns(file) {
        file.to_owned()
    } else {
        scene.file().with_file_name(file.file_name().unwrap_or_default())
    };
    KINDS.map(|kind| base.with_extension(format!("{kind}.png")))
}

/// Says where the pictures are, or why they are not.
fn write_evidence(scene: &Scene, file: &Path, pictures: &Pictures) -> String {
    let write = |(path, bytes): (PathBuf, &Vec<u8>)| match write_atomically(&path, bytes) {
        Ok(()) => path.display().to_string(),
        Err(error) => format!("{} could not be written: {error}", path.display()),
    };
    let files =
        evidence_paths(scene, file).into_iter().zip([&pictures.expected, &pictures.actual, &pictures.difference]);
    files.map(write).collect::<Vec<_>>().join("\n")
}

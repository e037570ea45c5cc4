//! `Pixel` and `Color`: tests of what is drawn at one place.

use super::report::Finding;
use crate::animation::{Scope, Shortest};
use crate::raster::srgb_bytes;
use crate::render::{Frame, Pass, RenderOptions};
use crate::scene::{Color, Expectation, NodeName, Scene};
use crate::source::{Error, Problem};

pub(super) fn ids(scene: &Scene, time: f64) -> Result<Frame, Error> {
    scene.pose(time)?.render(RenderOptions { pass: Pass::Id, ..RenderOptions::default() })
}

pub(super) fn node(scene: &Scene, test: &Expectation, [x, y]: [u32; 2], name: &NodeName) -> Result<Finding, Error> {
    let node = scene.resolve(name).map_err(|problem| scene.sources.error(problem))?;
    let frame = ids(scene, test.time)?;
    let (width, height) = scene.size();
    read(scene, test, &frame, [x, y])?;
    let compiled = scene.compiled()?;
    let belongs =
        |x, y| frame.node_at(x, y).is_some_and(|seen| compiled.tree.subtree(node).contains(&compiled.tree.rank(seen)));
    if belongs(x, y) {
        return Ok(Finding::default());
    }
    let wanted = scene.short_path(node);
    let time = Shortest(test.time);
    let seen = frame.node_at(x, y).map_or("the background".into(), |seen| format!("`{}`", scene.short_path(seen)));
    let own = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).filter(|&(x, y)| belongs(x, y));
    let note = match own.min_by_key(|own| own.0.abs_diff(x).pow(2) + own.1.abs_diff(y).pow(2)) {
        Some((x, y)) => format!("the nearest pixel of `{wanted}` is ({x}, {y})"),
        None => format!("`{wanted}` is not seen anywhere in the picture"),
    };
    Ok(Finding::failed(format!("pixel ({x}, {y}) shows {seen}, not `{wanted}`, at t = {time}"), vec![("note", note)]))
}

fn read(scene: &Scene, test: &Expectation, frame: &Frame, [x, y]: [u32; 2]) -> Result<[u8; 4], Error> {
    let outside = || format!("pixel ({x}, {y}) is outside the {}x{} picture", frame.width(), frame.height());
    frame.pixel(x, y).ok_or_else(|| scene.sources.error(Problem::error(test.span, outside())))
}

pub(super) fn color(
    scene: &Scene,
    test: &Expectation,
    [x, y]: [u32; 2],
    expect: &Color,
    levels: u8,
) -> Result<Finding, Error> {
    let pose = scene.pose(test.time)?;
    let expected = expect.value(&pose.context_in(Scope::default()));
    let expected = srgb_bytes(expected.map_err(|problem| scene.sources.error(problem))?);
    let found = read(scene, test, &pose.render(RenderOptions::default())?, [x, y])?;
    if found.iter().zip(expected).all(|(found, expected)| found.abs_diff(expected) <= levels) {
        return Ok(Finding::default());
    }
    let hex = |bytes: [u8; 4]| {
        format!("#{:08x}", u32::from_be_bytes(bytes))[..if bytes[3] == 255 { 7 } else { 9 }].to_owned()
    };
    let headline = format!("pixel ({x}, {y}) has the wrong colour at t = {}", Shortest(test.time));
    Ok(Finding::failed(headline, vec![("expected", hex(expected)), ("   found", hex(found))]))
}

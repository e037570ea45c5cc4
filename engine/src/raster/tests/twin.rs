//! The plain twin of the rasterizer: every triangle against every sample, with nothing to make it fast.

/// A corner on the screen: x and y in 1/256 of a pixel, and the distance from the eye.
pub type Corner = (i64, i64, f64);

/// Twice the signed area of a, b, p. It is positive if they turn clockwise, with y downward.
fn side(a: Corner, b: Corner, (x, y): (i64, i64)) -> i64 {
    (b.0 - a.0) * (y - a.1) - (b.1 - a.1) * (x - a.0)
}

/// The distance of a triangle at a sample, if it covers that sample.
fn hit([a, mut b, mut c]: [Corner; 3], sample: (i64, i64), double_sided: bool) -> Option<f64> {
    let area = side(a, b, (c.0, c.1));
    if area == 0 || (area > 0 && !double_sided) {
        return None;
    }
    if area < 0 {
        std::mem::swap(&mut b, &mut c);
    }
    let mut per_distance = 0.0;
    for (from, to, opposite) in [(a, b, c), (b, c, a), (c, a, b)] {
        let weight = side(from, to, sample);
        let is_top = from.1 == to.1 && to.0 > from.0;
        let is_left = to.1 < from.1;
        if weight < 0 || (weight == 0 && !is_top && !is_left) {
            return None;
        }
        per_distance += weight as f64 / area.abs() as f64 / opposite.2;
    }
    Some(1.0 / per_distance)
}

/// The triangles that cover a sample with their distances, nearest first; at equal distance, earliest first.
pub fn hits(triangles: &[[Corner; 3]], sample: (i64, i64), double_sided: bool) -> Vec<(usize, f64)> {
    let mut hits: Vec<_> = triangles
        .iter()
        .enumerate()
        .filter_map(|(index, &corners)| Some((index, hit(corners, sample, double_sided)?)))
        .collect();
    hits.sort_by(|a, b| a.1.total_cmp(&b.1));
    hits
}

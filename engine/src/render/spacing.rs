//! Moves labels up and down, out of each other's way.
//!
//! The result depends on nothing but this frame's boxes, and changes smoothly with them: labels part gradually as they
//! near each other sideways. It jumps only when two change places.

use glam::Vec2;

/// Any more cannot be read wherever they stand, and stay where they are.
const MAX_BOXES: usize = 1000;

#[derive(Clone, Copy)]
pub(super) struct TextBox {
    pub centre: Vec2,
    pub half: Vec2,
    /// Pixels to the em.
    pub em: f32,
}

/// How far down each is moved.
pub(super) fn shifts(boxes: &[TextBox]) -> Vec<f32> {
    /// In ems.
    const MAX_SHIFT: f32 = 5.0;
    let mut shifts = vec![0.0; boxes.len()];
    let mut order: Vec<usize> = (0..boxes.len()).filter(|_| boxes.len() <= MAX_BOXES).collect();
    order.sort_by(|&a, &b| boxes[a].centre.y.total_cmp(&boxes[b].centre.y));
    // Pushing only down keeps them apart, and so does pushing only up. So the mean of the two does.
    for direction in [1.0, -1.0] {
        let mut placed: Vec<(TextBox, f32)> = Vec::with_capacity(order.len());
        for &index in &order {
            let own = boxes[index];
            let wanted = direction * own.centre.y;
            let clear_of = |(other, height): &(TextBox, f32)| {
                let gap = (own.centre.x - other.centre.x).abs() - own.half.x - other.half.x;
                let nearness = (1.2 - gap / own.em.min(other.em)).clamp(0.0, 1.0);
                wanted + nearness * (height + own.half.y + other.half.y - wanted)
            };
            let height = placed.iter().map(clear_of).fold(wanted, f32::max);
            placed.push((own, height));
            shifts[index] += direction * (height - wanted) / 2.0;
        }
        order.reverse();
    }
    shifts.iter().zip(boxes).map(|(shift, own)| shift.clamp(-MAX_SHIFT * own.em, MAX_SHIFT * own.em)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(x: f32, y: f32) -> TextBox {
        TextBox { centre: Vec2::new(x, y), half: Vec2::new(30.0, 10.0), em: 16.0 }
    }

    #[test]
    fn boxes_at_one_point_stack_around_it_and_others_stay() {
        assert_eq!(shifts(&[at(0.0, 0.0), at(0.0, 0.0), at(200.0, 0.0), at(0.0, 0.0)]), [-20.0, 0.0, 0.0, 20.0]);
    }

    #[test]
    fn a_box_that_passes_sideways_never_jumps_or_overlaps() {
        let path: Vec<(f32, Vec<f32>)> =
            (-100..100).map(|x| (x as f32, shifts(&[at(0.0, 0.0), at(x as f32, 3.0)]))).collect();
        assert!(path.windows(2).all(|pair| (pair[0].1[1] - pair[1].1[1]).abs() < 0.6));
        assert!(path.iter().all(|(x, shifts)| x.abs() >= 60.0 || 3.0 + shifts[1] - shifts[0] >= 20.0));
    }
}

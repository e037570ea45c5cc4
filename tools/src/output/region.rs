//! The part of a frame that an animation has to store.

/// A rectangle of pixels.
#[derive(Clone, Copy)]
pub struct Region {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Region {
    /// The smallest that holds every difference between two pictures. Formats need at least one pixel.
    pub fn of_changes<T: PartialEq>(before: &[T], after: &[T], width: usize) -> Self {
        let rows =
            before.chunks(width).zip(after.chunks(width)).enumerate().filter(|(_, (before, after))| before != after);
        let extents = rows.filter_map(|(y, (before, after))| {
            let differs = |&x: &usize| before[x] != after[x];
            Some(((0..width).find(differs)?, y, (0..width).rfind(differs)?, y))
        });
        let (left, top, right, bottom) =
            extents.reduce(|all, row| (all.0.min(row.0), all.1, all.2.max(row.2), row.3)).unwrap_or_default();
        Self { left, top, width: right - left + 1, height: bottom - top + 1 }
    }

    /// Its pixels within a picture, row by row.
    pub fn of<T>(self, picture: &[T], width: usize) -> impl Iterator<Item = &T> {
        picture.chunks(width).skip(self.top).take(self.height).flat_map(move |row| &row[self.left..][..self.width])
    }
}

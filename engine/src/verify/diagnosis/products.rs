//! The product of any run of a row of matrices, in logarithmic time and with no inverse.

use std::ops::Range;

use glam::DAffine3;

/// A segment tree. The second half holds the factors, and the matrix at `k` is that at `2k` times that at `2k + 1`.
pub(super) struct Products(Vec<DAffine3>);

impl Products {
    pub fn new(factors: impl ExactSizeIterator<Item = DAffine3>) -> Self {
        let count = factors.len();
        let mut tree = vec![DAffine3::IDENTITY; count];
        tree.extend(factors);
        for index in (1..count).rev() {
            tree[index] = tree[2 * index] * tree[2 * index + 1];
        }
        Self(tree)
    }

    /// `matrix` times the factors in `range`.
    pub fn after(&self, mut matrix: DAffine3, range: Range<usize>) -> DAffine3 {
        let count = self.0.len() / 2;
        let (mut start, mut end) = (count + range.start, count + range.end);
        let mut tail = None;
        while start < end {
            if start % 2 == 1 {
                matrix *= self.0[start];
            }
            if end % 2 == 1 {
                tail = Some(tail.map_or(self.0[end - 1], |tail| self.0[end - 1] * tail));
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
        tail.map_or(matrix, |tail| matrix * tail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_is_multiplied_in_order() {
        let factor = |k: usize| DAffine3::from_cols_array(&std::array::from_fn(|i| ((k * 7 + i * i) % 5) as f64 - 2.0));
        for count in 0..12 {
            let products = Products::new((0..count).map(factor));
            for (start, end) in (0..=count).flat_map(|end| (0..=end).map(move |start| (start, end))) {
                let plain = (start..end).map(factor).fold(factor(99), |product, next| product * next);
                assert_eq!(products.after(factor(99), start..end), plain);
            }
        }
    }
}

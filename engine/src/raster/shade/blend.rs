//! Lays the fragments of one block over the opaque picture, farthest first at every sample.

use super::super::color::Colors;
use super::super::lanes::*;
use super::Coverage;

/// From this many fragments on, their planes are too close together for a depth of each one's own to sort them.
/// Sorting them at one place instead halves the time of 300 nested boxes.
const DEEP_STACK: usize = 16;

/// The lane whose pixel has its top left corner at the block's middle.
const MIDDLE_LANE: usize = 10;

/// One layer's colours over one block.
pub(super) struct BlendFragment {
    /// Premultiplied.
    pub colors: [Floats; 4],
    pub coverage: Ints,
    /// At the pixels' top left corners.
    pub depth: Floats,
    /// Per subpixel across and down.
    slope: [f32; 2],
    instance: u32,
    pub id: i32,
    /// A depth at which it shows.
    key: f32,
    /// For glass, an index in [`Stack::transmittances`]. Anything else lets through what its alpha leaves.
    glass: Option<u32>,
}

impl BlendFragment {
    #[inline(always)]
    pub fn new<S: Simd>(
        id: i32,
        instance: u32,
        colors: Colors<S>,
        coverage: Coverage<S>,
        depth: F<S>,
        slope: [f32; 2],
    ) -> Self {
        Self {
            colors: each!(k in 4 => Floats(*colors[k])),
            coverage: Ints(*coverage),
            depth: Floats(*depth),
            slope,
            instance,
            id,
            key: depth[coverage.simd_ne(0).to_bitmask().trailing_zeros() as usize % LANES],
            glass: None,
        }
    }

    #[inline(always)]
    fn depth_shift(&self, [x, y]: [i32; 2]) -> f32 {
        self.slope[0] * x as f32 + self.slope[1] * y as f32
    }
}

/// The fragments of one block, in the order in which they were drawn.
#[derive(Default)]
pub(super) struct Stack {
    pub fragments: Vec<BlendFragment>,
    /// How much of each channel passes.
    transmittances: Vec<[Floats; 3]>,
    /// A guess at the order, as depths and indices.
    order: Vec<(f32, u32)>,
}

impl Stack {
    pub fn make_last_glass(&mut self, transmittance: [Floats; 3]) {
        self.fragments.last_mut().expect("a fragment was pushed").glass = Some(self.transmittances.len() as u32);
        self.transmittances.push(transmittance);
    }

    /// Blends them over the block's samples, and empties itself.
    #[apply(kernel)]
    pub fn blend<S: Simd>(&mut self, simd: S, offsets: &[[i32; 2]], samples: &mut [[Floats; 4]]) {
        let Self { fragments, order, .. } = self;
        let is_deep = fragments.len() >= DEEP_STACK;
        let guess = |fragment: &BlendFragment| if is_deep { fragment.depth.0[MIDDLE_LANE] } else { fragment.key };
        order.clear();
        // They were drawn about nearest first.
        order.extend((0..fragments.len()).rev().map(|index| (guess(&fragments[index]), index as u32)));
        let instance = |index: u32| fragments[index as usize].instance;
        order.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| instance(b.1).cmp(&instance(a.1))));
        for (sample, (&offset, under)) in offsets.iter().zip(samples).enumerate() {
            let before = *under;
            let mut wrong = self.blend_sample(simd, sample, offset, under);
            // Those of a deep stack that are wrong tend to be wrong alike, as on the far side of a crease.
            while let Some(lane) = lanes_of(wrong).next().filter(|_| is_deep) {
                self.sort_for(offset, lane);
                let mut again = before;
                let still_wrong = self.blend_sample(simd, sample, offset, &mut again);
                let mended = wrong & !still_wrong;
                *under = each!(k in 4 => Floats(*mended.select(floats(simd, again[k].0), floats(simd, under[k].0))));
                wrong &= still_wrong;
                if lanes_of(mended).count() < 2 {
                    break;
                }
            }
            for lane in lanes_of(wrong) {
                let color = self.blend_pixel(sample, offset, lane, each!(k in 4 => before[k].0[lane]));
                under.iter_mut().zip(color).for_each(|(channel, value)| channel.0[lane] = value);
            }
        }
        self.fragments.clear();
        self.transmittances.clear();
    }

    /// Makes the guess the order of the fragments' planes at one sample of one pixel.
    fn sort_for(&mut self, offset: [i32; 2], lane: usize) {
        for (depth, index) in &mut self.order {
            let fragment = &self.fragments[*index as usize];
            *depth = fragment.depth.0[lane] + fragment.depth_shift(offset);
        }
        self.order.sort_by(|a, b| a.0.total_cmp(&b.0));
    }

    /// Blends in the order that was guessed, and gives the pixels in which that was wrong.
    #[inline(always)]
    fn blend_sample<S: Simd>(&self, simd: S, sample: usize, offset: [i32; 2], under: &mut [Floats; 4]) -> Mask<S> {
        let mut colors = each!(k in 4 => floats(simd, under[k].0));
        let mut last_depth = floats(simd, f32::NEG_INFINITY);
        let mut last_instance = ints(simd, i32::MAX);
        let mut out_of_order = Mask::splat(simd, false);
        for &(_, index) in &self.order {
            let fragment = &self.fragments[index as usize];
            let covered = (ints(simd, fragment.coverage.0) & 1 << sample).simd_ne(0);
            let depth = floats(simd, fragment.depth.0) + fragment.depth_shift(offset);
            let instance = ints(simd, fragment.instance as i32);
            out_of_order |=
                covered & (depth.simd_lt(last_depth) | (depth.simd_eq(last_depth) & instance.simd_ge(last_instance)));
            last_depth = covered.select(depth, last_depth);
            last_instance = covered.select(instance, last_instance);
            let blended = self.over(fragment, colors);
            colors = each!(k in 4 => covered.select(blended[k], colors[k]));
        }
        *under = each!(k in 4 => Floats(*colors[k]));
        out_of_order
    }

    #[inline(always)]
    fn over<S: Simd>(&self, fragment: &BlendFragment, under: Colors<S>) -> Colors<S> {
        let simd = under[0].simd;
        let own = each!(k in 4 => floats(simd, fragment.colors[k].0));
        let mut colors = each!(k in 4 => under[k] * (-own[3] + 1.0) + own[k]);
        if let Some(glass) = fragment.glass {
            for (k, through) in self.transmittances[glass as usize].iter().enumerate() {
                colors[k] = (under[k] * floats(simd, through.0) + own[k]).min(1.0);
            }
        }
        colors
    }

    /// Sorts and blends the fragments of one sample of one pixel.
    fn blend_pixel(&self, sample: usize, offset: [i32; 2], lane: usize, under: [f32; 4]) -> [f32; 4] {
        let mut sorted = smallvec::SmallVec::<[_; 32]>::with_capacity(self.order.len());
        for &(_, index) in &self.order {
            let fragment = &self.fragments[index as usize];
            if fragment.coverage.0[lane] >> sample & 1 != 0 {
                sorted.push((fragment.depth.0[lane] + fragment.depth_shift(offset) + 0.0, fragment, index));
            }
        }
        sorted.sort_by(|a, b| {
            let at_a_tie = || b.1.instance.cmp(&a.1.instance).then(a.1.key.total_cmp(&b.1.key)).then(a.2.cmp(&b.2));
            a.0.total_cmp(&b.0).then_with(at_a_tie)
        });
        sorted.iter().fold(under, |under, (_, BlendFragment { colors, glass, .. }, _)| {
            each!(k in 4 => match glass.and_then(|glass| self.transmittances[glass as usize].get(k)) {
                Some(through) => (under[k] * through.0[lane] + colors[k].0[lane]).min(1.0),
                None => under[k] * (1.0 - colors[3].0[lane]) + colors[k].0[lane],
            })
        })
    }
}

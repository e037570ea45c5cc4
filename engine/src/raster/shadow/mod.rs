//! Virtual shadow maps, which have no size to choose.
//!
//! Each light has an endless map at every power-of-two texel size, fixed in the world and cut into
//! pages. A pixel uses the size that suits its own footprint, and a page is drawn when a pixel first
//! asks for it. So detail follows the view at any scale, and no texel moves from frame to frame.

mod filter;
mod lookup;
mod page;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

pub(super) use lookup::Receivers;

use super::DrawList;
use super::cover::Tile;
use super::interpolate::SetupCache;
use super::pool::Pool;
use crate::geometry::Bounds;
use crate::simd::Level;
use page::{Address, Page, Texels, faces_from_camera};

/// Casters are culled in runs of this many, which tree order makes neighbours in space.
const RUN: usize = 32;

type Slot = Arc<OnceLock<Page>>;

/// What shadows keep from frame to frame, which is only memory.
#[derive(Default)]
pub(super) struct ShadowMemory {
    workers: Pool<(Tile, SetupCache)>,
    texels: Pool<Texels>,
}

pub(super) struct Shadows<'a> {
    list: &'a DrawList<'a>,
    level: Level,
    memory: &'a ShadowMemory,
    /// The instances that cast, in runs. Runs and instances have their bounds from the camera.
    casters: Vec<(Bounds, Vec<(Bounds, usize)>)>,
    /// By light, then by face.
    faces_from_camera: Vec<Vec<DAffine3>>,
    pages: Mutex<HashMap<Address, Slot>>,
    /// The radius of the filter; in perspective, at distance 1.
    softness: f32,
    any: bool,
}

/// The page that a tile used last for one light. Its next pixels most likely fall there too.
#[derive(Default)]
pub(super) struct PageCursor(Option<Slot>);

impl<'a> Shadows<'a> {
    pub fn new(list: &'a DrawList<'a>, level: Level, memory: &'a ShadowMemory) -> Self {
        let any = list.lights.iter().any(|light| light.shadows);
        let instances = if any { list.instances } else { &[] };
        let run = |(number, run): (usize, &[super::Instance])| {
            let casting = (number * RUN..)
                .zip(run)
                .filter(|(_, instance)| instance.surface.is_lit() && instance.surface.extras.transmission <= 0.5);
            let casters: Vec<(Bounds, usize)> = casting
                .map(|(index, instance)| {
                    let mut from_camera = *instance.world_from_model;
                    from_camera.translation -= list.view.world_from_eye.translation;
                    (instance.geometry.bounds.transformed(&from_camera), index)
                })
                .collect();
            Some((casters.iter().map(|(bounds, _)| *bounds).reduce(Bounds::union)?, casters))
        };
        // The same share of the picture at any size, but never too few pixels to look soft.
        let pixels = (f64::from(list.view.size[1]) / 200.0).max(2.0);
        Self {
            casters: instances.par_chunks(RUN).with_min_len(32).enumerate().filter_map(run).collect(),
            faces_from_camera: list.lights.iter().map(|light| faces_from_camera(list, light)).collect(),
            pages: Mutex::default(),
            softness: (pixels * list.view.pixel_height()) as f32,
            list,
            level,
            memory,
            any,
        }
    }

    pub fn any(&self) -> bool {
        self.any
    }

    /// The page for a point in eye space, drawn now if no thread has drawn it yet.
    fn page_at(&self, light: usize, point: DVec3, radius: f64) -> Slot {
        let address = Address::of(self, light, point, radius);
        let slot = self.pages.lock().unwrap_or_else(PoisonError::into_inner).entry(address).or_default().clone();
        slot.get_or_init(|| Page::draw(self, address));
        slot
    }
}

impl Drop for Shadows<'_> {
    fn drop(&mut self) {
        let pages = self.pages.get_mut().unwrap_or_else(PoisonError::into_inner).drain();
        pages
            .filter_map(|(_, slot)| Arc::into_inner(slot)?.into_inner()?.texels)
            .for_each(|texels| self.memory.texels.put(texels));
    }
}

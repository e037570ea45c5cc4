//! The storage of nodes, and the ids that name them.

use std::ops::{Index, IndexMut};

use slotmap::{Key, KeyData};

use crate::stamp::Stamp;

slotmap::new_key_type! {
    /// Names a node of one [`Scene`](crate::Scene), and of the clones made of it since the node was added.
    ///
    /// It goes stale when the node is removed, and is never reused. To any other scene it is stale from the start.
    pub struct NodeId;
}

/// A slot map whose versions are [`Stamp`]s, so that no two scenes give out the same id.
#[derive(Clone)]
pub(super) struct Arena<T> {
    /// Each with its id. The first is never used, as in `slotmap`.
    slots: Vec<Option<(NodeId, T)>>,
    free: Vec<u32>,
    stamp: Stamp,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self { slots: vec![None], free: Vec::new(), stamp: Stamp::default() }
    }
}

#[inline]
fn slot_of(id: NodeId) -> usize {
    id.data().as_ffi() as u32 as usize
}

impl<T> Arena<T> {
    pub fn len(&self) -> usize {
        self.slots.len() - self.free.len() - 1
    }

    pub fn reserve(&mut self, more: usize) {
        self.slots.reserve(more);
    }

    /// Must come before an insertion whenever the arena may have been cloned, or a slot freed, since the last.
    pub fn renew_stamp(&mut self) {
        self.stamp = Stamp::default();
    }

    pub fn insert(&mut self, value: T) -> NodeId {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        let id = KeyData::from_ffi(u64::from(self.stamp.bits()) << 32 | u64::from(slot)).into();
        self.slots[slot as usize] = Some((id, value));
        id
    }

    pub fn remove(&mut self, id: NodeId) {
        if self.contains(id) {
            self.slots[slot_of(id)] = None;
            self.free.push(slot_of(id) as u32);
        }
    }

    pub fn contains(&self, id: NodeId) -> bool {
        self.get(id).is_some()
    }

    #[inline]
    fn get(&self, id: NodeId) -> Option<&T> {
        self.slots.get(slot_of(id))?.as_ref().filter(|(owner, _)| *owner == id).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &T)> {
        self.slots.iter().flatten().map(|(id, value)| (*id, value))
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> {
        self.iter().map(|(id, _)| id)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.slots.iter_mut().flatten().map(|(_, value)| value)
    }
}

pub(super) const STALE: &str = "the node is not in this scene";

impl<T> Index<NodeId> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: NodeId) -> &T {
        self.get(id).expect(STALE)
    }
}

impl<T> IndexMut<NodeId> for Arena<T> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut T {
        let slot = self.slots.get_mut(slot_of(id)).and_then(Option::as_mut);
        &mut slot.filter(|(owner, _)| *owner == id).expect(STALE).1
    }
}

//! Filling a new shard in bulk, with each set built once at its final size.
//!
//! The stages are those of an epoch: vertices get their slots, then their halves, and
//! [`Shard::settle`] puts them in their buckets.

use super::view::locate;
use super::{NONE, Role, Set, Shard};
use crate::update::VertexId;

impl<V: Clone, E: Clone> Shard<V, E> {
    /// An empty shard with the settings of this one.
    pub(crate) fn blank(&self) -> Self {
        Self::new(
            self.view.partition,
            self.workshop.seed(),
            self.vertex_limit,
            self.default_value,
        )
    }

    /// Gives way to a loaded shard, whose vertices take over this one's slots in `epoch`.
    pub(crate) fn replace(&mut self, loaded: Self, epoch: u64) {
        *self = loaded;
        self.reused_in = epoch;
    }

    /// Adds a vertex that is new, and returns its slot unless the shard is at its limit.
    pub(crate) fn load_vertex(&mut self, id: VertexId, value: V) -> Option<u32> {
        let slot = Some(self.resolve(id, true, 0)).filter(|&slot| slot != NONE)?;
        let (page, at) = locate(slot);
        self.view.pages.get_mut(page).create(at, || value);
        Some(slot)
    }

    /// Gives a vertex all its halves in one role, each to a different vertex. Roles come in the
    /// order of [`Role::ALL`], and at most once.
    pub(crate) fn load_set(
        &mut self,
        slot: u32,
        role: Role,
        halves: impl Iterator<Item = (u32, E)>,
    ) {
        halves.for_each(|(other, value)| self.workshop.push(other, value));
        let set = Set::build(&mut self.workshop, 0);
        if set.len() == 0 {
            return;
        }
        let (page, at) = locate(slot);
        let page = self.view.pages.get_mut(page);
        let had_arcs = page.has_arcs();
        if role == Role::Incoming {
            let record = page.record(at);
            let is_mutual = |&other: &u32| record.get(Role::Outgoing, other).is_some();
            page.arcs_mut(at).mutual = set.keys().filter(is_mutual).count() as u32;
        }
        *page.set_mut(at, role) = set;
        self.arc_pages += usize::from(page.has_arcs() != had_arcs);
    }
}

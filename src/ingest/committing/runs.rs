//! The updates of a round, as its steps find them again.

use super::extract::{Extract, Rules};
use super::routing::RUN;
use crate::shard::{Sources, Step};
use crate::update::{Rule, Update};

/// The runs of one round. Update `i` of run `r` has the position `r * RUN + i`.
pub(super) struct Runs<'a, V, E> {
    list: &'a [&'a [Update<V, E>]],
    /// What the runs' extracts hold, gathered in few cache lines.
    edge_values: Vec<&'a [E]>,
    rules: Rules<V, E>,
    /// Values of no size are all alike, so this one stands for all, and no update is loaded for it.
    any_edge: Option<&'a E>,
}

impl<'a, V, E> Runs<'a, V, E> {
    pub(super) fn new(list: &'a [&'a [Update<V, E>]], extracts: &'a [Extract<V, E>]) -> Self {
        let mut updates = list
            .iter()
            .flat_map(|run| run.iter())
            .take_while(|_| size_of::<E>() == 0);
        let any_edge = updates.find_map(|update| update.payload.edge());
        let extracts = &extracts[..list.len()];
        Self {
            list,
            edge_values: extracts.iter().map(|it| &it.edge_values[..]).collect(),
            rules: std::array::from_fn(|kind| extracts.iter().find_map(|it| it.rules[kind])),
            any_edge,
        }
    }
}

/// The run of a position, and the place in that run.
#[inline]
pub(super) fn split(position: u32) -> (usize, usize) {
    (position as usize / RUN, position as usize % RUN)
}

impl<V, E> Sources<V, E> for Runs<'_, V, E> {
    #[inline]
    fn update(&self, position: u32) -> &Update<V, E> {
        let (run, at) = split(position);
        &self.list[run][at]
    }

    #[inline]
    fn edge_value<'a>(&'a self, position: u32) -> &'a E
    where
        V: 'a,
    {
        let value = if size_of::<E>() == 0 {
            self.any_edge
        } else if Extract::<V, E>::COPIES_VALUES {
            let (run, at) = split(position);
            self.edge_values[run].get(at)
        } else {
            self.update(position).payload.edge()
        };
        value.expect("an update that writes an edge's value carries one")
    }

    #[inline]
    fn rule(&self, step: &Step) -> Option<Rule<V, E>> {
        self.rules[step.kind as usize].filter(|_| step.ruled)
    }

    #[inline]
    fn edge_value_address(&self, position: u32) -> *const u8 {
        let (run, at) = split(position);
        if Extract::<V, E>::COPIES_VALUES {
            self.edge_values[run].as_ptr().wrapping_add(at).cast()
        } else {
            (&raw const self.list[run][at].payload).cast()
        }
    }
}

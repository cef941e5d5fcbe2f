//! What the apply pass needs of a run's updates besides their steps.
//!
//! That pass comes to them in no order. The updates of an epoch outgrow every cache, and this does not.

use std::mem;

use crate::update::{Rule, Update, UpdateKind};

/// Larger values are read where they are, since copying them would cost what it saves.
const MAX_COPIED_BYTES: usize = 32;

/// For each kind of update, the rule of all that have one.
pub(super) type Rules<V, E> = [Option<Rule<V, E>>; UpdateKind::ALL.len()];

#[repr(align(128))]
pub(super) struct Extract<V, E> {
    /// If [`Self::COPIES_VALUES`], a value for each update. One that has none gets that of another.
    pub(super) edge_values: Vec<E>,
    pub(super) rules: Rules<V, E>,
}

impl<V, E> Default for Extract<V, E> {
    fn default() -> Self {
        Self {
            edge_values: Vec::new(),
            rules: [None; _],
        }
    }
}

impl<V, E> Extract<V, E> {
    pub(super) const COPIES_VALUES: bool =
        !mem::needs_drop::<E>() && matches!(size_of::<E>(), 1..=MAX_COPIED_BYTES);

    /// `has_rules` tells whether any of the updates has one.
    pub(super) fn fill(&mut self, updates: &[Update<V, E>], has_rules: bool)
    where
        E: Clone,
    {
        if has_rules {
            for update in updates {
                let rule = &mut self.rules[update.kind as usize];
                if rule.is_none() {
                    *rule = update.rule();
                }
            }
        }
        self.edge_values.clear();
        let values = updates.iter().map(|update| update.payload.edge());
        if Self::COPIES_VALUES
            && let Some(any) = values.clone().flatten().next()
        {
            let copies = values.map(|value| value.unwrap_or(any).clone());
            self.edge_values.extend(copies);
        }
    }
}

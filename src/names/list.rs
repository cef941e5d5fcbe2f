//! The keys of a table by their ids, which are handed out in a circle.
//!
//! The latest ids form a run, in which a key is found by its position. Once most of the run has been
//! freed, its survivors move to a tree, so a few old keys never keep a long run alive. No id is in
//! both.

use std::collections::{BTreeMap, VecDeque};

use crate::update::VertexId;

pub(super) struct KeyList<K> {
    /// The id at the front of `run`. The one past its end is the next to be handed out.
    first: u128,
    run: VecDeque<Option<K>>,
    holes: usize,
    survivors: BTreeMap<VertexId, K>,
    /// After this id comes 0 again.
    last_id: VertexId,
}

impl<K> KeyList<K> {
    pub(super) fn new(last_id: VertexId) -> Self {
        Self {
            first: 0,
            run: VecDeque::new(),
            holes: 0,
            survivors: BTreeMap::new(),
            last_id,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.run.len() - self.holes + self.survivors.len()
    }

    fn next_id(&self) -> u128 {
        self.first + self.run.len() as u128
    }

    /// No key has a higher id.
    pub(super) fn highest_id(&self) -> VertexId {
        let of_run = self.next_id().saturating_sub(1) as VertexId;
        (self.survivors.last_key_value()).map_or(of_run, |(&id, _)| id.max(of_run))
    }

    fn position(&self, id: VertexId) -> Option<usize> {
        let position = usize::try_from(u128::from(id).checked_sub(self.first)?).ok()?;
        (position < self.run.len()).then_some(position)
    }

    pub(super) fn get(&self, id: VertexId) -> Option<&K> {
        match self.position(id) {
            Some(position) => self.run[position].as_ref(),
            None => self.survivors.get(&id),
        }
    }

    /// Gives `key` the next id that is free.
    pub(super) fn push(&mut self, key: K) -> VertexId {
        assert!(
            self.len() as u128 <= u128::from(self.last_id),
            "every id has a name"
        );
        loop {
            if self.next_id() > self.last_id.into() {
                self.begin_run(0);
            }
            let id = self.next_id() as VertexId;
            let Some(survivor) = self.survivors.remove(&id) else {
                self.run.push_back(Some(key));
                return id;
            };
            self.run.push_back(Some(survivor));
        }
    }

    /// Puts `key` under an id that is free. Later keys get higher ids.
    #[cfg(feature = "io")]
    pub(super) fn insert(&mut self, id: VertexId, key: K) {
        if u128::from(id) > self.next_id() {
            self.begin_run(id);
        }
        if u128::from(id) == self.next_id() {
            self.run.push_back(Some(key));
        } else if let Some(position) = self.position(id) {
            self.run[position] = Some(key);
            self.holes -= 1;
        } else {
            self.survivors.insert(id, key);
        }
    }

    pub(super) fn remove(&mut self, id: VertexId) -> Option<K> {
        let Some(position) = self.position(id) else {
            return self.survivors.remove(&id);
        };
        let key = self.run[position].take()?;
        self.holes += 1;
        Some(key)
    }

    /// Shortens a run that is mostly holes by up to `steps` places, and tells whether that is all.
    pub(super) fn settle(&mut self, steps: usize) -> bool {
        for _ in 0..steps {
            if 2 * self.holes <= self.run.len() {
                if self.run.capacity() > 4 * self.run.len() {
                    self.run.shrink_to_fit();
                }
                return true;
            }
            self.shorten_run();
        }
        false
    }

    fn shorten_run(&mut self) {
        match self.run.pop_front().flatten() {
            Some(key) => drop(self.survivors.insert(self.first as VertexId, key)),
            None => self.holes -= 1,
        }
        self.first += 1;
    }

    fn begin_run(&mut self, first: VertexId) {
        while !self.run.is_empty() {
            self.shorten_run();
        }
        self.first = first.into();
    }

    /// The keys with ids from `from` on, by rising id.
    pub(super) fn iter_from(&self, from: VertexId) -> impl Iterator<Item = (VertexId, &K)> {
        let skipped = u128::from(from).saturating_sub(self.first);
        let skipped = skipped.min(self.run.len() as u128) as usize;
        let run = (self
            .run
            .range(skipped..)
            .zip(self.first + skipped as u128..))
        .filter_map(|(key, id)| Some((id as VertexId, key.as_ref()?)));
        let survivors = |from| self.survivors.range(from..).map(|(&id, key)| (id, key));
        let before = survivors(from).take_while(|&(id, _)| u128::from(id) < self.first);
        let after = VertexId::try_from(self.next_id().max(from.into())).map(survivors);
        before.chain(run).chain(after.into_iter().flatten())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_go_round_and_skip_those_in_use() {
        const IDS: u64 = 50;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut list, mut model, mut next) = (KeyList::new(IDS - 1), BTreeMap::new(), 0);
        for key in 0..5000 {
            let id = random.u64(..IDS);
            if random.u8(..3) == 0 && model.len() < IDS as usize {
                let free = (next..)
                    .map(|id| id % IDS)
                    .find(|id| !model.contains_key(id));
                let free = free.unwrap();
                assert_eq!(list.push(key), free);
                model.insert(free, key);
                next = free + 1;
            } else {
                assert_eq!(list.remove(id), model.remove(&id));
                list.settle(random.usize(..8));
            }
            assert_eq!(list.len(), model.len());
            assert!((0..IDS).all(|id| list.get(id) == model.get(&id)));
            let expected = model.range(id..).map(|(&id, key)| (id, key));
            assert!(list.iter_from(id).eq(expected));
        }
    }
}

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::sync::Arc;

use super::builder::Builder;
use super::set::{Form, Set};
use crate::memory::{Edit, Readers};
use crate::shard::numbers::DenseIndex;
use crate::update::Value;

type Model = BTreeMap<DenseIndex, u32>;

/// A set, and what its shard would do for it.
struct Owner<E> {
    set: Set<E>,
    builder: Builder<E>,
    readers: Readers,
}

impl<E: Value> Owner<E> {
    fn new(seed: u64) -> Self {
        Self {
            set: Set::default(),
            builder: Builder::new(seed),
            readers: Readers::new(1),
        }
    }

    fn change<T>(&mut self, change: impl FnOnce(&mut Edit<'_, Set<E>>, &mut Builder<E>) -> T) -> T {
        let (mut set, builder) = (Edit::private(&mut self.set), &mut self.builder);
        let result = change(&mut set, builder);
        if builder.take_misfit() && set.is_misfit() {
            let entries = set.entries().map(|(key, value)| (key, value.clone()));
            let new = builder.build(set.len(), entries);
            set.replace(new, &mut builder.garbage);
        }
        builder.garbage.collect(&self.readers);
        result
    }

    fn insert(&mut self, key: u32, value: E) -> bool {
        self.change(|set, builder| set.insert(DenseIndex(key), || value, builder))
    }

    fn remove(&mut self, key: u32) -> Option<E> {
        self.change(|set, builder| set.remove(DenseIndex(key), builder))
    }
}

fn assert_holds(set: &Set<u32>, model: &Model) {
    assert_eq!(set.len(), model.len());
    let mut entries: Vec<_> = set.entries().map(|(key, &value)| (key, value)).collect();
    let listed: Vec<_> = entries.iter().map(|entry| entry.0).collect();
    let (mut keys, mut folded) = (set.keys(), Vec::new());
    folded.extend(keys.next());
    keys.for_each(|key| folded.push(key));
    assert_eq!(folded, listed);
    assert!(set.keys().zip(&listed).all(|(a, &b)| a == b));
    entries.sort_unstable();
    assert!(entries.into_iter().eq(model.clone()));
    assert!(
        model
            .iter()
            .all(|(&key, value)| set.get(key) == Some(value))
    );
}

#[test]
fn a_set_follows_a_map_through_every_form_and_width_and_its_clones_stay_put() {
    // The strides make keys that share their low bits, and that outgrow a width now and then.
    let cases = [
        (12, 16),
        (40, 1 << 16),
        (300, 3600),
        (300, 1 << 16),
        (15_000, 1 << 18),
    ];
    for (seed, (universe, stride)) in (1..).zip(cases) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut owner, mut model) = (Owner::new(seed), Model::new());
        let (mut older, mut older_model) = (owner.set.clone(), model.clone());
        for insert_percent in [90, 50, 2] {
            for step in 0..(universe * 4).max(2000) {
                let key = DenseIndex(rng.u32(..universe) * stride);
                if rng.u32(..100) < insert_percent {
                    assert_eq!(owner.insert(key.0, step), !model.contains_key(&key));
                    model.entry(key).or_insert(step);
                } else if rng.u32(..10) == 0 {
                    let replace = |value: &mut u32| mem::replace(value, step);
                    assert_eq!(
                        owner.change(|set, builder| set.change_value(key, builder, replace)),
                        model.get_mut(&key).map(replace)
                    );
                } else {
                    assert_eq!(owner.remove(key.0), model.remove(&key));
                }
                if rng.u32(..universe) == 0 {
                    assert_holds(&owner.set, &model);
                    assert_holds(&older, &older_model);
                    let mut reported = Vec::new();
                    (owner.set).difference(&older, |a, b| a != b, |key| reported.push(key));
                    reported.sort_unstable();
                    let keys: BTreeSet<_> = model.keys().chain(older_model.keys()).collect();
                    let changed = |key: &&DenseIndex| model.get(key) != older_model.get(key);
                    assert!(reported.iter().eq(keys.into_iter().filter(changed)));
                    (older, older_model) = (owner.set.clone(), model.clone());
                }
            }
            assert_holds(&owner.set, &model);
            let is_hub = matches!(owner.set.form(), Form::Hub(_));
            assert_eq!(is_hub, universe == 15_000 && insert_percent > 2);
        }
        drop((owner.set, older, mem::take(&mut owner.builder.garbage)));
        assert_eq!(owner.builder.bytes(), 0);
    }
}

#[test]
fn every_value_is_dropped_once() {
    let (value, mut owner, mut clones) = (Arc::new(()), Owner::new(1), Vec::new());
    for key in 0..30_000_u32 {
        owner.insert(key, value.clone());
        if key.is_power_of_two() {
            clones.push(owner.set.clone());
        }
    }
    clones.clear();
    assert_eq!(Arc::strong_count(&value), 30_001);
    clones.push(owner.set.clone());
    assert!((3..30_000).all(|key| owner.remove(key).is_some()));
    clones.clear();
    assert_eq!(Arc::strong_count(&value), 4);
    assert!(matches!(owner.set.form(), Form::Inline(_)));
}

#[test]
fn values_keep_an_alignment_above_that_of_a_line() {
    #[derive(Clone)]
    #[repr(align(256))]
    struct Aligned(u32);

    let mut owner = Owner::new(1);
    for key in 0..100 {
        owner.insert(key, Aligned(key));
        for (key, value) in owner.set.entries() {
            assert!(value.0 == key.0 && std::ptr::from_ref(value).is_aligned());
        }
    }
}

#[test]
fn removing_in_listed_order_leaves_no_long_run_of_full_lines() {
    let (mut owner, mut rng) = (Owner::new(1), fastrand::Rng::with_seed(1));
    for _ in 0..3500 {
        owner.insert(rng.u32(..u32::MAX), ());
    }
    for key in owner.set.keys().take(2000).collect::<Vec<_>>() {
        owner.remove(key.0);
    }
    for key in 20_000..22_000 {
        owner.insert(key, ());
    }
    let table = owner.set.blocks()[0].table();
    let runs = table
        .lines()
        .split(|line| line.len() < table.width().lanes());
    assert!(runs.map(<[_]>::len).max() < Some(50));
}

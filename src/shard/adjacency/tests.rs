use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::*;

type Model = BTreeMap<u32, u32>;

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
fn a_set_follows_a_map_through_every_form_and_its_clones_stay_put() {
    for (seed, universe) in [(1, 12), (2, 40), (3, 300), (4, 15_000)] {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut workshop = Workshop::new(seed);
        let (mut set, mut model) = (Set::default(), Model::new());
        let (mut older, mut older_model) = (set.clone(), model.clone());
        let steps = (universe * 4).max(2000);
        for insert_percent in [90, 50, 2] {
            for step in 0..steps {
                let key = rng.u32(..universe) * 16;
                if rng.u32(..100) < insert_percent {
                    assert_eq!(
                        set.insert(key, || step, &mut workshop),
                        !model.contains_key(&key)
                    );
                    model.entry(key).or_insert(step);
                } else if rng.u32(..10) == 0 {
                    let replace = |value: &mut u32| mem::replace(value, step);
                    assert_eq!(
                        set.get_mut(key).map(replace),
                        model.get_mut(&key).map(replace)
                    );
                } else {
                    assert_eq!(set.remove(key, &mut workshop), model.remove(&key));
                }
                if rng.u32(..universe) == 0 {
                    assert_holds(&set, &model);
                    assert_holds(&older, &older_model);
                    let mut reported = Vec::new();
                    set.difference(&older, |a, b| a != b, |key| reported.push(key));
                    reported.sort_unstable();
                    let keys: BTreeSet<_> = model.keys().chain(older_model.keys()).collect();
                    let changed = keys
                        .into_iter()
                        .filter(|key| model.get(key) != older_model.get(key));
                    assert!(reported.iter().eq(changed));
                    (older, older_model) = (set.clone(), model.clone());
                }
            }
            assert_holds(&set, &model);
            if universe == 15_000 {
                assert_eq!(
                    matches!(set, Set::Hub(_)),
                    insert_percent > 2,
                    "{}",
                    set.len()
                );
            }
        }
        drop((set, older));
        assert_eq!(workshop.heap.bytes(), 0);
    }
}

#[test]
fn every_value_is_dropped_once() {
    let value = Arc::new(());
    let mut workshop = Workshop::new(1);
    let (mut set, mut clones) = (Set::default(), Vec::new());
    for key in 0..30_000_u32 {
        set.insert(key, || value.clone(), &mut workshop);
        if key.is_power_of_two() {
            clones.push(set.clone());
        }
    }
    clones.clear();
    assert_eq!(Arc::strong_count(&value), 30_001);
    clones.push(set.clone());
    for key in 3..30_000 {
        assert!(set.remove(key, &mut workshop).is_some());
    }
    clones.clear();
    assert_eq!(Arc::strong_count(&value), 4);
    assert!(matches!(set, Set::Inline(_)));
}

#[test]
fn values_keep_an_alignment_above_that_of_a_line() {
    #[derive(Clone)]
    #[repr(align(256))]
    struct Aligned(u32);

    let (mut set, mut workshop) = (Set::default(), Workshop::new(1));
    for key in 0..100 {
        set.insert(key, || Aligned(key), &mut workshop);
        assert!(
            set.entries()
                .all(|(key, value)| value.0 == key && std::ptr::from_ref(value).is_aligned())
        );
    }
}

#[test]
fn removing_in_listed_order_leaves_no_long_run_of_full_lines() {
    let (mut set, mut workshop) = (Set::default(), Workshop::new(1));
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3500 {
        set.insert(rng.u32(..EMPTY), || (), &mut workshop);
    }
    for key in set.keys().take(2000).collect::<Vec<_>>() {
        set.remove(key, &mut workshop);
    }
    for key in 20_000..22_000 {
        set.insert(key, || (), &mut workshop);
    }
    let runs = set.tables()[0].lines().split(|line| !line.is_full());
    assert!(runs.map(<[_]>::len).max() < Some(50));
}

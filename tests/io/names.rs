//! `Names` and `Labels`.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use shardgraph::io::{Labels, ReadOptions, Reader, Record};
use shardgraph::{Graph, Names};

use crate::support::assert_clean;

#[test]
fn threads_agree_on_dense_ids() {
    let names = Names::<String>::new();
    let intern_all = || {
        let intern = |i: u32| {
            let id = names.intern(&i.to_string());
            assert_eq!(names.name(id), Some(i.to_string()));
            id
        };
        (0..5000).map(intern).collect::<Vec<_>>()
    };
    let seen = std::thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(intern_all))
            .map(|thread| thread.join().unwrap())
    });
    assert!(seen.iter().all(|ids| ids.iter().copied().eq(0..5000)));
    assert_eq!(names.len(), 5000);
}

#[test]
fn a_listing_lets_new_keys_in_while_it_copies() {
    const KEYS: usize = 20_000;
    static COPIED: AtomicUsize = AtomicUsize::new(0);
    static INTERNED_AT: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static IS_LISTING: std::cell::Cell<bool> = false.into());

    /// A listing copies it slowly until the new key is in.
    #[derive(PartialEq, Eq, Hash)]
    struct Key(usize);

    impl Clone for Key {
        fn clone(&self) -> Self {
            if IS_LISTING.get() && INTERNED_AT.load(SeqCst) == 0 {
                COPIED.fetch_add(1, SeqCst);
                std::thread::sleep(Duration::from_micros(100));
            }
            Self(self.0)
        }
    }

    let names: Names<Key> = (0..KEYS).map(Key).collect();
    let listing = std::thread::scope(|scope| {
        scope.spawn(|| {
            while COPIED.load(SeqCst) == 0 {
                std::thread::yield_now();
            }
            names.intern(&Key(KEYS));
            INTERNED_AT.store(COPIED.load(SeqCst), SeqCst);
        });
        IS_LISTING.set(true);
        names.to_vec()
    });
    assert!(INTERNED_AT.load(SeqCst) < KEYS);
    assert!(listing.iter().map(|key| key.0).eq(0..KEYS));
}

#[test]
fn a_listing_restores_a_table_of_any_key() {
    let names: Names<(u8, char)> = [(2, 'b'), (1, 'a'), (2, 'b')].into_iter().collect();
    let restored: Names<_> = names.to_vec().into_iter().collect();
    assert_eq!(restored.to_vec(), [(2, 'b'), (1, 'a')]);
    assert_eq!(restored.id(&(1, 'a')), Some(1));
    assert_eq!((restored.id(&(3, 'c')), restored.name(2)), (None, None));
}

#[test]
fn every_spelling_is_a_vertex_of_its_own() {
    let labels = Labels::new();
    let reserved = labels.intern("first").to_string();
    let spellings = [
        "first",
        &reserved,
        "0",
        "00",
        "7",
        "007",
        "+7",
        "-7",
        "18446744073709551615",
        "18446744073709551616",
    ];
    for spelling in spellings {
        let id = labels.intern(spelling);
        assert_eq!(labels.label(id).to_string(), spelling);
        assert_eq!(labels.id(spelling), Some(id));
    }
    assert_eq!(labels.id("18446744073709551615"), Some(u64::MAX));
    assert_eq!(
        labels.intern_number(reserved.parse().unwrap()),
        labels.intern(&reserved)
    );
}

#[test]
fn a_number_that_is_a_names_id_stays_apart_on_the_fast_path() {
    let id = Labels::new().intern("-1");
    let padding = "#".repeat(40);
    assert_clean(
        format!("-1 007\n{id} 7\n{padding}"),
        &["-1>007", &format!("{id}>7")],
    );
    assert_clean(
        format!("+ -1 007\n+ {id} 7\n{padding}"),
        &["-1>007", &format!("{id}>7")],
    );
}

#[test]
fn names_outlast_a_sweep_between_parts() {
    const EDGES: usize = 70_000;
    let rows =
        |between: &str| -> String { (0..EDGES).map(|i| format!("u{i}{between}v{i}\n")).collect() };
    for text in [
        format!("graph {{\n{}alone }}", rows(" -- ")),
        rows(" ") + "alone alone\n",
    ] {
        let (labels, empty) = (Labels::new(), Graph::new());
        let options = ReadOptions::new().labels(&labels).freed_names(true);
        let mut reader = Reader::new(text.as_bytes(), &options).unwrap();
        let mut named = 0;
        labels.free_unused(&empty).unwrap();
        for part in &mut reader {
            let is_named = |&id: &u64| labels.label(id).name().is_some();
            let is_whole = |record: &&Record| match **record {
                Record::InsertEdge(u, v) => [u, v].iter().all(is_named),
                Record::Declared(v) => is_named(&v),
                _ => false,
            };
            named += part.unwrap().iter().filter(is_whole).count();
            labels.free_unused(&empty).unwrap();
        }
        labels.free_unused(&empty).unwrap();
        assert_eq!((named, labels.len()), (EDGES + 1, 0));
    }
}

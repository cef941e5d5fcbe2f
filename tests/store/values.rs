//! Values are neither leaked nor dropped twice.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::histories::{self, Plan};
use crate::model::{Number, Op};

static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
static ALIVE: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());
static DROPPED_TWICE: AtomicU64 = AtomicU64::new(0);

/// A value of which every instance is registered while it lives.
#[derive(Debug)]
struct Tracked {
    serial: u64,
    number: u32,
}

impl Number for Tracked {
    fn of(number: u32) -> Self {
        let serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        ALIVE.lock().unwrap().insert(serial);
        Self { serial, number }
    }

    fn number(&self) -> u32 {
        let alive = ALIVE.lock().unwrap().contains(&self.serial);
        assert!(alive, "read after its drop");
        self.number
    }
}

impl Default for Tracked {
    fn default() -> Self {
        Self::of(0)
    }
}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        Self::of(self.number())
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        self.number() == other.number()
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        if !ALIVE.lock().unwrap().remove(&self.serial) {
            DROPPED_TWICE.fetch_add(1, Ordering::Relaxed);
        }
    }
}

fn assert_alive(expected: usize) {
    let alive = ALIVE.lock().unwrap().len();
    assert_eq!(
        (alive, DROPPED_TWICE.load(Ordering::Relaxed)),
        (expected, 0)
    );
}

/// One test, as the register is global.
#[test]
fn every_value_is_dropped_once() {
    for shards in SHARD_COUNTS {
        let plan = Plan {
            ids: 60,
            rounds: 12,
            updates: 500,
            removal_every: 60,
        };
        histories::run::<Tracked>(shards, 0, plan);
        assert_alive(0);
    }

    // A removal drops its values at once, not when the graph goes, unless a snapshot holds them.
    const LEAVES: usize = 16_000;
    let mut driver = Driver::<Tracked>::new(7, 4096);
    let star: Vec<_> = (1..=LEAVES as u64)
        .map(|v| Op::InsertEdge(0, v, 1))
        .collect();
    driver.apply(Route::Writer, &star);
    assert_alive(LEAVES + 1 + 2 * LEAVES);
    let snapshot = driver.graph.snapshot();
    let most: Vec<_> = (4..=LEAVES as u64).map(|v| Op::RemoveEdge(v, 0)).collect();
    driver.apply(Route::Submit, &most);
    assert!(snapshot.edges().all(|edge| edge.value.number() == 1));
    drop(snapshot);
    assert_alive(LEAVES + 1 + 2 * 3);
    driver.apply(Route::Calls, &[Op::RemoveVertex(0)]);
    assert_alive(LEAVES);
    drop(driver);
    assert_alive(0);
}

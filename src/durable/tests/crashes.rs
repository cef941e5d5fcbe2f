//! Every promise outlives kills, power cuts and failing calls, and no sync could be spared.

use std::collections::BTreeSet;

use super::lives::{Tally, live};
use super::simulated::{SimulatedDisk, Site};

/// Runs as many seeds as it takes for so many power cuts, and returns the syncs that they asked for.
fn survive(power_cuts: usize) -> BTreeSet<Site> {
    let (mut tally, mut sites) = (Tally::default(), BTreeSet::new());
    for seed in 0.. {
        let disk = SimulatedDisk::default();
        live(seed, &disk, &mut tally).unwrap_or_else(|broken| panic!("seed {seed}: {broken}"));
        sites.append(&mut disk.state().sites);
        if tally.power_cuts >= power_cuts {
            break;
        }
    }
    println!("{tally:?}");
    let Tally {
        kills,
        failed_opens,
        torn_tails,
        repeats,
        ..
    } = tally;
    assert!(
        ![
            kills,
            failed_opens,
            torn_tails,
            repeats,
            tally.checkpoints as usize
        ]
        .contains(&0)
    );
    sites
}

#[test]
fn no_promise_is_broken() {
    let asked = std::env::var("SHARDGRAPH_CRASHES").map(|count| count.parse().unwrap());
    survive(asked.unwrap_or(300));
}

#[test]
fn a_promise_is_broken_without_any_one_sync() {
    let sites = survive(100);
    // Of the log; of each of three kinds of file, and of its name; and three at the start.
    assert_eq!(sites.len(), 10, "{sites:#?}");
    for site in sites {
        let broken = (0..5000).find_map(|seed| {
            let disk = SimulatedDisk::default();
            disk.state().omitted = Some(site.clone());
            Some((seed, live(seed, &disk, &mut Tally::default()).err()?))
        });
        let (seed, broken) = broken.unwrap_or_else(|| panic!("nothing needs {site:?}"));
        println!("without {site:?}, seed {seed}: {broken}");
    }
}

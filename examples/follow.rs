//! An index follows a graph under ingestion, while other threads query it.
//!
//! Run it with `cargo run --release --example follow`.

use std::error::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use parking_lot::RwLock;
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::index::{CommunityIndex, IndexError};
use shardgraph::{Graph, StoreError, Update};

/// Every member of a community has this many neighbours in it.
const K: u32 = 8;

fn main() -> Result<(), Box<dyn Error>> {
    let graph = Graph::new();
    let index = CommunityIndex::new(&graph.snapshot(), [K], |vertex| vertex.degree as f64)?;
    let index = RwLock::new(index);
    let done = AtomicBool::new(false);

    thread::scope(|scope| -> Result<(), Box<dyn Error>> {
        let producer = scope.spawn(|| ingest(&graph));
        let readers = ["first", "second"].map(|name| {
            let (index, done) = (&index, &done);
            scope.spawn(move || {
                while !done.load(Ordering::Relaxed) {
                    thread::sleep(Duration::from_millis(400));
                    report(name, &index.read())?;
                }
                Ok::<_, IndexError>(())
            })
        });

        let followed = follow(&graph, &index, || producer.is_finished());
        done.store(true, Ordering::Relaxed);
        for reader in readers {
            reader.join().expect("a reader panicked")?;
        }
        producer.join().expect("the producer panicked")?;
        Ok(followed?)
    })
}

/// Feeds the graph in bursts, as a live source would. It never waits for the index.
fn ingest(graph: &Graph) -> Result<(), StoreError> {
    let mut writer = graph.writer();
    for (count, (u, v)) in Rmat::new(15, 7).iter().enumerate() {
        writer.push(Update::insert_edge(u, v))?;
        if count % 500 == 0 {
            writer.flush()?;
            thread::sleep(Duration::from_millis(2));
        }
    }
    writer.flush().map(drop)
}

/// Keeps moving the index to the latest snapshot. If it falls behind, its steps just get larger.
fn follow(
    graph: &Graph,
    index: &RwLock<CommunityIndex>,
    finished: impl Fn() -> bool,
) -> Result<(), IndexError> {
    let (mut steps, mut rebuilds) = (0, 0);
    loop {
        // Asked before the snapshot is taken, so that the last one holds everything.
        let last = finished();
        let snapshot = graph.snapshot();
        let advance = index.write().advance(&snapshot)?;
        steps += 1;
        rebuilds += usize::from(advance.rebuilt);
        if last {
            println!("followed in {steps} steps, of which {rebuilds} rebuilt something");
            return Ok(());
        }
        thread::sleep(Duration::from_millis(1));
    }
}

/// All that one borrow of the index says is true of one epoch.
fn report(reader: &str, index: &CommunityIndex) -> Result<(), IndexError> {
    let snapshot = index.cores().snapshot();
    let (epoch, edges) = (snapshot.epoch(), snapshot.edge_count());
    let degeneracy = index.cores().degeneracy();
    for best in index.communities(K)?.top(1) {
        let (size, influence) = (best.members.len(), best.influence);
        println!(
            "{reader:>6} reader: epoch {epoch}, {edges} edges, degeneracy {degeneracy}; \
             the best community has {size} members, each of degree {influence} or more"
        );
    }
    Ok(())
}

//! Several producers stream edges into one graph while a reader watches it grow.
//!
//! Run it with `cargo run --release --example producers`.

use std::error::Error;
use std::thread;
use std::time::Duration;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Graph, Receipt, StoreError, Update};

const PRODUCERS: usize = 4;
const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Pushes every `PRODUCERS`-th pair through a writer of its own.
fn produce(graph: &Graph, pairs: &Rmat, first: u64) -> Result<Receipt, StoreError> {
    let mut writer = graph.writer();
    for position in (first..pairs.len()).step_by(PRODUCERS) {
        let (u, v) = pairs.pair(position);
        writer.push(Update::insert_edge(u, v))?;
    }
    writer.flush()
}

/// Reports on new epochs until the graph is closed.
fn watch(graph: &Graph) {
    let mut seen = 0;
    while graph.wait_for_epoch(seen + 1).is_ok() {
        // A snapshot stands still while the producers go on, so its answers agree with each other.
        let snapshot = graph.snapshot();
        let summary = snapshot.summary();
        if let Some(hub) = summary.max_degree {
            assert_eq!(snapshot.neighbors(hub.vertex).count(), hub.degree);
            println!(
                "epoch {:>3}: {:>7} vertices, {:>8} edges, highest degree {}",
                summary.epoch, summary.vertices, summary.edges, hub.degree
            );
        }
        seen = summary.epoch;
        thread::sleep(REPORT_EVERY);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (graph, pairs) = (&Graph::new(), &Rmat::new(18, 1));
    let receipts = thread::scope(|scope| {
        scope.spawn(|| watch(graph));
        let producers: Vec<_> = (0..PRODUCERS as u64)
            .map(|first| scope.spawn(move || produce(graph, pairs, first)))
            .collect();
        let receipts: Vec<_> = producers
            .into_iter()
            .map(|producer| producer.join())
            .collect();
        // Closing ends the reader's wait. Reads go on working.
        graph.close().map(|()| receipts)
    })?;

    for (producer, receipt) in receipts.into_iter().enumerate() {
        let receipt = receipt.expect("a producer does not panic")?;
        println!(
            "producer {producer}: {} new edges, {} repeats, {} self loops refused",
            receipt.applied, receipt.unchanged, receipt.refused
        );
    }
    for entry in graph.top_degree(3).entries {
        println!("vertex {} has degree {}", entry.vertex, entry.degree);
    }
    Ok(())
}

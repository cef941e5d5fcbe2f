//! Watches a generated stream of payments for a fraud ring, in bounded memory.
//!
//! Shoppers pay with cards that are used for a few minutes and never again. On the third day eight
//! accounts begin to pass money among themselves. The graph keeps the last hour: each arc has the
//! number, the sum and the largest of its payments. A subscriber is told when accounts become
//! densely joined, and the names of the cards that have left the window are freed.
//!
//! `cargo run --release --example payments`

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use shardgraph::stream::{EventKind, Held, Interest, Measure, Seen, Time, Watcher, Window};
use shardgraph::values::{Count, Max, Sum};
use shardgraph::{Graph, Names, Update};

/// How many payments, how many cents in all, and the largest.
type Payments = (Count, (Sum<u64>, Max<u64>));

const START: Time = Time::from_secs(1_767_225_600);
const DAY: u64 = 86_400;
const PER_SECOND: u64 = 4;
const RING: u64 = 8;
/// A card pays at most three shops, so no honest account has a higher core number than 3.
const SUSPECT_CORE: usize = 5;

/// The payer, the payee and the cents of a payment in this second.
fn payment(second: u64, random: &mut fastrand::Rng) -> (String, String, u64) {
    if second >= 2 * DAY && random.u16(..200) == 0 {
        let from = random.u64(..RING);
        let to = (from + random.u64(1..RING)) % RING;
        let cents = random.u64(900_000..1_000_000);
        return (format!("mule-{from}"), format!("mule-{to}"), cents);
    }
    let card = second + random.u64(..300);
    let shop = fastrand::Rng::with_seed(3 * card + random.u64(..3)).f64();
    let shop = (200.0 * shop.powi(3)) as u64;
    let cents = random.u64(100..20_000);
    (format!("card-{card:x}"), format!("shop-{shop}"), cents)
}

fn main() -> Result<(), Box<dyn Error>> {
    let graph = Graph::<Held, Seen<Payments>>::default();
    let names = Arc::new(Names::<String>::new());
    let mut window = Window::new(graph.clone(), Duration::from_secs(3600))?;

    let table = Arc::clone(&names);
    let watcher = Watcher::builder(&graph).names(move |v| table.name(v));
    let watcher = watcher.start()?;
    let alerts = watcher.subscribe(Interest::new().core(SUSPECT_CORE).degree(1000))?;
    let analyst = std::thread::spawn(move || {
        let mut suspects = Vec::new();
        for event in alerts {
            match event.kind {
                EventKind::Crossing(crossing) if crossing.is_rise() => {
                    let name = event.name(crossing.vertex).unwrap_or_default();
                    println!(
                        "alert: {name} has {:?} {}",
                        crossing.measure, crossing.value
                    );
                    suspects.extend((crossing.measure == Measure::Core).then_some(crossing.vertex));
                }
                EventKind::Missed(missed) => println!("missed {} alerts", missed.crossings),
                _ => {}
            }
        }
        suspects
    });

    let mut random = fastrand::Rng::with_seed(1);
    for second in 1..=3 * DAY {
        let time = START + Duration::from_secs(second);
        for _ in 0..PER_SECOND {
            let (payer, payee, cents) = payment(second, &mut random);
            let value = (Count(1), (Sum(cents), Max(cents)));
            let (u, v) = (names.intern(&payer), names.intern(&payee));
            window.push(time, Update::merge_directed_edge(u, v, value))?;
        }
        // After a flush, every name that is in use is in the graph.
        if second % 600 == 0 {
            window.flush()?;
            names.free_unused_if_due(&graph)?;
        }
        if second % (DAY / 2) == 0 {
            let (payments, arcs, names) = (second * PER_SECOND, graph.edge_count(), names.len());
            println!("{time}: {payments} payments so far; {arcs} arcs and {names} names are kept");
        }
    }

    drop(watcher);
    let mut suspects = analyst.join().map_err(|_| "the analyst's thread failed")?;
    suspects.sort_unstable();
    suspects.dedup();
    for suspect in suspects {
        let Some(arc) = graph
            .out_edges(suspect)
            .max_by_key(|arc| arc.value.value.1.0.0)
        else {
            continue;
        };
        let (Count(count), (Sum(cents), Max(largest))) = arc.value.value;
        let [from, to] = [arc.source, arc.target].map(|v| names.name(v).unwrap_or_default());
        let (total, largest, last) = (cents / 100, largest / 100, arc.value.last);
        println!(
            "{from} paid {to} ${total} in {count} payments of up to ${largest}, last at {last}"
        );
    }
    Ok(())
}

//! A mixed graph with names and values: places, joined by two-way and one-way streets.
//!
//! Run it with `cargo run --example streets`.

use std::error::Error;

use shardgraph::{Edge, Graph, Names, Update};

#[derive(Clone, Debug, Default, PartialEq)]
struct Place {
    parking_spaces: u32,
}

type Metres = u32;

fn describe(street: Edge<Metres>, names: &Names) -> String {
    let [from, to] = [street.source, street.target].map(|v| names.name(v).unwrap_or_default());
    let link = if street.is_directed() { "->" } else { "--" };
    format!("{from} {link} {to} ({} m)", street.value)
}

fn main() -> Result<(), Box<dyn Error>> {
    let town = Graph::builder().values::<Place, Metres>().build()?;
    let names = Names::<String>::new();
    let [station, market, harbour, school] =
        ["Station", "Market", "Harbour", "School"].map(|name| names.intern(name));

    // One batch, so readers see all of it or none. Missing ends get `Place::default()`.
    let plan = [
        Update::insert_vertex_with(
            station,
            Place {
                parking_spaces: 120,
            },
        ),
        Update::insert_edge_with(station, market, 400),
        Update::insert_edge_with(market, school, 650),
        Update::insert_directed_edge_with(market, harbour, 300),
        Update::insert_directed_edge_with(harbour, station, 900),
        Update::insert_directed_edge_with(market, station, 380),
    ];
    let receipt = town.submit(plan)?.wait()?;
    println!("{} updates applied", receipt.applied);
    for refusal in receipt.refusals {
        println!("update {} refused: {}", refusal.position, refusal.reason);
    }

    println!("\nAt the market:");
    let mut streets: Vec<_> = town.incident_edges(market).collect();
    streets.sort();
    for street in streets {
        println!("  {}", describe(street, &names));
    }

    // A street keeps its length when its direction changes.
    let before = town.snapshot();
    town.set_direction_from(school, market)?;
    town.make_undirected(harbour, market)?;
    town.set_vertex_value(harbour, Place { parking_spaces: 45 })?;

    println!("\nAfter the roadworks:");
    let changes = town.snapshot().changes_since(&before)?;
    for (label, streets) in [("was", changes.removed_edges), ("now", changes.added_edges)] {
        for street in streets {
            println!("  {label} {}", describe(street, &names));
        }
    }
    for (place, Place { parking_spaces }) in changes.changed_vertices {
        let name = names.name(place).unwrap_or_default();
        println!("  {name} has {parking_spaces} parking spaces");
    }
    Ok(())
}

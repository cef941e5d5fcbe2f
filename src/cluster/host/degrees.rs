//! One shard's share of the answers about degrees and neighbours. Ties go to the lowest id.

use std::cmp::Reverse;

use crate::cluster::error::Result;
use crate::cluster::mesh::Mesh;
use crate::shard::{Direction, Partition, Shard, Slot, Vertex};
use crate::{Summary, VertexDegree, VertexId};

/// Its `edges` counts halves.
pub(super) fn summary(shard: &mut Shard<(), ()>) -> Summary {
    let (digest, [vertices, halves]) = (shard.settle(), shard.size());
    shard.sort_by_degree();
    let lowest = |(_, degree): (VertexId, usize)| {
        let slots = shard.buckets().with_degree(degree as u32);
        let vertex = slots.map(|slot| shard.view().id_at(Slot(slot))).min()?;
        Some(VertexDegree { vertex, degree })
    };
    Summary {
        epoch: 0,
        vertices,
        edges: halves,
        max_degree: digest.extremes.and_then(|[max, _]| lowest(max)),
        min_degree: digest.extremes.and_then(|[_, min]| lowest(min)),
    }
}

pub(super) fn top(shard: &mut Shard<(), ()>, count: usize) -> Vec<VertexDegree> {
    shard.sort_by_degree();
    let mut entries: Vec<VertexDegree> = Vec::new();
    for (slot, degree) in shard.buckets().falling() {
        let (vertex, degree) = (shard.view().id_at(Slot(slot)), degree as usize);
        if entries.len() >= count && entries.last().is_none_or(|last| last.degree > degree) {
            break;
        }
        entries.push(VertexDegree { vertex, degree });
    }
    entries.sort_unstable_by_key(|entry| (Reverse(entry.degree), entry.vertex));
    entries.truncate(count);
    entries
}

pub(super) fn histogram(shard: &mut Shard<(), ()>) -> Vec<(u32, u32)> {
    shard.sort_by_degree();
    shard.buckets().histogram().collect()
}

fn find(shard: &Shard<(), ()>, partition: Partition, v: VertexId) -> Option<Vertex<'_, (), ()>> {
    shard.view().vertex(shard.view().slot_of(partition.hash(v)))
}

pub(super) fn degree(shard: &Shard<(), ()>, partition: Partition, v: VertexId) -> Option<usize> {
    find(shard, partition, v).map(Vertex::degree)
}

/// Only a neighbour's own shard knows its id, so the shard of `v` sends each its slots.
pub(super) fn neighbors(
    mesh: &mut Mesh,
    shard: &Shard<(), ()>,
    partition: Partition,
    v: VertexId,
) -> Result<(Option<usize>, [Vec<VertexId>; 3])> {
    let (vertex, mut slots) = (find(shard, partition, v), vec![Vec::new(); mesh.workers]);
    let directions = [
        Direction::Undirected,
        Direction::Outgoing,
        Direction::Incoming,
    ];
    for (list, direction) in directions.into_iter().enumerate() {
        for other in vertex.iter().flat_map(|vertex| vertex.keys(direction)) {
            let (to, slot) = partition.unpack(other);
            slots[to.get()].push((list, slot.0));
        }
    }
    let mut ids: [Vec<VertexId>; 3] = Default::default();
    for (list, slot) in mesh.scatter(slots)? {
        ids[list].push(shard.view().id_at(Slot(slot)));
    }
    Ok((vertex.map(Vertex::degree), ids))
}

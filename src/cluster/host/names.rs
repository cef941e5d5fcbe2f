//! One worker's share of the names: those that hash to it, and those of the ids that it owns.
//!
//! Names get the ids that [`Labels`](crate::io::Labels) would give them, by first appearance.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use crate::VertexId;
use crate::cluster::error::Result;
use crate::cluster::mesh::{Letter, Mesh};
use crate::io::labels::RESERVED;
use crate::shard::Partition;

#[derive(Default)]
pub(super) struct Names {
    ids: HashMap<Box<str>, VertexId>,
    pub(super) spellings: FxHashMap<VertexId, Box<str>>,
    /// The names of all workers.
    count: u64,
}

impl Names {
    /// Takes this worker's share of a list of distinct names, each with its place in the list.
    pub(super) fn intern(
        &mut self,
        mesh: &mut Mesh,
        partition: Partition,
        asker: usize,
        names: Vec<(usize, String)>,
    ) -> Result<Option<Vec<(usize, VertexId)>>> {
        let (mut found, mut places, mut new) = (Vec::new(), Vec::new(), Vec::new());
        for (place, name) in names {
            if let Some(&id) = self.ids.get(&*name) {
                found.push((place, id));
            } else {
                places.push(place);
                new.push(name);
            }
        }

        // The asker ranks the new names of all workers by their places.
        mesh.send(asker, &places);
        let lists: Vec<Vec<usize>> = mesh.exchange()?.iter().map(Letter::head).collect();
        let mut all = lists.concat();
        all.sort_unstable();
        for (to, places) in lists.iter().enumerate() {
            let rank = |place| all.partition_point(|other| other < place);
            mesh.send(
                to,
                &(places.iter().map(rank).collect::<Vec<_>>(), all.len()),
            );
        }
        let (ranks, added): (Vec<u64>, u64) = mesh.exchange()?[0].head();
        let next = RESERVED.start + self.count;
        if added > RESERVED.end - next {
            return Ok(None);
        }

        let ids = ranks.iter().map(|rank| next + rank);
        found.extend(places.into_iter().zip(ids.clone()));
        self.bind(mesh, partition, ids.zip(new).collect(), self.count + added)?;
        Ok(Some(found))
    }

    /// Takes names that hash to this worker, of which there are then `count` in all.
    pub(super) fn bind(
        &mut self,
        mesh: &mut Mesh,
        partition: Partition,
        names: Vec<(VertexId, String)>,
        count: u64,
    ) -> Result<()> {
        let mut by_owner = vec![Vec::new(); mesh.workers];
        for (id, name) in names {
            self.ids.insert(name.as_str().into(), id);
            by_owner[partition.shard_of(id).get()].push((id, name.into_boxed_str()));
        }
        self.spellings.extend(mesh.scatter(by_owner)?);
        self.count = count;
        Ok(())
    }

    pub(super) fn spell(&self, ids: &[VertexId]) -> Vec<(VertexId, &str)> {
        let spelled = |id: &VertexId| Some((*id, &**self.spellings.get(id)?));
        ids.iter().filter_map(spelled).collect()
    }
}

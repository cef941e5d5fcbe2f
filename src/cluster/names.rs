//! The names of vertices, in a table that is spread over the workers like the graph.

use std::collections::HashMap;

use super::error::{ClusterError, Result};
use super::handle::Cluster;
use super::protocol::Question;
use crate::VertexId;
use crate::io::Label;
use crate::io::labels::{RESERVED, own_id};

impl Cluster {
    /// The id of each spelling, as one [`Labels`](crate::io::Labels) for the whole cluster would give
    /// it. A call takes five exchanges, so pass thousands at a time. Names are never freed.
    ///
    /// # Errors
    /// If the table would hold more than 2^32 names, or the cluster has failed.
    pub fn intern(&self, spellings: &[impl AsRef<str>]) -> Result<Vec<VertexId>> {
        let spellings = spellings.iter().map(AsRef::as_ref);
        let (mut places, mut shares) = (HashMap::new(), self.shares());
        for name in spellings.clone().filter(|name| own_id(name).is_none()) {
            let place = places.len();
            places.entry(name).or_insert_with(|| {
                shares[self.keeper(name)].push((place, name.to_owned()));
                place
            });
        }
        let mut ids = vec![0; places.len()];
        if !places.is_empty() {
            let questions = shares.into_iter().map(Question::Intern).collect();
            for share in self.ask::<Option<Vec<(usize, VertexId)>>>(questions)?.1 {
                let full = || ClusterError::Invalid("a cluster holds at most 2^32 names".into());
                for (place, id) in share.ok_or_else(full)? {
                    ids[place] = id;
                }
            }
        }
        let id = |name| own_id(name).unwrap_or_else(|| ids[places[name]]);
        Ok(spellings.map(id).collect())
    }

    /// The spelling of each vertex.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn labels(&self, ids: &[VertexId]) -> Result<Vec<Label>> {
        let (mut shares, mut names) = (self.shares(), HashMap::new());
        for &id in ids.iter().filter(|id| RESERVED.contains(id)) {
            shares[self.partition().shard_of(id).get()].push(id);
        }
        if shares.iter().any(|share| !share.is_empty()) {
            let questions = shares.into_iter().map(Question::Spell).collect();
            let (_, shares) = self.ask::<Vec<(VertexId, String)>>(questions)?;
            names.extend(shares.into_iter().flatten());
        }
        let label = |&id| Label {
            id,
            name: names.get(&id).cloned(),
        };
        Ok(ids.iter().map(label).collect())
    }

    /// Enters some of the `count` names of a checkpoint.
    pub(super) fn bind(&self, names: Vec<(VertexId, String)>, count: u64) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let mut shares = self.shares();
        for (id, name) in names {
            shares[self.keeper(&name)].push((id, name));
        }
        let questions = shares.into_iter().map(|share| Question::Bind(share, count));
        self.ask::<()>(questions.collect()).map(drop)
    }

    fn shares<T: Clone>(&self) -> Vec<Vec<T>> {
        vec![Vec::new(); self.partition().shards()]
    }

    /// The worker that knows a name's id. The hash must be the same on every kind of machine.
    fn keeper(&self, name: &str) -> usize {
        let hash = crc32fast::hash(name.as_bytes());
        self.partition().shard_of(hash.into()).get()
    }
}

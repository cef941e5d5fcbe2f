//! What callers ask of their process's first worker, its speaker, and what that tells all workers.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::mesh::Letter;
use crate::{Receipt, VertexId};

pub(super) enum Request {
    Commit(Batch, Sender<Receipt>),
    /// A question for each worker, all of one kind. The reply has a letter from each.
    Ask(Vec<Question>, Sender<Reply>),
    Gather(Vec<u8>, Sender<Vec<Vec<u8>>>),
    Leave,
}

pub(super) struct Reply {
    pub(super) epoch: u64,
    pub(super) letters: Vec<Letter>,
}

/// The head of a letter in a round's first exchange. Every worker gets one for each request.
#[derive(Serialize, Deserialize)]
pub(super) enum Opening {
    /// The body holds the halves for this worker.
    Commit {
        len: u32,
        removes_vertices: bool,
    },
    Ask(Question),
    /// The body holds the value, if this worker is a speaker.
    Gather,
    Leave,
}

/// Each says what a worker answers.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Question {
    /// A [`Summary`](crate::Summary) of its shard, with halves for edges.
    Summary,
    /// So many of its vertices of highest degree.
    Top(usize),
    /// Its degrees, each with a count.
    Histogram,
    /// The degree, if it has the vertex.
    Degree(VertexId),
    /// The same, and its vertices among the neighbours, by direction.
    Neighbors(VertexId),
    /// The number under which it keeps the result, the degeneracy, and its count of vertices.
    Peel,
    /// The next vertices of a result, by their keys.
    Page {
        peel: u64,
        by: Sorting,
        after: Option<Key>,
    },
    /// Nothing. It drops the result.
    Forget { peel: u64 },
    /// The id for each of these places in a list of names, unless the ids have run out.
    Intern(Vec<(usize, String)>),
    /// Nothing. It takes these names with the ids that they have, of so many names in all.
    Bind(Vec<(VertexId, String)>, u64),
    /// The names that it has for these ids.
    Spell(Vec<VertexId>),
    /// What it wrote to its process's file, or why it could not.
    Save { directory: PathBuf, generation: u64 },
}

/// A round of the peel, or zero when sorting by id, and then the id.
pub(super) type Key = (u32, VertexId);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Sorting {
    Id,
    Round,
}

/// A vertex of a page.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Removal {
    pub(super) vertex: VertexId,
    pub(super) core: u32,
    pub(super) round: u32,
}

impl Sorting {
    pub(super) fn key(self, removal: &Removal) -> Key {
        match self {
            Self::Id => (0, removal.vertex),
            Self::Round => (removal.round, removal.vertex),
        }
    }
}

/// How many vertices each of so many workers puts in a page.
pub(super) fn page_len(workers: usize) -> usize {
    ((1 << 14) / workers).max(256)
}

//! The files of a cluster's checkpoint.
//!
//! A frame is a length and a CRC-32, each a little-endian `u32`, and then that many bytes of postcard.
//! A part is a sequence of frames, each a [`Chunk`]. The manifest is [`MAGIC`] and one frame.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::AddAssign;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::cluster::error::{ClusterError, Result};
use crate::{Update, VertexId};

pub(super) const MANIFEST: &str = "cluster.manifest";
pub(super) const PART_EXTENSION: &str = "part";
/// Its last digit is the version.
const MAGIC: &[u8] = b"shardgraph cluster checkpoint 1\n";

pub(in crate::cluster) fn part_path(directory: &Path, generation: u64, process: usize) -> PathBuf {
    directory.join(format!("{generation:016x}-{process}.{PART_EXTENSION}"))
}

#[derive(Default, Serialize, Deserialize)]
pub(in crate::cluster) struct Chunk {
    pub(in crate::cluster) vertices: Vec<VertexId>,
    /// A vertex, whether its edges here are arcs that leave it, and their other ends.
    pub(in crate::cluster) rows: Vec<(VertexId, bool, Vec<VertexId>)>,
    pub(in crate::cluster) names: Vec<(VertexId, String)>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::cluster) struct Counts {
    pub(super) bytes: u64,
    pub(super) vertices: u64,
    pub(super) edges: u64,
    pub(super) names: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.vertices = self.vertices.saturating_add(other.vertices);
        self.edges = self.edges.saturating_add(other.edges);
        self.names = self.names.saturating_add(other.names);
    }
}

impl Chunk {
    pub(in crate::cluster) fn to_frame(&self) -> io::Result<Vec<u8>> {
        to_frame(self)
    }

    pub(in crate::cluster) fn counts(&self, bytes: usize) -> Counts {
        Counts {
            bytes: bytes as u64,
            vertices: self.vertices.len() as u64,
            edges: self.rows.iter().map(|row| row.2.len() as u64).sum(),
            names: self.names.len() as u64,
        }
    }

    pub(super) fn updates(&self) -> impl Iterator<Item = Update> {
        let edges = self.rows.iter().flat_map(|(u, arcs, others)| {
            others.iter().map(move |&v| match arcs {
                true => Update::insert_directed_edge(*u, v),
                false => Update::insert_edge(*u, v),
            })
        });
        let vertices = self.vertices.iter().map(|&v| Update::insert_vertex(v));
        vertices.chain(edges)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// A random number in the names of the parts.
    pub(super) generation: u64,
    pub(super) epoch: u64,
    pub(super) parts: Vec<Counts>,
}

impl Manifest {
    pub(super) fn to_bytes(&self) -> io::Result<Vec<u8>> {
        Ok([MAGIC, &to_frame(self)?].concat())
    }

    pub(super) fn read(directory: &Path) -> Result<Self> {
        let path = directory.join(MANIFEST);
        let read = std::fs::read(&path).and_then(|bytes| {
            let unknown = || io::Error::other("not a cluster's manifest of a known version");
            Ok(take_frame(&mut bytes.strip_prefix(MAGIC).ok_or_else(unknown)?)?.0)
        });
        read.map_err(|error| ClusterError::checkpoint(&path, error))
    }

    pub(super) fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.parts.iter().for_each(|&part| total += part);
        total
    }

    /// Hands over each chunk of a part, and checks that they are all that the manifest says.
    pub(super) fn read_part(
        &self,
        directory: &Path,
        part: usize,
        mut take: impl FnMut(Chunk) -> Result<()>,
    ) -> Result<()> {
        let path = part_path(directory, self.generation, part);
        let unread = |error| ClusterError::checkpoint(&path, error);
        let mut file = BufReader::new(File::open(&path).map_err(unread)?);
        let mut counts = Counts::default();
        while counts.bytes < self.parts[part].bytes {
            let (chunk, bytes): (Chunk, _) = take_frame(&mut file).map_err(unread)?;
            counts += chunk.counts(bytes);
            take(chunk)?;
        }
        let is_whole = counts == self.parts[part];
        let other = || unread(damaged("it is not the part that the manifest lists"));
        is_whole.then_some(()).ok_or_else(other)
    }
}

fn damaged(cause: &str) -> io::Error {
    io::Error::other(format!("the checkpoint is damaged: {cause}"))
}

fn to_frame(content: &impl Serialize) -> io::Result<Vec<u8>> {
    let bytes = postcard::to_stdvec(content).map_err(io::Error::other)?;
    let len = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    let head = [len, crc32fast::hash(&bytes)].map(u32::to_le_bytes);
    Ok([head.as_flattened(), &bytes].concat())
}

/// Returns the content, and the bytes that the frame took.
fn take_frame<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<(T, usize)> {
    // The buffer grows with what is there, whatever the length says.
    let mut take = |len: u32| {
        let mut bytes = Vec::new();
        let read = input.by_ref().take(len.into()).read_to_end(&mut bytes)?;
        (read == len as usize)
            .then_some(bytes)
            .ok_or_else(|| damaged("it is cut short"))
    };
    let head = take(8)?;
    let [len, sum] = [0, 1].map(|at| u32::from_le_bytes(head.as_chunks().0[at]));
    let bytes = take(len)?;
    if crc32fast::hash(&bytes) != sum {
        return Err(damaged("a checksum is wrong"));
    }
    let content = postcard::from_bytes(&bytes).map_err(|_| damaged("a frame is malformed"))?;
    Ok((content, head.len() + bytes.len()))
}

//! One worker's share of a checkpoint, which it appends to its process's file.
//!
//! A shard knows a neighbour only by its dense index. So it sends each edge, with the id of its own
//! end, to the other end's shard, which writes both ids.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::names::Names;
use crate::VertexId;
use crate::cluster::checkpoint::format::{Chunk, Counts, part_path};
use crate::cluster::error::Result;
use crate::cluster::mesh::Mesh;
use crate::io::replace::sync_name;
use crate::shard::{Direction, Partition, Shard, ShardId, Slot};

/// About how many vertices and halves, or names, a worker takes at a time.
const CHUNK_ITEMS: usize = 1 << 16;

/// The first end, whether the rest are heads of arcs, and their slots.
type Row = (VertexId, bool, Vec<u32>);

/// After an error it writes no more, but still takes part in the exchanges.
pub(super) struct Part<'a> {
    directory: &'a Path,
    path: PathBuf,
    written: io::Result<Counts>,
}

impl<'a> Part<'a> {
    pub(super) fn new(directory: &'a Path, generation: u64, process: usize) -> Self {
        Self {
            directory,
            path: part_path(directory, generation, process),
            written: Ok(Counts::default()),
        }
    }

    /// The worker that `is_keeper` opens the file before the first exchange, and syncs it after the last.
    pub(super) fn save(
        mut self,
        mesh: &mut Mesh,
        shard: &Shard<(), ()>,
        partition: Partition,
        names: &Names,
        (file, is_keeper): (&Mutex<Option<File>>, bool),
    ) -> Result<Result<Counts, String>> {
        if is_keeper {
            match fs::create_dir_all(self.directory).and_then(|()| File::create_new(&self.path)) {
                Ok(created) => *file.lock() = Some(created),
                Err(error) => self.written = Err(error),
            }
        }
        let (view, mut next, mut is_last) = (shard.view(), 0, false);
        while !is_last {
            let mut chunk = Chunk::default();
            let rows = take_rows(shard, partition, mesh.me, &mut next, &mut chunk.vertices);
            for (to, rows) in rows.iter().enumerate() {
                mesh.send(to, &(next == view.slots(), rows));
            }
            is_last = true;
            for letter in mesh.exchange()? {
                let (is_done, rows): (bool, Vec<Row>) = letter.head();
                is_last &= is_done;
                let ids = |slots: Vec<u32>| slots.iter().map(|&it| view.id_at(Slot(it))).collect();
                let rows = rows
                    .into_iter()
                    .map(|(u, arcs, slots)| (u, arcs, ids(slots)));
                chunk.rows.extend(rows);
            }
            self.append(file, &chunk);
        }
        let mut spellings = names.spellings.iter().peekable();
        while spellings.peek().is_some() {
            let some = spellings.by_ref().take(CHUNK_ITEMS);
            let names = some.map(|(&id, name)| (id, name.to_string())).collect();
            self.append(
                file,
                &Chunk {
                    names,
                    ..Chunk::default()
                },
            );
        }
        mesh.exchange()?;
        if is_keeper && let Some(file) = file.lock().take() {
            let synced = file
                .sync_all()
                .and_then(|()| sync_name(&file, self.directory));
            self.written = self.written.and_then(|counts| synced.map(|()| counts));
        }
        Ok(self.written.map_err(|error| error.to_string()))
    }

    fn append(&mut self, file: &Mutex<Option<File>>, chunk: &Chunk) {
        let Ok(counts) = &mut self.written else {
            return;
        };
        let written = chunk.to_frame().and_then(|frame| {
            *counts += chunk.counts(frame.len());
            // Without a file, its keeper has the error.
            file.lock()
                .as_mut()
                .map_or(Ok(()), |file| file.write_all(&frame))
        });
        if let Err(error) = written {
            self.written = Err(error);
        }
    }
}

/// Lists the vertices from slot `next` on, until a chunk is full, and returns their edges by the shard
/// of the other end. An undirected edge goes from its lower dense index.
fn take_rows(
    shard: &Shard<(), ()>,
    partition: Partition,
    me: usize,
    next: &mut u32,
    vertices: &mut Vec<VertexId>,
) -> Vec<Vec<Row>> {
    let (view, mut items) = (shard.view(), 0);
    let mut rows: Vec<Vec<Row>> = vec![Vec::new(); partition.shards()];
    while *next < view.slots() && items < CHUNK_ITEMS {
        let slot = Slot(*next);
        *next += 1;
        let Some(vertex) = view.vertex(slot) else {
            continue;
        };
        let (u, own) = (view.id_at(slot), partition.pack(ShardId::new(me), slot));
        vertices.push(u);
        items += 1 + vertex.degree();
        for (direction, arcs) in [(Direction::Undirected, false), (Direction::Outgoing, true)] {
            for other in vertex.keys(direction).filter(|&other| arcs || own < other) {
                let (to, slot) = partition.unpack(other);
                match rows[to.get()].last_mut() {
                    Some(row) if (row.0, row.1) == (u, arcs) => row.2.push(slot.0),
                    _ => rows[to.get()].push((u, arcs, vec![slot.0])),
                }
            }
        }
    }
    rows
}

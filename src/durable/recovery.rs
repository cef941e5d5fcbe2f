//! From a directory as it was left, to a graph and a segment to go on with.
//!
//! A crash at any point in here leaves a directory that recovers to the same graph.

use std::io::{self, Seek, SeekFrom};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::base::Base;
use super::disk::Disk;
use super::entry::Codec;
use super::error::{At, DurableError, Result};
use super::generation::{Generation, Listing};
use super::keys::Keys;
use super::log::{HEADER_BYTES, Segment};
use super::replay::Replay;
use super::report::{Dropped, Recovery};
use crate::io::checkpoint::NameTable;
use crate::{Graph, Value};

pub(super) struct Recovered {
    pub(super) base: Base,
    pub(super) segment: Segment,
    pub(super) epoch: u64,
    pub(super) sequence: u64,
    pub(super) log_bytes: u64,
    pub(super) report: Recovery,
}

/// The generation of the checkpoint to start from, unless the directory holds no graph yet.
pub(super) fn starting_point(disk: &dyn Disk, listing: &Listing) -> Result<Option<Generation>> {
    let (None, Some(&oldest)) = (listing.newest_checkpoint, listing.segments.first()) else {
        return Ok(listing.newest_checkpoint);
    };
    // The first segment is made just before the first checkpoint, and stays empty until then.
    let name = oldest.segment();
    let len = disk
        .open(&name)
        .and_then(|mut file| file.seek(SeekFrom::End(0)));
    if listing.segments == [Generation::FIRST] && len.at(disk.path(&name))? == HEADER_BYTES as u64 {
        return Ok(None);
    }
    Err(DurableError::Checkpoint {
        path: disk.path(&oldest.checkpoint()),
        source: io::Error::new(io::ErrorKind::NotFound, "the file is missing").into(),
    })
}

pub(super) struct Recoverer<'a, V, E, N> {
    pub(super) disk: &'a dyn Disk,
    pub(super) graph: &'a Graph<V, E>,
    pub(super) codec: &'a Codec<V, E, N>,
    pub(super) keys: &'a Keys,
    pub(super) salvage: bool,
}

impl<V, E, N> Recoverer<'_, V, E, N>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
    N: NameTable,
{
    pub(super) fn run(&self) -> Result<Recovered> {
        let (disk, listing) = (self.disk, Listing::of(self.disk)?);
        let recovered = match starting_point(disk, &listing)? {
            Some(generation) => self.recover(generation, &listing)?,
            None => self.seed()?,
        };
        Listing::of(disk)?.cut(disk, recovered.base.generation)?;
        Ok(recovered)
    }

    fn seed(&self) -> Result<Recovered> {
        self.disk.sync_ancestors().at(self.disk.root())?;
        let snapshot = self.graph.background_snapshot()?;
        let report = Recovery {
            is_new: true,
            ..Recovery::default()
        };
        self.begin(
            Generation::FIRST,
            [snapshot.epoch(), snapshot.sequence()],
            report,
        )
    }

    /// Starts a generation from what the graph holds.
    fn begin(
        &self,
        generation: Generation,
        place: [u64; 2],
        report: Recovery,
    ) -> Result<Recovered> {
        let (disk, [epoch, sequence]) = (self.disk, place);
        let segment = Segment::create(disk, generation, sequence);
        let segment = segment.at(disk.path(&generation.segment()))?;
        let content = (&self.graph.background_snapshot()?, &self.codec.names);
        let keys = self.keys.up_to(sequence);
        Ok(Recovered {
            base: Base::save(disk, generation, content, place, keys, &|| true)?,
            segment,
            epoch,
            sequence,
            log_bytes: HEADER_BYTES as u64,
            report,
        })
    }

    fn recover(&self, first: Generation, listing: &Listing) -> Result<Recovered> {
        let (disk, names) = (self.disk, &self.codec.names);
        if self.graph.vertex_count() > 0 || !names.is_blank() {
            return Err(DurableError::Unfit(
                "the directory holds a graph, so this one and its names must be empty",
            ));
        }
        // A process that was killed may have left names that do not last yet.
        disk.sync().at(disk.root())?;
        let base = Base::load(disk, first, (self.graph, names), self.keys)?;
        let last = listing
            .segments
            .last()
            .map_or(first, |&last| last.max(first));
        let mut replay = Replay::new(self.graph, self.codec, self.keys, base);
        let end = replay.run(disk, last);

        let (epoch, sequence) = (replay.epoch, replay.sequence);
        let mut report = Recovery {
            batches: sequence - base.sequence,
            updates: replay.updates,
            ..Recovery::default()
        };
        let end = match end {
            Err(DurableError::DamagedLog { path, offset, .. }) if self.salvage => {
                let mut given_up = listing
                    .segments
                    .iter()
                    .filter(|&&it| it >= replay.generation);
                given_up.try_for_each(|generation| keep_copy(disk, &generation.segment()))?;
                report.dropped = Some(Dropped::Damage { path, offset });
                return self.begin(last.next(), [epoch, sequence], report);
            }
            end => end?,
        };
        let path = disk.path(&last.segment());
        let segment = Segment::resume(disk, &end).at(&path)?;
        report.dropped = (end.torn_bytes > 0).then_some(Dropped::TornTail {
            path,
            offset: end.offset,
            bytes: end.torn_bytes,
        });
        Ok(Recovered {
            base,
            segment,
            epoch,
            sequence,
            log_bytes: replay.log_bytes,
            report,
        })
    }
}

fn keep_copy(disk: &dyn Disk, name: &str) -> Result<()> {
    let copy = format!("{name}.damaged");
    let fill = |output: &mut dyn io::Write| io::copy(&mut disk.open(name)?, output).map(drop);
    disk.publish(&copy, fill).map(drop).at(disk.path(&copy))
}

//! Applies records as [`Reader::load`] does, with each process reading its own where it can.

use std::mem;
use std::path::Path;

use super::share::Table;
use crate::Graph;
use crate::cluster::error::{ClusterError, Result};
use crate::cluster::handle::Cluster;
use crate::cluster::writer::ClusterWriter;
use crate::generate::Pairs;
use crate::io::labels::RESERVED;
use crate::io::{Format, Labels, LoadReport, Note, ReadError, ReadOptions, Reader, Record};

/// The names that a reader's own table may gather before they are freed.
const LOCAL_NAMES: usize = 1 << 16;

fn unread(error: impl Into<ReadError>) -> ClusterError {
    refused(error.into(), &[])
}

fn refused(cause: impl ToString, notes: &[Note]) -> ClusterError {
    let (cause, notes) = (cause.to_string(), notes.to_vec());
    ClusterError::Input { cause, notes }
}

impl Cluster {
    /// Inserts generated pairs, as arcs if `directed`. Every process must call this, makes its own
    /// share, and gets the report on the whole.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn load_pairs(&self, pairs: &impl Pairs, directed: bool) -> Result<LoadReport> {
        let mut feed = Feed::new(self, directed, false);
        let bound = |process: usize| pairs.len() * process as u64 / self.processes() as u64;
        for (u, v) in (bound(self.process())..bound(self.process() + 1)).map(|at| pairs.pair(at)) {
            feed.push(Record::InsertEdge(u, v))?;
        }
        self.sum(feed.finish()?)
    }

    /// Loads a graph file. Every process must call this, and gets the report on the whole. Process 0
    /// also gets the notes.
    ///
    /// An uncompressed table without quotes is read in shares, if every process finds it at `path`.
    /// Shares with names are read one after the other, so that ids go by first appearance. Process 0
    /// reads any other file by itself.
    ///
    /// # Errors
    /// In process 0 if the file is refused, and in all if the cluster has failed.
    pub fn load_file(
        &self,
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<(LoadReport, Vec<Note>)> {
        let path = path.as_ref();
        let options = options.clone().file_name(path).freed_names(true);
        let fresh = || options.clone().labels(&Labels::new());
        let table = Table::open(path, &fresh()).and_then(|mut table| {
            let can_split = table.can_split(self.process(), self.processes());
            can_split.ok()?.then_some(table)
        });
        let seen = self.gather(&table.as_ref().map(Table::fingerprint))?;
        let Some(table) = table.filter(|_| seen.iter().all(|it| *it == seen[0])) else {
            let reader = (self.process() == 0).then(|| Reader::open(path, &fresh()));
            return self.load_reader(reader.transpose().map_err(unread)?);
        };

        let mut turns = Turns {
            cluster: self,
            taken: 0,
        };
        let share = table.share(self.process(), self.processes());
        let outcome = share.map_err(unread).and_then(|(bytes, foreign)| {
            let mut reader = Reader::new(bytes, &fresh()).map_err(unread)?;
            let report = self.read(&mut reader, foreign, || turns.wait_for(self.process()))?;
            Ok((report, reader.notes().to_vec()))
        });
        turns.wait_for(self.processes())?;
        let warns = outcome
            .as_ref()
            .is_ok_and(|it| it.1.iter().any(Note::is_warning));
        let troubles = self.gather(&(outcome.as_ref().err().map(ToString::to_string), warns))?;
        let (report, mut notes) = outcome.unwrap_or_default();
        if self.process() > 0 {
            notes.clear();
        } else if troubles
            .iter()
            .any(|(error, warns)| error.is_some() || *warns)
        {
            // Only a reader of the whole knows the numbers of the lines.
            let mut reader = Reader::open(path, &fresh()).map_err(unread)?;
            while let Some(part) = reader.next() {
                part.map_err(|error| refused(error, reader.notes()))?;
                forget_names(reader.labels());
            }
            if let Some(error) = troubles.into_iter().find_map(|trouble| trouble.0) {
                return Err(refused(
                    format!("a share cannot be read: {error}"),
                    reader.notes(),
                ));
            }
            notes = reader.notes().to_vec();
        }
        Ok((self.sum(report)?, notes))
    }

    /// Loads what this process's reader holds, if it has one. Every process must call this, and gets
    /// the report on the whole and its own reader's notes.
    ///
    /// The names of a reader that streams are freed as it goes, so it needs
    /// [`ReadOptions::freed_names`].
    ///
    /// # Errors
    /// If this process's input is refused, or the cluster has failed.
    pub fn load_reader(&self, reader: Option<Reader<'_>>) -> Result<(LoadReport, Vec<Note>)> {
        let (mut report, mut notes) = Default::default();
        if let Some(mut reader) = reader {
            report = self.read(&mut reader, 0, || Ok(()))?;
            notes = reader.notes().to_vec();
        }
        Ok((self.sum(report)?, notes))
    }

    /// Changes the ids that `labels` gave to names into the cluster's own, and may then free all of
    /// `labels`. Their reader needs [`ReadOptions::freed_names`].
    ///
    /// # Errors
    /// As for [`intern`](Self::intern).
    pub fn adopt(&self, records: &mut [Record], labels: &Labels) -> Result<()> {
        self.renumber(records, labels)?;
        forget_names(labels);
        Ok(())
    }

    fn renumber(&self, records: &mut [Record], labels: &Labels) -> Result<()> {
        if labels.is_empty() {
            return Ok(());
        }
        let (mut places, mut names) = (Vec::new(), Vec::new());
        for (at, record) in records.iter_mut().enumerate() {
            for side in 0..2 {
                let id = *record.end_mut(side);
                if RESERVED.contains(&id) {
                    places.push((at, side));
                    names.push(labels.label(id).name.unwrap_or_else(|| id.to_string()));
                }
            }
        }
        for ((at, side), id) in places.into_iter().zip(self.intern(&names)?) {
            *records[at].end_mut(side) = id;
        }
        Ok(())
    }

    fn read(
        &self,
        reader: &mut Reader<'_>,
        mut foreign: usize,
        mut before_names: impl FnMut() -> Result<()>,
    ) -> Result<LoadReport> {
        // A checkpoint keeps its own directions.
        let directed = reader.directed && reader.format() != Format::Checkpoint;
        let mut feed = Feed::new(self, directed, reader.format() == Format::UpdateLog);
        // What is parsed whole numbers all its names at once, and not as its records mention them. So
        // they are entered in that order, and kept to the last part.
        let is_whole = reader.format() == Format::Checkpoint || !reader.labels().is_empty();
        let mut is_first = true;
        while let Some(part) = reader.next() {
            let mut part = part.map_err(|error| refused(error, reader.notes()))?;
            let skipped = foreign.min(part.len());
            foreign -= skipped;
            if !reader.labels().is_empty() {
                before_names()?;
                if is_whole && mem::take(&mut is_first) {
                    for names in reader.labels().to_vec().chunks(LOCAL_NAMES) {
                        self.intern(names)?;
                    }
                }
                self.renumber(&mut part[skipped..], reader.labels())?;
                if !is_whole {
                    forget_names(reader.labels());
                }
            }
            part[skipped..]
                .iter()
                .try_for_each(|&record| feed.push(record))?;
        }
        feed.finish()
    }

    fn sum(&self, own: LoadReport) -> Result<LoadReport> {
        let mut sum = LoadReport::default();
        for report in self.gather(&own)? {
            sum.records += report.records;
            sum.self_loops += report.self_loops;
            sum.repeats += report.repeats;
            sum.refused += report.refused;
        }
        Ok(sum)
    }
}

/// Frees all names once there are many: an empty graph needs none of them.
fn forget_names(labels: &Labels) {
    if labels.len() > LOCAL_NAMES
        && let Ok(empty) = Graph::builder().threads(1).shards(1).build()
    {
        // A new graph has not failed.
        let _ = labels.free_unused(&empty);
    }
}

/// Barriers, one for each process. A process comes to its own only when it has read its share.
struct Turns<'a> {
    cluster: &'a Cluster,
    taken: usize,
}

impl Turns<'_> {
    /// Returns once all processes before this one have read theirs.
    fn wait_for(&mut self, process: usize) -> Result<()> {
        while self.taken < process {
            self.cluster.gather(&())?;
            self.taken += 1;
        }
        Ok(())
    }
}

/// Sends records on, and counts them.
struct Feed<'a> {
    writer: ClusterWriter<'a>,
    /// Where nothing is removed, lone vertices go apart, and so stay out of the count of repeats.
    vertex_writer: Option<ClusterWriter<'a>>,
    directed: bool,
    report: LoadReport,
}

impl<'a> Feed<'a> {
    fn new(cluster: &'a Cluster, directed: bool, is_log: bool) -> Self {
        Self {
            writer: cluster.writer(),
            vertex_writer: (!is_log).then(|| cluster.writer()),
            directed,
            report: LoadReport::default(),
        }
    }

    #[inline]
    fn push(&mut self, record: Record) -> Result<()> {
        let update = record.to_update(self.directed);
        let is_loop =
            matches!(record, Record::InsertEdge(u, v) | Record::RemoveEdge(u, v) if u == v);
        self.report.records += usize::from(!matches!(record, Record::Declared(_)));
        self.report.self_loops += usize::from(is_loop);
        match &mut self.vertex_writer {
            _ if update.is_self_loop() => Ok(()),
            Some(writer) if update.kind.is_on_vertex() => writer.push(update),
            _ => self.writer.push(update),
        }
    }

    fn finish(mut self) -> Result<LoadReport> {
        let receipt = self.writer.flush()?;
        (self.report.repeats, self.report.refused) = (receipt.unchanged, receipt.refused);
        if let Some(writer) = &mut self.vertex_writer {
            self.report.refused += writer.flush()?.refused;
        }
        Ok(self.report)
    }
}

//! The reader of graph files.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::mem;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::lookalike;
use super::open::{self, Body, Live};
use super::report::LoadError;
use super::restore;
use crate::io::bytes::followed::{Followed, NeedsEnd};
use crate::io::bytes::live::{Growing, Impatient};
use crate::io::bytes::source::{ByteStream, Rewindable};
use crate::io::note::Notes;
use crate::io::parse::parsed::Naming;
use crate::io::parse::supply::{Extras, Supply};
use crate::io::{Format, Labels, Note, Part, ReadError, ReadOptions, Record};
use crate::{Graph, Value};

/// Declared vertices come in parts of about the size that a chunk of text gives.
const DECLARED_PER_PART: usize = 1 << 16;

/// Reads a graph file in any readable [`Format`], plain, compressed or in an archive.
///
/// [`load`](Self::load) puts the file into a graph. As an iterator, the reader gives the records
/// in file order, some thousands at a time, and ends after the first error. Either way it streams, parses
/// on rayon's current pool, and takes time linear in the file and memory linear in its names.
///
/// A checkpoint is not streamed. Its records are its edges and arcs in the order of their ids.
/// Nor is a format whose parts refer to each other, such as GraphML, which is parsed when it is opened.
///
/// Look at the [`notes`](Self::notes) afterwards: they tell what was skipped or guessed.
///
/// ```
/// use shardgraph::io::{ReadOptions, Reader, Record};
///
/// let file = "From;To\r\nAda Lovelace;7\r\n";
/// let mut reader = Reader::new(file.as_bytes(), &ReadOptions::new())?;
/// let records = reader.next().unwrap()?;
/// let ada = reader.labels().id("Ada Lovelace").unwrap();
/// assert_eq!(records, [Record::InsertEdge(ada, 7)]);
/// assert_eq!(reader.notes()[0].line(), Some(1)); // the header
/// # Ok::<(), shardgraph::io::ReadError>(())
/// ```
pub struct Reader<'a> {
    format: Format,
    extras: Extras,
    pub(crate) directed: bool,
    labels: Labels,
    notes: Notes,
    stage: Stage<'a>,
    /// Present if the source is live. A followed file is watched for as long as this lasts.
    live: Option<Arc<()>>,
}

enum Stage<'a> {
    Rows(Box<dyn Supply + 'a>),
    Checkpoint(ByteStream<'a>),
    Declared(Range<u64>),
    /// The records before the error have been handed out.
    Failed(ReadError),
    Done,
}

impl<'a> Reader<'a> {
    /// Opens a file and reads its header.
    ///
    /// # Errors
    /// If the file cannot be opened, and as [`new`](Self::new).
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::seekable(File::open(&path)?, &options.clone().file_name(path))
    }

    /// Recognises the format from the first mebibyte and reads the header. The source needs no
    /// buffering. A zip or tar archive, a Parquet file or an Arrow file is held in memory, up to 2 GiB.
    ///
    /// # Errors
    /// If the source fails, its content is binary or of an unknown kind, its header is malformed
    /// or over a limit, or the options do not fit it.
    pub fn new(source: impl Read + Send + 'a, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::start(Rewindable::pipe(source), options, None)
    }

    /// Like [`new`](Self::new), for a source that need not be held in memory to go back in it.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn seekable(
        source: impl Read + Seek + Send + 'a,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        Self::start(Rewindable::file(source), options, None)
    }

    fn start(
        bytes: Rewindable<'a>,
        options: &ReadOptions,
        live: Option<Live<'a>>,
    ) -> Result<Self, ReadError> {
        let (labels, mut notes) = (options.labels.clone().unwrap_or_default(), Notes::default());
        let is_live = live.is_some();
        let naming = Naming {
            labels: labels.clone(),
            utf8_only: false,
            in_turn: options.freed_names || is_live || options.time.is_some(),
            skips_bad_rows: options.skip_bad_rows,
        };
        let body = open::open(bytes, options, naming, live, &mut notes)?;
        let (format, extras) = body.describe(options);
        let stage = match body {
            Body::Records(opened) => Stage::Rows(opened.supply),
            Body::Checkpoint(stream) => Stage::Checkpoint(stream),
        };
        Ok(Self {
            format,
            extras,
            directed: options.directed,
            labels,
            notes,
            stage,
            live: is_live.then(Arc::default),
        })
    }

    /// The format that the file is read as.
    #[must_use]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether the file holds more than the graph, such as weights or times, which is skipped.
    #[must_use]
    pub fn has_values(&self) -> bool {
        self.extras.skipped
    }

    /// Whether the records come with weights: see [`ReadOptions::weight`].
    #[must_use]
    pub fn has_weights(&self) -> bool {
        self.extras.weights
    }

    /// Whether the records come with times: see [`ReadOptions::time`].
    #[must_use]
    pub fn has_times(&self) -> bool {
        self.extras.times
    }

    /// The spellings of the vertices read so far.
    #[must_use]
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// What was skipped or guessed so far. There are never more than a few.
    #[must_use]
    pub fn notes(&self) -> &[Note] {
        self.notes.as_slice()
    }

    /// Loads an unread checkpoint, and tells whether there was one.
    pub(crate) fn restore<V: Value, E: Value>(
        &mut self,
        graph: &Graph<V, E>,
    ) -> Result<bool, LoadError> {
        match mem::replace(&mut self.stage, Stage::Done) {
            Stage::Checkpoint(stream) if !self.extras.weights => {
                restore::into_graph(stream, graph, &self.labels, &mut self.notes).map(|()| true)
            }
            stage => {
                self.stage = stage;
                Ok(false)
            }
        }
    }

    /// The next records, as the iterator would give them, with their weights and times.
    ///
    /// Only a [live](Self::live) reader gives an empty part: about ten times a second while nothing
    /// arrives. If the reader is live or reads times, names get their ids during this call and not
    /// ahead of it.
    ///
    /// ```
    /// use shardgraph::io::{ReadOptions, Reader, Record};
    ///
    /// let file = "when,from,to,amount\n1970-01-01T00:00:02Z,1,2,9.5\n";
    /// let options = ReadOptions::new().weight("amount").time("when");
    /// let part = Reader::new(file.as_bytes(), &options)?.next_part().unwrap()?;
    /// let entry = part.entries().next().unwrap();
    /// assert_eq!(entry.record, Record::InsertEdge(1, 2));
    /// assert_eq!((entry.weight, entry.time), (9.5, Some(2_000_000)));
    /// # Ok::<(), shardgraph::io::ReadError>(())
    /// ```
    pub fn next_part(&mut self) -> Option<Result<Part, ReadError>> {
        loop {
            let part = match mem::replace(&mut self.stage, Stage::Done) {
                Stage::Rows(supply) => self.advance(supply),
                Stage::Checkpoint(stream) => {
                    restore::records(stream, self.extras.weights, &self.labels, &mut self.notes)
                }
                Stage::Declared(mut vertices) if !vertices.is_empty() => {
                    let part = vertices.by_ref().take(DECLARED_PER_PART);
                    let part: Vec<_> = part.map(Record::Declared).collect();
                    self.stage = Stage::Declared(vertices);
                    Ok(part.into())
                }
                Stage::Failed(error) => Err(error),
                Stage::Declared(_) | Stage::Done => return None,
            };
            let is_idle = self.live.is_some() && matches!(self.stage, Stage::Rows(_));
            if is_idle || !part.as_ref().is_ok_and(|part| part.records.is_empty()) {
                return Some(part);
            }
        }
    }

    /// Takes the next chunk of rows, or at their end checks the file as a whole.
    fn advance(&mut self, mut supply: Box<dyn Supply + 'a>) -> Result<Part, ReadError> {
        if let Some(mut parsed) = supply.next(&mut self.notes) {
            let error = parsed.error.take();
            self.stage = error.map_or(Stage::Rows(supply), Stage::Failed);
            return Ok(parsed.into_part());
        }
        let declared = supply.finish(&mut self.notes)?;
        if let Some(warning) = lookalike::warning(&self.labels) {
            self.notes.warn(None, warning);
        }
        self.stage = Stage::Declared(1..declared + 1);
        Ok(Part::default())
    }
}

impl Reader<'static> {
    /// Like [`new`](Self::new), for a slow source such as a pipe. It waits for the first row, takes
    /// the layout from what has arrived by then, and hands each row over within about 0.1 s.
    ///
    /// A thread reads the source. It ends with the source, or at its next read once the reader is
    /// dropped.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn live(
        source: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let needs_end = NeedsEnd::default();
        let bytes = match options.followed {
            true => Rewindable::pipe(Followed::new(Box::new(source), needs_end.clone())?),
            false => Rewindable::pipe(source),
        };
        let enliven = Impatient::spawn;
        Self::start(bytes, options, Some(Live { enliven, needs_end }))
    }

    /// Like [`live`](Self::live), for a file that keeps growing: at its end the reader waits for more.
    /// If the file is truncated or replaced, the reader goes on from its start, in the same layout.
    /// A named pipe ends when its writers do.
    ///
    /// # Errors
    /// As [`open`](Self::open), and if the format [cannot be followed](ReadOptions::followed).
    pub fn follow(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let (file, options) = (
            File::open(&path)?,
            options.clone().file_name(&path).followed(true),
        );
        if !file.metadata()?.is_file() {
            return Self::live(file, &options);
        }
        let wanted = Arc::default();
        let reader = Self::live(
            Growing::new(path.as_ref(), file, Arc::downgrade(&wanted)),
            &options,
        )?;
        let live = Some(wanted);
        Ok(Self { live, ..reader })
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Vec<Record>, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut parts = std::iter::from_fn(|| Some(self.next_part()?.map(|part| part.records)));
        parts.find(|part| !part.as_ref().is_ok_and(Vec::is_empty))
    }
}

impl std::iter::FusedIterator for Reader<'_> {}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("format", &self.format)
            .field("notes", &self.notes())
            .finish_non_exhaustive()
    }
}

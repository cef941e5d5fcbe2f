//! The reader of graph files.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::mem;
use std::ops::Range;
use std::path::Path;

use super::chunks::Chunks;
use super::decode::{self, Stream};
use super::grammar::Head;
use super::note::Notes;
use super::pipeline::Pipeline;
use super::{
    Format, Labels, LoadError, Note, ReadError, ReadOptions, Record, detect, lookalike, restore,
};
use crate::{Graph, Value};

/// Declared vertices come in blocks of about the size that a chunk of text gives.
const DECLARED_PER_BLOCK: usize = 1 << 16;

/// Reads a graph file in any readable [`Format`], plain or compressed with gzip or zstd.
///
/// [`load`](Self::load) puts the file into a graph. As an iterator, the reader gives the records
/// in file order, a block at a time, and ends after the first error. Either way it streams, parses
/// on rayon's current pool, and takes time linear in the file and memory linear in its names.
///
/// A checkpoint is not streamed. Its records are its edges and arcs in the order of their ids.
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
    has_values: bool,
    pub(super) directed: bool,
    labels: Labels,
    notes: Notes,
    stage: Stage<'a>,
}

enum Stage<'a> {
    Rows(Box<Pipeline<'a>>),
    Checkpoint(Stream<'a>),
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
        Self::new(File::open(&path)?, &options.clone().file_name(path))
    }

    /// Recognises the format from the first mebibyte and reads the header. The source needs no
    /// buffering.
    ///
    /// # Errors
    /// If the source fails, its content is binary or of an unknown kind, its header is malformed
    /// or over a limit, or the options do not fit it.
    pub fn new(source: impl Read + Send + 'a, options: &ReadOptions) -> Result<Self, ReadError> {
        let (start, stream) = decode::peek(decode::decompress(Box::new(source))?)?;
        let is_checkpoint = match options.format {
            Some(format) => format == Format::Checkpoint,
            // A checkpoint that lost its start, or all of it, must not pass for text.
            None => restore::recognise(&start) || options.hint == Some(Format::Checkpoint),
        };
        if !is_checkpoint {
            return Self::of_text(stream, options);
        }
        Ok(Self {
            format: Format::Checkpoint,
            has_values: false,
            directed: options.directed,
            labels: options.labels.clone().unwrap_or_default(),
            notes: Notes::default(),
            stage: Stage::Checkpoint(stream),
        })
    }

    fn of_text(stream: Stream<'a>, options: &ReadOptions) -> Result<Self, ReadError> {
        let decoded = decode::text(stream, options.encoding.as_deref())?;
        let mut chunks = Chunks::new(decoded.stream);
        let (text, complete) = chunks.head()?;
        let mut notes = Notes::default();
        let head = Head {
            text,
            complete,
            options,
        };
        let plan = detect::plan(head, &mut notes)?;
        let (format, has_values, grammar) = (plan.format, plan.has_values, plan.grammar.into());
        let (header_bytes, lines) = (text.len() - plan.body.rest.len(), plan.body.number);
        chunks.skip(header_bytes);
        let labels = options.labels.clone().unwrap_or_default();
        let pipeline = Pipeline::new(chunks, lines, grammar, labels.clone(), decoded.certain);
        Ok(Self {
            format,
            has_values,
            directed: options.directed,
            labels,
            notes,
            stage: Stage::Rows(Box::new(pipeline)),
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
        self.has_values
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
    pub(super) fn restore<V: Value, E: Value>(
        &mut self,
        graph: &Graph<V, E>,
    ) -> Result<bool, LoadError> {
        match mem::replace(&mut self.stage, Stage::Done) {
            Stage::Checkpoint(stream) => {
                restore::into_graph(stream, graph, &self.labels, &mut self.notes).map(|()| true)
            }
            stage => {
                self.stage = stage;
                Ok(false)
            }
        }
    }

    /// Takes the next block of rows, or at their end checks the file as a whole.
    fn advance(&mut self, mut pipeline: Box<Pipeline<'a>>) -> Result<Vec<Record>, ReadError> {
        if let Some(mut block) = pipeline.next(&mut self.notes) {
            let error = block.error.take();
            self.stage = error.map_or(Stage::Rows(pipeline), Stage::Failed);
            return Ok(block.into_records());
        }
        let declared = pipeline.finish(&mut self.notes)?;
        if let Some(warning) = lookalike::warning(&self.labels) {
            self.notes.warn(None, warning);
        }
        self.stage = Stage::Declared(1..declared + 1);
        Ok(Vec::new())
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Vec<Record>, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let block = match mem::replace(&mut self.stage, Stage::Done) {
                Stage::Rows(pipeline) => self.advance(pipeline),
                Stage::Checkpoint(stream) => {
                    restore::records(stream, &self.labels, &mut self.notes)
                }
                Stage::Declared(mut vertices) if !vertices.is_empty() => {
                    let block = vertices.by_ref().take(DECLARED_PER_BLOCK);
                    let block = block.map(Record::Declared).collect();
                    self.stage = Stage::Declared(vertices);
                    Ok(block)
                }
                Stage::Failed(error) => Err(error),
                Stage::Declared(_) | Stage::Done => return None,
            };
            if !block.as_ref().is_ok_and(Vec::is_empty) {
                return Some(block);
            }
        }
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

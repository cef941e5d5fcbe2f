//! The records of INPUT in its own order, a part at a time.

use std::fs::File;
use std::io;

use anyhow::ensure;
use shardgraph::generate::{Pairs, Rmat, Uniform};
use shardgraph::io::{Format, Labels, Part, ReadError, Reader, Record};

use crate::common::{Common, Usage};
use crate::input::{ReadFlags, Source};
use crate::load::{SEED, refusal, report};

/// Generated pairs come in parts that take a few milliseconds.
const PART_PAIRS: u64 = 1 << 16;

/// Notes are printed as they arise. Names may be freed between two parts, and a pipe hands over what
/// it has without waiting for more.
pub(crate) struct Parts {
    origin: Origin,
    source: Source,
    common: Common,
}

enum Origin {
    File {
        reader: Reader<'static>,
        reported: usize,
    },
    Generated(Box<dyn Iterator<Item = Part> + Send>),
}

impl Origin {
    fn generated(pairs: impl Pairs + Send + 'static) -> Self {
        let starts = (0..pairs.len()).step_by(PART_PAIRS as usize);
        Self::Generated(Box::new(starts.map(move |start| {
            let part = (start..pairs.len().min(start + PART_PAIRS)).map(|at| pairs.pair(at));
            Vec::from_iter(part.map(|(u, v)| Record::InsertEdge(u, v))).into()
        })))
    }
}

impl Parts {
    /// With `own_weights`, a format that has weights gives them without a `--weight`.
    pub(crate) fn open(
        source: &Source,
        flags: &ReadFlags,
        own_weights: bool,
        labels: &Labels,
        common: &Common,
    ) -> anyhow::Result<Self> {
        let options = flags.options().own_weights(own_weights);
        let options = options.labels(labels).freed_names(true);
        let open = |path| -> Result<_, ReadError> {
            let (file, options) = (File::open(path)?, options.clone().file_name(path));
            match file.metadata()?.is_file() {
                true => Reader::seekable(file, &options),
                false => Reader::live(file, &options),
            }
        };
        let read = |reader: Result<_, ReadError>| {
            let reader = reader.map_err(|error| refusal(source, &error))?;
            anyhow::Ok(Origin::File {
                reader,
                reported: 0,
            })
        };
        let origin = match *source {
            Source::Rmat(scale) => Origin::generated(Rmat::new(scale, SEED)),
            Source::Uniform(scale) => Origin::generated(Uniform::new(scale, SEED)),
            Source::File(ref path) => read(open(path))?,
            Source::Stdin => read(Reader::live(io::stdin(), &options))?,
        };
        ensure!(
            matches!(origin, Origin::File { .. }) || flags.time.is_none(),
            Usage(format!("{source} has no column for --time"))
        );
        let (source, common) = (source.clone(), common.clone());
        Ok(Self {
            origin,
            source,
            common,
        })
    }

    fn format(&self) -> Option<Format> {
        match &self.origin {
            Origin::File { reader, .. } => Some(reader.format()),
            Origin::Generated(_) => None,
        }
    }

    /// A checkpoint keeps its own directions.
    pub(crate) fn is_checkpoint(&self) -> bool {
        self.format() == Some(Format::Checkpoint)
    }

    /// Whether vertices that are no records may follow the last record.
    pub(crate) fn may_declare(&self) -> bool {
        use Format::{Csv, EdgeList, Tsv, UpdateLog};
        !matches!(self.format(), None | Some(EdgeList | Csv | Tsv | UpdateLog))
    }
}

impl Iterator for Parts {
    type Item = anyhow::Result<Part>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.origin {
            Origin::File { reader, reported } => {
                let part = reader.next_part();
                report(&self.source, &reader.notes()[*reported..], &self.common);
                *reported = reader.notes().len();
                Some(part?.map_err(|error| refusal(&self.source, &error)))
            }
            Origin::Generated(parts) => parts.next().map(Ok),
        }
    }
}

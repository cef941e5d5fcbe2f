//! The names of the files in a directory.
//!
//! Generation n has a segment of the log and, once that has begun, may get a manifest and then a
//! checkpoint. So checkpoint n holds all of the segments before n, and the graph is the newest
//! checkpoint and every segment from its generation on.

use super::disk::{Disk, UNFINISHED};
use super::error::{At, Result};

const SEGMENT: &str = ".log";
const MANIFEST: &str = ".manifest";
const CHECKPOINT: &str = ".sg";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Generation(u64);

impl Generation {
    pub(super) const FIRST: Self = Self(1);

    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }

    fn name(self, ending: &str) -> String {
        format!("{:010}{ending}", self.0)
    }

    pub(super) fn segment(self) -> String {
        self.name(SEGMENT)
    }

    pub(super) fn manifest(self) -> String {
        self.name(MANIFEST)
    }

    pub(super) fn checkpoint(self) -> String {
        self.name(CHECKPOINT)
    }

    /// The generation and the ending of a name that is ours.
    fn parse(name: &str) -> Option<(Self, &str)> {
        let (number, ending) = name.split_at(name.find('.')?);
        let generation = Self(
            number
                .parse()
                .ok()
                .filter(|&number| number < u64::MAX / 2)?,
        );
        let is_known = [SEGMENT, MANIFEST, CHECKPOINT].contains(&ending);
        (is_known && generation.name(ending) == name).then_some((generation, ending))
    }
}

/// What a directory holds. Files of other names are left alone.
pub(super) struct Listing {
    pub(super) newest_checkpoint: Option<Generation>,
    /// In rising order.
    pub(super) segments: Vec<Generation>,
    names: Vec<String>,
}

impl Listing {
    pub(super) fn of(disk: &dyn Disk) -> Result<Self> {
        let names = disk.list().at(disk.root())?;
        let with = |wanted| {
            let files = names.iter().filter_map(|name| Generation::parse(name));
            files.filter_map(move |(generation, ending)| (ending == wanted).then_some(generation))
        };
        let mut segments: Vec<_> = with(SEGMENT).collect();
        segments.sort_unstable();
        Ok(Self {
            newest_checkpoint: with(CHECKPOINT).max(),
            segments,
            names,
        })
    }

    /// Removes the files that the checkpoint of `kept`, which must last, has made needless, and
    /// those that were never finished. It does not matter which of the removals last.
    pub(super) fn cut(&self, disk: &dyn Disk, kept: Generation) -> Result<()> {
        let is_needless = |name: &&String| match name.strip_suffix(UNFINISHED) {
            Some(name) => Generation::parse(name).is_some(),
            None => Generation::parse(name).is_some_and(|(generation, _)| generation < kept),
        };
        let mut needless = self.names.iter().filter(is_needless);
        needless.try_for_each(|name| disk.remove(name).at(disk.path(name)))
    }
}

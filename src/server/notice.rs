//! What a running server has to tell its operator.

use std::error::Error;
use std::path::PathBuf;
use std::{fmt, io, iter};

use super::error::ServerError;
use crate::io::Note;

pub(super) type Notify = Box<dyn Fn(&Notice) + Send + Sync>;

/// Something for the operator's log. The server itself prints nothing.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// No more connections are accepted.
    ShuttingDown,
    /// So many connections were still open when the time to drain them was up.
    ConnectionsCutOff(usize),
    /// The checkpoint's file system has no locks.
    NotLocked(PathBuf, io::Error),
    /// A periodic save failed, and will be tried again.
    SaveFailed(ServerError),
    /// The last save is done.
    Saved(PathBuf),
    /// What the reader of a followed input has to say.
    Followed(Note),
    /// The followed input waits for room in the graph, for this reason.
    FollowerWaits(String),
    /// The followed records that have been left out so far.
    #[non_exhaustive]
    RecordsLeftOut {
        /// Those that came a whole window late.
        late: usize,
        /// Those that the graph refused.
        refused: usize,
    },
}

impl Notice {
    /// Whether something is amiss.
    #[must_use]
    pub fn is_warning(&self) -> bool {
        match self {
            Self::Followed(note) => note.is_warning(),
            other => !matches!(other, Self::ShuttingDown | Self::Saved(_)),
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShuttingDown => f.write_str("shutting down"),
            Self::ConnectionsCutOff(count) => write!(f, "connections cut off: {count}"),
            Self::NotLocked(path, error) => {
                write!(
                    f,
                    "cannot lock {} against other servers: {error}",
                    path.display()
                )
            }
            Self::SaveFailed(error) => {
                write!(f, "{error}")?;
                iter::successors(error.source(), |&cause| cause.source())
                    .try_for_each(|cause| write!(f, ": {cause}"))
            }
            Self::Saved(path) => write!(f, "saved {}", path.display()),
            Self::Followed(note) => write!(f, "the followed input: {note}"),
            Self::FollowerWaits(cause) => write!(f, "the followed input waits for room: {cause}"),
            Self::RecordsLeftOut { late, refused } => write!(
                f,
                "followed records left out so far: {late} a whole window late, {refused} refused"
            ),
        }
    }
}

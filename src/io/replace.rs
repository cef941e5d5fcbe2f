//! Replaces a file as a whole: a kill or a full disk leaves either the old content or the new.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Lets `fill` write a temporary file beside `path`, syncs it, and renames it to `path`.
///
/// A symbolic link is followed, and an existing file keeps its permissions. A device or a pipe
/// cannot be replaced, so it is written to directly.
pub(super) fn replace_file<T, E: From<io::Error>>(
    path: &Path,
    fill: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    let previous = fs::metadata(path).ok();
    if previous.as_ref().is_some_and(|file| !file.is_file()) {
        return fill(&mut File::create(path)?);
    }
    let path = follow_links(path)?;
    let directory = path.parent().unwrap_or(&path);

    // Made by hand, because `tempfile` would hide the file from everyone but its owner.
    let mut temporary = tempfile::Builder::new()
        .prefix(".shardgraph-")
        .suffix(".tmp")
        .make_in(directory, |path| File::create_new(path))?;
    if let Some(previous) = previous {
        temporary
            .as_file()
            .set_permissions(previous.permissions())?;
    }
    let value = fill(temporary.as_file_mut())?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map_err(io::Error::from)?;
    // The rename itself is durable only once the directory is. Windows cannot open one.
    if cfg!(unix) {
        File::open(directory)?.sync_all()?;
    }
    Ok(value)
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return Ok(path);
        };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

//! Replaces a file as a whole: a kill or a full disk leaves either the old content or the new.

use std::fs::{self, File};
use std::io;
use std::path::Path;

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
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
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

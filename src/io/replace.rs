//! Replaces a file as a whole: a kill or a full disk leaves either the old content or the new.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::attributes;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Lets `fill` write a temporary file beside `path`, syncs it, and renames it to `path`.
///
/// A symbolic link is followed. An existing file must be writable, and keeps its [`attributes`]. A
/// device or a pipe cannot be replaced, so it is written to directly. So is an open descriptor such
/// as `/dev/stdout`, whose owner would be left holding the old file.
pub(crate) fn replace_file<T, E: From<io::Error>>(
    path: &Path,
    fill: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    let previous = fs::metadata(path).ok();
    let path = &follow_links(path)?;
    if is_descriptor(path) {
        return fill(&mut open_descriptor(path)?);
    }
    if previous.as_ref().is_some_and(|file| !file.is_file()) {
        return fill(&mut File::create(path)?);
    }
    if let Some(previous) = &previous {
        attributes::check_writable(path, previous)?;
    }
    let directory = path.parent().unwrap_or(path);

    // Made by hand, because `tempfile` would hide the file from everyone but its owner.
    let mut temporary = tempfile::Builder::new()
        .prefix(".shardgraph-")
        .suffix(".tmp")
        .make_in(directory, |path| File::create_new(path))?;
    if let Some(previous) = &previous {
        attributes::inherit(temporary.as_file(), path, previous)?;
    }
    let value = fill(temporary.as_file_mut())?;
    temporary.as_file().sync_all()?;
    let file = temporary.persist(path).map_err(io::Error::from)?;
    sync_name(&file, directory)?;
    Ok(value)
}

/// Makes it durable that `file` is in `directory`.
pub(crate) fn sync_name(file: &File, directory: &Path) -> io::Result<()> {
    // Windows cannot open a directory, and journals the rename by itself.
    if !cfg!(unix) {
        return Ok(());
    }
    let synced = File::open(directory).and_then(|directory| directory.sync_all());
    match synced.as_ref().map_err(io::Error::kind) {
        // The directory may be written but not listed, or its file system syncs only files.
        Err(ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            #[cfg(target_os = "linux")]
            rustix::fs::syncfs(file)?;
            file.sync_all()
        }
        _ => synced,
    }
}

/// Whether `path` lies in a directory that lists a process's open files.
fn is_descriptor(path: &Path) -> bool {
    let directory = path.parent().and_then(|parent| parent.canonicalize().ok());
    directory.is_some_and(|directory| {
        directory.ends_with("fd")
            && (directory.starts_with("/proc") || directory == Path::new("/dev/fd"))
    })
}

/// Continues where the descriptor's owner stopped writing.
fn open_descriptor(path: &Path) -> io::Result<File> {
    // Only a duplicate shares the position with the shell, which may write more afterwards.
    #[cfg(unix)]
    if path.parent().map(Path::canonicalize).transpose()?
        == Path::new("/dev/fd").canonicalize().ok()
    {
        use std::os::fd::AsFd;
        if path.ends_with("1") {
            return Ok(io::stdout().as_fd().try_clone_to_owned()?.into());
        } else if path.ends_with("2") {
            return Ok(io::stderr().as_fd().try_clone_to_owned()?.into());
        }
    }
    File::options().append(true).open(path)
}

/// Where a chain of symbolic links ends, whether or not a file is there yet, or the first
/// descriptor on it.
pub(crate) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Some(target) = fs::read_link(&path).ok().filter(|_| !is_descriptor(&path)) else {
            return Ok(path);
        };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

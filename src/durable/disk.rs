//! The file layer: all that a durable graph asks of its directory.
//!
//! Nothing is assumed to last until it is synced: a file's content by [`DiskFile::sync`], and the
//! names in the directory by [`Disk::sync`]. The tests put a disk here that takes every liberty
//! which that leaves. They tell one sync from another by its caller.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::error::{At, DurableError, Result};
use crate::io::replace::sync_name;

const LOCK: &str = "lock";

/// What a file's name ends in until it is whole.
pub(super) const UNFINISHED: &str = ".tmp";

pub(super) trait DiskFile: Read + Write + Seek + Send {
    fn set_len(&mut self, len: u64) -> io::Result<()>;
    #[track_caller]
    fn sync(&mut self) -> io::Result<()>;
}

/// One directory, locked.
pub(super) trait Disk: Send + Sync {
    fn root(&self) -> &Path;
    fn list(&self) -> io::Result<Vec<String>>;
    /// For reading and writing, from the start.
    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>>;
    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>>;
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    fn remove(&self, name: &str) -> io::Result<()>;
    #[track_caller]
    fn sync(&self) -> io::Result<()>;
    /// Makes it last that the directory itself exists.
    #[track_caller]
    fn sync_ancestors(&self) -> io::Result<()>;
    fn unlock(&self);
}

impl dyn Disk + '_ {
    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// Makes a file that lasts, and that has its name only once it is whole. Returns its size.
    pub(super) fn publish<E: From<io::Error>>(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> std::result::Result<(), E>,
    ) -> std::result::Result<u64, E> {
        let unfinished = format!("{name}{UNFINISHED}");
        let write = || -> std::result::Result<u64, E> {
            let mut file = self.create(&unfinished)?;
            fill(&mut file)?;
            file.sync()?;
            Ok(file.stream_position()?)
        };
        // On a full disk, the room that it took is what the log needs to go on.
        let size = write().inspect_err(|_| drop(self.remove(&unfinished)))?;
        self.rename(&unfinished, name)?;
        self.sync()?;
        Ok(size)
    }
}

impl DiskFile for File {
    fn set_len(&mut self, len: u64) -> io::Result<()> {
        File::set_len(self, len)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

/// A directory of the operating system.
pub(super) struct SystemDisk {
    root: PathBuf,
    lock: File,
}

impl SystemDisk {
    /// Makes the directory if need be.
    pub(super) fn lock(path: &Path) -> Result<Self> {
        // Absolute, as the program may change its working directory later.
        let root = std::path::absolute(path).at(path)?;
        if root.exists() && !root.is_dir() {
            return Err(io::Error::from(io::ErrorKind::NotADirectory)).at(path);
        }
        fs::create_dir_all(&root).at(path)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(root.join(LOCK));
        let lock = lock.at(path)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { root, lock }),
            Err(TryLockError::WouldBlock) => Err(DurableError::InUse(path.into())),
            Err(TryLockError::Error(error)) => Err(error).at(root.join(LOCK)),
        }
    }
}

impl Disk for SystemDisk {
    fn root(&self) -> &Path {
        &self.root
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
        fs::read_dir(&self.root)?
            .map(|entry| entry.map(name))
            .collect()
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        let file = File::options()
            .read(true)
            .write(true)
            .open(self.root.join(name));
        Ok(Box::new(file?))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(File::create(self.root.join(name))?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.root.join(from), self.root.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.root.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        sync_name(&self.lock, &self.root)
    }

    fn sync_ancestors(&self) -> io::Result<()> {
        let root = self.root.canonicalize()?;
        let mut ancestors = root.ancestors().skip(1);
        ancestors.try_for_each(|ancestor| sync_name(&self.lock, ancestor))
    }

    fn unlock(&self) {
        let _ = self.lock.unlock();
    }
}

/// A child process that is being started shares the lock, so closing the file would not do.
impl Drop for SystemDisk {
    fn drop(&mut self) {
        self.unlock();
    }
}

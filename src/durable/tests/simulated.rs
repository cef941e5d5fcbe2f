//! A disk in memory that promises only what has been synced.
//!
//! A power cut drops, tears and reorders the other writes, and drops or reorders the other changes
//! of names. A sync that fails forgets its writes while reads go on seeing them, as on Linux.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem;
use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use parking_lot::{Mutex, MutexGuard};

use crate::durable::disk::{Disk, DiskFile};

/// A sync, by its caller and the kind of file that it is for.
pub(super) type Site = (String, String);

#[derive(Clone)]
enum Change {
    Write(usize, Vec<u8>),
    SetLen(usize),
}

impl Change {
    fn apply(&self, content: &mut Vec<u8>) {
        match self {
            Self::Write(offset, bytes) => {
                content.resize(content.len().max(offset + bytes.len()), 0);
                content[*offset..][..bytes.len()].copy_from_slice(bytes);
            }
            Self::SetLen(len) => content.resize(*len, 0),
        }
    }
}

#[derive(Default)]
struct Inode {
    cached: Vec<u8>,
    synced: Vec<u8>,
    unsynced: Vec<Change>,
}

type Names = BTreeMap<String, usize>;

/// A name that goes and a name that comes, at one stroke.
struct Naming(Option<String>, Option<(String, usize)>);

impl Naming {
    fn apply(&self, names: &mut Names) {
        self.0.iter().for_each(|name| _ = names.remove(name));
        names.extend(self.1.clone());
    }
}

/// What is going to go wrong, and after how many more changes and syncs.
#[derive(Clone, Copy, Default)]
pub(super) enum Fault {
    #[default]
    None,
    /// That call fails, and later ones work.
    Fails(usize),
    /// The process is gone: no more calls have any effect.
    Dies(usize),
    /// The same, but only syncs are counted, so it dies just before one.
    DiesAtSync(usize),
}

#[derive(Default)]
pub(super) struct State {
    inodes: Vec<Inode>,
    names: Names,
    synced_names: Names,
    unsynced_names: Vec<Naming>,
    is_rooted: bool,
    /// What a sync of the directory is for.
    last_named: String,
    pub(super) fault: Fault,
    /// The syncs that have been asked for, and the one that does nothing.
    pub(super) sites: BTreeSet<Site>,
    pub(super) omitted: Option<Site>,
}

impl State {
    fn step(&mut self) -> io::Result<()> {
        match &mut self.fault {
            Fault::None | Fault::DiesAtSync(_) => {}
            Fault::Dies(0) => return Err(io::Error::other("the process is gone")),
            Fault::Fails(0) => {
                self.fault = Fault::None;
                return Err(io::ErrorKind::StorageFull.into());
            }
            Fault::Fails(steps) | Fault::Dies(steps) => *steps -= 1,
        }
        Ok(())
    }

    fn sync_step(&mut self) -> io::Result<()> {
        match &mut self.fault {
            Fault::DiesAtSync(0) => self.fault = Fault::Dies(0),
            Fault::DiesAtSync(syncs) => *syncs -= 1,
            _ => {}
        }
        self.step()
    }

    #[track_caller]
    fn is_heeded(&mut self, name: &str) -> bool {
        let kind = name.split('.').nth(1).unwrap_or_default();
        let site = (Location::caller().to_string(), kind.to_owned());
        self.sites.insert(site.clone());
        self.omitted != Some(site)
    }

    fn change(&mut self, inode: usize, change: Change) {
        change.apply(&mut self.inodes[inode].cached);
        self.inodes[inode].unsynced.push(change);
    }

    fn name(&mut self, naming: Naming) {
        naming.apply(&mut self.names);
        self.unsynced_names.push(naming);
    }

    fn find(&self, name: &str) -> io::Result<usize> {
        Ok(*self.names.get(name).ok_or(io::ErrorKind::NotFound)?)
    }

    /// A new process starts.
    pub(super) fn restart(&mut self, fault: Fault) {
        (self.fault, self.last_named) = (fault, String::new());
    }

    pub(super) fn cut_power(&mut self, rng: &mut Rng) {
        let chance = [0.0, 0.5, 0.5, 0.9][rng.usize(..4)];
        rng.shuffle(&mut self.unsynced_names);
        for naming in mem::take(&mut self.unsynced_names) {
            if rng.f64() < chance {
                naming.apply(&mut self.synced_names);
            }
        }
        if !self.is_rooted && rng.bool() {
            self.synced_names.clear();
        }
        self.names.clone_from(&self.synced_names);
        for (index, inode) in self.inodes.iter_mut().enumerate() {
            if !self.names.values().any(|&named| named == index) {
                *inode = Inode::default();
            }
            let mut pieces = Vec::new();
            for change in inode.unsynced.drain(..) {
                tear(change, rng, &mut pieces);
            }
            rng.shuffle(&mut pieces);
            for piece in pieces {
                match piece {
                    _ if rng.f64() < chance => piece.apply(&mut inode.synced),
                    // The file has grown, over whatever the disk held there.
                    Change::Write(offset, mut bytes)
                        if offset >= inode.synced.len() && rng.bool() =>
                    {
                        bytes.truncate(200);
                        rng.fill(&mut bytes);
                        Change::Write(offset, bytes).apply(&mut inode.synced);
                    }
                    _ => {}
                }
            }
            inode.cached.clone_from(&inode.synced);
        }
    }
}

fn tear(change: Change, rng: &mut Rng, pieces: &mut Vec<Change>) {
    let Change::Write(offset, mut bytes) = change else {
        return pieces.push(change);
    };
    for _ in 0..rng.usize(..3) {
        let at = rng.usize(..=bytes.len());
        pieces.push(Change::Write(offset + at, bytes.split_off(at)));
    }
    pieces.push(Change::Write(offset, bytes));
}

#[derive(Clone, Default)]
pub(super) struct SimulatedDisk(Arc<Mutex<State>>);

impl SimulatedDisk {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    fn file(&self, name: &str, inode: usize) -> Box<dyn DiskFile> {
        Box::new(SimulatedFile {
            disk: self.clone(),
            name: name.into(),
            inode,
            position: 0,
        })
    }
}

impl Disk for SimulatedDisk {
    fn root(&self) -> &Path {
        Path::new("simulated")
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.state().names.keys().cloned().collect())
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        let inode = self.state().find(name)?;
        Ok(self.file(name, inode))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        let mut state = self.state();
        state.step()?;
        let inode = state.find(name).unwrap_or_else(|_| {
            state.inodes.push(Inode::default());
            let inode = state.inodes.len() - 1;
            state.name(Naming(None, Some((name.into(), inode))));
            inode
        });
        state.change(inode, Change::SetLen(0));
        Ok(self.file(name, inode))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.state();
        state.step()?;
        let inode = state.find(from)?;
        state.name(Naming(Some(from.into()), Some((to.into(), inode))));
        state.last_named = to.into();
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let mut state = self.state();
        state.step()?;
        state.find(name)?;
        state.name(Naming(Some(name.into()), None));
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.state();
        state.sync_step()?;
        let name = state.last_named.clone();
        if state.is_heeded(&name) {
            state.synced_names = state.names.clone();
            state.unsynced_names.clear();
        }
        Ok(())
    }

    fn sync_ancestors(&self) -> io::Result<()> {
        let mut state = self.state();
        state.sync_step()?;
        state.is_rooted |= state.is_heeded("");
        Ok(())
    }

    fn unlock(&self) {}
}

struct SimulatedFile {
    disk: SimulatedDisk,
    name: String,
    inode: usize,
    position: usize,
}

impl Read for SimulatedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = self.disk.state();
        let rest = state.inodes[self.inode].cached.get(self.position..);
        let len = rest.unwrap_or_default().read(buffer)?;
        self.position += len;
        Ok(len)
    }
}

impl Write for SimulatedFile {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.disk.state();
        state.step()?;
        // The write just before a fault is cut short.
        if matches!(state.fault, Fault::Fails(0) | Fault::Dies(0))
            && self.position.is_multiple_of(2)
        {
            bytes = &bytes[..bytes.len().div_ceil(2)];
        }
        state.change(self.inode, Change::Write(self.position, bytes.to_vec()));
        self.position += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for SimulatedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let len = self.disk.state().inodes[self.inode].cached.len();
        self.position = match to {
            SeekFrom::Start(offset) => offset as usize,
            SeekFrom::End(offset) => len.strict_add_signed(offset as isize),
            SeekFrom::Current(offset) => self.position.strict_add_signed(offset as isize),
        };
        Ok(self.position as u64)
    }
}

impl DiskFile for SimulatedFile {
    fn set_len(&mut self, len: u64) -> io::Result<()> {
        let mut state = self.disk.state();
        state.step()?;
        state.change(self.inode, Change::SetLen(len as usize));
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        let mut state = self.disk.state();
        if matches!(state.fault, Fault::Fails(0)) {
            state.inodes[self.inode].unsynced.clear();
        }
        state.sync_step()?;
        if state.is_heeded(&self.name) {
            let Inode {
                synced, unsynced, ..
            } = &mut state.inodes[self.inode];
            unsynced.drain(..).for_each(|change| change.apply(synced));
        }
        Ok(())
    }
}

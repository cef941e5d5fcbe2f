//! What a directory keeps beside a checkpoint: its place in the total order, and the keys up to there.

use std::io::Read;

use super::disk::Disk;
use super::error::{At, DurableError, Result};
use super::generation::Generation;
use super::keys::Key;
use crate::io::checkpoint::{CheckpointError, NameTable};
use crate::io::encoding::{Encoding, is_stored, take_sized};
use crate::{Receipt, Refusal, RefusedUpdate};

/// The magic number and the version.
const START: &[u8] = b"\x89SGM\r\n\x1a\n\x01\0\0\0";

/// No graph has had so many epochs or batches, and one that claims to would soon overflow.
pub(super) const MAX_COUNT: u64 = 1 << 62;

/// Whether vertices have values, whether edges do, and whether the names are labels. A checkpoint
/// loads into a graph that drops some of these, but its log could not be continued from there.
pub(super) type Types = (bool, bool, bool);

pub(super) fn types<V, E, N: NameTable>() -> Types {
    (is_stored::<V>(), is_stored::<E>(), N::IS_LABELS)
}

pub(super) struct Manifest {
    pub(super) types: Types,
    pub(super) epoch: u64,
    pub(super) sequence: u64,
    pub(super) keys: Vec<(Key, Receipt)>,
}

/// A key and its digest; the receipt's epoch and sequence, its three counts and its refusals.
type StoredKey = (String, u64, [u64; 2], [usize; 3], Vec<(usize, Refusal)>);

fn store((key, receipt): &(Key, Receipt)) -> StoredKey {
    let refusals = receipt.refusals.iter();
    (
        key.name.to_string(),
        key.digest,
        [receipt.epoch, receipt.sequence],
        [receipt.applied, receipt.unchanged, receipt.refused],
        refusals.map(|one| (one.position, one.reason)).collect(),
    )
}

fn restore(stored: StoredKey) -> Option<(Key, Receipt)> {
    let (name, digest, [epoch, sequence], [applied, unchanged, refused], refusals) = stored;
    let refusal = |(position, reason)| RefusedUpdate { position, reason };
    let receipt = Receipt {
        epoch,
        sequence,
        applied,
        unchanged,
        refused,
        refusals: refusals.into_iter().map(refusal).collect(),
    };
    Some((Key::new(&name, digest)?, receipt))
}

impl Manifest {
    pub(super) fn save(&self, disk: &dyn Disk, generation: Generation) -> Result<()> {
        let keys: Vec<_> = self.keys.iter().map(store).collect();
        let mut bytes = START.to_vec();
        let content = (self.types, self.epoch, self.sequence, keys);
        let put = Encoding::Tagged.put(&mut bytes, &content);
        put.expect("numbers, strings and lists of them");
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let name = generation.manifest();
        disk.publish(&name, |file| file.write_all(&bytes))
            .map(drop)
            .at(disk.path(&name))
    }

    /// The manifest, if it is for a graph of these types.
    pub(super) fn load(disk: &dyn Disk, generation: Generation, types: Types) -> Result<Self> {
        let (name, mut bytes) = (generation.manifest(), Vec::new());
        let path = disk.path(&name);
        let read = disk
            .open(&name)
            .and_then(|mut file| file.read_to_end(&mut bytes));
        read.at(&path)?;
        let checked = bytes.split_last_chunk();
        let checked = checked.filter(|&(rest, &sum)| crc32fast::hash(rest).to_le_bytes() == sum);
        let (content, _) = checked
            .ok_or(CheckpointError::Damaged { offset: 0 })
            .at(&path)?;

        let cause = match Self::parse(content) {
            Some(manifest) if manifest.types == types => return Ok(manifest),
            Some(manifest) => format!(
                "it is for a graph with {}, and this one has {}",
                describe(manifest.types),
                describe(types)
            ),
            None => "this release does not know its version".into(),
        };
        Err(DurableError::Mismatch { path, cause })
    }

    fn parse(content: &[u8]) -> Option<Self> {
        let content = take_sized(&mut content.strip_prefix(START)?)?;
        let (types, epoch, sequence, keys): (_, _, _, Vec<_>) =
            Encoding::Tagged.parse(content).ok()?;
        (u64::max(epoch, sequence) < MAX_COUNT).then_some(Self {
            types,
            epoch,
            sequence,
            keys: keys.into_iter().map(restore).collect::<Option<_>>()?,
        })
    }
}

fn describe((vertices, edges, labels): Types) -> String {
    let values = match (vertices, edges) {
        (false, false) => "no values",
        (true, false) => "vertex values",
        (false, true) => "edge values",
        (true, true) => "vertex and edge values",
    };
    format!("{values} and `{}`", if labels { "Labels" } else { "Names" })
}

//! The bytes of a segment: a header, and frames of whole epochs.
//!
//! Each frame says how much of the segment had been synced when it was written. That is how a reader
//! tells damage from a torn tail: a bad frame is damage if a later one vouches for it. To find the
//! later ones it looks for the segment's marker, which is random so that no client can put it in a
//! name.

use crate::io::encoding::{put_number, put_sized, take_number, take_sized};

const MAGIC: [u8; 8] = *b"\x89SGL\r\n\x1a\n";
const VERSION: u32 = 1;

/// The size of a segment's header, and of a frame's.
pub(crate) const HEADER_BYTES: usize = 32;
const CHECKED_BYTES: usize = HEADER_BYTES - size_of::<u32>();

pub(super) type Marker = [u8; 8];

fn field<const N: usize>(header: &[u8; HEADER_BYTES], at: usize) -> [u8; N] {
    std::array::from_fn(|index| header[at + index])
}

/// Covers the header's place too, so that one which has moved is bad.
fn checksum(header: &[u8; HEADER_BYTES], offset: u64) -> [u8; 4] {
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&offset.to_le_bytes());
    checksum.update(&header[..CHECKED_BYTES]);
    checksum.finalize().to_le_bytes()
}

fn assemble(fields: [&[u8]; 4], offset: u64) -> [u8; HEADER_BYTES] {
    let mut header = [0; HEADER_BYTES];
    for (place, &byte) in header.iter_mut().zip(fields.into_iter().flatten()) {
        *place = byte;
    }
    let checksum = checksum(&header, offset);
    header[CHECKED_BYTES..].copy_from_slice(&checksum);
    header
}

fn is_sound(header: &[u8; HEADER_BYTES], offset: u64) -> bool {
    field(header, CHECKED_BYTES) == checksum(header, offset)
}

#[derive(Clone, Copy)]
pub(super) struct SegmentHeader {
    /// The batches in the total order before the segment's first.
    pub(super) sequence: u64,
    pub(super) marker: Marker,
}

pub(super) enum BadHeader {
    Damaged,
    Version(u32),
}

impl SegmentHeader {
    pub(super) fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let (version, sequence) = (VERSION.to_le_bytes(), self.sequence.to_le_bytes());
        assemble([&MAGIC, &version, &sequence, &self.marker], 0)
    }

    pub(super) fn parse(header: &[u8; HEADER_BYTES]) -> Result<Self, BadHeader> {
        if field(header, 0) != MAGIC || !is_sound(header, 0) {
            return Err(BadHeader::Damaged);
        }
        match u32::from_le_bytes(field(header, 8)) {
            VERSION => Ok(Self {
                sequence: u64::from_le_bytes(field(header, 12)),
                marker: field(header, 20),
            }),
            version => Err(BadHeader::Version(version)),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct FrameHeader {
    /// The size and the checksum of the epochs that follow.
    pub(super) len: u64,
    pub(super) checksum: u32,
    /// The bytes of the segment that had been synced.
    pub(super) synced: u64,
}

impl FrameHeader {
    pub(super) fn to_bytes(self, marker: Marker, offset: u64) -> [u8; HEADER_BYTES] {
        let (len, synced) = (self.len.to_le_bytes(), self.synced.to_le_bytes());
        assemble(
            [&marker, &len, &synced, &self.checksum.to_le_bytes()],
            offset,
        )
    }

    pub(super) fn parse(header: &[u8; HEADER_BYTES], marker: Marker, offset: u64) -> Option<Self> {
        let frame = Self {
            len: u64::from_le_bytes(field(header, 8)),
            synced: u64::from_le_bytes(field(header, 16)),
            checksum: u32::from_le_bytes(field(header, 24)),
        };
        let is_here = field(header, 0) == marker && is_sound(header, offset);
        (is_here && frame.synced <= offset).then_some(frame)
    }
}

/// An epoch: its number, and an entry for each of its batches.
pub(super) fn put_epoch(epoch: u64, entries: &[&[u8]]) -> Vec<u8> {
    /// The most that a number takes.
    const NUMBER_BYTES: usize = 10;
    let sizes = entries.iter().map(|entry| NUMBER_BYTES + entry.len());
    let mut bytes = Vec::with_capacity(2 * NUMBER_BYTES + sizes.sum::<usize>());
    put_number(&mut bytes, epoch);
    put_number(&mut bytes, entries.len() as u64);
    entries
        .iter()
        .for_each(|entry| put_sized(&mut bytes, entry));
    bytes
}

/// The number of the next epoch, with its entries put in `entries`.
pub(crate) fn take_epoch<'a>(bytes: &mut &'a [u8], entries: &mut Vec<&'a [u8]>) -> Option<u64> {
    let epoch = take_number(bytes)?;
    entries.clear();
    for _ in 0..take_number(bytes)? {
        entries.push(take_sized(bytes)?);
    }
    Some(epoch)
}

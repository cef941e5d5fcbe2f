//! The envelope of a checkpoint: a magic number, a version, and the body in checksummed frames.
//!
//! A checksum covers all of the file before it but the earlier checksums, so frames cannot be
//! dropped or swapped. No byte of the body is handed on before its frame has been checked, and a
//! buffer grows only by what has been read.

use std::io::{self, Read, Write};

use crc32fast::Hasher;

use super::error::{CheckpointError, Result, require};
use super::signature::{MAGIC, VERSION};

/// The most bytes of the body in a frame.
const FRAME_BYTES: usize = 1 << 16;

pub(super) struct FrameWriter<'a> {
    output: &'a mut dyn Write,
    checksum: Hasher,
    pending: Vec<u8>,
}

impl<'a> FrameWriter<'a> {
    pub(super) fn start(output: &'a mut dyn Write, version: u32) -> io::Result<Self> {
        let header = [&MAGIC[..], &version.to_le_bytes()].concat();
        output.write_all(&header)?;
        let mut checksum = Hasher::new();
        checksum.update(&header);
        Ok(Self {
            output,
            checksum,
            pending: Vec::new(),
        })
    }

    /// Adds to the body. Frames are filled whatever the pieces, so that the file is the same.
    pub(super) fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some((head, rest)) = bytes.split_at_checked(FRAME_BYTES - self.pending.len()) {
            self.pending.extend_from_slice(head);
            self.write_frame()?;
            bytes = rest;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    fn write_frame(&mut self) -> io::Result<()> {
        let mut frame = [
            &(self.pending.len() as u32).to_le_bytes(),
            &self.pending[..],
        ]
        .concat();
        self.pending.clear();
        self.checksum.update(&frame);
        frame.extend(self.checksum.clone().finalize().to_le_bytes());
        self.output.write_all(&frame)
    }

    /// Writes the rest of the body, and the empty frame that ends the file.
    pub(super) fn finish(mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.write_frame()?;
        }
        self.write_frame()?;
        self.output.flush()
    }
}

pub(super) struct FrameReader<'a> {
    input: &'a mut dyn Read,
    pub(super) version: u32,
    checksum: Hasher,
    /// Where the next frame starts in the file.
    offset: u64,
    /// Checked bytes of the body, of which those before `taken` have been handed on.
    body: Vec<u8>,
    taken: usize,
}

impl<'a> FrameReader<'a> {
    pub(super) fn start(input: &'a mut dyn Read) -> Result<Self> {
        let mut magic = Vec::new();
        input.take(MAGIC.len() as u64).read_to_end(&mut magic)?;
        if magic.is_empty() || !MAGIC.starts_with(&magic) {
            return Err(CheckpointError::NotACheckpoint);
        }
        let version = read_word(input)?;
        if !(1..=VERSION).contains(&version) {
            return Err(CheckpointError::UnknownVersion { version });
        }
        let header = [&magic[..], &version.to_le_bytes()].concat();
        let mut checksum = Hasher::new();
        checksum.update(&header);
        Ok(Self {
            input,
            version,
            checksum,
            offset: header.len() as u64,
            body: Vec::new(),
            taken: 0,
        })
    }

    fn damaged(&self) -> CheckpointError {
        CheckpointError::Damaged {
            offset: self.offset,
        }
    }

    /// Reads and checks one more frame, and tells whether it had any bytes.
    fn read_frame(&mut self) -> Result<bool> {
        let len = read_word(self.input)?;
        if len as usize > FRAME_BYTES {
            return Err(self.damaged());
        }
        self.body.drain(..std::mem::take(&mut self.taken));
        let start = self.body.len();
        self.body.resize(start + len as usize, 0);
        read_exact(self.input, &mut self.body[start..])?;
        self.checksum.update(&len.to_le_bytes());
        self.checksum.update(&self.body[start..]);
        if read_word(self.input)? != self.checksum.clone().finalize() {
            return Err(self.damaged());
        }
        self.offset += u64::from(len) + 2 * size_of::<u32>() as u64;
        Ok(len > 0)
    }

    #[cold]
    fn fill(&mut self, len: usize) -> Result<()> {
        while self.body.len() - self.taken < len {
            require(self.read_frame()?, "it holds less than it declares")?;
        }
        Ok(())
    }

    /// The next bytes of the body. `len` may be anything that the file claims.
    #[inline]
    pub(super) fn take(&mut self, len: usize) -> Result<&[u8]> {
        if self.body.len() - self.taken < len {
            self.fill(len)?;
        }
        self.taken += len;
        Ok(&self.body[self.taken - len..self.taken])
    }

    /// Checks that the body, the frames and the input all end here.
    pub(super) fn finish(mut self) -> Result<()> {
        let ends = self.taken == self.body.len() && !self.read_frame()?;
        require(ends, "it holds more than it declares")?;
        if self.input.take(1).read_to_end(&mut Vec::new())? > 0 {
            return Err(self.damaged());
        }
        Ok(())
    }
}

fn read_exact(input: &mut dyn Read, bytes: &mut [u8]) -> Result<()> {
    input.read_exact(bytes).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => CheckpointError::CutOff,
        _ => error.into(),
    })
}

fn read_word(input: &mut dyn Read) -> Result<u32> {
    let mut word = [0; size_of::<u32>()];
    read_exact(input, &mut word)?;
    Ok(u32::from_le_bytes(word))
}

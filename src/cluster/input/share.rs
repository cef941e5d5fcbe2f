//! Splits a plain table among the processes, by bytes.
//!
//! A reader takes the layout from the start of a file. So each process reads that head and then its
//! own lines, and all but the first skip the head's records.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use crate::io::{Format, MAX_LINE_BYTES, ReadOptions, Reader};

/// More than a reader looks at to settle the layout, and than the longest row.
const HEAD_BYTES: u64 = 2 * MAX_LINE_BYTES as u64;

/// A file whose lines can be read in any order.
pub(super) struct Table {
    file: File,
    len: u64,
    /// Whole lines.
    head: Vec<u8>,
    head_records: usize,
}

impl Table {
    /// None for anything else, whose faults are for a reader of the whole to find.
    pub(super) fn open(path: &Path, options: &ReadOptions) -> Option<Self> {
        let len = fs::metadata(path).ok().filter(fs::Metadata::is_file)?.len();
        let (file, mut head) = (File::open(path).ok()?, Vec::new());
        (&file).take(HEAD_BYTES).read_to_end(&mut head).ok()?;
        head.truncate(memchr::memrchr(b'\n', &head)? + 1);
        // Zeros show compression or a wide encoding, and between quotes a line break ends no row.
        if len <= HEAD_BYTES || memchr::memchr2(0, b'"', &head).is_some() {
            return None;
        }
        let reader = Reader::new(&head[..], options).ok()?;
        if !matches!(
            reader.format(),
            Format::EdgeList | Format::Csv | Format::Tsv
        ) {
            return None;
        }
        let counts = reader.map(|part| Some(part.ok()?.len()));
        let head_records = counts.sum::<Option<usize>>().filter(|&count| count > 1)?;
        Some(Self {
            file,
            len,
            head,
            head_records,
        })
    }

    /// Whether a process's share surely begins with a row. Only a quote that is less than a row before
    /// it can still be open there.
    pub(super) fn can_split(&mut self, process: usize, processes: usize) -> io::Result<bool> {
        let start = self.boundary(process, processes)?;
        let mut before = vec![0; start.min(HEAD_BYTES) as usize];
        self.file
            .seek(SeekFrom::Start(start - before.len() as u64))?;
        self.file.read_exact(&mut before)?;
        Ok(memchr::memchr(b'"', &before).is_none())
    }

    /// What tells whether two processes see the same file.
    pub(super) fn fingerprint(&self) -> (u64, u32) {
        (self.len, crc32fast::hash(&self.head))
    }

    /// The bytes that a process reads, and how many of their first records are not its own.
    pub(super) fn share(
        mut self,
        process: usize,
        processes: usize,
    ) -> io::Result<(impl Read + Send, usize)> {
        let start = self.boundary(process, processes)?;
        let end = self.boundary(process + 1, processes)?;
        self.file.seek(SeekFrom::Start(start))?;
        let own = self.file.take(end.saturating_sub(start));
        let foreign = if process == 0 { 0 } else { self.head_records };
        Ok((Cursor::new(self.head).chain(own), foreign))
    }

    /// Where the first line of a share begins.
    fn boundary(&mut self, process: usize, processes: usize) -> io::Result<u64> {
        if process == processes {
            return Ok(self.len);
        }
        let even = self.len / processes as u64 * process as u64;
        let before = even.max(self.head.len() as u64) - 1;
        self.file.seek(SeekFrom::Start(before))?;
        Ok(before + BufReader::new(&self.file).skip_until(b'\n')? as u64)
    }
}

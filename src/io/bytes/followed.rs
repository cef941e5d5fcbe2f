//! Gives up on a followed source whose content is of no use before an end that does not come.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::live::{Impatient, is_pause};
use super::source::ByteStream;
use crate::io::ReadError;

/// About two seconds of waiting in all, which a file that is piped in whole does not take.
const MAX_PAUSES: u32 = 20;

/// Whether the content is read only at its end. The first bytes give a guess, which whoever
/// recognises the format corrects.
#[derive(Clone, Default)]
pub(crate) struct NeedsEnd(Arc<AtomicBool>);

impl NeedsEnd {
    pub(crate) fn set(&self, needs_end: bool) {
        self.0.store(needs_end, Relaxed);
    }
}

pub(crate) struct Followed {
    stream: ByteStream<'static>,
    needs_end: NeedsEnd,
    has_begun: bool,
    pauses: u32,
}

impl Followed {
    pub(crate) fn new(source: ByteStream<'static>, needs_end: NeedsEnd) -> io::Result<Self> {
        Ok(Self {
            stream: Impatient::spawn(source)?,
            needs_end,
            has_begun: false,
            pauses: 0,
        })
    }
}

/// A short binary file, or a document without a line end, is never enough to be recognised.
fn is_unlike_rows(start: &[u8]) -> bool {
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    match start {
        // The marks of UTF-16.
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => false,
        [b'#' | b'%', ..] => false,
        [b'{' | b'[' | b'<', ..] => true,
        _ => start.iter().any(is_binary) || start.trim_ascii_end().ends_with(b"}"),
    }
}

impl Read for Followed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pauses < MAX_PAUSES {
            match self.stream.read(buffer) {
                Err(error) if is_pause(&error) => {
                    self.pauses += u32::from(self.needs_end.0.load(Relaxed));
                }
                Ok(read) if !self.has_begun => {
                    self.has_begun = true;
                    self.needs_end.set(is_unlike_rows(&buffer[..read]));
                    return Ok(read);
                }
                outcome => return outcome,
            }
        }
        let cause = "this input cannot be followed: JSON, JSON lines, other documents, archives and \
                     binary files are read only once they end, and it stays open; send CSV, an edge \
                     list or an update log, or load it without following";
        Err(ReadError::unsupported(cause).into_io())
    }
}

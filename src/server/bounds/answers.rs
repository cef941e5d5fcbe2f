//! The memory for answers that list vertices, from their encoding until their client has read them.
//!
//! Names can be long and communities repeat them, so no count of vertices bounds such an answer.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::body::Bytes;
use serde::Serialize;

use crate::printable::write_json;
use crate::server::http::{Answer, Code, Outcome};

/// Bytes are charged at least this many at a time, which keeps the counter off the encoder's path.
const STEP: usize = 4096;

pub(crate) struct AnswerBudget {
    /// It publishes nothing but itself, hence `Relaxed`.
    held: Arc<AtomicUsize>,
    size: usize,
}

/// An answer's text, which is charged to the budget until it is dropped.
struct Text {
    bytes: Vec<u8>,
    charged: usize,
    held: Arc<AtomicUsize>,
    size: usize,
    is_too_large: bool,
}

impl AnswerBudget {
    pub(crate) fn new(size: usize) -> Self {
        let held = Arc::default();
        Self { held, size }
    }

    pub(crate) fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    pub(crate) fn answer(&self, value: &impl Serialize) -> Outcome {
        let size = self.size;
        let mut text = Text {
            bytes: Vec::new(),
            charged: 0,
            held: Arc::clone(&self.held),
            size,
            is_too_large: false,
        };
        match write_json(&mut text, value) {
            Ok(()) => Ok(Answer(Bytes::from_owner(text))),
            Err(_) if text.is_too_large => Err(Code::QueryTooLarge.because(format_args!(
                "the answer would take more than {size} bytes (--max-answer-memory)"
            ))),
            Err(_) => Err(Code::TooManyAnswers.because(format_args!(
                "unread answers fill the {size} bytes for them (--max-answer-memory)"
            ))),
        }
    }
}

impl Text {
    #[cold]
    fn charge_up_to(&mut self, len: usize) -> io::Result<()> {
        self.is_too_large = len > self.size;
        let more = len.next_multiple_of(STEP).min(self.size) - self.charged;
        let add = |held: usize| held.checked_add(more).filter(|&sum| sum <= self.size);
        if self.is_too_large || self.held.fetch_update(Relaxed, Relaxed, add).is_err() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.charged += more;
        Ok(())
    }
}

impl Write for Text {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.bytes.len() + bytes.len();
        if len > self.charged {
            self.charge_up_to(len)?;
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        self.held.fetch_sub(self.charged, Relaxed);
    }
}

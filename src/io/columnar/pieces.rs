//! What the two formats share: a file as a schema and pieces that can be decoded side by side.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{Read, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use crate::io::bytes::source::Rewindable;
use crate::io::{ReadError, ReadErrorKind};

/// What a row comes to as a record, for the limit on expansion.
pub(super) const BYTES_PER_ROW: u64 = 16;

/// Decodes some rows. Its bytes have been read, so any thread may run it.
pub(super) type Piece = Box<dyn FnOnce() -> Result<Vec<RecordBatch>, ReadError> + Send>;

pub(super) trait Pieces: Send {
    fn schema(&self) -> SchemaRef;

    /// The next rows, with only these columns, which are in rising order.
    fn next(&mut self, columns: &[usize]) -> Result<Option<Piece>, ReadError>;
}

pub(super) fn damaged(cause: impl Display) -> ReadError {
    let cause = format!(
        "the Parquet or Arrow file is cut off or corrupt: {:.200}",
        cause.to_string()
    );
    ReadError::new(ReadErrorKind::Damaged, cause)
}

/// The decoders panic at some kinds of damage. That becomes an error, and is kept from the panic hook,
/// which would print it. All other panics reach the hook as before.
pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T, ReadError>) -> Result<T, ReadError> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_DECODING.get() {
                hook(info);
            }
        }));
    });
    let was_decoding = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

/// Appends `length` bytes, taking memory only for those that exist.
pub(super) fn append(
    source: &mut impl Read,
    length: u64,
    bytes: &mut Vec<u8>,
) -> Result<(), ReadError> {
    const TRUSTED_BYTES: u64 = 1 << 26;
    bytes.reserve(length.min(TRUSTED_BYTES) as usize);
    match source.take(length).read_to_end(bytes)? as u64 == length {
        true => Ok(()),
        false => Err(damaged("it ends unexpectedly")),
    }
}

pub(super) fn read_at(
    file: &mut Rewindable<'_>,
    start: u64,
    length: u64,
) -> Result<Vec<u8>, ReadError> {
    if start.saturating_add(length) > file.len()? {
        return Err(damaged("it ends unexpectedly"));
    }
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    append(file, length, &mut bytes).map(|()| bytes)
}

/// The footer of a file that ends with the footer's length and then `magic`.
pub(super) fn footer(file: &mut Rewindable<'_>, magic: &[u8]) -> Result<Vec<u8>, ReadError> {
    let lacking = || damaged("it has no footer");
    let tail_bytes = 4 + magic.len() as u64;
    let end = file.len()?.checked_sub(tail_bytes).ok_or_else(lacking)?;
    let tail = read_at(file, end, tail_bytes)?;
    let (length, _) = tail
        .split_first_chunk()
        .filter(|(_, rest)| *rest == magic)
        .ok_or_else(lacking)?;
    let length = u32::from_le_bytes(*length).into();
    read_at(file, end.checked_sub(length).ok_or_else(lacking)?, length)
}

//! `Idempotency-Key`, with which a client can send a batch again and not have it applied twice.

use axum::http::{HeaderMap, HeaderName, HeaderValue};

use crate::Receipt;
use crate::durable::keys::{Key, Keys, Sending};
use crate::server::http::{Code, Problem};

const KEY: HeaderName = HeaderName::from_static("idempotency-key");

/// The header of an answer that repeats an earlier one.
pub(super) type Replayed = Option<[(HeaderName, HeaderValue); 1]>;

/// The request's key, if it has one.
pub(super) fn key_of(
    headers: &HeaderMap,
    body: &[u8],
    directed: Option<bool>,
) -> Result<Option<Key>, Problem> {
    let mut values = headers.get_all(KEY).into_iter();
    let Some(value) = values.next() else {
        return Ok(None);
    };
    // It is to catch a client's mistake. A client that forges it only loses its own batch.
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&[directed.map_or(2, u8::from)]);
    checksum.update(body);
    let digest = (body.len() as u64) << 32 | u64::from(checksum.finalize());
    let name = value.to_str().ok().filter(|_| values.next().is_none());
    let key = name.and_then(|name| Key::new(name, digest));
    key.map(Some).ok_or_else(|| {
        Code::BadParameter.because("Idempotency-Key: expected one key of 1 to 255 ASCII characters")
    })
}

/// Calls `commit` with the note for the log, unless the key has a receipt already. It blocks.
pub(super) fn once(
    keys: &Keys,
    key: Option<Key>,
    commit: impl FnOnce(Vec<u8>) -> Result<Receipt, Problem>,
) -> Result<(Replayed, Receipt), Problem> {
    let Some(key) = key else {
        return Ok((None, commit(Vec::new())?));
    };
    match keys.once(&key, || commit(key.note()))? {
        Sending::First(receipt) => Ok((None, receipt)),
        Sending::Repeated(receipt) => {
            let name = HeaderName::from_static("idempotent-replayed");
            Ok((Some([(name, HeaderValue::from_static("true"))]), receipt))
        }
        Sending::Conflicting(first) => Err(Code::KeyReused.because(format_args!(
            "this Idempotency-Key belongs to another batch, which was committed in epoch {}",
            first.epoch
        ))),
    }
}

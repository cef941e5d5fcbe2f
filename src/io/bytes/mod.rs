//! From the bytes of a file to its content: archives, compression and encodings.

#[cfg(feature = "archives")]
mod archive;
pub(super) mod compress;
mod decompress;
pub(super) mod encoding;
pub(super) mod expansion;
pub(super) mod followed;
pub(super) mod live;
#[cfg(feature = "archives")]
mod members;
pub(super) mod source;
pub(super) mod unpack;

//! Compresses what is written to a file, as its name asks.

use std::io::{self, Write};
use std::path::Path;

use crate::io::format::Compression;

/// Lets `fill` write to `output` through the compressor that the extension of `path` names, if any.
pub(crate) fn compress<T, E: From<io::Error>>(
    path: &Path,
    output: &mut dyn Write,
    fill: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T, E> {
    match Compression::from_path(path) {
        None => fill(output),
        Some(Compression::Gzip) => {
            let mut archive = flate2::write::GzEncoder::new(output, flate2::Compression::default());
            let value = fill(&mut archive)?;
            archive.finish()?;
            Ok(value)
        }
        Some(Compression::Zstd) => {
            let mut archive = zstd::Encoder::new(output, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            archive.include_checksum(true)?;
            let value = fill(&mut archive)?;
            archive.finish()?;
            Ok(value)
        }
        #[cfg(feature = "archives")]
        Some(Compression::Bzip2) => {
            let mut archive = bzip2::write::BzEncoder::new(output, bzip2::Compression::best());
            let value = fill(&mut archive)?;
            archive.finish()?;
            Ok(value)
        }
        #[cfg(feature = "archives")]
        Some(Compression::Xz) => {
            let mut archive = lzma_rust2::XzWriter::new(output, lzma_rust2::XzOptions::default())?;
            let value = fill(&mut archive)?;
            archive.finish()?;
            Ok(value)
        }
        #[cfg(not(feature = "archives"))]
        Some(Compression::Bzip2 | Compression::Xz) => {
            let cause = "bzip2 and xz need shardgraph's feature `archives`";
            Err(io::Error::new(io::ErrorKind::Unsupported, cause).into())
        }
    }
}

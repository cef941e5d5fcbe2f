//! How a checkpoint begins.

/// The first bytes of every checkpoint. A transfer that changes line ends or drops the eighth bit
/// changes them.
pub(crate) const MAGIC: [u8; 8] = *b"\x89SGR\r\n\x1a\n";

/// The newest version.
pub(super) const VERSION: u32 = 2;

//! The first byte of each part of a tagged value, which says what follows.
//!
//! The parts are those of JSON, and besides them whatever else serde tells apart. So every type
//! that reads back its own JSON or its own postcard reads back from here.

pub(super) const UNIT: u8 = 0;
pub(super) const FALSE: u8 = 1;
pub(super) const TRUE: u8 = 2;
pub(super) const NONE: u8 = 3;
pub(super) const SOME: u8 = 4;
pub(super) const UNSIGNED: u8 = 5;
/// The number that follows is -1 - n.
pub(super) const NEGATIVE: u8 = 6;
pub(super) const U128: u8 = 7;
pub(super) const I128: u8 = 8;
pub(super) const F32: u8 = 9;
pub(super) const F64: u8 = 10;
pub(super) const STRING: u8 = 11;
pub(super) const BYTES: u8 = 12;
pub(super) const LIST: u8 = 13;
pub(super) const MAP: u8 = 14;
/// Closes a list or a map.
pub(super) const END: u8 = 15;
/// From here on, a tag is itself a number from 0 to 127.
pub(super) const SMALL: u8 = 0x80;

/// Reading recurses, so a forged value could otherwise overflow the stack. Writing keeps to the
/// same limit.
pub(super) const MAX_DEPTH: usize = 256;
pub(super) const TOO_DEEP: &str = "it is nested more than 256 deep";

//! What text is made of: lines, fields, numbers and times.

pub(super) mod fields;
pub(super) mod foreign;
pub(super) mod numerals;
pub(super) mod scan;
pub(super) mod times;

//! Measures how deep a Parquet schema nests, before the decoder follows it by recursion.
//!
//! The footer is a struct in Thrift's compact protocol. Its schema lists the columns in preorder, each
//! with its number of children.

use super::pieces::damaged;
use crate::io::ReadError;
use crate::io::documents::check_depth;
use crate::io::encoding::take_number;

/// The field of the footer, and that of a column.
const SCHEMA: i64 = 2;
const CHILDREN: i64 = 5;

/// The types of the protocol.
mod kind {
    pub(super) const STOP: u8 = 0;
    pub(super) const TRUE: u8 = 1;
    pub(super) const FALSE: u8 = 2;
    pub(super) const BYTE: u8 = 3;
    pub(super) const I16: u8 = 4;
    pub(super) const I64: u8 = 6;
    pub(super) const DOUBLE: u8 = 7;
    pub(super) const BINARY: u8 = 8;
    pub(super) const LIST: u8 = 9;
    pub(super) const STRUCT: u8 = 12;
}

/// Refuses a footer whose schema nests too deep.
pub(super) fn check_nesting(footer: &[u8]) -> Result<(), ReadError> {
    let depth = Thrift(footer).schema_depth();
    check_depth(depth.ok_or_else(|| damaged("its schema cannot be read"))?)
}

struct Thrift<'a>(&'a [u8]);

impl Thrift<'_> {
    fn schema_depth(&mut self) -> Option<usize> {
        let mut id = 0;
        while let kind = self.field(&mut id)?
            && id != SCHEMA
        {
            self.skip(kind, 0)?;
        }
        // For each open group, the children that are still to come.
        let (mut open, mut depth) = (Vec::<i64>::new(), 0);
        for _ in 0..self.list()?.1 {
            let (mut id, mut children) = (0, 0);
            while let kind @ 1.. = self.field(&mut id)? {
                match id {
                    CHILDREN => children = self.integer()? as i32 as i64,
                    _ => self.skip(kind, 0)?,
                }
            }
            while open.pop_if(|left| *left <= 0).is_some() {}
            depth = depth.max(open.len());
            if let Some(left) = open.last_mut() {
                *left -= 1;
            }
            open.push(children);
        }
        Some(depth)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn integer(&mut self) -> Option<i64> {
        let zigzag = take_number(&mut self.0)?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// The type of a struct's next field. `id` goes from that of the last one to its own.
    fn field(&mut self, id: &mut i64) -> Option<u8> {
        let head = self.byte()?;
        *id = match (head & 15, head >> 4) {
            (kind::STOP, _) => 0,
            (_, 0) => (self.integer()? as i16).into(),
            (_, step) => *id + i64::from(step),
        };
        Some(head & 15)
    }

    /// The type of a list's items, and their number.
    fn list(&mut self) -> Option<(u8, u64)> {
        let head = self.byte()?;
        let len = match head >> 4 {
            15 => take_number(&mut self.0)?,
            len => len.into(),
        };
        Some((head & 15, len)).filter(|_| len <= self.0.len() as u64)
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        check_depth(depth).ok()?;
        let bytes = match kind {
            kind::TRUE | kind::FALSE => 0,
            kind::BYTE => 1,
            kind::I16..=kind::I64 => return self.integer().map(drop),
            kind::DOUBLE => 8,
            kind::BINARY => take_number(&mut self.0)?.try_into().ok()?,
            kind::LIST => {
                // A truth value takes a byte here, as it has no field to lie in.
                let (kind, len) = self.list()?;
                return (0..len).try_for_each(|_| self.skip(kind.max(kind::BYTE), depth + 1));
            }
            kind::STRUCT => {
                while let kind @ 1.. = self.field(&mut 0)? {
                    self.skip(kind, depth + 1)?;
                }
                0
            }
            _ => return None,
        };
        self.0.split_off(..bytes).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::ReadErrorKind;
    use crate::io::encoding::put_number;

    /// A root, so many groups within each other, and a column.
    fn footer(groups: usize) -> Vec<u8> {
        let mut bytes = b"\x15\x02\x19\xfc".to_vec();
        put_number(&mut bytes, groups as u64 + 2);
        bytes.extend(b"\x48\x01r\x15\x02\x00");
        bytes.extend(b"\x35\x00\x18\x01g\x15\x02\x00".repeat(groups));
        bytes.extend(b"\x15\x04\x25\x00\x18\x01x\x00");
        bytes
    }

    #[test]
    fn a_schema_is_refused_past_the_limit_or_cut_off() {
        let refusal = |footer: &[u8]| check_nesting(footer).err().map(|error| error.kind());
        assert_eq!(refusal(&footer(127)), None);
        assert_eq!(refusal(&footer(128)), Some(ReadErrorKind::Limit));
        assert_eq!(refusal(&footer(200_000)), Some(ReadErrorKind::Limit));
        assert_eq!(refusal(&footer(3)[..20]), Some(ReadErrorKind::Damaged));
    }
}

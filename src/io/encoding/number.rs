//! Numbers in unsigned LEB128, and bytes after their length.

/// A byte of a number holds seven of its bits, and this one if more follow.
const MORE: u8 = 0x80;

#[inline]
pub(crate) fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= MORE.into() {
        bytes.push(number as u8 | MORE);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// The number that `next_byte` spells, unless it has more than 64 bits.
#[inline]
pub(crate) fn read_number<E>(
    mut next_byte: impl FnMut() -> Result<u8, E>,
) -> Result<Option<u64>, E> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = next_byte()?;
        let bits = u64::from(byte & !MORE);
        number |= bits << shift;
        if byte & MORE == 0 {
            return Ok((number >> shift == bits).then_some(number));
        }
    }
    Ok(None)
}

#[inline]
pub(crate) fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    read_number(|| bytes.split_off_first().copied().ok_or(())).ok()?
}

#[inline]
pub(crate) fn put_sized(bytes: &mut Vec<u8>, content: &[u8]) {
    put_number(bytes, content.len() as u64);
    bytes.extend_from_slice(content);
}

#[inline]
pub(crate) fn take_sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = usize::try_from(take_number(bytes)?).ok()?;
    bytes.split_off(..len)
}

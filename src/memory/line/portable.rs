//! A line in plain Rust, for other processors.

use super::layout::{LEN_BIT, LOW_BITS, Line, MAX_LANES, Width};

#[inline]
pub(super) fn pack(keys: &[u32; MAX_LANES], width: Width) -> Line {
    let mut bytes = [0_u8; 64];
    let low = |lane: usize| (keys[lane] as u16).to_le_bytes();
    let high = |lane: usize| (keys[lane] >> LOW_BITS) as u16;
    bytes.as_chunks_mut().0[..MAX_LANES].copy_from_slice(&std::array::from_fn::<_, 24, _>(low));
    match width {
        Width::BITS_20 => {
            let nibbles = |pair| (high(2 * pair) & 15 | high(2 * pair + 1) << 4) as u8;
            bytes[48..60].copy_from_slice(&std::array::from_fn::<_, 12, _>(nibbles));
        }
        Width::BITS_24 => {
            let highs = std::array::from_fn::<_, 21, _>(|lane| high(lane) as u8);
            bytes[42..63].copy_from_slice(&highs);
        }
        _ => {
            let highs = std::array::from_fn::<_, 15, _>(|lane| high(lane).to_le_bytes());
            bytes[30..60].copy_from_slice(highs.as_flattened());
        }
    }
    let words = bytes.as_chunks().0;
    Line(std::array::from_fn(|at| {
        u64::from_ne_bytes(words[at]).into()
    }))
}

#[inline]
pub(super) fn set_low(line: &Line, lane: usize, low: u16) {
    line.set_field((lane * LOW_BITS, LOW_BITS), low.into());
}

#[inline]
pub(super) fn set_len(line: &Line, len: u8) {
    line.set_field((LEN_BIT, 8), len.into());
}

#[inline]
pub(super) fn matches(line: &Line, low: u16) -> u32 {
    let words = line.words().map(u64::from_le);
    (0..MAX_LANES).fold(0, |lanes, lane| {
        let held = (words[lane / 4] >> (lane % 4 * LOW_BITS)) as u16;
        lanes | u32::from(held == low) << lane
    })
}

#[inline]
pub(super) fn unpack(line: &Line, width: Width) -> [u32; MAX_LANES] {
    std::array::from_fn(|lane| line.key(lane, width))
}

//! A line as one vector. A key is spread into the line that would hold it in every lane, and the
//! difference of the two lines shows where it is.

#![allow(unsafe_code)]

use std::arch::asm;
use std::mem::offset_of;

use super::layout::{Added, LEN_BIT, LOW_BITS, Line, MAX_LANES, Width};
use crate::memory::wide::Wide;

/// The vectors for one width.
#[repr(C, align(64))]
struct Shuffles {
    /// Which byte of a key each byte of a line has, and the factors that double the high bits where
    /// two lanes share a byte.
    spread: [u8; 64],
    factors: [u16; 32],
    /// For each lane, the two bytes of a line that start with its high bits, and which bits they are.
    gather: [[u8; 2]; 32],
    highs: [u16; 32],
    /// A line whose length is one, and no other bit set.
    one: [u8; 64],
    /// The bits of each lane.
    lanes: [[u8; 64]; MAX_LANES],
}

impl Shuffles {
    const fn of(width: Width) -> Self {
        let mut all = Self {
            spread: [0; 64],
            factors: [1; 32],
            gather: [[0; 2]; 32],
            highs: [0; 32],
            one: [0; 64],
            lanes: [[0; 64]; MAX_LANES],
        };
        all.one[LEN_BIT / 8] = 1;
        let mut lane = 0;
        while lane < width.lanes() {
            let (start, bits) = width.high(lane);
            let (low, high) = (lane * LOW_BITS / 8, start / 8);
            let mask = (((1_u32 << bits) - 1) << (start % 8)) as u16;
            (all.spread[low + 1], all.spread[high]) = (1, 2);
            match bits {
                4 => all.factors[high / 2] = 0x11,
                16 => all.spread[high + 1] = 3,
                _ => {}
            }
            (all.gather[lane], all.highs[lane]) = ([high as u8, high as u8 + 1], mask);
            let own = &mut all.lanes[lane];
            (own[low], own[low + 1]) = (u8::MAX, u8::MAX);
            [own[high], own[high + 1]] = mask.to_le_bytes();
            lane += 1;
        }
        all
    }

    #[inline(always)]
    fn get(width: Width) -> &'static Self {
        static ALL: [Shuffles; 3] = [
            Shuffles::of(Width::BITS_20),
            Shuffles::of(Width::BITS_24),
            Shuffles::of(Width::BITS_32),
        ];
        &ALL[usize::from(width.high_bits / 8).min(2)]
    }
}

/// Assembly that leaves the line in `zmm18`, its difference from the key's in `zmm16`, its length in
/// `len`, and a bit for the key's lane in `found`, with the zero flag if there is none. Then it goes on
/// with the given instructions.
macro_rules! search {
    ($line:expr, $key:expr, $width:expr => $len:ident, $found:ident; [$($then:literal),*], $($operands:tt)*) => {
        asm!(
            "vpbroadcastd zmm16, {key:e}",
            "vpshufb zmm16, zmm16, [{all} + {spread}]",
            "vpmullw zmm16, zmm16, [{all} + {factors}]",
            "vmovdqa64 zmm17, [{all} + {gather}]",
            "vmovdqa64 zmm18, [{line}]",
            "movzx {len:e}, byte ptr [{line} + 63]",
            "vpxorq zmm16, zmm16, zmm18",
            "vpermb zmm17, zmm17, zmm16",
            // (zmm17 & highs) | zmm16: all that differs, lane by lane.
            "vpternlogq zmm17, zmm16, [{all} + {highs}], 0xec",
            "vptestnmw k1, zmm17, zmm17",
            "kmovd {found:e}, k1",
            "bzhi {found:e}, {found:e}, {len:e}",
            $($then,)*
            line = in(reg) $line, key = in(reg) $key, all = in(reg) Shuffles::get($width),
            len = out(reg) $len, found = out(reg) $found,
            spread = const offset_of!(Shuffles, spread), factors = const offset_of!(Shuffles, factors),
            gather = const offset_of!(Shuffles, gather), highs = const offset_of!(Shuffles, highs),
            $($operands)*,
            out("zmm16") _, out("zmm17") _, out("zmm18") _, out("k1") _,
        )
    };
}

/// See [`Line::find`].
#[inline(always)]
pub(super) fn find(_: Wide, line: &Line, key: u32, width: Width) -> Option<usize> {
    let (_len, found): (usize, u32);
    // SAFETY: the processor has the instructions, which read only the shuffles and the line. To the
    // language, that is a relaxed load of each of its words.
    unsafe { search!(line, key, width => _len, found; [], options(nostack, readonly)) };
    (found != 0 && width.fits(key)).then(|| found.trailing_zeros() as usize)
}

/// See [`Line::add`]. The line is stored whole, so that the next search need not wait for the store.
#[inline(always)]
pub(super) fn add(_: Wide, line: &Line, key: u32, width: Width) -> Added {
    let (len, found): (usize, u32);
    // SAFETY: as above, and the store is a relaxed one of each word, which has no other writer. Only a
    // lane of the width is looked up.
    unsafe {
        search!(
            line, key, width => len, found;
            [
                "jnz 2f",
                "cmp {len:e}, {room:e}",
                "jae 2f",
                "imul {lane:e}, {len:e}, 64",
                // zmm18 ^ (zmm16 & lane)
                "vpternlogq zmm18, zmm16, [{all} + {lanes} + {lane:r}], 0x78",
                "vpaddb zmm18, zmm18, [{all} + {one}]",
                "vmovdqa64 [{line}], zmm18",
                "2:"
            ],
            room = in(reg) width.lanes(), lane = out(reg) _,
            lanes = const offset_of!(Shuffles, lanes), one = const offset_of!(Shuffles, one),
            options(nostack)
        );
    }
    Added::of(found != 0, len, width)
}

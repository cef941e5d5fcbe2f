//! For each vertex, how many pairs of its neighbours one elimination has joined.
//!
//! Each new edge lowers the score of every common neighbour of its ends, and there are often
//! thousands. Counting them in bytes, eight to a word, takes the same few instructions however
//! many bits of the mask are set.

use super::row::Mask;

/// Each byte's eight bits, spread to one in each byte of a word.
const SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte / 2] << 8 | (byte % 2) as u64;
        byte += 1;
    }
    table
};

/// The counters of one mask.
#[derive(Clone, Copy, Default)]
struct Counters {
    /// Vertex `k` of the mask is counted in byte `k % 8` of word `k / 8`.
    bytes: [u64; 8],
    /// The vertices counted since the last drain.
    counted: u64,
    /// Additions since the bytes were emptied, which no byte can exceed.
    additions: u8,
}

pub(super) struct ClosedPairs {
    masks: Vec<Counters>,
    /// What has been moved out of the bytes, for each vertex.
    totals: Vec<u64>,
    /// The masks in which something is counted.
    touched: Vec<u32>,
}

impl ClosedPairs {
    pub(super) fn new(vertices: usize) -> Self {
        Self {
            masks: vec![Counters::default(); vertices.div_ceil(64)],
            totals: vec![0; vertices],
            touched: Vec::new(),
        }
    }

    /// Counts each vertex of a mask that is not empty.
    #[inline]
    pub(super) fn add(&mut self, Mask { index, bits }: Mask) {
        let counters = &mut self.masks[index as usize];
        if counters.counted == 0 {
            self.touched.push(index);
        }
        counters.counted |= bits;
        for (word, byte) in counters.bytes.iter_mut().zip(bits.to_le_bytes()) {
            *word += SPREAD[usize::from(byte)];
        }
        counters.additions += 1;
        if counters.additions == u8::MAX {
            self.empty_bytes(index);
        }
    }

    /// Hands over every vertex that was counted, with its count, and starts again from nothing.
    pub(super) fn drain(&mut self, mut take: impl FnMut(u32, u64)) {
        while let Some(index) = self.touched.pop() {
            self.empty_bytes(index);
            let bits = std::mem::take(&mut self.masks[index as usize].counted);
            for v in (Mask { index, bits }).vertices() {
                take(v, std::mem::take(&mut self.totals[v as usize]));
            }
        }
    }

    #[inline(never)]
    fn empty_bytes(&mut self, index: u32) {
        let counters = &mut self.masks[index as usize];
        let bits = counters.counted;
        for v in (Mask { index, bits }).vertices() {
            let k = v as usize % 64;
            self.totals[v as usize] += counters.bytes[k / 8] >> (k % 8 * 8) & 0xff;
        }
        (counters.bytes, counters.additions) = ([0; 8], 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_go_beyond_a_byte_and_restart_after_a_drain() {
        let mut closed_pairs = ClosedPairs::new(128);
        for _ in 0..2 {
            for k in 0..1000 {
                closed_pairs.add(Mask {
                    index: 1,
                    bits: 1 << 63 | (k % 2) << 9,
                });
            }
            let mut counts = Vec::new();
            closed_pairs.drain(|v, count| counts.push((v, count)));
            assert_eq!(counts, [(73, 500), (127, 1000)]);
        }
    }
}

//! A set of vertices as a sparse bitset.
//!
//! The graph is numbered in a fill-reducing order, which puts the vertices of a clique side by
//! side. Where rows are long, and the time goes, a mask therefore holds many vertices.

/// The vertices from `64 * index` on, one to a bit.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Mask {
    pub(super) index: u32,
    pub(super) bits: u64,
}

impl Mask {
    fn of(v: u32) -> Self {
        Self {
            index: v / 64,
            bits: 1 << (v % 64),
        }
    }

    pub(super) fn vertices(self) -> impl Iterator<Item = u32> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(self.index * 64 + bit)
        })
    }
}

/// Masks that are not empty, by rising index.
#[derive(Default)]
pub(super) struct Row(Vec<Mask>);

impl Row {
    pub(super) fn from_rising(vertices: &[u32]) -> Self {
        let masks = vertices.chunk_by(|a, b| a / 64 == b / 64).map(|run| Mask {
            index: run[0] / 64,
            bits: run.iter().fold(0, |bits, &v| bits | Mask::of(v).bits),
        });
        Self(masks.collect())
    }

    pub(super) fn masks(&self) -> &[Mask] {
        &self.0
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|mask| mask.vertices())
    }

    pub(super) fn bytes(&self) -> u64 {
        (self.0.capacity() * size_of::<Mask>()) as u64
    }

    pub(super) fn remove(&mut self, v: u32) {
        let gone = Mask::of(v);
        if let Ok(at) = self.0.binary_search_by_key(&gone.index, |mask| mask.index) {
            self.0[at].bits &= !gone.bits;
            if self.0[at].bits == 0 {
                self.0.remove(at);
            }
        }
    }

    /// Appends to `out` the vertices of `other` that this row lacks, `except` one, as rising masks.
    pub(super) fn lacking(&self, other: &Self, except: u32, out: &mut Vec<Mask>) {
        let except = Mask::of(except);
        let mut rest = self.masks();
        for &Mask { index, mut bits } in other.masks() {
            // Long rows mostly match mask for mask; a hub's is searched rather than scanned.
            if rest.first().is_some_and(|mask| mask.index < index) {
                rest = &rest[rest.partition_point(|mask| mask.index < index)..];
            }
            if let [mask, tail @ ..] = rest
                && mask.index == index
            {
                bits &= !mask.bits;
                rest = tail;
            }
            if index == except.index {
                bits &= !except.bits;
            }
            if bits != 0 {
                out.push(Mask { index, bits });
            }
        }
    }

    /// Adds the vertices of `added`, which rise. `spare` is scratch space.
    pub(super) fn extend(&mut self, added: &[Mask], spare: &mut Vec<Mask>) {
        spare.clear();
        let mut own = self.0.iter().copied().peekable();
        for &Mask { index, bits } in added {
            spare.extend(std::iter::from_fn(|| {
                own.next_if(|mask| mask.index < index)
            }));
            let present = own
                .next_if(|mask| mask.index == index)
                .map_or(0, |mask| mask.bits);
            spare.push(Mask {
                index,
                bits: bits | present,
            });
        }
        spare.extend(own);
        self.0.clear();
        // Exact, since the rows are what the memory limit is spent on.
        self.0.reserve_exact(spare.len());
        self.0.extend_from_slice(spare);
    }
}

/// A set of vertices as a full bitset, for looking up any mask in O(1). It holds one row at a time.
pub(super) struct Spread(Vec<u64>);

impl Spread {
    pub(super) fn new(vertices: usize) -> Self {
        Self(vec![0; vertices.div_ceil(64)])
    }

    pub(super) fn set(&mut self, row: &Row) {
        for mask in row.masks() {
            self.0[mask.index as usize] = mask.bits;
        }
    }

    pub(super) fn clear(&mut self, row: &Row) {
        for mask in row.masks() {
            self.0[mask.index as usize] = 0;
        }
    }

    #[inline]
    pub(super) fn bits(&self, index: u32) -> u64 {
        self.0[index as usize]
    }
}

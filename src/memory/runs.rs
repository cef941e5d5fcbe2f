//! Runs of set bits in a word, which stand for free lines in a slab.

/// A word with the bits of one run set.
#[inline]
pub(super) fn run(start: usize, len: usize) -> u128 {
    ((1 << len) - 1) << start
}

/// The longest run that [`longest`] tells from longer ones.
pub(super) const MAX_RUN: usize = 63;

/// Grows a run by halving steps while `limit` allows and the word has one. Returns its length, and
/// a bit at each place where such a run starts.
#[inline]
fn search(word: u128, limit: usize) -> (usize, u128) {
    let mut starts_of_power = [word; 6];
    for power in 1..6 {
        let half = starts_of_power[power - 1];
        starts_of_power[power] = half & half >> (1 << (power - 1));
    }
    let (mut len, mut starts) = (0, u128::MAX);
    for (power, pieces) in starts_of_power.into_iter().enumerate().rev() {
        let longer = starts & pieces >> len;
        let step = 1 << power;
        (len, starts) = std::hint::select_unpredictable(
            (longer != 0) & (len + step <= limit),
            (len + step, longer),
            (len, starts),
        );
    }
    (len, starts)
}

/// The length of the longest run, up to [`MAX_RUN`].
pub(super) fn longest(word: u128) -> usize {
    search(word, MAX_RUN).0
}

/// Where the first run of `len` bits starts.
pub(super) fn first(word: u128, len: usize) -> Option<usize> {
    let (found, starts) = search(word, len);
    (found == len).then(|| starts.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_agree_with_trying_every_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        for holes in (0..40).chain([2000]) {
            let word = (0..holes).fold(u128::MAX, |word, _| word & !(1 << rng.u32(..128)));
            let naive =
                |len| (0..=128 - len).find(|&start| word & run(start, len) == run(start, len));
            (1..=MAX_RUN).for_each(|len| assert_eq!(first(word, len), naive(len)));
            assert_eq!(
                longest(word),
                (1..=MAX_RUN).filter(|&len| naive(len).is_some()).count()
            );
        }
    }
}

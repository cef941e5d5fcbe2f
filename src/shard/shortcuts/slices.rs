//! Many point reads at once, by shortcuts. Each turn of a loop requests the lines of a later one.

use std::ptr;

use super::reads::Stamped;
use super::table::Shortcuts;
use crate::memory::{Table, prefetch, prefetch_bulk};
use crate::shard::lookup::{Abandoned, Lookup};
use crate::shard::numbers::DenseIndex;
use crate::update::VertexId;

/// The lines that are requested in a row. A request holds the processor up until its address is translated, and
/// only those that are close together share that wait. Longer bursts are slower again.
const BURST: usize = 4;

/// How many bursts ahead the rows of vertices are requested.
const BURSTS_AHEAD: usize = 16;

/// The pairs between requesting rows and reading them, and as many between that and reading a line.
const PAIRS_AHEAD: usize = 16;

/// Among so many questions, those that shortcuts leave open go the usual way together.
const GATHERED: usize = 2048;

type Pair = (VertexId, VertexId);

/// A table, and the key to look for there.
type Search<'a> = (Stamped<'a>, Table<'a, ()>, DenseIndex);

/// The answers so far, and which of the latest are only stand-ins.
struct Answers<A> {
    all: Vec<A>,
    /// Where those of the questions being gathered start.
    start: usize,
    open: [u16; GATHERED],
    open_len: usize,
}

impl<A: Copy + Default> Answers<A> {
    /// It has no branch, since which are missing cannot be predicted.
    #[inline(always)]
    fn extend<const N: usize>(&mut self, answers: [Option<A>; N]) {
        let mut open_len = self.open_len;
        for (place, answer) in (self.all.len() - self.start..).zip(answers) {
            self.open[open_len % GATHERED] = place as u16;
            open_len += usize::from(answer.is_none());
        }
        self.open_len = open_len;
        self.all
            .extend_from_slice(&answers.map(Option::unwrap_or_default));
    }

    /// Answers each question: `quickly` as far as that can, and `usually` the others.
    #[inline(always)]
    fn to<Q: Copy>(
        questions: &[Q],
        quickly: impl Fn(&[[Q; BURST]], &mut Self),
        usually: impl Fn(&[Q]) -> Result<Vec<A>, Abandoned>,
    ) -> Result<Vec<A>, Abandoned> {
        let mut answers = Self {
            all: Vec::with_capacity(questions.len()),
            start: 0,
            open: [0; GATHERED],
            open_len: 0,
        };
        for questions in questions.chunks(GATHERED) {
            (answers.start, answers.open_len) = (answers.all.len(), 0);
            let (bursts, rest) = questions.as_chunks();
            quickly(bursts, &mut answers);
            rest.iter().for_each(|_| answers.extend([None]));
            let places = answers.open[..answers.open_len]
                .iter()
                .map(|&at| usize::from(at));
            let left: Vec<_> = places.clone().map(|at| questions[at]).collect();
            for (at, answer) in places.zip(usually(&left)?) {
                answers.all[answers.start + at] = answer;
            }
        }
        Ok(answers.all)
    }
}

impl<'a, V, E> Lookup<'a, V, E> {
    /// [`Lookup::degree`] for each vertex.
    pub(crate) fn degrees(&self, vertices: &[VertexId]) -> Result<Vec<Option<usize>>, Abandoned> {
        let Some(shortcuts) = self.shortcuts else {
            return self.degrees_by_records(vertices);
        };
        Answers::to(
            vertices,
            |bursts, answers| self.degrees_by(shortcuts, bursts, answers),
            |left| self.degrees_by_records(left),
        )
    }

    #[inline(never)]
    fn degrees_by(
        &self,
        shortcuts: &'a Shortcuts,
        bursts: &[[VertexId; BURST]],
        answers: &mut Answers<Option<usize>>,
    ) {
        let request = |burst: &[_; BURST]| burst.iter().for_each(|&v| shortcuts.home(v).prefetch());
        bursts.iter().take(BURSTS_AHEAD).for_each(request);
        for (turn, &burst) in bursts.iter().enumerate() {
            bursts.get(turn + BURSTS_AHEAD).map(request);
            match self.stamped(shortcuts).and_then(
                #[inline(always)]
                |it| it.degrees(burst),
            ) {
                Some(degrees) => answers.extend(degrees.map(|degree| degree.map(Some))),
                None => answers.extend([None; BURST]),
            }
        }
    }

    /// Whether u–v or u→v exists, for each pair.
    pub(crate) fn has_edges(&self, pairs: &[Pair]) -> Result<Vec<bool>, Abandoned> {
        let Some(shortcuts) = self.shortcuts else {
            return self.has_edges_by_records(pairs);
        };
        Answers::to(
            pairs,
            |bursts, answers| self.has_edges_by(shortcuts, bursts.as_flattened(), answers),
            |left| self.has_edges_by_records(left),
        )
    }

    #[inline(never)]
    fn has_edges_by(&self, shortcuts: &'a Shortcuts, pairs: &[Pair], answers: &mut Answers<bool>) {
        let mut searches = [None; PAIRS_AHEAD];
        // One that is not replaced is requested again, which costs nothing.
        let mut lines = [ptr::from_ref(shortcuts).cast(); BURST];
        for turn in 0..pairs.len() + 2 * PAIRS_AHEAD {
            if let Some(&(u, v)) = pairs.get(turn) {
                shortcuts.request(u);
                shortcuts.home(v).prefetch();
            }
            let search = &mut searches[turn % PAIRS_AHEAD];
            if turn >= 2 * PAIRS_AHEAD {
                answers.extend([search.and_then(finish)]);
            }
            if let Some(&pair) = pairs.get(turn.wrapping_sub(PAIRS_AHEAD)) {
                *search = self.start(shortcuts, pair);
                if let Some((_, table, key)) = *search {
                    lines[turn % BURST] = table.home_line(key.0);
                }
                if turn % BURST == BURST - 1 {
                    lines.into_iter().for_each(prefetch);
                }
            }
        }
    }

    #[inline(always)]
    fn start(&self, shortcuts: &'a Shortcuts, (u, v): Pair) -> Option<Search<'a>> {
        let stamped = self.stamped(shortcuts)?;
        let (u, key) = stamped.ends(u, v)?;
        Some((stamped, stamped.table(u, key)?, key))
    }
}

/// If the search has to go on, it requests the next line for that.
#[inline(always)]
fn finish((stamped, table, key): Search<'_>) -> Option<bool> {
    let answer = stamped.glance(table, key);
    if answer.is_none() {
        prefetch_bulk(table.home_line(key.0).wrapping_add(1));
    }
    answer
}

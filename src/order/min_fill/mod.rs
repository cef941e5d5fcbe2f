//! Exact minimum fill, on the filled graph itself.
//!
//! A vertex's *score* is the number of pairs of its neighbours that are not joined. Scores are
//! counted once and then kept exact (after Wing and Huang). With N the pivot's neighbours, and a
//! vertex's *outside* its neighbours other than N and the pivot, an elimination does three things:
//!
//! 1. Each new edge lowers by one the score of every common neighbour of its ends.
//! 2. Each end of a new edge gains a pair for every vertex of its outside that the other end lacks.
//! 3. Each vertex of N loses the pairs that the pivot made with its outside.
//!
//! All three are read off the rows as they were before the elimination.

mod closed_pairs;
mod row;

use super::analysis::Cost;
use super::heap::Heap;
use super::meter::{Meter, Stop};
use super::pattern::{Pattern, renamed};
use closed_pairs::ClosedPairs;
use row::{Mask, Row, Spread};

/// The steps that moving a vertex in the heap is counted as.
const STEPS_PER_REQUEUE: usize = 4;

/// How vertices are ranked, given their scores.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ranking {
    /// By score, then by place in the guiding order.
    Exact,
    /// By score, each vertex's raised by its own random part of up to `noise` 256ths, then at random.
    Random { seed: u64, noise: u8 },
}

/// A graph made ready for any number of runs.
pub(super) struct MinFill<'a> {
    /// Renumbered by `guide`.
    pattern: Pattern,
    guide: &'a [u32],
    guide_fill: u64,
    memory_limit: u64,
}

impl<'a> MinFill<'a> {
    /// `guide` is a fill-reducing order of the given `cost`. It foretells the memory needed, so
    /// that a hopeless run is refused now and not in an hour.
    pub(super) fn new(
        pattern: &Pattern,
        guide: &'a [u32],
        cost: Cost,
        memory_limit: u64,
    ) -> Result<Self, Stop> {
        let needed = foretold_bytes(cost);
        if needed > memory_limit {
            return Err(Stop::OutOfMemory { needed });
        }
        Ok(Self {
            pattern: pattern.permuted(guide),
            guide,
            guide_fill: cost.fill,
            memory_limit,
        })
    }

    pub(super) fn order(&self, ranking: Ranking, meter: &mut Meter<'_>) -> Result<Vec<u32>, Stop> {
        // The time goes on the edges added, and most of those come with the last few vertices.
        meter.expect(self.guide_fill);
        let mut graph = Filled::new(&self.pattern, ranking, self.memory_limit);
        graph.count_scores(&self.pattern, meter)?;
        let mut order = Vec::with_capacity(self.pattern.len());
        while let Some(pivot) = graph.queue.heap.pop() {
            order.push(pivot);
            graph.eliminate(pivot, meter)?;
            meter.advance(1);
        }
        Ok(renamed(&order, self.guide))
    }
}

/// The growth of the rows at their peak, judged by an order of the given cost.
///
/// The largest clique alone takes 3/16 of a byte for each ordered pair. The rows peak earlier,
/// while they are more numerous and their masks less full, at up to five times that.
fn foretold_bytes(cost: Cost) -> u64 {
    u64::from(cost.width)
        .pow(2)
        .min(cost.fill.saturating_mul(4))
}

/// The vertices that remain, by score.
struct ScoreQueue {
    heap: Heap,
    scores: Vec<u64>,
    /// Each vertex's tie-break. Its low byte is also its part of the noise.
    ties: Vec<u32>,
    noise: u64,
}

impl ScoreQueue {
    fn new(pattern: &Pattern, ranking: Ranking) -> Self {
        let (ties, noise) = match ranking {
            Ranking::Exact => (pattern.vertices().collect(), 0),
            Ranking::Random { seed, noise } => {
                let mut random = fastrand::Rng::with_seed(seed);
                (
                    pattern.vertices().map(|_| random.u32(..)).collect(),
                    noise.into(),
                )
            }
        };
        Self {
            heap: Heap::new(pattern.len()),
            scores: vec![0; pattern.len()],
            ties,
            noise,
        }
    }

    fn requeue(&mut self, v: u32) {
        let (score, tie) = (self.scores[v as usize], self.ties[v as usize]);
        let key = match self.noise {
            0 => score,
            noise => score.saturating_mul((1 << 16) + noise * u64::from(tie as u8)),
        };
        self.heap.set(v, key, tie);
    }
}

/// A neighbour of the pivot that gains neighbours.
struct Gainer {
    vertex: u32,
    /// Its new neighbours, as a range of `Filled::gained`.
    gained: std::ops::Range<usize>,
}

/// The graph that remains, with its fill.
struct Filled {
    rows: Vec<Row>,
    degrees: Vec<u32>,
    queue: ScoreQueue,
    /// The bytes in the rows, at the start and now, and how many may be added.
    bytes_at_start: u64,
    bytes: u64,
    memory_limit: u64,

    // The rest is scratch space for one elimination.
    gainers: Vec<Gainer>,
    gained: Vec<Mask>,
    /// The size of the outside of each neighbour of the pivot.
    outside: Vec<u32>,
    clique: Spread,
    current: Spread,
    closed_pairs: ClosedPairs,
    spare: Vec<Mask>,
}

impl Filled {
    fn new(pattern: &Pattern, ranking: Ranking, memory_limit: u64) -> Self {
        let row = |v| Row::from_rising(pattern.neighbors(v));
        let rows: Vec<Row> = pattern.vertices().map(row).collect();
        let bytes = rows.iter().map(Row::bytes).sum();
        Self {
            rows,
            degrees: pattern.vertices().map(|v| pattern.degree(v)).collect(),
            queue: ScoreQueue::new(pattern, ranking),
            bytes_at_start: bytes,
            bytes,
            memory_limit,
            gainers: Vec::new(),
            gained: Vec::new(),
            outside: vec![0; pattern.len()],
            clique: Spread::new(pattern.len()),
            current: Spread::new(pattern.len()),
            closed_pairs: ClosedPairs::new(pattern.len()),
            spare: Vec::new(),
        }
    }

    /// Scores and queues every vertex, by counting the triangles on each edge.
    fn count_scores(&mut self, pattern: &Pattern, meter: &mut Meter<'_>) -> Result<(), Stop> {
        // Twice the joined pairs among each vertex's neighbours.
        let mut joined = vec![0u64; pattern.len()];
        let size = |v: u32| (self.rows[v as usize].masks().len(), v);
        for v in pattern.vertices() {
            self.current.set(&self.rows[v as usize]);
            let mut steps = 1 + pattern.neighbors(v).len();
            // Of an edge's two rows the shorter is scanned, so hubs are not scanned by their leaves.
            for &other in pattern
                .neighbors(v)
                .iter()
                .filter(|&&other| size(other) < size(v))
            {
                let masks = self.rows[other as usize].masks();
                let common = masks
                    .iter()
                    .map(|mask| mask.bits & self.current.bits(mask.index));
                let triangles = u64::from(common.map(u64::count_ones).sum::<u32>());
                joined[v as usize] += triangles;
                joined[other as usize] += triangles;
                steps += masks.len();
            }
            self.current.clear(&self.rows[v as usize]);
            meter.spend(steps)?;
        }
        for v in pattern.vertices() {
            let degree = u64::from(pattern.degree(v));
            let pairs = degree * degree.saturating_sub(1);
            self.queue.scores[v as usize] = (pairs - joined[v as usize]) / 2;
            self.queue.requeue(v);
        }
        Ok(())
    }

    fn eliminate(&mut self, pivot: u32, meter: &mut Meter<'_>) -> Result<(), Stop> {
        let clique = std::mem::take(&mut self.rows[pivot as usize]);
        self.bytes -= clique.bytes();
        meter.spend(self.detach(pivot, &clique))?;
        self.score_new_edges(&clique, meter)?;
        self.add_new_edges(meter)?;

        let mut requeued = 1 + self.degrees[pivot as usize] as usize;
        self.closed_pairs.drain(|v, closed| {
            self.queue.scores[v as usize] -= closed;
            self.queue.requeue(v);
            requeued += 1;
        });
        clique.vertices().for_each(|v| self.queue.requeue(v));
        meter.spend(STEPS_PER_REQUEUE * requeued)
    }

    /// Takes the pivot out of its neighbours' rows, finds what each will gain, and applies rule 3.
    /// Returns the steps taken.
    fn detach(&mut self, pivot: u32, clique: &Row) -> usize {
        self.gainers.clear();
        self.gained.clear();
        let size = self.degrees[pivot as usize];
        let adds_edges = self.queue.scores[pivot as usize] > 0;
        for vertex in clique.vertices() {
            let v = vertex as usize;
            self.rows[v].remove(pivot);
            let start = self.gained.len();
            if adds_edges {
                self.rows[v].lacking(clique, vertex, &mut self.gained);
            }
            let gain: u32 = self.gained[start..]
                .iter()
                .map(|mask| mask.bits.count_ones())
                .sum();
            if gain > 0 {
                self.gainers.push(Gainer {
                    vertex,
                    gained: start..self.gained.len(),
                });
            }
            self.degrees[v] = self.degrees[v] + gain - 1;
            self.outside[v] = self.degrees[v] - (size - 1);
            self.queue.scores[v] -= u64::from(self.outside[v]);
        }
        size as usize
            * if adds_edges {
                2 + clique.masks().len()
            } else {
                2
            }
    }

    /// Applies rule 2, and counts for rule 1.
    fn score_new_edges(&mut self, clique: &Row, meter: &mut Meter<'_>) -> Result<(), Stop> {
        self.clique.set(clique);
        let size = |v: u32| (self.rows[v as usize].masks().len(), v);
        for &Gainer { vertex, ref gained } in &self.gainers {
            let row = &self.rows[vertex as usize];
            let partners = self.gained[gained.clone()]
                .iter()
                .flat_map(|mask| mask.vertices());
            let mut partners = partners
                .filter(|&other| size(other) < size(vertex))
                .peekable();
            if partners.peek().is_none() {
                continue;
            }
            self.current.set(row);
            let mut steps = row.masks().len();
            for other in partners {
                let masks = self.rows[other as usize].masks();
                let mut shared_outside = 0;
                for &Mask { index, bits } in masks {
                    let bits = bits & self.current.bits(index);
                    if bits != 0 {
                        shared_outside += (bits & !self.clique.bits(index)).count_ones();
                        self.closed_pairs.add(Mask { index, bits });
                    }
                }
                for end in [vertex as usize, other as usize] {
                    self.queue.scores[end] += u64::from(self.outside[end] - shared_outside);
                }
                steps += 2 + masks.len();
                meter.advance(1);
            }
            self.current.clear(row);
            meter.spend(steps)?;
        }
        self.clique.clear(clique);
        Ok(())
    }

    fn add_new_edges(&mut self, meter: &mut Meter<'_>) -> Result<(), Stop> {
        for Gainer { vertex, gained } in &self.gainers {
            let row = &mut self.rows[*vertex as usize];
            self.bytes -= row.bytes();
            row.extend(&self.gained[gained.clone()], &mut self.spare);
            self.bytes += row.bytes();
            meter.spend(row.masks().len())?;
            let needed = self.bytes.saturating_sub(self.bytes_at_start);
            if needed > self.memory_limit {
                return Err(Stop::OutOfMemory { needed });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::Options;
    use crate::order::meter::Job;
    use crate::{Graph, Update};

    #[test]
    fn the_memory_limit_holds_when_the_estimate_is_too_low() {
        let mut random = fastrand::Rng::with_seed(1);
        let pairs =
            (0..30_000).map(|_| Update::insert_edge(random.u64(..6000), random.u64(..6000)));
        let graph = Graph::new();
        graph.submit(pairs).unwrap().wait().unwrap();
        let (pattern, _) = Pattern::of(&graph.snapshot());
        let guide: Vec<u32> = pattern.vertices().collect();

        let min_fill = MinFill::new(&pattern, &guide, Cost::default(), 1000).unwrap();
        let options = Options::new();
        let job = Job::new(&options, pattern.len());
        let outcome = min_fill.order(Ranking::Exact, &mut job.meter(1.0));
        assert!(matches!(outcome, Err(Stop::OutOfMemory { needed: 1001.. })));
    }
}

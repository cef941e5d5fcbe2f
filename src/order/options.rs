//! What a caller chooses: the method, and the settings of one run.

use std::fmt;

/// A way to order the vertices.
///
/// It displays as on the command line, such as `min-fill`. Every method breaks ties by a fixed
/// rule on the ids and the seed, so the same graph always gets the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Always a vertex of least remaining degree, with no edges added. O(m + n log n).
    /// Ties go to the vertex whose degree changed last, then to the lowest id.
    SmallestLast,
    /// Always a vertex of least degree in the filled graph. O(n + m) memory; the time is about
    /// that of listing the fill, and O(n²m) at worst. Ties go to the vertex whose degree was
    /// revised last, then to the lowest id.
    MinDegree,
    /// Approximate minimum degree: the method to try first. O(n + m) memory; near-linear time in
    /// practice, and O(nm) at worst. Vertices with more than 10√n neighbours go last. Ties go to
    /// the vertex whose degree was revised last, then to the highest id.
    Amd,
    /// Always a vertex that adds the fewest edges. It stores the filled graph, within
    /// [`Options::memory_limit`], and its time grows as the [flops](super::Elimination::flops) do.
    /// Ties go to the vertex that [`Amd`](Self::Amd) eliminates first.
    MinFill,
    /// The best order for [`Options::objective`] that a portfolio finds within
    /// [`Options::effort`]: the other methods, approximate fill and mean fill, repeats with other
    /// random choices, and a local search. Never worse than [`Amd`](Self::Amd). It runs on the
    /// caller's rayon pool, and no tie goes by which member finishes first.
    Best,
    /// Multilevel nested dissection: the method for large meshes. A small separator goes last, and
    /// the parts that it leaves are ordered likewise, in parallel on the caller's rayon pool.
    /// O(n + m) memory, and about O(m log n) time. [`Options::seed`] makes its random choices.
    NestedDissection,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SmallestLast => "smallest-last",
            Self::MinDegree => "min-degree",
            Self::Amd => "amd",
            Self::MinFill => "min-fill",
            Self::Best => "best",
            Self::NestedDissection => "nested-dissection",
        })
    }
}

/// What [`Method::Best`] minimises. The other measure breaks ties within the portfolio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The number of edges added: the size of a sparse factor.
    #[default]
    Fill,
    /// The most neighbours that a vertex has when it is eliminated: a bound on the treewidth.
    /// The portfolio is followed by the search of [`treewidth`](super::treewidth).
    Width,
}

/// The settings of [`elimination_order`](super::elimination_order).
///
/// ```
/// use std::time::{Duration, Instant};
/// use shardgraph::order::{Objective, Options};
///
/// let deadline = Instant::now() + Duration::from_secs(60);
/// let late = || Instant::now() > deadline;
/// let show = |done: f64| eprintln!("{:.0}%", 100.0 * done);
/// let options = Options::new().objective(Objective::Width).seed(7).until(&late).progress(&show);
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Options<'a> {
    pub(super) seed: u64,
    pub(super) objective: Objective,
    pub(super) effort: u32,
    pub(super) memory_limit: u64,
    pub(super) stop: Option<&'a (dyn Fn() -> bool + Sync)>,
    pub(super) progress: Option<&'a (dyn Fn(f64) + Sync)>,
    pub(super) bounds: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

impl<'a> Options<'a> {
    /// The [`effort`](Self::effort) unless one is set.
    pub const DEFAULT_EFFORT: u32 = 10;
    /// The [`memory_limit`](Self::memory_limit) unless one is set. It is a constant, not a share of
    /// the machine's memory, so that a run has the same outcome everywhere. A graph that
    /// needs more would also keep [`Method::MinFill`] busy for many minutes.
    pub const DEFAULT_MEMORY_LIMIT: u64 = 256 << 20;

    /// Seed 0, least fill, the default effort and memory limit, no cancellation and no reports.
    pub const fn new() -> Self {
        Self {
            seed: 0,
            objective: Objective::Fill,
            effort: Self::DEFAULT_EFFORT,
            memory_limit: Self::DEFAULT_MEMORY_LIMIT,
            stop: None,
            progress: None,
            bounds: None,
        }
    }

    /// Seeds the random choices of [`Method::Best`] and [`Method::NestedDissection`]. The other
    /// methods make none.
    pub const fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets what [`Method::Best`] minimises.
    pub const fn objective(mut self, objective: Objective) -> Self {
        self.objective = objective;
        self
    }

    /// Sets how much [`Method::Best`] may do, in counted steps and not in time.
    ///
    /// The steps allowed grow in proportion, and a member that would exceed them is skipped. More
    /// effort never gives a worse order; 0 gives that of [`Method::Amd`].
    pub const fn effort(mut self, effort: u32) -> Self {
        self.effort = effort;
        self
    }

    /// Sets the bytes that one run of [`Method::MinFill`] may add to the graph to hold the fill.
    /// Over it, that method fails and [`Method::Best`] goes without it. Its local
    /// searches keep their fill within about as much, and so does the proof of a lower bound.
    pub const fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Makes the run end with [`OrderError::Cancelled`](super::OrderError::Cancelled) soon after
    /// `stop` returns true. It is asked every few milliseconds.
    pub const fn until(mut self, stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.stop = Some(stop);
        self
    }

    /// Has `report` called every few milliseconds with the part that is done, from 0 to 1.
    ///
    /// A run that succeeds ends with 1. The parallel methods call from several threads, so their
    /// reports may overtake each other.
    pub const fn progress(mut self, report: &'a (dyn Fn(f64) + Sync)) -> Self {
        self.progress = Some(report);
        self
    }

    /// Has `report` called now and then with a lower and an upper bound on the treewidth, while
    /// [`Method::Best`] minimises the width. Neither bound ever gets worse.
    pub const fn bounds(mut self, report: &'a (dyn Fn(usize, usize) + Sync)) -> Self {
        self.bounds = Some(report);
        self
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("seed", &self.seed)
            .field("objective", &self.objective)
            .field("effort", &self.effort)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}

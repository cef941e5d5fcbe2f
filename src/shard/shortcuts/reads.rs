//! The point reads that take shortcuts, where there are any and nobody is writing them.

#![allow(unsafe_code)]

use super::table::{Found, Shortcuts};
use crate::memory::{Stamp, Table, prefetch};
use crate::shard::direction::Direction;
use crate::shard::lookup::{Abandoned, Lookup};
use crate::shard::numbers::DenseIndex;
use crate::shard::overlap::Window;
use crate::update::VertexId;

/// The pairs that go through each stage together.
const PAIRS: usize = 64;

/// How many vertices ahead `degrees` requests its rows.
const AHEAD: usize = 32;

/// The questions of which those without a shortcut are gathered, to go the usual way together.
const GATHERED: usize = 2048;

/// Shortcuts, with a stamp of their version.
#[derive(Clone, Copy)]
struct Stamped<'a> {
    shortcuts: &'a Shortcuts,
    stamp: Stamp<'a>,
}

impl<'a> Stamped<'a> {
    #[inline(always)]
    fn of(shortcuts: &'a Shortcuts, is_live: bool) -> Option<Self> {
        let stamp = shortcuts.version.stamp_if(is_live)?;
        Some(Self { shortcuts, stamp })
    }

    #[inline(always)]
    fn degree(self, v: VertexId) -> Option<usize> {
        let degree = self.shortcuts.home(v).find()?.degree();
        self.stamp.holds().then_some(degree)
    }

    /// The shortcut of `u`, and the key of `v`.
    #[inline(always)]
    fn ends(self, u: VertexId, v: VertexId) -> Option<(Found<'a>, DenseIndex)> {
        let home = self.shortcuts.home(u);
        home.prefetch_handles();
        Some((home.find()?, self.shortcuts.home(v).find()?.index()))
    }

    /// What is found there counts only if the stamp still holds afterwards.
    #[inline(always)]
    fn table(self, u: Found<'a>, key: DenseIndex) -> Option<Table<'a, ()>> {
        // SAFETY: whoever changes the set writes the version, and the shortcuts are a snapshot's or pinned.
        unsafe { u.handle().table(key.0, self.stamp) }
    }

    #[inline(always)]
    fn has(self, table: Table<'_, ()>, key: DenseIndex) -> Option<bool> {
        Some(table.has(key.0)).filter(|_| self.stamp.holds())
    }
}

impl Shortcuts {
    /// Whether u–v or u→v exists, if the first line that it looks at in u's table settles that.
    ///
    /// It calls nothing and needs few registers, so that the processor gets on to the next call's misses.
    ///
    /// # Safety
    /// Shortcuts that are live must be called so, and have been reached under a pin that outlives the call.
    /// Any others must be of a snapshot that does.
    #[inline(always)]
    pub(crate) unsafe fn has_edge(&self, u: VertexId, v: VertexId, is_live: bool) -> Option<bool> {
        let stamped = Stamped::of(self, is_live)?;
        let (u, key) = stamped.ends(u, v)?;
        (stamped.table(u, key)?.glance(key.0)).filter(|_| stamped.stamp.holds())
    }
}

/// Answers each question. `quickly` appends an answer for each of the first ones that it is given, and lists the
/// places of those that it could not settle; `usually` answers these.
#[inline(always)]
fn answer_all<Q: Copy, A>(
    questions: &[Q],
    mut quickly: impl FnMut(&[Q], &mut Vec<A>, &mut Vec<usize>),
    usually: impl Fn(&[Q]) -> Result<Vec<A>, Abandoned>,
) -> Result<Vec<A>, Abandoned> {
    let (mut answers, mut open) = (Vec::with_capacity(questions.len()), Vec::new());
    for questions in questions.chunks(GATHERED) {
        let start = answers.len();
        quickly(questions, &mut answers, &mut open);
        let left: Vec<_> = open.iter().map(|&at| questions[at]).collect();
        for (at, answer) in open.drain(..).zip(usually(&left)?) {
            answers[start + at] = answer;
        }
    }
    Ok(answers)
}

impl<'a, V, E> Lookup<'a, V, E> {
    #[inline(always)]
    fn stamped(&self, shortcuts: &'a Shortcuts) -> Option<Stamped<'a>> {
        Stamped::of(shortcuts, self.is_live())
    }

    /// [`Shortcuts::has_edge`], if there are any.
    #[inline(always)]
    pub(crate) fn has_edge_at_once(&self, u: VertexId, v: VertexId) -> Option<bool> {
        // SAFETY: a lookup has shortcuts only of a snapshot, or under a pin.
        unsafe { self.shortcuts?.has_edge(u, v, self.is_live()) }
    }

    /// A [`glance`](Self::glance) at whether u–v or u→v exists.
    #[inline(always)]
    pub(crate) fn glance_at_edge(&self, u: VertexId, v: VertexId) -> Option<bool> {
        let (spot, key) = match self.shortcuts.and_then(|it| self.stamped(it)) {
            None => self.search_at_home(u, v)?,
            Some(stamped) => {
                let (u, key) = stamped.ends(u, v)?;
                if let Some(table) = stamped.table(u, key) {
                    return stamped.has(table, key);
                }
                let vertex = Some(u.index()).filter(|_| stamped.stamp.holds())?;
                (self.page(self.partition.unpack(vertex)), key)
            }
        };
        self.record(spot)?.glance(&Direction::FORWARD, key)
    }

    /// [`Lookup::count`] in all directions.
    #[inline(always)]
    pub(crate) fn degree(&self, v: VertexId) -> Result<Option<usize>, Abandoned> {
        match self.shortcuts.and_then(|it| self.stamped(it)?.degree(v)) {
            None => self.count(v, &Direction::ALL),
            degree => Ok(degree),
        }
    }

    /// The same for each vertex.
    pub(crate) fn degrees(&self, vertices: &[VertexId]) -> Result<Vec<Option<usize>>, Abandoned> {
        let Some(shortcuts) = self.shortcuts else {
            return self.degrees_by_records(vertices);
        };
        let quickly = |vertices: &[VertexId], degrees: &mut Vec<_>, open: &mut Vec<_>| {
            let request = |&v| shortcuts.home(v).prefetch();
            vertices.iter().take(AHEAD).for_each(request);
            degrees.extend(vertices.iter().enumerate().map(|(at, &v)| {
                vertices.get(at + AHEAD).map(request);
                let degree = self.stamped(shortcuts).and_then(|it| it.degree(v));
                open.extend(degree.is_none().then_some(at));
                degree
            }));
        };
        answer_all(vertices, quickly, |left| self.degrees_by_records(left))
    }

    /// Whether u–v or u→v exists, for each pair.
    pub(crate) fn has_edges(&self, pairs: &[(VertexId, VertexId)]) -> Result<Vec<bool>, Abandoned> {
        let Some(shortcuts) = self.shortcuts else {
            return self.has_edges_by_records(pairs);
        };
        let quickly = |pairs: &[(VertexId, VertexId)], answers: &mut Vec<_>, open: &mut Vec<_>| {
            for (start, window) in (0..).step_by(PAIRS).zip(pairs.chunks(PAIRS)) {
                for &(u, v) in window {
                    shortcuts.request(u);
                    shortcuts.home(v).prefetch();
                }
                let search = |&(u, v): &(VertexId, VertexId)| {
                    let stamped = self.stamped(shortcuts)?;
                    let (u, key) = stamped.ends(u, v)?;
                    let table = stamped.table(u, key)?;
                    prefetch(table.home_line(key.0));
                    Some((stamped, table, key))
                };
                let searches: Window<_> = window.iter().map(search).collect();
                answers.extend((start..).zip(&searches).map(|(at, search)| {
                    let answer = search.and_then(|(stamped, table, key)| stamped.has(table, key));
                    open.extend(answer.is_none().then_some(at));
                    answer == Some(true)
                }));
            }
        };
        answer_all(pairs, quickly, |left| self.has_edges_by_records(left))
    }
}

//! Checks live point reads against the replay.
//!
//! Such a read shows the graph after some prefix of the total order. That prefix holds every commit
//! that was acknowledged before the read began, and none that began after the read ended. Readers
//! ask a fixed list of questions, and the replay keeps the recent answers to each.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::model::Model;
use super::violation::{Violation, require};
use crate::VertexId;

/// A point read. Its answer is a number, which is 0 in an empty graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// One more than the degree, or 0 if there is no such vertex.
    Degree(VertexId),
    /// 1 or 0.
    HasEdge(VertexId, VertexId),
}

impl Question {
    pub(crate) fn of_degree(degree: Option<usize>) -> usize {
        degree.map_or(0, |degree| degree + 1)
    }

    fn answer(self, model: &Model) -> usize {
        match self {
            Self::Degree(v) => Self::of_degree(model.degree(v)),
            Self::HasEdge(u, v) => model.has_edge(u, v).into(),
        }
    }
}

/// What a reader was told.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub(crate) question: Question,
    pub(crate) answer: usize,
    /// The fewest and the most commits that the prefix can reach into.
    pub(crate) commits: RangeInclusive<u64>,
}

/// The answers to one question within one commit.
struct Span {
    sequence: u64,
    during: RangeInclusive<usize>,
    after: usize,
}

#[derive(Default)]
pub(super) struct Answers(FxHashMap<Question, VecDeque<Span>>);

impl Answers {
    pub(super) fn new(questions: &[Question]) -> Self {
        let empty = || Span {
            sequence: 0,
            during: 0..=0,
            after: 0,
        };
        Self(
            questions
                .iter()
                .map(|&question| (question, [empty()].into()))
                .collect(),
        )
    }

    /// Notes what the model's last update, which is part of commit `sequence`, did to the answers.
    pub(super) fn note(&mut self, model: &Model, sequence: u64) {
        for &(u, v) in model.touched() {
            for question in [Question::Degree(u), Question::HasEdge(u, v)] {
                let Some(spans) = self.0.get_mut(&question) else {
                    continue;
                };
                let after = question.answer(model);
                match spans.back_mut().filter(|span| span.sequence == sequence) {
                    Some(span) => {
                        span.during =
                            after.min(*span.during.start())..=after.max(*span.during.end());
                        span.after = after;
                    }
                    None => spans.push_back(Span {
                        sequence,
                        during: after..=after,
                        after,
                    }),
                }
            }
        }
    }

    /// Checks a reading whose last commit has been replayed.
    pub(super) fn check(&self, reading: &Reading) -> Result<(), Violation> {
        let (spans, (first, last)) = (
            &self.0[&reading.question],
            reading.commits.clone().into_inner(),
        );
        let later = spans.partition_point(|span| span.sequence <= first);
        let before = spans[later - 1].after;
        let mut meanwhile = spans
            .range(later..)
            .take_while(|span| span.sequence <= last);
        require!(
            reading.answer == before || meanwhile.any(|span| span.during.contains(&reading.answer)),
            "no prefix of the total order gives the live read {reading:?}; its first gives {before}"
        );
        Ok(())
    }

    /// Forgets the answers that no prefix of at least `sequence` commits gives.
    pub(super) fn forget_before(&mut self, sequence: u64) {
        for spans in self.0.values_mut() {
            let later = spans.partition_point(|span| span.sequence <= sequence);
            spans.drain(..later - 1);
        }
    }
}

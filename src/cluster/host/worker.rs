//! A worker's life: rounds, each of which commits the batches that it was opened with, as one epoch,
//! and then answers its questions in turn.

use std::fs::File;
use std::sync::Arc;

use parking_lot::Mutex;

use super::epoch::{Arrival, Epoch};
use super::names::Names;
use super::peel::Peels;
use super::speaker::Speaker;
use super::{degrees, save};
use crate::cluster::alarm::Alarm;
use crate::cluster::error::{Fault, Result};
use crate::cluster::mesh::Mesh;
use crate::cluster::protocol::{Opening, Question, Reply};
use crate::shard::{Partition, Shard};

/// What the workers of one process share.
pub(super) struct Common {
    pub(super) partition: Partition,
    pub(super) threads: usize,
    pub(super) alarm: Arc<Alarm>,
    /// This process's part of the checkpoint that is being saved.
    pub(super) file: Mutex<Option<File>>,
}

pub(super) struct Worker<'a> {
    mesh: Mesh,
    shard: Shard<(), ()>,
    common: &'a Common,
    names: Names,
    peels: Peels,
    epoch: u64,
    /// The batches so far, of all processes.
    sequence: u64,
}

impl<'a> Worker<'a> {
    pub(super) fn new(mesh: Mesh, shard: Shard<(), ()>, common: &'a Common) -> Self {
        Self {
            mesh,
            shard,
            common,
            names: Names::default(),
            peels: Peels::default(),
            epoch: 0,
            sequence: 0,
        }
    }

    /// Returns when all processes have left, or with the alarm's error.
    pub(super) fn run(mut self, mut speaker: Option<&mut Speaker>) -> Result<()> {
        let threads = self.common.threads;
        let mut has_left = vec![false; self.mesh.workers / threads];
        while has_left.contains(&false) {
            while !speaker.as_mut().is_some_and(|it| it.open(&mut self.mesh))
                && !self.mesh.has_letters()
            {
                self.mesh.wait()?;
            }
            let (mut batches, mut questions) = (Vec::new(), Vec::new());
            for letter in self.mesh.exchange()? {
                let (from, head) = (letter.from, letter.head());
                let body = letter.body.0;
                match (head, &mut speaker) {
                    (
                        Opening::Commit {
                            len,
                            removes_vertices,
                        },
                        _,
                    ) => {
                        batches.push(Arrival {
                            from,
                            len,
                            removes_vertices,
                            halves: body,
                        });
                    }
                    (Opening::Ask(question), _) => questions.push((from, question)),
                    (Opening::Gather, Some(speaker)) => speaker.gather(from / threads, body),
                    (Opening::Gather, None) => {}
                    (Opening::Leave, _) => has_left[from / threads] = true,
                }
            }
            if !batches.is_empty() {
                self.commit(&batches, speaker.as_deref_mut())?;
            }
            for (asker, question) in questions {
                self.answer(asker, question)?;
                let (epoch, letters) = (self.epoch, self.mesh.exchange()?);
                if let Some(speaker) = speaker.as_mut().filter(|_| asker == self.mesh.me) {
                    speaker.answer(Reply { epoch, letters });
                }
            }
            let is_missed = |&it: &usize| speaker.as_ref().is_some_and(|own| own.waits_for(it));
            if let Some(process) = (0..has_left.len())
                .filter(|&it| has_left[it])
                .find(is_missed)
            {
                let fault = Fault::GaveUp("it closed while others waited for its value".into());
                return Err(self.common.alarm.raise(process, fault));
            }
        }
        self.mesh.finish()
    }

    fn commit(&mut self, batches: &[Arrival], speaker: Option<&mut Speaker>) -> Result<()> {
        let (mesh, partition) = (&mut self.mesh, self.common.partition);
        let receipts = Epoch::default().commit(mesh, &mut self.shard, partition, batches)?;
        self.epoch += 1;
        if let Some(speaker) = speaker {
            let earlier = batches.partition_point(|batch| batch.from < mesh.me);
            speaker.give_receipts(&receipts, self.epoch, self.sequence + earlier as u64 + 1);
        }
        self.sequence += batches.len() as u64;
        Ok(())
    }

    /// Posts this worker's answer to the speaker that asked.
    fn answer(&mut self, asker: usize, question: Question) -> Result<()> {
        let (mesh, shard, partition) = (&mut self.mesh, &mut self.shard, self.common.partition);
        // Finding an answer may itself take exchanges.
        macro_rules! answer {
            ($answer:expr) => {{
                let answer = $answer;
                mesh.send(asker, &answer);
            }};
        }
        match question {
            Question::Summary => answer!(degrees::summary(shard)),
            Question::Top(count) => answer!(degrees::top(shard, count)),
            Question::Histogram => answer!(degrees::histogram(shard)),
            Question::Degree(v) => answer!(degrees::degree(shard, partition, v)),
            Question::Neighbors(v) => answer!(degrees::neighbors(mesh, shard, partition, v)?),
            Question::Peel => answer!(self.peels.peel(mesh, shard, partition)?),
            Question::Page { peel, by, after } => {
                answer!(self.peels.page(peel, by, after, mesh.workers));
            }
            Question::Forget { peel } => self.peels.forget(peel),
            Question::Intern(names) => answer!(self.names.intern(mesh, partition, asker, names)?),
            Question::Bind(names, count) => self.names.bind(mesh, partition, names, count)?,
            Question::Spell(ids) => answer!(self.names.spell(&ids)),
            Question::Save {
                directory,
                generation,
            } => {
                let part = save::Part::new(&directory, generation, mesh.me / self.common.threads);
                let file = (&self.common.file, mesh.me % self.common.threads == 0);
                answer!(part.save(mesh, shard, partition, &self.names, file)?);
            }
        }
        Ok(())
    }
}

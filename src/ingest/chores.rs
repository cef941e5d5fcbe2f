//! Work that readers bring about, on a thread whose waking no update waits for.
//!
//! Whoever wakes a committer can lose its core halfway, and then holds up every queued batch. So readers wake only this
//! thread, by marking their graph's chore as due and ringing. The thread looks at all marks and then sleeps:
//!
//! 1. it looks after the mark was set, and does the chore;
//! 2. it looked before, so the ring ends that sleep or keeps it from beginning, and it looks again.

use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use crate::sync::{AtomicU8, Bell, JoinHandle, Mutex, Ordering, Sleeper, spawn_with_bell};

/// Before a chore that was left unfinished is tried again. It doubles each time, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Tells how soon it must be tried again, unless it has finished.
type Work = Box<dyn FnMut() -> Option<Duration> + Send>;

struct Entry {
    is_due: AtomicU8,
    /// Locked while it is done.
    work: Mutex<Option<Work>>,
}

impl Entry {
    /// Does the work, and leaves it due if it asks for a pause.
    fn attempt(self: Arc<Self>) -> Option<Duration> {
        let pause = self.work.lock().as_mut()?()?;
        self.is_due.swap(1, Ordering::Relaxed);
        Some(pause)
    }
}

/// `None` once the thread has to end.
type Roster = Mutex<Option<Vec<Weak<Entry>>>>;

/// The chores of a pool's graphs. Their thread ends when this is dropped.
pub(super) struct Chores {
    roster: Arc<Roster>,
    bell: Bell,
}

impl Chores {
    pub(super) fn start() -> io::Result<(Self, JoinHandle<()>)> {
        let roster = Arc::new(Mutex::new(Some(Vec::new())));
        let theirs = Arc::clone(&roster);
        let run = move |sleeper| serve(&theirs, &sleeper);
        let (thread, bell) = spawn_with_bell("shardgraph-chores".to_owned(), run)?;
        Ok((Self { roster, bell }, thread))
    }

    /// A new chore, with no work yet.
    pub(super) fn add(&self) -> Chore {
        let entry = Arc::new(Entry {
            is_due: AtomicU8::new(0),
            work: Mutex::new(None),
        });
        if let Some(entries) = &mut *self.roster.lock() {
            if entries.len() == entries.capacity() {
                entries.retain(|entry| entry.strong_count() > 0);
                entries.reserve(entries.len());
            }
            entries.push(Arc::downgrade(&entry));
        }
        let bell = self.bell.clone();
        Chore { entry, bell }
    }
}

impl Drop for Chores {
    fn drop(&mut self) {
        *self.roster.lock() = None;
        self.bell.ring();
    }
}

fn serve(roster: &Roster, sleeper: &Sleeper) {
    while let Some(due) = take_due(roster) {
        sleeper.sleep(due.into_iter().filter_map(Entry::attempt).min());
    }
}

fn take_due(roster: &Roster) -> Option<Vec<Arc<Entry>>> {
    let roster = roster.lock();
    let entries = roster.as_ref()?.iter().filter_map(Weak::upgrade);
    let take_mark = |entry: &Arc<Entry>| entry.is_due.swap(0, Ordering::Acquire) == 1;
    Some(entries.filter(take_mark).collect())
}

/// One graph's work for the thread.
pub(super) struct Chore {
    entry: Arc<Entry>,
    bell: Bell,
}

impl Chore {
    /// `work` must not run a caller's code, and is tried again after a pause for as long as it answers false.
    pub(super) fn assign(&self, work: impl Fn() -> bool + Send + 'static) {
        let mut pause: Option<Duration> = None;
        *self.entry.work.lock() = Some(Box::new(move || {
            let next = pause.map_or(FIRST_PAUSE, |last| LONGEST_PAUSE.min(2 * last));
            pause = (!work()).then_some(next);
            pause
        }));
    }

    /// Has the work done once more. It takes no lock, and does not wait.
    pub(super) fn request(&self) {
        // A swap, so that the thread acquires from every request since its last look.
        self.entry.is_due.swap(1, Ordering::Release);
        self.bell.ring();
    }

    /// Drops the work, once it is not being done.
    pub(super) fn cancel(&self) {
        let _work = self.entry.work.lock().take();
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::sync::mpsc::channel;
    use std::{fs, thread};

    use test_support::waiting::{PATIENCE, eventually};

    use super::*;

    #[test]
    fn each_chore_has_pauses_of_its_own_which_begin_anew_once_it_has_finished() {
        // The thread ends at once, so that only this test makes attempts.
        let (chores, thread) = Chores::start().unwrap();
        let [stuck, other] = [(); 2].map(|()| chores.add());
        drop(chores);
        thread.join().unwrap();
        let outcomes = Mutex::new(vec![false, true, false, false]);
        stuck.assign(|| false);
        other.assign(move || outcomes.lock().pop().unwrap());
        let millis = |chore: &Chore| Some(Arc::clone(&chore.entry).attempt()?.as_millis());
        assert_eq!([&stuck; 12].map(millis)[9..], [512, 1000, 1000].map(Some));
        assert_eq!([&other; 4].map(millis), [Some(1), Some(2), None, Some(1)]);
    }

    #[test]
    fn a_chore_is_tried_until_it_has_finished_and_its_thread_then_never_wakes() {
        let ((chores, thread), (report, tasks)) = (Chores::start().unwrap(), channel());
        let (chore, outcomes) = (chores.add(), Mutex::new(vec![true, false, false]));
        chore.assign(move || {
            report.send(fs::canonicalize("/proc/thread-self")).unwrap();
            outcomes.lock().pop().unwrap()
        });
        chore.request();
        let [task, ..] = [(); 3].map(|()| tasks.recv_timeout(PATIENCE).unwrap().unwrap());
        let activity = || {
            let status = fs::read_to_string(task.join("status")).unwrap();
            let wanted = |line: &&str| line.starts_with("State") || line.contains("ctxt_switches");
            status.lines().filter(wanted).collect::<String>()
        };
        eventually("a sleep longer than any pause", || {
            let before = activity();
            thread::sleep(LONGEST_PAUSE * 11 / 10);
            activity() == before && !before.contains("running")
        });
        drop(chores);
        thread.join().unwrap();
    }
}

//! A locked directory, and the settings with which a graph is opened on it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::apart::apart;
use super::base::Base;
use super::cutter::OnFailure;
use super::disk::{Disk, SystemDisk};
use super::entry::{Codec, Constructors};
use super::error::{At, DurableError, Result};
use super::generation::Listing;
use super::handle::Durable;
use super::journal::{Logger, Threads};
use super::keys::{DEFAULT_KEY_MEMORY, Keys};
use super::log::{Log, LogThread};
use super::recovery::{Recoverer, starting_point};
use super::shared::{Save, Shared, failure};
use crate::io::checkpoint::NameTable;
use crate::stream::{Held, Seen};
use crate::values::Merge;
use crate::{Graph, StoreError, Update, Value};

/// Replaying this much takes well under a second.
const DEFAULT_SLACK: u64 = 64 << 20;
/// Fewer vertices are saved in about the time that it takes to start a thread for them.
const VERTICES_PER_THREAD: usize = 4096;

/// A directory that this process has locked, ready to [`open`](Self::open) a graph on.
///
/// None of the settings is stored, so each opening may choose anew.
#[must_use = "a directory keeps nothing until a graph is opened on it"]
pub struct Directory<V = (), E = ()> {
    disk: Arc<dyn Disk>,
    is_new: bool,
    interval: Option<Duration>,
    slack: u64,
    key_memory: usize,
    salvage: bool,
    on_failure: Option<OnFailure>,
    constructors: Constructors<V, E>,
}

impl<V, E> Directory<V, E> {
    /// Makes the directory if need be, and locks it until the graph is closed or dropped.
    ///
    /// # Errors
    /// If it is in use, cannot be written, or has a log and no checkpoint.
    pub fn lock(path: impl AsRef<Path>) -> Result<Self> {
        Self::on(Arc::new(SystemDisk::lock(path.as_ref())?))
    }

    pub(super) fn on(disk: Arc<dyn Disk>) -> Result<Self> {
        Ok(Self {
            is_new: starting_point(&*disk, &Listing::of(&*disk)?)?.is_none(),
            disk,
            interval: None,
            slack: DEFAULT_SLACK,
            key_memory: DEFAULT_KEY_MEMORY,
            salvage: false,
            on_failure: None,
            constructors: Constructors {
                merge_edge: None,
                merge_vertex: None,
                expire_edge: None,
            },
        })
    }

    /// Whether it holds no graph yet. It then starts from what the graph holds when it is opened,
    /// such as a loaded file or checkpoint.
    #[must_use]
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// Gives a receipt once its batch is written, and syncs within `interval` of that. The end of
    /// the process then loses nothing, but a power cut may lose the batches of the last `interval`
    /// and of the sync in progress. By default a receipt waits for its sync.
    pub fn sync_every(mut self, interval: Duration) -> Self {
        self.interval = Some(interval);
        self
    }

    /// By how many bytes the directory may exceed twice its graph's size before a checkpoint cuts
    /// the log. The default is 64 MiB.
    pub fn log_slack(mut self, bytes: u64) -> Self {
        self.slack = bytes;
        self
    }

    /// The memory for the latest [idempotency keys](Durable::submit_once). The default, 64 MiB,
    /// holds about 250,000.
    pub fn key_memory(mut self, bytes: usize) -> Self {
        self.key_memory = bytes;
        self
    }

    /// Whether to open a damaged log all the same, with the batches before the damage. Those after
    /// it are given up, though they were acknowledged.
    pub fn salvage(mut self, salvage: bool) -> Self {
        self.salvage = salvage;
        self
    }

    /// Calls `tell`, on one of the directory's threads, when the log fails, and with it the store,
    /// or when a checkpoint fails and will be tried again. `tell` must not hold or close the graph.
    pub fn on_failure(mut self, tell: impl Fn(&DurableError) + Send + Sync + 'static) -> Self {
        self.on_failure = Some(Arc::new(tell));
        self
    }

    /// Lets the graph take [`Update::merge_edge`] and [`Update::merge_directed_edge`].
    pub fn merging_edges(mut self) -> Self
    where
        E: Merge,
    {
        self.constructors.merge_edge = Some([Update::merge_edge, Update::merge_directed_edge]);
        self
    }

    /// Lets the graph take [`Update::merge_vertex`].
    pub fn merging_vertices(mut self) -> Self
    where
        V: Merge,
    {
        self.constructors.merge_vertex = Some(Update::merge_vertex);
        self
    }

    /// Recovers the directory's graph into `graph` and `names`, which must be empty, and logs every
    /// update to `graph` from then on. A [new](Self::is_new) directory instead saves what they hold.
    ///
    /// `names` is a [`Labels`](crate::io::Labels), or [`Names`](crate::Names) in an [`Arc`]. Nobody
    /// else may change either argument during the call. It takes about as long as loading the
    /// checkpoint and ingesting the log.
    ///
    /// # Errors
    /// If a file is damaged, cannot be used or is for other types, or if the graph has a
    /// [vertex limit](crate::GraphBuilder::vertex_limit) or is durable already. The graph and the
    /// names may then hold a part of the directory's, and are to be dropped.
    pub fn open<N>(self, graph: &Graph<V, E>, names: &N) -> Result<Durable<V, E>>
    where
        V: Value + Serialize + DeserializeOwned,
        E: Value + Serialize + DeserializeOwned,
        N: NameTable + Clone + Send + Sync + 'static,
    {
        check_fit(graph)?;
        let (disk, keys) = (self.disk, Keys::new(self.key_memory));
        let codec = Codec {
            constructors: self.constructors,
            names: names.clone(),
        };
        let recoverer = Recoverer {
            disk: &*disk,
            graph,
            codec: &codec,
            keys: &keys,
            salvage: self.salvage,
        };
        let found = recoverer.run()?;

        let log = Log::new(found.segment.generation, found.epoch, found.log_bytes);
        let writer = LogThread::new(
            Arc::clone(&disk),
            found.segment,
            self.interval,
            found.sequence,
            &log,
        );
        let shared = Arc::new(Shared::new(
            disk,
            log,
            keys,
            found.base,
            saver(graph, names),
        ));
        let threads = Threads::start(graph, &shared, writer, self.slack, self.on_failure);
        let threads = threads.at(shared.disk.root())?;
        graph.engine.attach(
            Arc::new(Logger { codec, threads }),
            found.epoch,
            found.sequence,
        );
        Ok(Durable::new(graph.clone(), shared, found.report))
    }
}

impl<V: Merge + Clone, E: Merge> Directory<Held<V>, Seen<E>> {
    /// Lets the graph take the merges and expiries of a [`Window`](crate::stream::Window) or a
    /// [`WeightedFeed`](crate::stream::WeightedFeed), which is to be made after it is opened.
    pub fn windowed(mut self) -> Self {
        self.constructors.expire_edge = Some(Update::expire_edge);
        self.merging_edges().merging_vertices()
    }
}

fn check_fit<V: Value, E: Value>(graph: &Graph<V, E>) -> Result<()> {
    graph.health()?;
    let store = &graph.engine.shared;
    if store.journal().is_some() {
        return Err(DurableError::Unfit("it is durable already"));
    }
    if store.settings.vertex_limit < usize::MAX {
        return Err(DurableError::Unfit(
            "its vertex limit would refuse other updates in a recovery",
        ));
    }
    Ok(graph.engine.drain()?)
}

fn saver<V, E, N>(graph: &Graph<V, E>, names: &N) -> Save
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
    N: NameTable + Clone + Send + Sync + 'static,
{
    // The store owns its journal, and so this.
    let (store, names) = (Arc::downgrade(&graph.engine.shared), names.clone());
    let most_threads = rayon::current_num_threads();
    Box::new(move |shared, generation| {
        let snapshot = store
            .upgrade()
            .ok_or(StoreError::Closed)?
            .background_snapshot()?;
        let place @ [epoch, sequence] = [snapshot.epoch(), snapshot.sequence()];
        // The log must never end before its checkpoint, or it could not be continued.
        shared.log.sync(epoch).map_err(failure)?;
        let (keys, is_wanted) = (shared.keys.up_to(sequence), || !shared.is_closed());
        let (disk, content) = (&*shared.disk, (&snapshot, &names));
        let save = || Base::save(disk, generation, content, place, keys, &is_wanted);
        let threads = most_threads.min(1 + snapshot.vertex_count() / VERTICES_PER_THREAD);
        apart(threads, save).at(disk.path(&generation.checkpoint()))?
    })
}

impl<V, E> fmt::Debug for Directory<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Directory")
            .field("path", &self.disk.root())
            .finish_non_exhaustive()
    }
}

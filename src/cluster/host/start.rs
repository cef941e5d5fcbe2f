//! Hands the checked sockets to timely, and starts this process's workers.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle, Thread};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::{Allocator, Hooks};

use super::speaker::Speaker;
use super::worker::{Common, Worker};
use crate::cluster::alarm::Alarm;
use crate::cluster::error::{ClusterError, Fault, Result};
use crate::cluster::mesh::Mesh;
use crate::cluster::net::{self, Link, Pulse};
use crate::cluster::protocol::Request;
use crate::cluster::settings::Settings;
use crate::memory::Readers;
use crate::shard::{Partition, Shard, ShardSettings};

/// The requests that may wait for a round. Callers block beyond it.
const QUEUE: usize = 8;

/// This process's workers, as their callers see them.
pub(in crate::cluster) struct Hosts {
    pub(in crate::cluster) partition: Partition,
    pub(in crate::cluster) alarm: Arc<Alarm>,
    pub(in crate::cluster) bytes_sent: Arc<AtomicU64>,
    pub(in crate::cluster) exchanges: Arc<AtomicU64>,
    requests: mpsc::SyncSender<Request>,
    speaker: Thread,
    threads: parking_lot::Mutex<Option<Running>>,
}

impl Hosts {
    pub(in crate::cluster) fn request(&self, request: Request) -> Result<()> {
        self.alarm.check()?;
        let sent = self.requests.send(request);
        self.speaker.unpark();
        sent.map_err(|_| self.alarm.cause())
    }

    /// Waits for the threads, which end once all processes have left or the alarm is raised.
    pub(in crate::cluster) fn join(&self) {
        let mut threads = self.threads.lock();
        if let Some((workers, network, pulse)) = threads.take() {
            workers.into_iter().for_each(|it| drop(it.join()));
            // Timely passes a worker's panic on, for which the alarm is raised already.
            drop(catch_unwind(AssertUnwindSafe(|| drop(network))));
            drop(pulse);
        }
    }
}

pub(in crate::cluster) fn start(mut settings: Settings) -> Result<Hosts> {
    settings.validate()?;
    let joined = net::join(&mut settings)?;
    let (process, threads) = (settings.process, settings.threads);
    let alarm = Arc::new(Alarm::new(settings.addresses.clone()));
    let give_up = |error: io::Error| -> ClusterError {
        alarm.raise(process, Fault::GaveUp(format!("cannot start: {error}")))
    };

    let (bytes_sent, exchanges) = (Arc::default(), Arc::<AtomicU64>::default());
    let (mut pulse, mut links) = (Pulse::default(), Vec::new());
    for (other, [data, beats]) in joined.sockets.into_iter().enumerate() {
        let link = data.map(|socket| Link::new(socket, &bytes_sent));
        if let Some(pair) = beats.zip(link.as_ref()) {
            let watching = pulse.watch(other, pair, settings.silence_timeout, &alarm);
            watching.map_err(give_up)?;
        }
        links.push(link);
    }
    let partition = Partition::new(links.len() * threads, joined.seed);
    let mut hooks = Hooks::default();
    // Each connection would keep all the buffers of its busiest moment.
    hooks.refill.limit = Some(0);
    let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), None);
    let (builders, network) =
        initialize_networking_from_sockets(local, links, process, threads, hooks)
            .map_err(give_up)?;

    let (_, shards) = Shard::all(&ShardSettings {
        partition,
        seed: joined.seed,
        vertex_limit: settings.vertex_limit,
        default_value: || (),
        readers: Arc::new(Readers::new(1)),
    });
    let common = Arc::new(Common {
        partition,
        threads,
        alarm: Arc::clone(&alarm),
        file: Default::default(),
    });
    let (requests, queue) = mpsc::sync_channel(QUEUE);
    let (mut queue, mut workers) = (Some(queue), Vec::new());
    for (builder, shard) in builders
        .into_iter()
        .zip(shards.into_iter().skip(process * threads))
    {
        let (common, exchanges, queue) =
            (Arc::clone(&common), Arc::clone(&exchanges), queue.take());
        let work = move || {
            // It outlives a panic, so that callers find the alarm raised when their replies fail.
            let mut speaker = queue.map(|queue| Speaker::new(queue, partition.shards() / threads));
            let run = || {
                let allocator = Allocator::Tcp(builder.build());
                let mesh = Mesh::new(allocator, Arc::clone(&common.alarm), exchanges);
                Worker::new(mesh, shard, &common).run(speaker.as_mut())
            };
            if catch_unwind(AssertUnwindSafe(run)).is_err() {
                (common.alarm).raise(process, Fault::GaveUp("a worker panicked".into()));
            }
        };
        let thread = thread::Builder::new().name(format!("shardgraph-host-{}", workers.len()));
        match thread.spawn(work) {
            Ok(worker) => workers.push(worker),
            Err(error) => {
                // Timely's threads wait for every worker, so joining them would never end.
                std::mem::forget(network);
                return Err(give_up(error));
            }
        }
    }
    Ok(Hosts {
        partition,
        alarm,
        bytes_sent,
        exchanges,
        requests,
        speaker: workers[0].thread().clone(),
        threads: Some((workers, network, pulse)).into(),
    })
}

/// The workers' threads, timely's, and the one that watches the peers.
type Running = (Vec<JoinHandle<()>>, CommsGuard, Pulse);

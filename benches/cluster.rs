//! A cluster on loopback against one process: ingestion, memory, traffic and core numbers.
//!
//! `cargo bench --bench cluster -- [SCALE [ROUNDS]]`. Every trial runs in fresh processes, which this
//! program starts from itself. Where there is `taskset`, each of two processes is kept to one core.

use std::error::Error;
use std::net::TcpListener;
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, thread};

use shardgraph::cluster::{Cluster, Settings};
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Graph, Update, order};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What each process measures. A trial has the greatest of each, but the sum of the bytes.
const COLUMNS: [&str; 7] = [
    "ingest s",
    "growth MB",
    "B/update",
    "exchanges",
    "cores s",
    "cores B/edge",
    "cores exch.",
];
const SUMMED: [usize; 2] = [2, 5];
type Figures = [f64; COLUMNS.len()];

fn resident() -> f64 {
    memory_stats::memory_stats().map_or(f64::NAN, |it| it.physical_mem as f64 / 1e6)
}

fn alone(rmat: &Rmat) -> Result<Figures> {
    let pairs: Vec<_> = rmat.iter().collect();
    let (before, graph) = (resident(), Graph::builder().threads(2).build()?);
    let start = Instant::now();
    thread::scope(|scope| {
        for half in pairs.chunks(pairs.len().div_ceil(2)) {
            let mut writer = graph.writer();
            scope.spawn(move || {
                writer.extend(half.iter().map(|&(u, v)| Update::insert_edge(u, v)));
                writer.flush().expect("the graph is open");
            });
        }
    });
    let (ingest, growth) = (start.elapsed().as_secs_f64(), resident() - before);
    let start = Instant::now();
    std::hint::black_box(order::core_numbers(&graph.snapshot()));
    Ok([
        ingest,
        growth,
        0.0,
        0.0,
        start.elapsed().as_secs_f64(),
        0.0,
        0.0,
    ])
}

fn member(rmat: &Rmat, process: usize, addresses: &[String]) -> Result<Figures> {
    let own = (process as u64..rmat.len()).step_by(addresses.len());
    let pairs: Vec<_> = own.map(|at| rmat.pair(at)).collect();
    let (before, cluster) = (
        resident(),
        Cluster::join(Settings::new(addresses, process))?,
    );
    cluster.gather(&())?;
    let (start, mut writer) = (Instant::now(), cluster.writer());
    for &(u, v) in &pairs {
        writer.push(Update::insert_edge(u, v))?;
    }
    writer.flush()?;
    cluster.gather(&())?;
    let (ingest, growth) = (start.elapsed().as_secs_f64(), resident() - before);
    let (edges, loaded) = (cluster.summary()?.edges, cluster.traffic());
    cluster.gather(&())?;

    // As on one machine, the time includes listing the numbers by id.
    let start = Instant::now();
    if process == 0 {
        cluster
            .peel()?
            .core_numbers()
            .try_for_each(|it| it.map(drop))?;
    }
    cluster.gather(&())?;
    let (cores, peeled) = (start.elapsed().as_secs_f64(), cluster.traffic());
    cluster.close()?;
    Ok([
        ingest,
        growth,
        loaded.bytes_sent as f64 / rmat.len() as f64,
        loaded.exchanges as f64,
        cores,
        (peeled.bytes_sent - loaded.bytes_sent) as f64 / edges as f64,
        (peeled.exchanges - loaded.exchanges) as f64,
    ])
}

fn trial(scale: &str, processes: usize) -> Result<Figures> {
    let listeners = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0"));
    let mut addresses = Vec::new();
    for listener in listeners.collect::<Vec<_>>() {
        addresses.push(listener?.local_addr()?.to_string());
    }
    let can_pin = Command::new("taskset").args(["-c", "0,1", "true"]).output();
    let pins = processes == 2 && can_pin.is_ok_and(|it| it.status.success());
    let mut children = Vec::new();
    for process in (0..processes).map(|it| it.to_string()) {
        let mut command = Command::new(env::current_exe()?);
        if pins {
            command = Command::new("taskset");
            command.args(["-c", &process]).arg(env::current_exe()?);
        }
        command.args(["child", scale, &process]).args(&addresses);
        children.push(command.stdout(Stdio::piped()).spawn()?);
    }
    let mut figures = Figures::default();
    for child in children {
        let own: Figures = serde_json::from_slice(&child.wait_with_output()?.stdout)?;
        for (at, (all, own)) in figures.iter_mut().zip(own).enumerate() {
            *all = if SUMMED.contains(&at) {
                *all + own
            } else {
                all.max(own)
            };
        }
    }
    Ok(figures)
}

fn main() -> Result<()> {
    let args: Vec<_> = env::args().skip(1).filter(|it| it != "--bench").collect();
    if let [role, scale, process, addresses @ ..] = &args[..]
        && role == "child"
    {
        let rmat = Rmat::new(scale.parse()?, 1);
        let figures = match addresses {
            [_] => alone(&rmat)?,
            _ => member(&rmat, process.parse()?, addresses)?,
        };
        println!("{figures:?}");
        return Ok(());
    }

    let scale = args.first().map_or("20", String::as_str);
    let (sizes, mut rounds) = ([1, 2, 4], Vec::new());
    for _ in 0..args.get(1).map_or(Ok(5), |it| it.parse::<usize>())?.max(1) {
        let round = sizes.iter().map(|&processes| trial(scale, processes));
        rounds.push(round.collect::<Result<Vec<_>>>()?);
    }
    let median = |size: usize, column: usize| {
        let mut all: Vec<_> = rounds.iter().map(|round| round[size][column]).collect();
        all.sort_by(f64::total_cmp);
        all[all.len() / 2]
    };
    println!(
        "processes{}",
        COLUMNS.map(|it| format!("{it:>14}")).concat()
    );
    for (size, processes) in sizes.iter().enumerate() {
        let cells: Vec<_> = (0..COLUMNS.len())
            .map(|at| format!("{:14.3}", median(size, at)))
            .collect();
        println!("{processes:9}{}", cells.concat());
    }
    println!(
        "ingestion rate, 2 processes over 1: {:.2}",
        median(0, 0) / median(1, 0)
    );
    println!(
        "largest growth, 4 processes over 1: {:.2}",
        median(2, 1) / median(0, 1)
    );
    println!(
        "time for cores, 2 processes over 1: {:.2}",
        median(1, 4) / median(0, 4)
    );
    Ok(())
}

//! shardgraph beside what a Rust user would otherwise write, as ratios from one run.
//!
//! `cargo bench --bench compare` prints every section; name some after `--` to run only those.
//! `SCALE` and `ROUNDS` in the environment replace 20 and 5, and `SHARDS` the default in `idle` and `beside`.

mod algorithms;
mod heap;
mod hubs;
mod ingestion;
mod lookups;
mod peers;
mod plot;
mod reads;
mod report;
mod shortcuts;
mod stores;
mod trial;
mod workload;
mod writes;

use std::process::ExitCode;

const SECTIONS: [(&str, fn()); 15] = [
    ("ingestion", ingestion::against_the_baseline),
    ("memory", ingestion::memory),
    ("shapes", ingestion::shapes),
    ("cores", ingestion::cores),
    ("large", ingestion::large),
    ("idle", lookups::idle),
    ("shortcuts", shortcuts::costs),
    ("beside", lookups::beside_ingestion),
    ("epochs", lookups::whole_epochs),
    ("writes", writes::small),
    ("batches", ingestion::batch_sizes),
    ("readers", reads::during_ingestion),
    ("snapshots", reads::snapshots),
    ("algorithms", algorithms::against_a_csr),
    ("hubs", hubs::costs),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    if let [flag, trial] = &arguments[..]
        && flag == trial::FLAG
    {
        trial::serve(trial);
        return ExitCode::SUCCESS;
    }
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = arguments
        .iter()
        .find(|word| !names.contains(&word.as_str()))
    {
        eprintln!("no section `{unknown}`; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    report::header();
    for (name, run) in SECTIONS {
        if arguments.is_empty() || arguments.iter().any(|word| word == name) {
            run();
        }
    }
    ExitCode::SUCCESS
}

//! The flags for weights, a window and a followed input, and what they set going.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, io, thread};

use anyhow::{Context, bail, ensure};
use clap::ValueHint;
use shardgraph::io::{Labels, ReadOptions, Reader, checkpoint};
use shardgraph::server::{Follower, Values};
use shardgraph::stream::{Time, WeightedFeed, WeightedGraph};

use crate::common::{Common, Usage};
use crate::input::{ReadFlags, Source};
use crate::output;
use crate::parts::Parts;
use crate::span::parse_duration;

#[derive(Debug, clap::Args)]
pub(super) struct StreamFlags {
    /// Keep weights: inserts take one, and repeats add up
    #[arg(long)]
    weighted: bool,
    /// Let an edge expire this long after it was last seen, as in 30s, 1h or 7d
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    window: Option<Duration>,
    /// Keep reading a growing file, a named pipe or `-`. With --time, time is its records'
    #[arg(long, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    follow: Option<Source>,
}

impl StreamFlags {
    /// Refuses an input that cannot be followed after `first`.
    pub(super) fn check(&self, first: Option<&Source>) -> anyhow::Result<()> {
        match (&self.follow, first) {
            (Some(Source::File(path)), _) => {
                let found = fs::metadata(path).with_context(|| path.display().to_string())?;
                ensure!(!found.is_dir(), "{} is a directory", path.display());
            }
            (Some(Source::Stdin), Some(Source::Stdin)) => {
                bail!(Usage(
                    "standard input cannot be both loaded and followed".into()
                ))
            }
            (Some(Source::Stdin) | None, _) => {}
            (Some(source), _) => {
                bail!(Usage(format!("--follow takes a file or `-`, not {source}")))
            }
        }
        Ok(())
    }

    /// For a server that goes on from a saved graph, which may hold the followed file's records.
    pub(super) fn warn_of_reading_again(&self) {
        if let Some(Source::File(path)) = &self.follow
            && fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
        {
            output::warn(format_args!(
                "{} is read from its start, so the records that the graph has already count again; \
                 pipe it in with `tail -n 0 -F` to take only what is new",
                path.display()
            ));
        }
    }

    /// What the graph's values are for, if it needs any.
    pub(super) fn values(&self, flags: &ReadFlags) -> Option<Values> {
        let mut values = Values::default();
        values.weighted = self.weighted || flags.weight.is_some();
        values.window = self.window;
        values.time_from_records = self.follow.is_some() && flags.time.is_some();
        (values.weighted || values.window.is_some()).then_some(values)
    }

    /// Starts to follow the input, if there is one. The flag that it returns is set if that fails.
    pub(super) fn follow(
        &self,
        follower: Follower,
        flags: &ReadFlags,
        labels: &Labels,
        common: &Common,
    ) -> io::Result<Arc<AtomicBool>> {
        let has_failed = Arc::new(AtomicBool::new(false));
        let Some(source) = self.follow.clone() else {
            return Ok(has_failed);
        };
        let options = flags.options().own_weights(self.weighted).labels(labels);
        let options = options.freed_names(true).skip_bad_rows(true).followed(true);
        let (failure, common) = (Arc::clone(&has_failed), common.clone());
        let read = move || match follow(follower, &source, &options) {
            Ok(()) => common.note(format_args!("{source} is no longer followed")),
            Err(error) => {
                failure.store(true, Relaxed);
                output::warn(format_args!("{source} is no longer followed: {error:#}"));
            }
        };
        // It is never joined, as it may wait for a first line that does not come.
        thread::Builder::new()
            .name("shardgraph-follow".into())
            .spawn(read)?;
        Ok(has_failed)
    }
}

fn follow(follower: Follower, source: &Source, options: &ReadOptions) -> anyhow::Result<()> {
    let reader = match source {
        Source::File(path) => Reader::follow(path, options)?,
        _ => Reader::live(io::stdin(), options)?,
    };
    Ok(follower.follow(reader)?)
}

/// Loads `source` into an empty graph with values.
pub(super) fn load(
    graph: &WeightedGraph,
    values: Values,
    source: &Source,
    flags: &ReadFlags,
    common: &Common,
) -> anyhow::Result<Labels> {
    let labels = Labels::new();
    // Another server's checkpoint brings its values along. Anything else is left as it was.
    if matches!(source, Source::File(path) if path.is_file() && checkpoint::load(path, graph, &labels).is_ok())
    {
        return Ok(labels);
    }
    let parts = Parts::open(source, flags, values.weighted, &labels, common)?;
    let directed = flags.directed && !parts.is_checkpoint();
    let mut feed = WeightedFeed::new(graph, values.window)?;
    let (now, mut late) = (Time::now().as_micros(), 0);
    for part in parts {
        for mut entry in part?.entries() {
            if !values.time_from_records {
                entry.time = Some(entry.time.map_or(now, |time| time.min(now)));
            }
            feed.push_entry(entry, directed)?;
        }
        let receipt = feed.flush()?;
        if let Some(reason) = receipt.first_refusal {
            bail!("{source}: a record was refused: {reason}");
        }
        late += receipt.late;
        labels.free_unused_if_due(graph)?;
    }
    if late > 0 {
        output::warn(format_args!(
            "{source}: {late} records came a whole window late"
        ));
    }
    let end = feed
        .time()
        .zip(values.window)
        .map(|(last, window)| last + window);
    if !values.time_from_records && end.is_some_and(|end| end.as_micros() <= now) {
        output::warn(format_args!(
            "{source}: by the clock all its edges have expired; --follow takes the time from them"
        ));
    }
    Ok(labels)
}

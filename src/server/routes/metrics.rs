//! `GET /metrics`: reads the present figures, for Prometheus.

use std::sync::atomic::Ordering::Relaxed;
use std::time::UNIX_EPOCH;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use prometheus::TextEncoder;
use prometheus::proto::{self, LabelPair, Metric, MetricFamily, MetricType};

use crate::server::http::{Code, Problem};
use crate::server::state::{ServerState, Shared};

pub(super) async fn metrics(State(server): Shared) -> Result<impl IntoResponse, Problem> {
    let mut families = Families::default();
    families.store(&server);
    families.following(&server);
    families.traffic(&server);
    families.0.extend(server.metrics.requests());
    families.checkpoint(&server);
    families.directory(&server);
    let text = TextEncoder::new().encode_to_string(&families.0);
    let text = text.map_err(|error| Code::Internal.because(error))?;
    let format = "text/plain; version=0.0.4; charset=utf-8";
    Ok(([(header::CONTENT_TYPE, format)], text))
}

#[derive(Default)]
struct Families(Vec<MetricFamily>);

impl Families {
    fn family(
        &mut self,
        kind: MetricType,
        name: &str,
        help: &str,
        samples: impl Iterator<Item = (Option<LabelPair>, f64)>,
    ) {
        let sample = |(label, value)| {
            let mut metric = Metric::from_label(Vec::from_iter(label));
            if kind == MetricType::COUNTER {
                let mut counter = proto::Counter::default();
                counter.set_value(value);
                metric.set_counter(counter);
            } else {
                let mut gauge = proto::Gauge::default();
                gauge.set_value(value);
                metric.set_gauge(gauge);
            }
            metric
        };
        let mut family = MetricFamily::default();
        family.set_name(format!("shardgraph_{name}"));
        family.set_help(help.into());
        family.set_field_type(kind);
        family.set_metric(samples.map(sample).collect());
        self.0.push(family);
    }

    fn gauge(&mut self, name: &str, help: &str, value: f64) {
        self.family(MetricType::GAUGE, name, help, [(None, value)].into_iter());
    }

    fn counter(&mut self, name: &str, help: &str, value: f64) {
        self.family(MetricType::COUNTER, name, help, [(None, value)].into_iter());
    }

    fn by_shard(&mut self, name: &str, help: &str, values: impl Iterator<Item = usize>) {
        let sample = |(shard, value): (usize, usize)| (label("shard", shard), value as f64);
        self.family(
            MetricType::GAUGE,
            name,
            help,
            values.enumerate().map(sample),
        );
    }

    fn by_outcome(&mut self, name: &str, help: &str, counts: &[(&str, u64)]) {
        let sample = |&(outcome, count): &(&str, u64)| (label("outcome", outcome), count as f64);
        self.family(MetricType::COUNTER, name, help, counts.iter().map(sample));
    }

    fn store(&mut self, server: &ServerState) {
        let (summary, counters) = (server.graph.summary(), server.graph.counters());
        let max_degree = summary.max_degree.map_or(0, |max| max.degree);
        self.gauge("epoch", "The last epoch committed.", summary.epoch as f64);
        for (name, help, value) in [
            ("vertices", "Vertices in the graph.", summary.vertices),
            ("edges", "Edges and arcs in the graph.", summary.edges),
            ("max_degree", "The greatest degree.", max_degree),
            ("names", "Names in the table.", server.labels.len()),
            (
                "name_memory_bytes",
                "Memory in the table of names.",
                server.labels.memory_bytes(),
            ),
            (
                "memory_bytes",
                "Memory in the shards.",
                counters.memory_bytes,
            ),
            (
                "queued_batches",
                "Batches that wait for an epoch.",
                counters.queued_batches,
            ),
        ] {
            self.gauge(name, help, value as f64);
        }
        let time = counters.commit_time.as_secs_f64();
        self.counter("commit_seconds_total", "Time spent in commits.", time);
        let outcomes = [
            ("applied", counters.applied),
            ("unchanged", counters.unchanged),
            ("refused", counters.refused),
        ];
        self.by_outcome("updates_total", "Updates committed.", &outcomes);
        let vertices = counters.shards.iter().map(|size| size.vertices);
        self.by_shard("shard_vertices", "Vertices in each shard.", vertices);
        let halves = counters.shards.iter().map(|size| size.halves);
        self.by_shard("shard_halves", "The sum of degrees in each shard.", halves);
    }

    fn following(&mut self, server: &ServerState) {
        let Some(followed) = *server.metrics.followed.lock() else {
            return;
        };
        let help = "1 while the followed input is read, and 0 once it has ended or failed.";
        self.gauge("following", help, u8::from(followed.is_reading).into());
        let help = "Records read from the followed input.";
        self.counter("followed_records_total", help, followed.records as f64);
        let late = server.intake.late.load(Relaxed) as f64;
        self.counter(
            "late_records_total",
            "Those that came a whole window late.",
            late,
        );
    }

    fn traffic(&mut self, server: &ServerState) {
        let open = server.metrics.connections.load(Relaxed) as f64;
        self.gauge("connections", "Open connections.", open);
        let refused = server.metrics.refused_connections.load(Relaxed) as f64;
        self.counter(
            "refused_connections_total",
            "Connections beyond the limit.",
            refused,
        );
        for (name, help, value) in [
            (
                "subscribers",
                "Clients of /events.",
                server.limits.max_subscribers() - server.subscribers.available_permits(),
            ),
            (
                "running_queries",
                "Order and community queries that run.",
                server.heavy.running(),
            ),
            (
                "pending_body_bytes",
                "Bodies received and not yet committed.",
                server.bodies.held(),
            ),
            (
                "pending_answer_bytes",
                "Lists of vertices made and not yet sent.",
                server.answers.held(),
            ),
        ] {
            self.gauge(name, help, value as f64);
        }
    }

    fn directory(&mut self, server: &ServerState) {
        let Some(status) = server
            .directory
            .as_ref()
            .map(|directory| directory.status())
        else {
            return;
        };
        for (name, help, value) in [
            (
                "synced_epoch",
                "The last epoch that a power cut would leave.",
                status.synced_epoch,
            ),
            (
                "log_bytes",
                "The log that a recovery would read.",
                status.log_bytes,
            ),
            (
                "log_checkpoint_bytes",
                "The checkpoint that the log continues.",
                status.checkpoint_bytes,
            ),
            (
                "log_checkpoint_epoch",
                "The epoch of that checkpoint.",
                status.checkpoint_epoch,
            ),
        ] {
            self.gauge(name, help, value as f64);
        }
        self.counter("log_syncs_total", "Syncs of the log.", status.syncs as f64);
        let outcomes = [
            ("done", status.checkpoints),
            ("failed", status.failed_checkpoints),
        ];
        self.by_outcome(
            "log_checkpoints_total",
            "Attempts to cut the log.",
            &outcomes,
        );
    }

    fn checkpoint(&mut self, server: &ServerState) {
        let Some(saves) = *server.metrics.saves.lock() else {
            return;
        };
        let as_of = saves
            .as_of
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let as_of = as_of.unwrap_or_default().as_secs() as f64;
        let help = "When the checkpoint last held the whole graph.";
        self.gauge("checkpoint_timestamp_seconds", help, as_of);
        let help = "The epoch that the checkpoint holds.";
        self.gauge("checkpoint_epoch", help, saves.epoch as f64);
        let outcomes = [("done", saves.done), ("failed", saves.failed)];
        self.by_outcome("checkpoint_saves_total", "Attempts to save.", &outcomes);
    }
}

fn label(name: &str, value: impl ToString) -> Option<LabelPair> {
    let mut label = LabelPair::default();
    label.set_name(name.into());
    label.set_value(value.to_string());
    Some(label)
}

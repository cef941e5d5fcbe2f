//! `shardgraph convert`: writes a graph in another format.

use std::io::{IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::ValueHint;
use serde::Serialize;
use shardgraph::io::{self, Format, Labels, Note, checkpoint};
use shardgraph::values::Sum;
use shardgraph::{Snapshot, Value};

use crate::common::{Common, Usage};
use crate::input::{Source, format_parser};
use crate::load::{self, Either, Input, Loaded};
use crate::output::{self, Safe};

const EXAMPLES: &str = "\
Examples:
  shardgraph convert roads.mtx roads.graphml
  shardgraph convert follows.csv follows.sg --directed
  shardgraph convert payments.csv payments.parquet --weight amount
  shardgraph convert rmat:16 rmat.txt.zst
  shardgraph convert small.gr - --to dot | dot -Tsvg > small.svg";

/// Write a graph in another format
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The file to write, compressed if it ends in .gz, .zst, .bz2 or .xz, or `-` for standard output
    #[arg(value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The output's format [default: by its extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = format_parser(|_| true))]
    to: Option<Format>,
    /// Leave out the weights that the input's format has a place for
    #[arg(long, conflicts_with = "weight")]
    no_weights: bool,
}

#[derive(Debug, Serialize)]
struct Report {
    format: &'static str,
    vertices: usize,
    edges: usize,
    warnings: Vec<String>,
}

impl Args {
    fn prints(&self) -> bool {
        self.output.as_os_str() == "-"
    }

    /// The format to write. It is settled before the input is read, which may take long.
    fn format(&self, common: &Common) -> Result<Format, Usage> {
        let format = self.to.or_else(|| Format::from_path(&self.output));
        let is_stdout = self.prints() || self.output == Path::new("/dev/stdout");
        let format = format
            .or(is_stdout.then_some(Format::EdgeList))
            .ok_or_else(|| {
                let known = Format::ALL.iter().map(|format| format.extensions()[0]);
                let (output, known) =
                    (self.output.display(), known.collect::<Vec<_>>().join(", ."));
                Usage(format!(
                    "{output} has no known extension: use one of .{known}, or pass --to"
                ))
            })?;
        if self.prints() && common.json {
            return Err(Usage(
                "the graph and --json cannot both go to standard output".into(),
            ));
        }
        let is_binary = matches!(format, Format::Checkpoint | Format::Parquet | Format::Arrow);
        if self.prints() && is_binary && stdout().is_terminal() {
            return Err(Usage(format!(
                "the format {format} is binary: send it to a file or a pipe"
            )));
        }
        Ok(format)
    }
}

/// What an edge carries, and how a graph of such edges is written.
trait Written: Value + Sized {
    fn write(
        out: &mut dyn Write,
        graph: &Snapshot<(), Self>,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>>;

    fn save(
        path: &Path,
        graph: &Snapshot<(), Self>,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>>;
}

impl Written for () {
    fn write(
        out: &mut dyn Write,
        graph: &Snapshot,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>> {
        io::write(out, graph, labels, format)
    }

    fn save(
        path: &Path,
        graph: &Snapshot,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>> {
        io::save(path, graph, labels, format)
    }
}

impl Written for Sum<f64> {
    fn write(
        out: &mut dyn Write,
        graph: &Snapshot<(), Self>,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>> {
        match format {
            Format::Checkpoint => without_notes(checkpoint::write(out, graph, labels)),
            _ => io::write_weighted(out, graph, labels, format, |sum| sum.0),
        }
    }

    fn save(
        path: &Path,
        graph: &Snapshot<(), Self>,
        labels: &Labels,
        format: Format,
    ) -> std::io::Result<Vec<Note>> {
        match format {
            Format::Checkpoint => without_notes(checkpoint::save(path, graph, labels)),
            _ => io::save_weighted(path, graph, labels, format, |sum| sum.0),
        }
    }
}

fn without_notes(outcome: Result<(), checkpoint::CheckpointError>) -> std::io::Result<Vec<Note>> {
    outcome.map(|()| Vec::new()).map_err(|error| match error {
        checkpoint::CheckpointError::Io(error) => error,
        other => std::io::Error::other(other),
    })
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let format = args.format(common)?;
    // What reads a plain list may expect two columns, and most commands would have to skip the
    // weights of a checkpoint. So these get weights only on request.
    let needs_request = matches!(
        format,
        Format::EdgeList | Format::Csv | Format::Tsv | Format::Checkpoint
    );
    let own_weights = !args.no_weights && !needs_request;
    let can_retry = own_weights
        && args.input.flags.weight.is_none()
        && matches!(&args.input.source, Source::File(path) if path.is_file());
    let loaded = match args.input.load_with_weights(own_weights, common) {
        // Weights that nobody asked for must not cost the graph.
        Err(error) if can_retry => {
            let plain = args.input.load_with_weights(false, common)?;
            output::warn(format_args!("the weights cannot be read: {error:#}"));
            plain
        }
        loaded => loaded?,
    };
    match loaded {
        Either::Plain(loaded) => convert(&loaded, &args, format, common),
        Either::Weighted(loaded) => convert(&loaded, &args, format, common),
    }
}

fn convert<E: Written>(
    loaded: &Loaded<E>,
    args: &Args,
    format: Format,
    common: &Common,
) -> anyhow::Result<()> {
    let (snapshot, path) = (loaded.graph.snapshot(), args.output.display());
    let notes = if args.prints() {
        print(&snapshot, &loaded.labels, format)?
    } else {
        E::save(&args.output, &snapshot, &loaded.labels, format)
            .with_context(|| format!("cannot write {path}"))?
    };

    let mut warnings = Vec::new();
    if loaded.has_values || args.input.flags.time.is_some() {
        warnings.push(match size_of::<E>() {
            0 => "only the graph is converted: weights and other columns were left out; --weight COLUMN keeps one, and --weight weight a format's own".into(),
            _ => "only the graph and its weights are converted: other columns were left out".into(),
        });
    }
    if loaded.self_loops > 0 {
        warnings.push(format!("self loops were left out: {}", loaded.self_loops));
    }
    warnings.iter().for_each(output::warn);
    if loaded.repeats > 0 {
        let added = if size_of::<E>() > 0 {
            ", with the sum of their weights"
        } else {
            ""
        };
        common.note(format_args!(
            "note: repeated edges were written once{added}: {}",
            loaded.repeats
        ));
    }
    load::report(&path, &notes, common);
    if !common.json {
        return Ok(());
    }
    warnings.extend(
        notes
            .iter()
            .filter(|note| note.is_warning())
            .map(Note::to_string),
    );
    output::json(&Report {
        format: format.name(),
        vertices: snapshot.vertex_count(),
        edges: snapshot.edge_count(),
        warnings,
    })
}

/// Writes to standard output: exactly to a pipe, and with control characters escaped to a terminal.
fn print<E: Written>(
    snapshot: &Snapshot<(), E>,
    labels: &Labels,
    format: Format,
) -> anyhow::Result<Vec<Note>> {
    output::print(|out| {
        if !stdout().is_terminal() {
            return E::write(out, snapshot, labels, format);
        }
        let mut text = Vec::new();
        let notes = E::write(&mut text, snapshot, labels, format)?;
        for line in String::from_utf8_lossy(&text).lines() {
            let cells: Vec<_> = line
                .split('\t')
                .map(|cell| Safe(cell).to_string())
                .collect();
            writeln!(out, "{}", cells.join("\t"))?;
        }
        Ok(notes)
    })
}

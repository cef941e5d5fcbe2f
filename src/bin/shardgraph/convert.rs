//! `shardgraph convert`: writes a graph in another format.

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;

use anyhow::Context;
use clap::ValueHint;
use serde::Serialize;
use shardgraph::Snapshot;
use shardgraph::io::{self, Format, Labels, Note};

use crate::common::{Common, Usage};
use crate::input::{Input, format_parser};
use crate::load;
use crate::output::{self, Safe};

const EXAMPLES: &str = "\
Examples:
  shardgraph convert roads.mtx roads.graphml
  shardgraph convert follows.csv follows.sg --directed
  shardgraph convert rmat:16 rmat.txt.zst
  shardgraph convert small.gr - --to dot | dot -Tsvg > small.svg";

/// Write a graph in another format
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The file to write, compressed if it ends in .gz or .zst, or `-` for standard output
    #[arg(value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The output's format [default: by its extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = format_parser(|_| true))]
    to: Option<Format>,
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
        let format = format
            .or(self.prints().then_some(Format::EdgeList))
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
        if self.prints() && format == Format::Checkpoint && stdout().is_terminal() {
            return Err(Usage(
                "a checkpoint is binary: send it to a file or a pipe".into(),
            ));
        }
        Ok(format)
    }
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let format = args.format(common)?;
    let loaded = args.input.load(common)?;
    let (snapshot, path) = (loaded.graph.snapshot(), args.output.display());
    let notes = if args.prints() {
        print(&snapshot, &loaded.labels, format)?
    } else {
        io::save(&args.output, &snapshot, &loaded.labels, format)
            .with_context(|| format!("cannot write {path}"))?
    };

    let mut warnings = Vec::new();
    if loaded.has_values {
        warnings
            .push("only the graph is converted: weights and other columns were left out".into());
    }
    if loaded.self_loops > 0 {
        warnings.push(format!("self loops were left out: {}", loaded.self_loops));
    }
    warnings.iter().for_each(output::warn);
    if loaded.repeats > 0 {
        common.note(format_args!(
            "note: repeated edges were written once: {}",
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
fn print(snapshot: &Snapshot, labels: &Labels, format: Format) -> anyhow::Result<Vec<Note>> {
    output::print(|out| {
        if !stdout().is_terminal() {
            return io::write(out, snapshot, labels, format);
        }
        let mut text = Vec::new();
        let notes = io::write(&mut text, snapshot, labels, format)?;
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

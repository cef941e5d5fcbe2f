//! What INPUT names, and the flags that say how to read it.

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;

use clap::builder::{
    OsStringValueParser, PossibleValuesParser, TypedValueParser, ValueParserFactory,
};
use shardgraph::generate::MAX_SCALE;
use shardgraph::io::{Format, ReadOptions};

#[derive(Clone, Debug)]
pub(crate) enum Source {
    File(PathBuf),
    Stdin,
    Rmat(u32),
    Uniform(u32),
}

impl Source {
    fn parse(argument: OsString) -> Result<Self, String> {
        let scale = |scale: &str| {
            let scale = scale.parse().ok().filter(|&scale| scale <= MAX_SCALE);
            scale.ok_or_else(|| format!("SCALE is a whole number up to {MAX_SCALE}"))
        };
        match argument.to_str().and_then(|text| text.split_once(':')) {
            Some(("rmat", text)) => scale(text).map(Self::Rmat),
            Some(("uniform", text)) => scale(text).map(Self::Uniform),
            _ if argument == "-" => Ok(Self::Stdin),
            _ => Ok(Self::File(argument.into())),
        }
    }
}

impl ValueParserFactory for Source {
    type Parser = clap::builder::ValueParser;

    fn value_parser() -> Self::Parser {
        OsStringValueParser::new().try_map(Self::parse).into()
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("standard input"),
            Self::Rmat(scale) => write!(f, "rmat:{scale}"),
            Self::Uniform(scale) => write!(f, "uniform:{scale}"),
        }
    }
}

/// Set on each flag, because a heading on the group would also capture the flags that follow it.
const HEADING: &str = "Input options";

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct ReadFlags {
    /// Read each pair as an arc from the first vertex to the second
    #[arg(long, help_heading = HEADING)]
    pub(crate) directed: bool,
    /// The input's format [default: recognised from its content]
    #[arg(long, help_heading = HEADING, ignore_case = true, value_parser = format_parser(Format::is_readable))]
    format: Option<Format>,
    /// The column of each edge's first end: a name, or a number from 1
    #[arg(long = "source", help_heading = HEADING, value_name = "COLUMN")]
    source_column: Option<String>,
    /// The column of each edge's second end
    #[arg(long = "target", help_heading = HEADING, value_name = "COLUMN")]
    target_column: Option<String>,
    /// The column or attribute of each edge's weight. The weights of repeated edges add up
    #[arg(long, help_heading = HEADING, value_name = "COLUMN")]
    pub(crate) weight: Option<String>,
    /// The column or attribute of each edge's time: Unix seconds or milliseconds, or ISO 8601
    #[arg(long, help_heading = HEADING, value_name = "COLUMN")]
    pub(crate) time: Option<String>,
    /// Whether `.` or `,` stands before the fraction of a weight [default: as the numbers show]
    #[arg(long, help_heading = HEADING, value_name = "CHAR")]
    pub(crate) decimal: Option<char>,
    /// What stands for a missing end in a table, such as NA. The row's other end becomes a vertex
    #[arg(long, help_heading = HEADING, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Option<String>,
    /// Keep every spelling in a table: 7.0 is not 7, and NA is a name
    #[arg(long, help_heading = HEADING)]
    exact_names: bool,
    /// Numbers in JSON's links are positions in its list of nodes, as in D3
    #[arg(long, help_heading = HEADING, conflicts_with = "by_name")]
    by_position: bool,
    /// Numbers in JSON's links are the names of nodes
    #[arg(long, help_heading = HEADING)]
    by_name: bool,
    /// The file to read of a zip or tar archive [default: its one graph]
    #[arg(long, help_heading = HEADING, value_name = "PATH")]
    member: Option<String>,
    /// What separates a table's fields: one character, `tab` or `space`
    #[arg(long, help_heading = HEADING, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// A table's first row holds column names
    #[arg(long, help_heading = HEADING, conflicts_with = "no_header")]
    header: bool,
    /// Every row of a table is an edge
    #[arg(long, help_heading = HEADING)]
    no_header: bool,
    /// Every line of a table that begins with # or % is a comment
    #[arg(long, help_heading = HEADING, conflicts_with = "no_comments")]
    comments: bool,
    /// No line of a table is a comment
    #[arg(long, help_heading = HEADING)]
    no_comments: bool,
    /// The text's encoding, such as windows-1251 or gbk [default: UTF-8, UTF-16 or Windows-1252]
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    encoding: Option<String>,
    /// The most vertices that a file's header may declare
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = ReadOptions::DEFAULT_MAX_DECLARED)]
    max_declared: u64,
    /// How many times its size a file may unpack to, beyond 256 MiB
    #[arg(long, help_heading = HEADING, value_name = "RATIO", default_value_t = ReadOptions::DEFAULT_MAX_EXPANSION)]
    max_expansion: u64,
}

impl ReadFlags {
    pub(crate) fn options(&self) -> ReadOptions {
        let stated = |yes: bool, no: bool| (yes || no).then_some(yes);
        ReadOptions::new()
            .directed(self.directed)
            .format(self.format)
            .source(self.source_column.as_deref())
            .target(self.target_column.as_deref())
            .weight(self.weight.as_deref())
            .time(self.time.as_deref())
            .decimal(self.decimal)
            .missing(self.missing.as_deref())
            .exact_names(self.exact_names)
            .by_position(stated(self.by_position, self.by_name))
            .member(self.member.as_deref())
            .max_expansion(self.max_expansion)
            .delimiter(self.delimiter)
            .header(stated(self.header, self.no_header))
            .comments(stated(self.comments, self.no_comments))
            .encoding(self.encoding.as_deref())
            .max_declared(self.max_declared)
    }
}

/// Parses the name of one of the formats that are `offered`.
pub(crate) fn format_parser(offered: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let formats = Format::ALL.iter().filter(|&&format| offered(format));
    PossibleValuesParser::new(formats.map(|format| format.name()))
        .try_map(|name| name.parse::<Format>())
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text
            .parse()
            .map_err(|_| "expected one character, `tab` or `space`"),
    }
}

//! Turns what the sample shows into the rules for a table's rows.

use super::comments::Comments;
use super::ends::Spelling;
use super::header::{Division, Header, HeaderSearch};
use super::lists::{Lists, Packing};
use super::rows::TableRows;
use super::sample::{self, Row, Sample};
use super::survey::{self, Certainty};
use super::values::ValueColumns;
use super::write::{ADJACENCY_LIST_TITLE, EDGE_LIST_COLUMNS, EDGE_LIST_NAMES};
use super::{column_names, delimiter, remarks};
use crate::io::note::Notes;
use crate::io::parse::grammar::{Grammar, Head, Plan};
use crate::io::parse::parsed::Parsed;
use crate::io::parse::supply::Extras;
use crate::io::text::fields::Delimiter;
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadError};

pub(crate) enum Layout<'a> {
    Rows(Plan<'a>),
    /// A matrix or an edge array, in which no row can be read by itself.
    Grid(Format),
}

/// Whether the file begins as the edge lists do that are written here. Nothing in those is guessed.
fn is_own_edge_list(head: Head<'_>) -> bool {
    let mut lines = Lines::new(head.text);
    lines
        .next()
        .is_some_and(|line| line.starts_with(b"# Nodes: "))
        && lines
            .next()
            .and_then(|line| line.strip_prefix(EDGE_LIST_NAMES.as_bytes()))
            .is_some_and(|rest| matches!(rest, b"" | b"\tWeight"))
        && lines
            .next()
            .is_none_or(|line| line.contains(&b'\t') || line.starts_with(b"\""))
}

fn is_own_adjacency_list(head: Head<'_>) -> bool {
    Lines::new(head.text).next() == Some(ADJACENCY_LIST_TITLE.as_bytes())
}

/// Whether the file's comments leave no doubt that it is a table.
pub(crate) fn is_own(head: Head<'_>) -> bool {
    is_own_edge_list(head) || is_own_adjacency_list(head)
}

/// Whether the rows are surely something else than edges.
pub(crate) fn has_sure_shape(head: Head<'_>) -> bool {
    let finding = delimiter::choose(head, None, &mut Notes::default())
        .ok()
        .and_then(|sample| survey::shape(&sample));
    finding.is_some_and(|finding| finding.certainty == Certainty::Sure)
}

pub(crate) fn plan<'a>(head: Head<'a>, notes: &mut Notes) -> Result<Layout<'a>, ReadError> {
    if is_own_adjacency_list(head)
        && head
            .options
            .format
            .is_none_or(|format| format == Format::AdjacencyList)
    {
        let sample = delimiter::choose(head, Some(' '), notes)?;
        return Ok(Layout::Rows(plan_lists(sample, Format::AdjacencyList)));
    }
    let is_own = is_own_edge_list(head);
    // SIF's own rule: spaces split only in a file that has no tab.
    let is_sif = head.options.format.or(head.options.hint) == Some(Format::Sif);
    let has_tabs = is_own || (is_sif && head.text.contains(&b'\t'));
    let sample = delimiter::choose(
        head,
        has_tabs.then_some('\t').or(is_sif.then_some(' ')),
        notes,
    )?;
    let shape = match survey::shape(&sample).filter(|_| !is_own) {
        Some(finding) => finding.decide(plain_format(sample.delimiter, false), notes)?,
        None => head.options.format,
    };
    Ok(match shape {
        Some(format @ (Format::AdjacencyMatrix | Format::EdgeArray)) => Layout::Grid(format),
        Some(format @ (Format::AdjacencyList | Format::Sif)) => {
            Layout::Rows(plan_lists(sample, format))
        }
        _ => Layout::Rows(plan_edges(sample, is_own, notes)?),
    })
}

fn plain_format(delimiter: Delimiter, has_header: bool) -> Format {
    match delimiter {
        Delimiter::TAB if has_header => Format::Tsv,
        Delimiter::TAB | Delimiter::BLANKS => Format::EdgeList,
        _ => Format::Csv,
    }
}

fn plan_lists(sample: Sample<'_>, format: Format) -> Plan<'_> {
    let options = sample.head.options;
    let packing = match format == Format::Sif || is_own_adjacency_list(sample.head) {
        true => Packing::Fields,
        false => survey::packing(&sample.rows),
    };
    let has_header = packing == Packing::InOneField && survey::heads_brackets(&sample.rows);
    let header = sample
        .rows
        .first()
        .filter(|_| options.header.unwrap_or(has_header));
    let lists = Lists {
        delimiter: sample.delimiter,
        comments: Comments {
            stated: options.comments,
            any_mark: true,
        },
        has_relation: format == Format::Sif,
        packing,
    };
    Plan {
        format,
        extras: Extras {
            skipped: lists.has_relation,
            ..Extras::default()
        },
        grammar: Box::new(lists),
        body: header.map_or(sample.body, |header| header.after.clone()),
    }
}

fn plan_edges<'a>(
    mut sample: Sample<'a>,
    is_own: bool,
    notes: &mut Notes,
) -> Result<Plan<'a>, ReadError> {
    let options = sample.head.options;
    let is_tool_header = !is_own && survey::is_tool_header(&mut sample, notes);
    let Sample {
        head,
        mut body,
        delimiter,
        rows,
    } = sample;
    let stated = options.header.or(is_tool_header.then_some(true));
    let mut division = match HeaderSearch::new(&rows, delimiter, options, stated)?.divide()? {
        Division { columns, .. } if is_own && options.columns.iter().any(Option::is_some) => {
            Division::in_comment(columns)
        }
        _ if is_own => Division::in_comment([0, 1]),
        division => division,
    };
    let has_header = matches!(division.header, Header::Certain | Header::Guessed);
    let header = rows.get(division.titles).filter(|_| has_header);
    let (skipped, edges) = rows.split_at(division.titles + usize::from(has_header));
    let mut names = header.map(|header| header.fields.clone());
    if let Some(last) = skipped.last() {
        body = last.after.clone();
    } else if let Some(first) = rows
        .first()
        .filter(|_| division.header == Header::InComment && !is_own)
    {
        body = first
            .comment
            .as_ref()
            .map_or(body, |(_, after)| after.clone());
        names = first
            .comment_fields(delimiter)
            .or_else(|| first.comment_fields(Delimiter::BLANKS));
    }
    if is_own {
        names = Some(
            EDGE_LIST_COLUMNS
                .map(|name| name.as_bytes().into())
                .to_vec(),
        );
    }
    let names = names.unwrap_or_default();

    let values = ValueColumns::new(&names, edges, delimiter, options)?;
    let width = match header {
        Some(header) => header.fields.len(),
        // Between blanks, a longer row may be a name with a space in it.
        None if delimiter == Delimiter::BLANKS => {
            edges.iter().map(Row::width).min().unwrap_or(0).max(2)
        }
        None => sample::usual_width(edges),
    };
    let is_free = |&column: &usize| {
        !values.columns().any(|taken| taken == column)
            && names.get(column).is_none_or(|name| !name.is_empty())
    };
    let free: Vec<_> = (0..width).filter(is_free).collect();
    let stated_columns = options.columns.iter().flatten().count();
    let named = is_own || column_names::find_ends(&names).is_some();
    let mut settled = stated_columns == 2;
    if stated_columns == 0 {
        survey::refuse_joined_ends(&names, edges)?;
    }
    if let (&[source, target, ..], 0, false) = (&free[..], stated_columns, named) {
        division.columns = [source, target];
        if let Some(finding) = survey::ends(header, edges, &free) {
            (division.columns, settled) = (finding.decide(division.columns, notes)?, true);
        }
    }
    let columns = division.columns;
    if values.columns().any(|taken| columns.contains(&taken)) {
        return Err(ReadError::bad_option(
            "--weight or --time names a column of the ends; --source and --target choose others",
        ));
    }
    remarks::explain_skipped(&rows, division, settled, notes);
    if !settled {
        remarks::question_columns(header, edges, division, named, &free, notes);
    }

    let by_position = options
        .columns
        .iter()
        .flatten()
        .any(|c| scan::is_integer(c.as_bytes()));
    let spelling = Spelling::new(
        header,
        edges,
        columns,
        options,
        options.exact_names || is_own,
        notes,
    );
    let is_skipped = |row: &Row<'_>| {
        let mut others = free
            .iter()
            .copied()
            .chain(width..row.width())
            .filter(is_free);
        others.any(|column| !columns.contains(&column) && !matches!(row.field(column), b"" | b"{}"))
    };
    let extras = Extras {
        skipped: edges.iter().any(is_skipped),
        weights: options.weight.is_some(),
        times: options.time.is_some(),
    };
    let mut table = TableRows {
        delimiter,
        columns,
        width: if by_position {
            usize::MAX
        } else {
            values
                .columns()
                .fold(width, |width, taken| width.max(taken + 1))
        },
        comments: Comments {
            stated: options.comments,
            any_mark: spelling.numeric || delimiter == Delimiter::BLANKS,
        },
        is_plain: columns == [0, 1]
            && values.is_empty()
            && !spelling.has_spaces()
            && options
                .missing
                .as_ref()
                .is_none_or(|marker| !scan::is_integer(marker.as_bytes())),
        has_percent_names: is_own,
        may_be_tgf: survey::may_be_tgf(head, &rows),
        spelling,
        values,
        header: header.map(|header| header.text.to_vec()),
        announced_edges: announced_edges(head.text).filter(|_| options.comments.is_none()),
    };
    table.spelling.joins_floats &= !has_names_beside_floats(&table, body.rest);
    Ok(Plan {
        format: plain_format(delimiter, has_header),
        grammar: Box::new(table),
        body,
        extras,
    })
}

/// Whether the head has ids that are no whole numbers, beside which `7.0` is a name too.
fn has_names_beside_floats(table: &TableRows, body: &[u8]) -> bool {
    let mut trial = Parsed::default();
    if table.spelling.joins_floats && memchr::memchr3(b'.', b'e', b'E', body).is_some() {
        table.parse(body, &mut trial);
    }
    trial.totals.names > 0
}

/// The line and the figure of SNAP's `# Nodes: 5 Edges: 7`.
fn announced_edges(text: &[u8]) -> Option<(u64, u64)> {
    let comments = Lines::new(text).take_while(|line| line.starts_with(b"#"));
    comments.zip(1..).find_map(|(line, number)| {
        let line = str::from_utf8(line).ok()?.strip_prefix("# Nodes:")?;
        let (_, edges) = line.split_once("Edges:")?;
        Some((number, edges.trim().parse().ok()?))
    })
}

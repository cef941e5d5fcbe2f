//! Chooses the columns of a schema, and turns their rows into records.

use arrow_array::{RecordBatch, new_empty_array};
use arrow_schema::{DataType, Schema};

use super::cells::cells;
use super::pieces::damaged;
use crate::io::error::excerpt;
use crate::io::note::{Notes, Topic};
use crate::io::parse::parsed::Parsed;
use crate::io::parse::supply::Extras;
use crate::io::table::column_names;
use crate::io::text::numerals::Decimal;
use crate::io::{MAX_LINE_BYTES, ReadError, ReadOptions, Record};

/// A list of edges rarely has so many columns of one type of number.
const MATRIX_COLUMNS: usize = 8;

#[derive(Debug)]
pub(super) struct Selection {
    /// The columns to decode, in rising order. The others below are positions in this list.
    pub(super) columns: Vec<usize>,
    pub(super) extras: Extras,
    ends: [usize; 2],
    weight: Option<usize>,
    time: Option<usize>,
    decimal: Decimal,
}

/// How fit a type is for vertices: not at all, only for want of a better, or well.
fn fitness(kind: &DataType) -> u8 {
    match kind {
        _ if kind.is_temporal() || kind.is_nested() || *kind == DataType::Boolean => 0,
        _ if kind.is_floating() => 1,
        _ => 2,
    }
}

impl Selection {
    pub(super) fn new(
        schema: &Schema,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self, ReadError> {
        let names: Vec<_> = schema
            .fields()
            .iter()
            .map(|field| field.name().as_str())
            .collect();
        let stated = |wanted: &Option<String>| {
            let column = wanted
                .as_ref()
                .map(|wanted| column_names::resolve(&names, wanted))
                .transpose()?;
            match column.filter(|&column| column >= names.len()) {
                Some(_) => Err(ReadError::bad_option(format!(
                    "the file has only {} columns",
                    names.len()
                ))),
                None => Ok(column),
            }
        };
        let is_numeric = |&column: &usize| schema.field(column).data_type().is_numeric();
        let own_weight = column_names::find(&names, "weight")
            .filter(is_numeric)
            .filter(|_| options.own_weights && names.len() > 2);
        let (weight, time) = (
            stated(&options.weight)?.or(own_weight),
            stated(&options.time)?,
        );
        let stated = [stated(&options.columns[0])?, stated(&options.columns[1])?];
        let ends = ends(schema, &names, stated, [weight, time], notes)?;

        let mut columns: Vec<_> = ends.into_iter().chain(weight).chain(time).collect();
        columns.sort_unstable();
        if columns.array_windows().any(|[one, next]| one == next) {
            return Err(ReadError::bad_option(
                "two of --source, --target, --weight and --time are the same column",
            ));
        }
        for &column in &columns {
            let kind = schema.field(column).data_type();
            if kind.is_nested() || cells(&new_empty_array(kind)).is_none() {
                let name = excerpt(names[column].as_bytes());
                return Err(ReadError::unsupported(format!(
                    "column {name} has the type {kind:.80}, which is not read"
                )));
            }
        }
        let position = |column| columns.partition_point(|&other| other < column);
        let is_skipped = |column: usize| {
            !columns.contains(&column) && !column_names::is_row_number(names[column].as_bytes())
        };
        Ok(Self {
            extras: Extras {
                skipped: (0..names.len()).any(is_skipped),
                weights: weight.is_some(),
                times: time.is_some(),
            },
            ends: ends.map(position),
            weight: weight.map(position),
            time: time.map(position),
            decimal: Decimal::stated(options)?.unwrap_or(Decimal::Unknown),
            columns,
        })
    }

    /// Adds the rows of a batch, each of which counts as a line.
    pub(super) fn add(&self, batch: &RecordBatch, parsed: &mut Parsed) -> Result<(), ReadError> {
        let column = |position: usize| {
            cells(batch.column(position)).ok_or_else(|| damaged("a column changes its type"))
        };
        let (sources, targets) = (column(self.ends[0])?, column(self.ends[1])?);
        let (weights, times) = (
            self.weight.map(column).transpose()?,
            self.time.map(column).transpose()?,
        );
        for row in 0..batch.num_rows() {
            parsed.lines += 1;
            let weight = weights
                .as_ref()
                .map(|weights| weights(row).weight(self.decimal))
                .transpose()?;
            let time = times.as_ref().map(|times| times(row).time()).transpose()?;
            let (source, target) = (sources(row), targets(row));
            match source.own_id().zip(target.own_id()) {
                Some((u, v)) => parsed.part.records.push(Record::InsertEdge(u, v)),
                None => add_named([source.name().as_deref(), target.name().as_deref()], parsed)?,
            }
            if weight == Some(None) {
                parsed.doubt(Topic::MissingWeight, || {
                    "the row has no weight, and counts as 1".to_owned()
                });
            }
            parsed
                .part
                .annotate(weight.map(|weight| weight.unwrap_or(1.0)), time);
        }
        Ok(())
    }
}

fn add_named(ends: [Option<&[u8]>; 2], parsed: &mut Parsed) -> Result<(), ReadError> {
    if ends
        .iter()
        .flatten()
        .any(|name| name.len() > MAX_LINE_BYTES)
    {
        return Err(ReadError::long_name());
    }
    if let [Some(u), Some(v)] = ends {
        return parsed.push_spelled(Record::InsertEdge(0, 0), [u, v]);
    }
    parsed.doubt(Topic::MissingEnd, || {
        "the row has a missing end, so it adds no edge, only its other end".to_owned()
    });
    ends.into_iter()
        .flatten()
        .try_for_each(|v| parsed.push_spelled(Record::InsertVertex(0), [v]))
}

/// The columns that are stated, or have the usual names, or else the first whose type fits.
fn ends(
    schema: &Schema,
    names: &[&str],
    stated: [Option<usize>; 2],
    taken: [Option<usize>; 2],
    notes: &mut Notes,
) -> Result<[usize; 2], ReadError> {
    let usual = column_names::find_ends(names);
    let [source, target] = [0, 1].map(|side| {
        stated[side].or(usual
            .map(|usual| usual[side])
            .filter(|&column| !stated.contains(&Some(column))))
    });
    let fitness = |column: usize| fitness(schema.field(column).data_type());
    let is_free = |&column: &usize| {
        ![source, target]
            .iter()
            .chain(&taken)
            .any(|&used| used == Some(column))
    };
    let mut free: Vec<_> = (0..names.len())
        .filter(is_free)
        .filter(|&column| fitness(column) > 0)
        .collect();
    let needed = usize::from(source.is_none()) + usize::from(target.is_none());
    let is_aside = |column: usize| {
        column_names::is_row_number(names[column].as_bytes())
            || column_names::is_time(names[column].as_bytes())
    };
    if free.iter().filter(|&&column| !is_aside(column)).count() >= needed {
        free.retain(|&column| !is_aside(column));
    }
    let mut first = free.iter().copied();
    let (Some(source), Some(target)) = (
        source.or_else(|| first.next()),
        target.or_else(|| first.next()),
    ) else {
        return Err(ReadError::unsupported(
            "the file has no two columns of numbers or names for the ends",
        ));
    };
    let [from, to] = [source, target].map(|column| excerpt(names[column].as_bytes()));
    let message = format!("edges go from {from} to {to}");
    let rival =
        first.find(|&rival| needed > 0 && fitness(rival) >= fitness(source).min(fitness(target)));
    let Some(rival) = rival else {
        notes.remark(None, message);
        return Ok([source, target]);
    };
    let kind = |column: usize| schema.field(column).data_type();
    let like_source = free
        .iter()
        .filter(|&&column| kind(column) == kind(source))
        .count();
    let advice = if like_source >= MATRIX_COLUMNS && kind(source).is_numeric() {
        "if this is an adjacency matrix, save it as CSV, and if not, --source and --target choose the columns".to_owned()
    } else {
        // The odd one out is an id in front, or else a relation in the middle.
        let is_id = names[source].eq_ignore_ascii_case("id") || kind(source) != kind(rival);
        let other = if is_id { target } else { source };
        format!(
            "for other columns, pass for example --source {} --target {}",
            other + 1,
            rival + 1
        )
    };
    notes.warn(None, format!("{message}; {advice}"));
    Ok([source, target])
}

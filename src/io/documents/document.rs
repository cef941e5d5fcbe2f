//! A graph as a document describes it: vertices with ids and perhaps labels, and edges between ids.
//!
//! An edge may come before its vertices, and whether labels can serve as names is known only at the
//! end. So names get their ids once the whole document has been parsed, and are held from then until
//! the last part is out.

use std::collections::{HashMap, HashSet};
use std::vec;

use crate::NameHold;
use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::parse::parsed::{Naming, Parsed};
use crate::io::parse::supply::{Extras, Opened, Supply};
use crate::io::text::numerals::Decimal;
use crate::io::text::times;
use crate::io::{Format, MAX_LINE_BYTES, Part, ReadError, ReadOptions, Record};

/// About as many as a chunk of text gives.
const RECORDS_PER_PART: usize = 1 << 16;

/// A vertex of a document, by the order of first mention.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Mention(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    /// The file does not say, so it is up to the caller.
    Unstated,
    Undirected,
    Directed,
}

impl Sense {
    pub(super) fn stated(directed: bool) -> Self {
        if directed {
            Self::Directed
        } else {
            Self::Undirected
        }
    }
}

/// What is kept of an edge's attributes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attributes {
    pub(super) weight: Option<f64>,
    time: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
struct Connection {
    ends: [Mention; 2],
    sense: Sense,
    weight: f64,
    time: i64,
}

pub(super) struct Document<'a> {
    pub(super) format: Format,
    pub(super) options: &'a ReadOptions,
    /// The sense of the edges that have none of their own. It may be stated after them.
    pub(super) default_sense: Sense,
    /// If the vertices are the numbers from 1 to n, of which only some are mentioned: n.
    pub(super) declared: u64,
    pub(super) extras: Extras,
    /// Decodes the names, and gathers the notes.
    pub(super) parsed: Parsed,
    naming: Naming,
    decimal: Decimal,
    ids: HashMap<Box<str>, Mention>,
    labels: HashMap<Mention, Box<str>>,
    connections: Vec<Connection>,
    weighted: usize,
}

impl<'a> Document<'a> {
    pub(super) fn new(
        format: Format,
        options: &'a ReadOptions,
        naming: Naming,
    ) -> Result<Self, ReadError> {
        Ok(Self {
            format,
            options,
            default_sense: Sense::Unstated,
            declared: 0,
            extras: Extras::default(),
            parsed: Parsed::new(naming.clone()),
            naming,
            decimal: Decimal::stated(options)?.unwrap_or(Decimal::Unknown),
            ids: HashMap::new(),
            labels: HashMap::new(),
            connections: Vec::new(),
            weighted: 0,
        })
    }

    fn name(&mut self, name: &[u8], line: u64) -> Result<Box<str>, ReadError> {
        if name.len() > MAX_LINE_BYTES {
            return Err(ReadError::long_name());
        }
        self.parsed.lines = line;
        Ok(self.parsed.decode(name)?.into())
    }

    /// The vertex with this id, which exists from here on.
    pub(super) fn vertex(&mut self, id: &[u8], line: u64) -> Result<Mention, ReadError> {
        if let Some(known) = self.find(id) {
            return Ok(known);
        }
        if id.is_empty() {
            return Err(ReadError::syntax("a vertex has an empty name"));
        }
        let next = u32::try_from(self.ids.len())
            .map_err(|_| ReadError::limit("there are more than 2^32 vertices"))?;
        let id = self.name(id, line)?;
        Ok(*self.ids.entry(id).or_insert(Mention(next)))
    }

    pub(super) fn find(&self, id: &[u8]) -> Option<Mention> {
        self.ids.get(str::from_utf8(id).ok()?).copied()
    }

    /// Offers a name for a vertex. Labels are used if every vertex has one of its own.
    pub(super) fn label(
        &mut self,
        vertex: Mention,
        label: &[u8],
        line: u64,
    ) -> Result<(), ReadError> {
        if !label.is_empty() {
            let label = self.name(label, line)?;
            self.labels.insert(vertex, label);
        }
        Ok(())
    }

    /// Takes the weight in the place that the format has for it.
    pub(super) fn own_weight(
        &mut self,
        attributes: &mut Attributes,
        text: &[u8],
    ) -> Result<(), ReadError> {
        if self.options.keeps_weights() {
            attributes.weight = self.decimal.weight(text.trim_ascii())?;
        } else {
            self.extras.skipped = true;
        }
        Ok(())
    }

    /// Takes an attribute of an edge, if it is wanted.
    pub(super) fn attribute(
        &mut self,
        attributes: &mut Attributes,
        name: &[u8],
        text: &[u8],
    ) -> Result<(), ReadError> {
        let is = |wanted: &Option<String>| {
            wanted
                .as_ref()
                .is_some_and(|wanted| wanted.as_bytes().eq_ignore_ascii_case(name))
        };
        // GML and D3 say `value`.
        let is_usual = name.eq_ignore_ascii_case(b"weight")
            || (name == b"value"
                && attributes.weight.is_none()
                && matches!(self.format, Format::Gml | Format::Json));
        if is(&self.options.weight) {
            return self.own_weight(attributes, text);
        } else if is(&self.options.time) {
            attributes.time = Some(times::expect_time(text)?);
        } else if is_usual && self.options.weight.is_none() {
            // Nobody asked for this one, so words in it are no fault.
            self.extras.skipped |= self.own_weight(attributes, text).is_err();
        } else {
            self.extras.skipped = true;
        }
        Ok(())
    }

    pub(super) fn edge(
        &mut self,
        ends: [Mention; 2],
        sense: Sense,
        attributes: Attributes,
    ) -> Result<(), ReadError> {
        if let Some(wanted) = &self.options.time
            && attributes.time.is_none()
        {
            return Err(ReadError::syntax(format!(
                "an edge has no attribute {} for --time",
                excerpt(wanted.as_bytes())
            )));
        }
        self.weighted += usize::from(attributes.weight.is_some());
        self.connections.push(Connection {
            ends,
            sense,
            weight: attributes.weight.unwrap_or(1.0),
            time: attributes.time.unwrap_or(0),
        });
        Ok(())
    }

    pub(super) fn edge_count(&self) -> usize {
        self.connections.len()
    }

    /// The id of each vertex in the graph, by mention.
    fn intern(&mut self, notes: &mut Notes) -> Vec<u64> {
        let mut names = vec![""; self.ids.len()];
        self.ids
            .iter()
            .for_each(|(id, mention)| names[mention.0 as usize] = id);
        let distinct = self.labels.values().collect::<HashSet<_>>().len();
        if distinct == names.len() && distinct as u64 >= self.declared {
            self.labels
                .iter()
                .for_each(|(mention, label)| names[mention.0 as usize] = label);
            self.declared = 0;
        } else if distinct > 0 {
            notes.remark(
                None,
                "the vertices are named by their ids, as not all have a label of their own"
                    .to_owned(),
            );
        }
        names
            .iter()
            .map(|name| self.naming.labels.intern(name))
            .collect()
    }

    /// Settles each edge's sense. The graph has no room for an arc beside an undirected edge.
    fn settle_senses(&mut self, notes: &mut Notes) {
        let unstated = self
            .connections
            .iter_mut()
            .filter(|edge| edge.sense == Sense::Unstated);
        unstated.for_each(|edge| edge.sense = self.default_sense);
        if self.options.directed
            || !self
                .connections
                .iter()
                .any(|edge| edge.sense == Sense::Directed)
        {
            return;
        }
        let pair = |&Connection { ends: [u, v], .. }: &Connection| (u.min(v), u.max(v));
        let undirected: HashSet<_> = self
            .connections
            .iter()
            .filter(|edge| edge.sense != Sense::Directed)
            .map(pair)
            .collect();
        let clashing = self
            .connections
            .iter_mut()
            .filter(|edge| edge.sense == Sense::Directed && undirected.contains(&pair(edge)));
        match clashing.map(|edge| edge.sense = Sense::Undirected).count() {
            0 => {}
            count => notes.warn(None, format!(
                "{count} arcs lie beside an undirected edge, and were merged with it; --directed reads such an edge as two arcs"
            )),
        }
    }

    pub(super) fn finish(mut self, notes: &mut Notes) -> Result<Opened<'static>, ReadError> {
        notes.absorb(std::mem::take(&mut self.parsed.notes), 0);
        self.settle_senses(notes);
        let hold = self.naming.labels.hold();
        let ids = self.intern(notes);
        let unweighted = self.connections.len() - self.weighted;
        if self.weighted > 0 && unweighted > 0 {
            notes.remark(
                None,
                format!("{unweighted} edges have no weight, and count as 1"),
            );
        }
        let extras = Extras {
            weights: self.weighted > 0,
            times: self.options.time.is_some(),
            ..self.extras
        };
        let mut is_isolated = vec![self.declared == 0; ids.len()];
        self.connections
            .iter()
            .flat_map(|edge| edge.ends)
            .for_each(|end| is_isolated[end.0 as usize] = false);
        let isolated = ids
            .iter()
            .zip(is_isolated)
            .filter(|&(_, is_isolated)| is_isolated);
        let supply = Box::new(Finished {
            isolated: isolated.map(|(&id, _)| Record::Declared(id)).collect(),
            connections: self.connections.into_iter(),
            ids,
            _names: hold,
            extras,
            directed: self.options.directed,
            declared: self.declared,
        });
        Ok(Opened {
            format: self.format,
            extras,
            supply,
        })
    }
}

struct Finished {
    connections: vec::IntoIter<Connection>,
    isolated: Vec<Record>,
    ids: Vec<u64>,
    /// The caller may free names between parts, and its graph lacks those of the parts to come.
    _names: NameHold,
    extras: Extras,
    directed: bool,
    declared: u64,
}

impl Supply for Finished {
    fn next(&mut self, _: &mut Notes) -> Option<Parsed> {
        let mut part = Part::default();
        for edge in self.connections.by_ref().take(RECORDS_PER_PART) {
            let [u, v] = edge.ends.map(|end| self.ids[end.0 as usize]);
            match edge.sense {
                Sense::Directed if u != v => part.records.push(Record::InsertArc(u, v)),
                Sense::Undirected if u != v && self.directed => {
                    part.records
                        .extend([Record::InsertEdge(u, v), Record::InsertEdge(v, u)]);
                }
                _ => part.records.push(Record::InsertEdge(u, v)),
            }
            part.annotate(
                self.extras.weights.then_some(edge.weight),
                self.extras.times.then_some(edge.time),
            );
        }
        if part.records.is_empty() {
            part.records = std::mem::take(&mut self.isolated);
        }
        (!part.records.is_empty()).then(|| part.into())
    }

    fn finish(&self, _: &mut Notes) -> Result<u64, ReadError> {
        Ok(self.declared)
    }
}

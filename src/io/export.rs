//! A snapshot as the writers see it: in the order of its ids, so that equal graphs give equal
//! files, and with the warnings about what a format cannot hold.

use std::fmt::{self, Display};

use rayon::slice::ParallelSliceMut;

use crate::io::note::Notes;
use crate::io::{Format, Label, Labels};
use crate::{Snapshot, Value, VertexId};

/// The weight of an edge, if weights are written. It displays as the shortest exact number, or as 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weight(pub(crate) Option<f64>);

impl Weight {
    /// The weight between two pieces of text, or nothing at all.
    pub(crate) fn between(self, before: &str, after: &str) -> impl Display {
        fmt::from_fn(move |f| {
            self.0
                .map_or(Ok(()), |_| write!(f, "{before}{self}{after}"))
        })
    }

    pub(crate) fn after(self, gap: &str) -> impl Display {
        self.between(gap, "")
    }
}

impl Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let weight = self.0.unwrap_or(1.0);
        if weight == 0.0 || (1e-5..1e16).contains(&weight.abs()) {
            return weight.fmt(f);
        }
        // GML's numbers need their point.
        let text = format!("{weight:e}");
        f.write_str(&if text.contains('.') {
            text
        } else {
            text.replace('e', ".0e")
        })
    }
}

/// Gives the weight of an edge from its value.
pub(crate) type Weigh<'a, E> = Option<&'a dyn Fn(&E) -> f64>;

/// An arc, or an undirected edge as seen from one end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) from: VertexId,
    pub(crate) to: VertexId,
    pub(crate) directed: bool,
    pub(crate) weight: Weight,
}

pub(crate) struct Export<'a> {
    /// Rising, as is `isolated`.
    pub(crate) vertices: Vec<VertexId>,
    pub(crate) isolated: Vec<VertexId>,
    pub(crate) undirected: usize,
    pub(crate) arcs: usize,
    /// The edges of the neighbour graph, where opposite arcs count once.
    pub(crate) adjacent_pairs: usize,
    pub(crate) notes: Notes,
    format: Format,
    weighted: bool,
    labels: &'a Labels,
    /// The edges at a vertex, in any order. It hides the types of the values from the writers.
    incident: Box<dyn Fn(VertexId) -> Vec<Link> + 'a>,
}

impl<'a> Export<'a> {
    pub(crate) fn new<V: Value, E: Value>(
        snapshot: &'a Snapshot<V, E>,
        labels: &'a Labels,
        format: Format,
        weigh: Weigh<'a, E>,
    ) -> Self {
        let mut vertices: Vec<_> = snapshot.vertices().collect();
        vertices.par_sort_unstable();
        let isolated = vertices.iter().filter(|&&v| snapshot.degree(v) == Some(0));
        let arcs = vertices
            .iter()
            .filter_map(|&v| snapshot.out_degree(v))
            .sum();
        let dense = snapshot.dense();
        let halves: usize = dense.indices().map(|i| dense.neighbor_count(i)).sum();
        let incident = move |vertex| {
            let links = snapshot.incident_edges(vertex).map(|edge| {
                let directed = edge.is_directed();
                let (from, to) = match edge.ends() {
                    (source, target) if !directed && target == vertex => (target, source),
                    ends => ends,
                };
                let weight = Weight(weigh.map(|weigh| weigh(edge.value)));
                Link {
                    from,
                    to,
                    directed,
                    weight,
                }
            });
            links.collect()
        };
        Self {
            isolated: isolated.copied().collect(),
            vertices,
            undirected: snapshot.edge_count() - arcs,
            arcs,
            adjacent_pairs: halves / 2,
            notes: Notes::default(),
            format,
            weighted: weigh.is_some(),
            labels,
            incident: Box::new(incident),
        }
    }

    pub(crate) fn label(&self, vertex: VertexId) -> Label {
        self.labels.label(vertex)
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn labels(&self) -> &Labels {
        self.labels
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weighted
    }

    /// Whether every weight that is to be written passes `test`.
    pub(crate) fn all_weights(&self, test: fn(f64) -> bool) -> bool {
        !self.weighted || self.edges().all(|link| link.weight.0.is_none_or(test))
    }

    fn links(&self, vertex: VertexId) -> Vec<Link> {
        let mut links = (self.incident)(vertex);
        if !self.weighted {
            links.iter_mut().for_each(|link| link.weight = Weight(None));
        }
        links
    }

    /// The arcs from a vertex and its undirected edges, by their other ends.
    pub(crate) fn leaving(&self, vertex: VertexId) -> Vec<Link> {
        let mut links = self.links(vertex);
        links.retain(|link| link.from == vertex);
        links.sort_unstable_by_key(|link| link.to);
        links
    }

    /// Those of them that are listed under this vertex, so that each edge is listed once.
    pub(crate) fn listed_under(&self, vertex: VertexId) -> Vec<Link> {
        let mut links = self.leaving(vertex);
        links.retain(|link| link.directed || link.from < link.to);
        links
    }

    /// Each edge once.
    pub(crate) fn edges(&self) -> impl Iterator<Item = Link> {
        self.vertices
            .iter()
            .flat_map(|&vertex| self.listed_under(vertex))
    }

    /// For a format whose edges are all alike: if there are arcs, an undirected edge is two.
    pub(crate) fn uniform_edges(&self) -> impl Iterator<Item = Link> {
        self.vertices.iter().flat_map(|&vertex| match self.arcs {
            0 => self.listed_under(vertex),
            _ => self.leaving(vertex),
        })
    }

    /// A vertex's position from 1.
    pub(crate) fn number(&self, vertex: VertexId) -> usize {
        self.vertices.partition_point(|&other| other <= vertex)
    }

    /// The arcs by number, an undirected edge being two.
    pub(crate) fn numbered_arcs(&self) -> impl Iterator<Item = (usize, usize, Weight)> {
        let links = self
            .vertices
            .iter()
            .flat_map(|&vertex| self.leaving(vertex));
        links.map(|link| (self.number(link.from), self.number(link.to), link.weight))
    }

    /// The weights of opposite arcs add up.
    pub(crate) fn numbered_neighbors(&self, vertex: VertexId) -> Vec<(usize, Weight)> {
        let other = |link: Link| {
            if link.from == vertex {
                link.to
            } else {
                link.from
            }
        };
        let links = self.links(vertex).into_iter();
        let mut neighbors: Vec<_> = links
            .map(|link| (self.number(other(link)), link.weight))
            .collect();
        neighbors.sort_unstable_by_key(|&(number, _)| number);
        neighbors.dedup_by(|(later, Weight(more)), (earlier, Weight(sum))| {
            if later == earlier {
                *sum = sum.zip(*more).map(|(sum, more)| sum + more);
            }
            later == earlier
        });
        neighbors
    }

    /// Each adjacent pair once, the lower number first.
    pub(crate) fn numbered_pairs(&self) -> impl Iterator<Item = (usize, usize, Weight)> {
        self.vertices.iter().zip(1..).flat_map(|(&vertex, u)| {
            let neighbors = self.numbered_neighbors(vertex).into_iter();
            neighbors
                .filter(move |&(v, _)| u < v)
                .map(move |(v, weight)| (u, v, weight))
        })
    }

    /// Writes no weights, because the format cannot hold `which`.
    pub(crate) fn drop_weights(&mut self, which: &str) {
        if std::mem::take(&mut self.weighted) {
            self.warn(which, "all weights were left out");
        }
    }

    pub(crate) fn is_mixed(&self) -> bool {
        self.arcs > 0 && self.undirected > 0
    }

    /// The first vertex whose name passes `test`.
    pub(crate) fn find_name(&self, test: impl Fn(&str) -> bool) -> Option<Label> {
        let mut labels = self.vertices.iter().map(|&vertex| self.label(vertex));
        labels.find(|label| label.name().is_some_and(&test))
    }

    /// Says that the format cannot hold `what`, and what became of it.
    pub(crate) fn warn(&mut self, what: &str, consequence: impl Display) {
        let message = format!(
            "the format {} cannot hold {what}: {consequence}",
            self.format
        );
        self.notes.warn(None, message);
    }

    pub(crate) fn warn_of_numbering(&mut self) {
        let n = self.vertices.len();
        if !self.vertices.iter().copied().eq(1..=n as u64) {
            let consequence =
                format!("they were renumbered from 1 to {n}, in the order of their ids");
            self.warn("the names of the vertices", consequence);
        }
    }

    pub(crate) fn warn_of_isolated(&mut self) {
        if !self.isolated.is_empty() {
            self.warn(
                "isolated vertices",
                format!("{} left out", self.isolated.len()),
            );
        }
    }

    pub(crate) fn warn_of_directions(&mut self) {
        if self.arcs > 0 {
            self.warn("directions", "arcs became undirected edges");
        }
    }

    pub(crate) fn warn_of_doubling(&mut self) {
        self.warn_if_mixed("each undirected edge became two arcs");
    }

    pub(crate) fn warn_of_mixing(&mut self) {
        self.warn_if_mixed("they were written alike");
    }

    /// For a format that says whether its edges are arcs, but says it of all of them.
    pub(crate) fn warn_of_uniform_edges(&mut self) {
        if self.is_mixed() {
            self.warn_of_doubling();
        }
    }

    /// For a format that holds a mixed graph, though these `programs` do not read it.
    pub(crate) fn warn_of_mixed_readers(&mut self, programs: &str) {
        if self.is_mixed() {
            let message = format!(
                "the graph has both arcs and undirected edges, which {programs} cannot read from this \
                 format; GML has two arcs for each undirected edge"
            );
            self.notes.warn(None, message);
        }
    }

    fn warn_if_mixed(&mut self, consequence: &str) {
        if self.is_mixed() {
            self.warn("both arcs and undirected edges", consequence);
        } else if self.arcs > 0 {
            let message = "the edges are arcs: read the file with --directed".to_owned();
            self.notes.remark(None, message);
        }
    }

    /// For a format that has no way to write the characters for which `is_lost` holds.
    pub(crate) fn warn_of_characters(&mut self, is_lost: fn(char) -> bool) {
        if self.find_name(|name| name.contains(is_lost)).is_some() {
            self.warn(
                "control characters",
                "names have escapes such as \\u{1b} in their place",
            );
        }
    }
}

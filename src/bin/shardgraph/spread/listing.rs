//! Results with an entry for each vertex, which may not fit in memory and must not appear in part.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use anyhow::Context;
use serde::ser::{Error, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};
use shardgraph::cluster::{Cluster, ClusterError, PeeledVertices};
use shardgraph::io::Label;
use shardgraph::printable::write_json;

use crate::output::{self, Safe};

/// The vertices that are spelled at a time.
const PAGE: usize = 1 << 14;

/// The vertices of a peeling, fetched as they are written. It can be written once.
pub(crate) struct Listing<'a> {
    cluster: &'a Cluster,
    vertices: RefCell<PeeledVertices<'a>>,
    /// With a least core number it lists those that reach it, each with its own: in JSON, a map.
    least_core: Option<u32>,
}

impl<'a> Listing<'a> {
    pub(crate) fn new(
        cluster: &'a Cluster,
        vertices: PeeledVertices<'a>,
        least_core: Option<u32>,
    ) -> Self {
        let vertices = vertices.into();
        Self {
            cluster,
            vertices,
            least_core,
        }
    }

    fn next_page(&self) -> Result<Vec<(Label, u32)>, ClusterError> {
        let (mut vertices, least) = (self.vertices.borrow_mut(), self.least_core.unwrap_or(0));
        let listed = vertices
            .by_ref()
            .filter(|it| !it.as_ref().is_ok_and(|it| it.core < least));
        let page = listed
            .take(PAGE)
            .map(|it| it.map(|it| (it.vertex, it.core)));
        let (ids, cores): (Vec<_>, Vec<_>) = page.collect::<Result<_, _>>()?;
        Ok(self.cluster.labels(&ids)?.into_iter().zip(cores).collect())
    }

    fn for_each<E>(
        &self,
        failed: impl Fn(ClusterError) -> E,
        mut write: impl FnMut((Label, u32)) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            let page = self.next_page().map_err(&failed)?;
            if page.is_empty() {
                return Ok(());
            }
            page.into_iter().try_for_each(&mut write)?;
        }
    }
}

impl Serialize for Listing<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.least_core.is_some() {
            let mut map = serializer.serialize_map(None)?;
            self.for_each(Error::custom, |(label, core)| {
                map.serialize_entry(&label, &core)
            })?;
            map.end()
        } else {
            let mut list = serializer.serialize_seq(None)?;
            self.for_each(Error::custom, |(label, _)| list.serialize_element(&label))?;
            list.end()
        }
    }
}

/// A whole result in a temporary file.
pub(crate) struct Spool(File);

impl Spool {
    pub(crate) fn lines(listing: &Listing<'_>) -> anyhow::Result<Self> {
        Self::of(|out| {
            listing.for_each(io::Error::other, |(label, core)| match listing.least_core {
                Some(_) => writeln!(out, "{}\t{core}", Safe(label)),
                None => writeln!(out, "{}", Safe(label)),
            })
        })
    }

    pub(crate) fn json(value: &impl Serialize) -> anyhow::Result<Self> {
        Self::of(|out| write_json(out, value))
    }

    fn of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<Self> {
        let spooled = tempfile::tempfile().and_then(|file| {
            let mut out = BufWriter::new(file);
            write(&mut out)?;
            let mut file = out.into_inner()?;
            file.rewind().map(|()| Self(file))
        });
        spooled.context("cannot write the result to a temporary file")
    }

    pub(crate) fn print(mut self) -> anyhow::Result<()> {
        output::print(|out| io::copy(&mut self.0, out).map(drop))
    }
}

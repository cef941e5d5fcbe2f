//! Parses the chunks of a text under its grammar.

use std::mem;
use std::sync::Arc;

use super::chunks::Chunks;
use super::grammar::Grammar;
use super::in_order::InOrder;
use super::parsed::{Naming, Parsed, Totals};
use super::supply::Supply;
use crate::io::ReadError;
use crate::io::note::Notes;

pub(crate) struct Pipeline<'a> {
    /// `None` once nothing more is to be read.
    chunks: Option<Chunks<'a>>,
    grammar: Arc<dyn Grammar>,
    naming: Naming,
    /// Each result comes with its chunk's buffer, to be used again.
    in_flight: InOrder<(Parsed, Vec<u8>)>,
    rows_read: u64,
    /// The lines and the totals of the chunks handed out.
    lines: u64,
    totals: Totals,
}

impl<'a> Pipeline<'a> {
    /// Parses a body that begins after `lines` lines of header.
    pub(crate) fn new(
        chunks: Chunks<'a>,
        lines: u64,
        grammar: Arc<dyn Grammar>,
        naming: Naming,
    ) -> Self {
        Self {
            chunks: Some(chunks),
            grammar,
            naming,
            in_flight: InOrder::new(),
            rows_read: 0,
            lines,
            totals: Totals::default(),
        }
    }

    fn read_ahead(&mut self) {
        // What has come of a slow source is handed out before waiting for more.
        while self.in_flight.has_room()
            && let Some(chunks) = &mut self.chunks
            && (self.in_flight.is_empty() || !chunks.has_paused())
        {
            let mut parsed = Parsed::new(self.naming.clone());
            let text = match chunks.next(&*self.grammar, &mut parsed.notes) {
                Ok(Some(text)) => text,
                Ok(None) => return self.chunks = None,
                Err(error) => {
                    (parsed.error, self.chunks) = (Some(error), None);
                    Vec::new()
                }
            };
            parsed.rows_before = self.rows_read;
            self.rows_read += self.grammar.count_rows(&text);
            let grammar = Arc::clone(&self.grammar);
            self.in_flight.push(move || {
                grammar.parse(&text, &mut parsed);
                (parsed, text)
            });
        }
    }
}

impl Supply for Pipeline<'_> {
    fn next(&mut self, notes: &mut Notes) -> Option<Parsed> {
        self.read_ahead();
        let (mut parsed, text) = self.in_flight.pop()?;
        if let Some(chunks) = &mut self.chunks {
            chunks.recycle(text);
        }
        self.grammar.in_file_order(&mut parsed.part.records);
        notes.absorb(mem::take(&mut parsed.notes), self.lines);
        parsed.error = parsed.error.map(|error| error.after(self.lines));
        self.lines += parsed.lines;
        self.totals += parsed.totals;
        Some(parsed)
    }

    fn finish(&self, notes: &mut Notes) -> Result<u64, ReadError> {
        self.grammar.finish(self.totals, notes)
    }
}

//! Gives a document to the parser of its format.

use super::document::Document;
use super::scanner::Scanner;
use super::{dot, edge_array, gdf, gml, lgl, matrix, pajek, tgf};
use crate::io::note::Notes;
use crate::io::parse::chunks::Chunks;
use crate::io::parse::parsed::Naming;
use crate::io::parse::supply::Opened;
use crate::io::{Format, ReadError, ReadOptions};

pub(crate) fn open<'a>(
    format: Format,
    chunks: Chunks<'a>,
    options: &ReadOptions,
    naming: Naming,
    notes: &mut Notes,
) -> Result<Opened<'a>, ReadError> {
    let mut document = Document::new(format, options, naming)?;
    let mut scanner = Scanner::new(chunks.into_stream());
    let read = match format {
        Format::AdjacencyMatrix => matrix::read,
        Format::EdgeArray => edge_array::read,
        Format::Dot => dot::read,
        Format::Gdf => gdf::read,
        Format::Gml => gml::read,
        Format::Lgl => lgl::read,
        Format::Pajek => pajek::read,
        Format::Tgf => tgf::read,
        #[cfg(feature = "json")]
        Format::Json => super::json_reader::read,
        #[cfg(not(feature = "json"))]
        Format::Json => return Err(ReadError::needs_feature("JSON", "json")),
        #[cfg(feature = "xml")]
        _ => super::xml::read,
        #[cfg(not(feature = "xml"))]
        _ => return Err(ReadError::needs_feature("XML", "xml")),
    };
    // An empty file is an empty graph in any format.
    if scanner.peek()?.is_some() {
        read(&mut scanner, &mut document).map_err(|error| scanner.locate(error))?;
    }
    document.finish(notes)
}

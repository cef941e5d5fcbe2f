//! From the bytes of a file to the supply of its records.

use std::io;

use super::detect::{self, Reading};
use super::restore;
use crate::io::bytes::encoding;
use crate::io::bytes::expansion::Expansion;
use crate::io::bytes::followed::NeedsEnd;
use crate::io::bytes::source::{ByteStream, Rewindable};
use crate::io::bytes::unpack::{Content, unpack};
use crate::io::note::Notes;
use crate::io::parse::chunks::Chunks;
use crate::io::parse::grammar::Head;
use crate::io::parse::parsed::Naming;
use crate::io::parse::pipeline::Pipeline;
use crate::io::parse::supply::{Extras, Opened};
use crate::io::text::foreign::refuse_binary;
use crate::io::{Format, ReadError, ReadOptions, documents};

/// What a source that is still being written needs.
pub(super) struct Live<'a> {
    /// Makes its text report its pauses.
    pub(super) enliven: fn(ByteStream<'a>) -> io::Result<ByteStream<'a>>,
    pub(super) needs_end: NeedsEnd,
}

pub(super) enum Body<'a> {
    Records(Opened<'a>),
    Checkpoint(ByteStream<'a>),
}

impl Body<'_> {
    /// A checkpoint's edge values are taken for weights if the caller asks for any.
    pub(super) fn describe(&self, options: &ReadOptions) -> (Format, Extras) {
        let weights = options.weight.is_some();
        match self {
            Self::Records(opened) => (opened.format, opened.extras),
            Self::Checkpoint(_) => (
                Format::Checkpoint,
                Extras {
                    weights,
                    ..Extras::default()
                },
            ),
        }
    }
}

pub(super) fn open<'a>(
    bytes: Rewindable<'a>,
    options: &ReadOptions,
    naming: Naming,
    live: Option<Live<'a>>,
    notes: &mut Notes,
) -> Result<Body<'a>, ReadError> {
    let limit = Expansion::new(options);
    let content = unpack(bytes, options, &limit, notes)?;
    let mut options = options.clone();
    options.hint = content.hint;
    let body = match options.format.or_else(|| binary_format(&content)) {
        Some(Format::Checkpoint) => Body::Checkpoint(content.into_stream()),
        #[cfg(feature = "arrow")]
        Some(format @ (Format::Parquet | Format::Arrow)) if !content.start.is_empty() => {
            Body::Records(crate::io::columnar::open(
                format, content, &options, naming, limit, notes,
            )?)
        }
        #[cfg(not(feature = "arrow"))]
        Some(Format::Parquet | Format::Arrow) => {
            return Err(ReadError::needs_feature("Parquet or Arrow", "arrow"));
        }
        _ => Body::Records(open_text(
            content.into_stream(),
            &options,
            naming,
            live,
            notes,
        )?),
    };
    let (format, extras) = body.describe(&options);
    if options.time.is_some() && !extras.times {
        return Err(ReadError::bad_option(format!(
            "--time names a column, but the format {format} has no times"
        )));
    }
    if options.weight.is_some() && !extras.weights {
        notes.warn(
            None,
            "the file has no weights that --weight could name, so each edge weighs 1".to_owned(),
        );
    }
    Ok(body)
}

fn binary_format(content: &Content<'_>) -> Option<Format> {
    match content.start[..] {
        // The first page's header follows. `PAR1` is also a gene.
        [b'P', b'A', b'R', b'1', next, ..]
            if next.is_ascii_control() && !next.is_ascii_whitespace() =>
        {
            Some(Format::Parquet)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, _, _, _, 0, ..] => {
            Some(Format::Arrow)
        }
        // A checkpoint that lost its start, or all of it, must not pass for text.
        _ if restore::recognise(&content.start) || content.hint == Some(Format::Checkpoint) => {
            Some(Format::Checkpoint)
        }
        _ => None,
    }
}

fn open_text<'a>(
    stream: ByteStream<'a>,
    options: &ReadOptions,
    mut naming: Naming,
    live: Option<Live<'a>>,
    notes: &mut Notes,
) -> Result<Opened<'a>, ReadError> {
    let decoded = encoding::text(stream, options.encoding.as_deref())?;
    naming.utf8_only = decoded.certain;
    let (stream, needs_end) = match live {
        Some(live) => ((live.enliven)(decoded.stream)?, live.needs_end),
        None => (decoded.stream, NeedsEnd::default()),
    };
    let mut chunks = Chunks::new(stream);
    // A document may be one line of any length.
    let start = chunks.start();
    if let Some(format) = documents::recognise(start, options) {
        refuse_binary(start)?;
        needs_end.set(true);
        return documents::open(format, chunks, options, naming, notes);
    }
    needs_end.set(false);
    if options.skip_bad_rows {
        refuse_binary(start)?;
        chunks.skip_bad_rows(options.delimiter, notes);
    }
    let (text, complete) = chunks.head()?;
    let head = Head {
        text,
        complete,
        options,
    };
    let plan = match detect::plan(head, notes)? {
        Reading::Rows(plan) => plan,
        Reading::Document(format) => {
            needs_end.set(true);
            return documents::open(format, chunks, options, naming, notes);
        }
    };
    let (format, extras, grammar) = (plan.format, plan.extras, plan.grammar.into());
    let (header_bytes, lines) = (text.len() - plan.body.rest.len(), plan.body.number);
    chunks.skip(header_bytes);
    let supply = Box::new(Pipeline::new(chunks, lines, grammar, naming));
    Ok(Opened {
        format,
        extras,
        supply,
    })
}

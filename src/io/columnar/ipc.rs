//! Cuts an Arrow IPC file or stream into pieces, one for each of its record batches.
//!
//! The messages are framed here, so that they can be decoded side by side and no declared length
//! is allocated unchecked.

use std::io::Read;
use std::sync::Arc;
use std::vec;

use arrow_buffer::Buffer;
use arrow_ipc::reader::FileDecoder;
use arrow_ipc::{Block, MessageHeader, MetadataVersion, convert};
use arrow_schema::SchemaRef;

use super::pieces::{BYTES_PER_ROW, Piece, Pieces, append, damaged, footer, read_at};
use crate::io::ReadError;
use crate::io::bytes::expansion::Expansion;
use crate::io::bytes::source::Rewindable;

pub(super) const FILE_MAGIC: &[u8] = b"ARROW1";
/// What stands before a message's length.
const CONTINUATION: [u8; 4] = [0xff; 4];

/// A message's prefix, metadata and body.
#[derive(Clone)]
struct Message {
    bytes: Buffer,
    body_start: usize,
}

impl Message {
    /// `None` at the mark that ends a stream.
    fn read(source: &mut impl Read) -> Result<Option<Self>, ReadError> {
        let mut bytes = Vec::new();
        append(source, 8, &mut bytes)?;
        let ([CONTINUATION, length], []) = bytes.as_chunks::<4>() else {
            return Err(damaged("a message lacks its mark"));
        };
        match u32::from_le_bytes(*length) {
            0 => return Ok(None),
            length => append(source, length.into(), &mut bytes)?,
        }
        let body_start = bytes.len();
        let body_bytes = arrow_ipc::root_as_message(&bytes[8..])
            .map_err(damaged)?
            .bodyLength();
        append(source, body_bytes as u64, &mut bytes)?;
        let bytes = Buffer::from_vec(bytes);
        Ok(Some(Self { bytes, body_start }))
    }

    fn metadata(&self) -> Result<arrow_ipc::Message<'_>, ReadError> {
        arrow_ipc::root_as_message(&self.bytes[8..self.body_start]).map_err(damaged)
    }

    fn extent(&self) -> Block {
        Block::new(
            0,
            self.body_start as i32,
            (self.bytes.len() - self.body_start) as i64,
        )
    }

    /// What decoding it would take. A compressed buffer begins with its unpacked length.
    fn unpacked_bytes(&self) -> Result<u64, ReadError> {
        let metadata = self.metadata()?;
        let batch = metadata
            .header_as_record_batch()
            .or_else(|| metadata.header_as_dictionary_batch()?.data());
        let Some(batch) = batch else { return Ok(0) };
        let declared = |buffer: &arrow_ipc::Buffer| {
            let body = self.bytes[self.body_start..].get(buffer.offset() as usize..)?;
            u64::try_from(i64::from_le_bytes(*body.first_chunk()?)).ok()
        };
        let buffers = batch
            .buffers()
            .into_iter()
            .flatten()
            .filter(|buffer| batch.compression().is_some() && buffer.length() > 0);
        let sum = buffers.filter_map(declared).fold(0, u64::saturating_add);
        Ok(sum.max((batch.length() as u64).saturating_mul(BYTES_PER_ROW)))
    }
}

pub(super) struct IpcFile<'a> {
    file: Rewindable<'a>,
    /// Where a file has its dictionaries, and then its batches. A stream has no such list.
    extents: Option<vec::IntoIter<Block>>,
    schema: SchemaRef,
    dictionaries: Vec<Message>,
    /// Made anew after a dictionary has arrived.
    decoder: Option<Arc<FileDecoder>>,
    limit: Expansion,
    unpacked: u64,
}

impl<'a> IpcFile<'a> {
    pub(super) fn new(
        mut file: Rewindable<'a>,
        is_stream: bool,
        limit: Expansion,
    ) -> Result<Self, ReadError> {
        let lacking = || damaged("it has no schema");
        let (schema, extents) = if is_stream {
            file.release();
            let first = Message::read(&mut file)?.ok_or_else(lacking)?;
            (
                convert::fb_to_schema(first.metadata()?.header_as_schema().ok_or_else(lacking)?),
                None,
            )
        } else {
            let bytes = footer(&mut file, FILE_MAGIC)?;
            let footer = arrow_ipc::root_as_footer(&bytes).map_err(damaged)?;
            let lists = [footer.dictionaries(), footer.recordBatches()];
            let extents: Vec<_> = lists.into_iter().flatten().flatten().copied().collect();
            (
                convert::fb_to_schema(footer.schema().ok_or_else(lacking)?),
                Some(extents.into_iter()),
            )
        };
        Ok(Self {
            file,
            extents,
            schema: Arc::new(schema),
            dictionaries: Vec::new(),
            decoder: None,
            limit,
            unpacked: 0,
        })
    }

    fn message(&mut self) -> Result<Option<Message>, ReadError> {
        let message = match self.extents.as_mut().map(Iterator::next) {
            None => Message::read(&mut self.file)?,
            Some(None) => None,
            Some(Some(extent)) => {
                let length =
                    (extent.metaDataLength() as u64).saturating_add(extent.bodyLength() as u64);
                let bytes = read_at(&mut self.file, extent.offset() as u64, length)?;
                let body_start = extent.metaDataLength() as usize;
                if body_start < 8 || !bytes.starts_with(&CONTINUATION) {
                    return Err(damaged("a message lacks its mark"));
                }
                let bytes = Buffer::from_vec(bytes);
                Some(Message { bytes, body_start })
            }
        };
        if let Some(message) = &message {
            self.limit.saw_stored(self.file.position());
            self.unpacked = self.unpacked.saturating_add(message.unpacked_bytes()?);
            self.limit.check(self.unpacked)?;
        }
        Ok(message)
    }

    fn decoder(&mut self, columns: &[usize]) -> Result<Arc<FileDecoder>, ReadError> {
        if let Some(decoder) = &self.decoder {
            return Ok(Arc::clone(decoder));
        }
        // Under the first version, it takes messages of any.
        let mut decoder =
            FileDecoder::new(self.schema(), MetadataVersion::V1).with_projection(columns.to_vec());
        for dictionary in &self.dictionaries {
            decoder
                .read_dictionary(&dictionary.extent(), &dictionary.bytes)
                .map_err(damaged)?;
        }
        Ok(Arc::clone(self.decoder.insert(Arc::new(decoder))))
    }

    /// A dictionary that is no delta takes the place of the earlier ones with its id.
    fn add_dictionary(&mut self, message: Message) {
        let header = |message: &Message| {
            let batch = message.metadata().ok()?.header_as_dictionary_batch()?;
            Some((batch.id(), batch.isDelta()))
        };
        if let Some((id, false)) = header(&message) {
            self.dictionaries
                .retain(|earlier| header(earlier).is_none_or(|(other, _)| other != id));
        }
        self.dictionaries.push(message);
        self.decoder = None;
    }
}

impl Pieces for IpcFile<'_> {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn next(&mut self, columns: &[usize]) -> Result<Option<Piece>, ReadError> {
        while let Some(message) = self.message()? {
            if message.metadata()?.header_type() == MessageHeader::DictionaryBatch {
                self.add_dictionary(message);
                continue;
            }
            let decoder = self.decoder(columns)?;
            return Ok(Some(Box::new(move || {
                let batch = decoder.read_record_batch(&message.extent(), &message.bytes);
                Ok(Vec::from_iter(batch.map_err(damaged)?))
            })));
        }
        Ok(None)
    }
}

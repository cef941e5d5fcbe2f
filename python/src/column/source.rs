//! The chunks of a column, with whatever keeps their memory alive.

#![allow(unsafe_code)]

use pyo3::buffer::{ElementType, PyUntypedBuffer};
use pyo3::prelude::*;

use super::arrow::{self, Array};
use super::chunk::{Chunk, Layout, Number};

pub(super) enum Source {
    Buffer(
        Chunk,
        #[expect(dead_code, reason = "it owns the memory")] PyUntypedBuffer,
    ),
    Arrow(Vec<(Chunk, Array)>),
}

impl Source {
    /// `None` for an object that can only be iterated over.
    pub(super) fn of(object: &Bound<'_, PyAny>, name: &str) -> PyResult<Option<Self>> {
        let arrow = arrow::import(object, name)?.map(Self::Arrow);
        Ok(arrow.or_else(|| Self::of_buffer(object)))
    }

    fn of_buffer(object: &Bound<'_, PyAny>) -> Option<Self> {
        let buffer = PyUntypedBuffer::get(object).ok()?;
        let is_native = matches!(buffer.format().to_bytes(), [_] | [b'@' | b'=', _]);
        let number = match ElementType::from_format(buffer.format()) {
            ElementType::SignedInteger { bytes } => Number::Signed(bytes),
            ElementType::UnsignedInteger { bytes } => Number::Unsigned(bytes),
            ElementType::Float {
                bytes: bytes @ (4 | 8),
            } => Number::Float(bytes),
            _ => return None,
        };
        let (&[len], &[stride], None) = (buffer.shape(), buffer.strides(), buffer.suboffsets())
        else {
            return None;
        };
        if !is_native || number.bytes() != buffer.item_size() {
            return None;
        }
        let start = buffer.buf_ptr().cast_const().cast();
        let layout = Layout::Numbers {
            number,
            start,
            stride,
        };
        // SAFETY: the buffer has such numbers at these places, and stays with the chunk.
        let chunk = unsafe { Chunk::new(len, 0, std::ptr::null(), layout) };
        Some(Self::Buffer(chunk, buffer))
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = &Chunk> {
        let (one, many) = match self {
            Self::Buffer(chunk, _) => (Some(chunk), &[][..]),
            Self::Arrow(chunks) => (None, &chunks[..]),
        };
        one.into_iter().chain(many.iter().map(|(chunk, _)| chunk))
    }
}

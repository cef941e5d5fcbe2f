//! Takes a column through the Arrow PyCapsule interface, and the C data and stream interfaces
//! behind it. Their producer is trusted to keep to them, as it must be by every consumer.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr, slice};

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::chunk::{Chunk, Layout, Number};
use crate::cell::MICROS;

#[repr(C)]
struct Schema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    n_children: i64,
    children: *mut *mut Schema,
    dictionary: *mut Schema,
    release: Option<unsafe extern "C" fn(*mut Schema)>,
    private_data: *mut c_void,
}

#[repr(C)]
pub(super) struct Array {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *const *const u8,
    children: *mut *mut Array,
    dictionary: *mut Array,
    release: Option<unsafe extern "C" fn(*mut Array)>,
    private_data: *mut c_void,
}

#[repr(C)]
struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut Schema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut Array) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

// SAFETY: the interface lets any thread release an array, and a shared one is never touched.
unsafe impl Send for Array {}
// SAFETY: as for `Send`.
unsafe impl Sync for Array {}

macro_rules! owned {
    ($($name:ident),*) => {$(
        impl $name {
            fn released() -> Self {
                // SAFETY: every field is an integer, a pointer or an optional function.
                unsafe { mem::zeroed() }
            }

            /// Moves it out of a capsule of this name.
            fn take(capsule: &Bound<'_, PyAny>, name: &CStr) -> PyResult<Self> {
                let place = capsule.cast::<PyCapsule>()?.pointer_checked(Some(name))?;
                // SAFETY: a capsule of that name holds one, and leaves alone one that is released.
                let taken = unsafe { ptr::replace(place.cast().as_ptr(), Self::released()) };
                match taken.release {
                    Some(_) => Ok(taken),
                    None => Err(PyValueError::new_err("the Arrow data has been read already")),
                }
            }
        }

        impl Drop for $name {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: it is ours, and not yet released.
                    unsafe { release(self) }
                }
            }
        }
    )*};
}
owned!(Schema, Array, Stream);

/// The chunks of a column with the arrays that own their memory, if the object speaks Arrow. A type
/// that is not read in place, such as a decimal, is left to the object's [`lister`] if it has one.
pub(super) fn import(
    object: &Bound<'_, PyAny>,
    name: &str,
) -> PyResult<Option<Vec<(Chunk, Array)>>> {
    let (schema, arrays) = if object.hasattr("__arrow_c_stream__")? {
        let capsule = object.call_method0("__arrow_c_stream__")?;
        Stream::take(&capsule, c"arrow_array_stream")?.drain(name)?
    } else if object.hasattr("__arrow_c_array__")? {
        let capsules = object.call_method0("__arrow_c_array__")?;
        let schema = Schema::take(&capsules.get_item(0)?, c"arrow_schema")?;
        (
            schema,
            vec![Array::take(&capsules.get_item(1)?, c"arrow_array")?],
        )
    } else {
        return Ok(None);
    };
    // SAFETY: the arrays are of this schema, and each stays with its chunk.
    let paired = |array| Ok((unsafe { chunk(&schema, &array, name) }?, array));
    let filled = arrays.into_iter().filter(|array| array.length > 0);
    match filled.map(paired).collect::<PyResult<_>>() {
        Err(_) if lister(object).is_some() => Ok(None),
        chunks => chunks.map(Some),
    }
}

/// The method by which a column of pyarrow or polars gives its values as Python objects.
pub(super) fn lister<'py>(object: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    (["to_pylist", "to_list"].into_iter()).find_map(|name| object.getattr(name).ok())
}

impl Stream {
    fn drain(mut self, name: &str) -> PyResult<(Schema, Vec<Array>)> {
        let (mut schema, mut arrays) = (Schema::released(), Vec::new());
        // SAFETY: the stream is live, and is given released structures to fill. Its last error is
        // null or a string that lasts until the next call.
        unsafe {
            let mut code = self
                .get_schema
                .map_or(-1, |get| get(&mut self, &mut schema));
            while code == 0 {
                let mut array = Array::released();
                code = self.get_next.map_or(-1, |get| get(&mut self, &mut array));
                if code == 0 && array.release.is_none() {
                    return Ok((schema, arrays));
                }
                arrays.push(array);
            }
            let cause = self.get_last_error.map(|get| get(&mut self));
            let cause = cause.filter(|cause| !cause.is_null());
            let cause = cause
                .map_or(c"no cause", |cause| CStr::from_ptr(cause))
                .to_string_lossy();
            Err(PyValueError::new_err(format!(
                "{name}: the Arrow stream failed: {cause}"
            )))
        }
    }
}

/// # Safety
/// Both must be live, the array of this schema, and the chunk must not outlive the array.
unsafe fn chunk(schema: &Schema, array: &Array, name: &str) -> PyResult<Chunk> {
    // SAFETY: the interface says what each pointer of a live structure leads to, and which buffers
    // each format has.
    unsafe {
        let format = CStr::from_ptr(schema.format).to_string_lossy();
        let buffers = match array.n_buffers {
            ..=0 => &[],
            count => slice::from_raw_parts(array.buffers, count as usize),
        };
        let layout = match (&*format, number(&format), buffers) {
            ("n", ..) => Layout::Nulls,
            (_, Some(number), &[_, start]) => Layout::Numbers {
                number,
                start,
                stride: number.bytes() as isize,
            },
            ("u" | "U", _, &[_, offsets, bytes]) => Layout::Strings {
                wide: format == "U",
                offsets,
                bytes,
            },
            ("vu", _, &[_, views, ref buffers @ .., _]) => Layout::Views {
                views,
                buffers: buffers.to_vec(),
            },
            _ => {
                return Err(PyTypeError::new_err(format!(
                    "{name}: expected one column of numbers, strings or times, not the Arrow format `{format}`"
                )));
            }
        };
        let validity = buffers.first().filter(|_| array.null_count != 0);
        let validity = validity.copied().unwrap_or(ptr::null());
        let len = array.length as usize;
        let plain = Chunk::new(len, array.offset as usize, validity, layout);
        let Some((schema, values)) = schema.dictionary.as_ref().zip(array.dictionary.as_ref())
        else {
            return Ok(plain);
        };
        let (codes, values) = (plain.into(), chunk(schema, values, name)?.into());
        Ok(Chunk::new(
            len,
            0,
            ptr::null(),
            Layout::Dictionary { codes, values },
        ))
    }
}

fn number(format: &str) -> Option<Number> {
    let time = |bytes, micros| Number::Time { bytes, micros };
    Some(match format.split(':').next()? {
        "c" => Number::Signed(1),
        "s" => Number::Signed(2),
        "i" => Number::Signed(4),
        "l" => Number::Signed(8),
        "C" => Number::Unsigned(1),
        "S" => Number::Unsigned(2),
        "I" => Number::Unsigned(4),
        "L" => Number::Unsigned(8),
        "f" => Number::Float(4),
        "g" => Number::Float(8),
        "tdD" => time(4, (86_400 * MICROS, 1)),
        "tss" => time(8, (MICROS, 1)),
        "tsm" | "tdm" => time(8, (1000, 1)),
        "tsu" => time(8, (1, 1)),
        "tsn" => time(8, (1, 1000)),
        _ => return None,
    })
}

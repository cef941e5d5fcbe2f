//! The values of an Arrow array, whatever its type.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type,
    Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, TimeUnit};

use crate::io::ReadError;
use crate::io::labels::is_own_id;
use crate::io::text::numerals::Decimal;
use crate::io::text::times;

#[derive(Clone, Copy)]
pub(super) enum Datum<'a> {
    Missing,
    Whole(i128),
    Real(f64),
    Text(&'a [u8]),
    /// Such as a UUID.
    Bytes(&'a [u8]),
    Micros(i64),
}

type Cells<'a> = Box<dyn Fn(usize) -> Datum<'a> + 'a>;

fn numbers<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    datum: impl Fn(T::Native) -> Datum<'a> + 'a,
) -> Cells<'a> {
    let values = array.as_primitive::<T>().values();
    Box::new(move |row| datum(values[row]))
}

fn whole<'a, T: ArrowPrimitiveType<Native: Into<i128>>>(array: &'a dyn Array) -> Cells<'a> {
    numbers::<T>(array, |value| Datum::Whole(value.into()))
}

fn micros<'a, T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &'a dyn Array,
    factor: i64,
) -> Cells<'a> {
    numbers::<T>(array, move |value| {
        Datum::Micros(value.into().saturating_mul(factor))
    })
}

/// `None` for a type that is not read, such as a list.
pub(super) fn cells(array: &dyn Array) -> Option<Cells<'_>> {
    let values: Cells<'_> = match array.data_type() {
        DataType::Null => Box::new(|_| Datum::Missing),
        DataType::Int8 => whole::<Int8Type>(array),
        DataType::Int16 => whole::<Int16Type>(array),
        DataType::Int32 => whole::<Int32Type>(array),
        DataType::Int64 => whole::<Int64Type>(array),
        DataType::UInt8 => whole::<UInt8Type>(array),
        DataType::UInt16 => whole::<UInt16Type>(array),
        DataType::UInt32 => whole::<UInt32Type>(array),
        DataType::UInt64 => whole::<UInt64Type>(array),
        DataType::Decimal128(_, 0) => whole::<Decimal128Type>(array),
        &DataType::Decimal128(_, scale) => numbers::<Decimal128Type>(array, move |value| {
            Datum::Real(value as f64 / 10_f64.powi(scale.into()))
        }),
        DataType::Float32 => numbers::<Float32Type>(array, |value| Datum::Real(value.into())),
        DataType::Float64 => numbers::<Float64Type>(array, Datum::Real),
        DataType::Date32 => micros::<Date32Type>(array, 86_400_000_000),
        DataType::Date64 => micros::<Date64Type>(array, 1000),
        DataType::Timestamp(TimeUnit::Second, _) => micros::<TimestampSecondType>(array, 1_000_000),
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            micros::<TimestampMillisecondType>(array, 1000)
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            micros::<TimestampMicrosecondType>(array, 1)
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            numbers::<TimestampNanosecondType>(array, |nanos| Datum::Micros(nanos.div_euclid(1000)))
        }
        DataType::Utf8 => {
            Box::new(|row| Datum::Text(array.as_string::<i32>().value(row).as_bytes()))
        }
        DataType::LargeUtf8 => {
            Box::new(|row| Datum::Text(array.as_string::<i64>().value(row).as_bytes()))
        }
        DataType::Utf8View => {
            Box::new(|row| Datum::Text(array.as_string_view().value(row).as_bytes()))
        }
        DataType::Binary => Box::new(|row| Datum::Text(array.as_binary::<i32>().value(row))),
        DataType::FixedSizeBinary(_) => {
            Box::new(|row| Datum::Bytes(array.as_fixed_size_binary().value(row)))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let (keys, values) = (cells(dictionary.keys())?, cells(dictionary.values())?);
            Box::new(move |row| match keys(row) {
                Datum::Whole(key) => values(key as usize),
                _ => Datum::Missing,
            })
        }
        _ => return None,
    };
    Some(match array.nulls() {
        Some(nulls) => Box::new(move |row| {
            if nulls.is_null(row) {
                Datum::Missing
            } else {
                values(row)
            }
        }),
        None => values,
    })
}

impl<'a> Datum<'a> {
    /// The id of the vertex, if it is a number that is its own.
    #[inline]
    pub(super) fn own_id(self) -> Option<u64> {
        match self {
            Self::Whole(number) => u64::try_from(number)
                .ok()
                .filter(|&number| is_own_id(number)),
            _ => None,
        }
    }

    /// The spelling of the vertex, unless it is missing. pandas turns whole numbers into floats as
    /// soon as one is missing, and these are spelled as they were.
    pub(super) fn name(self) -> Option<Cow<'a, [u8]>> {
        let text = match self {
            Self::Missing | Self::Text([]) | Self::Bytes([]) => return None,
            Self::Real(number) if number.is_nan() => return None,
            Self::Text(text) => return Some(text.into()),
            Self::Whole(number) => number.to_string(),
            // Adding zero takes the sign off a negative one.
            Self::Real(number) => (number + 0.0).to_string(),
            Self::Micros(time) => time.to_string(),
            Self::Bytes(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
        };
        Some(text.into_bytes().into())
    }

    pub(super) fn weight(self, decimal: Decimal) -> Result<Option<f64>, ReadError> {
        match self {
            Self::Whole(number) => Ok(Some(number as f64)),
            Self::Real(number) if number.is_finite() => Ok(Some(number)),
            _ => decimal.weight(&self.name().unwrap_or_default()),
        }
    }

    pub(super) fn time(self) -> Result<i64, ReadError> {
        let time = match self {
            Self::Micros(time) => Some(time),
            Self::Whole(number) => times::from_unix(number, 0),
            _ => None,
        };
        time.map_or_else(|| times::expect_time(&self.name().unwrap_or_default()), Ok)
    }
}

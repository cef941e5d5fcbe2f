//! One value of any column or argument, and what it means as a vertex, a weight or a time.

use std::fmt::Display;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDateTime, PyDict, PyFloat, PyInt, PyString, PyTzInfo};
use shardgraph::stream::Time;

/// From here on, a float stands for more than one integer.
const FIRST_INEXACT: f64 = (1_u64 << 53) as f64;
const FIRST_INEXACT_SINGLE: f32 = (1_u32 << 24) as f32;
const ORDINAL_OF_1970: i128 = 719_163;
pub(crate) const MICROS: i128 = 1_000_000;

#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Null,
    Int(i128),
    Float(f64),
    Single(f32),
    Text(&'a [u8]),
    /// Microseconds since 1970.
    Time(i128),
    Other,
}

/// A vertex as Python names it.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Number(u64),
    /// Not yet known to be UTF-8.
    Text(&'a [u8]),
}

/// What is wrong with a cell.
pub(crate) enum Fault {
    Type(&'static str),
    Value(String),
}

impl Fault {
    /// The exception, for a cell at this place.
    #[cold]
    pub(crate) fn at(self, place: impl Display) -> PyErr {
        match self {
            Self::Type(wanted) => PyTypeError::new_err(format!("{place}: expected {wanted}")),
            Self::Value(cause) => PyValueError::new_err(format!("{place}: {cause}")),
        }
    }

    #[cold]
    fn missing() -> Self {
        Self::Value("the value is missing".into())
    }

    #[cold]
    fn of(value: impl Display, cause: &str) -> Self {
        Self::Value(format!("{value} {cause}"))
    }
}

impl<'a> Cell<'a> {
    #[inline]
    pub(crate) fn of(object: &'a Bound<'_, PyAny>) -> Self {
        if object.is_exact_instance_of::<PyInt>()
            && let Ok(number) = object.extract::<u64>()
        {
            return Self::Int(number.into());
        }
        match object.cast::<PyString>() {
            Ok(text) => (text.to_str()).map_or(Self::Other, |text| Self::Text(text.as_bytes())),
            Err(_) => Self::of_rarer(object).unwrap_or(Self::Other),
        }
    }

    fn of_rarer(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = object.py();
        if let Ok(float) = object.cast::<PyFloat>() {
            return Ok(Self::Float(float.value()));
        }
        if object.is_instance_of::<PyBool>() {
            return Ok(Self::Other);
        }
        if object.hasattr(intern!(py, "__index__"))? {
            // Whatever does not fit is out of every range.
            return (object.extract().map(Self::Int))
                .or_else(|_| object.extract().map(Self::Float));
        }
        Ok(match object.get_type().name()?.to_str()? {
            "NoneType" | "NAType" | "NaTType" | "MaskedConstant" => Self::Null,
            "float32" => Self::Single(object.extract()?),
            "float16" | "longdouble" | "Decimal" | "Fraction" => Self::Float(object.extract()?),
            "datetime64" => {
                let micros = object.call_method1("astype", ("datetime64[us]",))?;
                match micros.call_method1("astype", ("int64",))?.extract()? {
                    i64::MIN => Self::Null,
                    micros => Self::Time(micros.into()),
                }
            }
            "date" => {
                let day: i128 = object.call_method0("toordinal")?.extract()?;
                Self::Time((day - ORDINAL_OF_1970) * 86_400 * MICROS)
            }
            _ if object.is_instance_of::<PyDateTime>() => {
                let zone = PyDict::new(py);
                if object.getattr("tzinfo")?.is_none() {
                    zone.set_item("tzinfo", PyTzInfo::utc(py)?)?;
                }
                let aware = object.call_method("replace", (), Some(&zone))?;
                Self::Time(micros(aware.call_method0("timestamp")?.extract()?))
            }
            _ => Self::Other,
        })
    }

    #[inline]
    pub(crate) fn key(self) -> Result<Key<'a>, Fault> {
        let whole = |float: f64, first_inexact: f64| match float {
            _ if float.is_nan() => Err(Fault::missing()),
            _ if float < 0.0 => Err(Fault::of(float, "is negative, and a vertex cannot be")),
            _ if float >= first_inexact => Err(Fault::of(float, "is too large to be exact")),
            _ if float.fract() != 0.0 => Err(Fault::of(float, "is not a whole number")),
            _ => Ok(Key::Number(float as u64)),
        };
        match self {
            Self::Int(int) => u64::try_from(int)
                .map(Key::Number)
                .map_err(|_| Fault::of(int, "is not from 0 to 2**64 - 1, as a vertex must be")),
            Self::Text(text) => Ok(Key::Text(text)),
            Self::Float(float) => whole(float, FIRST_INEXACT),
            Self::Single(float) => whole(float.into(), FIRST_INEXACT_SINGLE.into()),
            Self::Null => Err(Fault::missing()),
            Self::Time(_) | Self::Other => Err(Fault::Type("an int or a str of valid Unicode")),
        }
    }

    #[inline]
    pub(crate) fn weight(self) -> Result<f64, Fault> {
        match self {
            Self::Int(int) => Ok(int as f64),
            Self::Single(float) => Self::Float(float.into()).weight(),
            Self::Float(float) if float.is_finite() => Ok(float),
            Self::Float(float) if float.is_infinite() => Err(Fault::of(float, "is not finite")),
            Self::Float(_) | Self::Null => Err(Fault::missing()),
            _ => Err(Fault::Type("a number")),
        }
    }

    /// A number counts seconds.
    #[inline]
    pub(crate) fn time(self) -> Result<Time, Fault> {
        let micros = match self {
            Self::Time(micros) => micros,
            Self::Int(seconds) => seconds.saturating_mul(MICROS),
            Self::Float(_) | Self::Single(_) | Self::Null => micros(self.weight()?),
            _ => return Err(Fault::Type("a datetime or a number of seconds")),
        };
        (micros.try_into().map(Time::from_micros))
            .map_err(|_| Fault::of(micros / MICROS, "seconds are out of range"))
    }
}

fn micros(seconds: f64) -> i128 {
    (seconds * MICROS as f64).round() as i128
}

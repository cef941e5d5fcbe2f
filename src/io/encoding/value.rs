//! A value or a name, after its length.

use std::any::type_name;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::deserializer::Deserializer;
use super::number::{put_number, take_sized};
use super::serializer::Serializer;

/// The two ways to spell a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// postcard's, which only a reader that knows the exact shape can take apart.
    Bare,
    /// Each part says what it is.
    Tagged,
}

impl Encoding {
    /// `Serialize` does not tell whether a type's reader will ask what comes next, as that of an
    /// untagged enum does. So only the types that are known not to are bare.
    pub(crate) fn of<T>() -> Self {
        // By name, since the keys of a table of names need not be `'static`.
        macro_rules! names {
            ($($bare:ty),*) => { [$(type_name::<$bare>()),*] };
        }
        let bare = names! {
            bool, char, u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64,
            String, &str, Vec<u8>, Vec<f32>, Vec<f64>
        };
        if !is_stored::<T>() || bare.contains(&type_name::<T>()) {
            Self::Bare
        } else {
            Self::Tagged
        }
    }

    /// Appends a value after its length, by which a reader that does not know the type can skip it.
    #[inline]
    pub(crate) fn put<T: Serialize>(self, bytes: &mut Vec<u8>, value: &T) -> Result<(), String> {
        // Room for a length of one byte, which nearly all have.
        bytes.push(0);
        let start = bytes.len();
        match self {
            Self::Bare => drop(postcard::to_io(value, &mut *bytes).map_err(cause)?),
            Self::Tagged => value
                .serialize(Serializer { bytes, depth: 0 })
                .map_err(cause)?,
        }
        match bytes.len() - start {
            len @ ..0x80 => bytes[start - 1] = len as u8,
            len => {
                let mut spelled = Vec::new();
                put_number(&mut spelled, len as u64);
                bytes.splice(start - 1..start, spelled);
            }
        }
        Ok(())
    }

    /// Like [`put`](Self::put), but fails unless the value reads back.
    pub(crate) fn put_checked<T: Serialize + DeserializeOwned>(
        self,
        bytes: &mut Vec<u8>,
        value: &T,
    ) -> Result<(), String> {
        let start = bytes.len();
        self.put(bytes, value)?;
        if self == Self::Bare {
            return Ok(());
        }
        let written = take_sized(&mut &bytes[start..]).expect("it was just put there");
        let read = self.parse::<T>(written).map(drop);
        read.map_err(|cause| format!("it would not read back: {cause}"))
    }

    /// The value that takes up exactly these bytes.
    #[inline]
    pub(crate) fn parse<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T, String> {
        let (value, rest) = match self {
            Self::Bare => postcard::take_from_bytes(bytes).map_err(cause)?,
            Self::Tagged => {
                let mut deserializer = Deserializer { bytes, depth: 0 };
                let value = T::deserialize(&mut deserializer).map_err(cause)?;
                (value, deserializer.bytes)
            }
        };
        rest.is_empty()
            .then_some(value)
            .ok_or_else(|| cause("bytes are left over"))
    }
}

#[cold]
fn cause(error: impl ToString) -> String {
    error.to_string()
}

/// Whether values of a type are saved and loaded: all but `()` and its like.
pub(crate) const fn is_stored<T>() -> bool {
    size_of::<T>() > 0
}

/// The one value of a type that is not stored. Its bare encoding is empty, but for a zero for each
/// enum of one variant in it.
#[inline]
pub(crate) fn only_value<T: DeserializeOwned>() -> Result<T, String> {
    postcard::from_bytes(&[0; 64]).map_err(cause)
}

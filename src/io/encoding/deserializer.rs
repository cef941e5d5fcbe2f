//! Reads a tagged value.

use serde::de::value::{BorrowedStrDeserializer, Error, MapAccessDeserializer};
use serde::de::{self, DeserializeSeed, Error as _, Visitor};

use super::number::{take_number, take_sized};
use super::tag;

pub(super) struct Deserializer<'de> {
    pub(super) bytes: &'de [u8],
    /// The lists, maps and options around the next part.
    pub(super) depth: usize,
}

#[cold]
fn malformed() -> Error {
    Error::custom("its bytes are malformed")
}

impl<'de> Deserializer<'de> {
    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (&array, rest) = self.bytes.split_first_chunk().ok_or_else(malformed)?;
        self.bytes = rest;
        Ok(array)
    }

    #[inline]
    fn number(&mut self) -> Result<u64, Error> {
        take_number(&mut self.bytes).ok_or_else(malformed)
    }

    fn sized(&mut self) -> Result<&'de [u8], Error> {
        take_sized(&mut self.bytes).ok_or_else(malformed)
    }

    fn text(&mut self) -> Result<&'de str, Error> {
        str::from_utf8(self.sized()?).map_err(|_| malformed())
    }

    #[inline]
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.depth += 1;
        if self.depth > tag::MAX_DEPTH {
            return Err(Error::custom(tag::TOO_DEEP));
        }
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    /// Lets `read` take all the parts of a list or a map.
    #[inline]
    fn parts<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let value = self.nested(read)?;
        match self.array()? {
            [tag::END] => Ok(value),
            _ => Err(Error::custom("it has more parts than the type")),
        }
    }

    #[inline]
    fn next_part<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        if self.bytes.first() == Some(&tag::END) {
            return Ok(None);
        }
        seed.deserialize(self).map(Some)
    }
}

impl<'de> de::Deserializer<'de> for &mut Deserializer<'de> {
    type Error = Error;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let [tag] = self.array()?;
        match tag {
            tag::SMALL.. => visitor.visit_u64((tag - tag::SMALL).into()),
            tag::UNIT => visitor.visit_unit(),
            tag::FALSE | tag::TRUE => visitor.visit_bool(tag == tag::TRUE),
            tag::NONE => visitor.visit_none(),
            tag::SOME => self.nested(|content| visitor.visit_some(content)),
            tag::UNSIGNED => visitor.visit_u64(self.number()?),
            tag::NEGATIVE => {
                visitor.visit_i64(!i64::try_from(self.number()?).map_err(|_| malformed())?)
            }
            tag::U128 => visitor.visit_u128(u128::from_le_bytes(self.array()?)),
            tag::I128 => visitor.visit_i128(i128::from_le_bytes(self.array()?)),
            tag::F32 => visitor.visit_f32(f32::from_le_bytes(self.array()?)),
            tag::F64 => visitor.visit_f64(f64::from_le_bytes(self.array()?)),
            tag::STRING => visitor.visit_borrowed_str(self.text()?),
            tag::BYTES => visitor.visit_borrowed_bytes(self.sized()?),
            tag::LIST => self.parts(|list| visitor.visit_seq(list)),
            tag::MAP => self.parts(|map| visitor.visit_map(map)),
            _ => Err(malformed()),
        }
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self.array()? {
            [tag::STRING] => visitor.visit_enum(BorrowedStrDeserializer::new(self.text()?)),
            [tag::MAP] => self.parts(|map| visitor.visit_enum(MapAccessDeserializer::new(map))),
            _ => Err(Error::custom("it is not an enum")),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

impl<'de> de::SeqAccess<'de> for Deserializer<'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        self.next_part(seed)
    }
}

impl<'de> de::MapAccess<'de> for Deserializer<'de> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        self.next_part(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }
}

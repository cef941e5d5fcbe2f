//! Writes a tagged value.

use serde::de::value::Error;
use serde::ser::{self, Error as _, Serialize};

use super::number::{put_number, put_sized};
use super::tag;

type Done = Result<(), Error>;

pub(super) struct Serializer<'a> {
    pub(super) bytes: &'a mut Vec<u8>,
    /// The lists, maps and options around this part.
    pub(super) depth: usize,
}

impl Serializer<'_> {
    #[inline]
    fn put(self, tag: u8, content: &[u8]) -> Done {
        self.bytes.push(tag);
        self.bytes.extend_from_slice(content);
        Ok(())
    }

    #[inline]
    fn open(mut self, tag: u8) -> Result<Self, Error> {
        self.depth += 1;
        if self.depth > tag::MAX_DEPTH {
            return Err(Error::custom(tag::TOO_DEEP));
        }
        self.bytes.push(tag);
        Ok(self)
    }

    /// A variant with content is a map from its name to that content.
    fn open_variant(self, name: &str) -> Result<Self, Error> {
        let mut map = self.open(tag::MAP)?;
        map.part(name)?;
        Ok(map)
    }

    #[inline]
    fn part<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        value.serialize(Serializer {
            bytes: self.bytes,
            depth: self.depth,
        })
    }
}

macro_rules! widen {
    ($($method:ident($narrow:ty) => $wide:ident;)*) => {$(
        #[inline]
        fn $method(self, number: $narrow) -> Done {
            self.$wide(number.into())
        }
    )*};
}

impl ser::Serializer for Serializer<'_> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    // `is_human_readable` stays true: serde's buffer for untagged and flattened types always says
    // so, and a type inside one would otherwise be read in another form than it was written in.

    widen! {
        serialize_u8(u8) => serialize_u64;
        serialize_u16(u16) => serialize_u64;
        serialize_u32(u32) => serialize_u64;
        serialize_i8(i8) => serialize_i64;
        serialize_i16(i16) => serialize_i64;
        serialize_i32(i32) => serialize_i64;
    }

    #[inline]
    fn serialize_u64(self, number: u64) -> Done {
        if number < tag::SMALL.into() {
            self.bytes.push(tag::SMALL + number as u8);
        } else {
            self.bytes.push(tag::UNSIGNED);
            put_number(self.bytes, number);
        }
        Ok(())
    }

    #[inline]
    fn serialize_i64(self, number: i64) -> Done {
        if number >= 0 {
            return self.serialize_u64(number as u64);
        }
        self.bytes.push(tag::NEGATIVE);
        put_number(self.bytes, !number as u64);
        Ok(())
    }

    fn serialize_u128(self, number: u128) -> Done {
        self.put(tag::U128, &number.to_le_bytes())
    }

    fn serialize_i128(self, number: i128) -> Done {
        self.put(tag::I128, &number.to_le_bytes())
    }

    #[inline]
    fn serialize_f32(self, number: f32) -> Done {
        self.put(tag::F32, &number.to_le_bytes())
    }

    #[inline]
    fn serialize_f64(self, number: f64) -> Done {
        self.put(tag::F64, &number.to_le_bytes())
    }

    fn serialize_bool(self, truth: bool) -> Done {
        self.put(if truth { tag::TRUE } else { tag::FALSE }, &[])
    }

    fn serialize_char(self, character: char) -> Done {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Done {
        self.bytes.push(tag::STRING);
        put_sized(self.bytes, text.as_bytes());
        Ok(())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Done {
        self.bytes.push(tag::BYTES);
        put_sized(self.bytes, bytes);
        Ok(())
    }

    fn serialize_none(self) -> Done {
        self.put(tag::NONE, &[])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        self.open(tag::SOME)?.part(value)
    }

    fn serialize_unit(self) -> Done {
        self.put(tag::UNIT, &[])
    }

    fn serialize_unit_struct(self, _: &str) -> Done {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, name: &str) -> Done {
        self.serialize_str(name)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &str,
        value: &T,
    ) -> Done {
        let mut map = self.open_variant(name)?;
        map.part(value)?;
        map.put(tag::END, &[])
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Error> {
        self.open(tag::LIST)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Self, Error> {
        self.open(tag::LIST)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Error> {
        self.open(tag::LIST)
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, name: &str, _: usize) -> Result<Self, Error> {
        self.open_variant(name)?.open(tag::LIST)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Error> {
        self.open(tag::MAP)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Error> {
        self.open(tag::MAP)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        name: &str,
        _: usize,
    ) -> Result<Self, Error> {
        self.open_variant(name)?.open(tag::MAP)
    }
}

/// Each of serde's compounds writes its parts in turn, and then closes so many lists and maps.
macro_rules! compounds {
    ($($compound:ident { $($method:ident($($field:ident)?)),+ } closes $open:literal;)*) => {$(
        impl ser::$compound for Serializer<'_> {
            type Ok = ();
            type Error = Error;

            $(
                #[inline]
                fn $method<T: Serialize + ?Sized>(
                    &mut self,
                    $($field: &'static str,)?
                    value: &T,
                ) -> Done {
                    $(self.part($field)?;)?
                    self.part(value)
                }
            )+

            #[inline]
            fn end(self) -> Done {
                self.bytes.extend([tag::END; $open]);
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() } closes 1;
    SerializeTuple { serialize_element() } closes 1;
    SerializeTupleStruct { serialize_field() } closes 1;
    SerializeTupleVariant { serialize_field() } closes 2;
    SerializeMap { serialize_key(), serialize_value() } closes 1;
    SerializeStruct { serialize_field(name) } closes 1;
    SerializeStructVariant { serialize_field(name) } closes 2;
}

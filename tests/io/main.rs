//! Names, readers and writers.
#![cfg(feature = "io")]

mod declared;
#[cfg(all(feature = "archives", feature = "json", feature = "xml"))]
mod documents;
mod encodings;
mod followed;
mod large;
#[cfg(all(feature = "archives", feature = "json", feature = "xml"))]
mod layouts;
mod logs;
mod mutations;
mod names;
mod round_trips;
mod support;
mod tables;
mod values;

//! The store against a plain `BTreeMap` model.

mod changes;
mod collect;
mod compare;
mod driver;
mod histories;
mod hubs;
#[cfg(feature = "io")]
mod loaded;
mod model;
mod removal;
mod table;
mod values;

//! The store against a plain `BTreeMap` model.

mod changes;
mod collect;
mod compare;
mod driver;
mod histories;
mod hubs;
#[cfg(feature = "io")]
mod loaded;
mod merges;
mod model;
mod readers;
mod removal;
mod rivals;
mod shortcuts;
mod shrinking;
mod sweeps;
mod table;
mod values;

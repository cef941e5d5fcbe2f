//! Names for vertices: the table, and the sweep that frees those that nothing needs.

mod holds;
mod list;
mod sweep;
mod table;

pub use holds::NameHold;
#[cfg(feature = "io")]
pub(crate) use sweep::Swept;
pub use table::Names;

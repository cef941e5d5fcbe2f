//! loom models of the commit protocol.

//! Vertex ids for names.

//! Seeded synthetic edge streams.

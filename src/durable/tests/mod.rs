//! Crashes on a simulated disk. The tests that need only the public API are in `tests/interop`.

mod crashes;
mod lives;
mod simulated;

//! Prints the public API that a rustdoc JSON file describes, one item a line.

use std::error::Error;

/// Auto traits that are unstable, or that nothing here promises.
const UNLISTED: [&str; 3] = ["::Freeze for ", "::UnsafeUnpin for ", "UnwindSafe for "];

fn main() -> Result<(), Box<dyn Error>> {
    let json = std::env::args().nth(1).ok_or("usage: list-api FILE")?;
    let api = public_api::Builder::from_rustdoc_json(json)
        .omit_blanket_impls(true)
        .build()?;
    for item in api.items().map(ToString::to_string) {
        if !UNLISTED.iter().any(|name| item.contains(name)) {
            println!("{item}");
        }
    }
    Ok(())
}

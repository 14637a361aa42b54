//! The `twigq` program.
fn main() {}

//! Writes the generated headers and bindings.
fn main() {}

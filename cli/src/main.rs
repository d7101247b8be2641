//! Write, test and ship Linux camera sensor drivers.
fn main() {}

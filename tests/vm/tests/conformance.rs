//! The boards' conformance suite on the simulator. `cargo xtask vm-test shim` runs it on the others.

use mmsensor_vm_tests::conformance;

#[test]
fn the_simulated_board_conforms() {
    let failures: Vec<_> = conformance::cases()
        .filter_map(|(name, case)| {
            Some(format!(
                "{name}: {:#}",
                case(&conformance::simulator()).err()?
            ))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

//! Tests of the shim, the real boards and the daemon, on the machine of `tests/vm/shim/machine.dtsi`.

mod boards;
mod daemon;
mod fence;
mod fuzz;
mod lifetime;
mod probe;
mod requests;
mod rules;
mod sensors;
mod sharing;
mod wiring;

use std::fs;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use mmsensor_vm_tests::{Suite, guest};

use requests::Slot;

/// What the clock framework logs when a test makes the clock fail.
const CLOCK_FAILED: &str = "Failed to prepare clk";

fn main() -> ExitCode {
    let mut suite = Suite::new();
    let refused = [
        "4-0010: error -EINVAL: label \"../escape\" must be",
        "4-0010: probe with driver mmsensor-shim failed",
        "4-0011: error -EINVAL: reg 0x80 is not",
        "4-0011: probe with driver mmsensor-shim failed",
        "4-0012: error -EINVAL: mmsensor,vana-microvolt is 28000000",
        "4-0012: probe with driver mmsensor-shim failed",
    ];
    suite.set_up(
        "the module binds good nodes, and says what is wrong with others",
        &refused,
        load,
    );
    suite.test(
        "slub_debug and KFENCE are on, and a kept allocation is seen",
        debugging_is_on,
    );
    boards::run(&mut suite);
    rules::run(&mut suite);
    lifetime::run(&mut suite);
    wiring::run(&mut suite);
    sharing::run(&mut suite);
    sensors::run(&mut suite);
    probe::run(&mut suite);
    daemon::run(&mut suite);
    suite.test(
        "100,000 malformed ioctls have no effect and leak nothing",
        fuzz::run,
    );
    suite.test(
        "the module unloads, and leaves no memory or kernel address behind",
        unload,
    );
    suite.finish()
}

fn load() -> Result<()> {
    guest::modprobe("i2c-dev")?;
    // Later kernels hand out a pin that two nodes name only through this module.
    guest::sh("modprobe -q gpio-shared-proxy || true")?;
    guest::insmod("mmsensor_shim")?;
    let slots = guest::sh("echo $(ls /dev | grep -v test | sed -n s/^mmsensor-//p)")?;
    ensure!(slots == "1-0010 left rear right sparse\n", "{slots}");
    Ok(())
}

fn debugging_is_on() -> Result<()> {
    let flags =
        guest::sh("cd /sys/kernel/slab/kmalloc-64; cat poison red_zone sanity_checks store_user")?;
    ensure!(flags == "1\n1\n1\n1\n", "{flags}");
    ensure!(fs::read_to_string("/sys/kernel/debug/kfence/stats")?.contains("enabled: 1"));

    let before = guest::allocations("mmsensor_shim")?;
    let slot = Slot::off()?;
    slot.shim.set_stop(&requests::stream(false))?;
    ensure!(guest::allocations("mmsensor_shim")? == before + 1);
    Ok(())
}

fn unload() -> Result<()> {
    let slot = Slot::off()?;
    ensure!(
        guest::rmmod("mmsensor_shim").is_err(),
        "it unloaded while open"
    );
    drop(slot);
    for device in ["0-0010", "1-0010", "2-0010"] {
        guest::unbind(requests::DRIVER, device)?;
    }
    let unbound = guest::allocations("mmsensor_shim")?;
    for _ in 0..20 {
        guest::bind(requests::DRIVER, requests::REAR_DEVICE)?;
        let slot = Slot::streaming()?;
        guest::unbind(requests::DRIVER, requests::REAR_DEVICE)?;
        drop(slot);
    }
    guest::wait_until("the slots are freed", || {
        guest::allocations("mmsensor_shim").is_ok_and(|now| now <= unbound)
    })?;
    guest::rmmod("mmsensor_shim")?;

    let log = guest::sh("dmesg | grep mmsensor")?;
    ensure!(!log.contains("ffff") && !log.contains("ptrval"), "{log}");
    ensure!(fs::read_to_string("/sys/kernel/debug/kfence/stats")?.contains("total bugs: 0"));
    Ok(())
}

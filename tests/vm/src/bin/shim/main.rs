//! Tests of the shim, the real boards and the daemon.

use std::path::Path;
use std::process::ExitCode;

use anyhow::ensure;
use mmsensor_kernel_shim::shim::Shim;
use mmsensor_vm_tests::{Suite, guest};

fn main() -> ExitCode {
    let mut suite = Suite::new();
    suite.test_logging("the module binds its slots", &["4-0010", "4-0011"], || {
        guest::insmod("mmsensor_shim")?;
        let info = Shim::open(Path::new("/dev/mmsensor-rear"))?.info()?;
        ensure!(info.addresses[..2] == [0x10, 0x1a], "{info:?}");
        ensure!(guest::allocations("mmsensor_shim")? > 0);
        Ok(())
    });
    suite.finish()
}

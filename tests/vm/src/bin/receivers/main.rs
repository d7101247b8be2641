//! The bridge against boards' own drivers. The argument names a machine of `tests/vm/receivers`.

mod camera;
mod camss;
mod cci;
mod newest;
mod port;
mod soc;
mod vendor;

use std::process::ExitCode;

use anyhow::{Result, bail};
use mmsensor_vm_tests::Suite;

fn main() -> Result<ExitCode> {
    let mut suite = Suite::new();
    match std::env::args().nth(1).unwrap_or_default().as_str() {
        "camss" => camss::run(&mut suite)?,
        "cci" => cci::run(&mut suite),
        "fairphone3" => port::fairphone3(&mut suite)?,
        "newest" => newest::run(&mut suite)?,
        "port" => port::imagined_phone(&mut suite)?,
        "vendor" => vendor::run(&mut suite)?,
        other => bail!("there is no machine `{other}`"),
    }
    Ok(suite.finish())
}

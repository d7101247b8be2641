//! Tests of the accessories, on the machine of `tests/vm/accessories/machine.dtsi`.

mod coils;
mod failure;
mod graph;
mod interface;
mod lab;
mod lights;
mod motors;
mod node;
mod noise;

use std::process::ExitCode;

use anyhow::Result;
use mmsensor_vm_tests::{Suite, guest};

use lab::Lab;

fn main() -> Result<ExitCode> {
    let mut suite = Suite::new();
    let mut lab = Lab::new()?;
    suite.set_up("the modules load", &[], || {
        guest::modprobe("videodev v4l2-fwnode videobuf2-vmalloc videobuf2-v4l2")?;
        ["shim", "bridge", "accessory", "test_receiver"]
            .into_iter()
            .try_for_each(|module| guest::insmod(&format!("mmsensor_{module}")))
    });
    interface::run(&mut suite);

    suite.set_up(
        "the daemon publishes every accessory and homes the motors",
        &[],
        || lab.start(),
    );
    coils::run(&mut suite, &lab);
    lights::run(&mut suite, &lab);
    motors::run(&mut suite, &lab);
    graph::run(&mut suite, &lab);
    failure::run(&mut suite, &mut lab);
    Ok(suite.finish())
}

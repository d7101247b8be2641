//! Linux's own drivers on our chip models, beside ours. This checks the models too.

mod compare;
mod explained;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use mmsensor_sim::{Simulator, chips};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::v4l2::Rig;

use crate::{FOUR_LANES, ONE_LANE, TWO_LANES};
use explained::EXPLAINED;

/// Two connectors with the same wiring: one for Linux's driver, and one with a shim.
struct Boards {
    theirs: u32,
    ours: u32,
    /// The rate of the oscillator on ours, if it has one in place of a clock that can be set.
    oscillator_hz: Option<u32>,
}

const fn on(theirs: u32, ours: u32) -> Boards {
    Boards {
        theirs,
        ours,
        oscillator_hz: None,
    }
}

const fn with_oscillator(theirs: u32, ours: u32, hz: u32) -> Boards {
    Boards {
        theirs,
        ours,
        oscillator_hz: Some(hz),
    }
}

/// Each sensor, its driver in Linux, and its connectors in `tests/vm/v4l2/mainline.dtsi`.
const SENSORS: [(&str, &str, &[Boards]); 10] = [
    ("ar0521", "ar0521", &[on(24, FOUR_LANES), on(25, TWO_LANES)]),
    ("gc2145", "gc2145", &[on(17, TWO_LANES)]),
    ("imx214", "imx214", &[on(19, FOUR_LANES)]),
    ("imx219", "imx219", &[on(10, TWO_LANES), on(11, FOUR_LANES)]),
    (
        "imx258",
        "imx258",
        &[
            on(12, FOUR_LANES),
            on(13, TWO_LANES),
            with_oscillator(18, 30, 19_200_000),
        ],
    ),
    (
        "imx290",
        "imx290",
        &[on(22, TWO_LANES), with_oscillator(23, 31, 74_250_000)],
    ),
    ("ov2685", "ov2685", &[on(15, ONE_LANE)]),
    ("ov5647", "ov5647", &[on(20, TWO_LANES), on(21, 32)]),
    ("ov5695", "ov5695", &[on(14, TWO_LANES)]),
    ("ov9281", "ov9282", &[on(16, TWO_LANES)]),
];

pub fn run(suite: &mut Suite) {
    for (sensor, driver, boards) in SENSORS {
        suite.test(
            &format!("mainline {sensor}: the same formats, ranges and register file as ours"),
            || hold_to(sensor, driver, boards),
        );
    }
}

/// Fails on a difference that has no explanation, and on an explanation that has no difference.
fn hold_to(sensor: &str, driver: &str, boards: &[Boards]) -> Result<()> {
    let mut differences = BTreeMap::new();
    for boards in boards {
        let chip = Simulator::new(chips::by_name(sensor).context("it has no model")?);
        if let Some(hz) = boards.oscillator_hz {
            chip.set_clock(hz)?;
        }
        let theirs = Rig::mainline(boards.theirs, sensor, driver)?;
        let ours = Rig::on_module(boards.ours, sensor, chip)?;
        compare::all(&theirs, &ours, &mut differences)
            .with_context(|| format!("connector {}", boards.theirs))?;
    }

    let mut problems = Vec::new();
    for (_, topics, reason) in EXPLAINED.iter().filter(|explained| explained.0 == sensor) {
        for topic in topics.split(' ') {
            if differences.remove(topic).is_none() {
                problems.push(format!(
                    "{topic} does not differ, so this is stale: {reason}"
                ));
            }
        }
    }
    problems.extend(
        differences
            .iter()
            .map(|(topic, detail)| format!("{topic}: {detail}")),
    );
    ensure!(problems.is_empty(), "{}", problems.join("\n"));
    Ok(())
}

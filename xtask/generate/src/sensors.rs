//! The manual's table of bundled sensors.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use mmsensor_description::Arena;
use sensor_lib::{Colours, GainLaw, LinkKind, Mode, Sensor, Source};

pub const PAGE: &str = "docs/sensors.md";
const BEGIN: &str = "<!-- `cargo xtask generate` writes this table. -->\n";
const END: &str = "<!-- End of the table. -->\n";

/// The sensors whose Linux driver `cargo xtask vm-test v4l2` runs on the same chip model.
const COMPARED_WITH_LINUX: [&str; 10] = [
    "ar0521", "gc2145", "imx214", "imx219", "imx258", "imx290", "ov2685", "ov5647", "ov5695",
    "ov9281",
];

/// The page as it is committed, with the table made afresh.
pub fn text(repository: &Path) -> Result<String> {
    let page = fs::read_to_string(repository.join(PAGE)).context(PAGE)?;
    let (before, after) = page
        .split_once(BEGIN)
        .and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)))
        .with_context(|| format!("{PAGE} lacks the comments around its table"))?;
    let mut table = String::from(
        "| Sensor | Modes | Features | Source | Tested against |\n|---|---|---|---|---|\n",
    );
    let arena = Arena::default();
    for source in mmsensor_sources::bundled() {
        let sensor = source.sensor(&arena)?;
        let tested = match COMPARED_WITH_LINUX.contains(&sensor.name) {
            true => "Its chip model, and Linux's driver on that model",
            false => "Its chip model",
        };
        let Sensor { name, source, .. } = sensor;
        table += &format!(
            "| {name} | {} | {} | {source} | {tested} |\n",
            modes(&sensor),
            features(&sensor)
        );
    }
    Ok(format!("{before}{BEGIN}\n{table}\n{END}{after}"))
}

/// A line for each run of modes that share a format and a kind of link.
fn modes(sensor: &Sensor<'_>) -> String {
    let numbered: Vec<_> = sensor.modes.iter().enumerate().collect();
    let mut lines = Vec::new();
    let mut earlier: Option<(String, String)> = None;
    for run in numbered.chunk_by(|a, b| output(a.1) == output(b.1)) {
        let numbers = match run {
            [(first, _), .., (last, _)] => format!("{first}–{last}"),
            _ => run[0].0.to_string(),
        };
        let sizes = run
            .iter()
            .map(|(_, mode)| size(mode))
            .collect::<Vec<_>>()
            .join(", ");
        let listed = match &earlier {
            Some((numbers, same)) if *same == sizes => format!("as {numbers}"),
            _ => earlier.insert((numbers.clone(), sizes)).1.clone(),
        };
        lines.push(format!("**{numbers}** {}: {listed}", output(run[0].1)));
    }
    lines.join("<br>")
}

fn size(mode: &Mode<'_>) -> String {
    let scan = if mode.interlaced { "i" } else { "" };
    let hdr = if mode.exposures > 1 { " HDR" } else { "" };
    let fps = (mode.fps() * 10.0).round() / 10.0;
    format!("{}x{}{scan}@{fps}{hdr}", mode.width, mode.height)
}

fn output(mode: &Mode<'_>) -> String {
    let format = match mode.format.colours {
        Colours::Mono => format!("Y{}", mode.format.bits),
        colours if colours.is_bayer() => format!("RAW{}", mode.format.bits),
        colours => format!("{colours:?}").to_uppercase(),
    };
    let clock = if mode.link.continuous_clock {
        ""
    } else {
        ", gated clock"
    };
    match (mode.link.kind, mode.link.lanes) {
        (LinkKind::Csi2, 1) => format!("{format}, 1 lane{clock}"),
        (LinkKind::Csi2, lanes) => format!("{format}, {lanes} lanes{clock}"),
        (LinkKind::Parallel, _) => format!("{format}, parallel"),
        (LinkKind::Bt656, _) => format!("{format}, BT.656"),
    }
}

fn features(sensor: &Sensor<'_>) -> String {
    let exposure = &sensor.exposure;
    let others = sensor.variants.iter().filter_map(|variant| variant.clock);
    let mut clocks: Vec<_> = sensor
        .clock()
        .into_iter()
        .chain(others)
        .map(|clock| (f64::from(clock.0) / 1e6).to_string())
        .collect();
    clocks.dedup();
    let several_clocks = format!("{} MHz", clocks.join(" or "));
    let gain = format!("gain to {:.1}×", exposure.gain.of(exposure.gain.max));
    let per_colour = exposure.digital.map(|digital| {
        digital
            .writes
            .iter()
            .any(|write| write.source == Source::RedGain)
    });
    let features = [
        (exposure.writes.is_empty(), "exposes by itself"),
        (!exposure.writes.is_empty(), &gain),
        (
            matches!(exposure.gain.law, GainLaw::Table { .. }),
            "gain table",
        ),
        (per_colour == Some(false), "digital gain"),
        (per_colour == Some(true), "digital gain for each colour"),
        (sensor.conversion_gain().is_some(), "conversion gain"),
        (!sensor.hold.is_empty(), "group hold"),
        (
            sensor.hflip().is_some() && sensor.vflip().is_some(),
            "flips",
        ),
        (sensor.test_patterns().next().is_some(), "test patterns"),
        (
            sensor.array.is_some_and(|array| array.global_shutter),
            "global shutter",
        ),
        (sensor.bus.page_register.is_some(), "paged registers"),
        (clocks.len() > 1, &several_clocks),
        (!sensor.revisions.is_empty(), "init by revision"),
        (sensor.module.calibration.is_some(), "calibration"),
    ];
    let present = features
        .into_iter()
        .filter_map(|(has, name)| has.then_some(name));
    present.collect::<Vec<_>>().join(", ")
}

//! A whole firmware, summed up.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::bail;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_import::{Companion, Library};
use serde::Serialize;
use serde_json::{Value, json};

use super::page::{self, Page, columns, plural};
use super::{Args, layout};
use crate::output;

/// What is kept of each sensor library.
#[derive(Serialize)]
struct Row {
    name: String,
    address: Option<u8>,
    chip_id: Option<Value>,
    modes: usize,
    width: u16,
    height: u16,
    format: String,
    caveats: Vec<String>,
    #[serde(skip)]
    id: Option<u32>,
}

fn row(library: &mut Library<'_>) -> Row {
    let sensor = &library.driver.sensor;
    let largest = sensor
        .modes
        .iter()
        .max_by_key(|mode| u32::from(mode.width) * u32::from(mode.height));
    Row {
        name: sensor.name.into(),
        address: sensor.bus.address,
        chip_id: super::json::chip_id(sensor),
        modes: sensor.modes.len(),
        width: largest.map_or(0, |mode| mode.width),
        height: largest.map_or(0, |mode| mode.height),
        format: largest
            .map(|mode| page::format(mode.format))
            .unwrap_or_default(),
        caveats: std::mem::take(&mut library.caveats),
        id: sensor.chip_id.map(|id| id.value),
    }
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let folder = &args.sensor;
    let paths = firmware::libraries(folder)?;
    let bar = output::progress("Reading", Some(paths.len() as u64));
    let firmware = Firmware::read(bar.wrap_iter(paths.into_iter()), row);
    drop(bar);
    if firmware.sensors.is_empty() && firmware.companions.is_empty() && firmware.refused.is_empty()
    {
        bail!(
            "{}: no camera libraries here; a phone has them in vendor/lib",
            folder.display()
        );
    }

    if args.json {
        output::json(&report(&firmware))?;
    } else if let (true, Some((profile, members))) = (args.profile, firmware.layouts.first()) {
        if firmware.layouts.len() > 1 {
            note!(
                "note: this is the commonest of {} layouts, shared by {} of {} sensors",
                firmware.layouts.len(),
                members.len(),
                firmware.sensors.len()
            );
        }
        say!("{}", profile.to_toml().trim_end());
    } else if args.profile {
        bail!("{}: no sensor library here could be read", folder.display());
    } else {
        say!("{}", render(folder, &firmware));
    }
    if firmware.sensors.is_empty() && !firmware.refused.is_empty() {
        return Err(output::Reported.into());
    }
    Ok(())
}

fn report(firmware: &Firmware<Row>) -> Value {
    let layout_of = |index| {
        firmware
            .layouts
            .iter()
            .position(|(_, members)| members.contains(&index))
    };
    let sensors = firmware
        .sensors
        .iter()
        .enumerate()
        .map(|(index, (path, row))| {
            let mut sensor = json!(row);
            sensor["path"] = json!(path.to_string_lossy());
            sensor["layout"] = json!(layout_of(index));
            sensor
        });
    let layouts = firmware
        .layouts
        .iter()
        .map(|(profile, _)| super::json::profile(profile));
    let companions = (firmware.companions.iter())
        .map(|(path, kind)| json!({"path": path.to_string_lossy(), "kind": kind.to_string()}));
    let refused = (firmware.refused.iter()).map(
        |error| json!({"path": error.path.to_string_lossy(), "reason": error.problem.to_string()}),
    );
    json!({
        "sensors": Vec::from_iter(sensors),
        "layouts": Vec::from_iter(layouts),
        "companions": Vec::from_iter(companions),
        "refused": Vec::from_iter(refused),
    })
}

fn render(folder: &Path, firmware: &Firmware<Row>) -> String {
    let mut page = Page::default();
    for (number, (profile, members)) in (1..).zip(&firmware.layouts) {
        let heading = if firmware.layouts.len() == 1 {
            "Layout".into()
        } else {
            format!("Layout {number}")
        };
        let family = format!(
            "family {}, {}",
            profile.abi.family,
            plural(members.len(), "sensor")
        );
        let merged = (number > 1)
            .then(|| firmware.layouts[0].0.clone().merge(profile).err())
            .flatten();
        let difference =
            merged.map(|it| format!("{} is `{}` rather than `{}`", it.fact, it.theirs, it.ours));
        page.section(
            &heading,
            [family]
                .into_iter()
                .chain(difference)
                .chain(layout::summary(profile)),
        );
        let heading =
            ["Name", "Address", "Chip id", "Modes", "Largest", "Format"].map(String::from);
        let rows = members
            .iter()
            .map(|&index| cells(&firmware.sensors[index].1));
        page.section(
            "Sensors",
            columns(b"lrrrrl", [heading].into_iter().chain(rows).collect()),
        );
        page.gap();
    }

    let mut kinds = BTreeMap::<Companion, usize>::new();
    firmware
        .companions
        .iter()
        .for_each(|(_, kind)| *kinds.entry(*kind).or_default() += 1);
    let kinds: Vec<_> = kinds
        .iter()
        .map(|(kind, count)| format!("{count} {kind}"))
        .collect();
    page.section("Others", (!kinds.is_empty()).then(|| kinds.join(", ")));
    let caveats = firmware.sensors.iter().flat_map(|(_, row)| {
        row.caveats
            .iter()
            .map(|caveat| format!("{}: {caveat}", row.name))
    });
    page.section("Caveats", caveats);
    let refusals = firmware.refused.iter().flat_map(|error| {
        let text = format!(
            "{}: {}",
            error
                .path
                .strip_prefix(folder)
                .unwrap_or(&error.path)
                .display(),
            error.problem
        );
        text.lines().map(String::from).collect::<Vec<_>>()
    });
    page.section("Refused", refusals);
    page.finish()
}

fn cells(row: &Row) -> [String; 6] {
    [
        row.name.clone(),
        row.address
            .map_or("-".into(), |address| format!("{address:#04x}")),
        row.id.map_or("-".into(), |id| format!("{id:#06x}")),
        row.modes.to_string(),
        format!("{}x{}", row.width, row.height),
        row.format.clone(),
    ]
}

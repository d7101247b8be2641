//! A whole firmware, summed up.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::bail;
use mmsensor_firmware::Stock;
use mmsensor_import::firmware::Firmware;
use mmsensor_import::{Companion, Library};
use serde::Serialize;
use serde_json::{Value, json};

use super::module::Listing;
use super::page::{self, Page, columns, plural};
use super::{Args, layout};
use crate::firmware::{Phone, Survey, level, survey};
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
    let paths = mmsensor_camx::find(folder)?;
    let (modules, survey) = (Listing::of(&paths), survey(folder, row));
    // A CamX phone has a few libraries with mm-camera's names, none of them a sensor's.
    let has_libraries = survey
        .as_ref()
        .is_ok_and(|it| !it.libraries.sensors.is_empty());
    if !paths.is_empty() && !has_libraries {
        return only_modules(args, &modules);
    }
    let Survey {
        libraries: firmware,
        phones,
    } = survey?;
    if args.json {
        let mut report = report(&firmware, &phones);
        modules.add_to(&mut report);
        output::json(&report)?;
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
        say!("{}", render(folder, &firmware, &phones));
        if !paths.is_empty() {
            say!("\n{}", modules.render());
        }
    }
    if firmware.sensors.is_empty() && !firmware.refused.is_empty() {
        return Err(output::Reported.into());
    }
    Ok(())
}

fn only_modules(args: &Args, modules: &Listing) -> anyhow::Result<()> {
    if args.profile {
        bail!(
            "{}: CamX modules have no layout; --profile is for libraries",
            args.sensor.display()
        );
    } else if args.json {
        let mut report =
            json!({"sensors": [], "layouts": [], "companions": [], "refused": [], "phones": []});
        modules.add_to(&mut report);
        output::json(&report)?;
    } else {
        say!("{}", modules.render());
    }
    match modules.has_sensors() {
        true => Ok(()),
        false => Err(output::Reported.into()),
    }
}

fn report(firmware: &Firmware<(Stock, Row)>, phones: &[Phone]) -> Value {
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
        .map(|(index, (path, (_, row)))| {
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
        "phones": Vec::from_iter(phones.iter().map(Phone::json)),
    })
}

fn render(folder: &Path, firmware: &Firmware<(Stock, Row)>, phones: &[Phone]) -> String {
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
            .map(|&index| cells(&firmware.sensors[index].1.1));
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
    let caveats = firmware.sensors.iter().flat_map(|(_, (_, row))| {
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
    for phone in phones {
        page.gap();
        let folder = phone.inventory.folder.display().to_string();
        page.section("Phone", (phones.len() > 1).then_some(folder));
        page.section("Cameras", phone.cameras());
        page.section("Not probed", phone.unlisted());
        page.section("Unusable", [phone.unusable()]);
        let faults = phone.faults.iter();
        page.section(
            "Faults",
            faults.map(|it| format!("{}: {}", level(it), it.message)),
        );
    }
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

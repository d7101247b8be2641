//! One sensor as a page of text.

use mmsensor_description::{facts, variants};
use mmsensor_host::{PowerAction, PowerPlan};
use mmsensor_import::{Library, Unknown};
use sensor_lib::{Field, Format, Gain, GainLaw, Known, LinkKind, Mode, Position, Sensor};

use super::layout;
use super::tables::{count, each_variant, steps_in_words, streams_in_words};

const WIDTH: usize = 100;
/// The width of the column of headings.
const MARGIN: usize = 12;

/// Sections with their headings in the margin.
#[derive(Default)]
pub struct Page(Vec<String>);

impl Page {
    /// Adds a section unless it has no lines. A long line is folded after a comma.
    pub fn section(&mut self, mut heading: &str, lines: impl IntoIterator<Item = String>) {
        for line in lines {
            let mut row = format!("{:MARGIN$}", std::mem::take(&mut heading));
            // Names come from other people's files, and must not drive the terminal.
            for part in line.replace(char::is_control, "?").split_inclusive(", ") {
                if row.len() > MARGIN + 2
                    && row.chars().count() + part.trim_end().chars().count() > WIDTH
                {
                    self.0
                        .push(std::mem::replace(&mut row, " ".repeat(MARGIN + 2)));
                }
                row += part;
            }
            self.0.push(row);
        }
    }

    pub fn gap(&mut self) {
        if self.0.last().is_some_and(|line| !line.is_empty()) {
            self.0.push(String::new());
        }
    }

    pub fn finish(self) -> String {
        let lines: Vec<_> = self.0.iter().map(|line| line.trim_end()).collect();
        lines.join("\n").trim_end().into()
    }
}

/// Lines up cells in columns. Those whose letter in `sides` is `r` are set to the right.
pub fn columns<const N: usize>(sides: &[u8; N], rows: Vec<[String; N]>) -> Vec<String> {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).zip(sides);
        let cells = cells.map(|((cell, width), side)| {
            if *side == b'r' {
                format!("{cell:>width$}")
            } else {
                format!("{cell:width$}")
            }
        });
        cells.collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(line).collect()
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn format(format: Format) -> String {
    format!("{:?}{}", format.colours, format.bits).to_uppercase()
}

/// A number with up to two decimals.
fn short(number: impl Into<f64>) -> f64 {
    (number.into() * 100.0).round() / 100.0
}

/// The parts that are there, as one line.
pub fn joined(parts: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// How a sensor's exposure is set.
pub enum Exposes<'a> {
    ByItself,
    /// With this gain law, or else with one that is unknown for this reason.
    With(Result<Gain<'a>, String>),
}

pub fn describe(sensor: &Sensor<'_>, exposes: Exposes<'_>, library: Option<&Library<'_>>) -> Page {
    let unknown = library.map_or(&[][..], |library| &library.unknown);
    let mut page = Page::default();
    page.section("Sensor", [sensor.name.to_owned()]);
    page.section(
        "Source",
        (!sensor.source.is_empty()).then(|| sensor.source.to_owned()),
    );
    page.section("Identity", [identity(sensor, library)]);
    page.section("Module", module(sensor));
    let plan = PowerPlan::of(sensor);
    page.section("Power up", [power(&plan.up)]);
    if !sensor.power_down.is_empty() {
        page.section("Power down", [power(&plan.down)]);
    } else if !plan.up.is_empty() {
        page.section("Power down", ["power-up in reverse".to_owned()]);
    }
    page.gap();
    page.section("Modes", modes(sensor.modes));
    page.gap();
    page.section("Variants", each_variant(sensor, variants::label));
    page.section(
        "Tables",
        [tables(sensor)].into_iter().chain(steps_in_words(sensor)),
    );
    page.section("Link", link(sensor, unknown));
    if let Exposes::With(gain) = exposes {
        page.section(
            "Gain",
            [gain.map_or_else(
                |error| format!("unknown: {error}"),
                |gain| gain_law(sensor, &gain),
            )],
        );
        page.section("Exposure", exposure(sensor, unknown));
    } else {
        page.section("Exposure", ["left to the sensor".to_owned()]);
    }
    page.section("Controls", controls(sensor));
    let assumed = sensor.facts.iter().filter(|it| it.known == Known::Assumed);
    page.section("Assumed", joined(assumed.map(|it| Some(it.key.into()))));
    if let Some(library) = library {
        page.gap();
        let extension = if library.extended {
            ", with an extension table"
        } else {
            ""
        };
        let kind = format!(
            "family {}, {}, {}(){extension}",
            library.profile.abi.family, library.architecture, library.entry
        );
        page.section(
            "Layout",
            [kind].into_iter().chain(layout::summary(&library.profile)),
        );
        page.section("Needs", joined(library.needed.iter().cloned().map(Some)));
        page.section("Caveats", library.caveats.iter().cloned());
    }
    page
}

fn identity(sensor: &Sensor<'_>, library: Option<&Library<'_>>) -> String {
    let Some(address) = sensor.bus.address else {
        return match library {
            Some(_) => "no I2C address or chip id: the phone's kernel has them".into(),
            None => "I2C address unknown".into(),
        };
    };
    let without = match library {
        Some(library) if library.unknown.contains(&Unknown::ChipId) => "chip id unknown",
        _ => "no chip id",
    };
    let id = sensor.chip_id.map_or(without.into(), |id| {
        let bits = id.mask.map(|mask| format!("bits {mask:#06x} of "));
        format!(
            "chip id {:#06x} in {}register {:#06x}",
            id.value,
            bits.unwrap_or_default(),
            id.register
        )
    });
    format!(
        "I2C address {address:#04x} ({:#04x} in 8-bit form), {id}",
        address << 1
    )
}

fn module(sensor: &Sensor<'_>) -> Option<String> {
    let module = &sensor.module;
    let facing = match module.position {
        Position::Back => "back".into(),
        Position::Front => "front".into(),
        Position::Other { code } => format!("position {code}"),
    };
    let figure =
        |value: f32, text: &dyn Fn(f64) -> String| (value > 0.0).then(|| text(short(value)));
    joined([
        (module.mount_angle < 360).then(|| format!("{facing}, mounted at {}°", module.mount_angle)),
        sensor.array.map(|array| {
            format!(
                "{}x{} active pixels",
                array.active.width, array.active.height
            )
        }),
        figure(sensor.pixel_size(), &|size| format!("{size} µm pitch")),
        figure(module.lens.focal_length, &|length| {
            format!("{length} mm lens")
        }),
        figure(module.lens.f_number, &|number| format!("f/{number}")),
        module.actuator.map(|name| format!("actuator {name}")),
        module.eeprom.map(|name| format!("EEPROM {name}")),
    ])
}

fn power(actions: &[PowerAction]) -> String {
    let step = |action: &PowerAction| match action.delay_us {
        0 => action.to_string(),
        delay => format!("{action} ({} ms)", f64::from(delay) / 1000.0),
    };
    joined(actions.iter().map(step).map(Some)).unwrap_or_else(|| "not given".into())
}

fn modes(modes: &[Mode<'_>]) -> Vec<String> {
    let heading = [
        "#",
        "Size",
        "Format",
        "Lanes",
        "Fps",
        "Line",
        "Frame",
        "Pixel MHz",
        "Writes",
        "Use",
    ]
    .map(String::from);
    let row = |(index, mode): (usize, &Mode<'_>)| {
        let uses = [(1, "default"), (2, "fast"), (4, "HDR")]
            .into_iter()
            .filter(|(bit, _)| mode.mask() & bit != 0);
        let uses: Vec<_> = uses.map(|(_, name)| name).collect();
        // A register list leaves at 0 what it does not show. A blanked mode's zeros are its own.
        let figure = |value: f64, decimals: usize| match value.is_normal() || mode.is_blanked() {
            true => format!("{value:.decimals$}"),
            false => "unknown".into(),
        };
        [
            index.to_string(),
            format!(
                "{}x{}{}",
                figure(mode.width.into(), 0),
                figure(mode.height.into(), 0),
                if mode.interlaced { "i" } else { "" }
            ),
            format(mode.format),
            figure(mode.link.lanes.into(), 0),
            figure(mode.max_fps().into(), 2),
            figure(mode.line_length.into(), 0),
            figure(mode.frame_length.into(), 0),
            figure(mode.pixels_per_second() / 1e6, 1),
            count(&mode.table).to_string(),
            match (mode.is_blanked(), uses.is_empty()) {
                (true, _) => "blank".into(),
                (_, true) => format!("mask {:#x}", mode.mask()),
                _ => uses.join("+"),
            },
        ]
    };
    columns(
        b"rrlrrrrrrl",
        [heading]
            .into_iter()
            .chain(modes.iter().enumerate().map(row))
            .collect(),
    )
}

fn tables(sensor: &Sensor<'_>) -> String {
    let init: usize = sensor.init.iter().map(count).sum();
    let [start, stop, hold] = [sensor.start, sensor.stop, sensor.hold].map(|table| count(&table));
    format!(
        "init {} in {}, start {start}, stop {stop}, group hold {hold}",
        plural(init, "write"),
        plural(sensor.init.len(), "table")
    )
}

/// Each distinct link, with the modes that use it unless all do.
fn link(sensor: &Sensor<'_>, unknown: &[Unknown]) -> Vec<String> {
    let mut links: Vec<(String, Vec<String>)> = Vec::new();
    for (index, mode) in sensor.modes.iter().enumerate() {
        let link = mode.link;
        let types: Vec<_> = (0..)
            .map_while(|index| mode.channel(index))
            .map(|it| format!("{:#04x}", it.data_type))
            .collect();
        let mut text = match link.kind {
            _ if link.is_c_phy() => {
                format!("CSI-2 on {} of a C-PHY", plural(link.lanes.into(), "trio"))
            }
            LinkKind::Csi2 if unknown.contains(&Unknown::Lanes) => "CSI-2, lanes unknown".into(),
            LinkKind::Csi2 if unknown.contains(&Unknown::Phy) => {
                format!("CSI-2 on {} lanes or trios (PHY unknown)", link.lanes)
            }
            LinkKind::Csi2 if link.lanes == 0 => "CSI-2 on an unknown number of lanes".into(),
            LinkKind::Csi2 => format!("CSI-2 on {}", plural(link.lanes.into(), "lane")),
            LinkKind::Parallel => "parallel".into(),
            LinkKind::Bt656 => "BT.656".into(),
        };
        let known = facts::of_mode(sensor, index, "link.frequency");
        if link.frequency.0 != 0 && known != Some(Known::Assumed) {
            text += &format!(" at {} MHz", short(f64::from(link.frequency.0) / 1e6));
        }
        if link.kind == LinkKind::Csi2 && link.lanes != 0 {
            text += &format!(
                ", settle count {}, data type {}",
                mode.settle_count(),
                types.join("+")
            );
        }
        text.extend(streams_in_words(mode).map(|stream| format!(", {stream}")));
        match links.iter_mut().find(|(known, _)| *known == text) {
            Some((_, modes)) => modes.push(index.to_string()),
            None => links.push((text, vec![index.to_string()])),
        }
    }
    let is_shared = links.len() == 1;
    let lines = links.into_iter().map(|(text, modes)| {
        if is_shared {
            text
        } else {
            format!("{text} (mode {})", modes.join(" "))
        }
    });
    let wiring = sensor.module.wiring.map(|wiring| {
        format!(
            "lane assignment {:#06x}, lane mask {:#04x}, PHY {}",
            wiring.assign, wiring.mask, wiring.phy
        )
    });
    lines.chain(wiring).collect()
}

fn gain_law(sensor: &Sensor<'_>, gain: &Gain<'_>) -> String {
    let law = match gain.law {
        _ if gain.min == gain.max => return "fixed".into(),
        GainLaw::Linear { unity } => format!("code / {unity}"),
        GainLaw::Reciprocal { base } => format!("{base} / ({base} - code)"),
        GainLaw::Affine { unity, slope } => format!("1 + (code - {unity}) / {slope}"),
        GainLaw::Decibels { step } => format!("{step} dB a code"),
        GainLaw::Table { steps } => format!("a table of {}", plural(steps.len(), "step")),
        _ => "no known law".into(),
    };
    let (least, most) = (short(gain.of(gain.min)), short(gain.of(gain.max)));
    let register = sensor.fields().gain.map(|field| field.register);
    let register = register
        .map(|register| format!(", in register {register:#06x}"))
        .unwrap_or_default();
    format!(
        "{law}, {least}x to {most}x, codes {} to {}{register}",
        gain.min.0, gain.max.0
    )
}

fn exposure(sensor: &Sensor<'_>, unknown: &[Unknown]) -> Option<String> {
    let register = |name: &str, field: Option<Field>| {
        let Field {
            register,
            bytes,
            low_first,
            ..
        } = field?;
        Some(match (bytes, low_first) {
            (2, false) => format!("{name} in {register:#06x}"),
            (_, false) => format!(
                "{name} in {} at {register:#06x}",
                plural(bytes.into(), "byte")
            ),
            (_, true) => format!("{name} in {bytes} bytes at {register:#06x} (low byte first)"),
        })
    };
    joined([
        register("lines", sensor.fields().exposure),
        register("frame length", sensor.fields().frame_length),
        Some(match sensor.exposure.margin.0 {
            _ if unknown.contains(&Unknown::Margin) => "margin unknown".into(),
            lines => format!("margin {}", plural(lines as usize, "line")),
        }),
        Some(format!("at most {} lines", sensor.exposure.longest().0)),
        Some(format!(
            "skips {}",
            plural(sensor.mm_camera.frame_skip.into(), "frame")
        )),
    ])
}

fn controls(sensor: &Sensor<'_>) -> Option<String> {
    let patterns = sensor.test_patterns().count();
    let named = sensor
        .named_switches()
        .map(|switch| Some(format!("the switch {}", switch.name)));
    let known = [
        sensor.hflip().map(|_| "horizontal flip".into()),
        sensor.vflip().map(|_| "vertical flip".into()),
        (patterns > 1).then(|| plural(patterns - 1, "test pattern")),
        sensor.exposure.digital.map(|_| "digital gain".into()),
        sensor.conversion_gain().map(|_| "conversion gain".into()),
    ];
    joined(known.into_iter().chain(named))
}

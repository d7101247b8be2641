//! The TOML form of board facts. Keys are spelt as in a sensor description.

use std::path::Path;

use mmsensor_description::{Arena, limits};
use mmsensor_ffi::MAX_SENSOR_NAME;
use sensor_lib::{LaneWiring, Lens, Position, PowerStep, Signal, Size};
use serde::Deserialize;

use super::{BoardFacts, Tuning};
use crate::Error;

const VERSION: u32 = 1;
/// Tuning libraries in one row. Shipped libraries have up to 15.
const MAX_LIBRARIES: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    camera_id: Option<u32>,
    position: Option<Facing>,
    mount_angle: Option<u32>,
    address: Option<u8>,
    actuator: Option<String>,
    eeprom: Option<String>,
    flash: Option<String>,
    power_up: Option<Vec<Step>>,
    power_down: Option<Vec<Step>>,
    wiring: Option<Wiring>,
    lens: Option<Optics>,
    #[serde(default)]
    chromatix: Vec<Row>,
    chromatix_list: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Facing {
    Back,
    Front,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    #[serde(deserialize_with = "super::signal::read")]
    signal: Signal,
    #[serde(default)]
    value: u32,
    #[serde(default)]
    delay_us: u32,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Wiring {
    assign: u16,
    mask: u8,
    #[serde(default)]
    csid_core: u8,
    #[serde(default)]
    phy: u8,
    combo_mode: Option<u8>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Optics {
    focal_length: f32,
    f_number: f32,
    focus_distance: f32,
    horizontal_angle: f32,
    vertical_angle: f32,
    min_focus_distance: f32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    size: Option<[u32; 2]>,
    libraries: Vec<String>,
}

impl<'a> BoardFacts<'a> {
    /// The facts in a board-facts file.
    pub(super) fn of_file(path: &Path, arena: &'a Arena) -> Result<Self, Error> {
        let file: File = mmsensor_files::read_toml(path, VERSION)?;
        file.check().map_err(|problem| Error::file(path, problem))?;
        let text = |text: &Option<String>| text.as_deref().map(|text| arena.text(text));
        let steps = |steps: &Option<Vec<Step>>| {
            let step = |&Step {
                            signal,
                            value,
                            delay_us,
                        }| PowerStep {
                signal,
                value,
                delay_us,
            };
            arena.slice(&steps.iter().flatten().map(step).collect::<Vec<_>>())
        };
        let tuning = |row: &Row| Tuning {
            size: row.size.map(|[width, height]| Size::new(width, height)),
            libraries: arena.slice(
                &row.libraries
                    .iter()
                    .map(|name| arena.text(name))
                    .collect::<Vec<_>>(),
            ),
        };
        Ok(Self {
            camera_id: file.camera_id,
            position: file.position.map(|facing| match facing {
                Facing::Back => Position::Back,
                Facing::Front => Position::Front,
            }),
            mount_angle: file.mount_angle,
            address: file.address,
            power: file
                .power_up
                .is_some()
                .then(|| [steps(&file.power_up), steps(&file.power_down)]),
            actuator: text(&file.actuator),
            eeprom: text(&file.eeprom),
            flash: text(&file.flash),
            wiring: file.wiring.map(
                |Wiring {
                     assign,
                     mask,
                     csid_core,
                     phy,
                     ..
                 }| LaneWiring {
                    assign,
                    mask,
                    csid_core,
                    phy,
                    ..LaneWiring::DEFAULT
                },
            ),
            combo_mode: file.wiring.and_then(|wiring| wiring.combo_mode),
            lens: file.lens.map(|optics| Lens {
                focal_length: optics.focal_length,
                f_number: optics.f_number,
                focus_distance: optics.focus_distance,
                horizontal_angle: optics.horizontal_angle,
                vertical_angle: optics.vertical_angle,
                ..Lens::DEFAULT
            }),
            min_focus_distance: file.lens.map(|optics| optics.min_focus_distance),
            chromatix: file.chromatix.iter().map(tuning).collect(),
            chromatix_list: text(&file.chromatix_list),
        })
    }
}

/// Refuses a `value` that is given and not `allowed`.
fn require<T: std::fmt::Debug>(
    key: &str,
    value: Option<T>,
    allowed: impl Fn(&T) -> bool,
    rule: &str,
) -> Result<(), String> {
    match value {
        Some(value) if !allowed(&value) => Err(format!("`{key}` is {value:?}, but must be {rule}")),
        _ => Ok(()),
    }
}

impl File {
    fn check(&self) -> Result<(), String> {
        require("camera_id", self.camera_id, |&id| id < 4, "0 to 3")?;
        let is_angle = |&angle: &u32| angle % 90 == 0 && angle <= 360;
        require(
            "mount_angle",
            self.mount_angle,
            is_angle,
            "0, 90, 180, 270, or 360 for the kernel's",
        )?;
        require(
            "address",
            self.address,
            |&address| address < 0x80,
            "the 7-bit form, below 128",
        )?;
        let is_mask = |&mask: &u8| mask < 0x20 && mask.count_ones() > 1;
        let mask = self.wiring.map(|wiring| wiring.mask);
        require(
            "wiring.mask",
            mask,
            is_mask,
            "5 bits, with the clock lane's and a data lane's set",
        )?;
        if let Some(lens) = self.lens {
            let figures = [
                lens.focal_length,
                lens.f_number,
                lens.focus_distance,
                lens.horizontal_angle,
                lens.vertical_angle,
                lens.min_focus_distance,
            ];
            let are_sane = |figures: &[f32; 6]| {
                figures
                    .iter()
                    .all(|figure| figure.is_finite() && *figure >= 0.0)
            };
            require("lens", Some(figures), are_sane, "finite and not negative")?;
        }
        self.check_power()?;
        self.check_names()
    }

    fn check_power(&self) -> Result<(), String> {
        if self.power_down.is_some() && self.power_up.is_none() {
            return Err("`power_down` needs the `power_up` that it undoes".into());
        }
        for (key, steps) in [
            ("power_up", &self.power_up),
            ("power_down", &self.power_down),
        ] {
            let rule = format!("1 to {}", limits::POWER_STEPS);
            let is_count = |count: &usize| (1..=limits::POWER_STEPS).contains(count);
            require(
                &format!("{key}.length"),
                steps.as_ref().map(Vec::len),
                is_count,
                &rule,
            )?;
        }
        Ok(())
    }

    fn check_names(&self) -> Result<(), String> {
        let is_text = |name: &str, limit| name.len() < limit && !name.contains(char::is_control);
        for (key, name) in [
            ("actuator", &self.actuator),
            ("eeprom", &self.eeprom),
            ("flash", &self.flash),
        ] {
            require(
                key,
                name.as_ref(),
                |name| is_text(name, MAX_SENSOR_NAME),
                "up to 31 bytes of text",
            )?;
        }
        let (is_file, file_rule) = (
            |name: &&String| is_text(name, 256),
            "up to 255 bytes of text",
        );
        require(
            "chromatix_list",
            self.chromatix_list.as_ref(),
            is_file,
            file_rule,
        )?;
        let rule = format!("up to {}", limits::MODES);
        require(
            "chromatix.length",
            Some(self.chromatix.len()),
            |&rows| rows <= limits::MODES,
            &rule,
        )?;
        for row in &self.chromatix {
            let (count, rule) = (Some(row.libraries.len()), format!("up to {MAX_LIBRARIES}"));
            require(
                "chromatix.libraries.length",
                count,
                |&count| count <= MAX_LIBRARIES,
                &rule,
            )?;
            row.libraries.iter().try_for_each(|name| {
                require("chromatix.libraries", Some(name), is_file, file_rule)
            })?;
        }
        Ok(())
    }
}

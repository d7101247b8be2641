//! Board facts as a phone ships them: in the stock library, or in family F in `camera_config.xml`.

use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_firmware::{Config, Entry, Site};
use mmsensor_profile::{Fact, Family, Profile};
use sensor_lib::{Lens, Sensor, Size};

use super::{BoardFacts, Tuning};
use crate::Error;

impl<'a> BoardFacts<'a> {
    /// The facts of the stock library at `path`, read with `profile` or else by its own structure.
    pub(crate) fn of_stock(
        path: &Path,
        profile: Option<&Profile>,
        arena: &'a Arena,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let library = match profile {
            Some(profile) => mmsensor_import::read_as(path, profile, arena)?,
            None => mmsensor_import::read(path, arena)?,
        };
        let stock = &library.driver.sensor;
        if library.profile.abi.family != Fact::Known(Family::F) {
            return Ok(Self::of_library(stock));
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = stem.strip_prefix("libmmcamera_").unwrap_or(stock.name);
        let config = Site::new(path.parent().unwrap_or(path)).config();
        let listed = config.map(|config| Self::of_config(&config, name, arena, notes));
        let listed = listed.transpose()?.flatten();
        if listed.is_none() {
            notes.push(format!(
                "no camera_config.xml near the stock library lists {name}, so keep the phone's own entry \
                 rather than the fragment's"
            ));
        }
        Ok(listed.unwrap_or_default().or(Self::of_chip(stock)))
    }

    /// What every family keeps in the library: the address and the power sequence.
    fn of_chip(stock: &Sensor<'a>) -> Self {
        Self {
            address: stock.bus.address,
            power: (!stock.power_up.is_empty()).then_some([stock.power_up, stock.power_down]),
            ..Self::default()
        }
    }

    /// All the facts, from a library of family A to E.
    fn of_library(stock: &Sensor<'a>) -> Self {
        let module = stock.module;
        let tuning = stock.modes.iter().map(|mode| Tuning {
            size: Some(Size::new(mode.width.into(), mode.height.into())),
            libraries: mode.mm_camera.chromatix,
        });
        Self {
            camera_id: Some(module.camera_id),
            position: Some(module.position),
            mount_angle: Some(module.mount_angle),
            actuator: Some(module.actuator.unwrap_or_default()),
            eeprom: Some(module.eeprom.unwrap_or_default()),
            wiring: Some(stock.wiring()),
            combo_mode: stock
                .modes
                .first()
                .map(|mode| mode.mm_camera.csi.combo_mode),
            lens: Some(module.lens),
            chromatix: tuning.filter(|row| !row.libraries.is_empty()).collect(),
            ..Self::of_chip(stock)
        }
    }

    /// The facts of the first entry for the sensor called `name` in a `camera_config.xml`.
    fn of_config(
        path: &Path,
        name: &str,
        arena: &'a Arena,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>, Error> {
        let config = Config::read(path)?;
        let entries: Vec<_> = config.entries_of(name).collect();
        if entries.len() > 1 {
            notes.push(format!(
                "the phone's configuration has {} entries for {name}; all are kept, and the first gives the board facts",
                entries.len()
            ));
        }
        let facts = entries
            .first()
            .map(|(_, entry)| Self::of_entry(entry, arena));
        facts
            .transpose()
            .map_err(|problem| Error::file(path, format!("{name}: {problem}")))
    }

    fn of_entry(entry: &Entry, arena: &'a Arena) -> Result<Self, String> {
        let name = |tag| Some(arena.text(entry.get(tag).unwrap_or_default()));
        let figure = |tag| {
            let figure = entry.parsed(tag, |text| text.parse::<f32>().ok());
            figure.map(Option::unwrap_or_default)
        };
        Ok(Self {
            camera_id: entry.whole("CameraId")?,
            position: entry.position()?,
            mount_angle: entry.whole("MountAngle")?,
            address: entry.address()?,
            actuator: name("ActuatorName"),
            eeprom: name("EepromName"),
            flash: name("FlashName"),
            wiring: entry.wiring()?,
            combo_mode: entry.whole("ComboMode")?,
            lens: Some(Lens {
                focal_length: figure("FocalLength")?,
                f_number: figure("FNumber")?,
                focus_distance: figure("TotalFocusDistance")?,
                horizontal_angle: figure("HorizontalViewAngle")?,
                vertical_angle: figure("VerticalViewAngle")?,
                ..Lens::DEFAULT
            }),
            min_focus_distance: Some(figure("MinFocusDistance")?),
            chromatix_list: name("ChromatixName"),
            ..Self::default()
        })
    }
}

//! Board facts as a phone ships them: in the stock library, or in family F in `camera_config.xml`.

use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_profile::{Fact, Family, Profile};
use roxmltree::{Document, Node};
use sensor_lib::{LaneWiring, Lens, Position, Sensor, Size};

use super::{BoardFacts, Tuning};
use crate::Error;

/// Where `camera_config.xml` may be, from the folder of the libraries.
const CONFIGS: [&str; 2] = [
    "../etc/camera/camera_config.xml",
    "../../etc/camera/camera_config.xml",
];
/// The names of positions in that file. Kernels mark a second camera on one side with 0x100.
const POSITIONS: [(&str, u32); 4] = [
    ("BACK", 0),
    ("FRONT", 1),
    ("BACK_AUX", 0x100),
    ("FRONT_AUX", 0x101),
];
const MAX_XML_BYTES: u64 = 1 << 20;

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
        let configs = CONFIGS.map(|config| path.with_file_name(config));
        let listed = configs
            .iter()
            .find(|config| config.exists())
            .map(|config| Self::of_config(config, name, arena));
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

    /// The facts of the sensor called `name` in a `camera_config.xml`, if it is listed there.
    fn of_config(path: &Path, name: &str, arena: &'a Arena) -> Result<Option<Self>, Error> {
        let text = mmsensor_files::read_text(path, MAX_XML_BYTES)?;
        let document =
            Document::parse(text.trim_start()).map_err(|error| Error::file(path, error))?;
        let mut modules = document
            .descendants()
            .filter(|node| node.has_tag_name("CameraModuleConfig"));
        let module = modules.find(|&module| child(module, "SensorName") == Some(name));
        let facts = module.map(|module| Self::of_module(module, arena));
        facts
            .transpose()
            .map_err(|problem| Error::file(path, format!("{name}: {problem}")))
    }

    fn of_module(module: Node<'_, '_>, arena: &'a Arena) -> Result<Self, String> {
        let name = |tag| Some(arena.text(child(module, tag).unwrap_or_default()));
        let figure =
            |tag| Ok::<f32, String>(parsed(module, tag, |text| text.parse().ok())?.unwrap_or(0.0));
        let (assign, mask) = (whole(module, "LaneAssign")?, whole(module, "LaneMask")?);
        let csid_core = whole(module, "CSIDCore")?.unwrap_or(0);
        Ok(Self {
            camera_id: whole(module, "CameraId")?,
            position: parsed(module, "Position", |text| {
                POSITIONS
                    .iter()
                    .find(|(name, _)| *name == text)
                    .map(|&(_, code)| Position::from_abi(code))
            })?,
            mount_angle: whole(module, "MountAngle")?,
            address: whole::<u8>(module, "SensorSlaveAddress")?
                .filter(|&address| address != 0)
                .map(|address| address >> 1),
            actuator: name("ActuatorName"),
            eeprom: name("EepromName"),
            flash: name("FlashName"),
            wiring: assign.zip(mask).map(|(assign, mask)| LaneWiring {
                assign,
                mask,
                csid_core,
                ..LaneWiring::DEFAULT
            }),
            combo_mode: whole(module, "ComboMode")?,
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

/// A position's name in `camera_config.xml`.
pub(crate) fn position_name(position: Position) -> Option<&'static str> {
    POSITIONS
        .iter()
        .find(|(_, code)| *code == position.to_abi())
        .map(|(name, _)| *name)
}

fn child<'x>(module: Node<'x, '_>, tag: &str) -> Option<&'x str> {
    module
        .descendants()
        .find(|node| node.has_tag_name(tag))?
        .text()
        .map(str::trim)
}

fn parsed<T>(
    module: Node<'_, '_>,
    tag: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, String> {
    let value = child(module, tag)
        .map(|text| parse(text).ok_or_else(|| format!("`{tag}` cannot be {text:?}")));
    value.transpose()
}

fn whole<T: TryFrom<u32>>(module: Node<'_, '_>, tag: &str) -> Result<Option<T>, String> {
    parsed(module, tag, |text| {
        let (digits, radix) = text
            .strip_prefix("0x")
            .map_or((text, 10), |digits| (digits, 16));
        u32::from_str_radix(digits, radix).ok()?.try_into().ok()
    })
}

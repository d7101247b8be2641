//! Reduces a description to what one phone's `sensor_lib_t` can say, and reports the difference.

mod exposure;
mod modes;
mod power;
mod tables;
mod variant;

use mmsensor_description::{Arena, limits};
use mmsensor_ffi::MAX_SENSOR_NAME;
use mmsensor_profile::{Fact, Family, Holder, Profile};
use sensor_lib::{ChipId, Sensor, Width};

use crate::{BoardFacts, Error, Phone, Request};
pub(crate) use modes::narrowed;

/// A sensor as a library for one phone will state it.
pub struct Fitted<'a> {
    /// The description, with the phone's board facts and only the modes that are kept.
    pub sensor: Sensor<'a>,
    /// The original number of each mode that is kept.
    pub modes: Vec<usize>,
    /// What was left out or deserves a look, a sentence each.
    pub notes: Vec<String>,
    pub(crate) board: BoardFacts<'a>,
    /// Those of the board facts that the user gave.
    pub(crate) given: BoardFacts<'a>,
}

/// Why a sensor cannot be fitted.
enum Refusal {
    Inexpressible(String),
    Misfit(String),
}

/// Fits the sensor of `request` to `phone`.
pub fn fit<'a>(
    request: &Request<'a>,
    phone: &Phone,
    arena: &'a Arena,
) -> Result<Fitted<'a>, Error> {
    let name = request.name.unwrap_or(request.sensor.name);
    let is_word = name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_word || !(1..MAX_SENSOR_NAME).contains(&name.len()) {
        return Err(Error::Name(name.into()));
    }
    let mut notes = Vec::new();
    let board = request
        .board
        .clone()
        .or(phone.stock_facts(name, arena, &mut notes)?);
    let mut fitted = Fitted {
        sensor: Sensor {
            name,
            ..request.sensor
        },
        modes: Vec::new(),
        notes,
        board,
        given: request.board.clone(),
    };
    let sensor = request.sensor.name.to_owned();
    match fitted.reduce(request, &phone.profile, arena) {
        Ok(()) => Ok(fitted),
        Err(Refusal::Inexpressible(feature)) => Err(Error::Inexpressible { sensor, feature }),
        Err(Refusal::Misfit(problem)) => Err(Error::Misfit {
            sensor,
            layout: phone.to_string(),
            problem,
        }),
    }
}

/// Whether the kernel, which reads 16 bits at once, can be told which bits of `id` to compare.
fn can_mask(id: ChipId, profile: &Profile) -> bool {
    match (id.mask, id.bytes, id.bytewise) {
        (None, ..) | (Some(0xffff), 2, false) => true,
        (Some(_), 1, _) | (Some(_), 2, false) => profile.slave.id_mask != Fact::Absent,
        _ => false,
    }
}

impl<'a> Fitted<'a> {
    fn reduce(
        &mut self,
        request: &Request<'a>,
        profile: &Profile,
        arena: &'a Arena,
    ) -> Result<(), Refusal> {
        limits::enforce(&self.sensor).map_err(|exceeded| Refusal::Misfit(exceeded.to_string()))?;
        self.choose_variant(arena);
        let own = self.sensor;
        self.board.apply(&mut self.sensor);
        self.flatten_tables(arena)?;
        self.choose_modes(request.modes, profile, arena)?;
        self.narrow_wiring(&own);
        self.fit_exposure(profile, arena)?;
        self.require_bus(profile)?;
        self.settle_power(&own, profile, arena);
        self.leave_hold_to_module(profile);
        self.drop_extras();
        self.note_switches();
        self.warn(profile);
        Ok(())
    }

    fn require_bus(&mut self, profile: &Profile) -> Result<(), Refusal> {
        let sensor = &self.sensor;
        let widths = limits::tables(sensor)
            .into_iter()
            .map(|(_, table)| table.address_width);
        if widths
            .chain([sensor.bus.address_width])
            .any(|width| width == Width::Triple)
        {
            return Err(Refusal::Inexpressible("24-bit register addresses".into()));
        }
        if profile.root.slave == Fact::Absent {
            return Ok(());
        }
        let missing = |what: &str| {
            Err(Refusal::Misfit(format!(
                "the kernel needs {what}, and the description has none"
            )))
        };
        match sensor.chip_id {
            _ if sensor.bus.address.is_none() => missing("an `address`"),
            _ if sensor.power_up.is_empty() => missing("a `power_up` list"),
            None => missing("a `chip_id`"),
            Some(id) if !can_mask(id, profile) => Err(Refusal::Inexpressible(
                "this chip id's mask, in this layout".into(),
            )),
            Some(id) if id.bytes == 1 || id.bytewise => self.compare_one_byte(id, profile),
            Some(_) => Ok(()),
        }
    }

    /// The kernel reads 16 bits at once, and only later ones can mask the second byte out.
    fn compare_one_byte(&mut self, id: ChipId, profile: &Profile) -> Result<(), Refusal> {
        if profile.slave.id_mask == Fact::Absent {
            return Err(Refusal::Inexpressible(
                "a chip id that is read a byte at a time, in a layout without an id mask".into(),
            ));
        }
        if id.bytes > 1 {
            self.notes
                .push("the kernel will compare only the first byte of the chip id".into());
            let value = id.value >> (8 * (id.bytes - 1));
            self.sensor.chip_id = Some(ChipId {
                bytes: 1,
                value,
                ..id
            });
        }
        Ok(())
    }

    /// A module that sends the hold and the release itself would send *fill*'s a second time.
    fn leave_hold_to_module(&mut self, profile: &Profile) {
        if profile.calls.hold == Fact::Known(Holder::Module) && !self.sensor.hold.writes.is_empty()
        {
            self.sensor.exposure.held = false;
        }
    }

    fn drop_extras(&mut self) {
        let sensor = &mut self.sensor;
        if !sensor.revisions.is_empty() {
            self.notes.push(
                "sensor_lib_t cannot choose init tables by chip revision, so the daemon always sends the default ones".into(),
            );
        }
        let extras = [
            ("flips", sensor.hflip().or(sensor.vflip()).is_some()),
            ("test patterns", sensor.test_patterns().next().is_some()),
            ("conversion gain", sensor.conversion_gain().is_some()),
            (
                "the calibration layout",
                sensor.module.calibration.is_some(),
            ),
            (
                "metadata sizes",
                sensor
                    .modes
                    .iter()
                    .any(|mode| mode.mm_camera.metadata.is_some()),
            ),
            (
                "the streams beside the picture",
                sensor.modes.iter().any(|mode| !mode.streams.is_empty()),
            ),
            (
                "video HDR feedback",
                sensor.mm_camera.video_hdr.take().is_some(),
            ),
        ];
        let unused: Vec<_> = extras
            .iter()
            .filter(|(_, is_present)| *is_present)
            .map(|(name, _)| (*name).to_owned())
            .chain(
                sensor
                    .named_switches()
                    .map(|switch| format!("the switch `{}`", switch.name)),
            )
            .collect();
        if !unused.is_empty() {
            self.notes.push(format!(
                "the phone's daemon will not use {}",
                unused.join(", ")
            ));
        }
    }

    fn warn(&mut self, profile: &Profile) {
        let sensor = &self.sensor;
        let family = profile.abi.family.get();
        let is_tuned = match family {
            Some(Family::F) => self
                .board
                .chromatix_list
                .is_some_and(|list| !list.is_empty()),
            _ => sensor
                .modes
                .iter()
                .all(|mode| !mode.mm_camera.chromatix.is_empty()),
        };
        let at = sensor.registers;
        // Such daemons write the mode's size and timing again after its table, 16 bits at a time.
        let rewrites_timing = !matches!(family, Some(Family::E | Family::F));
        let lacks_register = [at.width, at.height, at.line_length, at.frame_length].contains(&0);
        let warnings = [
            (
                !is_tuned,
                "no tuning (chromatix) libraries are named, and the phone's image processor needs them; give them with --board",
            ),
            (
                rewrites_timing && (lacks_register || sensor.bus.page_register.is_some()),
                "after each mode table, some daemons write size and timing to the four `registers`, \
                 even one that is 0 or on another page",
            ),
            (
                profile.root.slave == Fact::Absent,
                "this layout leaves the address, chip id and power sequence to a kernel driver of the same name",
            ),
        ];
        self.notes.extend(
            warnings
                .iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, note)| (*note).to_owned()),
        );
    }
}

//! Reduces exposure to what a library's callbacks can do: they know no mode and cannot read the chip.

use mmsensor_description::Arena;
use mmsensor_profile::{Kind, Profile};
use sensor_lib::{Exposure, GainLaw, Lines, Mode, ModeExposure, Sensor, Write};

use super::{Fitted, Refusal};

/// Whether one pair of callbacks can serve both modes, once their limits are narrowed.
pub(super) fn is_shared<'a>(sensor: &Sensor<'a>, one: &Mode<'a>, other: &Mode<'a>) -> bool {
    let form = |mode| {
        let exposure = sensor.exposure_in(mode);
        let steps = (
            exposure.line_step,
            exposure.line_remainder,
            exposure.frame_step,
        );
        (exposure.writes, exposure.added_lines, steps)
    };
    form(one) == form(other)
}

impl<'a> Fitted<'a> {
    pub(super) fn fit_exposure(
        &mut self,
        profile: &Profile,
        arena: &'a Arena,
    ) -> Result<(), Refusal> {
        let exposure = self.sensor.exposure;
        if exposure.writes.is_empty() || exposure.gain.law == GainLaw::Unknown {
            return Err(Refusal::Misfit(
                "the daemon sets exposure on every frame, and the description has no `exposure.writes` \
                 or no gain law"
                    .into(),
            ));
        } else if let Some(mistake) = self.sensor.exposure_contradiction() {
            return Err(Refusal::Misfit(mistake.into()));
        }
        self.merge_modes(arena)?;
        let writes = self.sensor.exposure.writes.iter();
        let writes = writes.map(|write| self.whole_write(write));
        self.sensor.exposure.writes = arena.slice(&writes.collect::<Result<Vec<_>, _>>()?);

        let exposure = &mut self.sensor.exposure;
        let is_narrow =
            (profile.exposure_info.lines.get()).is_some_and(|field| field.kind == Kind::U16);
        if is_narrow && exposure.max_lines.is_none() && exposure.longest() > Lines(0xffff) {
            exposure.max_lines = Some(Lines(0xffff));
            self.notes.push(
                "this layout passes the exposure in 16 bits, so the longest is 65535 lines".into(),
            );
        }
        if exposure.line_length.is_some() {
            self.notes.push(
                "sensor_lib_t cannot express the line length as a control, so each mode's table must set it".into(),
            );
        }
        if exposure.added_lines > Lines(0) {
            self.notes.push(format!(
                "sensor_lib_t cannot express `added_lines`: a daemon that writes the frame length itself \
                 gets {} more lines until its first exposure update",
                exposure.added_lines.0
            ));
        }
        Ok(())
    }

    /// Gives the sensor the limits that suit all of its modes.
    fn merge_modes(&mut self, arena: &'a Arena) -> Result<(), Refusal> {
        let sensor = self.sensor;
        let each: Vec<_> = sensor
            .modes
            .iter()
            .map(|mode| sensor.exposure_in(mode))
            .collect();
        let narrower = |all: Exposure<'a>, next: Exposure<'a>| {
            let gives = |exposure: &Exposure<'_>| exposure.gain.of(exposure.gain.max);
            let mut gain = if gives(&next) < gives(&all) {
                next.gain
            } else {
                all.gain
            };
            gain.min = all.gain.min.max(next.gain.min);
            Exposure {
                gain,
                margin: all.margin.max(next.margin),
                min_lines: all.min_lines.max(next.min_lines),
                max_lines: all.max_lines.into_iter().chain(next.max_lines).min(),
                max_frame_length: all.max_frame_length.min(next.max_frame_length),
                ..all
            }
        };
        let merged = each
            .iter()
            .copied()
            .reduce(narrower)
            .unwrap_or(sensor.exposure);
        let (gain, is_table) = (
            merged.gain,
            matches!(merged.gain.law, GainLaw::Table { .. }),
        );
        if gain.min != sensor.exposure.gain.min && (is_table || gain.min > gain.max) {
            return Err(Refusal::Inexpressible("a lowest gain for each mode".into()));
        }
        let limits = |it: &Exposure<'_>| {
            (
                it.gain.min,
                it.gain.max,
                it.margin,
                it.min_lines,
                it.longest(),
            )
        };
        if each.iter().any(|own| limits(own) != limits(&merged)) {
            self.notes.push(format!(
                "sensor_lib_t cannot express exposure limits for each mode, so all get the narrowest: \
                 gain codes {} to {}, {} to {} lines, and a margin of {}",
                gain.min.0, gain.max.0, merged.min_lines.0, merged.longest().0, merged.margin.0
            ));
        }
        let plain = |mode: &Mode<'a>| Mode {
            exposure: ModeExposure::DEFAULT,
            ..*mode
        };
        self.sensor.exposure = merged;
        self.sensor.modes = arena.slice(&sensor.modes.iter().map(plain).collect::<Vec<_>>());
        Ok(())
    }

    /// `write`, with the bits that it keeps turned into the constant that the tables leave there.
    fn whole_write(&self, write: &Write<'a>) -> Result<Write<'a>, Refusal> {
        let (sensor, width) = (&self.sensor, self.sensor.exposure.value_width);
        if write.value_width.is_some_and(|own| own != width) {
            return Err(Refusal::Inexpressible(
                "exposure writes of two widths".into(),
            ));
        }
        let mut whole = Write {
            keep_others: false,
            value_width: None,
            ..*write
        };
        let parts: Vec<_> = write.parts(0, width).collect();
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.kept != 0) {
            let address = part.write.address;
            let all = sensor
                .exposure
                .writes
                .iter()
                .flat_map(|other| other.parts(0, width));
            let is_alone = all.filter(|other| other.write.address == address).count() == 1;
            let left = |mode| {
                let (bits, known) = sensor.filler_in(mode).left_by_tables(part);
                (known == part.kept).then_some(bits)
            };
            let is_fixed = |&bits: &u16| {
                is_alone
                    && sensor.bus.page_register.is_none()
                    && sensor.modes.iter().all(|mode| left(mode) == Some(bits))
            };
            let Some(bits) = sensor.modes.first().and_then(left).filter(is_fixed) else {
                return Err(Refusal::Inexpressible(format!(
                    "a write that keeps bits of register {address:#06x}, unless the tables give them one value \
                     in every mode and no other exposure write shares it"
                )));
            };
            let place = if write.low_first {
                index
            } else {
                parts.len() - 1 - index
            };
            whole.constant |=
                u32::from(bits).unbounded_shl(place as u32 * 8 * u32::from(width.bytes()));
        }
        Ok(whole)
    }
}

//! What the host sends to a chip, worked out without a host. A test holds the two together.

use mmsensor_description::{CallbackError, Callbacks, Driver, Filled};
use mmsensor_maps::{Change, Replay};
use sensor_lib::{
    Calculated, Exposure, Field, GainCode, Lines, Mode, Sensor, Setting, Table, Walk, Width, Write,
};

/// All that an exposure update carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// What *fill* is given.
    pub setting: Setting,
    /// The code of the description's own digital gain.
    pub digital: GainCode,
    /// The lines of an HDR mode's shorter exposures.
    pub short_lines: [Lines; 2],
}

/// The exposure updates of one mode.
pub(crate) struct Updates<'u, 'a> {
    pub sensor: &'u Sensor<'u>,
    pub mode: &'u Mode<'u>,
    pub exposure: Exposure<'u>,
    /// `None` where the description says more than callbacks can, and is evaluated instead.
    callbacks: Option<&'u mut (dyn Callbacks + 'a)>,
    /// The most entries that *fill* has written.
    pub most_entries: usize,
}

impl<'u, 'a> Updates<'u, 'a> {
    pub fn new(
        sensor: &'u Sensor<'u>,
        mode: &'u Mode<'u>,
        callbacks: &'u mut (dyn Callbacks + 'a),
    ) -> Self {
        Self {
            sensor,
            mode,
            exposure: sensor.exposure_in(mode),
            callbacks: (!sensor.outgrows_callbacks()).then_some(callbacks),
            most_entries: 0,
        }
    }

    pub fn calculate(&mut self, gain: f32, lines: u32) -> Result<Calculated, CallbackError> {
        match &mut self.callbacks {
            Some(callbacks) => callbacks.calculate(gain, Lines(lines)),
            None => Ok(self
                .sensor
                .filler_in(self.mode)
                .calculate(gain, Lines(lines))),
        }
    }

    /// The request for a gain and an exposure, in a frame of `frame_length`.
    pub fn request(
        &mut self,
        gain: f32,
        lines: u32,
        frame_length: u32,
    ) -> Result<Request, CallbackError> {
        let calculated = self.calculate(gain, lines)?;
        Ok(self.request_for(calculated, frame_length))
    }

    pub fn request_for(&self, calculated: Calculated, frame_length: u32) -> Request {
        Request {
            setting: Setting {
                code: calculated.code,
                digital_code: calculated.digital_code,
                lines: calculated.lines,
                frame_length: Lines(frame_length),
                line_length: self.mode.line_length,
                ..Setting::default()
            },
            digital: self.exposure.digital.map_or(GainCode(0), |it| it.unity),
            short_lines: [self.exposure.min_lines; 2],
        }
    }

    /// The writes of one update, without a hold that the host itself adds.
    pub fn send(&mut self, request: &Request) -> Result<Vec<Change>, CallbackError> {
        let exposure = self.exposure;
        let mut sent = Vec::new();
        match &mut self.callbacks {
            Some(callbacks) => {
                let mut out = Filled::default();
                callbacks.fill(&request.setting, &mut out)?;
                let in_runs = callbacks.fills_runs();
                let entries = (out.writes)
                    .chunk_by(|one, next| in_runs && one.address.wrapping_add(1) == next.address);
                self.most_entries = self.most_entries.max(entries.count());
                let table = out.table();
                let inner = (table.writes.strip_prefix(self.sensor.hold.writes))
                    .and_then(|rest| rest.strip_suffix(self.sensor.release.writes));
                let writes = inner.unwrap_or(table.writes);
                sent.extend(Change::each_of(Table { writes, ..table }.walk()));
            }
            None => {
                self.most_entries = self.sensor.filler_in(self.mode).entries();
                evaluate(&exposure, exposure.writes, &request.setting, &mut sent);
            }
        }
        let setting = Setting {
            digital_code: request.digital,
            ..request.setting
        };
        let line_length = exposure.line_length.map(|control| control.writes);
        let digital = exposure.digital.map(|digital| digital.writes);
        for writes in line_length.into_iter().chain(digital) {
            evaluate(&exposure, writes, &setting, &mut sent);
        }
        let shorter = exposure.shorter.iter().zip(request.short_lines);
        for (short, lines) in shorter.take(usize::from(self.mode.exposures).saturating_sub(1)) {
            evaluate(
                &exposure,
                short.writes,
                &Setting { lines, ..setting },
                &mut sent,
            );
        }
        Ok(sent)
    }
}

/// Adds what a description's `writes` send for `setting`.
fn evaluate(
    exposure: &Exposure<'_>,
    writes: &[Write<'_>],
    setting: &Setting,
    sent: &mut Vec<Change>,
) {
    exposure.parts(writes, setting, |part| {
        let field = Field::new(part.write.address, part.width.bytes().min(2));
        let field = field.masked(field.all_bits() & !u32::from(part.kept));
        let mut step = field.set(u32::from(part.write.value) & field.bits());
        step.address_width = Some(exposure.address_width);
        sent.extend(Change::each_of([step]));
    });
}

/// A switch or a menu.
pub(crate) struct Control<'a> {
    /// What messages call it.
    pub name: String,
    /// What selects each of its states. The first is the one that it starts in.
    pub states: Vec<(&'a str, Walk<'a>)>,
}

/// The controls of a mode that has so many exposures, in the order in which they are sent.
pub(crate) fn controls<'a>(sensor: &Sensor<'a>, exposures: u8) -> Vec<Control<'a>> {
    let switch = |name: &str, off, on, default| {
        let mut states = vec![("off", off), ("on", on)];
        states.rotate_left(usize::from(default));
        let name = format!("`{name}`");
        Control { name, states }
    };
    let toggle = |it: sensor_lib::Toggle<'a>| switch(it.name, it.off, it.on, it.default);
    let walk = |bits| Walk::new(bits, &[], sensor.bus.address_width);
    let standard = [sensor.hflip(), sensor.vflip(), sensor.conversion_gain()];
    let shorter = sensor.exposure.shorter.iter().enumerate();
    let shorter = shorter
        .take(usize::from(exposures).saturating_sub(1))
        .filter_map(|(index, short)| {
            let (name, it) = (
                format!("shorter[{index}].conversion_gain"),
                short.conversion_gain?,
            );
            Some(switch(&name, walk(it.off), walk(it.on), false))
        });
    let patterns = Control {
        name: "the test pattern menu".into(),
        states: sensor.test_patterns().collect(),
    };
    (standard.into_iter().flatten().map(toggle))
        .chain(shorter)
        .chain(Some(patterns).filter(|menu| !menu.states.is_empty()))
        .chain(sensor.named_switches().map(toggle))
        .collect()
}

/// Takes `chip` from streaming in `old`, or from standby, to streaming in `mode` with `update`.
pub(crate) fn change_mode(
    chip: &mut Replay<'_>,
    sensor: &Sensor<'_>,
    [old, mode]: [&Mode<'_>; 2],
    update: &[Change],
) {
    let controls = controls(sensor, mode.exposures);
    let defaults = controls.iter().flat_map(|control| control.states[0].1);
    let settings = update.iter().copied().chain(Change::each_of(defaults));
    let settings: Vec<_> = settings.collect();
    chip.send(&old.stop.unwrap_or(sensor.stop));
    chip.send(&mode.table);
    chip.apply_all(settings.iter().copied());
    let resets = chip.reset_count();
    chip.send(&mode.start.unwrap_or(sensor.start));
    // What the start resets or undoes is sent after it.
    let lost = if chip.reset_count() > resets {
        0
    } else {
        update.len()
    };
    chip.apply_all(settings[lost..].iter().copied());
}

/// What the chip holds once the host has started each of these modes in turn, with its request.
///
/// The hold around an update is left out. This is the picture of the host by which `check` judges.
pub fn registers_after<'a>(
    driver: &mut Driver<'a>,
    starts: &[(usize, Option<Request>)],
) -> Result<Replay<'a>, CallbackError> {
    let sensor = driver.sensor;
    let mut chip = Replay::after_init(&sensor);
    let mut old = None;
    for &(index, request) in starts {
        let mode = &sensor.modes[index];
        let update = match driver.callbacks.as_deref_mut().zip(request) {
            Some((callbacks, request)) => Updates::new(&sensor, mode, callbacks).send(&request)?,
            None => Vec::new(),
        };
        let modes = [old.replace(mode).unwrap_or(mode), mode];
        change_mode(&mut chip, &sensor, modes, &update);
    }
    Ok(chip)
}

/// Whether `address` acts when it is written, so that what it holds means nothing.
pub(crate) fn is_port(sensor: &Sensor<'_>, address: u16) -> bool {
    use mmsensor_maps::special::{BARRIERS, PAGES};
    let mut holds = Change::each_of(sensor.hold.walk().chain(sensor.release.walk()));
    let is_usual =
        BARRIERS.iter().any(|span| span.contains(address)) || PAGES.contains(&(address & !1));
    sensor
        .bus
        .shortcuts
        .barriers
        .iter()
        .any(|span| span.contains(address))
        || holds.any(|change| change.address == address)
        || is_usual && sensor.bus.address_width != Width::Byte
}

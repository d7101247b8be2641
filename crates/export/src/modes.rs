//! Chooses the modes that a driver offers, on every board that the description has a variant for.

use mmsensor_description::{Arena, variants};
use mmsensor_host::DEFAULT_CLOCK;
use mmsensor_v4l2::{Figures, codes};
use sensor_lib::{Hertz, Link, LinkKind, Mode, ModeExposure, Sensor, Source, Step, Table, Variant};

use crate::remarks::{Remarks, numbered};
use crate::text::distinct;
use crate::{Options, Refusal, gain, refuse};

/// As for the bridge.
const LONGEST_SIDE: u16 = 32768;

/// A mode on one board.
#[derive(Clone, Debug)]
pub struct Offered<'a> {
    /// Its number in the description.
    pub number: usize,
    /// As it is in its variant.
    pub mode: Mode<'a>,
    pub clock: u32,
    pub figures: Figures,
    /// The variant's own init tables.
    pub init: &'a [Table<'a>],
    /// The description's table for it.
    pub table: Table<'a>,
    /// What the variant sends after that.
    pub changes: Vec<Step<'a>>,
}

impl Offered<'_> {
    /// The clock, the lanes, and whether they are a C-PHY's.
    pub fn board(&self) -> (u32, u8, bool) {
        (self.clock, self.mode.link.lanes, self.mode.link.is_c_phy())
    }

    pub fn size(&self) -> (u16, u16) {
        (self.mode.width, self.mode.height)
    }

    /// Whether setting a format cannot tell the two apart. Flips turn one Bayer order into another.
    fn looks_like(&self, other: &Self) -> bool {
        let look = |it: &Self| {
            let Mode {
                format, exposures, ..
            } = it.mode;
            let colours = Some(format.colours).filter(|colours| !colours.is_bayer());
            (it.board(), it.size(), format.bits, colours, exposures)
        };
        look(self) == look(other)
    }
}

#[derive(Clone, Debug)]
pub struct Offer<'a> {
    pub sensor: Sensor<'a>,
    /// Those of one format are next to each other.
    pub modes: Vec<Offered<'a>>,
    /// Each mode is there with a clock lane that keeps running and with one that stops.
    pub has_clock_twins: bool,
}

/// Modes that are left out, by their reason.
#[derive(Default)]
struct LeftOut(Vec<(String, Vec<usize>)>);

impl LeftOut {
    fn add(&mut self, number: usize, reason: &str) {
        match self.0.iter_mut().find(|known| known.0 == reason) {
            Some((_, numbers)) => numbers.push(number),
            None => self.0.push((reason.to_owned(), vec![number])),
        }
    }

    fn sentences(self) -> impl Iterator<Item = String> {
        let each = self.0.into_iter();
        each.map(|(reason, numbers)| format!("{} left out: {reason}", numbered(numbers)))
    }
}

impl<'a> Offer<'a> {
    pub fn of(
        sensor: &Sensor<'a>,
        options: &Options,
        arena: &'a Arena,
        remarks: &mut Remarks,
    ) -> Result<Self, Refusal> {
        if let Some(number) = options.modes.iter().find(|&&it| it >= sensor.modes.len()) {
            let count = sensor.modes.len();
            return refuse(format!(
                "there is no mode {number}: it has {count}, counted from 0"
            ));
        }
        let mut sensor = without_long_exposures(sensor, arena, remarks);
        let has_own_gains = |mode: &Mode<'_>| mode.exposure != ModeExposure::DEFAULT;
        if let Some(exposure) = gain::unpacked(&sensor.exposure, arena)
            .filter(|_| !sensor.modes.iter().any(has_own_gains))
        {
            remarks.note("the library's gain codes hold a digital gain too, which gets a control of its own; so the codes are not the bridge's");
            sensor.exposure = exposure;
        }
        let mut left_out = LeftOut::default();
        let mut modes = candidates(&sensor, options, arena, &mut left_out);

        let Some(first) = modes.first().map(|first| first.mode) else {
            let reasons = Vec::from_iter(left_out.sentences()).join("; ");
            return refuse(format!("none of its modes can be offered: {reasons}"));
        };
        modes.retain(|it| {
            let is_alike = parallel(it.mode.link) == parallel(first.link);
            if !is_alike {
                left_out.add(
                    it.number,
                    "the bus is not the first mode's, and a driver has one; choose with --mode",
                );
            }
            is_alike
        });
        let writes = sensor.exposure_in(&first).writes;
        modes.retain(|it| {
            let is_alike = sensor.exposure_in(&it.mode).writes == writes
                && it.mode.format.colours.is_yuv() == first.format.colours.is_yuv();
            if !is_alike {
                left_out.add(it.number, "exposure is set in another way than in the first mode; export it alone with --mode");
            }
            is_alike
        });
        sensor.exposure.writes = writes;

        let has_clock_twins = modes.iter().all(|it| {
            let continuous = it.mode.link.continuous_clock;
            (modes.iter())
                .any(|other| it.looks_like(other) && other.mode.link.continuous_clock != continuous)
        });
        let mut kept: Vec<Offered<'a>> = Vec::new();
        for it in modes {
            let clock_lane = |it: &Offered<'_>| has_clock_twins && it.mode.link.continuous_clock;
            match kept.iter().any(|other| other.looks_like(&it) && clock_lane(other) == clock_lane(&it)) {
                true => left_out.add(it.number, "an earlier mode has the same size and depth, and V4L2 chooses by those; choose with --mode"),
                false => kept.push(it),
            }
        }
        let formats = distinct(kept.iter().map(|it| it.mode.format));
        kept.sort_by_key(|it| formats.iter().position(|&format| format == it.mode.format));
        left_out.sentences().for_each(|note| remarks.note(note));
        Ok(Self {
            sensor,
            modes: kept,
            has_clock_twins,
        })
    }

    /// Whether exposure can be set. Some sensors expose by themselves.
    pub fn exposes(&self) -> bool {
        !self.sensor.exposure.writes.is_empty()
    }

    pub fn first(&self) -> &Offered<'a> {
        &self.modes[0]
    }

    /// What `value` gives in each mode.
    pub fn each<T>(&self, value: impl FnMut(&Offered<'a>) -> T) -> Vec<T> {
        self.modes.iter().map(value).collect()
    }

    pub fn varies<T: PartialEq>(&self, value: impl FnMut(&Offered<'a>) -> T) -> bool {
        distinct(self.each(value)).len() > 1
    }
}

/// What an endpoint says of `link`, unless it is CSI-2.
pub fn parallel(link: Link) -> Option<Link> {
    (link.kind != LinkKind::Csi2).then_some(Link {
        frequency: Hertz(0),
        ..link
    })
}

/// `sensor` with no frame so long that it needs a long-exposure shift.
fn without_long_exposures<'a>(
    sensor: &Sensor<'a>,
    arena: &'a Arena,
    remarks: &mut Remarks,
) -> Sensor<'a> {
    let (mut sensor, mut modes) = (*sensor, sensor.modes.to_vec());
    let Some(longest) = sensor.exposure.shift_above.take() else {
        return sensor;
    };
    remarks.note(format!(
        "frames end at {} lines: longer ones need a shift, which changes the step of the exposure",
        longest.0
    ));
    sensor.exposure.max_frame_length = sensor.exposure.max_frame_length.min(longest);
    for own in modes
        .iter_mut()
        .filter_map(|mode| mode.exposure.max_frame_length.as_mut())
    {
        *own = longest.min(*own);
    }
    sensor.modes = arena.slice(&modes);
    sensor
}

fn candidates<'a>(
    sensor: &Sensor<'a>,
    options: &Options,
    arena: &'a Arena,
    left_out: &mut LeftOut,
) -> Vec<Offered<'a>> {
    let mut all = Vec::new();
    for variant in [&Variant::DEFAULT].into_iter().chain(sensor.variants) {
        let applied = variants::apply(sensor, variant, arena);
        let is_kept = |&number: &usize| {
            let mut drops = variant.modes.iter().filter(|change| change.dropped);
            !drops.any(|it| {
                it.modes.is_empty() || it.modes.iter().any(|&it| usize::from(it) == number)
            })
        };
        for (number, mode) in (0..sensor.modes.len()).filter(is_kept).zip(applied.modes) {
            if !options.modes.is_empty() && !options.modes.contains(&number) {
                continue;
            } else if let Some(reason) = obstacle(sensor, mode, options) {
                left_out.add(number, reason);
                continue;
            }
            let table = sensor.modes[number].table;
            all.push(Offered {
                number,
                mode: *mode,
                clock: applied.clock().unwrap_or(DEFAULT_CLOCK).0,
                figures: Figures::of(&applied, mode, options.rockchip),
                init: variant.init,
                table,
                changes: mode.table.walk().skip(table.walk().len()).collect(),
            });
        }
    }
    // A driver starts in its first mode, which is to be a linear one.
    all.sort_by_key(|it| it.mode.exposures);
    all
}

fn obstacle(sensor: &Sensor<'_>, mode: &Mode<'_>, options: &Options) -> Option<&'static str> {
    let sides = 1..=LONGEST_SIDE;
    let sets_short = |source| {
        let mut writes = sensor
            .exposure
            .shorter
            .iter()
            .take(1)
            .flat_map(|it| it.writes);
        writes.any(|write| write.source == source)
    };
    let are_channels_in_order = (0..2).all(|at| {
        mode.channel(at)
            .is_some_and(|it| usize::from(it.cid / 4) == at)
    });
    Some(if mode.is_blanked() {
        "the vendor has switched it off"
    } else if !sides.contains(&mode.width) || !sides.contains(&mode.height) {
        "a side is not 1 to 32768 pixels"
    } else if mode.interlaced {
        "interlaced video needs a decoder's driver, which detects the standard"
    } else if mode.link.kind != LinkKind::Csi2 && options.rockchip {
        "Rockchip's interface is written for CSI-2 only"
    } else if codes::bus_code(mode.format, false).is_none() {
        "V4L2 has no bus code for the format"
    } else if mode.exposures > 1 && !options.rockchip {
        "mainline V4L2 cannot set the exposures of an HDR frame; --rockchip can"
    } else if mode.exposures > 2 || (mode.exposures == 2 && !are_channels_in_order) {
        "HDR is offered with two exposures only, on virtual channels 0 and 1"
    } else if mode.exposures == 2 && !(sets_short(Source::Lines) && sets_short(Source::Gain)) {
        "`exposure.shorter` does not set the second exposure's lines and gain"
    } else {
        return None;
    })
}

//! A mode's size, timing and link, from what its registers hold.

use mmsensor_maps::{Chip, Decoded, Map, Read, Replay};
use sensor_lib::{Field, Hertz, Mode, Phy, Sensor};

/// A mode's figures, and the keys of those that are not certain.
pub(crate) struct Figures<'a> {
    pub mode: Mode<'a>,
    pub map: Option<&'static Map>,
    /// Derived from the registers by a rule that not every chip follows.
    pub likely: Vec<&'static str>,
    /// Taken from another mode, whose number this has too.
    pub copied: (Vec<&'static str>, usize),
    pub unknown: Vec<&'static str>,
    /// Whether the clocks could be worked out with the input clock.
    pub needs_clock: bool,
}

/// What the registers of `replay` say: where `sensor` locates them, or else where their map does.
pub(crate) fn decode(
    sensor: &Sensor<'_>,
    replay: &Replay<'_>,
    chip: Chip,
) -> (Option<&'static Map>, Decoded) {
    let map = Map::of(sensor, replay);
    let decoded = map.map(|map| map.decode(replay, chip)).unwrap_or_default();
    let read = |field: Option<Field>| {
        replay
            .read(field?)
            .filter(|_| sensor.bus.page_register.is_none())
    };
    let fields = sensor.fields();
    let decoded = Decoded {
        width: decoded.width.or(read(fields.width)),
        height: decoded.height.or(read(fields.height)),
        line_length: decoded.line_length.or(read(fields.line_length)),
        frame_length: decoded.frame_length.or(read(fields.frame_length)),
        ..decoded
    };
    (map, decoded)
}

fn number(read: Option<Read<u32>>) -> Option<f64> {
    read.map(|read| f64::from(read.value))
        .filter(|&it| it > 0.0)
}

impl<'a> Figures<'a> {
    /// The figures of a further mode of `sensor` that leaves the chip as `replay`. Its other modes
    /// show in which units it counts, and give what the registers do not.
    pub fn of(
        sensor: &Sensor<'a>,
        replay: &Replay<'_>,
        chip: Chip,
        size: Option<(u16, u16)>,
    ) -> Self {
        let (map, new) = decode(sensor, replay, chip);
        let start = Replay::after_init(sensor);
        let others = sensor
            .modes
            .iter()
            .map(|mode| (mode, decode(sensor, &start.streaming(sensor, mode), chip).1));
        let unlikeness = |(_, (_, old)): &(usize, (_, Decoded))| {
            [
                old.lanes != new.lanes,
                old.bits != new.bits,
                old.reduction != new.reduction,
            ]
        };
        let like = others.enumerate().min_by_key(unlikeness);
        let mut figures = Self {
            mode: Mode::DEFAULT,
            map,
            likely: Vec::new(),
            copied: (Vec::new(), like.as_ref().map_or(0, |it| it.0)),
            unknown: Vec::new(),
            needs_clock: map.is_some() && chip.clock.is_none() && new.input_clock.is_none(),
        };
        figures.fill(&new, like.map(|it| it.1), size);
        figures
    }

    fn fill(
        &mut self,
        new: &Decoded,
        like: Option<(&Mode<'a>, Decoded)>,
        size: Option<(u16, u16)>,
    ) {
        let other = like.map(|(mode, _)| *mode);
        // What the registers give, in the units in which the other mode declares it.
        let scaled = |read: fn(&Decoded) -> Option<f64>, declared: fn(&Mode<'_>) -> f64| {
            let (mode, old) = like.as_ref()?;
            Some(read(new)? * declared(mode) / read(old)?).filter(|it| it.is_normal())
        };
        let stated = |side: fn((u16, u16)) -> u16| size.map(|size| f64::from(side(size)));
        let mut mode = Mode::DEFAULT;
        if let Some(other) = other {
            (mode.format, mode.link) = (other.format, other.link);
        }

        mode.width = self.choose(
            "width",
            [number(new.width).or(stated(|it| it.0)), None, None],
        );
        mode.height = self.choose(
            "height",
            [number(new.height).or(stated(|it| it.1)), None, None],
        );
        let line = scaled(|it| number(it.line_length), |it| it.line_length.into())
            .or(number(new.line_length));
        mode.line_length = self.choose(
            "line_length",
            [line, None, other.map(|it| it.line_length.into())],
        );
        let frame = [
            number(new.frame_length),
            None,
            other.map(|it| it.frame_length.into()),
        ];
        mode.frame_length = self.choose("frame_length", frame);

        let by_clock = scaled(|it| it.timing_clock, |it| it.pixels_per_second());
        let agrees = |&rate: &f64| by_clock.is_none_or(|it| (it / rate - 1.0).abs() < 1e-3);
        let rate = [
            new.pixel_rate().filter(agrees),
            by_clock.or(new.likely_pixel_rate()),
            other.map(|it| it.pixels_per_second()),
        ];
        mode.pixel_rate = Hertz(self.choose("pixel_rate", rate));

        let by_pll = scaled(
            |it| it.lane_rate.likely(),
            |it| f64::from(it.link.frequency.0),
        );
        let half = |rate: Option<f64>| rate.map(|rate| rate / 2.0);
        let frequency = [
            half(new.lane_rate.certain()),
            by_pll.or(half(new.lane_rate.likely())),
            other.map(|it| it.link.frequency.0.into()),
        ];
        mode.link.frequency = Hertz(self.choose("link.frequency", frequency));
        let lanes = [
            number(new.lanes).filter(|&it| it <= 8.0),
            None,
            other.map(|it| it.link.lanes.into()),
        ];
        mode.link.lanes = Some(self.choose("link.lanes", lanes))
            .filter(|&it| it > 0)
            .unwrap_or(mode.link.lanes);
        if let Some(c_phy) = new.c_phy {
            mode.link.phy = if c_phy.value { Phy::C } else { Phy::D };
        }
        let bits = [
            number(new.bits).filter(|it| (6.0..=16.0).contains(it)),
            None,
            other.map(|it| it.format.bits.into()),
        ];
        mode.format.bits = Some(self.choose("format.bits", bits))
            .filter(|&it| it > 0)
            .unwrap_or(mode.format.bits);
        self.choose::<u8>("format.colours", [None, None, other.map(|_| 1.0)]);
        self.mode = mode;
    }

    /// The first that fits of a certain figure, a likely one and another mode's, or else 0.
    fn choose<T: TryFrom<u64> + Default>(
        &mut self,
        key: &'static str,
        choices: [Option<f64>; 3],
    ) -> T {
        let fits =
            |figure: Option<f64>| T::try_from(figure.filter(|&it| it >= 1.0)?.round() as u64).ok();
        let (keys, figure) = match choices.map(fits) {
            [Some(certain), ..] => return certain,
            [_, Some(likely), _] => (&mut self.likely, likely),
            [.., Some(copied)] => (&mut self.copied.0, copied),
            _ => (&mut self.unknown, T::default()),
        };
        keys.push(key);
        figure
    }

    /// What is not certain about the mode numbered `index`, a sentence each.
    pub fn remarks(&self, index: usize) -> Vec<String> {
        let keys =
            |keys: &[&str]| Some(format!("`{}`", keys.join("`, `"))).filter(|_| !keys.is_empty());
        let hint = if self.needs_clock {
            " With --clock, the rates may follow from the registers."
        } else {
            ""
        };
        let (copied, from) = (keys(&self.copied.0), self.copied.1);
        let remarks = [
            keys(&self.likely).map(|keys| {
                format!("Assumed of mode {index}: {keys}, by a rule that not every chip follows.")
            }),
            copied.map(|keys| format!("Assumed of mode {index}: {keys}, as in mode {from}.")),
            keys(&self.unknown).map(|keys| format!("Still to add to mode {index}: {keys}.{hint}")),
        ];
        remarks.into_iter().flatten().collect()
    }
}

//! The controls that are not part of an exposure: flips, test patterns and the like.
//!
//! Tables often leave one of them on, so none is taken to be off until it has been written.

use mmsensor_description::limits::NAMED_SWITCHES;
use sensor_lib::{Sensor, Table, Walk};

/// What is to be sent. `None` leaves a control as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Switches {
    pub(super) hflip: Option<bool>,
    pub(super) vflip: Option<bool>,
    pub(super) test_pattern: Option<usize>,
    /// For each exposure, longest first.
    pub(super) conversion_gains: [Option<bool>; 3],
    /// In the order of [`Sensor::named_switches`].
    pub(super) named: [Option<bool>; NAMED_SWITCHES],
}

impl Switches {
    /// Every control as it is until it is set, in a mode that has so many exposures.
    pub(super) fn defaults(sensor: &Sensor<'_>, exposures: u8) -> Self {
        let mut named = sensor.named_switches();
        Self {
            hflip: Some(false),
            vflip: Some(false),
            test_pattern: Some(0),
            conversion_gains: std::array::from_fn(|at| (at < exposures.into()).then_some(false)),
            named: std::array::from_fn(|_| named.next().map(|switch| switch.default)),
        }
    }

    /// These, and `older` where these say nothing.
    pub(super) fn or(self, older: Self) -> Self {
        fn each<const N: usize>(
            new: [Option<bool>; N],
            old: [Option<bool>; N],
        ) -> [Option<bool>; N] {
            std::array::from_fn(|at| new[at].or(old[at]))
        }
        Self {
            hflip: self.hflip.or(older.hflip),
            vflip: self.vflip.or(older.vflip),
            test_pattern: self.test_pattern.or(older.test_pattern),
            conversion_gains: each(self.conversion_gains, older.conversion_gains),
            named: each(self.named, older.named),
        }
    }

    /// Passes the steps of each control that `sensor` has to `send`.
    pub(super) fn for_each<'a>(self, sensor: &Sensor<'a>, mut send: impl FnMut(Walk<'a>)) {
        // Most updates are of exposure alone.
        if self == Self::default() {
            return;
        }
        let short = |index: usize| {
            let switch = sensor.exposure.shorter.get(index)?.conversion_gain?;
            let bits = if self.conversion_gains[index + 1]? {
                switch.on
            } else {
                switch.off
            };
            Some(Walk::new(bits, &[], sensor.bus.address_width))
        };
        let pattern = self
            .test_pattern
            .and_then(|index| sensor.test_patterns().nth(index));
        let standard = [
            (sensor.hflip(), self.hflip),
            (sensor.vflip(), self.vflip),
            (sensor.conversion_gain(), self.conversion_gains[0]),
        ];
        let named = sensor.named_switches().zip(self.named);
        (standard
            .into_iter()
            .filter_map(|(switch, on)| Some(switch?.side(on?))))
        .chain((0..2).filter_map(short))
        .chain(pattern.map(|(_, steps)| steps))
        .chain(named.filter_map(|(switch, on)| Some(switch.side(on?))))
        .for_each(&mut send);
    }

    /// Whether `table` writes bits that one of these controls has set.
    pub(super) fn are_undone_by(self, sensor: &Sensor<'_>, table: &Table<'_>) -> bool {
        let changes = |steps: Walk<'_>| {
            let own = steps.filter(|step| step.device.is_none());
            let bits = own.flat_map(|step| step.changes());
            bits.filter(|bits| Some(bits.address) != sensor.bus.page_register)
                .collect::<Vec<_>>()
        };
        let (written, mut undone) = (changes(table.walk()), false);
        self.for_each(sensor, |steps| {
            // What both write alike, such as a command to apply the settings, undoes nothing.
            undone |= changes(steps).iter().any(|set| {
                let mut same = written.iter().filter(|bits| bits.address == set.address);
                same.any(|bits| (bits.value ^ set.value) & bits.mask & set.mask != 0)
            });
        });
        undone
    }
}

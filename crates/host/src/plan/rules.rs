//! What a sensor and an adapter allow the planner to do.

use sensor_lib::{Sensor, Shortcuts, Span, Width};

use crate::{MAX_BURST, Wiring};

/// How far to go in saving bus time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BusPolicy {
    /// Whatever the sensor's description allows.
    #[default]
    Default,
    /// One transfer for each table entry.
    Plain,
    /// Merge and skip, whatever the description says.
    Fast,
}

/// What writing to a register does, besides storing the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Nothing,
    Acts,
    SelectsPage,
    Resets,
}

/// The shortcuts in force, and the registers that none may cross.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub(super) burst: usize,
    pub(super) max_write: usize,
    pub(super) bridge_gaps: bool,
    pub(super) skip_unchanged: bool,
    pub(super) reorder: bool,
    pub(crate) drop_hold: bool,
    barriers: Vec<Span>,
    pages: Vec<u16>,
    /// Each with the bits that cause the reset. `None` is any write.
    resets: Vec<(u16, Option<u16>)>,
}

/// Registers that are special in the common 16-bit maps, for libraries that declare nothing: SMIA's
/// stream switch, hold and calibration port, OmniVision's, and Samsung's and Aptina's indirect ports.
const USUAL_BARRIERS: [Span; 12] = [
    Span::new(0x0028, 0x002f),
    Span::new(0x0100, 0x0100),
    Span::new(0x0104, 0x0104),
    Span::new(0x098c, 0x0991),
    Span::new(0x0a00, 0x0a02),
    Span::new(0x0f12, 0x0f13),
    Span::new(0x3208, 0x3208),
    Span::new(0x3212, 0x3212),
    Span::new(0x3d81, 0x3d81),
    Span::new(0x3d86, 0x3d89),
    Span::new(0x602a, 0x602f),
    Span::new(0x6f12, 0x6f13),
];
const USUAL_PAGES: [u16; 2] = [0x6028, 0xfcfc];
const USUAL_RESETS: [(u16, Option<u16>); 4] = [
    (0x0103, Some(1)),
    (0x3008, Some(0x80)),
    (0x301a, Some(1)),
    (0x6010, Some(1)),
];
/// Page selects and resets of 8-bit maps. Which is which is unknown, so each counts as a reset.
const USUAL_NARROW_RESETS: [u16; 6] = [0x03, 0x12, 0xef, 0xfd, 0xfe, 0xff];

impl Rules {
    /// The rules for `sensor` behind an adapter with these limits.
    pub fn new(sensor: &Sensor<'_>, wiring: &Wiring, policy: BusPolicy) -> Self {
        let declared = sensor.bus.shortcuts;
        let allowed = match policy {
            BusPolicy::Default => declared,
            BusPolicy::Plain => Shortcuts::DEFAULT,
            BusPolicy::Fast => Shortcuts {
                burst: MAX_BURST as u8,
                bridge_gaps: true,
                skip_unchanged: true,
                drop_hold: true,
                ..declared
            },
        };
        let mut rules = Self {
            burst: usize::from(allowed.burst).min(MAX_BURST),
            max_write: wiring.max_write.unwrap_or(usize::MAX),
            bridge_gaps: allowed.bridge_gaps,
            skip_unchanged: allowed.skip_unchanged,
            reorder: allowed.reorder,
            drop_hold: allowed.drop_hold,
            barriers: declared.barriers.to_vec(),
            pages: sensor.bus.page_register.into_iter().collect(),
            resets: declared
                .resets
                .iter()
                .map(|&address| (address, None))
                .collect(),
        };

        let by_mode = sensor
            .modes
            .iter()
            .flat_map(|mode| [mode.start, mode.stop])
            .flatten();
        for table in [sensor.start, sensor.stop, sensor.hold, sensor.release]
            .into_iter()
            .chain(by_mode)
        {
            let more = u16::from(table.value_width.bytes()) - 1;
            let spans = table
                .writes
                .iter()
                .map(|write| Span::new(write.address, write.address.saturating_add(more)));
            rules.barriers.extend(spans);
        }
        if policy == BusPolicy::Fast {
            rules.assume_the_usual(sensor);
        }
        rules.barriers.sort_by_key(|span| (span.first, span.last));
        rules.barriers.dedup();
        rules
    }

    fn assume_the_usual(&mut self, sensor: &Sensor<'_>) {
        let widths = || {
            sensor
                .init
                .iter()
                .chain(sensor.modes.iter().map(|mode| &mode.table))
                .filter(|table| !table.writes.is_empty())
                .map(|table| table.address_width)
        };
        if widths().any(|width| width == Width::Byte) && self.pages.is_empty() {
            self.resets
                .extend(USUAL_NARROW_RESETS.map(|address| (address, None)));
        }
        if widths().any(|width| width != Width::Byte) {
            self.barriers.extend(USUAL_BARRIERS);
            self.pages.extend(USUAL_PAGES);
            self.resets.extend(USUAL_RESETS);
        }
    }

    /// What writing `value` to the registers of `span` does.
    pub(super) fn effect(&self, span: Span, value: u16) -> Effect {
        let mut resets = self
            .resets
            .iter()
            .filter(|(address, _)| span.contains(*address))
            .peekable();
        let may_reset = resets.peek().is_some();
        if resets.any(|(_, bits)| bits.is_none_or(|bits| value & bits != 0)) {
            Effect::Resets
        } else if self.pages.iter().any(|&address| span.contains(address)) {
            Effect::SelectsPage
        } else if may_reset
            || self
                .barriers
                .iter()
                .any(|other| other.first <= span.last && span.first <= other.last)
        {
            Effect::Acts
        } else {
            Effect::Nothing
        }
    }
}

//! What a sensor and an adapter allow the planner to do.

use mmsensor_description::limits;
use mmsensor_maps::special;
use sensor_lib::{Action, Sensor, Shortcuts, Span, Width};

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
    pub(crate) max_write: usize,
    pub(super) bridge_gaps: bool,
    pub(super) skip_unchanged: bool,
    pub(super) reorder: bool,
    pub(crate) drop_hold: bool,
    pub(crate) wakes_stopped: bool,
    barriers: Vec<Span>,
    pages: Vec<u16>,
    /// Each with the bits that cause the reset. `None` is any write.
    resets: Vec<(u16, Option<u16>)>,
}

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
            wakes_stopped: allowed.wakes_stopped,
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
            let changes = table.walk().flat_map(|step| step.changes());
            let spans = changes.map(|bits| Span::new(bits.address, bits.address));
            rules.barriers.extend(spans);
        }
        // What is written to a port does not stay there.
        let tables = limits::tables(sensor);
        for step in tables.iter().flat_map(|(_, table)| table.steps) {
            if let (
                Action::Burst {
                    advances: false, ..
                },
                None,
            ) = (step.action, step.device)
            {
                let (first, more) = (step.field.register, step.field.bytes.saturating_sub(1));
                rules
                    .barriers
                    .push(Span::new(first, first.saturating_add(more.into())));
            }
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
                .filter(|table| !table.is_empty())
                .map(|table| table.address_width)
        };
        if widths().any(|width| width == Width::Byte) && self.pages.is_empty() {
            // A page select among them counts as a reset, which is the safer guess.
            self.resets
                .extend(special::NARROW_SELECTS.map(|address| (address, None)));
        }
        if widths().any(|width| width != Width::Byte) {
            self.barriers.extend(special::BARRIERS);
            self.pages.extend(special::PAGES);
            self.resets
                .extend(special::RESETS.map(|(address, bits)| (address, Some(bits))));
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

//! An IR-cut filter: a latching solenoid that a pulse on one of two pins throws either way.

use serde::{Deserialize, Serialize};

use super::Device;
use crate::control::{Control, Range, Role, Unit};
use crate::error::{Result, within};
use crate::port::{self, Port, Span, Step, Wiring};

/// The value of Rockchip's control that lets infrared through, for the night.
pub const PASS: i32 = 0;
/// The value that blocks it, for the day.
pub const BLOCK: i32 = 3;
/// The coil's current dies away before it can be reversed. Assumed: no figure is published.
const REST_US: u32 = 5000;

/// An IR-cut filter's table in the configuration.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Its node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// How long the coil is driven.
    pub pulse_ms: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            device: None,
            pulse_ms: 100,
        }
    }
}

pub struct IrCut {
    /// Rockchip's "open" pin brings the filter in, and its "close" pin takes it out.
    open: u8,
    close: u8,
    pulse_us: u32,
    value: i32,
    /// Whether the filter is in once the running pulse ends. Unknown until there has been one.
    blocking: Option<bool>,
    pulsing: bool,
    last_pulse: Span,
}

impl IrCut {
    pub fn new(config: &Config, wiring: &Wiring) -> Result<Self> {
        Ok(Self {
            open: wiring.pin("open")?,
            close: wiring.pin("close")?,
            pulse_us: within("pulse_ms", config.pulse_ms, 1..=2000)? * 1000,
            value: BLOCK,
            blocking: None,
            pulsing: false,
            last_pulse: Span::default(),
        })
    }

    /// The pulse that is still owed, if any. Only the latest request counts.
    fn next_pulse(&self) -> Option<[Step; 6]> {
        let block = self.value != PASS;
        let pin = if block { self.open } else { self.close };
        (self.blocking != Some(block)).then_some([
            Step::Supply(true),
            Step::Pin(pin, true),
            Step::Wait(self.pulse_us),
            Step::Pin(pin, false),
            Step::Wait(REST_US),
            Step::Supply(false),
        ])
    }
}

impl Device for IrCut {
    fn units(&self) -> Vec<Unit> {
        vec![Unit {
            name: "ircut".into(),
            role: Role::IrCut,
            controls: vec![(Control::IrCut, Range::stepped(PASS, BLOCK, 1, BLOCK))],
        }]
    }

    fn value(&self, _unit: usize, _control: Control) -> i32 {
        self.value
    }

    fn store(&mut self, _unit: usize, _control: Control, value: i32) {
        self.value = value;
    }

    fn begin(&mut self, port: &mut dyn Port) -> Result<()> {
        if let (false, Some(pulse)) = (self.pulsing, self.next_pulse()) {
            port.start(&pulse)?;
            self.pulsing = true;
            self.blocking = Some(self.value != PASS);
            self.last_pulse = Span::starting(port.now(), port::duration(&pulse));
        }
        Ok(())
    }

    fn set(
        &mut self,
        port: &mut dyn Port,
        _unit: usize,
        _control: Control,
        value: i32,
    ) -> Result<()> {
        self.value = value;
        self.begin(port)
    }

    /// A pulse cut short would leave the filter half way, so it runs to its end.
    fn park(&mut self, port: &mut dyn Port) -> Result<()> {
        if self.pulsing {
            self.last_pulse = port.finish()?;
            self.pulsing = false;
        }
        Ok(())
    }

    fn stopped(&mut self) {
        if std::mem::take(&mut self.pulsing) {
            self.blocking = None;
        }
    }

    fn ended(&mut self, port: &mut dyn Port, span: Span) -> Result<()> {
        if !std::mem::take(&mut self.pulsing) {
            return Ok(());
        }
        self.last_pulse = span;
        self.begin(port)
    }

    fn times(&self, port: &dyn Port, _control: Control) -> Option<Span> {
        let mut span = self.last_pulse;
        if self.pulsing {
            span = span.unfinished(port.now());
            span.end += self
                .next_pulse()
                .map(|pulse| port::duration(&pulse))
                .unwrap_or_default();
        }
        Some(span)
    }
}

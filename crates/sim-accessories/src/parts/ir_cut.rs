//! An IR-cut filter's solenoid.

use std::time::Duration;

use super::{Part, Signal, View};

/// A filter on the pins `open` and `close`.
#[derive(Debug)]
pub struct IrCut {
    /// A shorter pulse does not throw it.
    needs: Duration,
    /// When each of the two pins went active, while it is.
    driven: [Option<Duration>; 2],
    blocking: bool,
    abuse: Option<&'static str>,
}

impl IrCut {
    /// A filter that is out, and is rated for pulses of this length, less a tenth.
    pub fn new(pulse: Duration) -> Self {
        Self {
            needs: pulse.mul_f32(0.9),
            driven: [None; 2],
            blocking: false,
            abuse: None,
        }
    }

    /// Whether the filter is in.
    pub fn is_blocking(&self) -> bool {
        self.blocking
    }
}

impl Part for IrCut {
    fn signal(&mut self, at: Duration, signal: Signal<'_>) {
        let Signal::Pin(name @ ("open" | "close"), active) = signal else {
            return;
        };
        let pin = &mut self.driven[usize::from(name == "close")];
        if active {
            pin.get_or_insert(at);
        } else if pin.take().is_some_and(|since| at >= since + self.needs) {
            self.blocking = name == "open";
        }
        if self.driven.iter().all(Option::is_some) {
            self.abuse = Some("both pins were active at once");
        }
    }

    fn is_energised(&self, _at: Duration) -> bool {
        self.driven != [None; 2]
    }

    fn shape(&self, _at: Duration, view: &mut View) {
        view.passes_infrared = !self.blocking;
    }

    fn abuse(&self) -> Option<&'static str> {
        self.abuse
    }
}

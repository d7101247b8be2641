//! A description together with the code that sets its exposure.

use sensor_lib::{Calculated, Filler, Lines, Reg, Sensor, Setting, Table, Width};

/// All that a host needs, wherever it came from.
pub struct Driver<'a> {
    /// The description.
    pub sensor: Sensor<'a>,
    /// The exposure callbacks. A sensor that exposes by itself has none.
    pub callbacks: Option<Box<dyn Callbacks + 'a>>,
    /// Per-mode arrays of a library whose length is not the number of modes, with that length.
    pub odd_counts: Vec<(&'static str, usize)>,
    /// It is a vendor's library or an import of one, and so was written for one phone's board.
    pub from_vendor: bool,
}

impl<'a> Driver<'a> {
    /// A driver whose callbacks are the description's own exposure data.
    pub fn new(sensor: Sensor<'a>) -> Self {
        let exposes = !sensor.exposure.writes.is_empty();
        let callbacks = exposes.then(|| Box::new(Described(sensor.filler())) as Box<dyn Callbacks>);
        Self {
            sensor,
            callbacks,
            odd_counts: Vec::new(),
            from_vendor: false,
        }
    }
}

/// mm-camera's two exposure callbacks: native code, emulated code or data.
///
/// The host calls them for every frame, so they should not allocate once they are warm.
pub trait Callbacks {
    /// Chooses the codes for a total gain.
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError>;

    /// Replaces the contents of `out` with the writes of an update.
    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError>;

    /// Whether each entry of *fill*'s own table is a run of bytes, and so several writes.
    fn fills_runs(&self) -> bool {
        false
    }

    /// Whether there is anything on this machine to run them on.
    fn can_run(&self) -> bool {
        true
    }
}

/// The table that *fill* produces.
#[derive(Clone, Debug, PartialEq)]
pub struct Filled {
    /// The writes. A run of bytes counts as one write for each.
    pub writes: Vec<Reg>,
    /// The width of each address.
    pub address_width: Width,
    /// The width of each value.
    pub value_width: Width,
    /// How long to wait after the last write.
    pub delay_ms: u16,
}

impl Default for Filled {
    fn default() -> Self {
        let Table {
            address_width,
            value_width,
            delay_ms,
            ..
        } = Table::DEFAULT;
        Self {
            writes: Vec::with_capacity(64),
            address_width,
            value_width,
            delay_ms,
        }
    }
}

impl Filled {
    /// The same as a table.
    pub fn table(&self) -> Table<'_> {
        let Self {
            address_width,
            value_width,
            delay_ms,
            ..
        } = *self;
        Table {
            writes: &self.writes,
            address_width,
            value_width,
            delay_ms,
            ..Table::DEFAULT
        }
    }
}

/// A callback failed, faulted or could not be run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the library's {callback} callback {problem}")]
pub struct CallbackError {
    /// `calculate` or `fill`.
    pub callback: &'static str,
    /// What it did, such as "returned -1".
    pub problem: String,
}

/// Callbacks that evaluate a description's exposure data.
#[derive(Clone, Copy, Debug)]
pub struct Described<'a>(pub Filler<'a>);

impl Callbacks for Described<'_> {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        Ok(self.0.calculate(gain, lines))
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        out.writes.clear();
        out.address_width = self.0.exposure.address_width;
        out.value_width = self.0.exposure.value_width;
        out.delay_ms = self.0.exposure.delay_ms;
        self.0.fill(setting, |write| out.writes.push(write));
        Ok(())
    }
}

//! The drivers. Each turns settings into steps for a [`Port`], and knows no board.

pub mod dc_iris;
pub mod flash;
pub mod ir_cut;
pub mod stepper;
pub mod voice_coil;

use std::any::Any;

use crate::control::{Control, Unit};
use crate::error::{Error, Result};
use crate::port::{Port, Span};

/// One accessory's driver.
///
/// Callers pass only controls that the unit lists, and values that their ranges hold.
pub(crate) trait Device: Any {
    fn units(&self) -> Vec<Unit>;

    /// A stored control's value.
    fn value(&self, unit: usize, control: Control) -> i32;

    /// Remembers a stored control's value, without touching the part.
    fn store(&mut self, unit: usize, control: Control, value: i32);

    /// Brings the part from its safe state to the stored values.
    fn begin(&mut self, port: &mut dyn Port) -> Result<()>;

    /// Acts on a control. Long movements go on in the background.
    fn set(&mut self, port: &mut dyn Port, unit: usize, control: Control, value: i32)
    -> Result<()>;

    /// Leaves the part unpowered, gently where that matters.
    fn park(&mut self, port: &mut dyn Port) -> Result<()>;

    /// Notes that the safe state was applied behind the driver's back.
    fn stopped(&mut self) {}

    /// Notes that the background program has ended, and starts what is queued.
    fn ended(&mut self, _port: &mut dyn Port, _span: Span) -> Result<()> {
        Ok(())
    }

    /// Hears that the sensor has been powered up, or is about to be powered down.
    fn sensor_power(&mut self, _port: &mut dyn Port, _on: bool) -> Result<()> {
        Ok(())
    }

    /// Reads a live control.
    fn read(&mut self, _port: &mut dyn Port, control: Control) -> Result<i32> {
        Err(Error::lacks(control))
    }

    /// When the last change of `control` started and ended, or is expected to.
    fn times(&self, _port: &dyn Port, _control: Control) -> Option<Span> {
        None
    }

    /// Drives the motor behind `control` to its end stop, and counts from there.
    fn home(&mut self, _port: &mut dyn Port, _control: Control) -> Result<()> {
        Err(Error::Unsupported("stepper motor to home"))
    }

    /// Counts the motor behind `control` as being at `position`, without moving it.
    fn renumber(&mut self, _control: Control, _position: i32) -> Result<()> {
        Err(Error::Unsupported("stepper motor to renumber"))
    }
}

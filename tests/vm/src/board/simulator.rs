//! The simulator as the hardware on a connector.

use mmsensor_sim::{Pin, Simulator, Supply};

use super::{Change, Hardware};

/// The lines below this go to the sensor, in the order of the shim's GPIO roles.
const SENSOR_LINES: u16 = 12;

impl Hardware for Simulator {
    fn change(&mut self, t_ns: u64, change: Change) {
        self.advance_to(t_ns);
        // A fault injected into the simulator cannot reach the kernel, which has moved on.
        let _ = match change {
            Change::Supply { index, on } => self.set_supply(supply(index), on),
            Change::Gpio { line, high } if line < SENSOR_LINES => self.set_pin(pin(line), high),
            Change::Clock { hz } => self.set_clock(hz),
            Change::Gpio { .. } | Change::Pwm { .. } | Change::Pins { .. } => Ok(()),
        };
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        // Real time passes on this bus. Virtual time on top would run ahead, and eat into delays.
        self.set_bus_hz(u32::MAX);
        self.advance_to(t_ns);
        Simulator::transfer(self, address as u8, write, read).is_ok()
    }
}

fn supply(index: u16) -> Supply {
    match index {
        0 => Supply::Digital,
        1 => Supply::Io,
        2 => Supply::Analog,
        3 => Supply::Focus,
        other => Supply::Other(other),
    }
}

fn pin(line: u16) -> Pin {
    match line {
        0 => Pin::Reset,
        1 => Pin::Standby,
        3 => Pin::Enable(Supply::Io),
        4 => Pin::Enable(Supply::Analog),
        5 => Pin::Enable(Supply::Digital),
        6 => Pin::Enable(Supply::Focus),
        other => Pin::Other(other),
    }
}

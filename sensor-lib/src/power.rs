//! Power sequences.

use mmsensor_ffi::{
    GPIO_OUT_HIGH, GPIO_OUT_LOW, SENSOR_CLK, SENSOR_GPIO, SENSOR_I2C_MUX, SENSOR_VREG,
};

use crate::Hertz;

describe! { __power:
    /// Something that a board switches for the sensor.
    choice Signal {
        /// The sensor's input clock.
        1 => Mclk,
        /// The reset pin, often called XCLR or XSHUTDOWN.
        2 => Reset,
        /// The standby or power-down pin.
        3 => Standby,
        /// The focus driver's power-down pin.
        4 => AfPowerDown,
        /// The pin that enables the interface supply.
        5 => VioEnable,
        /// The pin that enables the analogue supply.
        6 => VanaEnable,
        /// The pin that enables the core supply.
        7 => VdigEnable,
        /// The pin that enables the focus supply.
        8 => VafEnable,
        /// The core supply.
        9 => Vdig,
        /// The interface supply.
        10 => Vio,
        /// The analogue supply.
        11 => Vana,
        /// The focus supply.
        12 => Vaf,
        /// The I2C multiplexer of some Qualcomm boards.
        13 => I2cMux,
        /// Any other, by mm-camera's numbers.
        14 => Other {
            /// The `seq_type`: 0 clock, 1 pin, 2 supply, 3 multiplexer.
            kind: u32,
            /// The `seq_val`.
            id: u16,
        },
    }

    /// One step. Clocks and supplies go on in a power-up list, and off in a power-down list.
    plain PowerStep {
        /// What is switched.
        signal: Signal,
        /// A clock's rate in hertz (0 for the board's own), or a pin's level (0 low, 2 high).
        value: u32,
        /// How long to wait afterwards. mm-camera rounds it up to milliseconds.
        delay_us: u32,
    }

    /// One of the chip's supplies.
    record Supply<'a> {
        /// What switches it in the power lists.
        1 => signal: Signal = Signal::Vana,
        /// Its name in a device tree, without `-supply`.
        2 => name: &'a str = "",
        /// Its voltage, or 0 if unknown.
        3 => microvolts: u32 = 0,
    }
}

impl Signal {
    const NAMED: [Self; 13] = [
        Self::Mclk,
        Self::Reset,
        Self::Standby,
        Self::AfPowerDown,
        Self::VioEnable,
        Self::VanaEnable,
        Self::VdigEnable,
        Self::VafEnable,
        Self::Vdig,
        Self::Vio,
        Self::Vana,
        Self::Vaf,
        Self::I2cMux,
    ];

    /// mm-camera's `seq_type` and `seq_val`.
    pub const fn to_abi(self) -> (u32, u16) {
        match self {
            Self::Mclk => (SENSOR_CLK, 0),
            Self::Reset => (SENSOR_GPIO, 0),
            Self::Standby => (SENSOR_GPIO, 1),
            Self::AfPowerDown => (SENSOR_GPIO, 2),
            Self::VioEnable => (SENSOR_GPIO, 3),
            Self::VanaEnable => (SENSOR_GPIO, 4),
            Self::VdigEnable => (SENSOR_GPIO, 5),
            Self::VafEnable => (SENSOR_GPIO, 6),
            Self::Vdig => (SENSOR_VREG, 0),
            Self::Vio => (SENSOR_VREG, 1),
            Self::Vana => (SENSOR_VREG, 2),
            Self::Vaf => (SENSOR_VREG, 3),
            Self::I2cMux => (SENSOR_I2C_MUX, 0),
            Self::Other { kind, id } => (kind, id),
        }
    }

    /// The signal that has this `seq_type` and `seq_val`.
    pub fn from_abi(kind: u32, id: u16) -> Self {
        let named = Self::NAMED
            .into_iter()
            .find(|signal| signal.to_abi() == (kind, id));
        named.unwrap_or(Self::Other { kind, id })
    }

    /// Whether this is a clock.
    pub const fn is_clock(self) -> bool {
        self.to_abi().0 == SENSOR_CLK
    }

    /// Whether this is a pin.
    pub const fn is_pin(self) -> bool {
        self.to_abi().0 == SENSOR_GPIO
    }

    /// Whether this is a supply.
    pub const fn is_supply(self) -> bool {
        self.to_abi().0 == SENSOR_VREG
    }
}

impl PowerStep {
    /// Switches a supply, or in a power-down list a clock.
    pub const fn switch(signal: Signal) -> Self {
        Self {
            signal,
            value: 0,
            delay_us: 0,
        }
    }

    /// Starts the input clock.
    pub const fn clock(rate: Hertz) -> Self {
        Self {
            value: rate.0,
            ..Self::switch(Signal::Mclk)
        }
    }

    /// Drives a pin high.
    pub const fn high(pin: Signal) -> Self {
        Self {
            value: GPIO_OUT_HIGH,
            ..Self::switch(pin)
        }
    }

    /// Drives a pin low.
    pub const fn low(pin: Signal) -> Self {
        Self {
            value: GPIO_OUT_LOW,
            ..Self::switch(pin)
        }
    }

    /// The same step, followed by a wait.
    pub const fn then_wait_us(self, delay_us: u32) -> Self {
        Self { delay_us, ..self }
    }
}

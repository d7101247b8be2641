//! Facts about the camera module and its place in a phone, which packaging can replace.

use crate::{Calibration, Coil, Width};

describe! { __module:
    /// The camera that the chip is built into.
    record Module<'a> {
        /// The slot: 0 to 3.
        1 => camera_id: u32 = 0,
        /// Which way it faces.
        2 => position: Position = Position::Back,
        /// Its rotation in degrees. 360 leaves that to the kernel.
        3 => mount_angle: u32 = 360,
        /// The focus driver's name.
        4 => actuator: Option<&'a str> = None,
        /// The calibration memory's name.
        5 => eeprom: Option<&'a str> = None,
        /// The lens.
        6 => lens: Lens = Lens::DEFAULT,
        /// How the lanes reach the receiver. By default they are in order on the first one.
        7 => wiring: Option<LaneWiring> = None,
        /// The layout of its calibration memory.
        8 => calibration: Option<Calibration<'a>> = None,
        /// How its focus motor is driven. This comes before what the `actuator` name suggests.
        9 => focus: Option<Coil<'a>> = None,
        /// Where its EEPROM is.
        10 => memory: Option<Memory> = None,
    }

    /// An EEPROM on the sensor's bus.
    record Memory {
        /// Its 7-bit I2C address.
        1 => address: u8 = 0x50,
        /// The width of its own addresses.
        2 => address_width: Width = Width::Word,
        /// The bytes in use from address 0, or 0 if unknown.
        3 => size: u32 = 0,
    }

    /// Which way a camera faces.
    choice Position {
        /// Away from the user.
        1 => Back,
        /// Towards the user.
        2 => Front,
        /// Another of mm-camera's positions, such as a second back camera.
        3 => Other {
            /// Its number.
            code: u32,
        },
    }

    /// Optical figures. Zero means unknown.
    record Lens {
        /// Focal length in millimetres.
        1 => focal_length: f32 = 0.0,
        /// Pixel pitch in micrometres, where it is not the pixel array's.
        2 => pixel_size: f32 = 0.0,
        /// Aperture.
        3 => f_number: f32 = 0.0,
        /// Total focus distance, as mm-camera has it.
        4 => focus_distance: f32 = 0.0,
        /// Horizontal angle of view in degrees.
        5 => horizontal_angle: f32 = 0.0,
        /// Vertical angle of view in degrees.
        6 => vertical_angle: f32 = 0.0,
    }

    /// mm-camera's `csi_lane_params_t`.
    record LaneWiring {
        /// For each sensor lane, four bits that name the receiver's lane. Lane 1 is the clock.
        1 => assign: u16 = 0x4320,
        /// The receiver's lanes in use, the clock included.
        2 => mask: u8 = 0x1f,
        /// Unused by known daemons.
        3 => interface: u8 = 1,
        /// The CSID that decodes the stream.
        4 => csid_core: u8 = 0,
        /// A second CSID.
        5 => second_csid_core: u8 = 0,
        /// The CSIPHY that the lanes reach.
        6 => phy: u8 = 0,
    }
}

impl Position {
    /// mm-camera's number.
    pub const fn to_abi(self) -> u32 {
        match self {
            Self::Back => 0,
            Self::Front => 1,
            Self::Other { code } => code,
        }
    }

    /// The position that has this number.
    pub const fn from_abi(code: u32) -> Self {
        match code {
            0 => Self::Back,
            1 => Self::Front,
            code => Self::Other { code },
        }
    }
}

impl LaneWiring {
    /// So many data lanes, in order.
    pub const fn in_order(lanes: u8) -> Self {
        let mask = match lanes {
            0 | 1 => 0x03,
            2 => 0x07,
            3 => 0x0f,
            _ => 0x1f,
        };
        Self {
            mask,
            ..Self::DEFAULT
        }
    }
}

//! Registers that do more than hold a value in the common maps, for sensors that declare none.

use sensor_lib::Span;

/// Registers that act when written: SMIA's stream switch, hold and calibration port, OmniVision's,
/// and Samsung's and Aptina's indirect ports.
pub const BARRIERS: [Span; 12] = [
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

/// Samsung's page selects.
pub const PAGES: [u16; 2] = [0x6028, 0xfcfc];

/// The reset of SMIA's and OmniVision's maps, in bit 0. No other known map uses the address.
pub const SOFTWARE_RESET: u16 = 0x0103;

/// Registers that reset some chip, each with the bits that do it.
pub const RESETS: [(u16, u16); 4] = [
    (SOFTWARE_RESET, 1),
    (0x3008, 0x80),
    (0x301a, 1),
    (0x6010, 1),
];

/// Page selects and resets of maps with 8-bit addresses. Which is which differs by chip.
pub const NARROW_SELECTS: [u16; 6] = [0x03, 0x12, 0xef, 0xfd, 0xfe, 0xff];

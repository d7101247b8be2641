//! Stands in for a library whose *fill* rounds the exposure down, and works the gain out again.
//!
//! Its gain register then depends on the exposure and on floating-point noise, which no description
//! can match. A host that asks only for what the chip can count needs nothing made up, so the
//! stand-in writes the exposure and the codes as *calculate* gave them.

use mmsensor_description::{CallbackError, Callbacks, Filled};
use sensor_lib::{Calculated, Lines, Setting, Width};

use super::Addresses;

/// An exposure that no library rounds.
const ROUND: Lines = Lines(1024);
/// One that every step rounds, and short enough for that to show in the gain.
const ODD: Lines = Lines(63);

pub(crate) struct Steady<'a> {
    library: Box<dyn Callbacks + 'a>,
    /// For the exposure, the gain and the digital gain.
    registers: [u16; 3],
}

fn word(update: &Filled, register: u16) -> Option<u32> {
    let value = |at| {
        Some(u32::from(
            update.writes.iter().rfind(|it| it.address == at)?.value,
        ))
    };
    match update.value_width {
        Width::Byte => Some(value(register)? << 8 | value(register.wrapping_add(1))?),
        _ => value(register),
    }
}

impl<'a> Steady<'a> {
    /// The stand-in and the exposure's step, if `library` is of that kind.
    pub fn of(mut library: Box<dyn Callbacks + 'a>, addresses: &Addresses) -> Option<(Self, u16)> {
        let mut registers = [
            addresses.exposures[0],
            addresses.gains[0],
            addresses.digital_gain,
        ];
        let mut ask = |lines| {
            let answer = library.calculate(2.0, lines).ok()?;
            let setting = Setting {
                code: answer.code,
                digital_code: answer.digital_code,
                lines: answer.lines,
                frame_length: Lines(2 * ROUND.0),
                ..Setting::default()
            };
            let mut update = Filled::default();
            library.fill(&setting, &mut update).ok()?;
            Some((numbers(&setting), registers.map(|at| word(&update, at))))
        };
        let (([_, code, digital], round), (given, odd)) = (ask(ROUND)?, ask(ODD)?);
        let step = (ODD.0 + 1).checked_sub(odd[0]?)?;
        let is_so = round[..2] == [Some(ROUND.0), Some(code)]
            && given[..2] == [ODD.0, code]
            && odd[1] != Some(code)
            && matches!(step, 2 | 4 | 8);
        if round[2] != Some(digital) {
            registers[2] = 0;
        }
        is_so.then_some((Self { library, registers }, step as u16))
    }
}

fn numbers(setting: &Setting) -> [u32; 3] {
    [setting.lines.0, setting.code.0, setting.digital_code.0]
}

impl Callbacks for Steady<'_> {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        self.library.calculate(gain, lines)
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        let round = Setting {
            lines: ROUND,
            ..*setting
        };
        self.library.fill(&round, out)?;
        let fields = self.registers.into_iter().zip(numbers(setting));
        for (register, number) in fields.filter(|&(register, _)| register != 0) {
            for write in &mut out.writes {
                write.value = match (write.address.wrapping_sub(register), out.value_width) {
                    (0, Width::Byte) => (number >> 8) as u16 & 0xff,
                    (1, Width::Byte) => number as u16 & 0xff,
                    (0, _) => number as u16,
                    _ => write.value,
                };
            }
        }
        Ok(())
    }
}

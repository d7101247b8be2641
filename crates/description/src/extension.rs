//! Decodes the extension table, whose encoding [`sensor_lib::extension`] states.

pub use sensor_lib::extension::{NOTE_NAME, VERSION};
use sensor_lib::*;

use crate::Arena;

/// The most bytes in an extension table.
pub const LIMIT: usize = 1 << 20;
/// The most memory for its lists. A record takes a byte in the table but hundreds in memory.
const MEMORY: usize = 16 << 20;

/// Why an extension table cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The note's type is not a known version.
    #[error("its extension table has version {0}, but this mmsensor reads versions 1 to {VERSION}")]
    Version(u32),
    /// A tag is not one that this release knows.
    #[error(
        "its extension table has the unknown tag {tag} in `{within}`; a newer mmsensor may read it"
    )]
    Tag {
        /// The type.
        within: &'static str,
        /// The tag.
        tag: u32,
    },
    /// The bytes do not decode.
    #[error("its extension table is damaged at byte {offset}: {problem}")]
    Damaged {
        /// Where, from the start of the table.
        offset: usize,
        /// How.
        problem: &'static str,
    },
}

/// Completes `base`, which was read from a library's `sensor_lib_t`, from its extension table.
///
/// `version` is the note's type and `payload` its contents. The modes' sizes stay those of `base`,
/// and so do its register tables unless one has steps.
pub fn apply<'a>(
    base: Sensor<'a>,
    version: u32,
    payload: &[u8],
    arena: &'a Arena,
) -> Result<Sensor<'a>, Error> {
    if !(1..=VERSION).contains(&version) {
        return Err(Error::Version(version));
    }
    let mut input = Input {
        payload,
        offset: 0,
        memory: 0,
        arena,
    };
    if payload.len() > LIMIT {
        return Err(input.damaged("it is larger than 1 MiB"));
    }
    let sensor = Sensor::decode(&mut input, Some(base))?;
    if input.offset != payload.len() {
        return Err(input.damaged("there are bytes left over"));
    } else if sensor.modes.len() != base.modes.len() {
        return Err(input.damaged("its count of modes is not the library's"));
    }
    Ok(crate::stand_in::removed(sensor))
}

struct Input<'a, 'p> {
    payload: &'p [u8],
    offset: usize,
    memory: usize,
    arena: &'a Arena,
}

impl<'p> Input<'_, 'p> {
    fn damaged(&self, problem: &'static str) -> Error {
        Error::Damaged {
            offset: self.offset,
            problem,
        }
    }

    fn take(&mut self, count: usize) -> Result<&'p [u8], Error> {
        let bytes = self.payload[self.offset..].get(..count);
        let bytes = bytes.ok_or_else(|| self.damaged("it ends too soon"))?;
        self.offset += count;
        Ok(bytes)
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Result<T, Error> {
        let mut number = 0;
        for shift in (0..35).step_by(7) {
            let byte = self.take(1)?[0];
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return T::try_from(number).map_err(|_| self.damaged("a number is too large"));
            }
        }
        Err(self.damaged("a number does not end"))
    }
}

trait Decode<'a>: Copy {
    /// `base` supplies the fields that the table leaves out.
    fn decode(input: &mut Input<'a, '_>, base: Option<Self>) -> Result<Self, Error>;
}

macro_rules! decode {
    ($type:ty, |$input:ident, $base:pat_param| $body:expr) => {
        impl<'a> Decode<'a> for $type {
            fn decode($input: &mut Input<'a, '_>, $base: Option<Self>) -> Result<Self, Error> {
                $body
            }
        }
    };
}

decode!(u8, |input, _| input.number());
decode!(u16, |input, _| input.number());
decode!(u32, |input, _| input.number());
decode!(i8, |input, _| input.number().map(u8::cast_signed));
decode!(f32, |input, _| input.number().map(f32::from_bits));
decode!(bool, |input, _| Ok(input.number::<u8>()? != 0));
decode!(&'a str, |input, _| {
    let length = input.number()?;
    let text = str::from_utf8(input.take(length)?);
    Ok(input
        .arena
        .text(text.map_err(|_| input.damaged("text is not UTF-8"))?))
});

impl<'a, T: Decode<'a>> Decode<'a> for Option<T> {
    fn decode(input: &mut Input<'a, '_>, base: Option<Self>) -> Result<Self, Error> {
        bool::decode(input, None)?
            .then(|| T::decode(input, base.flatten()))
            .transpose()
    }
}

impl<'a, T: Decode<'a>> Decode<'a> for &'a [T] {
    fn decode(input: &mut Input<'a, '_>, base: Option<Self>) -> Result<Self, Error> {
        let count: usize = input.number()?;
        input.memory = (input.memory).saturating_add(count.saturating_mul(size_of::<T>()));
        if input.memory > MEMORY {
            return Err(input.damaged("its lists would take more than 16 MiB"));
        }
        let base = base.unwrap_or_default();
        let items = (0..count).map(|index| T::decode(input, base.get(index).copied()));
        let items = items.collect::<Result<Vec<T>, Error>>()?;
        Ok(input.arena.slice(&items))
    }
}

macro_rules! described {
    ($(#[$doc:meta])+ record $name:ident $(<$life:lifetime>)? {
        $($(#[$field_doc:meta])+ $tag:literal => $field:ident: $type:ty = $default:expr,)+
    }) => {
        decode!($name $(<$life>)?, |input, base| {
            // A field that an older library does not mention keeps what the rest of it says.
            let mut value = base.unwrap_or(Self::DEFAULT);
            loop {
                match input.number::<u32>()? {
                    0 => return Ok(value),
                    $(tag if tag == $tag => value.$field = Decode::decode(input, Some(value.$field))?,)+
                    tag => return Err(Error::Tag { within: stringify!($name), tag }),
                }
            }
        });
    };
    ($(#[$doc:meta])+ plain $name:ident $(<$life:lifetime>)? {
        $($(#[$field_doc:meta])+ $field:ident: $type:ty,)+
    }) => {
        decode!($name $(<$life>)?, |input, _| Ok(Self { $($field: Decode::decode(input, None)?,)+ }));
    };
    ($(#[$doc:meta])+ choice $name:ident $(<$life:lifetime>)? {
        $($(#[$variant_doc:meta])+ $tag:literal => $variant:ident
            $({ $($(#[$field_doc:meta])+ $field:ident: $type:ty,)+ })?,)+
    }) => {
        decode!($name $(<$life>)?, |input, _| match input.number::<u32>()? {
            $($tag => Ok(Self::$variant $({ $($field: Decode::decode(input, None)?,)+ })?),)+
            tag => Err(Error::Tag { within: stringify!($name), tag }),
        });
    };
    ($(#[$doc:meta])+ unit $name:ident { $type:ty }) => {
        decode!($name, |input, _| Decode::decode(input, None).map(Self));
    };
}

sensor_lib::schema!(described);

#[cfg(test)]
mod tests {
    use sensor_lib::extension::encode;

    use super::*;

    const MODE: Mode = Mode {
        width: 8,
        table: Table::new(&regs![1 => 2]),
        ..Mode::DEFAULT
    };
    const BASE: Sensor = Sensor {
        modes: &[MODE],
        start: MODE.table,
        ..Sensor::DEFAULT
    };
    const FULL: Sensor = Sensor {
        name: "é",
        chip_id: Some(ChipId::new(0x300a, 0x5695)),
        power_up: &[PowerStep::high(Signal::Other { kind: 1, id: 13 })],
        exposure: Exposure {
            gain: Gain::new(
                GainLaw::Table {
                    steps: &[GainStep {
                        gain: 1.5,
                        code: GainCode(3),
                    }],
                },
                3,
                3,
            ),
            writes: &[Write::new(3, 2, Source::Lines).shifted(-2)],
            ..Exposure::DEFAULT
        },
        modes: &[Mode {
            crop: Some(Rect::new(1, 2, 3, 4)),
            ..MODE
        }],
        ..BASE
    };

    fn encoded() -> Vec<u8> {
        let mut bytes = vec![0; encode(&FULL, &mut [])];
        encode(&FULL, &mut bytes);
        bytes
    }

    #[test]
    fn the_table_completes_what_the_library_holds() {
        assert_eq!(apply(BASE, VERSION, &encoded(), &Arena::new()), Ok(FULL));
    }

    #[test]
    fn tables_that_have_steps_come_from_the_table() {
        const POLLED: Sensor = Sensor {
            init: &[Table {
                steps: &[Field::byte(3).poll(0, 1000), Field::word(4).burst(&[5, 6])],
                ..MODE.table
            }],
            ..FULL
        };
        let mut bytes = vec![0; encode(&POLLED, &mut [])];
        encode(&POLLED, &mut bytes);
        assert_eq!(apply(BASE, VERSION, &bytes, &Arena::new()), Ok(POLLED));
    }

    #[test]
    fn every_truncation_is_refused() {
        let bytes = encoded();
        for length in 0..bytes.len() {
            assert!(apply(BASE, VERSION, &bytes[..length], &Arena::new()).is_err());
        }
    }

    #[test]
    fn the_future_and_huge_lists_are_refused() {
        let arena = Arena::new();
        assert_eq!(apply(BASE, 3, &encoded(), &arena), Err(Error::Version(3)));
        assert_eq!(
            apply(BASE, 1, &[99], &arena),
            Err(Error::Tag {
                within: "Sensor",
                tag: 99
            })
        );
        let huge = apply(BASE, 1, &[14, 0xff, 0xff, 0xff, 0x7f], &arena).unwrap_err();
        assert!(huge.to_string().contains("16 MiB"));
    }
}

//! From the bytes on a bus to register writes. Scripts, sigrok's output and traces all end here.

use crate::Options;
use crate::list::{List, Result, Role, Write, mistake};
use crate::number::Number;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Event {
    /// One message to a device, whose bytes start with the register's address.
    Write {
        device: u8,
        bytes: Vec<u8>,
        name: String,
    },
    Read {
        device: u8,
    },
    /// A write whose parts the file states.
    Register(Write, String),
    Wait(f64),
    Begin(&'static str, Role),
}

/// Adds `events`, each with its line, to `list`.
pub(crate) fn add(list: &mut List, events: &[(usize, Event)], options: &Options) -> Result<()> {
    // A short write just before a read only says which register is to be read.
    let is_pointer = |index: usize| match (&events[index].1, events.get(index + 1)) {
        (Event::Write { device, bytes, .. }, Some((_, Event::Read { device: read }))) => {
            device == read && bytes.len() <= 2
        }
        _ => false,
    };
    let (mut pointers, mut messages) = ([0; 128], vec![Vec::new(); 128]);
    for (index, &(line, ref event)) in events.iter().enumerate() {
        match event {
            Event::Write { device, bytes, .. } if is_pointer(index) => {
                pointers[usize::from(*device)] = bytes.len();
            }
            Event::Write { device, bytes, .. } if !bytes.is_empty() => {
                messages[usize::from(*device)].push((line, &bytes[..]));
            }
            _ => {}
        }
    }
    let forms = (0..128).map(|device| Form::of(list, &messages[device], pointers[device], options));
    let forms = forms.collect::<Result<Vec<_>>>()?;

    for (index, &(line, ref event)) in events.iter().enumerate() {
        match event {
            Event::Write { .. } if is_pointer(index) => {}
            Event::Write { bytes, .. } if bytes.is_empty() => {
                list.leave_out(line, "transfers with no data");
            }
            Event::Write {
                device,
                bytes,
                name,
            } => {
                let mut name = name.as_str();
                for write in forms[usize::from(*device)].split(bytes, line)? {
                    let device = Some(*device);
                    list.write(line, std::mem::take(&mut name), Write { device, ..write });
                }
            }
            Event::Read { .. } => list.leave_out(line, "reads"),
            Event::Register(write, name) => list.write(line, name, *write),
            Event::Wait(microseconds) => list.wait(line, *microseconds)?,
            Event::Begin(name, role) => drop(list.begin(name, Some(*role))),
        }
    }
    Ok(())
}

/// The bytes in a device's addresses and values.
struct Form {
    register: usize,
    value: usize,
}

impl Form {
    /// `pointer` is the length of the addresses that the device was read at, or 0.
    fn of(
        list: &mut List,
        lines: &[(usize, &[u8])],
        pointer: usize,
        options: &Options,
    ) -> Result<Self> {
        let messages = Vec::from_iter(lines.iter().map(|&(_, bytes)| bytes));
        let short = lines.iter().find(|(_, bytes)| bytes.len() <= 2);
        let register = match (options.register_bytes, pointer, short) {
            (Some(bytes), ..) => bytes.into(),
            (_, 1.., _) => pointer,
            _ if messages.iter().all(|bytes| bytes.len() <= 2) => 1,
            (_, _, Some((line, bytes))) => {
                let problem = format!(
                    "the transfer {bytes:02x?} is too short for a 16-bit address and a value, unlike others; \
                     give --register-bits 8 or 16"
                );
                return mistake(*line, problem);
            }
            _ => {
                list.assume("registers have 16-bit addresses (see --register-bits)");
                2
            }
        };
        let all_have = |count| messages.iter().all(|bytes| bytes.len() == register + count);
        let is_aligned = register == 1
            || messages
                .iter()
                .all(|it| it.get(1).is_some_and(|low| low % 2 == 0));
        let value = match options.value_bytes {
            Some(bytes) => bytes.into(),
            None if all_have(1) => 1,
            None if all_have(2) && is_aligned => 2,
            None => {
                list.assume("a transfer of several bytes writes consecutive 8-bit registers (see --value-bits)");
                1
            }
        };
        Ok(Self { register, value })
    }

    fn split(&self, bytes: &[u8], line: usize) -> Result<Vec<Write>> {
        let number = |bytes: &[u8]| Number {
            value: bytes
                .iter()
                .fold(0, |high, &low| high << 8 | u32::from(low)),
            digits: 2 * bytes.len() as u8,
        };
        let parts = bytes.split_at_checked(self.register);
        let Some((register, values)) = parts.filter(|(_, values)| !values.is_empty()) else {
            return mistake(
                line,
                format!(
                    "the transfer {bytes:02x?} has no value after its {}-bit register address",
                    8 * self.register
                ),
            );
        };
        // With 8-bit addresses a register of any width takes one address.
        let stride = if self.register == 1 { 1 } else { self.value };
        let write = |(offset, value): (u32, &[u8])| {
            let mut register = number(register);
            register.value += offset;
            Write {
                bytes: Some(value.len() as u8),
                ..Write::new(register, number(value))
            }
        };
        Ok((0..)
            .step_by(stride)
            .zip(values.chunks(self.value))
            .map(write)
            .collect())
    }
}

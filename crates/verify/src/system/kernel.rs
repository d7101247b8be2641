//! Qualcomm's `camera_v2` interface, as the GPL kernels' `msm_cam_sensor.h` has it.
//!
//! It records what each ioctl carries. What differs between kernels is in [`Headers`], which is
//! found with a stock library and never comes from the library that is being judged.

use std::collections::BTreeMap;
use std::fmt;

use mmsensor_emulator::cpu::Process;
use mmsensor_emulator::machine::Fault;
use mmsensor_emulator::memory::little_endian;
use sensor_lib::Channel;

use super::{FAILED, NULL_PAGE, bytes_of};

const MEDIA_IOC_DEVICE_INFO: u32 = 0x7c00;
const MEDIA_IOC_ENUM_ENTITIES: u32 = 0x7c01;
const SENSOR_CFG: u32 = 0x56c1;
const GET_SUBDEV_ID: u32 = 0x56c3;
const CSIPHY_IO_CFG: u32 = 0x56c4;
const CSID_IO_CFG: u32 = 0x56c5;
const SENSOR_INIT_CFG: u32 = 0x56ca;
const OLDEST_INIT_CFG: u32 = 0x56c9;

// The `cfgtype` of a sensor request.
const WRITE_TABLE: u32 = 2;
/// The oldest kernels lack this one, and so number those after it one lower.
const WRITE_ELSEWHERE: u32 = 3;
const WRITE_SEQUENCES: u32 = 4;
const POWER_UP: u32 = 5;
const POWER_DOWN: u32 = 6;
const SET_STOP: u32 = 7;
const GET_INFO: u32 = 8;
/// From here on, numbers differ between kernels. Some are synchronised writes.
const FIRST_LATER: u32 = 24;

/// The media entities: the probe node, the sensor and a CSIPHY.
const GROUPS: [u32; 3] = [14, 6, 0];
/// The size of `msm_sensor_power_setting`.
pub(crate) const STEP_SIZE: u32 = 56;
/// The most of a `slave_info` that is looked at. The largest known has under 2,000 bytes.
const MAX_SLAVE: u32 = 4096;
const MAX_STEPS: u32 = 64;
/// The room that kernels have for a run of bytes in an entry, and the most that is believed.
const SEQUENCE_ROOMS: [u32; 5] = [8, 20, 256, 1024, 2048];
const MAX_RUN: u32 = 1 << 14;
/// The longest wait after a sequence table that is believed.
const MAX_WAIT_MS: u32 = 1000;
/// The most writes that are recorded between two looks at them.
const MAX_WRITES: usize = 1 << 18;

/// What differs between kernels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Headers {
    /// The size of a table's entry.
    pub entry_size: u32,
    /// The form of a sequence table's entry, once one has been seen.
    pub sequences: Option<Sequences>,
    /// Where a sensor request has its pointer, once one has been seen.
    pub pointer_at: Option<u32>,
    /// Where the decoder's settings keep the channel count, and the pointers to the channels.
    pub channels: (u32, u32),
    /// Whether it has [`OLDEST_INIT_CFG`] and no [`WRITE_ELSEWHERE`], once a sensor request has been seen.
    pub is_oldest: Option<bool>,
}

impl Headers {
    pub const USUAL: Self = Self {
        entry_size: 8,
        sequences: None,
        pointer_at: None,
        channels: (12, 64),
        is_oldest: None,
    };
}

/// How an entry of a sequence table, which begins with a register, holds its run of bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sequences {
    /// In room for so many, followed by the length.
    Inline(u32),
    /// Behind a pointer, followed by the length.
    Pointer,
}

impl Sequences {
    fn size(self) -> u32 {
        match self {
            Self::Inline(room) => room + 4,
            Self::Pointer => 12,
        }
    }
}

/// One register write.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    pub register: u16,
    pub value: u16,
    pub address_bytes: u8,
    pub value_bytes: u8,
    /// The wait afterwards, if it is known. That of a table counts for its last write.
    pub wait_us: Option<u64>,
}

impl PartialEq for Write {
    fn eq(&self, other: &Self) -> bool {
        let parts = |it: &Self| (it.register, it.value, it.address_bytes, it.value_bytes);
        parts(self) == parts(other) && self.wait_us.zip(other.wait_us).is_none_or(|(a, b)| a == b)
    }
}

impl fmt::Display for Write {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = |bytes| 2 + 2 * usize::from(bytes);
        let (left, right) = (digits(self.address_bytes), digits(self.value_bytes));
        write!(f, "{:#0left$x} = {:#0right$x}", self.register, self.value)?;
        match self.wait_us {
            None | Some(0) => Ok(()),
            Some(wait) => write!(f, ", then {wait} µs"),
        }
    }
}

/// One step of a power sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub kind: u32,
    pub id: u16,
    pub value: u32,
    pub delay_ms: u16,
}

/// The `slave_info` of a probe, whose layout is yet to be applied.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slave {
    pub bytes: Vec<u8>,
    /// The steps that each pointer and count in it lead to, by the pointer's offset.
    pub lists: BTreeMap<u32, Vec<Step>>,
}

/// The contents of one ioctl, with its pointers followed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Call {
    Probe(Slave),
    PowerUp,
    PowerDown,
    /// The table that the kernel sends if the daemon dies.
    SetStop(Vec<Write>),
    Write(Vec<Write>),
    Phy {
        lanes: u8,
        settle_count: u8,
        lane_mask: u16,
        csid_core: u8,
        /// Only later kernels have this byte.
        c_phy: u8,
    },
    Decoder {
        lanes: u8,
        lane_assign: u16,
        phy: u8,
        channels: Vec<Channel>,
    },
    /// A table of so many entries lay in a block of the heap with room for fewer.
    Overrun {
        entries: u32,
        room: u32,
    },
    /// The kernel would refuse it, for this reason.
    Refused(String),
}

/// A kernel with one camera slot, in which any chip is found.
#[derive(Clone)]
pub(crate) struct Kernel {
    pub headers: Headers,
    pub calls: Vec<Call>,
    /// The sensor's name.
    name: String,
    writes: usize,
}

pub(crate) fn number(bytes: &[u8], at: u32, size: u32) -> u32 {
    let field = bytes.get(at as usize..(at + size) as usize);
    field.map_or(0, |bytes| little_endian(bytes) as u32)
}

enum Refusal {
    Fault(Fault),
    Invalid(String),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl Kernel {
    pub fn new(headers: Headers, name: &str) -> Self {
        Self {
            headers,
            calls: Vec::new(),
            name: name.into(),
            writes: 0,
        }
    }

    /// The calls since the last time.
    pub fn take(&mut self) -> Vec<Call> {
        self.writes = 0;
        std::mem::take(&mut self.calls)
    }

    /// A descriptor for a camera node. Nodes are told apart by their ioctls.
    pub fn open(path: &str) -> Option<u32> {
        (path == "/dev/media0" || path.starts_with("/dev/v4l")).then_some(10)
    }

    pub fn ioctl(&mut self, process: &mut Process, request: u32, argument: u32) -> u32 {
        let reason = match self.answer(process, request, argument) {
            Ok(result) => return result,
            Err(Refusal::Fault(fault)) => format!("a pointer for which it {fault}"),
            Err(Refusal::Invalid(reason)) => reason,
        };
        self.calls.push(Call::Refused(reason));
        FAILED
    }

    fn answer(&mut self, process: &mut Process, request: u32, at: u32) -> Result<u32, Refusal> {
        let size = (request >> 16) & 0x3fff;
        if size < 4 {
            return Ok(0);
        }
        let argument = process.read(at, size)?;
        let [mut kind, pointer] = [0, 4].map(|offset| number(&argument, offset, 4));
        if request & 0xffff == SENSOR_CFG {
            // A module begins by asking after the sensor, or else by handing over a stop table.
            let is_oldest = self.headers.is_oldest.unwrap_or_else(|| {
                kind == GET_INFO - 1 && self.table_in(process, &argument).is_none()
            });
            self.headers.is_oldest = Some(is_oldest);
            kind = kind.saturating_add((is_oldest && kind >= WRITE_ELSEWHERE).into());
        }
        let request = match request & 0xffff {
            OLDEST_INIT_CFG if self.headers.is_oldest == Some(true) => SENSOR_INIT_CFG,
            other => other,
        };
        match (request, kind) {
            (MEDIA_IOC_DEVICE_INFO, _) => process.write(at + 16, b"msm_config\0")?,
            (MEDIA_IOC_ENUM_ENTITIES, id) => return Ok(describe_entity(process, id, at)?),
            (GET_SUBDEV_ID, _) => process.write(at, &[0; 4])?,
            (SENSOR_INIT_CFG, 0) => {
                let slave = read_slave(process, number(&argument, size - 4, 4))?;
                self.writes += slave.bytes.len();
                self.record(Call::Probe(slave))?;
                if let Some(length) = size.checked_sub(40) {
                    process.write(at + 4, &self.sensor_info(length))?;
                    process.write(at + 4 + length, b"v4l-subdev1\0")?;
                }
            }
            (SENSOR_CFG, GET_INFO) => {
                let offset = self.headers.pointer_at.unwrap_or(4).min(size);
                process.write(at + offset, &self.sensor_info(size - offset))?;
            }
            (SENSOR_CFG, _) => {
                if self.headers.pointer_at.is_none() && matches!(kind, WRITE_TABLE | SET_STOP) {
                    self.headers.pointer_at = self.table_in(process, &argument);
                }
                let pointer = number(&argument, self.headers.pointer_at.unwrap_or(4), 4);
                self.configure(process, kind, pointer)?;
            }
            (CSIPHY_IO_CFG, 1) => {
                let bytes = process.read(pointer, 6)?;
                self.record(Call::Phy {
                    lanes: bytes[0],
                    settle_count: bytes[1],
                    lane_mask: number(&bytes, 2, 2) as u16,
                    csid_core: bytes[5],
                    c_phy: process.word(pointer.wrapping_add(12)).unwrap_or(0) as u8,
                })?;
            }
            (CSID_IO_CFG, 0) => process.write(at + 4, &bytes_of(&[0x3000_0000]))?,
            (CSID_IO_CFG, 1) => self.record(self.read_decoder(process, pointer)?)?,
            _ => {}
        }
        Ok(0)
    }

    /// The offset of the first pointer to a table in a request.
    fn table_in(&self, process: &Process, request: &[u8]) -> Option<u32> {
        let is_table = |&at: &u32| self.entries(process, number(request, at, 4), 4).is_ok();
        (4..request.len() as u32).step_by(4).find(is_table)
    }

    fn record(&mut self, call: Call) -> Result<(), Refusal> {
        if let Call::Write(writes) | Call::SetStop(writes) = &call {
            self.writes += writes.len();
        }
        if self.writes > MAX_WRITES {
            return Err(Refusal::Invalid(format!("over {MAX_WRITES} writes")));
        }
        self.calls.push(call);
        Ok(())
    }

    fn configure(&mut self, process: &Process, kind: u32, pointer: u32) -> Result<(), Refusal> {
        if self.writes > MAX_WRITES {
            return self.record(Call::PowerDown);
        }
        let call = match kind {
            POWER_UP => Call::PowerUp,
            POWER_DOWN => Call::PowerDown,
            WRITE_TABLE => Call::Write(self.read_table(process, pointer)?),
            WRITE_SEQUENCES => Call::Write(self.read_sequences(process, pointer)?),
            SET_STOP => Call::SetStop(self.read_table(process, pointer)?),
            FIRST_LATER.. => match self.read_table(process, pointer) {
                Ok(writes) => Call::Write(writes),
                Err(_) => return Ok(()),
            },
            _ => return Ok(()),
        };
        self.record(call)
    }

    /// `msm_sensor_info_t` in `size` bytes, for a camera with no other sub-device.
    fn sensor_info(&self, size: u32) -> Vec<u8> {
        let mut info = self.name.clone().into_bytes();
        info.truncate(31);
        info.resize(32, 0);
        info.extend(bytes_of(&[1, 0]));
        info.resize((size as usize).saturating_sub(16), 0xff);
        // The mount angle is valid and 90 degrees; the camera is 2D, and at the back.
        info.extend(bytes_of(&[1, 90, 1, 0]));
        info.truncate(size as usize);
        info
    }

    /// A table's header, and the bytes of its entries.
    fn entries(&self, process: &Process, at: u32, size: u32) -> Result<[Vec<u8>; 2], Refusal> {
        let header = process.read(at, 18)?;
        let (first, entries) = (number(&header, 0, 4), number(&header, 4, 2));
        let address_type = number(&header, 8, 4);
        if entries == 0 {
            return Err(Refusal::Invalid("a table with a count of 0".into()));
        } else if !(1..=3).contains(&address_type) {
            let reason = format!("a table with an address type of {address_type}");
            return Err(Refusal::Invalid(reason));
        }
        Ok([header, process.read(first, entries * size)?])
    }

    /// Records whether the table at `at` runs past its block of the heap.
    fn check_room(&mut self, process: &Process, at: u32, size: u32) -> Result<(), Fault> {
        let (first, entries) = (process.word(at)?, process.word(at + 4)? & 0xffff);
        let room = process.room(first).map(|room| room / size);
        if let Some(room) = room.filter(|&room| room < entries) {
            self.calls.push(Call::Overrun { entries, room });
        }
        Ok(())
    }

    fn read_table(&mut self, process: &Process, at: u32) -> Result<Vec<Write>, Refusal> {
        let size = self.headers.entry_size;
        let [header, bytes] = self.entries(process, at, size)?;
        self.check_room(process, at, size)?;
        let entries = bytes.chunks_exact(size as usize);
        let value_bytes = match number(&header, 12, 4) {
            width @ 1..=2 => width as u8,
            // Masked writes and bursts, whose numbers differ between kernels.
            3..=9 => 1 + u8::from(entries.clone().any(|entry| entry[3] != 0)),
            other => {
                let reason = format!("a table with a data type of {other}");
                return Err(Refusal::Invalid(reason));
            }
        };
        let write = |entry: &[u8]| Write {
            register: number(entry, 0, 2) as u16,
            value: number(entry, 2, 2) as u16,
            address_bytes: header[8],
            value_bytes,
            wait_us: Some(number(entry, 4, 4).into()),
        };
        Ok(then_wait(
            entries.map(write).collect(),
            number(&header, 16, 2),
        ))
    }

    fn read_sequences(&mut self, process: &Process, at: u32) -> Result<Vec<Write>, Refusal> {
        if self.headers.sequences.is_none() {
            // A table on the heap has room for its entries, and often for no more.
            let (first, count) = (process.word(at)?, process.word(at + 4)? & 0xffff);
            let size = process.room(first).and_then(|room| room.checked_div(count));
            let exact = size
                .and_then(|size| size.checked_sub(4))
                .filter(|&room| room <= MAX_RUN);
            let rooms = SEQUENCE_ROOMS
                .into_iter()
                .chain(exact)
                .map(Sequences::Inline);
            let mut forms = [Sequences::Pointer].into_iter().chain(rooms);
            self.headers.sequences = forms.find(|&form| self.runs(process, at, form).is_ok());
        }
        let form = self.headers.sequences.unwrap_or(Sequences::Inline(256));
        let writes = self.runs(process, at, form)?;
        self.check_room(process, at, form.size())?;
        Ok(writes)
    }

    fn runs(&self, process: &Process, at: u32, form: Sequences) -> Result<Vec<Write>, Refusal> {
        let [header, bytes] = self.entries(process, at, form.size())?;
        let mut writes = Vec::new();
        for entry in bytes.chunks_exact(form.size() as usize) {
            let (length, room) = match form {
                Sequences::Inline(room) => (number(entry, 2 + room, 2), room),
                Sequences::Pointer => (number(entry, 8, 2), u16::MAX.into()),
            };
            if !(1..=room).contains(&length) || writes.len() > MAX_WRITES {
                return Err(Refusal::Invalid(format!("a run of {length} bytes")));
            }
            let run = match form {
                Sequences::Inline(_) => entry[2..][..length as usize].into(),
                Sequences::Pointer => process.read(number(entry, 4, 4), length)?,
            };
            let run = (0..=u16::MAX).zip(&run);
            writes.extend(run.map(|(index, &byte)| Write {
                register: (number(entry, 0, 2) as u16).wrapping_add(index),
                value: byte.into(),
                address_bytes: header[8],
                value_bytes: 1,
                wait_us: Some(0),
            }));
        }
        // Some modules leave the wait as they found it on the stack.
        match (number(&header, 12, 2), writes.last_mut()) {
            (MAX_WAIT_MS.., Some(last)) => last.wait_us = None,
            (wait, _) => writes = then_wait(writes, wait),
        }
        Ok(writes)
    }

    fn read_decoder(&self, process: &Process, at: u32) -> Result<Call, Refusal> {
        let (count_at, pointers_at) = self.headers.channels;
        let bytes = process.read(at, count_at + 1)?;
        let count = u32::from(bytes[count_at as usize]);
        if !(1..=16).contains(&count) {
            return Err(Refusal::Invalid(format!("a decoder with {count} channels")));
        }
        let channel = |index| {
            let bytes = process.read(process.word(at + pointers_at + 4 * index)?, 3)?;
            Ok(Channel {
                cid: bytes[0],
                data_type: bytes[1],
                decode_format: bytes[2],
            })
        };
        Ok(Call::Decoder {
            lanes: bytes[0],
            lane_assign: number(&bytes, 2, 2) as u16,
            phy: bytes[4],
            channels: (0..count).map(channel).collect::<Result<_, Fault>>()?,
        })
    }
}

/// `writes`, with a table's wait after the last.
pub(crate) fn then_wait(mut writes: Vec<Write>, delay_ms: u32) -> Vec<Write> {
    if let Some(last) = writes.last_mut() {
        last.wait_us = last.wait_us.map(|own| own + u64::from(delay_ms) * 1000);
    }
    writes
}

/// Each entity is shown twice: by its group, and by the type that later kernels use.
fn describe_entity(process: &mut Process, id: u32, entity: u32) -> Result<u32, Fault> {
    const NEXT: u32 = 1 << 31;
    let id = (id & !NEXT) + u32::from(id & NEXT != 0);
    let Some(index) = (id as usize)
        .checked_sub(1)
        .filter(|&it| it < 2 * GROUPS.len())
    else {
        return Ok(FAILED);
    };
    let group = GROUPS[index % GROUPS.len()];
    let fields = match index < GROUPS.len() {
        true => [0x20000, 0, 0, group],
        false => [0x10f00 + group, 0, 0, u32::MAX],
    };
    process.write(entity, &bytes_of(&[id]))?;
    process.write(entity + 4, format!("v4l-subdev{index}\0").as_bytes())?;
    process.write(entity + 36, &bytes_of(&fields)).map(|()| 0)
}

fn read_slave(process: &Process, at: u32) -> Result<Slave, Fault> {
    // The struct may end a library, and only whole pages can be read.
    let rest_of_page = MAX_SLAVE - at % MAX_SLAVE;
    let bytes = (process.read(at, MAX_SLAVE)).or_else(|_| process.read(at, rest_of_page))?;
    let step = |bytes: &[u8]| Step {
        kind: number(bytes, 0, 4),
        id: number(bytes, 4, 2) as u16,
        value: number(bytes, 8, 4),
        delay_ms: number(bytes, 12, 2) as u16,
    };
    let list = |offset| {
        let (first, count) = (number(&bytes, offset, 4), number(&bytes, offset + 4, 2));
        let count = Some(count).filter(|count| (1..=MAX_STEPS).contains(count))?;
        // A small number is no pointer, even where the module's null pointers read as zeros.
        let first = Some(first).filter(|&first| first >= NULL_PAGE)?;
        let steps = process.read(first, (count - 1) * STEP_SIZE + 16).ok()?;
        Some((offset, steps.chunks(STEP_SIZE as usize).map(step).collect()))
    };
    let lists = (0..bytes.len() as u32)
        .step_by(4)
        .filter_map(list)
        .collect();
    Ok(Slave { bytes, lists })
}

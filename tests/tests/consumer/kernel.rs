//! Qualcomm's `camera_v2` kernel interface, answered by the simulator.
//!
//! Layouts and behaviour are those of the GPL kernels' `msm_cam_sensor.h` and `msm_sensor.c`. None
//! comes from a profile, so a wrong profile cannot agree with itself here.

use mmsensor_sim::{Pin, Simulator, Supply};

use crate::android::{Devices, Process, bytes_of};

const ENOENT: i32 = -2;
const EFAULT: i32 = -14;
const ENODEV: i32 = -19;
const EINVAL: i32 = -22;

const MEDIA_IOC_DEVICE_INFO: u32 = 0x7c00;
const MEDIA_IOC_ENUM_ENTITIES: u32 = 0x7c01;
const SENSOR_CFG: u32 = 0x56c1;
const GET_SUBDEV_ID: u32 = 0x56c3;
const CSIPHY_IO_CFG: u32 = 0x56c4;
const CSID_IO_CFG: u32 = 0x56c5;
const SENSOR_INIT_CFG: u32 = 0x56ca;

/// The `group_id` of each `/dev/v4l-subdevN`: sensor init, CSIPHY, CSID and, once probed, sensor.
const GROUPS: [u32; 4] = [14, 0, 1, 6];
/// The CSIPHY's node.
pub const CSIPHY_NODE: &str = "v4l-subdev1";
/// The CSID's node.
pub const CSID_NODE: &str = "v4l-subdev2";
/// The sensor's node.
pub const SENSOR_NODE: &str = "v4l-subdev3";

/// The offsets that differ between kernels.
#[derive(Clone, Copy)]
pub struct Headers {
    camera_id: u32,
    address_type: u32,
    has_id_mask: bool,
    power_up: u32,
    power_down: u32,
    init_params_valid: u32,
    /// The lengths of `subdev_id` and `subdev_intf`.
    subdevices: [usize; 2],
    channel_count: u32,
    channel_pointers: u32,
}

/// Linux 3.4 for the msm8974.
pub const MSM8974: Headers = Headers {
    camera_id: 96,
    address_type: 104,
    has_id_mask: false,
    power_up: 112,
    power_down: 120,
    init_params_valid: 128,
    subdevices: [10, 0],
    channel_count: 8,
    channel_pointers: 12,
};
/// Linux 3.10 for the msm8916.
pub const MSM8916: Headers = Headers {
    camera_id: 160,
    address_type: 172,
    power_up: 852,
    power_down: 1532,
    init_params_valid: 1540,
    subdevices: [11, 11],
    channel_count: 12,
    channel_pointers: 64,
    ..MSM8974
};
/// Linux 3.10 for the msm8994.
pub const MSM8994: Headers = Headers {
    has_id_mask: true,
    power_up: 856,
    power_down: 1536,
    init_params_valid: 1544,
    ..MSM8916
};
/// Linux 3.18 for the msm8953, as far as the Lenovo tablet's consumer shows it.
pub const MSM8953: Headers = Headers {
    subdevices: [14, 14],
    ..MSM8994
};

/// `msm_sensor_power_setting`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub kind: u32,
    pub id: u16,
    pub value: u32,
    pub delay_ms: u16,
}

/// `msm_camera_sensor_slave_info`.
#[derive(Clone, Debug, PartialEq)]
pub struct Slave {
    /// The sensor, EEPROM and actuator.
    pub names: [String; 3],
    pub camera_id: u32,
    pub address: u16,
    pub address_type: u32,
    /// Register, value and mask.
    pub id: [u16; 3],
    pub power_up: Vec<Step>,
    pub power_down: Option<Vec<Step>>,
    /// Modes, position and mount angle.
    pub init_params: Option<[u32; 3]>,
}

/// `msm_camera_i2c_reg_setting`.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// Register, value and delay.
    pub entries: Vec<(u16, u16, u32)>,
    pub address_type: u32,
    pub data_type: u32,
    pub delay_ms: u16,
}

/// The contents of one ioctl, with its pointers followed.
#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    Probe(Slave),
    PowerUp,
    PowerDown,
    SetStop(Table),
    Write(Table),
    Csiphy {
        lanes: u8,
        settle_count: u8,
        lane_mask: u16,
        combo_mode: u8,
        csid_core: u8,
    },
    Csid {
        lanes: u8,
        lane_assign: u16,
        phy: u8,
        channels: Vec<Vec<u8>>,
    },
}

/// A kernel with one camera slot.
pub struct Kernel {
    headers: Headers,
    /// The board and its chip.
    pub simulator: Simulator,
    /// Every ioctl that carried something from the sensor library.
    pub calls: Vec<Call>,
    /// The library whose chip id matched.
    pub probed: Option<Slave>,
    /// How many ioctls failed. Consumers log most failures and carry on.
    pub refusals: usize,
    powered: bool,
}

impl Devices for Kernel {
    fn open(&mut self, path: &str) -> i32 {
        // Nodes are told apart by their ioctls. The number is one that the process has not opened.
        if path == "/dev/media0" || path.starts_with("/dev/v4l-subdev") {
            200
        } else {
            ENOENT
        }
    }

    fn ioctl(&mut self, process: &mut Process, _: u32, request: u32, argument: u32) -> i32 {
        let size = (request >> 16) & 0x3fff;
        let kind = process.word(argument);
        let pointer = process.word(argument + 4);
        let mut result = Ok(());
        match (request & 0xffff, kind) {
            (MEDIA_IOC_DEVICE_INFO, _) => process.write(argument + 16, b"msm_config\0"),
            (MEDIA_IOC_ENUM_ENTITIES, id) => result = self.describe_entity(process, id, argument),
            (GET_SUBDEV_ID, _) => process.write(argument, &[0; 4]),
            (SENSOR_INIT_CFG, 0) => self.probe(process, argument, size),
            (SENSOR_CFG, 8) => process.write(argument + 4, &self.sensor_info()),
            (SENSOR_CFG, _) => result = self.configure(process, kind, pointer),
            (CSIPHY_IO_CFG, 1) => self.configure_csiphy(process, pointer),
            (CSID_IO_CFG, 0) => process.write(argument + 4, &bytes_of(&[0x3000_0000])),
            (CSID_IO_CFG, 1) => result = self.configure_csid(process, pointer),
            (SENSOR_INIT_CFG | CSIPHY_IO_CFG | CSID_IO_CFG, _) => {}
            _ => panic!("unexpected ioctl {request:#x}"),
        }
        self.refusals +=
            usize::from(result.is_err() && request & 0xffff != MEDIA_IOC_ENUM_ENTITIES);
        result.err().unwrap_or(0)
    }
}

impl Kernel {
    /// A kernel whose board is `simulator`.
    pub fn new(headers: Headers, simulator: Simulator) -> Self {
        Self {
            headers,
            simulator,
            calls: Vec::new(),
            probed: None,
            refusals: 0,
            powered: false,
        }
    }

    fn describe_entity(&self, process: &mut Process, id: u32, entity: u32) -> Result<(), i32> {
        const NEXT: u32 = 1 << 31;
        let id = (id & !NEXT) + u32::from(id & NEXT != 0);
        if id == 0 || id > 3 + u32::from(self.probed.is_some()) {
            return Err(EINVAL);
        }
        process.write(entity, &id.to_le_bytes());
        process.write(entity + 4, format!("v4l-subdev{}\0", id - 1).as_bytes());
        process.write(
            entity + 36,
            &bytes_of(&[0x20000, 0, 0, GROUPS[id as usize - 1]]),
        );
        Ok(())
    }

    /// `msm_sensor_info_t`, for a camera with a CSIPHY and a CSID but no motor, EEPROM or flash.
    fn sensor_info(&self) -> Vec<u8> {
        let slave = self.probed.as_ref().expect("a sensor was probed");
        let [ids, interfaces] = self.headers.subdevices;
        let mut subdevices = vec![u32::MAX; ids + interfaces];
        for index in [0, 1, 6, 8] {
            subdevices[index] = 0;
        }
        let mut name = slave.names[0].clone().into_bytes();
        name.resize(32, 0);
        let [modes, position, angle] = slave.init_params.unwrap_or([1, 0, 0]);
        let tail = [1, angle % 360, modes, position];
        [name, bytes_of(&[1]), bytes_of(&subdevices), bytes_of(&tail)].concat()
    }

    fn probe(&mut self, process: &mut Process, argument: u32, size: u32) {
        let pointer = process.word(argument + size - 4);
        let slave = self.read_slave(process, pointer);
        self.calls.push(Call::Probe(slave.clone()));
        // The real ioctl, too, reports success whatever happens.
        if self.probed.is_some() || self.power_up(&slave).is_err() {
            return;
        }
        self.power_down(&slave);
        self.probed = Some(slave);
        if size > 8 {
            process.write(argument + 4, &self.sensor_info());
            process.write(argument + size - 36, format!("{SENSOR_NODE}\0").as_bytes());
        }
    }

    fn read_slave(&self, process: &mut Process, at: u32) -> Slave {
        let headers = self.headers;
        let id = at + headers.address_type + 4;
        let valid = at + headers.init_params_valid;
        let power_up = read_steps(process, at + headers.power_up, 0).unwrap_or_default();
        Slave {
            names: [0, 32, 64].map(|offset| process.text(at + offset)),
            camera_id: process.word(at + headers.camera_id),
            address: process.half(at + headers.camera_id + 4),
            address_type: process.word(at + headers.address_type),
            id: [
                process.half(id),
                process.half(id + 2),
                if headers.has_id_mask {
                    process.half(id + 4)
                } else {
                    0
                },
            ],
            power_down: read_steps(process, at + headers.power_down, power_up.len() as u32),
            power_up,
            init_params: (process.byte(valid) != 0)
                .then(|| [4, 8, 12].map(|offset| process.word(valid + offset))),
        }
    }

    fn configure(&mut self, process: &mut Process, kind: u32, pointer: u32) -> Result<(), i32> {
        let slave = self.probed.clone().ok_or(ENODEV)?;
        let call = match kind {
            2 | 27..=29 => Call::Write(read_table(process, pointer)),
            5 => Call::PowerUp,
            6 => Call::PowerDown,
            7 => Call::SetStop(read_table(process, pointer)),
            _ => panic!("unexpected sensor cfgtype {kind}"),
        };
        self.calls.push(call.clone());
        match (call, self.powered) {
            (Call::Write(table), true) => self.write(&slave, &table),
            (Call::PowerUp, false) => self.power_up(&slave),
            (Call::PowerDown, true) => {
                self.power_down(&slave);
                Ok(())
            }
            (Call::SetStop(_), _) => Ok(()),
            _ => Err(EFAULT),
        }
    }

    fn configure_csiphy(&mut self, process: &mut Process, at: u32) {
        self.calls.push(Call::Csiphy {
            lanes: process.byte(at),
            settle_count: process.byte(at + 1),
            lane_mask: process.half(at + 2),
            combo_mode: process.byte(at + 4),
            csid_core: process.byte(at + 5),
        });
    }

    fn configure_csid(&mut self, process: &mut Process, at: u32) -> Result<(), i32> {
        let count = process.byte(at + self.headers.channel_count);
        if !(1..=16).contains(&count) {
            return Err(EINVAL);
        }
        let channels = (0..u32::from(count)).map(|index| {
            let channel = process.word(at + self.headers.channel_pointers + 4 * index);
            process.read(channel, 3)
        });
        let channels = channels.collect();
        self.calls.push(Call::Csid {
            lanes: process.byte(at),
            lane_assign: process.half(at + 2),
            phy: process.byte(at + 4),
            channels,
        });
        Ok(())
    }

    /// Powers the chip and matches its id, as every power-up does.
    fn power_up(&mut self, slave: &Slave) -> Result<(), i32> {
        slave
            .power_up
            .iter()
            .for_each(|step| self.switch(step, true));
        let [register, expected, mask] = slave.id;
        let mask = if mask == 0 { 0xffff } else { mask };
        let mut id = [0; 2];
        let register = big_endian(register, slave.address_type);
        let answered = self
            .simulator
            .transfer(wire_address(slave), &register, &mut id)
            .is_ok();
        if !answered || (u16::from_be_bytes(id) & mask) >> mask.trailing_zeros() != expected {
            self.power_down(slave);
            return Err(ENODEV);
        }
        self.powered = true;
        Ok(())
    }

    fn power_down(&mut self, slave: &Slave) {
        let reversed = || slave.power_up.iter().rev().copied().collect();
        let steps = slave.power_down.clone().unwrap_or_else(reversed);
        steps.iter().for_each(|step| self.switch(step, false));
        self.powered = false;
    }

    fn switch(&self, step: &Step, on: bool) {
        let supply = |id| match id {
            0 => Supply::Digital,
            1 => Supply::Io,
            2 => Supply::Analog,
            3 => Supply::Focus,
            _ => Supply::Other(id),
        };
        let pin = match step.id {
            0 => Pin::Reset,
            1 => Pin::Standby,
            3 => Pin::Enable(Supply::Io),
            4 => Pin::Enable(Supply::Analog),
            5 => Pin::Enable(Supply::Digital),
            6 => Pin::Enable(Supply::Focus),
            id => Pin::Other(id),
        };
        let switched = match step.kind {
            0 if !on => self.simulator.set_clock(0),
            0 if step.value == 0 => self.simulator.set_clock(24_000_000),
            0 => self.simulator.set_clock(step.value),
            1 => self.simulator.set_pin(pin, step.value != 0),
            2 => self.simulator.set_supply(supply(step.id), on),
            _ => Ok(()),
        };
        switched.expect("no fault is injected");
        self.simulator.advance(u64::from(step.delay_ms) * 1_000_000);
    }

    /// Sends a table as the CCI does, with the address width of the probe.
    fn write(&self, slave: &Slave, table: &Table) -> Result<(), i32> {
        let is_supported = |width| matches!(width, 1 | 2);
        if table.entries.is_empty()
            || !is_supported(table.address_type)
            || !is_supported(table.data_type)
        {
            return Err(EFAULT);
        }
        for &(register, value, delay_us) in &table.entries {
            let bytes = [
                big_endian(register, slave.address_type),
                big_endian(value, table.data_type),
            ];
            (self
                .simulator
                .transfer(wire_address(slave), &bytes.concat(), &mut []))
            .map_err(|_| ENODEV)?;
            if delay_us < 10_000 {
                self.simulator.advance(u64::from(delay_us) * 1_000);
            }
        }
        self.simulator
            .advance(u64::from(table.delay_ms) * 1_000_000);
        Ok(())
    }
}

fn wire_address(slave: &Slave) -> u8 {
    (slave.address >> 1) as u8
}

fn big_endian(number: u16, bytes: u32) -> Vec<u8> {
    number.to_be_bytes()[2 - bytes as usize..].to_vec()
}

/// Reads a pointer and a count. The kernel takes a count of 0 to mean `usual_count`.
fn read_steps(process: &mut Process, at: u32, usual_count: u32) -> Option<Vec<Step>> {
    let (first, count) = (process.word(at), u32::from(process.half(at + 4)));
    let count = if count == 0 { usual_count } else { count };
    let step = |at| Step {
        kind: process.word(at),
        id: process.half(at + 4),
        value: process.word(at + 8),
        delay_ms: process.half(at + 12),
    };
    (first != 0).then(|| {
        (0..count)
            .map(|index| first + 56 * index)
            .map(step)
            .collect()
    })
}

fn read_table(process: &mut Process, at: u32) -> Table {
    let (first, count) = (process.word(at), process.half(at + 4));
    let bytes = process.read(first, 8 * u32::from(count));
    let entry = |&[a, b, c, d, e, f, g, h]: &[u8; 8]| {
        (
            u16::from_le_bytes([a, b]),
            u16::from_le_bytes([c, d]),
            u32::from_le_bytes([e, f, g, h]),
        )
    };
    Table {
        entries: bytes.as_chunks().0.iter().map(entry).collect(),
        address_type: process.word(at + 8),
        data_type: process.word(at + 12),
        delay_ms: process.half(at + 16),
    }
}

//! CamX sensor modules for a made-up chip with the SMIA map, and its exposure library.

mod write;

use std::fs;
use std::path::{Path, PathBuf};

use crate::fixture::{self, Compiler};
use Field::{Half, Number, Real, Records, Text, Values};
pub use write::{Field, VERSIONS, Version};

/// Whose additions the records have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    /// None.
    Plain,
    /// A second address, more registers before the exposure's, and zeros around the output clock.
    Google,
    /// The chip's revision before the id's mask, and a start table for each revision.
    Samsung,
    /// Zeros before the bus speed.
    Motorola,
    /// A number before the registers, two more tables before the stop, and a zero after the colours.
    Xiaomi,
    /// The mode's index before its colour order.
    OnePlus,
    /// A clock before the line length.
    Realme,
}

/// An entry of a register table, at a 16-bit address.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The register.
    pub register: u64,
    /// Its values.
    pub values: Vec<u32>,
    /// The bytes in each.
    pub bytes: u64,
    /// 0 writes, 1 is a burst and 4 polls.
    pub operation: u64,
    /// The delay or the timeout.
    pub delay_us: u32,
    /// The 8-bit address of another device.
    pub device: Option<u32>,
}

/// Writes one byte.
pub fn write(register: u64, value: u32) -> Entry {
    Entry {
        register,
        values: vec![value],
        bytes: 1,
        operation: 0,
        delay_us: 0,
        device: None,
    }
}

/// What a mode declares, and its table.
#[derive(Clone, Debug)]
pub struct Mode {
    /// Pixels across and down.
    pub size: [u64; 2],
    /// Lanes or trios.
    pub lanes: u64,
    /// Bits in a sample.
    pub bits: u64,
    /// Whether it sends on a C-PHY.
    pub c_phy: bool,
    /// 0 for BGGR to 3 for RGGB.
    pub colours: u64,
    /// Whether it is marked as quad-Bayer.
    pub is_quad: bool,
    /// Its table.
    pub table: Vec<Entry>,
}

impl Mode {
    /// A mode whose table sets up what it declares, with a line of 800 and a frame of 1,000.
    pub fn new(width: u32, height: u32, c_phy: bool) -> Self {
        let binning = 640 / width;
        let words = [
            (0x0340, 1000),
            (0x0342, 800),
            (0x0344, 0),
            (0x0346, 0),
            (0x0348, 639),
            (0x034a, 479),
            (0x034c, width),
            (0x034e, height),
            (0x0900, u32::from(binning > 1) << 8 | (binning * 0x11)),
            (0x0112, 0x0a0a),
        ];
        let bytes = |(register, value): (u64, u32)| {
            [
                write(register, value >> 8),
                write(register + 1, value & 0xff),
            ]
        };
        let mut table = Vec::from_iter(words.into_iter().flat_map(bytes));
        table.extend([write(0x0111, 2 + u32::from(c_phy)), write(0x0114, 1)]);
        Self {
            size: [width, height].map(u64::from),
            lanes: 2,
            bits: 10,
            c_phy,
            colours: 3,
            is_quad: false,
            table,
        }
    }
}

/// A module, before it is written.
#[derive(Clone, Debug)]
pub struct Camera {
    /// Its container.
    pub version: Version,
    /// Whose additions it has.
    pub maker: Maker,
    /// The sensor's name.
    pub name: String,
    /// Its address in 8-bit form.
    pub address: u64,
    /// Its init tables, each with the revision of the chip that it is for.
    pub init: Vec<(u64, Vec<Entry>)>,
    /// Its modes.
    pub modes: Vec<Mode>,
    /// The register for digital gain.
    pub digital_gain: Option<u32>,
}

fn numbers<const N: usize>(values: [u64; N]) -> Vec<Field> {
    values.map(Number).into()
}

fn absent(name: &'static str) -> Field {
    Values(name, Vec::new())
}

fn power(steps: &[[u64; 3]]) -> Field {
    Records("powerSetting", steps.iter().copied().map(numbers).collect())
}

impl Camera {
    /// `fixture` at address 0x1a, with a mode of 640x480 and a binned one.
    pub fn new(version: Version) -> Self {
        let reset = Entry {
            delay_us: 5000,
            ..write(0x0103, 1)
        };
        Self {
            version,
            maker: Maker::Plain,
            name: "fixture".into(),
            address: 0x34,
            init: vec![(0, vec![reset, write(0x0101, 0), write(0x3000, 0x5a)])],
            modes: vec![Mode::new(640, 480, false), Mode::new(320, 240, false)],
            digital_gain: Some(0x020e),
        }
    }

    /// `fields`, if they are this maker's.
    fn added(&self, maker: Maker, fields: Vec<Field>) -> Vec<Field> {
        if self.maker == maker {
            fields
        } else {
            Vec::new()
        }
    }

    fn table(&self, entries: &[Entry]) -> Field {
        let record = |entry: &Entry| {
            let mut fields = vec![Values("slaveAddr", entry.device.into_iter().collect())];
            if self.version.is_nameless() {
                fields.extend([absent(""), absent("")]);
            }
            fields.extend([
                Number(entry.register),
                Values("registerData", entry.values.clone()),
            ]);
            fields.extend(numbers([2, entry.bytes, entry.operation]));
            fields.push(Values("delayUs", vec![entry.delay_us]));
            fields
        };
        Records("regSetting", entries.iter().map(record).collect())
    }

    fn keyed(&self, name: &'static str, tables: &[(u64, Vec<Entry>)]) -> Field {
        let record = |(key, entries): &(u64, Vec<Entry>)| vec![Number(*key), self.table(entries)];
        Records(name, tables.iter().map(record).collect())
    }

    fn stream(&self, channel: u32, rest: [u64; 7]) -> Vec<Field> {
        let channel = match self.version.is_recent() {
            true => Values("vc", vec![channel]),
            false => Number(channel.into()),
        };
        [vec![channel], numbers(rest)].concat()
    }

    fn mode(&self, index: u64, mode: &Mode) -> Vec<Field> {
        let [width, height] = mode.size;
        let streams = vec![
            self.stream(0, [0x2b, 0, 0, width, height, mode.bits, 1]),
            self.stream(1, [0x30, 0, 0, 40, 60, 10, 2]),
        ];
        let zero = || self.added(Maker::Google, numbers([0]));
        [
            self.added(Maker::OnePlus, numbers([index])),
            numbers([mode.colours + u64::from(self.version.is_nameless())]),
            self.added(Maker::Xiaomi, numbers([0])),
            vec![Records("streamConfiguration", streams)],
            self.added(Maker::Realme, numbers([24_000_000])),
            numbers([800, 1000, 0, 0]),
            zero(),
            numbers([48_000_000]),
            zero(),
            vec![
                Number(1),
                Number(1),
                Real(30.0),
                Number(mode.lanes),
                absent("downScaleFactor"),
            ],
            numbers([14, mode.c_phy.into()]),
            vec![absent("integrationInfo"), self.table(&mode.table)],
            numbers([0; 4]),
            vec![Values("capability", vec![4 * u32::from(mode.is_quad)])],
        ]
        .concat()
    }

    fn switches(&self) -> Vec<Field> {
        let one = |register, value| self.table(&[write(register, value)]);
        let start = match self.maker {
            Maker::Samsung if !self.version.is_nameless() => {
                self.keyed("streamOnSettings", &[(0, vec![write(0x0100, 1)])])
            }
            _ => one(0x0100, 1),
        };
        let fillers = self.added(Maker::Xiaomi, vec![one(0, 0), one(0, 0)]);
        [
            vec![start],
            fillers,
            vec![one(0x0100, 0), one(0x0104, 1), one(0x0104, 0)],
        ]
        .concat()
    }

    /// The sensor's record.
    pub fn sensor(&self) -> Vec<Field> {
        let modes = (0..)
            .zip(&self.modes)
            .map(|(index, mode)| self.mode(index, mode));
        let modes = vec![
            absent("sensorVersion"),
            Records("resolutionData", modes.collect()),
        ];
        let patterns = [(2, vec![write(0x0601, 2)]), (0, vec![write(0x0600, 0)])];
        let colours = [
            "digitalGainRedAddr",
            "digitalGainGreenRedAddr",
            "digitalGainBlueAddr",
            "digitalGainGreenBlueAddr",
        ];
        [
            vec![Text("sensorName", self.name.clone()), Number(self.address)],
            self.added(Maker::Google, numbers([0])),
            numbers([2, 2, 0x0016, 0x0a5e]),
            self.added(Maker::Samsung, numbers([0xa1])),
            numbers([0xffff_ffff]),
            self.added(Maker::Motorola, numbers([0; 8])),
            numbers([3]),
            vec![
                power(&[
                    [3, 1_800_000, 1],
                    [1, 2_800_000, 0],
                    [2, 1, 0],
                    [0, 24_000_000, 1],
                    [8, 1, 10],
                ]),
                power(&[[8, 0, 0], [0, 0, 0], [2, 0, 0], [1, 0, 0], [3, 0, 0]]),
            ],
            self.added(Maker::Xiaomi, numbers([0])),
            numbers([0x034c, 0x034e, 0x0340, 0x0342]),
            self.added(Maker::Google, numbers([0x0100, 0x0104, 0x0350, 0x30a0])),
            numbers([0x0202]),
            vec![
                absent("shortCoarseIntgTimeAddr"),
                Number(0x0204),
                absent("shortGlobalGainAddr"),
            ],
            vec![Values(
                "digitalGlobalGainAddr",
                self.digital_gain.into_iter().collect(),
            )],
            colours.map(absent).into(),
            numbers([0x0602, 0x0604, 0x0606, 0x0608]),
            vec![
                Records("resolutionInfo", vec![modes]),
                Real(16.0),
                Real(8.0),
            ],
            vec![
                Number(10),
                Number(60_000),
                Values("minLineCount", vec![4]),
                Real(256.0),
            ],
            vec![
                Text("realToRegGain", String::new()),
                Text("regToRealGain", String::new()),
            ],
            self.switches(),
            vec![
                absent("masterSettings"),
                self.keyed("initSettings", &self.init),
            ],
            vec![self.keyed("testPatternData", &patterns)],
            numbers([1023, 64, 64, 64, 64]),
            vec![Records("dimension", vec![numbers([0; 4])])],
            numbers([640, 480, 0, 0, 0, 0, 2, 1]),
            vec![Real(1.4), Real(5.78)],
        ]
        .concat()
    }

    /// All of its roots: the sensor in slot 1, a focus motor at 0x0c and an EEPROM at 0x51.
    pub fn roots(&self) -> Vec<(&'static str, Vec<Field>)> {
        let text = |name, text: &str| Text(name, text.into());
        let supply = || power(&[[4, 0, 1]]);
        let place = [
            vec![
                Half(1),
                Records("moduleName", vec![vec![text("[0]", "acme")]]),
            ],
            vec![text("sensorName", &self.name), Number(1)],
            vec![
                Values("laneAssign", vec![0x0010]),
                Values("isComboMode", vec![0]),
            ],
            [3.5, 2.0, 0.1, 10.0, 70.0, 55.0].map(Real).into(),
        ];
        let motor = [
            vec![
                text("actuatorName", "coil"),
                Half(0x18),
                Number(1),
                Number(0),
                Half(10),
            ],
            vec![
                supply(),
                supply(),
                Records("registerParam", vec![numbers([1, 2, 3, 0, 1, 0, 0, 0, 4])]),
            ],
            vec![self.table(&[write(0x02, 1)])],
        ];
        let read = Entry {
            operation: 3,
            device: Some(0xa2),
            ..write(0, 0x2000)
        };
        let memory = [
            vec![text("EEPROMName", "memory"), Half(0xa2)],
            numbers([2, 1, 1]),
            vec![supply(), supply(), self.table(&[read])],
        ];
        vec![
            ("actuatorDriver", motor.concat()),
            ("sensorDriverData", self.sensor()),
            (
                "cameraModuleData",
                vec![Records("moduleConfiguration", vec![place.concat()])],
            ),
            ("EEPROMDriverData", memory.concat()),
        ]
    }

    /// The file's bytes.
    pub fn bytes(&self) -> Vec<u8> {
        self.version.write(&self.roots())
    }

    /// Saves it in `folder` as a phone would name it.
    pub fn save(&self, folder: &Path) -> PathBuf {
        let path = folder.join(format!("com.qti.sensormodule.acme_{}.bin", self.name));
        fs::create_dir_all(folder).expect("a folder");
        fs::write(&path, self.bytes()).expect("a module's file");
        path
    }

    /// Builds its exposure library in `folder`, with the `options` that `camx_exposure.c` lists.
    pub fn save_library(&self, folder: &Path, compiler: Compiler, options: &str) {
        let built = fixture::build(compiler, "camx_exposure.c", options);
        fs::create_dir_all(folder).expect("a folder");
        fs::copy(
            built,
            folder.join(format!("com.qti.sensor.{}.so", self.name)),
        )
        .expect("a library");
    }
}

//! Runs `reader.c` on an emulated CPU, and says what it should print.

use std::path::{Path, PathBuf};
use std::process::Command;

use mmsensor_description::stand_in;
use mmsensor_package::Architecture;
use mmsensor_tests::succeeds;
use sensor_lib::{Lines, PowerStep, Sensor, Setting, Table};

/// Gain, lines and frame length: the least, between two codes, and past the most.
const EXPOSURES: [(f32, u32, u32); 3] = [(1.0, 16, 1200), (3.7, 1000, 2500), (500.0, 3000, 3100)];

/// `reader.c`, built for one family.
pub struct CReader {
    program: PathBuf,
    system: &'static str,
    emulator: &'static str,
}

impl CReader {
    pub fn build(family: char, architecture: Architecture, folder: &Path) -> Self {
        // Debian's armel passes floats in core registers, as Android does.
        let (system, emulator) = match architecture {
            Architecture::Arm => ("arm-linux-gnueabi", "qemu-arm"),
            Architecture::Arm64 => ("aarch64-linux-gnu", "qemu-aarch64"),
        };
        let program = folder.join("reader");
        succeeds(
            Command::new(format!("{system}-gcc"))
                .args(["-Wall", "-Werror", &format!("-DFAMILY='{family}'"), "-o"])
                .arg(&program)
                .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/abi/reader.c")),
        );
        Self {
            program,
            system,
            emulator,
        }
    }

    pub fn read(&self, library: &Path, entry: &str) -> String {
        let mut command = Command::new(self.emulator);
        command
            .arg("-L")
            .arg(format!("/usr/{}", self.system))
            .args([&self.program, library])
            .arg(entry);
        for (gain, lines, frame_length) in EXPOSURES {
            command.args([
                gain.to_string(),
                lines.to_string(),
                frame_length.to_string(),
            ]);
        }
        succeeds(&mut command)
    }
}

/// What the C program should print of `sensor`.
pub fn expected(sensor: &Sensor<'_>, family: char) -> Vec<String> {
    let (register, id) = sensor.chip_id.unwrap().as_word();
    let (at, exposure) = (sensor.registers, sensor.exposure);
    let idle_write = stand_in::hold_write(sensor).filter(|_| family < 'E');
    let idle = idle_write
        .as_ref()
        .map(|write| stand_in::hold_table(sensor, write));
    let mut lines = vec![format!(
        "slave {} {} {register} {id}",
        sensor.bus.address.unwrap() * 2,
        sensor.bus.address_width.bytes()
    )];
    lines.extend(sensor.power_up.iter().map(|up| step("up", up)));
    lines.extend(sensor.power_down.iter().map(|down| step("down", down)));
    lines.extend([
        format!("output 0 1 {}", (sensor.modes[0].format.bits - 8) / 2),
        format!(
            "registers {} {} {} {}",
            at.width, at.height, at.line_length, at.frame_length
        ),
        format!(
            "limits {} {} {} {:.3} {}",
            at.exposure,
            at.gain,
            exposure.margin.0,
            sensor.max_gain(),
            exposure.longest().0
        ),
        table("start", &sensor.start),
        table("stop", &sensor.stop),
        table("hold", &idle.unwrap_or(sensor.hold)),
        table("release", &idle.unwrap_or(sensor.release)),
    ]);
    lines.extend(sensor.init.iter().map(|init| table("init", init)));
    for mode in sensor.modes {
        let channel = mode.channel(0).unwrap();
        // Family F has one settle count for all modes.
        let timed = if family == 'F' {
            &sensor.modes[0]
        } else {
            mode
        };
        lines.extend([
            format!(
                "size {} {} {} {}",
                mode.width, mode.height, mode.line_length, mode.frame_length
            ),
            format!(
                "rate {} {} {:.3} {:.3} {}",
                mode.pixel_rate.0,
                mode.output_rate().0,
                mode.min_fps(),
                mode.max_fps(),
                mode.mask()
            ),
            format!(
                "link {} {} {} {} {}",
                mode.link.lanes,
                timed.settle_count(),
                channel.cid,
                channel.data_type,
                channel.decode_format
            ),
            table("mode", &mode.table),
        ]);
    }
    lines.extend(
        EXPOSURES
            .into_iter()
            .flat_map(|exposure| update(sensor, exposure)),
    );
    lines
}

fn update(sensor: &Sensor<'_>, (gain, lines, frame_length): (f32, u32, u32)) -> [String; 2] {
    let (filler, exposure) = (sensor.filler(), sensor.exposure);
    let found = filler.calculate(gain, Lines(lines));
    let setting = Setting {
        code: found.code,
        lines: found.lines,
        frame_length: Lines(frame_length),
        ..Setting::default()
    };
    let mut writes = Vec::new();
    filler.fill(&setting, |write| writes.push(write));
    let filled = Table {
        writes: &writes,
        address_width: exposure.address_width,
        value_width: exposure.value_width,
        delay_ms: exposure.delay_ms,
        ..Table::DEFAULT
    };
    [
        format!(
            "calculate {} {} {:.3} {:.3}",
            found.code.0,
            found.lines.0,
            found.analogue,
            found.digital * found.remainder
        ),
        table("fill", &filled),
    ]
}

fn step(name: &str, step: &PowerStep) -> String {
    let (kind, id) = step.signal.to_abi();
    format!(
        "{name} {kind} {id} {} {}",
        step.value,
        step.delay_us.div_ceil(1000)
    )
}

fn table(name: &str, table: &Table<'_>) -> String {
    let writes = table
        .writes
        .iter()
        .map(|write| format!(" {:x}={:x}/{}", write.address, write.value, write.delay_us));
    let (address, value) = (table.address_width.bytes(), table.value_width.bytes());
    format!(
        "{name} {address} {value} {}{}",
        table.delay_ms,
        writes.collect::<String>()
    )
}

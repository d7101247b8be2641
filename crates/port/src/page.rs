//! The page that says what was derived, what is assumed, and what to do next.

use std::fmt::Display;

use crate::report::{CameraReport, Report, SensorReport};
use crate::{FRAGMENT, daemon};

/// `text` as one line that starts no markup but code.
fn line(text: &str) -> String {
    let printable = mmsensor_files::printable(text).replace('\n', " ");
    let pieces = printable
        .split('`')
        .enumerate()
        .map(|(index, piece)| match index % 2 {
            0 => piece
                .replace('<', "\\<")
                .replace("](", "]\\(")
                .replace('|', "\\|"),
            _ => piece.into(),
        });
    Vec::from_iter(pieces).join("`")
}

fn known(value: Option<impl Display>) -> String {
    value.map_or("unknown".into(), |value| value.to_string())
}

fn table<const N: usize>(heads: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let row = |cells: [String; N]| format!("| {} |\n", cells.map(|it| line(&it)).join(" | "));
    let rule = format!("|{}\n", "---|".repeat(N));
    row(heads.map(String::from)) + &rule + &String::from_iter(rows.map(row))
}

fn section(title: &str, items: &[String]) -> String {
    let items = String::from_iter(items.iter().map(|item| format!("- {}\n", line(item))));
    if items.is_empty() {
        items
    } else {
        format!("\n## {title}\n\n{items}")
    }
}

pub fn write(report: &Report, has_drivers: bool) -> String {
    let gaps = report.gaps.iter();
    let gaps = gaps.map(|gap| format!("In {FRAGMENT}, replace `{}` with {}.", gap.name, gap.what));
    let to_do: Vec<_> = gaps.chain(report.to_do.iter().cloned()).collect();
    let sensors = report
        .cameras
        .iter()
        .flat_map(|camera| camera.sensors.iter().map(move |it| (camera, it)));
    [
        format!(
            "# Cameras for mainline\n\nThe sensors come from the firmware, by {}. The SoC is {}, and the board {}.\n\
             Each sensor has passed `check`, and has given a frame on a simulated chip. None has run\n\
             on the phone. The descriptions hold the vendor's tables, so treat them as you would the firmware.\n",
            line(&report.basis),
            known(report.soc),
            line(&known(report.board.as_ref())),
        ),
        "\n## Derived\n\n".into(),
        table(
            ["Camera", "Slot", "Bus", "PHY", "Clock", "Receiver's lanes", "Pins", "Supplies"],
            report.cameras.iter().map(camera_row),
        ),
        "\n".into(),
        table(
            ["Sensor", "Camera", "Address", "Id", "Clock", "Colours", "Modes with a known link", "With a known crop", "Focus", "Warnings"],
            sensors.map(|(camera, sensor)| sensor_row(camera, sensor)),
        ),
        "\n`mmsensor inspect NAME.toml` shows the figures, and the file's `facts` say how each is known.\n".into(),
        section("Left to do", &to_do),
        section("Assumed", &report.assumed),
        section("Left out", &[&report.skipped[..], &report.left_out].concat()),
        section("Notes on the sensors", &report.remarks),
        next_steps(report, has_drivers),
    ]
    .concat()
}

fn camera_row(camera: &CameraReport) -> [String; 8] {
    let list = |items: Vec<String>| known(Some(items.join(", ")).filter(|it| !it.is_empty()));
    let pins = camera
        .pins
        .iter()
        .map(|(job, pin)| format!("{job}: {}", known(pin.as_ref())));
    let supplies = camera
        .supplies
        .iter()
        .map(|(job, name)| format!("{job}: {name}"));
    [
        camera.name.clone(),
        known(camera.slot),
        known(camera.bus.as_ref()),
        known(camera.csiphy),
        known(camera.mclk_index.map(|number| format!("MCLK{number}"))),
        list(
            camera
                .receiver_lanes
                .iter()
                .flatten()
                .map(u16::to_string)
                .collect(),
        ),
        list(pins.collect()),
        list(supplies.collect()),
    ]
}

fn sensor_row(camera: &CameraReport, sensor: &SensorReport) -> [String; 10] {
    let address = |address: u8| format!("{address:#04x}");
    let or_none = |text: String| if text.is_empty() { "none".into() } else { text };
    [
        sensor.name.clone(),
        camera.name.clone(),
        known(sensor.address.map(address)),
        known(
            sensor
                .chip_id
                .map(|(register, value)| format!("{value:#06x} at {register:#06x}")),
        ),
        format!("{} MHz", f64::from(sensor.clock) / 1e6),
        known(sensor.colours.as_ref()),
        format!("{} of {}", sensor.link_frequencies, sensor.modes),
        format!("{} of {}", sensor.crops, sensor.modes),
        sensor.focus_address.map_or("not driven".into(), address),
        or_none(sensor.warnings.join(", ")),
    ]
}

fn next_steps(report: &Report, has_drivers: bool) -> String {
    let cameras = || report.cameras.iter().filter(|it| it.disabled.is_none());
    let camera = cameras().next().unwrap_or(&report.cameras[0]);
    let (name, sensor) = (&camera.name, &camera.sensors[0].name);
    let files = Vec::from_iter(camera.sensors.iter().map(|it| it.file.as_str())).join(" ");
    let (install, run) = match has_drivers {
        true => (
            "Build each driver that the phone needs, and install it",
            format!("make -C KERNEL M=$PWD/drivers/{sensor} modules modules_install\n"),
        ),
        false => (
            "Install mmsensor and its kernel modules on the phone, and from this folder run",
            format!(
                "sudo mmsensor probe {files} --device /dev/mmsensor-{name}\n\
                 sudo cp -b *.toml /etc/mmsensor      # the descriptions and {}\n\
                 sudo systemctl restart mmsensor\nmmsensor ctl wait\n",
                daemon::FILE
            ),
        ),
    };
    format!(
        "\n## Next\n\n\
         1. Put `#include \"{FRAGMENT}\"` at the end of the phone's `.dts` in mainline. Take out any sensor or\n   \
         lens that it already has in these slots, and boot that tree.\n\
         2. {install}:\n\n```sh\n{run}\
         mmsensor capture {sensor}.toml --device /dev/media0 -o first.png\n\
         mmsensor measure {sensor}.toml --device /dev/media0 -o {sensor}.toml\n```\n\n\
         3. Paste `libcamera/*.cpp` into libcamera, install `libcamera/*.yaml`, and run `cam --list`.\n"
    )
}

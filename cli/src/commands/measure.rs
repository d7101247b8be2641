//! `mmsensor measure`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, ensure};
use mmsensor_description::{Arena, Driver, toml};
use mmsensor_measure::{Camera, Device, Options, Origin, Report, STAGES, Simulated};
use mmsensor_sim::scene::{Conditions, Wave};
use mmsensor_sim::{Optics, chips};
use mmsensor_sources::{Source, Standalone};
use nix::sys::signal::{SigSet, Signal};
use sensor_lib::Sensor;

use crate::{output, units};

static INTERRUPT: AtomicBool = AtomicBool::new(false);

const INSTRUCTIONS: &str = "\
Put the camera down, facing a still scene that has light and dark parts and is not symmetrical.
Light it well, by daylight or a torch: lamps on the mains flicker. Keep screens out of view.
Put something plain and red in the middle, about a quarter as wide as the picture.
It takes under two minutes. Ctrl-C stops it and puts the controls back.";

/// Find a camera's rate, delays, gain law, margin, levels and colour order from its frames.
///
/// Whatever the frames do not settle is reported as not measured, with the reason.
#[derive(clap::Args)]
pub struct Args {
    /// A sensor's name, or the path of a library or TOML description. With --device, also the name of a sensor that has only its own driver
    sensor: String,
    /// Write the description, corrected and with those facts marked as measured. It may be SENSOR itself; an earlier file is kept as FILE.toml.bak
    #[arg(short, long, value_name = "FILE.toml")]
    output: Option<PathBuf>,
    /// Draw the gain curve and the step responses [default: beside the output, if there is one]
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    /// Measure only this mode [default: all in a quick one, then the rate and colours of the rest]
    #[arg(long, value_name = "N")]
    mode: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Measure the camera of this media device, such as /dev/media0, and not the simulator
    #[arg(long, value_name = "PATH", help_heading = "Real board")]
    device: Option<PathBuf>,
    /// Something red is in the middle of the picture. A terminal is asked
    #[arg(long, requires = "device", help_heading = "Real board")]
    red: bool,
    /// How long to wait for each frame [default: 1.5s]
    #[arg(long, value_name = "TIME", value_parser = units::seconds, requires = "device", help_heading = "Real board")]
    timeout: Option<f64>,
    /// The daemon's socket [default: MMSENSOR_SOCKET, or else /run/mmsensor/control]
    #[arg(
        long,
        value_name = "PATH",
        requires = "device",
        help_heading = "Real board"
    )]
    socket: Option<PathBuf>,
    /// The chip on the board [default: the one that the sensor names]
    #[arg(
        long,
        value_name = "MODEL",
        conflicts_with = "device",
        help_heading = "Simulator"
    )]
    chip: Option<String>,
    /// Spoil the scene
    #[arg(
        long,
        value_name = "HOW",
        conflicts_with = "device",
        help_heading = "Simulator"
    )]
    scene: Option<Spoiled>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Spoiled {
    Dark,
    Clipped,
    Moving,
    Flickering,
    Drifting,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::new();
    let source = match mmsensor_sources::find(&args.sensor) {
        Err(mmsensor_sources::Error::Unknown { .. })
            if args.device.is_some() && args.output.is_none() =>
        {
            None
        }
        found => Some(found?),
    };
    let described = source
        .as_ref()
        .map(|source| describe(source, &arena))
        .transpose()?;
    let svg = args
        .svg
        .clone()
        .or_else(|| Some(args.output.as_ref()?.with_extension("svg")));
    check_outputs(&args, svg.as_deref())?;
    let sensor = described.as_ref().map(|(sensor, _)| sensor);
    let report = match &args.device {
        Some(device) => on_device(&args, device, sensor)?,
        None => on_simulator(
            &args,
            source.as_ref().zip(sensor).context("no description")?,
            &arena,
        )?,
    };

    // Minutes of the user's time are in the report, so it is printed whatever becomes of the files.
    let printed = print(&args, &report, sensor);
    if let Some((path, (_, text))) = args.output.as_ref().zip(described.as_ref()) {
        save_description(path, text, &report)?;
    }
    if let Some(path) = &svg {
        output::save(path, report.svg())?;
        note!(
            "note: {} shows the gain curve and the step responses",
            path.display()
        );
    }
    printed
}

/// The sensor with its exposure as data, and its text: the user's own, if it is a description.
fn describe<'a>(source: &Source, arena: &'a Arena) -> anyhow::Result<(Sensor<'a>, String)> {
    if source.is_description() {
        let text = mmsensor_files::read_text(&source.path()?, toml::MAX_BYTES)?;
        return Ok((source.read(arena)?.sensor, text));
    }
    let Standalone {
        sensor, remarks, ..
    } = super::import::standalone(source, false, arena)?;
    Ok((sensor, toml::write(&sensor, &remarks)))
}

/// Refuses at once what would otherwise fail at the end.
fn check_outputs(args: &Args, svg: Option<&Path>) -> anyhow::Result<()> {
    for (path, extension) in [(args.output.as_deref(), "toml"), (svg, "svg")] {
        let Some(path) = path else { continue };
        ensure!(
            path.extension()
                .is_some_and(|own| own.eq_ignore_ascii_case(extension)),
            "{}: the name must end in .{extension}",
            path.display()
        );
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        ensure!(
            folder.is_none_or(Path::is_dir),
            "{}: its folder does not exist",
            path.display()
        );
    }
    Ok(())
}

fn on_device(args: &Args, device: &Path, sensor: Option<&Sensor<'_>>) -> anyhow::Result<Report> {
    note!("{INSTRUCTIONS}");
    let mut red = args.red;
    if !red && io::stdin().is_terminal() && io::stderr().is_terminal() {
        note!("When it is ready, answer: is something red in the middle? [y/N]");
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        red = answer.trim_start().starts_with(['y', 'Y']);
    }
    catch_signals()?;
    let name = sensor.map_or(args.sensor.as_str(), Sensor::chip_name);
    let socket = super::ctl::socket(args.socket.clone());
    let mut camera = Device::open(device, name, sensor.copied(), &socket)?;
    let (Origin::Bridge(entity) | Origin::OwnDriver(entity) | Origin::Simulator(entity)) =
        camera.origin();
    if let (Origin::Bridge(_), Some(why)) = (camera.origin(), camera.without_registers()) {
        note!(
            "warning: without the daemon, the margin and the bus shortcuts cannot be tried: {why}"
        );
    }
    if !entity.contains(name) {
        note!("warning: the device's only sensor is `{entity}`, which is taken to be {name}");
    }
    let report = measure(args, &mut camera, sensor, red);
    if let Err(error) = camera.restore() {
        note!("warning: {error}");
    }
    report
}

/// Turns the signals that would end the program into [`INTERRUPT`]. Later threads inherit this.
fn catch_signals() -> anyhow::Result<()> {
    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    signals.thread_block()?;
    std::thread::spawn(move || INTERRUPT.store(signals.wait().is_ok(), Ordering::Relaxed));
    Ok(())
}

fn on_simulator<'a>(
    args: &Args,
    (source, sensor): (&Source, &Sensor<'a>),
    arena: &'a Arena,
) -> anyhow::Result<Report> {
    let mut driver = Driver {
        from_vendor: source.read(arena)?.from_vendor,
        ..Driver::new(*sensor)
    };
    let board = super::capture::simulated_board(args.chip.as_deref(), &mut driver)?;
    for accommodation in board.accommodations() {
        note!("note: {accommodation}");
    }
    let sim = board.simulator();
    ensure!(
        sim.spec().name != chips::GENERIC,
        "{source}: the generic chip is made from the description, so there is nothing to measure; \
         give --device, or a model with --chip"
    );
    let (mut optics, mut conditions) = (Optics::default(), Conditions::default());
    conditions.red_card = true;
    let wave = |hz, depth| Wave { hz, depth };
    match args.scene {
        None => {}
        Some(Spoiled::Dark) => optics.light = 0.01,
        Some(Spoiled::Clipped) => optics.light = 10_000.0,
        Some(Spoiled::Moving) => conditions.sway = wave(1.3, 0.02),
        Some(Spoiled::Flickering) => conditions.flicker = wave(100.0, 0.3),
        Some(Spoiled::Drifting) => conditions.drift = wave(0.01, 0.1),
    }
    sim.set_optics(optics);
    sim.set_conditions(conditions);
    measure(
        args,
        &mut Simulated::new(sensor, board, arena)?,
        Some(sensor),
        true,
    )
}

fn measure(
    args: &Args,
    camera: &mut dyn Camera,
    sensor: Option<&Sensor<'_>>,
    red: bool,
) -> anyhow::Result<Report> {
    let options = Options {
        mode: args.mode,
        red,
        timeout: Duration::try_from_secs_f64(args.timeout.unwrap_or(1.5)).context("--timeout")?,
        interrupt: &INTERRUPT,
    };
    let bar = output::progress("Measuring", Some(STAGES.len() as u64));
    let announce = |stage| {
        bar.set_message(format!("Measuring {stage}"));
        bar.inc(1);
    };
    let name = sensor.map_or(args.sensor.as_str(), |sensor| sensor.name);
    mmsensor_measure::measure(camera, name, sensor, &options, announce).context(args.sensor.clone())
}

fn print(args: &Args, report: &Report, sensor: Option<&Sensor<'_>>) -> anyhow::Result<()> {
    let helper = report.helper(sensor);
    if args.json {
        let mut json = serde_json::to_value(report)?;
        json["libcamera"] = serde_json::to_value(helper.ok())?;
        return output::json(&json);
    }
    say!("{report}");
    match helper {
        _ if !matches!(report.camera, Origin::OwnDriver(_)) => {}
        Ok(helper) => say!("\n{helper}"),
        Err(reason) => note!("note: there are no figures for libcamera: {reason}"),
    }
    Ok(())
}

fn save_description(path: &Path, text: &str, report: &Report) -> anyhow::Result<()> {
    let corrected = mmsensor_measure::correct(path, text, report)?;
    output::save(path, &corrected.text)?;
    match &corrected.changed[..] {
        [] => note!("note: {}: no value has changed", path.display()),
        keys => note!("note: {}: corrected {}", path.display(), keys.join(", ")),
    }
    if matches!(report.camera, Origin::Simulator(_)) {
        note!("note: its measured facts are those of a model, and say so; --device gives a chip's");
    }
    for left_out in &corrected.left_out {
        note!("note: not written: {left_out}");
    }
    let arena = Arena::new();
    let sensor = toml::parse(path, &corrected.text, &arena)?;
    let errors = mmsensor_check::errors(&sensor, || Some(Driver::new(sensor)));
    super::errors::name(&path.display().to_string(), &errors);
    Ok(())
}

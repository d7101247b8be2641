//! Phones' own sensor libraries on the simulator.

use std::path::Path;

use anyhow::Context;
use mmsensor_description::Arena;
use mmsensor_host::{BusPolicy, Camera, Wanted};
use mmsensor_picture::develop;
use mmsensor_sim::{SimBoard, Viewfinder};
use mmsensor_tests::simulated::{addressed_libraries, mount};
use mmsensor_tests::{corpus, exits, fails, mmsensor};

fn stock_ov8865() -> std::path::PathBuf {
    let is_stock = |path: &&std::path::PathBuf| {
        path.ends_with("libmmcamera_ov8865_q8v18a.so")
            && path.to_string_lossy().contains("TheMuppets")
    };
    addressed_libraries().iter().find(is_stock).unwrap().clone()
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_fairphone_2s_ov8865_gives_a_frame_at_its_tables_own_exposure() {
    let arena = Arena::new();
    let driver = mmsensor_import::read(&stock_ov8865(), &arena)
        .unwrap()
        .driver;
    let (mut finder, sim) = mount(driver, BusPolicy::Default);
    finder.stream(0).unwrap();
    let still = finder.take().unwrap();
    // OmniVision counts exposure in sixteenths of a line.
    let lines = f64::from(sim.registers().wide(0x3500, 3) / 16);
    assert_eq!(finder.camera().applied(), None);
    assert_eq!(still.shot.readout.shutters[0].unwrap().lines, lines);
    assert_eq!(
        (still.exposures[0].width(), still.exposures[0].height()),
        (3264, 2448)
    );

    assert!(finder.auto_expose(Wanted::default()).unwrap());
    let still = finder.take().unwrap();
    assert!(
        still
            .shot
            .chart_error(&develop(&still.exposures[0]))
            .unwrap()
            < 8.0
    );

    let folder = tempfile::tempdir().unwrap();
    let output = exits(
        mmsensor()
            .arg("capture")
            .arg(stock_ov8865())
            .args(["--no-auto-exposure", "-o", "a.dng"])
            .current_dir(&folder),
        0,
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("generic chip model"));
    assert!(folder.path().join("a.dng").metadata().unwrap().len() > 3264 * 2448 * 2);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn without_the_emulator_the_tables_still_give_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = mmsensor();
    command
        .current_dir(&folder)
        .env("MMSENSOR_UNICORN", "absent.so");
    command.args(["capture", "-o", "a.raw"]).arg(stock_ov8865());
    let output = exits(&mut command, 0);
    assert!(String::from_utf8_lossy(&output.stderr).contains("keeping the tables' own exposure"));
    assert!(fails(command.args(["--gain", "2"])).contains("libunicorn2"));
}

/// How a library fared.
struct Outcome {
    generic: bool,
    /// The picture's brightness follows the library's exposure writes, and reached mid grey.
    exposed: bool,
}

/// Does what `capture` does, but meters the frame in place of saving it. `None` if not Bayer.
fn capture(path: &Path) -> anyhow::Result<Option<Outcome>> {
    let arena = Arena::new();
    let mut driver = mmsensor_import::read(path, &arena)?.driver;
    if !driver
        .sensor
        .modes
        .iter()
        .any(|mode| mode.format.colours.is_bayer())
    {
        return Ok(None);
    }
    let board = SimBoard::for_driver(&mut driver);
    let sim = board.simulator().clone();
    let mut finder = Viewfinder::new(Camera::new(driver, board, BusPolicy::Default)?);
    let mode = finder.camera().mode_index();
    let chip = sim.spec().name;
    finder
        .stream(mode)
        .with_context(|| format!("on {chip} ({:?})", sim.last_silence()))?;
    let well_exposed = finder
        .auto_expose(Wanted::default())
        .with_context(|| format!("on {chip}"))?;
    let shot = finder.settle()?;
    finder.camera().close()?;
    anyhow::ensure!(shot.meter().mean > 0.01, "the frame is black");
    assert_eq!(sim.live_lines(), []);
    Ok(Some(Outcome {
        generic: chip == mmsensor_sim::chips::GENERIC,
        exposed: well_exposed && shot.readout.exposure(0).is_some(),
    }))
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_number_of_bayer_libraries_give_a_frame() {
    // The figure is for the firmwares whose camera modules are listed.
    let modules = std::fs::read_to_string(corpus().join("consumers.tsv")).unwrap();
    let repositories = modules.lines().filter_map(|row| row.split('\t').next());
    let folders = Vec::from_iter(repositories.map(|name| corpus().join(name)));
    let mut libraries = addressed_libraries();
    libraries.retain(|path| folders.iter().any(|folder| path.starts_with(folder)));

    let (mut frames, mut failures) = (Vec::new(), 0);
    for path in libraries {
        match capture(&path) {
            Ok(outcome) => frames.extend(outcome.inspect(|outcome| {
                if !outcome.exposed {
                    println!("{}: not auto-exposed", path.display())
                }
            })),
            Err(error) => {
                println!("{}: {error:#}", path.display());
                failures += 1;
            }
        }
    }
    let total = frames.len() + failures;
    let count = |has: fn(&Outcome) -> bool| frames.iter().filter(|&outcome| has(outcome)).count();
    println!(
        "{} of {total} give a frame, {} of them on the generic model; {} auto-expose",
        frames.len(),
        count(|outcome| outcome.generic),
        count(|outcome| outcome.exposed)
    );
    assert_eq!((frames.len(), total), (464, 468));
}

//! Takes the picture on a simulated board.

use anyhow::{Context, anyhow};
use mmsensor_description::{Arena, Driver};
use mmsensor_files::did_you_mean;
use mmsensor_host::{Camera, Control, Problem, Wanted, variant_for};
use mmsensor_sim::chips::{Accommodation, Trust};
use mmsensor_sim::{CaptureError, Silence, SimBoard, Simulator, Viewfinder, chips};
use sensor_lib::Lines;

use super::{Args, Taken};

pub fn take<'a>(args: &Args, mut driver: Driver<'a>, arena: &'a Arena) -> anyhow::Result<Taken> {
    driver.sensor = variant_for(&driver.sensor, &args.wiring(), arena)?;
    let mut accommodations = Vec::new();
    if args.wanted() == Wanted::default() {
        accommodations.extend(do_without_callbacks(&mut driver));
    }
    driver.from_vendor = args.adapt.unwrap_or(driver.from_vendor);
    let board = board(args.chip.as_deref(), &mut driver)?.wired(args.wiring());
    accommodations.extend_from_slice(board.accommodations());
    for accommodation in &accommodations {
        note!("note: {accommodation}");
    }
    let sim = board.simulator().clone();
    if !args.trace.is_empty() {
        sim.record();
    }
    for &fault in &args.fault {
        sim.inject(fault);
    }
    let title = format!("{} on a simulated board", driver.sensor.name);
    let may_adapt = !driver.from_vendor && sim.spec().name != chips::GENERIC;
    let mut camera = Camera::new(driver, board, args.bus_policy())?;
    // A broken mode still runs if it is named or nothing else can, so that the chip shows why.
    if args.mode.is_empty() {
        let errors = mmsensor_check::errors(camera.sensor(), || None);
        drop(camera.withhold(mmsensor_check::unusable(&errors)));
    }
    let taken =
        shoot(args, Viewfinder::new(camera), &sim).map_err(|error| explain(error, &sim, may_adapt));

    // A trace is of most use when the capture has failed.
    let trace = sim.take_trace();
    for (path, kind) in args.trace.iter().filter(|_| !trace.events.is_empty()) {
        mmsensor_files::write_with(path, |out| trace.write(*kind, &title, out))?;
    }
    Ok(Taken {
        accommodations,
        ..taken?
    })
}

/// A vendor's tables still give a picture where its callbacks are missing, or have no CPU to run on.
fn do_without_callbacks(driver: &mut Driver<'_>) -> Option<Accommodation> {
    let callbacks = driver.callbacks.as_mut().filter(|it| !it.can_run())?;
    let error = callbacks.calculate(1.0, Lines(1000)).err()?;
    driver.callbacks = None;
    Some(Trust::TablesExposure.noted(format!("keeping the tables' own exposure: {error}")))
}

/// A board with the model `chip`, or else the one that `driver` names.
pub fn board(chip: Option<&str>, driver: &mut Driver<'_>) -> anyhow::Result<SimBoard> {
    let Some(name) = chip else {
        return Ok(SimBoard::for_driver(driver));
    };
    SimBoard::with_chip(driver, name).with_context(|| {
        let names: Vec<_> = chips::all().iter().map(|model| model.spec().name).collect();
        let names = names.iter().map(String::as_str).chain([chips::GENERIC]);
        format!(
            "there is no chip model named `{name}`; {}",
            did_you_mean(name, names)
        )
    })
}

fn shoot(args: &Args, mut finder: Viewfinder<'_>, sim: &Simulator) -> anyhow::Result<Taken> {
    let camera = finder.camera();
    let sensor = *camera.sensor();
    let modes = args.modes(camera)?;
    if args.chip.is_some() || !args.fault.is_empty() {
        // Only then can a chip other than the library's own answer.
        let arena = Arena::default();
        let known = mmsensor_sources::bundled()
            .into_iter()
            .filter_map(|source| source.sensor(&arena).ok());
        camera.recognise(&known.collect::<Vec<_>>());
    }
    camera.set_mode(modes[0])?;
    let pattern = args.pattern(&sensor)?;
    let controls = [
        args.hflip.then_some(Control::HFlip(true)),
        args.vflip.then_some(Control::VFlip(true)),
        pattern.map(Control::TestPattern),
    ];
    camera.set_controls(&controls.into_iter().flatten().collect::<Vec<_>>())?;
    for (name, on) in &args.switch {
        camera.set_controls(&[camera.switch(name, *on)?])?;
    }
    let wanted = args.wanted();
    // A change of mode undoes the line length.
    let expose = |camera: &mut Camera<'_, SimBoard>| {
        if wanted != Wanted::default() {
            camera.set_exposure(wanted)?;
        }
        anyhow::Ok(())
    };
    expose(camera)?;
    let mut rig = args.accessories.rig(camera)?;
    if let Some(rig) = &rig {
        sim.set_optics(rig.optics());
    }

    let automatic = args.is_automatic() && pattern.is_none_or(|index| index == 0);
    let mut well_exposed = true;
    let mut disagreements = Vec::new();
    for &mode in &modes {
        let last = finder.camera().mode_index();
        disagreements.extend(finder.disagreements().iter().map(|&found| (last, found)));
        finder.stream(mode)?;
        if args.line_length.is_some() && mode != last {
            expose(finder.camera())?;
        }
        if automatic {
            well_exposed = finder.auto_expose(wanted)?;
        } else {
            finder.settle()?;
        }
    }
    if let Some(late) = finder.camera().late() {
        note!("warning: {late}");
    }
    if !well_exposed {
        note!("note: auto-exposure did not reach mid grey within the sensor's limits");
    }
    if let Some(rig) = rig.as_mut().filter(|_| args.accessories.autofocus) {
        rig.autofocus(|optics| {
            sim.set_optics(optics);
            anyhow::Ok(finder.settle()?.frame())
        })?;
        sim.set_optics(rig.optics());
    }
    let still = finder.take()?;
    finder.camera().close()?;
    let mode = finder.camera().mode_index();
    disagreements.extend(finder.disagreements().iter().map(|&found| (mode, found)));
    Ok(Taken {
        mode,
        predicted: finder.camera().applied(),
        disagreements,
        accommodations: Vec::new(),
        chip: Some(sim.spec().name),
        fps: still.shot.readout.fps(),
        exposures: still.exposures,
        accessories: match &mut rig {
            Some(rig) => rig.report()?.accessories,
            None => Vec::new(),
        },
    })
}

/// Adds what only a simulator can know: why the chip did not answer.
fn explain(error: anyhow::Error, sim: &Simulator, may_adapt: bool) -> anyhow::Error {
    let problem = match error.downcast_ref() {
        Some(CaptureError::Host(error)) => Some(&error.problem),
        _ => None,
    };
    match (problem, sim.last_silence()) {
        (
            Some(Problem::Silent { .. }),
            Some(why @ (Silence::Elsewhere(_) | Silence::SupplyOff(_) | Silence::Held { .. })),
        ) if may_adapt => {
            anyhow!(
                "{error}\nthe simulator saw why: {why}\nif the real board sees to that, say so with --adapt"
            )
        }
        (Some(Problem::Silent { .. } | Problem::Bus { .. }), Some(why)) => {
            anyhow!("{error}\nthe simulator saw why: {why}")
        }
        _ => error,
    }
}

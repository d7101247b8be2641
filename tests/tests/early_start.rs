//! Sending a sensor's tables ahead of its start.

use mmsensor_description::Arena;
use mmsensor_host::State;
use mmsensor_sim::trace::Phase;
use mmsensor_tests::simulated::{bundled, viewfinder};
use sensor_lib::{Mode, Reg, Sensor, Table};

#[test]
fn a_prepared_chip_is_stopped_and_then_starts_with_the_same_picture() {
    let mut unprepared = Vec::new();
    for source in mmsensor_sources::bundled() {
        let sensor = bundled(&source.name);
        for mode in [0, sensor.modes.len() - 1] {
            let [usual, early] = [false, true].map(|is_early| {
                let (mut finder, sim) = viewfinder(sensor);
                let camera = finder.camera();
                if is_early {
                    camera.prepare().unwrap();
                }
                camera.set_mode(mode).unwrap();
                if is_early {
                    camera.prepare().unwrap();
                    assert!(!sim.is_streaming(), "{}", sensor.name);
                }
                sim.record();
                camera.start().unwrap();
                let mut events = sim.take_trace().events.into_iter();
                let sends_mode = events.any(|event| event.phase == Phase::Mode);
                unprepared.extend((is_early && sends_mode).then_some(sensor.name));
                sim.current_frame().unwrap().readout
            });
            assert_eq!(early, usual, "{}, mode {mode}", sensor.name);
        }
    }
    unprepared.dedup();
    // Their modes write to addresses that `stop` has too, on some page.
    assert_eq!(unprepared, ["gc2053", "gc2145"]);
}

#[test]
fn a_table_that_starts_the_stream_is_kept_for_the_start() {
    let (arena, imx219) = (Arena::new(), bundled("imx219"));
    let mode = imx219.modes[0];
    let writes = arena.slice(&[mode.table.writes, imx219.start.writes].concat());
    let modes: &[Mode] = &[mode.with_table(Table::new(writes))];
    let (mut finder, sim) = viewfinder(Sensor { modes, ..imx219 });
    finder.camera().prepare().unwrap();
    assert_eq!(finder.camera().state(), State::Open);
    assert!(!sim.is_streaming());
    finder.camera().start().unwrap();
    assert_eq!(sim.current_frame().unwrap().readout.width, 3280);
}

#[test]
fn a_chip_that_cannot_be_stopped_is_left_off() {
    let stop = Table::new(&[] as &[Reg]);
    let (mut finder, sim) = viewfinder(Sensor {
        stop,
        ..bundled("imx219")
    });
    finder.camera().prepare().unwrap();
    assert_eq!(sim.live_lines(), []);
}

#[test]
fn a_write_by_hand_has_the_mode_sent_again() {
    let (mut finder, sim) = viewfinder(bundled("imx219"));
    let camera = finder.camera();
    camera.prepare().unwrap();
    camera.write_register(0x016c, 2, 100).unwrap();
    camera.start().unwrap();
    assert_eq!(sim.current_frame().unwrap().readout.width, 3280);
}

#[test]
fn a_chip_that_wakes_stopped_is_stopped_if_its_init_starts_it() {
    let imx219 = bundled("imx219");
    for (init, stops) in [
        (imx219.init, false),
        (&[imx219.init[0], imx219.start], true),
    ] {
        let (mut finder, sim) = viewfinder(Sensor { init, ..imx219 });
        sim.record();
        finder.camera().start().unwrap();
        let mut events = sim.take_trace().events.into_iter();
        assert_eq!(events.any(|event| event.phase == Phase::Stop), stops);
    }
}

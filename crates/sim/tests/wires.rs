//! The chips, driven wire by wire with no host and no sensor library.

use mmsensor_picture::{Bayer, Frame, Layout, develop, meter, sharpness};
use mmsensor_sim::chip::Link;
use mmsensor_sim::scene::chart;
use mmsensor_sim::{
    Device, Fault, NoFrame, Optics, Pin, Silence, Simulator, Supply, WireError, chips,
};

const ADDRESS: u8 = 0x10;
const SUPPLIES: [Supply; 3] = [Supply::Analog, Supply::Digital, Supply::Io];

fn released(name: &str) -> Simulator {
    let sim = Simulator::new(chips::by_name(name).unwrap());
    for supply in SUPPLIES {
        sim.set_supply(supply, true).unwrap();
    }
    sim.set_clock(24_000_000).unwrap();
    sim.set_pin(Pin::Reset, true).unwrap();
    sim
}

fn put(sim: &Simulator, register: u16, data: &[u8]) {
    sim.transfer(ADDRESS, &[&register.to_be_bytes(), data].concat(), &mut [])
        .unwrap();
}

fn put_words(sim: &Simulator, register: u16, words: &[u16]) {
    put(
        sim,
        register,
        &words
            .iter()
            .flat_map(|word| word.to_be_bytes())
            .collect::<Vec<_>>(),
    );
}

fn silence(sim: &Simulator) -> Option<Silence> {
    match sim.transfer(ADDRESS, &[0, 0], &mut [0]) {
        Err(WireError::NoAnswer { why, .. }) => Some(why),
        _ => None,
    }
}

/// An imx219 in standby, set to bin the whole array to 820x616 with a 20 ms exposure.
fn imx219() -> Simulator {
    let sim = released("imx219");
    sim.advance(6_200_000);
    put(&sim, 0x0301, &[5, 0, 1, 3, 3, 0, 57, 0, 10, 0, 1, 0, 114]);
    put(&sim, 0x0114, &[1]);
    put_words(&sim, 0x015a, &[1058]);
    put_words(&sim, 0x0160, &[1763, 3448, 0, 3279, 0, 2463, 820, 616]);
    put(&sim, 0x0174, &[2, 2]);
    sim
}

/// An imx230 streaming the whole array, binned to 1336x1004.
fn imx230() -> Simulator {
    let sim = released("imx230");
    sim.advance(1_000_000);
    put_words(&sim, 0x0300, &[4, 2, 4, 200, 10, 1, 15, 937, 0x0100]);
    put_words(&sim, 0x0340, &[4150, 6024, 0, 0, 5343, 4015, 1336, 1004]);
    put(&sim, 0x0900, &[1, 0x44]);
    started(sim)
}

fn started(sim: Simulator) -> Simulator {
    put(&sim, 0x0100, &[1]);
    sim
}

fn frame(sim: &Simulator) -> Frame {
    sim.next_frame().unwrap().frame()
}

#[test]
fn a_chip_is_silent_until_powered_clocked_released_and_started_up() {
    let sim = Simulator::new(chips::by_name("imx219").unwrap());
    for supply in SUPPLIES {
        assert_eq!(silence(&sim), Some(Silence::SupplyOff(supply)));
        sim.set_supply(supply, true).unwrap();
    }
    assert_eq!(
        silence(&sim),
        Some(Silence::Held {
            pin: Pin::Reset,
            high: false
        })
    );
    sim.set_pin(Pin::Reset, true).unwrap();
    sim.set_clock(2_400_000).unwrap();
    assert!(matches!(
        silence(&sim),
        Some(Silence::Clock { hz: 2_400_000, .. })
    ));
    sim.set_clock(24_000_000).unwrap();
    assert_eq!(silence(&sim), Some(Silence::StartingUp(1534)));
    sim.advance(1_534_000);
    assert_eq!(silence(&sim), None);
}

#[test]
fn a_reset_forgets_the_registers_and_stops_the_stream() {
    let sim = started(imx219());
    sim.set_pin(Pin::Reset, false).unwrap();
    assert!(matches!(sim.next_frame(), Err(NoFrame::Off(_))));
    sim.set_pin(Pin::Reset, true).unwrap();
    assert_eq!(sim.next_frame(), Err(NoFrame::Standby));
    assert_eq!(sim.registers(), released("imx219").registers());
}

#[test]
fn a_transfer_takes_nine_clocks_a_byte_and_two_more() {
    let sim = imx219();
    sim.record();
    let before = sim.now_ns();
    put(&sim, 0x0157, &[1]);
    assert_eq!(sim.now_ns() - before, 38 * 2500);
    assert_eq!(sim.take_trace().clocks(), 38);
}

#[test]
fn timing_and_link_come_from_the_pll_registers() {
    let readout = imx219().readout().unwrap();
    assert_eq!(readout.pixel_rate, 182_400_000.0);
    assert_eq!(
        readout.link,
        Link::Csi2 {
            lanes: 2,
            bit_rate: Some(912e6)
        }
    );
    assert!((readout.fps() - 30.0).abs() < 0.01);
    let readout = imx230().readout().unwrap();
    assert_eq!(readout.pixel_rate, 600_000_000.0);
    assert_eq!(
        readout.link,
        Link::Csi2 {
            lanes: 4,
            bit_rate: Some(1499.2e6)
        }
    );
}

#[test]
fn gain_lands_after_one_frame_and_exposure_after_two() {
    let sim = started(imx219());
    put(&sim, 0x0157, &[128]);
    put_words(&sim, 0x015a, &[500]);
    let seen = [(); 4].map(|()| sim.next_frame().unwrap().readout.shutters[0].unwrap());
    let seen = seen.map(|shutter| (shutter.lines, shutter.gain));
    assert_eq!(
        seen,
        [(1058.0, 1.0), (1058.0, 2.0), (500.0, 2.0), (500.0, 2.0)]
    );
}

#[test]
fn a_long_wait_counts_every_frame() {
    let sim = started(imx219());
    let first = sim.current_frame().unwrap();
    sim.advance(1_000_000 * (first.end_ns - first.start_ns));
    assert_eq!(sim.current_frame().unwrap().sequence, 1_000_000);
}

#[test]
fn held_writes_wait_for_the_release() {
    let sim = imx230();
    let gain = || sim.next_frame().unwrap().readout.shutters[0].unwrap().gain;
    put(&sim, 0x0104, &[1]);
    put_words(&sim, 0x0204, &[256]);
    assert_eq!([gain(), gain(), gain()], [1.0; 3]);
    put(&sim, 0x0104, &[0]);
    assert_eq!([gain(), gain()], [1.0, 2.0]);
}

#[test]
fn the_chip_enforces_its_own_exposure_margin() {
    for (lines, arrives) in [(1759, true), (1760, false)] {
        let sim = imx219();
        put_words(&sim, 0x015a, &[lines]);
        let outcome = started(sim).next_frame();
        assert_eq!(
            !matches!(outcome, Err(NoFrame::Margin { margin: 4, .. })),
            arrives
        );
    }
}

#[test]
fn a_link_too_slow_for_the_line_gives_no_frame() {
    let sim = imx219();
    put_words(&sim, 0x030c, &[20]);
    assert!(matches!(
        started(sim).next_frame(),
        Err(NoFrame::LinkTooSlow { .. })
    ));
}

#[test]
fn binned_rows_lie_within_a_skip_that_begins_at_the_even_row() {
    let sim = imx230();
    put(&sim, 0x0901, &[0x42]);
    put_words(&sim, 0x0384, &[3, 3]);
    assert_eq!(sim.readout().unwrap().down.length, 3.0 * 1004.0);
    put_words(&sim, 0x0384, &[1, 3]);
    assert_eq!(sim.readout().unwrap().down.length, 4.0 * 1004.0);
}

#[test]
fn a_wrong_binning_code_shows_a_corner_or_nothing() {
    let sim = imx219();
    put(&sim, 0x0174, &[1, 1]);
    assert_eq!(sim.readout().unwrap().across.length, 1640.0);
    put(&sim, 0x0174, &[2, 2]);
    put_words(&sim, 0x016c, &[1640]);
    let error = sim.readout().unwrap_err().to_string();
    assert!(
        error.contains("the output width is 1640, but the window gives 820"),
        "{error}"
    );
}

#[test]
fn manufacturer_registers_need_the_access_code() {
    let sim = imx219();
    put(&sim, 0x471e, &[0x4b]);
    assert_eq!(sim.registers().get(0x471e), None);
    for (register, data) in [
        (0x30eb, &[5][..]),
        (0x30eb, &[12]),
        (0x300a, &[255, 255]),
        (0x30eb, &[5]),
        (0x30eb, &[9]),
    ] {
        put(&sim, register, data);
    }
    put(&sim, 0x471e, &[0x4b]);
    assert_eq!(sim.registers().get(0x471e), Some(0x4b));
}

#[test]
fn flips_move_the_picture_and_the_colour_order() {
    for (bits, order) in [Bayer::Rggb, Bayer::Grbg, Bayer::Gbrg, Bayer::Bggr]
        .into_iter()
        .enumerate()
    {
        let sim = imx219();
        put(&sim, 0x0172, &[bits as u8]);
        let shot = started(sim).next_frame().unwrap();
        assert_eq!(shot.readout.layout, Layout::Bayer(order));
        let (x, y) = shot.locate(chart::lamp()[0].centre).unwrap();
        assert_eq!((x > 410, y > 308), (bits & 1 == 1, bits & 2 == 2));
        assert!(shot.chart_error(&develop(&shot.frame())).unwrap() < 4.0);
        let mislabelled = shot
            .frame()
            .labelled(Layout::Bayer(order.shifted(1, 1)))
            .unwrap();
        assert!(shot.chart_error(&develop(&mislabelled)).unwrap() > 50.0);
    }
}

#[test]
fn the_signal_is_linear_in_exposure_and_gain_until_it_clips() {
    let level = |lines: u16, code: u8| {
        let sim = imx219();
        put_words(&sim, 0x015a, &[lines]);
        put(&sim, 0x0157, &[code]);
        meter(&frame(&started(sim)))
    };
    let base = level(30, 0).mean;
    assert!((level(120, 0).mean / base - 4.0).abs() < 0.05);
    assert!((level(30, 192).mean / base - 4.0).abs() < 0.05);
    assert!(level(1700, 232).clipped > 0.5);
}

#[test]
fn the_dark_reads_as_the_black_level_with_noise() {
    let sim = imx219();
    put(&sim, 0x0157, &[232]);
    sim.set_optics(Optics {
        light: 0.0,
        ..Optics::default()
    });
    let sim = started(sim);
    let (first, second) = (frame(&sim), frame(&sim));
    assert_eq!(first.black_level, 64);
    assert!(meter(&first).mean.abs() < 1e-4);
    assert_ne!(first.samples(), second.samples());
}

#[test]
fn optics_blur_dim_zoom_and_tint() {
    let sim = started(imx219());
    let plain = Optics::default();
    let through = |optics| {
        sim.set_optics(optics);
        sim.next_frame().unwrap()
    };
    let contrast = [0.0, 0.003, 0.006, 0.012, 0.03]
        .map(|blur| sharpness(&through(Optics { blur, ..plain }).frame()));
    assert!(contrast.is_sorted_by(|a, b| a > b), "{contrast:?}");

    let mean = |light| meter(&through(Optics { light, ..plain }).frame()).mean;
    assert!((mean(0.1) / mean(0.05) - 2.0).abs() < 0.02);

    let zoomed = through(Optics { zoom: 2.0, ..plain });
    assert_eq!(zoomed.locate(chart::lamp()[0].centre), None);
    assert!(zoomed.chart_error(&develop(&zoomed.frame())).unwrap() < 4.0);

    let [red, green, _] = develop(
        &through(Optics {
            tint: [1.5, 1.0, 1.0],
            ..plain
        })
        .frame(),
    )
    .mean_around(20, 20, 8);
    assert!(red > green + 15.0);
}

#[test]
fn colour_bars_replace_the_scene_exactly() {
    let sim = imx219();
    put_words(&sim, 0x0600, &[2]);
    let picture = develop(&frame(&started(sim)));
    let bars = [0, 1, 5, 7].map(|bar| picture.mean_around(51 + bar * 102, 300, 4));
    assert_eq!(
        bars,
        [[255.0; 3], [255.0, 255.0, 0.0], [255.0, 0.0, 0.0], [0.0; 3]]
    );
}

#[test]
fn injected_faults_strike_where_they_are_aimed() {
    let sim = imx219();
    sim.inject(Fault::NoAnswerAt(1));
    assert_eq!(
        [(); 3].map(|()| silence(&sim)),
        [None, Some(Silence::Injected), None]
    );
    sim.inject(Fault::WrongId(0x0477));
    let mut id = [0; 2];
    sim.transfer(ADDRESS, &[0, 0], &mut id).unwrap();
    assert_eq!(id, [0x04, 0x77]);
    sim.inject(Fault::SwitchAt(0));
    assert!(sim.set_supply(Supply::Io, false).is_err());
    assert_eq!(sim.live_lines().len(), 4);
    assert_eq!(sim.strikes(), 2);
}

#[test]
fn further_devices_share_the_bus() {
    struct Echo;
    impl Device for Echo {
        fn transfer(&mut self, _: u64, write: &[u8], read: &mut [u8]) -> bool {
            read.copy_from_slice(write);
            true
        }
    }
    let sim = imx219();
    let mut read = [0; 2];
    assert!(sim.transfer(0x0c, &[1, 2], &mut read).is_err());
    sim.attach(0x0c, Box::new(Echo));
    sim.transfer(0x0c, &[1, 2], &mut read).unwrap();
    assert_eq!(read, [1, 2]);
}

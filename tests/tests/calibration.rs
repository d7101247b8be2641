//! Module calibration, on a simulated imx258 module that differs from the golden one.

use mmsensor_description::{Arena, Driver};
use mmsensor_host::calibration::{Focus, Levels};
use mmsensor_host::{BusPolicy, Camera, State, Wanted, Wiring};
use mmsensor_picture::develop;
use mmsensor_sim::chips::{Eeprom, Imx258};
use mmsensor_sim::{SimBoard, Simulator};
use sensor_lib::{Calibration, Cell, FocusLayout, Table, Validity, regs};

type Rig<'a> = Camera<'a, SimBoard>;

const UNIT: Imx258 = Imx258 {
    cast: [1.25, 1.0, 0.8],
    shading: 0.6,
};
const GOLDEN: Levels = Levels {
    red: 116,
    green_red: 200,
    green_blue: 200,
    blue: 132,
};

fn driver(arena: &Arena) -> Driver<'_> {
    mmsensor_sources::find("imx258")
        .unwrap()
        .load(arena)
        .unwrap()
}

fn camera(arena: &Arena, eeprom: Vec<u8>, wiring: Wiring) -> Rig<'_> {
    let sim = Simulator::new(Box::new(UNIT));
    sim.attach(Imx258::EEPROM_ADDRESS, Box::new(Eeprom::new(eeprom)));
    let board = SimBoard::new(sim).wired(wiring);
    let mut camera = Camera::new(driver(arena), board, BusPolicy::Default).unwrap();
    camera.set_mode(2).unwrap();
    camera
        .set_exposure(Wanted {
            seconds: Some(0.012),
            ..Wanted::default()
        })
        .unwrap();
    camera
}

fn chart_error(camera: &mut Rig<'_>) -> f32 {
    camera.start().unwrap();
    let [.., shot] = [(); 4].map(|()| camera.board().next_frame().unwrap());
    shot.chart_error(&develop(&shot.frame())).unwrap()
}

fn correct_all(camera: &mut Rig<'_>) {
    camera.correct_white_balance(Some(GOLDEN)).unwrap();
    camera.correct_shading(true).unwrap();
}

#[test]
fn reads_every_section_and_turns_the_camera_off_again() {
    let arena = Arena::default();
    let short_reads = Wiring {
        max_read: Some(5),
        ..Wiring::default()
    };
    let mut camera = camera(&arena, UNIT.calibration(), short_reads);
    let data = camera.calibration().unwrap().clone();
    assert_eq!(
        data.to_string(),
        "module: CameraKing, lens Largen 9611A6, made 2018-11-27\n\
         white balance: R/G 0.725, B/G 0.530; golden R/G 0.580, B/G 0.660\n\
         shading: 9x14 points for each colour\n\
         focus: code 240 at infinity, 660 at its nearest\n"
    );
    assert_eq!(data.warnings, [""; 0]);
    assert_eq!(camera.state(), State::Off);
    assert_eq!(camera.board().simulator().live_lines(), []);
}

#[test]
fn the_chart_is_right_only_with_both_corrections() {
    let arena = Arena::default();
    let mut camera = camera(&arena, UNIT.calibration(), Wiring::default());
    for (golden, shading) in [
        (None, false),
        (Some(GOLDEN), true),
        (None, true),
        (Some(GOLDEN), false),
    ] {
        camera.correct_white_balance(golden).unwrap();
        camera.correct_shading(shading).unwrap();
        let error = chart_error(&mut camera);
        assert_eq!(
            error < 4.0,
            golden.is_some() && shading,
            "{golden:?}, {shading}: {error}"
        );
    }
}

#[test]
fn corrections_outlast_power_down_and_a_mode_change() {
    let arena = Arena::default();
    let mut camera = camera(&arena, UNIT.calibration(), Wiring::default());
    correct_all(&mut camera);
    camera.start().unwrap();
    camera.close().unwrap();
    camera.set_mode(5).unwrap();
    assert!(chart_error(&mut camera) < 4.0);
}

#[test]
fn a_blank_eeprom_gives_warnings_and_defaults() {
    let arena = Arena::default();
    let mut camera = camera(&arena, vec![], Wiring::default());
    let uncorrected = chart_error(&mut camera);
    let data = camera.calibration().unwrap();
    assert_eq!(data.to_string(), "");
    assert_eq!(data.warnings.len(), 4);
    assert_eq!(
        data.warnings[1],
        "the white balance calibration is blank: its flag at 0x001c reads 0xff, not 0x01; using defaults"
    );
    correct_all(&mut camera);
    assert!((chart_error(&mut camera) - uncorrected).abs() < 1.0);
}

#[test]
fn a_damaged_byte_loses_only_its_own_section() {
    let arena = Arena::default();
    for (address, section) in [
        (0x00b, "factory"),
        (0x01f, "white balance"),
        (0x232, "shading"),
        (0x78b, "focus"),
    ] {
        let mut eeprom = UNIT.calibration();
        eeprom[address] ^= 0x40;
        let mut camera = camera(&arena, eeprom, Wiring::default());
        let data = camera.calibration().unwrap();
        assert_eq!(data.to_string().lines().count(), 3);
        assert_eq!(data.warnings.len(), 1);
        assert!(data.warnings[0].starts_with(&format!("the {section} calibration is corrupt")));
    }
}

#[test]
fn a_board_without_the_eeprom_still_streams() {
    let arena = Arena::default();
    let sensor_only = Wiring {
        addresses: vec![0x1a],
        ..Wiring::default()
    };
    let mut camera = camera(&arena, UNIT.calibration(), sensor_only);
    camera.start().unwrap();
    correct_all(&mut camera);
    assert!(camera.calibration().unwrap().warnings[0].contains("EEPROM at address 0x50"));
    assert!(camera.board().next_frame().is_ok());
}

#[test]
fn a_golden_level_of_zero_is_refused() {
    let arena = Arena::default();
    let mut camera = camera(&arena, UNIT.calibration(), Wiring::default());
    let error = camera
        .correct_white_balance(Some(Levels { red: 0, ..GOLDEN }))
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "imx258: one of the golden white balance levels is 0"
    );
}

#[test]
fn otp_is_read_from_the_sensor_between_its_open_and_close_tables() {
    // The chip model has no OTP, so opening puts the data in registers and closing withdraws it.
    const OTP: Calibration = Calibration {
        open: Table::new(&regs![0x0a04 => 1, 0x0a05 => 20, 0x0a06 => 90]),
        close: Table::new(&regs![0x0a04 => 0]),
        focus: Some(FocusLayout {
            validity: Validity::flag(0x0a04),
            start: Cell::byte(0x0a05),
            end: Cell::byte(0x0a06),
            ..FocusLayout::DEFAULT
        }),
        ..Calibration::DEFAULT
    };
    let arena = Arena::default();
    let mut driver = driver(&arena);
    driver.sensor.module.calibration = Some(OTP);
    let sim = Simulator::new(Box::new(UNIT));
    let mut camera = Camera::new(driver, SimBoard::new(sim.clone()), BusPolicy::Default).unwrap();
    camera.open().unwrap();
    assert_eq!(
        camera.calibration().unwrap().focus,
        Some(Focus {
            start: 20,
            end: 90,
            direction: 0
        })
    );
    assert_eq!(sim.registers().get(0x0a04), Some(0));
}

//! The order in which the host does things, on the simulator.

use mmsensor_description::{Arena, Driver};
use mmsensor_host::{
    Board, BoardError, BusPolicy, Camera, Control, Op, Phase, PowerPlan, ReceiverStep, State,
    StreamInfo, Wanted, Wiring,
};
use mmsensor_sim::SimBoard;
use sensor_lib::{GainCode, Lines, MmCamera, ResStep, Sensor};

/// Notes each bus call by its phase, and each receiver step.
struct Noting {
    board: SimBoard,
    phase: Phase,
    notes: Vec<String>,
    last_call: Vec<u32>,
}

impl Board for Noting {
    fn wiring(&self) -> &Wiring {
        self.board.wiring()
    }
    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        self.board.power_up(plan)
    }
    fn power_down(&mut self) -> Result<(), BoardError> {
        self.board.power_down()
    }
    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        self.board.set_stop(address, ops)
    }
    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        self.notes.push(format!("{:?}", self.phase));
        self.last_call = ops.iter().map(|op| op.register.address).collect();
        self.board.run(address, ops)
    }
    fn phase(&mut self, phase: Phase) {
        self.phase = phase;
    }
    fn receive(&mut self, step: ReceiverStep, stream: &StreamInfo<'_>) -> Result<(), String> {
        self.notes.push(format!("{step:?}"));
        self.board.receive(step, stream)
    }
}

fn imx230<'a>(
    arena: &'a Arena,
    policy: BusPolicy,
    edit: impl FnOnce(MmCamera<'a>) -> MmCamera<'a>,
) -> Camera<'a, Noting> {
    let loaded = mmsensor_sources::find("imx230")
        .unwrap()
        .load(arena)
        .unwrap();
    let sensor = Sensor {
        mm_camera: edit(loaded.sensor.mm_camera),
        ..loaded.sensor
    };
    let mut driver = Driver { sensor, ..loaded };
    let board = SimBoard::for_driver(&mut driver);
    Camera::new(
        driver,
        Noting {
            board,
            phase: Phase::PowerUp,
            notes: Vec::new(),
            last_call: Vec::new(),
        },
        policy,
    )
    .unwrap()
}

fn notes(camera: &mut Camera<'_, Noting>) -> String {
    std::mem::take(&mut camera.board_mut().notes).join(" ")
}

#[test]
fn a_mode_change_follows_the_librarys_own_sequence() {
    use ResStep::*;
    let arena = Arena::new();
    let mut camera = imx230(&arena, BusPolicy::Plain, |usual| usual);
    camera.start().unwrap();
    assert_eq!(
        notes(&mut camera),
        "Probe Init Stop Mode Csiphy Csid Chromatix Event Control Start"
    );

    let res_cfg = &[Stop, Csid, Csiphy, NewResolution, Start, SendEvent];
    let mut camera = imx230(&arena, BusPolicy::Plain, |usual| MmCamera {
        res_cfg,
        ..usual
    });
    camera.start().unwrap();
    notes(&mut camera);
    camera.set_mode(1).unwrap();
    assert_eq!(
        notes(&mut camera),
        "Stop Csid Csiphy Mode Control Start Event"
    );
}

#[test]
fn a_sequence_that_forgets_the_receiver_is_refused_and_powers_down() {
    use ResStep::*;
    let arena = Arena::new();
    let mut camera = imx230(&arena, BusPolicy::Plain, |usual| MmCamera {
        res_cfg: &[Stop, NewResolution, Csiphy, Start],
        ..usual
    });
    assert!(
        camera
            .start()
            .unwrap_err()
            .to_string()
            .contains("never sets up the CSID")
    );
    assert_eq!(camera.state(), State::Off);
    assert_eq!(camera.board().board.simulator().live_lines(), []);
}

#[test]
fn only_the_masked_bits_of_the_chip_id_count() {
    let arena = Arena::new();
    let probe = |answer, mask| {
        let source = mmsensor_sources::find("imx230").unwrap();
        let mut driver = source.load(&arena).unwrap();
        let board = SimBoard::for_driver(&mut driver);
        board
            .simulator()
            .inject(mmsensor_sim::Fault::WrongId(answer));
        let id = driver.sensor.chip_id.as_mut().unwrap();
        (id.value, id.mask) = (0x023, mask);
        Camera::new(driver, board, BusPolicy::Plain)
            .unwrap()
            .start()
            .is_ok()
    };
    assert!(probe(0x0237, Some(0xfff0)));
    assert!(!probe(0x0247, Some(0xfff0)));
    assert!(!probe(0x0237, None));
}

#[test]
fn frames_are_skipped_after_every_start() {
    let arena = Arena::new();
    let mut camera = imx230(&arena, BusPolicy::Plain, |usual| MmCamera {
        frame_skip: 2,
        ..usual
    });
    camera.start().unwrap();
    for mode in [1, 0] {
        assert_eq!(
            [(); 3].map(|()| camera.frame_start().unwrap().skip),
            [true, true, false]
        );
        camera.set_mode(mode).unwrap();
    }
}

#[test]
fn a_long_exposure_stretches_the_frame_and_a_short_one_restores_it() {
    let arena = Arena::new();
    let mut camera = imx230(&arena, BusPolicy::Plain, |usual| usual);
    let margin = camera.sensor().exposure.margin.0;
    let mut expose = |seconds| {
        camera
            .set_exposure(Wanted {
                seconds: Some(seconds),
                ..Wanted::default()
            })
            .unwrap()
    };
    let (long, short) = (expose(0.2), expose(0.001));
    assert!((long.seconds - 0.2).abs() < 1e-4);
    assert_eq!(long.frame_length.0, long.lines.0 + margin);
    assert_eq!(short.frame_length.0, u32::from(camera.mode().frame_length));
}

#[test]
fn the_smallest_mode_that_suits_is_picked() {
    let arena = Arena::new();
    let camera = imx230(&arena, BusPolicy::Plain, |usual| usual);
    let pick = |width, height, fps| {
        camera
            .pick_mode(width, height, fps)
            .map_err(|error| error.to_string())
    };
    assert_eq!(
        [
            pick(5000, 4000, None),
            pick(2000, 2000, None),
            pick(640, 480, Some(120.0))
        ],
        [Ok(0), Ok(1), Ok(4)]
    );
    assert!(
        pick(5000, 4000, Some(60.0))
            .unwrap_err()
            .contains("no mode gives 5000x4000 at 60 fps")
    );
}

#[test]
fn an_update_is_one_call_and_holds_only_what_could_tear() {
    let arena = Arena::new();
    let mut camera = imx230(&arena, BusPolicy::Fast, |usual| usual);
    camera
        .set_controls(&[Control::Lines(Lines(0x100)), Control::GainCode(GainCode(0))])
        .unwrap();
    camera.start().unwrap();
    notes(&mut camera);

    camera
        .set_controls(&[Control::Lines(Lines(0x201))])
        .unwrap();
    assert_eq!(camera.board().last_call, [0x0104, 0x0202, 0x0104]);
    camera
        .set_controls(&[Control::GainCode(GainCode(9))])
        .unwrap();
    assert_eq!(camera.board().last_call, [0x0205]);
    camera
        .set_controls(&[Control::GainCode(GainCode(9))])
        .unwrap();
    assert_eq!(notes(&mut camera), "Control Control");
}

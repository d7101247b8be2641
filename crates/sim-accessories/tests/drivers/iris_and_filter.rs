use super::Desk;
use mmsensor_sim_accessories::parts::{DcIris, IrCut, Part};

const OPEN: u8 = 0;
const CLOSE: u8 = 1;

fn opening_percent(desk: &Desk) -> u32 {
    desk.part(|iris: &mut DcIris, now| (iris.opening(now) * 100.0).round() as u32)
}

fn is_blocking(desk: &Desk) -> bool {
    desk.part(|filter: &mut IrCut, now| {
        assert!(!filter.is_energised(now));
        filter.is_blocking()
    })
}

#[test]
fn dc_iris_starts_open_and_obeys_its_bands() {
    let mut desk = Desk::new("[dc_iris]");
    desk.wait_ms(1000);
    assert_eq!(opening_percent(&desk), 100);
    for (setting, state, after) in [
        ("10", "closing", 75),
        ("20", "holding", 75),
        ("close", "closing", 25),
        ("hold", "holding", 25),
        ("40", "holding", 25),
        ("70", "opening", 50),
        ("open", "opening", 100),
    ] {
        assert_eq!(
            desk.ctl(&format!("iris {setting}")).settings["state"],
            state
        );
        desk.wait_ms(500);
        assert_eq!(opening_percent(&desk), after, "{setting}");
    }
    assert_eq!(
        desk.fails("iris 101"),
        "dc_iris: iris duty 101 is outside 0 to 100"
    );
    assert!(Desk::refusal("dc_iris.open_above = 10").contains("`open_above` is 10"));
}

#[test]
fn filter_starts_in_and_is_not_pulsed_needlessly() {
    let mut desk = Desk::new("[ir_cut]");
    assert!(is_blocking(&desk));
    desk.ctl("ir-cut day");
    desk.settle();
    assert_eq!(desk.take_edges(), []);
}

#[test]
fn filter_queues_the_latest_request_without_waiting() {
    let mut desk = Desk::new("[ir_cut]");
    let start = desk.fitted.clock.now();
    for position in ["night", "day", "night"] {
        desk.ctl(&format!("ir-cut {position}"));
    }
    assert_eq!(desk.ctl("ir-cut day").busy_ms, 210);
    assert_eq!(desk.fitted.clock.now(), start);

    desk.settle();
    assert_eq!(
        desk.take_edges(),
        [
            (0, CLOSE, true),
            (100, CLOSE, false),
            (105, OPEN, true),
            (205, OPEN, false)
        ]
    );
    assert!(is_blocking(&desk));
}

#[test]
fn parking_lets_a_pulse_finish() {
    let mut desk = Desk::new("[ir_cut]");
    desk.ctl("ir-cut night");
    assert!(desk.accessories.park().is_empty());
    assert!(!is_blocking(&desk));
}

use super::Desk;
use mmsensor_sim_accessories::parts::{Lamp, Sgm3784};

const SGM3784: &str = "flash = [{ driver = 'sgm3784' }]";

fn currents(desk: &Desk) -> [u32; 2] {
    desk.part(|chip: &mut Sgm3784, now| chip.currents_ma(now).map(|ma| ma.round() as u32))
}

fn level(desk: &Desk) -> f32 {
    desk.part(|lamp: &mut Lamp, _| lamp.level())
}

#[test]
fn torch_has_a_current_for_each_led() {
    let mut desk = Desk::new(SGM3784);
    desk.ctl("flash torch");
    assert_eq!(
        desk.take_words(),
        [0x01fa, 0x02c0, 0x0348, 0x0804, 0x0b04, 0x0f03]
    );
    desk.ctl("flash torch --led 1 --current 190");
    desk.wait_ms(60_000);
    assert_eq!(currents(&desk), [75, 187]);
    desk.ctl("flash off");
    assert_eq!(currents(&desk), [0, 0]);
}

#[test]
fn strobe_ends_at_its_timeout_and_cannot_be_stretched() {
    let mut desk = Desk::new(SGM3784);
    desk.ctl("flash strobe --timeout 300 --current 1122");
    assert_eq!(
        desk.take_words(),
        [0x01fb, 0x02c2, 0x0348, 0x063c, 0x093c, 0x0f03]
    );
    desk.wait_ms(299);
    assert_eq!(desk.ctl("flash strobe").settings["strobing"], true);
    assert_eq!(currents(&desk), [1122, 1122]);
    desk.wait_ms(1);
    assert_eq!(currents(&desk), [0, 0]);
    assert_eq!(desk.ctl("flash faults").settings["faults"], "timeout");

    desk.ctl("flash strobe");
    assert_eq!(currents(&desk), [1122, 1122]);
    assert_eq!(desk.ctl("flash stop").settings["strobing"], false);
    assert_eq!(currents(&desk), [0, 0]);
    assert_eq!(desk.ctl("flash faults").settings["faults"], "none");
}

#[test]
fn fault_keeps_the_leds_dark_until_it_is_read() {
    let mut desk = Desk::new(SGM3784);
    desk.ctl("flash torch");
    desk.part(|chip: &mut Sgm3784, _| chip.inject_fault(0x60));
    let refusal =
        "flash[0]: it reports over-temperature, short circuit; read its faults to clear them";
    assert_eq!(desk.fails("flash strobe"), refusal);
    assert_eq!(desk.fails("flash torch"), refusal);
    assert_eq!(currents(&desk), [0, 0]);

    let status = desk.ctl("flash faults");
    assert_eq!(status.settings["faults"], "over-temperature, short circuit");
    assert_eq!(status.settings["mode"], "off");
    desk.ctl("flash torch");
    assert_eq!(currents(&desk), [75, 75]);
}

#[test]
fn board_limits_hold_whatever_is_asked() {
    let limits = "flash_max_ua = 500000, timeout_max_us = 250000";
    let mut desk = Desk::new(&format!("flash = [{{ driver = 'sgm3784', {limits} }}]"));
    assert_eq!(
        desk.fails("flash strobe --current 500"),
        "flash[0]: flash current 500 is outside 0 to 486.2"
    );
    assert!(
        desk.fails("flash strobe --current NaN")
            .contains("NaN is outside")
    );
    assert!(
        desk.fails("flash strobe --current 100 --timeout 250")
            .contains("100 to 200")
    );
    assert!(
        desk.fails("flash torch --current 1 --led 2")
            .contains("LED 2 is outside 0 to 1")
    );
    assert!(desk.take_words().is_empty());
    desk.ctl("flash strobe");
    assert_eq!(currents(&desk), [486, 486]);
}

#[test]
fn pwm_lamp_dims_and_gpio_lamp_does_not() {
    let limits = "torch_max_ua = 10000, flash_max_ua = 40000";
    let mut desk = Desk::new(&format!(
        "flash = [{{ driver = 'pwm', infrared = true, {limits} }}]"
    ));
    assert_eq!(desk.ctl("flash torch").part, "pwm-flash-ir");
    assert_eq!(level(&desk), 0.25);
    desk.ctl("flash strobe --timeout 30");
    assert_eq!(level(&desk), 1.0);
    desk.wait_ms(30);
    assert_eq!(level(&desk), 0.0);

    let mut desk = Desk::new("flash = [{ driver = 'gpio' }]");
    assert_eq!(
        desk.fails("flash torch --current 5"),
        "flash[0]: it has no torch current"
    );
    desk.ctl("flash torch");
    assert_eq!(level(&desk), 1.0);
    assert!(desk.accessories.park().is_empty());
    assert_eq!(level(&desk), 0.0);
}

#[test]
fn limits_beyond_the_driver_are_refused() {
    for (keys, message) in [
        (
            "driver = 'sgm3784', torch_max_ua = 300000",
            "`torch_max_ua` is 300000",
        ),
        (
            "driver = 'sgm3784', timeout_max_us = 99999",
            "`timeout_max_us` is 99999",
        ),
        ("driver = 'pwm', flash_max_ua = 0", "`flash_max_ua` is 0"),
        (
            "driver = 'gpio', flash_max_ua = 9, torch_max_ua = 5",
            "`torch_max_ua` is 5",
        ),
    ] {
        let refusal = Desk::refusal(&format!("flash = [{{ {keys} }}]"));
        assert!(refusal.contains(message), "{refusal}");
    }
    let many = "[[flash]]\ndriver = 'gpio'\n".repeat(5);
    assert!(Desk::refusal(&many).contains("at most 4"));
}

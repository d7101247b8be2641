use super::Desk;
use mmsensor_accessories::Module;
use mmsensor_sim_accessories::parts::{Part, VoiceCoil};

fn coil(keys: &str) -> Desk {
    Desk::new(&format!("voice_coil = {{ {keys} }}"))
}

fn code(desk: &Desk) -> u16 {
    desk.part(|coil: &mut VoiceCoil, now| coil.code(now))
}

#[test]
fn each_chip_gets_its_own_set_up_once() {
    for (keys, words) in [
        (
            "chip = 'dw9714'",
            &[0xeca3, 0xa104, 0xf200, 0xdc51, 0xdf5b, 0x200d][..],
        ),
        ("chip = 'fp5510'", &[0xeca3, 0xa104, 0xf200, 0xdc51, 0x200d]),
        ("chip = 'vm149c'", &[0x2004]),
        (
            "chip = 'fp5510', damping = 'enhanced', mclk = 2, t_src = 17, step_mode = 0",
            &[0xeca3, 0xa116, 0xf288, 0xdc51, 0x2000],
        ),
    ] {
        let mut desk = coil(keys);
        desk.ctl("focus 32");
        assert_eq!(desk.take_words(), words, "{keys}");
        desk.ctl("focus 31");
        assert_eq!(desk.take_words().len(), 1, "{keys}");
    }
}

#[test]
fn positions_run_from_rated_to_start_current() {
    let mut desk = coil("chip = 'vm149c', start_ma = 20, rated_ma = 80");
    // 20 mA is code 204. The 613 codes to 80 mA round up to 10 a position.
    for (position, expected) in [(64, 204), (63, 214), (0, 844)] {
        desk.ctl(&format!("focus {position}"));
        desk.wait_ms(100);
        assert_eq!(code(&desk), expected);
    }
    assert_eq!(desk.ctl("focus 524 --code").settings["focus"], 32);
    assert_eq!(
        coil("chip = 'vm149c'").ctl("focus 0").settings["code"],
        1023
    );
}

#[test]
fn lens_arrives_just_when_the_move_time_says() {
    for chip in ["dw9714", "vm149c"] {
        for step_mode in 4..16 {
            let mut desk = coil(&format!("chip = '{chip}', step_mode = {step_mode}"));
            let busy_ms = desk.ctl("focus 800 --code").busy_ms;
            desk.wait_ms(busy_ms - 1);
            assert!(code(&desk) < 800, "{chip} in mode {step_mode}");
            desk.wait_ms(1);
            assert_eq!(code(&desk), 800, "{chip} in mode {step_mode}");
        }
    }
}

#[test]
fn two_step_damping_takes_a_fixed_time() {
    let mut desk = coil("chip = 'dw9714', damping = 'two-step', mclk = 1");
    assert_eq!(desk.ctl("focus 63").busy_ms, 7);
    desk.wait_ms(7);
    assert_eq!(desk.ctl("focus 0").busy_ms, 7);
}

#[test]
fn sensor_chooses_the_chip_and_calibration_the_range() {
    let module = Module {
        actuator_name: Some("DW9714_q13v04b".into()),
        focus_codes: Some((190, 702)),
        ..Module::default()
    };
    let mut desk = Desk::with("[voice_coil]", &module).unwrap();
    let far = desk.ctl("focus 64");
    assert_eq!(
        (far.part.as_str(), &far.settings["code"]),
        ("dw9714", &190.into())
    );
    assert_eq!(desk.ctl("focus 0").settings["code"], 702);

    let mut configured = Desk::with("voice_coil.start_ma = 10", &module).unwrap();
    assert_eq!(configured.ctl("focus 64").settings["code"], 102);

    let blank = Module {
        focus_codes: Some((0xffff, 0xffff)),
        ..module
    };
    assert_eq!(
        Desk::with("[voice_coil]", &blank)
            .unwrap()
            .ctl("focus 0")
            .settings["code"],
        1023
    );
}

#[test]
fn lens_parks_gently_with_the_sensor_and_comes_back() {
    let mut desk = coil("chip = 'vm149c', powered_by_sensor = true");
    desk.ctl("focus 14");
    assert!(desk.take_words().is_empty());
    desk.accessories.sensor_power(true);
    assert_eq!(desk.take_words(), [800 << 4 | 4]);

    desk.accessories.sensor_power(false);
    let codes: Vec<_> = desk.take_words().iter().map(|word| word >> 4).collect();
    assert_eq!(codes, (0..800).step_by(16).rev().collect::<Vec<_>>());
    assert!(!desk.part(|coil: &mut VoiceCoil, now| coil.is_energised(now)));

    desk.accessories.sensor_power(true);
    desk.wait_ms(100);
    assert_eq!(code(&desk), 800);
}

#[test]
fn safe_state_lowers_the_lens_before_it_cuts_the_power() {
    let mut desk = coil("chip = 'dw9714'");
    desk.ctl("focus 0");
    desk.wait_ms(100);
    drop(std::mem::take(&mut desk.accessories));
    assert_eq!(code(&desk), 0);
}

#[test]
fn silent_chip_is_reported_and_set_up_again_later() {
    let mut desk = coil("chip = 'dw9714'");
    desk.ctl("focus 60");
    desk.part(|coil: &mut VoiceCoil, _| *coil = VoiceCoil::new("dw9714"));
    assert_eq!(
        desk.fails("focus 10"),
        "voice_coil: it does not answer on I2C (is it powered?); it is now switched off"
    );
    assert_eq!(desk.ctl("accessories").settings["focus"], 60);
    desk.take_words();
    desk.ctl("focus 10");
    assert_eq!(desk.take_words()[0], 0xeca3);
}

#[test]
fn bad_settings_name_the_key_and_value() {
    for (keys, message) in [
        (
            "",
            "`chip` is missing, but must be one of dw9714, fp5510, vm149c: the sensor names no",
        ),
        ("chip = 'dw9741'", "did you mean `dw9714`?"),
        (
            "chip = 'dw9714', start_ma = 50, rated_ma = 40",
            "`rated_ma` is 40, but must be from 51",
        ),
        ("chip = 'dw9714', max_ma = 0", "`max_ma` is 0"),
        ("chip = 'dw9714', step_mode = 16", "`step_mode` is 16"),
        ("chip = 'vm149c', t_src = 1", "`t_src` is 1"),
        (
            "chip = 'dw9714', damping = 'enhanced'",
            "the dw9714 has no such mode",
        ),
    ] {
        let refusal = Desk::refusal(&format!("voice_coil = {{ {keys} }}"));
        assert!(
            refusal.starts_with("voice_coil: ") && refusal.contains(message),
            "{refusal}"
        );
    }
}

//! The expected bytes are those that Linux's drivers for these chips send.

use std::time::Duration;

use mmsensor_accessories::port::{Port, Span, Step, Wiring};
use mmsensor_accessories::{Accessories, Module, Result};
use mmsensor_sim_accessories::parts::{DescribedCoil, Part};
use sensor_lib::{Coil, CoilStep, Fact, Sensor, Width};

use super::{Desk, command};

const fn write(register: u16, value: u16) -> CoilStep {
    CoilStep {
        register,
        value,
        ..CoilStep::DEFAULT
    }
}

const fn word(register: u16, value: u16) -> CoilStep {
    CoilStep {
        value_width: Width::Word,
        ..write(register, value)
    }
}

const POLL: CoilStep = CoilStep {
    poll: true,
    ..write(0xb3, 0)
};
const DW9714: Coil = Coil {
    shift: 4,
    ..Coil::DEFAULT
};
const DW9807: Coil = Coil {
    register: Some(3),
    init: &[write(2, 0)],
    far: Some(200),
    near: Some(840),
    ..Coil::DEFAULT
};

fn module(coil: Coil<'_>) -> Module {
    Module {
        actuator_name: Some("dw9714".into()),
        focus: Some(Ok(coil.into())),
        ..Module::default()
    }
}

fn desk(coil: Coil<'_>) -> Desk {
    Desk::with("[voice_coil]", &module(coil)).unwrap()
}

/// The messages since the last call, in hexadecimal.
fn sent(desk: &Desk) -> String {
    let message = |(_, step)| match step {
        Step::Write(bytes) => Some(format!("{:04x}", u16::from_be_bytes(bytes))),
        Step::Send { length, value } => Some(format!("{value:00$x}", 2 * usize::from(length))),
        _ => None,
    };
    Vec::from_iter(desk.take_steps().into_iter().filter_map(message)).join(" ")
}

fn code(desk: &Desk) -> u16 {
    desk.part(|coil: &mut DescribedCoil, _| coil.code())
}

#[test]
fn the_data_gives_the_protocol_whatever_the_name() {
    let ak7375 = Coil {
        register: Some(0),
        bits: 12,
        init: &[write(2, 0)],
        ..DW9714
    };
    let with_fixed_bits = Coil {
        constant: 0xc400,
        ..Coil::DEFAULT
    };
    let with_wide_address = Coil {
        register: Some(0x0380),
        address_width: Width::Word,
        shift: 6,
        ..Coil::DEFAULT
    };
    for (coil, expected) in [
        (DW9714, "1230"),
        (DW9807, "0200 030123"),
        (ak7375, "0200 001230"),
        (with_fixed_bits, "c523"),
        (with_wide_address, "038048c0"),
    ] {
        let mut desk = desk(coil);
        desk.ctl("focus 291 --code");
        assert_eq!((sent(&desk).as_str(), code(&desk)), (expected, 291));
    }
}

#[test]
fn positions_span_the_nominal_range_unless_the_module_is_calibrated() {
    let ends = |module| {
        let mut desk = Desk::with("[voice_coil]", &module).unwrap();
        ["focus 64", "focus 0"].map(|line| desk.ctl(line).settings["code"].as_i64().unwrap())
    };
    assert_eq!(ends(module(DW9807)), [200, 840]);
    let calibrated = Module {
        focus_codes: Some((300, 620)),
        ..module(DW9807)
    };
    assert_eq!(ends(calibrated), [300, 620]);
    let nine_bits = Coil { bits: 9, ..DW9714 };
    assert_eq!(ends(module(nine_bits)), [0, 511]);
    assert!(
        desk(nine_bits)
            .fails("focus 512 --code")
            .contains("0 to 511")
    );
}

#[test]
fn a_signed_coil_is_told_its_direction_and_parks_in_the_middle() {
    let mut desk = desk(Coil {
        register: Some(0xa1),
        bits: 12,
        signed: true,
        rest: 2048,
        init: &[POLL, write(0x80, 1)],
        rising: &[word(0x16, 0x0180)],
        falling: &[word(0x16, 0xfe80)],
        after: &[write(0x8a, 0x0d)],
        ..DW9714
    });
    desk.accessories.sensor_power(true);
    assert_eq!(sent(&desk), "8001 16fe80 a18000 8a0d");
    desk.ctl("focus 2049 --code");
    assert_eq!(sent(&desk), "160180 a10010 8a0d");
    desk.ctl("focus 1948 --code");
    sent(&desk);
    desk.accessories.sensor_power(false);
    assert_eq!(sent(&desk), "160180 a1fc00 8a0d 160180 a10000 8a0d");
    assert!(!desk.part(|coil: &mut DescribedCoil, now| coil.is_energised(now)));
}

#[test]
fn a_named_chips_settings_choose_it_only_if_the_data_bears_the_name_out() {
    let with_step_mode = |coil| Desk::with("voice_coil.step_mode = 5", &module(coil));
    assert_eq!(
        with_step_mode(DW9714).unwrap().ctl("focus 3").part,
        "dw9714"
    );
    let refusal = with_step_mode(DW9807).err().unwrap().to_string();
    assert!(refusal.contains("`step_mode` is set, but"), "{refusal}");
    let mut chosen = Desk::with("voice_coil.chip = 'vm149c'", &module(DW9807)).unwrap();
    assert_eq!(chosen.ctl("focus 3").part, "vm149c");
}

#[test]
fn what_cannot_be_driven_is_refused() {
    let refusal = |module| {
        Desk::with("[voice_coil]", &module)
            .err()
            .unwrap()
            .to_string()
    };
    let mut sensor = Sensor::DEFAULT;
    sensor.module.actuator = Some("dw9714v_module");
    assert!(refusal(Module::described(&sensor)).contains("is none of them"));

    sensor.module.actuator = Some("dw9714");
    sensor.facts = &[Fact {
        key: "module.focus",
        how: "it is a piezo motor",
        ..Fact::DEFAULT
    }];
    assert!(refusal(Module::described(&sensor)).contains("it is a piezo motor"));

    let backwards = Coil {
        far: Some(900),
        ..DW9807
    };
    assert!(refusal(module(backwards)).contains("`module.focus.near` is 840"));
    let init = &[CoilStep {
        delay_us: 3_000_000,
        ..POLL
    }];
    assert!(refusal(module(Coil { init, ..DW9807 })).contains("at most 2s"));
}

/// A chip at 0x0c that reads as 0xff, and must be left unpowered.
struct Stubborn {
    wiring: Wiring,
    now: Duration,
    is_powered: bool,
}

impl Port for Stubborn {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn now(&self) -> Duration {
        self.now
    }

    fn set_safe(&mut self, _: &[Step]) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, program: &[Step]) -> Result<()> {
        self.now += mmsensor_accessories::port::duration(program);
        for step in program {
            match *step {
                Step::Supply(on) => self.is_powered = on,
                Step::Wait(_) => {}
                other => panic!("it was sent {other:?}"),
            }
        }
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Span>> {
        assert!(!self.is_powered);
        Ok(None)
    }

    fn finish(&mut self) -> Result<Span> {
        Ok(Span::starting(self.now, Duration::ZERO))
    }

    fn exchange(&mut self, _: &[u8], read: &mut [u8]) -> Result<()> {
        read.fill(0xff);
        Ok(())
    }
}

#[test]
fn a_chip_that_is_not_ready_or_not_there_is_sent_no_move() {
    let init = &[POLL];
    for (address, expected) in [
        (0x0c, "register 0xb3 stays at 0xff, and should become 0x00"),
        (0x72, "is 0x72, but the device tree has the motor at 0x0c"),
    ] {
        let config = toml::from_str("[voice_coil]").unwrap();
        let module = module(Coil {
            address,
            init,
            ..DW9807
        });
        let port = |_: &_| -> Result<Box<dyn Port>> {
            Ok(Box::new(Stubborn {
                wiring: Wiring {
                    i2c: true,
                    address: Some(0x0c),
                    ..Wiring::default()
                },
                now: Duration::ZERO,
                is_powered: false,
            }))
        };
        let mut accessories = Accessories::on_ports(&config, &module, port).unwrap();
        for _ in 0..2 {
            let error = accessories.run(&command("focus 3")).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}

use super::{Desk, command};
use mmsensor_accessories::{Accessories, Command, Module};

const EVERYTHING: &str = "voice_coil.chip = 'dw9714'
    stepper.zoom.travel = 400
    dc_iris = {}
    ir_cut = {}
    flash = [{ driver = 'sgm3784' }, { driver = 'gpio', infrared = true }]";

#[test]
fn report_has_a_line_for_each_accessory() {
    let mut desk = Desk::new(EVERYTHING);
    desk.ctl("focus 32");
    desk.ctl("flash torch --index 1");
    assert_eq!(
        desk.accessories
            .run(&Command::Accessories)
            .unwrap()
            .to_string(),
        "voice_coil (dw9714): focus 32, code 512, moving for 21 ms\n\
         stepper (mp6507): zoom 0\n\
         dc_iris (hall-dc): duty 100, state opening\n\
         ir_cut (ircut): filter day\n\
         flash[0] (sgm3784): mode off, strobing false, timeout_ms 1600, flash_ma 748 + 748, \
         torch_ma 74.8 + 74.8\n\
         flash[1] (gpio-flash-ir): mode torch, strobing false, timeout_ms 1000\n"
    );
}

#[test]
fn command_for_a_missing_part_says_which() {
    let mut desk = Desk::new("voice_coil.chip = 'dw9714'");
    for (line, part) in [
        ("zoom 4", "zoom motor"),
        ("home focus", "focus stepper motor"),
        ("iris open", "iris"),
        ("flash off --index 2", "flash 2"),
        ("ir-cut day", "IR-cut filter"),
    ] {
        assert_eq!(desk.fails(line), format!("this camera has no {part}"));
    }
    assert_eq!(
        desk.fails("focus 65"),
        "voice_coil: focus 65 is outside 0 to 64"
    );
}

#[test]
fn commands_survive_the_socket() {
    for line in [
        "accessories",
        "focus 3 --code",
        "iris hold",
        "iris 7",
        "flash torch --current 1.5",
    ] {
        let json = serde_json::to_string(&command(line)).unwrap();
        assert_eq!(
            serde_json::from_str::<Command>(&json).unwrap(),
            command(line),
            "{json}"
        );
    }
}

#[test]
fn idle_accessories_set_no_deadline() {
    let mut desk = Desk::new(EVERYTHING);
    desk.ctl("ir-cut night");
    assert!(desk.accessories.deadline().is_some());
    desk.settle();
    assert_eq!(desk.accessories.deadline(), None);
}

#[test]
fn real_accessory_needs_its_node() {
    for (config, message) in [
        ("[ir_cut]", "ir_cut: `device` is missing"),
        (
            "ir_cut.device = '/dev/mmsensor-accessory-none'",
            "is the mmsensor_accessory module loaded?",
        ),
        (
            "ir_cut.device = '/dev/null'",
            "cannot open /dev/null: it is not an accessory",
        ),
    ] {
        let outcome = Accessories::open(&toml::from_str(config).unwrap(), &Module::default());
        // A node that cannot be opened is only a problem for the log: the camera works without it.
        assert_eq!(outcome.is_ok(), config.contains("/dev/"));
        let error = outcome.map_or_else(|error| error, |mut opened| opened.serve().remove(0));
        let error = error.to_string();
        assert!(error.contains(message), "{error}");
    }
}

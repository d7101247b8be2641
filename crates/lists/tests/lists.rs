//! Lists in every format, as people save them, and lists that must be refused.

use std::path::Path;

use mmsensor_description::{Arena, toml};
use mmsensor_lists::{File, Imported, Options, add_modes, describe};
use sensor_lib::{Action, Sensor, Table};

/// What every list in `FORMATS` means.
const WRITES: &str = "0103=01 +5000 0136=18 034c=0a";
const FORMATS: [&str; 17] = [
    "@@ first\n6c 0103 01\nsl 5 5\n6c 0136 18 ; EXCK\n100 98 1 0\n6c 034c 0a\n",
    "0103 01\n; delay 5ms\n0136 18\n034c 0a\n",
    "0x0103, 0x01,\ndelay 5\n0x0136, 0x18, // EXCK\n0x034c, 0x0a,\n",
    "W 0103h 01h\nwait 5000 us\nR 0000h 02h\nW 0136h 18h\nW 034Ch 0Ah\n",
    "0103;01;reset\ndelay;5;\n0136;18;ADC\n034c;0a;\n",
    "Address,Value,Name\n0x0103,0x01,\"reset, soft\"\ndelay,5,\n0x0136,0x18,EXCK\n0x034c,0x0a,\n",
    "No.;Register;Addr;Data;Delay (ms)\n1;RESET;0103;01;5\n2;EXCK;0136;18;\n3;X;034C;0A;0\n",
    "Address (dec)\tValue (dec)\tWait us\n259\t1\t5000\n310\t24\t0\n844\t10\t0\n",
    "static const struct reg m[] = {\n{0x0103, 0x01}, {REG_DELAY, 5},\n{0x0136, 24}, /* EXCK */\n{0x034c, 0x0a},\n{REG_NULL, 0},\n};\n",
    "{0x0103, 0x01},\n{TABLE_WAIT_MS, 5},\n{0x0136, 0x18},\n{0x034c, 0x0a},\n{0xffff, 0xff}\n",
    "struct r { u16 addr; u8 val; u32 delay_ms; };\n#define EXCK CCI_REG8(0x0136)\n#define ROW(r) {r, BIT(3) | 2, 0}\n\
     const struct r m[] = {\n{ .addr = 0x0103, .val = 1, .delay_ms = 5 },\n#if 0\n{0x0001, 0x01},\n#endif\n{EXCK, 0x18},\nROW(0x034c)\n};\n",
    "static void init(void)\n{\nwrite_cmos_sensor(0x0103, 0x01);\nmdelay(5);\nwrite_cmos_sensor(0x0136, 0x18);\nwrite_cmos_sensor(0x034c, 0x0a);\n}\n",
    "[register parameter]\nREG = 0x0103, 0x01\nDELAY = 0x05\nREG= 0x0136 , 24 // EXCK\n;REG = 0x0001, 0x01\nREG = 0, 0x034c, 0x0a\n",
    "#!/bin/sh\nBUS=10\ni2ctransfer -y $BUS w2@0x36 0x00 0x00 r2\nsudo i2ctransfer -f -y ${BUS} w3@0x36 0x01 0x03 0x01; sleep 0.005\n\
     i2ctransfer -y 10 w3@0x36 0x01 0x36 0x18 \\\n w3 0x03 0x4c 0x0a # two\n",
    "0-7 i2c-1: Address write: 36\n9-16 i2c-1: Data write: 01\n18-25 i2c-1: Data write: 03\n27-34 i2c-1: Data write: 01\n\
     5034-5041 i2c-1: Address write: 36\n5043-5050 i2c-1: Data write: 01\n5052-5059 i2c-1: Data write: 36\n5061-5068 i2c-1: Data write: 18\n\
     5070-5070 i2c-1: Stop\n5080-5087 i2c-1: Address write: 37\n5088-5089 i2c-1: NACK\n\
     5100-5107 i2c-1: Address write: 36\n5108-5109 i2c-1: ACK\n5110-5117 i2c-1: Data write: 03\n5119-5126 i2c-1: Data write: 4C\n5128-5135 i2c-1: Data write: 0A\n",
    "{\"t_ns\":0,\"phase\":\"init\",\"version\":1,\"i2c\":{\"address\":54,\"write\":[1,3,1]}}\n\
     {\"t_ns\":5095000,\"phase\":\"init\",\"i2c\":{\"address\":54,\"write\":[1,54,24]}}\n\
     {\"t_ns\":5190000,\"phase\":\"init\",\"i2c\":{\"address\":54,\"write\":[3,76,10]}}\n",
    "| Register | Value |\n|---|---|\n| 0x0103 | 0x01 |\n| delay | 5 ms |\n| 0x0136 | 0x18 |\n| 0x034c | 0x0a |\n",
];
/// A 1280x720 mode of a chip with the SMIA map, on two lanes.
const SMIA: &str = "0112 0a\n0113 0a\n0114 01\n0340 03\n0341 e8\n0342 06\n0343 40\n034c 05\n034d 00\n034e 02\n034f d0\n";

fn file(bytes: impl AsRef<[u8]>) -> File {
    File::new(Path::new("list"), bytes.as_ref()).unwrap()
}

fn import(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Imported, String> {
    describe(&[file(bytes)], "demo", options).map_err(|error| error.to_string())
}

fn sensor<'a>(imported: &Imported, arena: &'a Arena) -> Sensor<'a> {
    toml::parse(Path::new("out.toml"), &imported.text, arena).unwrap()
}

/// Each step as `device:register=value/mask`, with `<` if its low byte is first, and `?` for a poll.
fn shown(table: &Table<'_>) -> String {
    let mut words = Vec::new();
    for step in table.walk() {
        let (field, digits) = (step.field, 2 * usize::from(step.field.bytes));
        let device = step
            .device
            .map(|device| format!("{device:02x}:"))
            .unwrap_or_default();
        let register = format!(
            "{:01$x}",
            field.register,
            2 * usize::from(step.addressing().bytes())
        );
        let mask = field
            .mask
            .map(|mask| format!("/{mask:x}"))
            .unwrap_or_default();
        let order = if field.low_first { "<" } else { "" };
        words.extend(match step.action {
            Action::Write { value } => {
                Some(format!("{device}{register}={value:0digits$x}{mask}{order}"))
            }
            Action::Poll { value, timeout_us } => {
                Some(format!("{register}?{value:x}{mask} in {timeout_us}"))
            }
            _ => None,
        });
        words.extend((step.delay_us > 0).then(|| format!("+{}", step.delay_us)));
    }
    words.join(" ")
}

fn first_table(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    let imported = import(bytes, options);
    imported.map_or_else(
        |error| error,
        |it| shown(&sensor(&it, &Arena::new()).init[0]),
    )
}

#[test]
fn every_format_gives_the_same_table_however_it_is_saved() {
    let options = Options {
        sample_rate: Some(1e6),
        ..Options::default()
    };
    for text in FORMATS {
        let utf16 = "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let mut variants: Vec<Vec<u8>> = vec![
            text.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            format!("\u{feff}\n\n{text}\n\n").into(),
            utf16.flat_map(u16::to_le_bytes).collect(),
        ];
        if !text.contains("t_ns") {
            variants.push(
                [
                    &b"Caf\xe9 sensor, rev. 2 of 2024-01-31\n"[..],
                    text.as_bytes(),
                ]
                .concat(),
            );
        }
        if !text.contains(['{', '$']) {
            variants.extend([text.to_uppercase().into(), text.to_lowercase().into()]);
        }
        for bytes in variants {
            assert_eq!(
                first_table(&bytes, &options),
                WRITES,
                "{}",
                bytes.escape_ascii()
            );
        }
    }
}

#[test]
fn a_damaged_write_is_refused_with_its_line_in_every_format() {
    for text in FORMATS {
        // The value of the second write, and then of the first, where it could pass for a title.
        for (register, values) in [("36", ["18", "24"]), ("03", ["01", "1"])] {
            let start = [
                "0136",
                "310",
                "EXCK, 0",
                "0x36 0x18",
                "write: 36\n5061",
                "1,54",
            ]
            .iter()
            .find_map(|it| text.rfind(it));
            let start = if register == "36" {
                start
            } else {
                text.find("0103")
            };
            let Some(start) = start else { continue };
            let at = values
                .iter()
                .filter_map(|value| text[start + 4..].find(value))
                .min()
                .unwrap()
                + start
                + 4;
            let damaged = format!("{}?{}", &text[..at], &text[at + 1..]);
            let line = text[..at].lines().count();
            let error = import(&damaged, &Options::default())
                .map(|it| it.text)
                .unwrap_err();
            assert!(
                error.starts_with(&format!("list:{line}: ")),
                "{damaged}{error}"
            );
        }
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused() {
    for (text, line, words) in [
        ("3500 10\n3501 20\n", 1, "--radix"),
        ("Address,Value\n0x0136,24\n", 2, "--radix"),
        (
            "Address,Value\n0103,01\n3.00E+01,02\n",
            3,
            "format the column as text",
        ),
        ("Address,Value\n0x0103,0x01\n0x0104,\n", 3, "its value"),
        ("Address,Value\n0x0103,0x01,0x02\n", 2, "no heading"),
        (
            "Address,Value,Name\n0x0103,0x01,\"a\n0x0104,0x01,b\n",
            2,
            "quote",
        ),
        ("Addr,Data,Addr,Data\n0103,01,0104,02\n", 1, "2 columns"),
        ("Address,Value,Delay\n0x0103,0x01,#REF!\n", 2, "#REF!"),
        ("12 80 05\n10 01 00\n", 1, "--columns"),
        ("{0x0100, 0x00},\n{0x0102, 0x101},\n", 2, "--value-bits"),
        (
            "i2ctransfer -y 1 w3@0x10 0x01 0x03 0x01 w2 0x01 0x00\n",
            1,
            "--register-bits",
        ),
        ("0103 01 05\n0104 02 00\n", 1, "--columns"),
        (
            "6c 0103 01\n6c 0104\n6c 0105 01\n",
            2,
            "device, register, value",
        ),
        ("6c 0103 01\nand so on\n", 2, "`and so on`"),
        ("6c 0103 01\n6c 0104 101\n", 2, "--value-bits"),
        ("6c 0103 01\n6c 10104 01\n", 2, "16 bits"),
        ("0103 01\n/* 0104 01\n", 2, "never closed"),
        ("0103 01\ndelay 61 s\n", 2, "limit"),
        (
            "{0x0103, 0x01},\n{0xffff, 0x05},\n{0x0100, 0x00},\n",
            2,
            "--delay-register",
        ),
        ("{0x0103, 0x01},\n{0x0100, 0x00, 5},\n", 2, "--columns"),
        (
            "{0x0103, 0x01},\n{MODE, 0x00},\n",
            2,
            "`MODE` is not defined",
        ),
        ("{0x0103, 0x01},\n{0x0100, 010},\n", 2, "octal"),
        (
            "{0x0103, 0x01},\n{REG_NULL, 0},\n{0x0100, 0x00},\n",
            2,
            "rows follow",
        ),
        (
            "struct reg a[] = {\n{0x0103, 0x01},\n#ifdef FAST\n{0x0100, 0x00},\n#endif\n};\n",
            3,
            "condition",
        ),
        (
            "#define A (A + A)\nstruct reg a[] = {\n{0x0103, A},\n};\n",
            3,
            "nests",
        ),
        ("I2C_MODE = 2\nREG = 0x0103, 0x101\n", 2, "8 bits"),
        ("REG = 0x0103, 0x01\nFIELD_WR = MODE, 1\n", 2, "FIELD_WR"),
        ("i2ctransfer -y 1 w3@0x10 0x01 0x03\n", 1, "only 2 bytes"),
        ("i2ctransfer -y 1 w2@0x10 0x01 0x03 0x01\n", 1, "count"),
        (
            "for i in 1 2; do\ni2cset -y 1 0x10 0x01 0x03\ndone\n",
            1,
            "nothing is run",
        ),
        (
            "i2cset -y 1 0x10 0x01 0x03\ni2cset -y 2 0x10 0x01 0x03\n",
            2,
            "one bus",
        ),
        ("i2c-1: Data write: 01\n", 1, "Address write"),
    ] {
        let error = import(text, &Options::default())
            .map(|it| it.text)
            .unwrap_err();
        assert!(
            error.starts_with(&format!("list:{line}: ")) && error.contains(words),
            "{text}{error}"
        );
    }
    assert!(first_table("Dear customer,\n", &Options::default()).contains("CSV, C arrays"));
}

#[test]
fn options_settle_what_a_list_leaves_open() {
    let with = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        options
    };
    for (text, options, table) in [
        ("3500 10\n", with(|it| it.radix = Some(16)), "3500=10"),
        ("3500 10\n", with(|it| it.radix = Some(10)), "0dac=0a"),
        (
            "0103 01\nffff 0a\n",
            with(|it| it.delay_register = Some(0xffff)),
            "0103=01 +10000",
        ),
        (
            "0x3000 0x01\n",
            with(|it| it.value_bytes = Some(2)),
            "3000=0001",
        ),
        (
            "i2ctransfer -y 1 w3@0x48 0x07 0x03 0x88\n",
            with(|it| it.register_bytes = Some(1)),
            "07=0388",
        ),
        (
            "@@ a\n0103 01\n@@ b\n0104 02\n",
            with(|it| it.sections = vec!["B".into()]),
            "0104=02",
        ),
        (
            "0103 01 20\n",
            with(|it| {
                it.columns = ["register", "value", "delay_us"]
                    .map(|it| it.parse().unwrap())
                    .into()
            }),
            "0103=01 +20",
        ),
    ] {
        assert_eq!(first_table(text, &options), table, "{text}");
    }
}

#[test]
fn widths_masks_polls_and_other_devices_are_kept() {
    for (text, table) in [
        (
            "{CCI_REG8(0x3000), 1},\n{CCI_REG24_LE(0x3018), 1125},\n{CCI_REG16(0x0340), 8},\n",
            "3000=01 3018=000465< 0340=0008",
        ),
        (
            "a:/ # i2ctransfer -y 1 w1@0x21 0x0a r1\n0x76\npi@b:~ $ i2ctransfer -y 1 w3@0x21 0x07 0x03 0x88\n",
            "07=0388",
        ),
        (
            "{0x301a, 0x10dc},\n{0x3012, 0x20},\n",
            "301a=10dc 3012=0020",
        ),
        ("{0x0100, 0x0000},\n{0x0101, 0x0003},\n", "0100=00 0101=03"),
        ("0x6028 0x4000\n0x0101 0x03\n", "6028=4000 0101=03"),
        ("42 12 80\n42 11 01\n18 02 0f\n", "12=80 11=01 0c:02=0f"),
        (
            "REG=0x301A, 0x10DC\nBITFIELD=0x301A, 0x0300, 2\nPOLL_REG=0x3044, 0x8000, !=0, DELAY=10, TIMEOUT=5\n",
            "301a=10dc 301a=0200/300 3044?0/8000 in 50000",
        ),
        (
            "i2ctransfer -y 1 w5@0x10 0x03 0x40 0x07+ w3 0x01 0x00 0x00\n",
            "0340=07 0341=08 0342=09 0100=00",
        ),
        (
            "i2cset -y 1 0x21 0x12 0x80\ni2cset -y -m 0x0f 1 0x21 0x13 0x0102 w\n",
            "12=80 13=0002/f<",
        ),
    ] {
        assert_eq!(first_table(text, &Options::default()), table, "{text}");
    }
}

#[test]
fn sections_find_their_places_and_names_stay_comments() {
    let text = format!(
        "@@ common\n0103 01 ; \u{1b}]\"reset\n@@ small\n{SMIA}@@ 1920x1080\n0340 04\n@@ stream on\n0100 01\n"
    );
    let (imported, arena) = (import(text, &Options::default()).unwrap(), Arena::new());
    let sensor = sensor(&imported, &arena);
    assert_eq!(
        Vec::from_iter(sensor.init.iter().chain([&sensor.start]).map(shown)),
        ["0103=01", "0100=01"]
    );
    let figures = sensor
        .modes
        .iter()
        .map(|it| (it.width, it.height, it.line_length, it.frame_length));
    assert_eq!(
        Vec::from_iter(figures),
        [(1280, 720, 1600, 1000), (1920, 1080, 0, 0)]
    );
    assert_eq!(sensor.modes[0].link.lanes, 2);
    for kept in [
        "# From `small` of list.",
        "[0x0103, 0x01], # \\u001b]\"reset\n",
    ] {
        assert!(imported.text.contains(kept), "{}", imported.text);
    }
    let remarks = imported.remarks.join("\n");
    assert!(
        remarks
            .contains("Still to add to mode 0: `pixel_rate`, `link.frequency`, `format.colours`."),
        "{remarks}"
    );
    assert!(
        remarks.contains("Still to add: `bus.address`, `chip_id`, `power_up`, `exposure`."),
        "{remarks}"
    );
}

#[test]
fn a_whole_driver_gives_its_tables_and_names_the_rest() {
    let driver = "enum { SLOW, FAST };\n\
        static const struct cci_reg_sequence clocks[][1] = { [SLOW] = { {CCI_REG8(0x0301), 5} }, [FAST] = { {CCI_REG8(0x0301), 4} } };\n\
        static const u16 gains[][2] = { {0x10, 0x00}, {0x20, 0x01} };\n\
        static const struct of_device_id ids[] = { { .compatible = \"a,b\" }, { } };\n\
        static int set(struct chip *chip, int gain)\n{\n\
        struct cci_reg_sequence regs[] = { {CCI_REG8(0x0205), gain} };\n\
        return cci_write(chip->map, CCI_REG8(0x0100), 1, NULL);\n}\n";
    let (imported, arena) = (import(driver, &Options::default()).unwrap(), Arena::new());
    assert_eq!(
        Vec::from_iter(sensor(&imported, &arena).init.iter().map(shown)),
        ["0301=05", "0301=04"]
    );
    let remarks = imported.remarks.join("\n");
    for said in [
        "table 1 is `FAST`",
        "`gains`",
        "variables (line 7)",
        "code (line 8)",
    ] {
        assert!(remarks.contains(said), "{remarks}");
    }
}

#[test]
fn a_sheet_may_have_a_column_for_each_mode() {
    let text = "Address,Name,Default,1280x720,1920x1080\n0x3007,WINMODE,0x00,0x10,0x00\n0x3009,FRSEL,0x01,,0x02\n";
    let (imported, arena) = (import(text, &Options::default()).unwrap(), Arena::new());
    let modes = sensor(&imported, &arena)
        .modes
        .iter()
        .map(|mode| (mode.width, shown(&mode.table)));
    assert_eq!(
        Vec::from_iter(modes),
        [(1280, "3007=10".into()), (1920, "3007=00 3009=02".into())]
    );
    assert!(
        imported
            .remarks
            .contains(&"Left out of list: the columns: `Default`.".into())
    );
}

#[test]
fn a_mode_is_appended_to_the_users_own_text() {
    let original = "version = 1 # mine\nname = 'demo'\n\n[[modes]]\nwidth = 640 # VGA\nheight = 480\nline_length = 800\n\
                    frame_length = 500\npixel_rate = 48_000_000\nformat = { colours = 'bggr', bits = 8 }\n";
    let arena = Arena::new();
    let old = toml::parse(Path::new("old.toml"), original, &arena).unwrap();
    let add = |list: &str| {
        add_modes(
            &[file(list)],
            &old,
            (Some(original), &[]),
            &Options::default(),
        )
        .unwrap()
    };
    let imported = add(SMIA);
    assert!(imported.text.starts_with(original), "{}", imported.text);
    let mode = sensor(&imported, &arena).modes[1];
    assert_eq!(
        (mode.width, mode.frame_length, mode.format.bits),
        (1280, 1000, 10)
    );
    assert_eq!(
        (mode.format.colours, mode.pixel_rate),
        (old.modes[0].format.colours, old.modes[0].pixel_rate)
    );
    assert!(
        imported
            .remarks
            .iter()
            .any(|it| it.starts_with("Assumed of mode 1: `pixel_rate`"))
    );
    assert!(
        add("0100 00\n0340 03e8\n")
            .text
            .starts_with("version = 2 # mine\n")
    );
}

#[test]
fn no_cut_or_swap_of_a_list_panics() {
    for text in FORMATS {
        for at in (0..text.len()).step_by(3) {
            let swapped = format!("{}{}", &text[at..], &text[..at]);
            for text in [&text[..at], &swapped] {
                if let Ok(imported) = import(text, &Options::default()) {
                    assert!(!sensor(&imported, &Arena::new()).init.is_empty(), "{text}");
                }
            }
        }
    }
}

//! The TOML description: what it reads as, what survives a round trip, and what mistakes say.

use std::path::Path;

use mmsensor_description::{Arena, toml};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sensor_lib::*;

const SAMPLE: &str = include_str!("../../../tests/samples/v1/description.toml");

fn parse<'a>(text: &str, arena: &'a Arena) -> Result<Sensor<'a>, String> {
    toml::parse(Path::new("a.toml"), text, arena).map_err(|error| error.to_string())
}

/// The error for the sample with `right` changed to `wrong`, which must be on the changed line.
fn mistake(right: &str, wrong: &str) -> String {
    let line = mmsensor_files::line_of(SAMPLE, SAMPLE.find(right).unwrap());
    let error = parse(&SAMPLE.replacen(right, wrong, 1), &Arena::new()).unwrap_err();
    let message = error.strip_prefix(&format!("a.toml:{line}: "));
    message
        .unwrap_or_else(|| panic!("not on line {line}: {error}"))
        .to_owned()
}

#[test]
fn the_version_1_sample_opens() {
    let arena = Arena::new();
    let sensor = parse(SAMPLE, &arena).unwrap();
    assert_eq!((sensor.name, sensor.bus.address), ("sample", Some(0x10)));
    assert_eq!(sensor.chip_id, Some(ChipId::new(0, 0x5a3c)));
    assert_eq!(
        sensor.power_up[5],
        PowerStep::high(Signal::Reset).then_wait_us(10_000)
    );
    assert_eq!(
        sensor.exposure.gain,
        Gain::new(GainLaw::Linear { unity: 32 }, 32, 512)
    );
    assert_eq!(
        sensor.exposure.writes[0],
        Write::new(0x0340, 2, Source::FrameLength)
    );
    assert_eq!(
        sensor.init[0].writes[0],
        Reg::new(0x0103, 1).then_wait_us(2000)
    );
    assert_eq!(sensor.modes[0].link, Link::csi2(2, Hertz::mhz(120)));
    assert_eq!(sensor.modes[0].fps().round(), 30.0);
}

#[test]
fn what_is_written_reads_back_and_explains_itself() {
    let arena = Arena::new();
    let sensor = parse(SAMPLE, &arena).unwrap();
    let text = toml::write(&sensor, &["A remark\nname = \"injected\"".into()]);
    assert_eq!(parse(&text, &arena).unwrap(), sensor);
    assert!(text.contains("# Pixels across.\nwidth = 1280\n"), "{text}");
    assert!(text.contains("# A remark name = \"injected\"\n"), "{text}");
}

#[test]
fn files_saved_on_windows_read_the_same() {
    let arena = Arena::new();
    let saved = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [saved.as_bytes(), &little, &big] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(
            toml::read(file.path(), &arena).unwrap(),
            parse(SAMPLE, &arena).unwrap()
        );
    }
}

#[test]
fn a_mistyped_word_gives_its_line_and_the_nearest() {
    assert_eq!(
        mistake("pixel_rate", "pixelrate"),
        "`modes[0]`: unknown key `pixelrate`; did you mean `pixel_rate`?"
    );
    assert_eq!(
        mistake("[chip_id]", "[chipid]"),
        "unknown key `chipid`; did you mean `chip_id`?"
    );
    assert_eq!(
        mistake("version", "verison"),
        "unknown key `verison`; did you mean `version`?"
    );
    assert_eq!(
        mistake("\"vana\"", "\"VANA\""),
        "`power_up[2].signal`: unknown value `VANA`; did you mean `vana`?"
    );
    assert!(mistake("unity = 32", "unit = 32").ends_with("did you mean `unity`?"));
}

#[test]
fn a_bad_value_is_named_with_its_field() {
    assert_eq!(
        mistake("width = 1280", "width = 70000"),
        "`modes[0].width`: expected a whole number from 0 to 65535, found 70000"
    );
    assert!(mistake("address = 0x10", "address = \"0x10\"").ends_with("found the text \"0x10\""));
    assert!(
        mistake("[0x0114, 0x01]", "[0x0114]")
            .starts_with("`init[0].writes[3]`: expected [register, value]")
    );
    assert!(mistake(", bits = 10", "").ends_with("the key `bits` is missing"));
    assert!(mistake("margin = 4", "margin = ").starts_with("not valid TOML"));
    assert!(mistake("margin = 4", "margin =\u{a0}4").contains("U+00A0"));
}

#[test]
fn version_and_name_are_required() {
    assert!(
        parse("version = 1", &Arena::new())
            .unwrap_err()
            .ends_with("has no `name`")
    );
    assert!(mistake("version = 1", "version = 3").contains("this is version 3 of the format"));
    assert!(
        parse("", &Arena::new())
            .unwrap_err()
            .contains("starts with `version = 2`")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_and_number_survive(text in any::<String>(), number in any::<f32>(), shift in any::<i8>(), id in any::<u32>()) {
        let source = format!("{text}\n\"\\\u{7f}");
        let writes = [Write::new(1, 1, Source::Lines).shifted(shift)];
        let mut sensor = Sensor { name: "a", source: &source, chip_id: Some(ChipId::new(0, id)), ..Sensor::DEFAULT };
        sensor.mm_camera.max_gain = Some(number);
        sensor.exposure.writes = &writes;
        let arena = Arena::new();
        prop_assert_eq!(parse(&toml::write(&sensor, &[]), &arena).unwrap(), sensor);
    }
}

#[test]
fn nothing_is_written_that_would_be_refused() {
    let (path, arena) = (Path::new("a.toml"), Arena::new());
    let sensor = parse(SAMPLE, &arena).unwrap();
    toml::ensure_readable(path, &toml::write(&sensor, &[])).unwrap();

    let writes = vec![Reg::new(0x3000, 1); 60_000];
    let (large, many) = ([Table::new(&writes); 4], [Table::DEFAULT; 65]);
    for (init, reason) in [(&large[..], "may have 4194304"), (&many[..], "is 65")] {
        let error =
            toml::ensure_readable(path, &toml::write(&Sensor { init, ..sensor }, &[])).unwrap_err();
        let error = error.to_string();
        assert!(
            error.starts_with("a.toml: not written") && error.contains(reason),
            "{error}"
        );
    }
}

//! What a library holds beyond the usual is read, shown as unknown or named, and never guessed.

use std::fs;
use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_import::{Library, Problem, Unknown, read};
use mmsensor_profile::{Fact, Kind, Profile};
use mmsensor_tests::fixture::{self, ANDROID, Fixture, build};
use mmsensor_tests::{exits, mmsensor, repository};
use sensor_lib::{Field, Lines, Phy, Reg};
use serde_json::{Value, json};

#[track_caller]
fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

fn flat(options: &str) -> Fixture {
    build(ANDROID, "embedded.c", &format!("ENTRIES=256 {options}"))
}

fn library<'a>(file: &Fixture, arena: &'a Arena) -> Library<'a> {
    read(&file.path, arena).unwrap_or_else(|error| panic!("{error}"))
}

fn inspect(path: &Path, flags: &[&str]) -> String {
    let output = exits(mmsensor().arg("inspect").arg(path).args(flags), 0);
    String::from_utf8(output.stdout).unwrap()
}

fn inspect_json(file: &Fixture) -> Value {
    serde_json::from_str(&inspect(&file.path, &["--json"])).unwrap()
}

/// Puts a library that is built with `options` in the folder of `file`.
fn add_neighbour(file: &Fixture, name: &str, options: &str) {
    let path = file.path.with_file_name(format!("libmmcamera_{name}.so"));
    fs::copy(flat(options), path).unwrap();
}

#[test]
fn c_phy_is_told_from_d_phy() {
    let (file, arena) = (flat("C_PHY"), Arena::new());
    let modes = library(&file, &arena).driver.sensor.modes;
    assert!(modes.iter().all(|mode| mode.link.phy == Phy::C));
    assert_eq!(inspect_json(&file)["modes"][0]["phy"], "c");
    assert_contains(&inspect(&file.path, &[]), "CSI-2 on 2 trios of a C-PHY");
    assert_eq!(inspect_json(&flat(""))["modes"][0]["phy"], "d");
}

#[test]
fn a_burst_is_read_from_behind_its_pointer() {
    let (file, arena) = (build(ANDROID, "linked.c", "BURST"), Arena::new());
    let library = library(&file, &arena);
    let init = library.driver.sensor.init;
    assert_eq!(
        init[0].steps,
        [Field::word(0x6f12).burst(&[0x1234, 0x5678])]
    );
    assert_eq!(init[1].writes, [Reg::new(0x3000, 0x5a).then_wait_us(40)]);
    assert_eq!(library.caveats, [""; 0]);
    assert_eq!(
        inspect_json(&file)["init"][0]["writes"],
        json!([[0x6f12, 0x1234], [0x6f12, 0x5678]])
    );
}

#[test]
fn each_entry_of_a_mixed_table_has_its_own_width() {
    let (file, arena) = (flat("TYPED_ENTRIES MIXED_WIDTHS"), Arena::new());
    let library = library(&file, &arena);
    let steps = library.driver.sensor.init[0].walk();
    assert_eq!(
        Vec::from_iter(steps.map(|step| (step.field, step.delay_us))),
        [(Field::word(0x6028), 30), (Field::byte(0x0103), 0)]
    );
    assert_eq!(library.caveats, [""; 0]);
}

#[test]
fn the_last_of_several_sets_of_tables_is_read_and_the_others_are_named() {
    for options in ["TYPED_ENTRIES SETS=3", "DOUBLES SETS=2"] {
        let (file, arena) = (flat(options), Arena::new());
        let library = library(&file, &arena);
        fixture::assert_has_the_chips_tables(&library.driver);
        let caveats = library.caveats.join("\n");
        assert_contains(&caveats, "2 sets of tables and modes");
        assert_contains(&caveats, "2 further register tables (9 writes");
    }
}

#[test]
fn further_tables_are_named() {
    for (file, named) in [
        (
            flat("FURTHER_TABLES"),
            "left out: 3 test pattern tables and 1 further register table (2 writes, starting at 0x3f0b)",
        ),
        (
            build(ANDROID, "linked.c", "BEFORE_INIT"),
            "left out: 1 further register table (1 write, starting at 0x0601)",
        ),
    ] {
        let arena = Arena::new();
        let library = library(&file, &arena);
        fixture::assert_has_the_chips_tables(&library.driver);
        assert_eq!(library.caveats, [named]);
        let imported = exits(
            mmsensor().args(["import", "--tables-only"]).arg(&file.path),
            0,
        );
        assert_contains(
            &String::from_utf8_lossy(&imported.stdout),
            "Note: left out: ",
        );
    }
}

#[test]
fn a_counted_mode_without_a_size_is_left_out_and_named() {
    let (file, arena) = (flat("BLANK_MODE"), Arena::new());
    let library = library(&file, &arena);
    assert_eq!(library.driver.sensor.modes.len(), 1);
    assert_contains(
        &library.caveats[0],
        "counts 2 modes but gives a size for only 1",
    );
}

#[test]
fn a_register_that_the_callbacks_do_not_use_is_pointed_out() {
    let (file, arena) = (flat("GAIN_REGISTER=0x3508"), Arena::new());
    assert_eq!(
        library(&file, &arena).caveats,
        ["it names 0x3508 as its gain register, but its callbacks set the gain in 0x0205"]
    );
}

#[test]
fn what_cannot_be_located_is_unknown_until_a_neighbour_shows_it() {
    const LAYOUT: &str = "BEFORE_ID=17 GAP=5 MORE_EXPOSURES=2";
    let (file, arena) = (
        flat(&format!("{LAYOUT} AFTER_ID=77 MARGIN=0")),
        Arena::new(),
    );
    let all = [Unknown::GainRegister, Unknown::Margin, Unknown::ChipId];
    assert_eq!(library(&file, &arena).unknown, all);
    let report = inspect_json(&file);
    assert_eq!(
        [
            &report["margin"],
            &report["registers"]["gain"],
            &report["library"]["unknown"]
        ],
        [
            &Value::Null,
            &Value::Null,
            &json!(["gain_register", "margin", "chip_id"])
        ]
    );
    let page = inspect(&file.path, &[]);
    assert_contains(&page, "chip id unknown");
    assert_contains(&page, "margin unknown");

    // A stale library of another layout shows nothing.
    add_neighbour(&file, "stale", "");
    assert_eq!(library(&file, &arena).unknown, all);

    add_neighbour(&file, "other", LAYOUT);
    let library = library(&file, &arena);
    let sensor = &library.driver.sensor;
    assert_eq!(library.unknown, []);
    assert_eq!(
        (sensor.registers.gain, sensor.exposure.margin),
        (0x204, Lines(0))
    );
    fixture::assert_has_the_chips_identity(&library.driver);
    assert_contains(&library.caveats[0], "other libraries in its folder");
}

#[test]
fn a_refused_library_is_read_with_a_neighbours_layout_only_if_its_tables_agree() {
    let (file, arena) = (flat("ODD_POWER"), Arena::new());
    add_neighbour(&file, "stale", "CAPACITY=13");
    let error = read(&file.path, &arena).err().unwrap();
    assert!(matches!(error.problem, Problem::Layout(_)), "{error}");

    add_neighbour(&file, "other", "");
    let library = library(&file, &arena);
    fixture::assert_has_the_chips_tables(&library.driver);
    assert_contains(&library.caveats[0], "could not be told from the file alone");
}

#[test]
fn the_gain_for_the_image_processor_is_found_among_a_makers_fields() {
    for file in [
        build(ANDROID, "linked.c", "WIDE_INFO BEFORE_ISP_GAIN=9"),
        flat("SPREAD_GAINS"),
    ] {
        let info = library(&file, &Arena::new()).profile.exposure_info;
        assert_eq!(info.isp_gain, Kind::F32.at(44));
    }
}

#[test]
fn callbacks_that_want_the_short_exposure_or_a_limit_are_given_them() {
    for options in [
        "SHORT_EXPOSURE",
        "TAKES_LIMIT",
        "SHORT_EXPOSURE TAKES_LIMIT",
    ] {
        let (file, arena) = (flat(options), Arena::new());
        let mut library = library(&file, &arena);
        let caveats = library.caveats.join("");
        assert_eq!(caveats.ends_with("own, 16"), options.contains("LIMIT"));
        assert_eq!(caveats.is_empty(), !options.contains("LIMIT"), "{caveats}");
        assert_eq!(
            fixture::update(&mut library.driver).unwrap(),
            fixture::UPDATE
        );
    }
}

#[test]
fn the_keys_of_a_version_2_profile_open() {
    let path = repository().join("tests/samples/v2/profile-tables.toml");
    let profile: Profile = mmsensor_files::read_toml(&path, Profile::VERSION).unwrap();
    let known = profile.facts().filter(|(_, fact)| !fact.is_unknown());
    assert_eq!(
        (known.count(), profile.root.table_sets),
        (11, Fact::Known(3))
    );
}

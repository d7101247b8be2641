//! Every known layout, compiled from our own C, is recognised and reads as the chip it describes.

use mmsensor_description::Arena;
use mmsensor_import::{Problem, read, read_as};
use mmsensor_profile::Fact;
use mmsensor_profile::Profile;
use mmsensor_tests::fixture::{self, ANDROID, ARM64, ARMHF, Compiler, NATIVE, UPDATE, build};

/// Reads a fixture, checks it against the chip, and checks the `name = phrase` pairs in `facts`.
#[track_caller]
fn reads(compiler: Compiler, source: &str, options: &str, facts: &[&str]) -> Profile {
    println!("{} {source} {options}", compiler[0]);
    let (file, arena) = (build(compiler, source, options), Arena::new());
    let mut library = read(&file.path, &arena).unwrap_or_else(|error| panic!("{error}"));
    fixture::assert_has_the_chips_tables(&library.driver);
    if options.contains("'A'") {
        assert_eq!(
            (
                library.driver.sensor.bus.address,
                library.driver.sensor.chip_id
            ),
            (None, None)
        );
    } else {
        fixture::assert_has_the_chips_identity(&library.driver);
    }
    assert_eq!(fixture::update(&mut library.driver), Ok(UPDATE.into()));
    assert_eq!(library.caveats, [""; 0]);
    let found: Vec<_> = library
        .profile
        .facts()
        .map(|(name, fact)| format!("{name} = {fact}"))
        .collect();
    for fact in facts {
        assert!(
            found.contains(&fact.to_string()),
            "no `{fact}` in {found:#?}"
        );
    }

    let mut again = read_as(&file.path, &library.profile, &arena).unwrap();
    assert_eq!(again.driver.sensor, library.driver.sensor);
    assert_eq!(fixture::update(&mut again.driver), Ok(UPDATE.into()));
    library.profile
}

#[test]
fn the_pointer_families_have_the_offsets_of_shipped_libraries() {
    for (family, streams, modes, callbacks) in [
        ('A', 40, 76, 96),
        ('B', 60, 96, 116),
        ('C', 68, 104, 124),
        ('D', 72, 108, 128),
    ] {
        let facts = [
            format!("abi.family = {family}"),
            format!("root.streams = wrapper at {streams}"),
            format!("root.modes = wrapper at {modes}"),
            format!("root.callbacks = pointer at {callbacks}"),
        ];
        reads(
            ANDROID,
            "linked.c",
            &format!("FAMILY='{family}'"),
            &facts.each_ref().map(String::as_str),
        );
    }
}

#[test]
fn each_variant_of_slave_info_is_told_apart() {
    for (options, fact) in [
        ("", "slave.power_up = pointer at 112, count at 116"),
        ("NAMES=1", "slave.address_type = u32 at 40"),
        ("I2C_SPEED", "slave.power_up = pointer at 116, count at 120"),
        (
            "FAMILY='C'",
            "slave.power_down = pointer at 1532, count at 1536",
        ),
        (
            "FAMILY='D' INLINE_STEPS=14",
            "slave.power_up = pointer at 964, count at 968",
        ),
        (
            "FAMILY='C' TYPED_ID INLINE_STEPS=15",
            "slave.id_value = u16 at 184",
        ),
    ] {
        reads(ANDROID, "linked.c", options, &[fact]);
    }
}

#[test]
fn strides_are_measured() {
    for (options, fact) in [
        ("LONG_ENTRIES", "register_entry.size = 12"),
        ("SHORT_ENTRIES", "register_entry.size = 4"),
        ("FAMILY='D'", "table.size = 24"),
        ("MODE_WORDS=0", "mode.uses = absent"),
        ("MODE_WORDS=7", "mode.size = 56"),
        ("SHIFTED_MODE", "mode.max_fps = f32 at 28"),
        ("MODES=5", "mode.size = 32"),
        ("", "chromatix.size = 20"),
    ] {
        reads(ANDROID, "linked.c", options, &[fact]);
    }
}

#[test]
fn fields_that_a_maker_inserts_are_stepped_over() {
    for (options, fact) in [
        ("BEFORE_START=2", "root.start = pointer at 80"),
        (
            "AFTER_RELEASE=3 BEFORE_CALLBACKS=3",
            "root.callbacks = pointer at 136",
        ),
        ("FAMILY='A' BEFORE_CALLBACKS=0", "root.metadata = absent"),
        ("FAMILY='C' SECOND_TABLES", "root.modes = wrapper at 108"),
        ("SECOND_TABLES SECOND_MODES", "root.csi = wrapper at 108"),
        (
            "START_LISTS BEFORE_START=2",
            "root.stop_tables = wrapper at 84",
        ),
        ("SAMSUNG_HEAD", "root.actuator_name = pointer at 12"),
    ] {
        reads(ANDROID, "linked.c", options, &[fact]);
    }
}

#[test]
fn an_unfamiliar_head_is_read_by_its_pointers_and_its_numbers_stay_unknown() {
    reads(
        ANDROID,
        "linked.c",
        "FAMILY='X'",
        &[
            "abi.family = X",
            "root.aec = pointer at 48",
            "root.exposure_table_size = unknown",
        ],
    );
}

#[test]
fn a_single_mode_hides_its_stride_until_another_library_shows_it() {
    let mut profile = reads(
        ANDROID,
        "linked.c",
        "MODES=1 MODE_WORDS=2",
        &["mode.size = unknown"],
    );
    profile
        .merge(&reads(ANDROID, "linked.c", "MODE_WORDS=2", &[]))
        .unwrap();
    assert_eq!(profile.mode.size, Fact::Known(36));
    let conflict = profile
        .merge(&reads(ANDROID, "linked.c", "", &[]))
        .unwrap_err();
    assert_eq!(
        conflict.to_string(),
        "mode.size is `36` in one and `32` in the other"
    );
}

#[test]
fn every_calling_form_is_found() {
    for (options, fact) in [
        ("WIDE_INFO", "exposure_info.lines = u32 at 4"),
        (
            "SEVEN_ARGUMENTS",
            "calls.fill = gain_code, lines, frame_length, zero, zero, zero, output",
        ),
        ("RUN_BYTES=20", "sequence_entry.size = 24"),
        (
            "FOUR_ARGUMENTS RUN_BYTES=256",
            "calls.fill = gain_code, lines, frame_length, output",
        ),
    ] {
        reads(ANDROID, "linked.c", options, &[fact]);
    }
}

#[test]
fn callbacks_get_their_imports_on_every_architecture() {
    for compiler in [ANDROID, ARMHF, ARM64, NATIVE] {
        reads(compiler, "linked.c", "IMPORTS -fstack-protector-all", &[]);
    }
    reads(ANDROID, "linked.c", "-march=armv8-a+simd -ffast-math", &[]);
}

#[test]
fn embedded_and_flat_layouts_are_followed_wherever_their_offsets_move() {
    for (options, facts) in [
        (
            "FAMILY='E' CAPACITY=10",
            ["abi.family = E", "mode.size = 48"],
        ),
        (
            "FAMILY='E' CAPACITY=17 POWER_STEPS=16 GAP=3 MODE_WORDS=9",
            ["chromatix.size = 44", "mode.size = 64"],
        ),
        ("FAMILY='E' MODES=1", ["abi.family = E", "mode.size = 48"]),
        (
            "ENTRIES=1024 SHORT_ENTRIES=30 CAPACITY=13",
            ["table.size = 8208", "short_table.size = 256"],
        ),
        (
            "DOUBLES",
            ["table.size = 16400", "mode.max_fps = f64 at 32"],
        ),
        (
            "DOUBLES ENTRIES=3000 MODE_WORDS=13 SECOND_CALCULATE",
            ["calls.fill_offset = 8", "mode.size = 96"],
        ),
        (
            "DOUBLES ENTRIES=777 CAPACITY=21 POWER_STEPS=20 GAP=7",
            ["abi.family = F", "table.size = 6232"],
        ),
        (
            "MODES=1 ENTRIES=500",
            ["abi.entry = sensor_open_lib", "table.size = 4016"],
        ),
        (
            "CAPACITY=2 ENTRIES=64",
            ["abi.family = F", "table.size = 528"],
        ),
    ] {
        reads(ANDROID, "embedded.c", options, &facts);
    }
}

#[test]
fn a_makers_changes_to_an_embedded_layout_are_followed() {
    for (options, fact) in [
        ("FAMILY='E' FOURCCS", "stream.fourccs = inline at 20"),
        ("BEFORE_ID=17", "slave.id_value = u16 at 114"),
        ("MORE_EXPOSURES=1", "exposure_registers.margin = u16 at 18"),
        ("MORE_EXPOSURES=4", "exposure_registers.gain = u16 at 12"),
        // With room for a multiple of 24 bytes, entries of 8 and of 12 bytes both fit.
        (
            "TYPED_ENTRIES ENTRIES=1024 SHORT_ENTRIES=30",
            "register_entry.size = 12",
        ),
        (
            "TYPED_ENTRIES ENTRIES=333 SHORT_ENTRIES=31",
            "register_entry.data_type = u16 at 8",
        ),
        ("STUB_BEFORE_FILL", "calls.fill_offset = 8"),
        (
            "MAKER_DATA",
            "calls.calculate = gain, lines, output, zero, maker_data",
        ),
    ] {
        reads(ANDROID, "embedded.c", options, &[fact]);
    }
}

#[test]
fn every_family_reads_with_64_bit_pointers() {
    for compiler in [ARM64, NATIVE] {
        for (source, family) in [
            ("linked.c", 'A'),
            ("linked.c", 'C'),
            ("linked.c", 'D'),
            ("embedded.c", 'E'),
            ("embedded.c", 'F'),
        ] {
            reads(
                compiler,
                source,
                &format!("FAMILY='{family}'"),
                &[&format!("abi.family = {family}")],
            );
        }
    }
}

#[test]
fn the_header_has_the_standard_profiles_layout() {
    for (compiler, pointer_size) in [(ANDROID, 4), (ARM64, 8)] {
        let found = reads(
            compiler,
            "demo.c",
            "",
            &["root.scale_function = pointer at 148"][..usize::from(pointer_size == 4)],
        );
        Profile::standard(pointer_size).merge(&found).unwrap();
    }
}

#[test]
fn linkers_options_make_no_difference() {
    for options in [
        "-Wl,--hash-style=sysv",
        "-Wl,--hash-style=gnu -s",
        "-O0 -Wl,-z,noseparate-code",
    ] {
        reads(ANDROID, "linked.c", options, &[]);
    }
}

#[test]
fn an_unknown_shape_is_refused_with_what_was_and_was_not_recognised() {
    for (source, options, recognised, missing) in [
        (
            "linked.c",
            "NONSENSE_MODE",
            "mode list at 96",
            "all 2 modes",
        ),
        (
            "linked.c",
            "AFTER_RELEASE=40",
            "the head of family B",
            "mode change",
        ),
        (
            "embedded.c",
            "UNCOUNTED_MODES",
            "14 mode tables of 16400 bytes",
            "count of the modes",
        ),
        ("other.c", "SYMBOL=odd_open_lib", "nothing", "a stream list"),
    ] {
        let file = build(ANDROID, source, options);
        let error = read(&file.path, &Arena::new()).err().expect(options);
        assert!(matches!(error.problem, Problem::Layout(_)), "{error}");
        let text = error.to_string();
        let (found, not_found) = text.split_once("not recognised").unwrap();
        assert!(
            found.contains(recognised) && not_found.contains(missing),
            "{text}"
        );
    }
}

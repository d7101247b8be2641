//! A damaged file or a misbehaving callback gives a clear error, natively or on the emulator.

use std::fs::{self, File};
use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_import::{read, read_bytes};
use mmsensor_sources::native;
use mmsensor_tests::fixture::{self, ANDROID, ARM64, NATIVE, UPDATE, build};
use mmsensor_tests::{fails, mmsensor};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Faults in a library's data, each with the error that every way of reading it must give.
const BAD_DATA: &[(&str, &str)] = &[
    ("NULL_ROOT", "`fixture_open_lib` returned NULL"),
    (
        "WILD_ROOT",
        "`fixture_open_lib` returned 0x1230, which is outside the library",
    ),
    (
        "WILD_TABLE",
        "`mode_tables[1].entries` is 0x1230, which is not an address inside the library",
    ),
    (
        "NULL_TABLE",
        "`init[1].entries` is NULL, but its count is 3",
    ),
    (
        "LONG_TABLE",
        "`init[1].entries` takes 480000 bytes, which run past the end of the library",
    ),
    (
        "BAD_WIDTH",
        "`mode_tables[0].address_type` is 77, but must be from 1 to 3",
    ),
    ("MANY_MODES", "`modes` has a count of 5000; the limit is 64"),
    ("NAN_RATE", "`modes[1].max_fps` is NaN"),
    ("BAD_NAME", "`actuator_name` is not printable text"),
];

fn error_of(bytes: &[u8]) -> String {
    let arena = Arena::new();
    read_bytes(Path::new("bad.so"), bytes, None, &arena)
        .err()
        .expect("an error")
        .to_string()
}

#[track_caller]
fn assert_contains(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in: {text}");
}

#[test]
fn bad_data_is_named_by_field_and_value() {
    for (fault, message) in BAD_DATA {
        let (file, arena) = (
            build(NATIVE, "faulty.c", &format!("FAULT={fault} -lc")),
            Arena::new(),
        );
        let expected = format!("{}: {message}", file.path.display());
        assert_contains(
            &native::load(&file.path, &arena)
                .err()
                .expect(fault)
                .to_string(),
            &expected,
        );
        assert_contains(
            &read(&file.path, &arena).err().expect(fault).to_string(),
            &expected,
        );
        let phones = build(ANDROID, "faulty.c", &format!("FAULT={fault}"));
        assert!(read(&phones.path, &arena).is_err(), "{fault}");
    }
    let file = build(NATIVE, "faulty.c", "FAULT=DATA_AS_CODE -lc");
    let error = native::load(&file.path, &Arena::new())
        .err()
        .unwrap()
        .to_string();
    assert_contains(&error, "`callbacks.fill` points at data, not at a function");
}

#[test]
fn a_bad_callback_is_stopped_and_the_tables_still_read() {
    for compiler in [ANDROID, ARM64, NATIVE] {
        for (fault, message) in [
            (
                "ENDLESS",
                "calculate callback did not return within 250000 instructions",
            ),
            (
                "ENDLESS_LOG",
                "calculate callback did not return within 250000 instructions",
            ),
            ("RECURSION", "calculate callback wrote address"),
            ("WILD_READ", "calculate callback read address 0x1230"),
            ("WILD_WRITE", "calculate callback wrote address 0x1230"),
            ("WILD_JUMP", "calculate callback jumped to address 0x1230"),
            ("BAD_INSTRUCTION", "calculate callback stopped the CPU"),
            ("ABORT", "calculate callback called abort"),
            (
                "HUGE_MEMSET",
                "calculate callback called memset on 1073741824 bytes",
            ),
            ("REFUSAL", "calculate callback returned -1"),
            ("SILENCE", "fill callback wrote no entries"),
            ("FAR_TOO_MANY", "fill callback"),
        ] {
            let (file, arena) = (
                build(compiler, "faulty.c", &format!("FAULT={fault}")),
                Arena::new(),
            );
            let mut library = read(&file.path, &arena).unwrap();
            fixture::assert_has_the_chips_tables(&library.driver);
            assert_contains(&library.caveats.join("\n"), message);
            for _ in 0..2 {
                assert_contains(&fixture::update(&mut library.driver).unwrap_err(), message);
            }
        }
    }
}

#[test]
fn an_entry_function_that_loops_is_stopped() {
    let file = build(ANDROID, "faulty.c", "FAULT=ENDLESS_ENTRY");
    let error = fails(mmsensor().arg("inspect").arg(&file.path));
    assert_contains(
        &error,
        "fixture_open_lib() did not return within 250000 instructions",
    );
}

#[test]
fn the_host_survives_a_fill_that_overruns_its_table() {
    let arena = Arena::new();
    let file = build(NATIVE, "faulty.c", "FAULT=ONE_TOO_MANY -lc");
    let mut driver = native::load(&file.path, &arena).unwrap();
    assert_eq!(driver.sensor.mm_camera.exposure_table_size, Some(8));
    assert_eq!(
        fixture::update(&mut driver),
        Ok([&UPDATE[..], &[(0x3000, 0)]].concat())
    );

    let file = build(NATIVE, "faulty.c", "FAULT=FAR_TOO_MANY -lc");
    let mut driver = native::load(&file.path, &arena).unwrap();
    assert_contains(
        &fixture::update(&mut driver).unwrap_err(),
        "overran its table with 60000 entries; the limit is 512",
    );
}

#[test]
fn the_host_refuses_what_the_system_loader_would_crash_on_or_misread() {
    let arena = Arena::new();
    let refusal = |path: &Path| {
        native::load(path, &arena)
            .err()
            .expect("an error")
            .to_string()
    };
    assert_contains(
        &refusal(&build(ANDROID, "demo.c", "").path),
        "built for arm, so it cannot be loaded",
    );
    assert_contains(
        &refusal(&build(NATIVE, "linked.c", "FAMILY='C'").path),
        "abi.family is `C`, not `B`",
    );
    assert_contains(
        &refusal(&build(NATIVE, "demo.c", "IMPORTS").path),
        "undefined symbol",
    );

    let file = build(NATIVE, "demo.c", "");
    File::options()
        .write(true)
        .open(&file.path)
        .unwrap()
        .set_len(5000)
        .unwrap();
    assert_contains(&refusal(&file.path), "truncated: the file has 5000 bytes");
}

#[test]
fn a_file_cut_anywhere_in_its_segments_is_called_truncated() {
    let whole = fs::read(build(ANDROID, "linked.c", "-s")).unwrap();
    assert_contains(&error_of(&[]), "bad.so: not an ELF file");
    assert_contains(&error_of(b"version = 1"), "not an ELF file");
    for length in (4..4096).step_by(37) {
        assert_contains(
            &error_of(&whole[..length]),
            &format!("truncated: the file has {length} bytes"),
        );
    }
}

#[test]
fn headers_that_ask_for_too_much_are_refused() {
    let whole = fs::read(build(ANDROID, "linked.c", "")).unwrap();
    let patched = |at: usize, bytes: &[u8]| {
        let mut file = whole.clone();
        file[at..at + bytes.len()].copy_from_slice(bytes);
        error_of(&file)
    };
    assert_contains(&patched(18, &[8, 0]), "built for ELF machine 8");
    assert_contains(&patched(16, &[2, 0]), "not a shared library");
    assert_contains(
        &patched(44, &[0xfe, 0xff]),
        "the program header table ends at byte",
    );
    let load = (52..)
        .step_by(32)
        .find(|&at| whole[at..at + 4] == [1, 0, 0, 0])
        .unwrap();
    assert_contains(
        &patched(load + 20, &[0xff; 4]),
        "4294967295 bytes at 0x0 ends past the limit of 64 MiB",
    );
}

#[test]
fn a_huge_file_is_refused_unread() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.so");
    File::create(&path).unwrap().set_len(8 << 30).unwrap();
    assert_contains(
        &fails(mmsensor().arg("inspect").arg(&path)),
        "is 8589934592 bytes; the limit is 67108864",
    );
    assert_contains(
        &fails(mmsensor().args(["inspect", "/dev/zero"])),
        "is not a regular file",
    );
}

#[test]
fn corruption_never_panics() {
    for (compiler, source, options) in [
        (ANDROID, "linked.c", "FAMILY='C'"),
        (
            ANDROID,
            "embedded.c",
            "ENTRIES=16 SHORT_ENTRIES=4 CAPACITY=3",
        ),
        (ARM64, "embedded.c", "FAMILY='E'"),
    ] {
        let whole = fs::read(build(
            compiler,
            source,
            &format!("{options} -s -Wl,-z,max-page-size=4096"),
        ))
        .unwrap();
        let used: Vec<usize> = (0..whole.len())
            .filter(|&at| whole[at / 4 * 4..].iter().take(4).any(|&byte| byte != 0))
            .collect();
        let changes = prop::collection::vec((prop::sample::select(used), any::<u8>()), 1..6);
        let config = Config {
            cases: 200,
            rng_seed: RngSeed::Fixed(4),
            failure_persistence: None,
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&changes, |changes| {
            let (mut file, arena) = (whole.clone(), Arena::new());
            changes.into_iter().for_each(|(at, byte)| file[at] = byte);
            match read_bytes(Path::new("bad.so"), &file, None, &arena) {
                Ok(mut library) => drop(fixture::update(&mut library.driver)),
                Err(error) => prop_assert!(error.to_string().starts_with("bad.so: ")),
            }
            Ok(())
        });
        outcome.unwrap();
    }
}

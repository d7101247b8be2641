//! What counts as a difference, and what is only another way to say the same.

use std::path::Path;

use mmsensor_check::diff;
use mmsensor_description::{Arena, Driver, toml};

const SAMPLE: &str = include_str!("../../../tests/samples/v1/description.toml");

fn between(first: &str, second: &str) -> Vec<String> {
    let arena = Arena::new();
    let [mut first, mut second] =
        [first, second].map(|text| Driver::new(toml::parse(Path::new("a"), text, &arena).unwrap()));
    let differences = diff(&mut first, &mut second).unwrap();
    differences
        .iter()
        .map(|it| format!("{}: {}: {} -> {}", it.section, it.what, it.first, it.second))
        .collect()
}

fn after(old: &str, new: &str) -> Vec<String> {
    assert!(SAMPLE.contains(old));
    between(SAMPLE, &SAMPLE.replacen(old, new, 1))
}

#[test]
fn the_same_effect_is_no_difference() {
    let same = [
        ("Made up for tests.", "Another source."),
        (
            "[0x0340, 0x03], [0x0341, 0xe8],",
            "[0x0341, 0x00], [0x0341, 0xe8], [0x0340, 0x03],",
        ),
        (
            "0x0204, count = 2,",
            "0x0204, source = 'gain', shift = -8 }, { register = 0x0205,",
        ),
    ];
    for (old, new) in same {
        assert_eq!(after(old, new), [""; 0], "{new}");
    }
}

#[test]
fn each_difference_is_given_once_in_its_section() {
    assert_eq!(
        after("address = 0x10", "address = 0x1a"),
        ["identity: bus.address: 0x10 -> 0x1a"]
    );
    assert_eq!(
        after("[0x0114, 0x01]", "[0x0114, 0x03]"),
        ["registers after init: register 0x0114: 0x01 -> 0x03"]
    );
    assert_eq!(
        after("[0x0343, 0x40],", ""),
        ["1280x720: mode 0 against mode 0: register 0x0343: 0x40 -> not written"]
    );
    assert_eq!(
        after("lanes = 2", "lanes = 4"),
        ["1280x720: mode 0 against mode 0: link.lanes: 2 -> 4"]
    );
    assert!(
        matches!(&after("10_000", "20_000")[..], [only] if only.starts_with("power: power_up[5]: "))
    );
    assert!(after("max = 512", "max = 256")[0].starts_with("exposure: code for a gain of 8.05"));
}

/// The sample in the present format, with `old` replaced.
fn edited(old: &str, new: &str) -> String {
    assert!(SAMPLE.contains(old));
    SAMPLE
        .replace("version = 1", "version = 2")
        .replacen(old, new, 1)
}

#[test]
fn steps_are_compared_by_what_they_do() {
    let line_length = "[0x0342, 0x06], [0x0343, 0x40],";
    let with = |steps: &str| between(SAMPLE, &edited(line_length, steps));
    assert_eq!(
        with("{ write = 0x0342, bytes = 2, value = 1600 },"),
        [""; 0]
    );
    let masked = with("[0x0342, 0x06], { write = 0x0343, mask = 0xf0, value = 0x40 },");
    assert!(matches!(&masked[..], [only] if only.ends_with("0x0343: 0x40 -> 0x40 in bits 0xf0")));
    for step in [
        "{ poll = 5, value = 1, timeout_us = 900 }",
        "{ write = 0x0342, value = 1, device = 0x50 }",
    ] {
        let found = with(&format!("{line_length} {step},"));
        assert!(
            matches!(&found[..], [only] if only.contains("step 0: absent -> ")),
            "{found:?}"
        );
    }
}

#[test]
fn bits_that_an_update_keeps_are_a_difference() {
    let with = |more: &str| edited("\"gain\"", &format!("'gain', mask = 0x3ff{more}"));
    assert_eq!(
        between(&with(""), &with(", keep_others = true")),
        ["exposure: bits that an update keeps: none -> 0xfc of 0x0204"]
    );
}

#[test]
fn variants_are_matched_by_their_board() {
    let with = |variants: &[(u32, u8)]| {
        let variant = |(clock, value): &(u32, u8)| {
            format!("[[variants]]\nclock = {clock}\ninit = [{{ writes = [[0x0305, {value}]] }}]\n")
        };
        edited("", "") + &variants.iter().map(variant).collect::<String>()
    };
    assert_eq!(
        between(
            &with(&[(12_000_000, 1)]),
            &with(&[(6_000_000, 1), (12_000_000, 2)])
        ),
        [
            "variant for 12 MHz, 2 lanes: registers after init: register 0x0305: 0x01 -> 0x02",
            "variants without a counterpart: 6 MHz, 2 lanes: absent -> present",
        ]
    );
}

#[test]
fn modes_are_matched_by_size_rather_than_number() {
    let extra =
        "[[modes]]\nwidth = 640\nheight = 480\nmm_camera.max_fps = 90\nlink.lanes = 1\n[[modes]]";
    assert_eq!(
        after("[[modes]]", extra),
        ["modes without a counterpart: mode 0: absent -> 640x480, 10 bits, 1 lanes, 90.0 fps"]
    );
}

//! `mmsensor export` as its users meet it. What the drivers do is for the `export` VM suite to show.

use std::fs;
use std::path::Path;

use mmsensor_tests::{exits, fails, mmsensor, repository, succeeds};
use tempfile::TempDir;

/// A description with most of what a description can have, after `edits`.
fn intricate(edits: &[(&str, &str)]) -> TempDir {
    let mut text = fs::read_to_string(repository().join("tests/vm/export/intricate.toml")).unwrap();
    for (from, to) in edits {
        assert!(text.contains(from), "{from}");
        text = text.replace(from, to);
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.toml"), text).unwrap();
    folder
}

fn export(folder: &TempDir, sensor: &str) -> std::process::Command {
    let mut command = mmsensor();
    command
        .current_dir(folder)
        .args(["export", sensor, "-o", "out"]);
    command
}

fn read(folder: &TempDir, name: impl AsRef<Path>) -> String {
    fs::read_to_string(folder.path().join("out").join(name)).unwrap()
}

/// Checks that `parts` come in this order.
#[track_caller]
fn in_order(mut text: &str, parts: &[&str]) {
    for part in parts {
        text = text
            .split_once(part)
            .unwrap_or_else(|| panic!("{part} is missing"))
            .1;
    }
}

#[test]
fn a_driver_has_only_what_its_sensor_needs() {
    let folder = tempfile::tempdir().unwrap();
    let files = succeeds(&mut export(&folder, "ov2685"));
    assert_eq!(files.lines().count(), 10);
    let code = read(&folder, "ov2685.c");
    for needless in [
        "mode->",
        "ov2685_modes",
        "flip",
        "digital_gain",
        "poll",
        "powerdown",
        "#if",
        "mmsensor",
        "xxx",
        "$",
    ] {
        assert!(!code.contains(needless), "{needless}");
    }
    assert!(code.contains("devm_v4l2_sensor_clk_get") && code.contains("ctrl->val << 4"));
    succeeds(export(&folder, "ov2685").args(["--kernel", "6.12"]));
    assert!(!read(&folder, "ov2685.c").contains("devm_v4l2_sensor_clk_get"));
    assert_eq!(read(&folder, "ov2685.c.bak"), code);
}

#[test]
fn the_author_and_licence_are_the_users_and_nothing_is_signed_off() {
    let folder = intricate(&[]);
    let said = exits(&mut export(&folder, "in.toml"), 0).stderr;
    in_order(
        &String::from_utf8_lossy(&said),
        &["confirm: author", "confirm: licence"],
    );
    assert!(!read(&folder, "ex100.c").contains("MODULE_AUTHOR"));

    let options = [
        "--author",
        "A B <a@example.org>",
        "--licence",
        "GPL-2.0-only OR MIT",
        "--vendor",
        "acme",
    ];
    let files = succeeds(export(&folder, "in.toml").args(options));
    in_order(
        &read(&folder, "ex100.c"),
        &[
            "Identifier: GPL-2.0-only OR MIT",
            "(C) A B <a@example.org>",
            "Written for the tests",
            "\"acme,ex100\"",
            "Dual MIT/GPL",
        ],
    );
    for file in files.lines() {
        let text = fs::read_to_string(folder.path().join(file)).unwrap();
        assert!(
            !text.contains("Signed-off-by") && !text.contains("FIXME"),
            "{file}"
        );
    }
    for bad in [
        ["--licence", "Proprietary"],
        ["--author", "nobody"],
        ["--author", "A\nB <a@b.c>"],
        ["--kernel", "4.19"],
    ] {
        exits(export(&folder, "in.toml").args(bad), 2);
    }
}

#[test]
fn assumed_facts_are_listed_and_a_vendors_tables_are_pointed_out() {
    let facts = "source = \"libmmcamera_ex100.so, SHA-256 00\"\nfacts = [\
        { key = \"modes[1].link.frequency\", known = \"assumed\", how = \"A guess\" }, \
        { key = \"array\", known = \"measured\", how = \"With a ruler\" }]";
    let folder = intricate(&[("source = \"Written for the tests\"", facts)]);
    let said = String::from_utf8(exits(&mut export(&folder, "in.toml"), 0).stderr).unwrap();
    in_order(
        &said,
        &[
            "the right to publish them is yours to settle",
            "confirm: modes[1].link.frequency: A guess",
        ],
    );
    assert!(!said.contains("ruler"));
    assert!(read(&folder, "TODO").contains("- modes[1].link.frequency: A guess"));
    assert!(read(&folder, "ex100.c").contains("libmmcamera_ex100.so, SHA-256 00"));
}

#[test]
fn users_text_stays_text() {
    let folder = intricate(&[
        (
            "Written for the tests",
            r"a */ int x; /*/ ??/\n#error xxx $name Signed-off-by: \\",
        ),
        (
            "[controls]",
            "[controls]\ntest_patterns = [{ name = 'Off', bits = [{ address = 0x0601, value = 0 }] }, { name = '\"}; xxx $text_title \\', bits = [{ address = 0x0601, value = 1 }] }]",
        ),
    ]);
    let author = r#"*/ "Q": #'x $(id) \ <q@example.org>"#;
    succeeds(export(&folder, "in.toml").args(["--author", author]));
    let code = read(&folder, "ex100.c");
    let (header, _) = code.split_once("*/").unwrap();
    assert!(header.contains("#error xxx $name") && header.matches("/*").count() == 1);
    assert!(!header.contains("??") && !header.contains('\\') && !header.contains("Signed-off-by"));
    assert!(code.contains(r#""\"}; xxx $text_title \\","#));
    assert!(code.contains(r#"MODULE_AUTHOR("*/ \"Q\": #'x $(id) \\ <q@example.org>");"#));
    assert!(
        read(&folder, "unknown,ex100.yaml")
            .contains(r#"  - '*/ "Q": #''x $(id) \ <q@example.org>'"#)
    );
    for file in ["Makefile", "Kconfig", "dkms.conf"] {
        assert!(!read(&folder, file).contains("$(id)"));
    }
}

#[test]
fn shared_writes_move_only_where_that_is_safe() {
    // 0x3101 is shared and comes before the wait; 0x3110 is shared and comes after it.
    let after_the_wait = ("    [0x034c,", "    [0x3110, 0x55], [0x034c,");
    let folder = intricate(&[after_the_wait]);
    succeeds(&mut export(&folder, "in.toml"));
    let code = read(&folder, "ex100.c");
    assert_eq!(
        (
            code.matches("(0x3101)").count(),
            code.matches("(0x3110)").count()
        ),
        (1, 2)
    );

    // Nothing passes a port, a register that is written twice, or the start of the stream.
    for fence in [
        "[0x6f12, 0x01]",
        "[0x3120, 1], [0x3120, 2]",
        "[0x0100, 0x01]",
    ] {
        let folder = intricate(&[("[0x3101, 0x07]", &format!("{fence}, [0x3101, 0x07]"))]);
        succeeds(&mut export(&folder, "in.toml"));
        assert_eq!(
            read(&folder, "ex100.c").matches("(0x3101)").count(),
            2,
            "{fence}"
        );
    }
}

#[test]
fn what_cannot_be_done_well_is_refused_with_the_reason_and_nothing_is_written() {
    let cases = [
        (("lanes = 3", "lanes = 7"), "error[lane-count]"),
        (
            (
                "[0x3021, 0x01],",
                "{ write = 2, value = 3, device = 0x40 },",
            ),
            "the device at 0x40",
        ),
        (
            (
                "[0x3021, 0x01],",
                "{ write = 2, value = 3, address_width = \"byte\" },",
            ),
            "one width for a chip",
        ),
        (
            ("source = \"gain\"", "source = \"lines\""),
            "sets the analogue gain",
        ),
        (
            ("name = \"ex100\"", "name = \"1x\""),
            "give another with --name",
        ),
        (
            (
                "bus = {",
                "supplies = [{ signal = \"vana\", name = \"a\\\"b\" }]\nbus = {",
            ),
            "`supplies",
        ),
    ];
    for (edit, reason) in cases {
        let folder = intricate(&[edit]);
        let said = fails(&mut export(&folder, "in.toml"));
        assert!(said.contains("in.toml") && said.contains(reason), "{said}");
        assert!(!folder.path().join("out").exists());
    }
    let folder = tempfile::tempdir().unwrap();
    assert!(fails(export(&folder, "imx219").args(["--mode", "16"])).contains("no mode 16"));
}

#[test]
fn modes_that_are_left_out_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let report = succeeds(export(&folder, "os04a10").arg("--json"));
    assert!(report.contains("left out: mainline V4L2 cannot set the exposures of an HDR frame"));
    let report = succeeds(export(&folder, "os04a10").args(["--json", "--rockchip"]));
    assert!(!report.contains("left out"));
    let report = succeeds(export(&folder, "rn6752").arg("--json"));
    assert!(report.contains("an earlier mode has the same size and depth"));
}

#[test]
fn a_curve_of_many_pieces_becomes_a_table() {
    let pieces = (0..100).map(|at| format!("{{ from = {}, value = {} }}, ", 128 + at, at % 2));
    let folder = intricate(&[("{ from = 128, value = 3 },", &String::from_iter(pieces))]);
    succeeds(&mut export(&folder, "in.toml"));
    let code = read(&folder, "ex100.c");
    let (_, rest) = code.split_once("static const u8 values[] = {").unwrap();
    let (table, rest) = rest.split_once('}').unwrap();
    let values = Vec::from_iter(table.split_whitespace());
    assert_eq!(values.len(), 512 - 32 + 1);
    assert_eq!(values[128 - 32..][..3], ["0x80,", "0x81,", "0x80,"]);
    assert!(rest.contains("return values[gain - 32];"));
}

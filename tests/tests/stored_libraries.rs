//! Libraries that the first release built must keep working. Never rebuild the samples.
//!
//! `libmmcamera_imx219.so` is for x86-64 Linux, and `imx219.toml` is its import.
//! `libmmcamera_sample.so` is `description.toml`, packaged for the Fairphone 2.

use std::path::PathBuf;

use mmsensor_tests::{mmsensor, repository, succeeds};
use serde_json::{Value, json};
use tempfile::TempDir;

const NATIVE: &str = "libmmcamera_imx219.so";
const ANDROID: &str = "libmmcamera_sample.so";

fn samples() -> PathBuf {
    repository().join("tests/samples/v1")
}

fn run(arguments: &str) -> String {
    succeeds(mmsensor().current_dir(samples()).args(arguments.split(' ')))
}

fn answer(arguments: &str) -> Value {
    serde_json::from_str(&run(&format!("{arguments} --json"))).unwrap()
}

#[test]
fn each_reads_whole() {
    for (library, description) in [(NATIVE, "imx219.toml"), (ANDROID, "description.toml")] {
        assert_eq!(
            run(&format!("diff {library} {description}")).trim(),
            "no differences"
        );
    }
}

#[test]
fn their_callbacks_run() {
    for (library, gain_code, last_write) in
        [(NATIVE, 186, [0x015b, 0xe8]), (ANDROID, 118, [0x0104, 0])]
    {
        let found = answer(&format!(
            "exposure {library} --gain 3.7 --lines 1000 --frame-length 1100"
        ));
        assert_eq!(found["gain_code"], gain_code);
        assert_eq!(
            found["writes"].as_array().unwrap().last(),
            Some(&json!(last_write))
        );
    }
}

#[test]
fn each_gives_a_frame() {
    let folder = TempDir::new().unwrap();
    // The flip is known only from the extension table.
    for (library, options, width) in [
        (NATIVE, "--mode 3 --hflip", 640),
        (ANDROID, "--mode 0", 1280),
    ] {
        let output = succeeds(
            mmsensor()
                .current_dir(&folder)
                .arg("capture")
                .arg(samples().join(library))
                .args(options.split(' '))
                .args(["--json", "-o", "frame.raw"]),
        );
        let found: Value = serde_json::from_str(&output).unwrap();
        assert_eq!(
            (&found["width"], &found["format"]),
            (&json!(width), &json!("GRBG10"))
        );
    }
}

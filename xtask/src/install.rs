//! `cargo xtask install-test`: each way of getting mmsensor, tried as a new user would.

use std::ffi::OsString;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::tool::{self, cargo};
use crate::{deb, test};

/// Each is run in an empty folder, and must make the file beside it.
const FIRST_STEPS: [(&str, &str); 5] = [
    ("capture imx219 -o frame.png", "frame.png"),
    ("new mine", "mine/src/lib.rs"),
    (
        "package mine --profile fairphone2 -o out",
        "out/manifest.json",
    ),
    ("import imx230 -o imx230.toml", "imx230.toml"),
    ("inspect imx230.toml", "imx230.toml"),
];

pub fn run() -> Result<()> {
    test::setup()?;
    tool::run(&mut cargo(
        "package --locked --package mmsensor-ffi --package mmsensor-sensor-lib",
    ))?;
    from_git()?;
    let scratch = tempfile::tempdir()?;
    let script = tool::repository().join("xtask/packaging/try.sh");
    tool::run(Command::new(script).arg(deb::build()?).arg(scratch.path()))
}

/// This installs the last commit, whatever the work tree holds.
fn from_git() -> Result<()> {
    let (root, empty) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let mut url = OsString::from("file://");
    url.push(tool::repository());
    let mut install = Command::new("cargo");
    install
        .current_dir(&empty)
        .args(["install", "--locked", "--git"])
        .arg(url);
    tool::run(install.arg("mmsensor").arg("--root").arg(root.path()))?;

    for (arguments, made) in FIRST_STEPS {
        let mut mmsensor = Command::new(root.path().join("bin/mmsensor"));
        tool::run(mmsensor.current_dir(&empty).args(arguments.split(' ')))?;
        ensure!(
            empty.path().join(made).exists(),
            "`mmsensor {arguments}` did not make {made}"
        );
    }
    Ok(())
}

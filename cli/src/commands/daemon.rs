//! `mmsensor daemon`

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

/// Serve cameras until SIGTERM
#[derive(clap::Args)]
pub struct Args {
    /// The configuration
    #[arg(long, value_name = "FILE", required_unless_present = "worker")]
    config: Option<PathBuf>,
    /// Be the process of the camera with this name. Only the daemon itself passes this.
    #[arg(long, hide = true, conflicts_with = "config")]
    worker: Option<String>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    // This path still leads to the running program after an upgrade has replaced its file.
    let worker = |camera: &str| {
        let mut command = Command::new("/proc/self/exe");
        command
            .arg0("mmsensor")
            .arg("daemon")
            .arg(format!("--worker={camera}"));
        command
    };
    match args.config {
        Some(config) => Ok(mmsensor_daemon::run(&config, &worker)?),
        None => Ok(mmsensor_daemon::work()?),
    }
}

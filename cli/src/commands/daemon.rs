//! `mmsensor daemon`

use std::env;
use std::io::{self, IsTerminal, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use log::Level;

/// Serve cameras until SIGTERM
///
/// MMSENSOR_LOG sets how much is logged: error, warn, info (the default) or debug.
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
    start_log();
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

/// Logs to standard error. The journal takes a line's level from a syslog prefix.
fn start_log() {
    let to_journal = env::var_os("JOURNAL_STREAM").is_some() && !io::stderr().is_terminal();
    let settings = env_logger::Env::new().filter_or("MMSENSOR_LOG", "info");
    env_logger::Builder::from_env(settings)
        .format(move |out, record| {
            let prefix = match record.level() {
                _ if !to_journal => "",
                Level::Error => "<3>",
                Level::Warn => "<4>",
                Level::Info => "<6>",
                Level::Debug | Level::Trace => "<7>",
            };
            let message = record.args().to_string();
            let message = mmsensor_files::printable(&message);
            message
                .lines()
                .try_for_each(|line| writeln!(out, "{prefix}{line}"))
        })
        .init();
}

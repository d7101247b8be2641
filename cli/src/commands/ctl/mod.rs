//! `mmsensor ctl`

pub(super) mod accessory;
mod show;

use std::env;
use std::path::PathBuf;

use mmsensor_daemon::protocol::{Command, Listed};
use mmsensor_daemon::{Client, DEFAULT_SOCKET};

use crate::{output, units};

/// Control a running daemon
#[derive(clap::Args)]
pub struct Args {
    /// The daemon's socket [default: MMSENSOR_SOCKET, or else /run/mmsensor/control]
    #[arg(long, global = true, value_name = "PATH")]
    socket: Option<PathBuf>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the cameras
    List,
    /// Wait until a starting daemon has published its cameras, and fail if any is unavailable
    Wait,
    /// Show a camera's state, modes and exposure
    Status {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Power a camera up and initialise it
    Open {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Stop a camera and power it down
    Close {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Start the stream, opening the camera if need be
    Start {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Stop the stream
    Stop {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Choose a mode. A running stream changes to it
    #[command(alias = "set-mode")]
    Mode {
        /// The camera
        camera: String,
        /// Its number, or the least size, such as 1920x1080
        #[arg(value_parser = units::mode)]
        mode: units::Mode,
        /// The least frame rate, to go with a size
        #[arg(long)]
        fps: Option<f64>,
    },
    /// Set exposure time, gain and frame rate. What is left out stays as it is
    #[command(alias = "set-exposure")]
    Exposure {
        /// The camera
        camera: String,
        /// The exposure time, such as 10ms
        #[arg(long, alias = "time", value_name = "TIME", value_parser = units::seconds, required_unless_present_any = ["gain", "fps", "line_length"])]
        exposure: Option<f64>,
        /// The total gain, such as 2, 2x or 6dB
        #[arg(long, value_parser = units::gain)]
        gain: Option<f64>,
        /// The frame rate
        #[arg(long, value_parser = units::positive)]
        fps: Option<f64>,
        /// The line length in the mode's own unit, where the sensor has that control
        #[arg(long, value_name = "PIXELS")]
        line_length: Option<u16>,
    },
    /// Turn a flip or one of the sensor's named switches on or off. `status` lists them
    Switch {
        /// The camera
        camera: String,
        /// The switch, such as hflip or trigger
        name: String,
        /// on or off
        #[arg(value_name = "on|off", value_parser = clap::builder::BoolishValueParser::new(), action = clap::ArgAction::Set, hide_possible_values = true)]
        on: bool,
    },
    /// Read a register of an open camera
    Read {
        /// The camera
        camera: String,
        /// The register's address, such as 0x0100
        #[arg(value_parser = units::register)]
        register: u16,
        /// How many bytes, high byte first
        #[arg(long, default_value_t = 1)]
        bytes: u8,
    },
    /// Write a register of an open camera
    Write {
        /// The camera
        camera: String,
        /// The register's address, such as 0x0100
        #[arg(value_parser = units::register)]
        register: u16,
        /// The value: in decimal, or in hexadecimal after 0x
        #[arg(value_parser = units::integer::<u32>)]
        value: u32,
        /// How many bytes, high byte first
        #[arg(long, default_value_t = 1)]
        bytes: u8,
    },
    #[command(flatten)]
    Accessory(accessory::Action),
}

/// The daemon's socket, unless one is `given`.
pub(super) fn socket(given: Option<PathBuf>) -> PathBuf {
    let set = || env::var_os("MMSENSOR_SOCKET").map(Into::into);
    given.or_else(set).unwrap_or(DEFAULT_SOCKET.into())
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (camera, command) = match args.action {
        Action::Accessory(action) => {
            let (camera, action) = action.request();
            (camera, Command::Accessory { action })
        }
        Action::List => (None, Command::List {}),
        Action::Wait => (None, Command::Wait {}),
        Action::Status { camera } => (camera, Command::Status {}),
        Action::Open { camera } => (camera, Command::Open {}),
        Action::Close { camera } => (camera, Command::Close {}),
        Action::Start { camera } => (camera, Command::Start {}),
        Action::Stop { camera } => (camera, Command::Stop {}),
        Action::Mode { camera, mode, fps } => match (mode, fps) {
            (units::Mode::Index(index), None) => (Some(camera), Command::Mode { index }),
            (units::Mode::Index(_), Some(_)) => {
                anyhow::bail!("--fps goes with a size; `ctl exposure --fps` slows a mode down")
            }
            (units::Mode::Size(width, height), _) => {
                (Some(camera), Command::Size { width, height, fps })
            }
        },
        Action::Exposure {
            camera,
            exposure,
            gain,
            fps,
            line_length,
        } => (
            Some(camera),
            Command::Exposure {
                seconds: exposure,
                gain,
                fps,
                line_length,
            },
        ),
        Action::Switch { camera, name, on } => (Some(camera), Command::Switch { name, on }),
        Action::Read {
            camera,
            register,
            bytes,
        } => (Some(camera), Command::Read { register, bytes }),
        Action::Write {
            camera,
            register,
            value,
            bytes,
        } => (
            Some(camera),
            Command::Write {
                register,
                bytes,
                value,
            },
        ),
    };
    let socket = socket(args.socket);
    let waits = matches!(command, Command::Wait {});
    let mut client = match waits {
        true => Client::connect_when_listening(&socket)?,
        false => Client::connect(&socket)?,
    };
    let result = client.ask(camera.as_deref(), command.clone())?;
    if args.json {
        output::json(&result)?;
    } else {
        show::result(&command, result.clone())?;
    }
    if waits {
        ensure_all_up(serde_json::from_value(result)?)?;
    }
    Ok(())
}

fn ensure_all_up(cameras: Vec<Listed>) -> anyhow::Result<()> {
    let down = cameras.into_iter().filter(|listed| listed.state.is_none());
    let down: Vec<_> = down.map(|listed| listed.camera).collect();
    anyhow::ensure!(down.is_empty(), "unavailable: {}", down.join(", "));
    Ok(())
}

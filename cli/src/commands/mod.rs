//! One module for each subcommand, with its `Args` and its `run`.

mod capture;
mod check;
mod ctl;
mod daemon;
mod diff;
mod errors;
mod export;
mod exposure;
mod import;
mod inspect;
mod libcamera;
mod list;
mod manual;
mod measure;
mod new;
mod package;
mod port;
mod probe;
mod verify;

/// Each line is a subcommand's module, in the order of `--help`.
macro_rules! commands {
    ($($variant:ident => $module:ident,)+) => {
        #[derive(clap::Subcommand)]
        #[allow(clippy::large_enum_variant)]
        pub enum Command {
            $($variant($module::Args),)+
        }

        impl Command {
            pub fn run(self) -> anyhow::Result<()> {
                match self {
                    $(Self::$variant(args) => $module::run(args),)+
                }
            }
        }
    };
}

commands! {
    List => list,
    Inspect => inspect,
    Check => check,
    Capture => capture,
    Measure => measure,
    Diff => diff,
    Import => import,
    New => new,
    Exposure => exposure,
    Probe => probe,
    Daemon => daemon,
    Ctl => ctl,
    Libcamera => libcamera,
    Port => port,
    Package => package,
    Verify => verify,
    Export => export,
    Manual => manual,
}

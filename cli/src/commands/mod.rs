//! One module for each subcommand, with its `Args` and its `run`.

mod check;
mod diff;
mod import;
mod inspect;
mod manual;
mod new;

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
    Inspect => inspect,
    Check => check,
    Diff => diff,
    Import => import,
    New => new,
    Manual => manual,
}

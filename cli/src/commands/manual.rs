//! `mmsensor manual`

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;
use clap_complete::Shell;

/// Write the manual pages and shell completions
#[derive(clap::Args)]
pub struct Args {
    /// The data folder to fill, such as ~/.local/share
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let folder = |name: &str| {
        let path = args.output.join(name);
        fs::create_dir_all(&path).with_context(|| path.display().to_string())?;
        anyhow::Ok(path)
    };
    let pages = folder("man/man1")?;
    clap_mangen::generate_to(crate::Cli::command(), &pages)
        .with_context(|| pages.display().to_string())?;
    for (shell, place, name) in [
        (Shell::Bash, "bash-completion/completions", "mmsensor"),
        (Shell::Zsh, "zsh/vendor-completions", "_mmsensor"),
        (Shell::Fish, "fish/vendor_completions.d", "mmsensor.fish"),
    ] {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut crate::Cli::command(), "mmsensor", &mut script);
        mmsensor_files::write(&folder(place)?.join(name), script)?;
    }
    Ok(())
}

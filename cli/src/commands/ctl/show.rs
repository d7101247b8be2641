//! The daemon's answers, for people.

use anyhow::Result;
use mmsensor_accessories::Report;
use mmsensor_daemon::protocol::{Command, Listed, RegisterValue, Status};
use mmsensor_host::State;
use serde_json::{Value, from_value};

pub fn result(command: &Command, result: Value) -> Result<()> {
    match command {
        Command::List {} | Command::Wait {} => from_value::<Vec<Listed>>(result)?
            .iter()
            .try_for_each(listed),
        Command::Read { .. } | Command::Write { .. } => register(&from_value(result)?),
        Command::Accessory { .. } => {
            say!("{}", from_value::<Report>(result)?.to_string().trim_end());
            Ok(())
        }
        Command::Status {} => {
            let status = from_value(result)?;
            summary(&status)?;
            modes(&status)?;
            switches(&status)
        }
        Command::Switch { .. } => {
            let status = from_value(result)?;
            summary(&status)?;
            switches(&status)
        }
        _ => summary(&from_value(result)?),
    }
}

fn word(state: State) -> &'static str {
    match state {
        State::Off => "off",
        State::Open => "open",
        State::Streaming => "streaming",
    }
}

fn listed(camera: &Listed) -> Result<()> {
    let state = camera
        .state
        .map(word)
        .or(camera.problem.as_deref())
        .unwrap_or("ending");
    say!(
        "{:<12} {:<12} {state}",
        camera.camera,
        camera.sensor.as_deref().unwrap_or("-")
    );
    if let (Some(_), Some(problem)) = (camera.state, &camera.problem) {
        say!("  {problem}");
    }
    Ok(())
}

fn register(
    &RegisterValue {
        register,
        bytes,
        value,
    }: &RegisterValue,
) -> Result<()> {
    say!(
        "{register:#06x} = {value:#0digits$x}",
        digits = 2 + 2 * usize::from(bytes)
    );
    Ok(())
}

fn summary(status: &Status) -> Result<()> {
    let mode = status.modes.iter().find(|mode| mode.index == status.mode);
    let size = mode
        .map(|mode| format!(" ({}x{})", mode.width, mode.height))
        .unwrap_or_default();
    let exposure = status.exposure.as_ref().map(|exposure| {
        format!(
            ", {:.3} ms at gain {:.2}, {:.2} fps",
            exposure.seconds * 1e3,
            exposure.gain,
            exposure.fps
        )
    });
    let Status {
        camera,
        sensor,
        mode,
        ..
    } = status;
    say!(
        "{camera}: {sensor} {}, mode {mode}{size}{}",
        word(status.state),
        exposure.unwrap_or_default()
    );
    Ok(())
}

fn switches(status: &Status) -> Result<()> {
    for (name, &on) in &status.switches {
        say!("  switch {name} {}", if on { "on" } else { "off" });
    }
    Ok(())
}

fn modes(status: &Status) -> Result<()> {
    for mode in &status.modes {
        let size = format!("{}x{}", mode.width, mode.height);
        say!(
            "  mode {:<2} {size:>9} {:>2}-bit {:>6.2} fps",
            mode.index,
            mode.bits,
            mode.fps
        );
    }
    for error in &status.errors {
        let modes = error.modes.iter().map(|mode| format!("mode {mode}: "));
        say!(
            "  error[{}]: {}{}",
            error.code,
            modes.collect::<String>(),
            error.message
        );
    }
    Ok(())
}

//! What `capture` says about the picture that it took.

use mmsensor_host::Applied;
use mmsensor_picture::{Exposure, Frame, Layout};
use mmsensor_sim::{Disagreement, Pair};
use serde_json::{Value, json};

use super::{Args, Taken};

/// A result this far from the request, as a fraction, is worth a note.
const NOTEWORTHY: f64 = 0.1;

fn exposures(taken: &Taken) -> impl Iterator<Item = Exposure> {
    taken.exposures.iter().filter_map(|frame| frame.exposure)
}

fn format_of(frame: &Frame) -> String {
    format!("{}{}", frame.layout(), frame.bits())
}

/// Notes each request that the sensor could not meet.
pub(super) fn note_shortfalls(args: &Args, taken: &Taken) {
    let compare = |option: &str, asked: Option<f64>, got: f64, unit: &str| {
        if asked.is_some_and(|asked| (got / asked - 1.0).abs() > NOTEWORTHY) {
            note!("note: the nearest that this mode comes to {option} is {got:.3}{unit}");
        }
    };
    // A chip that does otherwise than the host predicts is a disagreement, and no limit of the mode.
    let predicted = taken
        .predicted
        .map(|Applied { seconds, gain, .. }| Exposure { seconds, gain });
    if let Some(got) = predicted.or(exposures(taken).next()) {
        let asked_ms = args.exposure.map(|seconds| seconds * 1e3);
        compare("--exposure", asked_ms, got.seconds * 1e3, " ms");
        compare("--gain", args.gain, got.gain, "");
    }
    compare(
        "--fps",
        args.fps,
        taken.predicted.map_or(taken.fps, |it| it.fps),
        "",
    );
    if let Some(got) = taken.predicted {
        compare(
            "--line-length",
            args.line_length.map(f64::from),
            got.line_length.into(),
            "",
        );
    }
}

fn disagreement(&(mode, found): &(usize, Disagreement)) -> Value {
    let both = |pair: Pair<f64>| [pair.chip, pair.described].map(Value::from);
    let (quantity, [chip, described]) = match found {
        Disagreement::Rate(pair) => ("fps", both(pair)),
        Disagreement::Exposure(pair) => (
            "exposure_ns",
            [pair.chip, pair.described].map(|it| nanoseconds(it).into()),
        ),
        Disagreement::Gain(pair) => ("gain", both(pair)),
        Disagreement::CropWidth(pair) => ("crop_width", both(pair)),
        Disagreement::CropHeight(pair) => ("crop_height", both(pair)),
        Disagreement::Content(pair) => ("content", [pair.chip, pair.described].map(Value::from)),
        Disagreement::EmbeddedLines(pair) => (
            "embedded_lines",
            [pair.chip, pair.described].map(Value::from),
        ),
        Disagreement::Colours(pair) => (
            "colours",
            [pair.chip, pair.described].map(|it| it.to_string().into()),
        ),
    };
    json!({ "mode": mode, "quantity": quantity, "chip": chip, "described": described })
}

fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9).round() as u64
}

pub(super) fn text(args: &Args, name: &str, taken: &Taken) -> String {
    let (frame, Taken { mode, fps, .. }) = (&taken.exposures[0], taken);
    let (file, format) = (args.output.0.display(), format_of(frame));
    let size = format!("{}x{}", frame.width(), frame.height());
    let unknown = match frame.layout() {
        Layout::Yuv(_) => "exposed by the chip",
        Layout::Bayer(_) | Layout::Mono => "exposure not known",
    };
    let exposed = exposures(taken)
        .map(|got| format!("{:.2} ms at gain {:.2}", got.seconds * 1e3, got.gain))
        .reduce(|all, next| format!("{all} and {next}"))
        .unwrap_or(unknown.into());
    let mut lines = vec![format!(
        "{file}: {name} mode {mode}, {size} {format}, {exposed}, {fps:.1} fps"
    )];
    lines.extend(taken.accessories.iter().map(ToString::to_string));
    lines.join("\n")
}

pub(super) fn json(args: &Args, name: &str, taken: &Taken) -> Value {
    let frame = &taken.exposures[0];
    let exposure =
        |Exposure { seconds, gain }| json!({ "exposure_ns": nanoseconds(seconds), "gain": gain });
    json!({
        "file": args.output.0.to_string_lossy(),
        "sensor": name,
        "chip_model": taken.chip,
        "mode": taken.mode,
        "width": frame.width(),
        "height": frame.height(),
        "format": format_of(frame),
        "black_level": frame.black_level,
        "fps": taken.fps,
        "exposures": exposures(taken).map(exposure).collect::<Vec<_>>(),
        "accessories": taken.accessories,
        "accommodations": taken.accommodations,
        "disagreements": taken.disagreements.iter().map(disagreement).collect::<Vec<_>>(),
    })
}

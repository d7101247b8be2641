//! A report as a table to read.

use std::fmt::{self, Display, Formatter};

use crate::report::{black_agrees, margin_agrees, rate_agrees};
use crate::{Comparison, Curve, Estimate, Figure, Flip, Found, Margin, ModeReport, Report};

/// The most registers that are named.
const NAMED: usize = 6;

#[derive(Default)]
struct Table {
    /// Whether the two differ, the quantity, what was declared and what was measured.
    rows: Vec<(bool, String, String, String)>,
    /// Each is given once, below the table.
    reasons: Vec<String>,
}

impl Table {
    fn heading(&mut self, title: String) {
        self.rows.push((false, title, String::new(), String::new()));
    }

    fn row<D, M>(
        &mut self,
        name: &str,
        figure: &Figure<D, M>,
        agree: impl Fn(&D, &M) -> bool,
        declared: impl Fn(&D) -> String,
        measured: impl Fn(&M) -> String,
    ) {
        let found = match &figure.found {
            Found::Measured(figure) => measured(figure),
            Found::NotMeasured(reason) => {
                let known = self.reasons.iter().position(|known| known == reason);
                self.reasons.extend(known.is_none().then(|| reason.clone()));
                format!(
                    "not measured ({})",
                    known.map_or(self.reasons.len(), |at| at + 1)
                )
            }
        };
        let declared = figure.declared.as_ref().map_or("-".into(), declared);
        (self.rows).push((figure.differs(agree), format!("  {name}"), declared, found));
    }

    fn mode(&mut self, mode: &ModeReport) {
        let number = mode
            .mode
            .map(|index| format!("mode {index}, "))
            .unwrap_or_default();
        self.heading(format!(
            "{number}{}x{}, {} bits",
            mode.width, mode.height, mode.bits
        ));
        for (name, figure, unit, scale) in [
            ("frame rate", &mode.fps, "fps", 1.0),
            ("pixel rate", &mode.pixel_rate, "MHz", 1e-6),
        ] {
            let declared = |rate: &f64| format!("{:.3} {unit}", rate * scale);
            let measured = |rate: &Estimate| {
                format!(
                    "{:.3} ± {:.3} {unit}",
                    rate.value * scale,
                    (rate.uncertainty * scale).max(0.001)
                )
            };
            self.row(name, figure, rate_agrees, declared, measured);
        }
        self.row(
            "colour order",
            &mode.colours,
            |order, seen| *order == seen.order,
            ToString::to_string,
            |seen| format!("{}, from {}", seen.order, seen.from),
        );
    }

    fn chip(&mut self, report: &Report) {
        for (key, figure) in report.delays() {
            self.row(
                &format!("{} delay", key.replace('_', " ")),
                figure,
                |frames, delay| *frames == delay.frames,
                |frames| count((*frames).into(), "frame"),
                |delay| {
                    format!(
                        "{}, in all of {} steps",
                        count(delay.frames.into(), "frame"),
                        delay.steps
                    )
                },
            );
        }
        self.row(
            "gain law",
            &report.gain,
            |declared, curve| declared.law == curve.law,
            |declared| declared.law.to_string(),
            |curve| {
                format!(
                    "{}, ± {:.1}% over {} codes",
                    curve.law,
                    (100.0 * curve.uncertainty).max(0.1),
                    curve.points.len()
                )
            },
        );
        self.row(
            "highest gain",
            &report.gain,
            |declared, curve| !curve.stops_rising || declared.max == curve.max,
            |declared| format!("code {}", declared.max),
            highest,
        );
        self.row(
            "margin",
            &report.margin,
            margin_agrees,
            |lines| count(*lines, "line"),
            margin,
        );
        self.row(
            "black level",
            &report.black_level,
            black_agrees,
            ToString::to_string,
            |level| format!("{:.1} ± {:.1}", level.value, level.uncertainty),
        );
        self.row(
            "white level",
            &report.white_level,
            u16::eq,
            ToString::to_string,
            ToString::to_string,
        );
        for (axis, name, figure) in [
            (0, "horizontal flip", &report.hflip),
            (1, "vertical flip", &report.vflip),
        ] {
            let agree = |moves: &bool, flip: &Flip| {
                flip.turns == Flip::along(axis)
                    && (flip.shifts.is_none() || flip.moves_colours(axis) == Some(*moves))
            };
            self.row(
                name,
                figure,
                agree,
                |moves| colours(*moves).into(),
                |found| flip(*found, axis),
            );
        }
        for (name, figure) in [
            ("bursts", &report.bursts),
            ("skipped writes", &report.skipped_writes),
        ] {
            let agree = |used: &bool, found: &Comparison| !used || found.differing.is_empty();
            let declared = |used: &bool| if *used { "used" } else { "not used" }.into();
            self.row(name, figure, agree, declared, registers);
        }
    }
}

pub(crate) fn count(number: u32, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn highest(curve: &Curve) -> String {
    let end = match curve.stops_rising {
        true => "where it stops rising",
        false => "and still rising",
    };
    format!(
        "{:.2} at code {}, {end}",
        curve.law.gain(curve.max),
        curve.max
    )
}

pub(crate) fn margin(margin: &Margin) -> String {
    let lines = count(margin.lines, "line");
    match margin.breaks_at {
        Some(bad) => format!("{lines}; frames break at {bad}"),
        None => format!("{lines} or less; the driver allows no less"),
    }
}

fn colours(moves: bool) -> &'static str {
    if moves {
        "moves the colours"
    } else {
        "keeps the colours"
    }
}

fn flip(flip: Flip, axis: usize) -> String {
    match (flip.turns, flip.moves_colours(axis)) {
        (_, Some(moves)) => format!("works, and {}", colours(moves)),
        ([false, false], _) => "does not turn the picture".into(),
        ([true, true], _) => "turns the picture both ways".into(),
        (turns, _) if turns != Flip::along(axis) => "turns the picture the other way".into(),
        _ if flip.shifts.is_some() => "works, but moves the colours the other way".into(),
        _ => "works; the picture has too little colour to tell more".into(),
    }
}

pub(crate) fn registers(found: &Comparison) -> String {
    let (all, differing) = (found.registers, &found.differing);
    if differing.is_empty() {
        return format!("the same {all} registers as plain writes");
    }
    let more = if differing.len() > NAMED { ", ..." } else { "" };
    let named = differing[..differing.len().min(NAMED)].join(", ");
    format!(
        "{} of {all} registers differ: {named}{more}",
        differing.len()
    )
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut table = Table::default();
        table
            .rows
            .push((false, String::new(), "declared".into(), "measured".into()));
        for (index, mode) in self.modes.iter().enumerate() {
            table.mode(mode);
            if index == 0 {
                table.chip(self);
            }
        }
        writeln!(
            f,
            "{} {}, in {:.0} s of camera time",
            self.sensor, self.camera, self.camera_seconds
        )?;
        let width = table.rows.iter().map(|row| row.2.len()).max().unwrap_or(0);
        for (differs, name, declared, measured) in &table.rows {
            let mark = if *differs { "  <- differs" } else { "" };
            let line = format!("{name:22}{declared:width$}  {measured}{mark}");
            write!(f, "\n{}", line.trim_end())?;
        }
        for (index, reason) in table.reasons.iter().enumerate() {
            write!(
                f,
                "{}\n({}) {reason}",
                if index == 0 { "\n" } else { "" },
                index + 1
            )?;
        }
        Ok(())
    }
}

//! A report as a drawing: the gain curve, and each control's answer to a step.

use std::ops::Range;

use svg::node::element::{Circle, Group, Line, Polyline, Rectangle, Text};
use svg::{Document, Node};

use crate::table::count;
use crate::{Curve, DeclaredGain, Delay, Figure, Found, Law, Report};

const SIZE: (f64, f64) = (960.0, 700.0);
const MEASURED: &str = "#1565c0";
const DECLARED: &str = "#e65100";
const GRID: &str = "#dddddd";
/// The points that a law's curve is drawn through.
const SMOOTHNESS: u32 = 256;
/// The letters in a line of a reason.
const REASON_WIDTH: usize = 38;

/// A pair of axes.
struct Plot {
    group: Group,
    /// Left, top, width and height on the page.
    area: [f64; 4],
    across: Range<f64>,
    up: Range<f64>,
}

fn label(text: impl AsRef<str>, (x, y): (f64, f64), anchor: &str) -> Text {
    // XML has no way to hold a control code.
    let text = Text::new(mmsensor_files::printable(text.as_ref()));
    text.set("x", x).set("y", y).set("text-anchor", anchor)
}

impl Plot {
    fn new(title: &str, below: &str, area: [f64; 4]) -> Self {
        let [left, top, width, height] = area;
        let frame = Rectangle::new()
            .set("x", left)
            .set("y", top)
            .set("width", width);
        let group = Group::new()
            .add(
                frame
                    .set("height", height)
                    .set("fill", "none")
                    .set("stroke", "#888888"),
            )
            .add(label(title, (left, top - 10.0), "start").set("font-weight", "bold"))
            .add(label(
                below,
                (left + width / 2.0, top + height + 34.0),
                "middle",
            ));
        Self {
            group,
            area,
            across: 0.0..1.0,
            up: 0.0..1.0,
        }
    }

    fn at(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let [left, top, width, height] = self.area;
        let share =
            |value: f64, range: &Range<f64>| (value - range.start) / (range.end - range.start);
        let tidy = |place: f64| (place * 10.0).round() / 10.0;
        (
            tidy(left + width * share(x, &self.across)),
            tidy(top + height * (1.0 - share(y, &self.up))),
        )
    }

    fn line(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        let ((x1, y1), (x2, y2)) = (self.at(from), self.at(to));
        let line = Line::new()
            .set("x1", x1)
            .set("y1", y1)
            .set("x2", x2)
            .set("y2", y2);
        self.group.append(line.set("stroke", colour));
    }

    fn tick_across(&mut self, x: f64) {
        self.line((x, self.up.start), (x, self.up.end), GRID);
        let (left, bottom) = self.at((x, self.up.start));
        self.group
            .append(label(x.to_string(), (left, bottom + 16.0), "middle"));
    }

    fn tick_up(&mut self, y: f64, text: String) {
        self.line((self.across.start, y), (self.across.end, y), GRID);
        let (left, height) = self.at((self.across.start, y));
        self.group
            .append(label(text, (left - 6.0, height + 4.0), "end"));
    }

    /// Leaves out what is off the plot.
    fn curve(&mut self, points: impl Iterator<Item = (f64, f64)>, colour: &str) {
        let shown = points
            .filter(|(_, y)| self.up.contains(y))
            .map(|point| self.at(point));
        let points: Vec<_> = shown.map(|(x, y)| format!("{x},{y}")).collect();
        let mut curve = Polyline::new()
            .set("points", points.join(" "))
            .set("fill", "none");
        if colour == DECLARED {
            curve = curve.set("stroke-dasharray", "7 5").set("stroke-width", 2);
        }
        self.group.append(curve.set("stroke", colour));
    }

    fn dot(&mut self, point: (f64, f64)) {
        let (x, y) = self.at(point);
        (self.group).append(
            Circle::new()
                .set("cx", x)
                .set("cy", y)
                .set("r", 3)
                .set("fill", MEASURED),
        );
    }

    /// Writes in the top left corner.
    fn caption(&mut self, row: usize, text: String, colour: &str) {
        let place = (self.area[0] + 8.0, self.area[1] + 18.0 + 16.0 * row as f64);
        self.group
            .append(label(text, place, "start").set("fill", colour));
    }

    fn show<D, M>(
        mut self,
        figure: &Figure<D, M>,
        draw: impl FnOnce(&mut Self, Option<&D>, &M),
    ) -> Group {
        match &figure.found {
            Found::Measured(measured) => draw(&mut self, figure.declared.as_ref(), measured),
            Found::NotMeasured(reason) => {
                let mut lines = vec![String::from("not measured:")];
                for word in reason.split_whitespace() {
                    match lines
                        .last_mut()
                        .filter(|line| line.len() + word.len() < REASON_WIDTH)
                    {
                        Some(line) => *line += &format!(" {word}"),
                        None => lines.push(word.into()),
                    }
                }
                for (row, line) in lines.into_iter().enumerate() {
                    self.caption(row, line, "black");
                }
            }
        }
        self.group
    }

    /// Gains are on a scale of doublings.
    fn gain(&mut self, declared: Option<&DeclaredGain>, curve: &Curve) {
        let codes = || curve.points.iter().map(|point| point.code);
        let (first, last) = (codes().min().unwrap_or(0), codes().max().unwrap_or(1));
        let highest = curve
            .points
            .iter()
            .map(|point| point.gain)
            .fold(1.0, f64::max);
        self.across = first.into()..last.into();
        self.up = -0.25..highest.log2().ceil() + 0.5;
        for doublings in 0..=self.up.end as u32 {
            self.tick_up(
                doublings.into(),
                format!("{}×", f64::from(doublings).exp2()),
            );
        }
        let step = ((last - first) / 12).next_power_of_two();
        for code in (first.next_multiple_of(step)..=last).step_by(step as usize) {
            self.tick_across(code.into());
        }
        let of = |law: &Law, max: u32| {
            let every = (first..=last).step_by(((last - first) / SMOOTHNESS + 1) as usize);
            let codes: Vec<_> = match law {
                Law::Table { steps } => steps.iter().map(|step| step.1).collect(),
                _ => every.chain([last]).collect(),
            };
            let shown = codes
                .into_iter()
                .filter(|code| (first..=last).contains(code));
            Vec::from_iter(shown.map(|code| (code.into(), law.gain(code.min(max)).log2())))
        };
        self.curve(of(&curve.law, curve.max).into_iter(), MEASURED);
        self.caption(
            0,
            format!("measured: {}, up to code {}", curve.law, curve.max),
            MEASURED,
        );
        if let Some(DeclaredGain { law, max, .. }) = declared {
            self.curve(of(law, *max).into_iter(), DECLARED);
            self.caption(1, format!("declared: {law}, up to code {max}"), DECLARED);
        }
        for point in &curve.points {
            // What is far below the lowest gain sits on the axis.
            let at = |gain: f64| (point.code.into(), gain.log2().max(-0.25));
            self.line(
                at(point.gain - point.uncertainty),
                at(point.gain + point.uncertainty),
                MEASURED,
            );
            self.dot(at(point.gain));
        }
    }

    fn step(&mut self, declared: Option<&u8>, delay: &Delay) {
        let frames = || (-1..).map(f64::from).take(delay.response.len());
        (self.across, self.up) = (-1.5..delay.response.len() as f64 - 1.5, -0.25..1.6);
        frames().for_each(|frame| self.tick_across(frame));
        self.tick_up(0.0, "old".into());
        self.tick_up(1.0, "new".into());
        let response = || frames().zip(delay.response.iter().copied());
        self.curve(response(), MEASURED);
        self.caption(
            0,
            format!("measured: {}", count(delay.frames.into(), "frame")),
            MEASURED,
        );
        if let Some(&declared) = declared {
            let shows = |frame: f64| (frame, f64::from(frame >= declared.into()));
            self.curve(frames().map(shows), DECLARED);
            self.caption(
                1,
                format!("declared: {}", count(declared.into(), "frame")),
                DECLARED,
            );
        }
        response().for_each(|point| self.dot(point));
    }
}

impl Report {
    /// The gain curve and the step responses, as the text of an SVG file.
    pub fn svg(&self) -> String {
        let title = label(
            format!("{} {}", self.sensor, self.camera),
            (60.0, 30.0),
            "start",
        );
        let gain = Plot::new("Analogue gain", "code", [60.0, 70.0, 870.0, 330.0]);
        let mut page = Document::new()
            .set("viewBox", (0.0, 0.0, SIZE.0, SIZE.1))
            .set("width", SIZE.0)
            .set("height", SIZE.1)
            .set("font-family", "sans-serif")
            .set("font-size", 12)
            .add(
                Rectangle::new()
                    .set("width", SIZE.0)
                    .set("height", SIZE.1)
                    .set("fill", "white"),
            )
            .add(title.set("font-size", 16))
            .add(gain.show(&self.gain, Plot::gain));
        for (left, (key, figure)) in [60.0, 368.0, 676.0].into_iter().zip(self.delays()) {
            let title = format!("A step in {}", key.replace('_', " "));
            let plot = Plot::new(
                &title,
                "frames after the write",
                [left, 480.0, 254.0, 170.0],
            );
            page.append(plot.show(figure, Plot::step));
        }
        format!("{page}\n")
    }
}

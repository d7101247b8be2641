//! A trace as a timing diagram.
//!
//! Steps are spaced evenly and labelled with their times, since delays span six orders of
//! magnitude. The transfers of one phase are drawn as one block.

use svg::Document;
use svg::node::element::path::Data;
use svg::node::element::{Group, Path, Rectangle, Text};

use super::{Action, Event, Trace, name_of};
use crate::Line;

const LEFT: usize = 110;
const TOP: usize = 56;
const COLUMN: usize = 68;
const ROW: usize = 40;
const WAVE: usize = 22;
const INK: &str = "#1f3a5f";
const FAINT: &str = "#d5dae1";

pub(super) fn draw(trace: &Trace, title: &str) -> Document {
    let is_transfer = |event: &Event| matches!(event.action, Action::I2c(_));
    let same_block = |a: &Event, b: &Event| is_transfer(a) && is_transfer(b) && a.phase == b.phase;
    let steps: Vec<_> = trace.events.chunk_by(same_block).collect();
    let lines = trace.lines();
    let bus_y = TOP + lines.len() * ROW;
    let (width, height) = (x_of(steps.len()).max(480) + 20, bus_y + ROW + 60);

    let title = title.replace(char::is_control, " ");
    let mut document = Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "sans-serif")
        .set("font-size", 11)
        .add(
            Rectangle::new()
                .set("width", width)
                .set("height", height)
                .set("fill", "white"),
        )
        .add(
            label(12, 26, &title, "start")
                .set("font-size", 15)
                .set("font-weight", "bold"),
        )
        .add(label(LEFT - 10, bus_y + 16, "i2c", "end"))
        .add(label(LEFT - 10, bus_y + ROW + 16, "until next step", "end"))
        .add(label(LEFT - 10, bus_y + ROW + 36, "time", "end"));
    for (index, step) in steps.iter().enumerate() {
        let next_ns = steps.get(index + 1).map(|next| next[0].t_ns);
        document = document.add(column(x_of(index), bus_y, step, next_ns));
    }
    for (index, &line) in lines.iter().enumerate() {
        document = document.add(wave(line, TOP + index * ROW, &steps));
    }
    document
}

fn x_of(step: usize) -> usize {
    LEFT + 24 + step * COLUMN
}

fn column(x: usize, bus_y: usize, step: &[Event], next_ns: Option<u64>) -> Group {
    let (first, middle) = (&step[0], x + COLUMN / 2);
    let mut group = Group::new()
        .add(stroke(
            Data::new()
                .move_to((x, TOP - 10))
                .vertical_line_to(bus_y + ROW + 22),
            FAINT,
        ))
        .add(label(x, bus_y + ROW + 36, &duration(first.t_ns), "middle"));
    if let Some(gap_ns) = next_ns
        .map(|next_ns| next_ns - first.t_ns)
        .filter(|&gap_ns| gap_ns > 0)
    {
        group = group.add(label(middle, bus_y + ROW + 16, &duration(gap_ns), "middle"));
    }
    if let Action::I2c(_) = first.action {
        let refused = |event: &Event| matches!(&event.action, Action::I2c(transfer) if !transfer.acknowledged);
        let failed = step.iter().any(refused);
        let block = Rectangle::new()
            .set("x", x + 1)
            .set("y", bus_y - 4)
            .set("width", COLUMN - 2)
            .set("height", WAVE + 10)
            .set("rx", 4)
            .set("fill", if failed { "#f6c9c4" } else { "#dbe8f7" });
        let count = if failed {
            "no answer".to_owned()
        } else {
            format!("× {}", step.len())
        };
        group = group
            .add(block)
            .add(label(middle, bus_y + 9, &name_of(first.phase), "middle"))
            .add(label(middle, bus_y + 23, &count, "middle"));
    }
    group
}

fn wave(line: Line, y: usize, steps: &[&[Event]]) -> Group {
    let mut group = Group::new().add(label(LEFT - 10, y + 16, &line.to_string(), "end"));
    let mut data = Data::new().move_to((LEFT, y + WAVE));
    for (index, step) in steps.iter().enumerate() {
        let Some((_, on)) = step[0]
            .action
            .switching()
            .filter(|&(switched, _)| switched == line)
        else {
            continue;
        };
        data = data
            .horizontal_line_to(x_of(index))
            .vertical_line_to(if on { y } else { y + WAVE });
        if let Action::Clock { hz: hz @ 1.. } = step[0].action {
            let rate = format!("{} MHz", f64::from(hz) / 1e6);
            group = group.add(label(x_of(index) + 6, y + 16, &rate, "start"));
        }
    }
    group.add(stroke(data.horizontal_line_to(x_of(steps.len())), INK).set("stroke-width", 2))
}

fn stroke(data: Data, colour: &str) -> Path {
    Path::new()
        .set("d", data)
        .set("fill", "none")
        .set("stroke", colour)
}

/// `Text` escapes its content.
fn label(x: usize, y: usize, text: &str, anchor: &str) -> Text {
    Text::new(text)
        .set("x", x)
        .set("y", y)
        .set("text-anchor", anchor)
        .set("fill", INK)
}

fn duration(ns: u64) -> String {
    match ns {
        0 => "0".to_owned(),
        1..1_000_000 => format!("{:.0} µs", ns as f64 / 1e3),
        _ => format!("{:.1} ms", ns as f64 / 1e6),
    }
}

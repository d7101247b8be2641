//! The limits of the controls in each mode.

use sensor_lib::GainLaw;

use super::update::{Control, Update};
use crate::c::Template;
use crate::columns::Columns;
use crate::modes::{Offer, Offered};
use crate::remarks::Remarks;
use crate::source::Source;

pub fn fill(
    offer: &Offer<'_>,
    update: &Update<'_, '_>,
    (source, columns, template): (&mut Source, &mut Columns, &mut Template),
    remarks: &mut Remarks,
) {
    let (has_hblank, has_vblank) = (update.sets_line_length(), update.sets(Control::VBlank));
    let all = |holds: fn(&Offered<'_>) -> bool| offer.modes.iter().all(holds);
    let line_length = source.registers.named("LINE_LENGTH");
    let mut column = |control, name, value: &dyn Fn(&Offered<'_>) -> u32| {
        let about = update
            .register_of(control)
            .or(line_length.filter(|_| control == Control::HBlank));
        columns.number(source, about, name, offer.each(value));
    };

    column(Control::HBlank, "line_length", &|it| {
        it.figures.line_length.default
    });
    column(Control::HBlank, "line_length_min", &|it| {
        it.figures.line_length.min
    });
    column(Control::HBlank, "line_length_max", &|it| {
        it.figures.line_length.max
    });
    column(Control::HBlank, "line_length_step", &|it| {
        it.figures.line_length.step
    });
    column(Control::HBlank, "pixels_per_clock", &|it| {
        it.figures.pixels_per_unit
    });
    let least = match all(|it| it.figures.line_length.min == it.figures.line_length.default) {
        true => "hblank",
        false => "mode->line_length_min - mode->width",
    };
    let range = format!("{least}, mode->line_length_max - mode->width, mode->line_length_step");
    template.set(
        "hblank_range",
        if has_hblank {
            &range
        } else {
            "hblank, hblank, 1"
        },
    );
    template.set("hblank_ops", if has_hblank { "ops" } else { "NULL" });
    template.flag("hblank", has_hblank);

    column(Control::VBlank, "frame_length", &|it| {
        it.figures.frame_length.default
    });
    column(Control::VBlank, "frame_length_max", &|it| {
        it.figures.frame_length.max
    });
    column(Control::VBlank, "frame_length_step", &|it| {
        it.figures.frame_length.step
    });
    column(Control::VBlank, "vblank_min", &|it| {
        it.figures.frame_length.min - u32::from(it.mode.height)
    });
    column(Control::VBlank, "added_lines", &|it| {
        offer.sensor.exposure_in(&it.mode).added_lines.0
    });
    let least = match all(|it| it.figures.frame_length.min == it.figures.frame_length.default) {
        true => "vblank",
        false => "mode->vblank_min",
    };
    let range = format!("{least}, mode->frame_length_max - mode->height, mode->frame_length_step");
    template.set(
        "vblank_range",
        if has_vblank {
            &range
        } else {
            "vblank, vblank, 1"
        },
    );
    template.set("vblank_ops", if has_vblank { "ops" } else { "NULL" });
    template.flag("vblank", has_vblank);
    if !offer.exposes() {
        return;
    } else if !has_vblank {
        remarks.note("nothing in `exposure.writes` sets the frame length, so VBLANK is fixed and the exposure ends with the mode's frame");
    }

    // The default is the first mode's in all, as far as each can count it.
    let default = offer.first().figures.exposure.default;
    column(Control::Exposure, "exposure_min", &|it| {
        it.figures.exposure.min
    });
    column(Control::Exposure, "exposure_max", &|it| {
        it.figures.exposure.max
    });
    column(Control::Exposure, "exposure_step", &|it| {
        it.figures.exposure.step
    });
    column(Control::Exposure, "exposure_margin", &|it| {
        it.figures.margin
    });
    column(Control::Exposure, "exposure_default", &|it| {
        let own = it.figures.exposure;
        own.min + default.saturating_sub(own.min) / own.step * own.step
    });
    let is_limited = |it: &Offered<'_>| {
        let (frame, exposure) = (it.figures.frame_length, it.figures.exposure);
        exposure.max + exposure.step
            <= if has_vblank { frame.max } else { frame.default } - it.figures.margin
    };
    template.flag("exposure_limited", offer.modes.iter().any(is_limited));
    template.flag("exposure_stepped", !all(|it| it.figures.exposure.step == 1));

    let analogue_max = |it: &Offered<'_>| offer.sensor.exposure_in(&it.mode).gain.max.0.max(1);
    column(Control::Gain, "gain_min", &|it| it.figures.gain.min);
    column(Control::Gain, "gain_max", &|it| it.figures.gain.max);
    column(Control::Gain, "gain_step", &|it| it.figures.gain.step);
    column(Control::Gain, "gain_default", &|it| it.figures.gain.default);
    column(Control::Gain, "analogue_gain_max", &analogue_max);
    template.flag("gain_by_mode", offer.varies(|it| it.figures.gain));
    let is_linear = matches!(offer.sensor.exposure.gain.law, GainLaw::Linear { .. });
    let goes_on = offer
        .modes
        .iter()
        .any(|it| it.figures.gain.max > analogue_max(it));
    template.flag(
        "total_gain",
        is_linear && goes_on && update.digital.is_some(),
    );

    if let Some((unity, max)) = update.digital {
        let about = update.register_of(Control::DigitalGain);
        source.define(about, "DIGITAL_GAIN_UNITY", unity);
        source.define(about, "DIGITAL_GAIN_MAX", max.max(unity));
        template.flag("digital_gain", true);
    }
}

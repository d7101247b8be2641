//! Writes the exposure callbacks in one firmware's calling form, as Rust.

use mmsensor_profile::{Argument, Arguments, Entries, Fact, Field, Kind, List, Profile};
use sensor_lib::Sensor;

use crate::layout::block::{Block, Named, fact};

/// The functions `calculate`, `fill` and `scale`. What the profile lacks is recorded in `root`.
pub(super) fn functions(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) -> String {
    let sizes = sensor.mm_camera.scale_table.iter();
    let sizes: Vec<_> = sizes
        .map(|size| format!("sensor_lib::Size::new({}, {})", size.width, size.height))
        .collect();
    let sizes = sizes.join(", ");
    let scale = format!(
        "unsafe extern \"C\" fn scale(output: *mut sensor_lib::Size) -> i32 {{
            unsafe {{ callbacks::scale(const {{ &[{sizes}] }}, output) }}
        }}"
    );
    [calculate(root, profile), fill(root, profile), scale].join("\n")
}

fn calculate(root: &mut Block, profile: &Profile) -> String {
    let info = profile.exposure_info;
    let layout = [
        fact!(profile.exposure_info.gain_code),
        fact!(profile.exposure_info.lines),
        fact!(profile.exposure_info.digital_gain_code).optional(),
        fact!(profile.exposure_info.isp_gain),
        fact!(profile.exposure_info.analogue_gain).optional(),
        fact!(profile.exposure_info.digital_gain).optional(),
    ];
    let layout = slots(root, &layout);
    let needed = [Argument::Gain, Argument::Lines];
    let parameters = parameters(
        root,
        fact!(profile.calls.calculate),
        &needed,
        (Argument::Lines, info.lines),
    );
    format!(
        "unsafe extern \"C\" fn calculate({parameters}) -> i32 {{
            const LAYOUT: ExposureInfo = ExposureInfo {{ {layout} }};
            unsafe {{ callbacks::calculate(&FILLER, &LAYOUT, gain, lines.into(), output) }}
        }}"
    )
}

fn fill(root: &mut Block, profile: &Profile) -> String {
    let layout = fill_table(root, profile);
    let needed = [Argument::GainCode, Argument::Lines, Argument::FrameLength];
    let narrow = (Argument::GainCode, profile.exposure_info.gain_code);
    let parameters = parameters(root, fact!(profile.calls.fill), &needed, narrow);
    let is_passed = profile
        .calls
        .fill
        .get()
        .and_then(|fill| fill.position(Argument::DigitalGainCode));
    let is_returned = profile.exposure_info.digital_gain_code.get();
    let digital = if is_passed.is_some() && is_returned.is_some() {
        "digital_gain_code"
    } else {
        "0"
    };
    format!(
        "unsafe extern \"C\" fn fill({parameters}) -> i32 {{
            const LAYOUT: FillTable = FillTable {{ {layout} }};
            let setting = callbacks::setting(gain_code.into(), {digital}, lines, frame_length);
            unsafe {{ callbacks::fill(&FILLER, &LAYOUT, const {{ FILLER.entries() }}, &setting, output) }}
        }}"
    )
}

fn fill_table(root: &mut Block, profile: &Profile) -> String {
    let (entries_at, count_at) = match root.need(fact!(profile.fill_table.entries)) {
        Some(List::Pointer { at, count }) => (at, count),
        _ => wrong_shape(
            root,
            fact!(profile.fill_table.entries),
            "`pointer at N, count at N`",
        ),
    };
    let header = [
        fact!(profile.fill_table.address_type),
        fact!(profile.fill_table.data_type),
        fact!(profile.fill_table.delay_ms).optional(),
    ];
    let (stride, address, value) =
        if root.need(fact!(profile.calls.entries)) == Some(Entries::Sequences) {
            let (at, count) = match root.need(fact!(profile.sequence_entry.bytes)) {
                Some(List::Inline { at, count, .. }) => (at, count),
                _ => wrong_shape(
                    root,
                    fact!(profile.sequence_entry.bytes),
                    "`N inline at N, count at N`",
                ),
            };
            let value = format!("Value::Bytes {{ at: {at}, count: Slot::U16({count}) }}");
            (
                fact!(profile.sequence_entry.size),
                fact!(profile.sequence_entry.address),
                value,
            )
        } else {
            let fields = [
                fact!(profile.register_entry.value),
                fact!(profile.register_entry.delay_us).optional(),
            ];
            let value = format!("Value::Number {{ {} }}", slots(root, &fields));
            (
                fact!(profile.register_entry.size),
                fact!(profile.register_entry.address),
                value,
            )
        };
    format!(
        "entries_at: {entries_at}, count: Slot::U16({count_at}), {} stride: {}, {} value: {value}",
        slots(root, &header),
        root.need(stride).unwrap_or(0),
        slots(root, &[address]),
    )
}

fn wrong_shape<T, U: Default>(root: &mut Block, named: Named<T>, expected: &str) -> U {
    if !named.fact.is_unknown() {
        root.misfit(format!("`{}` must be {expected}", named.name));
    }
    U::default()
}

/// Each fact as a field of a struct literal: `lines: Slot::U16(2),`.
fn slots(root: &mut Block, facts: &[Named<Field>]) -> String {
    let slot = |&named: &Named<Field>| {
        let field = named.name.rsplit('.').next().unwrap_or_default();
        match root.need(named) {
            Some(Field { at, kind }) => format!("{field}: Slot::{kind:?}({at}), "),
            None => format!("{field}: Slot::Absent, "),
        }
    };
    facts.iter().map(slot).collect()
}

/// A parameter list. The argument in `narrow` is 16 bits wide if its field is.
fn parameters(
    root: &mut Block,
    form: Named<Arguments>,
    needed: &[Argument],
    narrow: (Argument, Fact<Field>),
) -> String {
    let Some(arguments) = root.need(form) else {
        return wrong_shape(root, form, "a list of arguments");
    };
    let arguments = arguments.as_slice();
    for wanted in needed
        .iter()
        .chain(arguments)
        .filter(|&&wanted| wanted != Argument::Zero)
    {
        if arguments
            .iter()
            .filter(|&argument| argument == wanted)
            .count()
            != 1
        {
            root.misfit(format!("`{}` must have `{wanted}` exactly once", form.name));
        }
    }
    let is_narrow = narrow.1.get().is_some_and(|field| field.kind == Kind::U16);
    let parameter = |&argument: &Argument| match argument {
        Argument::Zero | Argument::MakerData => "_: u32, ".to_owned(),
        Argument::Gain | Argument::ShortGain => format!("{argument}: f32, "),
        Argument::Output => "output: *mut u8, ".to_owned(),
        _ if is_narrow && argument == narrow.0 => format!("{argument}: u16, "),
        _ => format!("{argument}: u32, "),
    };
    arguments.iter().map(parameter).collect()
}

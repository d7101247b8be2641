//! Named switches, and the streams beside the picture, as the kernel takes them.

use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{DataStream, Mode, Sensor};

use super::describe::text;

/// `modes` are those on offer. `is_on` gives the state that a switch starts in.
///
/// `None` if there is nothing to say, which suits a module of any version.
pub(super) fn describe(
    sensor: &Sensor<'_>,
    modes: &[usize],
    with_streams: bool,
    is_on: impl Fn(&str) -> bool,
) -> Option<Box<mmsensor_bridge_extras>> {
    let mut extras = Box::<mmsensor_bridge_extras>::default();
    for (name, switch) in extras.switches.iter_mut().zip(sensor.named_switches()) {
        *name = text(switch.name);
        extras.switch_defaults |= u32::from(is_on(switch.name)) << extras.switch_count;
        extras.switch_count += 1;
    }
    for (entries, &index) in extras
        .streams
        .iter_mut()
        .zip(modes)
        .filter(|_| with_streams)
    {
        let mode = &sensor.modes[index];
        let streams = mode.streams.iter().map(|stream| entry(mode, stream));
        let sent = streams.filter(|stream| stream.lines > 0 && stream.line_bytes > 0);
        entries
            .iter_mut()
            .zip(sent)
            .for_each(|(entry, stream)| *entry = stream);
    }
    (*extras != mmsensor_bridge_extras::default()).then_some(extras)
}

fn entry(mode: &Mode<'_>, stream: &DataStream) -> mmsensor_bridge_data_stream {
    mmsensor_bridge_data_stream {
        line_bytes: mode.line_bytes(stream),
        lines: stream.height,
        channel: stream.virtual_channel,
        data_type: stream.data_type,
    }
}

/// Whether `state` has the named switch `index` on.
pub(super) fn is_on(state: &mmsensor_bridge_long_state, index: usize) -> bool {
    state.flags >> MMSENSOR_BRIDGE_STATE_SWITCH_SHIFT >> index & 1 == 1
}

#[cfg(test)]
mod tests {
    use sensor_lib::{Controls, Field, switch};

    use super::super::offer::tests::MODE;
    use super::*;

    const SENSOR: Sensor<'_> = Sensor {
        modes: &[
            MODE,
            Mode {
                streams: &[DataStream::embedded(2)],
                ..MODE
            },
        ],
        controls: Controls {
            switches: &[
                switch!("hflip" => Field::word(2).bit(9)),
                switch!("trigger" => Field::byte(4).bit(0)),
                switch!("strobe" => Field::byte(4).bit(1)),
            ],
            ..Controls::DEFAULT
        },
        ..Sensor::DEFAULT
    };

    #[test]
    fn switches_start_as_the_camera_has_them_and_streams_follow_the_offer() {
        let extras = describe(&SENSOR, &[1], true, |name| name != "trigger").unwrap();
        assert_eq!((extras.switch_count, extras.switch_defaults), (2, 0b10));
        assert_eq!(extras.switches[..2], [text("trigger"), text("strobe")]);
        let stream = extras.streams[0][0];
        assert_eq!(
            (stream.line_bytes, stream.lines, stream.data_type),
            (800, 2, 0x12)
        );

        let plain = Sensor {
            controls: Controls::DEFAULT,
            ..SENSOR
        };
        assert_eq!(describe(&plain, &[1], false, |_| true), None);
    }
}

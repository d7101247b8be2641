//! Where a sensor keeps its size and timing, and in which byte order.

use mmsensor_maps::Map;
use sensor_lib::{Field, Fields, Sensor, Source, Width};

/// The sensor's `fields`. A bare address in `registers` is read as its map has it, or else in the
/// byte order in which updates write the frame length or the exposure.
pub(crate) fn of(sensor: &Sensor<'_>, map: Option<&Map>) -> Fields {
    let (stated, registers) = (sensor.fields, sensor.registers);
    let frame = low_first_bytes(sensor, registers.frame_length, &[Source::FrameLength]);
    let shutter = low_first_bytes(
        sensor,
        registers.exposure,
        &[Source::Lines, Source::Blanking],
    );
    let field = |stated: Option<Field>, register: u16, known: Option<Field>, bytes: Option<u8>| {
        let inferred = Field {
            low_first: frame.or(shutter).is_some(),
            ..Field::new(register, bytes.unwrap_or(2))
        };
        let known = known.filter(|known| known.register == register);
        stated.or((register != 0).then(|| known.unwrap_or(inferred)))
    };
    Fields {
        width: field(
            stated.width,
            registers.width,
            map.and_then(|it| it.width),
            None,
        ),
        height: field(
            stated.height,
            registers.height,
            map.and_then(|it| it.height),
            None,
        ),
        line_length: field(
            stated.line_length,
            registers.line_length,
            map.map(|it| it.line_length),
            None,
        ),
        frame_length: field(
            stated.frame_length,
            registers.frame_length,
            map.map(|it| it.frame_length),
            frame,
        ),
        // These have no usual width, so a bare address does not say how to read them.
        ..stated
    }
}

/// How many bytes the writes of `sources` put at `register` and after it, if the lowest is first.
fn low_first_bytes(sensor: &Sensor<'_>, register: u16, sources: &[Source<'_>]) -> Option<u8> {
    /// Each byte tells its own place, even after a curve has taken a line or two off.
    const PROBE: u32 = 0x01_02_38;
    let exposure = &sensor.exposure;
    let writes = exposure.writes.iter();
    let parts: Vec<_> = writes
        .filter(|write| sources.contains(&write.source))
        .flat_map(|write| write.parts(write.value_of(PROBE), exposure.value_width))
        .filter(|part| part.width == Width::Byte)
        .collect();
    let has = |offset: u16, value: u16| {
        let mut parts = parts.iter().map(|part| part.write);
        parts.any(|it| it.address == register.wrapping_add(offset) && it.value & 0xff == value)
    };
    (has(1, 0x02) && !has(0, 0x01)).then(|| 2 + u8::from(has(2, 0x01)))
}

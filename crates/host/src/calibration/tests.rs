use std::convert::Infallible;

use sensor_lib::{Calibration, Cell, Checksum, FocusLayout, ShadingLayout, Span, Validity, Width};

use super::{Focus, Levels, ModuleData, decode};

fn read(layout: Calibration<'_>, memory: &[u8]) -> ModuleData {
    let fetch = |at: u16, count| Ok::<_, Infallible>(memory[at.into()..][..count].to_vec());
    let Ok(data) = decode(&layout, fetch);
    data
}

fn focus(checksum: Checksum) -> Calibration<'static> {
    let validity = Validity {
        mask: 0xc0,
        written: 0x40,
        checksum: Some(checksum),
        ..Validity::flag(0)
    };
    Calibration {
        focus: Some(FocusLayout {
            validity,
            start: Cell::word(1),
            end: Cell::word(3),
            ..FocusLayout::DEFAULT
        }),
        ..Calibration::DEFAULT
    }
}

const CHECKSUM: Checksum = Checksum {
    address: 5,
    over: Span::new(1, 4),
    offset: 1,
    ..Checksum::DEFAULT
};

#[test]
fn masks_the_flag_and_offsets_the_checksum() {
    let data = read(focus(CHECKSUM), &[0x5f, 0x00, 0xc8, 0x02, 0x58, 36]);
    assert_eq!(
        data.focus,
        Some(Focus {
            start: 200,
            end: 600,
            direction: 0
        })
    );
    assert_eq!(data.warnings, [""; 0]);
}

#[test]
fn a_withdrawn_section_is_not_called_blank() {
    let data = read(focus(CHECKSUM), &[0xc0]);
    assert!(data.warnings[0].contains("not marked valid: its flag at 0x0000 reads 0xc0"));
}

#[test]
fn an_impossible_layout_is_a_warning() {
    let backwards = Checksum {
        over: Span::new(4, 1),
        ..CHECKSUM
    };
    for checksum in [
        backwards,
        Checksum {
            modulus: 0,
            ..CHECKSUM
        },
    ] {
        assert!(read(focus(checksum), &[0x40]).warnings[0].contains("cannot be worked out"));
    }
    let shading = ShadingLayout {
        validity: Validity::flag(0),
        address: 1,
        columns: 8,
        rows: 8,
        ..ShadingLayout::DEFAULT
    };
    let layout = Calibration {
        address_width: Width::Byte,
        shading: Some(shading),
        ..Calibration::DEFAULT
    };
    assert!(read(layout, &[1]).warnings[0].contains("256 bytes at 0x0001, beyond"));
}

#[test]
fn no_white_balance_gain_is_below_one() {
    let levels = |red, green, blue| Levels {
        red,
        green_red: green,
        green_blue: green,
        blue,
    };
    let golden = levels(512, 1024, 512);
    assert_eq!(levels(80, 200, 100).gains_to(golden), Some([320, 256, 256]));
    assert_eq!(
        levels(125, 200, 100).gains_to(golden),
        Some([256, 320, 320])
    );
    assert_eq!(golden.gains_to(levels(1, 0, 1)), None);
}

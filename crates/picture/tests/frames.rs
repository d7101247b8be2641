//! Frames are packed, combined, metered and saved correctly.

use std::io::Cursor;

use mmsensor_picture::{
    Bayer, Error, Exposure, Field, FileKind, Frame, Layout, YuvOrder, colour, develop,
    merge_exposures, meter, pack_row, packed_row_bytes, unpack_row, weave, write,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A 10-bit frame of one colour, given as samples for red, green and blue.
fn flat(order: Bayer, rgb: [u16; 3]) -> Frame {
    let samples = (0..64)
        .map(|at| rgb[order.channel(at % 8, at / 8)])
        .collect();
    let mut frame = Frame::new(8, 8, Layout::Bayer(order), 10, samples).unwrap();
    frame.neutral = Some([1.0; 3]);
    frame
}

fn saved(frame: &Frame, kind: FileKind) -> Result<Vec<u8>, Error> {
    let mut out = Cursor::new(Vec::new());
    write(frame, kind, "test", &mut out).map(|()| out.into_inner())
}

#[test]
fn low_bits_are_packed_as_csi2_lays_them_out() {
    let packed = |samples: &[u16], bits| {
        let mut out = Vec::new();
        pack_row(samples, bits, &mut out);
        out
    };
    assert_eq!(
        packed(&[0x3fd, 0x002, 0x103, 0x200], 10),
        [0xff, 0x00, 0x40, 0x80, 0b00_11_10_01]
    );
    assert_eq!(packed(&[0xabc, 0x123], 12), [0xab, 0x12, 0x3c]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn packing_loses_nothing(half_bits in 4..=8_u8, row in prop::collection::vec(any::<u16>(), 0..40)) {
        let bits = 2 * half_bits;
        let row: Vec<_> = row.iter().map(|sample| sample >> (16 - bits)).collect();
        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        pack_row(&row, bits, &mut packed);
        prop_assert_eq!(packed.len(), packed_row_bytes(row.len(), bits));
        unpack_row(&packed, bits, row.len(), &mut unpacked);
        prop_assert_eq!(unpacked, row);
    }
}

#[test]
fn red_develops_as_red_in_every_bayer_order_up_to_the_edges() {
    for order in [Bayer::Rggb, Bayer::Grbg, Bayer::Gbrg, Bayer::Bggr] {
        assert_eq!(
            develop(&flat(order, [1023, 64, 64])).pixels,
            [[255, 0, 0]; 64]
        );
    }
}

#[test]
fn yuv_develops_by_bt601() {
    assert_eq!(
        colour::to_ycbcr([1.0, 0.0, 0.0]).map(f32::round),
        [81.0, 90.0, 240.0]
    );
    let frame = Frame::new(
        2,
        2,
        Layout::Yuv(YuvOrder::Uyvy),
        8,
        [90, 81, 240, 81].repeat(2),
    )
    .unwrap();
    assert_eq!(develop(&frame).pixels, [[254, 0, 0]; 4]);
    assert!(matches!(saved(&frame, FileKind::Dng), Err(Error::YuvAsDng)));
}

#[test]
fn a_png_holds_the_developed_picture() {
    let frame = flat(Bayer::Bggr, [300, 500, 700]);
    let file = Cursor::new(saved(&frame, FileKind::Png).unwrap());
    let mut pixels = vec![0; 8 * 8 * 3];
    png::Decoder::new(file)
        .read_info()
        .unwrap()
        .next_frame(&mut pixels)
        .unwrap();
    assert_eq!(pixels, develop(&frame).pixels.as_flattened());
}

#[test]
fn metering_steers_towards_mid_grey() {
    let correction = |level| meter(&flat(Bayer::Rggb, [level; 3])).correction();
    assert_eq!(correction(237), None);
    assert!((correction(150).unwrap() - 2.0).abs() < 0.02);
    assert_eq!(correction(0), Some(16.0));
    assert!(correction(1023).unwrap() < 0.1);
}

#[test]
fn merging_takes_clipped_pixels_from_the_shorter_exposure() {
    let taken = |rgb, seconds| {
        let mut frame = flat(Bayer::Rggb, rgb);
        frame.exposure = Some(Exposure { seconds, gain: 1.0 });
        frame
    };
    let merged = merge_exposures(vec![
        taken([543, 70, 70], 0.001),
        taken([1023, 160, 160], 0.008),
    ])
    .unwrap();
    assert_eq!(
        (merged.samples()[0], merged.samples()[1], merged.headroom),
        (32733, 820, 8.0)
    );
    assert!(merge_exposures(vec![flat(Bayer::Rggb, [0; 3]); 2]).is_err());
}

#[test]
fn fields_weave_in_either_order() {
    let field = |value, which| {
        let mut frame = Frame::new(2, 2, Layout::Mono, 8, vec![value; 4]).unwrap();
        frame.field = Some(which);
        frame
    };
    let (top, bottom) = (field(1, Field::Top), field(2, Field::Bottom));
    assert_eq!(
        weave(&bottom, &top).unwrap().samples(),
        [1, 1, 2, 2, 1, 1, 2, 2]
    );
    assert!(weave(&top, &top).is_err());
}

#[test]
fn a_malformed_frame_is_refused() {
    let problem = |width, bits, count| {
        Frame::new(width, 2, Layout::Mono, bits, vec![0; count])
            .unwrap_err()
            .to_string()
    };
    assert_eq!(problem(1, 8, 2), "a 1x2 frame is smaller than 2x2");
    assert_eq!(problem(2, 8, 3), "a 2x2 frame needs 4 samples, not 3");
    assert!(problem(2, 9, 4).contains("9-bit"));
}

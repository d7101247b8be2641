//! The functions that a daemon calls.

use core::slice;

use mmsensor_ffi::*;

use super::Described;
use crate::{GainCode, Lines, Setting};

/// # Safety
///
/// `out` is NULL or may be written.
pub(super) unsafe extern "C" fn calculate<S: Described>(
    gain: f32,
    lines: u16,
    out: *mut sensor_exposure_info_t,
) -> i32 {
    // SAFETY: the caller's promise.
    let Some(out) = (unsafe { out.as_mut() }) else {
        return -1;
    };
    let calculated = const { &S::SENSOR.filler() }.calculate(gain, Lines(lines.into()));
    *out = sensor_exposure_info_t {
        reg_gain: calculated.code.0 as u16,
        line_count: calculated.lines.0 as u16,
        // This layout's *fill* takes no digital code, so all of that gain is the ISP's.
        digital_gain: calculated.remainder * calculated.digital,
        sensor_real_gain: calculated.analogue,
        sensor_digital_gain: 1.0,
    };
    0
}

/// # Safety
///
/// `out` is NULL or may be written, and its pointer is NULL or to `exposure_table_size` entries.
pub(super) unsafe extern "C" fn fill<S: Described>(
    code: u16,
    lines: u32,
    frame_length: u32,
    _luma: i32,
    _hdr: u32,
    out: *mut msm_camera_i2c_reg_setting,
) -> i32 {
    // SAFETY: the caller's promise.
    let Some(out) = unsafe { out.as_mut() }.filter(|out| !out.reg_setting.is_null()) else {
        return -1;
    };
    let room = const { S::SENSOR.exposure_table_size() as usize };
    // SAFETY: the caller's promise.
    let mut entries = unsafe { slice::from_raw_parts_mut(out.reg_setting, room) }.iter_mut();
    let filler = const { &S::SENSOR.filler() };
    let setting = Setting {
        code: GainCode(code.into()),
        lines: Lines(lines),
        frame_length: Lines(frame_length),
        ..Setting::default()
    };
    let mut fits = true;
    filler.fill(&setting, |write| match entries.next() {
        Some(entry) => {
            (entry.reg_addr, entry.reg_data, entry.delay) =
                (write.address, write.value, write.delay_us);
        }
        None => fits = false,
    });
    out.size = (room - entries.len()) as u16;
    out.addr_type = filler.exposure.address_width.bytes().into();
    out.data_type = filler.exposure.value_width.bytes().into();
    out.delay = filler.exposure.delay_ms;
    if fits { 0 } else { -1 }
}

/// # Safety
///
/// `out` is NULL or may be written, and its pointer is NULL or to two entries.
pub(super) unsafe extern "C" fn fill_white_balance<S: Described>(
    red: u16,
    blue: u16,
    out: *mut msm_camera_i2c_seq_reg_setting,
) -> i32 {
    // SAFETY: the caller's promise.
    let Some(out) = unsafe { out.as_mut() }.filter(|out| !out.reg_setting.is_null()) else {
        return -1;
    };
    let Some(hdr) = (const { S::SENSOR.mm_camera.video_hdr }).filter(|hdr| hdr.red_register != 0)
    else {
        return -1;
    };
    // SAFETY: the caller's promise.
    let entries = unsafe { slice::from_raw_parts_mut(out.reg_setting, 2) };
    let gains = [(hdr.red_register, red), (hdr.blue_register, blue)];
    for (entry, (register, gain)) in entries.iter_mut().zip(gains) {
        [entry.reg_data[0], entry.reg_data[1]] = gain.to_be_bytes();
        (entry.reg_addr, entry.reg_data_size) = (register, 2);
    }
    (out.size, out.delay) = (2, 0);
    out.addr_type = const { S::SENSOR.bus.address_width.bytes() as u32 };
    0
}

/// # Safety
///
/// `out` is NULL or points to `scale_tbl_cnt` entries that may be written.
pub(super) unsafe extern "C" fn scale_table<S: Described>(out: *mut msm_sensor_dimension_t) -> i32 {
    if out.is_null() {
        return -1;
    }
    let sizes = const { S::SENSOR.mm_camera.scale_table };
    // SAFETY: the caller's promise.
    let entries = unsafe { slice::from_raw_parts_mut(out, usize::from(sizes.len() as u8)) };
    for (entry, size) in entries.iter_mut().zip(sizes) {
        (entry.width, entry.height) = (size.width, size.height);
    }
    0
}

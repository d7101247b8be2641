//! The callbacks in the default layout, which `mmsensor.h` declares.

use core::mem::offset_of;
use core::slice;

use mmsensor_ffi::*;

use super::Described;
use super::callbacks::{self, ExposureInfo, FillTable, Slot, Value};
use crate::Size;

const EXPOSURE_INFO: ExposureInfo = ExposureInfo {
    gain_code: Slot::U16(offset_of!(sensor_exposure_info_t, reg_gain)),
    lines: Slot::U16(offset_of!(sensor_exposure_info_t, line_count)),
    digital_gain_code: Slot::Absent,
    isp_gain: Slot::F32(offset_of!(sensor_exposure_info_t, digital_gain)),
    analogue_gain: Slot::F32(offset_of!(sensor_exposure_info_t, sensor_real_gain)),
    digital_gain: Slot::F32(offset_of!(sensor_exposure_info_t, sensor_digital_gain)),
};

const FILL_TABLE: FillTable = FillTable {
    entries_at: offset_of!(msm_camera_i2c_reg_setting, reg_setting),
    count: Slot::U16(offset_of!(msm_camera_i2c_reg_setting, size)),
    address_type: Slot::U32(offset_of!(msm_camera_i2c_reg_setting, addr_type)),
    data_type: Slot::U32(offset_of!(msm_camera_i2c_reg_setting, data_type)),
    delay_ms: Slot::U16(offset_of!(msm_camera_i2c_reg_setting, delay)),
    stride: size_of::<msm_camera_i2c_reg_array>(),
    address: Slot::U16(offset_of!(msm_camera_i2c_reg_array, reg_addr)),
    value: Value::Number {
        value: Slot::U16(offset_of!(msm_camera_i2c_reg_array, reg_data)),
        delay_us: Slot::U32(offset_of!(msm_camera_i2c_reg_array, delay)),
    },
};

const _: () = assert!(size_of::<Size>() == size_of::<msm_sensor_dimension_t>());

/// # Safety
///
/// `out` is NULL or may be written.
pub(super) unsafe extern "C" fn calculate<S: Described>(
    gain: f32,
    lines: u16,
    out: *mut sensor_exposure_info_t,
) -> i32 {
    let filler = const { &S::SENSOR.filler() };
    // SAFETY: the caller's promise, and the offsets are those of its type.
    unsafe { callbacks::calculate(filler, &EXPOSURE_INFO, gain, lines.into(), out.cast()) }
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
    let filler = const { &S::SENSOR.filler() };
    let room = const { S::SENSOR.exposure_table_size() as usize };
    let setting = callbacks::setting(code.into(), 0, lines, frame_length);
    // SAFETY: the caller's promise, and the offsets are those of its type.
    unsafe { callbacks::fill(filler, &FILL_TABLE, room, &setting, out.cast()) }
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
    let sizes = const { S::SENSOR.mm_camera.scale_table };
    let counted = sizes.get(..usize::from(sizes.len() as u8)).unwrap_or(sizes);
    // SAFETY: the caller's promise, and both types are two 32-bit numbers.
    unsafe { callbacks::scale(counted, out.cast()) }
}

//! Exposure limits and callbacks.

use crate::{msm_camera_i2c_reg_setting, msm_camera_i2c_seq_reg_setting};

/// Where exposure is set.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_exp_gain_info_t {
    /// The exposure's first register.
    pub coarse_int_time_addr: u16,
    /// The gain's first register.
    pub global_gain_addr: u16,
    /// The frame length less the longest exposure, in lines.
    pub vert_offset: u16,
}

/// Limits for auto-exposure. Libraries set only the last two fields.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_aec_data_t {
    /// What the sensor is being used for.
    pub op_mode: u32,
    /// The line length.
    pub pixels_per_line: u32,
    /// The frame length.
    pub lines_per_frame: u32,
    /// The pixel clock.
    pub pclk: u32,
    /// The highest frame rate.
    pub max_fps: u32,
    /// The digital gain.
    pub digital_gain: f32,
    /// The digital gain before that.
    pub stored_digital_gain: f32,
    /// The most gain to ask for.
    pub max_gain: f32,
    /// The longest exposure, in lines.
    pub max_linecount: u32,
}

/// What *calculate* makes of a wanted gain and exposure.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_exposure_info_t {
    /// The gain code.
    pub reg_gain: u16,
    /// The exposure in lines.
    pub line_count: u16,
    /// The gain that is left to the ISP.
    pub digital_gain: f32,
    /// The gain that the code gives.
    pub sensor_real_gain: f32,
    /// The sensor's own digital gain.
    pub sensor_digital_gain: f32,
}

/// The exposure callbacks. Each returns 0, or -1 for a NULL output.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_exposure_table_t {
    /// *calculate*: chooses a gain code.
    pub sensor_calculate_exposure: Option<
        unsafe extern "C" fn(gain: f32, lines: u16, out: *mut sensor_exposure_info_t) -> i32,
    >,
    /// *fill*: writes an update into the caller's `exposure_table_size` entries.
    pub sensor_fill_exposure_array: Option<
        unsafe extern "C" fn(
            reg_gain: u16,
            lines: u32,
            frame_length: u32,
            luma: i32,
            hdr: u32,
            out: *mut msm_camera_i2c_reg_setting,
        ) -> i32,
    >,
}

/// White balance feedback for a sensor that merges HDR itself.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_video_hdr_table_t {
    /// Writes the two gains into the caller's `awb_table_size` entries.
    pub sensor_fill_awb_array: Option<
        unsafe extern "C" fn(red: u16, blue: u16, out: *mut msm_camera_i2c_seq_reg_setting) -> i32,
    >,
    /// The entries that the caller must allocate.
    pub awb_table_size: u16,
    /// A mask of what the sensor can do.
    pub video_hdr_capability: u32,
}

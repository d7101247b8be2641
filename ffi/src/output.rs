//! Formats and modes.

use core::ffi::c_char;

/// An `output_format`: raw.
pub const SENSOR_BAYER: u32 = 0;
/// An `output_format`: YUV.
pub const SENSOR_YCBCR: u32 = 1;
/// A `connection_mode`: parallel.
pub const SENSOR_PARALLEL: u32 = 0;
/// A `connection_mode`: CSI-2.
pub const SENSOR_MIPI_CSI: u32 = 1;
/// A `raw_output`: 8 bits.
pub const SENSOR_8_BIT_DIRECT: u32 = 0;
/// A `raw_output`: 10 bits.
pub const SENSOR_10_BIT_DIRECT: u32 = 1;
/// A `raw_output`: 12 bits.
pub const SENSOR_12_BIT_DIRECT: u32 = 2;
/// A `mode` bit: for preview, stills and video.
pub const SENSOR_DEFAULT_MODE: u32 = 1;
/// A `mode` bit: for slow motion.
pub const SENSOR_HFR_MODE: u32 = 2;
/// A `mode` bit: for HDR.
pub const SENSOR_HDR_MODE: u32 = 4;
/// A step of a mode change: stop the stream.
pub const SENSOR_SET_STOP_STREAM: u32 = 0;
/// A step of a mode change: start the stream.
pub const SENSOR_SET_START_STREAM: u32 = 1;
/// A step of a mode change: send the mode's table.
pub const SENSOR_SET_NEW_RESOLUTION: u32 = 2;
/// A step of a mode change: tell the rest of the pipeline.
pub const SENSOR_SEND_EVENT: u32 = 3;
/// A step of a mode change: set up the receiver's PHY.
pub const SENSOR_SET_CSIPHY_CFG: u32 = 4;
/// A step of a mode change: set up the receiver's decoder.
pub const SENSOR_SET_CSID_CFG: u32 = 5;
/// A step of a mode change: load the tuning.
pub const SENSOR_LOAD_CHROMATIX: u32 = 6;

/// What the sensor sends.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_output_t {
    /// Raw or YUV.
    pub output_format: u32,
    /// The kind of link.
    pub connection_mode: u32,
    /// The depth.
    pub raw_output: u32,
}

/// The first register of each size.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_output_reg_addr_t {
    /// Width.
    pub x_output: u16,
    /// Height.
    pub y_output: u16,
    /// Line length.
    pub line_length_pclk: u16,
    /// Frame length.
    pub frame_length_lines: u16,
}

/// A mode's size and timing.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_out_info_t {
    /// Width.
    pub x_output: u16,
    /// Height.
    pub y_output: u16,
    /// Pixel clocks in a line, blanking included.
    pub line_length_pclk: u16,
    /// Lines in a frame, blanking included.
    pub frame_length_lines: u16,
    /// The pixel clock in hertz.
    pub vt_pixel_clk: u32,
    /// Pixels a second on the link.
    pub op_pixel_clk: u32,
    /// 1 where binning averages; the factor where it sums.
    pub binning_factor: u16,
    /// The lowest frame rate.
    pub min_fps: f32,
    /// The highest frame rate.
    pub max_fps: f32,
    /// A mask of what the mode is for.
    pub mode: u32,
}

/// Edges that the ISP is to cut off, in pixels.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_crop_parms_t {
    /// At the top.
    pub top_crop: u16,
    /// At the bottom.
    pub bottom_crop: u16,
    /// At the left.
    pub left_crop: u16,
    /// At the right.
    pub right_crop: u16,
}

/// The file names of a mode's tuning libraries. Any may be NULL.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_chromatix_t {
    /// For every use.
    pub common_chromatix: *const c_char,
    /// For preview.
    pub camera_preview_chromatix: *const c_char,
    /// For stills.
    pub camera_snapshot_chromatix: *const c_char,
    /// For video.
    pub camcorder_chromatix: *const c_char,
    /// For stills during video.
    pub liveshot_chromatix: *const c_char,
}

/// A size in pixels.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_dimension_t {
    /// Across.
    pub width: u32,
    /// Down.
    pub height: u32,
}

/// Optical figures.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lens_info_t {
    /// In millimetres.
    pub focal_length: f32,
    /// Pixel pitch in micrometres.
    pub pix_size: f32,
    /// Aperture.
    pub f_number: f32,
    /// Total focus distance.
    pub total_f_dist: f32,
    /// Horizontal angle of view in degrees.
    pub hor_view_angle: f32,
    /// Vertical angle of view in degrees.
    pub ver_view_angle: f32,
}

/// The steps of a mode change, in order.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_res_cfg_table_t {
    /// The first.
    pub res_cfg_type: *const u32,
    /// How many there are.
    pub size: u16,
}

/// Each mode's size and timing.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_out_info_array {
    /// The first.
    pub out_info: *const sensor_lib_out_info_t,
    /// How many there are.
    pub size: u16,
}

/// Each mode's edges.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_crop_params_array {
    /// The first.
    pub crop_params: *const sensor_crop_parms_t,
    /// How many there are.
    pub size: u16,
}

/// Each mode's tuning libraries.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_chromatix_array {
    /// The first.
    pub sensor_lib_chromatix: *const sensor_lib_chromatix_t,
    /// How many there are.
    pub size: u16,
}

/// The size of each mode's metadata.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_meta_data_info_array {
    /// The first.
    pub meta_data_out_info: *const msm_sensor_dimension_t,
    /// How many there are.
    pub size: u16,
}

/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/*
 * The default layout of an mm-camera sensor library, libmmcamera_<name>.so,
 * which exports:  sensor_lib_t *<name>_open_lib(void);
 *
 * Generated from the ffi crate by `cargo xtask generate`. Do not edit.
 */

#ifndef MMSENSOR_H
#define MMSENSOR_H

#include <stdint.h>

/**
 * The most channels that the decoder takes.
 */
#define MAX_CID 16

/**
 * A CSI-2 data type: embedded data.
 */
#define CSI_EMBED_DATA 18

/**
 * A CSI-2 data type: 8-bit YUV 4:2:2.
 */
#define CSI_YUV422_8 30

/**
 * A CSI-2 data type: 8-bit raw.
 */
#define CSI_RAW8 42

/**
 * A CSI-2 data type: 10-bit raw.
 */
#define CSI_RAW10 43

/**
 * A CSI-2 data type: 12-bit raw.
 */
#define CSI_RAW12 44

/**
 * A CSI-2 data type: 14-bit raw.
 */
#define CSI_RAW14 45

/**
 * A `decode_format`: 8 bits.
 */
#define CSI_DECODE_8BIT 1

/**
 * A `decode_format`: 10 bits.
 */
#define CSI_DECODE_10BIT 2

/**
 * A `decode_format`: 12 bits.
 */
#define CSI_DECODE_12BIT 3

/**
 * An `addr_type`: 8-bit register addresses.
 */
#define MSM_CAMERA_I2C_BYTE_ADDR 1

/**
 * An `addr_type`: 16-bit register addresses.
 */
#define MSM_CAMERA_I2C_WORD_ADDR 2

/**
 * An `addr_type`: 24-bit register addresses.
 */
#define MSM_CAMERA_I2C_3B_ADDR 3

/**
 * A `data_type`: 8-bit values.
 */
#define MSM_CAMERA_I2C_BYTE_DATA 1

/**
 * A `data_type`: 16-bit values. Higher numbers differ between kernels.
 */
#define MSM_CAMERA_I2C_WORD_DATA 2

/**
 * The bytes in a sequence entry.
 */
#define I2C_SEQ_REG_DATA_MAX 20

/**
 * An `output_format`: raw.
 */
#define SENSOR_BAYER 0

/**
 * An `output_format`: YUV.
 */
#define SENSOR_YCBCR 1

/**
 * A `connection_mode`: parallel.
 */
#define SENSOR_PARALLEL 0

/**
 * A `connection_mode`: CSI-2.
 */
#define SENSOR_MIPI_CSI 1

/**
 * A `raw_output`: 8 bits.
 */
#define SENSOR_8_BIT_DIRECT 0

/**
 * A `raw_output`: 10 bits.
 */
#define SENSOR_10_BIT_DIRECT 1

/**
 * A `raw_output`: 12 bits.
 */
#define SENSOR_12_BIT_DIRECT 2

/**
 * A `mode` bit: for preview, stills and video.
 */
#define SENSOR_DEFAULT_MODE 1

/**
 * A `mode` bit: for slow motion.
 */
#define SENSOR_HFR_MODE 2

/**
 * A `mode` bit: for HDR.
 */
#define SENSOR_HDR_MODE 4

/**
 * A step of a mode change: stop the stream.
 */
#define SENSOR_SET_STOP_STREAM 0

/**
 * A step of a mode change: start the stream.
 */
#define SENSOR_SET_START_STREAM 1

/**
 * A step of a mode change: send the mode's table.
 */
#define SENSOR_SET_NEW_RESOLUTION 2

/**
 * A step of a mode change: tell the rest of the pipeline.
 */
#define SENSOR_SEND_EVENT 3

/**
 * A step of a mode change: set up the receiver's PHY.
 */
#define SENSOR_SET_CSIPHY_CFG 4

/**
 * A step of a mode change: set up the receiver's decoder.
 */
#define SENSOR_SET_CSID_CFG 5

/**
 * A step of a mode change: load the tuning.
 */
#define SENSOR_LOAD_CHROMATIX 6

/**
 * The room for a name, its terminator included.
 */
#define MAX_SENSOR_NAME 32

/**
 * A `seq_type`: a clock.
 */
#define SENSOR_CLK 0

/**
 * A `seq_type`: a pin.
 */
#define SENSOR_GPIO 1

/**
 * A `seq_type`: a supply.
 */
#define SENSOR_VREG 2

/**
 * A `seq_type`: the I2C multiplexer.
 */
#define SENSOR_I2C_MUX 3

/**
 * A `seq_val` for clocks: the input clock.
 */
#define SENSOR_CAM_MCLK 0

/**
 * A `seq_val` for pins: reset.
 */
#define SENSOR_GPIO_RESET 0

/**
 * A `seq_val` for pins: standby.
 */
#define SENSOR_GPIO_STANDBY 1

/**
 * A `seq_val` for supplies: the core.
 */
#define CAM_VDIG 0

/**
 * A `seq_val` for supplies: the interface.
 */
#define CAM_VIO 1

/**
 * A `seq_val` for supplies: the analogue part.
 */
#define CAM_VANA 2

/**
 * A `seq_val` for supplies: the focus driver.
 */
#define CAM_VAF 3

/**
 * A `config_val` for pins: low.
 */
#define GPIO_OUT_LOW 0

/**
 * A `config_val` for pins: high.
 */
#define GPIO_OUT_HIGH 2

/**
 * What the probe reads.
 */
typedef struct msm_sensor_id_info_t {
  /**
   * The first of two registers.
   */
  uint16_t sensor_id_reg_addr;
  /**
   * What they must hold.
   */
  uint16_t sensor_id;
} msm_sensor_id_info_t;

/**
 * A step of a power sequence.
 */
typedef struct msm_sensor_power_setting {
  /**
   * The kind of thing that is switched.
   */
  uint32_t seq_type;
  /**
   * Which one of that kind.
   */
  uint16_t seq_val;
  /**
   * A clock's rate in hertz, or a pin's level.
   */
  long config_val;
  /**
   * The wait afterwards, in milliseconds.
   */
  uint16_t delay;
  /**
   * The kernel's scratch space. Leave it zero.
   */
  void *data[10];
} msm_sensor_power_setting;

/**
 * Both power sequences.
 */
typedef struct msm_sensor_power_setting_array {
  /**
   * The power-up steps.
   */
  struct msm_sensor_power_setting *power_setting;
  /**
   * How many there are.
   */
  uint16_t size;
  /**
   * The power-down steps, or NULL to undo power-up in reverse.
   */
  struct msm_sensor_power_setting *power_down_setting;
  /**
   * How many there are.
   */
  uint16_t size_down;
} msm_sensor_power_setting_array;

/**
 * How the camera is mounted.
 */
typedef struct msm_sensor_init_params {
  /**
   * A mask: 1 for 2D, 2 for 3D.
   */
  int32_t modes_supported;
  /**
   * 0 back, 1 front.
   */
  uint32_t position;
  /**
   * Degrees. 360 leaves it to the kernel.
   */
  uint32_t sensor_mount_angle;
} msm_sensor_init_params;

/**
 * What the kernel needs to probe the sensor. The daemon writes to it.
 */
typedef struct msm_camera_sensor_slave_info {
  /**
   * Filled in by the daemon.
   */
  char sensor_name[MAX_SENSOR_NAME];
  /**
   * Filled in by the daemon.
   */
  char eeprom_name[MAX_SENSOR_NAME];
  /**
   * Filled in by the daemon.
   */
  char actuator_name[MAX_SENSOR_NAME];
  /**
   * The slot: 0 to 3.
   */
  uint32_t camera_id;
  /**
   * The I2C address in its 8-bit form.
   */
  uint16_t slave_addr;
  /**
   * The width of the id register's address.
   */
  uint32_t addr_type;
  /**
   * What the probe reads.
   */
  struct msm_sensor_id_info_t sensor_id_info;
  /**
   * The power sequences.
   */
  struct msm_sensor_power_setting_array power_setting_array;
  /**
   * Set by the daemon.
   */
  uint8_t is_init_params_valid;
  /**
   * Filled in by the daemon.
   */
  struct msm_sensor_init_params sensor_init_params;
} msm_camera_sensor_slave_info;

/**
 * What the sensor sends.
 */
typedef struct sensor_output_t {
  /**
   * Raw or YUV.
   */
  uint32_t output_format;
  /**
   * The kind of link.
   */
  uint32_t connection_mode;
  /**
   * The depth.
   */
  uint32_t raw_output;
} sensor_output_t;

/**
 * The first register of each size.
 */
typedef struct msm_sensor_output_reg_addr_t {
  /**
   * Width.
   */
  uint16_t x_output;
  /**
   * Height.
   */
  uint16_t y_output;
  /**
   * Line length.
   */
  uint16_t line_length_pclk;
  /**
   * Frame length.
   */
  uint16_t frame_length_lines;
} msm_sensor_output_reg_addr_t;

/**
 * Where exposure is set.
 */
typedef struct msm_sensor_exp_gain_info_t {
  /**
   * The exposure's first register.
   */
  uint16_t coarse_int_time_addr;
  /**
   * The gain's first register.
   */
  uint16_t global_gain_addr;
  /**
   * The frame length less the longest exposure, in lines.
   */
  uint16_t vert_offset;
} msm_sensor_exp_gain_info_t;

/**
 * Limits for auto-exposure. Libraries set only the last two fields.
 */
typedef struct sensor_aec_data_t {
  /**
   * What the sensor is being used for.
   */
  uint32_t op_mode;
  /**
   * The line length.
   */
  uint32_t pixels_per_line;
  /**
   * The frame length.
   */
  uint32_t lines_per_frame;
  /**
   * The pixel clock.
   */
  uint32_t pclk;
  /**
   * The highest frame rate.
   */
  uint32_t max_fps;
  /**
   * The digital gain.
   */
  float digital_gain;
  /**
   * The digital gain before that.
   */
  float stored_digital_gain;
  /**
   * The most gain to ask for.
   */
  float max_gain;
  /**
   * The longest exposure, in lines.
   */
  uint32_t max_linecount;
} sensor_aec_data_t;

/**
 * Optical figures.
 */
typedef struct sensor_lens_info_t {
  /**
   * In millimetres.
   */
  float focal_length;
  /**
   * Pixel pitch in micrometres.
   */
  float pix_size;
  /**
   * Aperture.
   */
  float f_number;
  /**
   * Total focus distance.
   */
  float total_f_dist;
  /**
   * Horizontal angle of view in degrees.
   */
  float hor_view_angle;
  /**
   * Vertical angle of view in degrees.
   */
  float ver_view_angle;
} sensor_lens_info_t;

/**
 * How the lanes reach the receiver.
 */
typedef struct csi_lane_params_t {
  /**
   * For each sensor lane, four bits that name the receiver's lane.
   */
  uint16_t csi_lane_assign;
  /**
   * The receiver's lanes in use. Bit 1 is the clock.
   */
  uint8_t csi_lane_mask;
  /**
   * Unused.
   */
  uint8_t csi_if;
  /**
   * The decoders.
   */
  uint8_t csid_core[2];
  /**
   * The PHY.
   */
  uint8_t csi_phy_sel;
} csi_lane_params_t;

/**
 * A kind of packet on the link.
 */
typedef struct msm_camera_csid_vc_cfg {
  /**
   * Four times the virtual channel, plus a slot from 0 to 3.
   */
  uint8_t cid;
  /**
   * The CSI-2 data type.
   */
  uint8_t dt;
  /**
   * How it is unpacked.
   */
  uint8_t decode_format;
} msm_camera_csid_vc_cfg;

/**
 * A pixel format.
 */
typedef struct sensor_pix_fmt_info_t {
  /**
   * Its V4L2 code.
   */
  uint32_t fourcc;
} sensor_pix_fmt_info_t;

/**
 * Channels that go to one port of the ISP.
 */
typedef struct sensor_stream_info_t {
  /**
   * How many channels there are.
   */
  uint16_t vc_cfg_size;
  /**
   * The channels.
   */
  const struct msm_camera_csid_vc_cfg *vc_cfg;
  /**
   * The format of each.
   */
  const struct sensor_pix_fmt_info_t *pix_fmt_fourcc;
} sensor_stream_info_t;

/**
 * The streams on the link.
 */
typedef struct sensor_stream_info_array_t {
  /**
   * The first.
   */
  const struct sensor_stream_info_t *sensor_stream_info;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_stream_info_array_t;

/**
 * One write.
 */
typedef struct msm_camera_i2c_reg_array {
  /**
   * The register.
   */
  uint16_t reg_addr;
  /**
   * The value.
   */
  uint16_t reg_data;
  /**
   * The wait afterwards, in microseconds.
   */
  uint32_t delay;
} msm_camera_i2c_reg_array;

/**
 * A table of writes.
 */
typedef struct msm_camera_i2c_reg_setting {
  /**
   * The writes. Only the table given to *fill* is written through this.
   */
  struct msm_camera_i2c_reg_array *reg_setting;
  /**
   * How many there are.
   */
  uint16_t size;
  /**
   * The width of the addresses.
   */
  uint32_t addr_type;
  /**
   * The width of the values.
   */
  uint32_t data_type;
  /**
   * The wait after the table, in milliseconds.
   */
  uint16_t delay;
} msm_camera_i2c_reg_setting;

/**
 * Tables: one for each mode, or those of the init sequence.
 */
typedef struct sensor_lib_reg_settings_array {
  /**
   * The first.
   */
  const struct msm_camera_i2c_reg_setting *reg_settings;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_reg_settings_array;

/**
 * The steps of a mode change, in order.
 */
typedef struct sensor_res_cfg_table_t {
  /**
   * The first.
   */
  const uint32_t *res_cfg_type;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_res_cfg_table_t;

/**
 * A mode's size and timing.
 */
typedef struct sensor_lib_out_info_t {
  /**
   * Width.
   */
  uint16_t x_output;
  /**
   * Height.
   */
  uint16_t y_output;
  /**
   * Pixel clocks in a line, blanking included.
   */
  uint16_t line_length_pclk;
  /**
   * Lines in a frame, blanking included.
   */
  uint16_t frame_length_lines;
  /**
   * The pixel clock in hertz.
   */
  uint32_t vt_pixel_clk;
  /**
   * Pixels a second on the link.
   */
  uint32_t op_pixel_clk;
  /**
   * 1 where binning averages; the factor where it sums.
   */
  uint16_t binning_factor;
  /**
   * The lowest frame rate.
   */
  float min_fps;
  /**
   * The highest frame rate.
   */
  float max_fps;
  /**
   * A mask of what the mode is for.
   */
  uint32_t mode;
} sensor_lib_out_info_t;

/**
 * Each mode's size and timing.
 */
typedef struct sensor_lib_out_info_array {
  /**
   * The first.
   */
  const struct sensor_lib_out_info_t *out_info;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_out_info_array;

/**
 * The packets that the decoder takes.
 */
typedef struct msm_camera_csid_lut_params {
  /**
   * How many of the pointers count.
   */
  uint8_t num_cid;
  /**
   * One pointer for each kind.
   */
  const struct msm_camera_csid_vc_cfg *vc_cfg[MAX_CID];
} msm_camera_csid_lut_params;

/**
 * The decoder's settings.
 */
typedef struct msm_camera_csid_params {
  /**
   * Data lanes.
   */
  uint8_t lane_cnt;
  /**
   * Replaced by the daemon with `csi_lane_assign`.
   */
  uint16_t lane_assign;
  /**
   * Replaced by the daemon with `csi_phy_sel`.
   */
  uint8_t phy_sel;
  /**
   * The packets to take.
   */
  struct msm_camera_csid_lut_params lut_params;
} msm_camera_csid_params;

/**
 * The PHY's settings.
 */
typedef struct msm_camera_csiphy_params {
  /**
   * Data lanes.
   */
  uint8_t lane_cnt;
  /**
   * How long to wait for a lane to settle, in the PHY's clocks.
   */
  uint8_t settle_cnt;
  /**
   * Replaced by the daemon with `csi_lane_mask`.
   */
  uint16_t lane_mask;
  /**
   * Two sensors share the PHY.
   */
  uint8_t combo_mode;
  /**
   * Replaced by the daemon.
   */
  uint8_t csid_core;
} msm_camera_csiphy_params;

/**
 * A mode's receiver settings. The daemon writes to them.
 */
typedef struct msm_camera_csi2_params {
  /**
   * For the decoder.
   */
  struct msm_camera_csid_params csid_params;
  /**
   * For the PHY.
   */
  struct msm_camera_csiphy_params csiphy_params;
} msm_camera_csi2_params;

/**
 * A pointer to each mode's receiver settings.
 */
typedef struct sensor_lib_csi_params_array {
  /**
   * The first.
   */
  struct msm_camera_csi2_params *const *csi2_params;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_csi_params_array;

/**
 * Edges that the ISP is to cut off, in pixels.
 */
typedef struct sensor_crop_parms_t {
  /**
   * At the top.
   */
  uint16_t top_crop;
  /**
   * At the bottom.
   */
  uint16_t bottom_crop;
  /**
   * At the left.
   */
  uint16_t left_crop;
  /**
   * At the right.
   */
  uint16_t right_crop;
} sensor_crop_parms_t;

/**
 * Each mode's edges.
 */
typedef struct sensor_lib_crop_params_array {
  /**
   * The first.
   */
  const struct sensor_crop_parms_t *crop_params;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_crop_params_array;

/**
 * The file names of a mode's tuning libraries. Any may be NULL.
 */
typedef struct sensor_lib_chromatix_t {
  /**
   * For every use.
   */
  const char *common_chromatix;
  /**
   * For preview.
   */
  const char *camera_preview_chromatix;
  /**
   * For stills.
   */
  const char *camera_snapshot_chromatix;
  /**
   * For video.
   */
  const char *camcorder_chromatix;
  /**
   * For stills during video.
   */
  const char *liveshot_chromatix;
} sensor_lib_chromatix_t;

/**
 * Each mode's tuning libraries.
 */
typedef struct sensor_lib_chromatix_array {
  /**
   * The first.
   */
  const struct sensor_lib_chromatix_t *sensor_lib_chromatix;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_chromatix_array;

/**
 * A size in pixels.
 */
typedef struct msm_sensor_dimension_t {
  /**
   * Across.
   */
  uint32_t width;
  /**
   * Down.
   */
  uint32_t height;
} msm_sensor_dimension_t;

/**
 * The size of each mode's metadata.
 */
typedef struct sensor_lib_meta_data_info_array {
  /**
   * The first.
   */
  const struct msm_sensor_dimension_t *meta_data_out_info;
  /**
   * How many there are.
   */
  uint16_t size;
} sensor_lib_meta_data_info_array;

/**
 * What *calculate* makes of a wanted gain and exposure.
 */
typedef struct sensor_exposure_info_t {
  /**
   * The gain code.
   */
  uint16_t reg_gain;
  /**
   * The exposure in lines.
   */
  uint16_t line_count;
  /**
   * The gain that is left to the ISP.
   */
  float digital_gain;
  /**
   * The gain that the code gives.
   */
  float sensor_real_gain;
  /**
   * The sensor's own digital gain.
   */
  float sensor_digital_gain;
} sensor_exposure_info_t;

/**
 * The exposure callbacks. Each returns 0, or -1 for a NULL output.
 */
typedef struct sensor_exposure_table_t {
  /**
   * *calculate*: chooses a gain code.
   */
  int32_t (*sensor_calculate_exposure)(float gain,
                                       uint16_t lines,
                                       struct sensor_exposure_info_t *out);
  /**
   * *fill*: writes an update into the caller's `exposure_table_size` entries.
   */
  int32_t (*sensor_fill_exposure_array)(uint16_t reg_gain,
                                        uint32_t lines,
                                        uint32_t frame_length,
                                        int32_t luma,
                                        uint32_t hdr,
                                        struct msm_camera_i2c_reg_setting *out);
} sensor_exposure_table_t;

/**
 * A write to consecutive registers.
 */
typedef struct msm_camera_i2c_seq_reg_array {
  /**
   * The first register.
   */
  uint16_t reg_addr;
  /**
   * The values.
   */
  uint8_t reg_data[I2C_SEQ_REG_DATA_MAX];
  /**
   * How many of them count.
   */
  uint16_t reg_data_size;
} msm_camera_i2c_seq_reg_array;

/**
 * A table of writes to consecutive registers.
 */
typedef struct msm_camera_i2c_seq_reg_setting {
  /**
   * The writes.
   */
  struct msm_camera_i2c_seq_reg_array *reg_setting;
  /**
   * How many there are.
   */
  uint16_t size;
  /**
   * The width of the addresses.
   */
  uint32_t addr_type;
  /**
   * The wait after the table, in milliseconds.
   */
  uint16_t delay;
} msm_camera_i2c_seq_reg_setting;

/**
 * White balance feedback for a sensor that merges HDR itself.
 */
typedef struct sensor_video_hdr_table_t {
  /**
   * Writes the two gains into the caller's `awb_table_size` entries.
   */
  int32_t (*sensor_fill_awb_array)(uint16_t red,
                                   uint16_t blue,
                                   struct msm_camera_i2c_seq_reg_setting *out);
  /**
   * The entries that the caller must allocate.
   */
  uint16_t awb_table_size;
  /**
   * A mask of what the sensor can do.
   */
  uint32_t video_hdr_capability;
} sensor_video_hdr_table_t;

/**
 * What `<name>_open_lib()` returns a pointer to. The daemon writes to it.
 */
typedef struct sensor_lib_t {
  /**
   * Identity and power.
   */
  struct msm_camera_sensor_slave_info *sensor_slave_info;
  /**
   * How the camera is mounted.
   */
  const struct msm_sensor_init_params *sensor_init_params;
  /**
   * The focus driver, or NULL.
   */
  const char *actuator_name;
  /**
   * The calibration memory, or NULL.
   */
  const char *eeprom_name;
  /**
   * What the sensor sends.
   */
  const struct sensor_output_t *sensor_output;
  /**
   * Where sizes are set.
   */
  const struct msm_sensor_output_reg_addr_t *output_reg_addr;
  /**
   * Where exposure is set.
   */
  const struct msm_sensor_exp_gain_info_t *exp_gain_info;
  /**
   * Limits for auto-exposure.
   */
  const struct sensor_aec_data_t *aec_info;
  /**
   * Frames to wait for a snapshot's exposure.
   */
  uint16_t snapshot_exp_wait_frames;
  /**
   * Frames to drop after the stream starts.
   */
  uint16_t sensor_num_frame_skip;
  /**
   * Frames to drop after an HDR stream starts.
   */
  uint16_t sensor_num_hdr_frame_skip;
  /**
   * The longest that a setting takes to show, in frames.
   */
  uint32_t sensor_max_pipeline_frame_delay;
  /**
   * The entries that the caller of *fill* must allocate.
   */
  uint16_t exposure_table_size;
  /**
   * Optical figures.
   */
  const struct sensor_lens_info_t *default_lens_info;
  /**
   * How the lanes reach the receiver.
   */
  const struct csi_lane_params_t *csi_lane_params;
  /**
   * The kinds of packet on the link.
   */
  const struct msm_camera_csid_vc_cfg *csi_cid_params;
  /**
   * The streams on the link.
   */
  const struct sensor_stream_info_array_t *sensor_stream_info_array;
  /**
   * How many `csi_cid_params` there are.
   */
  uint16_t csi_cid_params_size;
  /**
   * The tables that are sent once after power-up.
   */
  const struct sensor_lib_reg_settings_array *init_settings_array;
  /**
   * Starts the stream.
   */
  const struct msm_camera_i2c_reg_setting *start_settings;
  /**
   * Stops the stream.
   */
  const struct msm_camera_i2c_reg_setting *stop_settings;
  /**
   * Starts a group hold.
   */
  const struct msm_camera_i2c_reg_setting *groupon_settings;
  /**
   * Ends a group hold.
   */
  const struct msm_camera_i2c_reg_setting *groupoff_settings;
  /**
   * The steps of a mode change.
   */
  const struct sensor_res_cfg_table_t *sensor_res_cfg_table;
  /**
   * Each mode's table.
   */
  const struct sensor_lib_reg_settings_array *res_settings_array;
  /**
   * Each mode's size and timing.
   */
  const struct sensor_lib_out_info_array *out_info_array;
  /**
   * Each mode's receiver settings.
   */
  const struct sensor_lib_csi_params_array *csi_params_array;
  /**
   * Each mode's edges.
   */
  const struct sensor_lib_crop_params_array *crop_params_array;
  /**
   * Each mode's tuning libraries.
   */
  const struct sensor_lib_chromatix_array *chromatix_array;
  /**
   * Metadata sizes, or NULL.
   */
  const struct sensor_lib_meta_data_info_array *meta_data_out_info_array;
  /**
   * The exposure callbacks, or NULL for a sensor that exposes by itself.
   */
  const struct sensor_exposure_table_t *exposure_func_table;
  /**
   * The daemon's scratch space. Leave it zero.
   */
  struct sensor_exposure_info_t exposure_info;
  /**
   * If 1, the daemon writes each gain one frame after its exposure.
   */
  uint8_t sync_exp_gain;
  /**
   * White balance feedback, or NULL.
   */
  const struct sensor_video_hdr_table_t *video_hdr_awb_lsc_func_table;
  /**
   * How many sizes the sensor's own scaler offers.
   */
  uint8_t scale_tbl_cnt;
  /**
   * Writes those sizes and returns 0.
   */
  int32_t (*get_scale_tbl)(struct msm_sensor_dimension_t *out);
  /**
   * A mask of scene modes, or NULL.
   */
  const uint32_t *sensor_supported_scene_mode;
  /**
   * A mask of effects, or NULL.
   */
  const uint32_t *sensor_supported_effect_mode;
  /**
   * The delay of settings that are applied at once, in frames.
   */
  uint32_t sensor_max_immediate_frame_delay;
  /**
   * The library's own.
   */
  void *data;
} sensor_lib_t;

#endif  /* MMSENSOR_H */

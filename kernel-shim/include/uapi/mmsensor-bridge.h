/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The daemon's side of the V4L2 bridge: /dev/mmsensor-bridge-<I2C device>.
 *
 * One process at a time opens the device, asks what the board is wired for,
 * and publishes a sensor. From then on read() yields a struct
 * mmsensor_bridge_request whenever the sensor must change, and write() takes
 * the struct mmsensor_bridge_reply to it.
 *
 * A request is the whole wanted state, not a change. Only the newest one is
 * kept, so a daemon that was late or has restarted catches up in one step.
 *
 * The slot's sub-device exists from the start. Until a sensor is published it
 * lists no format, and its model is MMSENSOR_BRIDGE_PLACEHOLDER. The device's
 * sysfs attribute "receiver" reads "unbound" while no receiver has taken the
 * sub-device, "waiting" while the receiver waits for others, and then "ready".
 *
 * Every struct is flat and the same for 32- and 64-bit callers. Reserved
 * fields and unused array entries must be zero.
 */
#ifndef _UAPI_MMSENSOR_BRIDGE_H
#define _UAPI_MMSENSOR_BRIDGE_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define MMSENSOR_BRIDGE_VERSION			1

#define MMSENSOR_BRIDGE_PLACEHOLDER		"no-sensor"

#define MMSENSOR_BRIDGE_NAME_SIZE		32
#define MMSENSOR_BRIDGE_MAX_MODES		64
#define MMSENSOR_BRIDGE_MAX_LINK_FREQUENCIES	16
#define MMSENSOR_BRIDGE_MAX_TEST_PATTERNS	16
#define MMSENSOR_BRIDGE_MAX_EXPOSURES		3
#define MMSENSOR_BRIDGE_MAX_SWITCHES		16
#define MMSENSOR_BRIDGE_MAX_STREAMS		7
#define MMSENSOR_BRIDGE_MAX_SHADING_POINTS	441
/* Largest width or height, in pixels. */
#define MMSENSOR_BRIDGE_MAX_SIZE		32768
/* Longest line, in pixels, and longest frame, in lines. */
#define MMSENSOR_BRIDGE_MAX_LENGTH		0xffffff

#define MMSENSOR_BRIDGE_BUS_CSI2		0x1
#define MMSENSOR_BRIDGE_BUS_PARALLEL		0x2
#define MMSENSOR_BRIDGE_BUS_BT656		0x4

/* The board uses Rockchip's vendor interface. */
#define MMSENSOR_BRIDGE_BOARD_ROCKCHIP		0x1
/* The endpoint has the clock-noncontinuous property. */
#define MMSENSOR_BRIDGE_BOARD_NONCONTINUOUS	0x2
/* The module takes a mode's skip_frames. Without this, that must be zero. */
#define MMSENSOR_BRIDGE_BOARD_SKIPS_FRAMES	0x4
/* The module takes MMSENSOR_BRIDGE_SENSOR_EARLY_START. */
#define MMSENSOR_BRIDGE_BOARD_STARTS_EARLY	0x8
/* The CSI-2 endpoint is a C-PHY, whose lanes are trios. */
#define MMSENSOR_BRIDGE_BOARD_C_PHY		0x80

/**
 * struct mmsensor_bridge_board - what the device tree allows
 * @version: in: MMSENSOR_BRIDGE_VERSION
 * @clock_hz: in: the input clock that the sensor wants; out: the nearest rate
 *	that the board can give, or 0 if the node has no clock
 * @flags: out: MMSENSOR_BRIDGE_BOARD_*
 * @buses: out: the MMSENSOR_BRIDGE_BUS_* that the endpoint can carry
 * @lanes: out: CSI-2 data lanes
 * @link_frequency_count: out: 0 if the endpoint allows any frequency
 * @link_frequencies: out: in Hz
 */
struct mmsensor_bridge_board {
	__u32 version;
	__u32 clock_hz;
	__u32 flags;
	__u32 buses;
	__u32 lanes;
	__u32 link_frequency_count;
	__u64 link_frequencies[MMSENSOR_BRIDGE_MAX_LINK_FREQUENCIES];
};

/* A rectangle of the pixel array. */
struct mmsensor_bridge_rect {
	__u32 left;
	__u32 top;
	__u32 width;
	__u32 height;
};

/* The values of a control. All zero: the sensor has no such control. */
struct mmsensor_bridge_range {
	__u32 min;
	__u32 max;
	__u32 def;
};

/* Each frame is sent as two fields. */
#define MMSENSOR_BRIDGE_MODE_INTERLACED		0x1
/* The CSI-2 clock lane rests between packets. */
#define MMSENSOR_BRIDGE_MODE_NONCONTINUOUS	0x2
/* The link is a C-PHY. This must be as the board has it. */
#define MMSENSOR_BRIDGE_MODE_C_PHY		0x4

/**
 * struct mmsensor_bridge_mode - one way to run the sensor
 * @link_frequency: in Hz
 * @pixel_rate: pixels a second, blanking included
 * @flags: MMSENSOR_BRIDGE_MODE_*
 * @codes: MEDIA_BUS_FMT_* with no flip, horizontal, vertical and both
 * @width: in pixels
 * @height: in lines, of a whole frame
 * @crop: the part of the array that is read
 * @line_length: in pixels, blanking included
 * @frame_length: in lines, blanking included
 * @exposure: in lines, at the longest frame
 * @exposure_margin: lines by which a frame must outlast the exposure
 * @bus: one MMSENSOR_BRIDGE_BUS_*
 * @lanes: CSI-2 data lanes, otherwise 0
 * @exposure_count: exposures in a frame: 1, or 2 or 3 for HDR
 * @channels: each exposure's virtual channel, longest exposure first
 * @skip_frames: frames that a receiver should drop after the stream starts
 * @reserved: zero
 */
struct mmsensor_bridge_mode {
	__u64 link_frequency;
	__u32 pixel_rate;
	__u32 flags;
	__u32 codes[4];
	__u32 width;
	__u32 height;
	struct mmsensor_bridge_rect crop;
	__u32 line_length;
	struct mmsensor_bridge_range frame_length;
	struct mmsensor_bridge_range exposure;
	__u32 exposure_margin;
	__u8 bus;
	__u8 lanes;
	__u8 exposure_count;
	__u8 channels[MMSENSOR_BRIDGE_MAX_EXPOSURES];
	__u8 skip_frames;
	__u8 reserved;
};

#define MMSENSOR_BRIDGE_SENSOR_HFLIP		0x01
#define MMSENSOR_BRIDGE_SENSOR_VFLIP		0x02
#define MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN	0x04
/* The daemon wants a request with MMSENSOR_BRIDGE_STATE_SOON when a format is set. */
#define MMSENSOR_BRIDGE_SENSOR_EARLY_START	0x08

/**
 * struct mmsensor_bridge_sensor - everything that V4L2 can ask about a sensor
 * @name: the model: letters, digits, '_', '-' and '.'
 * @flags: MMSENSOR_BRIDGE_SENSOR_*
 * @native_width: of the whole pixel array
 * @native_height: of the whole pixel array
 * @active: the part of the array that sees the picture
 * @analogue_gain: in the sensor's own codes
 * @digital_gain: in the sensor's own codes
 * @test_pattern_count: 0, or the length of the menu with its "off" entry
 * @mode_count: at least 1; the first mode is the default
 * @reserved: zero
 * @test_patterns: menu entries, in printable ASCII
 * @modes: the modes on offer
 */
struct mmsensor_bridge_sensor {
	__u8 name[MMSENSOR_BRIDGE_NAME_SIZE];
	__u32 flags;
	__u32 native_width;
	__u32 native_height;
	struct mmsensor_bridge_rect active;
	struct mmsensor_bridge_range analogue_gain;
	struct mmsensor_bridge_range digital_gain;
	__u32 test_pattern_count;
	__u32 mode_count;
	__u32 reserved;
	__u8 test_patterns[MMSENSOR_BRIDGE_MAX_TEST_PATTERNS][MMSENSOR_BRIDGE_NAME_SIZE];
	struct mmsensor_bridge_mode modes[MMSENSOR_BRIDGE_MAX_MODES];
};

#define MMSENSOR_BRIDGE_HAS_FACTORY		0x1
#define MMSENSOR_BRIDGE_HAS_WHITE_BALANCE	0x2
#define MMSENSOR_BRIDGE_HAS_SHADING		0x4
#define MMSENSOR_BRIDGE_HAS_FOCUS		0x8

/**
 * struct mmsensor_bridge_calibration - what the factory stored in the module
 * @flags: MMSENSOR_BRIDGE_HAS_*: the parts that hold data
 * @module: the module's maker or model
 * @lens: the lens's model
 * @year: of manufacture
 * @month: of manufacture
 * @day: of manufacture
 * @white: this module's response to grey: R, B, Gr, Gb
 * @golden: the reference module's response, likewise
 * @focus_start: actuator setting at infinity
 * @focus_end: actuator setting at the closest distance
 * @focus_direction: how the module was held when those were measured
 * @shading_width: points in a row of the shading grid
 * @shading_height: rows of the shading grid
 * @shading_fraction_bits: binary places of a shading value
 * @shading: R, B, Gr and Gb grids
 */
struct mmsensor_bridge_calibration {
	__u32 flags;
	__u8 module[MMSENSOR_BRIDGE_NAME_SIZE];
	__u8 lens[MMSENSOR_BRIDGE_NAME_SIZE];
	__u32 year;
	__u32 month;
	__u32 day;
	__u32 white[4];
	__u32 golden[4];
	__u32 focus_start;
	__u32 focus_end;
	__u32 focus_direction;
	__u32 shading_width;
	__u32 shading_height;
	__u32 shading_fraction_bits;
	__u16 shading[4][MMSENSOR_BRIDGE_MAX_SHADING_POINTS];
};

/**
 * struct mmsensor_bridge_publish - makes the sensor appear
 * @version: MMSENSOR_BRIDGE_VERSION
 * @reserved: zero
 * @sensor: if it equals the one last published, the settings and a running
 *	stream carry on. Otherwise the sub-device is changed in place and its
 *	settings are reset, which fails with EBUSY while it streams.
 * @calibration: for RKMODULE_GET_MODULE_INFO
 */
struct mmsensor_bridge_publish {
	__u32 version;
	__u32 reserved;
	struct mmsensor_bridge_sensor sensor;
	struct mmsensor_bridge_calibration calibration;
};

/**
 * struct mmsensor_bridge_data_stream - packets that go with each picture
 * @line_bytes: in a line
 * @lines: in a frame
 * @channel: the virtual channel
 * @data_type: on CSI-2
 */
struct mmsensor_bridge_data_stream {
	__u32 line_bytes;
	__u16 lines;
	__u8 channel;
	__u8 data_type;
};

/* Switch n is the boolean V4L2 control with this id plus n. */
#define MMSENSOR_BRIDGE_CID_SWITCH		0x00982800

/**
 * struct mmsensor_bridge_extras - more of the description that is published next
 * @switch_count: the sensor's named switches
 * @switch_defaults: a bit for each that starts on
 * @switches: their names, in printable ASCII
 * @streams: for each mode, those to list in its frame descriptor after the picture
 */
struct mmsensor_bridge_extras {
	__u32 switch_count;
	__u32 switch_defaults;
	__u8 switches[MMSENSOR_BRIDGE_MAX_SWITCHES][MMSENSOR_BRIDGE_NAME_SIZE];
	struct mmsensor_bridge_data_stream
		streams[MMSENSOR_BRIDGE_MAX_MODES][MMSENSOR_BRIDGE_MAX_STREAMS];
};

/**
 * struct mmsensor_bridge_switch - sets a switch's control as an application would
 * @index: which switch
 * @on: 0 or 1
 *
 * It fails with EBUSY while an application has the stream, or is asking for it.
 */
struct mmsensor_bridge_switch {
	__u32 index;
	__u32 on;
};

/**
 * struct mmsensor_bridge_limits - how a mode's controls may be set
 * @line_length: in pixels, with the mode's own as the default. All zero: it is fixed.
 * @analogue_gain: in the sensor's own codes. All zero: the sensor's range.
 * @line_length_step: each range goes from its minimum in steps of this. 0 stands for 1.
 * @frame_length_step: likewise
 * @exposure_step: likewise
 * @gain_step: likewise
 * @reserved: zero
 */
struct mmsensor_bridge_limits {
	struct mmsensor_bridge_range line_length;
	struct mmsensor_bridge_range analogue_gain;
	__u32 line_length_step;
	__u32 frame_length_step;
	__u32 exposure_step;
	__u32 gain_step;
	__u32 reserved[2];
};

/**
 * struct mmsensor_bridge_all_limits - more about the sensor that is published next
 * @modes: one for each published mode
 *
 * They count as part of the description, and are zero unless they are given. A
 * module that knows of none answers ENOTTY.
 */
struct mmsensor_bridge_all_limits {
	struct mmsensor_bridge_limits modes[MMSENSOR_BRIDGE_MAX_MODES];
};

#define MMSENSOR_BRIDGE_STREAM_OFF		0
#define MMSENSOR_BRIDGE_STREAM_ON		1
/* No frames, but powered and ready to go on at once. */
#define MMSENSOR_BRIDGE_STREAM_PAUSED		2

#define MMSENSOR_BRIDGE_STATE_HFLIP		0x1
#define MMSENSOR_BRIDGE_STATE_VFLIP		0x2
#define MMSENSOR_BRIDGE_STATE_WHITE_BALANCE	0x4
#define MMSENSOR_BRIDGE_STATE_SHADING		0x8
/* In the first request after a system suspend, which has switched the sensor off. */
#define MMSENSOR_BRIDGE_STATE_SLEPT		0x10
/* The stream is off, but is likely to start in this state. Nobody waits for the reply. */
#define MMSENSOR_BRIDGE_STATE_SOON		0x20
/* The flags from this bit up are the named switches. */
#define MMSENSOR_BRIDGE_STATE_SWITCH_SHIFT	16

/**
 * struct mmsensor_bridge_exposure - one exposure of a frame
 * @lines: its length. 0 in a second or third exposure: the daemon chooses.
 * @gain: analogue gain code
 * @high_conversion_gain: 0 or 1
 */
struct mmsensor_bridge_exposure {
	__u32 lines;
	__u32 gain;
	__u32 high_conversion_gain;
};

/**
 * struct mmsensor_bridge_state - what the sensor should be doing
 * @stream: MMSENSOR_BRIDGE_STREAM_*
 * @mode: index into the published modes
 * @flags: MMSENSOR_BRIDGE_STATE_*
 * @vblank: lines
 * @digital_gain: code
 * @test_pattern: menu index
 * @exposures: longest first
 * @golden: white balance reference (R, B, Gr, Gb); zeros: the module's own
 */
struct mmsensor_bridge_state {
	__u32 stream;
	__u32 mode;
	__u32 flags;
	__u32 vblank;
	__u32 digital_gain;
	__u32 test_pattern;
	struct mmsensor_bridge_exposure exposures[MMSENSOR_BRIDGE_MAX_EXPOSURES];
	__u32 golden[4];
};

/* What read() yields. */
struct mmsensor_bridge_request {
	__u32 sequence;
	struct mmsensor_bridge_state state;
};

/* The same state, and then the line length in pixels, blanking included. */
struct mmsensor_bridge_long_state {
	__u32 stream;
	__u32 mode;
	__u32 flags;
	__u32 vblank;
	__u32 digital_gain;
	__u32 test_pattern;
	struct mmsensor_bridge_exposure exposures[MMSENSOR_BRIDGE_MAX_EXPOSURES];
	__u32 golden[4];
	__u32 line_length;
};

/* What a read() of exactly this size yields. An older module leaves the line length out. */
struct mmsensor_bridge_long_request {
	__u32 sequence;
	struct mmsensor_bridge_long_state state;
};

/**
 * struct mmsensor_bridge_reply - what write() takes
 * @sequence: of the request
 * @error: 0, or the positive errno to give the application
 */
struct mmsensor_bridge_reply {
	__u32 sequence;
	__u32 error;
};

#define MMSENSOR_BRIDGE_IOC_MAGIC		0xb9
#define MMSENSOR_BRIDGE_NR_BOARD		0x20
#define MMSENSOR_BRIDGE_NR_PUBLISH		0x21
#define MMSENSOR_BRIDGE_NR_LIMITS		0x22
#define MMSENSOR_BRIDGE_NR_EXTRAS		0x23
#define MMSENSOR_BRIDGE_NR_SWITCH		0x24

#define MMSENSOR_BRIDGE_IOC_BOARD \
	_IOWR(MMSENSOR_BRIDGE_IOC_MAGIC, MMSENSOR_BRIDGE_NR_BOARD, struct mmsensor_bridge_board)
#define MMSENSOR_BRIDGE_IOC_PUBLISH \
	_IOW(MMSENSOR_BRIDGE_IOC_MAGIC, MMSENSOR_BRIDGE_NR_PUBLISH, struct mmsensor_bridge_publish)
#define MMSENSOR_BRIDGE_IOC_EXTRAS \
	_IOW(MMSENSOR_BRIDGE_IOC_MAGIC, MMSENSOR_BRIDGE_NR_EXTRAS, struct mmsensor_bridge_extras)
#define MMSENSOR_BRIDGE_IOC_SWITCH \
	_IOW(MMSENSOR_BRIDGE_IOC_MAGIC, MMSENSOR_BRIDGE_NR_SWITCH, struct mmsensor_bridge_switch)
#define MMSENSOR_BRIDGE_IOC_LIMITS \
	_IOW(MMSENSOR_BRIDGE_IOC_MAGIC, MMSENSOR_BRIDGE_NR_LIMITS, \
	     struct mmsensor_bridge_all_limits)

#endif

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks a published description. Nothing else in the module does: the other
 * files divide by its rates, index by its counts and print its strings.
 */

#include <linux/ctype.h>
#include <linux/media-bus-format.h>
#include <linux/string.h>

#include "bridge.h"

#define CSI2_YUV422_8	0x1e
#define CSI2_RAW8	0x2a
#define CSI2_RAW10	0x2b
#define CSI2_RAW12	0x2c
#define CSI2_RAW14	0x2d
#define CSI2_CHANNELS	4
#define CSI2_ALL_CHANNELS	32
#define CSI2_DATA_TYPES	64

#define RAW(name, depth) \
	{ MEDIA_BUS_FMT_##name##depth##_1X##depth, depth, CSI2_RAW##depth, false }
#define YUV(name)	{ MEDIA_BUS_FMT_##name, 16, CSI2_YUV422_8, true }

static const struct bridge_format formats[] = {
	RAW(SRGGB, 8), RAW(SGRBG, 8), RAW(SGBRG, 8), RAW(SBGGR, 8), RAW(Y, 8),
	RAW(SRGGB, 10), RAW(SGRBG, 10), RAW(SGBRG, 10), RAW(SBGGR, 10), RAW(Y, 10),
	RAW(SRGGB, 12), RAW(SGRBG, 12), RAW(SGBRG, 12), RAW(SBGGR, 12), RAW(Y, 12),
	RAW(SRGGB, 14), RAW(SGRBG, 14), RAW(SGBRG, 14), RAW(SBGGR, 14),
	YUV(UYVY8_1X16), YUV(VYUY8_1X16), YUV(YUYV8_1X16), YUV(YVYU8_1X16),
	YUV(UYVY8_2X8), YUV(VYUY8_2X8), YUV(YUYV8_2X8), YUV(YVYU8_2X8),
};

const struct bridge_format *bridge_format(u32 code)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].code == code)
			return &formats[i];
	return NULL;
}

static bool is_zero(const void *bytes, size_t size)
{
	return !memchr_inv(bytes, 0, size);
}

/* Printable ASCII, then at least one zero, then only zeros. */
static bool is_text(const u8 *text)
{
	size_t length = 0;

	while (length < MMSENSOR_BRIDGE_NAME_SIZE - 1 && isascii(text[length]) &&
	       isprint(text[length]))
		length++;
	return is_zero(text + length, MMSENSOR_BRIDGE_NAME_SIZE - length);
}

static bool is_model_name(const u8 *name)
{
	if (!*name || !is_text(name))
		return false;

	for (; *name; name++)
		if (!isalnum(*name) && !strchr("_-.", *name))
			return false;
	return true;
}

static bool is_size(u32 size)
{
	return size && size <= MMSENSOR_BRIDGE_MAX_SIZE;
}

static bool is_range(const struct mmsensor_bridge_range *range, u32 limit)
{
	return range->min <= range->def && range->def <= range->max && range->max <= limit;
}

static bool is_in_array(const struct mmsensor_bridge_rect *rect,
			const struct mmsensor_bridge_sensor *desc)
{
	return rect->width && (u64)rect->left + rect->width <= desc->native_width &&
	       rect->height && (u64)rect->top + rect->height <= desc->native_height;
}

static bool is_link_allowed(u64 frequency, const struct mmsensor_bridge_board *limits)
{
	unsigned int i;

	for (i = 0; i < limits->link_frequency_count; i++)
		if (limits->link_frequencies[i] == frequency)
			return true;
	return !limits->link_frequency_count;
}

/* Each check returns the name of the first bad field, or NULL. */

static const char *check_picture(const struct mmsensor_bridge_mode *mode,
				 const struct mmsensor_bridge_sensor *desc)
{
	const struct bridge_format *first = bridge_format(mode->codes[0]);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(mode->codes); i++) {
		const struct bridge_format *format = bridge_format(mode->codes[i]);

		if (!format || format->data_type != first->data_type)
			return "codes";
	}
	if (!is_size(mode->width) || !is_size(mode->height))
		return "size";
	if (!is_in_array(&mode->crop, desc))
		return "crop";
	if (mode->flags & ~(MMSENSOR_BRIDGE_MODE_INTERLACED | MMSENSOR_BRIDGE_MODE_NONCONTINUOUS |
			    MMSENSOR_BRIDGE_MODE_C_PHY) ||
	    mode->reserved)
		return "flags";
	return NULL;
}

static const char *check_timing(const struct mmsensor_bridge_mode *mode)
{
	if (!mode->pixel_rate)
		return "pixel_rate";
	if (mode->line_length < mode->width || mode->line_length > MMSENSOR_BRIDGE_MAX_LENGTH)
		return "line_length";
	if (!is_range(&mode->frame_length, MMSENSOR_BRIDGE_MAX_LENGTH) ||
	    mode->frame_length.min < mode->height)
		return "frame_length";
	if (!is_range(&mode->exposure, MMSENSOR_BRIDGE_MAX_LENGTH) ||
	    (u64)mode->exposure.min + mode->exposure_margin > mode->frame_length.min)
		return "exposure";
	return NULL;
}

static const char *check_limits(const struct mmsensor_bridge_limits *limits,
				const struct mmsensor_bridge_mode *mode)
{
	const struct mmsensor_bridge_range *lines = &limits->line_length;

	if (!is_range(lines, MMSENSOR_BRIDGE_MAX_LENGTH) ||
	    (lines->max && (lines->min < mode->width || lines->def != mode->line_length)))
		return "line_length";
	if (!is_range(&limits->analogue_gain, S32_MAX))
		return "gain";
	if ((limits->line_length_step | limits->frame_length_step | limits->exposure_step |
	     limits->gain_step) > MMSENSOR_BRIDGE_MAX_LENGTH)
		return "step";
	if (!is_zero(limits->reserved, sizeof(limits->reserved)))
		return "limits";
	return NULL;
}

static const char *check_link(const struct mmsensor_bridge_mode *mode,
			      const struct mmsensor_bridge_board *limits)
{
	bool csi2 = mode->bus == MMSENSOR_BRIDGE_BUS_CSI2;
	unsigned int i;

	if (hweight8(mode->bus) != 1 || !(mode->bus & limits->buses))
		return "bus";
	if (!!(mode->flags & MMSENSOR_BRIDGE_MODE_C_PHY) !=
	    !!(limits->flags & MMSENSOR_BRIDGE_BOARD_C_PHY))
		return "PHY";
	if (csi2 != !!mode->lanes || mode->lanes > limits->lanes)
		return "lanes";
	if (!mode->link_frequency || mode->link_frequency > S64_MAX ||
	    !is_link_allowed(mode->link_frequency, limits))
		return "link_frequency";
	if (!mode->exposure_count ||
	    mode->exposure_count > (csi2 ? MMSENSOR_BRIDGE_MAX_EXPOSURES : 1))
		return "exposure_count";
	for (i = 0; i < ARRAY_SIZE(mode->channels); i++)
		if (mode->channels[i] >= CSI2_CHANNELS)
			return "channels";
	return NULL;
}

static const char *check_sensor(const struct mmsensor_bridge_sensor *desc)
{
	unsigned int i;

	if (!is_model_name(desc->name))
		return "name";
	if (desc->reserved ||
	    desc->flags & ~(MMSENSOR_BRIDGE_SENSOR_HFLIP | MMSENSOR_BRIDGE_SENSOR_VFLIP |
			    MMSENSOR_BRIDGE_SENSOR_EARLY_START |
			    MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN))
		return "flags";
	if (!is_size(desc->native_width) || !is_size(desc->native_height) ||
	    !is_in_array(&desc->active, desc))
		return "pixel array";
	if (!is_range(&desc->analogue_gain, S32_MAX) || !is_range(&desc->digital_gain, S32_MAX))
		return "gain";
	if (desc->test_pattern_count > MMSENSOR_BRIDGE_MAX_TEST_PATTERNS)
		return "test_pattern_count";
	for (i = 0; i < MMSENSOR_BRIDGE_MAX_TEST_PATTERNS; i++) {
		bool used = i < desc->test_pattern_count;

		if (!is_text(desc->test_patterns[i]) || used != !!desc->test_patterns[i][0])
			return "test_patterns";
	}
	if (!desc->mode_count || desc->mode_count > MMSENSOR_BRIDGE_MAX_MODES ||
	    !is_zero(desc->modes + desc->mode_count,
		     (MMSENSOR_BRIDGE_MAX_MODES - desc->mode_count) * sizeof(*desc->modes)))
		return "mode_count";
	return NULL;
}

static const char *check_calibration(const struct mmsensor_bridge_calibration *data)
{
	if (data->flags & ~(MMSENSOR_BRIDGE_HAS_FACTORY | MMSENSOR_BRIDGE_HAS_WHITE_BALANCE |
			    MMSENSOR_BRIDGE_HAS_SHADING | MMSENSOR_BRIDGE_HAS_FOCUS))
		return "calibration flags";
	if (!is_text(data->module) || !is_text(data->lens))
		return "calibration names";
	if (data->shading_fraction_bits > 16 ||
	    (u64)data->shading_width * data->shading_height > MMSENSOR_BRIDGE_MAX_SHADING_POINTS)
		return "shading grid";
	return NULL;
}

static const char *check_switches(const struct mmsensor_bridge_extras *extras)
{
	unsigned int i;

	if (extras->switch_count > MMSENSOR_BRIDGE_MAX_SWITCHES ||
	    extras->switch_defaults >> extras->switch_count)
		return "switch_count";
	for (i = 0; i < MMSENSOR_BRIDGE_MAX_SWITCHES; i++) {
		bool used = i < extras->switch_count;

		if (!is_text(extras->switches[i]) || used != !!extras->switches[i][0])
			return "switches";
	}
	return NULL;
}

static const char *check_streams(const struct mmsensor_bridge_data_stream *streams)
{
	unsigned int i;

	for (i = 0; i < MMSENSOR_BRIDGE_MAX_STREAMS && streams[i].lines; i++)
		if (!streams[i].line_bytes || streams[i].line_bytes > U32_MAX / streams[i].lines ||
		    streams[i].channel >= CSI2_ALL_CHANNELS ||
		    streams[i].data_type >= CSI2_DATA_TYPES)
			return "streams";
	if (!is_zero(streams + i, (MMSENSOR_BRIDGE_MAX_STREAMS - i) * sizeof(*streams)))
		return "streams";
	return NULL;
}

int bridge_validate_extras(const struct bridge *bridge,
			   const struct mmsensor_bridge_extras *extras)
{
	const char *bad = check_switches(extras);
	unsigned int i;

	for (i = 0; !bad && i < MMSENSOR_BRIDGE_MAX_MODES; i++)
		bad = check_streams(extras->streams[i]);
	if (bad)
		dev_info_ratelimited(bridge->dev, "refused a description: bad %s\n", bad);
	return bad ? -EINVAL : 0;
}

/* The caller holds the publish lock, which guards the description's limits. */
int bridge_validate(const struct bridge *bridge, const struct mmsensor_bridge_publish *publish)
{
	const struct mmsensor_bridge_limits *limits = bridge->limits.modes;
	const struct mmsensor_bridge_sensor *desc = &publish->sensor;
	const char *bad;
	unsigned int i;

	if (publish->version != MMSENSOR_BRIDGE_VERSION)
		return -EPROTO;
	if (publish->reserved)
		return -EINVAL;

	bad = check_sensor(desc) ?: check_calibration(&publish->calibration);
	if (bad) {
		dev_info_ratelimited(bridge->dev, "refused a description: bad %s\n", bad);
		return -EINVAL;
	}

	if (!is_zero(limits + desc->mode_count,
		     (MMSENSOR_BRIDGE_MAX_MODES - desc->mode_count) * sizeof(*limits)))
		return -EINVAL;

	for (i = 0; i < desc->mode_count; i++) {
		const struct mmsensor_bridge_mode *mode = &desc->modes[i];

		bad = check_picture(mode, desc) ?: check_timing(mode) ?:
		      check_limits(&limits[i], mode) ?:
		      check_link(mode, &bridge->board.limits);
		if (bad) {
			dev_info_ratelimited(bridge->dev, "refused %s: bad %s in mode %u\n",
					     desc->name, bad, i);
			return -EINVAL;
		}
	}
	return 0;
}

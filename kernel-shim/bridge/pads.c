// SPDX-License-Identifier: GPL-2.0-only
/* Formats, selections and video standards, all answered from the description. */

#include "bridge.h"

/* Lines of a 625/50 picture; 525/60 has 480. */
#define PAL_HEIGHT 576

/* Whether @mode gives @code, or would with other flips. */
static bool has_code(const struct mmsensor_bridge_mode *mode, u32 code)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(mode->codes); i++)
		if (mode->codes[i] == code)
			return true;
	return false;
}

/* Ranks by code, then size. Of equals, the active mode wins, then one as HDR as it is. */
static const struct mmsensor_bridge_mode *nearest_mode(const struct bridge_sensor *sensor,
						       const struct v4l2_mbus_framefmt *format)
{
	const struct mmsensor_bridge_mode *active = bridge_mode(sensor), *best = active, *mode;
	u64 least = U64_MAX;

	for (mode = sensor->desc.modes; mode < bridge_modes_end(sensor); mode++) {
		u64 distance = abs((s64)mode->width - format->width) +
			       abs((s64)mode->height - format->height);
		u64 cost = (u64)!has_code(mode, format->code) << 48 | distance << 2 |
			   (mode->exposure_count != active->exposure_count) << 1 | (mode != active);

		if (cost < least) {
			least = cost;
			best = mode;
		}
	}
	return best;
}

/* The mode of the try or active format. The caller holds the sensor's lock. */
const struct mmsensor_bridge_mode *bridge_mode_of(struct bridge_sensor *sensor,
						  struct v4l2_subdev_state *state, u32 which)
{
	if (which == V4L2_SUBDEV_FORMAT_TRY && state)
		return nearest_mode(sensor, bridge_try_format(&sensor->sd, state));

	return bridge_mode(sensor);
}

static void fill_format(const struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *mode,
			struct v4l2_mbus_framefmt *format)
{
	bool interlaced = mode->flags & MMSENSOR_BRIDGE_MODE_INTERLACED;

	memset(format, 0, sizeof(*format));
	format->code = bridge_code(sensor, mode);
	format->width = mode->width;
	format->height = mode->height;
	format->field = interlaced ? V4L2_FIELD_INTERLACED : V4L2_FIELD_NONE;
	format->ycbcr_enc = V4L2_YCBCR_ENC_601;

	if (bridge_format(format->code)->yuv) {
		format->colorspace = interlaced ? V4L2_COLORSPACE_SMPTE170M : V4L2_COLORSPACE_SRGB;
		format->quantization = V4L2_QUANTIZATION_LIM_RANGE;
		format->xfer_func = interlaced ? V4L2_XFER_FUNC_709 : V4L2_XFER_FUNC_SRGB;
	} else {
		format->colorspace = V4L2_COLORSPACE_RAW;
		format->quantization = V4L2_QUANTIZATION_FULL_RANGE;
		format->xfer_func = V4L2_XFER_FUNC_NONE;
	}
}

int bridge_open_node(struct v4l2_subdev *sd, struct v4l2_subdev_fh *fh)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	fill_format(sensor, sensor->desc.modes, bridge_try_format(sd, bridge_fh_state(fh)));
	mutex_unlock(&sensor->lock);
	return mmsensor_controls_open(sd, fh);
}

static int bridge_get_fmt(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			  struct v4l2_subdev_format *format)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct mmsensor_bridge_mode *mode;

	mutex_lock(&sensor->lock);
	mode = bridge_mode_of(sensor, state, format->which);
	fill_format(sensor, mode, &format->format);
	if (bridge_is_rockchip(sensor->bridge))
		bridge_rockchip_pad_channel(mode, format);
	mutex_unlock(&sensor->lock);
	return 0;
}

static int bridge_set_fmt(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			  struct v4l2_subdev_format *format)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct mmsensor_bridge_mode *mode;
	int ret = 0;

	mutex_lock(&sensor->lock);
	mode = nearest_mode(sensor, &format->format);
	fill_format(sensor, mode, &format->format);
	if (format->which == V4L2_SUBDEV_FORMAT_ACTIVE) {
		ret = bridge_select_mode(sensor, mode);
		if (!ret)
			bridge_expect_stream(sensor);
	} else if (state) {
		*bridge_try_format(sd, state) = format->format;
	}
	mutex_unlock(&sensor->lock);
	return ret;
}

/* Whether no earlier mode has the same code and, if @sized, the same size. */
static bool is_first(const struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *mode,
		     bool sized)
{
	const struct mmsensor_bridge_mode *other;

	for (other = sensor->desc.modes; other < mode; other++)
		if (bridge_code(sensor, other) == bridge_code(sensor, mode) &&
		    (!sized || bridge_same_size(other, mode)))
			return false;
	return true;
}

static int bridge_enum_mbus_code(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
				 struct v4l2_subdev_mbus_code_enum *entry)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct mmsensor_bridge_mode *mode;
	int ret = -EINVAL;
	u32 index = 0;

	mutex_lock(&sensor->lock);
	for (mode = sensor->desc.modes; ret && mode < bridge_modes_end(sensor); mode++) {
		if (is_first(sensor, mode, false) && index++ == entry->index) {
			entry->code = bridge_code(sensor, mode);
			ret = 0;
		}
	}
	mutex_unlock(&sensor->lock);
	return ret;
}

static int bridge_enum_frame_size(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
				  struct v4l2_subdev_frame_size_enum *entry)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct mmsensor_bridge_mode *mode;
	int ret = -EINVAL;
	u32 index = 0;

	mutex_lock(&sensor->lock);
	for (mode = sensor->desc.modes; ret && mode < bridge_modes_end(sensor); mode++) {
		if (bridge_code(sensor, mode) == entry->code && is_first(sensor, mode, true) &&
		    index++ == entry->index) {
			entry->min_width = mode->width;
			entry->max_width = mode->width;
			entry->min_height = mode->height;
			entry->max_height = mode->height;
			ret = 0;
		}
	}
	mutex_unlock(&sensor->lock);
	return ret;
}

static struct v4l2_rect to_v4l2_rect(const struct mmsensor_bridge_rect *rect)
{
	return (struct v4l2_rect){ rect->left, rect->top, rect->width, rect->height };
}

static int fill_selection(const struct bridge_sensor *sensor,
			  const struct mmsensor_bridge_mode *mode,
			  struct v4l2_subdev_selection *selection)
{
	const struct mmsensor_bridge_sensor *desc = &sensor->desc;

	switch (selection->target) {
	case V4L2_SEL_TGT_CROP:
		selection->r = to_v4l2_rect(&mode->crop);
		return 0;
	case V4L2_SEL_TGT_CROP_BOUNDS:
		selection->r = bridge_is_rockchip(sensor->bridge) ? bridge_rockchip_bounds(mode) :
								    to_v4l2_rect(&desc->active);
		return 0;
	case V4L2_SEL_TGT_CROP_DEFAULT:
		selection->r = to_v4l2_rect(&desc->active);
		return 0;
	case V4L2_SEL_TGT_NATIVE_SIZE:
		selection->r = (struct v4l2_rect){ 0, 0, desc->native_width, desc->native_height };
		return 0;
	default:
		return -EINVAL;
	}
}

static int bridge_get_selection(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
				struct v4l2_subdev_selection *selection)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	int ret;

	mutex_lock(&sensor->lock);
	ret = fill_selection(sensor, bridge_mode_of(sensor, state, selection->which), selection);
	mutex_unlock(&sensor->lock);
	return ret;
}

/* The mode fixes the crop, so any request is adjusted to that. */
static int bridge_set_selection(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
				struct v4l2_subdev_selection *selection)
{
	if (selection->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;

	return bridge_get_selection(sd, state, selection);
}

static v4l2_std_id standard_of(const struct mmsensor_bridge_mode *mode)
{
	if (!(mode->flags & MMSENSOR_BRIDGE_MODE_INTERLACED))
		return V4L2_STD_UNKNOWN;

	return mode->height == PAL_HEIGHT ? V4L2_STD_PAL : V4L2_STD_NTSC;
}

/* BT.656 receivers ask this to learn the field order. It is the mode's, not a detected one. */
static int bridge_g_std(struct v4l2_subdev *sd, v4l2_std_id *standard)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	*standard = standard_of(bridge_mode(sensor));
	mutex_unlock(&sensor->lock);
	return *standard ? 0 : -ENOIOCTLCMD;
}

static int bridge_s_std(struct v4l2_subdev *sd, v4l2_std_id standard)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct mmsensor_bridge_mode *mode;
	int ret;

	mutex_lock(&sensor->lock);
	ret = standard_of(bridge_mode(sensor)) ? -EINVAL : -ENOIOCTLCMD;
	for (mode = sensor->desc.modes; mode < bridge_modes_end(sensor); mode++) {
		if (standard_of(mode) & standard) {
			ret = bridge_select_mode(sensor, mode);
			break;
		}
	}
	mutex_unlock(&sensor->lock);
	return ret;
}

const struct v4l2_subdev_video_ops bridge_video_ops = {
	.s_stream = bridge_s_stream,
	.g_std = bridge_g_std,
	.querystd = bridge_g_std,
	.s_std = bridge_s_std,
#if !SINCE(6, 8)
	.g_frame_interval = bridge_g_interval,
	.s_frame_interval = bridge_s_interval,
#endif
#if !SINCE(5, 10)
	.g_mbus_config = bridge_get_mbus_config,
#endif
};

const struct v4l2_subdev_pad_ops bridge_pad_ops = {
	.enum_mbus_code = bridge_enum_mbus_code,
	.enum_frame_size = bridge_enum_frame_size,
	.enum_frame_interval = bridge_enum_frame_interval,
	.get_fmt = bridge_get_fmt,
	.set_fmt = bridge_set_fmt,
	.get_selection = bridge_get_selection,
	.set_selection = bridge_set_selection,
	.get_frame_desc = bridge_get_frame_desc,
#if SINCE(6, 8)
	.get_frame_interval = bridge_get_frame_interval,
	.set_frame_interval = bridge_set_frame_interval,
#endif
#if SINCE(5, 10)
	.get_mbus_config = bridge_get_mbus_config,
#endif
};

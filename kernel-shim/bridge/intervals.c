// SPDX-License-Identifier: GPL-2.0-only
/* Frame intervals: a choice among modes of one size, then of vertical blanking. */

#include <linux/gcd.h>
#include <linux/math64.h>

#include "bridge.h"

/* The time that so many pixels take, in seconds. */
static struct v4l2_fract duration(const struct mmsensor_bridge_mode *mode, u64 pixels)
{
	u32 rate = mode->pixel_rate;
	u32 common;

	for (; pixels >= U32_MAX || rate == U32_MAX; pixels >>= 1)
		rate >>= 1;
	rate = max(rate, 1U);
	pixels = max(pixels, 1ULL);

	common = gcd(pixels, rate);
	return (struct v4l2_fract){ (u32)pixels / common, rate / common };
}

/* The time that @frame_length of the mode's own lines take, in seconds. */
struct v4l2_fract bridge_interval(const struct mmsensor_bridge_mode *mode, u32 frame_length)
{
	return duration(mode, (u64)mode->line_length * frame_length);
}

/* The nearest number of lines to @interval. It may exceed the mode's limits. */
static u64 lines_in(const struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *mode,
		    struct v4l2_fract interval)
{
	u32 line_length = bridge_line_length(sensor, mode);
	u64 pixels = div_u64((u64)interval.numerator * mode->pixel_rate, interval.denominator);

	return div_u64(pixels + line_length / 2, line_length);
}

/* The interval of a mode at its own frame length. */
static struct v4l2_fract own_interval(const struct bridge_sensor *sensor,
				      const struct mmsensor_bridge_mode *mode)
{
	if (bridge_is_rockchip(sensor->bridge))
		return bridge_rockchip_interval(mode);

	return bridge_interval(mode, mode->frame_length.def);
}

/* Rockchip's camera engine derives the pixel clock from this, so there it ignores VBLANK. */
static struct v4l2_fract shown_interval(const struct bridge_sensor *sensor,
					const struct mmsensor_bridge_mode *mode, u32 frame_length)
{
	if (bridge_is_rockchip(sensor->bridge))
		return own_interval(sensor, mode);

	return duration(mode, (u64)bridge_line_length(sensor, mode) * frame_length);
}

static struct v4l2_fract active_interval(const struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);

	return shown_interval(sensor, mode, mode->height + sensor->state.vblank);
}

static int list_interval(struct bridge_sensor *sensor,
			 struct v4l2_subdev_frame_interval_enum *entry)
{
	const struct mmsensor_bridge_mode *mode;
	u32 index = 0;

	if (bridge_is_rockchip(sensor->bridge) && bridge_rockchip_list_mode(sensor, entry))
		return 0;

	for (mode = sensor->desc.modes; mode < bridge_modes_end(sensor); mode++) {
		if (bridge_code(sensor, mode) == entry->code && mode->width == entry->width &&
		    mode->height == entry->height && index++ == entry->index) {
			entry->interval = own_interval(sensor, mode);
			return 0;
		}
	}
	return -EINVAL;
}

int bridge_enum_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			       struct v4l2_subdev_frame_interval_enum *entry)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	int ret;

	mutex_lock(&sensor->lock);
	ret = list_interval(sensor, entry);
	mutex_unlock(&sensor->lock);
	return ret;
}

static u64 to_microseconds(struct v4l2_fract interval)
{
	return div_u64((u64)interval.numerator * USEC_PER_SEC, interval.denominator);
}

/* Among the modes that differ from @start only in timing, the nearest to @interval. */
static const struct mmsensor_bridge_mode *nearest_rate(const struct bridge_sensor *sensor,
						       const struct mmsensor_bridge_mode *start,
						       struct v4l2_fract interval)
{
	const struct mmsensor_bridge_mode *best = start, *mode;
	u64 least = U64_MAX;

	for (mode = sensor->desc.modes; mode < bridge_modes_end(sensor); mode++) {
		s64 error = to_microseconds(bridge_interval(mode, mode->frame_length.def)) -
			    to_microseconds(interval);
		u64 cost = (u64)abs(error) << 1 | (mode != start);

		if (mode->codes[0] == start->codes[0] && bridge_same_size(mode, start) &&
		    mode->exposure_count == start->exposure_count && cost < least) {
			least = cost;
			best = mode;
		}
	}
	return best;
}

static u32 frame_length_for(const struct bridge_sensor *sensor,
			    const struct mmsensor_bridge_mode *mode, struct v4l2_fract interval)
{
	if (bridge_is_rockchip(sensor->bridge))
		return mode->frame_length.def;

	return clamp_t(u64, lines_in(sensor, mode, interval), mode->frame_length.min,
		       mode->frame_length.max);
}

int bridge_g_interval(struct v4l2_subdev *sd, struct v4l2_subdev_frame_interval *request)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	request->interval = active_interval(sensor);
	mutex_unlock(&sensor->lock);
	return 0;
}

/* Picks the mode with the nearest rate, unless streaming, then makes up the rest with VBLANK. */
int bridge_s_interval(struct v4l2_subdev *sd, struct v4l2_subdev_frame_interval *request)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	struct v4l2_fract wanted = request->interval, now;
	const struct mmsensor_bridge_mode *mode;
	int ret = 0;

	mutex_lock(&sensor->lock);
	mode = bridge_mode(sensor);
	now = active_interval(sensor);
	if (wanted.numerator && wanted.denominator && memcmp(&wanted, &now, sizeof(now))) {
		if (!bridge_is_streaming(sensor))
			mode = nearest_rate(sensor, mode, wanted);
		ret = bridge_select_mode(sensor, mode) ?:
		      __v4l2_ctrl_s_ctrl(sensor->controls[BRIDGE_VBLANK],
					 frame_length_for(sensor, mode, wanted) - mode->height);
	}
	request->interval = active_interval(sensor);
	mutex_unlock(&sensor->lock);
	return ret;
}

#if SINCE(6, 8)
/* Fits the interval that @state asks for, if any, to its format. */
static struct v4l2_fract try_interval(struct bridge_sensor *sensor, struct v4l2_subdev_state *state)
{
	struct v4l2_fract wanted = *v4l2_subdev_state_get_interval(state, 0);
	const struct mmsensor_bridge_mode *mode;

	mode = bridge_mode_of(sensor, state, V4L2_SUBDEV_FORMAT_TRY);
	if (!wanted.numerator || !wanted.denominator)
		return own_interval(sensor, mode);

	mode = nearest_rate(sensor, mode, wanted);
	return shown_interval(sensor, mode, frame_length_for(sensor, mode, wanted));
}

int bridge_get_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			      struct v4l2_subdev_frame_interval *request)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE)
		return bridge_g_interval(sd, request);

	mutex_lock(&sensor->lock);
	request->interval = try_interval(sensor, state);
	mutex_unlock(&sensor->lock);
	return 0;
}

int bridge_set_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			      struct v4l2_subdev_frame_interval *request)
{
	if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE)
		return bridge_s_interval(sd, request);

	*v4l2_subdev_state_get_interval(state, 0) = request->interval;
	return bridge_get_frame_interval(sd, state, request);
}
#endif

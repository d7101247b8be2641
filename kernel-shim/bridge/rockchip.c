// SPDX-License-Identifier: GPL-2.0-only
/*
 * What Rockchip's vendor kernels and camera engine expect of a sensor.
 *
 * Their structs grew between releases, and the size is part of an ioctl's
 * number. So calls are told apart by direction and number, and each known size
 * selects a layout. All are packed and the same for 32-bit callers.
 */

#include <linux/compat.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "bridge.h"

#define RK_NO_HDR	0
#define RK_HDR_X2	5
#define RK_HDR_X3	6

/* The ISP takes widths in multiples of 16 and heights in multiples of 8. */
#define RK_WIDTH_STEP	16
#define RK_HEIGHT_STEP	8

/* A frame rate may be given as higher than it is by one part in this many. */
#define RK_RATE_TOLERANCE	200

/* Sizes of the module information: the 2020 layout, then the two later ones. */
#define RK_INFO_SIZE_2020	3766
#define RK_INFO_SIZE_4_19	5203
#define RK_INFO_SIZE_6_1	5207
#define RK_SHADING_POINTS_2020	441
#define RK_SHADING_POINTS	289

/* The part of the module information that never changed. */
struct rk_info_head {
	char sensor[32];
	char module[32];
	char lens[32];
	u32 has_factory;
	char factory_module[32];
	char factory_lens[32];
	u32 date[3];
	u32 has_white_balance;
	u32 white[4];
	u32 golden[4];
	u32 has_shading;
	u16 shading_width;
	u16 shading_height;
	u16 shading_fraction_bits;
} __packed;

struct rk_focus {
	u32 start;
	u32 end;
	u32 direction;
} __packed;

struct rk_info_2020 {
	struct rk_info_head head;
	u16 shading[4][RK_SHADING_POINTS_2020];
	u32 has_focus;
	struct rk_focus focus;
} __packed;

/* Phase detection data and more follow, which are left zero. */
struct rk_info {
	struct rk_info_head head;
	u16 shading[4][RK_SHADING_POINTS];
	u16 picture_width;
	u16 picture_height;
	u16 shading_size;
	u32 has_focus;
	u32 focus_count;
	struct rk_focus focus[3];
} __packed;

/* The start of the HDR configuration; the later sizes add a compression curve. */
struct rk_hdr {
	u32 mode;
	u32 separation;		/* 0: by virtual channel */
} __packed;

/* Each array runs long, middle, short. */
struct rk_hdr_exposures {
	struct {
		u32 lines;
		u32 gain;
	} registers[3];
	u32 real_values[6];
	u8 high_conversion_gain[3];
};

struct rk_white_balance {
	u32 enable;
	u32 golden[4];
} __packed;

static u32 hdr_mode(const struct mmsensor_bridge_mode *mode)
{
	static const u32 modes[] = { RK_NO_HDR, RK_HDR_X2, RK_HDR_X3 };

	return modes[mode->exposure_count - 1];
}

static void fill_info_head(const struct bridge_sensor *sensor, struct rk_info_head *head)
{
	const struct mmsensor_bridge_calibration *data = &sensor->calibration;
	const struct bridge_board *board = &sensor->bridge->board;

	memcpy(head->sensor, sensor->desc.name, sizeof(head->sensor));
	scnprintf(head->module, sizeof(head->module), "%s", board->module_name);
	scnprintf(head->lens, sizeof(head->lens), "%s", board->lens_name);

	if (data->flags & MMSENSOR_BRIDGE_HAS_FACTORY) {
		head->has_factory = 1;
		memcpy(head->factory_module, data->module, sizeof(head->factory_module));
		memcpy(head->factory_lens, data->lens, sizeof(head->factory_lens));
		head->date[0] = data->year;
		head->date[1] = data->month;
		head->date[2] = data->day;
	}
	if (data->flags & MMSENSOR_BRIDGE_HAS_WHITE_BALANCE) {
		head->has_white_balance = 1;
		memcpy(head->white, data->white, sizeof(head->white));
		memcpy(head->golden, data->golden, sizeof(head->golden));
	}
}

/* Copies the grids into four @tables of @capacity points each, if they fit. */
static u32 fill_shading(const struct mmsensor_bridge_calibration *data, struct rk_info_head *head,
			void *tables, u32 capacity)
{
	u32 points = data->shading_width * data->shading_height;
	unsigned int i;

	if (!(data->flags & MMSENSOR_BRIDGE_HAS_SHADING) || points > capacity)
		return 0;

	head->has_shading = 1;
	head->shading_width = data->shading_width;
	head->shading_height = data->shading_height;
	head->shading_fraction_bits = data->shading_fraction_bits;
	for (i = 0; i < ARRAY_SIZE(data->shading); i++)
		memcpy(tables + i * capacity * sizeof(u16), data->shading[i], points * sizeof(u16));
	return points;
}

static int get_module_info(struct bridge_sensor *sensor, void *arg, size_t size)
{
	const struct mmsensor_bridge_calibration *data = &sensor->calibration;
	struct rk_focus focus = { data->focus_start, data->focus_end, data->focus_direction };
	bool has_focus = data->flags & MMSENSOR_BRIDGE_HAS_FOCUS;
	struct rk_info_2020 *old = arg;
	struct rk_info *info = arg;
	u32 points;

	BUILD_BUG_ON(sizeof(*old) != RK_INFO_SIZE_2020);
	BUILD_BUG_ON(offsetof(struct rk_info, has_focus) != 2540);

	memset(arg, 0, size);
	fill_info_head(sensor, arg);

	if (size == RK_INFO_SIZE_2020) {
		fill_shading(data, &old->head, old->shading, RK_SHADING_POINTS_2020);
		old->has_focus = has_focus;
		if (has_focus)
			old->focus = focus;
		return 0;
	}

	points = fill_shading(data, &info->head, info->shading, RK_SHADING_POINTS);
	if (points) {
		info->picture_width = sensor->desc.active.width;
		info->picture_height = sensor->desc.active.height;
		info->shading_size = points * ARRAY_SIZE(data->shading) * sizeof(u16);
	}
	if (has_focus) {
		info->has_focus = 1;
		info->focus_count = 1;
		info->focus[0] = focus;
	}
	return 0;
}

static int get_hdr(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct rk_hdr *hdr = memset(arg, 0, size);

	hdr->mode = hdr_mode(bridge_mode(sensor));
	return 0;
}

/* Switches to a mode of the same size, and of the same depth if there is one. */
static int set_hdr(struct bridge_sensor *sensor, void *arg, size_t size)
{
	const struct mmsensor_bridge_mode *active = bridge_mode(sensor), *best = NULL;
	const struct rk_hdr *hdr = arg;
	unsigned int i;

	if (hdr_mode(active) == hdr->mode)
		return 0;

	for (i = 0; i < sensor->desc.mode_count; i++) {
		const struct mmsensor_bridge_mode *mode = &sensor->desc.modes[i];

		if (hdr_mode(mode) != hdr->mode || !bridge_same_size(mode, active))
			continue;
		if (mode->codes[0] == active->codes[0])
			return bridge_select_mode(sensor, mode);
		best = best ?: mode;
	}
	return best ? bridge_select_mode(sensor, best) : -EINVAL;
}

static int set_hdr_exposures(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct mmsensor_bridge_exposure exposures[MMSENSOR_BRIDGE_MAX_EXPOSURES] = {};
	unsigned int i, count = bridge_mode(sensor)->exposure_count;
	const struct rk_hdr_exposures *sets = arg;

	if (count == 1)
		return -EINVAL;

	for (i = 0; i < count; i++) {
		/* Two exposures use the middle and short sets. */
		unsigned int set = i + ARRAY_SIZE(sets->registers) - count;

		exposures[i].lines = sets->registers[set].lines;
		exposures[i].gain = sets->registers[set].gain;
		exposures[i].high_conversion_gain = !!sets->high_conversion_gain[set];
	}
	return bridge_set_exposures(sensor, exposures);
}

static int commit_flag(struct bridge_sensor *sensor,
		       struct mmsensor_bridge_long_state *state, u32 flag,
		       bool on)
{
	state->flags = on ? state->flags | flag : state->flags & ~flag;
	return bridge_commit(sensor, state);
}

static int set_white_balance(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct mmsensor_bridge_long_state state = sensor->state;
	const struct rk_white_balance *balance = arg;

	memcpy(state.golden, balance->golden, sizeof(state.golden));
	return commit_flag(sensor, &state, MMSENSOR_BRIDGE_STATE_WHITE_BALANCE, balance->enable);
}

static int set_shading(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct mmsensor_bridge_long_state state = sensor->state;

	return commit_flag(sensor, &state, MMSENSOR_BRIDGE_STATE_SHADING, *(u32 *)arg);
}

static int set_conversion_gain(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct mmsensor_bridge_long_state state = sensor->state;
	u32 high = *(u32 *)arg;

	if (!(sensor->desc.flags & MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN))
		return -ENOIOCTLCMD;
	if (high > 1)
		return -EINVAL;

	state.exposures[0].high_conversion_gain = high;
	return bridge_commit(sensor, &state);
}

/* Pauses or resumes a stream that the receiver has started. */
static int set_quick_stream(struct bridge_sensor *sensor, void *arg, size_t size)
{
	struct mmsensor_bridge_long_state state = sensor->state;
	bool on = *(u32 *)arg;

	if (!bridge_is_streaming(sensor))
		return on ? -EINVAL : 0;

	state.stream = on ? MMSENSOR_BRIDGE_STREAM_ON : MMSENSOR_BRIDGE_STREAM_PAUSED;
	return bridge_commit(sensor, &state);
}

struct rk_call {
	u8 direction;
	u8 number;		/* from BASE_VIDIOC_PRIVATE */
	u16 sizes[3];
	int (*handle)(struct bridge_sensor *sensor, void *arg, size_t size);
};

static const struct rk_call rk_calls[] = {
	/* RKMODULE_GET_MODULE_INFO */
	{ _IOC_READ, 0, { RK_INFO_SIZE_2020, RK_INFO_SIZE_4_19, RK_INFO_SIZE_6_1 },
	  get_module_info },
	/* PREISP_CMD_SET_HDRAE_EXP */
	{ _IOC_WRITE, 0, { sizeof(struct rk_hdr_exposures) }, set_hdr_exposures },
	/* RKMODULE_AWB_CFG */
	{ _IOC_WRITE, 1, { sizeof(struct rk_white_balance) }, set_white_balance },
	/* RKMODULE_LSC_CFG */
	{ _IOC_WRITE, 3, { sizeof(u32) }, set_shading },
	/* RKMODULE_GET_HDR_CFG */
	{ _IOC_READ, 4, { 16, 136, 340 }, get_hdr },
	/* RKMODULE_SET_HDR_CFG */
	{ _IOC_WRITE, 5, { 16, 136, 340 }, set_hdr },
	/* RKMODULE_SET_CONVERSION_GAIN */
	{ _IOC_WRITE, 6, { sizeof(u32) }, set_conversion_gain },
	/* RKMODULE_SET_QUICK_STREAM */
	{ _IOC_WRITE, 10, { sizeof(u32) }, set_quick_stream },
};

static const struct rk_call *find_call(const struct bridge_sensor *sensor, unsigned int cmd)
{
	const struct rk_call *call;
	unsigned int i;

	if (!bridge_is_rockchip(sensor->bridge))
		return NULL;

	for (call = rk_calls; call < rk_calls + ARRAY_SIZE(rk_calls); call++)
		for (i = 0; i < ARRAY_SIZE(call->sizes) && call->sizes[i]; i++)
			if (cmd == _IOC(call->direction, 'V', BASE_VIDIOC_PRIVATE + call->number,
					call->sizes[i]))
				return call;
	return NULL;
}

long bridge_rockchip_ioctl(struct v4l2_subdev *sd, unsigned int cmd, void *arg)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	const struct rk_call *call = find_call(sensor, cmd);
	int ret;

	if (!call)
		return -ENOIOCTLCMD;

	mutex_lock(&sensor->lock);
	ret = call->handle(sensor, arg, _IOC_SIZE(cmd));
	mutex_unlock(&sensor->lock);
	return ret;
}

#ifdef CONFIG_COMPAT
/* The core copies the argument for 64-bit callers only. */
long bridge_rockchip_ioctl32(struct v4l2_subdev *sd, unsigned int cmd, unsigned long arg)
{
	const struct rk_call *call = find_call(to_bridge_sensor(sd), cmd);
	size_t size = _IOC_SIZE(cmd);
	void *copy;
	long ret;

	if (!call)
		return -ENOIOCTLCMD;

	copy = kzalloc(size, GFP_KERNEL);
	if (!copy)
		return -ENOMEM;

	if (call->direction == _IOC_WRITE && copy_from_user(copy, compat_ptr(arg), size))
		ret = -EFAULT;
	else
		ret = bridge_rockchip_ioctl(sd, cmd, copy);
	if (!ret && call->direction == _IOC_READ && copy_to_user(compat_ptr(arg), copy, size))
		ret = -EFAULT;

	kfree(copy);
	return ret;
}
#endif

/*
 * Rockchip's ISP reads CROP_BOUNDS as the part of the output to take. This is
 * the largest aligned one, centred on even coordinates to keep the Bayer order.
 */
struct v4l2_rect bridge_rockchip_bounds(const struct mmsensor_bridge_mode *mode)
{
	struct v4l2_rect bounds;

	bounds.width = round_down(mode->width, RK_WIDTH_STEP) ?: mode->width;
	bounds.height = round_down(mode->height, RK_HEIGHT_STEP) ?: mode->height;
	bounds.left = round_down((mode->width - bounds.width) / 2, 2);
	bounds.top = round_down((mode->height - bounds.height) / 2, 2);
	return bounds;
}

/*
 * Rockchip's receiver and camera engine divide this in whole numbers, and would
 * take 29.99 frames a second for 29. So a rate just short of one is given as it.
 */
struct v4l2_fract bridge_rockchip_interval(const struct mmsensor_bridge_mode *mode)
{
	struct v4l2_fract exact = bridge_interval(mode, mode->frame_length.def);
	u32 rest = exact.denominator % exact.numerator;

	if (rest && exact.numerator - rest <= exact.denominator / RK_RATE_TOLERANCE)
		return (struct v4l2_fract){ 1, exact.denominator / exact.numerator + 1 };
	return exact;
}

/*
 * Rockchip's drivers list all their modes through ENUM_FRAME_INTERVAL: the
 * caller gives only an index, and gets the code, size and HDR mode back.
 *
 * Such a listing starts with code 0, which standard callers never pass. It may
 * go on with the last answer still in the struct, which only its place in the
 * sequence tells from a standard query.
 */
bool bridge_rockchip_list_mode(struct bridge_sensor *sensor,
			       struct v4l2_subdev_frame_interval_enum *entry)
{
	const struct mmsensor_bridge_mode *mode;
	bool listing;

	lockdep_assert_held(&sensor->lock);

	listing = entry->index < sensor->desc.mode_count &&
		  (!entry->code || (entry->index && entry->index == sensor->next_listed));
	sensor->next_listed = listing ? entry->index + 1 : 0;
	if (!listing)
		return false;

	mode = &sensor->desc.modes[entry->index];
	entry->code = bridge_code(sensor, mode);
	entry->width = mode->width;
	entry->height = mode->height;
	entry->interval = bridge_rockchip_interval(mode);
	entry->reserved[0] = hdr_mode(mode);
	return true;
}

/*
 * Before frame descriptors had virtual channels, Rockchip's receiver learnt
 * them by asking for the formats of pads 1 to 3, which do not exist.
 */
void bridge_rockchip_pad_channel(const struct mmsensor_bridge_mode *mode,
				 struct v4l2_subdev_format *format)
{
#if !SINCE(5, 18)
	/* The exposure on each pad, for one, two and three exposures. */
	static const u8 exposures[][4] = { { 0, 0, 0, 0 }, { 1, 0, 1, 1 }, { 2, 1, 0, 2 } };
	u8 exposure;

	if (mode->exposure_count == 1 || format->pad >= ARRAY_SIZE(exposures[0]))
		return;

	exposure = exposures[mode->exposure_count - 1][format->pad];
	format->reserved[0] = V4L2_MBUS_CSI2_CHANNEL_0 << mode->channels[exposure];
#endif
}

// SPDX-License-Identifier: GPL-2.0-only
/* The sensor's controls, whose ranges follow the description, the mode and the blanking. */

#include <linux/math64.h>

#include "bridge.h"

static const struct mmsensor_bridge_limits *mode_limits(const struct bridge_sensor *sensor)
{
	return &sensor->limits.modes[sensor->state.mode];
}

static const struct mmsensor_bridge_range *gain_range(const struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_range *own = &mode_limits(sensor)->analogue_gain;

	return own->max ? own : &sensor->desc.analogue_gain;
}

/* The last exposure from @lines down that the mode has, in a frame with this blanking. */
static u32 fit_exposure(const struct bridge_sensor *sensor, u32 lines, u32 vblank)
{
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);
	u32 frame_length = clamp(mode->height + vblank, mode->frame_length.min,
				 mode->frame_length.max);

	lines = min3(lines, frame_length - mode->exposure_margin, mode->exposure.max);
	lines = max(lines, mode->exposure.min);
	return lines - (lines - mode->exposure.min) % (mode_limits(sensor)->exposure_step ?: 1);
}

/* Moves the limits and leaves the value alone: bridge_try_ctrl() clamps it. */
static int update_exposure_range(struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);
	struct v4l2_ctrl *exposure = sensor->controls[BRIDGE_EXPOSURE];
	u32 longest = fit_exposure(sensor, U32_MAX, sensor->state.vblank);
	s32 pending = exposure->val;
	int ret;

	ret = __v4l2_ctrl_modify_range(exposure, mode->exposure.min, longest,
				       mode_limits(sensor)->exposure_step ?: 1,
				       min(mode->exposure.def, longest));
	exposure->val = pending;
	return ret;
}

/*
 * The core would clamp an exposure to the old limit even when the same call
 * lengthens the frame to make room for it. So it is told to accept any value.
 */
#if SINCE(6, 1)
static int accept_any(const struct v4l2_ctrl *ctrl, union v4l2_ctrl_ptr value)
#else
static int accept_any(const struct v4l2_ctrl *ctrl, u32 index, union v4l2_ctrl_ptr value)
#endif
{
	return 0;
}

static int bridge_try_ctrl(struct v4l2_ctrl *ctrl)
{
	struct bridge_sensor *sensor = container_of(ctrl->handler, struct bridge_sensor, handler);
	struct v4l2_ctrl *exposure = sensor->controls[BRIDGE_EXPOSURE];

	exposure->val = fit_exposure(sensor, max(exposure->val, 0), ctrl->val);
	return 0;
}

static u32 new_value(const struct bridge_sensor *sensor, enum bridge_control control)
{
	return sensor->controls[control]->val;
}

static int bridge_s_ctrl(struct v4l2_ctrl *ctrl)
{
	struct bridge_sensor *sensor = container_of(ctrl->handler, struct bridge_sensor, handler);
	struct mmsensor_bridge_long_state state = sensor->state;
	unsigned int i;

	if (sensor->mirroring)
		return 0;

	state.vblank = new_value(sensor, BRIDGE_VBLANK);
	state.line_length = bridge_mode(sensor)->width + new_value(sensor, BRIDGE_HBLANK);
	state.exposures[0].lines = new_value(sensor, BRIDGE_EXPOSURE);
	state.exposures[0].gain = new_value(sensor, BRIDGE_ANALOGUE_GAIN);
	state.digital_gain = new_value(sensor, BRIDGE_DIGITAL_GAIN);
	state.test_pattern = new_value(sensor, BRIDGE_TEST_PATTERN);
	state.flags &= ~(MMSENSOR_BRIDGE_STATE_HFLIP | MMSENSOR_BRIDGE_STATE_VFLIP);
	if (new_value(sensor, BRIDGE_HFLIP))
		state.flags |= MMSENSOR_BRIDGE_STATE_HFLIP;
	if (new_value(sensor, BRIDGE_VFLIP))
		state.flags |= MMSENSOR_BRIDGE_STATE_VFLIP;
	state.flags &= BIT(MMSENSOR_BRIDGE_STATE_SWITCH_SHIFT) - 1;
	for (i = 0; i < MMSENSOR_BRIDGE_MAX_SWITCHES; i++)
		if (new_value(sensor, BRIDGE_SWITCHES + i))
			state.flags |= BIT(MMSENSOR_BRIDGE_STATE_SWITCH_SHIFT + i);

	return bridge_commit(sensor, &state) ?: update_exposure_range(sensor);
}

/* Only the cluster has these, so they are always called with its first control. */
static const struct v4l2_ctrl_ops bridge_ctrl_ops = {
	.try_ctrl = bridge_try_ctrl,
	.s_ctrl = bridge_s_ctrl,
};

static int set_control(struct bridge_sensor *sensor, enum bridge_control control, u32 value)
{
	return __v4l2_ctrl_s_ctrl(sensor->controls[control], value);
}

/* Sets every exposure of an HDR frame in one request. The controls show the longest. */
int bridge_set_exposures(struct bridge_sensor *sensor,
			 const struct mmsensor_bridge_exposure *exposures)
{
	const struct mmsensor_bridge_range *gains = gain_range(sensor);
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);
	struct mmsensor_bridge_long_state state = sensor->state;
	unsigned int i;
	int ret;

	for (i = 0; i < mode->exposure_count; i++) {
		state.exposures[i].lines = fit_exposure(sensor, exposures[i].lines, state.vblank);
		state.exposures[i].gain = clamp(exposures[i].gain, gains->min, gains->max);
		if (sensor->desc.flags & MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN)
			state.exposures[i].high_conversion_gain = exposures[i].high_conversion_gain;
	}

	ret = bridge_commit(sensor, &state);
	if (ret)
		return ret;

	sensor->mirroring = true;
	ret = set_control(sensor, BRIDGE_EXPOSURE, state.exposures[0].lines) ?:
	      set_control(sensor, BRIDGE_ANALOGUE_GAIN, state.exposures[0].gain);
	sensor->mirroring = false;
	return ret;
}

/* The index of @frequency in the menu, or of the free entry where it belongs. */
static unsigned int link_index(const struct bridge_sensor *sensor, u64 frequency)
{
	unsigned int index = 0;

	while (sensor->link_menu[index] && sensor->link_menu[index] != frequency)
		index++;
	return index;
}

/* Gives a blanking the range of @lengths less @size, and its default. */
static int reset_blanking(struct bridge_sensor *sensor, enum bridge_control control,
			  const struct mmsensor_bridge_range *lengths, u32 step, u32 size)
{
	return __v4l2_ctrl_modify_range(sensor->controls[control], lengths->min - size,
					lengths->max - size, step ?: 1, lengths->def - size) ?:
	       set_control(sensor, control, lengths->def - size);
}

static void set_flag(struct v4l2_ctrl *ctrl, u32 flag, bool on)
{
	ctrl->flags = on ? ctrl->flags | flag : ctrl->flags & ~flag;
}

static int show_mode(struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);
	const struct mmsensor_bridge_range *gains = gain_range(sensor);
	const struct mmsensor_bridge_limits *own = mode_limits(sensor);
	struct mmsensor_bridge_range lines = own->line_length;
	u32 rate = mode->pixel_rate;

	if (!lines.max)
		lines = (struct mmsensor_bridge_range){
			mode->line_length, mode->line_length, mode->line_length
		};
	set_flag(sensor->controls[BRIDGE_HBLANK], V4L2_CTRL_FLAG_READ_ONLY, lines.min == lines.max);

	/* No control changes if the new mode has the old one's blanking. */
	sensor->state.line_length = mode->line_length;
	return reset_blanking(sensor, BRIDGE_HBLANK, &lines, own->line_length_step, mode->width) ?:
	       __v4l2_ctrl_modify_range(sensor->controls[BRIDGE_ANALOGUE_GAIN], gains->min,
					gains->max, own->gain_step ?: 1, gains->def) ?:
	       __v4l2_ctrl_modify_range(sensor->pixel_rate, rate, rate, 1, rate) ?:
	       __v4l2_ctrl_s_ctrl(sensor->link_frequency,
				  link_index(sensor, mode->link_frequency)) ?:
	       reset_blanking(sensor, BRIDGE_VBLANK, &mode->frame_length, own->frame_length_step,
			      mode->height) ?:
	       update_exposure_range(sensor);
}

/* The lines of mode @to that last as long as the current exposure. */
static u32 same_duration(const struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *to)
{
	const struct mmsensor_bridge_mode *from = bridge_mode(sensor);
	u64 pixels = (u64)sensor->state.exposures[0].lines * sensor->state.line_length;
	u64 result;

	/* Capped at the longest frame before each step, which keeps the products in range. */
	result = min_t(u64, div_u64(pixels << 8, to->line_length), U32_MAX);
	result = div_u64(result * to->pixel_rate, from->pixel_rate);
	return min_t(u64, (result + 128) >> 8, MMSENSOR_BRIDGE_MAX_LENGTH);
}

/* Switches mode. The frame rate returns to the default; exposure time and gain are kept. */
int bridge_select_mode(struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *mode)
{
	const struct mmsensor_bridge_mode *old = bridge_mode(sensor);
	struct mmsensor_bridge_long_state *state = &sensor->state;
	u32 lines = same_duration(sensor, mode);

	if (mode == old)
		return 0;
	if (bridge_is_streaming(sensor))
		return -EBUSY;

	state->mode = mode - sensor->desc.modes;
	memset(&state->exposures[1], 0, sizeof(state->exposures) - sizeof(*state->exposures));
	return show_mode(sensor) ?: set_control(sensor, BRIDGE_EXPOSURE, lines);
}

static bool flips_change_layout(const struct mmsensor_bridge_sensor *desc)
{
	unsigned int i, flips;

	for (i = 0; i < desc->mode_count; i++)
		for (flips = 1; flips < ARRAY_SIZE(desc->modes[i].codes); flips++)
			if (desc->modes[i].codes[flips] != desc->modes[i].codes[0])
				return true;
	return false;
}

void bridge_controls_grab(struct bridge_sensor *sensor, bool streaming)
{
	if (!flips_change_layout(&sensor->desc))
		return;

	bridge_ctrl_grab(sensor->controls[BRIDGE_HFLIP], streaming);
	bridge_ctrl_grab(sensor->controls[BRIDGE_VFLIP], streaming);
}

/* Gives a control its range and its default. One that can only be 0 is absent. */
static int reset_level(struct bridge_sensor *sensor, enum bridge_control control,
		       const struct mmsensor_bridge_range *range)
{
	struct v4l2_ctrl *ctrl = sensor->controls[control];

	set_flag(ctrl, V4L2_CTRL_FLAG_DISABLED, !range->max);
	return __v4l2_ctrl_modify_range(ctrl, range->min, range->max, 1, range->def) ?:
	       set_control(sensor, control, range->def);
}

static int reset_flip(struct bridge_sensor *sensor, enum bridge_control control, u32 flag)
{
	const struct mmsensor_bridge_range range = { .max = !!(sensor->desc.flags & flag) };

	set_flag(sensor->controls[control], V4L2_CTRL_FLAG_MODIFY_LAYOUT,
		 flips_change_layout(&sensor->desc));
	return reset_level(sensor, control, &range);
}

static int reset_test_pattern(struct bridge_sensor *sensor)
{
	struct v4l2_ctrl *ctrl = sensor->controls[BRIDGE_TEST_PATTERN];
	unsigned int i, count = sensor->desc.test_pattern_count;

	/* The core refuses a value whose entry is empty, even in an absent menu. */
	for (i = 0; i < ARRAY_SIZE(sensor->pattern_menu); i++)
		sensor->pattern_menu[i] = count ? (const char *)sensor->desc.test_patterns[i] : "-";

	set_flag(ctrl, V4L2_CTRL_FLAG_DISABLED, !count);
	return __v4l2_ctrl_modify_range(ctrl, 0, max(count, 1U) - 1, 0, 0) ?:
	       set_control(sensor, BRIDGE_TEST_PATTERN, 0);
}

static int reset_switches(struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_extras *extras = &sensor->extras;
	unsigned int i;
	int ret = 0;

	for (i = 0; !ret && i < MMSENSOR_BRIDGE_MAX_SWITCHES; i++) {
		const struct mmsensor_bridge_range range = {
			.max = i < extras->switch_count,
			.def = !!(extras->switch_defaults & BIT(i)),
		};
		char *name = sensor->switch_names[i];

		if (range.max)
			strscpy(name, (const char *)extras->switches[i], MMSENSOR_BRIDGE_NAME_SIZE);
		else
			snprintf(name, MMSENSOR_BRIDGE_NAME_SIZE, "Unused Switch %u", i);
		ret = reset_level(sensor, BRIDGE_SWITCHES + i, &range);
	}
	return ret;
}

static int reset_link_menu(struct bridge_sensor *sensor)
{
	unsigned int i, last = 0;

	memset(sensor->link_menu, 0, sizeof(sensor->link_menu));
	for (i = 0; i < max(sensor->desc.mode_count, 1U); i++) {
		u64 frequency = sensor->desc.modes[i].link_frequency;
		unsigned int index = link_index(sensor, frequency);

		sensor->link_menu[index] = frequency;
		last = max(last, index);
	}
	return __v4l2_ctrl_modify_range(sensor->link_frequency, 0, last, 0, 0);
}

/* Fits every control to a new description, and the state to them. The caller holds the lock. */
int bridge_controls_update(struct bridge_sensor *sensor)
{
	const struct mmsensor_bridge_sensor *desc = &sensor->desc;

	return reset_link_menu(sensor) ?:
	       reset_level(sensor, BRIDGE_ANALOGUE_GAIN, gain_range(sensor)) ?:
	       reset_level(sensor, BRIDGE_DIGITAL_GAIN, &desc->digital_gain) ?:
	       reset_flip(sensor, BRIDGE_HFLIP, MMSENSOR_BRIDGE_SENSOR_HFLIP) ?:
	       reset_flip(sensor, BRIDGE_VFLIP, MMSENSOR_BRIDGE_SENSOR_VFLIP) ?:
	       reset_test_pattern(sensor) ?:
	       reset_switches(sensor) ?:
	       show_mode(sensor) ?:
	       reset_level(sensor, BRIDGE_EXPOSURE, &desc->modes[0].exposure) ?:
	       update_exposure_range(sensor) ?:
	       __v4l2_ctrl_handler_setup(&sensor->handler);
}

static int add_mounting(struct bridge_sensor *sensor)
{
#if SINCE(5, 8)
	const struct bridge *bridge = sensor->bridge;
	struct v4l2_fwnode_device_properties mounting;
	int ret;

	ret = v4l2_fwnode_device_parse(bridge->dev, &mounting);
	if (ret)
		return ret;

	if (mounting.orientation == V4L2_FWNODE_PROPERTY_UNSET && bridge_is_rockchip(bridge))
		mounting.orientation = bridge->board.faces_back ? V4L2_FWNODE_ORIENTATION_BACK :
								  V4L2_FWNODE_ORIENTATION_FRONT;
	return v4l2_ctrl_new_fwnode_properties(&sensor->handler, NULL, &mounting);
#else
	return 0;
#endif
}

static struct v4l2_ctrl *add_level(struct bridge_sensor *sensor, u32 id)
{
	return v4l2_ctrl_new_std(&sensor->handler, &bridge_ctrl_ops, id, 0, 0, 1, 0);
}

static void add_switches(struct bridge_sensor *sensor)
{
	struct v4l2_ctrl_config config = {
		.ops = &bridge_ctrl_ops,
		.type = V4L2_CTRL_TYPE_BOOLEAN,
		.step = 1,
	};
	unsigned int i;

	for (i = 0; i < MMSENSOR_BRIDGE_MAX_SWITCHES; i++) {
		config.id = MMSENSOR_BRIDGE_CID_SWITCH + i;
		config.name = sensor->switch_names[i];
		sensor->controls[BRIDGE_SWITCHES + i] =
			v4l2_ctrl_new_custom(&sensor->handler, &config, NULL);
	}
}

/* Makes every control that any description can have: see mmsensor-controls.h. */
int bridge_controls_init(struct bridge_sensor *sensor)
{
	struct v4l2_ctrl_handler *handler = &sensor->handler;
	struct v4l2_ctrl **controls = sensor->controls;
	int ret;

	v4l2_ctrl_handler_init(handler, 16);
	handler->lock = &sensor->lock;
	sensor->sd.ctrl_handler = handler;

	controls[BRIDGE_HBLANK] = add_level(sensor, V4L2_CID_HBLANK);
	sensor->pixel_rate = v4l2_ctrl_new_std(handler, NULL, V4L2_CID_PIXEL_RATE, 1, 1, 1, 1);
	sensor->link_frequency = v4l2_ctrl_new_int_menu(handler, NULL, V4L2_CID_LINK_FREQ, 0, 0,
							sensor->link_menu);
	controls[BRIDGE_VBLANK] = add_level(sensor, V4L2_CID_VBLANK);
	controls[BRIDGE_EXPOSURE] = add_level(sensor, V4L2_CID_EXPOSURE);
	controls[BRIDGE_ANALOGUE_GAIN] = add_level(sensor, V4L2_CID_ANALOGUE_GAIN);
	controls[BRIDGE_DIGITAL_GAIN] = add_level(sensor, V4L2_CID_DIGITAL_GAIN);
	controls[BRIDGE_HFLIP] = add_level(sensor, V4L2_CID_HFLIP);
	controls[BRIDGE_VFLIP] = add_level(sensor, V4L2_CID_VFLIP);
	controls[BRIDGE_TEST_PATTERN] =
		v4l2_ctrl_new_std_menu_items(handler, &bridge_ctrl_ops, V4L2_CID_TEST_PATTERN, 0, 0,
					     0, sensor->pattern_menu);
	add_switches(sensor);
	/*
	 * Rockchip's camera engine sets this if its tuning has a digital gain,
	 * and drops the exposure if that fails. No scale is agreed, so it stays 1.
	 */
	if (bridge_is_rockchip(sensor->bridge))
		v4l2_ctrl_new_std(handler, NULL, V4L2_CID_GAIN, 1, 1, 1, 1);
	ret = add_mounting(sensor) ?: handler->error;
	if (ret)
		return ret;

	sensor->link_frequency->flags |= V4L2_CTRL_FLAG_READ_ONLY;
	sensor->exposure_type = *controls[BRIDGE_EXPOSURE]->type_ops;
	sensor->exposure_type.validate = accept_any;
	controls[BRIDGE_EXPOSURE]->type_ops = &sensor->exposure_type;
	v4l2_ctrl_cluster(BRIDGE_CONTROLS, controls);

	mutex_lock(&sensor->lock);
	ret = bridge_controls_update(sensor);
	mutex_unlock(&sensor->lock);
	return ret;
}

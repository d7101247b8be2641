@if !rockchip
static struct v4l2_mbus_framefmt *xxx_active_format(struct xxx *sensor)
{
	struct v4l2_subdev_state *state;

	state = v4l2_subdev_get_locked_active_state(&sensor->sd);

	return v4l2_subdev_state_get_format(state, 0);
}

static const struct xxx_mode *xxx_active_mode(struct xxx *sensor)
{
	return xxx_find_mode(sensor, xxx_active_format(sensor));
}
@end

/* -----------------------------------------------------------------------------
 * Controls
 */

$control_helpers

@if gain_steps
static const struct xxx_gain_step *xxx_find_gain_step(u32 gain)
{
	unsigned int i = ARRAY_SIZE(xxx_gain_steps) - 1;

	while (i && xxx_gain_steps[i].gain > gain)
		i--;

	return &xxx_gain_steps[i];
}
@end

@if exposes
static u32 xxx_exposure_max(const struct xxx_mode *mode, u32 vblank)
{
@if exposure_limited || exposure_stepped
	u32 lines = mode->height + vblank - mode->exposure_margin;

@if exposure_limited && exposure_stepped
	lines = min_t(u32, lines, mode->exposure_max);

@end
@if exposure_stepped
	return lines - (lines - mode->exposure_min) % mode->exposure_step;
@else
	return min_t(u32, lines, mode->exposure_max);
@end
@else
	return mode->height + vblank - mode->exposure_margin;
@end
}

static int xxx_update_exposure_range(struct xxx *sensor, const struct xxx_mode *mode)
{
	u32 max = xxx_exposure_max(mode, sensor->vblank->val);
	u32 def = min_t(u32, max, mode->exposure_default);

	return __v4l2_ctrl_modify_range(sensor->exposure, mode->exposure_min, max, mode->exposure_step, def);
}
@end

@if total_gain
/* The camera engine sets one gain. What exceeds the analogue range is digital. */
static void xxx_split_gain(const struct xxx_mode *mode, u32 *gain, u32 *digital_gain)
{
	u32 max = mode->analogue_gain_max;

	if (*gain <= max)
		return;

	*digital_gain = min_t(u64, div_u64((u64)*digital_gain * *gain, max), XXX_DIGITAL_GAIN_MAX);
	*gain = max;
}
@end

@if whole_update
/* The frame length, exposure and gain are written together. */
static int xxx_write_exposure(struct xxx *sensor, const struct xxx_mode *mode)
{
	u32 frame_length = mode->height + sensor->vblank->val;
	u32 line_length = mode->width + sensor->hblank->val;
	u32 digital_gain = sensor->digital_gain->val;
	u32 exposure = sensor->exposure->val;
	const struct xxx_gain_step *step;
	u32 gain = sensor->gain->val;
	u32 short_digital_gain;
	u32 short_exposure;
	int release_ret = 0;
	u32 short_gain;
	int ret = 0;

@if hdr
	short_exposure = sensor->short_exposure ?: exposure / XXX_HDR_RATIO;
	short_gain = sensor->short_exposure ? sensor->short_gain : gain;
@if short_digital_gain
	short_digital_gain = digital_gain;
@end

	/* Both exposures, each with its margin, have to fit in the frame. */
	if (mode->hdr_mode != RK_NO_HDR) {
		u32 room = frame_length - 2 * mode->exposure_margin;

		short_exposure = clamp_t(u32, short_exposure, mode->exposure_min, room / 2);
		exposure = min(exposure, room - short_exposure);
	}

@end
@if total_gain
	xxx_split_gain(mode, &gain, &digital_gain);
@if short_digital_gain
	xxx_split_gain(mode, &short_gain, &short_digital_gain);
@end

@end
	$update

@if held
	return ret ?: release_ret;
@else
	return ret;
@end
}
@end

@if writable
static int xxx_set_ctrl(struct v4l2_ctrl *ctrl)
{
	struct xxx *sensor = container_of(ctrl->handler, struct xxx, ctrls);
	const struct xxx_mode *mode = $active_mode;
	const struct xxx_gain_step *step;
	int ret = 0;

@if vblank
	if (ctrl->id == V4L2_CID_VBLANK) {
		ret = xxx_update_exposure_range(sensor, mode);
		if (ret)
			return ret;
	}

@end
@if flips_move_colours && !rockchip
	/* The flips decide the Bayer order of the active format. */
	if (ctrl->id == $first_flip)
		xxx_active_format(sensor)->code = $code;

@end
@if hdr
	if (sensor->deferring)
		return 0;

@end
	/* While the sensor is idle, controls wait for the stream to start. */
	if (!pm_runtime_get_if_in_use(sensor->dev))
		return 0;

	switch (ctrl->id) {
	$control_cases
	default:
		ret = -EINVAL;
		break;
	}

	pm_runtime_put(sensor->dev);

	return ret;
}

static const struct v4l2_ctrl_ops xxx_ctrl_ops = {
	.s_ctrl = xxx_set_ctrl,
};
@end

/* Give the controls the limits and the default frame rate of a mode. */
static int xxx_update_controls(struct xxx *sensor, const struct xxx_mode *mode)
{
	u32 vblank = mode->frame_length - mode->height;
	u32 hblank = mode->line_length - mode->width;
	int ret;

@if by_mode.link_freq
	ret = __v4l2_ctrl_s_ctrl(sensor->link_freq, mode->link_freq);
	if (ret)
		return ret;

@end
@if by_mode.pixel_rate
	ret = __v4l2_ctrl_modify_range(sensor->pixel_rate, mode->pixel_rate, mode->pixel_rate, 1, mode->pixel_rate);
	if (ret)
		return ret;

@end
@if gain_by_mode
	ret = __v4l2_ctrl_modify_range(sensor->gain, mode->gain_min, mode->gain_max, mode->gain_step, mode->gain_default);
	if (ret)
		return ret;

@end
	ret = __v4l2_ctrl_modify_range(sensor->hblank, $hblank_range, hblank);
	if (ret)
		return ret;

@if hblank
	ret = __v4l2_ctrl_s_ctrl(sensor->hblank, hblank);
	if (ret)
		return ret;

@end
@if exposes
	ret = __v4l2_ctrl_modify_range(sensor->vblank, $vblank_range, vblank);
	if (ret)
		return ret;

@if vblank
	ret = __v4l2_ctrl_s_ctrl(sensor->vblank, vblank);
	if (ret)
		return ret;

@end
	return xxx_update_exposure_range(sensor, mode);
@else
	return __v4l2_ctrl_modify_range(sensor->vblank, $vblank_range, vblank);
@end
}

static int xxx_init_controls(struct xxx *sensor)
{
	const struct xxx_mode *mode = $default_mode;
	const struct v4l2_ctrl_ops *ops = &xxx_ctrl_ops;
	struct v4l2_ctrl_handler *hdl = &sensor->ctrls;
	u32 vblank = mode->frame_length - mode->height;
	u32 hblank = mode->line_length - mode->width;
	struct v4l2_fwnode_device_properties props;
	u32 exposure_max;
	u32 exposure_def;
	int ret;

	ret = v4l2_fwnode_device_parse(sensor->dev, &props);
	if (ret)
		return ret;

	v4l2_ctrl_handler_init(hdl, $control_count);

	sensor->link_freq = v4l2_ctrl_new_int_menu(hdl, NULL, V4L2_CID_LINK_FREQ, ARRAY_SIZE(xxx_link_freqs) - 1, mode->link_freq, xxx_link_freqs);
	sensor->pixel_rate = v4l2_ctrl_new_std(hdl, NULL, V4L2_CID_PIXEL_RATE, mode->pixel_rate, mode->pixel_rate, 1, mode->pixel_rate);
	sensor->hblank = v4l2_ctrl_new_std(hdl, $hblank_ops, V4L2_CID_HBLANK, $hblank_range, hblank);
	sensor->vblank = v4l2_ctrl_new_std(hdl, $vblank_ops, V4L2_CID_VBLANK, $vblank_range, vblank);

@if exposes
	exposure_max = xxx_exposure_max(mode, vblank);
	exposure_def = min_t(u32, exposure_max, mode->exposure_default);
	sensor->exposure = v4l2_ctrl_new_std(hdl, ops, V4L2_CID_EXPOSURE, mode->exposure_min, exposure_max, mode->exposure_step, exposure_def);
	sensor->gain = v4l2_ctrl_new_std(hdl, ops, V4L2_CID_ANALOGUE_GAIN, mode->gain_min, mode->gain_max, mode->gain_step, mode->gain_default);
@end
@if digital_gain
	sensor->digital_gain = v4l2_ctrl_new_std(hdl, ops, V4L2_CID_DIGITAL_GAIN, XXX_DIGITAL_GAIN_UNITY, XXX_DIGITAL_GAIN_MAX, 1, XXX_DIGITAL_GAIN_UNITY);
@end

@if rockchip && exposes
	/* The camera engine gives up on an exposure if it cannot set this. */
	v4l2_ctrl_new_std(hdl, NULL, V4L2_CID_GAIN, 1, 1, 1, 1);
@end

@if hflip
	sensor->hflip = v4l2_ctrl_new_std(hdl, ops, V4L2_CID_HFLIP, 0, 1, 1, 0);
@end
@if vflip
	sensor->vflip = v4l2_ctrl_new_std(hdl, ops, V4L2_CID_VFLIP, 0, 1, 1, 0);
@end

@if test_pattern
	v4l2_ctrl_new_std_menu_items(hdl, ops, V4L2_CID_TEST_PATTERN, ARRAY_SIZE(xxx_test_pattern_menu) - 1, 0, 0, xxx_test_pattern_menu);
@end

	v4l2_ctrl_new_fwnode_properties(hdl, NULL, &props);

	if (hdl->error) {
		ret = hdl->error;
		v4l2_ctrl_handler_free(hdl);
		return ret;
	}

	sensor->link_freq->flags |= V4L2_CTRL_FLAG_READ_ONLY;
@if !hblank
	sensor->hblank->flags |= V4L2_CTRL_FLAG_READ_ONLY;
@end
@if !exposes
	sensor->vblank->flags |= V4L2_CTRL_FLAG_READ_ONLY;
@end
@if hflip && flips_move_colours
	sensor->hflip->flags |= V4L2_CTRL_FLAG_MODIFY_LAYOUT;
@end
@if vflip && flips_move_colours
	sensor->vflip->flags |= V4L2_CTRL_FLAG_MODIFY_LAYOUT;
@end

@if whole_update
	v4l2_ctrl_cluster($exposure_cluster, &sensor->exposure);
@end
@if hflip && vflip
	v4l2_ctrl_cluster(2, &sensor->hflip);
@end

	sensor->sd.ctrl_handler = hdl;

	return 0;
}

/* -----------------------------------------------------------------------------
 * Subdev operations
 */

$geometry

static int xxx_start(struct xxx *sensor, const struct xxx_mode *mode)
{
	unsigned int i;
	int ret = 0;

	$configure
@if conversion_gain
	xxx_write_conversion_gain(sensor, mode, &ret);
@end
@if writable
	if (ret)
		return ret;

	ret = __v4l2_ctrl_handler_setup(&sensor->ctrls);
	if (ret)
		return ret;
@end

	$start
@if start_undoes_controls
	if (ret)
		return ret;

	/* Starting the stream overwrites registers that the controls set. */
	return __v4l2_ctrl_handler_setup(&sensor->ctrls);
@else

	return ret;
@end
}

/* A flip changes the format, which is fixed while streaming. */
static void xxx_grab_flips(struct xxx *sensor, bool grab)
{
@if hflip
	__v4l2_ctrl_grab(sensor->hflip, grab);
@end
@if vflip
	__v4l2_ctrl_grab(sensor->vflip, grab);
@end
}

@if rockchip
static int xxx_enable_streams(struct xxx *sensor)
{
@else
static int xxx_enable_streams(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, u32 pad, u64 streams_mask)
{
	struct xxx *sensor = to_xxx(sd);
@end
	const struct xxx_mode *mode = $active_mode;
	int ret;

	ret = pm_runtime_resume_and_get(sensor->dev);
	if (ret)
		return ret;

	ret = xxx_start(sensor, mode);
	if (ret) {
		dev_err(sensor->dev, "failed to start streaming: %d\n", ret);
		pm_runtime_put(sensor->dev);
		return ret;
	}

@if flips_move_colours
	xxx_grab_flips(sensor, true);

@end
	return 0;
}

@if rockchip
static int xxx_disable_streams(struct xxx *sensor)
{
@else
static int xxx_disable_streams(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, u32 pad, u64 streams_mask)
{
	struct xxx *sensor = to_xxx(sd);
@end
	const struct xxx_mode *mode = $active_mode;
	unsigned int i;
	int ret = 0;

@if stops
	$stop
	if (ret)
		dev_err(sensor->dev, "failed to stop streaming: %d\n", ret);

@end
@if flips_move_colours
	xxx_grab_flips(sensor, false);

@end
@if !stops
	/* Only powering the sensor down stops its stream. */
	pm_runtime_put_sync_suspend(sensor->dev);
@elif newest
	pm_runtime_put_autosuspend(sensor->dev);
@else
	pm_runtime_mark_last_busy(sensor->dev);
	pm_runtime_put_autosuspend(sensor->dev);
@end

@if stops
	/* The power reference is gone, so the stream must count as stopped. */
@end
	return 0;
}

static int xxx_enum_mbus_code(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_mbus_code_enum *code)
{
	struct xxx *sensor = to_xxx(sd);
@if formats
	unsigned int index = code->index;
	u32 previous = 0;
	unsigned int i;

	/* Modes that have the same code are next to each other. */
	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		const struct xxx_mode *mode = &xxx_modes[i];

@if filtered
		if (!xxx_mode_is_usable(sensor, mode))
			continue;

@end
		code->code = $code;
		if (code->code != previous && !index--)
			return 0;

		previous = code->code;
	}

	return -EINVAL;
@else

	if (code->index)
		return -EINVAL;

	code->code = $code;

	return 0;
@end
}

static int xxx_enum_frame_size(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_frame_size_enum *fse)
{
	struct xxx *sensor = to_xxx(sd);
@if filtered || formats || hdr
	unsigned int index = fse->index;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		const struct xxx_mode *mode = &xxx_modes[i];

@if filtered
		if (!xxx_mode_is_usable(sensor, mode))
			continue;

@end
@if hdr
		if (mode->hdr_mode != sensor->mode->hdr_mode)
			continue;

@end
		if (fse->code != $code || index--)
			continue;

		fse->min_width = mode->width;
		fse->max_width = mode->width;
		fse->min_height = mode->height;
		fse->max_height = mode->height;

		return 0;
	}

	return -EINVAL;
@else
@if modes
	const struct xxx_mode *mode;

	if (fse->index >= ARRAY_SIZE(xxx_modes) || fse->code != $code)
		return -EINVAL;

	mode = &xxx_modes[fse->index];
@else

	if (fse->index || fse->code != $code)
		return -EINVAL;
@end

	fse->min_width = mode->width;
	fse->max_width = mode->width;
	fse->min_height = mode->height;
	fse->max_height = mode->height;

	return 0;
@end
}

static void xxx_fill_format(const struct xxx *sensor, const struct xxx_mode *mode, struct v4l2_mbus_framefmt *format)
{
	format->code = $code;
	format->width = mode->width;
	format->height = mode->height;
	format->field = V4L2_FIELD_NONE;
@if yuv
	format->colorspace = V4L2_COLORSPACE_SRGB;
	format->ycbcr_enc = V4L2_YCBCR_ENC_DEFAULT;
	format->quantization = V4L2_QUANTIZATION_DEFAULT;
	format->xfer_func = V4L2_XFER_FUNC_DEFAULT;
@else
	format->colorspace = V4L2_COLORSPACE_RAW;
	format->ycbcr_enc = V4L2_YCBCR_ENC_601;
	format->quantization = V4L2_QUANTIZATION_FULL_RANGE;
	format->xfer_func = V4L2_XFER_FUNC_NONE;
@end
}

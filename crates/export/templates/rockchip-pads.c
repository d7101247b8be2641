static int xxx_s_stream(struct v4l2_subdev *sd, int enable)
{
	struct xxx *sensor = to_xxx(sd);
	int ret = 0;

	mutex_lock(sensor->ctrls.lock);

	if (enable && !sensor->streaming)
		ret = xxx_enable_streams(sensor);
	else if (!enable && sensor->streaming)
		ret = xxx_disable_streams(sensor);

	if (!ret)
		sensor->streaming = enable;

	mutex_unlock(sensor->ctrls.lock);

	return ret;
}

static int xxx_select_mode(struct xxx *sensor, const struct xxx_mode *mode)
{
	if (sensor->streaming)
		return mode == sensor->mode ? 0 : -EBUSY;

	sensor->mode = mode;
@if hdr
	sensor->short_exposure = 0;
@end

	return xxx_update_controls(sensor, mode);
}

static int xxx_get_format(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_format *fmt)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode;

	mutex_lock(sensor->ctrls.lock);

@if modes
	if (fmt->which == V4L2_SUBDEV_FORMAT_TRY)
		mode = xxx_find_mode(sensor, v4l2_subdev_state_get_format(state, 0));
	else
		mode = sensor->mode;

@end
	xxx_fill_format(sensor, mode, &fmt->format);

	mutex_unlock(sensor->ctrls.lock);

	return 0;
}

static int xxx_set_format(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_format *fmt)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode;
	int ret = 0;

	mutex_lock(sensor->ctrls.lock);

	mode = xxx_find_mode(sensor, &fmt->format);
	xxx_fill_format(sensor, mode, &fmt->format);

	if (fmt->which == V4L2_SUBDEV_FORMAT_TRY)
		*v4l2_subdev_state_get_format(state, 0) = fmt->format;
	else
		ret = xxx_select_mode(sensor, mode);

	mutex_unlock(sensor->ctrls.lock);

	return ret;
}

static int xxx_get_selection(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_selection *sel)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode = sensor->mode;

@if modes
	if (sel->which == V4L2_SUBDEV_FORMAT_TRY)
		mode = xxx_find_mode(sensor, v4l2_subdev_state_get_format(state, 0));

@end
	switch (sel->target) {
	case V4L2_SEL_TGT_CROP:
		sel->r = mode->crop;
		return 0;
	case V4L2_SEL_TGT_CROP_BOUNDS:
		/* To Rockchip's ISP, this is the part of the output to take. */
		sel->r.width = round_down(mode->width, 16);
		sel->r.height = round_down(mode->height, 8);
		sel->r.left = round_down((mode->width - sel->r.width) / 2, 2);
		sel->r.top = round_down((mode->height - sel->r.height) / 2, 2);
		return 0;
	case V4L2_SEL_TGT_CROP_DEFAULT:
		sel->r = xxx_active_area;
		return 0;
	case V4L2_SEL_TGT_NATIVE_SIZE:
		sel->r = xxx_native_area;
		return 0;
	default:
		return -EINVAL;
	}
}

/* The format decides the crop, so a request is adjusted to that. */
static int xxx_set_selection(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_selection *sel)
{
	if (sel->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;

	return xxx_get_selection(sd, state, sel);
}

/* The interval is the mode's own, so setting it is answered in the same way. */
static int xxx_get_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_frame_interval *fi)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode = sensor->mode;

	fi->interval = mode->interval;

	return 0;
}

#if XXX_SINCE(6, 8)
static int xxx_get_pad_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_frame_interval *fi)
{
	return xxx_get_frame_interval(sd, fi);
}
#endif

/*
 * Rockchip's receivers list all modes with this: they give only an index, and
 * get the code, size and HDR mode back. Such a listing starts with code 0, and
 * may go on with the last answer still in the structure.
 */
static int xxx_enum_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_frame_interval_enum *fie)
{
	struct xxx *sensor = to_xxx(sd);
	unsigned int index = fie->index;
	unsigned int i;
	bool listing;

	listing = !fie->code || (index && index == sensor->next_listed);
	sensor->next_listed = 0;

@if modes
	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		const struct xxx_mode *mode = &xxx_modes[i];

@if filtered
		if (!xxx_mode_is_usable(sensor, mode))
			continue;

@end
		if (!listing && (fie->code != $code || fie->width != mode->width || fie->height != mode->height))
			continue;

@if hdr
		if (!listing && mode->hdr_mode != sensor->mode->hdr_mode)
			continue;

@end
		if (index--)
			continue;

		if (listing) {
			sensor->next_listed = fie->index + 1;
			fie->reserved[0] = mode->hdr_mode;
		}

		fie->code = $code;
		fie->width = mode->width;
		fie->height = mode->height;
		fie->interval = mode->interval;

		return 0;
	}

	return -EINVAL;
@else
	if (index)
		return -EINVAL;

	if (!listing && (fie->code != $code || fie->width != mode->width || fie->height != mode->height))
		return -EINVAL;

	fie->code = $code;
	fie->width = mode->width;
	fie->height = mode->height;
	fie->interval = mode->interval;

	return 0;
@end
}

static int xxx_get_mbus_config(struct v4l2_subdev *sd, unsigned int pad, struct v4l2_mbus_config *config)
{
	struct xxx *sensor = to_xxx(sd);

@if by_mode.cphy
	config->type = sensor->cphy ? V4L2_MBUS_CSI2_CPHY : V4L2_MBUS_CSI2_DPHY;
@else
	config->type = $bus_type;
@end
#if XXX_SINCE(5, 18)
	config->bus.mipi_csi2.num_data_lanes = sensor->mode->lanes;
	config->bus.mipi_csi2.flags = $clock_flag;
#else
	config->flags = V4L2_MBUS_CSI2_1_LANE << (sensor->mode->lanes - 1);
	config->flags |= $old_clock_flag;
	config->flags |= V4L2_MBUS_CSI2_CHANNEL_0;
@if hdr
	if (to_xxx(sd)->mode->hdr_mode != RK_NO_HDR)
		config->flags |= V4L2_MBUS_CSI2_CHANNEL_1;
@end
#endif

	return 0;
}

#if XXX_SINCE(5, 19)
static int xxx_get_frame_desc(struct v4l2_subdev *sd, unsigned int pad, struct v4l2_mbus_frame_desc *desc)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode = sensor->mode;
	unsigned int i;

	memset(desc, 0, sizeof(*desc));
	desc->type = V4L2_MBUS_FRAME_DESC_TYPE_CSI2;
@if hdr
	desc->num_entries = mode->hdr_mode == RK_NO_HDR ? 1 : 2;

	for (i = 0; i < desc->num_entries; i++) {
#if XXX_SINCE(6, 3)
		desc->entry[i].stream = i;
#endif
		desc->entry[i].pixelcode = $code;
		desc->entry[i].bus.csi2.vc = i;
		desc->entry[i].bus.csi2.dt = mode->data_type;
	}
@else
	desc->num_entries = 1;
	desc->entry[0].pixelcode = $code;
	desc->entry[0].bus.csi2.dt = mode->data_type;
@end

	return 0;
}
#endif

@if hdr
/* Switch to a mode of the same size, with the same code if there is one. */
static int xxx_set_hdr_mode(struct xxx *sensor, u32 hdr_mode)
{
	const struct xxx_mode *best = NULL;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		const struct xxx_mode *mode = &xxx_modes[i];

@if filtered
		if (!xxx_mode_is_usable(sensor, mode))
			continue;

@end
		if (mode->hdr_mode != hdr_mode || mode->width != sensor->mode->width || mode->height != sensor->mode->height)
			continue;

@if formats && flips_move_colours
		if (!best || mode->codes == sensor->mode->codes)
			best = mode;
@elif formats
		if (!best || mode->code == sensor->mode->code)
			best = mode;
@else
		best = mode;
@end
	}

	if (!best)
		return -EINVAL;

	return best == sensor->mode ? 0 : xxx_select_mode(sensor, best);
}

static int xxx_set_hdr_exposures(struct xxx *sensor, const struct rk_hdr_exposures *hdr)
{
	const struct xxx_mode *mode = sensor->mode;
	int ret;

	if (mode->hdr_mode == RK_NO_HDR)
		return -EINVAL;

	sensor->short_exposure = max_t(u32, hdr->regs[2].lines, mode->exposure_min);
	sensor->short_gain = clamp_t(u32, hdr->regs[2].gain, mode->gain_min, mode->gain_max);
@if conversion_gain
	sensor->high_conversion_gain = hdr->high_conversion_gain[1];
@end
@if short_conversion_gain
	sensor->short_high_conversion_gain = hdr->high_conversion_gain[2];
@end

	/* The controls show the long exposure. All is then written at once. */
	sensor->deferring = true;
	ret = __v4l2_ctrl_s_ctrl(sensor->exposure, min_t(u32, hdr->regs[1].lines, S32_MAX));
	if (!ret)
		ret = __v4l2_ctrl_s_ctrl(sensor->gain, min_t(u32, hdr->regs[1].gain, S32_MAX));
	sensor->deferring = false;
	if (ret || !sensor->streaming)
		return ret;

	ret = xxx_write_exposure(sensor, mode);
@if conversion_gain
	xxx_write_conversion_gain(sensor, mode, &ret);
@end

	return ret;
}
@end

/* Pause or resume a stream that the receiver has started. */
static int xxx_set_quick_stream(struct xxx *sensor, bool on)
{
	const struct xxx_mode *mode = sensor->mode;
	unsigned int i;
	int ret = 0;

	if (!sensor->streaming)
		return on ? -EINVAL : 0;

	$quick_stream

	return ret;
}

static int xxx_do_ioctl(struct xxx *sensor, unsigned int call, void *arg, size_t size)
{
	const struct xxx_mode *mode = sensor->mode;
	struct rk_module_info *info = arg;
	u32 *word = arg;
	int ret = 0;

	if (size < sizeof(*word))
		return -ENOIOCTLCMD;

	switch (call) {
	case RK_GET_MODULE_INFO:
		if (size < sizeof(*info))
			return -ENOIOCTLCMD;

		memset(arg, 0, size);
		strscpy(info->sensor, "xxx", sizeof(info->sensor));
		strscpy(info->module, sensor->module_name, sizeof(info->module));
		strscpy(info->lens, sensor->lens_name, sizeof(info->lens));
		return 0;
	case RK_GET_HDR_CFG:
		memset(arg, 0, size);
		*word = mode->hdr_mode;
		return 0;
	case RK_SET_HDR_CFG:
@if hdr
		return xxx_set_hdr_mode(sensor, *word);
	case RK_SET_HDRAE_EXP:
		if (size != sizeof(struct rk_hdr_exposures))
			return -ENOIOCTLCMD;

		return xxx_set_hdr_exposures(sensor, arg);
@else
		return *word == RK_NO_HDR ? 0 : -EINVAL;
@end
@if conversion_gain
	case RK_SET_CONVERSION_GAIN:
		if (*word > 1)
			return -EINVAL;

		sensor->high_conversion_gain = *word;
		if (sensor->streaming)
			xxx_write_conversion_gain(sensor, mode, &ret);
		return ret;
@end
	case RK_SET_QUICK_STREAM:
		return xxx_set_quick_stream(sensor, *word);
	default:
		return -ENOIOCTLCMD;
	}
}

static long xxx_ioctl(struct v4l2_subdev *sd, unsigned int cmd, void *arg)
{
	struct xxx *sensor = to_xxx(sd);
	int ret;

	mutex_lock(sensor->ctrls.lock);
	ret = xxx_do_ioctl(sensor, cmd & ~IOCSIZE_MASK, arg, _IOC_SIZE(cmd));
	mutex_unlock(sensor->ctrls.lock);

	return ret;
}

#ifdef CONFIG_COMPAT
/* The core copies the argument only for 64-bit callers. */
static long xxx_compat_ioctl32(struct v4l2_subdev *sd, unsigned int cmd, unsigned long arg)
{
	size_t size = _IOC_SIZE(cmd);
	void *copy;
	long ret;

	copy = kzalloc(size, GFP_KERNEL);
	if (!copy)
		return -ENOMEM;

	if (cmd & IOC_IN && copy_from_user(copy, compat_ptr(arg), size))
		ret = -EFAULT;
	else
		ret = xxx_ioctl(sd, cmd, copy);

	if (!ret && cmd & IOC_OUT && copy_to_user(compat_ptr(arg), copy, size))
		ret = -EFAULT;

	kfree(copy);

	return ret;
}
#endif

static int xxx_open(struct v4l2_subdev *sd, struct v4l2_subdev_fh *fh)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode = $default_mode;

#if XXX_SINCE(5, 14)
	xxx_fill_format(sensor, mode, v4l2_subdev_state_get_format(fh->state, 0));
#else
	xxx_fill_format(sensor, mode, v4l2_subdev_state_get_format(fh->pad, 0));
#endif

	return 0;
}

static const struct v4l2_subdev_core_ops xxx_core_ops = {
	.ioctl = xxx_ioctl,
#ifdef CONFIG_COMPAT
	.compat_ioctl32 = xxx_compat_ioctl32,
#endif
	.subscribe_event = v4l2_ctrl_subdev_subscribe_event,
	.unsubscribe_event = v4l2_event_subdev_unsubscribe,
};

static const struct v4l2_subdev_video_ops xxx_video_ops = {
	.s_stream = xxx_s_stream,
#if !XXX_SINCE(6, 8)
	.g_frame_interval = xxx_get_frame_interval,
	.s_frame_interval = xxx_get_frame_interval,
#endif
};

static const struct v4l2_subdev_pad_ops xxx_pad_ops = {
	.enum_mbus_code = xxx_enum_mbus_code,
	.enum_frame_size = xxx_enum_frame_size,
	.enum_frame_interval = xxx_enum_frame_interval,
	.get_fmt = xxx_get_format,
@if modes
	.set_fmt = xxx_set_format,
@else
	.set_fmt = xxx_get_format,
@end
	.get_selection = xxx_get_selection,
	.set_selection = xxx_set_selection,
#if XXX_SINCE(6, 8)
	.get_frame_interval = xxx_get_pad_frame_interval,
	.set_frame_interval = xxx_get_pad_frame_interval,
#endif
#if XXX_SINCE(5, 19)
	.get_frame_desc = xxx_get_frame_desc,
#endif
	.get_mbus_config = xxx_get_mbus_config,
};

static const struct v4l2_subdev_ops xxx_subdev_ops = {
	.core = &xxx_core_ops,
	.video = &xxx_video_ops,
	.pad = &xxx_pad_ops,
};

static const struct v4l2_subdev_internal_ops xxx_internal_ops = {
	.open = xxx_open,
};

/* The camera engine finds the sensor and its tuning file by these names. */
static int xxx_parse_module(struct xxx *sensor)
{
	struct device *dev = sensor->dev;
	const char *facing;
	u32 index;

	if (device_property_read_u32(dev, "rockchip,camera-module-index", &index) || device_property_read_string(dev, "rockchip,camera-module-facing", &facing) || device_property_read_string(dev, "rockchip,camera-module-name", &sensor->module_name) || device_property_read_string(dev, "rockchip,camera-module-lens-name", &sensor->lens_name))
		return dev_err_probe(dev, -EINVAL, "a rockchip,camera-module property is missing\n");

	scnprintf(sensor->sd.name, sizeof(sensor->sd.name), "m%02u_%c_xxx %s", index, strcmp(facing, "back") ? 'f' : 'b', dev_name(dev));

	return 0;
}

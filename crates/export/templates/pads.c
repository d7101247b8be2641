static int xxx_set_format(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_format *fmt)
{
	bool active = fmt->which == V4L2_SUBDEV_FORMAT_ACTIVE;
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode;

	if (active && v4l2_subdev_is_streaming(sd))
		return -EBUSY;

	mode = xxx_find_mode(sensor, &fmt->format);
	xxx_fill_format(sensor, mode, &fmt->format);

	*v4l2_subdev_state_get_format(state, 0) = fmt->format;
	*v4l2_subdev_state_get_crop(state, 0) = mode->crop;

	return active ? xxx_update_controls(sensor, mode) : 0;
}

static int xxx_get_selection(struct v4l2_subdev *sd, struct v4l2_subdev_state *state, struct v4l2_subdev_selection *sel)
{
	switch (sel->target) {
	case V4L2_SEL_TGT_CROP:
		sel->r = *v4l2_subdev_state_get_crop(state, 0);
		return 0;
	case V4L2_SEL_TGT_CROP_DEFAULT:
@if !crops_beyond_active
	case V4L2_SEL_TGT_CROP_BOUNDS:
@end
		sel->r = xxx_active_area;
		return 0;
@if crops_beyond_active
	case V4L2_SEL_TGT_CROP_BOUNDS:
@end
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

static int xxx_init_state(struct v4l2_subdev *sd, struct v4l2_subdev_state *state)
{
	struct xxx *sensor = to_xxx(sd);
	const struct xxx_mode *mode = $default_mode;

	xxx_fill_format(sensor, mode, v4l2_subdev_state_get_format(state, 0));
	*v4l2_subdev_state_get_crop(state, 0) = mode->crop;

	return 0;
}

@if !newest
static const struct v4l2_subdev_core_ops xxx_core_ops = {
	.subscribe_event = v4l2_ctrl_subdev_subscribe_event,
	.unsubscribe_event = v4l2_event_subdev_unsubscribe,
};

@end
static const struct v4l2_subdev_video_ops xxx_video_ops = {
	.s_stream = v4l2_subdev_s_stream_helper,
};

static const struct v4l2_subdev_pad_ops xxx_pad_ops = {
	.enum_mbus_code = xxx_enum_mbus_code,
	.enum_frame_size = xxx_enum_frame_size,
	.get_fmt = v4l2_subdev_get_fmt,
@if modes
	.set_fmt = xxx_set_format,
@else
	.set_fmt = v4l2_subdev_get_fmt,
@end
	.get_selection = xxx_get_selection,
	.set_selection = xxx_set_selection,
	.enable_streams = xxx_enable_streams,
	.disable_streams = xxx_disable_streams,
};

static const struct v4l2_subdev_ops xxx_subdev_ops = {
@if !newest
	.core = &xxx_core_ops,
@end
	.video = &xxx_video_ops,
	.pad = &xxx_pad_ops,
};

static const struct v4l2_subdev_internal_ops xxx_internal_ops = {
	.init_state = xxx_init_state,
};

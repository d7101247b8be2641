// SPDX-License-Identifier: GPL-2.0-only
/* A slot's sub-device: a placeholder at first, then whatever was last published. */

#include <linux/module.h>
#include <linux/slab.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>

#include "bridge.h"

/* MEDIA_IOC_ENUM_ENTITIES cuts names to this many characters. */
#define ENTITY_NAME_LENGTH 31

static void set_receiver(struct v4l2_subdev *sd, struct v4l2_device *receiver)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	sensor->bound = receiver;
	sensor->mdev = receiver ? receiver->mdev : NULL;
	mutex_unlock(&sensor->lock);
}

static int bridge_registered(struct v4l2_subdev *sd)
{
	set_receiver(sd, sd->v4l2_dev);
	return 0;
}

static void bridge_unregistered(struct v4l2_subdev *sd)
{
	set_receiver(sd, NULL);
}

static const struct v4l2_subdev_internal_ops bridge_internal_ops = {
	.registered = bridge_registered,
	.unregistered = bridge_unregistered,
	.open = bridge_open_node,
	.close = mmsensor_controls_close,
};

static int bridge_g_skip_frames(struct v4l2_subdev *sd, u32 *frames)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	*frames = bridge_mode(sensor)->skip_frames;
	mutex_unlock(&sensor->lock);
	return 0;
}

static const struct v4l2_subdev_sensor_ops bridge_sensor_ops = {
	.g_skip_frames = bridge_g_skip_frames,
};

static const struct v4l2_subdev_core_ops bridge_core_ops = {
	.log_status = v4l2_ctrl_subdev_log_status,
	.subscribe_event = v4l2_ctrl_subdev_subscribe_event,
	.unsubscribe_event = v4l2_event_subdev_unsubscribe,
	.ioctl = bridge_rockchip_ioctl,
#ifdef CONFIG_COMPAT
	.compat_ioctl32 = bridge_rockchip_ioctl32,
#endif
};

static const struct v4l2_subdev_ops bridge_subdev_ops = {
	.core = &bridge_core_ops,
	.video = &bridge_video_ops,
	.pad = &bridge_pad_ops,
	.sensor = &bridge_sensor_ops,
};

/* libcamera and rkaiq both parse the device name at the end, so the model gives way. */
static void name_entity(struct bridge_sensor *sensor)
{
	const struct bridge *bridge = sensor->bridge;
	const char *device = dev_name(bridge->dev);
	struct v4l2_subdev *sd = &sensor->sd;
	char prefix[16] = "";
	int room;

	if (bridge_is_rockchip(bridge) && sensor->desc.mode_count)
		snprintf(prefix, sizeof(prefix), "m%02u_%c_", bridge->board.module_index,
			 bridge->board.faces_back ? 'b' : 'f');

	room = ENTITY_NAME_LENGTH - (int)(strlen(prefix) + strlen(device)) - 1;
	scnprintf(sd->name, sizeof(sd->name), "%s%.*s %s", prefix, max(room, 1), sensor->desc.name,
		  device);

	/* The node has a copy for sysfs. It is not unregistered while the sensor is bound. */
	if (sensor->bound && sd->devnode)
		strscpy(sd->devnode->name, sd->name, sizeof(sd->devnode->name));
}

/* It lists no format, but has one for receivers that ask about the link when they bind. */
static void describe_placeholder(const struct bridge_board *board,
				 struct mmsensor_bridge_sensor *desc)
{
	struct mmsensor_bridge_mode *mode = desc->modes;
	unsigned int i;

	strscpy((char *)desc->name, MMSENSOR_BRIDGE_PLACEHOLDER, sizeof(desc->name));
	desc->native_width = 640;
	desc->native_height = 480;
	desc->active = (struct mmsensor_bridge_rect){ 0, 0, 640, 480 };

	for (i = 0; i < ARRAY_SIZE(mode->codes); i++)
		mode->codes[i] = MEDIA_BUS_FMT_SRGGB8_1X8;
	mode->width = desc->native_width;
	mode->height = desc->native_height;
	mode->crop = desc->active;
	mode->line_length = mode->width;
	mode->frame_length = (struct mmsensor_bridge_range){ 480, 480, 480 };
	mode->pixel_rate = mode->width * mode->height * 30;
	mode->link_frequency = board->limits.link_frequencies[0] ?: mode->pixel_rate;
	mode->bus = BIT(__ffs(board->limits.buses));
	mode->lanes = board->limits.lanes;
	mode->exposure_count = 1;
}

void bridge_sensor_free(struct bridge_sensor *sensor)
{
	cancel_delayed_work_sync(&sensor->watchdog);
	media_entity_cleanup(&sensor->sd.entity);
	v4l2_ctrl_handler_free(&sensor->handler);
	mutex_destroy(&sensor->lock);
	bridge_put(sensor->bridge);
	kfree(sensor);
}

struct bridge_sensor *bridge_sensor_create(struct bridge *bridge)
{
	struct bridge_sensor *sensor = kzalloc(sizeof(*sensor), GFP_KERNEL);
	struct v4l2_subdev *sd;
	int ret;

	if (!sensor)
		return ERR_PTR(-ENOMEM);

	kref_get(&bridge->ref);
	sensor->bridge = bridge;
	describe_placeholder(&bridge->board, &sensor->desc);
	mutex_init(&sensor->lock);
	INIT_DELAYED_WORK(&sensor->watchdog, bridge_watchdog);

	sd = &sensor->sd;
	v4l2_subdev_init(sd, &bridge_subdev_ops);
	sd->owner = THIS_MODULE;
	sd->dev = bridge->dev;
	sd->internal_ops = &bridge_internal_ops;
	sd->flags = V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_HAS_EVENTS;
	sd->entity.function = MEDIA_ENT_F_CAM_SENSOR;
	sensor->pad.flags = MEDIA_PAD_FL_SOURCE;
	name_entity(sensor);

	ret = media_entity_pads_init(&sd->entity, 1, &sensor->pad) ?: bridge_controls_init(sensor);
	if (ret) {
		bridge_sensor_free(sensor);
		return ERR_PTR(ret);
	}
	return sensor;
}

/* The settings of the last description mean nothing to this one, so they go. */
static int change_description(struct bridge_sensor *sensor,
			      const struct mmsensor_bridge_sensor *desc)
{
	if (bridge_is_streaming(sensor))
		return -EBUSY;

	sensor->desc = *desc;
	sensor->extras = sensor->bridge->staged;
	sensor->limits = sensor->bridge->limits;
	memset(&sensor->state, 0, sizeof(sensor->state));
	sensor->next_listed = 0;
	name_entity(sensor);
	return bridge_controls_update(sensor);
}

/* Hands the sensor, and its stream if one is wanted, to a daemon. */
int bridge_sensor_publish(struct bridge_sensor *sensor,
			  const struct mmsensor_bridge_publish *publish)
{
	int ret = 0;

	mutex_lock(&sensor->lock);
	if (memcmp(&sensor->extras, &sensor->bridge->staged, sizeof(sensor->extras)) ||
	    memcmp(&sensor->desc, &publish->sensor, sizeof(sensor->desc)) ||
	    memcmp(&sensor->limits, &sensor->bridge->limits, sizeof(sensor->limits)))
		ret = change_description(sensor, &publish->sensor);
	if (!ret) {
		sensor->calibration = publish->calibration;
		bridge_channel_connect(&sensor->bridge->channel);
		bridge_restart_stream(sensor);
	}
	mutex_unlock(&sensor->lock);
	return ret;
}

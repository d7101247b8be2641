// SPDX-License-Identifier: GPL-2.0-only
/* Registers a published sensor as a sub-device, and frees it when that is safe. */

#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>

#include "bridge.h"

/* MEDIA_IOC_ENUM_ENTITIES cuts names to this many characters. */
#define ENTITY_NAME_LENGTH 31

/* Unregistered sensors that an open node or a receiver may still point to. */
static LIST_HEAD(retired_sensors);
static DEFINE_MUTEX(retired_lock);

static void set_media_device(struct v4l2_subdev *sd, struct media_device *mdev)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	sensor->mdev = mdev;
	mutex_unlock(&sensor->lock);
}

static int bridge_registered(struct v4l2_subdev *sd)
{
	set_media_device(sd, sd->v4l2_dev->mdev);
	return 0;
}

static void bridge_unregistered(struct v4l2_subdev *sd)
{
	set_media_device(sd, NULL);
}

static const struct v4l2_subdev_internal_ops bridge_internal_ops = {
	.registered = bridge_registered,
	.unregistered = bridge_unregistered,
	.open = bridge_open_node,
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
};

/* libcamera and rkaiq both parse the device name at the end, so the model gives way. */
static void name_entity(struct bridge_sensor *sensor)
{
	const struct bridge *bridge = sensor->bridge;
	const char *device = dev_name(bridge->dev);
	char prefix[16] = "";
	int room;

	if (bridge_is_rockchip(bridge))
		snprintf(prefix, sizeof(prefix), "m%02u_%c_", bridge->board.module_index,
			 bridge->board.faces_back ? 'b' : 'f');

	room = ENTITY_NAME_LENGTH - (int)(strlen(prefix) + strlen(device)) - 1;
	scnprintf(sensor->sd.name, sizeof(sensor->sd.name), "%s%.*s %s", prefix, max(room, 1),
		  sensor->desc.name, device);
}

#if SINCE(5, 16)
static int await_accessory(struct v4l2_async_notifier *notifier, struct fwnode_handle *node)
{
#if SINCE(6, 6)
	return PTR_ERR_OR_ZERO(v4l2_async_nf_add_fwnode(notifier, node,
							struct v4l2_async_connection));
#else
	return PTR_ERR_OR_ZERO(v4l2_async_nf_add_fwnode(notifier, node, struct v4l2_async_subdev));
#endif
}

static int await_accessories(struct bridge_sensor *sensor, const char *property)
{
	unsigned int index;
	int ret = 0;

	for (index = 0; !ret; index++) {
		struct fwnode_handle *node;

		node = fwnode_find_reference(dev_fwnode(sensor->sd.dev), property, index);
		if (IS_ERR(node))
			break;
		if (fwnode_device_is_available(node))
			ret = await_accessory(&sensor->accessories, node);
		fwnode_handle_put(node);
	}
	return ret;
}

static void forget_accessories(struct bridge_sensor *sensor)
{
	v4l2_async_nf_unregister(&sensor->accessories);
	v4l2_async_nf_cleanup(&sensor->accessories);
}

/* v4l2_async_register_subdev_sensor() would do, but it does not know ir-cut. */
static int register_subdev(struct bridge_sensor *sensor)
{
	int ret;

#if SINCE(6, 6)
	v4l2_async_subdev_nf_init(&sensor->accessories, &sensor->sd);
#else
	v4l2_async_nf_init(&sensor->accessories);
#endif
	ret = await_accessories(sensor, "lens-focus") ?:
	      await_accessories(sensor, "flash-leds") ?:
	      await_accessories(sensor, "ir-cut") ?:
#if SINCE(6, 6)
	      v4l2_async_nf_register(&sensor->accessories) ?:
#else
	      v4l2_async_subdev_nf_register(&sensor->sd, &sensor->accessories) ?:
#endif
	      v4l2_async_register_subdev(&sensor->sd);
	if (ret)
		forget_accessories(sensor);
	return ret;
}
#else
/* The kernels of this age that have an ir-cut property are Rockchip's, whose helper reads it. */
static int register_subdev(struct bridge_sensor *sensor)
{
#if SINCE(5, 13)
	return v4l2_async_register_subdev_sensor(&sensor->sd);
#else
	return v4l2_async_register_subdev_sensor_common(&sensor->sd);
#endif
}

static void forget_accessories(struct bridge_sensor *sensor)
{
}
#endif

static void free_sensor(struct bridge_sensor *sensor)
{
	cancel_delayed_work_sync(&sensor->watchdog);
	media_entity_cleanup(&sensor->sd.entity);
	v4l2_ctrl_handler_free(&sensor->handler);
	mutex_destroy(&sensor->lock);
	bridge_put(sensor->bridge);
	kfree(sensor);
}

static void free_later(struct bridge_sensor *sensor)
{
	mutex_lock(&retired_lock);
	list_add(&sensor->retired_entry, &retired_sensors);
	mutex_unlock(&retired_lock);
}

struct bridge_sensor *bridge_sensor_create(struct bridge *bridge,
					   const struct mmsensor_bridge_publish *publish)
{
	struct bridge_sensor *sensor = kzalloc(sizeof(*sensor), GFP_KERNEL);
	struct v4l2_subdev *sd;
	int ret;

	if (!sensor)
		return ERR_PTR(-ENOMEM);

	kref_get(&bridge->ref);
	sensor->bridge = bridge;
	sensor->desc = publish->sensor;
	sensor->calibration = publish->calibration;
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

	ret = media_entity_pads_init(&sd->entity, 1, &sensor->pad) ?:
	      bridge_controls_init(sensor) ?:
	      register_subdev(sensor);
	if (ret) {
		free_later(sensor);
		return ERR_PTR(ret);
	}
	return sensor;
}

/* Unregisters the sub-device. Without @force, refuses while it streams. */
int bridge_sensor_retire(struct bridge_sensor *sensor, bool force)
{
	mutex_lock(&sensor->lock);
	if (bridge_is_streaming(sensor) && !force) {
		mutex_unlock(&sensor->lock);
		return -EBUSY;
	}
	sensor->retired = true;
	sensor->retired_streaming = bridge_is_streaming(sensor);
	mutex_unlock(&sensor->lock);

	/* The pipeline can only be found while the entity is registered. */
	while (!bridge_fail_capture(sensor))
		schedule_timeout_uninterruptible(1);

	forget_accessories(sensor);
	v4l2_async_unregister_subdev(&sensor->sd);
	free_later(sensor);
	return 0;
}

/*
 * Frees the retired sensors that nothing points to.
 *
 * The sub-device's release callback cannot do it, since the core clears
 * sd->devnode afterwards. That store is its last, so it serves as the signal.
 * A receiver that was streaming keeps pointers to the sub-device and its pad
 * and gives no sign of dropping them, so such a sensor stays until the module
 * is unloaded.
 */
void bridge_sensor_reap(bool unloading)
{
	struct bridge_sensor *sensor, *next;

	mutex_lock(&retired_lock);
	list_for_each_entry_safe(sensor, next, &retired_sensors, retired_entry) {
		if (!unloading && (READ_ONCE(sensor->sd.devnode) || sensor->retired_streaming))
			continue;
		list_del(&sensor->retired_entry);
		free_sensor(sensor);
	}
	mutex_unlock(&retired_lock);
}

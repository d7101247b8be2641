// SPDX-License-Identifier: GPL-2.0-only
/*
 * Registers each slot's sub-device with its receiver, and takes it away when
 * that is safe.
 *
 * A receiver stops a stream by following its links to the sensor, and some
 * crash if those are gone. So the sub-device of a slot that is unbound in
 * mid-stream stays registered until the stream has been stopped. If the slot is
 * bound again meanwhile, its next sub-device waits for that.
 */

#include <linux/property.h>

#include "bridge.h"

/* How often to look whether such a stream has been stopped. Receivers give no sign. */
#define POLL_MS 50

static void tidy_later(struct work_struct *work);

static LIST_HEAD(sensors);
static DEFINE_MUTEX(sensors_lock);
static DECLARE_DELAYED_WORK(tidy_work, tidy_later);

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
	int ret = v4l2_subdev_get_privacy_led(&sensor->sd);

	if (ret)
		return ret;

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
	if (ret) {
		forget_accessories(sensor);
		v4l2_subdev_put_privacy_led(&sensor->sd);
	}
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

static bool is_in_use(struct bridge_sensor *sensor)
{
	bool in_use;

	mutex_lock(&sensor->lock);
	in_use = sensor->bound &&
		 (bridge_is_streaming(sensor) || media_entity_pipeline(&sensor->sd.entity));
	mutex_unlock(&sensor->lock);
	return in_use;
}

/* Does nothing while an earlier sub-device of the same slot is registered. */
static int try_to_register(struct bridge_sensor *sensor)
{
	struct bridge_sensor *other;
	int ret;

	list_for_each_entry(other, &sensors, entry)
		if (other->binding == BRIDGE_REGISTERED &&
		    dev_fwnode(other->sd.dev) == dev_fwnode(sensor->sd.dev))
			return 0;

	ret = register_subdev(sensor);
	sensor->binding = ret ? BRIDGE_UNREGISTERED : BRIDGE_REGISTERED;
	return ret;
}

static void unregister_if_unused(struct bridge_sensor *sensor)
{
	if (sensor->binding == BRIDGE_REGISTERED) {
		if (is_in_use(sensor)) {
			sensor->outlived_slot = true;
			schedule_delayed_work(&tidy_work, msecs_to_jiffies(POLL_MS));
			return;
		}
		forget_accessories(sensor);
		v4l2_async_unregister_subdev(&sensor->sd);
	}
	sensor->binding = BRIDGE_UNREGISTERED;
}

/*
 * The sub-device's release callback cannot free it, since the core clears
 * sd->devnode afterwards. That store is its last, so it serves as the signal.
 * A receiver that has just stopped the stream may still be using the
 * sub-device, so one that outlived its slot stays until the module is unloaded.
 */
static bool can_be_freed(const struct bridge_sensor *sensor)
{
	return sensor->retired && sensor->binding == BRIDGE_UNREGISTERED &&
	       !READ_ONCE(sensor->sd.devnode) && !sensor->outlived_slot;
}

/* Oldest first, so that a slot's next sub-device follows its last in one pass. */
static void tidy(void)
{
	struct bridge_sensor *sensor, *next;
	int ret;

	lockdep_assert_held(&sensors_lock);

	list_for_each_entry_safe(sensor, next, &sensors, entry) {
		if (sensor->retired) {
			unregister_if_unused(sensor);
		} else if (sensor->binding == BRIDGE_NEW) {
			ret = try_to_register(sensor);
			if (ret)
				dev_err(sensor->sd.dev, "cannot register the sensor (%d)\n", ret);
		}
		if (can_be_freed(sensor)) {
			list_del(&sensor->entry);
			bridge_sensor_free(sensor);
		}
	}
}

static void tidy_later(struct work_struct *work)
{
	mutex_lock(&sensors_lock);
	tidy();
	mutex_unlock(&sensors_lock);
}

/* Takes the sensor over. It needs bridge_withdraw() even if this fails. */
int bridge_offer(struct bridge_sensor *sensor)
{
	int ret;

	mutex_lock(&sensors_lock);
	tidy();
	list_add_tail(&sensor->entry, &sensors);
	ret = try_to_register(sensor);
	mutex_unlock(&sensors_lock);
	return ret;
}

/* The daemon must have been disconnected. */
void bridge_withdraw(struct bridge_sensor *sensor)
{
	mutex_lock(&sensors_lock);
	mutex_lock(&sensor->lock);
	sensor->retired = true;
	mutex_unlock(&sensor->lock);

	while (!bridge_fail_capture(sensor))
		schedule_timeout_uninterruptible(1);

	tidy();
	mutex_unlock(&sensors_lock);
}

/* A receiver that has a sub-device holds the module, and so does an open node. */
void bridge_free_all(void)
{
	struct bridge_sensor *sensor, *next;

	cancel_delayed_work_sync(&tidy_work);
	list_for_each_entry_safe(sensor, next, &sensors, entry) {
		unregister_if_unused(sensor);
		bridge_sensor_free(sensor);
	}
}

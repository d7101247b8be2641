// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's calls for named switches, and for the streams beside the picture. */

#include <linux/delay.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "bridge.h"

/* Keeps them for this daemon's PUBLISH. */
int bridge_stage_extras(struct bridge *bridge, const void __user *arg)
{
	struct mmsensor_bridge_extras *extras = memdup_user(arg, sizeof(*extras));
	int ret;

	if (IS_ERR(extras))
		return PTR_ERR(extras);

	ret = bridge_validate_extras(bridge, extras);
	if (!ret) {
		mutex_lock(&bridge->publish_lock);
		bridge->staged = *extras;
		mutex_unlock(&bridge->publish_lock);
	}
	kfree(extras);
	return ret;
}

/* Whoever has the lock either lets go soon, or posts a request and waits for this very caller. */
static int lock_for_daemon(struct bridge_sensor *sensor)
{
	while (!mutex_trylock(&sensor->lock)) {
		if (bridge_channel_poll(&sensor->bridge->channel))
			return -EBUSY;
		if (signal_pending(current))
			return -ERESTARTSYS;
		usleep_range(200, 1000);
	}
	return 0;
}

static int set_switch(struct bridge_sensor *sensor, const struct mmsensor_bridge_switch *request)
{
	int ret = lock_for_daemon(sensor);

	if (ret)
		return ret;

	if (request->index >= sensor->extras.switch_count || request->on > 1)
		ret = -EINVAL;
	else if (bridge_is_streaming(sensor))
		ret = -EBUSY;
	else
		ret = __v4l2_ctrl_s_ctrl(sensor->controls[BRIDGE_SWITCHES + request->index],
					 request->on);
	mutex_unlock(&sensor->lock);
	return ret;
}

int bridge_set_switch(struct bridge *bridge, const void __user *arg)
{
	struct mmsensor_bridge_switch request;
	int ret;

	if (copy_from_user(&request, arg, sizeof(request)))
		return -EFAULT;

	mutex_lock(&bridge->publish_lock);
	ret = bridge->sensor ? set_switch(bridge->sensor, &request) : -ENODEV;
	mutex_unlock(&bridge->publish_lock);
	return ret;
}

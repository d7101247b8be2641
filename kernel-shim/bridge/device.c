// SPDX-License-Identifier: GPL-2.0-only
/*
 * The platform driver, and the character device through which the daemon
 * publishes a sensor. The shim creates the platform device, as a child of each
 * I2C client whose node has a port.
 */

#include <linux/compat.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "bridge.h"

static void bridge_free(struct kref *ref)
{
	struct bridge *bridge = container_of(ref, struct bridge, ref);

	mutex_destroy(&bridge->publish_lock);
	put_device(bridge->dev);
	kfree(bridge);
}

void bridge_put(struct bridge *bridge)
{
	kref_put(&bridge->ref, bridge_free);
}

static struct bridge *to_bridge(struct file *file)
{
	return container_of(file->private_data, struct bridge, misc);
}

static int bridge_open(struct inode *inode, struct file *file)
{
	struct bridge *bridge = to_bridge(file);
	bool busy;

	mutex_lock(&bridge->publish_lock);
	busy = bridge->open;
	bridge->open = true;
	mutex_unlock(&bridge->publish_lock);
	if (busy)
		return -EBUSY;

	/* misc_deregister() waits for this function, so the bridge is still there. */
	kref_get(&bridge->ref);
	return nonseekable_open(inode, file);
}

static int bridge_release(struct inode *inode, struct file *file)
{
	struct bridge *bridge = to_bridge(file);

	bridge_channel_disconnect(&bridge->channel, false);

	mutex_lock(&bridge->publish_lock);
	if (bridge->sensor)
		bridge_watch(bridge->sensor);
	bridge->open = false;
	mutex_unlock(&bridge->publish_lock);

	bridge_put(bridge);
	return 0;
}

static ssize_t bridge_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct mmsensor_bridge_request request;
	int ret;

	if (size < sizeof(request))
		return -EINVAL;

	ret = bridge_channel_take(&to_bridge(file)->channel, &request,
				  !(file->f_flags & O_NONBLOCK));
	if (ret)
		return ret;
	if (copy_to_user(buffer, &request, sizeof(request)))
		return -EFAULT;
	return sizeof(request);
}

static ssize_t bridge_write(struct file *file, const char __user *buffer, size_t size,
			    loff_t *offset)
{
	struct mmsensor_bridge_reply reply;
	int ret;

	if (size != sizeof(reply))
		return -EINVAL;
	if (copy_from_user(&reply, buffer, sizeof(reply)))
		return -EFAULT;

	ret = bridge_channel_answer(&to_bridge(file)->channel, &reply);
	if (ret)
		return ret;
	return sizeof(reply);
}

static __poll_t bridge_poll(struct file *file, poll_table *table)
{
	struct bridge_channel *channel = &to_bridge(file)->channel;

	poll_wait(file, &channel->requests, table);
	return bridge_channel_poll(channel);
}

static int describe_board(struct bridge *bridge, void __user *arg)
{
	struct mmsensor_bridge_board board;
	u32 wanted_hz;

	if (copy_from_user(&board, arg, sizeof(board)))
		return -EFAULT;
	if (board.version != MMSENSOR_BRIDGE_VERSION)
		return -EPROTO;

	wanted_hz = board.clock_hz;
	board = bridge->board.limits;
	board.clock_hz = bridge_board_round_clock(bridge->dev, wanted_hz);
	return copy_to_user(arg, &board, sizeof(board)) ? -EFAULT : 0;
}

static int attach_sensor(struct bridge *bridge, const struct mmsensor_bridge_publish *publish)
{
	struct bridge_sensor *sensor = bridge->sensor;
	int ret;

	if (bridge->removed)
		return -ENODEV;
	if (bridge_channel_is_connected(&bridge->channel))
		return -EALREADY;

	if (sensor && memcmp(&sensor->desc, &publish->sensor, sizeof(sensor->desc))) {
		ret = bridge_sensor_retire(sensor, false);
		if (ret)
			return ret;
		bridge->sensor = NULL;
	}

	if (bridge->sensor) {
		bridge_resume(sensor, &publish->calibration);
		return 0;
	}

	/* An application may start the stream as soon as the sub-device appears. */
	bridge_channel_connect(&bridge->channel);
	sensor = bridge_sensor_create(bridge, publish);
	if (IS_ERR(sensor)) {
		bridge_channel_disconnect(&bridge->channel, false);
		return PTR_ERR(sensor);
	}
	bridge->sensor = sensor;
	return 0;
}

static int publish_sensor(struct bridge *bridge, const void __user *arg)
{
	struct mmsensor_bridge_publish *publish = memdup_user(arg, sizeof(*publish));
	int ret;

	if (IS_ERR(publish))
		return PTR_ERR(publish);

	ret = bridge_validate(bridge, publish);
	if (!ret) {
		mutex_lock(&bridge->publish_lock);
		ret = attach_sensor(bridge, publish);
		mutex_unlock(&bridge->publish_lock);
		bridge_sensor_reap(false);
	}
	kfree(publish);
	return ret;
}

static long bridge_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	switch (cmd) {
	case MMSENSOR_BRIDGE_IOC_BOARD:
		return describe_board(to_bridge(file), (void __user *)arg);
	case MMSENSOR_BRIDGE_IOC_PUBLISH:
		return publish_sensor(to_bridge(file), (void __user *)arg);
	default:
		return -ENOTTY;
	}
}

#ifdef CONFIG_COMPAT
static long bridge_ioctl32(struct file *file, unsigned int cmd, unsigned long arg)
{
	return bridge_ioctl(file, cmd, (unsigned long)compat_ptr(arg));
}
#endif

static const struct file_operations bridge_fops = {
	.owner = THIS_MODULE,
	.open = bridge_open,
	.release = bridge_release,
	.read = bridge_read,
	.write = bridge_write,
	.poll = bridge_poll,
	.unlocked_ioctl = bridge_ioctl,
#ifdef CONFIG_COMPAT
	.compat_ioctl = bridge_ioctl32,
#endif
};

static int bridge_probe(struct platform_device *pdev)
{
	struct bridge *bridge = kzalloc(sizeof(*bridge), GFP_KERNEL);
	int ret;

	if (!bridge)
		return -ENOMEM;

	kref_init(&bridge->ref);
	mutex_init(&bridge->publish_lock);
	bridge_channel_init(&bridge->channel);
	bridge->dev = get_device(pdev->dev.parent);
	platform_set_drvdata(pdev, bridge);

	snprintf(bridge->node_name, sizeof(bridge->node_name), "mmsensor-bridge-%s",
		 dev_name(bridge->dev));
	bridge->misc.name = bridge->node_name;
	bridge->misc.minor = MISC_DYNAMIC_MINOR;
	bridge->misc.fops = &bridge_fops;
	bridge->misc.parent = &pdev->dev;

	ret = bridge_board_parse(bridge->dev, &bridge->board) ?: misc_register(&bridge->misc);
	if (ret)
		bridge_put(bridge);
	return ret;
}

static void bridge_remove(struct platform_device *pdev)
{
	struct bridge *bridge = platform_get_drvdata(pdev);

	misc_deregister(&bridge->misc);

	mutex_lock(&bridge->publish_lock);
	bridge->removed = true;
	bridge_channel_disconnect(&bridge->channel, true);
	if (bridge->sensor)
		bridge_sensor_retire(bridge->sensor, true);
	bridge->sensor = NULL;
	mutex_unlock(&bridge->publish_lock);

	bridge_sensor_reap(false);
	bridge_put(bridge);
}

#if !SINCE(6, 11)
static int bridge_remove_with_status(struct platform_device *pdev)
{
	bridge_remove(pdev);
	return 0;
}
#endif

static struct platform_driver bridge_driver = {
	.driver.name = "mmsensor-bridge",
	.probe = bridge_probe,
#if SINCE(6, 11)
	.remove = bridge_remove,
#else
	.remove = bridge_remove_with_status,
#endif
};

static int __init bridge_init(void)
{
	return platform_driver_register(&bridge_driver);
}
module_init(bridge_init);

static void __exit bridge_exit(void)
{
	platform_driver_unregister(&bridge_driver);
	bridge_sensor_reap(true);
}
module_exit(bridge_exit);

MODULE_ALIAS("platform:mmsensor-bridge");
MODULE_DESCRIPTION("V4L2 sub-devices for sensors driven by the mmsensor daemon");
MODULE_LICENSE("GPL");

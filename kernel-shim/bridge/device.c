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
	memset(&bridge->staged, 0, sizeof(bridge->staged));
	memset(&bridge->limits, 0, sizeof(bridge->limits));
	bridge->open = false;
	mutex_unlock(&bridge->publish_lock);

	bridge_put(bridge);
	return 0;
}

static ssize_t bridge_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct mmsensor_bridge_long_request request;
	int ret;

	BUILD_BUG_ON(offsetof(struct mmsensor_bridge_long_request, state.line_length) !=
		     sizeof(struct mmsensor_bridge_request));
	if (size < sizeof(struct mmsensor_bridge_request))
		return -EINVAL;
	if (size != sizeof(request))
		size = sizeof(struct mmsensor_bridge_request);

	ret = bridge_channel_take(&to_bridge(file)->channel, &request,
				  !(file->f_flags & O_NONBLOCK));
	if (ret)
		return ret;
	if (copy_to_user(buffer, &request, size))
		return -EFAULT;
	return size;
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

static int attach_daemon(struct bridge *bridge, const struct mmsensor_bridge_publish *publish)
{
	if (!bridge->sensor)
		return -ENODEV;
	if (bridge_channel_is_connected(&bridge->channel))
		return -EALREADY;

	return bridge_sensor_publish(bridge->sensor, publish);
}

static int publish_sensor(struct bridge *bridge, const void __user *arg)
{
	struct mmsensor_bridge_publish *publish = memdup_user(arg, sizeof(*publish));
	int ret;

	if (IS_ERR(publish))
		return PTR_ERR(publish);

	mutex_lock(&bridge->publish_lock);
	ret = bridge_validate(bridge, publish) ?: attach_daemon(bridge, publish);
	mutex_unlock(&bridge->publish_lock);
	kfree(publish);
	return ret;
}

/* They are checked, and take effect, with the description that follows. */
static int keep_limits(struct bridge *bridge, const void __user *arg)
{
	struct mmsensor_bridge_all_limits *limits = memdup_user(arg, sizeof(*limits));

	if (IS_ERR(limits))
		return PTR_ERR(limits);

	mutex_lock(&bridge->publish_lock);
	bridge->limits = *limits;
	mutex_unlock(&bridge->publish_lock);
	kfree(limits);
	return 0;
}

static long bridge_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	switch (cmd) {
	case MMSENSOR_BRIDGE_IOC_BOARD:
		return describe_board(to_bridge(file), (void __user *)arg);
	case MMSENSOR_BRIDGE_IOC_PUBLISH:
		return publish_sensor(to_bridge(file), (void __user *)arg);
	case MMSENSOR_BRIDGE_IOC_EXTRAS:
		return bridge_stage_extras(to_bridge(file), (void __user *)arg);
	case MMSENSOR_BRIDGE_IOC_SWITCH:
		return bridge_set_switch(to_bridge(file), (void __user *)arg);
	case MMSENSOR_BRIDGE_IOC_LIMITS:
		return keep_limits(to_bridge(file), (void __user *)arg);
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

/* The attribute is removed before the sensor is. */
static ssize_t receiver_show(struct device *dev, struct device_attribute *attribute, char *text)
{
	struct bridge *bridge = container_of(dev_get_drvdata(dev), struct bridge, misc);
	const struct bridge_sensor *sensor = bridge->sensor;
	const char *state = "unbound";

	if (READ_ONCE(sensor->bound))
		state = READ_ONCE(sensor->sd.devnode) ? "ready" : "waiting";
	return scnprintf(text, PAGE_SIZE, "%s\n", state);
}
static DEVICE_ATTR_RO(receiver);

static struct attribute *bridge_attrs[] = {
	&dev_attr_receiver.attr,
	NULL
};
ATTRIBUTE_GROUPS(bridge);

static int add_sensor(struct bridge *bridge)
{
	struct bridge_sensor *sensor = bridge_sensor_create(bridge);
	int ret;

	if (IS_ERR(sensor))
		return PTR_ERR(sensor);

	bridge->sensor = sensor;
	ret = bridge_offer(sensor) ?: misc_register(&bridge->misc);
	if (ret)
		bridge_withdraw(sensor);
	return ret;
}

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
	bridge->misc.groups = bridge_groups;

	ret = bridge_board_parse(bridge->dev, &bridge->board) ?: add_sensor(bridge);
	if (ret)
		bridge_put(bridge);
	return ret;
}

static void bridge_remove(struct platform_device *pdev)
{
	struct bridge *bridge = platform_get_drvdata(pdev);

	misc_deregister(&bridge->misc);

	mutex_lock(&bridge->publish_lock);
	bridge_channel_disconnect(&bridge->channel, true);
	bridge_withdraw(bridge->sensor);
	bridge->sensor = NULL;
	mutex_unlock(&bridge->publish_lock);

	bridge_put(bridge);
}

#if !SINCE(6, 11)
static int bridge_remove_with_status(struct platform_device *pdev)
{
	bridge_remove(pdev);
	return 0;
}
#endif

/* These two come before and after every device's own turn, so before and after the receiver's. */
static int bridge_prepare(struct device *dev)
{
	struct bridge *bridge = dev_get_drvdata(dev);

	bridge_suspend(bridge->sensor);
	return 0;
}

static void bridge_complete(struct device *dev)
{
	struct bridge *bridge = dev_get_drvdata(dev);

	bridge_resume(bridge->sensor);
}

static const struct dev_pm_ops bridge_pm = {
	.prepare = bridge_prepare,
	.complete = bridge_complete,
};

static struct platform_driver bridge_driver = {
	.driver.name = "mmsensor-bridge",
	.driver.pm = &bridge_pm,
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
	bridge_free_all();
}
module_exit(bridge_exit);

MODULE_ALIAS("platform:mmsensor-bridge");
MODULE_DESCRIPTION("V4L2 sub-devices for sensors driven by the mmsensor daemon");
MODULE_LICENSE("GPL");

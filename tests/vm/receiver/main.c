// SPDX-License-Identifier: GPL-2.0-only
/*
 * A capture receiver for tests: one sensor, linked to one video node. It binds
 * and starts the sensor as a real one does, and a test supplies its frames.
 *
 * It cannot be unbound or unloaded, which spares it any lifetime rules.
 */

#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "receiver.h"

static int receiver_bound(struct v4l2_async_notifier *notifier, struct v4l2_subdev *sensor,
			  struct v4l2_async_connection *connection)
{
	struct receiver *receiver = container_of(notifier, struct receiver, notifier);

	return vendor_bind(receiver) ?:
	       media_create_pad_link(&sensor->entity, 0, &receiver->video.entity, 0,
				     MEDIA_LNK_FL_ENABLED);
}

static int receiver_complete(struct v4l2_async_notifier *notifier)
{
	return v4l2_device_register_subdev_nodes(notifier->v4l2_dev);
}

static const struct v4l2_async_notifier_operations receiver_notifier_ops = {
	.bound = receiver_bound,
	.complete = receiver_complete,
};

static int await_sensor(struct receiver *receiver, struct device *dev)
{
	struct fwnode_handle *endpoint = fwnode_graph_get_next_endpoint(dev_fwnode(dev), NULL);
	struct v4l2_async_connection *connection;

	v4l2_async_nf_init(&receiver->notifier, &receiver->v4l2);
	receiver->notifier.ops = &receiver_notifier_ops;
	connection = v4l2_async_nf_add_fwnode_remote(&receiver->notifier, endpoint,
						     struct v4l2_async_connection);
	fwnode_handle_put(endpoint);
	return PTR_ERR_OR_ZERO(connection) ?: v4l2_async_nf_register(&receiver->notifier);
}

static int receiver_probe(struct platform_device *pdev)
{
	struct receiver *receiver = kzalloc(sizeof(*receiver), GFP_KERNEL);
	struct device *dev = &pdev->dev;
	int ret;

	if (!receiver)
		return -ENOMEM;

	receiver->is_vendor = device_property_read_bool(dev, "mmsensor,vendor-rkcif");
	receiver->mdev.dev = dev;
	strscpy(receiver->mdev.model, "mmsensor test receiver");
	media_device_init(&receiver->mdev);
	receiver->v4l2.mdev = &receiver->mdev;

	ret = v4l2_device_register(dev, &receiver->v4l2) ?:
	      receiver_register_video(receiver) ?:
	      media_device_register(&receiver->mdev) ?:
	      await_sensor(receiver, dev);
	if (!ret)
		vendor_drop_unready(receiver);
	return ret;
}

static const struct of_device_id receiver_matches[] = {
	{ .compatible = "mmsensor,test-receiver" },
	{ }
};

static struct platform_driver receiver_driver = {
	.driver = {
		.name = "test-receiver",
		.of_match_table = receiver_matches,
		.pm = &vendor_pm,
		.suppress_bind_attrs = true,
	},
	.probe = receiver_probe,
};
builtin_platform_driver(receiver_driver);

MODULE_DESCRIPTION("Capture receiver for mmsensor's tests");
MODULE_LICENSE("GPL");

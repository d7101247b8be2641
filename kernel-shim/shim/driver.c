// SPDX-License-Identifier: GPL-2.0-only
/*
 * A camera slot, driven from user space. The shim knows no sensor: it runs the
 * power sequences and I2C tables that it is given, and leaves the sensor stopped
 * and unpowered whatever becomes of its owner.
 */

#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/version.h>

#include "shim.h"

#define MAX_LABEL 32

static int name_slot(struct shim *shim, struct device *dev)
{
	const char *label = dev_name(dev);
	size_t length = 0;

	device_property_read_string(dev, "label", &label);
	while (isalnum(label[length]) || label[length] == '-' || label[length] == '_')
		length++;
	if (!length || length > MAX_LABEL || label[length])
		return dev_err_probe(dev, -EINVAL,
				     "label \"%s\" must be 1 to %d letters, digits, - or _\n",
				     label, MAX_LABEL);

	snprintf(shim->name, sizeof(shim->name), "mmsensor-%s", label);
	return 0;
}

/* A slot that is wired to a receiver gets a device for the V4L2 bridge to bind. */
static int add_bridge(struct shim *shim, struct device *dev)
{
	struct fwnode_handle *endpoint = fwnode_graph_get_next_endpoint(dev_fwnode(dev), NULL);

	if (!endpoint)
		return 0;
	fwnode_handle_put(endpoint);
	shim->bridge = platform_device_register_data(dev, "mmsensor-bridge", PLATFORM_DEVID_AUTO,
						     NULL, 0);
	return PTR_ERR_OR_ZERO(shim->bridge);
}

static void withdraw(void *data)
{
	struct shim *shim = data;

	platform_device_unregister(shim->bridge);
	misc_deregister(&shim->file);
	mutex_lock(&shim->lock);
	shim_power_down(shim);
	shim->client = NULL;
	mutex_unlock(&shim->lock);
}

static void drop_slot(void *shim)
{
	shim_put(shim);
}

/* Unbinding undoes this in reverse: the bridge, the file, then the board's handles. */
static int shim_probe(struct i2c_client *client)
{
	struct shim *shim = kzalloc(sizeof(*shim), GFP_KERNEL);
	struct device *dev = &client->dev;

	if (!shim)
		return -ENOMEM;
	kref_init(&shim->users);
	mutex_init(&shim->lock);
	shim->client = client;
	shim->info.version = MMSENSOR_SHIM_VERSION;
	shim->file.minor = MISC_DYNAMIC_MINOR;
	shim->file.name = shim->name;
	shim->file.fops = &shim_file_operations;
	shim->file.parent = dev;
	i2c_set_clientdata(client, shim);

	return devm_add_action_or_reset(dev, drop_slot, shim) ?:
	       name_slot(shim, dev) ?:
	       shim_bus_probe(shim) ?:
	       shim_power_probe(shim) ?:
	       misc_register(&shim->file) ?:
	       devm_add_action_or_reset(dev, withdraw, shim) ?:
	       add_bridge(shim, dev);
}

/* The slot stays off after resume: its owner gets EHOSTDOWN until it powers up again. */
static int shim_suspend(struct device *dev)
{
	struct shim *shim = dev_get_drvdata(dev);

	mutex_lock(&shim->lock);
	shim_power_down(shim);
	mutex_unlock(&shim->lock);
	return 0;
}

static void shim_shutdown(struct i2c_client *client)
{
	shim_suspend(&client->dev);
}

static SIMPLE_DEV_PM_OPS(shim_pm, shim_suspend, NULL);

static const struct of_device_id shim_matches[] = {
	{ .compatible = "mmsensor,shim" },
	{ }
};
MODULE_DEVICE_TABLE(of, shim_matches);

static struct i2c_driver shim_driver = {
	.driver = {
		.name = "mmsensor-shim",
		.of_match_table = shim_matches,
		.pm = &shim_pm,
	},
#if KERNEL_VERSION(6, 3, 0) > LINUX_VERSION_CODE
	.probe_new = shim_probe,
#else
	.probe = shim_probe,
#endif
	.shutdown = shim_shutdown,
};
module_i2c_driver(shim_driver);

MODULE_DESCRIPTION("Power and I2C for a camera sensor that is driven from user space");
MODULE_LICENSE("GPL");

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lens motors, flashes, irises and filters, driven from user space.
 *
 * This module knows no part. It binds a device-tree node on an I2C bus or on
 * none, and runs the timed steps that the daemon gives it.
 */

#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/pwm.h>
#include <linux/regulator/consumer.h>
#include <linux/slab.h>
#include <linux/version.h>

#include "accessory.h"

static void mma_free(struct kref *ref)
{
	kfree(container_of(ref, struct mma, ref));
}

void mma_put(struct mma *acc)
{
	kref_put(&acc->ref, mma_free);
}

/* Returns how many names the property lists. */
static int mma_read_names(struct device *dev, const char *property,
			  u8 names[][MMSENSOR_ACCESSORY_NAME_SIZE])
{
	const char *strings[MMSENSOR_ACCESSORY_MAX_LINES + 1];
	int count, i;

	if (!device_property_present(dev, property))
		return 0;

	count = device_property_read_string_array(dev, property, strings, ARRAY_SIZE(strings));
	if (count < 0 || count > MMSENSOR_ACCESSORY_MAX_LINES)
		return dev_err_probe(dev, -EINVAL, "%s must list 1 to %d names\n", property,
				     MMSENSOR_ACCESSORY_MAX_LINES);

	for (i = 0; i < count; i++)
		if (strscpy((char *)names[i], strings[i], MMSENSOR_ACCESSORY_NAME_SIZE) <= 0)
			return dev_err_probe(dev, -EINVAL, "%s: \"%s\" is empty or too long\n",
					     property, strings[i]);
	return count;
}

static int mma_get_pins(struct mma *acc)
{
	int count = mma_read_names(acc->dev, "mmsensor,pin-names", acc->info.pins);
	int i;

	if (count < 0)
		return count;

	for (i = 0; i < count; i++) {
		acc->pins[i] = devm_gpiod_get_index(acc->dev, "pin", i, GPIOD_OUT_LOW);
		if (IS_ERR(acc->pins[i]))
			return dev_err_probe(acc->dev, PTR_ERR(acc->pins[i]),
					     "cannot get \"%s\" of pin-gpios\n", acc->info.pins[i]);
	}
	acc->pin_count = count;
	acc->exclusive_pins = device_property_read_bool(acc->dev, "mmsensor,exclusive-pins");
	return 0;
}

static int mma_get_pwms(struct mma *acc)
{
	int count = mma_read_names(acc->dev, "pwm-names", acc->info.pwms);
	int i;

	if (count < 0)
		return count;

	for (i = 0; i < count; i++) {
		acc->pwms[i] = devm_pwm_get(acc->dev, (char *)acc->info.pwms[i]);
		if (IS_ERR(acc->pwms[i]))
			return dev_err_probe(acc->dev, PTR_ERR(acc->pwms[i]),
					     "cannot get \"%s\" of pwms\n", acc->info.pwms[i]);
		if (!acc->pwms[i]->args.period)
			return dev_err_probe(acc->dev, -EINVAL, "\"%s\" of pwms has no period\n",
					     acc->info.pwms[i]);
	}
	acc->pwm_count = count;
	return 0;
}

static int mma_get_supply(struct mma *acc)
{
	if (!device_property_present(acc->dev, "vcc-supply"))
		return 0;

	acc->supply = devm_regulator_get(acc->dev, "vcc");
	if (IS_ERR(acc->supply))
		return dev_err_probe(acc->dev, PTR_ERR(acc->supply), "cannot get vcc-supply\n");
	return 0;
}

static int mma_describe(struct mma *acc)
{
	struct mmsensor_accessory_info *info = &acc->info;
	const char *label = dev_name(acc->dev);

	info->version = MMSENSOR_ACCESSORY_VERSION;
	if (acc->client) {
		info->flags |= MMSENSOR_ACCESSORY_HAS_I2C;
		info->address = acc->client->addr;
	}
	if (!device_property_read_u32(acc->dev, "rockchip,camera-module-index", &acc->module_index))
		info->flags |= MMSENSOR_ACCESSORY_ROCKCHIP;

	info->units = device_get_child_node_count(acc->dev) ?: 1;
	if (info->units > MMSENSOR_ACCESSORY_MAX_UNITS)
		return dev_err_probe(acc->dev, -EINVAL, "%u LEDs, but at most %d are supported\n",
				     info->units, MMSENSOR_ACCESSORY_MAX_UNITS);

	device_property_read_string(acc->dev, "label", &label);
	if (strchr(label, '/'))
		return dev_err_probe(acc->dev, -EINVAL, "label \"%s\" cannot name a file\n", label);

	acc->misc.name = devm_kasprintf(acc->dev, GFP_KERNEL, "mmsensor-accessory-%s", label);
	acc->misc.minor = MISC_DYNAMIC_MINOR;
	acc->misc.fops = &mma_fops;
	acc->misc.parent = acc->dev;
	acc->misc.mode = 0600;
	return acc->misc.name ? 0 : -ENOMEM;
}

/* Leaves the hardware safe, and out of the owner's reach for good. */
static void mma_shutdown(struct device *dev)
{
	struct mma *acc = dev_get_drvdata(dev);

	misc_deregister(&acc->misc);

	mutex_lock(&acc->lock);
	WRITE_ONCE(acc->gone, true);
	mma_worker_stop(acc);
	mma_set_serving(acc, false);
	mutex_unlock(&acc->lock);
}

/* The last managed action to be added, so it runs while the pins are still held. */
static void mma_remove(void *dev)
{
	struct mma *acc = dev_get_drvdata(dev);

	if (!acc->gone)
		mma_shutdown(dev);
	mma_remove_units(acc);
	mma_put(acc);
}

static int mma_probe(struct device *dev, struct i2c_client *client)
{
	struct mma *acc = kzalloc(sizeof(*acc), GFP_KERNEL);
	int ret;

	if (!acc)
		return -ENOMEM;

	acc->dev = dev;
	acc->client = client;
	kref_init(&acc->ref);
	mutex_init(&acc->lock);
	mutex_init(&acc->call_lock);
	spin_lock_init(&acc->state_lock);
	init_waitqueue_head(&acc->wait);
	init_waitqueue_head(&acc->cancel_wait);
	INIT_WORK(&acc->mirror_work, mma_mirror);
	dev_set_drvdata(dev, acc);

	ret = mma_describe(acc) ?: mma_get_supply(acc) ?: mma_get_pins(acc) ?: mma_get_pwms(acc) ?:
	      mma_worker_start(acc);
	if (ret)
		goto put;

	ret = mma_add_units(acc) ?: misc_register(&acc->misc);
	if (ret)
		goto stop;
	return devm_add_action_or_reset(dev, mma_remove, dev);

stop:
	mma_remove_units(acc);
	mma_worker_stop(acc);
put:
	mma_put(acc);
	return ret;
}

static int __maybe_unused mma_suspend(struct device *dev)
{
	struct mma *acc = dev_get_drvdata(dev);

	mutex_lock(&acc->lock);
	mma_quiesce(acc);
	mutex_unlock(&acc->lock);
	return 0;
}

static SIMPLE_DEV_PM_OPS(mma_pm_ops, mma_suspend, NULL);

static const struct of_device_id mma_of_match[] = {
	{ .compatible = "mmsensor,accessory" },
	{ }
};
MODULE_DEVICE_TABLE(of, mma_of_match);

static int mma_i2c_probe(struct i2c_client *client)
{
	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(&client->dev, -EOPNOTSUPP, "the adapter lacks plain I2C\n");
	return mma_probe(&client->dev, client);
}

static void mma_i2c_shutdown(struct i2c_client *client)
{
	mma_shutdown(&client->dev);
}

static struct i2c_driver mma_i2c_driver = {
	.driver = {
		.name = "mmsensor-accessory",
		.of_match_table = mma_of_match,
		.pm = &mma_pm_ops,
	},
#if KERNEL_VERSION(6, 3, 0) > LINUX_VERSION_CODE
	.probe_new = mma_i2c_probe,
#else
	.probe = mma_i2c_probe,
#endif
	.shutdown = mma_i2c_shutdown,
};

static int mma_platform_probe(struct platform_device *pdev)
{
	return mma_probe(&pdev->dev, NULL);
}

static void mma_platform_shutdown(struct platform_device *pdev)
{
	mma_shutdown(&pdev->dev);
}

static struct platform_driver mma_platform_driver = {
	.driver = {
		.name = "mmsensor-accessory",
		.of_match_table = mma_of_match,
		.pm = &mma_pm_ops,
	},
	.probe = mma_platform_probe,
	.shutdown = mma_platform_shutdown,
};

static int __init mma_init(void)
{
	int ret = i2c_add_driver(&mma_i2c_driver);

	if (ret)
		return ret;

	ret = platform_driver_register(&mma_platform_driver);
	if (ret)
		i2c_del_driver(&mma_i2c_driver);
	return ret;
}
module_init(mma_init);

static void __exit mma_exit(void)
{
	platform_driver_unregister(&mma_platform_driver);
	i2c_del_driver(&mma_i2c_driver);
	/* An open node holds the module, so none is left. */
	mma_free_retired();
}
module_exit(mma_exit);

MODULE_DESCRIPTION("Timed pin, PWM and I2C steps for camera lenses, flashes and filters");
MODULE_LICENSE("GPL");

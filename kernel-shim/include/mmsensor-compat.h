/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers that Linux 4.19 lacks. They are macros, since vendors' kernels have some of them. */
#ifndef MMSENSOR_COMPAT_H
#define MMSENSOR_COMPAT_H

#include <linux/version.h>

#if KERNEL_VERSION(5, 9, 0) > LINUX_VERSION_CODE
#include <linux/clk.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/of.h>
#include <linux/of_clk.h>
#include <linux/property.h>

#undef static_assert
#define static_assert(condition) extern char mmsensor_assertion[(condition) ? 1 : -1]
#define device_property_count_u32(dev, name) device_property_read_u32_array(dev, name, NULL, 0)
#define dev_err_probe(dev, error, ...) \
	({ int ret_ = (error); if (ret_ != -EPROBE_DEFER) dev_err(dev, __VA_ARGS__); ret_; })

#define compat_ptr_ioctl mmsensor_compat_ioctl
static inline long mmsensor_compat_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	return file->f_op->unlocked_ioctl(file, cmd, (u32)arg);
}

/* Unlike the real one, this finds a second clock only by its name. */
#define devm_clk_bulk_get_all mmsensor_get_clocks
static inline int mmsensor_get_clocks(struct device *dev, struct clk_bulk_data **clocks)
{
	int count = of_clk_get_parent_count(dev->of_node), i;

	*clocks = devm_kcalloc(dev, count, sizeof(**clocks), GFP_KERNEL);
	for (i = 1; *clocks && i < count; i++)
		if (of_property_read_string_index(dev->of_node, "clock-names", i, &(*clocks)[i].id))
			return -EINVAL;
	return *clocks ? devm_clk_bulk_get(dev, count, *clocks) ?: count : -ENOMEM;
}
#endif

#endif

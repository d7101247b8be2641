/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_SHIM_H
#define MMSENSOR_SHIM_H

#include <linux/clk.h>
#include <linux/i2c.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>

#include <mmsensor-compat.h>
#include <uapi/mmsensor-shim.h>

/* A private, checked copy of a caller's table. The data follow the ops. */
struct shim_table {
	u32 address;
	u32 op_count;
	u32 data_size;
	u32 done;
	bool reads;
	struct mmsensor_shim_op ops[];
};

/* One camera slot. It outlives the device for as long as its file is open. */
struct shim {
	struct kref users;
	struct miscdevice file;
	char name[48];
	struct platform_device *bridge;
	/* Bit 0 is set while the file is open. */
	unsigned long owned;

	/* Guards everything below. */
	struct mutex lock;
	/* NULL once unbound, and then the board's handles are gone too. */
	struct i2c_client *client;
	struct mmsensor_shim_info info;

	struct regulator *supplies[MMSENSOR_SHIM_SUPPLIES];
	struct gpio_desc *gpios[MMSENSOR_SHIM_GPIOS];
	struct clk_bulk_data *clocks;
	int clock_count;

	unsigned long supplies_on;
	unsigned long gpios_high;
	bool clocks_on;
	struct mmsensor_shim_power sequence;
	struct shim_table *stop;

	u8 message[MMSENSOR_SHIM_MAX_MESSAGE];
};

static inline u8 *shim_table_data(struct shim_table *table)
{
	return (u8 *)&table->ops[table->op_count];
}

/* Adds a delay to a running total, and says whether both are within their limits. */
static inline bool shim_delay_fits(u32 delay_us, u32 *total_us)
{
	*total_us += delay_us;
	return delay_us <= MMSENSOR_SHIM_MAX_DELAY_US && *total_us <= MMSENSOR_SHIM_MAX_TOTAL_US;
}

int shim_bus_probe(struct shim *shim);
int shim_table_check(struct shim *shim, struct shim_table *table);
int shim_table_run(struct shim *shim, struct shim_table *table);

int shim_power_probe(struct shim *shim);
int shim_power_up(struct shim *shim, struct mmsensor_shim_power *sequence);
void shim_power_down(struct shim *shim);
void shim_sleep(u32 us);

extern const struct file_operations shim_file_operations;
void shim_put(struct shim *shim);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_SHIM_H
#define MMSENSOR_SHIM_H

#include <linux/bitmap.h>
#include <linux/clk.h>
#include <linux/i2c.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>

#include <mmsensor-compat.h>
#include <uapi/mmsensor-shim.h>

#define SHIM_ADDRESSES 128

struct shim_pin;

struct shim_supply {
	/* NULL if the board has none. */
	struct regulator *regulator;
	/* What the device tree asks for, or 0. */
	u32 uv;
	bool on;
};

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

	struct shim_supply supplies[MMSENSOR_SHIM_SUPPLIES];
	struct shim_pin *pins[MMSENSOR_SHIM_GPIOS];
	struct clk_bulk_data *clocks;
	int clock_count;

	bool clocks_on;
	bool rate_held;
	struct mmsensor_shim_power sequence;
	struct shim_table *stop;
	/* Room for a control's table, which must not wait for memory. */
	u64 small[64];

	/* While the slot is powered, its neighbours read these four. */
	struct list_head link;
	DECLARE_BITMAP(listed, SHIM_ADDRESSES);
	/* Since the file was opened. */
	DECLARE_BITMAP(answered, SHIM_ADDRESSES);
	bool identified;
	/* The addresses that others had at power-up. */
	DECLARE_BITMAP(of_slots, SHIM_ADDRESSES);
	DECLARE_BITMAP(of_drivers, SHIM_ADDRESSES);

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

int shim_neighbours_join(struct shim *shim);
void shim_neighbours_admit(struct shim *shim);
void shim_neighbours_leave(struct shim *shim);
int shim_neighbours_allow(struct shim *shim, u32 address);

int shim_supplies_probe(struct shim *shim);
int shim_supply_set(struct shim_supply *supply, bool on);

int shim_pins_probe(struct shim *shim);
int shim_pins_check(struct shim *shim, struct mmsensor_shim_power *sequence);
void shim_pins_hold(struct shim *shim, bool hold);
bool shim_pin_is_high(struct shim_pin *pin);
int shim_pin_set(struct shim_pin *pin, bool high);

int shim_clock_probe(struct shim *shim);
void shim_clock_update_info(struct shim *shim);
int shim_clock_round(struct shim *shim, u32 *hz);
int shim_clock_settle(struct shim *shim, struct mmsensor_shim_power *sequence);
void shim_clock_release(struct shim *shim);
int shim_clock_set(struct shim *shim, unsigned int index, u32 hz);

/* Taken inside a slot's own lock. */
extern struct mutex shim_power_lock;
int shim_power_probe(struct shim *shim);
int shim_power_up(struct shim *shim, struct mmsensor_shim_power *sequence);
void shim_power_down(struct shim *shim);
void shim_sleep(u32 us);

extern const struct file_operations shim_file_operations;
void shim_put(struct shim *shim);

#endif

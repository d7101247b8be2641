// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps a slot away from the other chips on its bus.
 *
 * Slots list every address at which a module might answer, so their lists can overlap. Such slots
 * take turns to be powered while they find out what is fitted. A slot that has been given a stop
 * table has found out, and from then on keeps only the addresses at which it has had answers.
 */

#include <linux/jiffies.h>
#include <linux/sched/signal.h>

#include "shim.h"

#define TURN_POLL_US 2000

/* Under shim_power_lock. */
static LIST_HEAD(powered_slots);

static bool are_rivals(struct shim *shim, struct shim *other)
{
	return other->client->adapter == shim->client->adapter &&
	       bitmap_intersects(shim->listed, other->listed, SHIM_ADDRESSES);
}

static bool must_wait(struct shim *shim)
{
	struct shim *other;

	list_for_each_entry(other, &powered_slots, link)
		/* Pairs with shim_neighbours_admit(), so that its answers are seen too. */
		if (are_rivals(shim, other) && !smp_load_acquire(&other->identified))
			return true;
	return false;
}

static int note_client(struct device *dev, void *data)
{
	struct i2c_client *client = i2c_verify_client(dev);
	struct device_driver *driver = READ_ONCE(dev->driver);
	struct shim *shim = data;

	if (client && !(client->flags & I2C_CLIENT_TEN) && client->addr < SHIM_ADDRESSES &&
	    driver && driver != shim->client->dev.driver)
		__set_bit(client->addr, shim->of_drivers);
	return 0;
}

/* Waits for the slot's turn, and notes whose the addresses are. It drops the lock meanwhile. */
int shim_neighbours_join(struct shim *shim)
{
	unsigned long deadline = jiffies + usecs_to_jiffies(MMSENSOR_SHIM_MAX_TOTAL_US);
	struct i2c_adapter *adapter;
	struct shim *other;

	while (must_wait(shim)) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (time_after(jiffies, deadline))
			return -EADDRINUSE;
		mutex_unlock(&shim_power_lock);
		shim_sleep(TURN_POLL_US);
		mutex_lock(&shim_power_lock);
	}

	bitmap_zero(shim->of_slots, SHIM_ADDRESSES);
	list_for_each_entry(other, &powered_slots, link)
		if (are_rivals(shim, other))
			bitmap_or(shim->of_slots, shim->of_slots, other->answered, SHIM_ADDRESSES);

	/* Behind a multiplexer, the chips in front of it are on the wire too. */
	bitmap_zero(shim->of_drivers, SHIM_ADDRESSES);
	for (adapter = shim->client->adapter; adapter; adapter = i2c_parent_is_i2c_adapter(adapter))
		device_for_each_child(&adapter->dev, shim, note_client);

	shim->identified = false;
	list_add(&shim->link, &powered_slots);
	return 0;
}

/* Lets the others be powered beside this slot. */
void shim_neighbours_admit(struct shim *shim)
{
	/* Pairs with must_wait(). Taking the lock would hold a stream up for others' sequences. */
	smp_store_release(&shim->identified, true);
}

void shim_neighbours_leave(struct shim *shim)
{
	list_del(&shim->link);
}

/* Whether a powered slot may use one of the addresses that it lists. */
int shim_neighbours_allow(struct shim *shim, u32 address)
{
	if (test_bit(address, shim->of_drivers))
		return -EADDRNOTAVAIL;
	return test_bit(address, shim->of_slots) ? -EADDRINUSE : 0;
}

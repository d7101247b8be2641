// SPDX-License-Identifier: GPL-2.0-only
/* The board's I2C adapter. */

#include <linux/delay.h>
#include <linux/ktime.h>
#include <linux/module.h>
#include <linux/of.h>

#include "board.h"

/* Long enough that an emulated CPU has switched tasks before the timer is due. */
#define INTERRUPT_US 100

/* Takes a transfer's time on the wire: 9 clocks a byte, addresses included, and 2 more. */
static void bus_pace(const struct i2c_msg *messages, int count, u32 bus_hz)
{
	u64 clocks = 2, end;

	for (int i = 0; i < count; i++)
		clocks += 9 * (1 + messages[i].len);

	/* An emulated timer interrupt comes too late for waits this short. */
	end = ktime_get_ns() + div_u64(clocks * NSEC_PER_SEC, bus_hz);
	while (ktime_get_ns() < end)
		cpu_relax();
}

/* Carries a write, a read, or a write and then a read of the same address. */
static int bus_transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct board *board = i2c_get_adapdata(adapter);
	struct i2c_msg *first = &messages[0], *last = &messages[count - 1];
	u32 bus_hz = READ_ONCE(board->options.bus_hz);
	struct mmsensor_test_event event = {
		.kind = MMSENSOR_TEST_TRANSFER,
		.index = first->addr,
		.write_length = first->flags & I2C_M_RD ? 0 : first->len,
		.read_length = last->flags & I2C_M_RD ? last->len : 0,
	};

	if (bus_hz)
		bus_pace(messages, count, bus_hz);
	if (!event.read_length && (bus_hz || board->frozen)) {
		board_post(board, &event, first->buf);
		if (READ_ONCE(board->options.sleeps))
			usleep_range(INTERRUPT_US, INTERRUPT_US + 1);
		return count;
	}
	return board_ask(board, &event, first->buf, last->buf) ?: count;
}

static u32 bus_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm bus_algorithm = {
	.xfer = bus_transfer,
	.functionality = bus_functionality,
};

static void bus_remove(void *adapter)
{
	i2c_del_adapter(adapter);
}

int board_add_bus(struct board *board)
{
	struct device_node *node __free(device_node) =
		of_get_child_by_name(board->dev->of_node, "i2c-bus");
	u32 max_write = BOARD_MAX_MESSAGE, max_read = BOARD_MAX_MESSAGE;
	struct i2c_adapter *adapter = &board->adapter;

	of_property_read_u32(node, "mmsensor,max-write", &max_write);
	of_property_read_u32(node, "mmsensor,max-read", &max_read);
	board->quirks = (struct i2c_adapter_quirks){
		.flags = I2C_AQ_COMB_WRITE_THEN_READ,
		.max_write_len = max_write,
		.max_read_len = max_read,
		.max_comb_1st_msg_len = max_write,
		.max_comb_2nd_msg_len = max_read,
	};

	strscpy(adapter->name, "mmsensor test board");
	adapter->owner = THIS_MODULE;
	adapter->algo = &bus_algorithm;
	adapter->quirks = &board->quirks;
	adapter->nr = board->number;
	adapter->dev.parent = board->dev;
	adapter->dev.of_node = node;
	i2c_set_adapdata(adapter, board);
	return i2c_add_numbered_adapter(adapter) ?:
	       devm_add_action_or_reset(board->dev, bus_remove, adapter);
}

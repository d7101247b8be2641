// SPDX-License-Identifier: GPL-2.0-only
/* Tables of I2C operations: checking and running them. */

#include <linux/ktime.h>
#include <linux/property.h>
#include <linux/sched/signal.h>

#include "shim.h"

#define MAX_REG_BYTES		3
#define WORD_BYTES		2
#define POLL_INTERVAL_US	1000

int shim_bus_probe(struct shim *shim)
{
	struct i2c_adapter *adapter = shim->client->adapter;
	const struct i2c_adapter_quirks *quirks = adapter->quirks;
	struct mmsensor_shim_info *info = &shim->info;
	struct device *dev = &shim->client->dev;
	u32 addresses[MMSENSOR_SHIM_MAX_ADDRESSES];
	int i, count = device_property_count_u32(dev, "reg");

	if (!i2c_check_functionality(adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter can only do SMBus\n");
	if (count < 1 || count > ARRAY_SIZE(addresses) ||
	    device_property_read_u32_array(dev, "reg", addresses, count))
		return dev_err_probe(dev, -EINVAL, "reg must list 1 to %zu addresses\n",
				     ARRAY_SIZE(addresses));
	for (i = 0; i < count; i++) {
		if (!addresses[i] || addresses[i] >= SHIM_ADDRESSES)
			return dev_err_probe(dev, -EINVAL, "reg %#x is not a 7-bit address\n",
					     addresses[i]);
		info->addresses[i] = addresses[i];
		__set_bit(addresses[i], shim->listed);
	}
	info->address_count = count;

	info->max_write = sizeof(shim->message);
	info->max_read = sizeof(shim->message);
	if (quirks) {
		info->max_write = min_not_zero(info->max_write, quirks->max_write_len);
		info->max_read = min_not_zero(info->max_read, quirks->max_read_len);
		info->max_read = min_not_zero(info->max_read, quirks->max_comb_2nd_msg_len);
	}
	return 0;
}

/* How many data bytes of an op fit in one message. */
static int room(struct shim *shim, const struct mmsensor_shim_op *op, bool read)
{
	return read ? shim->info.max_read : shim->info.max_write - op->reg_bytes;
}

static int op_check(struct shim *shim, const struct mmsensor_shim_op *op)
{
	bool read = op->kind == MMSENSOR_SHIM_OP_READ || op->kind == MMSENSOR_SHIM_OP_POLL;
	int limit = room(shim, op, read);

	if (op->kind == MMSENSOR_SHIM_OP_UPDATE)
		limit = min(limit, room(shim, op, true));

	if (op->reg_bytes > MAX_REG_BYTES || op->reg >> (8 * op->reg_bytes) ||
	    (op->timeout_us && op->kind != MMSENSOR_SHIM_OP_POLL))
		return -EINVAL;

	switch (op->kind) {
	case MMSENSOR_SHIM_OP_DELAY:
		return op->reg_bytes || op->length || op->value || op->mask ? -EINVAL : 0;
	case MMSENSOR_SHIM_OP_WRITE:
	case MMSENSOR_SHIM_OP_READ:
		if (op->value || op->mask)
			return -EINVAL;
		break;
	case MMSENSOR_SHIM_OP_UPDATE:
	case MMSENSOR_SHIM_OP_POLL:
		if (op->length > WORD_BYTES || (op->value | op->mask) >> (8 * op->length))
			return -EINVAL;
		break;
	default:
		return -EINVAL;
	}
	if (!op->length)
		return -EINVAL;

	/* To be cut, it needs room for a word, and a register that does not wrap. */
	if (op->length > limit &&
	    (limit < WORD_BYTES || (op->reg + op->length - 1) >> (8 * op->reg_bytes)))
		return -EMSGSIZE;
	return 0;
}

static u32 op_data_size(const struct mmsensor_shim_op *op)
{
	bool has_data = op->kind == MMSENSOR_SHIM_OP_WRITE || op->kind == MMSENSOR_SHIM_OP_READ;

	return has_data ? op->length : 0;
}

int shim_table_check(struct shim *shim, struct shim_table *table)
{
	u32 i, data_size = 0, total_us = 0;
	int ret = -EACCES;

	for (i = 0; i < shim->info.address_count; i++)
		if (shim->info.addresses[i] == table->address)
			ret = 0;

	for (i = 0; !ret && i < table->op_count; i++) {
		const struct mmsensor_shim_op *op = &table->ops[i];

		if (!shim_delay_fits(op->timeout_us, &total_us) ||
		    !shim_delay_fits(op->delay_us, &total_us))
			return -EINVAL;
		ret = op_check(shim, op);
		data_size += op_data_size(op);
		table->reads |= op->kind == MMSENSOR_SHIM_OP_READ;
	}
	return ret ?: data_size == table->data_size ? 0 : -EINVAL;
}

static void put_big_endian(u8 *bytes, unsigned int length, u32 value)
{
	for (; length--; value >>= 8)
		bytes[length] = value;
}

/* Moves an op's bytes, in as few messages as the adapter allows. */
static int transfer(struct shim *shim, u16 address, const struct mmsensor_shim_op *op, u8 *data,
		    bool read)
{
	int offset, length, limit = room(shim, op, read);
	u8 reg[MAX_REG_BYTES];
	/* A table may be in vmalloc memory, which adapters do not expect. */
	struct i2c_msg messages[] = {
		{ .addr = address, .buf = read ? reg : shim->message },
		{ .addr = address, .buf = shim->message, .flags = I2C_M_RD },
	};
	int ret, first = read && !op->reg_bytes, count = 1 + read - first;

	for (offset = 0; offset < op->length; offset += length) {
		length = op->length - offset;
		if (length > limit)
			length = round_down(limit, WORD_BYTES);

		put_big_endian(messages[0].buf, op->reg_bytes, op->reg + offset);
		messages[0].len = op->reg_bytes + (read ? 0 : length);
		messages[1].len = length;
		if (!read)
			memcpy(shim->message + op->reg_bytes, data + offset, length);

		ret = i2c_transfer(shim->client->adapter, messages + first, count);
		if (ret != count)
			return ret < 0 ? ret : -EIO;
		set_bit(address, shim->answered);
		if (read)
			memcpy(data + offset, shim->message, length);
	}
	return 0;
}

/* Returns the byte or word at an op's register, or an error. */
static int read_value(struct shim *shim, u16 address, const struct mmsensor_shim_op *op)
{
	u8 word[WORD_BYTES] = {};
	int ret = transfer(shim, address, op, word + WORD_BYTES - op->length, true);

	return ret ?: word[0] << 8 | word[1];
}

static int update(struct shim *shim, u16 address, const struct mmsensor_shim_op *op)
{
	int value = read_value(shim, address, op);
	u8 bytes[WORD_BYTES];

	if (value < 0)
		return value;
	put_big_endian(bytes, op->length, (value & ~op->mask) | (op->value & op->mask));
	return transfer(shim, address, op, bytes, false);
}

static int poll(struct shim *shim, u16 address, const struct mmsensor_shim_op *op)
{
	ktime_t deadline = ktime_add_us(ktime_get(), op->timeout_us);

	for (;;) {
		/* Taken before the read, so that the last read comes after the deadline. */
		bool late = !ktime_before(ktime_get(), deadline);
		int value = read_value(shim, address, op);

		if (value < 0)
			return value;
		if (!((value ^ op->value) & op->mask))
			return 0;
		/* Not ETIMEDOUT, which adapters return for a stuck bus. */
		if (late)
			return -ETIME;
		shim_sleep(POLL_INTERVAL_US);
	}
}

static int op_run(struct shim *shim, u16 address, const struct mmsensor_shim_op *op, u8 *data)
{
	switch (op->kind) {
	case MMSENSOR_SHIM_OP_UPDATE:
		return update(shim, address, op);
	case MMSENSOR_SHIM_OP_POLL:
		return poll(shim, address, op);
	case MMSENSOR_SHIM_OP_DELAY:
		return 0;
	default:
		return transfer(shim, address, op, data, op->kind == MMSENSOR_SHIM_OP_READ);
	}
}

/* A fatal signal ends any table but the stop table, which is for that very case. */
int shim_table_run(struct shim *shim, struct shim_table *table)
{
	int ret = shim->info.powered ? shim_neighbours_allow(shim, table->address) : -EHOSTDOWN;
	u8 *data = shim_table_data(table);

	if (ret)
		return ret;

	for (table->done = 0; table->done < table->op_count; table->done++) {
		const struct mmsensor_shim_op *op = &table->ops[table->done];

		ret = table != shim->stop && fatal_signal_pending(current) ? -EINTR :
		      op_run(shim, table->address, op, data);
		if (ret)
			return ret;
		shim_sleep(op->delay_us);
		data += op_data_size(op);
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/* The character device. All copying to and from user space is here. */

#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "shim.h"

static_assert(sizeof(struct mmsensor_shim_info) == 48);
static_assert(sizeof(struct mmsensor_shim_power) == 1544);
static_assert(sizeof(struct mmsensor_shim_op) == 20);
static_assert(sizeof(struct mmsensor_shim_table) == 16);

static struct shim *shim_of(struct file *file)
{
	return container_of(file->private_data, struct shim, file);
}

static void shim_free(struct kref *users)
{
	kfree(container_of(users, struct shim, users));
}

void shim_put(struct shim *shim)
{
	kref_put(&shim->users, shim_free);
}

/* The misc core holds off misc_deregister() meanwhile, so the slot cannot go away. */
static int shim_open(struct inode *inode, struct file *file)
{
	struct shim *shim = shim_of(file);

	if (!(file->f_mode & FMODE_WRITE))
		return -EACCES;
	if (test_and_set_bit_lock(0, &shim->owned))
		return -EBUSY;
	kref_get(&shim->users);
	return nonseekable_open(inode, file);
}

static int shim_release(struct inode *inode, struct file *file)
{
	struct shim *shim = shim_of(file);

	mutex_lock(&shim->lock);
	shim_power_down(shim);
	bitmap_zero(shim->answered, SHIM_ADDRESSES);
	mutex_unlock(&shim->lock);
	clear_bit_unlock(0, &shim->owned);
	shim_put(shim);
	return 0;
}

static int get_info(struct shim *shim, struct mmsensor_shim_info __user *user)
{
	shim_clock_update_info(shim);
	return copy_to_user(user, &shim->info, sizeof(shim->info)) ? -EFAULT : 0;
}

static int round_clock(struct shim *shim, u32 __user *user)
{
	u32 hz;

	if (get_user(hz, user))
		return -EFAULT;
	if (shim_clock_round(shim, &hz) == -EBUSY)
		return -EBUSY;
	return put_user(hz, user);
}

static int power_up(struct shim *shim, struct mmsensor_shim_power __user *user)
{
	struct mmsensor_shim_power *sequence = memdup_user(user, sizeof(*sequence));
	int ret;

	if (IS_ERR(sequence))
		return PTR_ERR(sequence);

	sequence->done = 0;
	ret = shim_power_up(shim, sequence);
	if (put_user(sequence->done, &user->done)) {
		/* An error must always mean that this call left nothing on. */
		if (!ret)
			shim_power_down(shim);
		ret = -EFAULT;
	}
	kfree(sequence);
	return ret;
}

static void free_table(struct shim *shim, struct shim_table *table)
{
	if ((void *)table != shim->small)
		kvfree(table);
}

/* Each of the caller's bytes is read once, so it cannot change after its check. */
static struct shim_table *copy_table(struct shim *shim, struct mmsensor_shim_table __user *user,
				     u32 max_ops, u32 max_data, bool is_kept)
{
	struct mmsensor_shim_table header;
	struct shim_table *table;
	size_t size;
	int ret;

	if (copy_from_user(&header, user, sizeof(header)))
		return ERR_PTR(-EFAULT);
	if (header.op_count > max_ops || header.data_size > max_data)
		return ERR_PTR(-E2BIG);

	size = header.op_count * sizeof(table->ops[0]) + header.data_size;
	if (!is_kept && sizeof(*table) + size <= sizeof(shim->small))
		table = (void *)shim->small;
	else
		table = kvmalloc(sizeof(*table) + size, GFP_KERNEL_ACCOUNT);
	if (!table)
		return ERR_PTR(-ENOMEM);
	*table = (struct shim_table){
		.address = header.address,
		.op_count = header.op_count,
		.data_size = header.data_size,
	};

	ret = copy_from_user(table->ops, user + 1, size) ? -EFAULT : shim_table_check(shim, table);
	if (ret) {
		free_table(shim, table);
		return ERR_PTR(ret);
	}
	return table;
}

static int run(struct shim *shim, struct mmsensor_shim_table __user *user)
{
	struct shim_table *table = copy_table(shim, user, MMSENSOR_SHIM_MAX_OPS,
					      MMSENSOR_SHIM_MAX_DATA, false);
	u8 __user *data;
	int ret;

	if (IS_ERR(table))
		return PTR_ERR(table);

	ret = shim_table_run(shim, table);
	data = (u8 __user *)(user + 1) + table->op_count * sizeof(table->ops[0]);
	if (put_user(table->done, &user->done) ||
	    (table->reads && copy_to_user(data, shim_table_data(table), table->data_size)))
		ret = -EFAULT;
	free_table(shim, table);
	return ret;
}

static int set_stop(struct shim *shim, struct mmsensor_shim_table __user *user)
{
	struct shim_table *table = copy_table(shim, user, MMSENSOR_SHIM_MAX_STOP_OPS,
					      MMSENSOR_SHIM_MAX_STOP_DATA, true);

	if (IS_ERR(table))
		return PTR_ERR(table);
	kvfree(shim->stop);
	shim->stop = table;
	shim_neighbours_admit(shim);
	return 0;
}

static int dispatch(struct shim *shim, unsigned int command, void __user *user)
{
	switch (command) {
	case MMSENSOR_SHIM_INFO:
		return get_info(shim, user);
	case MMSENSOR_SHIM_POWER_UP:
		return power_up(shim, user);
	case MMSENSOR_SHIM_POWER_DOWN:
		shim_power_down(shim);
		return 0;
	case MMSENSOR_SHIM_RUN:
		return run(shim, user);
	case MMSENSOR_SHIM_SET_STOP:
		return set_stop(shim, user);
	case MMSENSOR_SHIM_ROUND_CLOCK:
		return round_clock(shim, user);
	default:
		return -ENOTTY;
	}
}

static long shim_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct shim *shim = shim_of(file);
	int ret;

	if (mutex_lock_killable(&shim->lock))
		return -EINTR;
	ret = shim->client ? dispatch(shim, command, (void __user *)argument) : -ENODEV;
	mutex_unlock(&shim->lock);
	return ret;
}

const struct file_operations shim_file_operations = {
	.owner = THIS_MODULE,
	.open = shim_open,
	.release = shim_release,
	.unlocked_ioctl = shim_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

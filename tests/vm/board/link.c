// SPDX-License-Identifier: GPL-2.0-only
/* The character device through which a process plays the board's parts. */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sizes.h>
#include <linux/uaccess.h>

#include "board.h"

#define QUEUE_BYTES	SZ_512K
/* Long, because the simulator may be rendering a frame on an emulated CPU. */
#define REPLY_TIMEOUT	(60 * HZ)

/* Queues an event, or drops it if nobody is attached. Callable from any context. */
void board_post(struct board *board, struct mmsensor_test_event *event, const u8 *data)
{
	unsigned long flags;

	spin_lock_irqsave(&board->lock, flags);
	if (board->attached &&
	    !WARN_ON_ONCE(kfifo_avail(&board->events) < sizeof(*event) + event->write_length)) {
		event->t_ns = ktime_get_ns();
		kfifo_in(&board->events, (u8 *)event, sizeof(*event));
		kfifo_in(&board->events, data, event->write_length);
	}
	spin_unlock_irqrestore(&board->lock, flags);

	/* On a paced bus, waking the simulator would add its time to the driver's. */
	if (!board->options.bus_hz || event->serial || kfifo_len(&board->events) > QUEUE_BYTES / 8)
		wake_up_interruptible(&board->events_ready);
}

/* Posts a transfer and waits for its outcome. The bus lock keeps callers apart. */
int board_ask(struct board *board, struct mmsensor_test_event *event, const u8 *data, u8 *answer)
{
	bool acknowledged;

	event->serial = ++board->serial;
	board_post(board, event, data);
	if (!wait_event_timeout(board->reply_ready,
				READ_ONCE(board->reply.serial) == event->serial ||
				!READ_ONCE(board->attached), REPLY_TIMEOUT))
		return -ETIMEDOUT;

	spin_lock_irq(&board->lock);
	acknowledged = board->reply.serial == event->serial && board->reply.acknowledged;
	if (acknowledged)
		memcpy(answer, board->reply_data, event->read_length);
	spin_unlock_irq(&board->lock);
	return acknowledged ? 0 : -ENXIO;
}

/* Counts down to the power step that the test wants to fail. */
bool board_fails_now(struct board *board)
{
	unsigned long flags;
	bool fails;

	spin_lock_irqsave(&board->lock, flags);
	fails = board->options.fail_at && !--board->options.fail_at;
	spin_unlock_irqrestore(&board->lock, flags);
	return fails;
}

static struct board *board_of(struct file *file)
{
	return container_of(file->private_data, struct board, link);
}

static int link_open(struct inode *inode, struct file *file)
{
	struct board *board = board_of(file);
	bool busy;

	spin_lock_irq(&board->lock);
	busy = board->attached;
	if (!busy) {
		kfifo_reset(&board->events);
		board->options = (struct mmsensor_test_options){};
		board->attached = true;
	}
	spin_unlock_irq(&board->lock);
	return busy ? -EBUSY : 0;
}

static int link_release(struct inode *inode, struct file *file)
{
	struct board *board = board_of(file);

	spin_lock_irq(&board->lock);
	board->attached = false;
	spin_unlock_irq(&board->lock);
	wake_up(&board->reply_ready);
	return 0;
}

/* Never blocks, and may end in the middle of an event. */
static ssize_t link_read(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
	unsigned int copied;

	return kfifo_to_user(&board_of(file)->events, buffer, size, &copied) ?: (ssize_t)copied;
}

static ssize_t link_write(struct file *file, const char __user *buffer, size_t size,
			  loff_t *position)
{
	struct board *board = board_of(file);
	struct mmsensor_test_reply reply;

	if (size < sizeof(reply) || size > sizeof(reply) + sizeof(board->reply_data))
		return -EINVAL;
	if (copy_from_user(&reply, buffer, sizeof(reply)) ||
	    copy_from_user(board->reply_data, buffer + sizeof(reply), size - sizeof(reply)))
		return -EFAULT;

	spin_lock_irq(&board->lock);
	board->reply = reply;
	spin_unlock_irq(&board->lock);
	wake_up(&board->reply_ready);
	return size;
}

static __poll_t link_poll(struct file *file, poll_table *table)
{
	struct board *board = board_of(file);

	poll_wait(file, &board->events_ready, table);
	return kfifo_is_empty(&board->events) ? 0 : EPOLLIN;
}

static long link_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct board *board = board_of(file);
	struct mmsensor_test_options options;

	if (command != MMSENSOR_TEST_CONFIGURE)
		return -ENOTTY;
	if (copy_from_user(&options, (void __user *)argument, sizeof(options)))
		return -EFAULT;

	spin_lock_irq(&board->lock);
	board->options = options;
	spin_unlock_irq(&board->lock);
	return 0;
}

static const struct file_operations link_operations = {
	.owner = THIS_MODULE,
	.open = link_open,
	.release = link_release,
	.read = link_read,
	.write = link_write,
	.poll = link_poll,
	.unlocked_ioctl = link_ioctl,
};

static void link_remove(void *link)
{
	misc_deregister(link);
}

int board_add_link(struct board *board)
{
	u8 *queue = devm_kmalloc(board->dev, QUEUE_BYTES, GFP_KERNEL);

	board->link.name = devm_kasprintf(board->dev, GFP_KERNEL, "mmsensor-test-%u",
					  board->number);
	if (!queue || !board->link.name)
		return -ENOMEM;

	spin_lock_init(&board->lock);
	init_waitqueue_head(&board->events_ready);
	init_waitqueue_head(&board->reply_ready);
	board->link.minor = MISC_DYNAMIC_MINOR;
	board->link.fops = &link_operations;
	return kfifo_init(&board->events, queue, QUEUE_BYTES) ?:
	       misc_register(&board->link) ?:
	       devm_add_action_or_reset(board->dev, link_remove, &board->link);
}

// SPDX-License-Identifier: GPL-2.0-only
/* Carries requests to the daemon and replies back, with every wait bounded. */

#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched.h>

#include "bridge.h"

#define MIN_TIMEOUT_MS	100U
#define MAX_TIMEOUT_MS	60000U

/* A start with 5,000 single writes at 100 kHz takes 1.9 s. */
static unsigned int timeout_ms = 3000;
module_param(timeout_ms, uint, 0644);
MODULE_PARM_DESC(timeout_ms, "How long the daemon may take to answer or restart (100 to 60000)");

unsigned long bridge_timeout(void)
{
	return msecs_to_jiffies(clamp(READ_ONCE(timeout_ms), MIN_TIMEOUT_MS, MAX_TIMEOUT_MS));
}

void bridge_channel_init(struct bridge_channel *channel)
{
	spin_lock_init(&channel->lock);
	init_waitqueue_head(&channel->requests);
	init_waitqueue_head(&channel->replies);
}

void bridge_channel_connect(struct bridge_channel *channel)
{
	spin_lock(&channel->lock);
	channel->connected = true;
	channel->overdue = false;
	channel->unread = false;
	channel->slept = false;
	spin_unlock(&channel->lock);
}

void bridge_channel_disconnect(struct bridge_channel *channel, bool removed)
{
	spin_lock(&channel->lock);
	channel->connected = false;
	channel->unread = false;
	channel->removed |= removed;
	spin_unlock(&channel->lock);

	wake_up_all(&channel->replies);
	wake_up_all(&channel->requests);
}

void bridge_channel_set_asleep(struct bridge_channel *channel, bool asleep)
{
	spin_lock(&channel->lock);
	channel->asleep = asleep;
	channel->slept = true;
	spin_unlock(&channel->lock);
}

bool bridge_channel_is_connected(struct bridge_channel *channel)
{
	return READ_ONCE(channel->connected);
}

/* Whether a running daemon has carried out the newest request. */
bool bridge_channel_is_settled(struct bridge_channel *channel)
{
	bool settled;

	spin_lock(&channel->lock);
	settled = channel->connected && channel->answered && !channel->result;
	spin_unlock(&channel->lock);
	return settled;
}

/* Replaces the request, without waiting for the daemon. */
void bridge_channel_post(struct bridge_channel *channel,
			 const struct mmsensor_bridge_long_state *state)
{
	spin_lock(&channel->lock);
	channel->request.sequence++;
	channel->request.state = *state;
	channel->unread = channel->connected;
	channel->answered = false;
	spin_unlock(&channel->lock);

	/* The caller usually sleeps next, so the daemon can have its CPU. */
	wake_up_interruptible_sync(&channel->requests);
}

/* Posts a request and waits for its reply. The caller holds the sensor's lock. */
int bridge_channel_call(struct bridge_channel *channel,
			const struct mmsensor_bridge_long_state *state)
{
	long left;
	int ret;

	if (!bridge_channel_is_connected(channel))
		return -ENOTCONN;
	/* Receivers stop and start their sensor while the daemon is frozen. It hears afterwards. */
	if (READ_ONCE(channel->asleep)) {
		bridge_channel_post(channel, state);
		return 0;
	}
	/* Callers that queued behind a timeout must not each wait out their own. */
	if (READ_ONCE(channel->overdue))
		return -ETIMEDOUT;

	bridge_channel_post(channel, state);
	left = wait_event_killable_timeout(channel->replies,
					   READ_ONCE(channel->answered) ||
					   !bridge_channel_is_connected(channel),
					   bridge_timeout());

	spin_lock(&channel->lock);
	if (channel->answered) {
		ret = channel->result;
	} else if (!channel->connected) {
		ret = -ENOTCONN;
	} else if (left < 0) {
		ret = -EINTR;
	} else {
		channel->overdue = true;
		ret = -ETIMEDOUT;
	}
	spin_unlock(&channel->lock);
	return ret;
}

__poll_t bridge_channel_poll(struct bridge_channel *channel)
{
	if (READ_ONCE(channel->removed))
		return EPOLLERR | EPOLLHUP;

	return READ_ONCE(channel->unread) ? EPOLLIN | EPOLLRDNORM : 0;
}

int bridge_channel_take(struct bridge_channel *channel,
			struct mmsensor_bridge_long_request *request,
			bool wait)
{
	int ret;

	do {
		if (wait && wait_event_interruptible(channel->requests,
						     bridge_channel_poll(channel)))
			return -ERESTARTSYS;

		spin_lock(&channel->lock);
		if (channel->removed)
			ret = -ENODEV;
		else
			ret = channel->unread ? 0 : -EAGAIN;
		*request = channel->request;
		if (!ret && channel->slept) {
			request->state.flags |= MMSENSOR_BRIDGE_STATE_SLEPT;
			channel->slept = false;
		}
		channel->unread = false;
		spin_unlock(&channel->lock);
	} while (wait && ret == -EAGAIN);

	return ret;
}

int bridge_channel_answer(struct bridge_channel *channel,
			  const struct mmsensor_bridge_reply *reply)
{
	int ret = 0;

	/* Higher numbers are the kernel's own, and some restart the system call. */
	if (reply->error >= ERESTARTSYS)
		return -EINVAL;

	spin_lock(&channel->lock);
	if (!channel->connected) {
		ret = channel->removed ? -ENODEV : -ENOTCONN;
	} else {
		channel->overdue = false;
		/* A reply to a request that has since been replaced is dropped. */
		if (reply->sequence == channel->request.sequence && !channel->answered) {
			channel->result = -(int)reply->error;
			channel->answered = true;
		}
	}
	spin_unlock(&channel->lock);

	wake_up(&channel->replies);
	return ret;
}

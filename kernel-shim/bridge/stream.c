// SPDX-License-Identifier: GPL-2.0-only
/* Starts and stops the stream, and deals with a daemon that fails while it runs. */

#include <media/media-device.h>
#include <media/v4l2-dev.h>
#include <media/videobuf2-core.h>

#include "bridge.h"

/* Gives the daemon one timeout to get the stream going again. */
void bridge_watch(struct bridge_sensor *sensor)
{
	schedule_delayed_work(&sensor->watchdog, bridge_timeout());
}

/* Makes @state current. While the stream is off that needs no daemon. */
int bridge_commit(struct bridge_sensor *sensor, const struct mmsensor_bridge_long_state *state)
{
	struct bridge_channel *channel = &sensor->bridge->channel;
	int ret;

	lockdep_assert_held(&sensor->lock);

	if (sensor->retired)
		return -ENODEV;

	if (bridge_is_streaming(sensor) || state->stream != MMSENSOR_BRIDGE_STREAM_OFF) {
		ret = bridge_channel_call(channel, state);
		if (ret) {
			/* The daemon may have done part of it, or may yet do it all. */
			bridge_channel_post(channel, &sensor->state);
			bridge_watch(sensor);
			return ret;
		}
	}

	sensor->state = *state;
	return 0;
}

/* Tells a daemon that starts early what to get ready for. */
void bridge_expect_stream(struct bridge_sensor *sensor)
{
	struct mmsensor_bridge_long_state state = sensor->state;

	lockdep_assert_held(&sensor->lock);

	if (!(sensor->desc.flags & MMSENSOR_BRIDGE_SENSOR_EARLY_START) ||
	    sensor->retired || bridge_is_streaming(sensor))
		return;

	state.flags |= MMSENSOR_BRIDGE_STATE_SOON;
	bridge_channel_post(&sensor->bridge->channel, &state);
}

static int start_stream(struct bridge_sensor *sensor)
{
	struct mmsensor_bridge_long_state state = sensor->state;
	int ret;

	/* A deadline set for an earlier daemon must not stand in for this stream's. */
	cancel_delayed_work(&sensor->watchdog);

	state.stream = MMSENSOR_BRIDGE_STREAM_ON;
	ret = bridge_commit(sensor, &state);
	if (ret)
		return ret;

	bridge_controls_grab(sensor, true);
	return 0;
}

/* Cannot fail: a dead daemon's sensor is already off, and a slow one gets the request later. */
static void stop_stream(struct bridge_sensor *sensor)
{
	struct bridge_channel *channel = &sensor->bridge->channel;

	sensor->state.stream = MMSENSOR_BRIDGE_STREAM_OFF;
	if (!sensor->retired && bridge_channel_call(channel, &sensor->state))
		bridge_channel_post(channel, &sensor->state);

	cancel_delayed_work(&sensor->watchdog);
	bridge_controls_grab(sensor, false);
}

int bridge_s_stream(struct v4l2_subdev *sd, int enable)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);
	int ret = 0;

	mutex_lock(&sensor->lock);
	if (enable && !bridge_is_streaming(sensor))
		ret = start_stream(sensor);
	else if (!enable && bridge_is_streaming(sensor))
		stop_stream(sensor);
	mutex_unlock(&sensor->lock);
	return ret;
}

/* Asks again for the stream, if one is wanted. The caller holds the sensor's lock. */
void bridge_restart_stream(struct bridge_sensor *sensor)
{
	if (!bridge_is_streaming(sensor))
		return;

	bridge_channel_post(&sensor->bridge->channel, &sensor->state);
	cancel_delayed_work(&sensor->watchdog);
	bridge_watch(sensor);
}

void bridge_suspend(struct bridge_sensor *sensor)
{
	bridge_channel_set_asleep(&sensor->bridge->channel, true);
	cancel_delayed_work_sync(&sensor->watchdog);
}

/* The shim has switched the sensor off meanwhile. */
void bridge_resume(struct bridge_sensor *sensor)
{
	mutex_lock(&sensor->lock);
	bridge_channel_set_asleep(&sensor->bridge->channel, false);
	bridge_restart_stream(sensor);
	mutex_unlock(&sensor->lock);
}

static void fail_queues(struct media_device *mdev, const struct media_pipeline *pipeline)
{
	struct media_entity *entity;

	media_device_for_each_entity(entity, mdev) {
		struct vb2_queue *queue;

		if (!is_media_entity_v4l2_video_device(entity) ||
		    media_entity_pipeline(entity) != pipeline)
			continue;

		queue = media_entity_to_video_device(entity)->queue;
		if (queue && vb2_is_streaming(queue))
			vb2_queue_error(queue);
	}
}

/*
 * If the stream is wanted but not running, makes the capture nodes behind the
 * sensor fail with EIO. V4L2 gives a sensor no way to tell its receiver, and
 * the application would otherwise wait for a frame for ever.
 *
 * Returns false if it must be tried again: some receivers call the sensor with
 * the graph locked, so that lock cannot be waited for here.
 */
bool bridge_fail_capture(struct bridge_sensor *sensor)
{
	struct media_pipeline *pipeline;
	bool done = true;

	mutex_lock(&sensor->lock);
	if (sensor->mdev && bridge_is_streaming(sensor) &&
	    !bridge_channel_is_settled(&sensor->bridge->channel)) {
		done = mutex_trylock(&sensor->mdev->graph_mutex);
		if (done) {
			pipeline = media_entity_pipeline(&sensor->sd.entity);
			if (pipeline)
				fail_queues(sensor->mdev, pipeline);
			mutex_unlock(&sensor->mdev->graph_mutex);
		}
	}
	mutex_unlock(&sensor->lock);
	return done;
}

void bridge_watchdog(struct work_struct *work)
{
	struct bridge_sensor *sensor = container_of(work, struct bridge_sensor, watchdog.work);

	if (!bridge_fail_capture(sensor))
		schedule_delayed_work(&sensor->watchdog, 1);
}

// SPDX-License-Identifier: GPL-2.0-only
/* What a receiver's driver asks about the link: its kind, lanes and virtual channels. */

#include "bridge.h"

/* The streams beside the picture, as many as there is room for. */
static void add_streams(const struct bridge_sensor *sensor, struct v4l2_mbus_frame_desc *frame)
{
	const struct mmsensor_bridge_data_stream *stream, *first;

	first = sensor->extras.streams[sensor->state.mode];
	for (stream = first; stream < first + MMSENSOR_BRIDGE_MAX_STREAMS; stream++) {
		struct v4l2_mbus_frame_desc_entry *entry;

		if (!stream->lines || frame->num_entries == ARRAY_SIZE(frame->entry))
			return;

		entry = &frame->entry[frame->num_entries];
		entry->flags = V4L2_MBUS_FRAME_DESC_FL_LEN_MAX | V4L2_MBUS_FRAME_DESC_FL_BLOB;
		entry->length = stream->line_bytes * stream->lines;
#if SINCE(6, 3)
		entry->stream = frame->num_entries;
#endif
#if SINCE(5, 19)
		entry->bus.csi2.vc = stream->channel;
		entry->bus.csi2.dt = stream->data_type;
#endif
		frame->num_entries++;
	}
}

static void fill_frame_desc(const struct bridge_sensor *sensor, struct v4l2_mbus_frame_desc *frame)
{
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);
	const struct bridge_format *format = bridge_format(bridge_code(sensor, mode));
	unsigned int i;

	memset(frame, 0, sizeof(*frame));
	frame->num_entries = mode->exposure_count;
	for (i = 0; i < mode->exposure_count; i++) {
		struct v4l2_mbus_frame_desc_entry *entry = &frame->entry[i];

		entry->flags = V4L2_MBUS_FRAME_DESC_FL_LEN_MAX;
		entry->pixelcode = format->code;
		entry->length = DIV_ROUND_UP(mode->width * format->bits, 8) * mode->height;
#if SINCE(6, 3)
		entry->stream = i;
#endif
#if SINCE(5, 19)
		entry->bus.csi2.vc = mode->channels[i];
		entry->bus.csi2.dt = format->data_type;
#endif
	}
	add_streams(sensor, frame);
#if SINCE(5, 19)
	frame->type = mode->bus == MMSENSOR_BRIDGE_BUS_CSI2 ? V4L2_MBUS_FRAME_DESC_TYPE_CSI2 :
							      V4L2_MBUS_FRAME_DESC_TYPE_PARALLEL;
#endif
}

int bridge_get_frame_desc(struct v4l2_subdev *sd, unsigned int pad,
			  struct v4l2_mbus_frame_desc *frame)
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	fill_frame_desc(sensor, frame);
	mutex_unlock(&sensor->lock);
	return 0;
}

static void fill_csi2_config(const struct v4l2_fwnode_endpoint *endpoint,
			     const struct mmsensor_bridge_mode *mode,
			     struct v4l2_mbus_config *config)
{
	bool rests = mode->flags & MMSENSOR_BRIDGE_MODE_NONCONTINUOUS;
#if SINCE(5, 18)
	config->bus.mipi_csi2 = endpoint->bus.mipi_csi2;
	config->bus.mipi_csi2.num_data_lanes = mode->lanes;
	config->bus.mipi_csi2.flags = rests ? V4L2_MBUS_CSI2_NONCONTINUOUS_CLOCK : 0;
#else
	unsigned int i;

	config->flags = V4L2_MBUS_CSI2_1_LANE << (mode->lanes - 1);
	config->flags |= rests ? V4L2_MBUS_CSI2_NONCONTINUOUS_CLOCK :
				 V4L2_MBUS_CSI2_CONTINUOUS_CLOCK;
	for (i = 0; i < mode->exposure_count; i++)
		config->flags |= V4L2_MBUS_CSI2_CHANNEL_0 << mode->channels[i];
#endif
}

static void fill_config(const struct bridge_sensor *sensor, struct v4l2_mbus_config *config)
{
	const struct v4l2_fwnode_endpoint *endpoint = &sensor->bridge->board.endpoint;
	const struct mmsensor_bridge_mode *mode = bridge_mode(sensor);

	if (mode->bus == MMSENSOR_BRIDGE_BUS_CSI2) {
		config->type = endpoint->bus_type;
		fill_csi2_config(endpoint, mode, config);
		return;
	}

	config->type = mode->bus == MMSENSOR_BRIDGE_BUS_BT656 ? V4L2_MBUS_BT656 :
								V4L2_MBUS_PARALLEL;
#if SINCE(5, 18)
	config->bus.parallel = endpoint->bus.parallel;
#else
	config->flags = endpoint->bus.parallel.flags;
#endif
}

#if SINCE(5, 10)
int bridge_get_mbus_config(struct v4l2_subdev *sd, unsigned int pad,
			   struct v4l2_mbus_config *config)
#else
int bridge_get_mbus_config(struct v4l2_subdev *sd, struct v4l2_mbus_config *config)
#endif
{
	struct bridge_sensor *sensor = to_bridge_sensor(sd);

	mutex_lock(&sensor->lock);
	fill_config(sensor, config);
	mutex_unlock(&sensor->lock);
	return 0;
}

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The V4L2 bridge: shows a sensor that the daemon drives as a sub-device.
 *
 * Most receivers set themselves up only when every slot has a sub-device, and
 * can do that only once. So a slot's sub-device is there from the start, as a
 * placeholder, and each description that is published changes it in place.
 *
 * Locks nest in this order: bridge.publish_lock, the list in binding.c,
 * bridge_sensor.lock, bridge_channel.lock. An application waits for the daemon
 * with bridge_sensor.lock held, so read(), write() and close() by the daemon
 * never take that.
 */
#ifndef MMSENSOR_BRIDGE_H
#define MMSENSOR_BRIDGE_H

#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <media/v4l2-async.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-fwnode.h>
#include <media/v4l2-subdev.h>
#include <mmsensor-controls.h>
#include <uapi/mmsensor-bridge.h>

#include "compat.h"

/* The mailbox between applications and the daemon. It holds one request. */
struct bridge_channel {
	spinlock_t lock;		/* guards the rest */
	wait_queue_head_t requests;
	wait_queue_head_t replies;
	struct mmsensor_bridge_long_request request;
	int result;			/* of the request, once answered */
	bool unread;
	bool answered;
	bool connected;			/* a daemon has published and still runs */
	bool overdue;			/* and has been silent since a call timed out */
	bool asleep;			/* and is frozen, for a system suspend */
	bool slept;			/* it has yet to hear of one */
	bool removed;
};

/* The sensor's device-tree node. */
struct bridge_board {
	struct mmsensor_bridge_board limits;
	struct v4l2_fwnode_endpoint endpoint;
	u32 module_index;
	bool faces_back;
	const char *module_name;
	const char *lens_name;
};

/* One camera slot. It lives while it is bound, open or has a sensor. */
struct bridge {
	struct kref ref;
	struct device *dev;		/* the I2C client */
	struct miscdevice misc;
	char node_name[64];
	struct bridge_board board;
	struct bridge_channel channel;
	struct mutex publish_lock;	/* guards the fields below */
	struct bridge_sensor *sensor;	/* NULL once the slot is unbound */
	struct mmsensor_bridge_extras staged;
	struct mmsensor_bridge_all_limits limits;	/* for the daemon's next description */
	bool open;
};

/* Controls that reach the sensor. They form one cluster, hence one request. */
enum bridge_control {
	BRIDGE_VBLANK,
	BRIDGE_HBLANK,
	BRIDGE_EXPOSURE,
	BRIDGE_ANALOGUE_GAIN,
	BRIDGE_DIGITAL_GAIN,
	BRIDGE_HFLIP,
	BRIDGE_VFLIP,
	BRIDGE_TEST_PATTERN,
	BRIDGE_SWITCHES,
	BRIDGE_CONTROLS = BRIDGE_SWITCHES + MMSENSOR_BRIDGE_MAX_SWITCHES
};

enum bridge_binding {
	BRIDGE_NEW,
	BRIDGE_REGISTERED,
	BRIDGE_UNREGISTERED,
};

/* A slot's sub-device. It outlives the daemon. */
struct bridge_sensor {
	struct v4l2_subdev sd;
	struct media_pad pad;
	struct v4l2_async_notifier accessories;
	struct bridge *bridge;
	struct delayed_work watchdog;

	/* These belong to binding.c. */
	struct list_head entry;
	enum bridge_binding binding;
	bool outlived_slot;

	struct v4l2_ctrl_handler handler;
	struct v4l2_ctrl *controls[BRIDGE_CONTROLS];
	struct v4l2_ctrl *pixel_rate;
	struct v4l2_ctrl *link_frequency;
	struct v4l2_ctrl_type_ops exposure_type;
	s64 link_menu[MMSENSOR_BRIDGE_MAX_MODES];
	const char *pattern_menu[MMSENSOR_BRIDGE_MAX_TEST_PATTERNS];
	char switch_names[MMSENSOR_BRIDGE_MAX_SWITCHES][MMSENSOR_BRIDGE_NAME_SIZE];

	struct mutex lock;		/* guards the controls and the fields below */
	struct mmsensor_bridge_sensor desc;	/* a placeholder's mode_count is 0 */
	struct mmsensor_bridge_extras extras;
	struct mmsensor_bridge_all_limits limits;
	struct mmsensor_bridge_long_state state;
	struct mmsensor_bridge_calibration calibration;
	struct media_device *mdev;	/* while bound, if the receiver has one */
	u32 next_listed;		/* see bridge_rockchip_list_mode() */
	bool mirroring;			/* controls are being set to match the state */
	bool bound;			/* to a receiver */
	bool retired;			/* the slot is unbound */
};

/* What the kernel must know about a bus code. */
struct bridge_format {
	u32 code;
	u8 bits;			/* a pixel */
	u8 data_type;			/* on CSI-2 */
	bool yuv;
};

static inline struct bridge_sensor *to_bridge_sensor(struct v4l2_subdev *sd)
{
	return container_of(sd, struct bridge_sensor, sd);
}

/* The caller of this and the next two holds the sensor's lock while it uses the result. */
static inline const struct mmsensor_bridge_mode *bridge_mode(const struct bridge_sensor *sensor)
{
	return &sensor->desc.modes[sensor->state.mode];
}

static inline const struct mmsensor_bridge_mode *
bridge_modes_end(const struct bridge_sensor *sensor)
{
	return sensor->desc.modes + sensor->desc.mode_count;
}

/* The bus code of @mode with the current flips. */
static inline u32 bridge_code(const struct bridge_sensor *sensor,
			      const struct mmsensor_bridge_mode *mode)
{
	return mode->codes[sensor->state.flags &
			   (MMSENSOR_BRIDGE_STATE_HFLIP | MMSENSOR_BRIDGE_STATE_VFLIP)];
}

static inline bool bridge_same_size(const struct mmsensor_bridge_mode *a,
				    const struct mmsensor_bridge_mode *b)
{
	return a->width == b->width && a->height == b->height;
}

static inline bool bridge_is_streaming(const struct bridge_sensor *sensor)
{
	return sensor->state.stream != MMSENSOR_BRIDGE_STREAM_OFF;
}

static inline bool bridge_is_rockchip(const struct bridge *bridge)
{
	return bridge->board.limits.flags & MMSENSOR_BRIDGE_BOARD_ROCKCHIP;
}

/* Another mode than the current one would start with its own line length. */
static inline u32 bridge_line_length(const struct bridge_sensor *sensor,
				     const struct mmsensor_bridge_mode *mode)
{
	return mode == bridge_mode(sensor) ? sensor->state.line_length : mode->line_length;
}

/* binding.c */
int bridge_offer(struct bridge_sensor *sensor);
void bridge_withdraw(struct bridge_sensor *sensor);
void bridge_free_all(void);

/* board.c */
int bridge_board_parse(struct device *dev, struct bridge_board *board);
u32 bridge_board_round_clock(struct device *dev, u32 hz);

/* channel.c */
unsigned long bridge_timeout(void);
void bridge_channel_init(struct bridge_channel *channel);
void bridge_channel_connect(struct bridge_channel *channel);
void bridge_channel_disconnect(struct bridge_channel *channel, bool removed);
void bridge_channel_set_asleep(struct bridge_channel *channel, bool asleep);
bool bridge_channel_is_connected(struct bridge_channel *channel);
bool bridge_channel_is_settled(struct bridge_channel *channel);
void bridge_channel_post(struct bridge_channel *channel,
			 const struct mmsensor_bridge_long_state *state);
int bridge_channel_call(struct bridge_channel *channel,
			const struct mmsensor_bridge_long_state *state);
int bridge_channel_take(struct bridge_channel *channel,
			struct mmsensor_bridge_long_request *request,
			bool wait);
int bridge_channel_answer(struct bridge_channel *channel,
			  const struct mmsensor_bridge_reply *reply);
__poll_t bridge_channel_poll(struct bridge_channel *channel);

/* controls.c */
int bridge_controls_init(struct bridge_sensor *sensor);
int bridge_controls_update(struct bridge_sensor *sensor);
void bridge_controls_grab(struct bridge_sensor *sensor, bool streaming);
int bridge_select_mode(struct bridge_sensor *sensor, const struct mmsensor_bridge_mode *mode);
int bridge_set_exposures(struct bridge_sensor *sensor,
			 const struct mmsensor_bridge_exposure *exposures);

/* description.c */
const struct bridge_format *bridge_format(u32 code);
int bridge_validate(const struct bridge *bridge, const struct mmsensor_bridge_publish *publish);
int bridge_validate_extras(const struct bridge *bridge,
			   const struct mmsensor_bridge_extras *extras);

/* device.c */
void bridge_put(struct bridge *bridge);

/* extras.c */
int bridge_stage_extras(struct bridge *bridge, const void __user *arg);
int bridge_set_switch(struct bridge *bridge, const void __user *arg);

/* intervals.c */
struct v4l2_fract bridge_interval(const struct mmsensor_bridge_mode *mode, u32 frame_length);
int bridge_enum_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			       struct v4l2_subdev_frame_interval_enum *entry);
int bridge_g_interval(struct v4l2_subdev *sd, struct v4l2_subdev_frame_interval *request);
int bridge_s_interval(struct v4l2_subdev *sd, struct v4l2_subdev_frame_interval *request);
int bridge_get_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			      struct v4l2_subdev_frame_interval *request);
int bridge_set_frame_interval(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
			      struct v4l2_subdev_frame_interval *request);

/* link.c */
int bridge_get_frame_desc(struct v4l2_subdev *sd, unsigned int pad,
			  struct v4l2_mbus_frame_desc *frame);
#if SINCE(5, 10)
int bridge_get_mbus_config(struct v4l2_subdev *sd, unsigned int pad,
			   struct v4l2_mbus_config *config);
#else
int bridge_get_mbus_config(struct v4l2_subdev *sd, struct v4l2_mbus_config *config);
#endif

/* pads.c */
extern const struct v4l2_subdev_pad_ops bridge_pad_ops;
extern const struct v4l2_subdev_video_ops bridge_video_ops;
int bridge_open_node(struct v4l2_subdev *sd, struct v4l2_subdev_fh *fh);
const struct mmsensor_bridge_mode *bridge_mode_of(struct bridge_sensor *sensor,
						  struct v4l2_subdev_state *state, u32 which);

/* rockchip.c */
long bridge_rockchip_ioctl(struct v4l2_subdev *sd, unsigned int cmd, void *arg);
long bridge_rockchip_ioctl32(struct v4l2_subdev *sd, unsigned int cmd, unsigned long arg);
struct v4l2_rect bridge_rockchip_bounds(const struct mmsensor_bridge_mode *mode);
struct v4l2_fract bridge_rockchip_interval(const struct mmsensor_bridge_mode *mode);
bool bridge_rockchip_list_mode(struct bridge_sensor *sensor,
			       struct v4l2_subdev_frame_interval_enum *entry);
void bridge_rockchip_pad_channel(const struct mmsensor_bridge_mode *mode,
				 struct v4l2_subdev_format *format);

/* sensor.c */
struct bridge_sensor *bridge_sensor_create(struct bridge *bridge);
int bridge_sensor_publish(struct bridge_sensor *sensor,
			  const struct mmsensor_bridge_publish *publish);
void bridge_sensor_free(struct bridge_sensor *sensor);

/* stream.c */
int bridge_commit(struct bridge_sensor *sensor, const struct mmsensor_bridge_long_state *state);
void bridge_expect_stream(struct bridge_sensor *sensor);
int bridge_s_stream(struct v4l2_subdev *sd, int enable);
void bridge_restart_stream(struct bridge_sensor *sensor);
void bridge_suspend(struct bridge_sensor *sensor);
void bridge_resume(struct bridge_sensor *sensor);
void bridge_watch(struct bridge_sensor *sensor);
void bridge_watchdog(struct work_struct *work);
bool bridge_fail_capture(struct bridge_sensor *sensor);

#endif

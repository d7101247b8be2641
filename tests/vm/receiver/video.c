// SPDX-License-Identifier: GPL-2.0-only
/* The test receiver's video node. */

#include <linux/uaccess.h>
#include <linux/version.h>
#include <media/v4l2-ioctl.h>
#include <media/v4l2-subdev.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#include "calls.h"
#include "receiver.h"

#define FEED	_IOW('V', MMSENSOR_RECEIVER_NR_FEED, struct mmsensor_receiver_frame)
#define LINK	_IOR('V', MMSENSOR_RECEIVER_NR_LINK, struct mmsensor_receiver_link)

/* Rows are padded, as real receivers' are. */
#define ROW_ALIGNMENT	32
#define MAX_SIZE	8192

struct receiver_buffer {
	struct vb2_v4l2_buffer vb;
	struct list_head entry;
};

struct receiver_format {
	u32 code;
	u32 fourcc;
	u32 bits;	/* a pixel, in memory */
};

#define FORMAT(code, fourcc, bits) { MEDIA_BUS_FMT_##code, V4L2_PIX_FMT_##fourcc, bits }

/* One order of ten bits comes packed only, as all do on Qualcomm's receivers. */
static const struct receiver_format formats[] = {
	FORMAT(SRGGB8_1X8, SRGGB8, 8),
	FORMAT(SRGGB10_1X10, SRGGB10, 16),
	FORMAT(SRGGB12_1X12, SRGGB12, 16),
	FORMAT(SGRBG8_1X8, SGRBG8, 8),
	FORMAT(SGRBG10_1X10, SGRBG10P, 10),
	FORMAT(SGRBG12_1X12, SGRBG12, 16),
	FORMAT(SGBRG8_1X8, SGBRG8, 8),
	FORMAT(SGBRG10_1X10, SGBRG10, 16),
	FORMAT(SGBRG12_1X12, SGBRG12, 16),
	FORMAT(SBGGR8_1X8, SBGGR8, 8),
	FORMAT(SBGGR10_1X10, SBGGR10, 16),
	FORMAT(SBGGR12_1X12, SBGGR12, 16),
	FORMAT(Y8_1X8, GREY, 8),
	FORMAT(Y10_1X10, Y10, 16),
	FORMAT(Y12_1X12, Y12, 16),
	FORMAT(UYVY8_1X16, UYVY, 16),
	FORMAT(UYVY8_2X8, UYVY, 16),
	FORMAT(VYUY8_1X16, VYUY, 16),
	FORMAT(VYUY8_2X8, VYUY, 16),
	FORMAT(YUYV8_1X16, YUYV, 16),
	FORMAT(YUYV8_2X8, YUYV, 16),
	FORMAT(YVYU8_1X16, YVYU, 16),
	FORMAT(YVYU8_2X8, YVYU, 16),
};

static int receiver_querycap(struct file *file, void *fh, struct v4l2_capability *capability)
{
	struct receiver *receiver = video_drvdata(file);

	strscpy(capability->driver, receiver->is_vendor ? "rkcif" : "test-receiver");
	strscpy(capability->card, "mmsensor test receiver");
	return 0;
}

static int receiver_enum_fmt(struct file *file, void *fh, struct v4l2_fmtdesc *entry)
{
	unsigned int i, index = 0;

	for (i = 0; i < ARRAY_SIZE(formats); i++) {
		bool repeats = i && formats[i].fourcc == formats[i - 1].fourcc;

		if ((entry->mbus_code ? entry->mbus_code == formats[i].code : !repeats) &&
		    index++ == entry->index) {
			entry->pixelformat = formats[i].fourcc;
			return 0;
		}
	}
	return -EINVAL;
}

static struct v4l2_subdev *linked_sensor(struct receiver *receiver)
{
	struct media_pad *pad = media_pad_remote_pad_first(&receiver->pad);

	return pad ? media_entity_to_v4l2_subdev(pad->entity) : NULL;
}

static void adjust_format(struct receiver *receiver, struct v4l2_pix_format *pix)
{
	const struct receiver_format *format = formats;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].fourcc == pix->pixelformat)
			format = &formats[i];

	pix->pixelformat = format->fourcc;
	pix->width = clamp(pix->width, 2U, MAX_SIZE);
	pix->height = clamp(pix->height, 2U, MAX_SIZE);
	pix->bytesperline = ALIGN(ALIGN(pix->width, 4) * format->bits / 8, ROW_ALIGNMENT);
	pix->sizeimage = pix->bytesperline * pix->height;
	if (pix->field != V4L2_FIELD_INTERLACED)
		pix->field = V4L2_FIELD_NONE;
	vendor_adjust_format(receiver, linked_sensor(receiver), pix);
}

static int receiver_try_fmt(struct file *file, void *fh, struct v4l2_format *format)
{
	adjust_format(video_drvdata(file), &format->fmt.pix);
	return 0;
}

static int receiver_s_fmt(struct file *file, void *fh, struct v4l2_format *format)
{
	struct receiver *receiver = video_drvdata(file);

	if (vb2_is_busy(&receiver->queue))
		return -EBUSY;

	adjust_format(receiver, &format->fmt.pix);
	receiver->format = format->fmt.pix;
	return 0;
}

static int receiver_g_fmt(struct file *file, void *fh, struct v4l2_format *format)
{
	struct receiver *receiver = video_drvdata(file);

	format->fmt.pix = receiver->format;
	return 0;
}

static int feed(struct receiver *receiver, const struct mmsensor_receiver_frame *frame)
{
	struct receiver_buffer *buffer;

	buffer = list_first_entry_or_null(&receiver->buffers, struct receiver_buffer, entry);
	if (!receiver->source || !buffer)
		return -EAGAIN;
	if (frame->size != receiver->format.sizeimage)
		return -EINVAL;
	if (copy_from_user(vb2_plane_vaddr(&buffer->vb.vb2_buf, 0),
			   u64_to_user_ptr(frame->address), frame->size))
		return -EFAULT;

	list_del(&buffer->entry);
	buffer->vb.sequence = frame->sequence;
	buffer->vb.field = receiver->format.field;
	buffer->vb.vb2_buf.timestamp = frame->timestamp_ns ?: ktime_get_ns();
	vb2_set_plane_payload(&buffer->vb.vb2_buf, 0, frame->size);
	WRITE_ONCE(receiver->is_awaited, false);
	vb2_buffer_done(&buffer->vb.vb2_buf,
			frame->damaged ? VB2_BUF_STATE_ERROR : VB2_BUF_STATE_DONE);
	return 0;
}

static int describe_link(struct receiver *receiver, struct mmsensor_receiver_link *link)
{
	struct v4l2_subdev *sensor = linked_sensor(receiver);
	struct v4l2_mbus_frame_desc frame;
	struct v4l2_mbus_config config;
	unsigned int i;
	int ret;

	ret = v4l2_subdev_call(sensor, pad, get_mbus_config, 0, &config);
	if (ret)
		return ret;
	ret = v4l2_subdev_call(sensor, pad, get_frame_desc, 0, &frame);
	if (ret)
		return ret;

	link->bus_type = config.type;
	link->streams = frame.num_entries;
	if (config.type != V4L2_MBUS_CSI2_DPHY && config.type != V4L2_MBUS_CSI2_CPHY) {
		link->bus_flags = config.bus.parallel.flags;
		return 0;
	}

	link->bus_flags = config.bus.mipi_csi2.flags;
	link->lanes = config.bus.mipi_csi2.num_data_lanes;
	for (i = 0; i < frame.num_entries && i < ARRAY_SIZE(link->channels); i++) {
		link->channels[i] = frame.entry[i].bus.csi2.vc;
		link->data_types[i] = frame.entry[i].bus.csi2.dt;
	}
	return 0;
}

static long receiver_private_ioctl(struct file *file, void *fh, bool has_priority,
				   unsigned int cmd, void *arg)
{
	switch (cmd) {
	case FEED:
		return feed(video_drvdata(file), arg);
	case LINK:
		return describe_link(video_drvdata(file), arg);
	default:
		return vendor_ioctl(video_drvdata(file), cmd, arg);
	}
}

static const struct v4l2_ioctl_ops receiver_ioctl_ops = {
	.vidioc_querycap = receiver_querycap,
	.vidioc_enum_fmt_vid_cap = receiver_enum_fmt,
	.vidioc_try_fmt_vid_cap = receiver_try_fmt,
	.vidioc_s_fmt_vid_cap = receiver_s_fmt,
	.vidioc_g_fmt_vid_cap = receiver_g_fmt,
	.vidioc_reqbufs = vb2_ioctl_reqbufs,
	.vidioc_create_bufs = vb2_ioctl_create_bufs,
	.vidioc_querybuf = vb2_ioctl_querybuf,
	.vidioc_qbuf = vb2_ioctl_qbuf,
	.vidioc_dqbuf = vb2_ioctl_dqbuf,
	.vidioc_streamon = vb2_ioctl_streamon,
	.vidioc_streamoff = vb2_ioctl_streamoff,
	.vidioc_default = receiver_private_ioctl,
};

static __poll_t receiver_poll(struct file *file, poll_table *wait)
{
	struct receiver *receiver = video_drvdata(file);
	__poll_t ready;

	if ((poll_requested_events(wait) & (EPOLLOUT | EPOLLWRBAND)) == EPOLLWRBAND) {
		poll_wait(file, &receiver->feeders, wait);
		return READ_ONCE(receiver->is_awaited) ? EPOLLWRBAND : 0;
	}

	ready = vb2_fop_poll(file, wait);
	/* A call that is not going to sleep has nothing to queue itself with. */
	if (!ready && wait && wait->_qproc) {
		WRITE_ONCE(receiver->is_awaited, true);
		wake_up(&receiver->feeders);
	}
	return ready;
}

static const struct v4l2_file_operations receiver_fops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = vb2_fop_release,
	.poll = receiver_poll,
	.mmap = vb2_fop_mmap,
	.unlocked_ioctl = video_ioctl2,
};

static int receiver_queue_setup(struct vb2_queue *queue, unsigned int *buffers,
				unsigned int *planes, unsigned int sizes[],
				struct device *allocators[])
{
	struct receiver *receiver = vb2_get_drv_priv(queue);

	if (*planes)
		return sizes[0] < receiver->format.sizeimage ? -EINVAL : 0;

	*planes = 1;
	sizes[0] = receiver->format.sizeimage;
	return 0;
}

static void receiver_buf_queue(struct vb2_buffer *vb)
{
	struct receiver_buffer *buffer = container_of(vb, struct receiver_buffer, vb.vb2_buf);
	struct receiver *receiver = vb2_get_drv_priv(vb->vb2_queue);

	list_add_tail(&buffer->entry, &receiver->buffers);
}

static void return_buffers(struct receiver *receiver, enum vb2_buffer_state state)
{
	struct receiver_buffer *buffer;

	list_for_each_entry(buffer, &receiver->buffers, entry)
		vb2_buffer_done(&buffer->vb.vb2_buf, state);
	INIT_LIST_HEAD(&receiver->buffers);
}

static int receiver_link_validate(struct media_link *link)
{
	struct receiver *receiver = container_of(link->sink, struct receiver, pad);
	struct v4l2_subdev_format sent = { .which = V4L2_SUBDEV_FORMAT_ACTIVE };
	const struct v4l2_pix_format *pix = &receiver->format;
	unsigned int i;

	if (v4l2_subdev_call_state_active(linked_sensor(receiver), pad, get_fmt, &sent) ||
	    sent.format.width != pix->width || sent.format.height != pix->height ||
	    sent.format.field != pix->field)
		return -EPIPE;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].code == sent.format.code && formats[i].fourcc == pix->pixelformat)
			return 0;
	return -EPIPE;
}

static int receiver_start_streaming(struct vb2_queue *queue, unsigned int count)
{
	struct receiver *receiver = vb2_get_drv_priv(queue);
	struct v4l2_subdev *sensor = linked_sensor(receiver);
	int ret;

	ret = sensor ? video_device_pipeline_alloc_start(&receiver->video) : -ENOLINK;
	if (!ret) {
		ret = v4l2_subdev_call(sensor, video, s_stream, 1);
		if (ret)
			video_device_pipeline_stop(&receiver->video);
	}

	if (ret)
		return_buffers(receiver, VB2_BUF_STATE_QUEUED);
	else
		receiver->source = sensor;
	return ret;
}

static void receiver_stop_streaming(struct vb2_queue *queue)
{
	struct receiver *receiver = vb2_get_drv_priv(queue);

	v4l2_subdev_call(receiver->source, video, s_stream, 0);
	receiver->source = NULL;
	WRITE_ONCE(receiver->is_awaited, false);
	video_device_pipeline_stop(&receiver->video);
	return_buffers(receiver, VB2_BUF_STATE_ERROR);
}

static const struct vb2_ops receiver_queue_ops = {
	.queue_setup = receiver_queue_setup,
	.buf_queue = receiver_buf_queue,
	.start_streaming = receiver_start_streaming,
	.stop_streaming = receiver_stop_streaming,
#if KERNEL_VERSION(6, 13, 0) > LINUX_VERSION_CODE
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
#endif
};

static const struct media_entity_operations receiver_entity_ops = {
	.link_validate = receiver_link_validate,
};

int receiver_register_video(struct receiver *receiver)
{
	struct video_device *video = &receiver->video;
	struct vb2_queue *queue = &receiver->queue;
	int ret;

	mutex_init(&receiver->lock);
	init_waitqueue_head(&receiver->feeders);
	INIT_LIST_HEAD(&receiver->buffers);

	queue->type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
	queue->io_modes = VB2_MMAP;
	queue->timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
	queue->buf_struct_size = sizeof(struct receiver_buffer);
	queue->ops = &receiver_queue_ops;
	queue->mem_ops = &vb2_vmalloc_memops;
	queue->drv_priv = receiver;
	queue->lock = &receiver->lock;

	strscpy(video->name, "capture");
	video->device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING | V4L2_CAP_IO_MC;
	video->v4l2_dev = &receiver->v4l2;
	video->fops = &receiver_fops;
	video->ioctl_ops = &receiver_ioctl_ops;
	video->release = video_device_release_empty;
	video->queue = queue;
	video->lock = &receiver->lock;
	video->entity.ops = &receiver_entity_ops;
	video_set_drvdata(video, receiver);
	receiver->pad.flags = MEDIA_PAD_FL_SINK | MEDIA_PAD_FL_MUST_CONNECT;

	ret = vb2_queue_init(queue) ?: media_entity_pads_init(&video->entity, 1, &receiver->pad) ?:
	      video_register_device(video, VFL_TYPE_VIDEO, -1);
	if (!ret)
		adjust_format(receiver, &receiver->format);
	return ret;
}

#include <linux/bits.h> @for BIT
#include <linux/clk.h>
#include <linux/compat.h> @for compat_ptr
#include <linux/delay.h> @for fsleep
#include <linux/gpio/consumer.h> @for gpio_desc
#include <linux/i2c.h>
#include <linux/iopoll.h> @for read_poll_timeout
#include <linux/math.h> @for abs_diff
#include <linux/math64.h> @for div_u64
#include <linux/minmax.h> @for min_t
#include <linux/module.h>
#include <linux/pm_runtime.h>
#include <linux/property.h>
#include <linux/regmap.h> @for regmap_bulk_write
#include <linux/regulator/consumer.h> @for regulator_enable
#include <linux/slab.h> @for kfree
#include <linux/uaccess.h> @for copy_to_user
#include <linux/version.h> @for KERNEL_VERSION

@if !rockchip
#include <media/v4l2-cci.h>
@end
#include <media/v4l2-common.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-event.h> @for v4l2_event_subdev_unsubscribe
#include <media/v4l2-fwnode.h>
#include <media/v4l2-subdev.h>

@if rockchip
@include rockchip-head.c
@end

$defines

struct xxx {
	struct device *dev;
	struct regmap *regmap;
	struct clk *clk;
	$resources

	struct v4l2_subdev sd;
	struct media_pad pad;

	struct v4l2_ctrl_handler ctrls;
	struct v4l2_ctrl *link_freq;
	struct v4l2_ctrl *pixel_rate;
	struct v4l2_ctrl *hblank;
	struct v4l2_ctrl *vblank;
	struct v4l2_ctrl *exposure;
	struct v4l2_ctrl *gain;
	struct v4l2_ctrl *digital_gain;
	struct v4l2_ctrl *hflip;
	struct v4l2_ctrl *vflip;

	unsigned long clk_rate;
	unsigned long link_freq_bitmap;
	unsigned int lanes;
	bool cphy;
	bool continuous_clock;
	u8 revision;
@if rockchip

	const char *module_name;
	const char *lens_name;

	/* The control handler's lock protects these. */
	const struct xxx_mode *mode;
	unsigned int next_listed;
	u32 short_exposure;
	u32 short_gain;
	bool high_conversion_gain;
	bool short_high_conversion_gain;
	bool deferring;
	bool streaming;
@end
};

struct xxx_reg_list {
	const struct cci_reg_sequence *regs;
	unsigned int num_regs;
};

@if modes
struct xxx_mode {
	$mode_members
};
@end

static inline struct xxx *to_xxx(struct v4l2_subdev *sd)
{
	return container_of(sd, struct xxx, sd);
}

static const struct v4l2_rect xxx_native_area = {
	$native_area
};

static const struct v4l2_rect xxx_active_area = {
	$active_area
};

@if !by_mode.crop
static const struct v4l2_rect xxx_crop = {
	$crop
};
@end

@if by_mode.link_freq
enum {
	$link_freq_names
};

@end
static const s64 xxx_link_freqs[] = {
	$link_freqs
};

@if flips_move_colours
/* Flips change the Bayer order: none, horizontal, vertical, both. */
$code_tables
@end

static const char * const xxx_test_pattern_menu[] = {
	$text_test_patterns
};

$tables

static void xxx_poll(struct xxx *sensor, u32 reg, u64 mask, u64 expected, unsigned int timeout_us, int *err)
{
	u64 val;
	int ret;

	if (*err)
		return;

	ret = read_poll_timeout(cci_read, *err, *err || (val & mask) == expected, USEC_PER_MSEC, timeout_us, false, sensor->regmap, reg, &val, NULL);
	if (ret) {
		dev_err(sensor->dev, "timeout polling register 0x%04x\n", reg & 0xffff);
		*err = ret;
	}
}

$sequences

@if modes
static const struct xxx_mode xxx_modes[] = {
	$mode_entries
};
@end

/* Allow 1%, as some SoCs can only come close to the nominal rate. */
static bool xxx_clk_is_near(unsigned long rate, unsigned long nominal)
{
@if rockchip
	return rate >= nominal - nominal / 100 && rate <= nominal + nominal / 100;
@else
	return abs_diff(rate, nominal) <= nominal / 100;
@end
}

@if filtered
/* Tell whether the board's clock and link can carry a mode. */
static bool xxx_mode_is_usable(const struct xxx *sensor, const struct xxx_mode *mode)
{
	return $usable;
}

static const struct xxx_mode *xxx_default_mode(const struct xxx *sensor)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		if (xxx_mode_is_usable(sensor, &xxx_modes[i]))
			return &xxx_modes[i];
	}

	return NULL;
}
@end

@if flips_move_colours
static u32 xxx_mbus_code(const struct xxx *sensor, const struct xxx_mode *mode)
{
	return mode->codes[$flip_index];
}

static bool xxx_mode_has_code(const struct xxx_mode *mode, u32 code)
{
	unsigned int i;

	for (i = 0; i < XXX_NUM_BAYER_ORDERS; i++) {
		if (mode->codes[i] == code)
			return true;
	}

	return false;
}
@end

@if modes && !filtered && !formats && !hdr
static const struct xxx_mode *xxx_find_mode(const struct xxx *sensor, const struct v4l2_mbus_framefmt *format)
{
	return v4l2_find_nearest_size(xxx_modes, ARRAY_SIZE(xxx_modes), width, height, format->width, format->height);
}
@elif modes && newest && !formats
static bool xxx_filter_mode(const void *array, size_t index, const void *sensor)
{
	return xxx_mode_is_usable(sensor, &xxx_modes[index]);
}

static const struct xxx_mode *xxx_find_mode(const struct xxx *sensor, const struct v4l2_mbus_framefmt *format)
{
	return v4l2_find_nearest_size_conditional(xxx_modes, ARRAY_SIZE(xxx_modes), width, height, format->width, format->height, xxx_filter_mode, sensor);
}
@elif modes
@if formats
/* Find the nearest size, preferring the modes that have the requested code. */
@end
static const struct xxx_mode *xxx_find_mode(const struct xxx *sensor, const struct v4l2_mbus_framefmt *format)
{
	const struct xxx_mode *best = NULL;
	u64 best_distance = U64_MAX;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(xxx_modes); i++) {
		const struct xxx_mode *mode = &xxx_modes[i];
		u64 distance;

@if filtered
		if (!xxx_mode_is_usable(sensor, mode))
			continue;

@end
		distance = abs((s64)mode->width - format->width);
		distance += abs((s64)mode->height - format->height);

@if formats || hdr
		/* No difference in size weighs as much as this. */
@end
@if formats && flips_move_colours
		if (!xxx_mode_has_code(mode, format->code))
			distance += 2ULL * U32_MAX;
@elif formats
		if (mode->code != format->code)
			distance += 2ULL * U32_MAX;
@end
@if hdr
		if (mode->hdr_mode != sensor->mode->hdr_mode)
			distance += 4ULL * U32_MAX;
@end

		if (distance < best_distance) {
			best_distance = distance;
			best = mode;
		}
	}

	return best;
}
@end

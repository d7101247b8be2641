/* -----------------------------------------------------------------------------
 * What the kernels from 5.10 on do not all have
 */

#define XXX_SINCE(major, minor) (KERNEL_VERSION(major, minor, 0) <= LINUX_VERSION_CODE)

#if IS_REACHABLE(CONFIG_V4L2_CCI_I2C)
#include <media/v4l2-cci.h>
#else
#include <linux/regmap.h>

#define CCI_REG_ADDR(x)		((x) & 0xffff)
#define CCI_REG_WIDTH_BYTES(x)	((x) >> 16 & 0xf)
#define CCI_REG_LE		BIT(20)
#define CCI_REG8(x)		(1 << 16 | (x))
#define CCI_REG16(x)		(2 << 16 | (x))
#define CCI_REG24(x)		(3 << 16 | (x))
#define CCI_REG32(x)		(4 << 16 | (x))
#define CCI_REG16_LE(x)		(CCI_REG_LE | CCI_REG16(x))
#define CCI_REG24_LE(x)		(CCI_REG_LE | CCI_REG24(x))
#define CCI_REG32_LE(x)		(CCI_REG_LE | CCI_REG32(x))

struct cci_reg_sequence {
	u32 reg;
	u64 val;
};

static inline unsigned int cci_shift(u32 reg, unsigned int byte)
{
	return 8 * (reg & CCI_REG_LE ? byte : CCI_REG_WIDTH_BYTES(reg) - 1 - byte);
}

static int __maybe_unused cci_read(struct regmap *map, u32 reg, u64 *val, int *err)
{
	unsigned int i, len = CCI_REG_WIDTH_BYTES(reg);
	u8 buf[4];
	int ret;

	*val = 0;
	if (err && *err)
		return *err;

	ret = regmap_bulk_read(map, CCI_REG_ADDR(reg), buf, len);
	for (i = 0; !ret && i < len; i++)
		*val |= (u64)buf[i] << cci_shift(reg, i);

	if (err)
		*err = ret;

	return ret;
}

static void cci_write(struct regmap *map, u32 reg, u64 val, int *err)
{
	unsigned int i, len = CCI_REG_WIDTH_BYTES(reg);
	u8 buf[4];

	if (*err)
		return;

	for (i = 0; i < len; i++)
		buf[i] = val >> cci_shift(reg, i);

	*err = regmap_bulk_write(map, CCI_REG_ADDR(reg), buf, len);
}

static inline void cci_update_bits(struct regmap *map, u32 reg, u64 mask, u64 val, int *err)
{
	u64 old;

	cci_read(map, reg, &old, err);
	cci_write(map, reg, (old & ~mask) | (val & mask), err);
}

static inline void cci_multi_reg_write(struct regmap *map, const struct cci_reg_sequence *regs, unsigned int num_regs, int *err)
{
	unsigned int i;

	for (i = 0; i < num_regs; i++)
		cci_write(map, regs[i].reg, regs[i].val, err);
}

static struct regmap *devm_cci_regmap_init_i2c(struct i2c_client *client, int reg_bits)
{
	const struct regmap_config config = {
		.reg_bits = reg_bits,
		.val_bits = 8,
		.reg_format_endian = REGMAP_ENDIAN_BIG,
	};

	return devm_regmap_init_i2c(client, &config);
}
#endif

#if !XXX_SINCE(6, 9)
static int v4l2_link_freq_to_bitmap(struct device *dev, const u64 *listed, unsigned int num_listed, const s64 *freqs, unsigned int num_freqs, unsigned long *bitmap)
{
	unsigned int i, j;

	*bitmap = 0;
	for (i = 0; i < num_listed; i++) {
		for (j = 0; j < num_freqs; j++) {
			if (listed[i] == freqs[j])
				*bitmap |= BIT(j);
		}
	}

	if (!*bitmap)
		return dev_err_probe(dev, -ENOENT, "no supported link frequency\n");

	return 0;
}
#endif

#if !XXX_SINCE(6, 8)
#define v4l2_subdev_state_get_format(state, pad) v4l2_subdev_get_try_format(sd, state, pad)
#endif

#if !XXX_SINCE(5, 14)
#define v4l2_subdev_state	v4l2_subdev_pad_config
#endif

#if !XXX_SINCE(5, 13)
#define v4l2_async_register_subdev_sensor	v4l2_async_register_subdev_sensor_common
#endif

/* -----------------------------------------------------------------------------
 * Rockchip's interface
 *
 * Its structures have grown at their ends, and their size is part of an ioctl's
 * number. So calls are told apart without it, and these are their first fields.
 */

#define RK_CALL(dir, nr) _IOC(dir, 'V', BASE_VIDIOC_PRIVATE + (nr), 0)
#define RK_GET_MODULE_INFO RK_CALL(_IOC_READ, 0)
#define RK_SET_HDRAE_EXP RK_CALL(_IOC_WRITE, 0)
#define RK_GET_HDR_CFG RK_CALL(_IOC_READ, 4)
#define RK_SET_HDR_CFG RK_CALL(_IOC_WRITE, 5)
#define RK_SET_CONVERSION_GAIN RK_CALL(_IOC_WRITE, 6)
#define RK_SET_QUICK_STREAM RK_CALL(_IOC_WRITE, 10)

#define RK_NO_HDR 0
#define RK_HDR_X2 5

struct rk_module_info {
	char sensor[32];
	char module[32];
	char lens[32];
};

@if hdr
/* Each array runs long, middle, short. Two exposures use the last two. */
struct rk_hdr_exposures {
	struct {
		u32 lines;
		u32 gain;
	} regs[3];
	u32 real_values[6];
	u8 high_conversion_gain[3];
};

/* The ratio of the exposures, until the camera engine sets both. */
#define XXX_HDR_RATIO 16
@end

/* -----------------------------------------------------------------------------
 * The sensor
 */

// SPDX-License-Identifier: GPL-2.0-only
/*
 * A camera connector for tests: an I2C adapter, regulators, GPIOs, a clock and
 * PWMs. It models no chip. All that happens is forwarded to user space.
 */

#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "board.h"

static int board_probe(struct platform_device *platform)
{
	struct board *board = devm_kzalloc(&platform->dev, sizeof(*board), GFP_KERNEL);

	if (!board)
		return -ENOMEM;
	board->dev = &platform->dev;
	platform_set_drvdata(platform, board);

	return of_property_read_u32(board->dev->of_node, "mmsensor,number", &board->number) ?:
	       board_add_link(board) ?: board_add_power(board) ?: board_add_domain(board) ?:
	       board_add_bus(board);
}

static int board_prepare(struct device *dev)
{
	struct board *board = dev_get_drvdata(dev);

	board->frozen = true;
	return 0;
}

static void board_complete(struct device *dev)
{
	struct board *board = dev_get_drvdata(dev);

	board->frozen = false;
}

/*
 * The devices on this board's bus are suspended by now. Turn the system back
 * here, since its 9p root would not survive the suspension of virtio.
 */
static int board_suspend(struct device *dev)
{
	struct board *board = dev_get_drvdata(dev);

	return board->attached ? -ECANCELED : 0;
}

static const struct dev_pm_ops board_pm = {
	.prepare = board_prepare,
	.suspend = board_suspend,
	.complete = board_complete,
};

static const struct of_device_id board_matches[] = {
	{ .compatible = "mmsensor,test-board" },
	{ }
};

static struct platform_driver board_driver = {
	.probe = board_probe,
	.driver = {
		.name = "mmsensor-test-board",
		.of_match_table = board_matches,
		.pm = &board_pm,
		.suppress_bind_attrs = true,
	},
};
module_platform_driver(board_driver);

MODULE_DESCRIPTION("A camera connector that forwards to the mmsensor simulator");
MODULE_LICENSE("GPL");

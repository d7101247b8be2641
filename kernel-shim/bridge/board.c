// SPDX-License-Identifier: GPL-2.0-only
/* Reads how the sensor is wired from its device-tree node. */

#include <linux/clk.h>
#include <linux/property.h>

#include <mmsensor-clock.h>

#include "bridge.h"

static int parse_link_frequencies(struct fwnode_handle *node, struct mmsensor_bridge_board *limits)
{
	int count = fwnode_property_read_u64_array(node, "link-frequencies", NULL, 0);

	if (count <= 0)
		return 0;
	if (count > MMSENSOR_BRIDGE_MAX_LINK_FREQUENCIES)
		return -E2BIG;

	limits->link_frequency_count = count;
	return fwnode_property_read_u64_array(node, "link-frequencies", limits->link_frequencies,
					      count);
}

static int parse_endpoint(struct fwnode_handle *node, struct bridge_board *board)
{
	struct mmsensor_bridge_board *limits = &board->limits;
	struct v4l2_fwnode_endpoint *endpoint = &board->endpoint;
	int ret;

	ret = v4l2_fwnode_endpoint_parse(node, endpoint);
	if (ret)
		return ret;

	switch ((int)endpoint->bus_type) {
	case V4L2_MBUS_CSI2_CPHY:
	case V4L2_MBUS_CSI2_DPHY:
		limits->buses = MMSENSOR_BRIDGE_BUS_CSI2;
		limits->lanes = endpoint->bus.mipi_csi2.num_data_lanes;
		if (endpoint->bus.mipi_csi2.flags & V4L2_MBUS_CSI2_NONCONTINUOUS_CLOCK)
			limits->flags |= MMSENSOR_BRIDGE_BOARD_NONCONTINUOUS;
		if (endpoint->bus_type != V4L2_MBUS_CSI2_DPHY)
			limits->flags |= MMSENSOR_BRIDGE_BOARD_C_PHY;
		break;
	case V4L2_MBUS_PARALLEL:
		limits->buses = MMSENSOR_BRIDGE_BUS_PARALLEL;
		break;
	case V4L2_MBUS_BT656:
		limits->buses = MMSENSOR_BRIDGE_BUS_BT656;
		/* The parser also guesses BT.656 for an endpoint that says nothing. */
		if (!fwnode_property_present(node, "bus-type"))
			limits->buses |= MMSENSOR_BRIDGE_BUS_PARALLEL;
		break;
	default:
		return -EPROTONOSUPPORT;
	}

	return parse_link_frequencies(node, limits);
}

static int parse_rockchip(struct device *dev, struct bridge_board *board)
{
	const char *facing;

	if (device_property_read_u32(dev, "rockchip,camera-module-index", &board->module_index))
		return 0;

	/* Rockchip's camera engine finds its tuning file by these names. */
	if (board->module_index > 99 ||
	    device_property_read_string(dev, "rockchip,camera-module-facing", &facing) ||
	    device_property_read_string(dev, "rockchip,camera-module-name", &board->module_name) ||
	    device_property_read_string(dev, "rockchip,camera-module-lens-name",
					&board->lens_name) ||
	    !*board->module_name || !*board->lens_name) {
		dev_err(dev, "rockchip,camera-module-index must be 0 to 99 and come with -facing, -name and -lens-name\n");
		return -EINVAL;
	}

	board->faces_back = !strcmp(facing, "back");
	board->limits.flags |= MMSENSOR_BRIDGE_BOARD_ROCKCHIP;
	return 0;
}

int bridge_board_parse(struct device *dev, struct bridge_board *board)
{
	struct fwnode_handle *node = fwnode_graph_get_next_endpoint(dev_fwnode(dev), NULL);
	int ret;

	if (!node) {
		dev_err(dev, "the port has no endpoint\n");
		return -EINVAL;
	}

	ret = parse_endpoint(node, board);
	fwnode_handle_put(node);
	if (ret) {
		dev_err(dev, "the endpoint must be CSI-2, parallel or BT.656, with at most %d link-frequencies (%d)\n",
			MMSENSOR_BRIDGE_MAX_LINK_FREQUENCIES, ret);
		return ret;
	}

	board->limits.version = MMSENSOR_BRIDGE_VERSION;
	board->limits.flags |= MMSENSOR_BRIDGE_BOARD_SKIPS_FRAMES |
			       MMSENSOR_BRIDGE_BOARD_STARTS_EARLY;
	return parse_rockchip(dev, board);
}

/* The rate nearest to @hz that the sensor's clock can run at, or 0 if unknown. */
u32 bridge_board_round_clock(struct device *dev, u32 hz)
{
	struct clk *clk = clk_get(dev, NULL);

	if (IS_ERR(clk))
		return 0;

	hz = mmsensor_clock_nearest(clk, hz);
	clk_put(clk);
	return hz;
}

@include head.c

@include controls.c

@if rockchip
@include rockchip-pads.c
@else
@include pads.c
@end

/* -----------------------------------------------------------------------------
 * Power management
 */

static int xxx_power_on(struct device *dev)
{
	struct xxx *sensor = to_xxx(dev_get_drvdata(dev));
	int ret;

	$power_on
}

static int xxx_power_off(struct device *dev)
{
	struct xxx *sensor = to_xxx(dev_get_drvdata(dev));

	$power_off

	return 0;
}

/* -----------------------------------------------------------------------------
 * Probe and remove
 */

static int xxx_get_resources(struct xxx *sensor)
{
	struct device *dev = sensor->dev;
	unsigned long rate;

@if newest
	sensor->clk = devm_v4l2_sensor_clk_get(dev, NULL);
@else
	sensor->clk = devm_clk_get(dev, NULL);
@end
	if (IS_ERR(sensor->clk))
		return dev_err_probe(dev, PTR_ERR(sensor->clk), "failed to get the clock\n");

	rate = clk_get_rate(sensor->clk);
	$check_clock
		return dev_err_probe(dev, -EINVAL, "unsupported clock rate %lu Hz\n", rate);

	$get_resources

	return 0;
}

static int xxx_parse_endpoint(struct xxx *sensor)
{
@if by_mode.cphy
	struct v4l2_fwnode_endpoint bus_cfg = { };
@else
	struct v4l2_fwnode_endpoint bus_cfg = {
		.bus_type = $bus_type,
	};
@end
	struct device *dev = sensor->dev;
	struct fwnode_handle *endpoint;
	unsigned long link_freq_bitmap;
	unsigned int lanes;
	int ret;

	endpoint = fwnode_graph_get_endpoint_by_id(dev_fwnode(dev), 0, 0, 0);
	if (!endpoint)
		return dev_err_probe(dev, -ENXIO, "endpoint not found\n");

	ret = v4l2_fwnode_endpoint_alloc_parse(endpoint, &bus_cfg);
	fwnode_handle_put(endpoint);
	if (ret)
		return dev_err_probe(dev, ret, "failed to parse the endpoint\n");

@if !parallel
	lanes = bus_cfg.bus.mipi_csi2.num_data_lanes;
	if ($wrong_lanes) {
		ret = dev_err_probe(dev, -EINVAL, "%u data lanes, expected $lane_counts\n", lanes);
		goto out_free;
	}
@end

@if by_mode.lanes
	sensor->lanes = lanes;
@end
@if by_mode.cphy
	sensor->cphy = bus_cfg.bus_type == V4L2_MBUS_CSI2_CPHY;
@end
@if by_mode.continuous_clock
	sensor->continuous_clock = !(bus_cfg.bus.mipi_csi2.flags & V4L2_MBUS_CSI2_NONCONTINUOUS_CLOCK);
@end

	ret = v4l2_link_freq_to_bitmap(dev, bus_cfg.link_frequencies, bus_cfg.nr_of_link_frequencies, xxx_link_freqs, ARRAY_SIZE(xxx_link_freqs), &$link_freq_bitmap);
@if may_have_no_mode
	if (!ret && !xxx_default_mode(sensor))
		ret = dev_err_probe(dev, -EINVAL, "no mode suits the clock and the endpoint\n");
@end

@if !parallel
out_free:
@end
	v4l2_fwnode_endpoint_free(&bus_cfg);

	return ret;
}

static int xxx_identify(struct xxx *sensor)
{
	u64 revision;
	int ret = 0;
	u64 byte;
	u64 id;

	$read_id
@if revisions
	cci_read(sensor->regmap, XXX_REG_REVISION, &revision, &ret);
@end
	if (ret)
		return dev_err_probe(sensor->dev, ret, "failed to identify the sensor\n");

@if chip_id
	if (id != XXX_CHIP_ID)
		return dev_err_probe(sensor->dev, -ENODEV, "chip ID is 0x%llx, expected 0x%x\n", id, XXX_CHIP_ID);

@end
@if revisions
	sensor->revision = revision;

@end
	return 0;
}

static int xxx_init_subdev(struct xxx *sensor)
{
	struct v4l2_subdev *sd = &sensor->sd;
	int ret;

@if rockchip && modes
	sensor->mode = $default_mode;

@end
	ret = xxx_init_controls(sensor);
	if (ret)
		return ret;

	sd->internal_ops = &xxx_internal_ops;
@if newest
	sd->flags |= V4L2_SUBDEV_FL_HAS_DEVNODE;
@else
	sd->flags |= V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_HAS_EVENTS;
@end
	sd->entity.function = MEDIA_ENT_F_CAM_SENSOR;
	sensor->pad.flags = MEDIA_PAD_FL_SOURCE;

	ret = media_entity_pads_init(&sd->entity, 1, &sensor->pad);
@if rockchip
	if (ret)
		v4l2_ctrl_handler_free(&sensor->ctrls);

@else
	if (ret)
		goto err_free_controls;

	sd->state_lock = sensor->ctrls.lock;
	ret = v4l2_subdev_init_finalize(sd);
	if (ret)
		goto err_cleanup_entity;

	return 0;

err_cleanup_entity:
	media_entity_cleanup(&sd->entity);
err_free_controls:
	v4l2_ctrl_handler_free(&sensor->ctrls);

@end
	return ret;
}

static void xxx_cleanup_subdev(struct xxx *sensor)
{
@if !rockchip
	v4l2_subdev_cleanup(&sensor->sd);
@end
	media_entity_cleanup(&sensor->sd.entity);
	v4l2_ctrl_handler_free(&sensor->ctrls);
}

static int xxx_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct xxx *sensor;
	int ret;

	sensor = devm_kzalloc(dev, sizeof(*sensor), GFP_KERNEL);
	if (!sensor)
		return -ENOMEM;

	sensor->dev = dev;
	v4l2_i2c_subdev_init(&sensor->sd, client, &xxx_subdev_ops);

	sensor->regmap = devm_cci_regmap_init_i2c(client, $address_bits);
	if (IS_ERR(sensor->regmap))
		return dev_err_probe(dev, PTR_ERR(sensor->regmap), "failed to initialize CCI\n");

	ret = xxx_get_resources(sensor);
	if (ret)
		return ret;

	ret = xxx_parse_endpoint(sensor);
	if (ret)
		return ret;

@if rockchip
	ret = xxx_parse_module(sensor);
	if (ret)
		return ret;

@end
	ret = xxx_power_on(dev);
	if (ret)
		return dev_err_probe(dev, ret, "failed to power on\n");

@if chip_id || revisions
	ret = xxx_identify(sensor);
	if (ret)
		goto err_power_off;

@end
	ret = xxx_init_subdev(sensor);
	if (ret) {
		dev_err_probe(dev, ret, "failed to initialize the subdev\n");
		goto err_power_off;
	}

	pm_runtime_set_active(dev);
	pm_runtime_enable(dev);

	ret = v4l2_async_register_subdev_sensor(&sensor->sd);
	if (ret) {
		dev_err_probe(dev, ret, "failed to register the subdev\n");
		goto err_disable_pm;
	}

	pm_runtime_set_autosuspend_delay(dev, 1000);
	pm_runtime_use_autosuspend(dev);
	pm_runtime_idle(dev);

	return 0;

err_disable_pm:
	pm_runtime_disable(dev);
	pm_runtime_set_suspended(dev);
	xxx_cleanup_subdev(sensor);
err_power_off:
	xxx_power_off(dev);

	return ret;
}

static void xxx_remove(struct i2c_client *client)
{
	struct xxx *sensor = to_xxx(i2c_get_clientdata(client));
	struct device *dev = &client->dev;

	v4l2_async_unregister_subdev(&sensor->sd);
	xxx_cleanup_subdev(sensor);

	pm_runtime_disable(dev);
	if (!pm_runtime_status_suspended(dev)) {
		xxx_power_off(dev);
		pm_runtime_set_suspended(dev);
	}
	pm_runtime_dont_use_autosuspend(dev);
}

@if rockchip
#if !XXX_SINCE(6, 1)
static int xxx_remove_with_status(struct i2c_client *client)
{
	xxx_remove(client);

	return 0;
}
#endif

@end
static const struct dev_pm_ops xxx_pm_ops = {
@if rockchip
	SET_RUNTIME_PM_OPS(xxx_power_off, xxx_power_on, NULL)
@else
	RUNTIME_PM_OPS(xxx_power_off, xxx_power_on, NULL)
@end
};

static const struct of_device_id xxx_of_match[] = {
	{ .compatible = "$text_compatible" },
	{ }
};
MODULE_DEVICE_TABLE(of, xxx_of_match);

static struct i2c_driver xxx_i2c_driver = {
	.driver = {
		.name = "xxx",
		.of_match_table = xxx_of_match,
		.pm = pm_ptr(&xxx_pm_ops),
	},
@if rockchip
#if XXX_SINCE(6, 3)
	.probe = xxx_probe,
#else
	.probe_new = xxx_probe,
#endif
#if XXX_SINCE(6, 1)
	.remove = xxx_remove,
#else
	.remove = xxx_remove_with_status,
#endif
@else
	.probe = xxx_probe,
	.remove = xxx_remove,
@end
};
module_i2c_driver(xxx_i2c_driver);

@if author
MODULE_AUTHOR($text_author);
@end
MODULE_DESCRIPTION("$text_title camera sensor driver");
MODULE_LICENSE("$text_module_licence");

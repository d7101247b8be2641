// SPDX-License-Identifier: GPL-2.0-only
/* The board's regulators, GPIOs, clock, PWMs and pin controller. */

#include <linux/clk.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/pinctrl/pinconf.h>
#include <linux/pinctrl/pinctrl.h>
#include <linux/pinctrl/pinmux.h>
#include <linux/pwm.h>
#include <linux/regulator/driver.h>
#include <linux/units.h>
#include <linux/version.h>

#include "board.h"

#define GPIO_LINES	32
#define PWM_CHANNELS	8
#define CLOCK_MAX_HZ	(100 * HZ_PER_MHZ)

static void report(struct board *board, u16 kind, u16 index, u64 value)
{
	struct mmsensor_test_event event = { .kind = kind, .index = index, .value = value };

	board_post(board, &event, NULL);
}

static int supply_set(struct regulator_dev *supply, bool on)
{
	struct board *board = rdev_get_drvdata(supply);

	assign_bit(rdev_get_id(supply), &board->supplies, on);
	report(board, MMSENSOR_TEST_SUPPLY, rdev_get_id(supply), on);
	return 0;
}

static int supply_enable(struct regulator_dev *supply)
{
	return board_fails_now(rdev_get_drvdata(supply)) ? -EIO : supply_set(supply, true);
}

static int supply_disable(struct regulator_dev *supply)
{
	return supply_set(supply, false);
}

static int supply_is_enabled(struct regulator_dev *supply)
{
	struct board *board = rdev_get_drvdata(supply);

	return test_bit(rdev_get_id(supply), &board->supplies);
}

static int supply_set_step(struct regulator_dev *supply, unsigned int step)
{
	struct board *board = rdev_get_drvdata(supply);

	board->voltage_steps[rdev_get_id(supply)] = step;
	return 0;
}

static int supply_step(struct regulator_dev *supply)
{
	struct board *board = rdev_get_drvdata(supply);

	return board->voltage_steps[rdev_get_id(supply)];
}

static int supply_set_load(struct regulator_dev *supply, int ua)
{
	struct board *board = rdev_get_drvdata(supply);

	board->loads_ua[rdev_get_id(supply)] = ua;
	return 0;
}

static int supply_load(struct regulator_dev *supply)
{
	struct board *board = rdev_get_drvdata(supply);

	return board->loads_ua[rdev_get_id(supply)];
}

static const struct regulator_ops supply_operations = {
	.list_voltage = regulator_list_voltage_linear,
	.set_voltage_sel = supply_set_step,
	.get_voltage_sel = supply_step,
	.set_load = supply_set_load,
	/* This shows the load in sysfs. */
	.get_current_limit = supply_load,
	.enable = supply_enable,
	.disable = supply_disable,
	.is_enabled = supply_is_enabled,
};

#define SUPPLY(_id, _name) {			\
	.id = (_id),				\
	.name = "test-" #_name,			\
	.of_match = #_name,			\
	.regulators_node = "regulators",	\
	.ops = &supply_operations,		\
	.type = REGULATOR_VOLTAGE,		\
	.min_uV = 1000000,			\
	.uV_step = 100000,			\
	.n_voltages = 24,			\
	.owner = THIS_MODULE,			\
}

static const struct regulator_desc supplies[BOARD_SUPPLIES] = {
	SUPPLY(0, vdig), SUPPLY(1, vio), SUPPLY(2, vana), SUPPLY(3, vaf),
};

static int add_supplies(struct board *board)
{
	struct regulator_config config = { .dev = board->dev, .driver_data = board };
	int ret = 0;

	for (int i = 0; i < ARRAY_SIZE(supplies) && !ret; i++)
		ret = PTR_ERR_OR_ZERO(devm_regulator_register(board->dev, &supplies[i], &config));
	return ret;
}

static void line_set(struct gpio_chip *chip, unsigned int line, int level)
{
	struct board *board = gpiochip_get_data(chip);

	assign_bit(line, &board->levels, level);
	report(board, MMSENSOR_TEST_GPIO, line, !!level);
}

#if KERNEL_VERSION(6, 17, 0) <= LINUX_VERSION_CODE
static int line_set_with_status(struct gpio_chip *chip, unsigned int line, int level)
{
	line_set(chip, line, level);
	return 0;
}
#endif

static int line_get(struct gpio_chip *chip, unsigned int line)
{
	struct board *board = gpiochip_get_data(chip);

	return test_bit(line, &board->levels);
}

static int line_drive(struct gpio_chip *chip, unsigned int line, int level)
{
	struct board *board = gpiochip_get_data(chip);

	if (board_fails_now(board))
		return -EIO;
	set_bit(line, &board->outputs);
	line_set(chip, line, level);
	return 0;
}

static int line_direction(struct gpio_chip *chip, unsigned int line)
{
	struct board *board = gpiochip_get_data(chip);

	return test_bit(line, &board->outputs) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int add_gpios(struct board *board)
{
	board->gpio = (struct gpio_chip){
		.label = board->link.name,
		.parent = board->dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = GPIO_LINES,
		.get = line_get,
#if KERNEL_VERSION(6, 17, 0) <= LINUX_VERSION_CODE
		.set = line_set_with_status,
#else
		.set = line_set,
#endif
		.direction_output = line_drive,
		.get_direction = line_direction,
	};
	return devm_gpiochip_add_data(board->dev, &board->gpio, board);
}

static struct board *clock_board(struct clk_hw *clock)
{
	return container_of(clock, struct board, clock);
}

static int clock_start(struct clk_hw *clock)
{
	struct board *board = clock_board(clock);

	if (board_fails_now(board))
		return -EIO;
	board->clock_running = true;
	report(board, MMSENSOR_TEST_CLOCK, 0, board->clock_hz);
	return 0;
}

static void clock_stop(struct clk_hw *clock)
{
	clock_board(clock)->clock_running = false;
	report(clock_board(clock), MMSENSOR_TEST_CLOCK, 0, 0);
}

static unsigned long clock_rate(struct clk_hw *clock, unsigned long parent_hz)
{
	return clock_board(clock)->clock_hz;
}

static int clock_determine_rate(struct clk_hw *clock, struct clk_rate_request *request)
{
	struct clk *model = clock_board(clock)->rounds_like;

	request->rate = model ? clk_round_rate(model, request->rate) :
			min(request->rate, CLOCK_MAX_HZ);
	return 0;
}

static int clock_set_rate(struct clk_hw *clock, unsigned long hz, unsigned long parent_hz)
{
	struct board *board = clock_board(clock);

	board->clock_hz = hz;
	if (board->clock_running)
		report(board, MMSENSOR_TEST_CLOCK, 0, hz);
	return 0;
}

static const struct clk_ops clock_operations = {
	.prepare = clock_start,
	.unprepare = clock_stop,
	.recalc_rate = clock_rate,
	.determine_rate = clock_determine_rate,
	.set_rate = clock_set_rate,
};

static int add_clock(struct board *board)
{
	struct clk_init_data init = { .name = board->link.name, .ops = &clock_operations };

	board->rounds_like = devm_clk_get_optional(board->dev, NULL);
	if (IS_ERR(board->rounds_like))
		return PTR_ERR(board->rounds_like);
	board->clock_hz = 24 * HZ_PER_MHZ;
	board->clock.init = &init;
	return devm_clk_hw_register(board->dev, &board->clock) ?:
	       devm_of_clk_add_hw_provider(board->dev, of_clk_hw_simple_get, &board->clock);
}

static int channel_apply(struct pwm_chip *chip, struct pwm_device *pwm,
			 const struct pwm_state *state)
{
	struct mmsensor_test_event event = {
		.kind = MMSENSOR_TEST_PWM,
		.index = pwm->hwpwm,
		.value = state->enabled ? state->duty_cycle : 0,
		.period_ns = state->enabled ? state->period : 0,
		.inverted = state->polarity == PWM_POLARITY_INVERSED,
	};

	board_post(pwmchip_get_drvdata(chip), &event, NULL);
	return 0;
}

static const struct pwm_ops pwm_operations = { .apply = channel_apply };

static int add_pwms(struct board *board)
{
	struct pwm_chip *chip = devm_pwmchip_alloc(board->dev, PWM_CHANNELS, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);
	chip->ops = &pwm_operations;
	chip->atomic = true;
	pwmchip_set_drvdata(chip, board);
	return devm_pwmchip_add(board->dev, chip);
}

/* An msm8916's clock pins and their functions, which `mmsensor port` names. They do nothing. */
static const char *const clock_pins[] = { "gpio26", "gpio27" };
static const char *const clock_functions[] = { "cam_mclk0", "cam_mclk1" };

static int pins_count_groups(struct pinctrl_dev *pins)
{
	return ARRAY_SIZE(clock_pins);
}

static const char *pins_group_name(struct pinctrl_dev *pins, unsigned int group)
{
	return clock_pins[group];
}

static const char *pins_function_name(struct pinctrl_dev *pins, unsigned int function)
{
	return clock_functions[function];
}

static int pins_function_groups(struct pinctrl_dev *pins, unsigned int function,
				const char *const **groups, unsigned int *count)
{
	*groups = &clock_pins[function];
	*count = 1;
	return 0;
}

static int pins_select(struct pinctrl_dev *pins, unsigned int function, unsigned int group)
{
	return 0;
}

/* The two states in board.dtsi differ in drive strength, which is 0 asleep. */
static int pins_configure(struct pinctrl_dev *pins, unsigned int pin, unsigned long *configs,
			  unsigned int count)
{
	if (!pin)
		report(pinctrl_dev_get_drvdata(pins), MMSENSOR_TEST_PINS, 0,
		       !!pinconf_to_config_argument(configs[0]));
	return 0;
}

static const struct pinctrl_pin_desc all_pins[] = {
	PINCTRL_PIN(0, "mclk"), PINCTRL_PIN(1, "gpio26"), PINCTRL_PIN(2, "gpio27"),
};

static const struct pinctrl_ops pins_operations = {
	.get_groups_count = pins_count_groups,
	.get_group_name = pins_group_name,
	.dt_node_to_map = pinconf_generic_dt_node_to_map_pin,
	.dt_free_map = pinconf_generic_dt_free_map,
};

static const struct pinmux_ops pins_functions = {
	.get_functions_count = pins_count_groups,
	.get_function_name = pins_function_name,
	.get_function_groups = pins_function_groups,
	.set_mux = pins_select,
};

static const struct pinconf_ops pins_configuration = { .pin_config_set = pins_configure };

static struct pinctrl_desc pins_description = {
	.name = "mmsensor-test",
	.pins = all_pins,
	.npins = ARRAY_SIZE(all_pins),
	.pmxops = &pins_functions,
	.pctlops = &pins_operations,
	.confops = &pins_configuration,
	.owner = THIS_MODULE,
};

static int add_pins(struct board *board)
{
	struct pinctrl_dev *pins;

	return devm_pinctrl_register_and_init(board->dev, &pins_description, board, &pins) ?:
	       pinctrl_enable(pins);
}

int board_add_power(struct board *board)
{
	return add_supplies(board) ?: add_gpios(board) ?: add_clock(board) ?: add_pwms(board) ?:
	       add_pins(board);
}

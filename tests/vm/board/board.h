/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_TEST_BOARD_H
#define MMSENSOR_TEST_BOARD_H

#include <linux/clk-provider.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/kfifo.h>
#include <linux/miscdevice.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "link.h"

#define BOARD_MAX_MESSAGE 8192
#define BOARD_SUPPLIES 4

struct board {
	struct device *dev;
	u32 number;

	struct i2c_adapter adapter;
	struct i2c_adapter_quirks quirks;
	struct gpio_chip gpio;
	struct clk_hw clock;
	unsigned long clock_hz;
	bool clock_running;
	/* If set, the clock offers just the rates that this one does. */
	struct clk *rounds_like;
	unsigned long supplies;
	int voltage_steps[BOARD_SUPPLIES];
	int loads_ua[BOARD_SUPPLIES];
	unsigned long levels;
	unsigned long outputs;

	struct miscdevice link;
	wait_queue_head_t events_ready;
	wait_queue_head_t reply_ready;
	/* Guards everything below. */
	spinlock_t lock;
	bool attached;
	/* User space is frozen, so nobody can reply. */
	bool frozen;
	struct mmsensor_test_options options;
	DECLARE_KFIFO_PTR(events, u8);
	u32 serial;
	struct mmsensor_test_reply reply;
	u8 reply_data[BOARD_MAX_MESSAGE];
};

int board_add_link(struct board *board);
int board_add_power(struct board *board);
int board_add_domain(struct board *board);
int board_add_bus(struct board *board);

void board_post(struct board *board, struct mmsensor_test_event *event, const u8 *data);
int board_ask(struct board *board, struct mmsensor_test_event *event, const u8 *data, u8 *answer);
bool board_fails_now(struct board *board);

#endif

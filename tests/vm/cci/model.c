// SPDX-License-Identifier: GPL-2.0-only
/*
 * The registers of an msm8916's camera control interface, which has one I2C master with two
 * command queues. What it would put on the wire goes to a test board's bus.
 */

#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_irq.h>
#include <linux/unaligned.h>

#include "model.h"

#define RESET			0x004
#define QUEUE_START		0x008
#define HALT			0x034
#define READ_DATA		0x118
#define READ_LEVEL		0x11c
#define QUEUE_LEVEL(queue)	(0x304 + 0x100 * (queue))
#define QUEUE_LOAD(queue)	(0x310 + 0x100 * (queue))
#define IRQ_CLEAR		0xc08
#define IRQ_STATUS		0xc0c

#define IRQ_READ_DONE		BIT(0)
#define IRQ_REPORT(queue)	BIT(4 + 4 * (queue))
#define IRQ_RESET_DONE		BIT(24)
#define IRQ_HALTED		BIT(25)
#define IRQ_NACK(queue)		BIT(27 + (queue))

/* A command is in the low four bits of its first word, and its address or length above them. */
#define COMMAND_ADDRESS		1
#define COMMAND_REPORT		8
#define COMMAND_WRITE		9
#define COMMAND_READ		10

/* The smaller queue's size. */
#define QUEUE_WORDS		16

static struct queue {
	u8 bytes[4 * QUEUE_WORDS];
	u32 words;
} queues[2];

/* A read's data start at the second byte. */
static u8 received[16];
static u32 received_words, next_word;
static atomic_t status;
static unsigned int irq;
static struct i2c_adapter *wire;

static void interrupt(u32 causes)
{
	atomic_or(causes, &status);
	irq_set_irqchip_state(irq, IRQCHIP_STATE_PENDING, true);

	/* The driver waits only 100 ms, which an emulated CPU may sleep through. */
	while (in_task() && atomic_read(&status)) {
		cond_resched();
		if (!atomic_read(&status))
			synchronize_irq(irq);
	}
}

/* Nothing else uses the wire, and the driver's own adapter is locked. */
static bool transfer(u16 address, u16 flags, u8 *bytes, u16 length)
{
	struct i2c_msg message = { .addr = address, .flags = flags, .buf = bytes, .len = length };

	return __i2c_transfer(wire, &message, 1) == 1;
}

/* Returns the causes of the interrupt that follows. */
static u32 run_queue(unsigned int number)
{
	struct queue *queue = &queues[number];
	u32 word, words = queue->words, causes = 0;
	u16 address = 0;

	queue->words = 0;
	for (word = 0; word < words; word++) {
		u8 *command = &queue->bytes[4 * word];
		u8 length = command[0] >> 4;

		switch (command[0] & 0xf) {
		case COMMAND_ADDRESS:
			address = get_unaligned_le16(command) >> 4 & 0x7f;
			break;
		case COMMAND_WRITE:
			word += length / 4;
			if (WARN_ON(word >= words) || !transfer(address, 0, command + 1, length))
				return IRQ_NACK(number);
			break;
		case COMMAND_READ:
			if (!transfer(address, I2C_M_RD, received + 1, length))
				return IRQ_NACK(number);
			received_words = length / 4 + 1;
			next_word = 0;
			causes |= IRQ_READ_DONE;
			break;
		case COMMAND_REPORT:
			causes |= IRQ_REPORT(number);
			break;
		default:
			WARN(1, "unknown CCI command %#x\n", command[0]);
		}
	}
	return causes;
}

u32 cci_model_read(const void __iomem *address)
{
	switch (offset_in_page((__force const void *)address)) {
	case IRQ_STATUS:
		return atomic_read(&status);
	case READ_LEVEL:
		return received_words - next_word;
	case READ_DATA:
		if (WARN_ON(next_word == received_words))
			return 0;
		return get_unaligned_le32(&received[4 * next_word++]);
	case QUEUE_LEVEL(0):
		return queues[0].words;
	case QUEUE_LEVEL(1):
		return queues[1].words;
	default:
		return 0;
	}
}
EXPORT_SYMBOL_GPL(cci_model_read);

void cci_model_write(u32 value, void __iomem *address)
{
	unsigned long offset = offset_in_page((__force void *)address);
	struct queue *queue = &queues[offset == QUEUE_LOAD(1)];

	switch (offset) {
	case QUEUE_LOAD(0):
	case QUEUE_LOAD(1):
		if (!WARN_ON(queue->words == QUEUE_WORDS))
			put_unaligned_le32(value, &queue->bytes[4 * queue->words++]);
		break;
	case QUEUE_START:
		interrupt(run_queue(value == BIT(1)));
		break;
	case HALT:
		interrupt(IRQ_HALTED);
		break;
	case RESET:
		interrupt(IRQ_RESET_DONE);
		break;
	case IRQ_CLEAR:
		atomic_andnot(value, &status);
		break;
	}
}
EXPORT_SYMBOL_GPL(cci_model_write);

static int __init model_init(void)
{
	struct device_node *cci __free(device_node) =
		of_find_compatible_node(NULL, NULL, "qcom,msm8916-cci");
	struct device_node *bus __free(device_node) = of_parse_phandle(cci, "mmsensor,wire", 0);

	irq = cci ? irq_of_parse_and_map(cci, 0) : 0;
	wire = irq && bus ? of_get_i2c_adapter_by_node(bus) : NULL;
	return wire ? 0 : -ENODEV;
}
module_init(model_init);

MODULE_DESCRIPTION("A model of Qualcomm's camera control interface, for tests");
MODULE_LICENSE("GPL");

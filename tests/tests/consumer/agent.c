// SPDX-License-Identifier: GPL-2.0-only
/*
 * An Android program that does what the test on the other end of its pipes says: call a function,
 * read memory, write memory. It hands every ioctl, and every open of a device, back to the test,
 * so the libraries that it loads reach no real device.
 *
 * It links against a phone's own C library, for which there are no headers here.
 */
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#define AT_FDCWD	(-100)
#define ENOENT		2
#define ARGUMENTS	8

enum order { ORDER_CALL, ORDER_READ, ORDER_WRITE, ORDER_RESUME };
enum report { REPORT_READY, REPORT_RETURNED, REPORT_OPEN, REPORT_IOCTL };

typedef uint32_t (*function)(uint32_t, uint32_t, uint32_t, uint32_t,
			     uint32_t, uint32_t, uint32_t, uint32_t);

int *__errno(void);
void _exit(int status);
void *dlopen(const char *path, int flags);
void *dlsym(void *library, const char *name);
char *dlerror(void);
int close(int fd);
int openat(int folder, const char *path, int flags, ...);
int read(int fd, void *buffer, size_t size);
int write(int fd, const void *buffer, size_t size);
int strncmp(const char *left, const char *right, size_t size);
int vsnprintf(char *buffer, size_t size, const char *format, va_list values);
size_t strlen(const char *text);

static uint64_t arena[1 << 17];
static int ready;

static void receive(void *buffer, size_t size)
{
	for (char *next = buffer; size;) {
		int count = read(0, next, size);

		if (count <= 0)
			_exit(0);
		next += count;
		size -= count;
	}
}

static void transmit(int fd, const void *buffer, size_t size)
{
	for (const char *next = buffer; size;) {
		int count = write(fd, next, size);

		if (count <= 0)
			_exit(1);
		next += count;
		size -= count;
	}
}

static void report(enum report kind, uint32_t a, uint32_t b, uint32_t c, uint32_t d)
{
	uint32_t words[] = { kind, a, b, c, d };

	transmit(1, words, sizeof(words));
}

/* Obeys orders until one says to resume. A negative result becomes errno. */
static int obey(void)
{
	uint32_t order[2 + ARGUMENTS];
	uint32_t *a = &order[2];

	for (;;) {
		receive(order, sizeof(order));
		switch (order[0]) {
		case ORDER_CALL:
			report(REPORT_RETURNED,
			       ((function)order[1])(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]),
			       0, 0, 0);
			break;
		case ORDER_READ:
			transmit(1, (void *)order[1], a[0]);
			break;
		case ORDER_WRITE:
			receive((void *)order[1], a[0]);
			break;
		default:
			if ((int)order[1] >= 0)
				return order[1];
			*__errno() = -order[1];
			return -1;
		}
	}
}

int ioctl(int fd, uint32_t request, void *argument)
{
	report(REPORT_IOCTL, fd, request, (uint32_t)argument, 0);
	return obey();
}

int open(const char *path, int flags, int mode)
{
	if (strncmp(path, "/dev/", 5))
		return openat(AT_FDCWD, path, flags, mode);
	if (!ready) {
		*__errno() = ENOENT;
		return -1;
	}
	report(REPORT_OPEN, (uint32_t)path, strlen(path), 0, 0);
	return obey();
}

int __open_2(const char *path, int flags)
{
	return open(path, flags, 0);
}

/* QEMU redirects open to the phone's folder, but not access. */
int access(const char *path, int mode)
{
	int fd = openat(AT_FDCWD, path, 0);

	return fd < 0 ? -1 : close(fd);
}

/* The log goes to standard error, which a failing test prints. */
int __android_log_print(int priority, const char *tag, const char *format, ...)
{
	char line[512];
	va_list values;

	va_start(values, format);
	vsnprintf(line, sizeof(line), format, values);
	va_end(values);
	transmit(2, line, strlen(line));
	transmit(2, "\n", 1);
	return 0;
}

void _start(void)
{
	ready = 1;
	report(REPORT_READY, (uint32_t)dlopen, (uint32_t)dlsym, (uint32_t)dlerror, (uint32_t)arena);
	obey();
	_exit(0);
}

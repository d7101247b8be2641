// SPDX-License-Identifier: GPL-2.0-only
/* What consumers built for Android 7 and later import, and Android 6's C library lacks. */
#include <stddef.h>

void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int value, size_t size);

#define ALIGNED_FORMS(name) \
	__typeof__(name) name##4 __attribute__((alias(#name))); \
	__typeof__(name) name##8 __attribute__((alias(#name)))

void __aeabi_memcpy(void *to, const void *from, size_t size)
{
	memmove(to, from, size);
}
ALIGNED_FORMS(__aeabi_memcpy);
__typeof__(__aeabi_memcpy) __aeabi_memmove __attribute__((alias("__aeabi_memcpy")));

void __aeabi_memclr(void *to, size_t size)
{
	memset(to, 0, size);
}
ALIGNED_FORMS(__aeabi_memclr);

/* The test links this in for each function of a library that the corpus lacks, such as tracing. */
int nothing(void)
{
	return 0;
}

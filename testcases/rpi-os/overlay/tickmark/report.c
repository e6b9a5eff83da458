// Prints a test's result, with no help from the kernel.

#include <stdarg.h>

#include "tests.h"

#define MINI_UART_DATA 0x3f215040
#define POWER_RESET_CONTROL 0x3f10001c
#define POWER_RESET_STATUS 0x3f100020
#define POWER_PASSWORD 0x5a000000
#define FULL_RESET 0x20
#define STAY_OFF 0x555

void tm_put(char c) {
    DEVICE(MINI_UART_DATA) = c;
}

static void put_text(const char *text) {
    while (*text)
        tm_put(*text++);
}

static void put_number(word number, word base) {
    if (number >= base)
        put_number(number / base, base);
    tm_put("0123456789abcdef"[number % base]);
}

void tm_end(void) {
    asm volatile("msr daifset, #15");
    put_text("\ntickmark: the test has ended\n");
    DEVICE(POWER_RESET_STATUS) = POWER_PASSWORD | STAY_OFF;
    DEVICE(POWER_RESET_CONTROL) = POWER_PASSWORD | FULL_RESET;
    for (;;) {}
}

void tm_fail(const char *message, ...) {
    va_list values;
    va_start(values, message);
    asm volatile("msr daifset, #15");
    put_text("\ntickmark: wrong: ");
    for (; *message; message++) {
        if (*message != '%')
            tm_put(*message);
        else if (*++message == 's')
            put_text(va_arg(values, const char *));
        else if (*message == 'd')
            put_number(va_arg(values, word), 10);
        else
            put_text("0x"), put_number(va_arg(values, word), 16);
    }
    va_end(values);
    tm_end();
}

// leaks TEST...: runs those of usertests, and says whether as many pages are free as before.

// Some courses give `exit` and `wait` a second argument.
int fork(void);
int exit(int status, const char *message);
int wait(int *status, char *message);
int exec(const char *path, char **arguments);
int pipe(int *ends);
int close(int descriptor);
int read(int descriptor, void *bytes, int length);
int write(int descriptor, const void *bytes, int length);
char *sbrk(int bytes);
void printf(const char *format, ...);

enum { PAGE = 4096, LONG_STEP = 64 };

// Takes pages until there are none, and tells the total after each step. Where pages are given out
// only as they are touched, the kernel kills it at the end.
static void take_pages(int teller, int long_steps_until) {
    int total = 0;
    for (int step = LONG_STEP; step > 0;) {
        if (total >= long_steps_until)
            step = 1;
        char *start = sbrk(step * PAGE);
        if (start == (char *)-1) {
            step /= 2;
            continue;
        }
        for (int page = 1; page <= step; page++)
            start[page * PAGE - 1] = 1;
        total += step;
        write(teller, &total, sizeof total);
    }
    exit(0, "");
}

static int pages_taken(int long_steps_until, int *was_killed) {
    int ends[2], total = 0, told;
    pipe(ends);
    if (fork() == 0)
        take_pages(ends[1], long_steps_until);
    close(ends[1]);
    while (read(ends[0], &told, sizeof told) == sizeof told)
        total = told;
    close(ends[0]);
    wait(was_killed, 0);
    return total;
}

static int free_pages(void) {
    int was_killed, total = pages_taken(1 << 30, &was_killed);
    return was_killed ? pages_taken(total, &was_killed) : total;
}

int main(int count, char **names) {
    int before = free_pages();
    for (int index = 1; index < count; index++) {
        if (fork() == 0) {
            exec("usertests", (char *[]){"usertests", names[index], 0});
            exit(1, "");
        }
        wait(0, 0);
    }
    int lost = before - free_pages();
    if (lost > 0)
        printf("%d of %d free pages were never given back\n", lost, before);
    else
        printf("no page was lost\n");
    return exit(0, "");
}

/* stopwatch READING PROGRAM ARG0 ARGS...
   Runs a program, and writes its nanoseconds, peak kibibytes and wait status to READING. */

#define _GNU_SOURCE
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static long long now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc < 4) return 2;
    long long started = now();
    pid_t child = fork();
    if (child == 0) {
        execv(argv[2], argv + 3);
        perror("cannot start the program");
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0) {
        perror("cannot run the program");
        return 1;
    }
    long long elapsed = now() - started;
    FILE *reading = fopen(argv[1], "w");
    if (!reading) return 1;
    fprintf(reading, "%lld %ld %d", elapsed, usage.ru_maxrss, status);
    return fclose(reading) != 0;
}

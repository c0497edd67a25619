#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long size, steps;
    if (scanf("%ld %ld", &size, &steps) != 2) return 1;
    double *rod = malloc(size * sizeof *rod), *next = malloc(size * sizeof *next);
    for (long i = 0; i < size; i++) rod[i] = 1000000.0;
    for (; steps > 0; steps--) {
        next[0] = next[size - 1] = 0.0;
        for (long i = 1; i < size - 1; i++) next[i] = 0.25 * (rod[i - 1] + 2.0 * rod[i] + rod[i + 1]);
        double *old = rod;
        rod = next;
        next = old;
    }
    printf("%ld\n", (long)rod[5]);
}

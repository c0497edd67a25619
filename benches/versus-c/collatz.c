#include <stdio.h>

static long steps(long n) {
    long k = 1;
    for (; n != 1; k++) n = n % 2 ? 3 * n + 1 : n / 2;
    return k;
}

int main(void) {
    long limit, best = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    for (long i = 1; i <= limit; i++) {
        long k = steps(i);
        if (k > best) best = k;
    }
    printf("%ld\n", best);
}

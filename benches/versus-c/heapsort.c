#include <stdio.h>
#include <stdlib.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static void swap(long *v, long i, long j) {
    long old = v[i];
    v[i] = v[j];
    v[j] = old;
}

static void sift(long *v, long root, long end) {
    for (long child; (child = 2 * root + 1) < end; root = child) {
        if (child + 1 < end && v[child] < v[child + 1]) child++;
        if (v[root] >= v[child]) return;
        swap(v, root, child);
    }
}

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    long *numbers = malloc(n * sizeof *numbers);
    for (long i = 0; i < n; i++) numbers[i] = random_below(1000000000);
    for (long root = n / 2 - 1; root >= 0; root--) sift(numbers, root, n);
    for (long end = n - 1; end > 0; end--) {
        swap(numbers, 0, end);
        sift(numbers, 0, end);
    }
    for (long i = 0; i < n; i++) sum = (sum * 31 + numbers[i]) % 1000000007;
    printf("%ld\n", sum);
}

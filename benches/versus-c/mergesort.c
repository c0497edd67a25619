#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static void merge_sort(long *items, long *spare, long n) {
    if (n < 2) return;
    long half = n / 2, a = 0, b = half, out = 0;
    merge_sort(items, spare, half);
    merge_sort(items + half, spare, n - half);
    memcpy(spare, items, half * sizeof *items);
    while (a < half && b < n) items[out++] = spare[a] <= items[b] ? spare[a++] : items[b++];
    while (a < half) items[out++] = spare[a++];
}

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    long *items = malloc(n * sizeof *items), *spare = malloc((n / 2 + 1) * sizeof *spare);
    for (long i = 0; i < n; i++) items[i] = random_below(1000000000);
    merge_sort(items, spare, n);
    for (long i = 0; i < n; i++) sum = (sum * 31 + items[i]) % 1000000007;
    printf("%ld\n", sum);
}

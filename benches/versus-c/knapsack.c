#include <stdio.h>
#include <stdlib.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

typedef struct {
    long weight, value;
} Item;

static long best_value(const Item *items, long count, long capacity) {
    long *best = calloc(capacity + 1, sizeof *best);
    for (long i = 0; i < count; i++) {
        Item item = items[i];
        for (long room = capacity; room >= item.weight; room--) {
            long with = item.value + best[room - item.weight];
            best[room] = with > best[room] ? with : best[room];
        }
    }
    return best[capacity];
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    Item *items = malloc(n * sizeof *items);
    for (long i = 0; i < n; i++) {
        items[i].weight = 1 + random_below(500);
        items[i].value = 1 + random_below(1000);
    }
    printf("%ld\n", best_value(items, n, 25 * n));
}

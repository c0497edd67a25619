#include <stdio.h>
#include <stdlib.h>

typedef struct Cell { long value; struct Cell *next; } Cell;

static Cell *first, **last = &first;

static void push(long x) {
    Cell *cell = malloc(sizeof *cell);
    *cell = (Cell){x, 0};
    *last = cell;
    last = &cell->next;
}

static long pop(void) {
    Cell *cell = first;
    long x = cell->value;
    if (!(first = cell->next)) last = &first;
    free(cell);
    return x;
}

int main(void) {
    long size, n, sum = 0;
    if (scanf("%ld %ld", &size, &n) != 2) return 1;
    for (; size > 0; size--) push(size);
    for (; n > 0; n--) {
        long x = pop();
        push((x * 31 + n) % 1000003);
        sum += x;
    }
    printf("%ld\n", sum);
}

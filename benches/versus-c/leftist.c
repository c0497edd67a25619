#include <stdio.h>
#include <stdlib.h>

typedef struct Heap { long rank, time; struct Heap *left, *right; } Heap;

static long rank(Heap *h) { return h ? h->rank : 0; }

static Heap *merge(Heap *a, Heap *b) {
    if (!a) return b;
    if (!b) return a;
    Heap *top = a->time <= b->time ? a : b;
    Heap *merged = top == a ? merge(a->right, b) : merge(a, b->right);
    if (rank(top->left) >= rank(merged)) top->right = merged;
    else {
        top->right = top->left;
        top->left = merged;
    }
    top->rank = rank(top->right) + 1;
    return top;
}

int main(void) {
    long size, steps, s = 1, now = 0;
    Heap *pending = 0;
    if (scanf("%ld %ld", &size, &steps) != 2) return 1;
    for (long n = 0; n < size + steps; n++, s = s * 48271 % 2147483647) {
        if (n >= size) {
            Heap *first = pending;
            now = first->time;
            pending = merge(first->left, first->right);
            free(first);
        }
        Heap *event = malloc(sizeof *event);
        *event = (Heap){1, now + s % 1000000, 0, 0};
        pending = merge(event, pending);
    }
    printf("%ld\n", now);
}

#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    long key, priority;
    struct Node *left, *right;
} Node;

static Node *insert(Node *t, long key, long priority) {
    if (!t) {
        t = malloc(sizeof *t);
        *t = (Node){key, priority, NULL, NULL};
    } else if (key < t->key) {
        Node *l = t->left = insert(t->left, key, priority);
        if (l->priority > t->priority) {
            t->left = l->right;
            l->right = t;
            return l;
        }
    } else if (key > t->key) {
        Node *r = t->right = insert(t->right, key, priority);
        if (r->priority > t->priority) {
            t->right = r->left;
            r->left = t;
            return r;
        }
    }
    return t;
}

static long depths(Node *t, long d) {
    return t ? d + depths(t->left, d + 1) + depths(t->right, d + 1) : 0;
}

static long next(long s) { return s * 48271 % 2147483647; }

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    Node *t = NULL;
    for (long s = 1; n--; s = next(next(s))) t = insert(t, s, next(s));
    printf("%ld\n", depths(t, 1));
}

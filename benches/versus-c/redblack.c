#include <stdio.h>
#include <stdlib.h>

typedef struct Node { long key; int is_red; struct Node *left, *right; } Node;

static int red(Node *t) { return t && t->is_red; }

static Node *lift(Node *x, Node *y, Node *z, Node *b, Node *c) {
    x->right = b;
    z->left = c;
    y->left = x;
    y->right = z;
    x->is_red = z->is_red = 0;
    y->is_red = 1;
    return y;
}

static Node *balance(Node *t) {
    Node *l = t->left, *r = t->right;
    if (t->is_red) return t;
    if (red(l) && red(l->left)) return lift(l->left, l, t, l->left->right, l->right);
    if (red(l) && red(l->right)) return lift(l, l->right, t, l->right->left, l->right->right);
    if (red(r) && red(r->left)) return lift(t, r->left, r, r->left->left, r->left->right);
    if (red(r) && red(r->right)) return lift(t, r, r->right, r->left, r->right->left);
    return t;
}

static Node *descend(Node *t, long k) {
    if (!t) {
        t = malloc(sizeof *t);
        *t = (Node){k, 1, 0, 0};
        return t;
    }
    if (k < t->key) t->left = descend(t->left, k);
    else if (k > t->key) t->right = descend(t->right, k);
    else return t;
    return balance(t);
}

static long depths(Node *t, long d) {
    return t ? d + depths(t->left, d + 1) + depths(t->right, d + 1) : 0;
}

int main(void) {
    long n, s = 1;
    Node *t = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (; n > 0; n--, s = s * 48271 % 2147483647) {
        t = descend(t, s);
        t->is_red = 0;
    }
    printf("%ld\n", depths(t, 1));
}

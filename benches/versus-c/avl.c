#include <stdio.h>
#include <stdlib.h>

typedef struct Node { long key, value, height; struct Node *left, *right; } Node;

static long height(Node *t) { return t ? t->height : 0; }

static Node *measure(Node *t) {
    long l = height(t->left), r = height(t->right);
    t->height = 1 + (l > r ? l : r);
    return t;
}

static Node *turn_right(Node *t) {
    Node *l = t->left;
    t->left = l->right;
    l->right = measure(t);
    return measure(l);
}

static Node *turn_left(Node *t) {
    Node *r = t->right;
    t->right = r->left;
    r->left = measure(t);
    return measure(r);
}

static Node *balance(Node *t) {
    if (height(t->left) > height(t->right) + 1) {
        if (height(t->left->left) < height(t->left->right)) t->left = turn_left(t->left);
        return turn_right(t);
    }
    if (height(t->right) > height(t->left) + 1) {
        if (height(t->right->right) < height(t->right->left)) t->right = turn_right(t->right);
        return turn_left(t);
    }
    return measure(t);
}

static Node *insert(Node *t, long k, long v) {
    if (!t) {
        t = malloc(sizeof *t);
        *t = (Node){k, v, 1, 0, 0};
        return t;
    }
    if (k < t->key) t->left = insert(t->left, k, v);
    else if (k > t->key) t->right = insert(t->right, k, v);
    else t->value = v;
    return balance(t);
}

static Node *drop(Node *t, long k) {
    if (!t) return 0;
    if (k < t->key) t->left = drop(t->left, k);
    else if (k > t->key) t->right = drop(t->right, k);
    else if (!t->right) {
        Node *l = t->left;
        free(t);
        return l;
    } else {
        Node *next = t->right;
        while (next->left) next = next->left;
        t->key = next->key;
        t->value = next->value;
        t->right = drop(t->right, t->key);
    }
    return balance(t);
}

static long lookup(Node *t, long k) {
    while (t && t->key != k) t = k < t->key ? t->left : t->right;
    return t ? t->value : 0;
}

int main(void) {
    long n, keys, s = 1, sum = 0;
    Node *table = 0;
    if (scanf("%ld %ld", &n, &keys) != 2) return 1;
    for (; n > 0; n--, s = s * 48271 % 2147483647) {
        table = n % 3 == 0 ? drop(table, s % keys) : insert(table, s % keys, s % 1000);
        sum += lookup(table, s / 7 % keys);
    }
    printf("%ld %ld\n", sum, height(table));
}

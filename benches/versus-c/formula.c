#include <stdio.h>
#include <stdlib.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

typedef struct Formula {
    enum { ADD, MULTIPLY, LARGER, IF_ODD, NUMBER, VARIABLE } kind;
    long value;
    struct Formula *left, *right, *otherwise;
} Formula;

static Formula *random_formula(int depth) {
    Formula *e = calloc(1, sizeof *e);
    if (depth == 0) {
        long choice = random_below(3);
        e->kind = choice < 2 ? VARIABLE : NUMBER;
        e->value = choice < 2 ? choice : random_below(100);
        return e;
    }
    e->kind = random_below(4);
    e->left = random_formula(depth - 1);
    e->right = random_formula(depth - 1);
    if (e->kind == IF_ODD) e->otherwise = random_formula(depth - 1);
    return e;
}

static long evaluate(const Formula *e, const long *env) {
    if (e->kind == NUMBER) return e->value;
    if (e->kind == VARIABLE) return env[e->value];
    long left = evaluate(e->left, env);
    switch (e->kind) {
    case ADD: return (left + evaluate(e->right, env)) % 10007;
    case MULTIPLY: return left * evaluate(e->right, env) % 10007;
    case IF_ODD: return evaluate(left % 2 ? e->right : e->otherwise, env);
    default: {
        long right = evaluate(e->right, env);
        return left > right ? left : right;
    }
    }
}

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    Formula *formula = random_formula(8);
    for (long i = n; i > 0; i--) sum += evaluate(formula, (long[]){i % 1000, i / 1000});
    printf("%ld\n", sum);
}

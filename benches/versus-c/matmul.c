#include <stdio.h>
#include <stdlib.h>

static double **make_matrix(long n) {
    double **m = malloc(n * sizeof *m);
    for (long i = 0; i < n; i++) m[i] = calloc(n, sizeof **m);
    return m;
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    double **a = make_matrix(n), **c = make_matrix(n), trace = 0;
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) a[i][j] = ((i + j) % 7) / 4.0;
    for (long i = 0; i < n; i++)
        for (long k = 0; k < n; k++)
            for (long j = 0; j < n; j++) c[i][j] += a[i][k] * a[k][j];
    for (long i = 0; i < n; i++) trace += c[i][i];
    printf("%.0f\n", trace);
}

#include <stdio.h>
#include <stdlib.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static char *random_string(long n) {
    char *text = malloc(n);
    for (long i = 0; i < n; i++) text[i] = "acgt"[random_below(4)];
    return text;
}

static int min(int a, int b) { return a < b ? a : b; }

static int distance(const char *a, int height, const char *b, int width) {
    int *above = malloc((width + 1) * sizeof *above), *row = malloc((width + 1) * sizeof *row);
    for (int j = 0; j <= width; j++) above[j] = j;
    for (int i = 0; i < height; i++) {
        row[0] = i + 1;
        for (int j = 0; j < width; j++)
            row[j + 1] = min(min(row[j] + 1, above[j + 1] + 1), above[j] + (a[i] != b[j]));
        int *spare = above;
        above = row;
        row = spare;
    }
    return above[width];
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    char *a = random_string(n);
    char *b = random_string(n);
    printf("%d\n", distance(a, n, b, n));
}

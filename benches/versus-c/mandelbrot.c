#include <stdio.h>

static int escape_time(double cr, double ci) {
    double zr = 0, zi = 0;
    int k = 0;
    for (; k < 200 && zr * zr + zi * zi <= 4; k++) {
        double next = zr * zr - zi * zi + cr;
        zi = 2 * zr * zi + ci;
        zr = next;
    }
    return k;
}

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (long y = 0; y < n; y++)
        for (long x = 0; x < n; x++) sum += escape_time(-2.0 + 2.5 * x / n, -1.25 + 2.5 * y / n);
    printf("%ld\n", sum);
}

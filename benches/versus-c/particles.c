#include <math.h>
#include <stdio.h>

static double square(const double p[3]) { return p[0] * p[0] + p[1] * p[1] + p[2] * p[2]; }

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    double p[] = {1, 0, 0}, v[] = {0, 1.1, 0.1};
    while (n--) {
        double r2 = square(p), k = -1 / (r2 * sqrt(r2));
        for (int i = 0; i < 3; i++) v[i] += 0.001 * (k * p[i]);
        for (int i = 0; i < 3; i++) p[i] += 0.001 * v[i];
    }
    printf("%.0f\n", 1000 * square(p));
}

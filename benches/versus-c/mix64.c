#include <stdio.h>

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    unsigned long x = 88172645463325252, hash = 14695981039346656037ul;
    for (long i = 0; i < n; i++) {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
        hash = (hash ^ (x & 255)) * 1099511628211;
    }
    printf("%lu\n", hash);
}

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    long n, count = 0;
    if (scanf("%ld", &n) != 1) return 1;
    char *prime = malloc(n + 1);
    memset(prime, 1, n + 1);
    for (long i = 2; i <= n; i++) {
        if (!prime[i]) continue;
        count++;
        for (long j = i * i; j <= n; j += i) prime[j] = 0;
    }
    printf("%ld\n", count);
}

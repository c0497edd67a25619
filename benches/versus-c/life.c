#include <stdbool.h>
#include <stdio.h>

#define SIZE 100

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

typedef bool Grid[SIZE][SIZE];

static void generation(Grid grid, Grid next) {
    for (int y = 0; y < SIZE; y++) {
        bool *up = grid[(y + SIZE - 1) % SIZE], *row = grid[y], *down = grid[(y + 1) % SIZE];
        for (int x = 0; x < SIZE; x++) {
            int l = (x + SIZE - 1) % SIZE, r = (x + 1) % SIZE;
            int n = up[l] + up[x] + up[r] + row[l] + row[r] + down[l] + down[x] + down[r];
            next[y][x] = n == 3 || (n == 2 && row[x]);
        }
    }
}

int main(void) {
    static Grid grids[2];
    long n, population = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (int y = 0; y < SIZE; y++)
        for (int x = 0; x < SIZE; x++) grids[0][y][x] = random_below(3) == 0;
    for (long i = 0; i < n; i++) generation(grids[i % 2], grids[1 - i % 2]);
    for (int y = 0; y < SIZE; y++)
        for (int x = 0; x < SIZE; x++) population += grids[n % 2][y][x];
    printf("%ld\n", population);
}

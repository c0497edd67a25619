#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static bool is_safe(int column, const int *placed, int row) {
    for (int distance = 1; distance <= row; distance++) {
        int other = placed[row - distance];
        if (column == other || distance == abs(column - other)) return false;
    }
    return true;
}

static long place(int n, int row, int *placed) {
    if (row == n) return 1;
    long count = 0;
    for (int column = 0; column < n; column++) {
        if (!is_safe(column, placed, row)) continue;
        placed[row] = column;
        count += place(n, row + 1, placed);
    }
    return count;
}

int main(void) {
    int n;
    if (scanf("%d", &n) != 1) return 1;
    printf("%ld\n", place(n, 0, malloc(n * sizeof(int))));
}

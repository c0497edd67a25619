#include <stdio.h>
#include <stdlib.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

typedef struct {
    int x, y;
} Cell;

typedef struct {
    Cell *cells;
    long length, capacity;
} Frontier;

static int n;
static char *grid;

static void visit(int x, int y, Frontier *found) {
    if (x < 0 || x >= n || y < 0 || y >= n || grid[(long)y * n + x] != '.') return;
    grid[(long)y * n + x] = 'o';
    if (found->length == found->capacity) {
        found->capacity = 2 * found->capacity + 16;
        found->cells = realloc(found->cells, found->capacity * sizeof(Cell));
    }
    found->cells[found->length++] = (Cell){x, y};
}

int main(void) {
    if (scanf("%d", &n) != 1) return 1;
    grid = malloc((long)n * n);
    for (long i = 0; i < (long)n * n; i++) grid[i] = random_below(4) == 0 ? '#' : '.';
    grid[(long)(n / 2) * n + n / 2] = '.';
    Frontier frontiers[2] = {0};
    visit(n / 2, n / 2, &frontiers[0]);
    long total = 0;
    for (long distance = 0; frontiers[distance % 2].length > 0; distance++) {
        Frontier *frontier = &frontiers[distance % 2], *found = &frontiers[1 - distance % 2];
        total += distance * frontier->length;
        found->length = 0;
        for (long i = 0; i < frontier->length; i++) {
            Cell cell = frontier->cells[i];
            visit(cell.x, cell.y - 1, found);
            visit(cell.x, cell.y + 1, found);
            visit(cell.x - 1, cell.y, found);
            visit(cell.x + 1, cell.y, found);
        }
    }
    printf("%ld\n", total);
}

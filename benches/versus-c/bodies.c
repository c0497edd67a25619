#include <math.h>
#include <stdio.h>

#define COUNT 20

typedef struct {
    double x, y, vx, vy, mass;
} Body;

static const double dt = 0.001;

static void attract(Body *a, Body *b) {
    double dx = b->x - a->x, dy = b->y - a->y;
    double d2 = dx * dx + dy * dy + 0.1, pull = dt / (d2 * sqrt(d2));
    a->vx += dx * b->mass * pull;
    a->vy += dy * b->mass * pull;
    b->vx -= dx * a->mass * pull;
    b->vy -= dy * a->mass * pull;
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    Body bodies[COUNT];
    for (int i = 0; i < COUNT; i++) bodies[i] = (Body){i % 5, i / 5, 0, 0, 1.0 + i * 0.1};
    while (n--) {
        for (int i = 0; i < COUNT; i++)
            for (int j = i + 1; j < COUNT; j++) attract(&bodies[i], &bodies[j]);
        for (int i = 0; i < COUNT; i++) {
            bodies[i].x += dt * bodies[i].vx;
            bodies[i].y += dt * bodies[i].vy;
        }
    }
    printf("%ld\n", lrint(1000 * bodies[0].x));
}

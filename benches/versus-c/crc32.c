#include <stdint.h>
#include <stdio.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static uint32_t table[256];
static uint8_t data[100000];

static uint32_t crc32(const uint8_t *bytes, size_t length, uint32_t start) {
    uint32_t crc = ~start;
    for (size_t i = 0; i < length; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >> 8);
    return ~crc;
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    for (uint32_t i = 0; i < 256; i++) {
        uint32_t c = i;
        for (int bit = 0; bit < 8; bit++) c = c & 1 ? 0xEDB88320 ^ (c >> 1) : c >> 1;
        table[i] = c;
    }
    for (size_t i = 0; i < sizeof data; i++) data[i] = random_below(256);
    uint32_t crc = 0;
    while (n--) crc = crc32(data, sizeof data, crc);
    printf("%u\n", crc);
}

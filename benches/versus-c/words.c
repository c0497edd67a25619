#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long seed = 1;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

typedef struct {
    const char *word;
    size_t length;
    long count;
} Entry;

static Entry *table;
static size_t capacity, used;

static Entry *find(const char *word, size_t length) {
    size_t hash = 14695981039346656037ul;
    for (size_t i = 0; i < length; i++) hash = (hash ^ (unsigned char)word[i]) * 1099511628211;
    for (;; hash++) {
        Entry *entry = &table[hash & (capacity - 1)];
        if (!entry->word || (entry->length == length && !memcmp(entry->word, word, length)))
            return entry;
    }
}

static void grow(void) {
    Entry *old = table;
    size_t old_capacity = capacity;
    capacity = capacity ? 2 * capacity : 16;
    table = calloc(capacity, sizeof *table);
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].word) *find(old[i].word, old[i].length) = old[i];
    free(old);
}

static void count(const char *word, size_t length) {
    if (2 * used >= capacity) grow();
    Entry *entry = find(word, length);
    if (!entry->word) {
        *entry = (Entry){word, length, 0};
        used++;
    }
    entry->count++;
}

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    char *text = calloc(n + 1, 1);
    for (long i = 0; i < n; i++) text[i] = "etaoET  ,"[random_below(9)];
    for (long start = 0, end = 0; end <= n; start = ++end) {
        for (; isalpha((unsigned char)text[end]); end++) text[end] = tolower((unsigned char)text[end]);
        if (start < end) count(text + start, end - start);
    }
    for (size_t i = 0; i < capacity; i++) sum += table[i].count * table[i].count * table[i].length;
    printf("%zu %ld\n", used, sum);
}

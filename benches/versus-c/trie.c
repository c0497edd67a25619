#include <stdio.h>
#include <stdlib.h>

typedef struct Entry Entry;
typedef struct { long count; Entry *children; } Trie;
struct Entry { long letter; Trie *below; Entry *next; };

static void add(Trie *t, long word) {
    for (; word != 0; word /= 8) {
        Entry **at = &t->children;
        while (*at && (*at)->letter != word % 8) at = &(*at)->next;
        if (!*at) {
            *at = malloc(sizeof(Entry));
            **at = (Entry){word % 8, calloc(1, sizeof(Trie)), 0};
        }
        t = (*at)->below;
    }
    t->count++;
}

static long squares(Trie *t) {
    long sum = t->count * t->count;
    for (Entry *entry = t->children; entry; entry = entry->next) sum += squares(entry->below);
    return sum;
}

int main(void) {
    long n, words, s = 1;
    Trie t = {0, 0};
    if (scanf("%ld %ld", &n, &words) != 2) return 1;
    for (; n > 0; n--, s = s * 48271 % 2147483647) add(&t, s % words);
    printf("%ld\n", squares(&t));
}
